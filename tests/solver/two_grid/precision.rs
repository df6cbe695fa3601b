//! Linear sweeps in single precision.

use hbvm::prelude::*;

use super::assert_same_steps;
use crate::plain::Plain;

#[test]
fn single_precision_serves_one_grid_and_high_degrees() {
    #[hamiltonian]
    fn ring(q: [f64; 5], p: [f64; 5]) -> f64 {
        let spring = |d: f64| d * d / 2.0 + d.powi(4) / 4.0;
        (0..5)
            .map(|i| p[i] * p[i] / 2.0 + spring(q[i] - q[(i + 1) % 5]))
            .sum()
    }
    #[hbvm::method(k = 8, s = 8)]
    struct Gauss;
    #[hbvm::method(k = 24, s = 12)]
    struct High;
    let start = [0.3, 0.0, -0.1, 0.2, 0.0, 0.0, 0.1, 0.0, -0.1, 0.0];
    fn assert_saves_a_third(system: impl System<10>, start: [f64; 10], h: f64) {
        let rounds = assert_same_steps(system.clone(), start, h, 16.0);
        let sweeps = assert_same_steps(Plain(system), start, h, 16.0);
        assert!(1.5 * rounds <= sweeps, "{h}: {rounds}, {sweeps}");
    }
    for h in [0.1, 0.7] {
        assert_saves_a_third(Ring.with_method(Gauss), start, h);
        assert_saves_a_third(Ring.with_method(High), start, 2.0 * h);
    }
}

/// Runs a system in units that are powers of two, for the positions and for H. Scaling by those is
/// exact, so each component must end as it does in plain units, after about as much work.
#[track_caller]
fn assert_units_do_not_matter<S: System<6>>(system: fn([f64; 3], f64) -> S, y0: [f64; 6]) {
    let has_one_plane = S::ROTATION.is_some();
    let run = |exponents: [i32; 4], y0: [f64; 6], steps| {
        let [x, y, z, energy] = exponents.map(|exponent| 2.0_f64.powi(exponent));
        let units = [x, y, z, energy / x, energy / y, energy / z];
        let start = std::array::from_fn::<_, 6, _>(|c| y0[c] * units[c]);
        let mut solver = system([x, y, z], energy).solver(start, 0.7).unwrap();
        solver.advance(steps).unwrap();
        let end: [f64; 6] = std::array::from_fn(|c| solver.state()[c] / units[c]);
        (end, solver.stats().iterations)
    };
    let rounds = run([0; 4], y0, 40).1;
    assert!(rounds <= 160, "{rounds}");
    for exponents in [
        [200, 200, 200, -100],
        [-200, -200, -200, 300],
        [45, 0, -45, 0],
        [100, 190, 145, 400],
        [45, 45, -45, 0],
    ] {
        if has_one_plane && exponents[0] != exponents[1] {
            continue;
        }
        // In short legs, since over all 40 steps an orbit magnifies rounding errors thirty times.
        let mut start = y0;
        for _ in 0..10 {
            let (found, expected) = (run(exponents, start, 4).0, run([0; 4], start, 4).0);
            let agree = (0..6).all(|c| (found[c] - expected[c]).abs() <= 1e-15);
            assert!(agree, "{exponents:?}: {found:?}, {expected:?}");
            start = expected;
        }
        let work = run(exponents, y0, 40).1;
        assert!(work <= rounds + 10, "{exponents:?}: {work}, {rounds}");
    }
}

#[test]
fn single_precision_serves_units_and_masses_far_outside_its_range() {
    #[hamiltonian]
    fn massive(q: [f64; 3], p: [f64; 3], length: [f64; 3], energy: f64) -> f64 {
        let [x, y, z] = [q[0] / length[0], q[1] / length[1], q[2] / length[2]];
        let kinetic: f64 = (0..3)
            .map(|i| p[i] * p[i] * (length[i] / energy * length[i]))
            .sum();
        kinetic / 2.0 - energy * (x.cos() + (x - y).cos() + (y - z).cos())
    }
    #[hamiltonian]
    fn magnetic(q: [f64; 3], p: [f64; 3], length: [f64; 3], energy: f64) -> f64 {
        let [x, y, z] = [q[0] / length[0], q[1] / length[1], q[2] / length[2]];
        let [u, v, w] = [
            p[0] * (length[0] / energy),
            p[1] * (length[1] / energy),
            p[2] * (length[2] / energy),
        ];
        energy * (((u + y.sin()).powi(2) + (v - z.sin()).powi(2) + w * w) / 2.0 - x.cos())
    }
    #[hamiltonian]
    fn gyrating(q: [f64; 3], p: [f64; 3], length: [f64; 3], energy: f64) -> f64 {
        // The plane of the rotation has one unit.
        let [x, y, z] = [q[0] / length[0], q[1] / length[0], q[2] / length[2]];
        let [across, along] = [0, 2].map(|i| length[i] / energy * length[i]);
        let kinetic = (p[0] * p[0] + p[1] * p[1]) * across + p[2] * p[2] * along;
        kinetic / 2.0 + (q[1] * p[0] - q[0] * p[1]) / 2.0
            - energy * (x.cos() + y.cos() + (x - z).cos())
    }
    let start = [0.5, -0.2, 0.3, 0.1, 0.2, -0.3];
    assert_units_do_not_matter(|length, energy| Gyrating { length, energy }, start);
    assert_units_do_not_matter(|length, energy| Massive { length, energy }, start);
    assert_units_do_not_matter(|length, energy| Magnetic { length, energy }, start);
}

#[test]
fn single_precision_copes_with_parts_at_rest() {
    #[hamiltonian]
    fn pinned(q: [f64; 3], p: [f64; 3], mobility: [f64; 3]) -> f64 {
        let kinetic: f64 = (0..3).map(|i| mobility[i] * p[i] * p[i]).sum();
        kinetic / 2.0 - (q[0] - q[1]).cos() - (q[1] - q[2]).cos()
    }
    // All positions at zero, and then a mass that cannot move.
    let start = [0.0, 0.0, 0.0, 0.1, 0.4, -0.3];
    let rounds = assert_same_steps(
        Pinned {
            mobility: [1.0, 2.0, 0.5],
        },
        start,
        0.5,
        4.0,
    );
    assert!(rounds <= 3.4, "{rounds}");
    assert_same_steps(
        Pinned {
            mobility: [0.0, 2.0, 0.5],
        },
        start,
        0.5,
        4.0,
    );

    // f depends on no position.
    #[hamiltonian]
    fn accelerated(q: [f64; 3], p: [f64; 3]) -> f64 {
        let energy = (1.0 + p[0] * p[0] + p[1] * p[1] + p[2] * p[2]).sqrt();
        energy - q[0] / 4.0 + q[1] / 8.0 + q[2] / 16.0
    }
    let rounds = assert_same_steps(Accelerated, [0.0, 0.0, 0.0, -1.0, 0.5, 0.0], 0.5, 4.0);
    assert!(rounds <= 2.4, "{rounds}");
}
