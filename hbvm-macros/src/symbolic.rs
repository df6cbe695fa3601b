//! `#[symbolic]`, from tokens to tokens. [`crate::link`] says how its output is found.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{Item, ItemImpl};

use crate::link::{self, Known, Question, Sort};
use crate::lowering::{Attempt, publish};
use crate::refusal::{Location, Refusal};
use crate::syntax::marked::{Marked, MarkedOptions, with_marked_items};
use crate::{emit, syntax};

/// How long a type holds back its source, so that its `impl`s have named their members by the time
/// that anyone looks for them. An `impl` needs one turn more than its attribute.
const PAUSES: usize = 4;

/// The item as it is, and beside it what lets other macros see it.
pub fn symbolic(options: TokenStream, tokens: TokenStream) -> TokenStream {
    let expanded = syntax::depth::check(options.clone())
        .and_then(|()| syntax::depth::check(tokens.clone()))
        .and_then(|()| start(&options, &tokens));
    expanded.unwrap_or_else(|refusal| {
        let error = refusal.error.into_compile_error();
        quote!(#error #tokens)
    })
}

fn start(list: &TokenStream, tokens: &TokenStream) -> Result<TokenStream, Refusal> {
    let options = MarkedOptions::new(list.clone())?;
    let item: Item = syn::parse2(tokens.clone())?;
    options.check(&item)?;
    if let Item::Mod(module) = &item {
        return with_marked_items(module, tokens.clone(), &options.crate_path);
    }
    let id = link::unique_id(tokens);
    let job = Job {
        id: id.clone(),
        list: list.clone(),
        tokens: tokens.clone(),
    };
    let known = Known::default();
    let beside = match Marked::new(&item)? {
        Marked::Named(name, visibility) => {
            let signpost = format_ident!("{id}_address");
            let address =
                link::answering(&signpost, &link::address(&id, Sort::of(&item), name.span()));
            let numbers = emit::numbers(&item, &options.crate_path);
            quote! {
                #address
                #[doc(hidden)]
                #[allow(unused_imports, unreachable_pub)]
                #visibility use #signpost as #name;
                #numbers
            }
        }
        Marked::Impl(questions) => job.ask("members", &questions, &known, &options),
    };
    let source = job.publish(&item, &options, &known, 0);
    let import = emit::nalgebra_import(tokens, &options.crate_path);
    let tokens = syntax::original::unchanged(tokens.clone());
    Ok(quote!(#tokens #import #beside #source))
}

/// Takes up the `task` for a marked item again.
pub fn resume(task: &Ident, parts: &[TokenTree], known: &Known) -> Result<TokenStream, Refusal> {
    let [TokenTree::Ident(id), list, tokens, pauses @ ..] = parts else {
        return Ok(TokenStream::new());
    };
    let job = Job {
        id: id.clone(),
        list: link::contents(list),
        tokens: link::contents(tokens),
    };
    let options = MarkedOptions::new(job.list.clone())?;
    match syn::parse2(job.tokens.clone())? {
        Item::Impl(block) if task == "members" => name_members(&block, id, &options, known),
        item => Ok(job.publish(&item, &options, known, pauses.len())),
    }
}

fn name_members(
    block: &ItemImpl,
    id: &Ident,
    options: &MarkedOptions,
    known: &Known,
) -> Result<TokenStream, Refusal> {
    let members = match link::members(block, &known.answers) {
        Some(members) => members,
        None if options.is_implied => Vec::new(),
        None => {
            let message =
                "the macro cannot see the type of this `impl`; mark it `#[hbvm::symbolic]` too";
            return Err(Refusal::new(Location::of(&block.self_ty), message));
        }
    };
    let address = link::address(id, Sort::Other, block.impl_token.span);
    let macros = members
        .iter()
        .map(|(key, _)| link::answering(&key.name(), &address));
    Ok(macros.collect())
}

/// A marked item, as it is carried from one round of questions to the next.
struct Job {
    id: Ident,
    /// The options.
    list: TokenStream,
    tokens: TokenStream,
}

impl Job {
    fn tokens(&self, task: &str) -> TokenStream {
        let (task, Self { id, list, tokens }) = (format_ident!("{task}"), self);
        quote!(#task #id { #list } { #tokens })
    }

    fn ask(
        &self,
        task: &str,
        questions: &[Question],
        known: &Known,
        options: &MarkedOptions,
    ) -> TokenStream {
        link::ask(questions, known, &self.tokens(task), &options.crate_path)
    }

    /// The macro that holds the item's source, once all the names in it have been asked about.
    fn publish(
        &self,
        item: &Item,
        options: &MarkedOptions,
        known: &Known,
        pauses: usize,
    ) -> TokenStream {
        let hbvm = &options.crate_path;
        let derivative = options.derivative.as_ref();
        let published = match publish(&self.id, item, derivative, &known.answers, hbvm) {
            Attempt::Ask(questions) => return self.ask("publish", &questions, known, options),
            Attempt::Done(published) => published,
        };
        if matches!(item, Item::Struct(_) | Item::Enum(_)) && pauses < PAUSES {
            let (job, tally) = (self.tokens("publish"), vec![quote!(+); pauses + 1]);
            return link::ask(&[Question::Pause], known, &quote!(#job #(#tally)*), hbvm);
        }
        // In the body of a `macro_rules`, a `$` would begin a variable.
        let without_dollars = |tokens| {
            link::rewritten(tokens, &|token| match token {
                TokenTree::Punct(punct) if punct.as_char() == '$' => TokenStream::new(),
                token => token.into(),
            })
        };
        let source = known.source(
            &self.id,
            &without_dollars(self.tokens.clone()),
            &without_dollars(derivative.to_token_stream()),
        );
        let source = link::answering(&self.id, &source);
        let exports = emit::exports(&published.exports, hbvm);
        let checks = published.checks;
        quote!(#source #exports #checks)
    }
}
