//! A frame on whose numbers generated code cannot overflow.

use super::{Frame, JacobianSink};
use crate::num::{Extended, Real};

/// Another frame or sink, seen in `Extended` numbers.
pub struct Unbounded<'a, F>(pub &'a mut F);

impl<F: Frame> Frame for Unbounded<'_, F> {
    type Value = Extended<F::Value>;

    inlined! {
        fn literal(&self, x: f64) -> Self::Value {
            Extended::new(self.0.literal(x))
        }

        fn time(&self) -> Self::Value {
            Extended::new(self.0.time())
        }

        fn input(&self, index: usize) -> Self::Value {
            Extended::new(self.0.input(index))
        }

        fn constant(&self, index: usize) -> Self::Value {
            Extended::new(self.0.constant(index))
        }

        fn output(&mut self, index: usize, value: Self::Value) {
            self.0.output(index, value.rounded());
        }

        fn carried(&self, index: usize) -> Self::Value {
            Extended::new(self.0.carried(index))
        }

        fn carry(&mut self, index: usize, value: Self::Value) {
            self.0.carry(index, value.rounded());
        }
    }
}

impl<T: Real, J: JacobianSink<T>> JacobianSink<Extended<T>> for Unbounded<'_, J> {
    #[inline(always)]
    fn derivative(&mut self, row: usize, column: usize, value: Extended<T>) {
        self.0.derivative(row, column, value.rounded());
    }
}
