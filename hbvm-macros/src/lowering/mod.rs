//! Turns the annotated function into an expression graph.
//!
//! `resolve` looks up every name, and `eval` then runs the function with the state left symbolic.
//! The graph must mean what rustc makes of the same source, so whatever is in doubt is either left
//! to rustc, confirmed by rustc through `checks`, or refused.

mod checks;
mod eval;
mod integer;
mod resolve;
mod tree;

use proc_macro2::TokenStream;
use syn::{Item, ItemFn};

use crate::graph::{Graph, Id};
use crate::limits::NESTING;
use crate::model::{Opaque, Parameter};
use crate::refusal::Refusal;
use crate::syntax::options::Options;
use crate::syntax::signature;

/// A Hamiltonian as a graph.
pub struct Lowered {
    pub graph: Graph,
    pub root: Id,
    pub dimension: usize,
    pub parameters: Vec<Parameter>,
    pub opaques: Vec<Opaque>,
    /// Items to emit beside the function, with which rustc confirms the macro's assumptions.
    pub checks: TokenStream,
}

/// Lowers `function`, which sees the items of `module`. Also gives the source of all that it uses.
pub fn lower(
    function: &ItemFn,
    module: &[Item],
    options: &Options,
) -> Result<(Lowered, TokenStream), Refusal> {
    let arguments = signature::arguments(&function.sig)?;
    let resolved = resolve::resolve(function, module);
    let machine = eval::Machine::new(&resolved.program, resolved.checks, &options.crate_path);
    let lowered = machine.hamiltonian(
        resolved.root,
        &function.sig,
        &arguments,
        options.structure.as_ref(),
    )?;
    Ok((lowered, resolved.source))
}

fn too_deep() -> String {
    format!(
        "expressions and calls are nested more than {NESTING} deep here; name the inner parts with `let`, and do not recurse"
    )
}
