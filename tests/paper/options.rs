//! What the options resolve to.

use hbvm::__private::Tables;

use crate::method::{Nodes, Quadrature, Request, Size};

fn sizes(s: usize, k: Size, degree: Option<u32>) -> Vec<usize> {
    let request = Request {
        s: Some(s),
        k,
        ..Request::default()
    };
    request
        .build(degree)
        .unwrap()
        .rules
        .iter()
        .map(|rule| rule.k)
        .collect()
}

#[test]
fn k_follows_the_degree_of_h() {
    for k in [Size::Default, Size::Auto] {
        assert_eq!(sizes(2, k, Some(6)), [6]);
        assert_eq!(sizes(3, k, Some(3)), [5]);
        assert_eq!(sizes(3, k, Some(0)), [3]);
        assert_eq!(sizes(8, k, Some(32)), [128]);
    }
    assert_eq!(sizes(3, Size::Default, None), [6]);
    assert_eq!(sizes(8, Size::Default, Some(u32::MAX)), [128]);
    assert_eq!(sizes(3, Size::Fixed(4), Some(6)), [4]);
    assert_eq!(
        sizes(8, Size::Auto, Some(33)),
        [8, 16, 24, 32, 48, 64, 96, 128]
    );
    assert_eq!(sizes(9, Size::Auto, None), [16, 24, 32, 48, 64, 96, 128]);
}

#[test]
fn the_conservation_claim_follows_the_real_exactness() {
    let method = |nodes| {
        Request {
            s: Some(2),
            nodes,
            ..Request::default()
        }
        .build(None)
        .unwrap()
    };
    let boole = Nodes::Custom(vec![0.0, 0.25, 0.5, 0.75, 1.0]);
    for (nodes, degree) in [(Nodes::Gauss, 4), (Nodes::Lobatto, 4), (boole, 3)] {
        let method = method(nodes);
        assert_eq!(method.k(), 4);
        assert!(method.conserves(degree) && !method.conserves(degree + 1));
        assert_eq!((method.exact_k(7), method.exact_k(129)), (Some(7), None));
    }
}

#[test]
fn custom_nodes_get_their_real_exactness() {
    let exactness = |nodes: &[f64]| Quadrature::custom(nodes).unwrap().exactness;
    assert_eq!(exactness(&[1.0]), 0);
    assert_eq!(exactness(&[1.0 / 3.0, 1.0]), 2);
    assert_eq!(exactness(&[0.1, 0.5, 0.9]), 3);
    assert_eq!(exactness(&[0.1, 0.5, 0.8]), 2);
    assert_eq!(exactness(&[0.211324865405187, 0.788675134594813]), 3);
    assert_eq!(exactness(&[0.211324865405, 0.788675134595]), 1);
    for k in [1, 2, 5, 16, 47, 128] {
        for rule in [Quadrature::gauss(k), Quadrature::lobatto(k)] {
            let nodes: Vec<_> = rule.nodes.iter().map(|t| t.high).collect();
            assert_eq!(exactness(&nodes), 2 * k - 1);
        }
    }
    for n in [4, 16, 64] {
        let angles = (0..=n).map(|i| f64::from(i) * std::f64::consts::PI / f64::from(n));
        let chebyshev: Vec<_> = angles.map(|angle| 0.5 - 0.5 * angle.cos()).collect();
        assert_eq!(exactness(&chebyshev), n as usize + 1);
    }
}

#[test]
fn custom_nodes_may_be_expressions_in_any_order() {
    #[hbvm::method(s = 2, nodes = [1, 1.0 / 2.0, 0])]
    struct Simpson;
    #[hbvm::method(k = 3, s = 2, nodes = [0.0, 0.5, 1.0])]
    struct CountingZero;
    #[hbvm::method(s = 2, nodes = [0.5 - 3f64.sqrt() / 6.0, (3.0 + f64::sqrt(3.0)) / 6.0])]
    struct Gauss;

    assert_eq!((Simpson::K, CountingZero::K), (2, 3));
    assert_eq!(Simpson::NODES, [0.0, 0.5, 1.0]);
    assert_eq!(Simpson::WEIGHTS, [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0]);
    assert_eq!(Gauss::RULES[0].exactness, 3);
}

/// Checkpoints name their method by this hash. The value is FNV-1a of the words 1, 0.5 and 0.
#[test]
fn the_fingerprint_never_changes() {
    #[hbvm::method(k = 1, s = 1)]
    struct Midpoint;
    assert_eq!(Midpoint::RULES[0].fingerprint, 0xe124_2007_55ab_e7a9);
}

/// A declaration compiles under strict lints, whatever names are in scope.
#[deny(warnings, clippy::pedantic, clippy::nursery)]
mod hygiene {
    #![no_implicit_prelude]
    use ::hbvm as renamed;

    #[allow(dead_code, non_camel_case_types)]
    struct f64;

    #[renamed::method(s = 1, crate = renamed)]
    #[derive(Debug, ::core::clone::Clone, Hash)]
    struct Block;
}
