//! From H or L, a structure matrix, a force and constraints to one vector field.
//!
//! Each form is written once, against a [`View`] of the gradients. Seen plainly it is f at a point. Seen
//! through the projection Π it is a step's slope at a Gauss node.

mod code;
mod elimination;
mod mechanics;
mod poisson;

use super::algebra::{Algebra, Expr, Key, Term};
use super::analyse::{degree, is_piecewise};
use super::dependence::Dependence;
use super::differentiate::by_time;
use super::table::Table;
use mechanics::Mechanics;
use poisson::Poisson;

pub use code::{ExtraCode, Guarded};

/// What the user wrote.
#[derive(Clone)]
pub struct Problem<T> {
    /// H or L.
    pub function: T,
    pub is_lagrangian: bool,
    /// The rows of B, or `None` for the canonical J.
    pub structure: Option<Vec<Vec<T>>>,
    /// What is added to the last rates: all of them, those of the momenta, or none.
    pub force: Vec<T>,
    pub constraints: Vec<T>,
    pub keep: Vec<T>,
    /// The function whose sign change stops a member of an ensemble, if there is one.
    pub stop: Vec<T>,
}

impl<T: Copy> Problem<T> {
    /// dy/dt = J∇H.
    pub fn plain(function: T) -> Self {
        let [force, constraints, keep, stop] = Default::default();
        Self {
            function,
            is_lagrangian: false,
            structure: None,
            force,
            constraints,
            keep,
            stop,
        }
    }

    /// All that decides the motion.
    pub(super) fn parts(&self) -> Vec<T> {
        let entries = self.structure.iter().flatten().flatten();
        let others = entries.chain(&self.force).chain(&self.constraints);
        [&self.function]
            .into_iter()
            .chain(others)
            .copied()
            .collect()
    }

    pub(super) fn map<U>(&self, convert: impl Fn(T) -> U) -> Problem<U> {
        let all = |values: &Vec<T>| values.iter().map(|&value| convert(value)).collect();
        Problem {
            function: convert(self.function),
            is_lagrangian: self.is_lagrangian,
            structure: self
                .structure
                .as_ref()
                .map(|rows| rows.iter().map(all).collect()),
            force: all(&self.force),
            constraints: all(&self.constraints),
            keep: all(&self.keep),
            stop: all(&self.stop),
        }
    }
}

impl Problem<Term> {
    /// Whether it is dy/dt = J∇H with numbers in J.
    pub(super) fn is_plain(&self) -> bool {
        let mut entries = self.structure.iter().flatten().flatten();
        !self.is_lagrangian
            && self.force.iter().all(|force| force.is_zero())
            && self.constraints.is_empty()
            && entries.all(|entry| entry.is_literal())
    }
}

/// What the algebra shows to be wrong with a problem.
pub enum Flaw {
    /// This entry of B is not the negative of its mirror image.
    NotSkew([usize; 2]),
    /// This coordinate has no inertia of its own.
    SingularMass(usize),
    /// This constraint depends on a velocity or a momentum.
    Nonholonomic(usize),
    /// A derivative by time is needed, but the time goes through an outside function.
    HiddenTime(Place),
}

#[derive(Clone, Copy)]
pub enum Place {
    Function,
    Constraint(usize),
    Kept(usize),
}

/// The runtime's `Balance`, which has the definitions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Balance {
    Conserved,
    Worked,
    Open,
}

/// The runtime's `Pivot`.
#[derive(Clone, Copy)]
pub enum Pivot {
    Mass(usize),
    Constraint(usize),
}

/// How a form sees the gradients.
enum View {
    Plain,
    /// Projected, with the values that the runtime has to project so far.
    Projected(Table<Key>),
}

impl View {
    fn of(&mut self, algebra: &mut Algebra, term: Term) -> Term {
        // What is linear in the state equals its projection at the Gauss nodes.
        let is_linear = |algebra: &Algebra| {
            !algebra.dependence(term.node).on(Dependence::TIME)
                && degree(algebra, term).is_some_and(|degree| degree <= 1)
        };
        match self {
            Self::Projected(values) if !term.is_literal() && !is_linear(algebra) => {
                let index = values.insert(term.node).0 as usize;
                algebra.node(Expr::Projected(index)).with_scale(term.scale)
            }
            _ => term,
        }
    }

    fn of_all(&mut self, algebra: &mut Algebra, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|&term| self.of(algebra, term)).collect()
    }
}

/// What a form gives under one view.
#[derive(Default)]
struct Solution {
    rates: Vec<Term>,
    /// The terms of the power, apart from ∂H/∂t.
    power: Vec<Term>,
    multipliers: Vec<Term>,
    pivots: Vec<(Pivot, Term)>,
}

/// The projected stage equations, as the runtime's `Extras` has them.
pub struct Projection {
    pub gradients: Vec<Term>,
    pub slope: Vec<Term>,
    pub power: Option<Term>,
}

/// The equations of a problem.
pub struct Formulation {
    /// H, or a Lagrangian's energy.
    pub energy: Term,
    pub balance: Balance,
    /// f, unless the problem is plain.
    pub rates: Option<Vec<Term>>,
    pub projection: Option<Projection>,
    /// The nodes from here on are not the user's.
    pub first_node: usize,
    /// The functions in `keep`, each with its derivative by time.
    kept: Vec<[Term; 2]>,
    /// The constraints, and then their rates.
    constraints: Vec<Term>,
    asymmetries: Vec<([usize; 2], Term)>,
    pivots: Vec<(Pivot, Term)>,
    multipliers: Vec<Term>,
    momenta: Vec<Term>,
    stop: Vec<Term>,
}

impl Formulation {
    pub(super) fn new(algebra: &mut Algebra, problem: &Problem<Term>) -> Result<Self, Flaw> {
        let on_time =
            |algebra: &Algebra, term: &Term| algebra.dependence(term.node).on(Dependence::TIME);
        let is_driven = problem.force.iter().any(|force| !force.is_zero())
            || on_time(algebra, &problem.function)
            || problem.constraints.iter().any(|it| on_time(algebra, it));
        let kept =
            problem.keep.iter().enumerate().map(|(index, &kept)| {
                Ok([kept, time_derivative(algebra, kept, Place::Kept(index))?])
            });
        let kept = kept.collect::<Result<_, _>>()?;
        let mut this = Self {
            first_node: algebra.size(),
            kept,
            energy: problem.function,
            balance: if is_driven {
                Balance::Open
            } else {
                Balance::Conserved
            },
            rates: None,
            projection: None,
            constraints: Vec::new(),
            asymmetries: poisson::asymmetries(algebra, problem)?,
            pivots: Vec::new(),
            multipliers: Vec::new(),
            momenta: Vec::new(),
            stop: problem.stop.clone(),
        };
        if problem.is_plain() {
            return Ok(this);
        } else if problem.structure.is_some() || problem.force.len() == algebra.dimension() {
            let form = Poisson::new(algebra, problem);
            let projects = form.needs_projection(algebra);
            this.solve(algebra, problem, projects, &|algebra, view| {
                form.solve(algebra, view)
            });
        } else {
            let form = Mechanics::new(algebra, problem)?;
            (this.energy, this.momenta, this.constraints) =
                (form.energy, form.momenta(), form.constraints());
            let projects = form.needs_projection();
            this.solve(algebra, problem, projects, &|algebra, view| {
                form.solve(algebra, view)
            });
        }
        Ok(this)
    }

    fn solve(
        &mut self,
        algebra: &mut Algebra,
        problem: &Problem<Term>,
        projects: bool,
        form: &dyn Fn(&mut Algebra, &mut View) -> Solution,
    ) {
        let plain = form(algebra, &mut View::Plain);
        (self.rates, self.multipliers, self.pivots) =
            (Some(plain.rates), plain.multipliers, plain.pivots);
        self.pivots
            .retain(|(_, pivot)| !pivot.is_literal() || pivot.is_zero());
        if !projects {
            return;
        }
        let mut view = View::Projected(Table::default());
        let Solution {
            rates: slope,
            mut power,
            ..
        } = form(algebra, &mut view);
        // A quadrature would miss what H gains where it jumps in time.
        let jumps_in_time = algebra
            .reachable(&[problem.function])
            .into_iter()
            .any(|node| {
                algebra.dependence(node).on(Dependence::TIME)
                    && is_piecewise(algebra, algebra.expr(node))
            });
        if self.balance == Balance::Open
            && !jumps_in_time
            && let Some(own) = by_time(algebra, self.energy)
        {
            power.push(view.of(algebra, own));
            self.balance = Balance::Worked;
        }
        let power = (self.balance == Balance::Worked).then(|| algebra.sum(power));
        if let View::Projected(values) = view {
            let gradients = values.nodes.into_iter().map(Term::from).collect();
            self.projection = Some(Projection {
                gradients,
                slope,
                power,
            });
        }
    }

    /// The degree that a quadrature must be exact for, if there is one. `own` is that of the user's function.
    pub(super) fn degree(&self, algebra: &Algebra, own: Option<u32>) -> Option<u32> {
        let Some(projection) = &self.projection else {
            return own;
        };
        let mut gradients = projection.gradients.iter();
        if gradients.any(|it| algebra.dependence(it.node).on(Dependence::TIME)) {
            return None;
        }
        (self.constraints.iter()).try_fold(own?, |most, &it| Some(degree(algebra, it)?.max(most)))
    }
}

fn time_derivative(algebra: &mut Algebra, term: Term, place: Place) -> Result<Term, Flaw> {
    by_time(algebra, term).ok_or(Flaw::HiddenTime(place))
}

fn dot(algebra: &mut Algebra, a: &[Term], b: &[Term]) -> Term {
    let pairs = a
        .iter()
        .zip(b)
        .filter(|(a, b)| !a.is_zero() && !b.is_zero());
    let products = pairs.map(|(&a, &b)| algebra.mul(a, b)).collect();
    algebra.sum(products)
}

/// A matrix, given by its rows, times a vector.
fn times(algebra: &mut Algebra, rows: &[Vec<Term>], vector: &[Term]) -> Vec<Term> {
    rows.iter().map(|row| dot(algebra, row, vector)).collect()
}

/// `a + sign * b`.
fn combine(algebra: &mut Algebra, a: &[Term], sign: f64, b: &[Term]) -> Vec<Term> {
    a.iter()
        .zip(b)
        .map(|(&a, b)| algebra.add(a, b.signed(sign)))
        .collect()
}

fn transposed(rows: &[Vec<Term>], columns: usize) -> Vec<Vec<Term>> {
    (0..columns)
        .map(|j| rows.iter().map(|row| row[j]).collect())
        .collect()
}
