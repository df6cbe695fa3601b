//! One trajectory and its output.

use std::f64::consts::PI;

use hbvm::nalgebra::{Matrix2, Vector2};
use hbvm::prelude::*;
use hbvm::{Crossing, Crossings, Error, Lyapunov, Sample, Solver, Stats, Tangent};

use crate::{Pendulum, SPRING, START, assert_close};

#[test]
fn a_system_gives_its_energy_and_derivatives() {
    let y = Vector2::new(3.0, 4.0);
    assert_eq!([SPRING.energy(&y), SPRING.energy_at(1.0, &y)], [12.5; 2]);
    for field in [SPRING.vector_field(&y), SPRING.vector_field_at(1.0, &y)] {
        assert_eq!(field, Vector2::new(4.0, -3.0));
    }
    for jacobian in [SPRING.jacobian(&y), SPRING.jacobian_at(1.0, &y)] {
        assert_eq!(jacobian, Matrix2::new(0.0, 1.0, -1.0, 0.0));
    }
}

#[test]
fn every_iteration_steps() -> Result<(), Error> {
    use Iteration::{Auto, Blended, BlendedLinear, FixedPoint, Newton};
    assert_eq!(Iteration::default(), Auto);
    for iteration in [Auto, Blended, BlendedLinear, Newton, FixedPoint] {
        let mut solver: Solver<Pendulum, 2> = SPRING.solver(START, 0.25)?;
        assert_eq!(solver.stats(), Stats::default());
        solver.set_iteration(iteration);
        solver.step()?;
        solver.advance(3_u64)?;
        solver.advance_to(2.0)?;
        let state: &Vector2<f64> = solver.state();
        assert_close(state[0], 2.0_f64.cos());
        assert_close(solver.energy(), 0.5);
        assert_eq!((solver.time(), solver.step_size()), (2.0, 0.25));
        assert_eq!(solver.quadrature_size(), 16_usize);
        let Stats {
            steps,
            iterations,
            factorizations,
            rejected_steps,
            output_steps,
            ..
        } = solver.stats();
        assert_eq!([steps, rejected_steps, output_steps], [8_u64, 0, 0]);
        assert!(iterations >= steps);
        let implicit = !matches!(iteration, Auto | FixedPoint);
        assert_eq!(factorizations > 0_u64, implicit);
    }
    Ok(())
}

#[test]
fn a_solver_can_be_changed_on_its_way() -> Result<(), Error> {
    let mut solver = SPRING.adaptive_solver(Vector2::new(1.0, 0.0), 1e-12)?;
    solver.advance_to(1.0)?;
    let stiffer = Pendulum {
        spring: 4.0,
        ..SPRING
    };
    solver.set_system(stiffer)?;
    solver.set_state([0.0, 1.0])?;
    solver.set_state(Vector2::new(2.0, 0.0))?;
    solver.set_time(10.0);
    solver.set_step_size(-0.1)?;
    solver.advance_to(9.0)?;
    assert_close(solver.state()[0], 2.0 * 2.0_f64.cos());
    assert_eq!(solver.system(), &stiffer);
    Ok(())
}

#[test]
fn samples() -> Result<(), Error> {
    let mut solver = SPRING.solver(START, 0.25)?;
    let mut samples: Vec<Sample<2>> = solver.sample([0.1, 0.7]).collect::<Result<_, _>>()?;
    for sample in solver.interpolate(vec![1.1, 1.2]) {
        samples.push(sample?);
    }
    assert_eq!((samples.len(), solver.stats().output_steps), (4, 2));
    for sample in samples {
        let Sample { time, state, .. } = sample;
        assert_close(state[0], time.cos());
        assert_eq!(Sample::from((time, state)), sample);
    }
    Ok(())
}

#[test]
fn crossings() -> Result<(), Error> {
    let (mut solver, mut calls) = (SPRING.solver(START, 0.25)?, 0);
    let position = |_: f64, y: &Vector2<f64>| {
        calls += 1;
        y[0]
    };
    let mut all: Crossings<'_, Pendulum, _, 2> = solver.crossings(position, 10.0);
    assert!(format!("{all:?}").contains("Crossings"));
    let first: Crossing<2> = all.next().unwrap()?;
    assert_close(first.time, PI / 2.0);
    assert_close(first.state[1], -1.0);
    assert_eq!(first.direction, Direction::Falling);
    assert_eq!(Sample::from(first).time, first.time);
    assert!(calls > 0);

    let rising = solver.crossings(|_, y| y[0], 10.0).only(Direction::Rising);
    let rising: Vec<_> = rising.collect::<Result<_, _>>()?;
    assert_eq!(rising.len(), 1);
    assert_close(rising[0].time, 1.5 * PI);
    Ok(())
}

#[test]
fn tangents() -> Result<(), Error> {
    let start = SPRING.solver(START, 0.25)?;
    let mut solver = start.clone();
    let mut transition: Tangent<'_, Pendulum, 2, 2> = solver.transition();
    transition.advance_to(1.0)?;
    let matrix: &Matrix2<f64> = transition.matrix();
    assert_close(matrix[(0, 1)], 1.0_f64.sin());
    assert_eq!(transition.solver().time(), 1.0);

    let mut solver = start.clone();
    let mut sensitivity = solver.sensitivity::<2>();
    sensitivity.advance_to(1.0)?;
    assert_close(sensitivity.matrix()[(0, 0)], -1.0_f64.sin() / 2.0);

    let mut solver = start;
    let mut lyapunov: Lyapunov<'_, Pendulum, 2> = solver.lyapunov();
    lyapunov.advance_to(1.0)?;
    let exponents: Vector2<f64> = lyapunov.exponents();
    assert_close(exponents.norm(), 0.0);
    assert_eq!(lyapunov.solver().time(), 1.0);
    Ok(())
}

#[test]
fn csv_files() -> Result<(), Box<dyn std::error::Error>> {
    let (mut solver, mut file) = (SPRING.solver(START, 0.25)?, Vec::new());
    assert_eq!(hbvm::write_csv(&mut file, solver.sample([0.0]))?, 1_u64);
    assert_eq!(file, b"t,y0,y1\n0.0,1.0,0.0\n");
    let crossings = solver.crossings(|_, y| y[0], 5.0);
    assert_eq!(hbvm::write_csv(std::io::sink(), crossings)?, 2);
    let pairs = [Ok((0.0, Vector2::zeros()))];
    assert_eq!(hbvm::write_csv(std::io::sink(), pairs)?, 1);
    Ok(())
}

#[cfg(feature = "npy")]
#[test]
fn npy_files() -> Result<(), Box<dyn std::error::Error>> {
    let (mut solver, mut file) = (SPRING.solver(START, 0.25)?, Vec::new());
    let rows = hbvm::write_npy(std::io::Cursor::new(&mut file), solver.sample([0.0]))?;
    assert_eq!(rows, 1_u64);
    assert!(file.starts_with(b"\x93NUMPY"));
    assert!(file.ends_with(&[0.0, 1.0, 0.0].map(f64::to_le_bytes).concat()));
    Ok(())
}
