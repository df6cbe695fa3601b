//! The few macros whose meaning is known. A macro cannot expand the others.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Macro, Token};

use super::Resolver;
use crate::graph::Comparison;
use crate::lowering::tree::{Expr, Kind, Op};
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
                let message = "the function can panic here, which its system cannot; return a value on every path";
                return Expr::refused(at, message);
            }
            _ if self.macros.contains(&name) => None,
            "vec" => self.array(&call.tokens),
            "vector" => self.list(call).map(Kind::Vector),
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

    fn assertion(&mut self, call: &Macro, comparison: Option<Comparison>) -> Option<Kind> {
        let mut operands = self.list(call)?.into_iter();
        let mut condition = operands.next()?;
        if let Some(comparison) = comparison {
            let other = operands.next()?;
            let at = condition.at.to(other.at);
            let links = vec![(Op::Compare(comparison), other)];
            condition = Expr::new(Kind::Chain(Box::new(condition), links), at);
        }
        Some(Kind::Assert(Box::new(condition)))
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
