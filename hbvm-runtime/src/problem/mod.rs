//! What a system supplies: H, f and their derivatives, generated or written by hand.

mod adapter;
mod anchored;
mod components;
mod custom;
mod differences;
mod extras;
mod frame;
mod info;
mod joins;
mod kernel;
mod prepared;
mod unbounded;
mod with_method;

use nalgebra::{ArrayStorage, SVector};

pub(crate) use adapter::Adapter;
pub(crate) use anchored::Anchored;
pub(crate) use components::Components;
pub use custom::CustomSystem;
pub(crate) use custom::by_lane;
pub use extras::{Extras, Pivot};
pub(crate) use extras::{Invariants, Kept, Momenta, Multipliers, Projected, frame_at, momenta};
pub use frame::{EntrySink, EntrySource, Frame, JacobianSink};
pub use info::{Balance, Form, Info};
pub(crate) use joins::PerJoin;
pub use joins::{JoinKind, Joins};
pub use kernel::{Kernel, Linearization, Rotation};
pub(crate) use prepared::{Prepared, energy, energy_in_line, inverse_mass};
pub use unbounded::Unbounded;
pub use with_method::WithMethod;

#[inline]
pub(crate) fn vector<const N: usize>(y: [f64; N]) -> SVector<f64, N> {
    SVector::from_data(ArrayStorage([y]))
}

#[inline]
pub(crate) fn array<const N: usize>(y: &SVector<f64, N>) -> &[f64; N] {
    &y.data.0[0]
}

/// The share of its group's scale below which a component is not resolved. Without it the first
/// step of a lattice at rest would sweep until the disturbance had reached every site.
pub(crate) const SCALE_FLOOR: f64 = 1e-30;
