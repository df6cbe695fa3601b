//! The options of `#[hamiltonian(..)]`.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;

use super::method_options::MethodOptions;
use super::structure::Structure;
use crate::refusal::{Location, Refusal, nearest};

const NAMES: [&str; 7] = [
    "s",
    "k",
    "nodes",
    "fundamental",
    "structure",
    "name",
    "crate",
];

/// Words from the literature, and the option that each stands for.
const SYNONYMS: [(&str, &str); 6] = [
    ("order", "s"),
    ("degree", "s"),
    ("stages", "k"),
    ("quadrature", "nodes"),
    ("abscissae", "nodes"),
    ("j", "structure"),
];

/// `name = value`, with the value not yet looked at.
#[derive(Clone)]
pub struct Entry {
    pub name: Ident,
    pub value: TokenStream,
}

/// The options of one Hamiltonian.
pub struct Options {
    pub method: MethodOptions,
    pub structure: Option<Structure>,
    pub crate_path: TokenStream,
}

/// Splits a list of options, and checks their names.
pub fn entries(list: TokenStream) -> Result<Vec<Entry>, Refusal> {
    let mut entries: Vec<Entry> = Vec::new();
    for option in split(list) {
        let (name, value) = match &option[..] {
            [TokenTree::Ident(name), TokenTree::Punct(equals), value @ ..]
                if equals.as_char() == '=' && !value.is_empty() =>
            {
                (name.clone(), value.iter().cloned().collect())
            }
            _ => {
                let at = Location::of(&TokenStream::from_iter(option));
                return Err(Refusal::new(
                    at,
                    "expected `option = value`, such as `s = 3` or `nodes = lobatto`",
                ));
            }
        };
        let message = if !NAMES.iter().any(|known| name == known) {
            unknown(&name.to_string())
        } else if entries.iter().any(|earlier| earlier.name == name) {
            format!("`{name}` is given twice; remove one")
        } else {
            entries.push(Entry { name, value });
            continue;
        };
        return Err(Refusal::new(name.span(), message));
    }
    Ok(entries)
}

fn split(list: TokenStream) -> Vec<Vec<TokenTree>> {
    let tokens: Vec<TokenTree> = list.into_iter().collect();
    let options =
        tokens.split(|token| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ','));
    options
        .filter(|option| !option.is_empty())
        .map(|option| match option {
            // `$option:meta` arrives in invisible brackets.
            [TokenTree::Group(group)] if group.delimiter() == Delimiter::None => {
                group.stream().into_iter().collect()
            }
            _ => option.to_vec(),
        })
        .collect()
}

fn unknown(name: &str) -> String {
    let synonym = SYNONYMS
        .iter()
        .find(|entry| name.eq_ignore_ascii_case(entry.0));
    match synonym
        .map(|entry| entry.1)
        .or_else(|| nearest(name, NAMES))
    {
        Some("s") if name == "order" => {
            "unknown option `order`; set `s`, which is half the order".to_owned()
        }
        Some(known) => format!("unknown option `{name}`; did you mean `{known}`?"),
        None => format!(
            "unknown option `{name}`; the options are `{}`",
            NAMES.join("`, `")
        ),
    }
}

/// The value of `name = ..`, read even from a list with mistakes in it.
pub fn struct_name(list: TokenStream) -> Option<Ident> {
    syn::parse2(value_of(list, "name")?).ok()
}

/// The value of one option, whatever is wrong with the others.
pub fn value_of(list: TokenStream, wanted: &str) -> Option<TokenStream> {
    split(list)
        .into_iter()
        .find_map(|option| match &option[..] {
            [TokenTree::Ident(name), _, value @ ..] if name == wanted => {
                Some(value.iter().cloned().collect())
            }
            _ => None,
        })
}

impl Options {
    /// The options `own` of a function, and those `inherited` from its module that it does not set.
    pub fn new(own: &[Entry], inherited: &[Entry]) -> Result<Self, Refusal> {
        let mut options = Self {
            method: MethodOptions::default(),
            structure: None,
            crate_path: quote!(::hbvm),
        };
        let defaults = inherited
            .iter()
            .filter(|entry| own.iter().all(|own| own.name != entry.name));
        for Entry { name, value } in defaults.chain(own) {
            let expected = |what| Refusal::new(Location::of(value), format!("expected {what}"));
            let expression = || {
                syn::parse2(value.clone())
                    .map_err(|_| expected("one value; put commas between options"))
            };
            match name.to_string().as_str() {
                "structure" => options.structure = Some(Structure::new(&expression()?)?),
                "name" => drop(
                    syn::parse2::<Ident>(value.clone())
                        .map_err(|_| expected("a name for the struct, as in `name = Orbit`"))?,
                ),
                "crate" => {
                    let path = syn::Path::parse_mod_style.parse2(value.clone());
                    options.crate_path = path
                        .map_err(|_| expected("the path to `hbvm`, as in `crate = ::integrator`"))?
                        .to_token_stream();
                }
                _ => options.method.set(name, &expression()?)?,
            }
        }
        Ok(options)
    }
}
