//! The implementation of the runtime's `LargeKernel`.
//!
//! Each term is a small system of its own, whose coordinates are the components that it reads. Its force is then its
//! gradient, and all that is generated for a small system serves it too.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::kernel::{fingerprint, flatten, kernel};
use super::method::method_items;
use super::outside;
use super::system::generics;
use crate::graph::{Graph, Hamiltonian, Open, Scope, Speller};
use crate::method::Method;
use crate::model::{Model, Opaque, Requirement, StatePart, Sums};

/// The implementations for the struct of `model`, which has these const generics. The model's own H means nothing;
/// there is one for each of the `sums`.
pub fn large_system(
    model: &Model,
    lengths: &[Ident],
    sums: &Sums,
    terms: Vec<Hamiltonian>,
) -> TokenStream {
    let Model {
        name,
        crate_path: hbvm,
        requirements: (graph, requirements),
        ..
    } = model;
    let [parameters, arguments] = generics(lengths);
    // The tables cannot be generic.
    let method = if lengths.is_empty() {
        name.clone()
    } else {
        format_ident!("__Method")
    };
    let holder = (!lengths.is_empty()).then(|| quote!(#[doc(hidden)] pub struct #method;));
    let tables = method_items(&model.method, &method, hbvm);

    let opaque = |index: usize, arguments: &[TokenStream]| {
        let value = outside::value(model, &model.opaques[index], arguments);
        quote!({ let __value: ::core::primitive::f64 = { #value }; __value })
    };
    let leaf = |open, operands: &[TokenStream]| leaf(open, operands, (sums, lengths, hbvm));
    let speller = Speller::new(graph, quote!(#hbvm::__link::libm), &opaque, &leaf);
    let (mut items, mut additions) = (TokenStream::new(), TokenStream::new());
    for (index, (term, hamiltonian)) in sums.terms.iter().zip(terms).enumerate() {
        let (definition, value) =
            term_system(model, format_ident!("__Term{index}"), hamiltonian, &method);
        let (kind, listing) = (
            format_ident!("{}", format!("{:?}", term.kind)),
            speller.listing(&term.scopes, &term.sites, &term.values),
        );
        let (size, outputs) = (
            2 * term.sites.len(),
            if term.probes > 0 {
                term.probes
            } else {
                term.sites.len()
            },
        );
        let counting = speller.counting(&term.scopes);
        items.extend(definition);
        additions.extend(quote!(__sums.add::<_, #size, #outputs>(#value, #hbvm::__private::TermKind::#kind, &|__take| { #counting }, &|__take| { #listing });));
    }

    let (label, fingerprint) = (
        name.to_string(),
        Literal::u64_unsuffixed(fingerprint(model)),
    );
    let parts = sums.parts.iter().map(|StatePart { name, is_slice, suffixes }| {
        quote!(#hbvm::__private::StatePart { name: #name, is_slice: #is_slice, suffixes: &[#(#suffixes),*] })
    });
    let (messages, checks) = (
        requirements.iter().map(|it| &it.message),
        checks(&speller, requirements),
    );
    let (count, flat) = (
        model.parameters.iter().map(|it| it.size()).sum::<usize>(),
        flatten(&model.parameters, hbvm),
    );
    let (numbers, each) = (
        quote!(let __parameters: [::core::primitive::f64; #count] = { #flat };),
        each_parameter(model, sums),
    );
    quote! {
        #[allow(warnings, clippy::all, clippy::pedantic)]
        const _: () = {
            use #hbvm::__private::Real as __Real;
            #holder #tables #items

            #[automatically_derived]
            impl #parameters #hbvm::__private::LargeKernel for #name #arguments {
                type Method = #method;

                const INFO: #hbvm::__private::LargeInfo = #hbvm::__private::LargeInfo {
                    name: #label,
                    fingerprint: #fingerprint,
                    parts: &[#(#parts),*],
                    requirements: &[#(#messages),*],
                };

                fn each_parameter(&self, __take: &mut dyn FnMut(&'static ::core::primitive::str, &[::core::primitive::f64])) {
                    #numbers #each
                }

                fn first_violation(&self, __sites: ::core::primitive::usize) -> ::core::option::Option<::core::primitive::usize> {
                    #numbers #checks
                    ::core::option::Option::None
                }

                fn list_terms(&self, __sites: ::core::primitive::usize, __sums: &mut #hbvm::__private::Listing) {
                    #numbers #additions
                }
            }
        };
    }
}

/// The value of a leaf in the code that lists the terms.
fn leaf(
    open: Open,
    operands: &[TokenStream],
    (sums, lengths, hbvm): (&Sums, &[Ident], &TokenStream),
) -> TokenStream {
    let count = match open {
        Open::Element { slice, field } => {
            let (name, size) = (&sums.slices[slice].name, sums.slices[slice].size());
            return quote!(#hbvm::__link::element::<#size>(&self.#name, #(#operands)*)[#field]);
        }
        Open::Length(slice) => {
            let name = &sums.slices[slice].name;
            quote!(self.#name.len())
        }
        Open::Generic(index) => {
            let name = &lengths[index];
            quote!(#name)
        }
        Open::Sites => quote!(__sites),
        Open::Counter(_) | Open::Site(_) | Open::Sum | Open::Carried(_) => {
            unreachable!("{open:?} is no fixed leaf")
        }
    };
    quote!(#count as ::core::primitive::f64)
}

/// A term's struct with its implementations, and an expression that makes one. It holds the parameters only to read
/// their tables.
fn term_system(
    whole: &Model,
    name: Ident,
    hamiltonian: Hamiltonian,
    method: &Ident,
) -> (TokenStream, TokenStream) {
    let has_tables = whole
        .opaques
        .iter()
        .any(|it| matches!(it, Opaque::Table(..)));
    let model = Model {
        function: whole.function.clone(),
        name: name.clone(),
        visibility: None,
        crate_path: whole.crate_path.clone(),
        parameters: if has_tables {
            whole.parameters.clone()
        } else {
            Vec::new()
        },
        state: Vec::new(),
        names: Vec::new(),
        opaques: whole.opaques.clone(),
        requirements: (Graph::default(), Vec::new()),
        hamiltonian,
        structure: None,
        method: Method::placeholder(),
        source: TokenStream::new(),
    };
    let (fields, types): (Vec<_>, Vec<_>) =
        model.parameters.iter().map(|it| (&it.name, &it.ty)).unzip();
    let kernel = kernel(&model, &model.hamiltonian.compile(), &quote!(#method));
    let definition =
        quote!(#[derive(::core::clone::Clone)] struct #name { #(#fields: #types),* } #kernel);
    (
        definition,
        quote!(#name { #(#fields: ::core::clone::Clone::clone(&self.#fields)),* }),
    )
}

/// Checks the requirements in order, those under the same loops together.
fn checks(speller: &Speller, requirements: &[Requirement]) -> TokenStream {
    let mut groups: Vec<(&[Scope], Vec<_>)> = Vec::new();
    for (
        number,
        Requirement {
            violation, scopes, ..
        },
    ) in requirements.iter().enumerate()
    {
        match groups.last_mut() {
            Some((last, conditions)) if last == scopes => conditions.push((number, *violation)),
            _ => groups.push((scopes, vec![(number, *violation)])),
        }
    }
    groups
        .iter()
        .map(|(scopes, conditions)| speller.checks(scopes, conditions))
        .map(|code| quote!({ #code }))
        .collect()
}

/// Gives `__take` the numbers of each fixed parameter, and then of each element of each slice.
fn each_parameter(model: &Model, sums: &Sums) -> TokenStream {
    let (hbvm, mut first) = (&model.crate_path, 0);
    let fixed = model.parameters.iter().map(|parameter| {
        let (label, start, end) = (parameter.label(), first, first + parameter.size());
        first = end;
        quote!(__take(#label, &__parameters[#start..#end]);)
    });
    let slices = sums.slices.iter().map(|slice| {
        let (name, label, size) = (&slice.name, slice.label(), slice.size());
        quote!(for __index in 0..self.#name.len() {
            __take(#label, &#hbvm::__link::element::<#size>(&self.#name, __index as ::core::primitive::f64));
        })
    });
    fixed.chain(slices).collect()
}
