//! Small inputs on which differentiators are known to go wrong, against closed forms.

use hbvm::prelude::*;

/// Asserts the exact vector field and Jacobian at `y`.
#[track_caller]
fn exactly<const N: usize>(
    system: impl System<N>,
    y: [f64; N],
    field: [f64; N],
    rows: [[f64; N]; N],
) {
    assert_eq!(system.vector_field(&y.into()).data.0, [field]);
    assert_eq!(system.jacobian(&y.into()).transpose().data.0, rows);
}

#[test]
fn the_order_of_the_arguments_does_not_swap_q_and_p() {
    #[hamiltonian(s = 1)]
    fn forwards(q: f64, p: f64) -> f64 {
        p * p / 2.0 + 3.0 * q
    }

    #[hamiltonian(s = 1)]
    fn backwards(p: f64, q: f64) -> f64 {
        p * p / 2.0 + 3.0 * q
    }

    exactly(Forwards, [0.0, 2.0], [2.0, -3.0], [[0.0, 1.0], [0.0, 0.0]]);
    exactly(Backwards, [0.0, 2.0], [2.0, -3.0], [[0.0, 1.0], [0.0, 0.0]]);
}

#[test]
fn the_velocity_is_not_assumed_to_be_p() {
    #[hamiltonian(s = 1)]
    fn heavy(_q: f64, p: f64) -> f64 {
        p * p / 20.0
    }

    #[hamiltonian(s = 1)]
    fn coupled(_q: [f64; 2], p: [f64; 2]) -> f64 {
        p[0] * p[1]
    }

    exactly(Heavy, [0.0, 1.0], [0.1, 0.0], [[0.0, 0.1], [0.0, 0.0]]);
    let rows = [
        [0.0, 0.0, 0.0, 1.0],
        [0.0, 0.0, 1.0, 0.0],
        [0.0; 4],
        [0.0; 4],
    ];
    exactly(Coupled, [0.0, 0.0, 1.0, 0.0], [0.0, 1.0, 0.0, 0.0], rows);
}

#[test]
fn powers_of_zero_and_of_negative_numbers() {
    #[hamiltonian(s = 1)]
    fn whole(q: f64, p: f64) -> f64 {
        p * p / 2.0 + q.powi(4) / 4.0 + q.powi(0) + q.powi(1) + q.powi(2)
    }

    #[hamiltonian(s = 1)]
    fn real(q: f64, p: f64) -> f64 {
        p * p / 2.0 + q.powf(4.0) / 4.0 + q.powf(0.0) + q.powf(1.0) + q.powf(2.0)
    }

    #[hamiltonian(s = 1)]
    fn given(q: f64, p: f64, n: [f64; 4]) -> f64 {
        p * p / 2.0 + q.powf(n[0]) / 4.0 + q.powf(n[1]) + q.powf(n[2]) + q.powi(n[3] as i32)
    }

    for (q, force, stiffness) in [(0.0, -1.0, -2.0), (-2.0, 11.0, -14.0)] {
        let rows = [[0.0, 1.0], [stiffness, 0.0]];
        exactly(Whole, [q, 1.0], [1.0, force], rows);
        exactly(Real, [q, 1.0], [1.0, force], rows);
        exactly(
            Given {
                n: [4.0, 0.0, 1.0, 2.0],
            },
            [q, 1.0],
            [1.0, force],
            rows,
        );
    }
}

#[test]
fn a_squared_norm_at_zero() {
    #[hamiltonian(s = 1)]
    fn squared(_q: [f64; 2], p: [f64; 2]) -> f64 {
        (p[0] * p[0] + p[1] * p[1]).sqrt().powi(2) / 2.0
    }

    #[hamiltonian(s = 1)]
    fn vectorial(_q: [f64; 2], p: hbvm::nalgebra::Vector2<f64>) -> f64 {
        p.norm() * p.norm() / 2.0
    }

    let rows = [
        [0.0, 0.0, 1.0, 0.0],
        [0.0, 0.0, 0.0, 1.0],
        [0.0; 4],
        [0.0; 4],
    ];
    exactly(Squared, [0.0; 4], [0.0; 4], rows);
    exactly(Vectorial, [0.0; 4], [0.0; 4], rows);
}

#[test]
fn a_branch_not_taken_leaks_no_nan() {
    #[hamiltonian(s = 1)]
    fn wall(q: f64, _p: f64) -> f64 {
        let distance = (q * q).sqrt();
        if distance > 5.0 {
            (distance - 5.0).powi(2)
        } else {
            0.0
        }
    }

    #[hamiltonian(s = 1)]
    fn guarded(q: f64, _p: f64) -> f64 {
        if q <= 0.0 {
            return 0.0;
        }
        q.ln() + 1.0 / q
    }

    exactly(Wall, [0.0, 0.0], [0.0; 2], [[0.0; 2]; 2]);
    exactly(Wall, [-7.0, 0.0], [0.0, 4.0], [[0.0; 2], [-2.0, 0.0]]);
    for q in [0.0, -1.0] {
        exactly(Guarded, [q, 0.0], [0.0; 2], [[0.0; 2]; 2]);
    }
}
