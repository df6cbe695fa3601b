//! The few macros whose meaning is known. A macro cannot expand the others.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Macro, Token};

use super::Resolver;
use crate::graph::Comparison;
use crate::lowering::tree::{Expr, Kind, Library, Op, Type};
use crate::refusal::Location;

type List = Punctuated<syn::Expr, Token![,]>;

impl Resolver {
    pub fn invocation(&mut self, call: &Macro) -> Expr {
        let at = Location::of(&call.path).to(call.delimiter.span().join());
        let name = call.path.segments.last().map(|last| last.ident.to_string());
        let name = name.unwrap_or_default();
        let known = match name.as_str() {
            // As in a release build.
            "debug_assert" | "debug_assert_eq" | "debug_assert_ne" => Some(Expr::unit(at).kind),
            "panic" | "unreachable" | "unimplemented" | "todo" => {
                Some(Kind::Panic(complaint(call, &name).into()))
            }
            _ if self.macros.contains(&name) => None,
            "vec" => self.array(&call.tokens),
            "vector" => self.list(call).map(Kind::Vector),
            "matrix" => self.rows(call, at),
            "assert" => self.assertion(call, None),
            "assert_eq" => self.assertion(call, Some(Comparison::Equal)),
            "assert_ne" => self.assertion(call, Some(Comparison::NotEqual)),
            "matches" => self.matches(call),
            _ => None,
        };
        match known {
            Some(kind) => Expr::new(kind, at),
            None => Expr::refused(
                at,
                format!(
                    "the macro cannot expand `{name}!`; write out what it stands for, or use an inner `fn`"
                ),
            ),
        }
    }

    fn array(&mut self, tokens: &TokenStream) -> Option<Kind> {
        let array = syn::parse2(quote!([#tokens])).ok()?;
        Some(self.expr(&array).kind)
    }

    fn list(&mut self, call: &Macro) -> Option<Vec<Expr>> {
        let list = call.parse_body_with(List::parse_terminated).ok()?;
        Some(self.exprs(&list))
    }

    /// `matrix![a, b; c, d]`, as `SMatrix::<f64, 2, 2>::new(a, b, c, d)`.
    fn rows(&mut self, call: &Macro, at: Location) -> Option<Kind> {
        let rows =
            |input: ParseStream| input.parse_terminated(List::parse_separated_nonempty, Token![;]);
        let rows = call.parse_body_with(rows).ok()?;
        let sizes = [rows.len(), rows.first()?.len()];
        let ty = Type::Matrix(sizes.map(|size| Some(Box::new(Expr::length(size, at)))));
        let new = Expr::new(Kind::Library(Library::Method("new".into()), ty), at);
        let entries = rows.iter().flat_map(|row| self.exprs(row)).collect();
        Some(Kind::Call(Box::new(new), entries))
    }

    fn assertion(&mut self, call: &Macro, comparison: Option<Comparison>) -> Option<Kind> {
        let mut operands = self.list(call)?.into_iter();
        let mut condition = operands.next()?;
        if let Some(comparison) = comparison {
            let other = operands.next()?;
            let at = condition.at.to(other.at);
            let links = vec![(Op::Compare(comparison), other)];
            condition = Expr::new(Kind::Chain(Box::new(condition), links), at);
        }
        let name = call.path.segments.last()?.ident.to_string();
        let complaint = complaint(call, &name).into();
        Some(Kind::Assert(Box::new(condition), complaint))
    }

    fn matches(&mut self, call: &Macro) -> Option<Kind> {
        let parts = |input: ParseStream| {
            let value: syn::Expr = input.parse()?;
            input.parse::<Token![,]>()?;
            Ok((value, input.parse::<TokenStream>()?))
        };
        let (value, pattern) = call.parse_body_with(parts).ok()?;
        let expanded = syn::parse2(quote!(match (#value) { #pattern => true, _ => false })).ok()?;
        Some(self.expr(&expanded).kind)
    }
}

/// The call of an assertion or a panic as the user wrote it, for the solver's error to quote.
fn complaint(call: &Macro, name: &str) -> String {
    format!("{name}!({})", call.tokens)
}
