//! What a search for events needs to know of the one before it, if that was stopped at an event.

/// The most functions in one search.
pub(crate) const MOST_FUNCTIONS: usize = 512;
const BITS: usize = u64::BITS as usize;

/// The latest events.
#[derive(Clone, Copy, Default)]
pub(crate) struct Recent {
    /// The function of the last one.
    pub index: usize,
    /// The time of the last one before that time.
    pub earlier: Option<f64>,
    /// The functions that fall, and those that rise, together with the last one and are yet to be reported.
    unreported: [[u64; MOST_FUNCTIONS / BITS]; 2],
}

impl Recent {
    /// Takes each unreported function, and whether it rises.
    #[inline]
    pub fn set_unreported(&mut self, functions: impl Iterator<Item = (usize, bool)>) {
        self.unreported = Default::default();
        for (index, rises) in functions {
            self.unreported[usize::from(rises)][index / BITS] |= 1 << (index % BITS);
        }
    }

    /// Whether a function rises, if it is unreported.
    #[inline]
    pub fn unreported(&self, index: usize) -> Option<bool> {
        let has = |rises: &bool| {
            self.unreported[usize::from(*rises)][index / BITS] >> (index % BITS) & 1 == 1
        };
        [false, true].into_iter().find(has)
    }
}
