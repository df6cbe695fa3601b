//! The option `keep`.

use hbvm::Error;
use hbvm::prelude::*;

use crate::*;

#[hbvm::symbolic]
fn integrals([x, y]: [f64; 2], [u, v]: [f64; 2]) -> [f64; 3] {
    let (momentum, r) = (x * v - y * u, x.hypot(y));
    [momentum, v * momentum - x / r, -u * momentum - y / r]
}

/// With H these are four invariants, of which only three are independent.
#[hamiltonian(k = 12, s = 2, keep = integrals(q, p))]
fn kepler(q: [f64; 2], p: [f64; 2], oblateness: f64) -> f64 {
    let r = q[0].hypot(q[1]);
    (p[0] * p[0] + p[1] * p[1]) / 2.0 - 1.0 / r - oblateness / r.powi(3)
}

const KEPLER: Kepler = Kepler { oblateness: 0.0 };

fn pericentre(e: f64) -> [f64; 4] {
    [1.0 - e, 0.0, 0.0, ((1.0 + e) / (1.0 - e)).sqrt()]
}

fn invariants(y: &[f64]) -> [f64; 4] {
    let (q, p) = ([y[0], y[1]], [y[2], y[3]]);
    let [momentum, x, y] = integrals(q, p);
    [kepler(q, p, 0.0), momentum, x, y]
}

#[test]
fn an_ellipse_keeps_its_momentum_and_its_lenz_vector() {
    for (e, iteration) in [0.6, 0.3, 1e-5, 1e-9, 0.0].into_iter().zip(ITERATIONS) {
        let y0 = pericentre(e);
        for mut solver in [
            KEPLER.solver(y0, 0.1).unwrap(),
            KEPLER.adaptive_solver(y0, 1e-5).unwrap(),
        ] {
            solver.set_iteration(iteration);
            for _ in 0..3000 {
                solver.step().unwrap();
                assert_close(
                    &invariants(solver.state().as_slice()),
                    &invariants(&y0),
                    2e-14,
                );
            }
            let sample = solver
                .sample([solver.time() + 0.0123])
                .next()
                .unwrap()
                .unwrap();
            assert_close(
                &invariants(sample.state.as_slice()),
                &invariants(&y0),
                2e-14,
            );
        }
    }
}

/// On a circle the gradients of the energy and of the angular momentum are parallel.
#[hamiltonian(k = 4, s = 2, keep = [q[0] * p[1] - q[1] * p[0]])]
fn bowl(q: [f64; 2], p: [f64; 2], mass: f64) -> f64 {
    let square = q[0] * q[0] + q[1] * q[1];
    (p[0] * p[0] + p[1] * p[1]) / (2.0 * mass) + mass * square * square / 4.0
}

#[test]
fn circles_and_rest_are_no_obstacle_in_any_units() {
    for mass in [1.0, 1e-27, 1e30] {
        let mut errors = [0.2, 0.1].into_iter().map(|h| {
            let end = end(&Bowl { mass }, [1.0, 0.0, 0.0, mass], h, 20.0);
            assert_close(&[(end[0] * end[3] - end[1] * end[2]) / mass], &[1.0], 1e-14);
            (end[0] - 20.0_f64.cos()).hypot(end[1] - 20.0_f64.sin())
        });
        let order = (errors.next().unwrap() / errors.next().unwrap()).log2();
        assert!((order - 4.0).abs() < 0.2, "{order}");
        assert_eq!(end(&Bowl { mass }, [0.0; 4], 0.1, 1.0).as_slice(), [0.0; 4]);
    }
}

#[test]
fn a_function_that_changes_is_named() {
    for oblateness in [1e-2, 1e-10] {
        let mut solver = Kepler { oblateness }.solver(pericentre(0.3), 0.05).unwrap();
        let error = solver.advance(100).unwrap_err();
        assert!(
            matches!(error, Error::NotConserved { index: 1 | 2, .. }),
            "{error}"
        );
        assert_eq!(solver.state().as_slice(), pericentre(0.3));
    }
}

#[test]
fn members_keep_their_first_values_from_call_to_call() {
    let mut ensemble = KEPLER.ensemble(&[pericentre(0.5); 8], 0.1).unwrap();
    for call in 1..=500 {
        ensemble.advance_to(0.25 * f64::from(call));
    }
    let last = &ensemble.members()[7];
    assert_eq!(last.time(), 125.0);
    assert_close(
        &invariants(last.state().as_slice()),
        &invariants(&pericentre(0.5)),
        2e-14,
    );
}

#[cfg(feature = "serde")]
#[test]
fn checkpoints_keep_the_values() {
    let mut solver = KEPLER.adaptive_solver(pericentre(0.6), 1e-6).unwrap();
    solver.set_max_step_size(0.125).unwrap();
    solver.advance(50).unwrap();
    std::fs::write(
        "/tmp/ab/cp2.json",
        serde_json::to_string_pretty(&solver.checkpoint()).unwrap() + "\n",
    )
    .unwrap(); //TMP
    let mut saved = serde_json::to_value(solver.checkpoint()).unwrap();
    let mut resumed = KEPLER
        .resume(&serde_json::from_value(saved.clone()).unwrap())
        .unwrap();
    solver.advance(500).unwrap();
    resumed.advance(500).unwrap();
    assert_eq!(resumed.state(), solver.state());

    saved["additions"]["kept"][1][0] = format!("{:016x}", 0.7_f64.to_bits()).into();
    assert!(
        KEPLER
            .resume(&serde_json::from_value(saved).unwrap())
            .is_err()
    );

    let sample = serde_json::from_str(include_str!("../reference/checkpoint-2.json")).unwrap();
    let mut resumed = KEPLER.resume(&sample).unwrap();
    resumed.advance(500).unwrap();
    assert!(resumed.step_size() <= 0.125);
    assert_close(
        &invariants(resumed.state().as_slice()),
        &invariants(&pericentre(0.6)),
        2e-14,
    );
}
