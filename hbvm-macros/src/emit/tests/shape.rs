//! Snapshots, and the size of the code.

use super::*;

#[test]
fn snapshots() {
    let driven = "pub fn driven(q: f64, p: f64, t: f64, wall: [f64; 2]) -> f64 {
        let contact = if q > wall[0] { wall[1] * (q - wall[0]).powf(2.5) } else { 0.0 };
        p * p / (2.0 * MASS) + contact - q * envelope(t)
    }";
    insta::assert_snapshot!("kepler", generated("k = 6, s = 3", KEPLER));
    insta::assert_snapshot!("henon_heiles", generated("", HENON_HEILES));
    insta::assert_snapshot!("double_pendulum", generated("k = auto", DOUBLE_PENDULUM));
    insta::assert_snapshot!("wire", generated("", WIRE));
    insta::assert_snapshot!("driven", generated("s = 2", driven));
}

fn statements(function: &str) -> usize {
    sizes(function).iter().sum()
}

/// The statements before `linearize`, and those from there on.
fn sizes(function: &str) -> [usize; 2] {
    let code = generated("s = 1", function);
    let (exact, linearized) = code.split_once("fn linearize").unwrap_or((&code, ""));
    [exact, linearized].map(|code| code.matches(';').count())
}

#[test]
fn like_calls_share_a_loop() {
    // A chain has one spring more than it has masses.
    for (masses, calls) in [(1, 2), (2, 1), (15, 1), (31, 2)] {
        let code = generated("s = 1", &chain(masses, "d.exp()"));
        let force = code.split("fn force<").nth(1).unwrap();
        let force = force.split_once("fn velocity<").unwrap().0;
        assert_eq!(force.matches("exp(").count(), calls, "{force}");
    }
}

#[test]
fn code_grows_linearly_with_a_chain_of_lets() {
    let size = |count| {
        let lets = "let x = x.sin() + x * x.cos();".repeat(count);
        statements(&format!(
            "fn h(q: f64, p: f64) -> f64 {{ let x = q * p; {lets} x }}"
        ))
    };
    let (short, long) = (size(40), size(160));
    assert!(long < 5 * short, "{short} statements became {long}");
}

#[test]
fn deep_nests_of_norms_neither_recurse_nor_blow_up() {
    for step in [
        "(x.hypot(y), y.hypot(x + p))",
        "((x * y).abs(), (x / y).abs())",
    ] {
        let [size, linearized] = sizes(&format!(
            "fn h(q: f64, p: f64) -> f64 {{ (0..100).fold((q, p), |(x, y), _| {step}).0.powi(2) }}"
        ));
        assert!(size < 100 * 200, "{size} statements");
        assert!(linearized < 100 * 100, "{linearized} statements");
    }
}

#[test]
fn code_grows_with_the_nonzeros_of_the_jacobian() {
    let size = |count| statements(&chain(count, "d * d / 2.0 + d.powi(4) / 4.0"));
    let (short, long) = (size(32), size(128));
    assert!(long < 5 * short, "{short} statements became {long}");
}

#[test]
fn a_long_dense_jacobian_becomes_a_loop() {
    let code = generated(
        "s = 1",
        "fn h(q: [f64; 128], p: [f64; 128]) -> f64 {
            (0..256).fold(0.0, |x: f64, i| (x + q[i % 128] * p[i % 128]).sin())
        }",
    );
    assert!(code.contains("for __column in 0..256"));
    assert!(code.matches(';').count() < 100 * 256);
}

/// The text of `Kernel::force`.
fn force(function: &str) -> String {
    let code = generated("s = 1", function);
    let rest = code.split_once("fn force").unwrap().1;
    rest.split_once("fn velocity").unwrap().0.to_owned()
}

#[test]
fn small_systems_stay_in_one_piece() {
    for function in [
        bodies(6, "-c / r2.sqrt()"),
        chain(32, "d * d / 2.0 + d.powi(4) / 4.0"),
    ] {
        assert!(!force(&function).contains("outline"));
    }
}

#[test]
fn large_systems_keep_little_more_than_their_sums_live() {
    let force = force(&bodies(20, "-c / r2.sqrt()"));
    let slots: usize = entry(&force, "let mut __live = [__zero; ")
        .trim_end_matches(']')
        .parse()
        .unwrap();
    assert!(slots <= 60 + 16, "{slots} slots");
    let longest = force
        .split("fn __part")
        .map(|part| part.matches(';').count())
        .max();
    assert!(longest.unwrap() < 600);
}
