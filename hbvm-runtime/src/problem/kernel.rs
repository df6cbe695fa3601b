//! The traits that generated code implements.
//!
//! Every function that takes a frame is `#[inline(always)]`; long ones split themselves with
//! `Real::outline`. No function reads what it writes, so a frame may read inputs at any time.

use super::{EntrySink, EntrySource, Extras, Frame, Info, JacobianSink, Joins};
use crate::method::Tables;
use crate::simd::Precision;
use crate::storage::{Array, Origin};

/// H and f, for a state of `N` components.
pub trait Kernel<const N: usize>: Linearization<N> + Clone {
    /// The method that the options chose.
    type Method: Tables;
    /// Where H changes branch.
    type Joins: Joins;
    /// What it has beyond dy/dt = J∇H.
    type Extras: Extras;
    /// Whether it is generated or written by hand.
    type Origin: Origin;
    /// An array with one entry for each `f64` among the parameters.
    type Parameters<T: Copy>: Array<T>;
    /// An array with one entry for each output of [`Kernel::constants`].
    type Constants<T: Copy>: Array<T>;
    /// An array with one entry for each value that [`Kernel::force`] carries.
    type Carried<T: Copy>: Array<T>;

    /// What the macro found out.
    const INFO: Info<N>;

    /// The name of each component of the state, if they have names.
    const NAMES: &'static [&'static str] = &[];
    /// Which entries of [`Kernel::parameters`] are the hashes of tables that the functions read from `self`.
    const TABLES: &'static [usize] = &[];
    /// What to say for each way in which the parameters can be wrong.
    const REQUIREMENTS: &'static [&'static str] = &[];

    /// The first of those in which they are.
    #[inline]
    fn first_violation(&self) -> Option<usize> {
        None
    }

    /// What tells of its joins.
    fn joins(&self) -> &Self::Joins;

    /// The code of its extras.
    fn extras(&self) -> &Self::Extras;

    /// The parameters, flattened in the order of the arguments.
    fn parameters(&self) -> Self::Parameters<f64>;

    /// From the parameters as inputs, outputs all that depends on them and on outside constants alone.
    fn constants<F: Frame>(&self, frame: &mut F);

    /// Outputs H at index 0.
    fn hamiltonian<F: Frame>(&self, frame: &mut F);

    /// Outputs dp/dt at indices `N/2..N`, zeros included, and carries whatever
    /// [`Kernel::velocity`] needs that depends on q or t but not on p.
    fn force<F: Frame>(&self, frame: &mut F);

    /// Outputs dq/dt at indices `0..N/2`, zeros included. It reads q and t only through what was
    /// carried, or directly; p may have changed since [`Kernel::force`] ran.
    fn velocity<F: Frame>(&self, frame: &mut F);

    /// Gives the sink each entry of ∂f/∂y that is not identically zero.
    fn field_jacobian<F: Frame<Value = f64>>(
        &self,
        frame: &mut F,
        sink: &mut impl JacobianSink<f64>,
    );
}

/// The Jacobian in lanes, for the two-grid iteration, which evaluates it seldom and applies it often.
pub trait Linearization<const N: usize> {
    /// An array with one entry for each that [`linearize`](Self::linearize) keeps.
    type Entries<T: Copy>: Array<T>;
    /// An array with room for the *anchors* of its calls: what a frame may keep of them. The same
    /// call in [`Kernel::force`] or [`Kernel::velocity`] names the same place, and no other does.
    type Anchors<T: Copy>: Array<T>;
    /// What the responses run in. It is `f32` only if each kept entry is one of the Jacobian times
    /// its factor, and any W is diagonal: then the factors can bring all into range.
    type Precision: Precision;

    /// Whether the functions below do anything.
    const LINEARIZES: bool = false;
    /// The rotation in dq/dt, if that has nothing else but a constant diagonal W times p.
    const ROTATION: Option<Rotation> = None;

    /// Outputs f, less dq/dt in the second-order form, and gives the sink all that the responses need
    /// to know of the point. That is NaN where it would lose digits.
    fn linearize<F: Frame>(&self, _frame: &mut F, _sink: &mut impl EntrySink<F::Value>) {}

    /// For each row that [`Kernel::force`] outputs: the residual, plus the step factor times that row
    /// of the Jacobian times the inputs. Those are a correction, and zero for constant components.
    fn force_response<F: Frame>(&self, _frame: &mut F, _source: &impl EntrySource<F::Value>) {}

    /// The same for dq/dt, in the canonical form.
    fn velocity_response<F: Frame>(&self, _frame: &mut F, _source: &impl EntrySource<F::Value>) {}
}

/// A uniform rotation of one plane, as a turning frame or a magnetic field gives.
#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    /// The two positions, which have the same entry in W.
    pub plane: [usize; 2],
    /// The constant that holds the rate at which the second drives the first.
    pub rate: usize,
    /// The first of the constants that hold the diagonal of W.
    pub inverse_masses: usize,
}
