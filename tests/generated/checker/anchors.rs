//! f starts each call from what the linearization left at the call's place. Whatever else lay there
//! would give a wrong result, and no error.

use std::collections::BTreeMap;

/// A call with an anchor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Exp,
    Ln,
    /// With the bits of this exponent.
    Power(u64),
    SinCos,
    SinhCosh,
    TanhSechSquared,
}

impl Call {
    fn entries(self) -> usize {
        match self {
            Self::Exp | Self::Ln | Self::Power(_) => 3,
            Self::SinCos | Self::SinhCosh | Self::TanhSechSquared => 5,
        }
    }
}

/// Panics unless the calls that `set` anchors fill `length` entries, and each that `reads` finds its own.
pub fn check_places(name: &str, length: usize, set: &[(usize, Call)], reads: &[(usize, Call)]) {
    let places: BTreeMap<_, _> = set.iter().copied().collect();
    let mut end = 0;
    for (&place, call) in &places {
        assert_eq!(place, end, "{name}: the place of {call:?}");
        end += call.entries();
    }
    assert_eq!(end, length, "{name}: the entries that are set");
    for (place, call) in set.iter().chain(reads) {
        assert_eq!(
            places.get(place),
            Some(call),
            "{name}: the anchor at {place}"
        );
    }
}
