//! The implementation of the runtime's `Kernel`.

use proc_macro2::{Delimiter, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::extras::extras;
use super::joins::joins;
use super::outside;
use super::routine::body;
use crate::graph::{Anchors, Compiled, Field, Form, Routine, Sink};
use crate::model::{Layout, Model, Parameter};

/// The types of a function's `__jacobian`.
pub(super) const DERIVATIVES: &str = "&mut impl __JacobianSink<__F::Value>";
const ENTRY_SINK: &str = "&mut impl __EntrySink<__F::Value>";
const ENTRY_SOURCE: &str = "&impl __EntrySource<__F::Value>";

/// `impl Kernel` and `impl Linearization`, in a scope of their own.
pub fn kernel(model: &Model, code: &Compiled, method: &TokenStream) -> TokenStream {
    let Model {
        name, crate_path, ..
    } = model;
    let functions = Functions {
        model,
        anchors: (code.linearization.as_ref())
            .map_or_else(Anchors::default, |code| Anchors::of(&code.linearize)),
    };
    let [n, parameter_count, constant_count, carried] = [
        model.hamiltonian.dimension(),
        model.parameters.iter().map(Parameter::size).sum(),
        code.constant_count,
        code.field.carried,
    ]
    .map(Literal::usize_unsuffixed);
    let info = info(model, code);
    let parameters = flatten(&model.parameters, crate_path);
    let (outside, optional_items) = (
        outside::functions(model, code),
        outside::kernel_items(model),
    );
    let (joins_type, joins) = joins(model, code);
    let joins_value = if joins.is_some() {
        quote!(self)
    } else {
        quote!(&())
    };
    let (extras_type, extras_value, extras) = match &code.extras {
        Some(code) => (quote!(Self), quote!(self), Some(extras(model, code))),
        None => (quote!(()), quote!(&()), None),
    };
    let (field, linearization) = (functions.field(code), functions.linearization(code));
    let lints = quote!(#[allow(clippy::approx_constant, clippy::inline_always, clippy::large_stack_arrays)]);
    quote! {
        const _: () = {
            #[allow(unused_imports)]
            use #crate_path::__private::{
                Balance as __Balance, EntrySink as __EntrySink, EntrySource as __EntrySource, Form as __Form, Frame as __Frame,
                Info as __Info, JacobianSink as __JacobianSink, Real as __Real, Rotation as __Rotation,
                Unbounded as __Unbounded,
            };

            #(#outside)*

            #joins

            #extras

            #[automatically_derived]
            #lints
            impl #crate_path::__private::Kernel<#n> for #name {
                type Method = #method;
                type Joins = #joins_type;
                type Extras = #extras_type;
                type Origin = #crate_path::__private::Generated;
                type Parameters<__T: ::core::marker::Copy> = [__T; #parameter_count];
                type Constants<__T: ::core::marker::Copy> = [__T; #constant_count];
                type Carried<__T: ::core::marker::Copy> = [__T; #carried];

                const INFO: __Info<#n> = #info;

                #[inline]
                fn parameters(&self) -> [::core::primitive::f64; #parameter_count] { #parameters }

                #optional_items

                #[inline(always)]
                fn joins(&self) -> &Self::Joins { #joins_value }

                #[inline(always)]
                fn extras(&self) -> &Self::Extras { #extras_value }

                #field
            }

            #[automatically_derived]
            #lints
            impl #crate_path::__private::Linearization<#n> for #name {
                #linearization
            }
        };
    }
}

/// Writes the functions that take a frame.
pub(super) struct Functions<'a> {
    pub model: &'a Model,
    pub anchors: Anchors,
}

impl Functions<'_> {
    /// Those of `Kernel`.
    fn field(&self, code: &Compiled) -> TokenStream {
        let in_full_range = |half: fn(&Field) -> &Routine| {
            let field = code.full_range_field.as_ref()?;
            Some(self.fallback(half(&code.field), half(field), None))
        };
        let counts = format!(" Operations: {}.", code.constants.counts);
        let constants = body(&code.constants, self.model, &self.anchors, None);
        let jacobian_fallback = (code.full_range_jacobian.as_ref())
            .map(|unchecked| self.fallback(&code.jacobian, unchecked, Some(DERIVATIVES)));
        let methods = [
            self.method("hamiltonian", None, &code.energy, None),
            self.method(
                "force",
                None,
                &code.field.force,
                in_full_range(|field| &field.force),
            ),
            self.method(
                "velocity",
                None,
                &code.field.velocity,
                in_full_range(|field| &field.velocity),
            ),
            self.method(
                "field_jacobian",
                Some(DERIVATIVES),
                &code.jacobian,
                jacobian_fallback,
            ),
        ];
        quote! {
            #[doc = #counts]
            #[inline(always)]
            fn constants<__F: __Frame>(&self, __frame: &mut __F) { #constants }

            #(#methods)*
        }
    }

    /// The items of `Linearization`.
    fn linearization(&self, code: &Compiled) -> TokenStream {
        let linear = code.linearization.as_ref();
        let [kept, anchors] = [linear.map_or(0, |code| code.kept), self.anchors.entries]
            .map(Literal::usize_unsuffixed);
        let precision = if linear.is_some_and(|code| code.is_single) {
            quote!(f32)
        } else {
            quote!(f64)
        };
        let types = quote! {
            type Entries<__T: ::core::marker::Copy> = [__T; #kept];
            type Anchors<__T: ::core::marker::Copy> = [__T; #anchors];
            type Precision = ::core::primitive::#precision;
        };
        let Some(linear) = linear else {
            return types;
        };
        let rotation = optional(code.rotating_plane.map(|[i, j]| {
            let inverse_masses = code.constant_count - self.model.hamiltonian.dimension() / 2;
            let rate = inverse_masses - 1;
            quote!(__Rotation { plane: [#i, #j], rate: #rate, inverse_masses: #inverse_masses })
        }));
        let give_up = quote! {
            #[allow(clippy::reversed_empty_ranges)]
            for __index in 0..#kept {
                __jacobian.set_entry(__index, __frame.literal(::core::primitive::f64::NAN));
            }
        };
        let methods = [
            self.method(
                "linearize",
                Some(ENTRY_SINK),
                &linear.linearize,
                Some(give_up),
            ),
            self.method(
                "force_response",
                Some(ENTRY_SOURCE),
                &linear.force_response,
                None,
            ),
            self.method(
                "velocity_response",
                Some(ENTRY_SOURCE),
                &linear.velocity_response,
                None,
            ),
        ];
        quote! {
            #types

            const LINEARIZES: ::core::primitive::bool = true;
            const ROTATION: ::core::option::Option<__Rotation> = #rotation;

            #(#methods)*
        }
    }

    /// The statements of `unchecked`, on numbers that cannot overflow if `routine` checks for that.
    pub fn fallback(
        &self,
        routine: &Routine,
        unchecked: &Routine,
        jacobian: Option<&str>,
    ) -> TokenStream {
        let statements = body(unchecked, self.model, &Anchors::default(), jacobian);
        if !routine.delivers(|sink| matches!(sink, Sink::OverflowCheck(_))) {
            return statements;
        }
        let sink = jacobian.map(|_| quote!(let __jacobian = &mut __Unbounded(__jacobian);));
        quote!(let __frame = &mut __Unbounded(__frame); #sink #statements)
    }

    /// `fallback` runs after the routine if one of its range checks fails.
    pub fn method(
        &self,
        name: &str,
        jacobian: Option<&str>,
        routine: &Routine,
        fallback: Option<TokenStream>,
    ) -> TokenStream {
        let (name, counts) = (
            format_ident!("{name}"),
            format!(" Operations: {}.", routine.counts),
        );
        let statements = body(routine, self.model, &self.anchors, jacobian);
        let value =
            (jacobian == Some(DERIVATIVES)).then(|| quote!(<Value = ::core::primitive::f64>));
        let jacobian = jacobian.map(|ty| {
            let ty: TokenStream = ty.parse().expect("the types are valid tokens");
            quote!(, __jacobian: #ty)
        });
        let is_checked = routine.delivers(Sink::is_check);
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
            fn #name<__F: __Frame #value>(&self, __frame: &mut __F #jacobian) { #statements #fallback }
        }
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
    let balance = format_ident!("{}", format!("{:?}", model.hamiltonian.balance()));
    let degree = optional(model.hamiltonian.degree().map(Literal::u32_unsuffixed));
    let (autonomous, singular, piecewise) = (traits.autonomous, traits.singular, traits.piecewise);
    let (opaque, constant, ignored) = (traits.opaque, &traits.constant, &traits.ignored);
    let field = &code.field;
    let [operations, calls, length] =
        [field.operations(), field.calls(), field.length()].map(Literal::usize_unsuffixed);
    let (diagonal_mass, unit_mass) = (traits.diagonal_mass, traits.unit_mass);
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
            autonomous: #autonomous,
            balance: __Balance::#balance,
            degree: #degree,
            singular: #singular,
            piecewise: #piecewise,
            opaque: #opaque,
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
pub(super) fn flatten(parameters: &[Parameter], hbvm: &TokenStream) -> TokenStream {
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
        copy(&quote!(self.#name), &parameter.layout, 0, hbvm)
    });
    quote! {
        let mut __flat = [0.0; #total];
        let mut __next = 0;
        #(#copies)*
        __flat
    }
}

/// Statements that append the numbers of `place`, which is inside `loops` loops, to `__flat`.
fn copy(place: &TokenStream, layout: &Layout, loops: usize, hbvm: &TokenStream) -> TokenStream {
    match layout {
        Layout::Real => quote!(__flat[__next] = #place; __next += 1;),
        Layout::Flattened(count) => quote! {
            #hbvm::__link::Flatten::flatten(&#place, &mut __flat[__next..][..#count]);
            __next += #count;
        },
        Layout::Array(element, length) => {
            let (index, length) = (
                format_ident!("__i{loops}"),
                Literal::usize_unsuffixed(*length),
            );
            let body = copy(&quote!(#place[#index]), element, loops + 1, hbvm);
            quote!(for #index in 0..#length { #body })
        }
        Layout::Tuple(items) => {
            let fields = items.iter().zip(0..).map(|(item, field)| {
                let field = Literal::usize_unsuffixed(field);
                copy(&quote!(#place.#field), item, loops, hbvm)
            });
            fields.collect()
        }
    }
}

/// FNV-1a over the source's tokens and J. It does not rest on how a compiler prints whole streams.
pub(super) fn fingerprint(model: &Model) -> u64 {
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
