//! `#[hamiltonian]`, from tokens to tokens.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Attribute, Item, ItemFn, ItemMod, Meta};

use crate::graph::Hamiltonian;
use crate::lowering::lower;
use crate::method::{MAX_K, Method};
use crate::model::Model;
use crate::refusal::{Location, Refusal};
use crate::syntax::options::{self, Entry, Options};
use crate::syntax::original::{function_name, original};
use crate::{emit, syntax};

/// The annotated item, and beside each Hamiltonian in it either its system or one error.
pub fn hamiltonian(options: TokenStream, tokens: TokenStream) -> TokenStream {
    let parsed = syntax::depth::check(options.clone())
        .and_then(|()| syntax::depth::check(tokens.clone()))
        .and_then(|()| Ok(syn::parse2(tokens.clone())?));
    let refusal = match parsed {
        Ok(Item::Fn(function)) if function.sig.receiver().is_some() => {
            // Nothing can be added to an `impl`.
            let message = "a Hamiltonian cannot be a method; make it a free function, with the fields as arguments";
            let error = syn::Error::new_spanned(function.sig.receiver(), message);
            return original(tokens, None, None)
                .into_iter()
                .chain(error.into_compile_error())
                .collect();
        }
        Ok(Item::Fn(function)) => {
            let mut output = Output::default();
            output.add(&function, options, &[], &[]);
            return output.beside(tokens);
        }
        Ok(Item::Mod(module)) => match in_module(&module, options) {
            Ok(output) => return original(tokens, output.hidden.as_ref(), Some(output.items)),
            Err(refusal) => {
                let error = refusal.error.into_compile_error();
                return original(tokens, None, Some(error));
            }
        },
        Ok(_) => Refusal::new(
            Span::call_site(),
            "`#[hamiltonian]` goes on a free function or an inline module",
        ),
        Err(refusal) => refusal,
    };
    let Some(function) = function_name(tokens.clone()) else {
        let error = refusal.error.into_compile_error();
        // A module that is too deep for syn may be so for rustc.
        return if refusal.hides_body {
            error
        } else {
            quote!(#error #tokens)
        };
    };
    let mut output = Output::default();
    output.refuse(&struct_name(&function, options), &quote!(pub), refusal);
    output.beside(tokens)
}

fn is_marker(attribute: &&Attribute) -> bool {
    let last = attribute.path().segments.last();
    last.is_some_and(|last| last.ident == "hamiltonian")
}

fn in_module(module: &ItemMod, options: TokenStream) -> Result<Output, Refusal> {
    let items = module
        .content
        .as_ref()
        .map_or(&[][..], |content| &content.1);
    let inherited = options::entries(options).and_then(|entries| {
        match entries.iter().find(|entry| entry.name == "name") {
            Some(entry) => Err(Refusal::new(
                entry.name.span(),
                "`name` belongs to one system; move it to that function's `#[hamiltonian]`",
            )),
            None => Ok(entries),
        }
    });
    let mut output = Output::default();
    for item in items {
        let Item::Fn(function) = item else { continue };
        let Some(marker) = function.attrs.iter().find(is_marker) else {
            continue;
        };
        let own = match &marker.meta {
            Meta::Path(_) => TokenStream::new(),
            Meta::List(list) => list.tokens.clone(),
            Meta::NameValue(pair) => pair.value.to_token_stream(),
        };
        let conditional = function
            .attrs
            .iter()
            .find(|attribute| attribute.path().is_ident("cfg"));
        let refusal = match (&inherited, conditional) {
            (Ok(inherited), None) => {
                output.add(function, own, inherited, items);
                continue;
            }
            (Err(refusal), _) => refusal.clone(),
            (_, Some(attribute)) => Refusal::new(
                Location::of(attribute),
                "the macro cannot tell whether this `cfg` holds; put it on the whole module",
            ),
        };
        output.refuse(
            &struct_name(&function.sig.ident, own),
            &function.vis,
            refusal,
        );
    }
    if output.items.is_empty() {
        let message =
            "this module has no Hamiltonian; mark each one in it with its own `#[hamiltonian]`";
        return Err(Refusal::new(module.ident.span(), message));
    }
    Ok(output)
}

/// What is added to the annotated item.
#[derive(Default)]
struct Output {
    items: TokenStream,
    /// The stand-in for the functions' bodies, if rustc must not see them.
    hidden: Option<TokenStream>,
}

impl Output {
    fn add(&mut self, function: &ItemFn, own: TokenStream, inherited: &[Entry], module: &[Item]) {
        let name = struct_name(&function.sig.ident, own.clone());
        let options = options::entries(own).and_then(|own| Options::new(&own, inherited));
        match options.and_then(|options| system(function, &name, options, module)) {
            Ok(items) => self.items.extend(items),
            Err(refusal) => self.refuse(&name, &function.vis, refusal),
        }
    }

    /// Emits the error, and the struct's name as an import that fails with it.
    ///
    /// rustc says nothing more about a name like that, however it is used.
    fn refuse(&mut self, name: &Ident, visibility: &impl ToTokens, refusal: Refusal) {
        let module = format_ident!("__{}", name.unraw(), span = Span::call_site());
        let error = refusal.error.into_compile_error();
        self.items.extend(quote! {
            #[allow(non_snake_case)]
            mod #module { #error }
            #[allow(unused_imports)]
            #visibility use #module::#name;
        });
        if refusal.hides_body {
            self.hidden = Some(quote!(#module::#name));
        }
    }

    fn beside(self, function: TokenStream) -> TokenStream {
        let mut tokens = original(function, self.hidden.as_ref(), None);
        tokens.extend(self.items);
        tokens
    }
}

/// The option `name`, or the function's name in upper camel case.
fn struct_name(function: &Ident, options: TokenStream) -> Ident {
    let words = function.unraw().to_string();
    let capitalised = words.split('_').flat_map(|word| {
        let mut letters = word.chars();
        letters
            .next()
            .into_iter()
            .flat_map(char::to_uppercase)
            .chain(letters)
    });
    let derived = syn::parse_str::<Ident>(&capitalised.collect::<String>())
        .ok()
        .map(|mut name| {
            name.set_span(function.span());
            name
        });
    let fallback = || format_ident!("System{}", function.unraw());
    options::struct_name(options)
        .or(derived)
        .unwrap_or_else(fallback)
}

fn system(
    function: &ItemFn,
    name: &Ident,
    options: Options,
    module: &[Item],
) -> Result<TokenStream, Refusal> {
    let (lowered, source) = lower(function, module, &options)?;
    let function_name = &function.sig.ident;
    if name == function_name && lowered.parameters.is_empty() {
        let message =
            "the struct would have the function's own name; give it another with `name = ..`";
        return Err(Refusal::new(name.span(), message));
    }
    let hamiltonian = Hamiltonian::new(&lowered.graph, lowered.root, lowered.dimension);
    let degree = hamiltonian.degree();
    let method = options.method.resolve(degree)?;
    let size = options.method.explicit_size();
    let warning = size
        .zip(degree)
        .and_then(|(size, degree)| warning(&method, degree, size, &function.attrs));
    let mut items = emit::system(&Model {
        function: function_name.clone(),
        name: name.clone(),
        visibility: function.vis.to_token_stream(),
        crate_path: options.crate_path,
        parameters: lowered.parameters,
        opaques: lowered.opaques,
        hamiltonian,
        structure: options.structure.map(|structure| structure.rows),
        method,
        source,
    });
    let is_deprecated = function
        .attrs
        .iter()
        .any(|attribute| attribute.path().is_ident("deprecated"));
    let allow = is_deprecated.then(|| quote!(#[allow(deprecated)]));
    let checks = lowered.checks;
    // Naming the function keeps it from being dead code.
    items.extend(quote!(#checks #warning #allow const _: () = { let _ = #function_name; };));
    Ok(items)
}

/// The warning that an explicit `size` cannot conserve a polynomial.
///
/// On stable Rust a macro can only warn by using something deprecated.
fn warning(
    method: &Method,
    degree: u32,
    size: &syn::Expr,
    attributes: &[Attribute],
) -> Option<TokenStream> {
    if method.conserves(degree) {
        return None;
    }
    let remedy = match method.exact_k(degree) {
        Some(k) => format!("`k = {k}` on Gauss or Lobatto nodes would"),
        None => format!("no `k` up to {MAX_K} would, unless `s` is smaller"),
    };
    let note = format!(
        "{method} does not conserve this polynomial of degree {degree} exactly; {remedy}. If that is intended, put `#[allow(deprecated)]` on the function"
    );
    let is_level = |attribute: &&Attribute| {
        ["allow", "warn", "deny"]
            .iter()
            .any(|level| attribute.path().is_ident(level))
    };
    let levels = attributes
        .iter()
        .filter(is_level)
        .map(|attribute| &attribute.meta);
    let usage = quote_spanned!(Location::of(size).start=> K_IS_TOO_SMALL);
    Some(quote! {
        #(#[#levels])*
        const _: () = {
            #[deprecated(note = #note)]
            const K_IS_TOO_SMALL: () = ();
            #usage
        };
    })
}
