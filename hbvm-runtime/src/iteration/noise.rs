//! Tells rounding noise from slow convergence.
//!
//! A force that is a small difference of large terms carries their rounding error, so its
//! component stops converging far above its own ulp. A fourth difference of the sweep along a
//! tiny displacement removes all that is smooth and leaves just that error.

use crate::lanes::{Block, WIDTH};

/// Noise is looked for only in corrections below this share of the largest scale in their group.
/// Stages that still move more are simply not converged, and their noise would mean nothing.
const SETTLED: f64 = 1e-6;
/// The least displacement, in units of the component's scale: a few thousand ulps.
const LEAST: f64 = 1e-12;
/// The largest, in units of the group's scale, which keeps true curvature out of the difference.
const MOST: f64 = 1e-9;
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];

/// An iteration that can be run from chosen stages.
pub(crate) trait Sweeper {
    fn slopes(&mut self) -> &mut [Block];
    fn sweep(&mut self);
}

/// Raises each entry of `noise` to the slope whose ulp is that component's noise. It returns
/// `false` and leaves them alone if the stages have not settled.
///
/// `scales` are in units of slope, and 0 for components that are not iterated on; `group` is the
/// number of consecutive components that share a unit. `all` are two spare arrays as large as the
/// slopes, `leading` two of the leading blocks, all of them zero.
pub(crate) fn measure_noise(
    sweeper: &mut dyn Sweeper,
    scales: &[f64],
    group: usize,
    [centre, direction]: [&mut [Block]; 2],
    mut differences: [&mut [Block]; 2],
    noise: &mut [f64],
) -> bool {
    let n = scales.len();
    let group_scale = |c: usize| {
        scales[c / group * group..][..group]
            .iter()
            .fold(0.0, |a: f64, &b| a.max(b))
    };
    centre.copy_from_slice(sweeper.slopes());
    sweeper.sweep();
    for c in (0..n).filter(|&c| scales[c] > 0.0) {
        let largest = group_scale(c);
        for index in (c..centre.len()).step_by(n) {
            for lane in 0..WIDTH {
                let correction = sweeper.slopes()[index].0[lane] - centre[index].0[lane];
                if correction.is_nan() || correction.abs() > SETTLED * largest {
                    return false;
                }
                // Along the correction, to straddle whatever jump in f the iteration straddles.
                direction[index].0[lane] = correction.clamp(-MOST * largest, MOST * largest)
                    + LEAST * scales[c] * scatter(index * WIDTH + lane);
            }
        }
    }
    for (offset, weight) in (-2..=2).zip(FOURTH_DIFFERENCE) {
        sweeper.slopes().copy_from_slice(centre);
        add_multiple(sweeper.slopes(), f64::from(offset), direction);
        // The second sweep shows noise that reaches a component through another.
        for difference in &mut differences {
            sweeper.sweep();
            add_multiple(difference, weight, sweeper.slopes());
        }
    }
    sweeper.slopes().copy_from_slice(centre);
    for difference in differences {
        for (index, block) in difference
            .iter()
            .enumerate()
            .filter(|(index, _)| scales[index % n] > 0.0)
        {
            for value in block.0.iter().filter(|value| value.is_finite()) {
                // The difference amplifies independent errors about eightfold.
                noise[index % n] = noise[index % n].max(value.abs() / (16.0 * f64::EPSILON));
            }
        }
    }
    true
}

fn add_multiple(sums: &mut [Block], factor: f64, terms: &[Block]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        for (sum, term) in sum.0.iter_mut().zip(term.0) {
            *sum += factor * term;
        }
    }
}

/// A number in (-1, 1) that looks unrelated to its neighbours.
fn scatter(index: usize) -> f64 {
    let square = (index as u32 + 1).wrapping_pow(2);
    f64::from(square.wrapping_mul(0x9e37_79b9) as i32) / f64::from(i32::MAX)
}
