//! With no silent stages to spare, the methods are the classical collocation methods.

use hbvm::nalgebra::DMatrix;

use crate::dense;

fn assert_close<const N: usize>(found: [[f64; N]; N], expected: [[f64; N]; N]) {
    assert!(
        (dense(&found) - dense(&expected)).amax() < 2e-16,
        "{found:?}"
    );
}

#[test]
fn hbvm_s_s_is_the_gauss_method() {
    #[hbvm::method(k = 1, s = 1)]
    struct Midpoint;
    #[hbvm::method(k = 2, s = 2)]
    struct Order4;
    #[hbvm::method(k = 3, s = 3)]
    struct Order6;

    assert_eq!((Midpoint::TABLEAU, Midpoint::WEIGHTS), ([[0.5]], [1.0]));
    let r = 3f64.sqrt() / 6.0;
    assert_close(Order4::TABLEAU, [[0.25, 0.25 - r], [0.25 + r, 0.25]]);
    let (a, b, r) = (5.0 / 36.0, 2.0 / 9.0, 15f64.sqrt());
    let expected = [
        [a, b - r / 15.0, a - r / 30.0],
        [a + r / 24.0, b, a - r / 24.0],
        [a + r / 30.0, b + r / 15.0, a],
    ];
    assert_close(Order6::TABLEAU, expected);
    assert_eq!(Order6::WEIGHTS, [5.0 / 18.0, 4.0 / 9.0, 5.0 / 18.0]);
    assert_eq!([Order6::B1, Order6::C], [Order6::TABLEAU; 2]);
}

#[test]
fn lobatto_hbvm_s_s_is_lobatto_iiia() {
    #[hbvm::method(k = 1, s = 1, nodes = lobatto)]
    struct Trapezoidal;
    #[hbvm::method(k = 2, s = 2, nodes = lobatto)]
    struct Order4;
    #[hbvm::method(k = 3, s = 3, nodes = lobatto)]
    struct Order6;

    assert_eq!(Trapezoidal::TABLEAU, [[0.0, 0.0], [0.5, 0.5]]);
    let expected = [[0.0; 3], [5.0, 8.0, -1.0], [4.0, 16.0, 4.0]];
    assert_eq!(Order4::TABLEAU, expected.map(|row| row.map(|x| x / 24.0)));
    let r = 5f64.sqrt();
    let expected = [
        [0.0; 4],
        [11.0 + r, 25.0 - r, 25.0 - 13.0 * r, r - 1.0],
        [11.0 - r, 25.0 + 13.0 * r, 25.0 + r, -r - 1.0],
        [10.0, 50.0, 50.0, 10.0],
    ];
    assert_close(Order6::TABLEAU, expected.map(|row| row.map(|x| x / 120.0)));
}

/// A tableau that integrates each power below its size is the collocation method on its nodes.
fn assert_collocation<const N: usize>(nodes: [f64; N], tableau: [[f64; N]; N]) {
    let powers = DMatrix::from_fn(N, N, |i, m| nodes[i].powi(m as i32));
    let integrals = DMatrix::from_fn(N, N, |i, m| nodes[i].powi(m as i32 + 1) / (m + 1) as f64);
    assert!((dense(&tableau) * powers - integrals).amax() < 1e-15);
}

#[test]
fn both_hold_at_the_highest_degree() {
    #[hbvm::method(k = 16, s = 16)]
    struct Gauss;
    #[hbvm::method(k = 16, s = 16, nodes = lobatto)]
    struct Lobatto;

    assert_collocation(Gauss::NODES, Gauss::TABLEAU);
    assert_collocation(Lobatto::NODES, Lobatto::TABLEAU);
}
