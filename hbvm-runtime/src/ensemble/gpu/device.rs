//! The calls into OpenCL, which is loaded when the first device is asked for.
#![expect(
    unsafe_code,
    reason = "OpenCL is a C library, and all calls into it are here"
)]

use core::{fmt, ptr};
use std::boxed::Box;
use std::collections::HashMap;
use std::string::String;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::vec::Vec;

use opencl3::command_queue::CommandQueue;
use opencl3::context::Context;
use opencl3::device::{CL_DEVICE_TYPE_ALL, CL_DEVICE_TYPE_GPU};
use opencl3::error_codes::{ClError, DLOPEN_RUNTIME_LOAD_FAILED};
use opencl3::memory::{Buffer, CL_MEM_READ_WRITE, ClMem};
use opencl3::types::CL_BLOCKING;

use crate::error::Error;

/// The threads in a group: two warps, or one wavefront.
const GROUP: usize = 64;

impl From<ClError> for Failure {
    fn from(ClError(code): ClError) -> Self {
        Self(Error::GpuFailed { code, log: "" })
    }
}

/// An error of the device. As a type of its own, it keeps OpenCL's out of the public interface.
pub(super) struct Failure(pub Error);

/// A device with `f64`, and the programs that have been built for it.
pub(super) struct Device {
    pub name: String,
    handle: opencl3::device::Device,
    programs: Mutex<HashMap<String, Result<&'static Program, Error>>>,
}

/// The GPUs, or the other devices if there is none. There is at least one.
pub(super) fn devices() -> Result<&'static [Device], Error> {
    static DEVICES: OnceLock<Result<Vec<Device>, &'static str>> = OnceLock::new();
    DEVICES
        .get_or_init(find_devices)
        .as_deref()
        .map_err(|reason| Error::NoGpu { reason })
}

fn find_devices() -> Result<Vec<Device>, &'static str> {
    let platforms = match opencl3::platform::get_platforms() {
        Err(ClError(DLOPEN_RUNTIME_LOAD_FAILED)) => {
            return Err(
                "the OpenCL library is missing; install it (on Debian, `ocl-icd-libopencl1`) and your card's OpenCL driver",
            );
        }
        platforms => platforms.unwrap_or_default(),
    };
    let mut reason = "OpenCL finds no device; install your card's OpenCL driver (on Debian, `nvidia-opencl-icd` or `rocm-opencl-icd`), or `pocl-opencl-icd` to try the processor";
    for kind in [CL_DEVICE_TYPE_GPU, CL_DEVICE_TYPE_ALL] {
        let mut devices = Vec::new();
        for id in platforms
            .iter()
            .flat_map(|platform| platform.get_devices(kind).unwrap_or_default())
        {
            let handle = opencl3::device::Device::new(id);
            if handle
                .double_fp_config()
                .is_ok_and(|features| features != 0)
            {
                let (name, programs) = (handle.name().unwrap_or_default(), Mutex::default());
                devices.push(Device {
                    name,
                    handle,
                    programs,
                });
            }
            reason = "no OpenCL device has `f64`; use a card and a driver that do, or install `pocl-opencl-icd` to try the processor";
        }
        if !devices.is_empty() {
            return Ok(devices);
        }
    }
    Err(reason)
}

impl Device {
    /// The program of this source, which is built once and kept until the process ends.
    pub fn program(&self, source: String, layout: Layout) -> Result<&'static Program, Error> {
        let mut programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        *programs.entry(source).or_insert_with_key(|source| {
            let program = self.build(source, layout).map_err(|failure| failure.0)?;
            Ok(Box::leak(Box::new(program)))
        })
    }

    fn build(&self, source: &str, layout: Layout) -> Result<Program, Failure> {
        let (context, id) = (Context::from_device(&self.handle)?, self.handle.id());
        let mut code = opencl3::program::Program::create_from_source(&context, source)?;
        if let Err(ClError(failure)) = code.build(&[id], "-w") {
            let log = code.get_build_log(id)?.leak();
            return Err(Failure(Error::GpuFailed { code: failure, log }));
        }
        let group = opencl3::kernel::Kernel::create(&code, "advance")?
            .get_work_group_size(id)?
            .min(GROUP);
        Ok(Program {
            layout,
            code,
            context,
            group,
        })
    }
}

/// The sizes of the kernel's structs in `f64`s, and the most members that it should take at once.
#[derive(Clone, Copy, Debug)]
pub(in crate::ensemble) struct Layout {
    pub member: usize,
    pub past: usize,
    pub capacity: usize,
}

/// A system's kernel, built for a device.
pub(in crate::ensemble) struct Program {
    pub layout: Layout,
    code: opencl3::program::Program,
    context: Context,
    group: usize,
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layout.fmt(f)
    }
}

/// Members in the device's memory. Every call returns only once the device is done with it.
pub(super) struct Batch<'a> {
    program: &'a Program,
    kernel: opencl3::kernel::Kernel,
    queue: CommandQueue,
    count: usize,
    has_run: bool,
    members: Buffer<f64>,
    pasts: Buffer<f64>,
    running: Buffer<u32>,
    times: Buffer<f64>,
    task: Buffer<f64>,
}

impl Program {
    fn buffer<T>(&self, length: usize) -> Result<Buffer<T>, ClError> {
        // SAFETY: no memory of the host is lent to it.
        unsafe { Buffer::create(&self.context, CL_MEM_READ_WRITE, length, ptr::null_mut()) }
    }

    /// Sends the kernel's `Member`s and its `Task` to the device.
    pub(super) fn send(&self, members: &[f64], task: [f64; 5]) -> Result<Batch<'_>, Failure> {
        let count = members.len() / self.layout.member;
        let mut batch = Batch {
            program: self,
            kernel: opencl3::kernel::Kernel::create(&self.code, "advance")?,
            queue: CommandQueue::create_default(&self.context, 0)?,
            count,
            has_run: false,
            members: self.buffer(members.len())?,
            pasts: self.buffer(count * self.layout.past)?,
            running: self.buffer(count)?,
            times: self.buffer(count)?,
            task: self.buffer(task.len())?,
        };
        write(&batch.queue, &mut batch.members, members)?;
        write(&batch.queue, &mut batch.task, &task)?;
        Ok(batch)
    }
}

impl Batch<'_> {
    /// Gives each of the `running` members so many tries, and returns its time, or NaN if it has stopped. The first
    /// launch must name all that will ever run.
    pub fn launch(&mut self, running: &[u32], tries: u32) -> Result<Vec<f64>, Failure> {
        assert!(running.iter().all(|&index| (index as usize) < self.count));
        write(&self.queue, &mut self.running, running)?;
        let buffers = [
            self.members.get(),
            self.pasts.get(),
            self.running.get(),
            self.times.get(),
            self.task.get(),
        ];
        let numbers = [running.len() as u32, tries, u32::from(!self.has_run)];
        let (group, threads) = (
            self.program.group,
            running.len().next_multiple_of(self.program.group),
        );
        // SAFETY: these are the arguments of `advance` in order, with its types. It touches only the members that
        // `running` names, which lie within buffers of its own structs' sizes. The launch has one dimension.
        unsafe {
            for (index, buffer) in (0..).zip(&buffers) {
                self.kernel.set_arg(index, buffer)?;
            }
            for (index, number) in (buffers.len() as u32..).zip(&numbers) {
                self.kernel.set_arg(index, number)?;
            }
            self.queue
                .enqueue_nd_range_kernel(self.kernel.get(), 1, ptr::null(), &threads, &group, &[])?
                .wait()?;
        }
        self.has_run = true;
        Ok(read(&self.queue, &self.times, running.len())?)
    }

    /// The members as they are now.
    pub fn fetch(&self) -> Result<Vec<f64>, Failure> {
        Ok(read(
            &self.queue,
            &self.members,
            self.count * self.program.layout.member,
        )?)
    }
}

fn write<T>(queue: &CommandQueue, buffer: &mut Buffer<T>, values: &[T]) -> Result<(), ClError> {
    // SAFETY: the call blocks, so `values` outlives the copy. OpenCL refuses one that overruns the buffer.
    unsafe { queue.enqueue_write_buffer(buffer, CL_BLOCKING, 0, values, &[]) }.map(drop)
}

fn read(queue: &CommandQueue, buffer: &Buffer<f64>, length: usize) -> Result<Vec<f64>, ClError> {
    let mut values = std::vec![0.0; length];
    // SAFETY: as in `write`, and any bits are an `f64`.
    unsafe { queue.enqueue_read_buffer(buffer, CL_BLOCKING, 0, &mut values, &[]) }?;
    Ok(values)
}
