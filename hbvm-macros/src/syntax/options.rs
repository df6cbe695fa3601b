//! The options of `#[hamiltonian(..)]`.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;

use super::expressions::{Expression, Extra};
use super::method_options::MethodOptions;
use super::signature::Formalism;
use super::structure::Structure;
use crate::refusal::{Location, Refusal, nearest};

const NAMES: [&str; 11] = [
    "s",
    "k",
    "nodes",
    "fundamental",
    "structure",
    "force",
    "keep",
    "constraints",
    "stop",
    "name",
    "crate",
];

/// Words from the literature, and the option that each stands for.
const SYNONYMS: [(&str, &str); 11] = [
    ("order", "s"),
    ("degree", "s"),
    ("stages", "k"),
    ("quadrature", "nodes"),
    ("abscissae", "nodes"),
    ("j", "structure"),
    ("friction", "force"),
    ("drag", "force"),
    ("invariants", "keep"),
    ("casimirs", "keep"),
    ("event", "stop"),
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
    pub formalism: Formalism,
    /// `structure`, if it is written out in numbers.
    pub structure: Option<Structure>,
    pub expressions: Vec<Expression>,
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
    let is_comma =
        |token: &TokenTree| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ',');
    let mut options: Vec<Vec<TokenTree>> = Vec::new();
    for part in tokens.split_inclusive(is_comma) {
        match (options.last_mut(), part) {
            // A closure's arguments and a turbofish have commas of their own.
            (Some(open), _) if is_unfinished(open) && !starts_option(part) => {
                open.extend_from_slice(part)
            }
            _ => options.push(part.to_vec()),
        }
    }
    for option in &mut options {
        option.pop_if(|last| is_comma(last));
        // `$option:meta` arrives in invisible brackets.
        if let [TokenTree::Group(group)] = &option[..]
            && group.delimiter() == Delimiter::None
        {
            *option = group.stream().into_iter().collect();
        }
    }
    options.retain(|option| !option.is_empty());
    options
}

/// Whether these tokens and their comma are only the start of an option that takes an expression.
fn is_unfinished(option: &[TokenTree]) -> bool {
    let [TokenTree::Ident(name), _, value @ .., _] = option else {
        return false;
    };
    Extra::named(&name.to_string()).is_some()
        && syn::parse2::<syn::Expr>(value.iter().cloned().collect()).is_err()
}

fn starts_option(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Ident(_), TokenTree::Punct(equals), ..] if equals.as_char() == '=')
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
    pub fn new(own: &[Entry], inherited: &[Entry], formalism: Formalism) -> Result<Self, Refusal> {
        let mut options = Self {
            method: MethodOptions::default(),
            formalism,
            structure: None,
            expressions: Vec::new(),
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
                "structure" if formalism == Formalism::Lagrangian => {
                    let message = "a Lagrangian brings its own structure; remove this option";
                    return Err(Refusal::new(name.span(), message));
                }
                "structure" if Structure::is_numeric(&expression()?) => {
                    options.structure = Some(Structure::new(&expression()?)?);
                }
                name if Extra::named(name).is_some() => {
                    let (option, value) = (Extra::named(name), expression()?);
                    options
                        .expressions
                        .extend(option.map(|it| Expression::new(it, value)));
                }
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
        if let (true, Some(constraints)) = (
            options.has_structure(),
            options.expression(Extra::Constraints),
        ) {
            let message = "`constraints` need canonical coordinates; remove `structure`, or list the function in `keep` if the motion conserves it";
            return Err(Refusal::new(constraints.entry(&[]), message));
        }
        Ok(options)
    }

    pub fn expression(&self, option: Extra) -> Option<&Expression> {
        self.expressions.iter().find(|it| it.option == option)
    }

    pub fn has_structure(&self) -> bool {
        self.structure.is_some() || self.expression(Extra::Structure).is_some()
    }
}
