//! On a thread of the usual size, a large system works or gives an error.
//!
//! An overflow of the stack aborts the process, so these tests have a program of their own.
//! Unoptimised code needs the most stack, so run them with `cargo test --profile dev --test stack`.

use hbvm::nalgebra::{SMatrix, SVector};
use hbvm::prelude::*;
use hbvm::{CustomSystem, Error};

/// Runs `test` on a stack of 2 MiB. It returns the error of its result, unless the library refused.
fn assert_right_or_refused(test: impl FnOnce() -> Result<f64, Error> + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(test);
    match thread.unwrap().join().unwrap() {
        Ok(error) => assert!(error.abs() < 1e-10, "off by {error:e}"),
        Err(error) => println!("refused: {error}"),
    }
}

#[hamiltonian]
fn springs(q: [f64; 128], p: [f64; 128], k: f64) -> f64 {
    (0..128).map(|i| p[i] * p[i] + k * q[i] * q[i]).sum::<f64>() / 2.0
}

#[test]
fn the_transition_matrix_of_256_components() {
    assert_right_or_refused(|| {
        let mut solver = Springs { k: 1.0 }.solver([1.0; 256], 0.1)?;
        let mut transition = solver.transition();
        transition.advance_to(0.1)?;
        Ok(transition.matrix()[(0, 128)] - 0.1_f64.sin())
    });
}

#[test]
fn the_lyapunov_exponents_of_256_components() {
    assert_right_or_refused(|| {
        let mut solver = Springs { k: 1.0 }.solver([1.0; 256], 0.1)?;
        let mut lyapunov = solver.lyapunov();
        lyapunov.advance_to(0.1)?;
        Ok(lyapunov.exponents()[0])
    });
}

/// The relative change of the energy in two steps.
fn energy_error<const N: usize>(
    system: impl System<N>,
    iteration: Iteration,
) -> Result<f64, Error> {
    let mut solver = system.solver([1.0; N], 0.1)?;
    let energy = solver.energy();
    solver.set_iteration(iteration);
    solver.advance(2)?;
    Ok(solver.energy() / energy - 1.0)
}

#[test]
fn stiff_steps_of_256_components() {
    for iteration in [Iteration::Auto, Iteration::BlendedLinear, Iteration::Newton] {
        assert_right_or_refused(move || energy_error(Springs { k: 1e6 }, iteration));
    }
}

#[hbvm::method(k = 16, s = 8)]
struct Order16;

/// Unit masses on springs of this stiffness.
#[derive(Clone)]
struct ByHand<const N: usize>(f64);

impl<const N: usize> CustomSystem<N> for ByHand<N> {
    type Method = Order16;
    const DEPENDS_ON_TIME: bool = false;

    fn hamiltonian(&self, _: f64, y: &SVector<f64, N>) -> f64 {
        let terms = (0..N / 2).map(|i| self.0 * y[i].powi(2) + y[N / 2 + i].powi(2));
        terms.sum::<f64>() / 2.0
    }

    fn field(&self, _: f64, y: &SVector<f64, N>) -> SVector<f64, N> {
        SVector::from_fn(|c, _| match c < N / 2 {
            true => y[c + N / 2],
            false => -self.0 * y[c - N / 2],
        })
    }

    fn field_jacobian(&self, _: f64, _: &SVector<f64, N>) -> SMatrix<f64, N, N> {
        SMatrix::from_fn(|row, column| match row < N / 2 {
            true if column == row + N / 2 => 1.0,
            false if column == row - N / 2 => -self.0,
            _ => 0.0,
        })
    }
}

#[test]
fn a_stiff_step_of_400_components_by_hand() {
    assert_right_or_refused(|| energy_error(ByHand::<400>(1e6), Iteration::Auto));
}

#[test]
fn a_stiff_step_of_1024_components_by_hand() {
    assert_right_or_refused(|| energy_error(ByHand::<1024>(1e6), Iteration::Auto));
}

#[test]
fn a_gentle_step_of_6000_components_by_hand() {
    assert_right_or_refused(|| energy_error(ByHand::<6000>(1.0), Iteration::Auto));
}

#[test]
fn a_stiff_step_of_6000_components_by_hand() {
    assert_right_or_refused(|| energy_error(ByHand::<6000>(1e6), Iteration::Auto));
}
