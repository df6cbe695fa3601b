//! The sine, the cosine and the tangent.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2};

use fearless_simd::{Simd, mask64x8, u64x8};

use super::pair::Pair;
use super::{ROUNDER, Real, Wide};

/// π/2 in three parts, and the size of argument up to which the first two come off exactly.
const FUSED: ([f64; 3], f64) = (
    [FRAC_PI_2, 6.12323399409214e-17, 1.6446256936324258e-26],
    6.5e6,
);
const UNFUSED: ([f64; 3], f64) = (
    [
        1.5707963267923333,
        2.5633441515839558e-12,
        1.0562999066987428e-23,
    ],
    2e5,
);

/// (sin r - r) / r³ in powers of r², for |r| ≤ π/4.
const SINE: [f64; 7] = [
    -0.16666666666666666,
    0.008333333333333099,
    -0.00019841269841054576,
    2.7557319127897298e-6,
    -2.505208561581972e-8,
    1.6056205067998749e-10,
    -7.482788863513686e-13,
];

/// (cos r - 1 + r²/2) / r⁴ likewise.
const COSINE: [f64; 6] = [
    0.041666666666666595,
    -0.001388888888887335,
    2.4801587289009706e-5,
    -2.7557314219461465e-7,
    2.087570572734447e-9,
    -1.1358765766242695e-11,
];

const SIGN: u64 = 1 << 63;

/// The sine and cosine of r, where x = n π/2 + r. The pairs are not normalized.
struct Reduced<S: Simd> {
    sine: Pair<S>,
    cosine: Pair<S>,
    /// Its low bits are those of n.
    quadrant: u64x8<S>,
    odd: mask64x8<S>,
    /// The sign bit where x is -0, which the sums lose.
    lost_sign: u64x8<S>,
    ordinary: mask64x8<S>,
}

impl<S: Simd> Reduced<S> {
    #[inline(always)]
    fn new(x: Wide<S>) -> Self {
        let (parts, limit) = if x.fuses() { FUSED } else { UNFUSED };
        let shifted = x.times_plus(FRAC_2_PI, x.splat(ROUNDER));
        let (n, quadrant) = (shifted - x.splat(ROUNDER), shifted.to_bits());
        let exact = n.times_plus(-parts[0], x);
        let r = n.times_plus(-parts[1], exact);
        let r_low = n.times_plus(-parts[2], n.times_plus(-parts[1], exact - r));

        let (one, minus_half_r) = (x.splat(1.0), r * x.splat(-0.5));
        let parabola = minus_half_r.mul_add(r, one);
        let parabola_low = minus_half_r.mul_add(r, one - parabola);
        let z = r * r;
        let z2 = z * z;
        let z4 = z2 * z2;
        let late = z2.times_plus(SINE[6], z.linear(&SINE[4..]));
        // `r_low` is constant over a quadrant. Added to a large rounded term it would be a bias,
        // and so it would with a cruder slope of the cosine.
        let slope = (r * z).times_plus(-SINE[0], -r);
        let small_terms = (r * z * z4).mul_add(late, r_low * parabola);
        let cosine = z4.mul_add(z.linear(&COSINE[4..]), z.cubic(z2, &COSINE));

        let (simd, zero) = (x.0.simd, x.splat(0.0));
        Self {
            sine: Pair {
                high: r,
                low: (r * z).mul_add(z.cubic(z2, &SINE), small_terms),
            },
            cosine: Pair {
                high: parabola,
                low: z2.mul_add(cosine, slope.mul_add(r_low, parabola_low)),
            },
            quadrant,
            odd: simd.simd_eq_u64x8(quadrant & x.integer(1), x.integer(1)),
            lost_sign: Wide::select(x.equal(zero), x, zero).to_bits(),
            ordinary: x.within(limit),
        }
    }

    #[inline(always)]
    fn sin(&self) -> Wide<S> {
        let size = Wide::select(self.odd, self.cosine.rounded(), self.sine.rounded());
        let sign = (self.quadrant << 62) & size.integer(SIGN) | self.lost_sign;
        Wide::from_bits(size.to_bits() ^ sign)
    }

    #[inline(always)]
    fn cos(&self) -> Wide<S> {
        let size = Wide::select(self.odd, self.sine.rounded(), self.cosine.rounded());
        let sign = ((self.quadrant + size.integer(1)) << 62) & size.integer(SIGN);
        Wide::from_bits(size.to_bits() ^ sign)
    }

    #[inline(always)]
    fn tan(&self) -> Wide<S> {
        let (sine, cosine) = (self.sine.normalized(), self.cosine.normalized());
        let size = self
            .if_odd(cosine, sine)
            .over(self.if_odd(sine, cosine))
            .rounded();
        Wide::from_bits(size.to_bits() ^ (self.quadrant << 63 | self.lost_sign))
    }

    #[inline(always)]
    fn if_odd(&self, odd: Pair<S>, even: Pair<S>) -> Pair<S> {
        Pair {
            high: Wide::select(self.odd, odd.high, even.high),
            low: Wide::select(self.odd, odd.low, even.low),
        }
    }
}

#[inline(always)]
pub fn sin<S: Simd>(x: Wide<S>) -> Wide<S> {
    sin_of(x, &Reduced::new(x))
}

#[inline(always)]
pub fn cos<S: Simd>(x: Wide<S>) -> Wide<S> {
    cos_of(x, &Reduced::new(x))
}

#[inline(always)]
pub fn sin_cos<S: Simd>(x: Wide<S>) -> (Wide<S>, Wide<S>) {
    let reduced = Reduced::new(x);
    (sin_of(x, &reduced), cos_of(x, &reduced))
}

#[inline(always)]
fn sin_of<S: Simd>(x: Wide<S>, reduced: &Reduced<S>) -> Wide<S> {
    reduced
        .sin()
        .or_by_lane(reduced.ordinary, [x], |[x]| libm::sin(x))
}

#[inline(always)]
fn cos_of<S: Simd>(x: Wide<S>, reduced: &Reduced<S>) -> Wide<S> {
    reduced
        .cos()
        .or_by_lane(reduced.ordinary, [x], |[x]| libm::cos(x))
}

#[inline(always)]
pub fn tan<S: Simd>(x: Wide<S>) -> Wide<S> {
    let reduced = Reduced::new(x);
    reduced
        .tan()
        .or_by_lane(reduced.ordinary, [x], |[x]| libm::tan(x))
}
