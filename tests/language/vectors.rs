//! nalgebra's vectors.

use hbvm::nalgebra::{self as na, SVector, Vector2, Vector3, vector};
use hbvm::prelude::*;

use crate::check::{agrees, cases, part};

const FIELD: Vector3<f64> = Vector3::new(0.1, -0.4, 1.0);

#[test]
fn a_charge_in_a_field() {
    #[hamiltonian(s = 1)]
    fn charge(q: Vector3<f64>, p: &na::Vector3<f64>, b: Vector3<f64>) -> f64 {
        let velocity = p - 0.5 * b.cross(&q);
        velocity.norm_squared() / 2.0 - 1.0 / q.norm() + q.x * p.z - q.y * (-q / 2.0).dot(p)
    }

    let b = Vector3::new(0.3, 0.2, -1.0);
    agrees(Charge { b }, |y| {
        charge(part(&y, 0).into(), &part(&y, 3).into(), b)
    });
}

#[test]
fn arrays_of_vectors() {
    #[hamiltonian(s = 1)]
    fn pair(q: [Vector2<f64>; 2], p: SVector<f64, 4>) -> f64 {
        let centre = q.iter().sum::<Vector2<f64>>() * 0.5;
        (q[0] - q[1]).norm()
            + centre.perp(&q[0])
            + p.dot(&p)
            + p[3] * p.w
            + p.iter().product::<f64>()
    }

    agrees(Pair, |y| {
        pair([part(&y, 0).into(), part(&y, 2).into()], part(&y, 4).into())
    });
}

cases! {
    fn constructors(q, p: 3) {
        let a = Vector3::from(q) + Vector3::new(p[0], 1.0, p[1]) + Vector3::y() - Vector3::repeat(p[2]);
        let b: Vector3<f64> = p.into();
        let c = SVector::<f64, 3>::from_fn(|i, _| q[i] * p[i]) + vector![1.0, q[0], 2.0];
        let d: [f64; 3] = Vector3::from_column_slice(&q).cross(&b).into();
        a.dot(&c) + d[0] * d[2] + Vector3::z_axis().dot(&b)
    }

    fn mutation(q, p: 2) {
        let mut v = Vector2::<f64>::zeros();
        v += Vector2::from(q);
        v *= p[0];
        v.x -= p[1];
        v[1] *= v.x;
        if q[0] > 0.0 {
            v /= 2.0;
        }
        v.norm_squared()
    }

    fn further_methods(q, p: 3) {
        let (a, b) = (Vector3::from(q), Vector3::from(p));
        a.normalize().dot(&b.scale(2.0)) + a.component_mul(&b).sum() + a.metric_distance(&b)
            + a.map(|x| x * x).xy().magnitude() + b.abs().unscale(3.0).component_div(&a).z
    }

    fn outside_vectors(q, p: 3) {
        let (q, p) = (Vector3::from(q), Vector3::from(p));
        (p - FIELD.cross(&q)).norm_squared() + q.dot(&FIELD) * FIELD.norm() + (FIELD + q).x * FIELD.z
    }
}
