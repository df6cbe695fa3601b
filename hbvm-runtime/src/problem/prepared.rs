//! Generated code evaluated at a single point.

use super::{Components, Frame, Kernel};
use crate::num::{Real, Rounded};
use crate::storage::{Array, Origin};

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
        system.constants(&mut PointFrame {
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

    /// What a point holds for this much work.
    pub fn work_parts(&self, work: f64, time: f64, y: &[f64; N]) -> [f64; 2] {
        if const { S::HAS_OPEN_BALANCE } {
            [-self.energy(time, y), work]
        } else {
            [work, 0.0]
        }
    }

    /// The work at a point that holds these `parts`.
    pub fn work(&self, parts: [f64; 2], time: f64, y: &[f64; N]) -> f64 {
        let energy = if const { S::HAS_OPEN_BALANCE } {
            self.energy(time, y)
        } else {
            0.0
        };
        (energy + parts[0]) + parts[1]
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

    /// The constants and the arguments as numbers with an error bound. The arguments have been rounded once.
    fn rounded(&self, time: f64, y: &[f64; N]) -> (S::Constants<Rounded>, Rounded, [Rounded; N]) {
        let mut constants = S::Constants::filled(Rounded::exact(0.0));
        for (place, &constant) in constants.as_mut().iter_mut().zip(self.constants.as_ref()) {
            *place = Rounded::exact(constant);
        }
        (
            constants,
            Rounded::new(time, 0.0),
            y.map(|component| Rounded::new(component, 0.0)),
        )
    }

    /// H with a bound on its rounding error, which includes that of the state.
    pub fn rounded_energy(&self, time: f64, y: &[f64; N]) -> Rounded {
        let (constants, time, y) = self.rounded(time, y);
        energy(&self.system, &constants, time, &y)
    }

    /// A bound on the rounding error of each component of f, which includes that of the time and the state.
    #[inline(never)]
    pub fn field_noise(&self, time: f64, y: &[f64; N]) -> [f64; N] {
        if const { S::Origin::IS_HAND_WRITTEN } {
            // Its terms are hidden, so only what it makes of its arguments' rounding can be seen.
            const ULPS: f64 = 16.0;
            let (still, mut noise) = (self.field(time, y), [0.0; N]);
            // Neighbours move alike and then opposite, so that neither a sum nor a difference hides.
            for period in [1, 2, 3] {
                let factor = |c: usize| {
                    1.0 + f64::EPSILON
                        * if c.is_multiple_of(period) {
                            ULPS
                        } else {
                            -ULPS
                        }
                };
                let moved = self.field(
                    time * factor(0),
                    &core::array::from_fn(|c| y[c] * factor(c)),
                );
                for (c, noise) in noise.iter_mut().enumerate() {
                    *noise = ((moved[c] - still[c]).abs() / ULPS).max(*noise);
                }
            }
            return noise;
        }
        let (constants, time, y) = self.rounded(time, y);
        let (mut rates, mut carried) = ([time; N], S::Carried::filled(time));
        let frame = &mut PointFrame {
            time,
            inputs: &y,
            constants: constants.as_ref(),
            outputs: &mut rates,
            carried: carried.as_mut(),
        };
        self.system.force(frame);
        self.system.velocity(frame);
        rates.map(|rate| rate.error)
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
