//! Hides a system's linearization, so that plain sweeps solve its steps.

use hbvm::__private::{Frame, Info, JacobianSink, Kernel, Linearization};

#[derive(Clone, Copy, Debug)]
pub struct Plain<S>(pub S);

macro_rules! forward {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name<F: Frame>(&self, frame: &mut F) {
            self.0.$name(frame);
        }
    )*};
}

impl<S: Kernel<N>, const N: usize> Kernel<N> for Plain<S> {
    type Method = S::Method;
    type Joins = S::Joins;
    type Extras = S::Extras;
    type Origin = S::Origin;
    type Parameters<T: Copy> = S::Parameters<T>;
    type Constants<T: Copy> = S::Constants<T>;
    type Carried<T: Copy> = S::Carried<T>;

    const INFO: Info<N> = S::INFO;

    fn joins(&self) -> &S::Joins {
        self.0.joins()
    }

    fn extras(&self) -> &S::Extras {
        self.0.extras()
    }

    fn parameters(&self) -> Self::Parameters<f64> {
        self.0.parameters()
    }

    fn constants<F: Frame>(&self, frame: &mut F) {
        self.0.constants(frame);
    }

    forward!(hamiltonian force velocity);

    fn field_jacobian<F: Frame<Value = f64>>(
        &self,
        frame: &mut F,
        sink: &mut impl JacobianSink<f64>,
    ) {
        self.0.field_jacobian(frame, sink);
    }
}

impl<S, const N: usize> Linearization<N> for Plain<S> {
    type Entries<T: Copy> = [T; 0];
    type Anchors<T: Copy> = [T; 0];
    type Precision = f64;
}
