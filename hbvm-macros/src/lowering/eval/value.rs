//! What an expression evaluates to at compile time.

use std::rc::Rc;

use super::iterator::Iter;
use super::outside::Outside;
use super::place::{Binding, Place};
use super::shape::Shape;
use crate::graph::{Condition, Id};
use crate::lowering::integer::Int;
use crate::lowering::tree::{FunctionId, Library, Slot};
use crate::refusal::{Location, Refusal};

pub type Items = Rc<Vec<Value>>;

/// A value. A shared reference is a copy of what it points to, which cannot change meanwhile.
#[derive(Clone)]
pub enum Value {
    Unit,
    Real(Id),
    Int(Int),
    Bool(Condition),
    /// An integer that a run-time condition chose, as the `f64` that is all it can become.
    Chosen(Id),
    /// An array, a slice or a `Vec`.
    Array(Items),
    Vector(Items),
    Tuple(Items),
    Option(Option<Rc<Value>>),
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
            _ => None,
        }
    }

    /// An array, vector or tuple like `self`, of other items.
    pub fn with_items(&self, items: Vec<Self>) -> Self {
        let items = Rc::new(items);
        match self {
            Self::Vector(_) => Self::Vector(items),
            Self::Tuple(_) => Self::Tuple(items),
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
            Self::Tuple(items) => items.iter().any(look),
            Self::Array(items) => items.first().into_iter().chain(items.last()).any(look),
            Self::Option(Some(inner)) => look(inner),
            _ => false,
        }
    }

    pub fn describe(&self) -> &'static str {
        match self {
            Self::Unit => "`()`",
            Self::Real(_) => "an `f64`",
            Self::Int(_) | Self::Chosen(_) => "an integer",
            Self::Bool(_) => "a `bool`",
            Self::Array(_) | Self::Placeholder(..) => "an array",
            Self::Vector(_) => "a vector",
            Self::Tuple(_) => "a tuple",
            Self::Option(_) => "an `Option`",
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
            Self::Chosen(_) | Self::Undecided => Refusal::new(
                at,
                "this depends on the state or a parameter, as only an `f64` or a `bool` may; compute it in `f64`",
            ),
            Self::Int(_) if wanted == "an `f64`" => Refusal::mistake(
                at,
                "expected an `f64`, found an integer; write `2.0` for `2`, or convert with `as f64`",
            ),
            _ => Refusal::mistake(at, format!("expected {wanted}, found {}", self.describe())),
        }
    }
}
