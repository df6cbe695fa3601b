//! What the code beside a marked item needs. It may change in any release.

mod export;
mod flatten;
pub mod identity;

pub use export::{Evaluate, Export, Readable, Unreadable, Value, argument, exported};
pub use flatten::{Flatten, Rebuild, element, part, put, search};
pub use hbvm_macros::resume;
pub use libm;

pub use crate::__hbvm_unmarked as unmarked;

/// Answers that a name is not marked, and calls the next macro in the chain.
#[doc(hidden)]
#[macro_export]
macro_rules! __hbvm_unmarked {
    ([($($next:tt)*) $($rest:tt)*] $($transcript:tt)*) => {
        $($next)*! { [$($rest)*] $($transcript)* () }
    };
}
