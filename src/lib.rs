//! Annotate a Hamiltonian, get a fast energy-conserving integrator.
#![no_std]

/// On a unit struct, it takes the options `s`, `k`, `nodes`, `fundamental` and `crate` of
/// `#[hamiltonian]`. With no Hamiltonian to go by, `k` defaults to `2s`.
///
/// ```
/// #[hbvm::method(k = 2, s = 2, nodes = lobatto)]
/// pub struct LobattoIiiA;
///
/// assert_eq!(LobattoIiiA::NODES, [0.0, 0.5, 1.0]);
/// assert_eq!(LobattoIiiA::TABLEAU[2], LobattoIiiA::WEIGHTS);
/// ```
///
/// The struct implements [`Method`], `Clone`, `Copy`, `Debug`, `Default` and `Eq`, and has the
/// constants `K`, `S`, `NODES`, `WEIGHTS`, `FUNDAMENTAL`, `TABLEAU`, `B1`, `B2`, `A1`, `C`,
/// `C_INVERSE`, `GAMMA` and `RHO`.
///
pub use hbvm_macros::method;
pub use hbvm_runtime::{Method, System, nalgebra};

#[doc(hidden)]
pub use hbvm_runtime::__private;

/// The macros and the traits that the calls on a system need.
pub mod prelude {
    pub use crate::System;
}
