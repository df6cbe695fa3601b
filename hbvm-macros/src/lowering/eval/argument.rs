//! The types that an argument of a Hamiltonian may have, and its value in terms of the graph's leaves.

use std::rc::Rc;

use super::shape::unseen;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Comparison, Condition, Graph, Id};
use crate::lowering::integer::IntType;
use crate::lowering::tree::{Expr, RecordId, Type};
use crate::model::{Layout, Table};
use crate::refusal::{Location, Refusal};

/// The type of an argument. Its numbers are in the order of the runtime's `Flatten`.
pub enum Input {
    Real,
    Int(IntType),
    Bool,
    /// A `&str`, which has no numbers.
    Text,
    Complex,
    Array(Box<Input>, usize),
    Vector(usize),
    Matrix(usize, usize),
    /// A spline with this many axes. Its one number is a hash.
    Table(usize),
    Tuple(Vec<Input>),
    Option(Box<Input>),
    Struct(RecordId, Vec<Input>),
    /// With a tuple for each variant.
    Enum(RecordId, Vec<Input>),
    /// A whole argument whose length is known at run time, and what a const generic makes of that. It has no numbers
    /// of its own.
    Slice(Rc<Input>, Option<Id>),
}

impl Input {
    pub fn size(&self) -> usize {
        let total = |parts: &[Self]| parts.iter().map(Self::size).fold(0, usize::saturating_add);
        match self {
            Self::Real | Self::Int(_) | Self::Bool | Self::Table(_) => 1,
            Self::Text | Self::Slice(..) => 0,
            Self::Complex => 2,
            Self::Array(element, length) => element.size().saturating_mul(*length),
            Self::Vector(length) => *length,
            Self::Matrix(rows, columns) => rows.saturating_mul(*columns),
            Self::Tuple(parts) | Self::Struct(_, parts) => total(parts),
            Self::Option(inner) => inner.size().saturating_add(1),
            Self::Enum(_, variants) => total(variants).saturating_add(1),
        }
    }

    /// Whether all its numbers can vary smoothly, as those of the state must.
    pub fn is_continuous(&self) -> bool {
        match self {
            Self::Int(_)
            | Self::Bool
            | Self::Text
            | Self::Table(_)
            | Self::Option(_)
            | Self::Enum(..) => false,
            Self::Array(element, _) => element.is_continuous(),
            Self::Slice(element, _) => element.is_continuous(),
            Self::Tuple(parts) | Self::Struct(_, parts) => parts.iter().all(Self::is_continuous),
            Self::Real | Self::Complex | Self::Vector(_) | Self::Matrix(..) => true,
        }
    }

    pub fn layout(&self) -> Layout {
        match self {
            Self::Real => Layout::Real,
            Self::Array(element, length) => Layout::Array(Box::new(element.layout()), *length),
            Self::Vector(length) => Layout::Array(Box::new(Layout::Real), *length),
            Self::Tuple(parts) => Layout::Tuple(parts.iter().map(Self::layout).collect()),
            _ => Layout::Flattened(self.size()),
        }
    }

    /// Its value, with `leaf` giving each number in turn.
    ///
    /// Unless it `is_there`, it belongs to another variant. Its `f64`s are then 1 and do not vary, so
    /// that the arms not taken have finite values and derivatives.
    pub fn fill(
        &self,
        graph: &mut Graph,
        is_there: Condition,
        leaf: &mut dyn FnMut(&mut Graph) -> Id,
    ) -> Value {
        let mut all = |parts: &mut dyn Iterator<Item = &Self>| {
            Rc::new(
                parts
                    .map(|part| part.fill(graph, is_there, leaf))
                    .collect::<Vec<_>>(),
            )
        };
        let reals = |count| std::iter::repeat_n(&Self::Real, count);
        match self {
            Self::Real => {
                let (x, one) = (leaf(graph), graph.literal(1.0));
                Value::Real(graph.select(is_there, x, one))
            }
            Self::Int(ty) => Value::Chosen(leaf(graph), (*ty).into()),
            Self::Table(axes) => {
                let hash = leaf(graph);
                (graph.as_parameter(hash)).map_or(Value::Undecided, |position| {
                    Value::Table(Table {
                        position,
                        axes: *axes,
                    })
                })
            }
            Self::Bool => {
                let (x, half) = (leaf(graph), graph.literal(0.5));
                Value::Bool(graph.compare(Comparison::Greater, x, half))
            }
            Self::Text => Value::Text,
            Self::Slice(..) => Value::Undecided,
            Self::Complex => Value::Complex(all(&mut reals(2))),
            Self::Array(element, length) => {
                Value::Array(all(&mut std::iter::repeat_n(&**element, *length)))
            }
            Self::Vector(length) => Value::Vector(all(&mut reals(*length))),
            Self::Matrix(rows, columns) => {
                let by_rows = all(&mut reals(rows * columns));
                let entries =
                    (0..rows * columns).map(|it| by_rows[it % rows * columns + it / rows].clone());
                Value::matrix(*rows, entries.collect())
            }
            Self::Tuple(parts) => Value::Tuple(all(&mut parts.iter())),
            Self::Option(inner) => {
                let (x, half) = (leaf(graph), graph.literal(0.5));
                let is_some = graph.compare(Comparison::Greater, x, half);
                Value::Maybe(is_some, Rc::new(inner.fill(graph, is_some, leaf)))
            }
            Self::Struct(record, fields) => Value::Record(*record, all(&mut fields.iter())),
            Self::Enum(record, variants) => {
                let index = leaf(graph);
                let mut items = vec![Value::Chosen(index, IntType::USIZE.into())];
                for (number, variant) in variants.iter().enumerate() {
                    let number = graph.literal(number as f64);
                    let is_chosen = graph.compare(Comparison::Equal, index, number);
                    let is_there = graph.and(is_there, is_chosen);
                    items.push(variant.fill(graph, is_there, leaf));
                }
                Value::Record(*record, Rc::new(items))
            }
        }
    }
}

impl Machine<'_> {
    pub(super) fn input(&mut self, ty: &Type, at: Location) -> Flow<Input> {
        self.spend(1, at)?;
        let message = match ty {
            Type::Real => return Ok(Input::Real),
            Type::Int(ty) => return Ok(Input::Int(*ty)),
            Type::Bool => return Ok(Input::Bool),
            Type::Reference(target) if matches!(**target, Type::Text) => return Ok(Input::Text),
            Type::Complex => return Ok(Input::Complex),
            Type::Array(element, Some(length)) => {
                let (element, count) = (self.input(element, at)?, self.argument_length(length)?);
                if element.size() > 0 {
                    return Ok(Input::Array(Box::new(element), count));
                }
                "the elements of this array hold no numbers; remove it"
            }
            Type::Vector(Some(length)) => return self.argument_length(length).map(Input::Vector),
            Type::Matrix([Some(rows), Some(columns)]) => {
                let rows = self.argument_length(rows)?;
                return Ok(Input::Matrix(rows, self.argument_length(columns)?));
            }
            Type::Table(Some(axes)) => match self.argument_length(axes)? {
                axes @ 1..=3 => return Ok(Input::Table(axes)),
                _ => "a spline has one, two or three axes; others are not supported",
            },
            Type::Tuple(items) => return self.inputs(items, at).map(Input::Tuple),
            Type::Option(inner) => return Ok(Input::Option(Box::new(self.input(inner, at)?))),
            Type::Record(record) => {
                return self.with_field_types(*record, |this, variants| {
                    if !this.program.records[*record].is_enum {
                        return Ok(Input::Struct(*record, this.inputs(variants[0], at)?));
                    }
                    let variants = variants
                        .iter()
                        .map(|it| this.inputs(it, at).map(Input::Tuple));
                    Ok(Input::Enum(*record, variants.collect::<Flow<_>>()?))
                });
            }
            Type::Alias(id) => return self.in_alias(*id, |this, ty| this.input(ty, at)),
            Type::Unseen(written) => return Err(unseen(*written).into()),
            Type::Unanswered => return Err(self.wait()),
            Type::Array(_, None) => {
                "only a whole argument can have a length that is not fixed; use an array such as `[f64; 3]` here, or give the list as a flat slice of its own, such as `bonds: &[(usize, usize)]`"
            }
            _ => {
                "this type is not supported as an argument; use numbers, or arrays, tuples, vectors, matrices and marked types that own them"
            }
        };
        Err(Refusal::new(at, message).into())
    }

    fn inputs(&mut self, types: &[Type], at: Location) -> Flow<Vec<Input>> {
        types.iter().map(|ty| self.input(ty, at)).collect()
    }

    fn argument_length(&mut self, length: &Expr) -> Flow<usize> {
        match self.eval(length)? {
            Value::Outside(outside) => {
                let message = format!(
                    "the macro cannot see the value of `{}`; mark it `#[hbvm::symbolic]`, or write the number",
                    self.name_in(outside)
                );
                Err(Refusal::new(length.at, message).into())
            }
            value => self.count(value, "a length", length.at),
        }
    }
}
