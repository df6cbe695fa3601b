//! The variational equations along one step, as a system of their own.
//!
//! Integrating them with the same method gives the exact derivative of the step. As a system they can
//! use every iteration, the stiff ones included.

use crate::num::Dual;
use crate::num::Real;
use crate::problem::{Adapter, Balance, Form, Frame, Info, Kernel, Prepared, by_lane};
use crate::problem::{JacobianSink, Joins, Linearization, PerJoin};
use crate::stages::Polynomial;
use crate::storage::Array;
use crate::storage::{Generated, Origin};

/// d(δy)/dτ = ∂f/∂y δy + ∂f/∂θ δθ on a step's polynomial, with τ the time since the step's start.
pub(super) struct Linearized<'a, S: Kernel<N>, const N: usize> {
    pub base: &'a Prepared<S, N>,
    pub polynomial: &'a Polynomial<S, N>,
    pub start: f64,
    pub h: f64,
    /// The constants' derivatives along δθ; `None` if no parameter varies.
    pub variation: Option<&'a S::Constants<f64>>,
}

impl<S: Kernel<N>, const N: usize> Clone for Linearized<'_, S, N> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

/// The derivatives of the system's constants on `pieces` with respect to one parameter.
pub(super) fn variation<S: Kernel<N>, const N: usize>(
    system: &S,
    pieces: &PerJoin<S, f64, N>,
    parameter: usize,
) -> S::Constants<f64> {
    let parameters = system.parameters();
    let mut derivatives = S::Constants::filled(0.0);
    let frame = &mut Adapter {
        time: Dual::constant(0.0),
        input: |index| Dual {
            value: parameters.as_ref()[index],
            tangent: f64::from(index == parameter),
        },
        constant: |index: usize| Dual::constant(pieces.as_ref()[index]),
        // A constant that is not finite belongs to a branch that is not taken, or no step succeeds.
        output: |index, value: Dual<f64>| {
            derivatives.as_mut()[index] = if value.value.is_finite() {
                value.tangent
            } else {
                0.0
            };
        },
        carried: &mut [],
    };
    system.constants(frame);
    system.joins().hold(frame);
    derivatives
}

impl<S: Kernel<N>, const N: usize> Linearization<N> for Linearized<'_, S, N> {
    type Entries<T: Copy> = [T; 0];
    type Anchors<T: Copy> = [T; 0];
    type Precision = f64;
}

impl<S: Kernel<N>, const N: usize> Kernel<N> for Linearized<'_, S, N> {
    type Method = S::Method;
    type Joins = ();
    type Extras = ();
    type Origin = Generated;
    type Parameters<T: Copy> = [T; 0];
    type Constants<T: Copy> = [T; 0];
    type Carried<T: Copy> = [T; 0];

    const INFO: Info<N> = Info {
        form: Form::General,
        diagonal_mass: false,
        unit_mass: false,
        autonomous: false,
        balance: Balance::Open,
        // It has no energy whose quadrature would limit a step.
        degree: Some(0),
        singular: false,
        operations: usize::MAX,
        calls: usize::MAX,
        length: usize::MAX,
        parameters: &[],
        ..S::INFO
    };

    fn joins(&self) -> &() {
        &()
    }

    fn extras(&self) -> &() {
        &()
    }

    fn parameters(&self) -> [f64; 0] {
        []
    }

    fn constants<F: Frame>(&self, _: &mut F) {}

    // Only the check of the energy asks for it, and that skips a time-dependent system with no singularity.
    fn hamiltonian<F: Frame>(&self, _: &mut F) {}

    #[inline(always)]
    fn force<F: Frame>(&self, frame: &mut F) {
        let elapsed = frame.time();
        let time = elapsed.splat(self.start) + elapsed;
        let y = self.polynomial.at(elapsed / elapsed.splat(self.h));
        let mut tangents = y;
        for (index, tangent) in tangents.iter_mut().enumerate() {
            *tangent = frame.input(index);
        }
        if S::Origin::IS_HAND_WRITTEN {
            let rates = by_lane(time, &y, |lane, time, y| {
                let mut rates = [0.0; N];
                self.base.jacobian(time, &y, &mut |row, column, entry| {
                    rates[row] += entry * tangents[column].lane(lane)
                });
                rates
            });
            return rates
                .into_iter()
                .enumerate()
                .for_each(|(index, rate)| frame.output(index, rate));
        }
        let mut carried = S::Carried::filled(Dual::constant(time));
        let mut duals = Adapter::new(
            Dual::constant(time),
            #[inline(always)]
            |index: usize| Dual {
                value: y[index],
                tangent: tangents[index],
            },
            #[inline(always)]
            |index: usize| Dual {
                value: time.splat(self.base.constants.as_ref()[index]),
                tangent: time.splat(
                    self.variation
                        .map_or(0.0, |variation| variation.as_ref()[index]),
                ),
            },
            #[inline(always)]
            |index: usize, rate: Dual<F::Value>| frame.output(index, rate.tangent),
            carried.as_mut(),
        );
        self.base.system.force(&mut duals);
        self.base.system.velocity(&mut duals);
    }

    fn velocity<F: Frame>(&self, _: &mut F) {}

    fn field_jacobian<F: Frame<Value = f64>>(
        &self,
        frame: &mut F,
        sink: &mut impl JacobianSink<f64>,
    ) {
        let elapsed = frame.time();
        let y = self.polynomial.at(elapsed / self.h);
        self.base
            .jacobian(self.start + elapsed, &y, &mut |row, column, entry| {
                sink.derivative(row, column, entry)
            });
    }
}
