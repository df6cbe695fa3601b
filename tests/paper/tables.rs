//! Each table that the solver runs on, against its definition in powers of t.

use hbvm::__private::{Array, Block, Rule, Split, Tables};

use crate::method::{Double, Matrix};

/// Far below the rounding of `f64`, so the low parts must be right too.
const FINE: f64 = 1e-20;
const COARSE: f64 = 1.2e-16;

fn unpack(blocks: &[Block], rows: usize, columns: usize) -> Matrix {
    let height = rows.next_multiple_of(8);
    let entries: Vec<f64> = blocks.iter().flat_map(|block| block.0).collect();
    assert_eq!(entries.len(), height * columns);
    for column in entries.chunks(height) {
        assert!(column[rows..].iter().all(|&x| x == column[rows - 1]));
    }
    Matrix::from_fn(rows, columns, |i, j| Double::exact(entries[j * height + i]))
}

fn join(split: Split, rows: usize, columns: usize) -> Matrix {
    let [high, low] = [split.high, split.low].map(|part| unpack(part, rows, columns));
    Matrix::from_fn(rows, columns, |i, j| {
        let sum = high[(i, j)] + low[(i, j)];
        assert_eq!(sum.high, high[(i, j)].high, "not rounded to nearest");
        sum
    })
}

/// Within `tolerance` of each entry or of 1, whichever is larger.
#[track_caller]
fn assert_close(found: &Matrix, expected: &Matrix, tolerance: f64) {
    assert_eq!(
        (found.rows, found.columns),
        (expected.rows, expected.columns)
    );
    for i in 0..found.rows {
        for (&x, &y) in found.row(i).iter().zip(expected.row(i)) {
            let error = (x - y).high.abs() / y.high.abs().max(1.0);
            assert!(error <= tolerance, "row {i}: {x:?}, not {y:?}");
        }
    }
}

fn power(t: Double, n: usize) -> Double {
    (0..n).fold(Double::ONE, |product, _| product * t)
}

/// The coefficient of tᵐ in `P_j`, in row m and column j: ±C(j, m) C(j + m, m).
fn legendre(s: usize) -> Matrix {
    let choose = |n: usize, m: usize| (0..m).fold(1, |c, i| c * n.saturating_sub(i) / (i + 1));
    Matrix::from_fn(s, s, |m, j| {
        Double::whole(choose(j, m) * choose(j + m, m)) * power(-Double::ONE, j + m)
    })
}

/// `rounding` is the error to expect from nodes that were given as `f64`.
fn check_rule(rule: &Rule, rounding: f64) {
    let Rule { s, stages, .. } = *rule;
    let leading = stages.min(8 * rule.leading_blocks());
    let t = join(rule.nodes, stages, 1).transpose().row(0).to_vec();
    assert!(t[..s].is_sorted_by_key(|t| t.high) && t[s..].is_sorted_by_key(|t| t.high));
    let powers = |count| Matrix::from_fn(stages, count, |i, m| power(t[i], m));

    let moments = unpack(rule.moments, s, stages);
    let low = unpack(rule.moments_low, 8 * rule.blocks(), 2);
    let full = |j, i| moments[(j, i)] + low[(i, j)];
    let weights = Matrix::from_fn(1, stages, full);
    let areas = Matrix::from_fn(1, rule.exactness + 1, |_, m| {
        Double::ONE / Double::whole(m + 1)
    });
    assert_close(
        &(&weights * &powers(areas.columns)),
        &areas,
        1e-29 + rounding,
    );

    let values = &powers(s) * &legendre(s);
    let exact_moments = Matrix::from_fn(s, stages, |j, i| weights[(0, i)] * values[(i, j)]);
    assert_close(&moments, &exact_moments, COARSE);
    let two_rows = Matrix::from_fn(s.min(2), stages, full);
    assert_close(&two_rows, &exact_moments.select_rows(0..s.min(2)), FINE);
    assert!((stages..low.rows).all(|i| low.row(i) == [Double::ZERO; 2]));
    assert!(s > 1 || (0..stages).all(|i| low[(i, 1)] == Double::ZERO));

    let antiderivatives =
        Matrix::from_fn(stages, s, |i, m| power(t[i], m + 1) / Double::whole(m + 1));
    let unscaled = &antiderivatives * &legendre(s);
    let integrals = Matrix::from_fn(stages, s, |i, j| {
        Double::whole(2 * j + 1) * unscaled[(i, j)]
    });
    let a = &integrals * &exact_moments;
    let leading_rows = a.select_rows(0..leading);
    assert_close(&join(rule.b, leading, stages), &leading_rows, FINE);
    assert_close(&join(rule.cb, leading, stages), &(&leading_rows * &a), FINE);

    let identity = Matrix::from_fn(s, s, |i, j| Double::whole(usize::from(i == j)));
    let a1 = join(rule.a1, stages, s);
    assert_close(&a1.select_rows(0..s), &identity, 0.0);
    assert_close(
        &(&a1 * &antiderivatives.select_rows(0..s)),
        &antiderivatives,
        FINE,
    );

    let c = &a.select_rows(0..s) * &a1;
    assert_close(&unpack(rule.c, s, s), &c, COARSE);
    assert_close(&unpack(rule.c_inverse, s, s), &c.inverse(), COARSE);
    let product = &join(rule.slope_moments, s, s) * &integrals.select_rows(0..s);
    assert_close(&product, &identity, FINE);
}

fn check<M: Tables>(rounding: f64) {
    let (first, last) = (&M::RULES[0], &M::RULES[M::RULES.len() - 1]);
    assert_eq!(M::PerBlock::<u8>::LEN, last.blocks());
    assert_eq!(M::PerLeadingBlock::<u8>::LEN, first.leading_blocks());
    assert_eq!(M::PerStage::<u8>::LEN, first.stages);
    assert_eq!(M::PerDegree::<u8>::LEN, first.s);
    M::RULES.iter().for_each(|rule| check_rule(rule, rounding));
}

macro_rules! checks {
    ($($name:ident($($options:tt)*): $k:literal, $exactness:literal, $rounding:literal;)*) => {$(
        #[test]
        fn $name() {
            #[hbvm::method($($options)*)]
            struct Method;
            check::<Method>($rounding);
            let described = Method::RULES.iter().find(|rule| rule.k == Method::K).unwrap();
            assert_eq!((described.k, described.exactness), ($k, $exactness));
            assert_eq!(described.gamma, Method::GAMMA);
            let nodes = unpack(described.nodes.high, described.stages, 1);
            let fundamental: [f64; Method::S] = std::array::from_fn(|i| nodes[(i, 0)].high);
            assert_eq!(fundamental, Method::FUNDAMENTAL.map(|i| Method::NODES[i]));
        }
    )*};
}

checks! {
    smallest(k = 1, s = 1): 1, 1, 0.0;
    default(): 16, 31, 0.0;
    less_than_a_block(k = 5, s = 3, fundamental = first): 5, 9, 0.0;
    partly_filled_leading_blocks(k = 13, s = 9): 13, 25, 0.0;
    largest(k = 128, s = 16, nodes = lobatto): 128, 255, 0.0;
    lobatto(k = 8, s = 2, nodes = lobatto, fundamental = [3, 8]): 8, 15, 0.0;
    custom(s = 2, nodes = [0.7, 0.1, 0.4, 1.0, 0.25]): 5, 4, 0.0;
    rounded_nodes(s = 2, nodes = [0.0, 0.3, 0.5, 0.7, 1.0]): 4, 5, 1e-16;
    ladder(k = auto, s = 5): 16, 31, 0.0;
}
