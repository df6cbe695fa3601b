//! The annotated item as it is handed back to rustc.
//!
//! This works on tokens and leaves every body unopened. Printing syn's tree would lose the
//! invisible brackets of `macro_rules`, and turn `2.0 * $sum` into `2.0 * a + b`.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use quote::quote;

use super::expressions::collect_names;
use super::signature::{Formalism, ROLE_ATTRIBUTES};

/// What changes in the annotated functions.
#[derive(Default)]
pub struct Changes {
    /// The stand-in for their bodies, if rustc must not see them.
    pub hidden: Option<TokenStream>,
    /// The names that options use. An argument among them counts as used.
    pub used: HashSet<String>,
}

/// The tokens of a function or module, without the attributes that only this macro knows.
///
/// `added` goes at the end of a module.
pub fn original(item: TokenStream, changes: &Changes, added: Option<TokenStream>) -> TokenStream {
    let mut tokens = without_invisible_items(item);
    match (added, tokens.last_mut()) {
        (Some(added), Some(TokenTree::Group(body))) => {
            let mut items = clean(without_invisible_items(body.stream()), changes);
            items.extend(added);
            *body = regroup(body, Delimiter::Brace, items);
            tokens.into_iter().collect()
        }
        (added, _) => [clean(tokens, changes)].into_iter().chain(added).collect(),
    }
}

/// The tokens of items, in a form that rustc reads as it did the original.
pub fn unchanged(items: TokenStream) -> TokenStream {
    without_invisible_items(items).into_iter().collect()
}

/// The name of a function, found without parsing.
pub fn function_name(item: TokenStream) -> Option<Ident> {
    let tokens = without_invisible_items(item);
    tokens.windows(2).find_map(|pair| match pair {
        [TokenTree::Ident(keyword), TokenTree::Ident(name)] if keyword == "fn" => {
            Some(name.clone())
        }
        _ => None,
    })
}

/// Opens the invisible brackets around items, and makes those around operators visible.
pub fn without_invisible_items(stream: TokenStream) -> Vec<TokenTree> {
    let mut tokens = Vec::new();
    let mut in_initializer = false;
    for token in stream {
        match &token {
            TokenTree::Punct(punct) if matches!(punct.as_char(), '=' | ';') => {
                in_initializer = punct.as_char() == '=';
            }
            TokenTree::Ident(word) if word == "fn" => in_initializer = false,
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                if in_initializer && has_operator(group) {
                    tokens.push(regroup(group, Delimiter::Parenthesis, group.stream()).into());
                } else {
                    tokens.extend(without_invisible_items(group.stream()));
                }
                continue;
            }
            _ => {}
        }
        tokens.push(token);
    }
    tokens
}

fn has_operator(group: &Group) -> bool {
    use syn::Expr::{Binary, Cast, Unary};
    matches!(
        syn::parse2(group.stream()),
        Ok(Binary(_) | Cast(_) | Unary(_))
    )
}

fn clean(tokens: Vec<TokenTree>, changes: &Changes) -> TokenStream {
    let mut tokens = without_attributes(tokens, |name| Formalism::named(name).is_some());
    let mut in_signature = false;
    for token in &mut tokens {
        match token {
            TokenTree::Ident(word) if word == "fn" => in_signature = true,
            TokenTree::Punct(punct) if punct.as_char() == ';' => in_signature = false,
            TokenTree::Group(group) if in_signature => match (group.delimiter(), &changes.hidden) {
                (Delimiter::Parenthesis, _) => {
                    let is_role = |name: &Ident| ROLE_ATTRIBUTES.iter().any(|role| name == role.0);
                    let inputs = without_attributes(group.stream(), is_role);
                    *group = regroup(
                        group,
                        Delimiter::Parenthesis,
                        allow_unused(inputs, &changes.used),
                    );
                }
                (Delimiter::Brace, Some(stand_in)) => {
                    *group = regroup(group, Delimiter::Brace, quote!(#![allow(unused)] #stand_in));
                    in_signature = false;
                }
                (Delimiter::Brace, None) => in_signature = false,
                _ => {}
            },
            _ => {}
        }
    }
    tokens.into_iter().collect()
}

/// A list of arguments, in which those that bind a `used` name draw no warning.
fn allow_unused(inputs: Vec<TokenTree>, used: &HashSet<String>) -> TokenStream {
    let is =
        |token: &TokenTree, mark| matches!(token, TokenTree::Punct(it) if it.as_char() == mark);
    let mut tokens = TokenStream::new();
    for part in inputs.split_inclusive(|token| is(token, ',')) {
        // A part that only goes on with a type, after a comma in `<..>`, has no lone colon.
        let is_joint = |token: &TokenTree| matches!(token, TokenTree::Punct(it) if it.spacing() == Spacing::Joint);
        let is_pair = |i: usize| {
            is_joint(&part[i]) && part[i..].iter().take(2).filter(|it| is(it, ':')).count() == 2
        };
        let colon = (1..part.len()).find(|&i| is(&part[i], ':') && !is_pair(i) && !is_pair(i - 1));
        let mut bound = HashSet::new();
        collect_names(
            part[..colon.unwrap_or(0)].iter().cloned().collect(),
            &mut bound,
        );
        if !bound.is_disjoint(used) {
            tokens.extend(quote!(#[allow(unused_variables)]));
        }
        tokens.extend(part.iter().cloned());
    }
    tokens
}

/// Drops each `#[path]` or `#[path(..)]` whose path ends in a name that `is_ours` accepts.
fn without_attributes(
    tokens: impl IntoIterator<Item = TokenTree>,
    is_ours: impl Fn(&Ident) -> bool,
) -> Vec<TokenTree> {
    let mut kept: Vec<TokenTree> = Vec::new();
    for token in tokens {
        if let (Some(TokenTree::Punct(pound)), TokenTree::Group(group)) = (kept.last(), &token)
            && pound.as_char() == '#'
            && let Ok(meta) = syn::parse2::<syn::Meta>(group.stream())
            && let Some(last) = meta.path().segments.last()
            && is_ours(&last.ident)
        {
            kept.pop();
        } else {
            kept.push(token);
        }
    }
    kept
}

fn regroup(old: &Group, delimiter: Delimiter, stream: TokenStream) -> Group {
    let mut group = Group::new(delimiter, stream);
    group.set_span(old.span());
    group
}
