//! The struct that stands for a system.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;

use super::docs::describe;
use super::kernel::kernel;
use super::method::method_items;
use crate::model::{Layout, Model};

/// The struct and all its implementations. The annotated function is not among them.
pub fn system(model: &Model) -> TokenStream {
    let name = &model.name;
    let code = model.hamiltonian.compile();
    let docs = describe(model, &code);
    let head = match &model.visibility {
        Some(visibility) => {
            let fields = model.parameters.iter().map(|it| (&it.name, it.ty.clone()));
            definition((name, &[]), visibility, &fields.collect::<Vec<_>>(), &docs)
        }
        // The struct has its first lines already. rustdoc shows these on the same page.
        None => {
            let docs = docs.iter().skip(2).map(|line| format!(" {line}"));
            quote!(#(#[doc = #docs])* impl #name {})
        }
    };
    let method = method_items(&model.method, name, &model.crate_path);
    let kernel = kernel(model, &code, &quote!(Self));
    let typed = typed_state(model);
    quote!(#head #method #kernel #typed)
}

/// The types of the state, for `TypedState`.
fn typed_state(model: &Model) -> Option<TokenStream> {
    let Model {
        name,
        crate_path,
        state,
        ..
    } = model;
    if state.len() > LONGEST_TUPLE || state.iter().any(|it| has_long_tuple(&it.1)) {
        return None;
    }
    let (dimension, types) = (model.hamiltonian.dimension(), state.iter().map(|it| &it.0));
    // As an argument of the trait, unlike an associated type, a type may be less public than the system.
    Some(quote! {
        #[automatically_derived]
        #[allow(unused_parens, deprecated, clippy::type_complexity)]
        impl #crate_path::TypedState<(#(#types),*), #dimension> for #name {}
    })
}

/// The runtime, like the standard library, has traits for tuples up to this length.
const LONGEST_TUPLE: usize = 12;

fn has_long_tuple(layout: &Layout) -> bool {
    match layout {
        Layout::Array(element, _) => has_long_tuple(element),
        Layout::Tuple(items) => items.len() > LONGEST_TUPLE || items.iter().any(has_long_tuple),
        Layout::Real | Layout::Flattened(_) => false,
    }
}

/// The parameters and the arguments of a struct with these const generics.
pub(super) fn generics(lengths: &[Ident]) -> [Option<TokenStream>; 2] {
    let lists = [
        quote!(<#(const #lengths: ::core::primitive::usize),*>),
        quote!(<#(#lengths),*>),
    ];
    lists.map(|list| (!lengths.is_empty()).then_some(list))
}

/// The struct with these const generics, and these `fields` with their types.
pub fn definition(
    (name, lengths): (&Ident, &[Ident]),
    visibility: &TokenStream,
    fields: &[(&Ident, TokenStream)],
    docs: &[String],
) -> TokenStream {
    let docs = docs.iter().map(|line| format!(" {line}"));
    let declarations = fields.iter().map(|(name, ty)| {
        let about = format!(" The parameter `{}`.", name.unraw());
        quote!(#[doc = #about] pub #name: #ty)
    });
    let body = if fields.is_empty() {
        quote!(;)
    } else {
        quote!({ #(#declarations),* })
    };
    // The function's arguments have the same names, and get any warning about them.
    let has_capitals = (fields.iter()).any(|it| it.0.to_string().contains(char::is_uppercase));
    let naming = has_capitals.then(|| quote!(#[allow(non_snake_case)]));
    let (derived, implemented) = if fields.iter().any(|it| names_own_type(it.1.clone())) {
        (None, Some(where_possible((name, lengths), fields)))
    } else {
        let derived = quote!(, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq);
        (Some(derived), None)
    };
    let [parameters, _] = generics(lengths);
    quote! {
        #(#[doc = #docs])*
        #[derive(::core::clone::Clone #derived)]
        #naming
        #visibility struct #name #parameters #body
        #implemented
    }
}

/// Whether a type may be or hold a struct or an enum, which need not have the usual traits.
fn names_own_type(ty: TokenStream) -> bool {
    ty.into_iter().any(|token| match token {
        TokenTree::Group(group) => names_own_type(group.stream()),
        TokenTree::Ident(name) => name.to_string().starts_with(char::is_uppercase),
        _ => false,
    })
}

/// `Copy`, `Debug` and `PartialEq`, each if all the fields have it.
///
/// With `for<'__a>`, a bound that fails switches the implementation off instead of being an error.
fn where_possible(
    (name, lengths): (&Ident, &[Ident]),
    fields: &[(&Ident, TokenStream)],
) -> TokenStream {
    let [parameters, arguments] = generics(lengths);
    let (names, types): (Vec<_>, Vec<_>) = fields.iter().map(|it| (it.0, &it.1)).unzip();
    let (label, labels) = (
        name.unraw().to_string(),
        names.iter().map(|it| it.unraw().to_string()),
    );
    quote! {
        #[automatically_derived]
        impl #parameters ::core::marker::Copy for #name #arguments where #(for<'__a> #types: ::core::marker::Copy),* {}

        #[automatically_derived]
        impl #parameters ::core::fmt::Debug for #name #arguments where #(for<'__a> #types: ::core::fmt::Debug),* {
            fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                __f.debug_struct(#label)#(.field(#labels, &self.#names))*.finish()
            }
        }

        #[automatically_derived]
        impl #parameters ::core::cmp::PartialEq for #name #arguments where #(for<'__a> #types: ::core::cmp::PartialEq),* {
            fn eq(&self, __other: &Self) -> ::core::primitive::bool {
                #(self.#names == __other.#names)&&*
            }
        }
    }
}

/// What `vector!` and `matrix!` need, if an `item` calls them.
///
/// They expand to a path that begins with `nalgebra`, which need not be a dependency. A glob gives way
/// to an import of the user's.
pub fn nalgebra_import(item: &TokenStream, hbvm: &TokenStream) -> Option<TokenStream> {
    calls_vector(item)
        .then(|| quote!(#[allow(unused_imports)] use #hbvm::__private::for_vector::*;))
}

fn calls_vector(source: &TokenStream) -> bool {
    let mut follows_name = false;
    source.clone().into_iter().any(|token| {
        let is_name =
            matches!(&token, TokenTree::Ident(name) if name == "vector" || name == "matrix");
        match (std::mem::replace(&mut follows_name, is_name), token) {
            (true, TokenTree::Punct(bang)) => bang.as_char() == '!',
            (_, TokenTree::Group(group)) => calls_vector(&group.stream()),
            _ => false,
        }
    })
}
