//! The one loop that solves, checks and accepts steps, and what steers it.

pub(crate) mod control;
pub(crate) mod energy;
pub(crate) mod estimate;
mod goal;
mod guess_plan;
mod invariants;
mod joins;
mod ladder;
mod march;
mod regularity;
pub(crate) mod route;
mod solo;
mod stepper;
mod track;

pub(crate) use control::{Control, Watchdog};
pub(crate) use estimate::Estimate;
pub(crate) use goal::{Gap, Goal, check_distance};
pub(crate) use guess_plan::GuessPlan;
pub(crate) use invariants::Targets;
#[cfg(feature = "std")]
pub(crate) use joins::zeros;
pub(crate) use joins::{Confinement, Found, Path};
pub(crate) use solo::{SoloPilot, Stop};
pub(crate) use stepper::{Caches, Stepper};
pub(crate) use track::{Ends, Plan, Track};
#[cfg(feature = "std")]
pub(crate) use {goal::Leg, route::Attempt};
#[cfg(feature = "serde")]
pub(crate) use {ladder::Ladder, route::AutoPlan};
#[cfg(feature = "std")]
pub(crate) use {
    march::{Fault, Steps, march},
    stepper::Pilot,
};

/// Counts of the work done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Stats {
    /// Steps taken along the trajectory.
    pub steps: u64,
    /// Sweeps of the stage iteration that evaluate f at the stages, failed ones included.
    pub iterations: u64,
    /// Matrices factored.
    pub factorizations: u64,
    /// Steps that an adaptive solver tried and found too long.
    pub rejected_steps: u64,
    /// Side steps to output times and crossings. Their work is in none of the other counters.
    pub output_steps: u64,
}
