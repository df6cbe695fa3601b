//! Generated code evaluated at a single point.

use super::{Adapter, Array, Form, Frame, Kernel};
use crate::lanes::Real;

/// A frame over plain slices.
pub(crate) struct PointFrame<'a, T> {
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

    /// As [`jacobian`](Self::jacobian), with rows and columns at their [`banded_position`].
    #[inline(never)]
    pub fn banded_jacobian(&self, time: f64, y: &[f64; N], rows: &mut [f64]) {
        let rows = &mut rows[..N * N];
        let position = |component| {
            banded_position(
                component,
                N,
                const { !matches!(S::INFO.form, Form::General) },
            )
        };
        self.system.field_jacobian(&mut Adapter {
            time,
            input: |index: usize| y[index],
            constant: |index: usize| self.constants.as_ref()[index],
            output: |index, value| rows[position(index / N) * N + position(index % N)] = value,
            carried: &mut [],
        });
    }

    /// Writes the Jacobian's nonzeros into `rows`, `N * N` zeros in row-major order.
    #[inline(never)]
    pub fn jacobian(&self, time: f64, y: &[f64; N], rows: &mut [f64]) {
        self.system
            .field_jacobian(&mut self.frame(time, y, &mut rows[..N * N], &mut []));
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
    if const { matches!(S::INFO.form, Form::SecondOrder) } {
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

/// A component's place in the order q0, p0, q1, p1, ..., in which a chain's Jacobian is banded.
#[inline(always)]
pub(crate) const fn banded_position(component: usize, n: usize, canonical: bool) -> usize {
    match (canonical, component < n / 2) {
        (false, _) => component,
        (true, true) => 2 * component,
        (true, false) => 2 * (component - n / 2) + 1,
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
        || {
            let mut energy = [time];
            let constants = constants.as_ref();
            system.hamiltonian(&mut PointFrame {
                time,
                inputs: y,
                constants,
                outputs: &mut energy,
                carried: &mut [],
            });
            energy[0]
        },
    )
}
