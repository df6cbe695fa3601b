//! Parses `#[method(..)] struct Name;`.

use proc_macro2::TokenStream;
use syn::parse::Parser;
use syn::{Fields, ItemStruct, Path};

use super::expressions::Extra;
use super::options::{self, Options};
use super::signature::Formalism;
use crate::method::Method;
use crate::refusal::Refusal;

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
        // Read apart from the rest, since the placeholder needs it too.
        let hbvm = options::value_of(options.clone(), "crate")
            .and_then(|path| Path::parse_mod_style.parse2(path).ok())
            .unwrap_or_else(|| syn::parse_quote!(::hbvm));
        let (method, error) = match method(options) {
            Ok(method) => (method, None),
            Err(refusal) => (Method::placeholder(), Some(refusal.error)),
        };
        Ok(Self {
            item,
            method,
            hbvm,
            error,
        })
    }
}

fn method(list: TokenStream) -> Result<Method, Refusal> {
    let entries = options::entries(list)?;
    let mut names = entries.iter().map(|entry| &entry.name);
    if let Some(name) =
        names.find(|&name| Extra::named(&name.to_string()).is_some() || name == "name")
    {
        let message = format!("`{name}` is no option of a method; give it to `#[hamiltonian]`");
        return Err(Refusal::new(name.span(), message));
    }
    Ok(Options::new(&entries, &[], Formalism::Hamiltonian)?
        .method
        .resolve(None)?)
}
