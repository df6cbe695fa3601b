//! How much of the last polynomial a guess extrapolates.

use crate::method::{MAX_DEGREE, rule};
use crate::num::{Magnitude, Real};
use crate::problem::Kernel;
use crate::stages::{Capacity, Point};

/// A guess that is further off than this may do better with fewer terms. Looking costs a tenth of a small step.
const FAR_OFF: Magnitude = Magnitude::of(1e-2);

/// The number of moments that the next guess uses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GuessPlan {
    pub terms: usize,
}

impl GuessPlan {
    pub fn new(s: usize) -> Self {
        Self { terms: s }
    }

    #[inline(always)]
    pub fn learn<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
        &mut self,
        guess_error: Magnitude,
        end: &Point<S, N, K, T>,
    ) {
        let s = rule::<S::Method>(0).s;
        if self.is_in_doubt(s, guess_error) {
            self.terms = terms_after(end);
        }
    }

    /// The same, from the summed sizes of each of the momenta's moments.
    #[cfg(feature = "std")]
    pub fn learn_from(&mut self, guess_error: Magnitude, sizes: &[f64]) {
        if self.is_in_doubt(sizes.len(), guess_error) {
            self.terms = useful_terms(sizes);
        }
    }

    #[inline(always)]
    fn is_in_doubt(self, s: usize, guess_error: Magnitude) -> bool {
        self.terms < s || guess_error > FAR_OFF
    }
}

#[cold]
#[inline(never)]
fn terms_after<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
    end: &Point<S, N, K, T>,
) -> usize {
    let s = rule::<S::Method>(0).s;
    // The momenta stand for the whole state: their moments are always there.
    let mut sizes = [0.0; MAX_DEGREE];
    for c in N - S::INFO.form.group(N)..N {
        for (j, size) in sizes[..s].iter_mut().enumerate() {
            *size += K::magnitude(end.all_moments().blocks, N, j, c);
        }
    }
    useful_terms(&sizes[..s])
}

/// One step on, P_j has grown like (3 + √8)^j. After a long step that outruns the decay of the
/// moments, and the series is best cut at its smallest terms.
#[inline]
fn useful_terms(moments: &[f64]) -> usize {
    let (s, mut growth, mut previous) = (moments.len(), 1.0, moments[0]);
    let (mut terms, mut smallest) = (s.min(1), f64::INFINITY);
    for (j, moment) in moments.iter().enumerate().skip(1) {
        growth *= 5.83;
        let size = moment * growth / (j + 1) as f64;
        // In pairs, because about a turning point every other moment vanishes.
        if previous + size <= smallest {
            (terms, smallest) = (if j + 1 == s { s } else { j }, previous + size);
        }
        previous = size;
    }
    terms
}
