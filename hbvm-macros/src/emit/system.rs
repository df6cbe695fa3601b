//! The struct that stands for a system.

use proc_macro2::TokenStream;
use quote::quote;

use super::docs::describe;
use super::kernel::kernel;
use super::method::method_items;
use crate::model::{Model, Parameter};

/// The struct and all its implementations. The annotated function is not among them.
pub fn system(model: &Model) -> TokenStream {
    let Model {
        visibility, name, ..
    } = model;
    let code = model.hamiltonian.compile(model.structure.as_deref());
    let docs = describe(model, &code)
        .into_iter()
        .map(|line| format!(" {line}"));
    let field = |parameter: &Parameter| {
        let Parameter { name, ty, .. } = parameter;
        let about = format!(" The parameter `{}`.", parameter.label());
        quote!(#[doc = #about] pub #name: #ty)
    };
    let fields = if model.parameters.is_empty() {
        quote!(;)
    } else {
        let fields = model.parameters.iter().map(field);
        quote!({ #(#fields),* })
    };
    // The function's arguments have the same names, and get any warning about them.
    let has_capitals = |parameter: &Parameter| parameter.label().contains(char::is_uppercase);
    let naming = model
        .parameters
        .iter()
        .any(has_capitals)
        .then(|| quote!(#[allow(non_snake_case)]));
    let method = method_items(&model.method, name, &model.crate_path);
    let kernel = kernel(model, &code);
    quote! {
        #(#[doc = #docs])*
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #naming
        #visibility struct #name #fields

        #method
        #kernel
    }
}
