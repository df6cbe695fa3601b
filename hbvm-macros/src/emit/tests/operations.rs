//! The operations in f, against those of code written by hand.

use super::*;

fn operations(function: &str) -> String {
    entry(&generated("s = 1", function), "vector field: ").to_owned()
}

#[test]
fn a_constant_is_never_added_to_a_rounded_product() {
    // The Jacobian has another use for the square, which would otherwise keep it from being fused.
    let function = "fn h(q: [f64; 2], p: [f64; 2]) -> f64 {
        p[0] * p[0] + p[1] * p[1] + (0.02 + q[0] * q[0] + 1.25 * q[1] * q[1]).ln()
    }";
    let code = generated("s = 1", function);
    let mut sums = 0;
    for routine in code.split("fn ") {
        for line in routine
            .lines()
            .filter(|line| line.contains("literal(0.02)"))
        {
            let name = line.split_whitespace().nth(1).unwrap();
            let is_fused =
                |line: &str| line.contains("mul_add(") && line.contains(&format!(", {name})"));
            assert!(routine.lines().any(is_fused), "{routine}");
            sums += 1;
        }
    }
    assert!(sums >= 3, "{code}");
}

#[test]
fn kepler_is_the_same_however_it_is_written() {
    for potential in [
        "mu / q[0].hypot(q[1])",
        "mu / r2.sqrt()",
        "mu * r2.powf(-0.5)",
        "mu * r2.sqrt().powi(-1)",
        "mu * r2.recip().sqrt()",
        "mu * r2.sqrt() / r2",
    ] {
        let function = format!(
            "fn h(q: [f64; 2], p: [f64; 2], mu: f64) -> f64 {{
                let r2 = q[0] * q[0] + q[1].powi(2);
                0.5 * (p[0] * p[0] + p[1] * p[1]) - {potential}
            }}"
        );
        // Two for r², three for μ / r³, two for the force.
        assert_eq!(operations(&function), "7 arithmetic, 1 root", "{potential}");
    }
}

#[test]
fn a_pair_of_bodies_takes_one_root_and_fifteen_operations() {
    for pair in [
        "-c / r2.sqrt()",
        "-c * r2.powf(-0.5)",
        "-c / d[0].hypot(d[1]).hypot(d[2])",
    ] {
        // Three each for d, r² and c / r³, and six into the sums, which for the first pair start
        // from the same three products; then p / m.
        let expected = format!("{} arithmetic, 15 roots", 15 * 15 - 3 + 18);
        assert_eq!(operations(&bodies(6, pair)), expected, "{pair}");
    }
}

#[test]
fn lennard_jones_needs_no_root() {
    let pair = "4.0 * c * ((SIGMA / r2.sqrt()).powi(12) - (SIGMA / r2.sqrt()).powi(6))";
    assert_eq!(operations(&bodies(4, pair)), "129 arithmetic, 6 divisions");
}

#[test]
fn a_spring_takes_four_operations() {
    // The stretch, two for d + d³, and the difference of two tensions.
    assert_eq!(
        operations(&chain(32, "d * d / 2.0 + d.powi(4) / 4.0")),
        "130 arithmetic"
    );
    assert_eq!(
        operations(&chain(32, "a * d * d / 2.0 + b * d.powi(4) / 4.0")),
        "160 arithmetic"
    );
}

#[test]
fn the_reference_problems_are_as_short_as_by_hand() {
    assert_eq!(operations(HENON_HEILES), "4 arithmetic");
    assert_eq!(
        operations(DOUBLE_PENDULUM),
        "19 arithmetic, 1 division, 3 calls"
    );
    assert_eq!(operations(WIRE), "17 arithmetic, 1 division, 1 call");
}

#[test]
fn a_response_takes_no_root_and_few_operations() {
    let response = |function: &str| {
        let code = generated("", function);
        let before = code.split_once("fn force_response").unwrap().0;
        entry(
            &before[before.rfind("Operations: ").unwrap()..],
            "Operations: ",
        )
        .to_owned()
    };
    // One for each nonzero.
    assert_eq!(response(KEPLER), "4 arithmetic");
    assert_eq!(response(&chain(32, "d.exp()")), "94 arithmetic");
    // For each pair, three each for the shift of d and its product with d, and twelve into the sums.
    assert_eq!(response(&bodies(6, "-c / r2.sqrt()")), "288 arithmetic");
}
