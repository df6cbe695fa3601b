//! Types with their lengths evaluated: what the context expects of a value.

use std::rc::Rc;

use super::large::{Sequence, item_by_item};
use super::place::Binding;
use super::value::Value;
use super::{Flow, Machine};
use crate::lowering::integer::IntType;
use crate::lowering::tree::{Expr, FunctionId, Kind, RecordId, Type};
use crate::refusal::{Location, Refusal};

#[derive(Clone)]
pub enum Shape {
    Any,
    Unseen(Location),
    Real,
    Int(IntType),
    Array(Rc<Shape>, Option<usize>),
    Vector(Option<usize>),
    /// Its numbers of rows and of columns.
    Matrix([Option<usize>; 2]),
    Complex,
    Record(RecordId),
    Tuple(Rc<[Shape]>),
}

impl Shape {
    /// As much of the type of `value` as shows.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Real(_) => Self::Real,
            Value::Vector(items) => Self::Vector(Some(items.len())),
            Value::Matrix(rows, items) => {
                Self::Matrix([Some(*rows), items.len().checked_div(*rows)])
            }
            Value::Complex(_) => Self::Complex,
            Value::Array(items) => {
                let element = items.first().map_or(Self::Any, Self::of);
                Self::Array(Rc::new(element), Some(items.len()))
            }
            _ => Self::Any,
        }
    }

    /// The shape of item `index` of an array, vector or tuple.
    pub fn item(&self, index: usize) -> &Self {
        match self {
            Self::Array(element, _) => element,
            Self::Vector(_) => &Self::Real,
            Self::Tuple(items) => items.get(index).unwrap_or(&Self::Any),
            _ => &Self::Any,
        }
    }

    pub fn length(&self) -> Option<usize> {
        match self {
            Self::Array(_, length) | Self::Vector(length) => *length,
            Self::Tuple(items) => Some(items.len()),
            _ => None,
        }
    }

    /// The numbers of rows and of columns of a matrix or vector.
    pub fn sizes(&self) -> [Option<usize>; 2] {
        match *self {
            Self::Matrix(sizes) => sizes,
            Self::Vector(rows) => [rows, Some(1)],
            _ => [None; 2],
        }
    }

    /// `self`, or `fallback` if `self` says nothing.
    pub fn or<'a>(&'a self, fallback: &'a Self) -> &'a Self {
        match self {
            Self::Any => fallback,
            _ => self,
        }
    }
}

pub(super) fn unseen(at: Location) -> Refusal {
    Refusal::new(
        at,
        "the macro cannot see what this type is; mark it `#[hbvm::symbolic]` if it is yours, or else use a supported type",
    )
}

impl<'a> Machine<'a> {
    pub(super) fn shape(&mut self, ty: &Type) -> Shape {
        self.steps += 1;
        match ty {
            Type::Any | Type::Text | Type::Bool | Type::Option(_) | Type::Table(_) => Shape::Any,
            Type::Unanswered => {
                self.wait();
                Shape::Any
            }
            Type::Complex => Shape::Complex,
            Type::Record(record) => Shape::Record(*record),
            Type::Matrix(sizes) => match sizes
                .each_ref()
                .map(|it| self.visible_length(it.as_deref()))
            {
                [rows, Some(1)] => Shape::Vector(rows),
                sizes => Shape::Matrix(sizes),
            },
            Type::Unseen(at) => Shape::Unseen(*at),
            Type::Real => Shape::Real,
            Type::Int(ty) => Shape::Int(*ty),
            Type::Reference(target) => self.shape(target),
            Type::Array(element, length) => Shape::Array(
                Rc::new(self.shape(element)),
                self.visible_length(length.as_deref()),
            ),
            Type::Vector(length) => Shape::Vector(self.visible_length(length.as_deref())),
            Type::Tuple(items) => Shape::Tuple(items.iter().map(|item| self.shape(item)).collect()),
            Type::Alias(id) => self
                .in_alias(*id, |this, ty| Ok(this.shape(ty)))
                .unwrap_or(Shape::Any),
        }
    }

    /// Runs `body` on the type that an alias stands for.
    pub(super) fn in_alias<T>(
        &mut self,
        id: FunctionId,
        body: impl FnOnce(&mut Self, &'a Type) -> Flow<T>,
    ) -> Flow<T> {
        let alias = &self.program.functions[id];
        if let Kind::Refused(refusal) = &alias.body.kind {
            return Err(refusal.clone().into());
        }
        self.nested(alias.body.at, |this| {
            this.in_frame(&[], |this| body(this, &alias.output))
        })
    }

    /// A length in a type, where it is only a hint: rustc checks it.
    fn visible_length(&mut self, length: Option<&Expr>) -> Option<usize> {
        let length = length?;
        if self.open_generic(length).is_some() {
            return None;
        }
        match self.eval(length) {
            Ok(Value::Int(int)) => int.value.try_into().ok(),
            _ => None,
        }
    }

    pub(super) fn open_generic(&self, length: &Expr) -> Option<usize> {
        match length.kind {
            Kind::Variable(slot) if !matches!(self.frame.get(slot), Some(Some(_))) => Some(slot),
            _ => None,
        }
    }

    /// Gives the const generics in `ty` the lengths that `found` has in their place.
    pub(super) fn infer_generics(&mut self, ty: &Type, found: &Shape) {
        let length = match ty {
            Type::Reference(target) => return self.infer_generics(target, found),
            Type::Tuple(items) => {
                let mut items = items.iter().enumerate();
                return items
                    .by_ref()
                    .for_each(|(index, item)| self.infer_generics(item, found.item(index)));
            }
            Type::Array(element, length) => {
                self.infer_generics(element, found.item(0));
                length
            }
            Type::Vector(length) => length,
            Type::Matrix(sizes) => {
                let mut sizes = sizes.iter().zip(found.sizes());
                return (sizes.by_ref())
                    .for_each(|(size, found)| self.infer_length(size.as_deref(), found));
            }
            _ => return,
        };
        self.infer_length(length.as_deref(), found.length());
    }

    fn infer_length(&mut self, written: Option<&Expr>, found: Option<usize>) {
        let slot = written.and_then(|length| self.open_generic(length));
        if let Some((slot, length)) = slot.zip(found) {
            self.set_slot(slot, Binding::Value(Value::usize(length)));
        }
    }

    /// `value`, with what its declared type reveals: the types of integers and of outside values.
    pub(super) fn conform(&mut self, value: Value, shape: &Shape, at: Location) -> Flow {
        match (&value, shape) {
            (_, Shape::Any) | (Value::Real(_), Shape::Real) => Ok(value),
            (Value::Outside(_), Shape::Real) => self.real(value, at).map(Value::Real),
            (Value::Outside(_), Shape::Complex) => {
                Ok(Value::Complex(Rc::new(self.complex_parts(value, at)?)))
            }
            (Value::Outside(_), &Shape::Matrix([Some(rows), Some(columns)])) => {
                self.matrix_from([rows, columns], at, |this, i, j| {
                    this.index(
                        value.clone(),
                        Value::pair(Value::usize(i), Value::usize(j)),
                        at,
                    )
                })
            }
            (Value::Outside(_) | Value::Placeholder(..), _) => match shape.length() {
                Some(length) => {
                    let items = Rc::new(self.unpack(
                        value,
                        length,
                        matches!(shape, Shape::Tuple(_)),
                        at,
                    )?);
                    let unpacked = match shape {
                        Shape::Tuple(_) => Value::Tuple(items),
                        Shape::Vector(_) => Value::Vector(items),
                        _ => Value::Array(items),
                    };
                    self.conform(unpacked, shape, at)
                }
                None => Ok(value),
            },
            (_, Shape::Unseen(written)) => Err(unseen(*written).into()),
            (Value::Int(int), Shape::Int(ty)) => {
                self.integers.unify(int.class, (*ty).into());
                Ok(value)
            }
            (Value::Chosen(_, class), Shape::Int(ty)) => {
                self.integers.unify(*class, (*ty).into());
                Ok(value)
            }
            (Value::Array(items) | Value::Vector(items) | Value::Tuple(items), _) => {
                self.spend(1 + items.len() / 4, at)?;
                let is_real = |item: &Value| matches!(item, Value::Real(_));
                if matches!(shape.item(0), Shape::Real) && items.iter().all(is_real) {
                    return Ok(value);
                }
                self.spend(items.len(), at)?;
                let items = items.iter().enumerate();
                let items =
                    items.map(|(index, item)| self.conform(item.clone(), shape.item(index), at));
                Ok(value.with_items(items.collect::<Flow<_>>()?))
            }
            _ => Ok(value),
        }
    }

    /// The items of an array, vector or tuple that must have `length` of them.
    pub(super) fn unpack(
        &mut self,
        value: Value,
        length: usize,
        is_tuple: bool,
        at: Location,
    ) -> Flow<Vec<Value>> {
        self.spend(length, at)?;
        match (&value, value.items()) {
            (Value::Outside(whole), _) => (0..length)
                .map(|index| self.outside_item(*whole, index, is_tuple, at))
                .collect(),
            (Value::Placeholder(site, _), _) => Err(self.learn_length(*site, length)),
            (Value::Unit, _) if length == 0 => Ok(Vec::new()),
            (_, Some(items)) if items.len() == length => Ok(items.to_vec()),
            (_, Some(items)) => {
                let message = format!("expected {length} elements, found {}", items.len());
                Err(Refusal::mistake(at, message).into())
            }
            _ if Sequence::within(&value).is_some() => Err(item_by_item(at).into()),
            _ => Err(value.is_not("an array, a vector or a tuple", at).into()),
        }
    }
}
