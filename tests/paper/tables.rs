//! Each table that the solver runs on, against its definition in powers of t.

use hbvm::__private::{Array, Block, Coarse, Rule, Split, Tables};

use crate::method::{Double, Matrix};

/// Far below the rounding of `f64`, so the low parts must be right too.
const FINE: f64 = 1e-20;
const COARSE: f64 = 1.2e-16;

fn unpack_columns(blocks: &[Block], rows: usize, columns: usize) -> Matrix {
    let height = rows.next_multiple_of(8);
    let entries: Vec<f64> = blocks.iter().flat_map(|block| block.0).collect();
    assert_eq!(entries.len(), height * columns);
    for column in entries.chunks(height) {
        assert!(column[rows..].iter().all(|&x| x == column[rows - 1]));
    }
    Matrix::from_fn(rows, columns, |i, j| Double::exact(entries[j * height + i]))
}

fn unpack(blocks: &[Block], rows: usize, columns: usize) -> Matrix {
    let (height, width) = (rows.next_multiple_of(8), columns.next_multiple_of(8));
    assert_eq!(8 * blocks.len(), height * width);
    let at = |i: usize, j: usize| {
        blocks[i / 8 * width + j / 8 * 8 + (i ^ j) % 8].0[(i % 8) ^ ((i ^ j) & 1)]
    };
    assert!((rows..height).all(|i| (0..width).all(|j| at(i, j) == at(rows - 1, j))));
    assert!((0..height).all(|i| (columns..width).all(|j| at(i, j) == 0.0)));
    Matrix::from_fn(rows, columns, |i, j| Double::exact(at(i, j)))
}

fn join(split: Split, rows: usize, columns: usize) -> Matrix {
    join_with(unpack, split, rows, columns)
}

fn join_with(
    unpack: fn(&[Block], usize, usize) -> Matrix,
    split: Split,
    rows: usize,
    columns: usize,
) -> Matrix {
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

fn high_parts(nodes: &[Double]) -> Vec<f64> {
    nodes.iter().map(|t| t.high).collect()
}

/// `rounding` is the error to expect from nodes that were given as `f64`.
fn check_rule(rule: &Rule, rounding: f64) {
    let Rule { s, stages, .. } = *rule;
    let leading = stages.min(8 * rule.leading_blocks());
    let t = join_with(unpack_columns, rule.nodes, stages, 1)
        .transpose()
        .row(0)
        .to_vec();
    let ascending = high_parts(&t);
    assert!(ascending[..s].is_sorted() && ascending[s..].is_sorted());
    let powers = |count| Matrix::from_fn(stages, count, |i, m| power(t[i], m));

    let moments = unpack(rule.moments, s, stages);
    let low = unpack_columns(rule.moments_low, 8 * rule.blocks(), 2);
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

    if let Some(coarse) = &rule.coarse {
        check_coarse(coarse, &t, s);
        if !coarse.is_fine {
            let grid = unpack_columns(coarse.nodes.high, s, 1).transpose();
            assert!(high_parts(grid.row(0)).is_sorted());
        }
    }
}

/// Each matrix does to the powers of t what it should. `t` are the rule's nodes.
fn check_coarse(coarse: &Coarse, t: &[Double], s: usize) {
    let size = if coarse.is_fine { t.len() } else { s };
    let grid = unpack_columns(coarse.nodes.high, size, 1).transpose();
    let (grid, stages) = (grid.row(0), t.len());
    // The powers below `count`, integrated so many `times`.
    let powers = |nodes: &[Double], count, times: usize| {
        Matrix::from_fn(nodes.len(), count, |i, m| {
            power(nodes[i], m + times) / Double::whole((m + 1..=m + times).product())
        })
    };
    let restriction = unpack(coarse.restriction, size, stages);
    assert_close(
        &(&restriction * &powers(t, s, 0)),
        &powers(grid, s, 0),
        1e-14,
    );
    let means = Matrix::from_fn(s, s, |m, n| Double::ONE / Double::whole(m + n + 1));
    let moments = &legendre(s).transpose() * &means;
    assert_close(
        &(&unpack(coarse.moments, s, size) * &powers(grid, s, 0)),
        &moments,
        1e-15,
    );
    for (times, integral) in [(1, coarse.once), (2, coarse.twice)] {
        // The method's polynomial has degree s, so the second integral of the last power is cut off.
        let count = s + 1 - times;
        let ones = |rows| Matrix::from_fn(rows, 1, |_, _| Double::ONE);
        for (placement, nodes, restricted) in [
            (integral.coarse, grid, ones(size)),
            (integral.fine, t, &restriction * &ones(stages)),
        ] {
            let integrated = &unpack(placement.stages, nodes.len(), size) * &powers(grid, count, 0);
            assert_close(&integrated, &powers(nodes, count, times), 1e-15);
            // A constant f must give y1 exactly, which only the correction for rounding achieves.
            let lost = &unpack(placement.rounding, size, size) * &ones(size);
            let slope = Matrix::from_fn(size, 1, |i, _| restricted[(i, 0)] + lost[(i, 0)]);
            let found = &unpack(coarse.moments, s, size).select_rows(0..times) * &slope;
            assert_close(
                &found,
                &moments.select_rows(0..times).select_columns(0..1),
                FINE,
            );
        }
    }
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
            let nodes = unpack_columns(described.nodes.high, described.stages, 1);
            let nodes = high_parts(nodes.transpose().row(0));
            assert_eq!(nodes[..Method::S], Method::FUNDAMENTAL.map(|i| Method::NODES[i]));
        }
    )*};
}

checks! {
    smallest(k = 1, s = 1): 1, 1, 0.0;
    default(): 16, 31, 0.0;
    symmetric_nodes_with_a_lopsided_choice(k = 15, s = 8, nodes = lobatto, fundamental = [1, 2, 4, 6, 8, 10, 12, 14]): 15, 29, 0.0;
    less_than_a_block(k = 5, s = 3, fundamental = first): 5, 9, 0.0;
    partly_filled_leading_blocks(k = 13, s = 9): 13, 25, 0.0;
    largest(k = 128, s = 16, nodes = lobatto): 128, 255, 0.0;
    lobatto(k = 8, s = 2, nodes = lobatto, fundamental = [3, 8]): 8, 15, 0.0;
    custom(s = 2, nodes = [0.7, 0.1, 0.4, 1.0, 0.25]): 5, 4, 0.0;
    rounded_nodes(s = 2, nodes = [0.0, 0.3, 0.5, 0.7, 1.0]): 4, 5, 1e-16;
    ladder(k = auto, s = 5): 16, 31, 0.0;
    ladder_through_the_default(k = auto): 16, 31, 0.0;
}
