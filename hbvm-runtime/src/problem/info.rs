//! What the macro found out about a system.

use crate::num::larger;

/// The structure of f that a sweep may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Nothing is known. `Kernel::force` gives all of f, and `Kernel::velocity` nothing.
    General,
    /// The state is (q, p) with the canonical J, or a Lagrangian's (q, v).
    Canonical,
    /// Canonical, dp/dt does not depend on p, and dq/dt = W p with W constant in the state and time.
    SecondOrder,
}

impl Form {
    /// The number of consecutive components, out of `n`, that are likely to share a unit.
    pub(crate) const fn group(self, n: usize) -> usize {
        if matches!(self, Self::General) {
            n
        } else {
            n / 2
        }
    }

    /// The number of components, out of `n`, whose stages a sweep computes.
    pub(crate) const fn unknowns(self, n: usize) -> usize {
        if matches!(self, Self::SecondOrder) {
            n / 2
        } else {
            n
        }
    }

    /// Raises each scale by a share of its group's largest. A component that symmetry keeps at
    /// zero holds only the others' rounding errors, and cannot be accurate relative to itself.
    #[inline]
    pub(crate) fn floored<const N: usize>(self, scales: [f64; N]) -> [f64; N] {
        self.floored_by(1e-3, scales)
    }

    /// Raises each scale by this share of its group's largest.
    #[inline]
    pub(crate) fn floored_by<const N: usize>(self, share: f64, mut scales: [f64; N]) -> [f64; N] {
        for group in scales.chunks_mut(self.group(N)) {
            // In this order a NaN is passed over, and spoils no other scale.
            let largest = group.iter().fold(0.0, |most, &scale| larger(scale, most));
            group
                .iter_mut()
                .for_each(|scale| *scale += share * largest + 1e-200);
        }
        scales
    }
}

/// What is known of the change of H along a trajectory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Balance {
    /// There is none.
    Conserved,
    /// It is the work, which each step integrates from `Extras::power`.
    Worked,
    /// Nothing. H depends on time, and its change is taken for the work.
    Open,
}

/// What the macro found out about a system.
#[derive(Clone, Copy, Debug)]
pub struct Info<const N: usize> {
    /// The struct's name.
    pub name: &'static str,
    /// A hash of the Hamiltonian's source and of J, the same in every release.
    pub fingerprint: u64,
    /// The structure of f.
    pub form: Form,
    /// Whether the form is of second order with a diagonal W.
    pub diagonal_mass: bool,
    /// Whether that W is the identity.
    pub unit_mass: bool,
    /// Whether H and f are independent of time.
    pub autonomous: bool,
    /// What is known of the change of H.
    pub balance: Balance,
    /// The degree of H and of any constraints, if they are polynomials in the state.
    pub degree: Option<u32>,
    /// Whether H may have poles or edges to its domain: quotients, roots or logarithms of the state.
    pub singular: bool,
    /// Whether H may have kinks or jumps in the state.
    pub piecewise: bool,
    /// Whether H passes the state to code that the macro cannot read, and whose rounding has no bound.
    pub opaque: bool,
    /// For each component, whether its rate is identically zero.
    pub constant: [bool; N],
    /// For each component, whether f is independent of it.
    pub ignored: [bool; N],
    /// The arithmetic operations in `force` and `velocity` together; a transcendental counts as 20.
    pub operations: usize,
    /// The transcendentals among them.
    pub calls: usize,
    /// The operations that are written out, which are fewer if calls share a loop.
    pub length: usize,
    /// The name and the number of `f64`s of each parameter, in the order of `Kernel::parameters`.
    pub parameters: &'static [(&'static str, usize)],
}

impl<const N: usize> Info<N> {
    /// The parameter that each entry of `Kernel::parameters` belongs to.
    pub(crate) fn parameter_names(self) -> impl Iterator<Item = &'static str> {
        self.parameters
            .iter()
            .flat_map(|&(name, len)| core::iter::repeat_n(name, len))
    }
}

#[cfg(test)]
mod tests {
    use super::Form;

    #[test]
    fn a_nan_scale_spoils_no_other_floor() {
        for place in 0..3 {
            let mut scales = [2.0, 2.0, 2.0, 0.0, 0.0, 0.0];
            (scales[place], scales[(place + 1) % 3]) = (f64::NAN, 0.0);
            let floored = Form::Canonical.floored(scales);
            assert_eq!(floored[(place + 1) % 3], 2e-3, "{place}");
            assert_eq!(floored[3..], [1e-200; 3]);
        }
    }
}
