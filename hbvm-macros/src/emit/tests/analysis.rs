//! What the macro finds out about H, and what it says of it.

use super::*;

fn with_energy(options: &str, energy: &str) -> String {
    let signature = "fn h(q: [f64; 2], p: [f64; 2], t: f64, m: f64) -> f64";
    generated(options, &format!("{signature} {{ {energy} }}"))
}

#[test]
fn second_order_form_needs_a_constant_linear_velocity() {
    for (energy, form) in [
        (
            "p[0] * p[0] / (2.0 * m) + p[1].powi(2) / MASS[1] + q[0].cos()",
            "SecondOrder",
        ),
        ("p[0] * p[1] + q[0] * t.sin()", "SecondOrder"),
        ("(p[0] - m * p[1]).powi(2) + q[1]", "SecondOrder"),
        ("p[0].hypot(p[1]).powi(2) + q[0]", "SecondOrder"),
        (
            "if m > 0.0 { p[0] * p[0] / m } else { p[1] * p[1] }",
            "SecondOrder",
        ),
        ("(p[0] - m).powi(2) + q[0]", "Canonical"),
        ("p[0] * p[0] * t.exp() + q[0]", "Canonical"),
        ("p[0] * p[0] / q[1] + q[0]", "Canonical"),
        ("p[0].powi(4) + q[0]", "Canonical"),
        ("p[0] * p[0].abs() + q[0]", "Canonical"),
        (
            "p[0] * p[0] + if p[1] > 0.0 { q[0] } else { 0.0 }",
            "Canonical",
        ),
    ] {
        assert_eq!(
            entry(&with_energy("s = 1", energy), "form: __Form::"),
            form,
            "{energy}"
        );
    }
}

#[test]
fn a_given_structure_may_be_the_canonical_one() {
    let form = |options| {
        let code = generated(
            options,
            "fn h(state: [f64; 2]) -> f64 { state[0].cos() + state[1].powi(2) }",
        );
        entry(&code, "form: __Form::").to_owned()
    };
    assert_eq!(form("s = 1, structure = [[0, 1], [-1, 0]]"), "SecondOrder");
    assert_eq!(form("s = 1, structure = [[0, -1], [1, 0]]"), "General");
}

#[test]
fn the_degree_is_in_the_state_alone() {
    for (energy, degree) in [
        ("q[0].powf(4.0) * p[1] / m.sqrt() + t.sin()", "Some(5)"),
        ("(q[0] * q[1] + p[0]).powi(3)", "Some(6)"),
        (
            "(p[0] * p[0] + p[1] * p[1]).sqrt().powi(2) + q[0].abs().powi(2)",
            "Some(2)",
        ),
        ("if m > t { q[0].powi(3) } else { p[0] }", "Some(3)"),
        ("q[0].powi(12) * q[1].powi(9) * p[0]", "Some(22)"),
        ("m", "Some(0)"),
        ("q[0].abs().powi(3)", "None"),
        ("q[0].max(0.0).powi(2)", "None"),
        ("q[0].powf(m)", "None"),
        ("p[0] / q[0]", "None"),
    ] {
        let code = with_energy("s = 1", energy);
        assert_eq!(
            entry(&code, "degree: ::core::option::Option::"),
            degree,
            "{energy}"
        );
    }
}

#[test]
fn cyclic_coordinates_are_found() {
    let code = generated("s = 1", WIRE);
    assert_eq!(
        entry(&code, "constant: "),
        "[false, false, false, false, false, true]"
    );
    assert_eq!(
        entry(&code, "ignored: "),
        "[false, false, true, false, false, false]"
    );
}

#[test]
fn the_claim_of_conservation_follows_the_rule() {
    let cubic = "p[0] * p[0] + q[0].powi(3)";
    for (options, energy, claim) in [
        ("s = 2", cubic, "conserved exactly"),
        (
            "s = 2, k = 2",
            cubic,
            "conserved to quadrature accuracy, with an error of order 4",
        ),
        ("s = 1, nodes = [0.0, 0.5, 1.0]", cubic, "conserved exactly"),
        (
            "s = 1, nodes = [0.0, 1.0]",
            cubic,
            "conserved to quadrature accuracy, with an error of order 2",
        ),
        (
            "s = 2",
            "q[0].cos()",
            "conserved to quadrature accuracy, with an error of order 8",
        ),
        ("s = 2", "q[0] * t", "not conserved"),
    ] {
        let code = with_energy(options, energy);
        assert!(
            entry(&code, "- Energy: ").starts_with(claim),
            "{options}: {energy}"
        );
    }
}

#[test]
fn what_the_two_grid_iteration_is_told() {
    let kinetic = "p[0] * p[0] + p[1] * p[1] / m";
    for (rest, diagonal_mass) in [
        ("q[0].cos()", "true"),
        ("q[0].abs()", "true"),
        ("p[0] * p[1] + q[0].cos()", "false"),
        ("m * (q[0] * p[1] - q[1] * p[0])", "false"),
        ("q[0].sin() * p[1] - q[1] * p[0]", "false"),
    ] {
        let code = with_energy("", &format!("{kinetic} + {rest}"));
        assert!(code.contains("const LINEARIZES"), "{rest}");
        assert_eq!(entry(&code, "diagonal_mass: "), diagonal_mass, "{rest}");
    }
}

#[test]
fn only_a_plain_rotation_of_equal_masses_is_solved_exactly() {
    let (kinetic, spin) = ("p[0] * p[0] + p[1] * p[1]", "(q[0] * p[1] - q[1] * p[0])");
    for (energy, turns) in [
        (format!("{kinetic} + m * {spin} + q[0].cos()"), true),
        (
            "((p[0] + m * q[1]).powi(2) + (p[1] - m * q[0]).powi(2)) / m.exp()".into(),
            true,
        ),
        (format!("p[0] * p[0] + m * p[1] * p[1] + {spin}"), false),
        (format!("{kinetic} + p[0] * p[1] + {spin}"), false),
        (
            format!("{kinetic} + p[0].powi(4) + p[1].powi(4) + {spin}"),
            false,
        ),
        (format!("{kinetic} + q[0] * p[0] + {spin}"), false),
        (
            format!("{kinetic} + q[0] * p[1] - 2.0 * q[1] * p[0]"),
            false,
        ),
        (format!("{kinetic} + q[0] * p[1] + q[1] * p[0]"), false),
        (format!("{kinetic} + q[0] * {spin}"), false),
    ] {
        let code = with_energy("", &energy);
        assert_eq!(code.contains("plane: ["), turns, "{energy}");
    }
}

#[test]
fn f_finds_the_anchors_that_the_linearization_sets() {
    let chain = chain(100, "d.exp()");
    let of = |potential| {
        format!(
            "fn h(q: [f64; 2], p: [f64; 2], m: f64) -> f64 {{ p[0] * p[0] + p[1] * p[1] + {potential} }}"
        )
    };
    for (function, entries, calls_in_f) in [
        (of("q[0].powi(3) / q[1] + m.exp() * q[1]"), 0, 0),
        (of("q[0].cos() + q[1].exp() + (q[0] - q[1]).exp()"), 11, 3),
        (of("q[0] * q[0] * q[0].ln()"), 3, 1),
        // The second derivative is a quotient, unless it has a value at zero.
        (of("q[0].powf(1.7)"), 3, 1),
        (of("q[0].powf(2.7)"), 6, 1),
        // Each function shares its anchor with its derivative, whatever the argument's sign.
        (
            of("(-q[0]).cosh() * q[0].sinh() + (-q[0]).tanh().powi(2) + q[1].tanh()"),
            15,
            3,
        ),
        // An exponent that moves would not be the anchor's. The logarithm is its derivative's.
        (of("q[0].powf(q[1])"), 3, 1),
        (chain, 192, 64),
    ] {
        let code = generated("", &function);
        let length = format!("[__T; {entries}]");
        assert!(
            entry(&code, "type Anchors").ends_with(&length),
            "{function} {}",
            entry(&code, "type Anchors")
        );
        let force = code
            .split("fn force<")
            .nth(1)
            .unwrap()
            .split("fn velocity<")
            .next()
            .unwrap();
        let calls = [
            "exp",
            "ln",
            "powf",
            "sin_cos",
            "sinh_cosh",
            "tanh_sech_squared",
        ]
        .map(|name| {
            let call = format!("__frame.{name}(");
            let passes = |(start, _)| {
                let head = force[..start].rsplit(';').next().unwrap().trim();
                let bound = head.strip_prefix("for __i in 0..");
                bound.map_or(1, |rest| rest.split(' ').next().unwrap().parse().unwrap())
            };
            force.match_indices(&call).map(passes).sum::<usize>()
        });
        assert_eq!(calls.iter().sum::<usize>(), calls_in_f, "{function}");
    }
}

#[test]
fn only_a_sparse_jacobian_that_can_be_kept_in_range_gets_single_precision() {
    let precision = |function: &str| {
        let code = generated("", function);
        entry(&code, "type Precision = ::core::primitive::").to_owned()
    };
    for (kinetic, expected) in [
        ("p[0] * p[0] + p[1] * p[1] + p[2] * p[2] / m", "f32"),
        ("(p[0] + q[1]).powi(2) + p[1] * p[1] + p[2] * p[2]", "f32"),
        ("(p[0] + p[1]).powi(2) + p[1] * p[1] + p[2] * p[2]", "f64"),
        ("p[0] * p[0] + p[1] * p[1]", "f64"),
    ] {
        let energy = format!("{kinetic} + (q[0] * q[1] * q[2]).cos()");
        let function = format!("fn h(q: [f64; 3], p: [f64; 3], m: f64) -> f64 {{ {energy} }}");
        assert_eq!(precision(&function), expected, "{kinetic}");
    }
    // A cyclic coordinate and its momentum are no unknowns.
    for (energy, expected) in [
        (
            "p[0] * p[0] + p[1] * p[1] + p[2] * p[2] + (q[0] * q[1]).cos()",
            "f64",
        ),
        (
            "p[0] * p[0] + (p[1] * p[1] + p[2] * p[2]) * q[0].cos()",
            "f64",
        ),
        (
            "p[0] * p[0] + (p[1] * p[1] + p[2] * p[2]) * (q[0] * q[1]).cos()",
            "f32",
        ),
    ] {
        let function = format!("fn h(q: [f64; 3], p: [f64; 3]) -> f64 {{ {energy} }}");
        assert_eq!(precision(&function), expected, "{energy}");
    }
    assert_eq!(precision(KEPLER), "f64");
    assert_eq!(precision(&chain(32, "d.exp()")), "f32");
    assert_eq!(precision(&chain(32, "d * d")), "f32");
    assert_eq!(precision(&bodies(6, "-c / r2.sqrt()")), "f64");
}

#[test]
fn only_plain_momenta_have_unit_mass() {
    for (kinetic, unit_mass) in [
        ("(p[0] * p[0] + p[1] * p[1]) / 2.0", "true"),
        ("(p[0] * p[0] - p[1] * p[1]) / 2.0", "false"),
        ("p[0] * p[0] / 2.0 + p[1] * p[1]", "false"),
        ("(p[0] * p[0] + p[1] * p[1] / m) / 2.0", "false"),
        ("p[0] * p[1]", "false"),
    ] {
        let code = with_energy("", &format!("{kinetic} + m * q[0].cos()"));
        assert_eq!(entry(&code, "unit_mass: "), unit_mass, "{kinetic}");
    }
}
