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

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::{Item, ItemFn};

use crate::graph::{Graph, Id, Problem};
use crate::limits::NESTING;
use crate::link::{Answers, Known, Question};
use crate::model::{Export, Layout, Opaque, Parameter, Requirement, Sums};
use crate::refusal::Refusal;
use crate::syntax::options::Options;
use crate::syntax::signature;

/// A Hamiltonian as a graph.
pub struct Lowered {
    pub graph: Graph,
    pub problem: Problem<Id>,
    pub dimension: usize,
    pub parameters: Vec<Parameter>,
    /// The types of the arguments that make up the state, in its order.
    pub state: Vec<(TokenStream, Layout)>,
    /// The name of each component of the state.
    pub names: Vec<String>,
    pub opaques: Vec<Opaque>,
    pub requirements: Vec<Requirement>,
    /// Those of a system that is sized at run time. Its `problem` and its `dimension` then mean nothing.
    pub sums: Option<Sums>,
    /// Whether seeing an outside value might give another graph.
    is_in_doubt: bool,
    /// Items to emit beside the function, with which rustc confirms the macro's assumptions.
    pub checks: TokenStream,
}

/// How far the macro gets with what it knows.
pub enum Attempt<T> {
    Done(T),
    Ask(Vec<Question>),
}

/// Lowers `function`, which sees the items of `module`. Also gives the source of all that it uses.
pub fn lower(
    function: &ItemFn,
    module: &[Item],
    options: &Options,
    known: &Known,
) -> Result<Attempt<(Lowered, TokenStream)>, Refusal> {
    let arguments = signature::arguments(&function.sig, options.formalism)?;
    let missing = known.missing_sources();
    if !missing.is_empty() {
        return Ok(Attempt::Ask(missing));
    }
    let attempt = |trusts_libm| {
        let mut resolved = resolve::resolve(function, module, known, options, trusts_libm);
        let checks = std::mem::take(&mut resolved.checks);
        let machine = eval::Machine::new(&resolved.program, checks, &options.crate_path);
        let lowered = machine.hamiltonian(&resolved.roots, &function.sig, &arguments, options);
        (lowered, resolved)
    };
    // A function that has no need of libm's `erf` may have one of its own.
    let (lowered, resolved) = match attempt(false) {
        (Err(_), resolved) if resolved.may_need_libm => attempt(true),
        first => first,
    };
    match lowered {
        Ok(Attempt::Done(lowered))
            if lowered.is_in_doubt && !resolved.later_questions.is_empty() =>
        {
            Ok(Attempt::Ask(resolved.later_questions))
        }
        Ok(Attempt::Done(lowered)) => Ok(Attempt::Done((lowered, resolved.source))),
        Ok(Attempt::Ask(members)) => Ok(Attempt::Ask([members, resolved.questions].concat())),
        Err(_) if !resolved.later_questions.is_empty() => {
            Ok(Attempt::Ask(resolved.later_questions))
        }
        Err(refusal) => Err(refusal),
    }
}

/// What goes beside a marked item.
pub struct Published {
    pub exports: Vec<Export>,
    /// As in [`Lowered`].
    pub checks: TokenStream,
}

/// Prepares the marked `item` with this `id` to be lowered elsewhere.
pub fn publish(
    id: &Ident,
    item: &Item,
    derivative: Option<&syn::Expr>,
    answers: &Answers,
    hbvm: &TokenStream,
) -> Attempt<Published> {
    match resolve::resolve_marked(id, item, derivative, answers, hbvm) {
        Ok((exports, checks)) => Attempt::Done(Published {
            exports,
            checks: checks.into_items(),
        }),
        Err(questions) => Attempt::Ask(questions),
    }
}

/// Whether `ty` is written as a primitive integer.
pub fn is_integer_type(ty: &syn::Type) -> bool {
    integer::IntType::from_name(&ty.to_token_stream().to_string()).is_some()
}

fn too_deep() -> String {
    format!(
        "expressions and calls are nested more than {NESTING} deep here; name the inner parts with `let`"
    )
}
