//! Linear algebra on lanes and on plain slices.

mod diagonals;
mod folded;
mod layout;
mod lu;
mod matrix;
#[cfg(feature = "std")]
mod members;
mod room;

pub(crate) use matrix::{Matrix, Tile, columns_to_tile, set_tile_entry, tile_product};

pub(crate) use diagonals::Diagonals;
pub(crate) use folded::Folded;
pub(crate) use layout::{Layout, Rows, Single, StageLanes};
pub(crate) use lu::{Lu, Row, Unknowns};
#[cfg(feature = "std")]
pub(crate) use members::{MemberLanes, Pack};
pub(crate) use room::{Room, Size};
