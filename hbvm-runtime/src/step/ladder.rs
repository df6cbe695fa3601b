//! `k = auto`: as many nodes as it takes for the quadrature error to be round-off.
//!
//! Each step is solved with two neighbouring rules. Their difference is the coarser one's error,
//! and the finer one's result is kept.

use crate::method::Tables;
use crate::problem::{Kernel, Prepared};
use crate::stages::{Point, Polynomial};

/// Two rules that agree to a few ulps have no error left to tell them apart.
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;
/// Errors fall geometrically with k, so a rule after one with this error is at round-off itself.
/// A difference this small that more nodes do not reduce is noise in f.
const NEARLY: f64 = 1e-12;
/// A bound on f's rounding is for stages that are good to an ulp. Solved ones may be off by this many.
const NOISY: f64 = 16.0;
/// Steps between tries of a coarser rule. One that fails costs half a step.
const PROBATION: u32 = 8;

/// Where `k = auto` stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ladder {
    /// The coarser of the two rules that are compared.
    pub rung: usize,
    /// Steps since it last moved.
    pub age: u32,
}

/// One step's way up the ladder.
pub(super) struct Climb<S: Kernel<N>, const N: usize> {
    /// The rule to solve with.
    pub rung: usize,
    /// The solution on the rung below.
    pub draft: Option<Point<S, N>>,
    /// How far that was from the one below it.
    coarser_gap: f64,
}

/// What a solution means for the climb.
pub(super) enum Agreement {
    Reached,
    NotYet,
    Exhausted,
}

impl Ladder {
    fn descends(self) -> bool {
        self.age >= PROBATION && self.rung > 0
    }
}

impl<S: Kernel<N>, const N: usize> Climb<S, N> {
    const TOP: usize = S::Method::RULES.len() - 1;

    pub fn new(ladder: Ladder) -> Self {
        Self {
            rung: ladder.rung - usize::from(ladder.descends()),
            draft: None,
            coarser_gap: f64::INFINITY,
        }
    }

    /// Too few nodes can make the energy jump where more would not. This takes more, if there are any.
    pub fn skip_rung(&mut self) -> bool {
        let can_skip = self.draft.is_none() && self.rung + 1 < Self::TOP;
        self.rung += usize::from(can_skip);
        can_skip
    }

    /// Takes the solution on the present rung.
    pub fn compare(
        &mut self,
        ladder: &mut Ladder,
        prepared: &Prepared<S, N>,
        from: &Point<S, N>,
        to: &Point<S, N>,
    ) -> Agreement {
        let extra = if self.rung == Self::TOP {
            hidden_scales(prepared, from, to)
        } else {
            [0.0; N]
        };
        let gap = self
            .draft
            .as_ref()
            .map_or(f64::INFINITY, |draft| relative_gap(from, draft, to, &extra));
        let rung = if gap <= ROUND_OFF || (gap <= NEARLY && self.rung == Self::TOP) {
            self.rung - 1
        } else if self.coarser_gap <= NEARLY && gap > 0.1 * self.coarser_gap {
            self.rung - 2
        } else if self.rung == Self::TOP {
            return Agreement::Exhausted;
        } else {
            (self.rung, self.draft, self.coarser_gap) = (self.rung + 1, Some(to.clone()), gap);
            return Agreement::NotYet;
        };
        let moved = ladder.descends() || rung != ladder.rung;
        let age = if moved {
            0
        } else {
            ladder.age.saturating_add(1)
        };
        *ladder = Ladder { rung, age };
        Agreement::Reached
    }
}

/// What the ends of a step do not show of each component's scale: the noise of f, and a swing in between.
/// With no more nodes to try, they are worth looking up.
fn hidden_scales<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> [f64; N] {
    let noise = prepared.field_noise(from.time.high, &from.y);
    let within = Polynomial::of(prepared, to).at(0.3);
    core::array::from_fn(|c| {
        (NOISY * to.step * noise[c]).abs() / NEARLY + (within[c] - from.y[c]).abs()
    })
}

/// The largest difference between two ends of a step, relative to the component's sizes there plus `extra`.
fn relative_gap<S: Kernel<N>, const N: usize>(
    from: &Point<S, N>,
    a: &Point<S, N>,
    b: &Point<S, N>,
    extra: &[f64; N],
) -> f64 {
    let scales = S::INFO.form.floored::<N>(core::array::from_fn(|c| {
        from.y[c].abs() + b.y[c].abs() + extra[c]
    }));
    (0..N)
        .map(|c| ((a.y[c] - b.y[c]) + (a.low[c] - b.low[c])).abs() / scales[c])
        .fold(0.0, f64::max)
}
