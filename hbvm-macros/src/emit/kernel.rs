//! The implementation of the runtime's `Kernel`.

use proc_macro2::{Delimiter, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::routine::body;
use crate::graph::{Anchors, Compiled, Form, Op, Routine, Sink};
use crate::model::{Layout, Model, Opaque, Parameter};

/// The most blocks of 64 bytes in a workspace that a solver holds. A larger one would make every move of
/// the solver a threat to the stack.
const COMPACT: usize = 768;
/// The blocks that the workspace has for each component, with the default method.
const BLOCKS_PER_COMPONENT: usize = 10;

/// `impl Kernel`, in a scope of its own.
pub fn kernel(model: &Model, code: &Compiled) -> TokenStream {
    let Model {
        name, crate_path, ..
    } = model;
    let dimension = model.hamiltonian.dimension();
    let parameter_count = model.parameters.iter().map(Parameter::size).sum();
    let linearization = code.linearization.as_ref();
    let couplings = linearization.map_or(0, |code| code.couplings);
    let witnesses = linearization.and_then(|code| code.witnesses).unwrap_or(0);
    let anchors = linearization.map_or_else(Anchors::default, |code| Anchors::of(&code.linearize));
    let planes = Literal::usize_unsuffixed(code.turning_plane.iter().count());
    let workspace = BLOCKS_PER_COMPONENT * dimension
        + 2 * code.field.carried
        + couplings
        + witnesses
        + anchors.entries;
    let compact = Literal::usize_unsuffixed((workspace <= COMPACT).into());
    let precision = if linearization.is_some_and(|code| code.is_narrow) {
        quote!(f32)
    } else {
        quote!(f64)
    };
    let [
        n,
        parameter_count,
        constant_count,
        carried,
        couplings,
        witnesses,
        anchor_entries,
    ] = [
        dimension,
        parameter_count,
        code.constant_count,
        code.field.carried,
        couplings,
        witnesses,
        anchors.entries,
    ]
    .map(Literal::usize_unsuffixed);
    let info = info(model, code);
    let parameters = flatten(&model.parameters);
    let outside = outside(model, code);

    let function = |signature: TokenStream, routine: &Routine, fallback: Option<TokenStream>| {
        let counts = format!(" Operations: {}.", routine.counts);
        let statements = body(routine, dimension, &anchors);
        let is_checked = routine.delivers(|sink| sink == Sink::RangeCheck);
        // Inline, because a frame that is lent to another function must be kept in memory.
        let fallback = fallback.filter(|_| is_checked).map(|statements| {
            quote! {
                if __extreme {
                    #[cold]
                    fn __unlikely() {}
                    __unlikely();
                    #statements
                }
            }
        });
        quote! {
            #[doc = #counts]
            #[inline(always)]
            fn #signature { #statements #fallback }
        }
    };
    let on_frame = quote!(<__F: __Frame>(&self, __frame: &mut __F));
    let full_range = code.full_range_field.as_ref();
    let mut functions = vec![
        function(
            quote!(constants<__F: __Frame>(__frame: &mut __F)),
            &code.constants,
            None,
        ),
        function(quote!(hamiltonian #on_frame), &code.energy, None),
        function(
            quote!(force #on_frame),
            &code.field.force,
            full_range.map(|field| body(&field.force, dimension, &Anchors::default())),
        ),
        function(
            quote!(velocity #on_frame),
            &code.field.velocity,
            full_range.map(|field| body(&field.velocity, dimension, &Anchors::default())),
        ),
        function(
            quote!(field_jacobian<__F: __Frame<Value = ::core::primitive::f64>>(&self, __frame: &mut __F)),
            &code.jacobian,
            None,
        ),
    ];
    if let Some(code) = &code.linearization {
        let give_up = quote! {
            for __index in 0..#couplings + #witnesses {
                __frame.output(#n + __index, __frame.literal(::core::primitive::f64::NAN));
            }
        };
        functions.extend([
            function(quote!(linearize #on_frame), &code.linearize, Some(give_up)),
            function(quote!(force_response #on_frame), &code.force_response, None),
            function(
                quote!(velocity_response #on_frame),
                &code.velocity_response,
                None,
            ),
        ]);
    }
    quote! {
        const _: () = {
            use #crate_path::__private::{Form as __Form, Frame as __Frame, Info as __Info, Real as __Real};

            #(#outside)*

            #[automatically_derived]
            #[allow(clippy::approx_constant, clippy::inline_always, clippy::large_stack_arrays)]
            impl #crate_path::__private::Kernel<#n> for #name {
                type Method = Self;
                type Parameters<__T: ::core::marker::Copy> = [__T; #parameter_count];
                type Constants<__T: ::core::marker::Copy> = [__T; #constant_count];
                type Carried<__T: ::core::marker::Copy> = [__T; #carried];
                type Couplings<__T: ::core::marker::Copy> = [__T; #couplings];
                type Witnesses<__T: ::core::marker::Copy> = [__T; #witnesses];
                type Anchors<__T: ::core::marker::Copy> = [__T; #anchor_entries];
                type PerTurningPlane<__T: ::core::marker::Copy> = [__T; #planes];
                type IfCompact<__T: ::core::marker::Copy> = [__T; #compact];
                type Precision = ::core::primitive::#precision;

                const INFO: __Info<#n> = #info;

                #[inline]
                fn parameters(&self) -> [::core::primitive::f64; #parameter_count] { #parameters }

                #(#functions)*
            }
        };
    }
}

fn info(model: &Model, code: &Compiled) -> TokenStream {
    let traits = &code.traits;
    let name = model.name.to_string();
    let fingerprint = Literal::u64_unsuffixed(fingerprint(model));
    let form = match traits.form {
        Form::General => quote!(General),
        Form::Canonical => quote!(Canonical),
        Form::SecondOrder => quote!(SecondOrder),
    };
    let degree = optional(model.hamiltonian.degree().map(Literal::u32_unsuffixed));
    let witnessed = code
        .linearization
        .as_ref()
        .is_some_and(|code| code.witnesses.is_some());
    let (autonomous, singular, piecewise) = (traits.autonomous, traits.singular, traits.piecewise);
    let (constant, ignored) = (&traits.constant, &traits.ignored);
    let field = &code.field;
    let [operations, calls, length] =
        [field.operations(), field.calls(), field.length()].map(Literal::usize_unsuffixed);
    let (linearizes, diagonal_mass) = (code.linearization.is_some(), traits.diagonal_mass);
    let turning_plane = optional(code.turning_plane.map(|[i, j]| quote!([#i, #j])));
    let (unit_mass, rotates) = (traits.unit_mass, code.rotates);
    let parameters = model.parameters.iter().map(|parameter| {
        let (name, size) = (
            parameter.label(),
            Literal::usize_unsuffixed(parameter.size()),
        );
        quote!((#name, #size))
    });
    quote! {
        __Info {
            name: #name,
            fingerprint: #fingerprint,
            form: __Form::#form,
            diagonal_mass: #diagonal_mass,
            unit_mass: #unit_mass,
            rotates: #rotates,
            turning_plane: #turning_plane,
            autonomous: #autonomous,
            degree: #degree,
            singular: #singular,
            piecewise: #piecewise,
            linearizes: #linearizes,
            witnessed: #witnessed,
            constant: [#(#constant),*],
            ignored: [#(#ignored),*],
            operations: #operations,
            calls: #calls,
            length: #length,
            parameters: &[#(#parameters),*],
        }
    }
}

fn optional(literal: Option<impl quote::ToTokens>) -> TokenStream {
    match literal {
        Some(literal) => quote!(::core::option::Option::Some(#literal)),
        None => quote!(::core::option::Option::None),
    }
}

/// The body of `Kernel::parameters`.
fn flatten(parameters: &[Parameter]) -> TokenStream {
    if parameters
        .iter()
        .all(|parameter| matches!(parameter.layout, Layout::Real))
    {
        let names = parameters.iter().map(|parameter| &parameter.name);
        return quote!([#(self.#names),*]);
    }
    let total = Literal::usize_unsuffixed(parameters.iter().map(Parameter::size).sum());
    let copies = parameters.iter().map(|parameter| {
        let name = &parameter.name;
        copy(&quote!(self.#name), &parameter.layout, 0)
    });
    quote! {
        let mut __flat = [0.0; #total];
        let mut __next = 0;
        #(#copies)*
        __flat
    }
}

/// Statements that append the numbers of `place`, which is inside `loops` loops, to `__flat`.
fn copy(place: &TokenStream, layout: &Layout, loops: usize) -> TokenStream {
    match layout {
        Layout::Real => quote!(__flat[__next] = #place; __next += 1;),
        Layout::Array(element, length) => {
            let (index, length) = (
                format_ident!("__i{loops}"),
                Literal::usize_unsuffixed(*length),
            );
            let body = copy(&quote!(#place[#index]), element, loops + 1);
            quote!(for #index in 0..#length { #body })
        }
        Layout::Tuple(items) => {
            let fields = items.iter().zip(0..).map(|(item, field)| {
                let field = Literal::usize_unsuffixed(field);
                copy(&quote!(#place.#field), item, loops)
            });
            fields.collect()
        }
    }
}

/// A function for each outside constant or function that the code uses.
fn outside(model: &Model, code: &Compiled) -> Vec<TokenStream> {
    let mut arities = vec![None; model.opaques.len()];
    for routine in code.routines() {
        for value in routine.instructions() {
            if let Op::Opaque(index, arguments) = &routine.ops[value.index()] {
                arities[*index] = Some(arguments.len());
            }
        }
    }
    let number = quote!(::core::primitive::f64);
    let function = |(index, opaque): (usize, &Opaque)| {
        let (name, arity) = (format_ident!("__outside{index}"), arities[index]?);
        let arguments: Vec<_> = (0..arity).map(|i| format_ident!("__x{i}")).collect();
        let parameter = (arity > 0).then(|| quote!([#(#arguments),*]: [#number; #arity]));
        let value = match opaque {
            Opaque::Constant(value) => value.clone(),
            Opaque::Function(function) => {
                quote!(let __function = #function; __function(#(#arguments),*))
            }
        };
        // The user's own function has the same expression, and gets any warning about it.
        Some(quote! {
            #[inline]
            #[allow(warnings, clippy::all, clippy::pedantic)]
            fn #name(#parameter) -> #number { #value }
        })
    };
    model
        .opaques
        .iter()
        .enumerate()
        .filter_map(function)
        .collect()
}

/// FNV-1a over the source's tokens and J. It does not rest on how a compiler prints whole streams.
fn fingerprint(model: &Model) -> u64 {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    let mut feed = |bytes: &[u8]| {
        for &byte in bytes.iter().chain(b" ") {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    };
    let mut open = vec![(model.source.clone().into_iter(), "")];
    while let Some((tokens, closing)) = open.last_mut() {
        match tokens.next() {
            Some(TokenTree::Group(group)) => {
                let (opening, closing) = match group.delimiter() {
                    Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
                    Delimiter::Brace => ("{", "}"),
                    Delimiter::Bracket => ("[", "]"),
                };
                feed(opening.as_bytes());
                open.push((group.stream().into_iter(), closing));
            }
            Some(token) => feed(token.to_string().as_bytes()),
            None => {
                feed(closing.as_bytes());
                open.pop();
            }
        }
    }
    for entry in model.structure.iter().flatten().flatten() {
        feed(&(entry + 0.0).to_le_bytes());
    }
    hash
}
