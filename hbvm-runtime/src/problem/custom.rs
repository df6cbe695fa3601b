//! Systems written by hand.

use nalgebra::{SMatrix, SVector};

use super::{Balance, Form, Frame, Info, JacobianSink, Kernel, Linearization, differences, vector};
use crate::method::Method;
use crate::num::Real;
use crate::simd::WIDTH;
use crate::storage::{HandWritten, with_stack_for};

/// A system whose derivatives you write yourself. Implementing it gives every call of
/// [`System`](crate::System).
///
/// Its f runs one stage at a time, so it is several times slower than a generated one.
///
/// ```
/// use hbvm::nalgebra::{Matrix2, Vector2};
/// use hbvm::{CustomSystem, System};
///
/// #[hbvm::method(k = 8, s = 4)]
/// struct Order8;
///
/// #[derive(Clone)]
/// struct Pendulum;
///
/// impl CustomSystem<2> for Pendulum {
///     type Method = Order8;
///     const DEPENDS_ON_TIME: bool = false;
///
///     fn hamiltonian(&self, _t: f64, y: &Vector2<f64>) -> f64 {
///         y[1] * y[1] / 2.0 - y[0].cos()
///     }
///
///     fn field(&self, _t: f64, y: &Vector2<f64>) -> Vector2<f64> {
///         Vector2::new(y[1], -y[0].sin())
///     }
///
///     fn field_jacobian(&self, _t: f64, y: &Vector2<f64>) -> Matrix2<f64> {
///         Matrix2::new(0.0, 1.0, -y[0].cos(), 0.0)
///     }
/// }
///
/// let mut solver = Pendulum.solver([0.0, 1.0], 0.2)?;
/// solver.advance(100)?;
/// assert!((solver.energy() + 0.5).abs() < 1e-14);
/// # Ok::<(), hbvm::Error>(())
/// ```
pub trait CustomSystem<const N: usize>: Clone {
    /// A method declared with `#[hbvm::method]`.
    type Method: Method;

    /// Tells this system's checkpoints from another's.
    const NAME: &'static str = "custom";

    /// Set it to `false` if H ignores `t`. A step that jumps over a singularity is then caught by
    /// its change of energy.
    const DEPENDS_ON_TIME: bool = true;

    /// H(t, y).
    fn hamiltonian(&self, t: f64, y: &SVector<f64, N>) -> f64;

    /// f(t, y) = J∇H.
    fn field(&self, t: f64, y: &SVector<f64, N>) -> SVector<f64, N>;

    /// ∂f/∂y, for the implicit iterations and tangent dynamics. If you leave it out, it comes from
    /// differences of f: about nine digits, for some twenty evaluations of f a column.
    fn field_jacobian(&self, t: f64, y: &SVector<f64, N>) -> SMatrix<f64, N, N> {
        differences::jacobian(|y| self.field(t, y), y)
    }
}

/// Calls `function` with each lane's number, time and state, and gathers its results into lanes.
#[inline(always)]
pub(crate) fn by_lane<V: Real, const N: usize, const M: usize>(
    time: V,
    y: &[V; N],
    mut function: impl FnMut(usize, f64, [f64; N]) -> [f64; M],
) -> [V; M] {
    let mut results = [[0.0; M]; WIDTH];
    for (lane, result) in results.iter_mut().enumerate().take(V::LANES) {
        *result = function(
            lane,
            time.lane(lane),
            y.map(|component| component.lane(lane)),
        );
    }
    core::array::from_fn(|c| time.with_lanes(|lane| results[lane][c]))
}

#[inline(always)]
fn inputs<F: Frame, const N: usize>(frame: &F) -> [F::Value; N] {
    let mut inputs = [frame.time(); N];
    for (index, input) in inputs.iter_mut().enumerate() {
        *input = frame.input(index);
    }
    inputs
}

impl<T: CustomSystem<N>, const N: usize> Kernel<N> for T {
    type Method = T::Method;
    type Joins = ();
    type Extras = ();
    type Origin = HandWritten;
    type Parameters<V: Copy> = [V; 0];
    type Constants<V: Copy> = [V; 0];
    type Carried<V: Copy> = [V; 0];

    const INFO: Info<N> = Info {
        name: T::NAME,
        fingerprint: 0,
        form: Form::General,
        diagonal_mass: false,
        unit_mass: false,
        autonomous: !T::DEPENDS_ON_TIME,
        balance: if T::DEPENDS_ON_TIME {
            Balance::Open
        } else {
            Balance::Conserved
        },
        degree: None,
        singular: true,
        piecewise: true,
        opaque: true,
        constant: [false; N],
        ignored: [false; N],
        operations: usize::MAX,
        calls: usize::MAX,
        length: usize::MAX,
        parameters: &[],
    };

    fn joins(&self) -> &() {
        &()
    }

    fn extras(&self) -> &() {
        &()
    }

    fn parameters(&self) -> [f64; 0] {
        []
    }

    fn constants<F: Frame>(&self, _: &mut F) {}

    #[inline(always)]
    fn hamiltonian<F: Frame>(&self, frame: &mut F) {
        let [energy] = by_lane(frame.time(), &inputs(frame), |_, t, y| {
            [CustomSystem::hamiltonian(self, t, &vector(y))]
        });
        frame.output(0, energy);
    }

    #[inline(always)]
    fn force<F: Frame>(&self, frame: &mut F) {
        let rates = by_lane(frame.time(), &inputs(frame), |_, t, y| {
            self.field(t, &vector(y)).data.0[0]
        });
        for (index, rate) in rates.into_iter().enumerate() {
            frame.output(index, rate);
        }
    }

    fn velocity<F: Frame>(&self, _: &mut F) {}

    fn field_jacobian<F: Frame<Value = f64>>(
        &self,
        frame: &mut F,
        sink: &mut impl JacobianSink<f64>,
    ) {
        // The user's function returns the whole matrix on the stack.
        with_stack_for(size_of::<SMatrix<f64, N, N>>(), || {
            let jacobian = CustomSystem::field_jacobian(self, frame.time(), &vector(inputs(frame)));
            for (column, entries) in jacobian.data.0.iter().enumerate() {
                for (row, &entry) in entries.iter().enumerate() {
                    sink.derivative(row, column, entry);
                }
            }
        });
    }
}

impl<T: CustomSystem<N>, const N: usize> Linearization<N> for T {
    type Entries<V: Copy> = [V; 0];
    type Anchors<V: Copy> = [V; 0];
    type Precision = f64;
}
