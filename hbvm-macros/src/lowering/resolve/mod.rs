//! From syn's tree to a [`Program`], with every name looked up as rustc would.
//!
//! Nothing fails here. What is unsupported becomes a node that fails when it is evaluated, so a
//! module may hold any code that its Hamiltonians do not reach.

mod control;
mod expr;
mod items;
mod macros;
mod paths;
mod pattern;
mod scope;
mod types;

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Item, ItemConst, ItemFn, ItemStatic, ItemType};

use super::checks::Checks;
use super::tree::{FunctionId, Program};
use scope::{Body, Scope};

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
}

/// A Hamiltonian that is ready to be run.
pub struct Resolved {
    pub program: Program,
    pub root: FunctionId,
    pub checks: Checks,
    /// The function and the items of its module that it uses, without their attributes.
    pub source: TokenStream,
}

/// Resolves `function`, which can see the `module` that it is declared in.
pub fn resolve(function: &ItemFn, module: &[Item]) -> Resolved {
    let mut resolver = Resolver::default();
    resolver.scopes.push(Scope::default());
    let (root, used) = resolver.root(function, module);
    let of_function = |ItemFn { sig, block, .. }: &ItemFn| quote!(#sig #block);
    let mut source = of_function(function);
    source.extend(used.into_iter().map(|item| match item {
        Item::Fn(helper) => of_function(helper),
        Item::Const(ItemConst {
            ident, ty, expr, ..
        })
        | Item::Static(ItemStatic {
            ident, ty, expr, ..
        }) => quote!(#ident: #ty = #expr),
        Item::Type(ItemType { ident, ty, .. }) => quote!(#ident = #ty),
        _ => TokenStream::new(),
    }));
    Resolved {
        program: resolver.program,
        root,
        checks: resolver.checks,
        source,
    }
}
