//! Runs the outer solar system for 100,000 years, and plots its energy error beside those of a
//! Gauss method and the classical Runge-Kutta method.
//!
//! `cargo run --release --example solar_system [DIRECTORY]`
//!
//! The data are from Hairer, Lubich and Wanner, Geometric Numerical Integration, in solar masses,
//! astronomical units and days.

mod support;

use hbvm::nalgebra::{SVector, Vector3};
use hbvm::prelude::*;
use indicatif::ProgressIterator;
use support::{Axis, Curve, Outcome, plot, progress};

#[hamiltonian]
fn planets(q: [Vector3<f64>; 6], p: [Vector3<f64>; 6], g: f64, mass: [f64; 6]) -> f64 {
    let mut energy = 0.0;
    for i in 0..6 {
        energy += p[i].norm_squared() / (2.0 * mass[i]);
        for j in 0..i {
            energy -= g * mass[i] * mass[j] / (q[i] - q[j]).norm();
        }
    }
    energy
}

#[hbvm::method(k = 8, s = 2)]
struct Hbvm4;

#[hbvm::method(k = 2, s = 2)]
struct Gauss4;

/// The Sun with the inner planets, Jupiter, Saturn, Uranus, Neptune and Pluto.
const SYSTEM: Planets = Planets {
    g: 2.95912208286e-4,
    mass: [
        1.00000597682,
        9.54786104043e-4,
        2.85583733151e-4,
        4.37273164546e-5,
        5.17759138449e-5,
        1.0 / 1.3e8,
    ],
};
const POSITIONS: [[f64; 3]; 6] = [
    [0.0, 0.0, 0.0],
    [-3.5023653, -3.8169847, -1.5507963],
    [9.0755314, -3.0458353, -1.6483708],
    [8.3101420, -16.2901086, -7.2521278],
    [11.4707666, -25.7294829, -10.8169456],
    [-15.5387357, -25.2225594, -3.1902382],
];
const VELOCITIES: [[f64; 3]; 6] = [
    [0.0, 0.0, 0.0],
    [0.00565429, -0.00412490, -0.00190589],
    [0.00168318, 0.00483525, 0.00192462],
    [0.00354178, 0.00137102, 0.00055029],
    [0.00288930, 0.00114527, 0.00039677],
    [0.00276725, -0.00170702, -0.00136504],
];

const YEAR: f64 = 365.25;
/// The three methods of order 4 share a step. The default method, of order 16, takes a longer one.
const STEP: f64 = 50.0;
const LONG_STEP: f64 = 400.0;
/// The days between looks at the energy, and the number of looks in 100,000 years.
const INTERVAL: f64 = 4000.0;
const LOOKS: usize = 9131;

type State = SVector<f64, 36>;

fn main() -> Outcome {
    let start = start();
    // A kept energy does not make an orbit right, so the table compares positions as well.
    let mut reference = SYSTEM.solver(start, LONG_STEP / 2.0)?;
    reference.advance_to(INTERVAL * LOOKS as f64)?;
    let end = reference.state();

    println!("The outer solar system over 100,000 years, with HBVM(16,8) as the default method\n");
    println!("method      order  step (days)  relative energy error  Jupiter's error (AU)");
    let mut default = SYSTEM.solver(start, LONG_STEP)?;
    let mut hbvm = SYSTEM.with_method(Hbvm4).solver(start, STEP)?;
    let mut gauss = SYSTEM.with_method(Gauss4).solver(start, STEP)?;
    let mut state = start;
    let mut curves = [
        follow("HBVM(16,8)", 16, LONG_STEP, end, |steps| {
            default.advance(steps).map(|()| *default.state())
        })?,
        follow("HBVM(8,2)", 4, STEP, end, |steps| {
            hbvm.advance(steps).map(|()| *hbvm.state())
        })?,
        follow("Gauss", 4, STEP, end, |steps| {
            gauss.advance(steps).map(|()| *gauss.state())
        })?,
        follow("RK4", 4, STEP, end, |steps| {
            (0..steps).for_each(|_| state = runge_kutta(&state, STEP));
            Ok(state)
        })?,
    ];
    println!();

    // The largest errors come first in the legend.
    curves.reverse();
    plot(
        "solar_system.svg",
        "Energy error of the outer solar system",
        Axis::Logarithmic("years"),
        Axis::Logarithmic("largest relative error so far"),
        &curves,
    )
}

fn start() -> State {
    State::from_fn(|i, _| match (i / 3, i % 3) {
        (body @ 0..6, axis) => POSITIONS[body][axis],
        (row, axis) => SYSTEM.mass[row - 6] * VELOCITIES[row - 6][axis],
    })
}

/// Prints a method's largest energy error and how far from `end` it leaves Jupiter, and returns the
/// curve of the former. `advance` takes some steps and gives the state.
fn follow(
    name: &str,
    order: u32,
    h: f64,
    end: &State,
    mut advance: impl FnMut(u64) -> Result<State, hbvm::Error>,
) -> Outcome<Curve> {
    let mut state = start();
    let energy = SYSTEM.energy(&state);
    let mut curve = Curve::new(&format!("{name}, order {order}, h = {h} d"));
    let mut largest = 0.0_f64;
    for look in (1..LOOKS + 1).progress_with(progress(name, LOOKS)) {
        state = advance((INTERVAL / h) as u64)?;
        largest = largest.max(((SYSTEM.energy(&state) - energy) / energy).abs());
        // The axis is logarithmic, so late points would crowd.
        if look % (1 + look / 100) == 0 || look == LOOKS {
            curve.points.push((look as f64 * INTERVAL / YEAR, largest));
        }
    }
    let jupiter = (state - end).fixed_rows::<3>(3).norm();
    println!("{name:11} {order:5} {h:12} {largest:22.1e} {jupiter:21.1e}");
    Ok(curve)
}

fn runge_kutta(y: &State, h: f64) -> State {
    let k1 = SYSTEM.vector_field(y);
    let k2 = SYSTEM.vector_field(&(y + h / 2.0 * k1));
    let k3 = SYSTEM.vector_field(&(y + h / 2.0 * k2));
    let k4 = SYSTEM.vector_field(&(y + h * k3));
    y + h / 6.0 * (k1 + 2.0 * (k2 + k3) + k4)
}
