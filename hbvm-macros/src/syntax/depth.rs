//! Refuses source so deep that parsing it, or dropping its tree, would overflow the stack.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::limits::{BRACKETS, CHAIN};
use crate::refusal::Refusal;

/// Checks the tokens of the annotated item, before syn sees them.
pub fn check(tokens: TokenStream) -> Result<(), Refusal> {
    chain_length(tokens, 0).map(drop)
}

/// An estimate of the depth of the deepest syntax tree in `tokens`.
fn chain_length(tokens: TokenStream, brackets: usize) -> Result<usize, Refusal> {
    // A sum is as deep as it has terms, plus the depth of one term.
    let (mut terms, mut links, mut inner, mut longest) = (0, 0, 0, 0);
    let mut prefixes = 0;
    let mut after_block = false;
    for token in tokens {
        let mut ends_expression = false;
        match &token {
            TokenTree::Punct(punct) => {
                prefixes += 1;
                match punct.as_char() {
                    ';' | ',' => ends_expression = true,
                    '+' | '-' => (terms, links) = (terms + 1, 0),
                    _ => links += usize::from(punct.spacing() == Spacing::Alone),
                }
            }
            TokenTree::Group(_) => (links, prefixes) = (links + 1, 0),
            TokenTree::Ident(word) => {
                ends_expression = after_block && word != "else";
                links += usize::from(word == "as");
                prefixes = 0;
            }
            TokenTree::Literal(_) => prefixes = 0,
        }
        after_block = false;
        let is_group = matches!(token, TokenTree::Group(_));
        if prefixes > BRACKETS || (is_group && brackets > BRACKETS) {
            let message = format!(
                "this is nested more than {BRACKETS} deep; name the inner parts with `let`"
            );
            return Err(Refusal::mistake(token.span(), message));
        }
        if let TokenTree::Group(group) = &token {
            inner = chain_length(group.stream(), brackets + 1)?.max(inner);
            after_block = group.delimiter() == Delimiter::Brace;
        }
        longest = (terms + links + inner).max(longest);
        if longest > CHAIN {
            let message = format!(
                "this expression chains more than {CHAIN} operators; split it with `let`, or write a loop"
            );
            return Err(Refusal::mistake(token.span(), message));
        }
        if ends_expression {
            (terms, links, inner) = (0, 0, 0);
        }
    }
    Ok(longest)
}
