//! What is read off a trajectory: samples, events, derivatives and periodic orbits.

mod difference;
mod events;
#[cfg(feature = "std")]
mod orbits;
mod sample;
mod tangent;

pub use events::{Crossing, Crossings, Direction, Event, Events, Output};
#[cfg(feature = "std")]
pub(crate) use events::{Mover, Search, Standing, Trajectory};
#[cfg(feature = "std")]
pub use orbits::{Equilibrium, Family, NormalMode, PeriodicOrbit};
pub use sample::Sample;
#[cfg(feature = "std")]
pub(crate) use sample::{Order, until_error};
pub use tangent::{Lyapunov, Tangent, TangentEvent, TangentEvents, TangentSample};
