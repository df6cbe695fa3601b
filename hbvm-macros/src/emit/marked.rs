//! The implementations that `#[symbolic]` puts beside an item.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{Fields, Item, Type};

use crate::model::Export;

/// Lets generated code in any crate evaluate expressions that only the item's module can name.
pub fn exports(exports: &[Export], hbvm: &TokenStream) -> TokenStream {
    let each = exports.iter().map(|Export { key, expression }| {
        quote! {
            #[allow(unused, deprecated, nonstandard_style, unreachable_pub, clippy::all, clippy::pedantic)]
            const _: () = {
                use #hbvm::__link::{self, Readable as _, Unreadable as _, argument as __argument};
                pub struct __Owner;
                impl #hbvm::__link::Evaluate<__Owner> for #hbvm::__link::Export<#key> {
                    #[inline]
                    fn number<const __DEPTH: usize, const __FIRST: usize>(
                        __arguments: &[::core::primitive::f64],
                        __path: [usize; __DEPTH],
                    ) -> ::core::option::Option<::core::primitive::f64> {
                        (&#hbvm::__link::Value(&(#expression))).read::<__DEPTH, __FIRST>(__path)
                    }
                }
            };
        }
    });
    each.collect()
}

/// The fields of a struct or variant: a pattern that binds them all, their variables and their types.
struct Bound<'a> {
    pattern: TokenStream,
    variables: Vec<Ident>,
    types: Vec<&'a Type>,
}

impl<'a> Bound<'a> {
    fn new(path: TokenStream, fields: &'a Fields) -> Self {
        let variables: Vec<_> = (0..fields.len())
            .map(|index| format_ident!("__field{index}"))
            .collect();
        let members = fields.members();
        Self {
            pattern: quote!(#path { #(#members: #variables),* }),
            variables,
            types: fields.iter().map(|field| &field.ty).collect(),
        }
    }
}

/// Lets a struct or enum be an argument: copies its numbers out, private ones too.
pub fn numbers(item: &Item, hbvm: &TokenStream) -> TokenStream {
    let is_conditional =
        |attributes: &[syn::Attribute]| attributes.iter().any(|each| each.path().is_ident("cfg"));
    let any_conditional = |fields: &Fields| fields.iter().any(|it| is_conditional(&it.attrs));
    let (name, variants) = match item {
        Item::Struct(it) if !any_conditional(&it.fields) => {
            (&it.ident, vec![Bound::new(quote!(Self), &it.fields)])
        }
        Item::Enum(it) if !it.variants.is_empty() => {
            let mut variants = it.variants.iter();
            if variants.any(|it| is_conditional(&it.attrs) || any_conditional(&it.fields)) {
                return TokenStream::new();
            }
            let variants = it
                .variants
                .iter()
                .map(|syn::Variant { ident, fields, .. }| Bound::new(quote!(Self::#ident), fields));
            (&it.ident, variants.collect())
        }
        _ => return TokenStream::new(),
    };
    let link = quote!(#hbvm::__link);
    let real = quote!(::core::primitive::f64);
    let is_enum = matches!(item, Item::Enum(_));
    let types: Vec<_> = variants.iter().flat_map(|it| &it.types).collect();
    let (mut skipped, mut arms, mut searches) = (Vec::<&Type>::new(), Vec::new(), Vec::new());
    for (index, variant) in variants.iter().enumerate() {
        let (pattern, variables) = (&variant.pattern, &variant.variables);
        let before = quote!(0 #(+ <#skipped as #link::Flatten>::COUNT)*);
        skipped.extend(&variant.types);
        let tag = is_enum
            .then(|| quote!(#link::put(&#index, &mut __rest); __rest = &mut __rest[#before..];));
        arms.push(quote!(#pattern => { #tag #(#link::put(#variables, &mut __rest);)* }));
        let skip = is_enum.then(|| quote!(__position = __position.checked_sub(1 + #before)?;));
        searches.push(quote! {
            #pattern => { #skip ::core::option::Option::None #(.or_else(|| #link::search(#variables, &mut __position)))* }
        });
    }
    let tag_count = usize::from(is_enum);
    let rebuild = (!is_enum).then(|| {
        let Bound {
            pattern, variables, ..
        } = &variants[0];
        quote! {
            impl #link::Rebuild for #name where #(for<'__a> #types: #link::Rebuild,)* {
                #[inline]
                fn rebuild(__rest: &mut &[#real]) -> Self {
                    #(let #variables = #link::Rebuild::rebuild(__rest);)*
                    #pattern
                }
            }
        }
    });
    // With `for<'__a>`, a bound that fails switches the implementation off instead of being an error.
    quote! {
        #[allow(unused, deprecated, clippy::all, clippy::pedantic)]
        const _: () = {
            impl #link::Flatten for #name where #(for<'__a> #types: #link::Flatten,)* {
                const COUNT: usize = #tag_count #(+ <#types as #link::Flatten>::COUNT)*;

                #[inline]
                fn flatten(&self, mut __rest: &mut [#real]) {
                    match self { #(#arms)* }
                }

                #[inline]
                fn table(&self, mut __position: usize) -> ::core::option::Option<&dyn ::core::any::Any> {
                    match self { #(#searches)* }
                }
            }
            #rebuild
        };
    }
}
