//! The error of a step that has been solved.
//!
//! The Legendre coefficients of f over a step fall off geometrically. The first that the method
//! leaves out of y1 has degree 2s, and the first that the quadrature gets wrong lies just past its
//! exactness, so extrapolating their decay gives both the local error and the energy error.
//!
//! Each component is judged by its own size. That is too strict for one that is mostly rounding noise, or
//! that is just starting from nothing, so a step that looks unresolved gets a second look.

#[cfg(feature = "std")]
pub(crate) mod members;

use core::hint::select_unpredictable;

use crate::method::{MAX_DEGREE, Rule, Tables, rule};
use crate::num::{Magnitude, larger};
use crate::problem::{Adapter, Components, Form, Kernel, Prepared, inverse_mass};
use crate::simd::{Block, Lanes, Peak, WIDTH};
use crate::stages::{Point, SCALE_FLOOR};
use crate::storage::Array;

/// The quadrature error that counts as round-off. It keeps its sign over many steps, so it must be
/// well below an ulp.
pub(crate) const ROUND_OFF: Magnitude = Magnitude::of(f64::EPSILON / 32.0);

/// A coefficient below this share of the first two is rounding noise.
pub(crate) const NOISE: Magnitude = Magnitude::of(12.0 * f64::EPSILON);
/// The size of a coefficient that counts as zero.
pub(crate) const NOTHING: Magnitude = Magnitude::of(1e-300);

/// Coefficients that fall by less than this from one degree to the next may be noise. A resolved step's
/// fall to a third or less.
const PLATEAU: Magnitude = Magnitude::of(0.5);
/// Below the first slack the next step is shorter, and from the second on it is longer anyway.
const CRAMPED: Magnitude = Magnitude::of(1.15);
pub(crate) const ROOMY: Magnitude = Magnitude::of(1.8);
/// The most slack that a second look gives. Coefficients that noise hides may be just below it.
pub(crate) const IN_THE_DARK: Magnitude = Magnitude::of(2.0);
/// A component whose start and first slope are below this share of its scale is starting from nothing. It
/// grows like a power of the time, which looks the same however short the step.
pub(crate) const NEWBORN: f64 = 1e-3;

/// Each degree's Legendre coefficient over its moment.
pub(crate) const NORMS: [Block; MAX_DEGREE / WIDTH] = {
    let (mut blocks, mut j) = ([Block::ZERO; _], 0);
    while j < MAX_DEGREE {
        blocks[j / WIDTH].0[j % WIDTH] = (2 * j + 1) as f64;
        j += 1;
    }
    blocks
};

/// The degrees of the coefficients that are looked at: the first two, and the last four. Too few
/// moments show no decay; the defect at the step's end then stands in for that of degree s.
pub(crate) const fn degrees(s: usize) -> [usize; 6] {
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
pub(crate) struct Estimate<'a, S: Kernel<N>, const N: usize> {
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
        let (scales, defects) = (self.scales(), self.defects());
        let (slack, is_level) = self.judge(
            S::INFO.form.floored_by(SCALE_FLOOR, scales),
            tolerance,
            #[inline(always)]
            |scales| self.sizes(zero, scales, &defects),
        );
        // Too few coefficients show no plateau. Noise then shows as steps that shrink, or else in a spot check.
        let is_doubtful = if const { Self::DEGREES[5] >= 5 } {
            is_level || slack < Magnitude::ONE
        } else {
            let hash = self
                .to
                .step
                .to_bits()
                .wrapping_add(self.to.y[N - 1].to_bits());
            slack < CRAMPED || hash.is_multiple_of(61)
        };
        if is_doubtful && slack < ROOMY {
            return slack.max(self.second_look(tolerance).min(IN_THE_DARK));
        }
        slack
    }

    /// The slack of a column of tangents, whose components are judged by the largest in their group.
    pub fn slack_in_groups(&self, form: Form, tolerance: f64) -> Magnitude {
        let scales = form.floored_by(1.0, self.scales());
        let sizes = |scales: &_| self.sizes_above(&[0.0; N], scales);
        match self.judge(scales, tolerance, sizes).0 {
            // A whole group may be rounding noise.
            slack if slack < Magnitude::ONE => {
                slack.max(self.second_look(tolerance).min(IN_THE_DARK))
            }
            slack => slack,
        }
    }

    /// The slack if no component has to be more accurate than its noise, nor a newborn one than its group.
    #[cold]
    #[inline(never)]
    fn second_look(&self, tolerance: f64) -> Magnitude {
        let (prepared, from, h) = (self.prepared, self.from, self.to.step.abs());
        let noises = [from, self.to]
            .map(|end| self.comparable(&prepared.field_noise(end.time.high, &end.y)));
        let noise = core::array::from_fn(|c| {
            Some(h * noises[0][c].abs().max(noises[1][c].abs()))
                .filter(|x| x.is_finite())
                .unwrap_or(0.0)
        });
        let (start, slope) = (
            self.comparable(&from.y),
            self.comparable(&prepared.field(from.time.high, &from.y)),
        );
        let own = S::INFO.form.floored_by(SCALE_FLOOR, self.scales());
        let shared = S::INFO.form.floored(own);
        let scales = core::array::from_fn(|c| {
            let is_newborn = start[c].abs() + h * slope[c].abs() < NEWBORN * own[c];
            (if is_newborn { shared[c] } else { own[c] }) + noise[c] / tolerance
        });
        self.judge(scales, tolerance, |scales| self.sizes_above(&noise, scales))
            .0
    }

    /// The slack from the `sizes` of the coefficients beside the scales, and whether they end on a plateau.
    #[inline(always)]
    fn judge(
        &self,
        scales: [f64; N],
        tolerance: f64,
        sizes: impl Fn(&[f64; N]) -> [Magnitude; 6],
    ) -> (Magnitude, bool) {
        let (slack, is_level) = extrapolate::<S, N>(sizes(&scales), tolerance);
        if const { Self::DEGREES[5] >= 5 } {
            return (slack, is_level);
        }
        // A component passing through zero outweighs the rest, and with so few coefficients its last
        // one may happen to vanish just then. So look again, with one scale for each group.
        let by_groups = sizes(&S::INFO.form.floored_by(1.0, scales));
        (
            slack.min(extrapolate::<S, N>(by_groups, tolerance).0),
            is_level,
        )
    }

    /// As [`sizes`](Self::sizes), without lanes, and less what the `noise` of each component explains.
    #[inline(never)]
    fn sizes_above(&self, noise: &[f64; N], scales: &[f64; N]) -> [Magnitude; 6] {
        let largest = |coefficients: [f64; N], gain: f64| {
            let size = |c: usize| {
                Magnitude::of((coefficients[c].abs() - gain * noise[c]).max(0.0))
                    / Magnitude::of(scales[c])
            };
            (0..Self::COMPARED).map(size).fold(NOTHING, Magnitude::max)
        };
        // A defect sums the noise of every coefficient.
        let of_defects = self
            .defects()
            .map(|defects| largest(defects, 2.0 * Self::MOMENTS as f64));
        let mut sizes = Self::DEGREES.map(|degree| {
            let (norm, moment) = (
                (2 * degree + 1) as f64,
                self.to.moment(degree.min(Self::MOMENTS - 1)),
            );
            largest(
                self.comparable(&moment)
                    .map(|moment| moment * norm * self.to.step),
                libm::sqrt(norm),
            )
        });
        if let Some(of_defects) = of_defects {
            let is_missing = |place: usize| Self::DEGREES[place] >= Self::MOMENTS;
            sizes = core::array::from_fn(|place| {
                if is_missing(place) {
                    of_defects
                } else {
                    sizes[place]
                }
            });
            sizes[5] = sizes[5].max(of_defects);
        }
        sizes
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
        scales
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

/// The slack from the sizes of the coefficients at the [`degrees`], and whether they end on a plateau.
#[inline(always)]
fn extrapolate<S: Kernel<N>, const N: usize>(
    sizes: [Magnitude; 6],
    tolerance: f64,
) -> (Magnitude, bool) {
    extrapolate_by(
        rule::<S::Method>(0),
        const { guards_quadrature::<S, N>() },
        sizes,
        tolerance,
    )
}

/// The same for any rule.
#[inline(always)]
pub(crate) fn extrapolate_by(
    rule: &Rule,
    guards_quadrature: bool,
    sizes: [Magnitude; 6],
    tolerance: f64,
) -> (Magnitude, bool) {
    let top = degrees(rule.s)[5];
    let head = sizes[0].at_least(sizes[1]);
    let tail = |i: usize| select_unpredictable(sizes[i] > head * NOISE, sizes[i], NOTHING);
    let (fourth_last, third_last, second_last, mut last) = (tail(2), tail(3), tail(4), tail(5));

    // About a turning point every other coefficient vanishes, so they are taken in pairs.
    let mut decay = (last / head).root(top);
    if top >= 3 {
        decay = decay.max((second_last / head).root(top - 1));
    }
    let mut is_level = false;
    if top >= 5 {
        // A weak but fast motion shows only in the tail. So does noise, hence the limit.
        let in_tail = (last.max(second_last * decay) / third_last.max(fourth_last * decay)).sqrt();
        is_level = in_tail.max(decay) > PLATEAU;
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
    if guards_quadrature {
        (slack.min(room(rule.exactness + 1, ROUND_OFF)), is_level)
    } else {
        (slack, is_level)
    }
}

/// Whether steps are kept short enough for the quadrature to be exact to round-off. With k = s the user has
/// asked for a Gauss method, and `k = auto` sees to the energy itself.
pub(crate) const fn guards_quadrature<S: Kernel<N>, const N: usize>() -> bool {
    !S::HAS_EXACT_QUADRATURE && matches!(S::Method::RULES, [rule] if rule.k != rule.s)
}
