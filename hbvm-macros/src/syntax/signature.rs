//! The arguments of a Hamiltonian and their roles.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, FnArg, Meta, Pat, PatType, ReturnType, Safety, Signature, Type};

use crate::refusal::{Location, Refusal};

/// The attributes that give an argument its role.
pub const ROLE_ATTRIBUTES: [(&str, Role); 4] = [
    ("q", Role::Coordinate),
    ("p", Role::Momentum),
    ("v", Role::Momentum),
    ("param", Role::Parameter),
];

/// What the annotated function is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Formalism {
    Hamiltonian,
    Lagrangian,
}

impl Formalism {
    /// That of the attribute with this name.
    pub fn named(name: &Ident) -> Option<Self> {
        [Self::Hamiltonian, Self::Lagrangian]
            .into_iter()
            .find(|it| name == it.attribute())
    }

    pub fn attribute(self) -> &'static str {
        match self {
            Self::Hamiltonian => "hamiltonian",
            Self::Lagrangian => "lagrangian",
        }
    }

    /// The name of the state's second half.
    pub fn second_half(self) -> &'static str {
        match self {
            Self::Hamiltonian => "p",
            Self::Lagrangian => "v",
        }
    }

    /// A message about a Hamiltonian, in this formalism's words.
    pub fn reword(self, message: &str) -> String {
        const WORDS: [(&str, &str); 7] = [
            ("Hamiltonian", "Lagrangian"),
            ("hamiltonian", "lagrangian"),
            ("its energy", "its value"),
            ("momenta", "velocities"),
            ("momentum", "velocity"),
            ("`p`", "`v`"),
            ("#[p]", "#[v]"),
        ];
        let words = WORDS.iter().filter(|_| self == Self::Lagrangian);
        words.fold(message.to_owned(), |text, (word, own)| {
            text.replace(word, own)
        })
    }
}

/// What an argument stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Coordinate,
    /// Or a Lagrangian's velocity.
    Momentum,
    State,
    Time,
    Parameter,
}

/// One argument of the annotated function.
pub struct Argument<'a> {
    pub role: Role,
    /// Its name, unless it is a pattern. Every parameter has one.
    pub name: Option<Ident>,
    pub ty: &'a Type,
    pub at: Location,
}

/// Checks that `signature` can be a Hamiltonian's, and gives each argument its role.
pub fn arguments(
    signature: &Signature,
    formalism: Formalism,
) -> Result<Vec<Argument<'_>>, Refusal> {
    check_form(signature, formalism)?;
    let arguments = signature
        .inputs
        .iter()
        .filter_map(|input| match input {
            FnArg::Typed(typed) => Some(argument(typed, formalism)),
            FnArg::Receiver(_) => None,
        })
        .collect::<Result<Vec<_>, _>>()?;
    check_roles(signature, &arguments, formalism)?;
    Ok(arguments)
}

fn check_form(signature: &Signature, formalism: Formalism) -> Result<(), Refusal> {
    let generics = &signature.generics;
    let (at, message) = if let Some(token) = &signature.asyncness {
        (token.span.into(), "a Hamiltonian cannot be `async`")
    } else if let Safety::Unsafe(token) = &signature.safety {
        (token.span.into(), "a Hamiltonian cannot be `unsafe`")
    } else if generics.type_params().next().is_some()
        || !generics
            .const_params()
            .all(|it| it.ty.to_token_stream().to_string() == "usize")
    {
        (
            Location::of(generics),
            "a Hamiltonian can be generic only over `const N: usize`; mark this function `#[hbvm::symbolic]` instead, and call it from a Hamiltonian of fixed types",
        )
    } else if matches!(signature.output, ReturnType::Default) {
        let message = "a Hamiltonian returns its energy; add `-> f64`";
        return Err(Refusal::mistake(
            signature.ident.span(),
            formalism.reword(message),
        ));
    } else {
        return Ok(());
    };
    Err(Refusal::new(at, formalism.reword(message)))
}

fn argument(typed: &PatType, formalism: Formalism) -> Result<Argument<'_>, Refusal> {
    let at = Location::of(&typed.pat).to(Location::of(&typed.ty));
    let name = match &*typed.pat {
        Pat::Ident(binding) => Some(binding.ident.clone()),
        _ => None,
    };
    let role = match (explicit_role(&typed.attrs, formalism)?, &name) {
        (None | Some(Role::Parameter), None) if field_name(&typed.pat).is_some() => Role::Parameter,
        (None | Some(Role::Parameter), None) => {
            return Err(Refusal::new(
                Location::of(&typed.pat),
                formalism.reword("a parameter needs a plain name for its field; give it one, or mark this argument `#[q]` or `#[p]`"),
            ));
        }
        (Some(role), _) => role,
        // An argument that H does not use keeps its role under the usual underscore.
        (None, Some(name)) => match name.unraw().to_string().trim_start_matches('_') {
            "q" => Role::Coordinate,
            name if name == formalism.second_half() => Role::Momentum,
            "state" => Role::State,
            "t" => Role::Time,
            _ => Role::Parameter,
        },
    };
    let argument = Argument {
        role,
        name: name.or_else(|| field_name(&typed.pat)),
        ty: &typed.ty,
        at,
    };
    let is_dynamic = |last: &syn::PathSegment| last.ident == "DVector" || last.ident == "DMatrix";
    match argument.owned_type() {
        Type::Path(ty) if ty.path.segments.last().is_some_and(is_dynamic) => Err(Refusal::new(
            Location::of(ty),
            "nalgebra's dynamic types are not supported as arguments; take a slice, `&[f64]`, and index a matrix as `a[i * n + j]`",
        )),
        _ => Ok(argument),
    }
}

/// The field for a struct that is taken apart in the signature: `dark_halo` for `DarkHalo { .. }`.
fn field_name(pattern: &Pat) -> Option<Ident> {
    let ty = match pattern {
        Pat::Reference(reference) => return field_name(&reference.pat),
        Pat::Struct(it) => &it.path.segments.last()?.ident,
        Pat::TupleStruct(it) => &it.path.segments.last()?.ident,
        _ => return None,
    };
    let mut name = String::new();
    let mut follows_word = false;
    for letter in ty.unraw().to_string().chars() {
        if letter.is_uppercase() && follows_word {
            name.push('_');
        }
        follows_word = !letter.is_uppercase() && letter != '_';
        name.extend(letter.to_lowercase());
    }
    let parsed = syn::parse_str::<Ident>(&name).or_else(|_| syn::parse_str(&format!("r#{name}")));
    let mut name = parsed.ok()?;
    name.set_span(ty.span());
    Some(name)
}

impl Argument<'_> {
    /// The type of its field, which for a slice is a `Vec`.
    pub fn field_type(&self, hbvm: &TokenStream) -> TokenStream {
        match self.owned_type() {
            Type::Slice(slice) => {
                let element = &slice.elem;
                quote!(#hbvm::__private::Vec<#element>)
            }
            ty => ty.to_token_stream(),
        }
    }

    /// Its type, less the `&` that it may be borrowed with.
    pub fn owned_type(&self) -> &Type {
        let mut ty = self.ty;
        while let Type::Group(group) = ty {
            ty = &group.elem;
        }
        match ty {
            Type::Reference(reference) => &reference.elem,
            _ => ty,
        }
    }
}

fn explicit_role(attributes: &[Attribute], formalism: Formalism) -> Result<Option<Role>, Refusal> {
    let mut found = None;
    for attribute in attributes {
        let named = |(name, _): &&(&str, Role)| attribute.path().is_ident(name);
        let Some(&(name, role)) = ROLE_ATTRIBUTES.iter().find(named) else {
            continue;
        };
        let message = if !matches!(attribute.meta, Meta::Path(_)) {
            format!("a role takes no value; write `#[{name}]`")
        } else if role == Role::Momentum && name != formalism.second_half() {
            let message = "the state of a Hamiltonian has coordinates and momenta; write `#[p]`";
            formalism.reword(message)
        } else if found.replace(role).is_some() {
            "an argument has one role; remove this one".to_owned()
        } else {
            continue;
        };
        return Err(Refusal::new(Location::of(attribute), message));
    }
    Ok(found)
}

fn check_roles(
    signature: &Signature,
    arguments: &[Argument],
    formalism: Formalism,
) -> Result<(), Refusal> {
    let nth = |role, n| arguments.iter().filter(|each| each.role == role).nth(n);
    if let Some(second) = nth(Role::State, 1).or(nth(Role::Time, 1)) {
        let message = "an earlier argument has this role already; mark this one `#[param]`";
        return Err(Refusal::new(second.at, message));
    }
    let found = [Role::State, Role::Coordinate, Role::Momentum].map(|role| nth(role, 0));
    let (at, message) = match found {
        [Some(_), None, None] | [None, Some(_), Some(_)] => return Ok(()),
        [None, None, None] => (
            signature.paren_token.span.join().into(),
            "no argument is the state; name two of them `q` and `p`, or one `state`, or mark them `#[q]` and `#[p]`",
        ),
        [Some(_), Some(part), _] | [Some(_), _, Some(part)] => (
            part.at,
            "`state` is the whole state already; remove one of the two, or mark this argument `#[param]`",
        ),
        [None, Some(q), None] => (
            q.at,
            "these coordinates have no momenta; add an argument `p`, or mark one `#[p]`",
        ),
        [None, None, Some(p)] => (
            p.at,
            "these momenta have no coordinates; add an argument `q`, or mark one `#[q]`",
        ),
    };
    Err(Refusal::new(at, formalism.reword(message)))
}
