//! Canonical Hamiltonians and Lagrangians, with a force F and constraints g.
//!
//! With e for the energy's gradient, and the state (q, v) where v may be a momentum:
//!
//! ```text
//! q' = M⁻¹ (e_v + Wᵀμ)
//! v' = M⁻¹ (-e_q - K q' - ∂L_v/∂t + F - Aᵀλ - Dᵀμ)
//! ```
//!
//! A Lagrangian has M = L_vv and K = C - Cᵀ, with C = ∂L_v/∂q. A Hamiltonian has M = I and K = 0. A is
//! ∂g/∂q, and D and W are the derivatives of dg/dt by q and by v. λ and μ make both g and dg/dt constant;
//! on the constraints μ is zero.

use super::elimination::{Elimination, Pivots};
use super::{
    Flaw, Pivot, Place, Problem, Solution, View, combine, dot, time_derivative, times, transposed,
};
use crate::graph::algebra::{Algebra, Expr, Term};
use crate::graph::dependence::Dependence;
use crate::graph::differentiate::{Seeds, gradient, tangents};

type Matrix = Vec<Vec<Term>>;

pub(super) struct Mechanics {
    pub energy: Term,
    /// The energy's gradient.
    by_positions: Vec<Term>,
    by_velocities: Vec<Term>,
    /// dq/dt without constraints: v, or ∂H/∂p.
    velocity: Vec<Term>,
    inertia: Option<Inertia>,
    force: Vec<Term>,
    /// The constraints, and their rates.
    positions: Constraints,
    rates: Constraints,
}

/// What a Lagrangian has beyond a Hamiltonian.
struct Inertia {
    momenta: Vec<Term>,
    mass: Elimination,
    is_constant: bool,
    gyroscopic: Matrix,
    /// L_q - C v, which is -e_q - K v without the terms that cancel.
    load: Vec<Term>,
    by_time: Vec<Term>,
}

/// Functions that stay zero, with their derivatives.
#[derive(Default)]
struct Constraints {
    values: Vec<Term>,
    by_positions: Matrix,
    by_velocities: Matrix,
    by_time: Vec<Term>,
}

impl Constraints {
    fn new(algebra: &mut Algebra, values: &[Term]) -> Result<Self, Flaw> {
        let mut this = Self {
            values: values.to_vec(),
            ..Self::default()
        };
        for (index, &value) in values.iter().enumerate() {
            let [by_positions, by_velocities] = halves(gradient(algebra, value));
            this.by_positions.push(by_positions);
            this.by_velocities.push(by_velocities);
            this.by_time
                .push(time_derivative(algebra, value, Place::Constraint(index))?);
        }
        Ok(this)
    }

    fn seen(&self, algebra: &mut Algebra, view: &mut View) -> Self {
        let mut matrix = |rows: &Matrix| rows.iter().map(|row| view.of_all(algebra, row)).collect();
        Self {
            values: Vec::new(),
            by_positions: matrix(&self.by_positions),
            by_velocities: matrix(&self.by_velocities),
            by_time: view.of_all(algebra, &self.by_time),
        }
    }
}

fn halves(mut terms: Vec<Term>) -> [Vec<Term>; 2] {
    let second = terms.split_off(terms.len() / 2);
    [terms, second]
}

/// The derivatives of a gradient's second half by q, and by v, which are symmetric.
fn second_derivatives(algebra: &mut Algebra, half: &[Term]) -> [Matrix; 2] {
    let n = half.len();
    let [mut mixed, mut symmetric] = [0; 2].map(|_| vec![vec![Term::ZERO; n]; n]);
    for (i, row) in tangents(algebra, half, Seeds::Components)
        .into_iter()
        .enumerate()
    {
        for (column, entry) in row {
            match column.checked_sub(n) {
                None => mixed[i][column] = entry,
                Some(j) if j >= i => (symmetric[i][j], symmetric[j][i]) = (entry, entry),
                Some(_) => {}
            }
        }
    }
    [mixed, symmetric]
}

fn second_half(algebra: &mut Algebra) -> Vec<Term> {
    let n = algebra.dimension();
    (n / 2..n)
        .map(|index| algebra.node(Expr::State(index)))
        .collect()
}

impl Mechanics {
    pub fn new(algebra: &mut Algebra, problem: &Problem<Term>) -> Result<Self, Flaw> {
        let on_velocities = |it: &Term| algebra.dependence(it.node).on(Dependence::MOMENTA);
        if let Some(index) = problem.constraints.iter().position(on_velocities) {
            return Err(Flaw::Nonholonomic(index));
        }
        let [by_positions, by_velocities] = halves(gradient(algebra, problem.function));
        let mut this = Self {
            energy: problem.function,
            velocity: by_velocities.clone(),
            by_positions,
            by_velocities,
            inertia: None,
            force: problem.force.clone(),
            positions: Constraints::new(algebra, &problem.constraints)?,
            rates: Constraints::default(),
        };
        this.force.resize(this.velocity.len(), Term::ZERO);
        if problem.is_lagrangian {
            this.take_as_lagrangian(algebra)?;
        }
        let along = times(algebra, &this.positions.by_positions, &this.velocity);
        let rates = combine(algebra, &along, 1.0, &this.positions.by_time);
        this.rates = Constraints::new(algebra, &rates)?;
        if problem.is_lagrangian {
            this.rates
                .by_velocities
                .clone_from(&this.positions.by_positions);
        }
        Ok(this)
    }

    /// Goes from L and its gradient to E = v·L_v - L and its own.
    fn take_as_lagrangian(&mut self, algebra: &mut Algebra) -> Result<(), Flaw> {
        let (v, momenta) = (
            second_half(algebra),
            std::mem::take(&mut self.by_velocities),
        );
        let [mixed, mass] = second_derivatives(algebra, &momenta);
        let factored = Elimination::new(algebra, &mass, Pivots::All);
        if let Some(&index) = factored.dependent.first() {
            return Err(Flaw::SingularMass(index));
        }
        let mirrored = transposed(&mixed, v.len());
        let gyroscopic: Matrix = (mixed.iter().zip(&mirrored))
            .map(|(a, b)| combine(algebra, a, -1.0, b))
            .collect();
        let by_time = momenta
            .iter()
            .map(|&it| time_derivative(algebra, it, Place::Function));
        let by_time = by_time.collect::<Result<_, _>>()?;
        let [convected, exchanged] = [&mixed, &mirrored].map(|matrix| times(algebra, matrix, &v));
        let load = combine(algebra, &self.by_positions, -1.0, &convected);
        let action = dot(algebra, &v, &momenta);
        self.energy = algebra.add(action, -self.energy);
        self.by_positions = combine(algebra, &exchanged, -1.0, &self.by_positions);
        (self.by_velocities, self.velocity) = (times(algebra, &mass, &v), v);
        let is_constant =
            (mass.iter().chain(&gyroscopic).flatten()).all(|it| algebra.is_constant(it.node));
        self.inertia = Some(Inertia {
            momenta,
            mass: factored,
            is_constant,
            gyroscopic,
            load,
            by_time,
        });
        Ok(())
    }

    pub fn momenta(&self) -> Vec<Term> {
        self.inertia
            .as_ref()
            .map_or_else(Vec::new, |it| it.momenta.clone())
    }

    /// The constraints, and then their rates.
    pub fn constraints(&self) -> Vec<Term> {
        [&self.positions.values[..], &self.rates.values].concat()
    }

    pub fn needs_projection(&self) -> bool {
        let is_zero = |terms: &[Term]| terms.iter().all(|term| term.is_zero());
        !is_zero(&self.force)
            || !self.positions.values.is_empty()
            || (self.inertia.as_ref()).is_some_and(|it| !it.is_constant || !is_zero(&it.by_time))
    }

    fn per_mass(&self, algebra: &mut Algebra, vector: &[Term]) -> Vec<Term> {
        match &self.inertia {
            Some(inertia) => inertia.mass.solve(algebra, vector),
            None => vector.to_vec(),
        }
    }

    /// dq/dt and -e_q - K dq/dt, before the constraints act.
    fn free_motion(&self, algebra: &mut Algebra, view: &mut View) -> [Vec<Term>; 2] {
        if let (Some(inertia), View::Plain) = (&self.inertia, &view) {
            return [self.velocity.clone(), inertia.load.clone()];
        }
        let by_velocities = view.of_all(algebra, &self.by_velocities);
        let velocity = if by_velocities == self.by_velocities {
            self.velocity.clone()
        } else {
            self.per_mass(algebra, &by_velocities)
        };
        let load: Vec<Term> = self
            .by_positions
            .iter()
            .map(|&it| -view.of(algebra, it))
            .collect();
        let load = self.turned(algebra, load, &velocity);
        [velocity, load]
    }

    /// `load` less K times `velocity`.
    fn turned(&self, algebra: &mut Algebra, load: Vec<Term>, velocity: &[Term]) -> Vec<Term> {
        let Some(inertia) = &self.inertia else {
            return load;
        };
        let turn = times(algebra, &inertia.gyroscopic, velocity);
        combine(algebra, &load, -1.0, &turn)
    }

    /// The force at the state whose own dq/dt is `velocity`, so that friction opposes the step's real motion.
    /// An H that is not quadratic in p has no such state in closed form.
    fn force_at(&self, algebra: &mut Algebra, velocity: &[Term]) -> Vec<Term> {
        let on_momenta =
            |algebra: &Algebra, it: &Term| algebra.dependence(it.node).on(Dependence::MOMENTA);
        if velocity == self.velocity || !self.force.iter().any(|it| on_momenta(algebra, it)) {
            return self.force.clone();
        }
        let mut seen = velocity.to_vec();
        if self.inertia.is_none() {
            let [_, inverse_mass] = second_derivatives(algebra, &self.velocity);
            if inverse_mass
                .iter()
                .flatten()
                .any(|it| on_momenta(algebra, it))
            {
                return self.force.clone();
            }
            let excess = combine(algebra, velocity, -1.0, &self.velocity);
            let shift =
                Elimination::new(algebra, &inverse_mass, Pivots::Positive).solve(algebra, &excess);
            let momenta = second_half(algebra);
            seen = combine(algebra, &momenta, 1.0, &shift);
        }
        let moved = algebra.substitute(&self.force, |algebra, node, _| match *algebra.expr(node) {
            Expr::State(index) if index >= seen.len() => Some(seen[index - seen.len()]),
            _ => None,
        });
        self.force.iter().map(|&force| moved.term(force)).collect()
    }

    pub fn solve(&self, algebra: &mut Algebra, view: &mut View) -> Solution {
        let n = self.velocity.len();
        let [mut velocity, mut load] = self.free_motion(algebra, view);
        let (positions, rates) = (
            self.positions.seen(algebra, view),
            self.rates.seen(algebra, view),
        );

        // S = A M⁻¹ Wᵀ, and S μ = -(A q' + g_t).
        let yields: Matrix = rates
            .by_velocities
            .iter()
            .map(|row| self.per_mass(algebra, row))
            .collect();
        let mut coupling: Matrix = positions
            .by_positions
            .iter()
            .map(|row| times(algebra, &yields, row))
            .collect();
        if self.inertia.is_some() {
            let mirrored = transposed(&coupling, coupling.len());
            for (i, row) in coupling.iter_mut().enumerate() {
                row[..i].copy_from_slice(&mirrored[i][..i]);
            }
        }
        let for_mu = Elimination::new(algebra, &coupling, Pivots::All);
        let drift = times(algebra, &positions.by_positions, &velocity);
        let drift = combine(algebra, &drift, 1.0, &positions.by_time);
        let minus_mu = for_mu.solve(algebra, &drift);
        let slip = times(algebra, &transposed(&yields, n), &minus_mu);
        velocity = combine(algebra, &velocity, -1.0, &slip);
        let back: Vec<Term> = slip.iter().map(|&it| -it).collect();
        load = self.turned(algebra, load, &back);
        let pull = times(algebra, &transposed(&rates.by_positions, n), &minus_mu);
        load = combine(algebra, &load, 1.0, &pull);

        let mut drive = self.force_at(algebra, &velocity);
        if let Some(inertia) = &self.inertia {
            drive = combine(algebra, &drive, -1.0, &inertia.by_time);
        }
        load = combine(algebra, &load, 1.0, &drive);

        // Sᵀλ = W M⁻¹ load + D q' + (dg/dt)_t.
        let [pushed, bent] = [(&yields, &load), (&rates.by_positions, &velocity)]
            .map(|(rows, vector)| times(algebra, rows, vector));
        let strain = combine(algebra, &pushed, 1.0, &bent);
        let strain = combine(algebra, &strain, 1.0, &rates.by_time);
        let for_lambda =
            Elimination::new(algebra, &transposed(&coupling, coupling.len()), Pivots::All);
        let multipliers = for_lambda.solve(algebra, &strain);
        let reaction = times(
            algebra,
            &transposed(&positions.by_positions, n),
            &multipliers,
        );
        load = combine(algebra, &load, -1.0, &reaction);

        let masses = self.inertia.iter().flat_map(|it| it.mass.pivots());
        let masses = masses.map(|(index, pivot)| (Pivot::Mass(index), pivot));
        let couplings = for_mu
            .pivots()
            .map(|(index, pivot)| (Pivot::Constraint(index), pivot));
        Solution {
            power: vec![
                dot(algebra, &velocity, &drive),
                dot(algebra, &multipliers, &positions.by_time),
                -dot(algebra, &minus_mu, &rates.by_time),
            ],
            rates: [velocity, self.per_mass(algebra, &load)].concat(),
            multipliers,
            pivots: masses.chain(couplings).collect(),
        }
    }
}
