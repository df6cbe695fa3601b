//! From syn's tree to a [`Program`], with every name looked up as rustc would.
//!
//! Nothing fails here. What is unsupported becomes a node that fails when it is evaluated, so a
//! module may hold any code that its Hamiltonians do not reach.

mod control;
mod exports;
mod expr;
mod identity;
mod items;
mod macros;
mod marked;
mod paths;
mod pattern;
mod records;
mod scope;
mod types;

use std::collections::{HashMap, HashSet};

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{ImplItem, Item, ItemConst, ItemFn, ItemStatic, ItemType};

use super::checks::Checks;
use super::tree::{FunctionId, Program};
use crate::link::{Answers, Known, Question};
use crate::model::Export;
use crate::syntax::expressions::Extra;
use crate::syntax::options::Options;
use crate::syntax::signature::Formalism;
use marked::Home;
use scope::{Body, Definition, Scope};

#[derive(Default)]
struct Resolver {
    program: Program,
    checks: Checks,
    scopes: Vec<Scope>,
    /// The functions and closures being resolved, outermost first.
    bodies: Vec<Body>,
    /// The items that have been named so far.
    used: HashSet<FunctionId>,
    /// The names of the `macro_rules` in sight, which hide the standard macros.
    macros: HashSet<String>,
    depth: usize,
    /// How many `break`s and `return`s have been seen.
    exits: usize,
    /// The marked item being resolved, unless it is the Hamiltonian.
    home: Option<Home>,
    /// Which names are marked there.
    answers: Answers,
    /// Each marked item by its id.
    marked: HashMap<Ident, Definition>,
    questions: Vec<Question>,
    /// Those that can wait, unless `asks_all` is set.
    later_questions: Vec<Question>,
    asks_all: bool,
    /// Whether the expression being resolved is called.
    in_callee: bool,
    /// Whether it is a whole statement, which has no value to export.
    in_statement: bool,
    /// The path to `hbvm`.
    hbvm: TokenStream,
    /// Whether an unmarked `erf` or the like is to be taken for libm's.
    trusts_libm: bool,
    /// Whether there has been such a name that was not.
    may_need_libm: bool,
    exports: Vec<Export>,
}

/// A Hamiltonian that is ready to be run.
pub struct Resolved {
    pub program: Program,
    /// The function, and then one with the same arguments for each option that is an expression.
    pub roots: Vec<FunctionId>,
    pub checks: Checks,
    /// The function and the visible items that it uses, without their attributes.
    pub source: TokenStream,
    /// What rustc must be asked if the interpreter meets an unanswered name.
    pub questions: Vec<Question>,
    /// What it must be asked before the function is refused.
    pub later_questions: Vec<Question>,
    /// Whether `libm` would have made a difference.
    pub may_need_libm: bool,
}

/// Resolves `function`, which can see the `module` that it is declared in and what is `known`.
///
/// If it `trusts_libm`, an unmarked `erf` or the like is taken for that of `libm`, as in a marked item.
pub fn resolve(
    function: &ItemFn,
    module: &[Item],
    known: &Known,
    options: &Options,
    trusts_libm: bool,
) -> Resolved {
    let mut resolver = Resolver {
        hbvm: options.crate_path.clone(),
        trusts_libm: true,
        ..Resolver::default()
    };
    let marked_source = resolver.units(known);
    resolver.trusts_libm = trusts_libm;
    resolver.scopes = vec![Scope::default()];
    resolver.macros.clear();
    resolver.answers = known.answers.clone();
    resolver.asks_all = known.has_marked();
    for (key, _) in resolver.answers.iter().filter(|answer| answer.1.is_none()) {
        resolver.program.members.entry(key.clone()).or_default();
    }
    let (roots, used) = resolver.roots(function, &options.expressions, module);
    // In a fixed order, and nothing for a Hamiltonian without them.
    let extras = Extra::NAMES.iter().filter_map(|&(name, option)| {
        let value = &options.expression(option)?.value;
        Some(quote!(#name #value))
    });
    let formalism = (options.formalism == Formalism::Lagrangian).then(|| quote!(lagrangian));
    let ItemFn { sig, block, .. } = function;
    let used = used.into_iter().map(source_of);
    Resolved {
        program: resolver.program,
        roots,
        checks: resolver.checks,
        source: quote!(#sig #block #(#used)* #marked_source #(#extras)* #formalism),
        questions: resolver.questions,
        later_questions: resolver.later_questions,
        may_need_libm: resolver.may_need_libm,
    }
}

/// What a marked item needs beside it, or else what rustc must be asked first.
pub fn resolve_marked(
    id: &Ident,
    item: &Item,
    derivative: Option<&syn::Expr>,
    answers: &Answers,
    hbvm: &TokenStream,
) -> Result<(Vec<Export>, Checks), Vec<Question>> {
    let mut resolver = Resolver {
        hbvm: hbvm.clone(),
        trusts_libm: true,
        ..Resolver::default()
    };
    resolver.unit(id, item, derivative, answers);
    if resolver.questions.is_empty() {
        Ok((resolver.exports, resolver.checks))
    } else {
        Err(resolver.questions)
    }
}

/// What the fingerprint takes of an item.
fn source_of(item: &Item) -> TokenStream {
    match item {
        Item::Fn(ItemFn { sig, block, .. }) => quote!(#sig #block),
        Item::Const(ItemConst {
            ident, ty, expr, ..
        })
        | Item::Static(ItemStatic {
            ident, ty, expr, ..
        }) => quote!(#ident: #ty = #expr),
        Item::Type(ItemType { ident, ty, .. }) => quote!(#ident = #ty),
        Item::Impl(block) => {
            let members = block.items.iter().map(|member| match member {
                ImplItem::Fn(syn::ImplItemFn { sig, block, .. }) => quote!(#sig #block),
                ImplItem::Const(syn::ImplItemConst { ident, expr, .. }) => quote!(#ident = #expr),
                _ => TokenStream::new(),
            });
            members.collect()
        }
        _ => marked::outline(item),
    }
}
