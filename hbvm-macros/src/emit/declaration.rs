//! Emits the struct of a declared method.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ItemStruct;

use super::method::declared_items;
use crate::syntax::declaration::Declaration;

/// The struct with its traits, documentation, constants and tables.
pub fn declaration(declaration: &Declaration) -> TokenStream {
    let Declaration {
        item,
        method,
        hbvm,
        error,
    } = declaration;
    let ItemStruct {
        attrs, vis, ident, ..
    } = item;
    let about = format!(
        "{method}, of order {}. It conserves polynomial Hamiltonians up to degree {} exactly, \
         and others to the accuracy of its quadrature.",
        2 * method.s(),
        method.conserved_degree(),
    );
    let traits = missing_traits(item);
    let items = declared_items(method, ident, hbvm);
    let error = error.as_ref().map(syn::Error::to_compile_error);
    quote! {
        #error
        #(#attrs)*
        #[doc = ""]
        #[doc = #about]
        #[derive(#(#traits),*)]
        #[allow(dead_code)]
        #vis struct #ident;
        #items
    }
}

/// The usual traits, less those that the user derives.
fn missing_traits(item: &ItemStruct) -> Vec<TokenStream> {
    let mut traits = vec![
        ("Clone", quote!(::core::clone::Clone)),
        ("Copy", quote!(::core::marker::Copy)),
        ("Debug", quote!(::core::fmt::Debug)),
        ("Default", quote!(::core::default::Default)),
        ("PartialEq", quote!(::core::cmp::PartialEq)),
        ("Eq", quote!(::core::cmp::Eq)),
    ];
    for derive in item.attrs.iter().filter(|a| a.path().is_ident("derive")) {
        // The compiler reports a malformed list itself.
        let _ = derive.parse_nested_meta(|derived| {
            let last = derived.path.segments.last();
            traits.retain(|(name, _)| last.is_none_or(|last| last.ident != name));
            Ok(())
        });
    }
    traits.into_iter().map(|(_, path)| path).collect()
}
