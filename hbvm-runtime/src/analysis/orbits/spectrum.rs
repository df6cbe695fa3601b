//! Eigenvalues and eigenvectors of a real matrix.
//!
//! `#[inline]` keeps nalgebra's factorizations out of a build that does not use them.

use std::vec::Vec;

use nalgebra::{Complex, DMatrix, DVector, Schur};

use crate::error::Error;

const UNSOLVED: Error = Error::InvalidOrbit {
    reason: "the eigenvalues of the linearized motion could not be computed; check that its matrix is finite",
};

/// The matrix for components that are counted in `units`.
#[inline]
pub(super) fn in_units(matrix: &DMatrix<f64>, units: &[f64]) -> DMatrix<f64> {
    matrix.map_with_location(|i, j, entry| entry * (units[j] / units[i]))
}

#[inline]
pub(super) fn modulus(z: Complex<f64>) -> f64 {
    z.re.hypot(z.im)
}

/// A vector with no pattern, and another for each `seed`.
#[inline]
fn irregular(n: usize, seed: usize) -> DVector<f64> {
    DVector::from_fn(n, |i, _| (((i + 1) * (i + seed + 2)) as f64).sin()).normalize()
}

#[inline]
pub(super) fn eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<Complex<f64>>, Error> {
    const ATTEMPTS: usize = 8;
    let (n, size) = (matrix.nrows(), matrix.amax());
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return Err(UNSOLVED);
    } else if size == 0.0 {
        return Ok(std::vec![Complex::default(); n]);
    }
    // nalgebra's QR iteration has no exceptional shifts, so it can stall on a symmetric spectrum. It then
    // gets a reflected matrix, whose diagonal is moved away from zero.
    let (mut similar, mut shift) = (matrix.clone(), 0.0);
    for attempt in 0..ATTEMPTS {
        let tolerance = f64::EPSILON * f64::from(1 << attempt);
        if let Some(schur) = Schur::try_new(similar, tolerance, 100 * n) {
            let values = schur.complex_eigenvalues();
            if values.iter().all(|&value| modulus(value).is_finite()) {
                return Ok(values.iter().map(|value| value - shift).collect());
            }
        }
        let (normal, identity) = (irregular(n, attempt), DMatrix::identity(n, n));
        let mirror = &identity - 2.0 * &normal * normal.transpose();
        shift = size;
        similar = &mirror * matrix * &mirror + shift * identity;
    }
    Err(UNSOLVED)
}

/// An eigenvector of length 1, by inverse iteration. It is orthogonal to the `twins`, which have the same
/// eigenvalue.
#[inline]
pub(super) fn eigenvector(
    matrix: &DMatrix<f64>,
    value: Complex<f64>,
    twins: &[&DVector<Complex<f64>>],
) -> Result<DVector<Complex<f64>>, Error> {
    // Just beside the eigenvalue, so that there is an inverse, and it favours none of several twins.
    let shift = value + 1e-13 * matrix.amax();
    let shifted = matrix.map_with_location(|i, j, entry| entry - shift * f64::from(i == j));
    let (lu, mut vector) = (
        shifted.lu(),
        irregular(matrix.nrows(), twins.len()).map(Complex::from),
    );
    for _ in 0..4 {
        vector = lu.solve(&vector).ok_or(UNSOLVED)?;
        for &twin in twins {
            vector -= twin * twin.dotc(&vector);
        }
        vector.normalize_mut();
    }
    let is_finite = vector.iter().all(|&entry| modulus(entry).is_finite());
    is_finite.then_some(vector).ok_or(UNSOLVED)
}

/// An eigenvector that was found in `units`, in the user's own. Its largest entry among the first `leading`
/// becomes 1.
#[inline]
pub(super) fn shape(
    vector: &DVector<Complex<f64>>,
    units: &[f64],
    leading: usize,
) -> DVector<Complex<f64>> {
    let has_leading = vector.iter().take(leading).any(|&z| modulus(z) > 1e-8);
    let count = if has_leading { leading } else { vector.len() };
    let shape = vector.map_with_location(|c, _, entry| entry * units[c]);
    // Of entries that only rounding tells apart, the first.
    let larger = |a, b| {
        if modulus(b) > 1.000_001 * modulus(a) {
            b
        } else {
            a
        }
    };
    let largest = (shape.iter().take(count).copied()).fold(Complex::default(), larger);
    shape.map(|entry| entry / largest)
}
