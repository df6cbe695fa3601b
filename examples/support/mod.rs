//! What the examples share: where files go, progress bars and plots.

// No example uses all of it.
#![allow(dead_code, unused_imports)]

mod axis;
mod figure;
mod plots;

use std::error::Error;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub use axis::Axis;
pub use plots::{Curve, Grid, colour_map, orbit, plot, scatter};

pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The path for the file `name`, in the directory given on the command line or in `target/plots`.
pub fn output_path(name: &str) -> Outcome<PathBuf> {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("target/plots");
    // `cargo bench` passes a flag of its own.
    let directory = std::env::args_os()
        .skip(1)
        .find(|argument| argument != "--bench")
        .map_or_else(default, PathBuf::from);
    std::fs::create_dir_all(&directory)
        .map_err(|error| format!("cannot create {}: {error}", directory.display()))?;
    Ok(directory.join(name))
}

/// A bar for `length` pieces of work. It shows only on a terminal, and goes when it is dropped.
pub fn progress(label: &str, length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta:>3}")
        .expect("the template is valid");
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_message(label.to_owned())
        .with_finish(ProgressFinish::AndClear)
}
