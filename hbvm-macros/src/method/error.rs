//! Why a method cannot be built.

use std::fmt;

use super::fundamental::MAX_CONDITION;
use super::{MAX_K, MAX_S};

/// A `position` counts the entries of the list as the user wrote it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    DegreeOutside { s: usize },
    TooFewNodes { k: usize, s: usize },
    TooManyNodes { k: usize },
    SizeMismatch { k: usize, count: usize },
    AutoWithNodes,
    AutoWithIndices,
    NodeCount { count: usize },
    NodeOutside { position: usize, node: f64 },
    NodeRepeated { position: usize, node: f64 },
    WildWeights { sum: f64 },
    Inexact { exactness: usize, s: usize },
    IndexCount { count: usize, s: usize },
    IndexOutside { position: usize, stages: usize },
    IndexOfZero { position: usize },
    IndexRepeated { position: usize, index: usize },
    IllConditioned { k: usize, s: usize, condition: f64 },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = match *self {
            Self::DegreeOutside { s } => {
                format!("s = {s} is out of range; choose s from 1 to {MAX_S} (the order is 2s)")
            }
            Self::TooFewNodes { k, s } => {
                format!("k = {k} is less than s = {s}; raise k, or set a smaller s")
            }
            Self::TooManyNodes { k } => format!("k = {k} is too large; choose at most {MAX_K}"),
            Self::SizeMismatch { k, count } => {
                format!("k = {k} does not match the {count} listed nodes; leave k out")
            }
            Self::AutoWithNodes => {
                "`k = auto` cannot vary a list of nodes; leave k out, or use `nodes = gauss` or \
                 `nodes = lobatto`"
                    .into()
            }
            Self::AutoWithIndices => {
                "with `k = auto` the nodes vary, so they cannot be named by index; use \
                 `fundamental = even` or `fundamental = gauss`"
                    .into()
            }
            Self::NodeCount { count } => {
                format!("found {count} nodes in (0, 1]; list from 1 to {MAX_K}")
            }
            Self::NodeOutside { node, .. } => {
                format!("the node {node:?} is outside [0, 1]; give nodes as fractions of the step")
            }
            Self::NodeRepeated { node, .. } => {
                format!("the node {node:?} is repeated; list each node once")
            }
            Self::WildWeights { sum } => format!(
                "the weights of these nodes would magnify rounding errors {:.1e} times; use fewer \
                 nodes, or space them as Gauss nodes are",
                or_infinite(sum),
            ),
            Self::Inexact { exactness, s } => format!(
                "these nodes are exact to degree {exactness}, but s = {s} needs degree 2s - 1 = {}; \
                 add nodes{}",
                2 * s - 1,
                match exactness.div_ceil(2) {
                    0 => String::new(),
                    most => format!(", give irrational ones to 16 digits, or set `s = {most}`"),
                },
            ),
            Self::IndexCount { count, s } => {
                format!(
                    "s = {s} needs {s} fundamental nodes, found {count}; list one index for each"
                )
            }
            Self::IndexOutside { stages, .. } => format!(
                "there is no such node; the {stages} nodes have the indices 0 to {}",
                stages - 1,
            ),
            Self::IndexOfZero { .. } => {
                "the node at 0 is the start of the step and cannot be fundamental; choose another"
                    .into()
            }
            Self::IndexRepeated { index, .. } => {
                format!("the index {index} is repeated; list each fundamental node once")
            }
            Self::IllConditioned { k, s, condition } => format!(
                "these fundamental nodes are too ill-conditioned for f64: the matrix C of \
                 HBVM({k},{s}) has condition number {:.1e}, and the limit is {MAX_CONDITION:e}; \
                 spread them over the step, as `fundamental = gauss` does",
                or_infinite(condition),
            ),
        };
        f.write_str(&message)
    }
}

impl std::error::Error for Error {}

/// These figures are NaN only after an overflow.
fn or_infinite(figure: f64) -> f64 {
    if figure.is_nan() {
        f64::INFINITY
    } else {
        figure
    }
}
