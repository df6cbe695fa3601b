//! The struct that stands for a system.

use proc_macro2::{TokenStream, TokenTree};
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
    // `vector!` expands to a path that begins with `nalgebra`, which need not be a dependency. A
    // glob gives way to an import of the user's.
    let crate_path = &model.crate_path;
    let nalgebra = calls_vector(&model.source)
        .then(|| quote!(#[allow(unused_imports)] use #crate_path::__private::for_vector::*;));
    quote! {
        #nalgebra
        #(#[doc = #docs])*
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #naming
        #visibility struct #name #fields

        #method
        #kernel
    }
}

fn calls_vector(source: &TokenStream) -> bool {
    let mut follows_name = false;
    source.clone().into_iter().any(|token| {
        let is_name = matches!(&token, TokenTree::Ident(name) if name == "vector");
        match (std::mem::replace(&mut follows_name, is_name), token) {
            (true, TokenTree::Punct(bang)) => bang.as_char() == '!',
            (_, TokenTree::Group(group)) => calls_vector(&group.stream()),
            _ => false,
        }
    })
}
