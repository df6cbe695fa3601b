//! Results at chosen times, and files of them.

#[cfg(feature = "serde")]
mod checkpoint;
#[cfg(feature = "std")]
mod files;
#[cfg(feature = "npy")]
mod npy;
#[cfg(feature = "serde")]
mod resume;
mod sample;
#[cfg(feature = "serde")]
mod version;

#[cfg(feature = "std")]
pub use files::write_csv;
#[cfg(feature = "npy")]
pub use files::write_npy;
pub use sample::Sample;
#[cfg(feature = "std")]
pub(crate) use sample::{Order, until_error};
#[cfg(feature = "serde")]
pub use {checkpoint::Checkpoint, resume::CheckpointError};
