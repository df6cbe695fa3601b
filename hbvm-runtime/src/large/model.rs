//! A system at one size: its sums, and what follows from them for H, f and the Jacobian.

use std::vec::Vec;

use super::kernel::{LargeKernel, TermKind};
use super::listing::Listing;
use super::memory::{filled, reduce};
use super::term::{Sum, Total};
use crate::error::Error;
use crate::method::Rule;
use crate::num::Rounded;
use crate::problem::Balance;

/// The instances whose energy one thread adds up at a time.
const RUN: usize = 1 << 12;

pub(crate) struct Model {
    pub(super) sums: Vec<Sum>,
    /// The number of coordinates.
    pub half: usize,
    /// The diagonal of W, if dq/dt = W p and dp/dt does not depend on p. That is the second-order form.
    pub inverse_masses: Option<Vec<f64>>,
    pub balance: Balance,
}

impl Model {
    pub fn new<S: LargeKernel>(system: &S, length: usize) -> Result<Self, Error> {
        Self::of_sums(Listing::of(system, length)?, length / 2)
    }

    fn of_sums(mut sums: Vec<Sum>, half: usize) -> Result<Self, Error> {
        sums.retain(|sum| sum.count > 0);
        let is_force = |sum: &Sum| sum.kind == TermKind::Force;
        let balance = if sums
            .iter()
            .any(|sum| !is_force(sum) && !sum.traits.autonomous)
        {
            Balance::Open
        } else if sums.iter().any(is_force) {
            Balance::Worked
        } else {
            Balance::Conserved
        };
        Ok(Self {
            inverse_masses: inverse_masses(&sums, half)?,
            sums,
            half,
            balance,
        })
    }

    /// The components whose stages a sweep computes.
    pub fn unknowns(&self) -> usize {
        if self.inverse_masses.is_some() {
            self.half
        } else {
            2 * self.half
        }
    }

    /// Whether sweeps need this sum.
    pub(super) fn is_swept(&self, sum: &Sum) -> bool {
        self.inverse_masses.is_none() || sum.kind != TermKind::Kinetic
    }

    /// The component whose rate a site's part of the gradient goes to, and its sign there.
    pub fn partner(&self, site: usize) -> (usize, f64) {
        if site < self.half {
            (site + self.half, 1.0)
        } else {
            (site - self.half, -1.0)
        }
    }

    /// The unknown that it goes to, which in the second-order form is the coordinate itself.
    pub fn unknown_of(&self, site: usize) -> usize {
        self.partner(site).0 % self.unknowns()
    }

    fn of_energy(&self) -> impl Iterator<Item = &Sum> {
        self.sums.iter().filter(|sum| sum.kind != TermKind::Force)
    }

    pub fn is_singular(&self) -> bool {
        self.sums.iter().any(|sum| sum.traits.singular)
    }

    pub fn is_piecewise(&self) -> bool {
        self.sums.iter().any(|sum| sum.traits.piecewise)
    }

    pub fn is_autonomous(&self) -> bool {
        self.sums.iter().all(|sum| sum.traits.autonomous)
    }

    /// Whether the rule integrates H's change exactly, so that a solved step keeps it.
    pub fn is_exact_under(&self, rule: &Rule) -> bool {
        let is_exact = |degree: u32| degree as usize * rule.s <= rule.exactness + 1;
        self.balance != Balance::Open
            && self
                .of_energy()
                .all(|sum| sum.traits.degree.is_some_and(is_exact))
    }

    /// H, and the sum of its terms' sizes.
    pub fn energy(&self, time: f64, y: &[f64]) -> [f64; 2] {
        let of_sum = |sum: &Sum| {
            reduce(
                (0..sum.count, RUN),
                &|instances| sum.code.energy((sum, instances), time, y),
                Total::plus,
            )
        };
        let Total { high, low, size } = self
            .of_energy()
            .map(of_sum)
            .fold(Total::default(), Total::plus);
        [if high.is_finite() { high + low } else { high }, size]
    }

    /// A bound on the rounding of H, which includes that of the state.
    pub fn energy_rounding(&self, time: f64, y: &[f64]) -> f64 {
        self.of_energy()
            .map(|sum| sum.code.energy_rounding(sum, time, y))
            .sum()
    }

    /// Gives `take` a component and a part of its rate, with a bound on its rounding, until all parts are given.
    pub fn rates(&self, time: f64, y: &[f64], take: &mut dyn FnMut(usize, Rounded)) {
        for sum in &self.sums {
            sum.code
                .rounded_gradient(sum, time, y, &mut |site, Rounded { value, error }| {
                    let (c, sign) = self.partner(site);
                    take(c, Rounded::new(sign * value, error));
                });
        }
    }

    /// Sets `rates` to f. It is far slower than a sweep.
    pub fn field(&self, time: f64, y: &[f64], rates: &mut [f64]) {
        rates.fill(0.0);
        self.rates(time, y, &mut |c, part| rates[c] += part.value);
    }

    /// Gives `take` a row, a column and a part of that entry of ∂f/∂y.
    pub fn jacobian(&self, time: f64, y: &[f64], take: &mut dyn FnMut(usize, usize, f64)) {
        for sum in &self.sums {
            sum.code.hessian(sum, time, y, &mut |site, column, entry| {
                let (row, sign) = self.partner(site);
                take(row, column, sign * entry);
            });
        }
    }

    /// The times in which q and p would change by their own size, where that means anything. `rates` is scratch.
    pub fn time_scales(
        &self,
        time: f64,
        y: &[f64],
        rates: &mut [f64],
    ) -> impl Iterator<Item = f64> + use<> {
        self.field(time, y, rates);
        let largest = |values: &[f64], group: usize| {
            values[group * self.half..][..self.half]
                .iter()
                .fold(0.0, |most: f64, x| most.max(x.abs()))
        };
        [0, 1]
            .map(|group| largest(y, group) / largest(rates, group))
            .into_iter()
            .filter(|time| time.is_normal())
    }
}

/// The diagonal of W, if the kinetic energy is Σ W p² / 2 and nothing else has momenta in it.
fn inverse_masses(sums: &[Sum], half: usize) -> Result<Option<Vec<f64>>, Error> {
    let is_quadratic =
        |sum: &Sum| sum.traits.autonomous && sum.traits.degree.is_some_and(|degree| degree <= 2);
    let is_plain = |sum: &Sum| {
        sum.kind == TermKind::Potential || (sum.kind == TermKind::Kinetic && is_quadratic(sum))
    };
    if !sums.iter().all(is_plain) {
        return Ok(None);
    }
    let (rest, mut diagonal, mut is_diagonal) = (filled(2 * half, 0.0)?, filled(half, 0.0)?, true);
    for sum in sums.iter().filter(|sum| sum.kind == TermKind::Kinetic) {
        sum.code.rounded_gradient(sum, 0.0, &rest, &mut |_, part| {
            is_diagonal &= part.value == 0.0
        });
        sum.code
            .hessian(sum, 0.0, &rest, &mut |row, column, entry| {
                is_diagonal &= row == column && entry.is_finite();
                diagonal[row - half] -= entry;
            });
    }
    Ok(is_diagonal.then_some(diagonal))
}
