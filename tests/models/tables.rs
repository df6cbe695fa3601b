//! Splines, by themselves and in Hamiltonians.

use std::f64::consts::TAU;

use hbvm::prelude::*;
use hbvm::{Ensemble, Error, Spline};

use crate::check::{agrees_at, part};

/// From `low` to `high`, with cells whose widths differ up to fourfold.
fn uneven(count: u32, low: f64, high: f64) -> Vec<f64> {
    let knot = |i: u32| {
        let nudge = if i == 0 || i == count - 1 {
            0.0
        } else {
            0.3 * f64::from(i * i).sin()
        };
        low + (high - low) * (f64::from(i) + nudge) / f64::from(count - 1)
    };
    (0..count).map(knot).collect()
}

fn largest_error<const D: usize>(
    spline: &Spline<D>,
    exact: impl Fn([f64; D]) -> f64,
    reach: f64,
) -> f64 {
    let mut random = fastrand::Rng::with_seed(1);
    let points = (0..2000).map(|_| [(); D].map(|()| reach * (2.0 * random.f64() - 1.0)));
    let errors: Vec<f64> = points.map(|x| (spline.at(x) - exact(x)).abs()).collect();
    assert!(errors.iter().all(|error| error.is_finite()));
    errors.into_iter().fold(0.0, f64::max)
}

#[test]
fn polynomials_of_the_degree_are_reproduced() {
    let cubic = |x: f64| 1.0 + x * (0.5 - x * (2.0 - x));
    let quintic = |x: f64| cubic(x) + x.powi(4) * (0.3 - x);
    for count in [4, 5, 6, 7, 40] {
        let (a, b, c) = (
            uneven(count, -1.0, 1.0),
            uneven(6, -1.0, 1.5),
            uneven(9, -2.0, 1.0),
        );
        let line = Spline::on([&a]).sample(|[x]| cubic(x)).unwrap();
        assert!(largest_error(&line, |[x]| cubic(x), 1.0) < 1e-14);
        let exact = |[x, y, z]: [f64; 3]| cubic(x) * cubic(-y) * z + cubic(z) * y * y;
        let volume = Spline::on([&a, &b, &c]).sample(exact).unwrap();
        assert!(largest_error(&volume, exact, 1.0) < 1e-13);
        if count >= 6 {
            let exact = |[x, y]: [f64; 2]| quintic(x) * quintic(y) + x;
            let plane = Spline::on([&a, &b]).quintic().sample(exact).unwrap();
            assert!(largest_error(&plane, exact, 1.0) < 1e-12);
        }
    }
}

#[test]
fn the_values_are_met_with_the_last_axis_fastest() {
    let (a, b) = (uneven(7, 0.0, 1.0), uneven(6, 2.0, 3.0));
    let mut random = fastrand::Rng::with_seed(2);
    let mut values: Vec<f64> = (0..36).map(|_| random.f64()).collect();
    values.extend_from_within(..6);
    let grid = Spline::on([&a, &b]);
    for grid in [
        grid,
        grid.quintic(),
        grid.periodic([true, false]),
        grid.quintic().periodic([true, false]),
    ] {
        let spline = grid.through(&values).unwrap();
        for (index, value) in values.iter().enumerate() {
            assert!((spline.at([a[index / 6], b[index % 6]]) - value).abs() < 1e-13);
        }
    }
}

#[test]
fn periodic_splines_converge_at_their_order_over_many_periods() {
    let exact = |[x]: [f64; 1]| x.sin().exp();
    for (is_quintic, order) in [(false, 4.0), (true, 6.0)] {
        let [coarse, fine] = [40, 320].map(|count| {
            let knots = uneven(count, 1.0, 1.0 + TAU);
            let grid = Spline::on([&knots]).periodic([true]);
            let grid = if is_quintic { grid.quintic() } else { grid };
            largest_error(&grid.sample(exact).unwrap(), exact, 20.0)
        });
        assert!(
            ((coarse / fine).log(8.0) - order).abs() < 0.5,
            "{coarse} {fine}"
        );
    }
}

#[test]
fn bad_tables_are_errors() {
    let (knots, values) = ([0.0, 1.0, 2.0, 3.0], [0.0, 1.0, 0.0, 1.0]);
    let message = |result: Result<Spline<1>, Error>| result.unwrap_err().to_string();
    let cases = [
        (Spline::new([&[]], &[]), "has 0 knots; give it at least 4"),
        (
            Spline::on([&knots]).quintic().through(&values),
            "at least 6",
        ),
        (
            Spline::new([&[0.0, 2.0, 1.0, 3.0]], &values),
            "knot 2 on axis 0",
        ),
        (
            Spline::new([&[0.0, 1.0, 1.0, 3.0]], &values),
            "knot 2 on axis 0",
        ),
        (
            Spline::new([&[f64::NAN, 1.0, 2.0, 3.0]], &values),
            "knot 0 on axis 0 of the table is NaN",
        ),
        (
            Spline::new([&[0.0, 1.0, 2.0, f64::INFINITY]], &values),
            "knot 3",
        ),
        (Spline::new([&[0.0, 5e-324, 2.0, 3.0]], &values), "knot 1"),
        (Spline::new([&knots], &values[1..]), "has 3 values"),
        (
            Spline::new([&knots], &[0.0, f64::NAN, 0.0, 0.0]),
            "value 1 of the table is NaN",
        ),
        (
            Spline::new([&knots], &[0.0, 1.7e308, -1.6e308, 0.0]),
            "value 1",
        ),
        (
            Spline::on([&knots]).periodic([true]).through(&values),
            "but 1.0 at the last",
        ),
    ];
    for (result, expected) in cases {
        let message = message(result);
        assert!(message.contains(expected), "{message}");
    }
    let spline = Spline::new([&knots], &values).unwrap();
    for outside in [-1e-300, 3.000000000000001, f64::NAN, f64::INFINITY] {
        assert!(spline.at([outside]).is_nan());
    }
}

#[test]
fn derivatives_in_two_and_three_dimensions() {
    #[hamiltonian(s = 1)]
    fn fields(q: [f64; 3], p: [f64; 3], t: f64, scalar: &Spline<3>, vector: [Spline<2>; 2]) -> f64 {
        let shifted = |i: usize| p[i] - vector[i].at([q[0] * q[2], 9.0 * q[1] + t]);
        shifted(0).powi(2) + shifted(1) * p[2] + scalar.at(q)
    }

    let (a, b, angles) = (
        uneven(7, -1.0, 1.0),
        uneven(5, -1.0, 2.0),
        uneven(12, 0.0, TAU),
    );
    let scalar = Spline::on([&a, &b, &a])
        .sample(|[x, y, z]| (x + y * z).cos() * z)
        .unwrap();
    let grid = Spline::on([&a, &angles]).quintic().periodic([false, true]);
    let vector = [1.0, -2.0].map(|k| grid.sample(|[x, y]| (k * x + y).sin()).unwrap());
    let system = Fields {
        scalar: scalar.clone(),
        vector: vector.clone(),
    };
    agrees_at(0.5, system, |y: [f64; 6]| {
        fields(part(&y, 0), part(&y, 3), 0.5, &scalar, vector.clone())
    });
}

/// Its code is long enough to be split into parts, each of which must be given the table.
#[test]
fn a_tabulated_pair_potential() {
    #[hamiltonian(s = 1)]
    fn cluster(q: [f64; 12], p: [f64; 12], pair: &Spline<1>) -> f64 {
        let pairs = (0..12).flat_map(|i| (0..i).map(move |j| pair.at([q[i] - q[j] * p[i]])));
        pairs.sum()
    }

    let pair = Spline::on([&uneven(9, -2.0, 2.0)])
        .quintic()
        .sample(|[x]| x.cos())
        .unwrap();
    let system = Cluster { pair: pair.clone() };
    agrees_at(0.0, system, |y: [f64; 24]| {
        cluster(part(&y, 0), part(&y, 12), &pair)
    });
}

#[hamiltonian]
fn atom(q: f64, p: f64, well: &Spline<1>) -> f64 {
    p * p / 2.0 + well.at([q])
}

/// An oscillator of this frequency, whose table reaches to ±2.
fn oscillator(frequency: f64) -> Atom {
    let knots = uneven(30, -2.0, 2.0);
    let well = Spline::on([&knots]).sample(|[x]| (frequency * x).powi(2) / 2.0);
    Atom {
        well: well.unwrap(),
    }
}

#[test]
fn members_of_an_ensemble_keep_their_own_tables() {
    // The first pack shares one table, and the second does but for one member.
    let frequency = |member: usize| if member == 11 { 2.0 } else { 1.0 };
    let members =
        (0..16).map(|member| (oscillator(frequency(member)), [member as f64 / 10.0, 0.0]));
    let mut ensemble = Ensemble::new(members, 0.1).unwrap();
    assert!(ensemble.advance_to(10.0).iter().all(Result::is_ok));
    for (index, member) in ensemble.members().iter().enumerate() {
        let exact = index as f64 / 10.0 * (10.0 * frequency(index)).cos();
        assert!((member.state()[0] - exact).abs() < 1e-12, "{index}");
    }
}

#[test]
fn leaving_the_table_is_an_error_that_keeps_the_last_good_state() {
    let system = oscillator(1.0);
    for speed in (0..200).map(|i| 2.01 + f64::from(i) / 97.0) {
        let leaves = (2.0 / speed).asin();
        let solvers = [
            (system.solver([0.0, speed], 0.1), 0.1),
            (system.solver([0.0, -speed], 0.37), 0.37),
            (system.adaptive_solver([0.0, speed], 1e-12), 1e-6),
        ];
        for (solver, within) in solvers {
            let mut solver = solver.unwrap();
            let error = solver.advance_to(3.0).unwrap_err();
            let Error::OutsideTable {
                time, value, end, ..
            } = error
            else {
                panic!("{speed}: {error}");
            };
            assert!(value.abs() > 2.0 && end.abs() == 2.0, "{error}");
            assert!(
                time <= leaves + 1e-9 && leaves <= time + within,
                "{speed}: {error}"
            );
            assert!((solver.energy() - speed * speed / 2.0).abs() < 1e-12);
        }
    }
    let outside = system.solver([3.0, 0.0], 0.1).unwrap().step();
    assert!(matches!(
        outside,
        Err(Error::OutsideTable { value: 3.0, .. })
    ));
}

#[test]
fn a_step_across_knots_keeps_the_energy_better_with_a_quintic() {
    let knots = uneven(81, -2.0, 2.0);
    let grid = Spline::on([&knots]);
    for (grid, bound) in [(grid, 1e-6), (grid.quintic(), 1e-9)] {
        let system = Atom {
            well: grid.sample(|[x]| x.cosh()).unwrap(),
        };
        let mut solver = system.solver([1.5, 0.0], 0.1).unwrap();
        let energy = solver.energy();
        solver.advance_to(50.0).unwrap();
        let error = (solver.energy() - energy).abs();
        assert!(error < bound, "{error}");
    }
}

#[test]
fn adaptive_steps_end_on_knots_and_keep_the_energy() {
    let (knots, angles) = (uneven(21, -2.0, 2.0), uneven(9, 0.0, TAU));
    let trap = Spline::on([&knots]).sample(|[x]| x.cosh());
    let rotor = Spline::on([&angles]).periodic([true]).sample(|[x]| x.cos());
    for (well, start) in [(trap, [1.5, 0.0]), (rotor, [0.0, -1.0])] {
        let mut solver = Atom {
            well: well.unwrap(),
        }
        .adaptive_solver(start, 1e-12)
        .unwrap();
        let energy = solver.energy();
        solver.advance_to(50.0).unwrap();
        assert!((solver.energy() - energy).abs() < 1e-13, "{solver:?}");
    }
}

/// The force is continuous at a knot, so the tangents must pass it, also with fixed steps.
#[test]
fn tangents_pass_the_knots() {
    let knots = uneven(400, -2.0, 2.0);
    let well = Spline::on([&knots]).sample(|[x]| 1e3 + x.cosh()).unwrap();
    let system = Atom { well };
    for solver in [
        system.solver([1.5, 0.0], 0.01),
        system.adaptive_solver([1.5, 0.0], 1e-12),
    ] {
        let mut solver = solver.unwrap();
        let mut tangent = solver.transition();
        tangent.advance_to(10.0).unwrap();
        // The flow carries the field at the start to that at the end.
        let carried = tangent.matrix() * system.vector_field(&[1.5, 0.0].into());
        assert!((carried - system.vector_field(tangent.solver().state())).norm() < 1e-5);
    }
}
