//! The implementation of the runtime's `Extras`.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::kernel::{DERIVATIVES, Functions};
use crate::graph::{Anchors, ExtraCode, Guarded, Pivot};
use crate::model::Model;

pub fn extras(model: &Model, code: &ExtraCode) -> TokenStream {
    let (name, hbvm) = (&model.name, &model.crate_path);
    let writer = Functions {
        model,
        anchors: Anchors::default(),
    };
    let functions = code.functions.iter().map(
        |(
            name,
            Guarded {
                routine,
                full_range,
            },
        )| {
            let sink = (*name == "invariant_gradients").then_some(DERIVATIVES);
            let fallback = full_range
                .as_ref()
                .map(|it| writer.fallback(routine, it, sink));
            writer.method(name, sink, routine, fallback)
        },
    );
    let [
        projected,
        kept,
        invariants,
        multipliers,
        pivot_count,
        momenta,
    ] = [
        code.projected,
        code.kept,
        code.invariants,
        code.multipliers,
        code.pivots.len(),
        code.momenta,
    ]
    .map(Literal::usize_unsuffixed);
    let pivots = code.pivots.iter().map(|pivot| match pivot {
        Pivot::Mass(index) => quote!(Mass(#index)),
        Pivot::Constraint(index) => quote!(Constraint(#index)),
    });
    let asymmetries = code
        .asymmetries
        .iter()
        .map(|[row, column]| quote!([#row, #column]));
    let ExtraCode {
        stops,
        projects,
        power_projects,
        pivots_vary,
        ..
    } = code;
    quote! {
        #[automatically_derived]
        #[allow(clippy::approx_constant, clippy::inline_always, clippy::large_stack_arrays)]
        impl #hbvm::__private::Extras for #name {
            type Projected<__T: ::core::marker::Copy> = [__T; #projected];
            type Kept<__T: ::core::marker::Copy> = [__T; #kept];
            type Invariants<__T: ::core::marker::Copy> = [__T; #invariants];
            type Multipliers<__T: ::core::marker::Copy> = [__T; #multipliers];
            type Pivots<__T: ::core::marker::Copy> = [__T; #pivot_count];
            type Momenta<__T: ::core::marker::Copy> = [__T; #momenta];

            const STOPS: ::core::primitive::bool = #stops;
            const PROJECTS: ::core::primitive::bool = #projects;
            const POWER_PROJECTS: ::core::primitive::bool = #power_projects;
            const PIVOTS: &'static [#hbvm::__private::Pivot] = &[#(#hbvm::__private::Pivot::#pivots),*];
            const PIVOTS_VARY: ::core::primitive::bool = #pivots_vary;
            const ASYMMETRIES: &'static [[::core::primitive::usize; 2]] = &[#(#asymmetries),*];

            #(#functions)*
        }
    }
}
