//! The isospectral property, and the stability and convergence that follow from it.

use hbvm::nalgebra::{Complex, DMatrix, DVector, Schur};

use crate::dense;
use crate::method::{Blending, MAX_S};

type Complex64 = Complex<f64>;

struct Case {
    name: &'static str,
    tableau: DMatrix<f64>,
    weights: &'static [f64],
    c: DMatrix<f64>,
    c_inverse: DMatrix<f64>,
    gamma: f64,
    rho: f64,
}

macro_rules! cases {
    ($(($($options:tt)*)),* $(,)?) => {vec![$({
        #[hbvm::method($($options)*)]
        struct Method;
        Case {
            name: stringify!($($options)*),
            tableau: dense(&Method::TABLEAU),
            weights: &Method::WEIGHTS,
            c: dense(&Method::C),
            c_inverse: dense(&Method::C_INVERSE),
            gamma: Method::GAMMA,
            rho: Method::RHO,
        }
    }),*]};
}

fn cases() -> Vec<Case> {
    cases![
        (k = 3, s = 1),
        (k = 6, s = 2, fundamental = first),
        (k = 7, s = 4, fundamental = even),
        (k = 9, s = 3, fundamental = [8, 0, 3]),
        (k = 20, s = 5, fundamental = gauss),
        (k = 16, s = 8),
        (k = 3, s = 3, nodes = lobatto),
        (k = 6, s = 2, nodes = lobatto, fundamental = first),
        (k = 11, s = 4, nodes = lobatto),
        (s = 2, nodes = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]),
        (s = 2, nodes = [0.9, 0.1, 0.35, 0.6], fundamental = [0, 3]),
        (
            s = 3,
            nodes = [0.05, 0.2, 0.4, 0.55, 0.8, 1.0],
            fundamental = even
        ),
    ]
}

/// Largest first.
fn eigenvalues(matrix: DMatrix<f64>) -> Vec<Complex64> {
    let schur = Schur::try_new(matrix, f64::EPSILON, 10_000).unwrap();
    let mut values = schur.complex_eigenvalues().as_slice().to_vec();
    values.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
    values
}

/// Those of the paper's tridiagonal matrix X.
fn gauss_eigenvalues(s: usize) -> Vec<Complex64> {
    let xi = |j: usize| 0.5 / ((4 * j * j - 1) as f64).sqrt();
    eigenvalues(DMatrix::from_fn(s, s, |i, j| match (i, j) {
        (0, 0) => 0.5,
        _ if i == j + 1 => xi(i),
        _ if j == i + 1 => -xi(j),
        _ => 0.0,
    }))
}

#[test]
fn the_tableau_and_c_have_the_eigenvalues_of_the_gauss_method() {
    for case in cases() {
        let s = case.c.nrows();
        for found in [eigenvalues(case.tableau), eigenvalues(case.c)] {
            for expected in gauss_eigenvalues(s) {
                let present = found[..s].iter().any(|mu| (mu - expected).norm() < 1e-11);
                assert!(present, "{}: no {expected} in {found:?}", case.name);
            }
            assert!(
                found[s..].iter().all(|mu| mu.norm() < 1e-11),
                "{}",
                case.name
            );
        }
    }
}

/// R(z) = 1 + z ωᵀ (I - z A)⁻¹ e
fn stability_function(case: &Case, z: Complex64) -> Complex64 {
    let k = case.weights.len();
    let system = DMatrix::identity(k, k) - case.tableau.map(|a| z * a);
    let stages = system
        .lu()
        .solve(&DVector::repeat(k, Complex::ONE))
        .unwrap();
    1.0 + z * stages
        .iter()
        .zip(case.weights)
        .map(|(y, w)| y * w)
        .sum::<Complex64>()
}

#[test]
fn the_stability_region_is_exactly_the_left_half_plane() {
    for case in cases() {
        for radius in [0.01, 0.3, 1.0, 4.0, 17.0, 100.0, 1e3] {
            let size = |z| stability_function(&case, z).norm();
            let on_axis = size(Complex::new(0.0, radius));
            assert!((on_axis - 1.0).abs() < 1e-11, "{}: {on_axis}", case.name);
            for angle in [-1.5, -0.7, 0.0, 0.3, 1.1, 1.56] {
                let z = Complex::from_polar(radius, angle);
                assert!(size(-z) < 1.0 && size(z) > 1.0, "{}: {z}", case.name);
            }
        }
    }
}

#[test]
fn gamma_and_rho_come_from_the_smallest_eigenvalue() {
    for s in 1..=MAX_S {
        let smallest = gauss_eigenvalues(s)[s - 1];
        let Blending { gamma, rho } = Blending::new(s);
        assert!((gamma - smallest.norm()).abs() < 1e-11, "s = {s}");
        assert!(
            (rho - (1.0 - smallest.arg().cos())).abs() < 1e-10,
            "s = {s}"
        );
    }
}

/// Z(q) = q / (1 - γq)² · C⁻¹ (C - γI)², and on the imaginary axis the factor peaks at 1 / 2γ.
#[test]
fn rho_is_the_largest_amplification_and_no_other_gamma_does_better() {
    for case in cases() {
        let s = case.c.nrows();
        let amplification = |gamma: f64| {
            let shifted = &case.c - DMatrix::identity(s, s) * gamma;
            eigenvalues(&case.c_inverse * &shifted * &shifted)[0].norm() / (2.0 * gamma)
        };
        assert!(
            (amplification(case.gamma) - case.rho).abs() < 1e-10,
            "{}",
            case.name
        );
        for factor in [0.9, 0.99, 1.01, 1.1] {
            assert!(
                amplification(factor * case.gamma) > case.rho,
                "{}",
                case.name
            );
        }
    }
}
