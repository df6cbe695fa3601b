//! Random choices, which let a step leave out work that only matters on average.

use crate::lanes::Lanes;

/// One step in this many is sampled. It makes the corrections below round-off, and counts them as
/// many times.
pub(super) const SAMPLE_WEIGHT: u32 = 16;

/// The number of ways in which a matrix is rounded to single precision. Their mean has as many more bits.
pub(super) const PLACES: usize = 8;

/// The number of ways in which a matrix that depends on h is rounded. It is built at run time, so they are few.
pub(super) const TIERS: usize = 3;
/// Of the steps that reach a tier, one in this many goes on to the next.
pub(super) const TIER_ODDS: u32 = 16;

/// Evenly spread bits. They are a hash of the step's start, so that a run can be repeated exactly.
#[derive(Clone, Copy)]
pub(super) struct Toss(u64);

impl Toss {
    /// With time alone, all orbits would share their errors. The coordinate's exponent is left out, so
    /// that a unit which is a power of two changes no choice.
    #[inline(always)]
    pub fn new(time: f64, coordinate: f64) -> Self {
        let fraction = coordinate.to_bits() & ((1 << 52) - 1);
        Self((time.to_bits() ^ fraction).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    #[inline(always)]
    pub fn is_sampled(self) -> bool {
        self.0 <= u64::MAX / u64::from(SAMPLE_WEIGHT)
    }

    /// Bits that are evenly spread whether the step is sampled or not.
    #[inline(always)]
    fn spare_bits(self) -> i32 {
        (self.0 >> (32 - SAMPLE_WEIGHT.ilog2())) as i32
    }

    /// Evenly within half an ulp of 1, each way.
    #[inline(always)]
    pub fn dither(self) -> f64 {
        f64::from(self.spare_bits()) * (f64::EPSILON / (1_u64 << 32) as f64)
    }

    /// 1, give or take a few ulps of an `f32`. A constant times this does not always round the same way.
    #[inline(always)]
    pub fn wobble(self) -> f64 {
        1.0 + f64::from(self.spare_bits()) * (4.0 * f64::from(f32::EPSILON) / (1_u64 << 32) as f64)
    }

    /// 0, 1, 2, … with the odds 1/2, 1/4, 1/8, …, up to the last of `PLACES`.
    #[inline(always)]
    pub fn place(self) -> usize {
        (self.spare_bits() | 1 << (32 - PLACES)).leading_zeros() as usize
    }

    /// One of the `TIERS`.
    #[inline(always)]
    pub fn tier(self) -> usize {
        ((self.spare_bits().leading_zeros() / TIER_ODDS.ilog2()) as usize).min(TIERS - 1)
    }
}

/// What to add to a small number so that its sum with `large` is exact on average over the dithers.
#[inline(always)]
pub(super) fn nudge<V: Lanes>(large: V, dither: V) -> V {
    large.binade() * dither
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Job, Level};

    const STEPS: u32 = 8000;

    fn tosses() -> impl Iterator<Item = Toss> {
        let times = (0..STEPS).map(|step| 0.7 * f64::from(step));
        times.map(|time| Toss::new(time, libm::sin(time)))
    }

    #[test]
    fn the_samples_weights_average_to_one() {
        let samples = tosses().filter(|toss| toss.is_sampled()).count() as u32;
        assert!(
            (samples * SAMPLE_WEIGHT).abs_diff(STEPS) < STEPS / 10,
            "{samples}"
        );
    }

    #[test]
    fn each_place_is_half_as_likely_as_the_one_before() {
        let mut counts = [0_u32; PLACES];
        tosses().for_each(|toss| counts[toss.place()] += 1);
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
            for toss in tosses() {
                let sum = large + (small + nudge(large, zero.splat(toss.dither())));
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
