//! The choice of fundamental nodes, and the condition number of C.

use crate::method::{Error, Fundamental, MAX_K, MAX_S, Quadrature, Rule};
use crate::rounded;

fn condition(fundamental: Fundamental, k: usize, s: usize) -> f64 {
    fundamental
        .choose(&Quadrature::gauss(k), s)
        .unwrap()
        .condition
}

#[test]
fn evenly_spread_nodes_keep_it_bounded() {
    // Small k can spike, where k - s is odd and no choice is symmetric.
    for (s, peak, settled) in [
        (2, 5.0, 3.0),
        (3, 13.0, 7.0),
        (4, 50.0, 16.0),
        (5, 130.0, 32.0),
    ] {
        for k in s..=100 {
            let condition = condition(Fundamental::Even, k, s);
            let bound = if k < 40 { peak } else { settled };
            assert!(condition < bound, "({k},{s}): {condition}");
        }
    }
}

#[test]
fn the_first_nodes_make_it_explode() {
    for s in 2..=5 {
        let conditions: Vec<_> = (s + 2..=100)
            .map(|k| condition(Fundamental::First, k, s))
            .collect();
        assert!(conditions.is_sorted(), "s = {s}");
        assert!(conditions[conditions.len() - 1] > 1e7, "s = {s}");
    }
}

#[test]
fn it_matches_independent_values() {
    use Fundamental::{Even, First, Gauss};
    let values = [
        (Even, 100, 2, "2.7e0"),
        (Gauss, 100, 2, "4.7e0"),
        (First, 100, 2, "2.6e7"),
        (Even, 100, 4, "1.3e1"),
        (Gauss, 100, 4, "1.9e1"),
        (Even, 16, 8, "4.2e2"),
        (Gauss, 16, 8, "1.0e2"),
        (Even, 32, 16, "2.4e6"),
        (Gauss, 32, 16, "5.1e2"),
    ];
    for (fundamental, k, s, expected) in values {
        let rule = Rule::new(k, s, Quadrature::gauss(k), &fundamental).unwrap();
        let singular = rounded(&rule.c).singular_values();
        let found = condition(fundamental, k, s);
        assert_eq!(format!("{found:.1e}"), expected, "({k},{s})");
        assert!((found * singular.min() / singular.max() - 1.0).abs() < 1e-5);
    }
}

#[test]
fn a_hopeless_choice_is_refused() {
    let refused = Rule::new(MAX_K, MAX_S, Quadrature::gauss(MAX_K), &Fundamental::First);
    let Err(Error::IllConditioned { condition, .. }) = refused else {
        panic!("accepted");
    };
    assert!(condition > 1e20 && condition.is_finite(), "{condition:e}");
}

#[test]
fn the_default_is_distinct_and_well_conditioned_for_every_method() {
    for k in 1..=MAX_K {
        for quadrature in [Quadrature::gauss(k), Quadrature::lobatto(k)] {
            let stages = quadrature.nodes.len();
            for s in 1..=MAX_S.min(k) {
                let choice = Fundamental::Best.choose(&quadrature, s).unwrap();
                let indices = &choice.indices;
                assert!(indices.len() == s && indices.is_sorted_by(|a, b| a < b));
                assert!(quadrature.nodes[indices[0]].high > 0.0);
                assert!(choice.condition < 2e3, "({k},{s}): {choice:?}");
                if stages == k && (k - s) % 2 == 0 {
                    let mirrored = indices.iter().rev().map(|i| k - 1 - i);
                    assert!(
                        mirrored.eq(indices.iter().copied()),
                        "({k},{s}): {choice:?}"
                    );
                }
            }
        }
    }
}
