//! Directions that are carried along a trajectory, and the Lyapunov exponents that they give.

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
    directions: Directions,
    matrix: DMatrix<f64>,
}

/// The largest Lyapunov exponents. [`Solver::lyapunov`] makes one.
pub struct Lyapunov<'a, S> {
    solver: &'a mut Solver<S>,
    directions: Directions,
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
    pub fn tangents<R: Dim, C: Dim>(
        &mut self,
        directions: &Matrix<f64, R, C, impl Storage<f64, R, C>>,
    ) -> Result<Tangent<'_, S>, Error> {
        let (length, count) = directions.shape();
        if length != self.state().len() {
            return Err(Error::StateLength {
                length,
                fixed: self.state().len(),
                each: 0,
            });
        }
        let mut matrix = DMatrix::from_vec(length, count, filled(length * count, 0.0)?);
        matrix
            .iter_mut()
            .zip(directions)
            .for_each(|(place, &entry)| *place = entry);
        check_state(self.time(), matrix.as_slice())?;
        let directions =
            Directions::new(&mut self.engine, count, |row, column| matrix[(row, column)])?;
        Ok(Tangent {
            solver: self,
            directions,
            matrix,
        })
    }

    /// Follows the `count` largest Lyapunov exponents, or all if there are fewer. Lengths are Euclidean in the state, so the
    /// estimates converge soonest in units where q and p are of like size.
    ///
    /// # Errors
    /// If there is no memory for so many directions.
    pub fn lyapunov(&mut self, count: usize) -> Result<Lyapunov<'_, S>, Error> {
        let (length, count) = (self.state().len(), count.min(self.state().len()));
        // Any directions will do that have nothing to do with the system.
        let scattered = |row, column| (((column * length + row + 1) as f64).powf(1.5) * 1e3).sin();
        let mut directions = Directions::new(&mut self.engine, count, scattered)?;
        directions.orthonormalize(&mut DVector::zeros(count));
        Ok(Lyapunov {
            solver: self,
            directions,
            growth: DVector::zeros(count),
            duration: 0.0,
        })
    }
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
    fn orthonormalize(&mut self, growth: &mut DVector<f64>) {
        fn numbers(point: &mut Point) -> impl Iterator<Item = &mut f64> {
            point
                .y
                .iter_mut()
                .chain(point.moments.iter_mut().flat_map(|block| &mut block.0))
        }
        let (dot, mut rest) = (
            |a: &Point, b: &Point| a.y.iter().zip(&b.y).map(|(a, b)| a * b).sum::<f64>(),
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
    /// As for [`Solver::advance_to`], and if a direction overflows. Both stay at the last good step.
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        check_time(t)?;
        let result = self.solver.engine.run_with(
            Goal::Land(t),
            Some(&mut self.directions),
            &mut Watchdog::new(Some(t)),
        );
        for (mut column, [now, _]) in self.matrix.column_iter_mut().zip(&self.directions.columns) {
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
        let (engine, watchdog) = (&mut self.solver.engine, &mut Watchdog::new(Some(t)));
        if engine.track.control.is_none() {
            check_distance(engine.track.now.time, t, engine.track.h)?;
        }
        while engine.track.now.time.until(t) != 0.0 {
            let before = engine.track.now.time;
            engine.run_with(Goal::OneTowards(t), Some(&mut self.directions), watchdog)?;
            self.duration += before.until(engine.track.now.time.high).abs();
            self.directions.orthonormalize(&mut self.growth);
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
