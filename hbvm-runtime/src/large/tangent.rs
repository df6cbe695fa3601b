//! Directions that are carried along a trajectory, and the Lyapunov exponents that they give.

use core::borrow::Borrow;
use core::fmt;
use std::vec::Vec;

use nalgebra::{DMatrix, DVector, Dim, Matrix, Storage};

use super::engine::Engine;
use super::iterate::Scratch;
use super::kernel::LargeKernel;
use super::memory::{filled, reserved};
use super::point::Point;
use super::solver::Solver;
use super::steps::Directions;
use crate::analysis::Mover;
use crate::error::Error;
use crate::solver::{check_state, check_time};
use crate::step::{Goal, Watchdog, check_distance};

/// The derivatives of the state along some directions. [`Solver::tangents`] makes one.
pub struct Tangent<'a, S> {
    solver: &'a mut Solver<S>,
    directions: Result<Directions, Error>,
    matrix: DMatrix<f64>,
}

/// The largest Lyapunov exponents. [`Solver::largest_lyapunov`] makes one.
pub struct Lyapunov<'a, S> {
    solver: &'a mut Solver<S>,
    /// With the weight of each component in a length.
    directions: Result<(Directions, Vec<f64>), Error>,
    /// The logarithm of each direction's growth so far, and the time that took.
    growth: DVector<f64>,
    duration: f64,
}

impl<S: LargeKernel> Solver<S> {
    /// Follows ∂y(t)/∂y(now) times each column of `directions`. Each costs about as much as the trajectory, and an adaptive
    /// solver holds them to its tolerance too.
    ///
    /// # Errors
    /// If the columns are not as long as the state or not finite, or there is no memory for them.
    pub fn tangents<R: Dim, C: Dim, T: Storage<f64, R, C>>(
        &mut self,
        directions: impl Borrow<Matrix<f64, R, C, T>>,
    ) -> Result<Tangent<'_, S>, Error> {
        let (given, (length, count)) = (directions.borrow(), directions.borrow().shape());
        if length != self.state().len() {
            return Err(Error::StateLength {
                length,
                fixed: self.state().len(),
                each: 0,
            });
        }
        let tangent = self.follow(count, |row, column| given[(row, column)]);
        tangent.directions.as_ref().map_err(|&error| error)?;
        check_state(tangent.solver.time(), tangent.matrix.as_slice())?;
        Ok(tangent)
    }

    /// Follows all of ∂y(t)/∂y(now). If there is no memory for that, the matrix is empty and `advance_to` an error.
    pub fn transition(&mut self) -> Tangent<'_, S> {
        self.follow(self.state().len(), |row, column| f64::from(row == column))
    }

    fn follow(&mut self, count: usize, entry: impl Fn(usize, usize) -> f64) -> Tangent<'_, S> {
        let length = self.state().len();
        let mut matrix = DMatrix::zeros(length, 0);
        let directions = Directions::new(&mut self.engine, count, entry).and_then(|directions| {
            let mut entries = reserved::<f64>(length * count)?;
            entries.extend(directions.columns.iter().flat_map(|[now, _]| &now.y));
            matrix = DMatrix::from_vec(length, count, entries);
            Ok(directions)
        });
        Tangent {
            solver: self,
            directions,
            matrix,
        }
    }

    /// Follows all Lyapunov exponents. Each costs about as much as the trajectory.
    pub fn lyapunov(&mut self) -> Lyapunov<'_, S> {
        self.largest_lyapunov(usize::MAX)
    }

    /// Follows only the `count` largest. If there is no memory for them, `advance_to` is an error.
    ///
    /// Lengths weigh each component by H's present curvature along it, so that the exponents do not depend on its unit.
    pub fn largest_lyapunov(&mut self, count: usize) -> Lyapunov<'_, S> {
        let (length, count) = (self.state().len(), count.min(self.state().len()));
        let directions = weights(&self.engine).and_then(|weights| {
            // Any directions will do that have nothing to do with the system.
            let scattered = |row, column| {
                (((column * length + row + 1) as f64).powf(1.5) * 1e3).sin()
                    / f64::sqrt(weights[row])
            };
            let mut directions = Directions::new(&mut self.engine, count, scattered)?;
            directions.orthonormalize(&weights, &mut DVector::zeros(count));
            Ok((directions, weights))
        });
        Lyapunov {
            solver: self,
            directions,
            growth: DVector::zeros(count),
            duration: 0.0,
        }
    }
}

/// The size of each diagonal entry of H's Hessian. Where that is zero, it is the largest of its kind, or else 1.
fn weights(
    Engine {
        shop,
        shown: (time, y),
        ..
    }: &Engine,
) -> Result<Vec<f64>, Error> {
    let mut weights = filled(y.len(), 0.0)?;
    shop.model
        .jacobian(*time, y.as_slice(), &mut |row, column, part| {
            if shop.model.partner(column).0 == row && part.is_finite() {
                weights[column] += part.abs();
            }
        });
    for kind in weights.chunks_mut(shop.model.half) {
        let largest = kind
            .iter()
            .copied()
            .filter(|weight| weight.is_normal())
            .reduce(f64::max)
            .unwrap_or(1.0);
        kind.iter_mut()
            .filter(|weight| !weight.is_normal())
            .for_each(|weight| *weight = largest);
    }
    Ok(weights)
}

impl Directions {
    fn new(
        engine: &mut Engine,
        count: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, Error> {
        engine.adopt_shown();
        let (shop, length, mut columns) = (&engine.shop, engine.shown.1.len(), reserved(count)?);
        // All at once, since each column alone might be granted.
        reserved::<u8>((size_of_val(&engine.track.now.moments[..]) * 2).saturating_mul(count))
            .map(core::hint::black_box)?;
        for column in 0..count {
            let mut start = Point::new(length, shop.rule)?;
            start
                .y
                .iter_mut()
                .enumerate()
                .for_each(|(row, y)| *y = entry(row, column));
            columns.push([start, Point::new(length, shop.rule)?]);
        }
        Ok(Self {
            columns,
            scratch: Scratch::new(&shop.model, &shop.shares, shop.rule)?,
        })
    }

    /// The modified Gram-Schmidt process, which adds the logarithms of the lengths to `growth`. The moments go along, so
    /// that they still give a guess.
    fn orthonormalize(&mut self, weights: &[f64], growth: &mut DVector<f64>) {
        fn numbers(point: &mut Point) -> impl Iterator<Item = &mut f64> {
            point
                .y
                .iter_mut()
                .chain(point.moments.iter_mut().flat_map(|block| &mut block.0))
        }
        let (dot, mut rest) = (
            |a: &Point, b: &Point| {
                a.y.iter()
                    .zip(&b.y)
                    .zip(weights)
                    .map(|((a, b), weight)| a * weight * b)
                    .sum::<f64>()
            },
            &mut self.columns[..],
        );
        for growth in growth {
            let Some([own, _]) = rest.split_off_first_mut() else {
                break;
            };
            let length = dot(own, own).sqrt();
            *growth += length.ln();
            own.low.fill(0.0);
            numbers(own).for_each(|x| *x *= 1.0 / length);
            for [later, _] in &mut *rest {
                let overlap = dot(own, later);
                numbers(later)
                    .zip(numbers(own))
                    .for_each(|(x, along)| *x -= overlap * *along);
            }
        }
    }
}

impl<S: LargeKernel> Tangent<'_, S> {
    /// Moves the solver and the directions to the time `t`.
    ///
    /// # Errors
    /// As for [`Solver::advance_to`], if a direction overflows, and if it would cross a jump of the force. Both stay at the last good step.
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        check_time(t)?;
        let directions = self.directions.as_mut().map_err(|&mut error| error)?;
        let result = self.solver.engine.run_with(
            Goal::Land(t),
            Some(&mut *directions),
            &mut Watchdog::new(Some(t)),
        );
        for (mut column, [now, _]) in self.matrix.column_iter_mut().zip(&directions.columns) {
            column.copy_from_slice(&now.y);
        }
        result
    }

    /// The directions as they are now, one in each column.
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.matrix
    }

    /// The solver, for its time and its state.
    pub fn solver(&self) -> &Solver<S> {
        self.solver
    }
}

impl<S: LargeKernel> Lyapunov<'_, S> {
    /// Moves the solver to the time `t`, and adds that stretch to the averages.
    ///
    /// # Errors
    /// As for [`Tangent::advance_to`].
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        check_time(t)?;
        let (directions, weights) = self.directions.as_mut().map_err(|&mut error| error)?;
        let (engine, watchdog) = (&mut self.solver.engine, &mut Watchdog::new(Some(t)));
        if engine.track.control.is_none() {
            check_distance(engine.track.now.time, t, engine.track.h)?;
        }
        while engine.track.now.time.until(t) != 0.0 {
            let before = engine.track.now.time;
            engine.run_with(Goal::OneTowards(t), Some(&mut *directions), watchdog)?;
            self.duration += before.until(engine.track.now.time.high).abs();
            directions.orthonormalize(weights, &mut self.growth);
        }
        Ok(())
    }

    /// The exponents averaged so far, largest first. They are 0 before the first step.
    pub fn exponents(&self) -> DVector<f64> {
        let mut exponents: Vec<_> = self
            .growth
            .iter()
            .map(|growth| growth / self.duration.max(f64::MIN_POSITIVE))
            .collect();
        exponents.sort_by(|a, b| b.total_cmp(a));
        exponents.into()
    }

    /// The solver, for its time and its state.
    pub fn solver(&self) -> &Solver<S> {
        self.solver
    }
}

impl<S: LargeKernel> fmt::Debug for Tangent<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tangent")
            .field("solver", self.solver)
            .field("directions", &self.matrix.ncols())
            .finish()
    }
}

impl<S: LargeKernel> fmt::Debug for Lyapunov<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lyapunov")
            .field("solver", self.solver)
            .field("exponents", &self.exponents().as_slice())
            .finish()
    }
}
