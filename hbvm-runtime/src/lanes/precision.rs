//! The choice between single and double precision, for code that is written once for both.

use super::{Block, Lanes, NarrowBlock, Stored, Vector};

/// `f32` or `f64`.
pub trait Precision {
    /// Whether this is `f32`.
    const IS_NARROW: bool;
    /// Its lanes in memory.
    type Block: Stored;
    /// Its lanes on the instruction set of `V`.
    type Lanes<V: Lanes>: Vector<Block = Self::Block>;

    /// From double precision.
    fn round<V: Lanes>(lanes: V) -> Self::Lanes<V>;
    /// To double precision.
    fn extend<V: Lanes>(lanes: Self::Lanes<V>) -> V;
    /// One of two forms of a table.
    fn pick<'a>(narrow: &'a [NarrowBlock], wide: &'a [Block]) -> &'a [Self::Block];
}

impl Precision for f32 {
    const IS_NARROW: bool = true;
    type Block = NarrowBlock;
    type Lanes<V: Lanes> = V::Narrow;

    #[inline(always)]
    fn round<V: Lanes>(lanes: V) -> V::Narrow {
        lanes.narrow()
    }

    #[inline(always)]
    fn extend<V: Lanes>(lanes: V::Narrow) -> V {
        V::from_narrow(lanes)
    }

    #[inline(always)]
    fn pick<'a>(narrow: &'a [NarrowBlock], _: &'a [Block]) -> &'a [NarrowBlock] {
        narrow
    }
}

impl Precision for f64 {
    const IS_NARROW: bool = false;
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
    fn pick<'a>(_: &'a [NarrowBlock], wide: &'a [Block]) -> &'a [Block] {
        wide
    }
}
