//! The stage equations of one step: where the stages lie, what their residual is, and y1.
//!
//! They come in two forms with the same solution. [`Secants`] holds the stages at the method's own
//! nodes, and [`CoarseGrid`] the polynomial's slope at the s Gauss nodes. Neither decides how to solve them.

mod coarse;
mod equations;
mod fine;
mod guess;
#[cfg(feature = "std")]
mod members;
mod packing;
mod point;
mod polynomial;
mod projected;
mod secants;
mod usual_guess;

pub(crate) use crate::problem::SCALE_FLOOR;
pub(crate) use coarse::CoarseGrid;
pub(crate) use equations::{Column, Equations, put};
pub(crate) use fine::FineGrid;
pub(crate) use guess::{Extrapolation, GuessTable, Target, Unknown};
pub(crate) use packing::{Capacity, Packing, Solo, StageLanes};
#[cfg(feature = "std")]
pub(crate) use packing::{MemberLanes, Pack};
pub(crate) use point::Point;
pub(crate) use polynomial::Polynomial;
#[cfg(feature = "std")]
pub(crate) use polynomial::{mean_change, velocity_moment};
pub(crate) use secants::Secants;
pub(crate) use usual_guess::{usual_guess, usual_ratio};
