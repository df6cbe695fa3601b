//! Small systems and methods that several topics share.

use hbvm::__private::{Level, set_level};
use hbvm::Solver;
use hbvm::prelude::*;

/// With q(0) = 1 and p(0) = 0, q = cos(t √stiffness).
#[hamiltonian]
pub fn oscillator(q: f64, p: f64, stiffness: f64) -> f64 {
    (p * p + stiffness * q * q) / 2.0
}

pub const UNIT_OSCILLATOR: Oscillator = Oscillator { stiffness: 1.0 };

#[hamiltonian]
pub fn falling(q: f64, p: f64, mass: f64, force: f64) -> f64 {
    p * p / (2.0 * mass) - force * q
}

pub const FREE_PARTICLE: Falling = Falling {
    mass: 1.0,
    force: 0.0,
};

/// From rest at time 0, q = 1 - cos t.
#[hamiltonian]
pub fn driven(q: f64, p: f64, t: f64) -> f64 {
    p * p / 2.0 - q * t.cos()
}

/// The problem of `discrete.json`. H is 0 at (0, 1).
#[hamiltonian(s = 2)]
pub fn sextic(q: f64, p: f64) -> f64 {
    p.powi(3) / 3.0 - p / 2.0 + q.powi(6) / 30.0 + q.powi(4) / 4.0 - q.powi(3) / 3.0 + 1.0 / 6.0
}

macro_rules! methods {
    ($($name:ident($($options:tt)*))*) => {$(
        #[hbvm::method($($options)*)]
        pub struct $name;
    )*};
}

methods! {
    Gauss11(k = 1, s = 1)
    Gauss31(k = 3, s = 1)
    Gauss22(k = 2, s = 2)
    Gauss42(k = 4, s = 2)
    Gauss63(k = 6, s = 3)
    Gauss93(k = 9, s = 3)
    Gauss84(k = 8, s = 4)
    Gauss3216(k = 32, s = 16)
    Lobatto22(k = 2, s = 2, nodes = lobatto)
    Lobatto62(k = 6, s = 2, nodes = lobatto)
}

/// The pericentre of a Kepler orbit with period 2π and energy -1/2.
pub fn pericentre(eccentricity: f64) -> [f64; 4] {
    [
        1.0 - eccentricity,
        0.0,
        0.0,
        ((1.0 + eccentricity) / (1.0 - eccentricity)).sqrt(),
    ]
}

/// A copy of the solver for each instruction set of this machine.
pub fn at_every_level<S: System<N>, const N: usize>(
    solver: &Solver<S, N>,
) -> impl Iterator<Item = (&'static str, Solver<S, N>)> {
    Level::available().map(|level| {
        let mut solver = solver.clone();
        set_level(&mut solver, level);
        (level.name(), solver)
    })
}

/// The largest change of the energy over `steps` steps.
pub fn energy_excursion<S: System<N>, const N: usize>(
    solver: &mut Solver<S, N>,
    steps: usize,
) -> f64 {
    let start = solver.energy();
    let change = |_| {
        solver.step().unwrap();
        assert!(solver.energy().is_finite());
        (solver.energy() - start).abs()
    };
    (0..steps).map(change).fold(0.0, f64::max)
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual:?} is {:e} from {expected:?}",
        actual - expected
    );
}
