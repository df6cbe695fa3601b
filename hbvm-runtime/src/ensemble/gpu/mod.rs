//! Ensembles on a GPU, through OpenCL.

mod device;
mod launch;
mod source;
mod trace;

use core::fmt;
use std::vec::Vec;

use nalgebra::SVector;

use self::device::Device;
pub(super) use self::device::Program;
pub(super) use self::launch::advance;
use super::settings::Settings;
use super::{Ensemble, Member, Survey};
use crate::System;
use crate::error::Error;

/// A device that runs the members of an [`Ensemble`] or a [`Survey`] in `f64`.
///
/// OpenCL is loaded when the first is asked for, so a program starts without it.
///
/// ```no_run
/// # use hbvm::prelude::*;
/// # #[hamiltonian(s = 4)]
/// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
/// let starts: Vec<_> = (0..1_000_000).map(|i| [f64::from(i), 0.0]).collect();
/// let mut ensemble = Spring.ensemble(&starts, 0.1)?;
/// ensemble.set_gpu(hbvm::Gpu::new()?)?;
/// let ends = ensemble.advance_to(100.0);
/// # Ok::<(), hbvm::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Gpu(&'static Device);

impl Gpu {
    /// The first of [`all`](Self::all).
    ///
    /// # Errors
    /// [`Error::NoGpu`], which says what to install.
    pub fn new() -> Result<Self, Error> {
        Ok(Self(&device::devices()?[0]))
    }

    /// Every GPU that has `f64`. If there is none, every other such OpenCL device, such as the processor under PoCL.
    ///
    /// # Errors
    /// [`Error::NoGpu`], in place of an empty list.
    pub fn all() -> Result<Vec<Self>, Error> {
        Ok(device::devices()?.iter().map(Self).collect())
    }

    /// This rank's device. The ranks on each machine take its devices in turn. Every rank of `world` must call it.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    #[cfg(feature = "mpi")]
    pub fn for_rank(world: &impl mpi::traits::Communicator) -> Result<Self, Error> {
        use mpi::traits::Communicator;
        let (rank, all) = (
            world.split_shared(world.rank()).rank() as usize,
            Self::all()?,
        );
        Ok(all[rank % all.len()])
    }

    /// The name that its driver gives it.
    pub fn name(&self) -> &str {
        &self.0.name
    }
}

impl fmt::Debug for Gpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Gpu").field(&self.name()).finish()
    }
}

impl Settings {
    /// Builds the kernel for systems like this one. With no members there is none, and no need.
    fn set_gpu<S: System<N>, const N: usize>(
        &mut self,
        gpu: Gpu,
        system: Option<&S>,
    ) -> Result<(), Error> {
        if let Some(system) = system {
            let source = source::source(system, self.is_adaptive())?;
            self.gpu = Some(gpu.0.program(source, launch::layout::<S, N>())?);
        }
        Ok(())
    }
}

impl<S: System<N> + Send + Sync, const N: usize> Ensemble<S, N> {
    /// Has `advance_to`, `advance_to_stop` and `sample` run on `gpu`. The first call for a system builds its
    /// kernel, which takes some seconds.
    ///
    /// A member that meets a step which is stiff or fails is finished on the processor, with the same result or
    /// error as there.
    ///
    /// # Errors
    /// [`Error::UnsuitedToGpu`] if the kernel cannot run this system, and [`Error::GpuFailed`] if the driver cannot
    /// build it. Nothing changes then.
    pub fn set_gpu(&mut self, gpu: Gpu) -> Result<(), Error> {
        self.settings
            .set_gpu(gpu, self.members.first().map(Member::system))
    }
}

impl<F> Survey<F> {
    /// Has every batch run on `gpu`, as [`Ensemble::set_gpu`] does, and makes the batches large enough for it.
    /// If one rank calls it, all must.
    ///
    /// # Errors
    /// As for [`Ensemble::set_gpu`].
    pub fn set_gpu<S, Y, const N: usize>(&mut self, gpu: Gpu) -> Result<(), Error>
    where
        F: Fn(usize) -> (S, Y),
        S: System<N> + Send + Sync,
        Y: Into<SVector<f64, N>>,
    {
        let first = self.batch(0..self.count.min(1));
        self.settings
            .set_gpu(gpu, first.members.first().map(Member::system))
    }
}

impl<S, const N: usize> Member<S, N> {
    /// How many of its steps a GPU has taken. The processor took any others.
    pub fn gpu_steps(&self) -> u64 {
        self.gpu_steps
    }
}
