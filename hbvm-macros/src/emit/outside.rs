//! The code around the formulas: outside values, tables, and the checks of the parameters.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::graph::{Compiled, Op};
use crate::model::{Model, Opaque, Reading, Table};

/// The number of arguments of each opaque that a routine uses.
fn arities(model: &Model, code: &Compiled) -> Vec<Option<usize>> {
    let mut arities = vec![None; model.opaques.len()];
    for routine in code.routines() {
        for value in routine.instructions() {
            if let Op::Opaque(index, arguments) = &routine.ops[value.index()] {
                arities[*index] = Some(arguments.len());
            }
        }
    }
    arities
}

/// `reading` of a table of `system`, at the numbers that `arguments` name.
fn read(
    model: &Model,
    system: &TokenStream,
    (Table { mut position, axes }, reading): (Table, &Reading),
    arguments: &[TokenStream],
) -> TokenStream {
    let mut parameters = model.parameters.iter();
    let parameter = parameters.find(|parameter| match position.checked_sub(parameter.size()) {
        Some(rest) => {
            position = rest;
            false
        }
        None => true,
    });
    let (hbvm, name) = (&model.crate_path, parameter.map(|it| &it.name));
    let first = &arguments[0];
    let call = match reading {
        Reading::Cells(axis) => quote!(cells_to(#axis, #first)),
        Reading::Derivative(orders) => {
            let (point, cells) = arguments.split_at(axes);
            quote!(derivative([#(#point),*], [#(#cells),*], [#(#orders),*]))
        }
    };
    // It is missing if it belongs to another variant of an enum.
    quote! {
        match #hbvm::__link::part::<#hbvm::Spline<#axes>>(&#system.#name, #position) {
            ::core::option::Option::Some(__table) => __table.#call,
            ::core::option::Option::None => __Real::splat(#first, 0.0),
        }
    }
}

/// The opaque as an `f64`, at the `f64`s that `arguments` name.
pub(super) fn value(model: &Model, opaque: &Opaque, arguments: &[TokenStream]) -> TokenStream {
    match opaque {
        Opaque::Constant(value) => value.clone(),
        Opaque::Function(function) => {
            quote!(let __function = #function; __function(#(#arguments),*))
        }
        Opaque::Supplied { value, .. } => quote!(let __x = [#(#arguments),*]; #value),
        Opaque::Table(table, reading) => read(model, &quote!(self), (*table, reading), arguments),
    }
}

/// A function for each outside constant or function that the code uses.
pub fn functions(model: &Model, code: &Compiled) -> Vec<TokenStream> {
    let number = quote!(::core::primitive::f64);
    let function = |(index, (opaque, arity)): (usize, (&Opaque, Option<usize>))| {
        let (name, arity) = (format_ident!("__outside{index}"), arity?);
        let arguments = (0..arity).map(|i| format_ident!("__x{i}"));
        let arguments: Vec<_> = arguments.map(|name| quote!(#name)).collect();
        let function = match opaque {
            Opaque::Constant(_) | Opaque::Function(_) => {
                let value = value(model, opaque, &arguments);
                let parameter = (arity > 0).then(|| quote!([#(#arguments),*]: [#number; #arity]));
                quote!(#[inline] fn #name(#parameter) -> #number { #value })
            }
            Opaque::Supplied { value, slopes } => {
                let positions = 0..arity;
                quote! {
                    #[inline(always)]
                    fn #name<__T: __Real>(__arguments: [__T; #arity]) -> __T {
                        fn __value(__x: [#number; #arity]) -> #number { #value }
                        fn __slope(__by: usize, __x: [#number; #arity]) -> #number {
                            match __by { #(#positions => #slopes,)* _ => 0.0 }
                        }
                        __Real::supplied(__arguments, __value, __slope)
                    }
                }
            }
            Opaque::Table(table, reading) => {
                let (system, value) = (
                    &model.name,
                    read(model, &quote!(__system), (*table, reading), &arguments),
                );
                quote! {
                    #[inline(always)]
                    fn #name<__T: __Real>(__system: &#system, [#(#arguments),*]: [__T; #arity]) -> __T { #value }
                }
            }
        };
        // The user's own function has the same expression, and gets any warning about it.
        Some(quote!(#[allow(warnings, clippy::all, clippy::pedantic)] #function))
    };
    let opaques = model.opaques.iter().zip(arities(model, code));
    opaques.enumerate().filter_map(function).collect()
}

/// The items of `Kernel` that have defaults, where those will not do.
pub fn kernel_items(model: &Model) -> TokenStream {
    let names = &model.names;
    let mut items =
        quote!(const NAMES: &'static [&'static ::core::primitive::str] = &[#(#names),*];);
    let tables = model.opaques.iter().filter_map(|opaque| match opaque {
        Opaque::Table(table, _) => Some(table.position),
        _ => None,
    });
    let tables = std::collections::BTreeSet::from_iter(tables);
    if !tables.is_empty() {
        items.extend(quote!(const TABLES: &'static [usize] = &[#(#tables),*];));
    }
    let (graph, requirements) = &model.requirements;
    if requirements.is_empty() {
        return items;
    }
    let hbvm = &model.crate_path;
    let conditions: Vec<_> = requirements.iter().map(|it| it.violation).collect();
    let (statements, violations) = graph.spell_fixed(
        &conditions,
        &quote!(#hbvm::__link::libm),
        |index, arguments| {
            let value = value(model, &model.opaques[index], arguments);
            quote!({ let __value: ::core::primitive::f64 = { #value }; __value })
        },
    );
    let messages = requirements.iter().map(|it| &it.message);
    let n = model.hamiltonian.dimension();
    items.extend(quote! {
        const REQUIREMENTS: &'static [&'static ::core::primitive::str] = &[#(#messages),*];

        #[allow(warnings, clippy::all, clippy::pedantic)]
        fn first_violation(&self) -> ::core::option::Option<usize> {
            let __parameters = <Self as #hbvm::__private::Kernel<#n>>::parameters(self);
            #statements
            [#(#violations),*].into_iter().position(|__violated| __violated)
        }
    });
    items
}
