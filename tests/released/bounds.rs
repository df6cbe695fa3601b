//! Generic code with no more bounds than users need, and the traits that the types implement.

use std::cell::Cell;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use hbvm::nalgebra::{SMatrix, SVector};
use hbvm::{
    Crossing, Crossings, CustomSystem, Direction, Ensemble, Error, Iteration, Lyapunov, Member,
    Method, Sample, Solver, Stats, Survey, System, Tangent, WithMethod,
};

use crate::{Pendulum, SPRING, START, assert_close};

/// Compiles only if each of the types has the traits.
macro_rules! implement {
    ([$($type:ty),+]: $($traits:tt)+) => {{
        const fn check<T: $($traits)+>() {}
        $(check::<$type>();)+
    }};
}

#[hbvm::method(s = 6)]
struct Order12;

type Event = fn(f64, &SVector<f64, 2>) -> f64;
type Maker = fn(usize) -> (Pendulum, [f64; 2]);

const _: () = {
    implement!([Iteration, Stats]: Default);
    implement!([Iteration, Stats, Direction]: Copy + Eq + Hash);
    implement!([Error, Sample<2>, Crossing<2>, Pendulum]: Copy + PartialEq);
    implement!([Error]: std::error::Error + Display);
    implement!([Order12]: Method + Copy + Default + Eq);
    implement!([WithMethod<Pendulum, Order12>]: Copy + System<2>);
    implement!([Survey<Maker>]: Copy);
    implement!([Ensemble<Pendulum, 2>]: Clone + Debug + Send + Sync + Unpin + 'static);
    implement!([
        Solver<Pendulum, 2>, Member<Pendulum, 2>, Survey<Maker>, WithMethod<Pendulum, Order12>,
        Iteration, Stats, Direction, Error, Sample<2>, Crossing<2>, Pendulum, Order12
    ]: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static);
    implement!([
        Tangent<'_, Pendulum, 2, 2>, Lyapunov<'_, Pendulum, 2>, Crossings<'_, Pendulum, Event, 2>
    ]: Debug + Send + Sync + Unpin);
};

#[cfg(feature = "serde")]
const _: () = {
    implement!([hbvm::Checkpoint, hbvm::CheckpointError]: Clone + Debug + PartialEq + Send + Sync);
    implement!([hbvm::CheckpointError]: std::error::Error);
};

/// A user's type that holds a solver.
#[derive(Clone, Debug)]
struct Simulation<S: System<N>, const N: usize>(Solver<S, N>);

/// The first component at t = 1, by every call that needs only `System`.
fn alone<S: System<N>, const N: usize>(system: &S, y0: [f64; N]) -> Result<Vec<f64>, Error> {
    implement!([Solver<S, N>]: Clone + Debug);
    implement!([S]: Clone);
    let start = Simulation(system.solver(y0, 0.25)?);
    let [mut a, mut b, mut c, mut d, mut e] = std::array::from_fn(|_| start.0.clone());
    let mut adaptive = system.adaptive_solver(y0, 1e-12)?;
    adaptive.advance_to(1.0)?;
    a.transition().advance_to(1.0)?;
    b.lyapunov().advance_to(1.0)?;
    #[cfg(feature = "serde")]
    let b = system.resume(&b.checkpoint()).unwrap();
    Ok(vec![
        adaptive.state()[0],
        a.state()[0],
        b.state()[0],
        c.sample([1.0]).next().unwrap()?.state[0],
        d.interpolate([1.0]).next().unwrap()?.state[0],
        e.crossings(|t, _| t - 1.0, 2.0).next().unwrap()?.state[0],
    ])
}

fn by_method<const N: usize>(system: impl System<N>, method: impl Method, y0: [f64; N]) -> f64 {
    let mut solver = system.with_method(method).solver(y0, 0.25).unwrap();
    solver.advance(4).unwrap();
    solver.state()[0]
}

fn together<S: System<N> + Send + Sync, const N: usize>(system: S, y0: [f64; N]) -> f64 {
    implement!([Ensemble<S, N>]: Clone + Debug + Send + Sync);
    let ends = system.ensemble(&[y0; 8], 0.25).unwrap().advance_to(1.0);
    ends[7].unwrap()[0]
}

fn of_custom<S: CustomSystem<N>, const N: usize>(system: &S, y0: [f64; N]) -> Vec<f64> {
    alone(system, y0).unwrap()
}

/// A system by hand need not be `Copy`, `Debug`, `Send` or `'static`.
#[derive(Clone)]
struct Borrowing<'a>(&'a Cell<f64>);

impl CustomSystem<2> for Borrowing<'_> {
    type Method = Order12;
    const NAME: &'static str = "borrowing";
    const DEPENDS_ON_TIME: bool = false;

    fn hamiltonian(&self, _: f64, y: &SVector<f64, 2>) -> f64 {
        (self.0.get() * y[0] * y[0] + y[1] * y[1]) / 2.0
    }

    fn field(&self, t: f64, y: &SVector<f64, 2>) -> SVector<f64, 2> {
        self.field_jacobian(t, y) * y
    }

    fn field_jacobian(&self, _: f64, _: &SVector<f64, 2>) -> SMatrix<f64, 2, 2> {
        [[0.0, -self.0.get()], [1.0, 0.0]].into()
    }
}

#[test]
fn generic_code_runs() {
    let stiffness = Cell::new(1.0);
    let mut ends = alone(&SPRING, START).unwrap();
    ends.extend(of_custom(&Borrowing(&stiffness), START));
    ends.extend([by_method(SPRING, Order12, START), together(SPRING, START)]);
    for end in ends {
        assert_close(end, 1.0_f64.cos());
    }
    assert_eq!(SPRING.with_method(Order12).system, SPRING);
}
