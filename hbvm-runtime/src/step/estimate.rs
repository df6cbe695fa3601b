//! The error of a step that has been solved.
//!
//! The Legendre coefficients of f over a step fall off geometrically. The first that the method
//! leaves out of y1 has degree 2s, and the first that the quadrature gets wrong lies just past its
//! exactness, so extrapolating their decay gives both the local error and the energy error.

use core::hint::select_unpredictable;

use crate::method::{MAX_DEGREE, Tables, rule};
use crate::num::{Magnitude, larger};
use crate::problem::{Adapter, Components, Kernel, Prepared, inverse_mass};
use crate::simd::{Block, Lanes, Peak, WIDTH};
use crate::stages::Point;
use crate::storage::Array;

/// The quadrature error that counts as round-off. It keeps its sign over many steps, so it must be
/// well below an ulp.
const ROUND_OFF: Magnitude = Magnitude::of(f64::EPSILON / 32.0);

/// A coefficient below this share of the first two is rounding noise.
const NOISE: Magnitude = Magnitude::of(12.0 * f64::EPSILON);
/// The size of a coefficient that counts as zero.
const NOTHING: Magnitude = Magnitude::of(1e-300);

/// Each degree's Legendre coefficient over its moment.
const NORMS: [Block; MAX_DEGREE / WIDTH] = {
    let (mut blocks, mut j) = ([Block::ZERO; _], 0);
    while j < MAX_DEGREE {
        blocks[j / WIDTH].0[j % WIDTH] = (2 * j + 1) as f64;
        j += 1;
    }
    blocks
};

/// The degrees of the coefficients that are looked at: the first two, and the last four. Too few
/// moments show no decay; the defect at the step's end then stands in for that of degree s.
const fn degrees(s: usize) -> [usize; 6] {
    let top = if s < 4 { s } else { s - 1 };
    [
        0,
        1,
        top.saturating_sub(3),
        top.saturating_sub(2),
        top - 1,
        top,
    ]
}

/// The step from `from` to `to`. The next one waits for its estimate, so the sizes of all degrees are
/// found at once, as logarithms in lanes.
pub(super) struct Estimate<'a, S: Kernel<N>, const N: usize> {
    pub prepared: &'a Prepared<S, N>,
    pub from: &'a Point<S, N>,
    pub to: &'a Point<S, N>,
}

impl<S: Kernel<N>, const N: usize> Estimate<'_, S, N> {
    const MOMENTS: usize = S::Method::RULES[0].s;
    const DEGREES: [usize; 6] = degrees(Self::MOMENTS);
    /// The number of [`comparable`](Self::comparable) components.
    const COMPARED: usize = S::INFO.form.unknowns(N);

    /// The factor by which the step could have been longer.
    #[inline(always)]
    pub fn slack<V: Lanes>(&self, zero: V, tolerance: f64) -> Magnitude {
        let (mut scales, defects) = (self.scales(), self.defects());
        let slack = extrapolate::<S, N>(self.sizes(zero, &scales, &defects), tolerance);
        if const { Self::DEGREES[5] >= 5 } {
            return slack;
        }
        // A component passing through zero outweighs the rest, and with so few coefficients its last
        // one may happen to vanish just then. So look again, with one scale for each group.
        for group in scales.chunks_mut(S::INFO.form.group(N)) {
            group.fill(group.iter().copied().fold(0.0, f64::max));
        }
        let by_groups = self.sizes(zero, &scales, &defects);
        slack.min(extrapolate::<S, N>(by_groups, tolerance))
    }

    /// Each component's larger size at the two ends, plus its coefficient of degree 1.
    #[inline(always)]
    fn scales(&self) -> [f64; N] {
        let (to, h) = (self.to, self.to.step);
        let (factor, tilt) = if const { Self::MOMENTS > 1 } {
            (3.0 * h, to.moment(1))
        } else {
            (h, to.defect(self.prepared, to, 1.0))
        };
        let start = self.comparable(&self.from.y);
        let (mean, tilt) = (self.comparable(&to.moment(0)), self.comparable(&tilt));
        let mut scales = [0.0; N];
        for c in 0..Self::COMPARED {
            // This is ready long before the compensated sum in `to` is, and takes no branch.
            let half = 0.5 * h * mean[c];
            scales[c] = (start[c] + half).abs() + (half.abs() + (factor * tilt[c]).abs());
        }
        S::INFO.form.floored(scales)
    }

    /// Each component's largest defect over the step, if that counts as a last coefficient.
    #[inline(always)]
    fn defects(&self) -> Option<[f64; N]> {
        let ends = [(self.to, 1.0), (self.from, -1.0)];
        let ends = if const { S::INFO.piecewise || !S::INFO.autonomous } {
            // A switch between a step's end and its nearest node shows only in the defects.
            &ends[..]
        } else if const { Self::DEGREES[5] == Self::MOMENTS } {
            &ends[..1]
        } else {
            return None;
        };
        let mut largest = [0.0; N];
        for &(point, side) in ends {
            let rates = self.comparable(&self.to.defect(self.prepared, point, side));
            for (most, rate) in largest.iter_mut().zip(rates) {
                *most = larger((self.to.step * rate).abs(), *most);
            }
        }
        Some(largest)
    }

    /// The largest coefficient of each of the [`degrees`], relative to its component's scale.
    #[inline(always)]
    fn sizes<V: Lanes>(
        &self,
        zero: V,
        scales: &[f64; N],
        defects: &Option<[f64; N]>,
    ) -> [Magnitude; 6] {
        let mut peaks = <S::Method as Tables>::PerLeadingBlock::filled(Peak::new(zero));
        for (block, peak) in peaks.as_mut().iter_mut().enumerate() {
            let factors = zero.load(&NORMS[block]) * zero.splat(self.to.step);
            self.for_each_comparable(
                zero,
                &self.to.moments.as_ref()[block],
                #[inline(always)]
                |c, moments| peak.include(moments * factors, zero.splat(scales[c])),
            );
        }
        let mut of_defects = NOTHING;
        if let Some(defects) = defects {
            for c in 0..Self::COMPARED {
                of_defects = of_defects.max(Magnitude::of(defects[c]) / Magnitude::of(scales[c]));
            }
        }
        let mut sizes = [of_defects; 6];
        for (size, degree) in sizes.iter_mut().zip(Self::DEGREES) {
            if degree < Self::MOMENTS {
                *size = peaks.as_ref()[degree / WIDTH].in_lane(degree % WIDTH);
            }
        }
        if defects.is_some() {
            sizes[5] = sizes[5].max(of_defects);
        }
        sizes
    }

    /// In the second-order form, velocities: momenta would hide a light body behind a heavy one.
    #[inline(always)]
    fn comparable(&self, values: &[f64; N]) -> [f64; N] {
        if const { !S::IS_SECOND_ORDER } {
            return *values;
        }
        let (Prepared { system, constants }, mut velocities) = (self.prepared, [0.0; N]);
        inverse_mass(system, constants, values, &mut velocities);
        velocities
    }

    /// The same for blocks, each of which goes to `take` with its index.
    #[inline(always)]
    fn for_each_comparable<V: Lanes>(
        &self,
        zero: V,
        blocks: &[Block; N],
        mut take: impl FnMut(usize, V),
    ) {
        if const { S::INFO.diagonal_mass } {
            // A loop, since generated code in its place triples the build of a long chain.
            let inverse_masses = self.comparable(&[1.0; N]);
            for c in 0..N / 2 {
                take(
                    c,
                    zero.load(&blocks[N / 2 + c]) * zero.splat(inverse_masses[c]),
                );
            }
        } else if const { S::IS_SECOND_ORDER } {
            self.prepared.system.velocity(&mut Adapter::new(
                zero,
                #[inline(always)]
                |c: usize| zero.load(&blocks[c]),
                #[inline(always)]
                |index: usize| zero.splat(self.prepared.constants.as_ref()[index]),
                take,
                &mut [],
            ));
        } else {
            for (c, block) in blocks.iter().enumerate() {
                take(c, zero.load(block));
            }
        }
    }
}

/// The slack from the sizes of the coefficients at the [`degrees`].
#[inline(always)]
fn extrapolate<S: Kernel<N>, const N: usize>(sizes: [Magnitude; 6], tolerance: f64) -> Magnitude {
    let rule = rule::<S::Method>(0);
    let top = degrees(rule.s)[5];
    let head = sizes[0].at_least(sizes[1]);
    let tail = |i: usize| select_unpredictable(sizes[i] > head * NOISE, sizes[i], NOTHING);
    let (fourth_last, third_last, second_last, mut last) = (tail(2), tail(3), tail(4), tail(5));

    // About a turning point every other coefficient vanishes, so they are taken in pairs.
    let mut decay = (last / head).root(top);
    if top >= 3 {
        decay = decay.max((second_last / head).root(top - 1));
    }
    if top >= 5 {
        // A weak but fast motion shows only in the tail. So does noise, hence the limit.
        let in_tail = (last.max(second_last * decay) / third_last.max(fourth_last * decay)).sqrt();
        decay = in_tail.max(decay).min(decay * Magnitude::of(2.0));
    }
    decay = decay.min(Magnitude::ONE);
    if top >= 3 {
        last = last.max(second_last * decay);
    }
    let room = |degree: usize, limit: Magnitude| {
        (limit / (last * decay.pow(degree - top))).root(degree + 1)
    };

    let slack = room(2 * rule.s, Magnitude::of(tolerance));
    // With k = s the user has asked for a Gauss method, and `k = auto` sees to the energy itself.
    if S::HAS_EXACT_QUADRATURE || rule.k == rule.s || S::Method::RULES.len() > 1 {
        slack
    } else {
        slack.min(room(rule.exactness + 1, ROUND_OFF))
    }
}
