//! The iterations that a step tries, one after another. They differ in cost, never in what they must show.

use crate::iterate::{Iteration, Patience, Scheme};

/// An iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Route {
    TwoGrid,
    Sweeps(Patience),
    Implicit(Scheme),
}

/// One try at a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attempt {
    pub route: Route,
    /// Whether to trust nothing from earlier steps, neither their polynomial nor their matrix.
    pub afresh: bool,
    /// Which of the method's rules to use.
    pub rung: usize,
    /// Whether the place for the step's end holds the solution of a coarser rule, to start from.
    pub refines: bool,
}

impl Attempt {
    const fn warm(route: Route) -> Self {
        Self {
            route,
            afresh: false,
            rung: 0,
            refines: false,
        }
    }

    const fn afresh(route: Route) -> Self {
        Self {
            afresh: true,
            ..Self::warm(route)
        }
    }

    /// What a step tries first, unless it is known to be stiff.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub const fn quickest(has_two_grids: bool) -> Self {
        Self::warm(if has_two_grids {
            Route::TwoGrid
        } else {
            Route::Sweeps(Patience::SHORT)
        })
    }
}

const BLENDED: Route = Route::Implicit(Scheme::Blended);
const BLENDED_LINEAR: Route = Route::Implicit(Scheme::BlendedLinear);
const NEWTON: Route = Route::Implicit(Scheme::Newton);
const SWEEPS: Route = Route::Sweeps(Patience::FULL);

/// All that a step tries, in order. `stiff` is the scheme that `Auto` has settled on, if any.
///
/// `Auto` gets to Newton's iteration with either guess, so it refuses no step that `Newton` would solve.
pub(crate) const fn attempts(iteration: Iteration, stiff: Option<Scheme>) -> &'static [Attempt] {
    macro_rules! list {
        ($($start:ident $route:expr),*) => { const { &[$(Attempt::$start($route)),*] } };
    }
    match (iteration, stiff) {
        (Iteration::Auto, None) => list![
            warm Route::TwoGrid, warm Route::Sweeps(Patience::SHORT),
            afresh BLENDED, warm NEWTON, afresh NEWTON, afresh SWEEPS
        ],
        (Iteration::Auto, Some(Scheme::Newton)) => {
            list![warm NEWTON, afresh NEWTON, afresh BLENDED, afresh SWEEPS]
        }
        (Iteration::Auto, _) => {
            list![warm BLENDED, afresh BLENDED, warm NEWTON, afresh NEWTON, afresh SWEEPS]
        }
        (Iteration::FixedPoint, _) => list![warm Route::TwoGrid, warm SWEEPS, afresh SWEEPS],
        (Iteration::Blended, _) => list![warm BLENDED, afresh BLENDED],
        (Iteration::BlendedLinear, _) => list![warm BLENDED_LINEAR, afresh BLENDED_LINEAR],
        (Iteration::Newton, _) => list![warm NEWTON, afresh NEWTON],
    }
}

/// Which iteration [`Auto`](crate::Iteration::Auto) runs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AutoPlan {
    /// The implicit scheme in use, if any.
    pub implicit: Option<Scheme>,
    /// Steps until fixed-point sweeps get another try.
    pub countdown: u32,
    /// The length of that wait, doubled by each try that fails.
    pub wait: u32,
}

impl AutoPlan {
    /// A try that fails costs about a step, so at this wait the tries cost nothing.
    const LONGEST_WAIT: u32 = 256;
    /// Beyond this order, Newton's factorizations cost more than any number of blended sweeps.
    const LARGEST_NEWTON: usize = 128;

    #[inline]
    pub fn scheme(&self) -> Option<Scheme> {
        if self.countdown > 0 {
            self.implicit
        } else {
            None
        }
    }

    #[inline]
    pub fn succeeded(&mut self, route: Route, sweeps: u32, newton_order: usize) {
        let Route::Implicit(scheme) = route else {
            *self = Self::default();
            return;
        };
        // The first implicit step starts cold, so its sweeps say little.
        let warm = self.countdown > 0;
        if !warm {
            self.wait = self.wait.saturating_mul(2).clamp(2, Self::LONGEST_WAIT);
            self.countdown = self.wait;
        }
        self.countdown -= 1;
        // A Newton step takes about as long as this many blended sweeps.
        let slow = warm && sweeps as usize > 6 + newton_order / 3;
        let newton = newton_order <= Self::LARGEST_NEWTON && (scheme == Scheme::Newton || slow);
        self.implicit = Some(if newton {
            Scheme::Newton
        } else {
            Scheme::Blended
        });
    }
}
