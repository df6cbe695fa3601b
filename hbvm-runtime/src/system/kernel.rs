//! The traits through which the runtime knows generated code.

use crate::lanes::{Precision, Real, larger};
use crate::method::Tables;

/// `[T; n]` for an `n` that generic code cannot name.
pub trait Array<T>: Copy + AsRef<[T]> + AsMut<[T]> {
    /// `n`.
    const LEN: usize;
    /// `[value; n]`.
    fn filled(value: T) -> Self;
    /// The same for a value too large to be made in vain.
    fn made_by(make: impl Fn() -> T) -> Self;
}

impl<T: Copy, const LEN: usize> Array<T> for [T; LEN] {
    const LEN: usize = LEN;

    #[inline(always)]
    fn filled(value: T) -> Self {
        [value; LEN]
    }

    #[inline]
    fn made_by(make: impl Fn() -> T) -> Self {
        core::array::from_fn(|_| make())
    }
}

/// The structure of f that a sweep may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Nothing is known. [`Kernel::force`] gives all of f, and [`Kernel::velocity`] nothing.
    General,
    /// The state is (q, p) with the canonical J.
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
    pub(crate) fn floored<const N: usize>(self, mut scales: [f64; N]) -> [f64; N] {
        for group in scales.chunks_mut(self.group(N)) {
            // In this order a NaN is passed over, and spoils no other scale.
            let largest = group.iter().fold(0.0, |most, &scale| larger(scale, most));
            group
                .iter_mut()
                .for_each(|scale| *scale += 1e-3 * largest + 1e-200);
        }
        scales
    }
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
    /// Whether dq/dt has a uniform rotation of q in it, as a turning frame or a magnetic field gives.
    pub rotates: bool,
    /// The two positions of that rotation, if dq/dt is nothing more than it and a constant diagonal W
    /// times p, and W is the same for both. The last constants are then the rate at which the second
    /// drives the first, and the diagonal of W.
    pub turning_plane: Option<[usize; 2]>,
    /// Whether H is independent of time.
    pub autonomous: bool,
    /// The degree of H if it is a polynomial in the state.
    pub degree: Option<u32>,
    /// Whether H may have poles or edges to its domain: quotients, roots or logarithms of the state.
    pub singular: bool,
    /// Whether H may have kinks or jumps in the state.
    pub piecewise: bool,
    /// Whether there is a [`Kernel::linearize`].
    pub linearizes: bool,
    /// Whether f is smooth along every step on which the state and the *witnesses* are, each for its
    /// own size.
    pub witnessed: bool,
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
    /// The name and the number of `f64`s of each parameter, in the order of [`Kernel::parameters`].
    pub parameters: &'static [(&'static str, usize)],
}

impl<const N: usize> Info<N> {
    /// The parameter that each entry of [`Kernel::parameters`] belongs to.
    pub(crate) fn parameter_names(self) -> impl Iterator<Item = &'static str> {
        self.parameters
            .iter()
            .flat_map(|&(name, len)| core::iter::repeat_n(name, len))
    }
}

/// Where generated code reads and writes. Its implementations decide the lanes and the layout.
pub trait Frame {
    /// The number type.
    type Value: Real;

    /// A number that the macro knew.
    fn literal(&self, x: f64) -> Self::Value;
    /// The time.
    fn time(&self) -> Self::Value;
    /// A component of the state; in [`Kernel::constants`], a parameter.
    fn input(&self, index: usize) -> Self::Value;
    /// An output of [`Kernel::constants`].
    fn constant(&self, index: usize) -> Self::Value;
    /// Writes a result.
    fn output(&mut self, index: usize, value: Self::Value);
    /// Reads what [`Kernel::force`] left for [`Kernel::velocity`].
    fn carried(&self, index: usize) -> Self::Value;
    /// Leaves a value for [`Kernel::velocity`].
    fn carry(&mut self, index: usize, value: Self::Value);

    inlined! {
        /// `exp(x)`. Its anchor is the three entries of [`Kernel::Anchors`] from `place` on.
        fn exp(&mut self, _place: usize, x: Self::Value) -> Self::Value {
            x.exp()
        }

        /// `ln(x)`, likewise.
        fn ln(&mut self, _place: usize, x: Self::Value) -> Self::Value {
            x.ln()
        }

        /// A power with a constant exponent, likewise.
        fn powf(&mut self, _place: usize, x: Self::Value, exponent: Self::Value) -> Self::Value {
            x.powf(exponent)
        }

        /// The sine and the cosine, with an anchor of five entries.
        fn sin_cos(&mut self, _place: usize, x: Self::Value) -> (Self::Value, Self::Value) {
            x.sin_cos()
        }

        /// The hyperbolic sine and cosine, likewise.
        fn sinh_cosh(&mut self, _place: usize, x: Self::Value) -> (Self::Value, Self::Value) {
            x.sinh_cosh()
        }

        /// The hyperbolic tangent and its derivative, likewise.
        fn tanh_sech_squared(&mut self, _place: usize, x: Self::Value) -> (Self::Value, Self::Value) {
            x.tanh_sech_squared()
        }
    }
}

/// What `#[hamiltonian]` emits for a state of `N` components.
///
/// Every function that takes a frame is `#[inline(always)]`; long ones split themselves with
/// [`Real::outline`]. No function reads what it writes, so a frame may read inputs at any time.
pub trait Kernel<const N: usize>: Clone {
    /// The method that the options chose.
    type Method: Tables;
    /// An array with one entry for each `f64` among the parameters.
    type Parameters<T: Copy>: Array<T>;
    /// An array with one entry for each output of [`Kernel::constants`].
    type Constants<T: Copy>: Array<T>;
    /// An array with one entry for each value that [`Kernel::force`] carries.
    type Carried<T: Copy>: Array<T>;
    /// An array with one entry for each coupling that [`Kernel::linearize`] outputs.
    type Couplings<T: Copy>: Array<T>;
    /// An array with one entry for each witness that it outputs after those.
    type Witnesses<T: Copy>: Array<T>;
    /// An array with room for the *anchors* of its calls: what a frame may keep of them. The same
    /// call in [`Kernel::force`] or [`Kernel::velocity`] names the same place, and no other does.
    type Anchors<T: Copy>: Array<T>;
    /// An array with one entry if there is an [`Info::turning_plane`], and otherwise none.
    type PerTurningPlane<T: Copy>: Array<T>;
    /// An array with one entry if the system is small enough for a solver to hold its workspace.
    type IfCompact<T: Copy>: Array<T>;
    /// What the responses run in. It is `f32` only if each coupling is an entry of the Jacobian times
    /// its factor, and any W is diagonal: then the factors can bring all into range.
    type Precision: Precision;

    /// Whether the functions work one lane at a time, on plain `f64`s, as hand-written ones do.
    const BY_LANE: bool = false;
    /// What the macro found out.
    const INFO: Info<N>;

    /// The parameters, flattened in the order of the arguments.
    fn parameters(&self) -> Self::Parameters<f64>;

    /// Outputs all that depends on parameters and outside constants alone.
    fn constants<F: Frame>(frame: &mut F);

    /// Outputs H at index 0.
    fn hamiltonian<F: Frame>(&self, frame: &mut F);

    /// Outputs dp/dt at indices `N/2..N`, zeros included, and carries whatever
    /// [`Kernel::velocity`] needs that depends on q or t but not on p.
    fn force<F: Frame>(&self, frame: &mut F);

    /// Outputs dq/dt at indices `0..N/2`, zeros included. It reads q and t only through what was
    /// carried, or directly; p may have changed since [`Kernel::force`] ran.
    fn velocity<F: Frame>(&self, frame: &mut F);

    /// Outputs each ∂f_i/∂y_j that is not identically zero at index `i * N + j`.
    fn field_jacobian<F: Frame<Value = f64>>(&self, frame: &mut F);

    /// Outputs f at indices `0..N`, less dq/dt in the second-order form, and from there on the
    /// *couplings* and the witnesses. The couplings are all that the responses need to know of the
    /// point, or NaN where it would lose digits.
    ///
    /// Input `N` is the responses' factor. In single precision, input `N + 1 + i` replaces it for the
    /// entries of row `i` that link a position and a momentum. It must be the same throughout each
    /// half of the rows, unless a plane turns or W is diagonal and not the identity, and equal input
    /// `N` if it is.
    fn linearize<F: Frame>(&self, _frame: &mut F) {}

    /// For each `i` that [`Kernel::force`] outputs: input `N + i`, plus the factor times row `i` of
    /// the Jacobian times the inputs `0..N`. The couplings are the inputs from `2 N` on, and the
    /// factor stands in for the time. The inputs of constant components must be zero.
    fn force_response<F: Frame>(&self, _frame: &mut F) {}

    /// The same for dq/dt, in the canonical form.
    fn velocity_response<F: Frame>(&self, _frame: &mut F) {}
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
