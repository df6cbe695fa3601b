//! Why a Hamiltonian is refused, and where.

use std::fmt::Display;

use proc_macro2::{Punct, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;

/// A run of tokens. Stable Rust cannot join two spans into one.
#[derive(Clone, Copy)]
pub struct Location {
    pub start: Span,
    pub end: Span,
}

impl Location {
    /// Where `tokens` stand. This prints them, so it is for small trees and for errors.
    pub fn of(tokens: &impl ToTokens) -> Self {
        let mut spans = tokens.to_token_stream().into_iter().map(|tree| tree.span());
        let start = spans.next().unwrap_or_else(Span::call_site);
        let end = spans.last().unwrap_or(start);
        Self { start, end }
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: impl Into<Self>) -> Self {
        let end = last.into().end;
        Self { end, ..self }
    }
}

impl From<Span> for Location {
    fn from(span: Span) -> Self {
        Self {
            start: span,
            end: span,
        }
    }
}

/// The one error that a Hamiltonian gets.
#[derive(Clone)]
pub struct Refusal {
    pub error: syn::Error,
    /// Whether rustc would object to the same code, and so must not be shown it.
    pub hides_body: bool,
}

impl Refusal {
    /// Refuses what may well be valid Rust.
    pub fn new(at: impl Into<Location>, message: impl Display) -> Self {
        let at = at.into();
        let ends = [at.start, at.end].map(|span| {
            let mut token = Punct::new('.', Spacing::Alone);
            token.set_span(span);
            TokenTree::from(token)
        });
        syn::Error::new_spanned(TokenStream::from_iter(ends), message).into()
    }

    /// Refuses what rustc is likely to refuse too.
    pub fn mistake(at: impl Into<Location>, message: impl Display) -> Self {
        Self {
            hides_body: true,
            ..Self::new(at, message)
        }
    }
}

impl From<syn::Error> for Refusal {
    fn from(error: syn::Error) -> Self {
        Self {
            error,
            hides_body: false,
        }
    }
}

/// The name among `known` that `written` is most likely a misspelling of.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written = written.to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::osa_distance(&written, name), name))
        .filter(|&(distance, name)| distance <= (name.len() + 1) / 3)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
