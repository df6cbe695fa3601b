//! Random choices, which let a step leave out work that only matters on average.

use crate::lanes::Lanes;

/// One step in this many is sampled. It makes the corrections below round-off, and counts them as
/// many times.
pub(super) const SAMPLE_WEIGHT: u32 = 8;

/// Evenly spread bits. They are a hash of the step's start, so that a run can be repeated exactly.
#[derive(Clone, Copy)]
pub(super) struct Toss(u64);

impl Toss {
    /// With time alone, all orbits would share their errors.
    #[inline(always)]
    pub fn new(time: f64, coordinate: f64) -> Self {
        Self((time.to_bits() ^ coordinate.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    #[inline(always)]
    pub fn is_sampled(self) -> bool {
        self.0 <= u64::MAX / u64::from(SAMPLE_WEIGHT)
    }

    /// Evenly within half an ulp of 1, each way, whether the step is sampled or not.
    #[inline(always)]
    pub fn dither(self) -> f64 {
        let bits = self.0 >> (32 - SAMPLE_WEIGHT.ilog2());
        f64::from(bits as i32) * (f64::EPSILON / (1_u64 << 32) as f64)
    }
}

/// A sum whose mean over the dithers is exact.
#[inline(always)]
pub(super) fn dithered_sum<V: Lanes>(large: V, small: V, dither: V) -> V {
    large + large.binade().mul_add(dither, small)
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

    /// The mean of what adding the second number does to the first.
    struct MeanGain(f64, f64);

    impl Job for MeanGain {
        type Output = f64;

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> f64 {
            let (large, small) = (zero.splat(self.0), zero.splat(self.1));
            let mut total = 0.0;
            for toss in tosses() {
                let sum = dithered_sum(large, small, zero.splat(toss.dither()));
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
