//! The option `force`, and the work.

use hbvm::prelude::*;

use crate::*;

/// The drive is shared between H and the force, and the mass may vary with q.
#[hamiltonian(force = push * (1.3 * t).cos() - gamma * p)]
fn oscillator(q: f64, p: f64, t: f64, gamma: f64, pull: f64, push: f64, bend: f64) -> f64 {
    p * p / (2.0 * (1.0 + bend * q * q)) + q * q / 2.0 - pull * q * (1.3 * t).cos()
}

const DAMPED: Oscillator = Oscillator {
    gamma: 0.2,
    pull: 0.0,
    push: 0.0,
    bend: 0.0,
};
const DRIVEN: Oscillator = Oscillator {
    pull: 0.3,
    push: 0.2,
    ..DAMPED
};

/// The motion of [`DRIVEN`] from q = 1 at rest.
fn driven(t: f64) -> [f64; 2] {
    let (gamma, omega, detuning) = (0.2, 1.3_f64, 1.0 - 1.69);
    let size = 0.5 / (detuning * detuning + (gamma * omega).powi(2));
    let (a, b, own) = (size * detuning, size * gamma * omega, 0.99_f64.sqrt());
    let (c, d) = (1.0 - a, (0.1 * (1.0 - a) - b * omega) / own);
    let ((sin, cos), (own_sin, own_cos)) = ((omega * t).sin_cos(), (own * t).sin_cos());
    let (decay, free) = ((-0.1 * t).exp(), c * own_cos + d * own_sin);
    [
        a * cos + b * sin + decay * free,
        omega * (b * cos - a * sin) + decay * (own * (d * own_cos - c * own_sin) - 0.1 * free),
    ]
}

#[test]
fn a_damped_driven_oscillator_follows_its_closed_form() {
    for iteration in ITERATIONS {
        let fixed = DRIVEN.solver([1.0, 0.0], 0.5).unwrap();
        for mut solver in [fixed, DRIVEN.adaptive_solver([1.0, 0.0], 1e-15).unwrap()] {
            solver.set_iteration(iteration);
            assert!(imbalance(&mut solver, 100) < 2e-14, "{iteration:?}");
            assert_close(solver.state().as_slice(), &driven(solver.time()), 2e-13);
        }
    }
}

#[test]
fn the_order_is_2s() {
    let bent = Oscillator {
        bend: 0.5,
        ..DRIVEN
    };
    let exact = end(&bent, [1.0, 0.0], 0.05, 4.0);
    assert_orders(
        &bent,
        [1.0, 0.0],
        (4.0, exact.as_slice()),
        [100.0, 40.0, 24.0, 16.0],
    );
    assert_exact_jacobian(&bent, 0.4, [0.7, -0.3]);
}

#[test]
fn drag_shrinks_phase_space() {
    let mut solver = Oscillator {
        bend: 0.5,
        ..DRIVEN
    }
    .solver([1.0, 0.5], 0.25)
    .unwrap();
    let mut flow = solver.transition();
    flow.advance_to(10.0).unwrap();
    assert_close(&[flow.matrix().determinant()], &[(-2.0_f64).exp()], 1e-13);
}

#[test]
fn friction_never_adds_energy() {
    fn check<S: System<2>>(system: S, h: f64) {
        let mut solver = system.solver([2.0, 0.5], h).unwrap();
        let mut before = solver.energy();
        for _ in 0..300 {
            solver
                .step()
                .unwrap_or_else(|error| panic!("{error} {solver:?}"));
            assert!(solver.energy() <= before * (1.0 + 1e-12), "{h}: {solver:?}");
            before = solver.energy();
        }
    }
    for gamma in [1e-3, 0.3, 30.0, 1e6] {
        let bent = Oscillator {
            gamma,
            bend: 0.5,
            ..DAMPED
        };
        for h in [0.11, 0.37, 0.9] {
            check(bent.with_method(Order2), h);
            check(bent.with_method(Order4), h);
            check(bent, h);
        }
        for h in [5.0, 1e3] {
            check(Oscillator { gamma, ..DAMPED }, h);
        }
    }
}

#[test]
fn rest_stays_rest() {
    let mut solver = DAMPED.adaptive_solver([0.0; 2], 1e-12).unwrap();
    solver.advance_to(100.0).unwrap();
    assert_eq!(
        (solver.state().as_slice(), solver.work()),
        (&[0.0; 2][..], 0.0)
    );
}

#[test]
fn the_work_is_right_at_outputs_and_goes_on_past_changes() {
    let mut solver = DRIVEN.solver([1.0, 0.0], 0.5).unwrap();
    let start = solver.energy();
    assert!(solver.sample([0.3, 7.1]).all(|sample| sample.is_ok()));
    assert_close(&[solver.energy() - solver.work()], &[start], 1e-15);
    solver.step().unwrap();
    assert_close(&[solver.energy() - solver.work()], &[start], 1e-15);
    let work = solver.work();
    solver.set_state([2.0, 0.0]).unwrap();
    solver.set_time(-3.0);
    solver.set_system(DAMPED).unwrap();
    assert_eq!(solver.work(), work);
    assert!(imbalance(&mut solver, 10) < 2e-15 && solver.work() < work - 0.1);
}

#[test]
fn members_in_packs_do_the_same_work() {
    let member = |i: i32| {
        (
            Oscillator {
                gamma: 0.05 * f64::from(i),
                bend: 0.5,
                ..DRIVEN
            },
            [1.0, 0.0],
        )
    };
    let mut ensemble = hbvm::Ensemble::new((0..9).map(member), 0.25).unwrap();
    ensemble.advance_to(3.0);
    ensemble.advance_to(6.0);
    for (member, (system, y0)) in ensemble.members().iter().zip((0..).map(member)) {
        let mut alone = system.solver(y0, 0.25).unwrap();
        alone.advance_to(6.0).unwrap();
        assert_close(member.state().as_slice(), alone.state().as_slice(), 1e-14);
        assert_close(&[member.work()], &[alone.work()], 1e-14);
    }
}

/// It burns `flow` of its mass in each unit of time, until only the mass 1 is left.
#[hamiltonian(
    s = 6,
    structure = [[0, 1, 0], [-1, 0, 0], [0, 0, 0]],
    force = if state[2] > 1.0 { [0.0, flow * (exhaust - state[1] / state[2]), -flow] } else { [0.0; 3] },
)]
fn rocket(state: [f64; 3], flow: f64, exhaust: f64) -> f64 {
    state[1] * state[1] / (2.0 * state[2])
}

#[test]
fn a_rocket_carries_its_mass_and_stops_burning_on_time() {
    let mut solver = Rocket {
        flow: 0.5,
        exhaust: 3.0,
    }
    .adaptive_solver([0.0, 0.0, 4.0], 1e-14)
    .unwrap();
    solver.advance_to(10.0).unwrap();
    let speed = 3.0 * 4.0_f64.ln();
    let height = (18.0 - 2.0 * speed) + 4.0 * speed;
    assert_close(solver.state().as_slice(), &[height, speed, 1.0], 1e-12);
    assert_close(&[solver.work()], &[speed * speed / 2.0], 1e-13);
}

#[hamiltonian(s = 4)]
fn kicked(q: f64, p: f64, t: f64) -> f64 {
    p * p / 2.0 - if t < 1.0 { q } else { 0.0 }
}

#[test]
fn without_a_force_the_work_is_what_the_time_puts_in() {
    let mut solver = Kicked.adaptive_solver([2.0, 0.0], 1e-12).unwrap();
    solver.advance_to(0.9).unwrap();
    assert_close(&[solver.work()], &[0.0], 1e-15);
    solver.advance_to(3.0).unwrap();
    solver.set_state([0.0, 7.0]).unwrap();
    // Switching the slope off at q = 2.5 lifts the particle by that much.
    assert_close(&[solver.work()], &[2.5], 1e-14);
}

#[cfg(feature = "serde")]
#[test]
fn checkpoints_keep_the_work() {
    let mut solver = DRIVEN.solver([1.0, 0.0], 0.5).unwrap();
    assert!(solver.sample([7.1]).all(|sample| sample.is_ok()));
    let bytes = postcard::to_allocvec(&solver.checkpoint()).unwrap();
    let mut resumed = DRIVEN
        .resume(&postcard::from_bytes(&bytes).unwrap())
        .unwrap();
    for solver in [&mut solver, &mut resumed] {
        solver.advance_to(20.0).unwrap();
    }
    assert_eq!(
        (resumed.state(), resumed.work()),
        (solver.state(), solver.work())
    );

    let mut kicked = Kicked.adaptive_solver([2.0, 0.0], 1e-12).unwrap();
    kicked.advance_to(3.0).unwrap();
    assert_eq!(
        Kicked.resume(&kicked.checkpoint()).unwrap().work(),
        kicked.work()
    );
}
