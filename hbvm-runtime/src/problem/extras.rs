//! What generated code adds for forces, Poisson systems, invariants, Lagrangians and constraints.
//!
//! `Kernel::force` and `Kernel::velocity` still give f at a point, with all of these included.

use super::{Adapter, Frame, JacobianSink, Kernel, Prepared};
use crate::num::{Real, Rounded};
use crate::storage::Array;

/// The code beyond dy/dt = J∇H. `()` has none.
pub trait Extras {
    /// An array with one entry for each output of [`Extras::gradients`].
    type Projected<T: Copy>: Array<T>;
    /// An array with an entry for H and for each function in `keep`; empty without that option.
    type Kept<T: Copy>: Array<T>;
    /// An array with one entry for each output of [`Extras::invariants`].
    type Invariants<T: Copy>: Array<T>;
    /// An array with one entry for each constraint.
    type Multipliers<T: Copy>: Array<T>;
    /// An array with one entry for each of [`Extras::PIVOTS`].
    type Pivots<T: Copy>: Array<T>;
    /// An array with one entry for each coordinate of a Lagrangian; empty for a Hamiltonian.
    type Momenta<T: Copy>: Array<T>;

    /// Whether there is an [`Extras::stop`].
    const STOPS: bool = false;
    /// Whether a step's slope is [`Extras::slope`], and not the projection of f.
    const PROJECTS: bool = false;
    /// Whether [`Extras::power`] reads projected values.
    const POWER_PROJECTS: bool = false;
    /// What each output of [`Extras::pivots`] belongs to.
    const PIVOTS: &'static [Pivot] = &[];
    /// Whether any of them changes along a trajectory.
    const PIVOTS_VARY: bool = false;
    /// The row and the column of each output of [`Extras::asymmetries`].
    const ASYMMETRIES: &'static [[usize; 2]] = &[];

    /// Outputs those derivatives of H and of the constraints that a step must project.
    fn gradients<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs dy/dt at a Gauss node. It reads the projected values as carried ones.
    fn slope<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs the rate at which energy is put in there, at index 0.
    fn power<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs H, the functions in `keep`, the constraints, and then the constraints' rates.
    fn invariants<F: Frame>(&self, _frame: &mut F) {}

    /// Gives the sink their gradients, one in each row.
    fn invariant_gradients<F: Frame<Value = f64>>(
        &self,
        _frame: &mut F,
        _sink: &mut impl JacobianSink<f64>,
    ) {
    }

    /// Outputs the rate of each function in `keep` along f, which should be zero.
    fn leaks<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs those entries of B + Bᵀ that the macro could not show to be zero.
    fn asymmetries<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs what f divides by as it solves for the accelerations and the multipliers.
    fn pivots<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs each constraint's λ.
    fn multipliers<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs ∂L/∂v.
    fn momenta<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs the function whose sign change stops a member of an ensemble, at index 0.
    fn stop<F: Frame>(&self, _frame: &mut F) {}
}

impl Extras for () {
    type Projected<T: Copy> = [T; 0];
    type Kept<T: Copy> = [T; 0];
    type Invariants<T: Copy> = [T; 0];
    type Multipliers<T: Copy> = [T; 0];
    type Pivots<T: Copy> = [T; 0];
    type Momenta<T: Copy> = [T; 0];
}

/// The equation that a pivot solves.
#[derive(Clone, Copy, Debug)]
pub enum Pivot {
    /// That for this coordinate's acceleration.
    Mass(usize),
    /// That for this constraint's multiplier.
    Constraint(usize),
}

pub(crate) type Projected<S, T, const N: usize> =
    <<S as Kernel<N>>::Extras as Extras>::Projected<T>;
pub(crate) type Kept<S, T, const N: usize> = <<S as Kernel<N>>::Extras as Extras>::Kept<T>;
pub(crate) type Invariants<S, T, const N: usize> =
    <<S as Kernel<N>>::Extras as Extras>::Invariants<T>;
pub(crate) type Multipliers<S, T, const N: usize> =
    <<S as Kernel<N>>::Extras as Extras>::Multipliers<T>;
pub(crate) type Pivots<S, T, const N: usize> = <<S as Kernel<N>>::Extras as Extras>::Pivots<T>;
pub(crate) type Momenta<S, T, const N: usize> = <<S as Kernel<N>>::Extras as Extras>::Momenta<T>;

/// A frame at one point, whose outputs go to `output`.
#[inline(always)]
pub(crate) fn frame_at<'a, T: Real>(
    constants: &'a [f64],
    time: T,
    y: &'a [T],
    output: impl FnMut(usize, T) + 'a,
) -> impl Frame<Value = T> + 'a {
    Adapter::new(
        time,
        #[inline(always)]
        move |c: usize| y[c],
        #[inline(always)]
        move |index: usize| time.splat(constants[index]),
        output,
        &mut [],
    )
}

/// The time and the state as numbers that have been rounded once.
fn rounded<const N: usize>(time: f64, y: &[f64; N]) -> (Rounded, [Rounded; N]) {
    (Rounded::new(time, 0.0), y.map(|y| Rounded::new(y, 0.0)))
}

/// The first output of one of the functions of `Extras` for which a test holds, with its index.
macro_rules! first_output {
    ($prepared:ident.$function:ident($time:ident, $y:ident), $test:expr) => {{
        let (mut first, (time, y)) = (None::<(usize, f64)>, rounded($time, $y));
        let take = |index, output: Rounded| {
            if $test(output) && first.is_none_or(|first| index < first.0) {
                first = Some((index, output.value));
            }
        };
        let constants = $prepared.constants.as_ref();
        let extras = $prepared.system.extras();
        extras.$function(&mut frame_at(constants, time, &y, take));
        first
    }};
}

/// Whether a number is more than its rounding. The bound leaves out that of the constants, and the
/// state may lie that far off its constraints.
fn is_nonzero(number: Rounded) -> bool {
    number.value.abs() > 64.0 * number.error
}

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    /// The outputs of [`Extras::invariants`], with bounds on their rounding.
    #[inline(never)]
    pub fn invariants(&self, time: f64, y: &[f64; N]) -> Invariants<S, Rounded, N> {
        let (time, y) = rounded(time, y);
        let mut values = Invariants::<S, Rounded, N>::filled(time);
        let take = |index: usize, value| values.as_mut()[index] = value;
        let extras = self.system.extras();
        extras.invariants(&mut frame_at(self.constants.as_ref(), time, &y, take));
        values
    }

    /// Their gradients.
    #[inline(never)]
    pub fn invariant_gradients(&self, time: f64, y: &[f64; N]) -> Invariants<S, [f64; N], N> {
        let mut rows = Invariants::<S, [f64; N], N>::filled([0.0; N]);
        self.system.extras().invariant_gradients(
            &mut frame_at(self.constants.as_ref(), time, y, |_, _| {}),
            &mut |row: usize, column: usize, entry| rows.as_mut()[row][column] = entry,
        );
        rows
    }

    /// The first function in `keep` that changes along f, and its rate.
    #[inline(never)]
    pub fn first_leak(&self, time: f64, y: &[f64; N]) -> Option<(usize, f64)> {
        first_output!(self.leaks(time, y), is_nonzero)
    }

    /// The first entry of B + Bᵀ that is not zero, and its value.
    #[inline(never)]
    pub fn first_asymmetry(&self, time: f64, y: &[f64; N]) -> Option<([usize; 2], f64)> {
        let first = first_output!(self.asymmetries(time, y), is_nonzero);
        first.map(|(index, sum)| (S::Extras::ASYMMETRIES[index], sum))
    }

    /// The first pivot that is at most `margin` times its rounding, or has no value.
    #[inline(never)]
    pub fn first_lost_pivot(&self, time: f64, y: &[f64; N], margin: f64) -> Option<Pivot> {
        let is_lost =
            |pivot: Rounded| pivot.value.is_nan() || pivot.value.abs() <= margin * pivot.error;
        let first = first_output!(self.pivots(time, y), is_lost);
        first.map(|(index, _)| S::Extras::PIVOTS[index])
    }

    /// The outputs of [`Extras::pivots`].
    #[inline(always)]
    pub fn pivots<T: Real>(&self, time: T, y: &[T; N]) -> Pivots<S, T, N> {
        let mut pivots = Pivots::<S, T, N>::filled(time);
        self.system.extras().pivots(&mut frame_at(
            self.constants.as_ref(),
            time,
            y,
            #[inline(always)]
            |index: usize, value| pivots.as_mut()[index] = value,
        ));
        pivots
    }
}

/// ∂L/∂v in each lane.
#[inline(always)]
pub(crate) fn momenta<S: Kernel<N>, T: Real, const N: usize>(
    system: &S,
    constants: &S::Constants<T>,
    time: T,
    y: &[T; N],
) -> Momenta<S, T, N> {
    let mut momenta = Momenta::<S, T, N>::filled(time);
    system.extras().momenta(&mut Adapter::new(
        time,
        #[inline(always)]
        |c: usize| y[c],
        #[inline(always)]
        |index: usize| constants.as_ref()[index],
        #[inline(always)]
        |index: usize, value| momenta.as_mut()[index] = value,
        &mut [],
    ));
    momenta
}
