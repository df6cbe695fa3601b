//! What `#[symbolic]` may go on, and its options.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, FnArg, Item, ItemMod, Token, Type, Visibility};

use crate::link::{Question, operand_paths};
use crate::refusal::{Location, Refusal};

/// The macros and attributes that are in scope everywhere, and those of this crate. A marked item
/// has a macro of its own name, which rustc would not tell from these.
const TAKEN: &str = "allow assert assert_eq assert_ne bench cfg cfg_attr cold column compile_error \
    concat coverage dbg debug_assert deny deprecated derive doc env eprint eprintln expect feature \
    file forbid format fundamental hamiltonian ignore include inline lagrangian lang line link \
    linkage marker matches matrix method module_path naked optimize panic path print println repr \
    sanitize stable stringify symbolic test thread_local todo unimplemented unreachable unstable \
    used vec vector warn write writeln Clone Copy Debug Default Eq Hash Ord PartialEq PartialOrd";

/// Whether no marked item can have this name.
pub fn is_taken(name: &Ident) -> bool {
    let name = name.to_string();
    TAKEN.split(' ').any(|taken| taken == name)
}

/// The options of `#[symbolic(..)]`.
pub struct MarkedOptions {
    pub derivative: Option<syn::Expr>,
    pub crate_path: TokenStream,
    /// Whether the mark comes from the module around the item, which may hold any code.
    pub is_implied: bool,
}

impl MarkedOptions {
    pub fn new(list: TokenStream) -> Result<Self, Refusal> {
        let mut options = Self {
            derivative: None,
            crate_path: quote!(::hbvm),
            is_implied: false,
        };
        let parser = syn::meta::parser(|option| {
            if option.path.is_ident("derivative") && options.derivative.is_none() {
                options.derivative = Some(option.value()?.parse()?);
            } else if option.path.is_ident("crate") {
                options.crate_path = syn::Path::parse_mod_style(option.value()?)?.to_token_stream();
            } else if option.path.is_ident("__implied") {
                options.is_implied = true;
            } else {
                let message =
                    "the options are `derivative = ..` and `crate = ..`, each at most once";
                return Err(syn::Error::new_spanned(option.path, message));
            }
            Ok(())
        });
        parser.parse2(list)?;
        Ok(options)
    }

    /// Checks that a supplied derivative fits `item`.
    pub fn check(&self, item: &Item) -> Result<(), Refusal> {
        let Some(derivative) = &self.derivative else {
            return Ok(());
        };
        let at = Location::of(derivative);
        let Item::Fn(syn::ItemFn { sig, .. }) = item else {
            let message = "only a free function can have a `derivative`; remove the option";
            return Err(Refusal::new(at, message));
        };
        let is_real = |ty: &Type| ty.to_token_stream().to_string() == "f64";
        let mut reals = 0;
        for input in &sig.inputs {
            match input {
                FnArg::Typed(typed) if is_real(&typed.ty) => reals += 1,
                FnArg::Typed(typed) if crate::lowering::is_integer_type(&typed.ty) => {}
                _ => {
                    let message = "a function with a `derivative` takes only `f64`s and integers; pass each number by itself";
                    return Err(Refusal::new(Location::of(input), message));
                }
            }
        }
        let returns_real = matches!(&sig.output, syn::ReturnType::Type(_, ty) if is_real(ty));
        if !returns_real || !sig.generics.params.is_empty() {
            let message = "a function with a `derivative` returns one `f64` and is not generic; write one such function for each result";
            return Err(Refusal::new(sig.ident.span(), message));
        }
        if partials(derivative).len() != reals {
            let message = format!(
                "this function needs one derivative for each `f64` argument, {reals} in all; list them as in `derivative = [y, x]`"
            );
            return Err(Refusal::new(at, message));
        }
        Ok(())
    }
}

/// The entries of a supplied derivative.
pub fn partials(derivative: &syn::Expr) -> Vec<&syn::Expr> {
    match derivative {
        syn::Expr::Group(group) => partials(&group.expr),
        syn::Expr::Array(list) => list.elems.iter().collect(),
        single => vec![single],
    }
}

/// An item that can be marked.
pub enum Marked<'a> {
    Named(&'a Ident, &'a Visibility),
    /// An `impl`, with the questions that tell its types.
    Impl(Vec<Question>),
}

impl<'a> Marked<'a> {
    pub fn new(item: &'a Item) -> Result<Self, Refusal> {
        let (name, visibility, generics) = match item {
            Item::Fn(it) if it.sig.receiver().is_some() => {
                let message =
                    "`#[symbolic]` does not go on one method; move it to the whole `impl`";
                return Err(Refusal::new(it.sig.ident.span(), message));
            }
            Item::Fn(it) => (&it.sig.ident, &it.vis, None),
            Item::Const(it) if it.ident != "_" => (&it.ident, &it.vis, None),
            Item::Static(it) if matches!(it.mutability, syn::StaticMutability::None) => {
                (&it.ident, &it.vis, None)
            }
            Item::Type(it) => (&it.ident, &it.vis, Some(&it.generics)),
            Item::Struct(it) => (&it.ident, &it.vis, Some(&it.generics)),
            Item::Enum(it) => (&it.ident, &it.vis, Some(&it.generics)),
            Item::Impl(it) => {
                let message = "this `impl` is not supported: it must be for a marked struct or enum, and only an operator's trait may have an argument; write a marked function instead";
                let refusal = || Refusal::new(Location::of(&it.self_ty), message);
                return operand_paths(it).map(Self::Impl).ok_or_else(refusal);
            }
            _ => {
                let message = "`#[symbolic]` goes on a `fn`, `const`, `static`, `type`, `struct`, `enum`, `impl` or inline `mod`; remove it here";
                return Err(Refusal::new(Span::call_site(), message));
            }
        };
        if let Some(generics) = generics.filter(|generics| !generics.params.is_empty()) {
            let message = "generic types are not supported; use `f64` and fixed lengths";
            return Err(Refusal::new(Location::of(generics), message));
        }
        if is_taken(name) {
            let message = format!(
                "a marked item cannot be called `{name}`, as that is the name of a macro or an attribute; rename it"
            );
            return Err(Refusal::new(name.span(), message));
        }
        Ok(Self::Named(name, visibility))
    }
}

/// The name of an item that can be marked, unless it is an `impl`.
pub fn name_of(item: &Item) -> Option<&Ident> {
    match Marked::new(item) {
        Ok(Marked::Named(name, _)) => Some(name),
        _ => None,
    }
}

/// The `tokens` of `module`, with a mark on each item in it that can have one.
pub fn with_marked_items(
    module: &ItemMod,
    tokens: TokenStream,
    hbvm: &TokenStream,
) -> Result<TokenStream, Refusal> {
    let mut tokens = super::original::without_invisible_items(tokens);
    let (Some(_), Some(TokenTree::Group(body))) = (&module.content, tokens.last_mut()) else {
        let message = "the macro cannot read another file; mark the items in it instead";
        return Err(Refusal::new(module.ident.span(), message));
    };
    let mark = quote!(#[#hbvm::symbolic(crate = #hbvm, __implied)]);
    let items = super::original::unchanged(body.stream());
    let marked = (|input: ParseStream| mark_items(input, &mark)).parse2(items)?;
    let span = body.span();
    *body = Group::new(Delimiter::Brace, marked);
    body.set_span(span);
    Ok(tokens.into_iter().collect())
}

/// Copies tokens instead of printing syn's tree, which would lose the brackets of `macro_rules`.
fn mark_items(input: ParseStream, mark: &TokenStream) -> syn::Result<TokenStream> {
    let mut output = TokenStream::new();
    let mut copy_to = |end: ParseStream, added: Option<&TokenStream>| {
        while !input.is_empty() && input.cursor() < end.cursor() {
            output.extend([input.parse::<TokenTree>()?]);
        }
        output.extend(added.cloned());
        syn::Result::Ok(())
    };
    while !input.is_empty() {
        let (head, whole) = (input.fork(), input.fork());
        if input.peek2(Token![!]) && input.peek(Token![#]) {
            Attribute::parse_inner(&head)?;
            copy_to(&head, None)?;
            continue;
        }
        let attributes = Attribute::parse_outer(&head)?;
        let item: Item = whole.parse()?;
        let is_marked = attributes.iter().any(|attribute| {
            let last = attribute.path().segments.last();
            last.is_some_and(|last| last.ident == "symbolic")
        });
        let can_be_marked = match &item {
            Item::Mod(module) => module.content.is_some(),
            item => Marked::new(item).is_ok(),
        };
        copy_to(&head, (can_be_marked && !is_marked).then_some(mark))?;
        copy_to(&whole, None)?;
    }
    Ok(output)
}
