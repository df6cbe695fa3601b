//! States in the types that the Hamiltonian takes them in.

use crate::__link::{Flatten, Rebuild};
use crate::nalgebra::SVector;

/// Converts between a state of `N` numbers and the `Arguments` that the Hamiltonian takes it as.
///
/// Those are a tuple of the coordinates and then the momenta, or the argument `state` by itself.
/// `#[hamiltonian]` implements this trait, and the prelude has it.
///
/// ```
/// use hbvm::nalgebra::Vector2;
/// use hbvm::prelude::*;
///
/// #[hamiltonian]
/// fn binary(q: [Vector2<f64>; 2], p: [Vector2<f64>; 2]) -> f64 {
///     (p[0].norm_squared() + p[1].norm_squared()) / 2.0 - 1.0 / (q[0] - q[1]).norm()
/// }
///
/// let (x, y) = (Vector2::x(), Vector2::y());
/// let mut solver = Binary.solver(Binary.pack(([x, -x], [y / 2.0, -y / 2.0])), 0.1)?;
/// solver.advance_to(5.0)?;
/// let (q, _) = Binary.unpack(solver.state());
/// assert!(((q[0] - q[1]).norm() - 2.0).abs() < 1e-13);
/// # Ok::<(), hbvm::Error>(())
/// ```
pub trait TypedState<Arguments: Flatten + Rebuild, const N: usize> {
    /// The state with these parts.
    fn pack(&self, arguments: Arguments) -> SVector<f64, N> {
        let mut state = SVector::<f64, N>::zeros();
        arguments.flatten(state.as_mut_slice());
        state
    }

    /// The parts of a state.
    fn unpack(&self, state: &SVector<f64, N>) -> Arguments {
        Arguments::rebuild(&mut state.as_slice())
    }
}
