//! Adaptive steps end on joins.

use hbvm::Error;
use hbvm::prelude::*;

use crate::{FREE, Pieces, assert_near, fly};

#[test]
fn a_pulse_is_felt_however_short_it_is() {
    for width in [1.0, 1e-3, 1.0 / f64::from(1 << 30)] {
        let (off, force) = (20.0 + width, 1.0 / width);
        let system = Pieces {
            spring: 1.0,
            pulse: [force, 20.0, off],
            ..FREE
        };
        let ([q, _], tries) = fly(system, [0.0, 0.0], 50.0, 1e-12);
        let half = (off - 20.0) / 2.0;
        assert_near(
            &[q],
            &[2.0 * force * half.sin() * (30.0 - half).sin()],
            1e-11 + 1e-14 / width,
        );
        assert!(tries < 80, "{tries}");
    }
}

#[test]
fn a_ledge_is_seen_however_narrow_it_is() {
    for width in [1.0, 1e-6] {
        let ledge = |height: f64| Pieces {
            ledge: [-height / width, 1.0, 1.0 + width],
            ..FREE
        };
        let speed = |height| fly(ledge(height), [-1e4, 1.0], 2e4, 1e-12).0[1];
        assert_near(&[speed(0.375), speed(0.6)], &[0.5, -1.0], 1e-13 / width);
    }
}

#[test]
fn a_kink_takes_a_handful_of_steps_in_either_direction() {
    for (centre, sign) in [(0.0, 1.0), (7.0, -1.0)] {
        // The period is 4, and it is crossed twice in each.
        let system = Pieces {
            kink: [2.0, centre],
            ..FREE
        };
        let (end, tries) = fly(system, [centre + 1.0, 0.0], sign * 401.5, 1e-12);
        assert_near(&end, &[centre - 0.75, -sign], 1e-10);
        assert!(tries < 200 * 6, "{tries}");
    }
}

#[test]
fn a_smooth_join_keeps_the_energy_at_any_tolerance() {
    let system = Pieces {
        spring: 1.0,
        cubic: 1.0,
        ..FREE
    };
    for tolerance in [1e-4, 1e-8, 1e-12] {
        let (end, _) = fly(system, [2.0, 0.0], 100.0, tolerance);
        assert_near(&[system.energy(&end.into())], &[10.0], 2e-13);
    }
}

#[test]
fn a_start_on_a_kink_takes_the_side_that_the_motion_does() {
    for centre in [0.0, 1.0] {
        for force in [3.0, -3.0] {
            let system = Pieces {
                kink: [1.0, centre],
                pulse: [force, -1.0, 9.0],
                ..FREE
            };
            let rate = force - force.signum();
            assert_near(
                &fly(system, [centre, 0.0], 1.0, 1e-12).0,
                &[centre + rate / 2.0, rate],
                1e-14,
            );
        }
    }
    // A bounce so low that the first steps tried are far longer.
    let system = Pieces {
        kink: [1.0, 0.0],
        ..FREE
    };
    assert_near(
        &fly(system, [0.0, 1e-5], 4.5e-5, 1e-12).0,
        &[0.375e-10, 0.5e-5],
        1e-19,
    );
}

#[test]
fn rest_on_a_kink_is_an_error_and_rest_on_a_smooth_join_is_rest() {
    for centre in [0.0, 1.0_f64] {
        for start in [
            centre,
            if centre == 0.0 {
                -0.0
            } else {
                centre.next_up()
            },
        ] {
            let system = Pieces {
                kink: [1.0, centre],
                ..FREE
            };
            let mut solver = system.adaptive_solver([start, 0.0], 1e-12).unwrap();
            let error = solver.advance_to(1.0).unwrap_err();
            assert!(matches!(error, Error::StuckOnJoin { .. }), "{error}");
            assert_near(solver.state().as_slice(), &[centre, 0.0], 1e-7);
        }
    }
    let system = Pieces {
        spring: 1.0,
        cubic: 1.0,
        ..FREE
    };
    assert_eq!(fly(system, [0.0, 0.0], 1e6, 1e-12).0, [0.0, 0.0]);
}

/// Every way of rounding, in terms that all vanish at the whole numbers and the half ones.
#[hamiltonian(s = 3)]
fn sawtooth(q: f64, p: f64) -> f64 {
    let teeth = [
        (q - q.round()).abs(),
        0.5 - (q - q.floor() - 0.5).abs(),
        0.5 - (q.ceil() - q - 0.5).abs(),
        0.5 - (q.fract().abs() - 0.5).abs(),
        0.5 - ((3.0 * q).rem_euclid(3.0) / 3.0 - 0.5).abs(),
    ];
    p * p / 2.0 + teeth.iter().sum::<f64>() * 0.6
}

#[test]
fn roundings_and_joins_that_coincide() {
    // Up a slope of 3 the speed falls from 2 to 1 in a third of a unit of time.
    let (end, tries) = fly(Sawtooth, [-10.0, 2.0], 40.5 / 3.0, 1e-12);
    assert_near(&end, &[10.0 + 7.0 / 24.0, 1.5], 1e-11);
    assert!(tries < 40 * 7, "{tries}");
}

/// Beads that touch, whose force has no value on the other side of its join.
#[hamiltonian]
fn beads(q: [f64; 7], p: [f64; 7]) -> f64 {
    let contacts = q
        .windows(2)
        .map(|pair| (pair[0] - pair[1]).max(0.0).powf(2.5));
    p.iter().map(|p| p * p / 2.0).sum::<f64>() + contacts.sum::<f64>()
}

#[test]
fn a_branch_that_ends_at_its_join() {
    // With gaps, each collision hands the whole momentum on.
    let start = std::array::from_fn(|c| {
        if c < 7 {
            3.0 * c as f64
        } else {
            f64::from(c == 7)
        }
    });
    let (end, _) = fly(Beads, start, 40.0, 1e-12);
    assert_near(&end[7..], &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], 1e-11);

    // Without, every contact starts on its join, and the far ones stay there to many digits.
    let start = std::array::from_fn(|c| f64::from(c == 7));
    fly(Beads, start, 10.0, 1e-6);
    let (end, tries) = fly(Beads, start, 10.0, 1e-12);
    let mut fine = Beads.solver(start, 1e-3).unwrap();
    fine.advance_to(10.0).unwrap();
    assert_near(&end, fine.state().as_slice(), 1e-8);
    assert!(tries < 1500, "{tries}");
}

/// A disc with a rim that H jumps at, and a switching function that a step cannot follow.
#[hamiltonian(s = 2)]
fn disc(q: [f64; 2], p: [f64; 2], t: f64) -> f64 {
    let well = if q[0].hypot(q[1]) < 1.0 {
        5.0 - q[0]
    } else {
        0.0
    };
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + well - if t.sin() > 0.9999 { q[1] } else { 0.0 }
}

#[test]
fn a_piece_is_found_between_the_nodes_of_a_long_step() {
    let (end, _) = fly(Disc, [-1000.0, 0.0, 1.0, 0.0], 1.0, 1e-12);
    assert_eq!(end, [-999.0, 0.0, 1.0, 0.0]);
    let (end, _) = fly(
        Disc,
        [-3.0, 0.0, 0.0, 0.0],
        200.0 * std::f64::consts::PI,
        1e-12,
    );
    assert_near(&end[3..], &[200.0 * 0.9999_f64.acos()], 1e-8);
    let (end, _) = fly(Disc, [-2.0, 0.0, 4.0, 0.0], 1.0, 1e-12);
    assert_near(&end[2..3], &[20.0_f64.sqrt()], 1e-13);
}

#[test]
fn units_and_origins_change_nothing() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut power = |most: f64| 10.0_f64.powf(most * (2.0 * random.f64() - 1.0));
    for _ in 0..200 {
        let (length, time) = (power(20.0), power(20.0));
        let (origin, epoch) = (length * power(6.0), -time * power(8.0));
        let force = length / (time * time);
        // Down the slope until t = 1, up the other until 2, and then back with a push.
        let system = Pieces {
            kink: [2.0 * force, origin],
            pulse: [2.0 * force, epoch + 2.0 * time, epoch + 3.0 * time],
            ..FREE
        };
        let mut solver = system
            .adaptive_solver([origin + length, 0.0], 1e-12)
            .unwrap();
        solver.set_time(epoch);
        solver.advance_to(epoch + 2.5 * time).unwrap();
        let found = [
            (solver.state()[0] - origin) / length,
            solver.state()[1] * time / length,
        ];
        let rounding = 30.0 * f64::EPSILON * (origin / length - epoch / time);
        assert_near(&found, &[-0.5, 2.0], 1e-12 + rounding);
    }
}

/// Kepler's problem with a wall that sets in smoothly at the unit circle.
#[hamiltonian]
fn rim(q: [f64; 2], p: [f64; 2], stiffness: f64) -> f64 {
    let r = q[0].hypot(q[1]);
    (p[0] * p[0] + p[1] * p[1]) / 2.0 - 1.0 / r + stiffness * (r - 1.0).max(0.0).powi(2)
}

#[test]
fn motion_along_a_smooth_join_neither_sticks_nor_crawls() {
    for (stiffness, angle) in (0..12).map(|i| (f64::from(i % 3), f64::from(i))) {
        let circle = |t: f64| [t.cos(), t.sin(), -t.sin(), t.cos()];
        let (end, tries) = fly(Rim { stiffness }, circle(angle), 100.0, 1e-12);
        assert_near(&end, &circle(angle + 100.0), 1e-11);
        assert!(tries < 10_000, "{tries}");
    }
}

#[test]
fn a_piece_is_felt_that_the_motion_barely_reaches() {
    // The swing pokes 1e-11 into a slope of 1, where it turns round twice as fast.
    let speed = 2e-11_f64.sqrt();
    let system = Pieces {
        spring: 1.0,
        ledge: [-1.0, 1.0 - 1e-11, 2.0],
        ..FREE
    };
    for tolerance in [1e-6, 1e-12] {
        let ([q, _], _) = fly(system, [0.0, 1.0], 40.0 * std::f64::consts::PI, tolerance);
        assert_near(&[q / speed], &[20.0], 0.01);
    }
}

/// Along a line through the centre, r has a kink that no branch shows.
#[hamiltonian]
fn funnel(q: [f64; 2], p: [f64; 2], cone: f64, halo: [f64; 2]) -> f64 {
    let r = (q[0] * q[0] + q[1] * q[1]).sqrt();
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + cone * r
        - (halo[0] * r.ln_1p() + halo[1] * (1.0 + r).ln()) / r
}

#[test]
fn a_step_ends_on_a_kink_inside_a_root() {
    for tolerance in [1e-6, 1e-12] {
        let (end, _) = fly(
            Funnel {
                cone: 2.0,
                halo: [0.0; 2],
            },
            [0.6, 0.8, 0.0, 0.0],
            41.5,
            tolerance,
        );
        assert_near(&end, &[-0.45, -0.6, -0.6, -0.8], 1e-9);
    }
    // Written as ln(1 + r) / r, H itself loses every digit at the centre.
    for halo in [[1.0, 0.0], [0.0, 1.0]] {
        for (x, y) in [(1.0, 0.0), (0.6, 0.8)] {
            let start = [1.5 * x, 1.5 * y, 0.0, 0.0];
            let (end, tries) = fly(Funnel { cone: 0.0, halo }, start, 20.0, 1e-12);
            assert_near(&end[..2], &[0.820_036_85 * x, 0.820_036_85 * y], 1e-8);
            assert!(tries < 100, "{tries}");
        }
    }
    // An implicit iteration sees an unbounded Jacobian there.
    for iteration in [Iteration::Auto, Iteration::Newton] {
        for start in (0..100).map(|i| [2.472 + 0.002 * f64::from(i), 0.0, 0.0, 0.0]) {
            let [clean, noisy] = [[1.0, 0.0], [0.0, 1.0]].map(|halo| Funnel { cone: 0.0, halo });
            let mut solver = noisy.adaptive_solver(start, 1e-12).unwrap();
            solver.set_iteration(iteration);
            if solver.advance_to(10.0).is_ok() || iteration == Iteration::Auto {
                assert_near(
                    solver.state().as_slice(),
                    &fly(clean, start, 10.0, 1e-12).0,
                    1e-6,
                );
            }
        }
    }
}

/// Soft discs in a periodic box, with a force that jumps at the cut-off.
#[hamiltonian(s = 4)]
fn fluid(q: [[f64; 2]; 4], p: [[f64; 2]; 4], side: f64) -> f64 {
    let mut energy = p.as_flattened().iter().map(|p| p * p / 2.0).sum::<f64>();
    for i in 0..4 {
        for j in 0..i {
            let d = [0, 1]
                .map(|k| q[i][k] - q[j][k])
                .map(|d| d - side * (d / side).round());
            energy += (1.0 / (d[0] * d[0] + d[1] * d[1]) - 1.0).max(0.0);
        }
    }
    energy
}

#[test]
fn many_joins_keep_the_energy_with_any_iteration() {
    let mut random = fastrand::Rng::with_seed(3);
    let lattice = [0.0, 0.0, 1.5, 0.0, 0.0, 1.5, 1.5, 1.5];
    let start: [f64; 16] = std::array::from_fn(|c| {
        lattice
            .get(c)
            .copied()
            .unwrap_or_else(|| 2.0 * random.f64() - 1.0)
    });
    for iteration in [Iteration::Auto, Iteration::Blended, Iteration::Newton] {
        let mut solver = Fluid { side: 3.0 }.adaptive_solver(start, 1e-8).unwrap();
        let energy = solver.energy();
        solver.set_iteration(iteration);
        solver.advance_to(50.0).unwrap();
        assert_near(&[solver.energy()], &[energy], 1e-12);
    }
}

#[test]
fn samples_and_events_see_the_same_motion() {
    let mut solver = Pieces {
        kink: [2.0, 0.0],
        ..FREE
    }
    .adaptive_solver([1.0, 0.0], 1e-12)
    .unwrap();
    let samples = solver
        .sample([0.5, 1.0, 1.5, 3.0])
        .map(|sample| sample.unwrap().state[0]);
    assert_near(
        &samples.collect::<Vec<_>>(),
        &[0.75, 0.0, -0.75, 0.0],
        1e-14,
    );
    let times = solver
        .crossings(|_, y| y[1], 9.0)
        .map(|crossing| crossing.unwrap().time);
    assert_near(&times.collect::<Vec<_>>(), &[4.0, 6.0, 8.0], 1e-13);
}

#[cfg(feature = "serde")]
#[test]
fn a_run_resumes_bit_for_bit_on_a_join() {
    let system = Pieces {
        spring: 1.0,
        kink: [2.0, 0.3],
        ..FREE
    };
    let mut solver = system.adaptive_solver([1.0, 0.0], 1e-12).unwrap();
    for _ in 0..30 {
        let mut resumed = system.resume(&solver.checkpoint()).unwrap();
        for solver in [&mut solver, &mut resumed] {
            solver.advance(1).unwrap();
        }
        assert_eq!(
            (resumed.time(), resumed.state()),
            (solver.time(), solver.state())
        );
    }
}
