//! Generated code evaluated at a single point.

use super::{Components, Frame, Kernel};
use crate::num::{Real, Rounded};
use crate::storage::Array;

/// A frame over plain slices.
struct PointFrame<'a, T> {
    pub time: T,
    pub inputs: &'a [T],
    pub constants: &'a [T],
    pub outputs: &'a mut [T],
    pub carried: &'a mut [T],
}

impl<T: Real> Frame for PointFrame<'_, T> {
    type Value = T;

    #[inline]
    fn literal(&self, x: f64) -> T {
        self.time.splat(x)
    }

    #[inline]
    fn time(&self) -> T {
        self.time
    }

    #[inline]
    fn input(&self, index: usize) -> T {
        self.inputs[index]
    }

    #[inline]
    fn constant(&self, index: usize) -> T {
        self.constants[index]
    }

    #[inline]
    fn output(&mut self, index: usize, value: T) {
        self.outputs[index] = value;
    }

    #[inline]
    fn carried(&self, index: usize) -> T {
        self.carried[index]
    }

    #[inline]
    fn carry(&mut self, index: usize, value: T) {
        self.carried[index] = value;
    }
}

/// A system together with everything that depends on its parameters alone.
#[derive(Clone)]
pub(crate) struct Prepared<S: Kernel<N>, const N: usize> {
    pub system: S,
    pub constants: S::Constants<f64>,
}

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    #[inline]
    pub fn new(system: S) -> Self {
        let mut constants = S::Constants::filled(0.0);
        S::constants(&mut PointFrame {
            time: 0.0,
            inputs: system.parameters().as_ref(),
            constants: &[],
            outputs: constants.as_mut(),
            carried: &mut [],
        });
        Self { system, constants }
    }

    #[inline]
    fn frame<'a>(
        &'a self,
        time: f64,
        y: &'a [f64; N],
        outputs: &'a mut [f64],
        carried: &'a mut [f64],
    ) -> PointFrame<'a, f64> {
        PointFrame {
            time,
            inputs: y,
            constants: self.constants.as_ref(),
            outputs,
            carried,
        }
    }

    #[inline]
    pub fn energy(&self, time: f64, y: &[f64; N]) -> f64 {
        energy(&self.system, &self.constants, time, y)
    }

    #[inline]
    pub fn field(&self, time: f64, y: &[f64; N]) -> [f64; N] {
        let mut rates = [0.0; N];
        let mut carried = S::Carried::filled(0.0);
        let mut frame = self.frame(time, y, &mut rates, carried.as_mut());
        self.system.force(&mut frame);
        self.system.velocity(&mut frame);
        rates
    }

    /// H with a bound on its rounding error, which includes that of the state.
    pub fn rounded_energy(&self, time: f64, y: &[f64; N]) -> Rounded {
        let mut constants = S::Constants::filled(Rounded::exact(0.0));
        for (place, &constant) in constants.as_mut().iter_mut().zip(self.constants.as_ref()) {
            *place = Rounded::exact(constant);
        }
        let y = y.map(|component| Rounded::new(component, 0.0));
        energy(&self.system, &constants, Rounded::exact(time), &y)
    }

    /// Gives `take` the row, the column and the value of each entry of ∂f/∂y that may be nonzero.
    #[inline(never)]
    pub fn jacobian(&self, time: f64, y: &[f64; N], mut take: &mut dyn FnMut(usize, usize, f64)) {
        let mut frame = self.frame(time, y, &mut [], &mut []);
        self.system.field_jacobian(&mut frame, &mut take);
    }
}

/// In the second-order form, writes W times the second half of `momenta` into the first half of
/// `velocities`.
#[inline(always)]
pub(crate) fn inverse_mass<S: Kernel<N>, T: Real, const N: usize>(
    system: &S,
    constants: &S::Constants<T>,
    momenta: &[T; N],
    velocities: &mut [T; N],
) {
    if const { S::IS_SECOND_ORDER } {
        let (time, constants) = (momenta[0], constants.as_ref());
        system.velocity(&mut PointFrame {
            time,
            inputs: momenta,
            constants,
            outputs: velocities,
            carried: &mut [],
        });
    }
}

/// H in each lane. It is compiled once for each kind of lane, however many callers it has.
#[inline(always)]
pub(crate) fn energy<S: Kernel<N>, T: Real, const N: usize>(
    system: &S,
    constants: &S::Constants<T>,
    time: T,
    y: &[T; N],
) -> T {
    time.outline(
        #[inline(always)]
        || energy_in_line(system, constants, time, y),
    )
}

/// The same, compiled where it is called.
#[inline(always)]
pub(crate) fn energy_in_line<S: Kernel<N>, T: Real, const N: usize>(
    system: &S,
    constants: &S::Constants<T>,
    time: T,
    y: &[T; N],
) -> T {
    let mut energy = [time];
    system.hamiltonian(&mut PointFrame {
        time,
        inputs: y,
        constants: constants.as_ref(),
        outputs: &mut energy,
        carried: &mut [],
    });
    energy[0]
}
