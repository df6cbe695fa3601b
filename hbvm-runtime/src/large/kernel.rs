//! What generated code implements for a system that is sized at run time.

use std::format;
use std::string::String;
use std::vec::Vec;

use super::listing::Listing;
use crate::error::Error;
use crate::method::{Method, Tables};
use crate::problem::WithMethod;

/// H as sums of terms. `sites` is the length of the state's slices.
pub trait LargeKernel: Clone + Send + Sync {
    /// The method that the options chose.
    type Method: Tables;
    /// What the macro found out.
    const INFO: LargeInfo;

    /// Gives `take` the name and the numbers of each parameter, or of each element of one that is a slice.
    fn each_parameter(&self, take: &mut dyn FnMut(&'static str, &[f64]));
    /// The first of [`LargeInfo::requirements`] that is not met.
    fn first_violation(&self, sites: usize) -> Option<usize>;
    /// Adds each term to the listing.
    fn list_terms(&self, sites: usize, listing: &mut Listing);
}

/// What the macro found out about a system.
#[derive(Clone, Copy, Debug)]
pub struct LargeInfo {
    /// The struct's name.
    pub name: &'static str,
    /// A hash of the Hamiltonian's source, the same in every release.
    pub fingerprint: u64,
    /// The arguments that make up the state, in its order.
    pub parts: &'static [StatePart],
    /// What to say for each way in which the parameters or the lengths can be wrong.
    pub requirements: &'static [&'static str],
}

/// An argument that is part of the state.
#[derive(Clone, Copy, Debug)]
pub struct StatePart {
    /// The argument's name.
    pub name: &'static str,
    /// Whether it has an element for each site.
    pub is_slice: bool,
    /// What follows that name for each of its numbers, or those of an element.
    pub suffixes: &'static [&'static str],
}

/// What a term reads, and what it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TermKind {
    /// A part of H without momenta.
    Potential,
    /// One without coordinates.
    Kinetic,
    /// Any other.
    Mixed,
    /// -Σ λ F. Its first sites are the factors λ, each at the coordinate whose momentum F acts on.
    Force,
}

impl LargeInfo {
    /// The number of sites in a state of this length.
    pub(crate) fn sites(&self, length: usize) -> Result<usize, Error> {
        let total = |is_slice| {
            self.parts
                .iter()
                .filter(|part| part.is_slice == is_slice)
                .map(|part| part.suffixes.len())
                .sum()
        };
        let (fixed, each): (usize, usize) = (total(false), total(true));
        let sites = length.saturating_sub(fixed).checked_div(each);
        if sites == Some(0) || length % 2 == 1 || fixed + each * sites.unwrap_or(0) != length {
            return Err(Error::StateLength {
                length,
                fixed,
                each,
            });
        }
        Ok(sites.unwrap_or(0))
    }

    /// The name of each component.
    pub(crate) fn names(&self, sites: usize) -> Vec<String> {
        let mut names = Vec::new();
        for StatePart {
            name,
            is_slice,
            suffixes,
        } in self.parts
        {
            for site in 0..if *is_slice { sites } else { 1 } {
                let index = if *is_slice {
                    format!("[{site}]")
                } else {
                    String::new()
                };
                names.extend(
                    suffixes
                        .iter()
                        .map(|suffix| format!("{name}{index}{suffix}")),
                );
            }
        }
        names
    }
}

impl<S: LargeKernel, M: Method> LargeKernel for WithMethod<S, M> {
    type Method = M;
    const INFO: LargeInfo = S::INFO;

    fn each_parameter(&self, take: &mut dyn FnMut(&'static str, &[f64])) {
        self.system.each_parameter(take);
    }

    fn first_violation(&self, sites: usize) -> Option<usize> {
        self.system.first_violation(sites)
    }

    fn list_terms(&self, sites: usize, listing: &mut Listing) {
        self.system.list_terms(sites, listing);
    }
}
