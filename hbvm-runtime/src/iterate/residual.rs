//! Measures the residual of stages that an iteration can improve no further.
//!
//! Even the solution leaves one, from rounding, and it can be far above a component's own ulp. So each
//! scale is widened by what rounding does to that component, in up to four ways:
//!
//! | cause | example | measured by |
//! | --- | --- | --- |
//! | f magnifies the rounding of the stages | a stiff spring; a small swing far from the origin | moving the stages by some ulps |
//! | f is a small difference of large terms | exp(q) - 1 near q = 0 | a fourth difference, which removes all that is smooth |
//! | the same, but too coarse for such small moves to show | exp(q) below 1e-16; sin(q) / q near 0 | f in numbers that bound their own error |
//! | another component is noisy | the position beside such a force | moving the stages by that noise |
//!
//! All of them ask f itself, at these stages and in this step. An earlier step has no say, and a matrix can
//! only lessen an allowance.

use core::cmp::max_by;

use super::Evidence;
use super::jump::straddles_jump;
use super::rounding::{Bound, Step};
use super::sweep_controller::Progress;
use crate::method::Tables;
use crate::num::Magnitude;
use crate::problem::Kernel;
use crate::simd::{Block, WIDTH};
use crate::storage::Array;

/// The share of their scales by which the stages are moved: enough to outweigh their rounding.
const PROBE: f64 = 64.0 * f64::EPSILON;
/// Stages have settled once they move by less than this share of their group's scale. Along a larger move
/// f could bend, and that would pass for noise.
const SETTLED: f64 = 1e-6;
/// What is above this share of its group's rates is no noise, but stages that wander at random.
const LOUDEST: f64 = 1e-3;
/// A scale adds up three sizes. An iteration that is still creeping must not get the benefit of that, nor of
/// more than half of the test's margin.
const OVERSIZE: Magnitude = Magnitude::of(6.0);
/// Even converged stages move by this share of their scales: by their dither, and by the rounding of the
/// fundamental ones, which interpolation to the silent ones magnifies.
const JITTER: f64 = 16.0 * f64::EPSILON;
/// A step may lie this far from the stages that f was taken at, however f magnifies the difference. It is
/// three times the test's limit, which plain sweeps meet as a root mean square.
const NEARBY: f64 = 3e-14;
/// Plain sweeps pass f's noise on from one to the next, and it builds up to this many times that of one.
const BUILD_UP: f64 = 4.0;
/// Above this share of its scale, a residual must also be one that the matrix can reduce. That costs two more
/// sweeps, and an error that no sweep reduces is hardly ever smaller from the start.
const HIDING: f64 = 1e-9;
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];

/// An iteration of one trajectory that can be run from chosen stages.
pub(super) trait Sweeper {
    /// Those of the rule in use.
    fn secants(&mut self) -> &mut [Block];
    /// Each component's scale as a secant, from the present stages; 0 if it is not iterated on.
    fn measure_scales(&mut self, scales: &mut [f64]);
    /// Replaces the leading secants U by A f(U).
    fn plain_sweep(&mut self);
    /// The iteration's own sweep.
    fn sweep(&mut self);
    /// Takes the secants for errors in the rates, and replaces them by the move that a sweep makes of those.
    fn correct(&mut self);
}

/// The evidence of the sweeper's present stages, which it leaves as they are.
#[inline(never)]
pub(super) fn examine<S: Kernel<N>, const N: usize>(
    sweeper: &mut dyn Sweeper,
    step: &Step<S, N>,
    progress: Progress,
) -> Evidence {
    let mut all = [<S::Method as Tables>::PerBlock::filled([Block::ZERO; N]); 2];
    let mut leading = [<S::Method as Tables>::PerLeadingBlock::filled([Block::ZERO; N]); 2];
    let (used, mut numbers) = (sweeper.secants().len(), [[0.0; N]; 4]);
    let [centre, direction] = all
        .each_mut()
        .map(|array| &mut array.as_mut().as_flattened_mut()[..used]);
    let [image, change] = leading
        .each_mut()
        .map(|array| array.as_mut().as_flattened_mut());
    let [residuals, scales, widened, moves] = numbers.each_mut().map(|array| &mut array[..]);
    let group = S::INFO.form.group(N);
    let mut examination = Examination {
        sweeper,
        bound_rounding: &|secants, scales, bound, noise| {
            step.bound_rounding(secants, scales, bound, noise)
        },
        group,
        is_implicit: step.has_all_unknowns,
        has_hidden_rounding: S::INFO.opaque,
        centre,
        direction,
        image,
        change,
        residuals,
        scales,
        widened,
        moves,
    };
    examination.run(
        progress == Progress::Done,
        S::INFO.piecewise && progress == Progress::Cycling,
    )
}

/// [`Step::bound_rounding`], for any system.
type BoundRounding<'a> = dyn Fn(&[Block], &[f64], Bound, &mut [f64]) -> bool + 'a;

struct Examination<'a> {
    sweeper: &'a mut dyn Sweeper,
    bound_rounding: &'a BoundRounding<'a>,
    /// The number of consecutive components that share a unit.
    group: usize,
    is_implicit: bool,
    /// Whether f calls code that the bound cannot look into.
    has_hidden_rounding: bool,
    /// The secants U, and a direction in which to move them.
    centre: &'a mut [Block],
    direction: &'a mut [Block],
    /// Of the leading stages: A f(U), and a change of it.
    image: &'a mut [Block],
    change: &'a mut [Block],
    /// Of each component: its largest residual, its scale, that with rounding allowed for, and how far to move it.
    residuals: &'a mut [f64],
    scales: &'a mut [f64],
    widened: &'a mut [f64],
    moves: &'a mut [f64],
}

impl Examination<'_> {
    fn run(&mut self, is_done: bool, may_be_on_jump: bool) -> Evidence {
        self.sweeper.measure_scales(self.scales);
        self.widened.copy_from_slice(self.scales);
        self.centre.copy_from_slice(self.sweeper.secants());
        self.measure_residuals();

        let mut evidence = Evidence::Residual(self.size());
        // Rounding explains nothing while every component is still on the move.
        let has_settled = is_done || evidence.shows_solution() || self.find_direction().0;
        for allow in [
            Self::allow_for_stages,
            Self::allow_for_cancellation,
            Self::allow_for_others,
        ] {
            if has_settled && !evidence.shows_solution() {
                allow(self);
                evidence = Evidence::Residual(self.size());
            }
        }
        // A bound holds whether the stages have settled or not.
        if !evidence.shows_solution() {
            self.allow_for_bound();
            evidence = Evidence::Residual(self.size());
        }
        if evidence.shows_solution() && self.is_implicit && self.is_stuck() {
            evidence = Evidence::None;
        }
        self.sweeper.secants().copy_from_slice(self.centre);
        if !evidence.shows_solution()
            && may_be_on_jump
            && straddles_jump(self.sweeper, self.scales, [self.centre, self.direction])
        {
            return Evidence::OnJump {
                residual: self.size(),
            };
        }
        evidence
    }

    /// Plain sweeps make the step from f at these stages, so it lies a residual away from where f was taken.
    /// Unless that is nearby, what f makes of it counts as a residual too.
    fn measure_residuals(&mut self) {
        self.sweeper.plain_sweep();
        self.image
            .copy_from_slice(&self.sweeper.secants()[..self.change.len()]);
        self.change.copy_from_slice(self.image);
        add_multiple(self.change, -1.0, self.centre);
        for c in 0..self.scales.len() {
            let (residual, scale) = (self.largest(self.change, c), self.scales[c]);
            let is_far = scale > 0.0 && residual > NEARBY * scale;
            (self.residuals[c], self.moves[c]) = (residual, if is_far { residual } else { 0.0 });
        }
        if !self.is_implicit && self.moves.iter().any(|&far| far > 0.0) {
            self.respond_to_moves();
            for c in 0..self.scales.len() {
                self.residuals[c] = max_by(
                    self.residuals[c],
                    self.largest(self.change, c),
                    f64::total_cmp,
                );
            }
        }
    }

    /// Whether the matrix's correction misses a large residual. A matrix that is too stiff for some stages leaves
    /// their error as it is, and the allowance for the stiff ones could cover it.
    fn is_stuck(&mut self) -> bool {
        // So many corrections at once outweigh f's rounding.
        const TIMES: f64 = 64.0;
        let is_large = |it: &Self, c: usize| it.residuals[c] > HIDING * it.scales[c];
        if !(0..self.scales.len()).any(|c| is_large(self, c)) {
            return false;
        }
        self.find_direction();
        // A correction below an ulp has been rounded away.
        self.blur_direction(0.25 * f64::EPSILON);
        self.sweep_from(TIMES);
        self.change
            .copy_from_slice(&self.sweeper.secants()[..self.image.len()]);
        add_multiple(self.change, -1.0, self.image);
        add_multiple(self.change, -TIMES, self.direction);
        (0..self.scales.len()).any(|c| {
            is_large(self, c) && self.largest(self.change, c) < TIMES * self.residuals[c] / 8.0
        })
    }

    /// The largest residual, relative to the widened scales.
    fn size(&self) -> Magnitude {
        let sizes = (0..self.scales.len()).map(|c| self.size_in(c));
        sizes.max().unwrap_or(Magnitude::ZERO)
    }

    fn size_in(&self, c: usize) -> Magnitude {
        if self.scales[c] > 0.0 {
            Magnitude::of(self.residuals[c] / self.widened[c]) * OVERSIZE
        } else {
            Magnitude::ZERO
        }
    }

    /// Whether the allowances so far cover a component's residual.
    fn explains(&self, c: usize) -> bool {
        Evidence::Residual(self.size_in(c)).shows_solution()
    }

    /// The largest value of a component; NaN if any is.
    fn largest(&self, blocks: &[Block], c: usize) -> f64 {
        let values = blocks[c..]
            .iter()
            .step_by(self.scales.len())
            .flat_map(|block| block.0);
        values.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// The largest of `size` over the judged components that share a unit with `c`.
    fn in_group(&self, c: usize, size: impl Fn(usize) -> f64) -> f64 {
        let group = c / self.group * self.group..(c / self.group + 1) * self.group;
        group
            .filter(|&c| self.scales[c] > 0.0)
            .map(size)
            .fold(0.0, f64::max)
    }

    fn allow_for_stages(&mut self) {
        for (step, scale) in self.moves.iter_mut().zip(&*self.scales) {
            *step = PROBE * scale;
        }
        self.respond_to_moves();
        (0..self.scales.len()).for_each(|c| self.widen(c, 0.5 / PROBE));
    }

    fn allow_for_cancellation(&mut self) {
        if !self.find_direction().1 {
            return;
        }
        // Along the iteration's own move, to straddle whatever step in f's rounding it straddles.
        self.blur_direction(PROBE);
        let n = self.scales.len();
        self.change.fill(Block::ZERO);
        for (offset, weight) in (-2..=2).zip(FOURTH_DIFFERENCE) {
            self.sweep_from(offset.into());
            add_multiple(self.change, weight, self.sweeper.secants());
        }
        self.limit_noise();
        let build_up = if self.is_implicit { 1.0 } else { BUILD_UP };
        for first in (0..n).step_by(self.group) {
            let loudest = LOUDEST * self.in_group(first, |c| self.largest(self.image, c));
            for c in first..first + self.group {
                // The difference amplifies independent errors about eightfold.
                let noise = self.largest(self.change, c) / 8.0;
                if noise <= loudest {
                    self.widened[c] += build_up * noise.min(self.moves[c]) / f64::EPSILON;
                }
            }
        }
    }

    /// Sets the moves to the most noise that each secant can have. A ripple in f that is finer than the
    /// probe's spacing looks just like rounding, and only the bound tells them apart.
    fn limit_noise(&mut self) {
        let n = self.scales.len();
        if self.has_hidden_rounding
            || !(self.bound_rounding)(self.centre, self.scales, Bound::AtStart, self.moves)
        {
            return self.moves.fill(f64::INFINITY);
        }
        // The bound is for arguments that are good to an ulp, but a sweep may take q from the new p.
        let ulps = self.in_group(n - 1, |c| self.moves[c] / (f64::EPSILON * self.scales[c]));
        (self.moves[..n - self.group].iter_mut()).for_each(|bound| *bound *= ulps.max(1.0));
    }

    fn allow_for_bound(&mut self) {
        // A bound is several times the usual error.
        const FACTOR: f64 = 0.25 / f64::EPSILON;
        if !(self.bound_rounding)(self.centre, self.scales, Bound::Whole, self.moves) {
            return;
        }
        for (widened, noise) in self.widened.iter_mut().zip(&*self.moves) {
            *widened += FACTOR * noise;
        }
        // Only cancellation passes its noise on, and only to components without any of their own. A stiff f
        // would otherwise magnify the rounding of wild stages until that excused them.
        (self.bound_rounding)(self.centre, self.scales, Bound::Cancelled, self.moves);
        self.damp_moves();
        self.respond_to_moves();
        for c in 0..self.scales.len() {
            if self.moves[c] == 0.0 {
                self.widen(c, FACTOR);
            }
        }
    }

    /// Of the iteration's next move, a few ulps are noise in any component. More is passed on only by those
    /// that rounding explains, and only to the others. So none excuses more in itself.
    fn allow_for_others(&mut self) {
        let n = self.scales.len();
        for (noise, widened) in self.moves.iter_mut().zip(&*self.widened) {
            *noise = 4.0 * f64::EPSILON * widened;
        }
        self.damp_moves();
        self.find_direction();
        for c in 0..n {
            let mut noise = JITTER * self.scales[c];
            if self.explains(c) {
                noise = noise.max(self.moves[c]);
            }
            self.moves[c] = self.largest(self.direction, c).min(noise);
        }
        self.respond_to_moves();
        for c in 0..n {
            if !self.explains(c) {
                self.widen(c, 0.25 / f64::EPSILON);
            }
        }
    }

    /// Sets the direction to the iteration's next move, and says whether that is small in some group, and in all.
    fn find_direction(&mut self) -> (bool, bool) {
        self.sweeper.secants().copy_from_slice(self.centre);
        self.sweeper.sweep();
        let n = self.scales.len();
        for (index, moved) in self.sweeper.secants().iter().enumerate() {
            self.direction[index] = Block::ZERO;
            if self.scales[index % n] > 0.0 {
                self.direction[index].0 =
                    core::array::from_fn(|lane| moved.0[lane] - self.centre[index].0[lane]);
            }
        }
        let (mut in_some, mut in_all) = (false, true);
        for first in (0..n).step_by(self.group) {
            let scale = self.in_group(first, |c| self.scales[c]);
            // An angle may be huge, and f still bends within its motion.
            let motion = self.in_group(first, |c| self.largest(self.image, c));
            let moves_within = |limit| {
                (first..first + self.group).all(|c| self.largest(self.direction, c) <= limit)
            };
            in_some |= scale > 0.0 && moves_within(SETTLED * scale);
            in_all &= moves_within(SETTLED * motion + PROBE * scale);
        }
        (in_some, in_all)
    }

    /// Adds up to this share of the scales to the direction.
    fn blur_direction(&mut self, share: f64) {
        let n = self.scales.len();
        for (index, block) in self.direction.iter_mut().enumerate() {
            for (lane, value) in block.0.iter_mut().enumerate() {
                *value += share * self.scales[index % n] * scatter(index * WIDTH + lane);
            }
        }
    }

    /// Sets the direction to the moves, with another share of them at each stage.
    fn scatter_moves(&mut self) {
        let n = self.scales.len();
        for (index, block) in self.direction.iter_mut().enumerate() {
            block.0 =
                core::array::from_fn(|lane| self.moves[index % n] * scatter(index * WIDTH + lane));
        }
    }

    /// Takes the moves for noise in the rates, and keeps no more than reaches the stages. Under a stiff f
    /// that is little.
    fn damp_moves(&mut self) {
        self.scatter_moves();
        self.sweeper.secants().copy_from_slice(self.direction);
        self.sweeper.correct();
        self.direction.copy_from_slice(self.sweeper.secants());
        for c in 0..self.scales.len() {
            // Integration alone leaves about a quarter of scattered errors.
            self.moves[c] = self.moves[c].min(4.0 * self.largest(self.direction, c));
        }
    }

    /// Sets the change to a sweep's response to the moves.
    fn respond_to_moves(&mut self) {
        self.scatter_moves();
        self.sweep_from(1.0);
        self.change
            .copy_from_slice(&self.sweeper.secants()[..self.image.len()]);
        add_multiple(self.change, -1.0, self.image);
    }

    fn widen(&mut self, c: usize, factor: f64) {
        let response = factor * self.largest(self.change, c);
        // An infinite response excuses nothing.
        self.widened[c] += if response.is_finite() { response } else { 0.0 };
    }

    /// A plain sweep from the centre plus a multiple of the direction.
    fn sweep_from(&mut self, offset: f64) {
        self.sweeper.secants().copy_from_slice(self.centre);
        add_multiple(self.sweeper.secants(), offset, self.direction);
        self.sweeper.plain_sweep();
    }
}

pub(super) fn add_multiple(sums: &mut [Block], factor: f64, terms: &[Block]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        for (sum, term) in sum.0.iter_mut().zip(term.0) {
            *sum += factor * term;
        }
    }
}

/// A number between 1/2 and 1 in size, which looks unrelated to its neighbours.
fn scatter(index: usize) -> f64 {
    let square = (index as u32 + 1).wrapping_pow(2);
    let even = f64::from(square.wrapping_mul(0x9e37_79b9) as i32) / f64::from(i32::MAX);
    0.5 * (even + 1.0_f64.copysign(even))
}
