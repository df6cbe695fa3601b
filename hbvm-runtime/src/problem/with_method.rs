//! A system paired with a method other than its own.

use core::fmt;
use core::marker::PhantomData;

use super::{EntrySink, EntrySource, Frame, Info, JacobianSink, Kernel, Linearization, Rotation};
use crate::method::Method;

/// The system `S`, integrated by the method `M`. [`System::with_method`](crate::System::with_method)
/// makes one.
pub struct WithMethod<S, M> {
    /// The system, with its parameters.
    pub system: S,
    method: PhantomData<fn() -> M>,
}

impl<S, M> WithMethod<S, M> {
    pub(crate) fn new(system: S, _: M) -> Self {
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
    type Joins = S::Joins;
    type Extras = S::Extras;
    type Origin = S::Origin;
    type Parameters<T: Copy> = S::Parameters<T>;
    type Constants<T: Copy> = S::Constants<T>;
    type Carried<T: Copy> = S::Carried<T>;

    const INFO: Info<N> = S::INFO;
    const NAMES: &'static [&'static str] = S::NAMES;
    const TABLES: &'static [usize] = S::TABLES;
    const REQUIREMENTS: &'static [&'static str] = S::REQUIREMENTS;

    fn first_violation(&self) -> Option<usize> {
        self.system.first_violation()
    }

    fn joins(&self) -> &S::Joins {
        self.system.joins()
    }

    #[inline(always)]
    fn extras(&self) -> &S::Extras {
        self.system.extras()
    }

    fn parameters(&self) -> Self::Parameters<f64> {
        self.system.parameters()
    }

    #[inline(always)]
    fn constants<F: Frame>(&self, frame: &mut F) {
        self.system.constants(frame);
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
    fn field_jacobian<F: Frame<Value = f64>>(
        &self,
        frame: &mut F,
        sink: &mut impl JacobianSink<f64>,
    ) {
        self.system.field_jacobian(frame, sink);
    }
}

impl<S: Linearization<N>, M, const N: usize> Linearization<N> for WithMethod<S, M> {
    type Entries<T: Copy> = S::Entries<T>;
    type Anchors<T: Copy> = S::Anchors<T>;
    type Precision = S::Precision;

    const LINEARIZES: bool = S::LINEARIZES;
    const ROTATION: Option<Rotation> = S::ROTATION;

    #[inline(always)]
    fn linearize<F: Frame>(&self, frame: &mut F, sink: &mut impl EntrySink<F::Value>) {
        self.system.linearize(frame, sink);
    }

    #[inline(always)]
    fn force_response<F: Frame>(&self, frame: &mut F, source: &impl EntrySource<F::Value>) {
        self.system.force_response(frame, source);
    }

    #[inline(always)]
    fn velocity_response<F: Frame>(&self, frame: &mut F, source: &impl EntrySource<F::Value>) {
        self.system.velocity_response(frame, source);
    }
}
