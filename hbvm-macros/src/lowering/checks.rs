//! Items that make rustc confirm what the macro had to assume about names that it cannot see.
//!
//! None of them generates code. If an assumption is wrong, the build fails instead of the physics.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

#[derive(Clone, Default)]
pub struct Checks {
    seen: BTreeSet<String>,
    items: TokenStream,
}

impl Checks {
    pub fn into_items(self) -> TokenStream {
        self.items
    }

    /// Adds statements that only need to type-check.
    pub fn compiles(&mut self, statements: &TokenStream) {
        // Names that read the same may differ in hygiene, so spans are part of the key.
        if self.seen.insert(format!("{statements:?}")) {
            self.items.extend(quote! {
                #[allow(unused, nonstandard_style, clippy::all, clippy::pedantic)]
                const _: fn() = || { #statements };
            });
        }
    }

    /// `written` is the primitive type of that name.
    pub fn is_primitive(&mut self, written: &Ident) {
        if self.seen.insert(written.to_string()) {
            let primitive = quote!(::core::primitive::#written);
            self.items.extend(quote! {
                const _: fn(#written) -> #primitive = ::core::convert::identity;
            });
        }
    }

    /// `name` refers to `bindings[chosen]`, with the bindings listed from the outermost.
    pub fn refers_to(&mut self, name: &Ident, bindings: &[Ident], chosen: usize) {
        let values = (0..bindings.len()).map(|index| {
            if index == chosen {
                quote!(true)
            } else {
                quote!(())
            }
        });
        self.compiles(&quote!(#(let #bindings = #values;)* let _: bool = #name;));
    }

    /// `name` is a new variable in a pattern, and not a constant to compare with.
    pub fn is_binding(&mut self, name: &Ident) {
        self.compiles(&quote!(let #name = ();));
    }

    /// None of the glob `imports` brings in a value called `name`.
    pub fn is_not_imported(
        &mut self,
        name: &Ident,
        imports: impl FnOnce(TokenStream) -> TokenStream,
    ) {
        let probe = imports(quote!(let _: NotImported = #name;));
        self.compiles(&quote! {
            struct NotImported;
            const #name: NotImported = NotImported;
            #probe
        });
    }

    /// Statements that compile only if `name` is the function of that name in `module`.
    pub fn is_same_function(name: &Ident, module: &TokenStream) -> TokenStream {
        let message = format!(
            "the macro cannot see `{name}`, which is not libm's; mark it `#[hbvm::symbolic]`"
        );
        quote! {
            #[diagnostic::on_unimplemented(message = #message, label = "not marked")]
            trait __Same<__Other> {}
            impl<__Function> __Same<__Function> for __Function {}
            fn __compare<__A, __B: __Same<__A>>(_: __A, _: __B) {}
            __compare(#module::#name, #name);
        }
    }

    /// The number that `name` leads to is `value`, as that of the marked constant is.
    pub fn has_value(&mut self, name: &TokenStream, value: f64, at: Span) {
        let message = "this hides a marked constant of the same name; mark it `#[hbvm::symbolic]` too, or rename it";
        let bits = value.to_bits();
        self.items.extend(quote_spanned! {at=>
            #[allow(unused, deprecated, clippy::all, clippy::pedantic)]
            const _: () = ::core::assert!(#name as f64 == f64::from_bits(#bits), #message);
        });
    }

    /// The outside `array` has at least `length` elements.
    pub fn has_length(&mut self, array: &TokenStream, length: usize, at: Span) {
        let message = format!("this array is read as if it had at least {length} elements");
        self.items.extend(quote_spanned! {at=>
            #[allow(unused, clippy::all, clippy::pedantic)]
            const _: () = ::core::assert!(#array.len() >= #length, #message);
        });
    }
}
