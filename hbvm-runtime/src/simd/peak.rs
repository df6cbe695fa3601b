//! The largest of many quotients, found without a division.

use super::{Lanes, Vector};
use crate::num::Magnitude;

/// The largest of some quotients, held in the leading 32 bits of each lane as a difference of logarithms.
#[derive(Clone, Copy)]
pub(crate) struct Peak<V>(V);

impl<V: Vector> Peak<V> {
    #[inline(always)]
    pub fn new(zero: V) -> Self {
        // Every 32 bits are the least `i32`, in single precision too, so that the first maximum is no operation.
        Self(zero.splat(f64::from_bits(1 << 63 | 1 << 31)))
    }

    /// Takes in `|value| / scale`, for a positive `scale`.
    #[inline(always)]
    pub fn include(&mut self, value: V, scale: V) {
        self.0 = self.0.max_of_difference(value.abs(), scale);
    }

    /// The largest in any lane.
    #[inline(always)]
    pub fn magnitude(self) -> Magnitude {
        let (mut peak, zero) = (self.0, self.0.splat(0.0));
        peak = peak.max_of_difference(peak.exchange::<4>(), zero);
        peak = peak.max_of_difference(peak.exchange::<2>(), zero);
        peak = peak.max_of_difference(peak.exchange::<1>(), zero);
        Magnitude::from_logarithm(peak.leading_bits(), V::LEADING_FRACTION)
    }
}

impl<V: Lanes> Peak<V> {
    /// The largest in one lane.
    #[inline(always)]
    pub fn in_lane(self, lane: usize) -> Magnitude {
        let leading_bits = (self.0.lane(lane).to_bits() >> 32) as i32;
        Magnitude::from_logarithm(leading_bits, V::LEADING_FRACTION)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Job, Level};

    /// The largest quotient of all, and that in each lane.
    struct Largest([f64; 8], f64);

    impl Job for Largest {
        type Output = (Magnitude, [Magnitude; 8]);

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> Self::Output {
            let mut peak = Peak::new(zero);
            peak.include(zero.with_lanes(|lane| self.0[lane]), zero.splat(self.1));
            (
                peak.magnitude(),
                core::array::from_fn(|lane| peak.in_lane(lane)),
            )
        }
    }

    #[test]
    fn the_peak_is_the_largest_quotient_in_any_lane() {
        for (level, lane) in
            Level::available().flat_map(|level| (0..8).map(move |lane| (level, lane)))
        {
            for scale in [1e-200, 0.7, 3e150] {
                let mut values = [1e-15 * scale; 8];
                values[lane] = -3e-12 * scale;
                let (found, in_lanes) = level.run(Largest(values, scale));
                assert_eq!(in_lanes[lane], found);
                assert!(in_lanes[lane ^ 1] < Magnitude::of(1.1e-15));
                assert!(Magnitude::of(2.7e-12) < found && found < Magnitude::of(3.3e-12));
                values[lane] = -f64::NAN;
                assert!(level.run(Largest(values, scale)).0 > Magnitude::of(1e100));
            }
        }
    }
}
