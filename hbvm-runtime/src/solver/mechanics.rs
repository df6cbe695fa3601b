//! What a solver tells of forces and constraints.

use super::Solver;
use crate::System;
use crate::problem::{Components, Extras, Momenta, Multipliers, array, frame_at, momenta};
use crate::storage::{Array, with_stack_for};

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// The energy that `force`, moving constraints and the time in H have put in so far, so that
    /// `energy() - work()` is constant. What [`set_state`](Self::set_state) and its like add is not counted.
    ///
    /// With a force or constraints each step integrates the power, so that constant checks the run. A
    /// Hamiltonian that only depends on time does not pay for that: its work is the change of H.
    ///
    /// ```
    /// use hbvm::prelude::*;
    ///
    /// #[hamiltonian(s = 4, force = -gamma * p)]
    /// fn damped(q: f64, p: f64, gamma: f64) -> f64 {
    ///     (p * p + q * q) / 2.0
    /// }
    ///
    /// let mut solver = Damped { gamma: 0.2 }.solver([1.0, 0.0], 0.1)?;
    /// solver.advance_to(10.0)?;
    /// assert!(solver.energy() < 0.1);
    /// assert!((solver.energy() - solver.work() - 0.5).abs() < 1e-14);
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn work(&self) -> f64 {
        let (now, time, y) = (self.track.now(), self.time(), array(self.state()));
        if const { !S::INTEGRATES_WORK } || !self.aside {
            return self.prepared.work(now.work, time, y);
        }
        // An output keeps only its state, so this repeats the side step that led to it.
        let end = with_stack_for(Self::SCRATCH, || {
            self.clone().read_branch(time, |end| end.work)
        });
        end.map_or_else(
            |_| now.work[0] + (self.energy() - self.prepared.energy(now.time.high, &now.y)),
            |[high, low]| high + low,
        )
    }

    /// An array with the multiplier λ of each constraint g, whose force on the coordinates is -λ∇g.
    ///
    /// For a rod, written as a distance less its length, λ is the tension.
    pub fn multipliers(&self) -> Multipliers<S, f64, N> {
        let mut multipliers = Multipliers::<S, f64, N>::filled(0.0);
        let take = |index: usize, value| multipliers.as_mut()[index] = value;
        let (constants, y) = (self.prepared.constants.as_ref(), array(self.state()));
        let extras = self.system().extras();
        extras.multipliers(&mut frame_at(constants, self.time(), y, take));
        multipliers
    }

    /// An array with a Lagrangian's momenta ∂L/∂v. It does not compile for a Hamiltonian.
    pub fn momenta(&self) -> Momenta<S, f64, N> {
        const {
            assert!(
                S::IS_LAGRANGIAN,
                "`momenta` is for Lagrangians; those of a Hamiltonian are in its state"
            );
        }
        momenta(
            self.system(),
            &self.prepared.constants,
            self.time(),
            array(self.state()),
        )
    }
}
