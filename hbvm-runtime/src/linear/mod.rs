//! Linear algebra on lanes and on plain slices.

mod layout;
mod lu;
mod room;

pub(crate) use layout::{Layout, Matrix, MemberLanes, Pack, Rows, Single, StageLanes};
pub(crate) use lu::{Lu, Row, Unknowns};
pub(crate) use room::{Room, Size};
