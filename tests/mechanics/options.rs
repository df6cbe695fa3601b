//! What the options may contain. Nothing here draws a warning, though only the options use some names.

use hbvm::nalgebra::{Vector2, Vector3, vector};
use hbvm::prelude::*;

use crate::assert_close;

const DENSITY: f64 = 0.5;

#[hbvm::symbolic]
fn drag(velocity: Vector2<f64>, area: f64) -> Vector2<f64> {
    -area * velocity.norm() * velocity
}

#[hamiltonian(force = drag(p, DENSITY * area) + vector![wind.x, t])]
fn ball(q: Vector2<f64>, p: Vector2<f64>, t: f64, area: f64, wind: Vector3<f64>) -> f64 {
    p.norm_squared() / 2.0 + q.y
}

#[hamiltonian(force = (0.0, core::array::from_fn::<f64, 2, _>(|i| spin[i] * gains.iter().fold(0.0, |sum, gain| sum + gain))), s = 2)]
fn parts(q: [f64; 3], #[p] push: f64, #[p] spin: [f64; 2], gains: [f64; 2]) -> f64 {
    push + spin[0] * spin[1] + q[2]
}

#[hamiltonian(force = core::array::from_fn(|i| -p[i] * i as f64), keep = p[0])]
fn inferred(q: [f64; 2], p: [f64; 2]) -> f64 {
    p[0] + p[1] + q[1]
}

#[hbvm::lagrangian(s = 2)]
mod both {
    fn kinetic(v: f64) -> f64 {
        v * v / 2.0
    }

    fn brake(v: f64) -> f64 {
        -v
    }

    /// Here `p` is a parameter.
    #[lagrangian(force = brake(v))]
    pub fn falling(q: f64, v: f64, p: f64) -> f64 {
        kinetic(v) - p * q
    }

    /// And here `v` is.
    #[hamiltonian]
    pub fn rising(q: f64, p: f64, v: f64) -> f64 {
        kinetic(p) - v * q
    }
}

/// Bateman's pair, whose mass matrix has zeros on its diagonal.
#[lagrangian]
fn mirrored(q: [f64; 2], v: [f64; 2]) -> f64 {
    v[0] * v[1] + 0.1 * (q[0] * v[1] - q[1] * v[0]) - q[0] * q[1]
}

#[test]
fn each_option_means_what_it_says() {
    let ball = Ball {
        area: 0.4,
        wind: Vector3::new(7.0, 0.0, 0.0),
    };
    let rates = ball.vector_field_at(2.0, &[0.0, 0.0, 3.0, 4.0].into());
    assert_close(rates.as_slice(), &[3.0, 4.0, 4.0, -3.0], 1e-15);
    let rates = Parts { gains: [1.0, 2.0] }.vector_field(&[0.0, 0.0, 0.0, 0.0, 2.0, 5.0].into());
    assert_eq!(rates.as_slice(), [1.0, 5.0, 2.0, 0.0, 6.0, 14.0]);
    assert_eq!(
        Inferred
            .vector_field(&[0.0, 0.0, 2.0, 5.0].into())
            .as_slice(),
        [1.0, 1.0, 0.0, -6.0]
    );
    assert_eq!(
        both::Falling { p: 2.0 }
            .vector_field(&[0.0, 3.0].into())
            .as_slice(),
        [3.0, -5.0]
    );
    assert_eq!(
        both::Rising { v: 2.0 }
            .vector_field(&[0.0, 3.0].into())
            .as_slice(),
        [3.0, 2.0]
    );
    let rates = Mirrored.vector_field(&[1.0, 2.0, 3.0, 4.0].into());
    assert_close(rates.as_slice(), &[3.0, 4.0, -1.6, -1.2], 1e-15);
}
