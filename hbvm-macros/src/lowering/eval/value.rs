//! What an expression evaluates to at compile time.

use std::rc::Rc;

use super::iterator::Iter;
use super::linear::Matrix;
use super::outside::Outside;
use super::place::{Binding, Place};
use super::shape::Shape;
use crate::graph::{Condition, Id};
use crate::lowering::integer::{Class, Int};
use crate::lowering::tree::{FunctionId, Library, RecordId, Slot};
use crate::model::Table;
use crate::refusal::{Location, Refusal};

pub type Items = Rc<Vec<Value>>;

/// A value. A shared reference is a copy of what it points to, which cannot change meanwhile.
#[derive(Clone)]
pub enum Value {
    Unit,
    Real(Id),
    Int(Int),
    Bool(Condition),
    /// An integer that is a parameter, or that a run-time condition chose, as an `f64`.
    Chosen(Id, Class),
    /// An array, a slice or a `Vec`.
    Array(Items),
    Vector(Items),
    /// A matrix that is not one column: its number of rows, and its entries column by column.
    Matrix(usize, Items),
    Factors(Rc<Factors>),
    Table(Table),
    /// The real and the imaginary part.
    Complex(Items),
    Tuple(Items),
    /// A struct's fields. For an enum, the index of its variant and then a tuple of fields for each
    /// variant, or `Unset` for one that it cannot be.
    Record(RecordId, Items),
    Option(Option<Rc<Value>>),
    /// An `Option` that is `Some` under a run-time condition.
    Maybe(Condition, Rc<Value>),
    Range(Rc<Range>),
    Iterator(Rc<Iter>),
    Callable(Rc<Callable>),
    /// A mutable reference.
    Reference(Rc<Place>),
    /// An expression of unknown type that only rustc can evaluate.
    Outside(Outside),
    Text,
    /// The result of a `from_fn` whose length is not yet known.
    Placeholder(usize, Location),
    /// A variable before its first assignment.
    Unset,
    /// Something that varies at run time although it cannot. It is an error only if it is used.
    Undecided,
}

pub struct Range {
    pub start: Option<(Value, Location)>,
    pub end: Option<(Value, Location)>,
    pub inclusive: bool,
    pub at: Location,
}

/// A decomposed matrix.
pub enum Factors {
    /// The lower triangle.
    Cholesky(Matrix),
    /// One that serves only to solve: the matrix itself, and the method that made this.
    General(Matrix, String),
}

pub enum Callable {
    /// A function or closure, with its captured variables or its generic arguments.
    Body(FunctionId, Vec<(Slot, Binding)>),
    Library(Library, Shape),
}

impl Value {
    pub fn array(items: impl Into<Vec<Self>>) -> Self {
        Self::Array(Rc::new(items.into()))
    }

    pub fn vector(components: impl IntoIterator<Item = Id>) -> Self {
        Self::Vector(Rc::new(components.into_iter().map(Self::Real).collect()))
    }

    /// The matrix or vector with these entries, column by column.
    pub fn matrix(rows: usize, entries: Vec<Self>) -> Self {
        if entries.len() == rows {
            Self::Vector(Rc::new(entries))
        } else {
            Self::Matrix(rows, Rc::new(entries))
        }
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Self::Tuple(Rc::new(vec![first, second]))
    }

    pub fn option(value: Option<Self>) -> Self {
        Self::Option(value.map(Rc::new))
    }

    pub fn usize(value: usize) -> Self {
        Self::Int(Int::usize(value))
    }

    pub fn items(&self) -> Option<&Items> {
        match self {
            Self::Array(items) | Self::Vector(items) | Self::Tuple(items) => Some(items),
            Self::Matrix(_, items) | Self::Complex(items) | Self::Record(_, items) => Some(items),
            _ => None,
        }
    }

    pub fn items_mut(&mut self) -> Option<&mut Items> {
        match self {
            Self::Array(items) | Self::Vector(items) | Self::Tuple(items) => Some(items),
            Self::Matrix(_, items) | Self::Complex(items) | Self::Record(_, items) => Some(items),
            _ => None,
        }
    }

    /// A value like `self`, of other items.
    pub fn with_items(&self, items: Vec<Self>) -> Self {
        let items = Rc::new(items);
        match self {
            Self::Vector(_) => Self::Vector(items),
            Self::Tuple(_) => Self::Tuple(items),
            Self::Matrix(rows, _) => Self::Matrix(*rows, items),
            Self::Complex(_) => Self::Complex(items),
            Self::Record(record, _) => Self::Record(*record, items),
            _ => Self::Array(items),
        }
    }

    /// Whether it holds values within values more than `depth` deep, as only an ill-typed loop
    /// makes them. It looks at no more than `budget` values, and in an array only at the ends.
    pub fn is_deeper_than(&self, depth: usize, budget: &mut usize) -> bool {
        let mut look = |inner: &Self| {
            *budget = budget.saturating_sub(1);
            *budget > 0 && (depth == 0 || inner.is_deeper_than(depth - 1, budget))
        };
        match self {
            Self::Tuple(items) | Self::Record(_, items) => items.iter().any(look),
            Self::Array(items) => items.first().into_iter().chain(items.last()).any(look),
            Self::Option(Some(inner)) | Self::Maybe(_, inner) => look(inner),
            _ => false,
        }
    }

    pub fn describe(&self) -> &'static str {
        match self {
            Self::Unit => "`()`",
            Self::Real(_) => "an `f64`",
            Self::Int(_) | Self::Chosen(..) => "an integer",
            Self::Bool(_) => "a `bool`",
            Self::Array(_) | Self::Placeholder(..) => "an array",
            Self::Vector(_) => "a vector",
            Self::Tuple(_) => "a tuple",
            Self::Matrix(..) => "a matrix",
            Self::Factors(_) => "a decomposition",
            Self::Table(..) => "a spline",
            Self::Complex(_) => "a complex number",
            Self::Record(..) => "a struct or an enum",
            Self::Option(_) | Self::Maybe(..) => "an `Option`",
            Self::Range(_) => "a range",
            Self::Iterator(_) => "an iterator",
            Self::Callable(_) => "a function",
            Self::Reference(_) => "a mutable reference",
            Self::Outside(_) => "a value from outside",
            Self::Text => "a string",
            Self::Unset => "a variable without a value",
            Self::Undecided => "a value that varies",
        }
    }

    /// The error for finding `self` where `wanted` belongs.
    pub fn is_not(&self, wanted: &str, at: Location) -> Refusal {
        match self {
            Self::Chosen(..) | Self::Undecided => Refusal::new(
                at,
                "this depends on the state or a parameter, as only an `f64` or a `bool` may; compute it in `f64`",
            ),
            Self::Maybe(..) => Refusal::new(
                at,
                "it is not supported to use an `Option` in this way if the state or a parameter decides it; use `match`",
            ),
            Self::Int(_) if wanted == "an `f64`" => Refusal::mistake(
                at,
                "expected an `f64`, found an integer; write `2.0` for `2`, or convert with `as f64`",
            ),
            _ => Refusal::mistake(at, format!("expected {wanted}, found {}", self.describe())),
        }
    }
}
