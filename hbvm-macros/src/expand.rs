//! `#[hamiltonian]` and `#[lagrangian]`, from tokens to tokens.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Item, ItemMod, Meta};

use crate::job::{self, Job};
use crate::link::{self, Known};
use crate::lowering::Attempt;
use crate::refusal::{Location, Refusal};
use crate::syntax::expressions::collect_names;
use crate::syntax::options;
use crate::syntax::original::{Changes, function_name, original};
use crate::syntax::signature::Formalism;
use crate::{symbolic, syntax};

/// The annotated item, and beside each Hamiltonian in it either its system or one error.
pub fn annotated(formalism: Formalism, options: TokenStream, tokens: TokenStream) -> TokenStream {
    let parsed = syntax::depth::check(options.clone())
        .and_then(|()| syntax::depth::check(tokens.clone()))
        .and_then(|()| Ok(syn::parse2(tokens.clone())?));
    let refusal = match parsed {
        Ok(Item::Fn(function)) if function.sig.receiver().is_some() => {
            // Nothing can be added to an `impl`.
            let message = "a Hamiltonian cannot be a method; make it a free function, with the fields as arguments";
            let error = syn::Error::new_spanned(function.sig.receiver(), formalism.reword(message));
            return original(tokens, &Changes::default(), None)
                .into_iter()
                .chain(error.into_compile_error())
                .collect();
        }
        Ok(Item::Fn(function)) => {
            let mut output = Output::default();
            let job = Job::new(formalism, &function, options, None);
            output.add(&job, &tokens);
            return output.beside(tokens);
        }
        Ok(Item::Mod(module)) => match in_module(&module, options, &tokens) {
            Ok(output) => return original(tokens, &output.changes, Some(output.items)),
            Err(refusal) => {
                let error = refusal.error.into_compile_error();
                return original(tokens, &Changes::default(), Some(error));
            }
        },
        Ok(_) => Refusal::new(
            Span::call_site(),
            formalism.reword("`#[hamiltonian]` goes on a free function or an inline module"),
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

/// Takes up a job again, now that rustc has answered its questions.
pub fn resume(input: TokenStream) -> TokenStream {
    let mut input = input.into_iter().skip(1);
    let job = input.next().map(|job| link::contents(&job));
    let job: Vec<_> = job.into_iter().flatten().collect();
    let resumed = Known::read(input.collect()).map_err(Refusal::from);
    let resumed = resumed.and_then(|known| match &job[..] {
        [TokenTree::Ident(task), parts @ ..] => match Formalism::named(task) {
            Some(formalism) => job::resume(formalism, parts, &known),
            None => symbolic::resume(task, parts, &known),
        },
        _ => Ok(TokenStream::new()),
    });
    resumed.unwrap_or_else(|refusal| refusal.error.into_compile_error())
}

fn as_marker(attribute: &Attribute) -> Option<(&Attribute, Formalism)> {
    let last = attribute.path().segments.last()?;
    Some((attribute, Formalism::named(&last.ident)?))
}

fn in_module(
    module: &ItemMod,
    options: TokenStream,
    tokens: &TokenStream,
) -> Result<Output, Refusal> {
    let items = module
        .content
        .as_ref()
        .map_or(&[][..], |content| &content.1);
    let inherited = options::entries(options.clone()).and_then(|entries| {
        match entries.iter().find(|entry| entry.name == "name") {
            Some(entry) => Err(Refusal::new(
                entry.name.span(),
                "`name` belongs to one system; move it to that function's `#[hamiltonian]`",
            )),
            None => Ok(()),
        }
    });
    let mut output = Output::default();
    for item in items {
        let Item::Fn(function) = item else { continue };
        let Some((marker, formalism)) = function.attrs.iter().find_map(as_marker) else {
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
            (Ok(()), None) => {
                output.add(
                    &Job::new(formalism, function, own, Some((items, options.clone()))),
                    tokens,
                );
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
    changes: Changes,
}

impl Output {
    /// Adds the system of a function in the annotated item, which has these `tokens`.
    fn add(&mut self, job: &Job, tokens: &TokenStream) {
        let known = Known::default();
        collect_names(job.expressions(), &mut self.changes.used);
        let added = job.attempt(&known, Some(job.function.vis.to_token_stream()));
        let added = added.and_then(|attempt| match attempt {
            Attempt::Done(items) => Ok(items),
            // The answers come inside a block, where a struct would be out of reach.
            Attempt::Ask(questions) => {
                let (definition, asking) =
                    (job.definition()?, job.ask(&questions, &known, tokens)?);
                Ok(quote!(#definition #asking))
            }
        });
        match added {
            Ok(items) => self
                .items
                .extend(items.into_iter().chain(job.imports(tokens))),
            Err(refusal) => self.refuse(&job.name, &job.function.vis, refusal),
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
            self.changes.hidden = Some(quote!(#module::#name));
        }
    }

    fn beside(self, function: TokenStream) -> TokenStream {
        let mut tokens = original(function, &self.changes, None);
        tokens.extend(self.items);
        tokens
    }
}

/// The option `name`, or the function's name in upper camel case.
pub fn struct_name(function: &Ident, options: TokenStream) -> Ident {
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
