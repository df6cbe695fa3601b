//! The choice between single and double precision, for code that is written once for both.

use super::{Block, Lanes, SingleBlock, Stored, Vector};

/// `f32` or `f64`.
pub trait Precision {
    /// Whether this is `f32`.
    const IS_SINGLE: bool;
    /// Its lanes in memory.
    type Block: Stored;
    /// Its lanes on the instruction set of `V`.
    type Lanes<V: Lanes>: Vector<Block = Self::Block>;

    /// From double precision.
    fn round<V: Lanes>(lanes: V) -> Self::Lanes<V>;
    /// To double precision.
    fn extend<V: Lanes>(lanes: Self::Lanes<V>) -> V;
    /// One of two forms of a table.
    fn pick<'a>(single: &'a [SingleBlock], wide: &'a [Block]) -> &'a [Self::Block];
}

impl Precision for f32 {
    const IS_SINGLE: bool = true;
    type Block = SingleBlock;
    type Lanes<V: Lanes> = V::Single;

    #[inline(always)]
    fn round<V: Lanes>(lanes: V) -> V::Single {
        lanes.to_single()
    }

    #[inline(always)]
    fn extend<V: Lanes>(lanes: V::Single) -> V {
        V::from_single(lanes)
    }

    #[inline(always)]
    fn pick<'a>(single: &'a [SingleBlock], _: &'a [Block]) -> &'a [SingleBlock] {
        single
    }
}

impl Precision for f64 {
    const IS_SINGLE: bool = false;
    type Block = Block;
    type Lanes<V: Lanes> = V;

    #[inline(always)]
    fn round<V: Lanes>(lanes: V) -> V {
        lanes
    }

    #[inline(always)]
    fn extend<V: Lanes>(lanes: V) -> V {
        lanes
    }

    #[inline(always)]
    fn pick<'a>(_: &'a [SingleBlock], wide: &'a [Block]) -> &'a [Block] {
        wide
    }
}
