//! Roles, parameters and options.

use hbvm::nalgebra::Vector2;
use hbvm::prelude::*;

use crate::check::{agrees, agrees_at, agrees_under, part};

#[test]
fn explicit_roles_join_in_order() {
    #[hamiltonian(s = 1)]
    fn top(
        #[p] spin: f64,
        #[q] [x, y]: [f64; 2],
        #[param] t: f64,
        #[q] theta: f64,
        #[p] linear: (f64, f64),
        #[param] q: f64,
    ) -> f64 {
        spin * spin * x + linear.0 * y * t + linear.1.powi(3) * theta.cos() * q
    }

    agrees(Top { t: 2.0, q: 0.3 }, |y| {
        top(y[3], [y[0], y[1]], 2.0, y[2], (y[4], y[5]), 0.3)
    });
}

#[test]
fn bodies_are_flattened_row_by_row() {
    #[hamiltonian(s = 1)]
    fn bodies(q: [[f64; 3]; 2], mut p: [[f64; 3]; 2], mass: &[f64; 2]) -> f64 {
        p[1][0] *= mass[1];
        let distance = (0..3)
            .map(|k| (q[0][k] - q[1][k]).powi(2))
            .sum::<f64>()
            .sqrt();
        p[0][2] * p[1][0] / mass[0] - q[0][1] * distance
    }

    let mass = [2.0, 3.0];
    agrees(Bodies { mass }, |y| {
        bodies(
            [part(&y, 0), part(&y, 3)],
            [part(&y, 6), part(&y, 9)],
            &mass,
        )
    });
}

#[test]
fn parameters_nest() {
    type Site = (f64, [f64; 2], Vector2<f64>);

    #[hamiltonian(s = 1)]
    fn wells(
        q: f64,
        p: f64,
        sites: [(f64, [f64; 2], Vector2<f64>); 2],
        r#type: (f64, (f64,)),
    ) -> f64 {
        let terms =
            sites.map(|(depth, [a, b], v)| depth * (a * q + b).sin() + v.x * p + v.y * q * p);
        terms[0] * r#type.0 + terms[1] * r#type.1.0
    }

    let sites: [Site; 2] = [
        (1.0, [2.0, 3.0], [4.0, 5.0].into()),
        (6.0, [0.7, 0.8], [0.9, 1.1].into()),
    ];
    let r#type = (1.2, (1.3,));
    agrees(Wells { sites, r#type }, |[q, p]| wells(q, p, sites, r#type));
}

#[test]
fn a_whole_state_is_halved() {
    #[hamiltonian(s = 1)]
    fn whole(state: [f64; 4]) -> f64 {
        let [x, y, px, py] = state;
        px * py * x + y.powi(3)
    }

    agrees(Whole, whole);
}

#[test]
fn a_structure_may_be_odd_and_singular() {
    #[hamiltonian(s = 1, structure = [[0, 1, -0.5], [-1, 0, 1.0 / 3.0], [0.5, -1.0 / 3.0, 0]])]
    fn lotka(state: [f64; 3]) -> f64 {
        state[0].exp() + state[1] * state[2].sin()
    }

    let rows = [
        [0.0, 1.0, -0.5],
        [-1.0, 0.0, 1.0 / 3.0],
        [0.5, -1.0 / 3.0, 0.0],
    ];
    agrees_under(|i, j| rows[i][j], 0.0, Lotka, lotka);
}

#[test]
fn time_is_not_part_of_the_state() {
    #[hamiltonian(s = 1)]
    fn forced(t: f64, p: f64, q: f64) -> f64 {
        p * p / 2.0 - if t < 1.0 { q * t.cos() } else { q * q * t }
    }

    for t in [0.4, 2.0] {
        agrees_at(t, Forced, |[q, p]| forced(t, p, q));
    }
}

#[test]
fn an_unused_argument_keeps_its_role() {
    #[hamiltonian(s = 1)]
    const fn free_particle_1d(_q: f64, p: f64, _t: f64) -> f64 {
        p * p / 2.0
    }

    agrees(FreeParticle1d, |[q, p]| free_particle_1d(q, p, 0.0));
}

#[test]
fn the_default_k_follows_the_degree() {
    #[hamiltonian(s = 3)]
    fn cubic(q: f64, p: f64, a: f64) -> f64 {
        p * p + q.powi(3) / a.sqrt()
    }

    #[hamiltonian(s = 3, name = Swing)]
    fn pendulum(q: f64, p: f64) -> f64 {
        p * p - q.cos()
    }

    #[hamiltonian(s = 2, k = 2)]
    #[allow(deprecated)]
    fn gauss(q: f64, p: f64) -> f64 {
        p * p + q.powi(4)
    }

    assert_eq!([Cubic::K, Swing::K, Gauss::K], [5, 6, 2]);
}
