//! From H to the code of every function of a system.

use super::algebra::{Algebra, Key, Term};
use super::analyse::Traits;
use super::code::{
    Checks, Constants, Program, Purpose, Routine, Sink, choose, fuse, split_at_momenta,
};
use super::differentiate::{Row, Seeds, gradient, tangent_work, tangents};
use super::formulation::ExtraCode;
use super::growth::steep_operands;
use super::joins::{JoinCode, free_and_held};
use super::linearize::{Linearization, Linearizer};
use super::rotation::Rotation;
use super::{Hamiltonian, whole};

/// A Jacobian that takes this many steps, and this many times those of one column, is computed
/// by a loop over its columns. So the code never outgrows H by more than a constant factor.
const LOOPED_WORK: (usize, usize) = (20_000, 12);

/// The code for f.
pub struct Field {
    pub force: Routine,
    pub velocity: Routine,
    /// The number of values that `force` leaves for `velocity`.
    pub carried: usize,
}

impl Field {
    /// The cost of both halves, in arithmetic operations.
    pub fn operations(&self) -> usize {
        self.force.counts.total() + self.velocity.counts.total()
    }

    /// The operations that are written out in both halves.
    pub fn length(&self) -> usize {
        self.force.length + self.velocity.length
    }

    /// The calls of elementary functions in both halves.
    pub fn calls(&self) -> usize {
        self.force.counts.calls + self.velocity.counts.calls
    }
}

/// The code of a system, and what is known of it.
pub struct Compiled {
    pub traits: Traits,
    /// The plane of the runtime's `Rotation`, whose rate and inverse masses are the last constants.
    pub rotating_plane: Option<[usize; 2]>,
    pub constants: Routine,
    /// Those of them that change when joins are held.
    pub held_constants: Routine,
    pub joins: JoinCode,
    pub constant_count: usize,
    pub energy: Routine,
    pub field: Field,
    /// What stands in for `field` when one of its range checks fails. It carries nothing.
    pub full_range_field: Option<Field>,
    pub jacobian: Routine,
    /// What stands in for it when one of its overflow checks fails.
    pub full_range_jacobian: Option<Routine>,
    /// `None` where the Jacobian would not speed the sweeps up.
    pub linearization: Option<Linearization>,
    pub extras: Option<ExtraCode>,
}

impl Compiled {
    pub fn routines(&self) -> impl Iterator<Item = &Routine> {
        let fields = [&self.field].into_iter().chain(&self.full_range_field);
        let halves = fields.flat_map(|field| [&field.force, &field.velocity]);
        let extras = self.extras.iter().flat_map(|extras| &extras.functions);
        halves.chain(extras.map(|it| &it.1.routine)).chain([
            &self.constants,
            &self.energy,
            &self.jacobian,
            &self.joins.switches,
            &self.joins.edges,
        ])
    }
}

/// What makes f of a *slope*: the nonzeros of each row of J.
#[derive(PartialEq)]
pub(super) struct Structure {
    rows: Vec<Vec<(usize, f64)>>,
    /// Whether the slope is the gradient of -H. Otherwise it is f itself.
    takes_gradient: bool,
}

impl Structure {
    fn canonical(dimension: usize) -> Self {
        let half = dimension / 2;
        let row = |i| {
            if i < half {
                vec![(i + half, 1.0)]
            } else {
                vec![(i - half, -1.0)]
            }
        };
        Self {
            rows: (0..dimension).map(row).collect(),
            takes_gradient: true,
        }
    }

    /// `None` unless all entries are numbers.
    fn from_rows(rows: &[Vec<Term>]) -> Option<Self> {
        let nonzeros = |row: &Vec<Term>| {
            let entries = row.iter().enumerate().filter(|entry| !entry.1.is_zero());
            entries
                .map(|(k, entry)| entry.is_literal().then_some((k, entry.scale)))
                .collect()
        };
        let rows = rows.iter().map(nonzeros).collect::<Option<_>>()?;
        Some(Self {
            rows,
            takes_gradient: true,
        })
    }

    fn identity(dimension: usize) -> Self {
        Self {
            rows: (0..dimension).map(|i| vec![(i, -1.0)]).collect(),
            takes_gradient: false,
        }
    }

    /// -J v. Differentiating -H gives the forces their final sign from the start.
    fn apply(&self, algebra: &mut Algebra, vector: &[Term]) -> Vec<Term> {
        let entry = |row: &Vec<(usize, f64)>| {
            let terms = row
                .iter()
                .map(|&(k, weight)| algebra.scale(-weight, vector[k]))
                .collect();
            algebra.sum_of_shared(terms)
        };
        self.rows.iter().map(entry).collect()
    }
}

impl Hamiltonian {
    /// Differentiates H, or whatever else gives f.
    pub fn compile(&self) -> Compiled {
        let (algebra, form) = (&mut self.algebra.clone(), &self.formulation);
        let canonical = || Structure::canonical(self.dimension());
        let given =
            (self.problem.structure.as_deref()).map_or(Some(canonical()), Structure::from_rows);
        let is_canonical = self.dimension().is_multiple_of(2) && given == Some(canonical());
        let (slope, structure) = match (&form.rates, given) {
            (None, Some(given)) => (gradient(algebra, -form.energy), given),
            (rates, _) => (
                rates.clone().unwrap_or_default(),
                Structure::identity(self.dimension()),
            ),
        };
        let structure = &structure;
        let rates = structure.apply(algebra, &slope);
        let (quick_slope, quick_rates) = if self.quick_energy == form.energy {
            (None, rates.clone())
        } else {
            let slope = gradient(algebra, -self.quick_energy);
            let rates = structure.apply(algebra, &slope);
            (Some(slope), rates)
        };
        let written = if form.rates.is_some() {
            whole(algebra, &self.problem)
        } else {
            self.quick_energy
        };
        let traits = Traits::new(
            algebra,
            written,
            (&quick_rates, form.projection.as_ref()),
            is_canonical,
        );

        let mut coder = Coder {
            algebra,
            constants: Constants::default(),
            written: if form.rates.is_some() {
                form.first_node
            } else {
                usize::MAX
            },
        };
        let field = coder.field(&quick_rates, &self.squares, is_canonical);
        let is_checked = |routine: &Routine| routine.delivers(Sink::is_check);
        let full_range_field = (is_checked(&field.force) || is_checked(&field.velocity))
            .then(|| coder.independent_field(&rates, is_canonical));
        let energy = coder.occasional(&[(form.energy, Sink::Output(0))]);
        let entries = jacobian(coder.algebra, &slope, structure);
        let jacobian = Routine::new(coder.program(Purpose::Occasional, &entries, &[]));
        let full_range_jacobian = is_checked(&jacobian).then(|| coder.occasional(&entries));
        let rotation = Rotation::find(coder.algebra, &entries)
            .filter(|_| is_canonical && form.rates.is_none());
        let linearizer = Linearizer {
            rotates: rotation.is_some(),
            traits: &traits,
            structure,
            slope: quick_slope.as_deref().unwrap_or(&slope),
            rates: &quick_rates,
            squares: &self.squares,
            operations: field.operations(),
        };
        let linearization = linearizer.run(&mut coder, &entries, quick_slope.is_none());
        let joins = JoinCode::new(&mut coder, self);
        let extras = ExtraCode::new(&mut coder, form, &rates);
        let last_constants = rotation
            .as_ref()
            .map_or(&[][..], |rotation| &rotation.constants);
        let constants = outputs(&[coder.constants.terms(), last_constants].concat(), 0);
        let [free_constants, held_constants] = free_and_held(&mut coder, &constants);
        Compiled {
            rotating_plane: rotation.map(|rotation| rotation.plane),
            traits,
            constants: free_constants,
            held_constants,
            joins,
            constant_count: constants.len(),
            energy,
            field,
            full_range_field,
            jacobian,
            full_range_jacobian,
            linearization,
            extras,
        }
    }
}

pub(super) fn outputs(terms: &[Term], first: usize) -> Vec<(Term, Sink)> {
    terms
        .iter()
        .copied()
        .zip((first..).map(Sink::Output))
        .collect()
}

/// The entries of ∂f/∂y that are not identically zero.
pub(super) fn jacobian(
    algebra: &mut Algebra,
    slope: &[Term],
    structure: &Structure,
) -> Vec<(Term, Sink)> {
    let dimension = slope.len();
    let (work, column_work) = tangent_work(algebra, slope);
    let mut entries = Vec::new();
    if work > LOOPED_WORK.0 && work > LOOPED_WORK.1 * column_work {
        let column = directional(algebra, slope, structure);
        entries.extend(column.into_iter().zip((0..).map(Sink::Row)));
    } else {
        let rows = tangents(algebra, slope, Seeds::Components);
        for j in 0..dimension {
            // A Hessian is symmetric, so one triangle is enough.
            let place = |i: usize| {
                if structure.takes_gradient {
                    (i.min(j), i.max(j))
                } else {
                    (i, j)
                }
            };
            let column: Vec<Term> = (0..dimension)
                .map(place)
                .map(|(i, j)| entry(&rows[i], j))
                .collect();
            let sinks = (0..).map(|i| Sink::Derivative(i, j));
            entries.extend(structure.apply(algebra, &column).into_iter().zip(sinks));
        }
    }
    entries.retain(|entry| !entry.0.is_zero());
    entries
}

/// The derivative of f along the one direction.
pub(super) fn directional(
    algebra: &mut Algebra,
    slope: &[Term],
    structure: &Structure,
) -> Vec<Term> {
    let rows = tangents(algebra, slope, Seeds::Direction);
    let column: Vec<Term> = rows.iter().map(|row| entry(row, 0)).collect();
    structure.apply(algebra, &column)
}

fn entry(row: &Row, column: usize) -> Term {
    let found = row.binary_search_by_key(&column, |entry| entry.0);
    found.map_or(Term::ZERO, |index| row[index].1)
}

/// Writes routines that share one list of constants.
pub(super) struct Coder<'a> {
    pub algebra: &'a mut Algebra,
    constants: Constants,
    /// Only nodes below this are checked for overflow. A pivot seems to be of high degree, but has the size
    /// of its matrix's entries.
    written: usize,
}

impl Coder<'_> {
    pub fn program(
        &mut self,
        purpose: Purpose,
        results: &[(Term, Sink)],
        squares: &[Key],
    ) -> Program {
        let terms: Vec<Term> = results.iter().map(|result| result.0).collect();
        let mut steep = steep_operands(self.algebra, &terms);
        steep.retain(|operand| operand.0.node.index() < self.written);
        self.checked(
            purpose,
            results,
            Checks {
                squares,
                steep: &steep,
            },
        )
    }

    /// `program` with these checks and no others.
    fn checked(&mut self, purpose: Purpose, results: &[(Term, Sink)], checks: Checks) -> Program {
        let mut program = choose(self.algebra, &mut self.constants, purpose, results, checks);
        fuse(&mut program);
        program
    }

    pub fn occasional(&mut self, results: &[(Term, Sink)]) -> Routine {
        Routine::new(self.checked(Purpose::Occasional, results, Checks::default()))
    }

    fn field(&mut self, rates: &[Term], squares: &[Key], is_canonical: bool) -> Field {
        let program = self.program(Purpose::Field, &outputs(rates, 0), squares);
        let boundary = if is_canonical { rates.len() / 2 } else { 0 };
        let (force, velocity, carried) = split_at_momenta(program, boundary);
        Field {
            force: Routine::new(force),
            velocity: Routine::new(velocity),
            carried,
        }
    }

    /// f in two halves that each start from the state.
    fn independent_field(&mut self, rates: &[Term], is_canonical: bool) -> Field {
        let boundary = if is_canonical { rates.len() / 2 } else { 0 };
        let (velocity, force) = rates.split_at(boundary);
        Field {
            force: self.occasional(&outputs(force, boundary)),
            velocity: self.occasional(&outputs(velocity, 0)),
            carried: 0,
        }
    }
}
