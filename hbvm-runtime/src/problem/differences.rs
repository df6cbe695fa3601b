//! A Jacobian from differences of f, for a system that comes without one.

use nalgebra::{SMatrix, SVector};

/// The first interval as a share of its component, and the last as a share of the largest component.
const SHARES: [f64; 2] = [1e-9, 1e-2];
/// A component that is zero has no size to go by, and starts at this share of the largest.
const FROM_ZERO: f64 = 1e-30;
/// The ratio of one interval to the last.
const GROWTH: f64 = 8.0;
/// A relative error that central differences can reach, and at which an entry stops looking.
const GOOD: f64 = 1e-9;

/// ∂f/∂y at `y`. Nothing is known of the units, so each entry tries ever wider intervals, and takes the one
/// where two neighbours agree best.
pub(super) fn jacobian<const N: usize>(
    f: impl Fn(&SVector<f64, N>) -> SVector<f64, N>,
    y: &SVector<f64, N>,
) -> SMatrix<f64, N, N> {
    let largest = if y.amax().is_normal() { y.amax() } else { 1.0 };
    let mut jacobian = SMatrix::<f64, N, N>::zeros();
    for column in 0..N {
        // The central difference, and how much of it may be rounding.
        let difference = |interval: f64| {
            let (mut ahead, mut behind) = (*y, *y);
            ahead[column] += interval;
            behind[column] -= interval;
            let (width, ahead, behind) = (ahead[column] - behind[column], f(&ahead), f(&behind));
            let noise = (ahead.abs() + behind.abs()) * (f64::EPSILON / width);
            ((ahead - behind) / width, noise)
        };
        let mut interval = (SHARES[0] * y[column].abs())
            .max(FROM_ZERO * largest)
            .max(f64::MIN_POSITIVE);
        let ((mut narrow, mut noise), mut errors) = (difference(interval), [f64::INFINITY; N]);
        jacobian.set_column(column, &narrow);
        while interval < SHARES[1] * largest && errors.iter().any(|&error| error > GOOD) {
            interval *= GROWTH;
            let (wide, wide_noise) = difference(interval);
            for (row, least) in errors.iter_mut().enumerate() {
                let gap = narrow[row] - wide[row];
                let error = (gap.abs() + noise[row]) / narrow[row].abs();
                if *least > GOOD && error < *least {
                    // Richardson's extrapolation removes the error of second order.
                    (jacobian[(row, column)], *least) =
                        (narrow[row] + gap / (GROWTH * GROWTH - 1.0), error);
                }
            }
            (narrow, noise) = (wide, wide_noise);
        }
    }
    jacobian
}
