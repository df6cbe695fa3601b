//! Notices events that come ever closer together, as the bounces of a ball that loses energy do.
//!
//! Infinitely many then lie before a finite time. Once they are too close to be told apart the next one
//! would be missed, and the ball would fall through its floor.

/// They have piled up once their intervals have shrunk to this share. A floor away from the origin
/// resolves them down to about 1e-8, so this leaves room for each to be a thousandth of the last.
const SHRUNK: f64 = 1e-5;
/// Or to this many ulps of the time.
const ULPS: f64 = 1e3;

/// The intervals between events after which the state or the system was changed.
#[derive(Clone, Copy, Default)]
pub(crate) struct PileUp {
    last: f64,
    /// The first of those that were each shorter than the one before; 0 if the last was not.
    first: f64,
}

impl PileUp {
    /// Takes the interval that ends at `time`, and says whether the events have piled up.
    pub fn grows_with(&mut self, interval: f64, time: f64) -> bool {
        if interval >= self.last {
            self.first = 0.0;
        } else if self.first == 0.0 {
            self.first = interval;
        }
        self.last = interval;
        self.first > 0.0 && interval < (SHRUNK * self.first).max(ULPS * f64::EPSILON * time.abs())
    }
}
