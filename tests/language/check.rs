//! Compares a system with its plain function, and with differences of that function.

use hbvm::System;
use hbvm::nalgebra::SVector;

/// Declares a test whose Hamiltonian has the given body, with `q` and `p` as arrays of a length.
macro_rules! cases {
    ($($(#[$attribute:meta])* fn $name:ident($q:ident, $p:ident: $m:literal) $body:block)*) => {$(
        #[test]
        fn $name() {
            #[hbvm::hamiltonian(s = 1)]
            $(#[$attribute])*
            fn case($q: [f64; $m], $p: [f64; $m]) -> f64 $body

            $crate::check::agrees(Case, |y| case($crate::check::part(&y, 0), $crate::check::part(&y, $m)));
        }
    )*};
}

pub(crate) use cases;

/// `M` components of `y`, from `start` on.
pub fn part<const M: usize>(y: &[f64], start: usize) -> [f64; M] {
    std::array::from_fn(|index| y[start + index])
}

/// Reproducible points with every component in (-1, 1), and none near 0.
fn points<const N: usize>() -> impl Iterator<Item = [f64; N]> {
    let mut seed = 1_u64;
    let mut uniform = move || {
        seed = seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        let x = (seed >> 11) as f64 / (1_u64 << 52) as f64 - 1.0;
        0.8 * x + 0.1 * x.signum()
    };
    (0..24).map(move |_| std::array::from_fn(|_| uniform()))
}

/// The derivative along component `index`, by central differences of order four.
fn slope<const N: usize>(function: impl Fn([f64; N]) -> f64, y: [f64; N], index: usize) -> f64 {
    const STEP: f64 = 1e-5;
    let at = |steps: f64| {
        let mut y = y;
        y[index] += steps * STEP;
        function(y)
    };
    (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * STEP)
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, what: std::fmt::Arguments) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{what} is {found}, not {expected}"
    );
}

/// Asserts that `system` has the energy `plain`, and its canonical field and Jacobian.
#[track_caller]
pub fn agrees<const N: usize>(system: impl System<N>, plain: impl Fn([f64; N]) -> f64) {
    agrees_at(0.0, system, plain);
}

/// As [`agrees`], at the time `t`.
#[track_caller]
pub fn agrees_at<const N: usize>(t: f64, system: impl System<N>, plain: impl Fn([f64; N]) -> f64) {
    let canonical = |i: usize, j: usize| f64::from(j == i + N / 2) - f64::from(i == j + N / 2);
    agrees_under(canonical, t, system, plain);
}

/// As [`agrees_at`], for the structure matrix whose entries `structure` gives.
#[track_caller]
pub fn agrees_under<const N: usize>(
    structure: impl Fn(usize, usize) -> f64,
    t: f64,
    system: impl System<N>,
    plain: impl Fn([f64; N]) -> f64,
) {
    for y in points::<N>() {
        let state = SVector::from(y);
        let scale = 1.0 + plain(y).abs();
        assert_close(
            system.energy_at(t, &state),
            plain(y),
            1e-13 * scale,
            format_args!("H at {y:?}"),
        );
        let gradient: [f64; N] = std::array::from_fn(|j| slope(&plain, y, j));
        let (field, jacobian) = (
            system.vector_field_at(t, &state),
            system.jacobian_at(t, &state),
        );
        for i in 0..N {
            let expected: f64 = (0..N).map(|j| structure(i, j) * gradient[j]).sum();
            let scale = scale + expected.abs();
            assert_close(
                field[i],
                expected,
                1e-8 * scale,
                format_args!("f[{i}] at {y:?}"),
            );
            for j in 0..N {
                let expected = slope(|y| system.vector_field_at(t, &y.into())[i], y, j);
                let tolerance = 1e-8 * (scale + expected.abs());
                assert_close(
                    jacobian[(i, j)],
                    expected,
                    tolerance,
                    format_args!("∂f[{i}]/∂y[{j}] at {y:?}"),
                );
            }
        }
    }
}
