//! Checkpoints and files of results.

#[cfg(feature = "serde")]
mod checkpoint;
mod columns;
mod files;
#[cfg(feature = "npy")]
mod npy;
#[cfg(feature = "serde")]
mod resume;
#[cfg(feature = "serde")]
mod save;
#[cfg(feature = "serde")]
mod version;

pub use columns::Columns;
pub use files::write_csv;
#[cfg(feature = "npy")]
pub use files::write_npy;
#[cfg(feature = "serde")]
pub use {checkpoint::Checkpoint, resume::CheckpointError};
