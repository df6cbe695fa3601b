//! Products with the method's matrices, and the factorization of an iteration's matrix.

mod least_squares;
mod lu;
mod lu_storage;
mod matrix;
#[cfg(feature = "std")]
mod members;

pub(crate) use least_squares::{Gap, shortest_move};
pub(crate) use lu::{Lu, Row, Unknowns};
pub(crate) use lu_storage::{LuSize, LuStorage};
pub(crate) use matrix::{Matrix, NodeValues, Tile, columns_to_tile, set_tile_entry, tile_product};
