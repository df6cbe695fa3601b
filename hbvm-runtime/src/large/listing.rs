//! Runs a system's loops once, and keeps what each instance of a term reads.

use std::boxed::Box;
use std::vec::Vec;

use super::kernel::{LargeKernel, TermKind};
use super::memory::reserved;
use super::term::{Sum, Term, Traits};
use crate::error::Error;
use crate::problem::{Adapter, Kernel, Prepared};
use crate::storage::Array;

/// Gives its argument the sites and the values of each instance of a term, until that returns `false`.
type Instances<'a> = &'a dyn Fn(&mut dyn FnMut(&[f64], &[f64]) -> bool);

/// Gives its argument numbers that add up to the count of those, until that returns `false`.
type Counts<'a> = &'a dyn Fn(&mut dyn FnMut(usize) -> bool);

/// Takes the terms of a system. It goes through them twice, first only to count.
#[derive(Default)]
pub struct Listing {
    counts: Vec<usize>,
    /// The memory that those will take.
    bytes: usize,
    is_counted: bool,
    sums: Vec<Sum>,
    error: Option<Error>,
}

impl Listing {
    /// The sums of a system with a state of this `length`, if its parameters and lengths are in order.
    pub(super) fn of<S: LargeKernel>(system: &S, length: usize) -> Result<Vec<Sum>, Error> {
        let (sites, mut listing) = (S::INFO.sites(length)?, Self::default());
        system.each_parameter(&mut |name, values| {
            let wrong = values.iter().find(|value| !value.is_finite());
            listing.error = listing
                .error
                .or(wrong.map(|&value| Error::NonFiniteParameter { name, value }));
        });
        if u32::try_from(length).is_err() {
            return Err(Error::TooLarge {
                bytes: length.saturating_mul(1 << 10),
            });
        }
        // Before the checks, which would run through all of a loop that is far too long.
        system.list_terms(sites, &mut listing);
        listing.error.map_or(Ok(()), Err)?;
        if let Some(index) = system.first_violation(sites) {
            return Err(Error::InvalidSystem {
                reason: S::INFO.requirements[index],
            });
        }
        listing.is_counted = true;
        system.list_terms(sites, &mut listing);
        listing.error.map_or(Ok(listing.sums), Err)
    }

    /// Adds a term, which is a small system whose `D / 2` coordinates are its sites. It acts on the first `OUTPUTS`.
    pub fn add<K: Kernel<D> + Send + Sync + 'static, const D: usize, const OUTPUTS: usize>(
        &mut self,
        term: K,
        kind: TermKind,
        counts: Counts,
        instances: Instances,
    ) {
        let width = K::Constants::<()>::LEN;
        if self.error.is_some() {
            return;
        } else if !self.is_counted {
            return self.count(
                size_of::<u32>() * (D / 2 + OUTPUTS) + size_of::<f64>() * width,
                counts,
            );
        }
        let info = K::INFO;
        let (degree, autonomous, singular, piecewise) =
            (info.degree, info.autonomous, info.singular, info.piecewise);
        let sum = Sum {
            code: Box::new(Term::<K, D, OUTPUTS>(term.clone())),
            kind,
            traits: Traits {
                degree,
                autonomous,
                singular,
                piecewise,
                joins: Prepared::<K, D>::KINDS,
                operations: info.operations,
            },
            count: self.counts[self.sums.len()],
            arity: D / 2,
            outputs: OUTPUTS,
            sites: Vec::new(),
            targets: Vec::new(),
            constants: std::vec![0.0; width],
            stride: 0,
        };
        let constants = |values: &[f64], constants: &mut [f64]| {
            let output = |index: usize, value| constants[index] = value;
            term.constants(&mut Adapter::new(
                0.0,
                |index: usize| values[index],
                |_| 0.0,
                output,
                &mut [],
            ));
        };
        match fill(sum, instances, &constants) {
            Ok(sum) => self.sums.push(sum),
            Err(error) => self.error = Some(error),
        }
    }

    /// Counts instances of so many bytes, for as long as there could be room for them.
    fn count(&mut self, bytes: usize, counts: Counts) {
        let (mut count, mut granted) = (0_usize, 1 << 20);
        counts(&mut |more| {
            count = count.saturating_add(more);
            self.bytes = self.bytes.saturating_add(bytes.saturating_mul(more));
            if count > u32::MAX as usize {
                self.error = Some(Error::TooLarge { bytes: self.bytes });
            } else if self.bytes / 2 > granted {
                granted = self.bytes;
                self.error = reserved::<u8>(granted).map(core::hint::black_box).err();
            }
            self.error.is_none()
        });
        self.counts.push(count);
    }
}

/// Gives a sum its sites and its constants, which `constants_of` makes from an instance's values.
fn fill(
    mut sum: Sum,
    instances: Instances,
    constants_of: &dyn Fn(&[f64], &mut [f64]),
) -> Result<Sum, Error> {
    let (mut own, mut done, mut result) = (sum.constants.clone(), 0, Ok(()));
    sum.sites = reserved(sum.count * sum.arity)?;
    instances(&mut |sites, values| {
        sum.sites.extend(sites.iter().map(|&site| site as u32));
        constants_of(values, &mut own);
        if done == 0 {
            sum.constants.clone_from(&own);
        } else if sum.stride == 0
            && !own
                .iter()
                .map(|x| x.to_bits())
                .eq(sum.constants.iter().map(|x| x.to_bits()))
        {
            result = reserved(sum.count * own.len()).map(|mut all| {
                (0..done).for_each(|_| all.extend_from_slice(&sum.constants));
                (sum.constants, sum.stride) = (all, own.len());
            });
        }
        if sum.stride > 0 {
            sum.constants.extend_from_slice(&own);
        }
        done += 1;
        result.is_ok()
    });
    result.map(|()| sum)
}
