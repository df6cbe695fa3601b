//! The step's random source. Its choices let a step leave out work that only matters on average.

use crate::num::HASH_MULTIPLIER;
use crate::simd::Lanes;

/// A correction below round-off is made in one step of this many, and counted as many times.
pub(super) const SAMPLE_WEIGHT: u32 = 1 << SAMPLE_BITS;
const SAMPLE_BITS: u32 = 4;

/// The number of ways in which a matrix is rounded to single precision. Their mean has as many more bits.
pub(super) const PLACES: usize = 8;

/// The number of ways in which a matrix that depends on h is rounded. It is built at run time, so they are few.
pub(super) const TIERS: usize = 3;
/// Of the steps that reach a tier, one in this many goes on to the next.
pub(super) const TIER_ODDS: u32 = 16;

/// One step's choices. They are a hash of the step's start, so that a run can be repeated exactly.
///
/// Each is right on average only if it is independent of the others. Two that share their bits make
/// a linear system drift by up to 1e-18 a step, most of all if h is a power of two.
#[derive(Clone, Copy)]
pub(super) struct Random(u64);

impl Random {
    /// With time alone, all orbits would share their errors. The coordinate's exponent is left out, so
    /// that a unit which is a power of two changes no choice.
    #[inline(always)]
    pub fn new(time: f64, coordinate: f64) -> Self {
        let fraction = coordinate.to_bits() & ((1 << 52) - 1);
        Self((time.to_bits() ^ fraction).wrapping_mul(HASH_MULTIPLIER))
    }

    /// Whether the step makes up for the rounding of the matrices to `f64`.
    #[inline(always)]
    pub fn samples_rounding(self) -> bool {
        self.0 >> (u64::BITS - SAMPLE_BITS) == 0
    }

    /// Whether the step sweeps further than it needs to.
    #[inline(always)]
    pub fn samples_tail(self) -> bool {
        (self.0 << SAMPLE_BITS) >> (u64::BITS - SAMPLE_BITS) == 0
    }

    /// The bits that follow those of the samples.
    #[inline(always)]
    fn draw(self) -> Draw {
        Draw((self.0 >> (32 - 2 * SAMPLE_BITS)) as i32)
    }

    /// Evenly within half an ulp of 1, each way.
    #[inline(always)]
    pub fn dither(self) -> f64 {
        self.draw().fraction(f64::EPSILON)
    }

    /// For the first of the step's roundings to single precision.
    #[inline(always)]
    pub fn first_rounding(self) -> Draw {
        self.draw().next()
    }
}

/// Evenly spread bits for one choice.
#[derive(Clone, Copy)]
pub(super) struct Draw(i32);

impl Draw {
    /// Those for another choice.
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0.wrapping_mul((HASH_MULTIPLIER >> 32) as i32))
    }

    /// Evenly within half of `width` of 0, each way.
    #[inline(always)]
    fn fraction(self, width: f64) -> f64 {
        f64::from(self.0) * (width / (1_u64 << 32) as f64)
    }

    /// 1, give or take a few ulps of an `f32`. A constant times this does not always round the same way.
    #[inline(always)]
    pub fn near_one(self) -> f64 {
        1.0 + self.fraction(4.0 * f64::from(f32::EPSILON))
    }

    /// 0, 1, 2, … with the odds 1/2, 1/4, 1/8, …, up to the last of `PLACES`.
    #[inline(always)]
    pub fn place(self) -> usize {
        (self.0 | 1 << (32 - PLACES)).leading_zeros() as usize
    }

    /// One of the `TIERS`.
    #[inline(always)]
    pub fn tier(self) -> usize {
        ((self.0.leading_zeros() / TIER_ODDS.ilog2()) as usize).min(TIERS - 1)
    }
}

/// What to add to a small number so that its sum with `large` is exact on average over the dithers.
#[inline(always)]
pub(super) fn dither_for<V: Lanes>(large: V, dither: V) -> V {
    large.binade() * dither
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Job, Level};

    const STEPS: u32 = 8000;

    fn sources() -> impl Iterator<Item = Random> {
        let times = (0..STEPS).map(|step| 0.7 * f64::from(step));
        times.map(|time| Random::new(time, libm::sin(time)))
    }

    #[test]
    fn the_samples_weights_average_to_one() {
        for is_sampled in [Random::samples_rounding, Random::samples_tail] {
            let samples = sources().filter(|&random| is_sampled(random)).count() as u32;
            assert!(
                (samples * SAMPLE_WEIGHT).abs_diff(STEPS) < STEPS / 10,
                "{samples}"
            );
        }
    }

    #[test]
    fn no_choice_goes_with_another() {
        let choices: [fn(Random) -> bool; 6] = [
            Random::samples_rounding,
            Random::samples_tail,
            |random| random.dither() > 0.0,
            |random| random.first_rounding().place() > 0,
            |random| random.first_rounding().next().near_one() > 1.0,
            |random| random.first_rounding().next().next().near_one() > 1.0,
        ];
        let count = |a: usize, b: usize| {
            let both = sources().filter(|&random| choices[a](random) && choices[b](random));
            both.count() as u32
        };
        for (a, b) in (0..choices.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let (found, expected) = (count(a, b), count(a, a) * count(b, b) / STEPS);
            assert!(found.abs_diff(expected) < 4 * expected.isqrt(), "{a} {b}");
        }
    }

    #[test]
    fn each_place_is_half_as_likely_as_the_one_before() {
        let mut counts = [0_u32; PLACES];
        sources().for_each(|random| counts[random.first_rounding().place()] += 1);
        for (place, count) in counts.into_iter().enumerate() {
            let expected = STEPS >> (place + 1).min(PLACES - 1);
            assert!(
                count.abs_diff(expected) < 4 * expected.isqrt(),
                "{counts:?}"
            );
        }
    }

    /// The mean of what adding the second number does to the first.
    struct MeanGain(f64, f64);

    impl Job for MeanGain {
        type Output = f64;

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> f64 {
            let (large, small) = (zero.splat(self.0), zero.splat(self.1));
            let mut total = 0.0;
            for random in sources() {
                let sum = large + (small + dither_for(large, zero.splat(random.dither())));
                total += (sum - large).lane(0);
            }
            total / f64::from(STEPS)
        }
    }

    #[test]
    fn a_change_below_the_last_bit_survives_on_average() {
        for level in Level::available() {
            for large in [1.3, -1.9, 7e-100, -3e50_f64] {
                let ulp = large.next_up() - large;
                for share in [0.0, 0.05, -0.3, 0.5, 2.7] {
                    let gain = level.run(MeanGain(large, share * ulp));
                    assert!((gain / ulp - share).abs() < 0.02, "{large} {share}");
                }
            }
        }
    }
}
