//! Parses `#[method(..)] struct Name;`.

use proc_macro2::TokenStream;
use syn::parse::{ParseStream, Parser};
use syn::{Fields, Ident, ItemStruct, Path, Token};

use super::method_options::MethodOptions;
use crate::method::Method;

/// A declared method.
pub struct Declaration {
    pub item: ItemStruct,
    pub method: Method,
    /// The path to `hbvm`.
    pub hbvm: Path,
    /// What was wrong with the options, if `method` is only a placeholder.
    pub error: Option<syn::Error>,
}

impl Declaration {
    pub fn parse(options: TokenStream, item: TokenStream) -> syn::Result<Self> {
        let is_unit = |item: &ItemStruct| {
            matches!(item.fields, Fields::Unit) && item.generics.params.is_empty()
        };
        let Some(item) = syn::parse2(item.clone()).ok().filter(is_unit) else {
            let message = "`#[method]` goes on a unit struct, such as `pub struct Fine;`";
            return Err(syn::Error::new_spanned(item, message));
        };
        let mut hbvm = None;
        let parser = |input: ParseStream| parse_options(input, &mut hbvm);
        let (method, error) = match parser.parse2(options).and_then(|all| all.resolve(None)) {
            Ok(method) => (method, None),
            Err(error) => (Method::placeholder(), Some(error)),
        };
        Ok(Self {
            item,
            method,
            hbvm: hbvm.unwrap_or_else(|| syn::parse_quote!(::hbvm)),
            error,
        })
    }
}

/// Reads on after a wrong value, because the placeholder needs a `crate` that may come later.
fn parse_options(input: ParseStream, hbvm: &mut Option<Path>) -> syn::Result<MethodOptions> {
    let mut options = MethodOptions::default();
    let mut outcome = Ok(());
    while !input.is_empty() {
        let name: Ident = input.call(syn::ext::IdentExt::parse_any)?;
        input.parse::<Token![=]>()?;
        let problem = |message| Err(syn::Error::new(name.span(), message));
        outcome = outcome.and(if name == "crate" {
            match hbvm.replace(input.call(Path::parse_mod_style)?) {
                Some(_) => problem("`crate` is given twice; remove one".into()),
                None => Ok(()),
            }
        } else if MethodOptions::NAMES.iter().any(|known| name == known) {
            options.set(&name, &input.parse()?)
        } else {
            input.parse::<syn::Expr>()?;
            problem(format!(
                "unknown option `{name}`; a method takes `s`, `k`, `nodes`, `fundamental` and `crate`"
            ))
        });
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    outcome.map(|()| options)
}
