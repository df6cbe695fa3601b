//! The equations of a periodic orbit, by multiple shooting.
//!
//! The unknowns are the states at evenly spaced times, the *nodes*, and then the period if it is free. The
//! flow over each segment must lead to the next node. Two more equations pick the phase, and the orbit
//! within its family. Nodes are kept on any constraints, and corrected only along them.

use std::vec::Vec;

use nalgebra::{DMatrix, DVector, SVector};

use super::newton::{Iterate, Linear, solve};
use crate::System;
use crate::analysis::difference::gradient;
use crate::analysis::events::Mover;
use crate::analysis::tangent::Side;
use crate::error::Error;
use crate::num::{Dual, Time};
use crate::problem::{Components, Prepared, array, frame_at, vector};
use crate::solver::{Solver, check_state};
use crate::step::Control;

/// Each segment magnifies errors by only this root of what the whole orbit does.
pub(super) const SEGMENTS: usize = 8;
/// The tolerance of the adaptive steps.
const TOLERANCE: f64 = 1e-15;
/// A segment that takes more steps is given up.
const MOST_STEPS: u64 = 1_000_000;
/// The period stays within this factor of its guess. Any state is periodic with a period of zero.
const PERIOD_RANGE: f64 = 4.0;
/// An orbit that moves by less than this share of its size is a state of rest.
const AT_REST: f64 = 1e-8;

const SOUGHT: &str = "periodic orbit";
const LOST: Error = Error::NotFound {
    sought: SOUGHT,
    residual: f64::INFINITY,
};

/// What picks one orbit out of a family.
pub(super) enum Condition {
    Energy(f64),
    Period(f64),
    /// The unknowns lie in the plane through their guess that is normal to this.
    Plane(DVector<f64>),
}

/// What following the segments gives, beside the equations.
#[derive(Clone)]
pub(super) struct Flow {
    pub period: f64,
    /// Each segment's transition matrix.
    pub transitions: Vec<DMatrix<f64>>,
}

/// An adaptive solver at round-off.
pub(super) fn precise_solver<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    time: f64,
    y: &[f64; N],
) -> Result<Solver<S, N>, Error> {
    check_state(time, y)?;
    let h = Control::first_step(prepared, time, y);
    prepared.check_start(time, y, h)?;
    let control = Some(Control::new(TOLERANCE));
    Ok(Solver::unchecked(
        prepared.clone(),
        Time::at(time),
        y,
        h,
        control,
    ))
}

/// The gradients of the constraints and of their rates.
pub(super) fn constraint_normals<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    time: f64,
    y: &[f64; N],
) -> Vec<[f64; N]> {
    if const { S::CONSTRAINTS == 0 } {
        return Vec::new();
    }
    prepared.invariant_gradients(time, y).as_ref()[S::KEPT.end..].to_vec()
}

/// The nearest state on the constraints.
pub(super) fn consistent<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    time: f64,
    y: &[f64; N],
) -> Result<[f64; N], Error> {
    if const { S::CONSTRAINTS == 0 } {
        return Ok(*y);
    }
    prepared.nearest_consistent(time, y)
}

/// Moves to the time `t` in fewer than `limit` steps, and gives their number.
fn travel<S: System<N>, const N: usize>(
    mover: &mut impl Mover<Solver<S, N>>,
    t: f64,
    limit: u64,
) -> Result<u64, Error> {
    for steps in 0..limit {
        if !mover.step_towards(t)? {
            return Ok(steps);
        }
    }
    Err(LOST)
}

fn node_time(period: f64, index: usize) -> f64 {
    period * (index as f64 / SEGMENTS as f64)
}

pub(super) fn node<const N: usize>(x: &DVector<f64>, index: usize) -> [f64; N] {
    core::array::from_fn(|c| x[index % SEGMENTS * N + c])
}

/// The nodes of the trajectory through `guess`. The first `forwards` of them lie after it, and the others
/// before it.
pub(super) fn trace<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    guess: &[f64; N],
    period: f64,
    forwards: usize,
) -> Result<DVector<f64>, Error> {
    let (mut nodes, guess) = (
        DVector::zeros(SEGMENTS * N),
        &consistent(prepared, 0.0, guess)?,
    );
    let mut ahead = precise_solver(prepared, 0.0, guess)?;
    let mut behind = precise_solver(prepared, period, guess)?;
    for index in (0..forwards).chain((forwards..SEGMENTS).rev()) {
        let solver = if index < forwards {
            &mut ahead
        } else {
            &mut behind
        };
        travel(solver, node_time(period, index), MOST_STEPS)?;
        nodes.as_mut_slice()[index * N..][..N].copy_from_slice(solver.state().as_slice());
    }
    Ok(nodes)
}

/// Corrects `guess` to an orbit, in at most this many `iterations`.
pub(super) fn correct<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    guess: &DVector<f64>,
    condition: &Condition,
    iterations: usize,
) -> Result<Iterate<Flow>, Error> {
    let mut shooting = Shooting {
        prepared,
        guess,
        condition,
        step_limit: MOST_STEPS,
    };
    let orbit = solve(SOUGHT, guess.clone(), iterations, |x| shooting.evaluate(x))?;
    let moves = |index: usize| {
        let rates = prepared.field(0.0, &node(&orbit.x, index));
        (0..N).any(|c| rates[c].abs() * orbit.rest.period > AT_REST * orbit.linear.units[c])
    };
    if S::INFO.autonomous && !(0..SEGMENTS).any(moves) {
        let reason = "the search for a periodic orbit has ended on an equilibrium; start further from it, or from one of its normal modes";
        return Err(Error::InvalidOrbit { reason });
    }
    Ok(orbit)
}

/// ∇H. The components have these `sizes`.
pub(super) fn energy_gradient<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    y: &[f64; N],
    sizes: [f64; N],
) -> SVector<f64, N> {
    let exact = SVector::<f64, N>::from_fn(|by, _| {
        let mut slope = f64::NAN;
        let duals: [_; N] = core::array::from_fn(|c| Dual {
            value: y[c],
            tangent: f64::from(c == by),
        });
        let (constants, time) = (prepared.constants.as_ref(), Dual::constant(0.0));
        let take = |_, energy: Dual<f64>| slope = energy.tangent;
        (prepared.system).hamiltonian(&mut frame_at(constants, time, &duals, take));
        slope
    });
    if exact.iter().all(|slope| slope.is_finite()) {
        return exact;
    }
    // A system written by hand gives only numbers.
    gradient(|y| prepared.energy(0.0, array(y)), &vector(*y), sizes)
}

/// A state near `guess` whose H is closer to `energy`, if Newton's steps along ∇H lead to one.
pub(super) fn with_energy<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    guess: &[f64; N],
    energy: f64,
) -> Option<[f64; N]> {
    let units = S::INFO.form.floored_by(0.1, guess.map(f64::abs));
    let (mut y, mut miss) = (vector(*guess), prepared.energy(0.0, guess) - energy);
    for _ in 0..8 {
        let slopes = energy_gradient(prepared, array(&y), units).component_mul(&vector(units));
        let next = y - slopes.component_mul(&vector(units)) * (miss / slopes.norm_squared());
        let next_miss = prepared.energy(0.0, array(&next)) - energy;
        if next_miss.abs() < miss.abs() {
            (y, miss) = (next, next_miss);
        } else {
            break;
        }
    }
    let moved = (y - vector(*guess)).component_div(&vector(units)).amax();
    (moved > 0.0 && moved < 0.5).then_some(*array(&y))
}

/// Whether a search from `guess` has come to `x`, next to a state of rest at the origin. Measured by its own
/// size, it would never get there.
pub(super) fn shrinks_to_origin<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    x: &[f64],
    guess: &[f64; N],
) -> bool {
    let size = |x: &[f64]| x.iter().fold(0.0, |most, x| x.abs().max(most));
    size(x) < 1e-12 * size(guess)
        && [0.0, 1.0]
            .iter()
            .all(|&t| prepared.field(t, &[0.0; N]) == [0.0; N])
}

struct Shooting<'a, S: System<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    guess: &'a DVector<f64>,
    condition: &'a Condition,
    /// The steps that a segment may take. A wild correction can lead to one that takes very many.
    step_limit: u64,
}

impl<S: System<N>, const N: usize> Shooting<'_, S, N> {
    /// The number of unknowns in the nodes. It is also the period's column.
    const STATES: usize = SEGMENTS * N;
    /// The equations: the segments', the constraints', the phase's and the condition's.
    const ROWS: usize = SEGMENTS * (N + 2 * S::CONSTRAINTS) + 2;

    fn evaluate(&mut self, mut x: DVector<f64>) -> Result<Iterate<Flow>, Error> {
        let period = match *self.condition {
            Condition::Period(period) => period,
            _ if (1.0 / PERIOD_RANGE..=PERIOD_RANGE)
                .contains(&(x[Self::STATES] / self.guess[Self::STATES])) =>
            {
                x[Self::STATES]
            }
            _ => return Err(LOST),
        };
        if matches!(self.condition, Condition::Period(_))
            && shrinks_to_origin(self.prepared, x.as_slice(), &node(self.guess, 0))
        {
            x.fill(0.0);
        }
        for index in 0..SEGMENTS {
            let y = consistent(self.prepared, node_time(period, index), &node(&x, index))?;
            x.as_mut_slice()[index * N..][..N].copy_from_slice(&y);
        }
        let (ends, rest) = self.follow(&x, period)?;
        let units = Self::units(&x, &rest.transitions);
        let rows = Self::ROWS;
        let mut linear = Linear {
            residual: DVector::zeros(rows),
            jacobian: DMatrix::zeros(rows, x.len()),
            units: DVector::from_fn(x.len(), |i, _| {
                if i < Self::STATES {
                    units[i % N]
                } else {
                    period
                }
            }),
            scales: DVector::from_fn(rows, |i, _| units[i % N]),
        };
        for (index, (end, transition)) in ends.iter().zip(&rest.transitions).enumerate() {
            let (first, next) = (index * N, (index + 1) % SEGMENTS * N);
            let rates = self.prepared.field(node_time(period, index + 1), end);
            (linear.jacobian.view_mut((first, first), (N, N))).copy_from(transition);
            for c in 0..N {
                linear.residual[first + c] = end[c] - x[next + c];
                linear.jacobian[(first + c, next + c)] = -1.0;
                if x.len() > Self::STATES {
                    linear.jacobian[(first + c, Self::STATES)] = rates[c] / SEGMENTS as f64;
                }
            }
        }
        self.pin(&x, period, units, &mut linear);
        Ok(Iterate { x, linear, rest })
    }

    /// Each segment's end and transition matrix.
    fn follow(&mut self, x: &DVector<f64>, period: f64) -> Result<(Vec<[f64; N]>, Flow), Error> {
        /// A segment's end counts as at the next node within this share of its own length.
        const JOINED: f64 = 1e-3;
        let (mut ends, mut transitions) = (Vec::<[f64; N]>::new(), Vec::new());
        let (mut side, mut most_steps) = (Side::new(), 0);
        // A node may lie on a jump of the force, which the tangents cross only if they know the side that
        // they come from. So the last segment also runs before the first.
        let lead_in = Prepared::<S, N>::HAS_JOINS.then_some(SEGMENTS - 1);
        for index in lead_in.into_iter().chain(0..SEGMENTS) {
            let mut solver =
                precise_solver(self.prepared, node_time(period, index), &node(x, index))?;
            let mut tangent = solver.transition();
            tangent.side = side;
            let steps = travel(&mut tangent, node_time(period, index + 1), self.step_limit)?;
            let end = *tangent.solver().state();
            let distance = |index: usize| (end - vector(node(x, index))).norm();
            side = if distance(index + 1) <= JOINED * distance(index) {
                tangent.side.clone()
            } else {
                Side::new()
            };
            most_steps = most_steps.max(steps);
            ends.push(*array(&end));
            transitions.push(DMatrix::from_column_slice(
                N,
                N,
                tangent.matrix().as_slice(),
            ));
        }
        self.step_limit = MOST_STEPS.min(10 * most_steps + 1000);
        let first = ends.len() - SEGMENTS;
        let transitions = transitions.split_off(first);
        Ok((
            ends.split_off(first),
            Flow {
                period,
                transitions,
            },
        ))
    }

    /// What each component is measured by: its size on the orbit, a share of its group's, and enough to
    /// cover what the rounding of the others does to it.
    fn units(x: &DVector<f64>, transitions: &[DMatrix<f64>]) -> [f64; N] {
        let size = |c: usize| (0..SEGMENTS).fold(0.0, |most, i| x[i * N + c].abs().max(most));
        let sizes: [f64; N] = S::INFO.form.floored_by(0.1, core::array::from_fn(size));
        // Instability must not loosen the test, so each matrix's growth is divided out.
        let driven = |matrix: &DMatrix<f64>| {
            let growth = matrix.component_mul(&matrix.transpose()).amax().sqrt();
            matrix.abs() * DVector::from_column_slice(&sizes) / growth.max(1.0)
        };
        let driven: Vec<_> = transitions.iter().map(driven).collect();
        core::array::from_fn(|c| {
            sizes[c] + 1e-3 * driven.iter().map(|it| it[c]).fold(f64::INFINITY, f64::min)
        })
    }

    /// Fills the rows after the segments'. The phase's keeps the first node from sliding along the orbit.
    fn pin(&self, x: &DVector<f64>, period: f64, units: [f64; N], linear: &mut Linear) {
        let (start, [phase, last]) = (node(x, 0), [Self::ROWS - 2, Self::ROWS - 1]);
        for index in 0..SEGMENTS {
            let normals =
                constraint_normals(self.prepared, node_time(period, index), &node(x, index));
            for (row, normal) in (Self::STATES + 2 * S::CONSTRAINTS * index..).zip(normals) {
                (0..N).for_each(|c| linear.jacobian[(row, index * N + c)] = normal[c]);
            }
        }
        if S::INFO.autonomous {
            for (c, rate) in self.prepared.field(0.0, &start).into_iter().enumerate() {
                linear.jacobian[(phase, c)] = rate / units[c] / units[c];
            }
        }
        let mut noise = 0.0;
        match self.condition {
            Condition::Energy(energy) => {
                let slopes = energy_gradient(self.prepared, &start, units);
                (0..N).for_each(|c| linear.jacobian[(last, c)] = slopes[c]);
                linear.residual[last] = self.prepared.energy(0.0, &start) - energy;
                noise = (self.prepared.rounded_energy(0.0, &start).error)
                    .max(f64::EPSILON * energy.abs());
            }
            Condition::Plane(normal) => {
                linear.jacobian.row_mut(last).tr_copy_from(normal);
                linear.residual[last] = normal.dot(&(x - self.guess));
            }
            Condition::Period(_) => {}
        }
        // The energy's rounding must stay well within the tolerance, even where ∇H is small.
        for row in Self::STATES..Self::ROWS {
            let floor = if row == last { 1e12 * noise } else { 0.0 };
            let slopes = linear.jacobian.row(row).transpose();
            let scale = slopes.component_mul(&linear.units).norm() + floor;
            linear.scales[row] = if scale == 0.0 { 1.0 } else { scale };
        }
    }
}
