//! Finds a uniform rotation in the Jacobian of a canonical f.

use super::algebra::{Algebra, Term};
use super::code::Sink;

/// An entry of the Jacobian in a row of dq/dt: its row, its column and its value.
type Entry = (usize, usize, Term);

/// dq/dt = A q + W p, but for what is free of the state, with a constant A that turns one plane and a
/// constant diagonal W.
pub struct Rotation {
    /// The two positions of the plane, which have the same entry in W.
    pub plane: [usize; 2],
    /// The rate at which the second drives the first, and then the diagonal of W.
    pub constants: Vec<Term>,
}

impl Rotation {
    pub fn find(algebra: &Algebra, jacobian: &[(Term, Sink)]) -> Option<Self> {
        let half = algebra.dimension() / 2;
        let (rotation, mut masses): (Vec<Entry>, Vec<Entry>) =
            of_velocity(algebra, jacobian).partition(|entry| entry.1 < half);
        let [(i, j, rate), (row, column, opposite)] = rotation[..] else {
            return None;
        };
        masses.sort_by_key(|entry| entry.0);
        let places = masses.iter().map(|entry| (entry.0, entry.1));
        let is_diagonal = places.eq((0..half).map(|row| (row, half + row)));
        let is_rotation = (row, column) == (j, i) && opposite == -rate;
        let constants: Vec<_> = [rate]
            .into_iter()
            .chain(masses.iter().map(|entry| entry.2))
            .collect();
        let is_uniform = constants.iter().all(|term| algebra.is_constant(term.node));
        (is_rotation && is_diagonal && is_uniform && masses[i].2 == masses[j].2).then_some(Self {
            plane: [i, j],
            constants,
        })
    }
}

fn of_velocity(algebra: &Algebra, jacobian: &[(Term, Sink)]) -> impl Iterator<Item = Entry> {
    let dimension = algebra.dimension();
    jacobian.iter().filter_map(move |&(term, sink)| match sink {
        Sink::Derivative(row, column) if row < dimension / 2 => Some((row, column, term)),
        _ => None,
    })
}
