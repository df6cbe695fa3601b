//! The names under which the members of a marked `impl` are found.
//!
//! Nothing leads from a type to its `impl`s. So each member leaves a macro at the root of the crate,
//! with a name that anyone who knows the type can work out.

use std::fmt::{self, Display};

use proc_macro2::Ident;
use quote::format_ident;
use syn::ext::IdentExt;
use syn::{GenericArgument, ImplItem, ItemImpl, Path, PathArguments, Type};

use super::{Answers, Question};

/// The traits of the operators that may be overloaded.
const OPERATORS: [&str; 8] = [
    "Add",
    "Sub",
    "Mul",
    "Div",
    "AddAssign",
    "SubAssign",
    "MulAssign",
    "DivAssign",
];

/// One side of an overloaded operator.
#[derive(Clone)]
pub struct Operand {
    /// The id of its marked type, or `None` for `f64`.
    pub owner: Option<Ident>,
    pub is_borrowed: bool,
}

/// What a member is called, and of which type.
#[derive(Clone)]
pub enum MemberKey {
    Inherent(Ident, String),
    OfTrait(Ident, String),
    Operator(Operand, String, Operand),
}

impl MemberKey {
    /// The name of its macro.
    pub fn name(&self) -> Ident {
        format_ident!("{}", self.to_string())
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let passing = if self.is_borrowed { "ref" } else { "value" };
        match &self.owner {
            Some(owner) => write!(f, "{owner}_{passing}"),
            None => write!(f, "__hbvm_f64_{passing}"),
        }
    }
}

impl Display for MemberKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Inherent(owner, name) => write!(f, "{owner}_own_{name}"),
            Self::OfTrait(owner, name) => write!(f, "{owner}_trait_{name}"),
            Self::Operator(left, name, right) => write!(f, "{left}_{name}{right}"),
        }
    }
}

/// The path of a type without generic arguments, and whether it is behind a `&`.
pub fn plain(ty: &Type) -> Option<(&Path, bool)> {
    match ty {
        Type::Group(group) => plain(&group.elem),
        Type::Reference(reference) => Some((plain(&reference.elem)?.0, true)),
        Type::Path(ty) if ty.qself.is_none() => {
            let mut segments = ty.path.segments.iter();
            let is_plain = segments.all(|each| each.arguments.is_none());
            is_plain.then_some((&ty.path, false))
        }
        _ => None,
    }
}

/// The type of `block`, and for an operator that of its right side.
fn sides(block: &ItemImpl) -> Option<Vec<(&Path, bool)>> {
    let own = plain(&block.self_ty)?;
    if block.generics.params.len() > block.generics.lifetimes().count() {
        return None;
    }
    let Some((path, _)) = &block.trait_ else {
        return Some(vec![own]);
    };
    let last = path.segments.last()?;
    let is_operator = OPERATORS.iter().any(|name| last.ident == name);
    match &last.arguments {
        PathArguments::None if is_operator => Some(vec![own, own]),
        PathArguments::None if !own.1 => Some(vec![own]),
        PathArguments::AngleBracketed(arguments) if is_operator => {
            let GenericArgument::Type(right) = arguments.args.first()? else {
                return None;
            };
            match plain(right)? {
                (path, is_borrowed) if path.is_ident("Self") => {
                    Some(vec![own, (own.0, own.1 || is_borrowed)])
                }
                right => Some(vec![own, right]),
            }
        }
        _ => None,
    }
}

fn question(path: &Path) -> Question {
    Question::Name {
        path: path.clone(),
        globs: Vec::new(),
    }
}

/// What must be asked to name the members of `block`, or `None` if they cannot be named.
pub fn operand_paths(block: &ItemImpl) -> Option<Vec<Question>> {
    let paths = sides(block)?.into_iter().map(|side| side.0);
    let is_named = |path: &&Path| {
        let last = path.segments.last();
        last.is_some_and(|last| last.ident.to_string().starts_with(char::is_uppercase))
    };
    let questions: Vec<_> = paths.filter(is_named).map(question).collect();
    (!questions.is_empty()).then_some(questions)
}

/// The functions and constants of `block` with their keys, or `None` if a type is not marked.
pub fn members<'a>(
    block: &'a ItemImpl,
    answers: &Answers,
) -> Option<Vec<(MemberKey, &'a ImplItem)>> {
    let operand = |(path, is_borrowed): (&Path, bool)| {
        let owner = match answers.get(&question(path).key()) {
            _ if path.is_ident("f64") => None,
            answer => Some(answer?.as_ref()?.id.clone()),
        };
        Some(Operand { owner, is_borrowed })
    };
    let operands: Option<Vec<_>> = sides(block)?.into_iter().map(operand).collect();
    let operands = operands?;
    let keyed = block.items.iter().filter_map(|item| {
        let (name, attributes) = match item {
            ImplItem::Fn(function) => (&function.sig.ident, &function.attrs),
            ImplItem::Const(constant) => (&constant.ident, &constant.attrs),
            _ => return None,
        };
        // `Debug` and `Display` would claim the same name, and so might the two sides of a `cfg`.
        if name == "fmt" || attributes.iter().any(|each| each.path().is_ident("cfg")) {
            return None;
        }
        let name = name.unraw().to_string();
        let key = match (&operands[..], &block.trait_) {
            ([left, right], _) => MemberKey::Operator(left.clone(), name, right.clone()),
            (_, None) => MemberKey::Inherent(operands[0].owner.clone()?, name),
            (_, Some(_)) => MemberKey::OfTrait(operands[0].owner.clone()?, name),
        };
        Some((key, item))
    });
    Some(keyed.collect())
}
