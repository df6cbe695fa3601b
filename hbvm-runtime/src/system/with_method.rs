//! A system paired with a method other than its own.

use core::fmt;
use core::marker::PhantomData;

use super::{Frame, Info, Kernel};
use crate::method::Method;

/// The system `S`, integrated by the method `M`. [`System::with_method`](crate::System::with_method)
/// makes one.
pub struct WithMethod<S, M> {
    /// The system, with its parameters.
    pub system: S,
    method: PhantomData<fn() -> M>,
}

impl<S, M> WithMethod<S, M> {
    pub(super) fn new(system: S, _: M) -> Self {
        Self {
            system,
            method: PhantomData,
        }
    }
}

// Written out because the derives would ask the same of `M`.
impl<S: Clone, M> Clone for WithMethod<S, M> {
    fn clone(&self) -> Self {
        Self {
            system: self.system.clone(),
            method: PhantomData,
        }
    }
}

impl<S: Copy, M> Copy for WithMethod<S, M> {}

impl<S: fmt::Debug, M> fmt::Debug for WithMethod<S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WithMethod")
            .field("system", &self.system)
            .field("method", &core::any::type_name::<M>())
            .finish()
    }
}

impl<S: Kernel<N>, M: Method, const N: usize> Kernel<N> for WithMethod<S, M> {
    type Method = M;
    type Parameters<T: Copy> = S::Parameters<T>;
    type Constants<T: Copy> = S::Constants<T>;
    type Carried<T: Copy> = S::Carried<T>;
    type Couplings<T: Copy> = S::Couplings<T>;
    type Witnesses<T: Copy> = S::Witnesses<T>;
    type Anchors<T: Copy> = S::Anchors<T>;
    type PerTurningPlane<T: Copy> = S::PerTurningPlane<T>;
    type IfCompact<T: Copy> = S::IfCompact<T>;
    type Precision = S::Precision;

    const BY_LANE: bool = S::BY_LANE;
    const INFO: Info<N> = S::INFO;

    fn parameters(&self) -> Self::Parameters<f64> {
        self.system.parameters()
    }

    #[inline(always)]
    fn constants<F: Frame>(frame: &mut F) {
        S::constants(frame);
    }

    #[inline(always)]
    fn hamiltonian<F: Frame>(&self, frame: &mut F) {
        self.system.hamiltonian(frame);
    }

    #[inline(always)]
    fn force<F: Frame>(&self, frame: &mut F) {
        self.system.force(frame);
    }

    #[inline(always)]
    fn velocity<F: Frame>(&self, frame: &mut F) {
        self.system.velocity(frame);
    }

    #[inline(always)]
    fn field_jacobian<F: Frame<Value = f64>>(&self, frame: &mut F) {
        self.system.field_jacobian(frame);
    }

    #[inline(always)]
    fn linearize<F: Frame>(&self, frame: &mut F) {
        self.system.linearize(frame);
    }

    #[inline(always)]
    fn force_response<F: Frame>(&self, frame: &mut F) {
        self.system.force_response(frame);
    }

    #[inline(always)]
    fn velocity_response<F: Frame>(&self, frame: &mut F) {
        self.system.velocity_response(frame);
    }
}
