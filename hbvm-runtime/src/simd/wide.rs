//! Eight lanes, on whatever registers the instruction set has.
//!
//! The width is the same at every level, so one table layout serves all of them.

use core::mem::MaybeUninit;

use fearless_simd::{Bytes, Simd, SimdFrom, f64x8, mask64x8};

use super::single::{SingleBlock, SingleLanes};
use super::vector::{Stored, UNSET, Vector, WIDTH, exchanged};
use super::{Anchor, Real, math};

/// The lanes as they lie in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Block(pub [f64; WIDTH]);

impl Block {
    /// Zero in every lane.
    pub const ZERO: Self = Self([0.0; WIDTH]);
}

impl Stored for Block {
    const ZERO: Self = Self::ZERO;
    const UNSET: Self = Self([UNSET; WIDTH]);

    #[inline(always)]
    fn at(&self, lane: usize) -> f64 {
        self.0[lane]
    }
}

/// Eight `f64`s in registers.
pub trait Lanes: Vector<Block = Block> {
    /// Eight `f32`s on the same instruction set.
    type Single: Vector<Block = SingleBlock>;

    /// Rounds to single precision.
    fn to_single(self) -> Self::Single;
    /// The same numbers in double precision.
    fn from_single(single: Self::Single) -> Self;
    /// The sum of the lanes.
    fn sum(self) -> f64;
    /// Whether short code matters more than fast code: in a debug build, and on x86 without AVX2,
    /// where eight lanes take four registers and few machines will ever run it.
    fn is_compact(self) -> bool;
    /// Lane `i` of the mask as bit `i`.
    fn bits(mask: Self::Mask) -> u8;
    /// The sign and the exponent alone: the power of two that each lane starts from.
    fn binade(self) -> Self;
    /// The geometric mean of two positive numbers, within 7%.
    fn rough_geometric_mean(self, other: Self) -> Self;

    /// The exponential, with an anchor of three blocks.
    fn anchored_exp(self, anchor: Anchor) -> Self;
    /// The logarithm, likewise.
    fn anchored_ln(self, anchor: Anchor) -> Self;
    /// A power, likewise. The exponent must be the anchor's.
    fn anchored_powf(self, exponent: Self, anchor: Anchor) -> Self;
    /// The sine and the cosine, with an anchor of five blocks.
    fn anchored_sin_cos(self, anchor: Anchor) -> (Self, Self);
    /// The hyperbolic sine and cosine, likewise.
    fn anchored_sinh_cosh(self, anchor: Anchor) -> (Self, Self);
    /// The hyperbolic tangent and its derivative, likewise.
    fn anchored_tanh_sech_squared(self, anchor: Anchor) -> (Self, Self);
}

/// The lanes of instruction set `S`.
#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd>(pub(super) f64x8<S>);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub(super) fn zero(simd: S) -> Self {
        Self(simd.splat_f64x8(0.0))
    }

    /// [`Real::outline`] without lanes, which cost calls to make in code that lacks the target features.
    // It lacks them itself, so that LLVM cannot inline the body back.
    #[inline(never)]
    pub(super) fn call<R>(simd: S, body: impl FnOnce() -> R) -> R {
        with_features(simd, body)
    }

    #[inline(never)]
    fn fused_in_software(self, a: Self, b: Self) -> Self {
        Self(self.0.simd.mul_add_precise_f64x8(self.0, a.0, b.0))
    }
}

/// Forwards to the kernels in [`math`], which compact code keeps out of its callers' frames.
macro_rules! kernels {
    ($($name:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $argument: $type)*) -> $output {
            if self.is_compact() {
                self.outline(#[inline(always)] || math::$name(self $(, $argument)*))
            } else {
                math::$name(self $(, $argument)*)
            }
        }
    )*};
}

operators!(Wide: Add add(other) add_f64x8, Sub sub(other) sub_f64x8, Mul mul(other) mul_f64x8,
    Div div(other) div_f64x8, Neg neg() neg_f64x8);

impl<S: Simd> Real for Wide<S> {
    type Mask = mask64x8<S>;
    const LANES: usize = WIDTH;

    inlined! {
        fn lane(self, index: usize) -> f64 {
            self.store().0[index]
        }

        fn with_lanes(self, lane: impl FnMut(usize) -> f64) -> Self {
            self.load(&Block(core::array::from_fn(lane)))
        }

        fn splat(self, x: f64) -> Self {
            Self(self.0.simd.splat_f64x8(x))
        }

        fn mul_add(self, a: Self, b: Self) -> Self {
            Self(self.0.simd.mul_add_f64x8(self.0, a.0, b.0))
        }

        fn sqrt(self) -> Self {
            Self(self.0.simd.sqrt_f64x8(self.0))
        }

        fn abs(self) -> Self {
            Self(self.0.simd.abs_f64x8(self.0))
        }

        fn copysign(self, sign: Self) -> Self {
            Self(self.0.simd.copysign_f64x8(self.0, sign.0))
        }

        fn less(self, other: Self) -> Self::Mask {
            self.0.simd.simd_lt_f64x8(self.0, other.0)
        }

        fn less_or_equal(self, other: Self) -> Self::Mask {
            self.0.simd.simd_le_f64x8(self.0, other.0)
        }

        fn equal(self, other: Self) -> Self::Mask {
            self.0.simd.simd_eq_f64x8(self.0, other.0)
        }

        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
            Self(yes.0.simd.select_f64x8(mask, yes.0, no.0))
        }

        fn any(mask: Self::Mask) -> bool {
            fearless_simd::SimdMask::any_true(mask)
        }

        fn floor(self) -> Self {
            Self(self.0.simd.floor_f64x8(self.0))
        }

        fn ceil(self) -> Self {
            Self(self.0.simd.ceil_f64x8(self.0))
        }

        fn trunc(self) -> Self {
            Self(self.0.simd.trunc_f64x8(self.0))
        }

        fn round_ties_even(self) -> Self {
            Self(self.0.simd.round_ties_even_f64x8(self.0))
        }

        fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self {
            let blocks = arguments.map(Vector::store);
            let result = core::array::from_fn(|lane| function(blocks.map(|block| block.0[lane])));
            arguments[0].load(&Block(result))
        }
    }

    kernels! {
        recip_sqrt() -> Self;
        moderate_recip_sqrt() -> Self;
        sin() -> Self;
        cos() -> Self;
        tan() -> Self;
        asin() -> Self;
        acos() -> Self;
        atan() -> Self;
        sinh() -> Self;
        cosh() -> Self;
        tanh() -> Self;
        asinh() -> Self;
        acosh() -> Self;
        atanh() -> Self;
        cbrt() -> Self;
        exp() -> Self;
        exp_m1() -> Self;
        ln() -> Self;
        ln_1p() -> Self;
        sin_cos() -> (Self, Self);
        sinh_cosh() -> (Self, Self);
        tanh_sech_squared() -> (Self, Self);
        powf(exponent: Self) -> Self;
        atan2(x: Self) -> Self;
    }

    #[inline(always)]
    fn outline<R>(self, body: impl FnOnce() -> R) -> R {
        Self::call(self.0.simd, body)
    }
}

/// Compiles `body` for the instruction set of `simd`.
#[inline(always)]
pub(super) fn with_features<R>(simd: impl Simd, body: impl FnOnce() -> R) -> R {
    simd.vectorize(
        #[inline(always)]
        || {
            // Without a variable that asks for it, LLVM may leave the stack unaligned, and every
            // register that it spills then straddles two cache lines.
            core::hint::black_box(&mut MaybeUninit::<Block>::uninit());
            body()
        },
    )
}

impl<S: Simd> Vector for Wide<S> {
    type Block = Block;
    const LEADING_FRACTION: u32 = 20;
    const HAS_FREE_HALVES: bool = size_of::<S::f64s>() < size_of::<Block>();

    inlined! {
        fn load(self, block: &Block) -> Self {
            Self(f64x8::simd_from(self.0.simd, block.0))
        }

        fn store(self) -> Block {
            Block(self.0.into())
        }

        fn exchange<const BITS: usize>(self) -> Self {
            self.load(&Block(exchanged::<_, BITS>(self.store().0)))
        }

        fn fused_mul_add(self, a: Self, b: Self) -> Self {
            if self.fuses() { self.mul_add(a, b) } else { self.fused_in_software(a, b) }
        }

        fn max_of_difference(self, a: Self, b: Self) -> Self {
            let simd = self.0.simd;
            let difference = simd.sub_i32x16(a.0.bitcast(), b.0.bitcast());
            Self(simd.max_i32x16(self.0.bitcast(), difference).bitcast())
        }

        fn leading_bits(self) -> i32 {
            (self.lane(0).to_bits() >> 32) as i32
        }
    }
}

impl<S: Simd> Lanes for Wide<S> {
    type Single = SingleLanes<S>;

    #[inline(always)]
    fn is_compact(self) -> bool {
        cfg!(debug_assertions) || !self.fuses()
    }

    kernels! {
        anchored_exp(anchor: Anchor) -> Self;
        anchored_ln(anchor: Anchor) -> Self;
        anchored_powf(exponent: Self, anchor: Anchor) -> Self;
        anchored_sin_cos(anchor: Anchor) -> (Self, Self);
        anchored_sinh_cosh(anchor: Anchor) -> (Self, Self);
        anchored_tanh_sech_squared(anchor: Anchor) -> (Self, Self);
    }

    inlined! {
        fn to_single(self) -> SingleLanes<S> {
            SingleLanes::rounded(self)
        }

        fn from_single(single: SingleLanes<S>) -> Self {
            single.extended()
        }

        fn sum(self) -> f64 {
            self.0.simd.reduce_sum_f64x8(self.0)
        }

        fn bits(mask: Self::Mask) -> u8 {
            fearless_simd::SimdMask::to_bitmask(mask) as u8
        }

        fn binade(self) -> Self {
            let simd = self.0.simd;
            Self(simd.and_i64x8(self.0.bitcast(), simd.splat_i64x8(-1 << 52)).bitcast())
        }

        // A float's bits are nearly its logarithm.
        fn rough_geometric_mean(self, other: Self) -> Self {
            Self::from_bits((self.to_bits() + other.to_bits()) >> 1)
        }
    }
}
