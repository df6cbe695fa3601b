//! The annotated item as it is handed back to rustc.
//!
//! This works on tokens and leaves every body unopened. Printing syn's tree would lose the
//! invisible brackets of `macro_rules`, and turn `2.0 * $sum` into `2.0 * a + b`.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::quote;

use super::signature::ROLE_ATTRIBUTES;

/// The tokens of a function or module, without the attributes that only this macro knows.
///
/// With `hidden`, each function's body becomes that expression. `added` goes at the end of a module.
pub fn original(
    item: TokenStream,
    hidden: Option<&TokenStream>,
    added: Option<TokenStream>,
) -> TokenStream {
    let mut tokens = without_invisible_items(item);
    match (added, tokens.last_mut()) {
        (Some(added), Some(TokenTree::Group(body))) => {
            let mut items = clean(without_invisible_items(body.stream()), hidden);
            items.extend(added);
            *body = regroup(body, Delimiter::Brace, items);
            tokens.into_iter().collect()
        }
        (added, _) => [clean(tokens, hidden)].into_iter().chain(added).collect(),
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

fn clean(tokens: Vec<TokenTree>, hidden: Option<&TokenStream>) -> TokenStream {
    let mut tokens = without_attributes(tokens, |name| name == "hamiltonian");
    let mut in_signature = false;
    for token in &mut tokens {
        match token {
            TokenTree::Ident(word) if word == "fn" => in_signature = true,
            TokenTree::Punct(punct) if punct.as_char() == ';' => in_signature = false,
            TokenTree::Group(group) if in_signature => match (group.delimiter(), hidden) {
                (Delimiter::Parenthesis, _) => {
                    let is_role = |name: &Ident| ROLE_ATTRIBUTES.iter().any(|role| name == role.0);
                    let inputs = without_attributes(group.stream(), is_role);
                    *group = regroup(group, Delimiter::Parenthesis, inputs.into_iter().collect());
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
