//! Linear algebra on lanes and on plain slices.

mod layout;
mod lu;
mod matrix;
mod room;

pub(crate) use matrix::{Matrix, columns_to_tile};

pub(crate) use layout::{Layout, MemberLanes, Pack, Rows, Single, StageLanes};
pub(crate) use lu::{Lu, Row, Unknowns};
pub(crate) use room::{Room, Size};
