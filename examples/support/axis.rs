//! Linear and logarithmic axes.

use std::ops::Range;

/// An axis and its label.
#[derive(Clone, Copy)]
pub enum Axis<'a> {
    Linear(&'a str),
    Logarithmic(&'a str),
}

impl<'a> Axis<'a> {
    pub(super) fn label(self) -> &'a str {
        let (Self::Linear(label) | Self::Logarithmic(label)) = self;
        label
    }

    pub(super) fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear(_) => value,
            Self::Logarithmic(_) => value.log10(),
        }
    }

    /// The range that holds `positions`, in whole decades on a logarithmic axis.
    pub(super) fn range(self, positions: impl Iterator<Item = f64> + Clone) -> Range<f64> {
        let low = positions.clone().reduce(f64::min).unwrap_or(0.0);
        let high = positions.reduce(f64::max).unwrap_or(1.0);
        match self {
            Self::Linear(_) if low < high => {
                let margin = 0.03 * (high - low);
                low - margin..high + margin
            }
            _ => low.floor()..high.ceil().max(low.floor() + 1.0),
        }
    }

    pub(super) fn tick(self, position: f64) -> String {
        match self {
            Self::Linear(_) => format!("{}", (position * 1e6).round() / 1e6 + 0.0),
            Self::Logarithmic(_) => format!("1e{position:.0}"),
        }
    }

    /// Few enough that a logarithmic axis has ticks at whole decades only.
    pub(super) fn ticks(self, range: &Range<f64>) -> usize {
        match self {
            Self::Linear(_) => 11,
            Self::Logarithmic(_) => ((range.end - range.start) as usize + 1).min(11),
        }
    }
}
