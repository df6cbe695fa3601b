//! One term's generated code, run over a table of its instances.

use core::cell::Cell;
use core::ops::Range;
use std::boxed::Box;
use std::vec::Vec;

use super::kernel::TermKind;
use crate::num::{Branching, Dual, Real, Rounded, two_sum};
use crate::problem::{Adapter, Frame, JoinKind, Joins, Kernel, Prepared};
use crate::simd::{Block, Job, Lanes, Level};
use crate::storage::Array;

/// A term of H or of the force, and all its instances.
pub(super) struct Sum {
    pub code: Box<dyn TermCode>,
    pub kind: TermKind,
    pub traits: Traits,
    pub count: usize,
    /// The components that an instance reads, and how many of the first of them it acts on.
    pub arity: usize,
    pub outputs: usize,
    pub sites: Vec<u32>,
    /// For each of those that it acts on, a place in the buffer of its share.
    pub targets: Vec<u32>,
    /// The constants of each instance lie `stride` apart, which is 0 if all have the same.
    pub constants: Vec<f64>,
    pub stride: usize,
}

/// What the macro found out about a term, as in `Info`.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub degree: Option<u32>,
    pub autonomous: bool,
    pub singular: bool,
    pub piecewise: bool,
    pub joins: &'static [JoinKind],
    pub operations: usize,
}

impl Sum {
    pub fn sites_of(&self, instance: usize) -> &[u32] {
        &self.sites[instance * self.arity..][..self.arity]
    }
}

/// Stages at which to evaluate: for each component, one block for each of the `times`.
#[derive(Clone, Copy)]
pub(super) struct Stages<'a> {
    pub times: &'a [Block],
    pub values: &'a [Block],
    /// If these are given, `values` are a tangent at them, and the result is the gradient's.
    pub base: Option<&'a [Block]>,
}

/// A sum in two parts, and the sum of its terms' sizes.
#[derive(Clone, Copy, Default)]
pub(super) struct Total {
    pub high: f64,
    pub low: f64,
    pub size: f64,
}

impl Total {
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let (high, error) = two_sum(self.high, other.high);
        Self {
            high,
            low: self.low + other.low + error,
            size: self.size + other.size,
        }
    }
}

/// The code of a term. *Gradient* here is the negative one, as a force is.
pub(super) trait TermCode: Send + Sync {
    /// Adds the gradient of some instances to their targets.
    fn scatter(
        &self,
        level: Level,
        instances: (&Sum, Range<usize>),
        stages: Stages,
        buffer: &mut [Block],
    );
    fn energy(&self, instances: (&Sum, Range<usize>), time: f64, y: &[f64]) -> Total;
    /// A bound on the rounding of the whole sum.
    fn energy_rounding(&self, sum: &Sum, time: f64, y: &[f64]) -> f64;
    /// Gives `take` each site's part of the gradient, with a bound on its rounding.
    fn rounded_gradient(
        &self,
        sum: &Sum,
        time: f64,
        y: &[f64],
        take: &mut dyn FnMut(usize, Rounded),
    );
    /// One instance's gradient, where the component `site` is `y(site)`.
    fn gradient_of(
        &self,
        instance: (&Sum, usize),
        time: Rounded,
        y: &dyn Fn(usize) -> Rounded,
    ) -> Vec<Rounded>;
    /// A hash of the branches that the state takes in it.
    fn branches(&self, instance: (&Sum, usize), time: f64, y: &dyn Fn(usize) -> f64) -> u64;
    /// Its switching function number `join`, which is a norm.
    fn norm(
        &self,
        instance: (&Sum, usize),
        join: usize,
        time: f64,
        y: &dyn Fn(usize) -> f64,
    ) -> f64;
    /// Gives `take` a site, another, and the derivative of the first's part of the gradient by the second.
    fn hessian(&self, sum: &Sum, time: f64, y: &[f64], take: &mut dyn FnMut(usize, usize, f64));
}

/// A small system whose `D / 2` coordinates are the term's sites. It acts on the first `OUTPUTS`.
pub(super) struct Term<K, const D: usize, const OUTPUTS: usize>(pub K);

/// What one instance of a term reads.
#[derive(Clone, Copy)]
struct Instance<'a> {
    sites: &'a [u32],
    constants: &'a [f64],
}

impl<'a> Instance<'a> {
    /// A frame in which the component `site` is `input(site)`.
    #[inline(always)]
    fn frame<T: Real>(
        self,
        time: T,
        input: impl Fn(usize) -> T + 'a,
        output: impl FnMut(usize, T) + 'a,
        carried: &'a mut [T],
    ) -> impl Frame<Value = T> + 'a {
        Adapter::new(
            time,
            #[inline(always)]
            move |c: usize| input(self.sites[c] as usize),
            #[inline(always)]
            move |index: usize| time.splat(self.constants[index]),
            output,
            carried,
        )
    }
}

impl<K: Kernel<D>, const D: usize, const OUTPUTS: usize> Term<K, D, OUTPUTS> {
    #[inline(always)]
    fn instances(sum: &Sum, range: Range<usize>) -> impl Iterator<Item = Instance<'_>> {
        let (constants, stride) = (&sum.constants[..], sum.stride);
        let sites = sum.sites[range.start * (D / 2)..range.end * (D / 2)].chunks_exact(D / 2);
        sites.zip(range).map(move |(sites, index)| Instance {
            sites,
            constants: &constants[index * stride..][..K::Constants::<()>::LEN],
        })
    }

    #[inline(always)]
    fn gradient<T: Real>(
        &self,
        instance: Instance,
        time: T,
        input: impl Fn(usize) -> T,
    ) -> [T; OUTPUTS] {
        let (mut gradient, mut carried) = ([time; OUTPUTS], K::Carried::filled(time));
        self.0.force(&mut instance.frame(
            time,
            input,
            #[inline(always)]
            |c: usize, value| {
                if c - D / 2 < OUTPUTS {
                    gradient[c - D / 2] = value;
                }
            },
            carried.as_mut(),
        ));
        gradient
    }

    #[inline(always)]
    fn value<T: Real>(&self, instance: Instance, time: T, input: impl Fn(usize) -> T) -> T {
        let mut energy = time;
        self.0
            .hamiltonian(&mut instance.frame(time, input, |_, value| energy = value, &mut []));
        energy
    }
}

impl<K: Kernel<D> + Send + Sync, const D: usize, const OUTPUTS: usize> TermCode
    for Term<K, D, OUTPUTS>
{
    fn scatter(
        &self,
        level: Level,
        (sum, instances): (&Sum, Range<usize>),
        stages: Stages,
        buffer: &mut [Block],
    ) {
        level.run(Scatter {
            term: self,
            sum,
            instances,
            stages,
            buffer,
        });
    }

    fn energy(&self, (sum, instances): (&Sum, Range<usize>), time: f64, y: &[f64]) -> Total {
        Self::instances(sum, instances).fold(Total::default(), |total, instance| {
            let high = self.value(instance, time, |site| y[site]);
            total.plus(Total {
                high,
                low: 0.0,
                size: high.abs(),
            })
        })
    }

    fn energy_rounding(&self, sum: &Sum, time: f64, y: &[f64]) -> f64 {
        let of = |instance| {
            self.value(instance, Rounded::new(time, 0.0), |site| {
                Rounded::new(y[site], 0.0)
            })
        };
        Self::instances(sum, 0..sum.count)
            .map(|instance| of(instance).error)
            .sum()
    }

    fn rounded_gradient(
        &self,
        sum: &Sum,
        time: f64,
        y: &[f64],
        take: &mut dyn FnMut(usize, Rounded),
    ) {
        for instance in Self::instances(sum, 0..sum.count) {
            let gradient = self.gradient(instance, Rounded::new(time, 0.0), |site| {
                Rounded::new(y[site], 0.0)
            });
            instance
                .sites
                .iter()
                .zip(gradient)
                .for_each(|(&site, part)| take(site as usize, part));
        }
    }

    fn gradient_of(
        &self,
        (sum, index): (&Sum, usize),
        time: Rounded,
        y: &dyn Fn(usize) -> Rounded,
    ) -> Vec<Rounded> {
        // Nothing asks this of a smooth term, which is spared the time to compile it.
        if const { !K::INFO.piecewise && !Prepared::<K, D>::HAS_NORMS } {
            return Vec::new();
        }
        Self::instances(sum, index..index + 1)
            .flat_map(|instance| self.gradient(instance, time, y))
            .collect()
    }

    fn branches(&self, (sum, index): (&Sum, usize), time: f64, y: &dyn Fn(usize) -> f64) -> u64 {
        let record = &Cell::new(0);
        if const { K::INFO.piecewise } {
            let number = |value, varies| Branching {
                value,
                varies,
                record,
            };
            for instance in Self::instances(sum, index..index + 1) {
                self.gradient(instance, number(time, false), |site| number(y(site), true));
            }
        }
        record.get()
    }

    fn norm(
        &self,
        (sum, index): (&Sum, usize),
        join: usize,
        time: f64,
        y: &dyn Fn(usize) -> f64,
    ) -> f64 {
        let mut norm = f64::NAN;
        if const { Prepared::<K, D>::HAS_NORMS } {
            for instance in Self::instances(sum, index..index + 1) {
                let output = |place, value| norm = if place == join { value } else { norm };
                self.0
                    .joins()
                    .switches(&mut instance.frame(time, y, output, &mut []));
            }
        }
        norm
    }

    fn hessian(&self, sum: &Sum, time: f64, y: &[f64], take: &mut dyn FnMut(usize, usize, f64)) {
        for instance in Self::instances(sum, 0..sum.count) {
            // Code that meets an extreme number gives its entries a second time.
            let mut entries = [[0.0; D]; OUTPUTS];
            let mut frame = instance.frame(time, |site| y[site], |_, _| {}, &mut []);
            self.0
                .field_jacobian(&mut frame, &mut |row: usize, column: usize, entry| {
                    if let Some(entries) = entries.get_mut(row.wrapping_sub(D / 2)) {
                        entries[column] = entry;
                    }
                });
            for (&row, entries) in instance.sites.iter().zip(&entries) {
                for (&column, &entry) in
                    instance.sites.iter().zip(entries).filter(|it| *it.1 != 0.0)
                {
                    take(row as usize, column as usize, entry);
                }
            }
        }
    }
}

/// Up to so many operations, a term is too short to keep the processor busy with one block at a time.
const SHORT: usize = 150;

struct Scatter<'a, K, const D: usize, const OUTPUTS: usize> {
    term: &'a Term<K, D, OUTPUTS>,
    sum: &'a Sum,
    instances: Range<usize>,
    stages: Stages<'a>,
    buffer: &'a mut [Block],
}

impl<K: Kernel<D>, const D: usize, const OUTPUTS: usize> Scatter<'_, K, D, OUTPUTS> {
    /// Adds what `gradient` makes of an instance, a block and its time. It takes the `blocks` in groups of `G`.
    #[inline(always)]
    fn add<V: Lanes, const G: usize>(
        self,
        zero: V,
        blocks: usize,
        gradient: impl Fn(Instance, usize, V) -> [V; OUTPUTS],
    ) {
        let Self {
            sum,
            stages: Stages { times, .. },
            buffer,
            instances,
            ..
        } = self;
        let (times, buffer) = (&times[..blocks], buffer.as_chunks_mut::<G>().0);
        let targets = &sum.targets.as_chunks::<OUTPUTS>().0[instances.clone()];
        for (instance, targets) in Term::<K, D, OUTPUTS>::instances(sum, instances).zip(targets) {
            for group in 0..blocks / G {
                let mut parts = [[zero; OUTPUTS]; G];
                for (block, parts) in (group * G..).zip(&mut parts) {
                    *parts = gradient(instance, block, zero.load(&times[block]));
                }
                for output in 0..OUTPUTS {
                    for (place, parts) in buffer[targets[output] as usize * (blocks / G) + group]
                        .iter_mut()
                        .zip(&parts)
                    {
                        *place = (zero.load(place) + parts[output]).store();
                    }
                }
            }
        }
    }
}

impl<K: Kernel<D>, const D: usize, const OUTPUTS: usize> Job for Scatter<'_, K, D, OUTPUTS> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let Self {
            term,
            stages:
                Stages {
                    times,
                    values,
                    base,
                },
            ..
        } = self;
        let (blocks, pairs) = (times.len(), values.as_chunks::<2>().0);
        match base {
            None if const { K::INFO.operations <= SHORT } && blocks == 2 && !zero.is_compact() => {
                self.add::<V, 2>(
                    zero,
                    2,
                    #[inline(always)]
                    |instance, block, time| {
                        term.gradient(
                            instance,
                            time,
                            #[inline(always)]
                            |site| zero.load(&pairs[site][block]),
                        )
                    },
                )
            }
            None => self.add::<V, 1>(
                zero,
                blocks,
                #[inline(always)]
                |instance, block, time| {
                    term.gradient(
                        instance,
                        time,
                        #[inline(always)]
                        |site| zero.load(&values[site * blocks + block]),
                    )
                },
            ),
            Some(base) => self.add::<V, 1>(
                zero,
                blocks,
                #[inline(always)]
                |instance, block, time| {
                    let duals = term.gradient(
                        instance,
                        Dual::constant(time),
                        #[inline(always)]
                        |site| Dual {
                            value: zero.load(&base[site * blocks + block]),
                            tangent: zero.load(&values[site * blocks + block]),
                        },
                    );
                    let mut tangents = [zero; OUTPUTS];
                    for (tangent, dual) in tangents.iter_mut().zip(duals) {
                        *tangent = dual.tangent;
                    }
                    tangents
                },
            ),
        }
    }
}
