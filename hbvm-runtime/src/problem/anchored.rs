//! A frame whose elementary functions start from their results at nearby stages.
//!
//! That saves 10 to 12% of a step where f is mostly sines or exponentials, as for a pendulum.

use super::Frame;
use crate::simd::{Anchor, Anchoring, Block, Lanes};

/// `frame`, with the anchors of one block of stages.
pub(crate) struct Anchored<'a, F> {
    pub frame: F,
    pub anchors: &'a mut [Block],
    pub anchoring: Anchoring,
}

impl<F> Anchored<'_, F> {
    #[inline(always)]
    fn anchor(&mut self, place: usize) -> Anchor<'_> {
        Anchor {
            blocks: &mut self.anchors[place..],
            anchoring: self.anchoring,
        }
    }
}

impl<V: Lanes, F: Frame<Value = V>> Frame for Anchored<'_, F> {
    type Value = V;

    inlined! {
        fn literal(&self, x: f64) -> V {
            self.frame.literal(x)
        }

        fn time(&self) -> V {
            self.frame.time()
        }

        fn input(&self, index: usize) -> V {
            self.frame.input(index)
        }

        fn constant(&self, index: usize) -> V {
            self.frame.constant(index)
        }

        fn output(&mut self, index: usize, value: V) {
            self.frame.output(index, value);
        }

        fn carried(&self, index: usize) -> V {
            self.frame.carried(index)
        }

        fn carry(&mut self, index: usize, value: V) {
            self.frame.carry(index, value);
        }

        fn exp(&mut self, place: usize, x: V) -> V {
            x.anchored_exp(self.anchor(place))
        }

        fn ln(&mut self, place: usize, x: V) -> V {
            x.anchored_ln(self.anchor(place))
        }

        fn powf(&mut self, place: usize, x: V, exponent: V) -> V {
            x.anchored_powf(exponent, self.anchor(place))
        }

        fn sin_cos(&mut self, place: usize, x: V) -> (V, V) {
            x.anchored_sin_cos(self.anchor(place))
        }

        fn sinh_cosh(&mut self, place: usize, x: V) -> (V, V) {
            x.anchored_sinh_cosh(self.anchor(place))
        }

        fn tanh_sech_squared(&mut self, place: usize, x: V) -> (V, V) {
            x.anchored_tanh_sech_squared(self.anchor(place))
        }
    }
}
