//! Features of f that the Gauss nodes miss, and the method's own nodes do not.

use hbvm::prelude::*;

use super::assert_same_steps;

#[test]
fn short_steps_miss_no_weak_and_fast_force() {
    // At 24 radians a step, the 16 nodes integrate the ripple and the Gauss nodes do not.
    #[hamiltonian]
    fn rippled(q: f64, p: f64, ripple: f64) -> f64 {
        p * p / 2.0 - q.exp() / 1024.0 + ripple * (1536.0 * q).sin() / 1536.0
    }
    for exponent in 4..18 {
        let ripple = 0.1_f64.powi(exponent);
        assert_same_steps(Rippled { ripple }, [0.0, 1.0], 1.0 / 64.0, 1.0);
    }
}

#[test]
fn short_steps_miss_no_weak_and_fast_force_of_any_kind() {
    // Each is too narrow or too fast for the Gauss nodes.
    #[hamiltonian]
    fn bumped(q: f64, p: f64, size: f64) -> f64 {
        p * p / 2.0 - q / 8.0 + size / (1.0 + (256.0 * (q - 0.7)).powi(2))
    }
    #[hamiltonian]
    fn stepped(q: f64, p: f64, size: f64) -> f64 {
        p * p / 2.0 - q / 8.0 + size * (256.0 * (q - 0.7)).tanh()
    }
    #[hamiltonian]
    fn shaken(q: f64, p: f64, t: f64, size: f64) -> f64 {
        p * p / 2.0 - q / 8.0 + size * q * (1536.0 * t).cos()
    }
    let (start, h) = ([0.0, 1.0], 1.0 / 64.0);
    for exponent in 6..16 {
        let size = 0.1_f64.powi(exponent);
        assert_same_steps(Bumped { size }, start, h, 1.0);
        assert_same_steps(Stepped { size }, start, h, 1.0);
        assert_same_steps(Shaken { size }, start, h, 1.0);
    }
}

#[test]
fn short_steps_miss_nothing_that_only_a_cyclic_coordinate_feels() {
    // With p1 = 0, only q1 feels the bump, which q0 meets after some thirty smooth steps.
    #[hamiltonian]
    fn passing(q: [f64; 2], p: [f64; 2], steepness: f64) -> f64 {
        let bump = (-(steepness * (q[0] - 0.7)).powi(2)).exp();
        p[0] * p[0] / 2.0 - q[0] / 8.0 + p[1] * (1.0 + bump)
    }
    for steepness in [30.0, 100.0, 300.0] {
        assert_same_steps(Passing { steepness }, [0.0, 0.0, 1.0, 0.0], 1.0 / 64.0, 2.0);
    }
}

#[test]
fn short_steps_miss_no_velocity_that_is_rougher_than_the_force() {
    // The force is constant and 1 / p is smooth, long after its thirteenth power has ceased to be.
    #[hamiltonian]
    fn braked(q: f64, p: f64) -> f64 {
        q + p.powi(-12)
    }
    for p in [7.0, 8.0, 9.0, 10.0] {
        assert_same_steps(Braked, [0.0, p / 8.0], p / 512.0, 16.0);
    }
}

#[test]
fn short_steps_miss_no_pulse_between_the_gauss_nodes() {
    // It fills the middle eighth of the twentieth step, where two of the 16 nodes lie.
    #[hamiltonian]
    fn kicked(q: f64, p: f64, t: f64) -> f64 {
        let pulse = if (64.0 * t - 19.5).abs() < 0.0625 {
            1.0
        } else {
            0.0
        };
        p * p / 2.0 - q * (0.125 + pulse)
    }
    assert_same_steps(Kicked, [0.0, 1.0], 1.0 / 64.0, 2.0);
}
