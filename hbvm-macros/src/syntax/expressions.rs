//! The options that are expressions over the function's arguments.

use std::collections::HashSet;

use proc_macro2::{Literal, TokenStream, TokenTree};
use quote::quote_spanned;
use syn::Expr;

use super::method_options::{number, ungrouped};
use crate::refusal::Location;

/// One of those options.
#[derive(Clone, Copy, PartialEq)]
pub enum Extra {
    Structure,
    Force,
    Constraints,
    Keep,
    Stop,
}

impl Extra {
    pub const NAMES: [(&str, Self); 5] = [
        ("structure", Self::Structure),
        ("force", Self::Force),
        ("constraints", Self::Constraints),
        ("keep", Self::Keep),
        ("stop", Self::Stop),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|it| it.0 == name).map(|it| it.1)
    }
}

/// Such an option with its value.
pub struct Expression {
    pub option: Extra,
    pub value: Expr,
}

impl Expression {
    pub fn new(option: Extra, mut value: Expr) -> Self {
        as_reals(&mut value);
        Self { option, value }
    }

    /// Where an entry is written, or else the nearest list around it.
    pub fn entry(&self, indices: &[usize]) -> Location {
        let entry = indices
            .iter()
            .fold(&self.value, |list, &index| match ungrouped(list) {
                Expr::Array(list) if index < list.elems.len() => &list.elems[index],
                _ => list,
            });
        Location::of(entry)
    }
}

/// Lets `0` stand for `0.0` in lists, as it does in a `structure` of numbers alone.
fn as_reals(value: &mut Expr) {
    match value {
        Expr::Group(group) => as_reals(&mut group.expr),
        Expr::Array(list) => list.elems.iter_mut().for_each(as_reals),
        _ => {
            if let Some(x) = number(value).ok().filter(|x| x.is_finite()) {
                let (span, mut size) =
                    (Location::of(value).start, Literal::f64_unsuffixed(x.abs()));
                size.set_span(span);
                let sign = (x < 0.0).then(|| quote_spanned!(span=> -));
                *value = syn::parse_quote!(#sign #size);
            }
        }
    }
}

/// Adds every name in `tokens` to `names`.
pub fn collect_names(tokens: TokenStream, names: &mut HashSet<String>) {
    for token in tokens {
        match token {
            TokenTree::Group(group) => collect_names(group.stream(), names),
            TokenTree::Ident(name) => drop(names.insert(name.to_string())),
            _ => {}
        }
    }
}
