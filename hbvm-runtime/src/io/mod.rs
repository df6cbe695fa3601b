//! Checkpoints and files of results.

#[cfg(feature = "serde")]
mod checkpoint;
mod files;
#[cfg(feature = "serde")]
mod resume;

pub use files::write_csv;
#[cfg(feature = "npy")]
pub use files::write_npy;
#[cfg(feature = "serde")]
pub use {checkpoint::Checkpoint, resume::CheckpointError};
