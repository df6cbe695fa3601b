//! The compile-time half of `hbvm`. Depend on that crate, which re-exports these macros.
