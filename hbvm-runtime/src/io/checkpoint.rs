//! A solver's whole state as plain data. `docs/checkpoints.md` describes the format.

use core::fmt;
use std::string::{String, ToString};
use std::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::version::{VersionFirst, known};
use crate::iterate::{Iteration, Scheme};

/// The latest format. A checkpoint that needs nothing of it is written in format 1.
pub(super) const VERSION: u32 = 2;

/// All that a [`Solver`](crate::Solver) needs to go on bit for bit, in any serde format.
///
/// [`Solver::checkpoint`](crate::Solver::checkpoint) makes one and
/// [`System::resume`](crate::System::resume) takes it up. Every later release reads it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Checkpoint(pub(super) Saved);

/// The fields of [`Saved`]. A format that stores no names needs their number.
pub(super) const FIELDS: &[&str] = &[
    "version",
    "system",
    "method",
    "parameters",
    "time",
    "state",
    "energy",
    "between_steps",
    "last_crossing",
    "step_size",
    "adaptive",
    "iteration",
    "counters",
    "last_step",
    "hints",
    "additions",
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Checkpoint")]
pub(super) struct Saved {
    /// In a format with names, [`VersionFirst`] reads it and fills it in.
    #[serde(default, deserialize_with = "known")]
    pub(super) version: u32,
    pub(super) system: Identity,
    pub(super) method: Identity,
    pub(super) parameters: Vec<Bits>,
    pub(super) time: Bits,
    pub(super) state: Vec<Bits>,
    pub(super) energy: Bits,
    pub(super) between_steps: bool,
    pub(super) last_crossing: Option<Bits>,
    pub(super) step_size: Bits,
    pub(super) adaptive: Option<Adaptive>,
    #[serde(with = "IterationName")]
    pub(super) iteration: Iteration,
    pub(super) counters: Counters,
    pub(super) last_step: LastStep,
    pub(super) hints: Hints,
    /// From format 2 on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) additions: Option<Additions>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Additions {
    pub max_step_size: Option<Bits>,
    pub work: [Bits; 2],
    pub kept: Vec<[Bits; 2]>,
}

impl Checkpoint {
    /// The time at which it was made.
    pub fn time(&self) -> f64 {
        self.0.time.get()
    }

    /// The system's parameters then, in the order of the Hamiltonian's arguments, arrays flattened.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = f64> {
        self.0.parameters.iter().map(|parameter| parameter.get())
    }
}

impl<'de> Deserialize<'de> for Checkpoint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer
            .deserialize_struct("Checkpoint", FIELDS, VersionFirst)
            .map(Self)
    }
}

/// 64 bits, stored as 16 hexadecimal digits: text formats round floats, and some round large integers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bits(pub u64);

impl Bits {
    pub fn of(value: f64) -> Self {
        Self(value.to_bits())
    }

    pub fn all(values: impl IntoIterator<Item = f64>) -> Vec<Self> {
        values.into_iter().map(Self::of).collect()
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Serialize for Bits {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&std::format!("{:016x}", self.0))
    }
}

impl<'de> Deserialize<'de> for Bits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        match u64::from_str_radix(&text, 16) {
            Ok(bits) if text.len() == 16 => Ok(Self(bits)),
            _ => Err(serde::de::Error::custom(format_args!(
                "`{text}` in a checkpoint is not 16 hexadecimal digits"
            ))),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Identity {
    /// For people; only the fingerprint is compared, except that of a hand-written system.
    pub name: String,
    pub fingerprint: Bits,
}

impl Identity {
    pub fn new(name: impl fmt::Display, fingerprint: u64) -> Self {
        Self {
            name: name.to_string(),
            fingerprint: Bits(fingerprint),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Adaptive {
    pub tolerance: Bits,
    pub last_ideal: Bits,
    pub longest: Bits,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Iteration", rename_all = "snake_case")]
enum IterationName {
    Auto,
    Blended,
    BlendedLinear,
    Newton,
    FixedPoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Counters {
    pub steps: u64,
    pub iterations: u64,
    pub factorizations: u64,
    pub rejected_steps: u64,
    pub output_steps: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct LastStep {
    pub time: [Bits; 2],
    pub state: Vec<Bits>,
    pub state_low: Vec<Bits>,
    pub size: Bits,
    pub moments: Vec<Vec<Bits>>,
    pub momenta_only: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Hints {
    pub guess_terms: u32,
    pub implicit: Option<Scheme>,
    pub countdown: u32,
    pub wait: u32,
    pub noise: Vec<Bits>,
    pub noise_steps_left: u32,
    pub rung: u32,
    pub rung_age: u32,
    pub factorization: Option<Factorization>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Factorization {
    pub scheme: Scheme,
    pub rung: u32,
    pub step_size: Bits,
    pub time: Bits,
    pub state: Vec<Bits>,
    pub steps: u32,
    pub fewest_sweeps: u32,
    pub wasted_sweeps: u32,
}
