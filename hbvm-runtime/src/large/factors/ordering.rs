//! An order of the unknowns that makes Φ's band narrow: a breadth-first search from one end, after Cuthill and McKee.
//! A ring becomes a band of twice its links' reach.

use std::vec::Vec;

use crate::error::Error;
use crate::large::memory::{filled, reserved};
use crate::large::model::Model;

/// The coordinates that each instance joins. A momentum counts as its coordinate.
struct Links<'a> {
    model: &'a Model,
    /// For each coordinate, where its entries in `instances` start.
    starts: Vec<usize>,
    /// A sum and one of its instances.
    instances: Vec<[u32; 2]>,
}

/// The unknowns in that order, and the band: the most that a row and a column of one entry differ by.
pub(super) fn narrowest(model: &Model) -> Result<(Vec<u32>, usize), Error> {
    let (half, each) = (model.half, model.unknowns() / model.half);
    let mut order = reserved(half)?;
    order.extend(0..half as u32);
    let mut band = band_of(model, &order)?;
    // Where every pair is joined, no order helps.
    if band > 1
        && model
            .sums
            .iter()
            .map(|sum| sum.count * sum.arity * sum.arity)
            .sum::<usize>()
            < half.saturating_mul(half)
    {
        let links = Links::new(model)?;
        // The first search ends at the far side of each connected part.
        let searched = links.search(links.search(0..half as u32)?.into_iter().rev())?;
        let other = band_of(model, &searched)?;
        if other < band {
            (order, band) = (searched, other);
        }
    }
    let mut unknowns = reserved(each * half)?;
    unknowns.extend(
        order
            .into_iter()
            .flat_map(|i| (0..each).map(move |side| i + (side * half) as u32)),
    );
    Ok((unknowns, each * (band + 1) - 1))
}

fn each_instance(model: &Model) -> impl Iterator<Item = ([u32; 2], &[u32])> {
    let sums = (0..).zip(&model.sums).filter(|it| it.1.arity > 1);
    sums.flat_map(|(number, sum)| {
        (0..)
            .zip(sum.sites.chunks(sum.arity))
            .map(move |(instance, sites)| ([number, instance], sites))
    })
}

fn band_of(model: &Model, order: &[u32]) -> Result<usize, Error> {
    let mut places = filled(model.half, 0)?;
    (0_u32..)
        .zip(order)
        .for_each(|(place, &i)| places[i as usize] = place);
    let reach = |sites: &[u32]| {
        let places = sites.iter().map(|&site| places[site as usize % model.half]);
        let (first, last) = places.fold((u32::MAX, 0), |(first, last), place| {
            (first.min(place), last.max(place))
        });
        last - first
    };
    Ok(each_instance(model)
        .map(|it| reach(it.1))
        .max()
        .unwrap_or(0) as usize)
}

impl<'a> Links<'a> {
    fn new(model: &'a Model) -> Result<Self, Error> {
        let joined = || {
            each_instance(model).flat_map(|(id, sites)| {
                sites
                    .iter()
                    .map(move |&site| (site as usize % model.half, id))
            })
        };
        let mut starts = filled(model.half + 1, 0)?;
        joined().for_each(|(i, _)| starts[i] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut instances = filled(starts[model.half], [0; 2])?;
        for (i, id) in joined() {
            starts[i] -= 1;
            instances[starts[i]] = id;
        }
        Ok(Self {
            model,
            starts,
            instances,
        })
    }

    /// Every coordinate, breadth first from each of the `roots` that no earlier one has led to.
    fn search(&self, roots: impl Iterator<Item = u32>) -> Result<Vec<u32>, Error> {
        let half = self.model.half;
        let (mut order, mut is_found, mut done) = (reserved(half)?, filled(half, false)?, 0);
        let mut find = |order: &mut Vec<u32>, i: u32| {
            order.extend((!core::mem::replace(&mut is_found[i as usize], true)).then_some(i))
        };
        for root in roots {
            find(&mut order, root);
            while let Some(&i) = order.get(done) {
                for &[sum, instance] in
                    &self.instances[self.starts[i as usize]..self.starts[i as usize + 1]]
                {
                    for &site in self.model.sums[sum as usize].sites_of(instance as usize) {
                        find(&mut order, site % half as u32);
                    }
                }
                done += 1;
            }
        }
        Ok(order)
    }
}
