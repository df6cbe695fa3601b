//! Finds out why sweeps have stopped making progress: rounding noise, a jump of f, or neither.
//!
//! A force that is a small difference of large terms carries their rounding error, so its
//! component stops converging far above its own ulp. A fourth difference of the sweep along a
//! tiny displacement removes all that is smooth and leaves just that error.

use super::sweep_controller::{Progress, SweepController};
use crate::method::Tables;
use crate::problem::Kernel;
use crate::simd::{Block, WIDTH};
use crate::storage::Array;

/// Noise is looked for only in corrections below this share of the largest scale in their group.
/// Stages that still move more are simply not converged, and their noise would mean nothing.
const SETTLED: f64 = 1e-6;
/// The least displacement, in units of the component's scale: a few thousand ulps.
const LEAST: f64 = 1e-12;
/// The largest, in units of the group's scale, which keeps true curvature out of the difference.
const MOST: f64 = 1e-9;
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
/// The steps for which a measurement serves. It costs eleven sweeps.
const NOISE_LIFETIME: u32 = 64;
/// These take the largest jump down to round-off.
const BISECTIONS: u32 = 40;

/// What rounding noise in f adds to each component's scale.
#[derive(Clone, Debug)]
pub(crate) struct Noise<const N: usize> {
    pub scales: [f64; N],
    /// The noise changes with the state, so a measurement expires.
    pub steps_left: u32,
}

impl<const N: usize> Noise<N> {
    pub const NONE: Self = Self {
        scales: [0.0; N],
        steps_left: 0,
    };

    fn record(&mut self, secants: &[f64; N], h: f64) {
        for (scale, secant) in self.scales.iter_mut().zip(secants) {
            *scale = scale.max(secant * h.abs());
        }
        if self.steps_left == 0 {
            self.steps_left = NOISE_LIFETIME;
        }
    }

    #[inline]
    pub fn grow_older(&mut self) {
        match self.steps_left {
            0 => {}
            1 => self.forget(),
            _ => self.steps_left -= 1,
        }
    }

    pub fn forget(&mut self) {
        *self = Self::NONE;
    }
}

/// An iteration of one trajectory that can be run from chosen stages.
pub(super) trait Sweeper {
    /// Those of the rule in use.
    fn secants(&mut self) -> &mut [Block];
    /// The size of a secant that is large for each component; 0 if it is not iterated on.
    fn scale(&self, c: usize) -> f64;
    fn sweep(&mut self);
}

/// Looks into a `Stalled` or `Cycling` iteration, and returns whether a stage lies on a jump of f.
/// Otherwise it may go on, with any noise that was found allowed for.
#[cold]
#[inline(never)]
pub(super) fn examine_stall<S: Kernel<N>, const N: usize>(
    sweeper: &mut dyn Sweeper,
    progress: Progress,
    controller: &mut SweepController,
    (noise, h): (&mut Noise<N>, f64),
) -> bool {
    let mut all = [<S::Method as Tables>::PerBlock::filled([Block::ZERO; N]); 2];
    let mut leading = [<S::Method as Tables>::PerLeadingBlock::filled([Block::ZERO; N]); 2];
    let used = sweeper.secants().len();
    let [first, second] = all
        .each_mut()
        .map(|array| &mut array.as_mut().as_flattened_mut()[..used]);
    let scales: [f64; N] = core::array::from_fn(|c| sweeper.scale(c));
    if S::INFO.piecewise
        && progress == Progress::Cycling
        && straddles_jump(sweeper, &scales, [first, second])
    {
        return true;
    }
    second.fill(Block::ZERO);
    let leading = leading
        .each_mut()
        .map(|array| array.as_mut().as_flattened_mut());
    let mut found = [0.0; N];
    if measure_noise(
        sweeper,
        &scales,
        S::INFO.form.group(N),
        [first, second],
        leading,
        &mut found,
    ) {
        noise.record(&found, h);
        controller.allow_for_noise();
    }
    false
}

/// Whether the sweep has a jump between two stages that it turns into each other. A stiff spring can
/// make it cycle too, but then its change shrinks with the interval.
fn straddles_jump(
    sweeper: &mut dyn Sweeper,
    scales: &[f64],
    [start, change]: [&mut [Block]; 2],
) -> bool {
    start.copy_from_slice(sweeper.secants());
    sweeper.sweep();
    change.copy_from_slice(sweeper.secants());
    add_multiple(change, -1.0, start);
    let along_change = |blocks: &[Block]| {
        let mut sum = 0.0;
        for (index, (block, change)) in blocks.iter().zip(&*change).enumerate() {
            let scale = scales[index % scales.len()];
            for (x, y) in block.0.iter().zip(change.0).filter(|_| scale > 0.0) {
                sum += (x / scale) * (y / scale);
            }
        }
        sum
    };
    // Each end's share of the change, and the share of it at which a sweep from there arrives.
    let (mut low, mut high, whole) = ((0.0, 1.0), (1.0, 0.0), along_change(change));
    let is_jump = (0..BISECTIONS).all(|_| {
        let share = 0.5 * (low.0 + high.0);
        sweeper.secants().copy_from_slice(start);
        add_multiple(sweeper.secants(), share, change);
        sweeper.sweep();
        add_multiple(sweeper.secants(), -1.0, start);
        let middle = (share, along_change(sweeper.secants()) / whole);
        if low.1 - middle.1 > middle.1 - high.1 {
            high = middle;
        } else {
            low = middle;
        }
        low.1 - high.1 > 0.5
    });
    sweeper.secants().copy_from_slice(start);
    is_jump
}

/// Raises each entry of `noise` to the secant whose ulp is that component's noise. It returns
/// `false` and leaves them alone if the stages have not settled.
///
/// `scales` are in units of a secant, and 0 for components that are not iterated on; `group` is the
/// number of consecutive components that share a unit. `all` are two spare arrays as large as the
/// secants, `leading` two of the leading blocks, all of them zero.
fn measure_noise(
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
    centre.copy_from_slice(sweeper.secants());
    sweeper.sweep();
    for c in (0..n).filter(|&c| scales[c] > 0.0) {
        let largest = group_scale(c);
        for index in (c..centre.len()).step_by(n) {
            for lane in 0..WIDTH {
                let correction = sweeper.secants()[index].0[lane] - centre[index].0[lane];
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
        sweeper.secants().copy_from_slice(centre);
        add_multiple(sweeper.secants(), f64::from(offset), direction);
        // The second sweep shows noise that reaches a component through another.
        for difference in &mut differences {
            sweeper.sweep();
            add_multiple(difference, weight, sweeper.secants());
        }
    }
    sweeper.secants().copy_from_slice(centre);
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
pub(super) fn scatter(index: usize) -> f64 {
    let square = (index as u32 + 1).wrapping_pow(2);
    f64::from(square.wrapping_mul(0x9e37_79b9) as i32) / f64::from(i32::MAX)
}
