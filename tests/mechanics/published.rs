//! Published problems. The mechanisms are from the Test Set for IVP Solvers (Mazzia, Magherini and
//! Iavernaro, University of Bari), and the populations from GeometricProblems.jl (Kraus and contributors).

use hbvm::prelude::*;

use crate::*;

#[path = "../support/squeezer.rs"]
mod squeezer;

#[hamiltonian(
    structure = {
        let [x, y, z] = state;
        [[0.0, -x * y, x * z], [x * y, 0.0, -y * z], [-x * z, y * z, 0.0]]
    },
    keep = [state.iter().map(|x| x.ln()).sum()],
)]
fn populations(state: [f64; 3]) -> f64 {
    state[0] + state[1] + state[2] + state[1].ln() + state[2].ln()
}

const POPULATIONS: [f64; 3] = [
    1.242_931_331_023_023_7,
    2.263_720_576_035_246,
    0.710_820_659_393_2,
];

#[test]
fn three_species_keep_their_logarithmic_casimir() {
    assert_close(
        end(&Populations, [1.0, 1.0, 2.0], 0.1, 10.0).as_slice(),
        &POPULATIONS,
        1e-12,
    );
    let mut solver = Populations
        .with_method(Order4)
        .solver([1.0, 1.0, 2.0], 0.3)
        .unwrap();
    assert!(imbalance(&mut solver, 3000) < 2e-14);
    assert_close(&[solver.state().product()], &[2.0], 1e-14);
    assert_orders(
        &Populations,
        [1.0, 1.0, 2.0],
        (10.0, &POPULATIONS),
        [400.0, 150.0, 80.0, 50.0],
    );
}

#[lagrangian(constraints = {
    let bump = (10.0 * t).sin() / 10.0;
    [(1.0 - bump * bump).sqrt() * q[0] + bump * q[1], (q[0] - q[2]).powi(2) + (q[1] - q[3]).powi(2) - 1.0]
})]
fn car_axis(q: [f64; 4], v: [f64; 4], t: f64) -> f64 {
    let bump = (10.0 * t).sin() / 10.0;
    let springs = [
        q[0].hypot(q[1]),
        (q[2] - (1.0 - bump * bump).sqrt()).hypot(q[3] - bump),
    ];
    let kinetic: f64 = v.iter().map(|v| v * v / 2.0).sum();
    5e-4 * (kinetic - q[1] - q[3]) - springs.iter().map(|l| (l - 0.5).powi(2) / 2.0).sum::<f64>()
}

#[test]
fn the_car_axis() {
    let y0 = [0.0, 0.5, 1.0, 0.5, -0.5, 0.0, -0.5, 0.0];
    let q = [
        0.049_345_578_427_540_28,
        0.496_989_460_230_171_15,
        1.041_742_524_885_421_5,
        0.373_911_027_265_361_24,
    ];
    let v = [
        -0.077_058_368_404_097_23,
        0.007_446_866_587_237_785,
        0.017_556_815_753_723_223,
        0.770_341_043_779_251_9,
    ];
    for mut solver in [
        CarAxis.solver(y0, 0.025).unwrap(),
        CarAxis.adaptive_solver(y0, 1e-14).unwrap(),
    ] {
        let start = solver.energy();
        solver.advance_to(3.0).unwrap();
        assert_close(&solver.state().as_slice()[..4], &q, 1e-12);
        assert_close(&solver.state().as_slice()[4..], &v, 5e-11);
        assert_close(&[solver.energy() - solver.work()], &[start], 1e-16);
    }
}

#[test]
fn andrews_squeezer() {
    let (system, y0) = (squeezer::Squeezer, squeezer::START);
    for mut solver in [
        system.solver(y0, 2.5e-4).unwrap(),
        system.adaptive_solver(y0, 1e-13).unwrap(),
    ] {
        let start = solver.energy();
        solver.advance_to(0.03).unwrap();
        // The published values hold to 1e-10 and 1e-9 of the largest.
        assert_close(&solver.state().as_slice()[..7], &squeezer::END[..7], 2e-9);
        assert_close(&solver.state().as_slice()[7..], &squeezer::END[7..], 2e-6);
        assert_close(&[solver.energy()], &[start], 5e-14);
    }
}
