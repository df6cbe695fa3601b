//! Checkpoints and files of results.

#[cfg(feature = "serde")]
mod checkpoint;
mod columns;
mod files;
#[cfg(feature = "serde")]
mod large_checkpoint;
mod large_columns;
#[cfg(feature = "npy")]
mod npy;
#[cfg(feature = "serde")]
mod resume;
mod rows;
#[cfg(feature = "serde")]
mod save;
#[cfg(feature = "serde")]
mod version;

pub use columns::Columns;
pub use files::write_csv;
#[cfg(feature = "npy")]
pub use files::write_npy;
pub use large_columns::LargeColumns;
pub use rows::Row;
#[cfg(feature = "serde")]
pub use {checkpoint::Checkpoint, resume::CheckpointError};
