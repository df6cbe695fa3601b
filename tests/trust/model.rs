//! Systems, solvers and ensembles behind slices, so that the checks are compiled only once.

use hbvm::nalgebra::SVector;
use hbvm::{Error, Iteration, LargeSystem, Solver, System, large};

/// Where and how a run begins.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub t0: f64,
    pub h: f64,
    pub iteration: Iteration,
}

/// Where a member of an ensemble got to.
pub struct Arrival {
    pub result: Result<(), Error>,
    pub time: f64,
    pub state: Vec<f64>,
}

/// A [`System`].
pub trait Model: Sync {
    fn field(&self, t: f64, y: &[f64], f: &mut [f64]);
    /// Row by row.
    fn jacobian(&self, t: f64, y: &[f64], jacobian: &mut [f64]);
    /// The nearest state on any constraints.
    fn consistent(&self, y: &[f64]) -> Vec<f64>;
    fn solver(&self, y0: &[f64], setting: Setting) -> Box<dyn Run>;
    /// Takes an ensemble to the time `t` in one call.
    fn ensemble(&self, starts: &[Vec<f64>], setting: Setting, t: f64) -> Vec<Arrival>;
}

/// A [`Solver`], small or large.
pub trait Run {
    fn step(&mut self) -> Result<(), Error>;
    fn advance(&mut self, steps: u64) -> Result<(), Error>;
    fn time(&self) -> f64;
    fn state(&self) -> &[f64];
    fn quadrature_size(&self) -> usize;
    /// A clone that goes on with the given iteration.
    fn fork(&self, iteration: Iteration) -> Box<dyn Run>;
    /// The unknowns of the reference, read off the last step, which began at `(t0, y0)`.
    fn unknowns(&mut self, t0: f64, y0: &[f64], points: &[f64]) -> Vec<f64>;
}

struct Erased<S, const N: usize>(S);

pub fn model<S: System<N> + Send + Sync + 'static, const N: usize>(system: S) -> Box<dyn Model> {
    Box::new(Erased::<S, N>(system))
}

impl<S: System<N> + Send + Sync + 'static, const N: usize> Model for Erased<S, N> {
    fn field(&self, t: f64, y: &[f64], f: &mut [f64]) {
        f.copy_from_slice(self.0.vector_field_at(t, &vector(y)).as_slice());
    }

    fn jacobian(&self, t: f64, y: &[f64], jacobian: &mut [f64]) {
        for (d, column) in self.0.jacobian_at(t, &vector(y)).data.0.iter().enumerate() {
            (0..N).for_each(|c| jacobian[c * N + d] = column[c]);
        }
    }

    fn consistent(&self, y: &[f64]) -> Vec<f64> {
        self.0
            .consistent_state(0.0, vector(y))
            .unwrap()
            .as_slice()
            .to_vec()
    }

    fn solver(&self, y0: &[f64], setting: Setting) -> Box<dyn Run> {
        let solver = self.0.solver(vector(y0), setting.h);
        let mut solver = solver.unwrap_or_else(|error| panic!("{error}, from {y0:?}"));
        solver.set_time(setting.t0);
        solver.set_iteration(setting.iteration);
        Box::new(solver)
    }

    fn ensemble(&self, starts: &[Vec<f64>], setting: Setting, t: f64) -> Vec<Arrival> {
        let starts: Vec<SVector<f64, N>> = starts.iter().map(|y| vector(y)).collect();
        let mut ensemble = self.0.ensemble(&starts, setting.h).unwrap();
        ensemble.set_time(setting.t0);
        ensemble.set_iteration(setting.iteration);
        let results = ensemble.advance_to(t).into_iter().zip(ensemble.members());
        results
            .map(|(result, member)| Arrival {
                result: result.map(|end| assert_eq!(&end, member.state())),
                time: member.time(),
                state: member.state().as_slice().to_vec(),
            })
            .collect()
    }
}

/// Small and large solvers have the same methods, but share no trait.
macro_rules! run_methods {
    () => {
        fn step(&mut self) -> Result<(), Error> {
            Self::step(self)
        }

        fn advance(&mut self, steps: u64) -> Result<(), Error> {
            Self::advance(self, steps)
        }

        fn time(&self) -> f64 {
            Self::time(self)
        }

        fn state(&self) -> &[f64] {
            Self::state(self).as_slice()
        }

        fn quadrature_size(&self) -> usize {
            Self::quadrature_size(self)
        }

        fn fork(&self, iteration: Iteration) -> Box<dyn Run> {
            let mut fork = self.clone();
            fork.set_iteration(iteration);
            Box::new(fork)
        }

        fn unknowns(&mut self, t0: f64, y0: &[f64], points: &[f64]) -> Vec<f64> {
            let (h, steps) = (self.step_size(), self.stats().steps);
            let mut z = vec![0.0; points.len() * y0.len()];
            // The times must lead away from the solver's, which is the end of the step.
            let samples = self.interpolate(points.iter().rev().map(|x| t0 + x * h));
            for (z, sample) in z.chunks_mut(y0.len()).rev().zip(samples) {
                let u = sample.unwrap().state;
                (0..y0.len()).for_each(|c| z[c] = u[c] - y0[c]);
            }
            assert_eq!(self.stats().steps, steps, "`interpolate` took a step");
            z
        }
    };
}

impl<S: System<N> + 'static, const N: usize> Run for Solver<S, N> {
    run_methods!();
}

impl<S: LargeSystem + 'static> Run for large::Solver<S> {
    run_methods!();
}

fn vector<const N: usize>(y: &[f64]) -> SVector<f64, N> {
    <[f64; N]>::try_from(y).unwrap().into()
}
