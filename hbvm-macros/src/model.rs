//! A checked `#[hamiltonian]`: all that is needed to emit it, with no way left to fail.

use proc_macro2::{Ident, TokenStream};

use crate::graph::{Condition, Graph, Hamiltonian, Scope, SumTerm};
use crate::method::Method;

/// One system.
pub struct Model {
    /// The name of the annotated function.
    pub function: Ident,
    /// The name of the struct.
    pub name: Ident,
    /// The visibility of the struct, or `None` if the struct has been emitted already.
    pub visibility: Option<TokenStream>,
    /// The path to `hbvm`, such as `::hbvm`.
    pub crate_path: TokenStream,
    /// The struct's fields, in the order that `Graph::parameter` counts them.
    pub parameters: Vec<Parameter>,
    /// The types of the arguments that make up the state, in its order.
    pub state: Vec<(TokenStream, Layout)>,
    /// The name of each component of the state.
    pub names: Vec<String>,
    /// What the indices of `Graph::opaque` stand for.
    pub opaques: Vec<Opaque>,
    /// What a solver checks, and the graph that the conditions are in.
    pub requirements: (Graph, Vec<Requirement>),
    /// H.
    pub hamiltonian: Hamiltonian,
    /// The rows of J, if the option gives them as numbers, for the fingerprint.
    pub structure: Option<Vec<Vec<f64>>>,
    /// The method, built for the degree of H.
    pub method: Method,
    /// The function's signature and body, and any helpers it uses, for the fingerprint.
    pub source: TokenStream,
}

/// What a system that is sized at run time has in place of one H.
pub struct Sums {
    pub terms: Vec<SumTerm>,
    /// The fields that are slices, each with the layout of an element.
    pub slices: Vec<Parameter>,
    /// The arguments that make up the state, in its order.
    pub parts: Vec<StatePart>,
}

/// The runtime's `StatePart`, which has the definitions.
pub struct StatePart {
    pub name: String,
    pub is_slice: bool,
    pub suffixes: Vec<String>,
}

/// Something that the parameters must not do, because the function would panic.
pub struct Requirement {
    pub violation: Condition,
    /// What the solver's error says.
    pub message: String,
    /// The run-time loops in whose every pass it is checked.
    pub scopes: Vec<Scope>,
}

/// A field of the struct.
#[derive(Clone)]
pub struct Parameter {
    pub name: Ident,
    /// The field's type.
    pub ty: TokenStream,
    pub layout: Layout,
}

/// Where the `f64`s are in a value. In the flat order, the last index runs fastest.
#[derive(Clone)]
pub enum Layout {
    Real,
    /// Anything that can be indexed, with its length.
    Array(Box<Layout>, usize),
    Tuple(Vec<Layout>),
    /// Any other type, which copies out this many numbers itself.
    Flattened(usize),
}

impl Layout {
    /// The number of `f64`s.
    pub fn size(&self) -> usize {
        match self {
            Self::Real => 1,
            Self::Flattened(count) => *count,
            Self::Array(element, length) => element.size().saturating_mul(*length),
            Self::Tuple(items) => items.iter().map(Self::size).fold(0, usize::saturating_add),
        }
    }
}

impl Parameter {
    /// The name as people read it, without any `r#`.
    pub fn label(&self) -> String {
        self.name.to_string().trim_start_matches("r#").to_owned()
    }

    /// The number of `f64`s.
    pub fn size(&self) -> usize {
        self.layout.size()
    }
}

/// Something defined outside the function, which the macro cannot look into.
///
/// The tokens must resolve beside the function, where the struct is emitted.
#[derive(Clone)]
pub enum Opaque {
    /// An `f64` expression such as `G`, `MASS[2]` or `N as f64`. Its node has no arguments.
    Constant(TokenStream),
    /// A path or closure that takes one `f64` for each argument of its node and returns an `f64`.
    Function(TokenStream),
    /// A function that may take the state, with its derivative by each argument. All are expressions
    /// in the array `__x` of the arguments.
    Supplied {
        value: TokenStream,
        slopes: Vec<TokenStream>,
    },
    /// Something that is read from a spline.
    Table(Table, Reading),
}

/// A spline among the parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Table {
    /// Which entry of the parameters is its hash.
    pub position: usize,
    pub axes: usize,
}

/// What a spline is asked for.
#[derive(Clone, Debug)]
pub enum Reading {
    /// The cells up to a coordinate, along this axis.
    Cells(usize),
    /// The derivative of these orders, from the coordinates and then the number of each one's cell.
    Derivative(Vec<usize>),
}

/// An expression that is compiled beside a marked item, for systems elsewhere to evaluate.
pub struct Export {
    pub key: u64,
    /// It may use the `f64`s in the slice `__arguments`.
    pub expression: TokenStream,
}
