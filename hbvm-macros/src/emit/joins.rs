//! The implementation of the runtime's `Joins`.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::routine::body;
use crate::graph::{Anchors, Compiled, Operation, Routine};
use crate::model::Model;

/// The type for `Kernel::Joins`, and its implementation unless H is smooth everywhere.
pub fn joins(model: &Model, code: &Compiled) -> (TokenStream, Option<TokenStream>) {
    let (name, crate_path, joins) = (&model.name, &model.crate_path, &code.joins);
    if joins.kinds.is_empty() && joins.operations.is_empty() {
        return (quote!(()), None);
    }
    let count = Literal::usize_unsuffixed(joins.kinds.len());
    let (need_state, oscillate) = (joins.bumps_need_state, joins.bumps_oscillate);
    let kinds = joins.kinds.iter().map(|kind| format_ident!("{kind:?}"));
    let operations = joins
        .operations
        .iter()
        .map(|Operation { name, line }| quote!((#name, #line)));
    let function = |name: TokenStream, routine: &Routine| {
        let statements = body(routine, model, &Anchors::default(), None);
        quote!(#[inline(always)] fn #name<__F: __Frame>(&self, __frame: &mut __F) { #statements })
    };
    let functions = [
        function(quote!(hold), &code.held_constants),
        function(quote!(switches), &joins.switches),
        function(quote!(edges), &joins.edges),
    ];
    let implementation = quote! {
        #[automatically_derived]
        #[allow(clippy::approx_constant, clippy::inline_always, clippy::large_stack_arrays)]
        impl #crate_path::__private::Joins for #name {
            type Each<__T: ::core::marker::Copy> = [__T; #count];

            const KINDS: &'static [#crate_path::__private::JoinKind] =
                &[#(#crate_path::__private::JoinKind::#kinds),*];
            const BUMPS_NEED_STATE: ::core::primitive::bool = #need_state;
            const BUMPS_OSCILLATE: ::core::primitive::bool = #oscillate;
            const EDGES: &'static [(&'static ::core::primitive::str, ::core::primitive::u32)] =
                &[#(#operations),*];

            #(#functions)*
        }
    };
    (quote!(Self), Some(implementation))
}
