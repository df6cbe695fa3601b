//! Once the quadrature is exact, neither the nodes nor the fundamental choice changes the solution.

use hbvm::nalgebra::Vector2;
use hbvm::prelude::*;

#[hamiltonian(s = 2, nodes = [0, 0.03, 0.1, 0.2, 0.3, 0.45, 0.55, 0.7, 0.8, 0.9, 0.96, 1])]
fn sextic(q: f64, p: f64) -> f64 {
    p.powi(3) / 3.0 - p / 2.0 + q.powi(6) / 30.0 + q.powi(4) / 4.0 - q.powi(3) / 3.0 + 1.0 / 6.0
}

/// Close to the worst conditioning that is accepted.
#[hbvm::method(k = 100, s = 2, fundamental = first)]
struct Crowded;

#[test]
fn custom_nodes_and_crowded_fundamental_ones_give_the_solution_of_hbvm_6_2() {
    let reference: serde_json::Value =
        serde_json::from_str(include_str!("../reference/discrete.json")).unwrap();
    let expected = Vector2::from_fn(|i, _| reference["gauss_6_2"][i].as_f64().unwrap());

    let mut custom = Sextic.solver([0.0, 1.0], 0.16).unwrap();
    custom.advance(100).unwrap();
    assert!((custom.state() - expected).amax() < 1e-13);

    let mut crowded = Sextic
        .with_method(Crowded)
        .solver([0.0, 1.0], 0.16)
        .unwrap();
    crowded.advance(100).unwrap();
    assert!((crowded.state() - expected).amax() < 1e-11);
}
