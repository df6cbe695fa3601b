//! A frame made of closures, for running generated code on something other than stored values.

use super::Frame;
use crate::num::Real;

/// The closures must be `#[inline(always)]` where the values are lanes.
pub(crate) struct Adapter<'a, T, I, C, O> {
    pub time: T,
    pub input: I,
    pub constant: C,
    pub output: O,
    pub carried: &'a mut [T],
}

impl<'a, T, I, C, O> Adapter<'a, T, I, C, O> {
    /// A closure can take an attribute as an argument, but not as a field's value.
    #[inline(always)]
    pub fn new(time: T, input: I, constant: C, output: O, carried: &'a mut [T]) -> Self {
        Self {
            time,
            input,
            constant,
            output,
            carried,
        }
    }
}

impl<T: Real, I: Fn(usize) -> T, C: Fn(usize) -> T, O: FnMut(usize, T)> Frame
    for Adapter<'_, T, I, C, O>
{
    type Value = T;

    inlined! {
        fn literal(&self, x: f64) -> T {
            self.time.splat(x)
        }

        fn time(&self) -> T {
            self.time
        }

        fn input(&self, index: usize) -> T {
            (self.input)(index)
        }

        fn constant(&self, index: usize) -> T {
            (self.constant)(index)
        }

        fn output(&mut self, index: usize, value: T) {
            (self.output)(index, value);
        }

        fn carried(&self, index: usize) -> T {
            self.carried[index]
        }

        fn carry(&mut self, index: usize, value: T) {
            self.carried[index] = value;
        }
    }
}
