//! Tells whether a step has failed because the orbit leaves a table.

use crate::error::Error;
use crate::problem::{Kernel, Prepared};
use crate::table::take_miss;

/// The short steps in which the orbit is followed.
const PROBES: u32 = 64;

/// `error`, or [`Error::OutsideTable`] if that is its cause. The step of `h` began at `y`.
///
/// A table gives NaN beyond its knots, so the iteration fails there as at any edge of H's domain.
#[cold]
pub(super) fn explain<S: Kernel<N>, const N: usize>(
    error: Error,
    system: &S,
    (mut y, h): ([f64; N], f64),
) -> Error {
    let (time, reach) = match error {
        Error::NonFiniteField { time } => (time, h),
        Error::NoConvergence { time, step, .. }
        | Error::Singularity { time, step }
        | Error::SingularMatrix { time, step } => (time, 1.5 * step),
        // Adaptive steps creep up to the edge until they are too short to move the state.
        Error::StepTooSmall { time, step } => (time, 1e4 * step),
        _ => return error,
    };
    take_miss();
    let prepared = Prepared::new(system.clone());
    let in_constants = take_miss();
    let short = reach / f64::from(PROBES);
    // The midpoint rule, with every other evaluation at a middle.
    let mut point = y;
    for half in 0..2 * PROBES {
        let rates = prepared.field(time + f64::from(half) * short / 2.0, &point);
        // A miss on the side of a branch that is not taken leaves the rates finite.
        let miss = take_miss().or(in_constants);
        if !rates.iter().all(|rate| rate.is_finite()) {
            return miss.map_or(error, |(value, end)| Error::OutsideTable {
                time,
                value,
                end,
            });
        }
        let length = if half % 2 == 0 { short / 2.0 } else { short };
        point = core::array::from_fn(|c| y[c] + length * rates[c]);
        if half % 2 == 1 {
            y = point;
        }
    }
    error
}
