//! Steep functions inside ones that level off, far out where the steep ones overflow.

use hbvm::prelude::*;

use crate::along_q;

/// Checks the first and second derivative of each potential against a form that cannot overflow.
macro_rules! tails {
    (|$q:ident| $($potential:expr => at $at:expr, $expected:expr;)+) => {$({
        #[hamiltonian(s = 1)]
        fn model(#[q] $q: f64, p: f64) -> f64 {
            p * p + $potential
        }
        for $q in $at {
            let [energy, found @ ..] = along_q(Model, $q, 0.0);
            let expected: [f64; 2] = $expected;
            // A sum of terms of the size of H may cancel.
            let is_close = |i: usize| (found[i] - expected[i]).abs() <= 1e-12 * expected[i].abs() + 1e-15 * energy.abs() + 1e-320;
            assert!(energy.is_finite() && is_close(0) && is_close(1), "{} at {}: {found:?}, not {expected:?}", stringify!($potential), $q);
        }
    })+};
}

#[test]
fn derivatives_are_finite_where_the_energy_is() {
    const FAR: [f64; 6] = [100.0_f64, 200.0, 360.0, 500.0, 720.0, 1e5];
    let decay = |x: f64| (-x).exp();
    tails! { |q|
        1.0 / (1.0 + q.exp()) => at FAR, [-decay(q), decay(q)];
        q.exp() / (1.0 + q.exp()) => at FAR.into_iter().take(4), [decay(q), -decay(q)];
        q.exp().ln_1p() => at FAR.into_iter().take(4), [1.0, 0.0];
        q / q.exp_m1() => at FAR.into_iter().take(4).chain([1e5]), [(1.0 - q) * decay(q), (q - 2.0) * decay(q)];
        q.cosh().powi(-2) => at FAR, [-8.0 * decay(2.0 * q), 16.0 * decay(2.0 * q)];
        q.exp().atan() => at FAR, [decay(q), -decay(q)];
        (-q.exp()).exp() + q.sinh().tanh() => at FAR, [0.0, 0.0];
        (-q.powi(200)).exp() + 1.0 / (1.0 + q.powf(400.5)) => at FAR, [0.0, 0.0];
        ((-q * q).exp() + (-(q - 1.0).powi(2)).exp()).ln() => at [27.0_f64], [-52.0, -2.0];
    }
}

#[hamiltonian(s = 4)]
fn nucleus(q: f64, p: f64, depth: f64) -> f64 {
    p * p / 2.0 - depth / (1.0 + ((q - 3.0) / 0.05).exp())
}

#[test]
fn a_run_and_its_sensitivity_pass_through_such_a_tail() {
    for start in [25.0, 40.0] {
        let system = Nucleus { depth: 2.0 };
        let solvers = [
            system.solver([start, -1.0], 0.02),
            system.adaptive_solver([start, -1.0], 1e-13),
        ];
        for solver in solvers {
            let mut solver = solver.unwrap();
            let mut tangent = solver.sensitivity::<1>();
            tangent.advance_to(start).unwrap();
            // At the bottom p² = 1 + 2 depth.
            assert!(
                (tangent.matrix()[1] + 0.2_f64.sqrt()).abs() < 1e-10,
                "{}",
                tangent.matrix()
            );
            assert!((solver.state()[1] + 5.0_f64.sqrt()).abs() < 1e-12);
        }
    }
}
