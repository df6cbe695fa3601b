//! A checked `#[hamiltonian]`: all that is needed to emit it, with no way left to fail.

use proc_macro2::{Ident, TokenStream};

use crate::graph::Hamiltonian;
use crate::method::Method;

/// One system.
pub struct Model {
    /// The name of the annotated function.
    pub function: Ident,
    /// The name of the struct.
    pub name: Ident,
    /// The visibility of the struct.
    pub visibility: TokenStream,
    /// The path to `hbvm`, such as `::hbvm`.
    pub crate_path: TokenStream,
    /// The struct's fields, in the order that `Graph::parameter` counts them.
    pub parameters: Vec<Parameter>,
    /// What the indices of `Graph::opaque` stand for.
    pub opaques: Vec<Opaque>,
    /// H.
    pub hamiltonian: Hamiltonian,
    /// The rows of a skew-symmetric J, or `None` for the canonical one, which needs an even dimension.
    pub structure: Option<Vec<Vec<f64>>>,
    /// The method, built for the degree of H.
    pub method: Method,
    /// The function's signature and body, and any helpers it uses, for the fingerprint.
    pub source: TokenStream,
}

/// A field of the struct.
pub struct Parameter {
    pub name: Ident,
    /// The field's type, which is `Copy`.
    pub ty: TokenStream,
    pub layout: Layout,
}

/// Where the `f64`s are in a value. In the flat order, the last index runs fastest.
pub enum Layout {
    Real,
    /// Anything that can be indexed, with its length.
    Array(Box<Layout>, usize),
    Tuple(Vec<Layout>),
}

impl Layout {
    /// The number of `f64`s.
    pub fn size(&self) -> usize {
        match self {
            Self::Real => 1,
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
pub enum Opaque {
    /// An `f64` expression such as `G`, `MASS[2]` or `N as f64`. Its node has no arguments.
    Constant(TokenStream),
    /// A path or closure that takes one `f64` for each argument of its node and returns an `f64`.
    Function(TokenStream),
}
