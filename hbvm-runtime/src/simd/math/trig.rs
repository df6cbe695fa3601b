//! The sine, the cosine and the tangent.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2};

use fearless_simd::{Bytes, Simd, mask64x8, u64x8};

use super::pair::Pair;
use super::{ROUNDER, Real, Vector, Wide};
use crate::simd::rarely;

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

/// The sine and cosine of r, where |x| = n π/2 + r. The pairs are not normalized.
struct Reduced<S: Simd> {
    sine: Pair<S>,
    cosine: Pair<S>,
    /// The lowest two bits of n, each in the place of the sign, above bits that mean nothing.
    quadrant: [u64x8<S>; 2],
    /// The bits of x, for its sign.
    argument: u64x8<S>,
}

impl<S: Simd> Reduced<S> {
    #[inline(always)]
    fn new(argument: Wide<S>) -> Self {
        let x = argument.abs();
        let parts = if x.fuses() { FUSED.0 } else { UNFUSED.0 };
        let shifted = x.times_plus(FRAC_2_PI, x.splat(ROUNDER));
        let (n, bits) = (shifted - x.splat(ROUNDER), shifted.to_bits());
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

        Self {
            sine: Pair {
                high: r,
                low: (r * z).mul_add(z.cubic(z2, &SINE), small_terms),
            },
            cosine: Pair {
                high: parabola,
                low: z2.mul_add(cosine, slope.mul_add(r_low, parabola_low)),
            },
            quadrant: [bits << 63, bits << 62],
            argument: argument.to_bits(),
        }
    }

    /// Both are normalized.
    #[inline(always)]
    fn sin_cos(&self) -> [Pair<S>; 2] {
        let (sine, cosine) = (self.sine.normalized(), self.cosine.normalized());
        [
            pair_negated_by(
                self.pair_if_odd(cosine, sine),
                self.quadrant[1] ^ self.argument,
            ),
            pair_negated_by(
                self.pair_if_odd(sine, cosine),
                self.quadrant[0] ^ self.quadrant[1],
            ),
        ]
    }

    #[inline(always)]
    fn tan(&self) -> Wide<S> {
        let (sine, cosine) = (self.sine.normalized(), self.cosine.normalized());
        let size = self
            .pair_if_odd(cosine, sine)
            .over(self.pair_if_odd(sine, cosine))
            .rounded();
        negated_by(size, self.quadrant[0] ^ self.argument)
    }

    #[inline(always)]
    fn if_odd(&self, odd: Wide<S>, even: Wide<S>) -> Wide<S> {
        let simd = odd.0.simd;
        let is_odd = simd.simd_lt_i64x8(self.quadrant[0].bitcast(), simd.splat_i64x8(0));
        Wide::select(is_odd, odd, even)
    }

    #[inline(always)]
    fn pair_if_odd(&self, odd: Pair<S>, even: Pair<S>) -> Pair<S> {
        Pair {
            high: self.if_odd(odd.high, even.high),
            low: self.if_odd(odd.low, even.low),
        }
    }
}

/// `-x` where the highest of the `bits` is set, and `x` elsewhere.
#[inline(always)]
fn negated_by<S: Simd>(x: Wide<S>, bits: u64x8<S>) -> Wide<S> {
    Wide::from_bits(x.to_bits() ^ bits & x.integer(SIGN))
}

#[inline(always)]
fn pair_negated_by<S: Simd>(x: Pair<S>, bits: u64x8<S>) -> Pair<S> {
    Pair {
        high: negated_by(x.high, bits),
        low: negated_by(x.low, bits),
    }
}

#[inline(always)]
fn is_ordinary<S: Simd>(x: Wide<S>) -> mask64x8<S> {
    x.within(if x.fuses() { FUSED.1 } else { UNFUSED.1 })
}

#[inline(always)]
pub fn sin<S: Simd>(x: Wide<S>) -> Wide<S> {
    sin_cos(x).0
}

#[inline(always)]
pub fn cos<S: Simd>(x: Wide<S>) -> Wide<S> {
    sin_cos(x).1
}

#[inline(always)]
pub fn sin_cos<S: Simd>(x: Wide<S>) -> (Wide<S>, Wide<S>) {
    let [sin, cos] = sin_cos_in_parts(x);
    (sin.high, cos.high)
}

/// The test comes first. After the kernel, it would send the results through the stack.
#[inline(always)]
pub(super) fn sin_cos_in_parts<S: Simd>(x: Wide<S>) -> [Pair<S>; 2] {
    if x.0.simd.all_true_mask64x8(is_ordinary(x)) {
        return Reduced::new(x).sin_cos();
    }
    rarely();
    let (simd, block) = (x.0.simd, x.store());
    x.outline(
        #[inline(always)]
        move || {
            let x = Wide::zero(simd).load(&block);
            let ([sin, cos], ordinary) = (Reduced::new(x).sin_cos(), is_ordinary(x));
            [
                sin.or_by_lane(ordinary, [x], |[x]| libm::sin(x)),
                cos.or_by_lane(ordinary, [x], |[x]| libm::cos(x)),
            ]
        },
    )
}

#[inline(always)]
pub fn tan<S: Simd>(x: Wide<S>) -> Wide<S> {
    let result = Reduced::new(x).tan();
    result.or_by_lane(is_ordinary(x), [x], |[x]| libm::tan(x))
}
