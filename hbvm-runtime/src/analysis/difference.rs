//! Derivatives of functions that only give numbers, by Richardson extrapolation of central differences.

use nalgebra::SVector;

/// The first difference spans this share of the argument's size, and each later one half as much.
const FIRST: f64 = 1.0 / 64.0;
const HALVINGS: usize = 36;
/// The most powers of the span's square that are removed.
const ORDER: usize = 5;

/// The derivative of `f` at `x`, whose changes are measured by `size`. NaN if there is no finite one.
pub(super) fn derivative(mut f: impl FnMut(f64) -> f64, x: f64, size: f64) -> f64 {
    let (mut best, mut least_error) = (f64::NAN, f64::INFINITY);
    let (mut row, mut span) = ([f64::NAN; ORDER], FIRST * size);
    for _ in 0..HALVINGS {
        let (above, below) = (x + span, x - span);
        let mut estimate = (f(above) - f(below)) / (above - below);
        let (mut power, mut row_error) = (1.0, f64::INFINITY);
        for place in &mut row {
            let wider = core::mem::replace(place, estimate);
            power *= 4.0;
            estimate += (estimate - wider) / (power - 1.0);
            let error = (estimate - wider).abs();
            row_error = row_error.min(error);
            if error < least_error {
                (best, least_error) = (estimate, error);
            }
        }
        // Once the estimates have agreed, a rising error is rounding, and shorter spans only add to it.
        let has_agreed = least_error <= 1e-9 * best.abs();
        if least_error <= 1e-14 * best.abs() || (has_agreed && row_error > least_error) {
            break;
        }
        span *= 0.5;
    }
    best
}

/// The gradient of `f` at `y`, whose components have these `sizes`.
pub(super) fn gradient<const N: usize>(
    mut f: impl FnMut(&SVector<f64, N>) -> f64,
    y: &SVector<f64, N>,
    sizes: [f64; N],
) -> SVector<f64, N> {
    SVector::from_fn(|c, _| {
        let mut moved = *y;
        let along = |x| {
            moved[c] = x;
            f(&moved)
        };
        // Where a whole group is at rest at zero, nothing tells its size.
        let size = if sizes[c] > 1e-190 { sizes[c] } else { 1.0 };
        derivative(along, y[c], size)
    })
}

#[cfg(test)]
mod tests {
    use super::derivative;

    #[test]
    fn it_finds_narrow_features_and_keeps_inside_a_domain() {
        let relative = |found: f64, exact: f64| (found / exact - 1.0).abs();
        assert!(relative(derivative(libm::exp, 1.0, 1.0), libm::exp(1.0)) < 1e-12);
        let fast = derivative(|x| libm::sin(1e4 * x), 1e-4, 1.0);
        assert!(relative(fast, 1e4 * libm::cos(1.0)) < 1e-11);
        assert!(relative(derivative(libm::sqrt, 1e-6, 1.0), 500.0) < 1e-11);
        assert!(derivative(|_| f64::NAN, 0.0, 1.0).is_nan());
    }
}
