//! References to nodes.

use std::hash::{Hash, Hasher};
use std::ops::Neg;

/// A node. Its operands have smaller keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub u32);

impl Key {
    pub const ONE: Self = Self(0);
    pub const ALWAYS: Self = Self(1);
    pub const NEVER: Self = Self(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `scale * node`. A literal is a multiple of [`Key::ONE`].
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub scale: f64,
    pub node: Key,
}

impl Term {
    pub const ZERO: Self = Self::literal(0.0);
    pub const ONE: Self = Self::literal(1.0);

    pub const fn literal(value: f64) -> Self {
        Self {
            scale: value,
            node: Key::ONE,
        }
    }

    pub fn is_literal(self) -> bool {
        self.node.0 == Key::ONE.0
    }

    pub fn is_zero(self) -> bool {
        self.scale == 0.0
    }

    /// Whether the scale is 1 or -1, and so costs no multiplication.
    pub fn is_unit(self) -> bool {
        self.scale == 1.0 || self.scale == -1.0
    }

    pub fn with_scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// The term with the sign of its scale dropped.
    pub fn unsigned(self) -> Self {
        self.with_scale(self.scale.abs())
    }

    /// The term times `sign`, which is 1 or -1.
    pub fn signed(self, sign: f64) -> Self {
        self.with_scale(self.scale * sign)
    }
}

impl From<Key> for Term {
    fn from(node: Key) -> Self {
        Self { scale: 1.0, node }
    }
}

impl Neg for Term {
    type Output = Self;

    fn neg(self) -> Self {
        self.with_scale(-self.scale)
    }
}

/// `base ^ exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Factor {
    pub base: Key,
    pub exponent: f64,
}

impl Factor {
    pub fn new(base: Key, exponent: f64) -> Self {
        Self { base, exponent }
    }

    pub fn is_whole(self) -> bool {
        self.exponent % 1.0 == 0.0
    }

    pub fn is_even(self) -> bool {
        self.exponent % 2.0 == 0.0
    }

    pub fn is_odd(self) -> bool {
        self.is_whole() && !self.is_even()
    }

    /// Whether the exponent is an odd multiple of 1/2.
    pub fn is_half(self) -> bool {
        (self.exponent % 1.0).abs() == 0.5
    }
}

/// Compares and hashes a node and a number by their bits.
macro_rules! by_bits {
    ($($type:ident: $key:ident, $number:ident;)*) => {$(
        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.$key.0 == other.$key.0 && self.$number.to_bits() == other.$number.to_bits()
            }
        }

        impl Eq for $type {}

        impl Hash for $type {
            fn hash<H: Hasher>(&self, hasher: &mut H) {
                hasher.write_u64(self.$number.to_bits() ^ self.$key.0 as u64);
            }
        }
    )*};
}

by_bits! {
    Term: node, scale;
    Factor: base, exponent;
}

/// Whether a number is far enough from overflow and underflow to be moved within a product.
pub fn is_tame(number: f64) -> bool {
    let size = number.abs();
    size > 1e-75 && size < 1e75
}
