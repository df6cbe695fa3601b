//! The code that puts questions to rustc, and the macros that answer them.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::{Address, Known, Question};
use crate::refusal::Location;

/// An item that has `questions` answered, and then calls `resume!` with `job`.
pub fn ask(
    questions: &[Question],
    known: &Known,
    job: &TokenStream,
    hbvm: &TokenStream,
) -> TokenStream {
    // An import brings in a macro only if there is one. If not, the alias keeps the meaning that an
    // outer block gave it. Each level needs a block of its own, or rustc finds the alias ambiguous.
    let (mut outer, mut inner) = (TokenStream::new(), TokenStream::new());
    let (mut keys, mut chain) = (Vec::new(), Vec::new());
    let (mut seen, mut seen_globs) = (BTreeSet::new(), BTreeSet::new());
    for question in questions {
        let key = question.key();
        if !seen.insert(key.clone()) {
            continue;
        }
        let alias = format_ident!("__hbvm_answer_{}", known.count + keys.len());
        let module = format_ident!("{alias}_home");
        keys.push(key);
        if let Question::Source(Address { home, id, .. }) = question {
            // rustc forbids naming the macro by its path at home, but not through a glob. The empty
            // call makes the lookup wait until the macro has been defined.
            outer.extend(quote!(mod #module { pub use #home::*; #id! {} }));
            outer.extend(quote!(use #module::#id as #alias;));
            chain.push(quote!(#alias));
            continue;
        }
        outer.extend(quote!(use #hbvm::__link::unmarked as #alias;));
        match question {
            Question::Name { path, globs } => {
                let is_new = |glob: &&syn::Path| seen_globs.insert(quote!(#glob).to_string());
                let globs = globs.iter().filter(is_new);
                outer.extend(quote!(#(use #globs::*;)*));
                // If there is no such name at all, rustc says so where the name is written.
                let span = Span::call_site().located_at(Location::of(path).end);
                let mut alias = alias.clone();
                alias.set_span(span);
                inner.extend(quote_spanned!(span=> use #path as #alias;));
            }
            Question::Member { owner, key } => {
                // The constant keeps the import from failing where there is no such macro.
                let (home, name) = (&owner.home, key.name());
                outer.extend(quote!(mod #module { pub use #home::*; pub const #name: () = (); }));
                inner.extend(quote!(use #module::#name as #alias;));
            }
            Question::Source(_) | Question::Pause => {}
        }
        chain.push(quote!(#alias));
    }
    chain.push(quote!(#hbvm::__link::resume));
    let (first, rest, transcript) = (&chain[0], &chain[1..], &known.transcript);
    quote! {
        #[allow(unused_imports, unreachable_pub, deprecated, non_upper_case_globals, clippy::wildcard_imports)]
        const _: () = {
            #outer
            const _: () = {
                #inner
                const _: () = {
                    #first! { [#((#rest))*] { #job } #transcript #(#keys)* }
                };
            };
        };
    }
}

/// A macro at the root of the crate that gives `answer` and calls the next in the chain.
pub fn answering(name: &Ident, answer: &TokenStream) -> TokenStream {
    quote! {
        #[doc(hidden)]
        #[macro_export]
        #[allow(non_local_definitions, clippy::crate_in_macro_def)]
        macro_rules! #name {
            () => {};
            ([($($next:tt)*) $($rest:tt)*] $($transcript:tt)*) => {
                $($next)*! { [$($rest)*] $($transcript)* (#answer) }
            };
        }
    }
}
