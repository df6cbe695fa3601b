//! Paths in expressions: variables, visible items, known library functions, and all that is outside.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Path, PathSegment, QSelf};

use super::Resolver;
use super::marked::{Lookup, Urgency};
use super::scope::{Definition, text, under_globs};
use super::types::generic_arguments;
use crate::graph::{Binary, Unary};
use crate::lowering::checks::Checks;
use crate::lowering::eval::is_function_of;
use crate::lowering::tree::{Expr, Kind, Library, Special, Spelling, Type};
use crate::refusal::{Location, Refusal};

/// The functions of `libm` whose names differ from those of `f64`.
const LIBM: [(&str, &str); 12] = [
    ("log", "ln"),
    ("log1p", "ln_1p"),
    ("expm1", "exp_m1"),
    ("pow", "powf"),
    ("fabs", "abs"),
    ("fmin", "min"),
    ("fmax", "max"),
    ("fmod", "rem"),
    ("rint", "round_ties_even"),
    ("roundeven", "round_ties_even"),
    ("fma", "mul_add"),
    ("sincos", "sin_cos"),
];

pub fn is_standard(path: &Path) -> bool {
    let first = path.segments.first();
    first.is_some_and(|first| {
        ["std", "core", "alloc"]
            .iter()
            .any(|name| first.ident == name)
    })
}

impl Resolver {
    pub fn path(&mut self, qself: Option<&QSelf>, path: &Path) -> Expr {
        let mut expr = self.path_as_written(qself, path);
        if let Kind::Outside(spelling) = &expr.kind
            && self.home.is_some()
            && !(qself.is_none() && is_standard(path))
        {
            expr.kind = self.exported_path(path, spelling.tokens.clone(), expr.at);
        }
        expr
    }

    /// As [`Self::path`], but leaves an outside name as it is even in a marked item.
    pub fn path_as_written(&mut self, qself: Option<&QSelf>, path: &Path) -> Expr {
        let (kind, at) = match (qself, path.get_ident()) {
            (None, Some(name)) => (
                self.plain_path(path, name.span().into()),
                name.span().into(),
            ),
            (None, None) => {
                let at = Location::of(path);
                (self.plain_path(path, at), at)
            }
            (Some(qself), _) => {
                let at = Location::from(qself.lt_token.span).to(Location::of(path));
                let ty = self.ty(&qself.ty);
                let name = path.segments.last().filter(|_| qself.position == 0);
                let known = name.and_then(|name| associated(ty, &name.ident));
                let whole = syn::ExprPath {
                    attrs: Vec::new(),
                    qself: Some(qself.clone()),
                    path: path.clone(),
                };
                let tokens = whole.to_token_stream();
                let outside = || match self.portable(tokens.clone()) {
                    Ok(()) => self.outside(tokens),
                    Err(refusal) => Kind::Refused(refusal),
                };
                (known.unwrap_or_else(outside), at)
            }
        };
        Expr::new(kind, at)
    }

    fn plain_path(&mut self, written: &Path, at: Location) -> Kind {
        let (Some(first), Some(last)) = (written.segments.first(), written.segments.last()) else {
            return self.outside(written.to_token_stream());
        };
        let definition = match written.segments.len() {
            _ if written.leading_colon.is_some() => None,
            1 => self.value_named(&first.ident),
            2 if first.ident == "self" => {
                let item = self.scopes[0].values.get(&text(&last.ident));
                item.map(|item| (item.clone(), 0))
            }
            _ => self.type_named(&first.ident).map(|found| (found, 0)),
        };
        match definition {
            Some((Definition::Variable(slot), _)) => return Kind::Variable(slot),
            Some((Definition::Constant(id), level)) => {
                self.used.insert(id);
                let name = &last.ident;
                return Kind::Constant(id, (level == 0).then(|| Spelling::new(quote!(#name))));
            }
            Some((Definition::Function(id), _)) => {
                self.used.insert(id);
                return Kind::Function(id, self.generic_lengths(last));
            }
            Some((Definition::Unreadable | Definition::Generic, _)) => {
                return Kind::Refused(unreadable(&first.ident, at));
            }
            Some((Definition::Alias(_) | Definition::Record(_) | Definition::Import(_), _))
            | None => {}
        }
        let path = self.through_imports(written.clone());
        if let Some(kind) = self.library(&path) {
            return kind;
        }
        // Beside the function, its own types and modules are out of reach.
        let inner = path
            .segments
            .first()
            .map(|first| text(&first.ident))
            .unwrap_or_default();
        let is_inner = |scope: &super::Scope| {
            matches!(
                scope.types.get(&inner),
                Some(Definition::Alias(_) | Definition::Unreadable)
            )
        };
        if self.scopes[1..].iter().any(is_inner) {
            return Kind::Refused(unreadable(&first.ident, at));
        }
        let is_word =
            (path.get_ident()).is_some_and(|name| text(name).starts_with(char::is_lowercase));
        let misspellings = match path.get_ident() {
            Some(name) if is_word => self.variables_like(name),
            _ => Vec::new(),
        };
        let urgency = if self.in_callee {
            Urgency::Now
        } else {
            Urgency::IfNeeded
        };
        match self.look_up_value(&path, urgency) {
            Lookup::Unmarked => {}
            Lookup::Unanswered => return Kind::Unanswered,
            Lookup::Marked(definition, member) => {
                return self.marked_path(&definition, member.as_ref(), &path, at);
            }
        }
        if let Some(name) = path.get_ident()
            && let Some(special) = special(&text(name))
        {
            self.may_need_libm = true;
            if self.trusts_libm {
                let hbvm = &self.hbvm;
                let check = Checks::is_same_function(name, &quote!(#hbvm::__link::libm));
                self.checks.compiles(&under_globs(&self.scopes, check));
                return Kind::Library(Library::Special(special), Type::Any);
            }
        }
        // If this is a misspelt variable, rustc reports it both in the function and in the copy. With
        // the same variables to suggest, the two reports are equal, and only one is shown.
        if !misspellings.is_empty() {
            return self.outside(quote!(({ #(let #misspellings = ();)* #path })));
        }
        let arguments = path
            .segments
            .iter()
            .map(|segment| segment.arguments.to_token_stream());
        match self.portable(arguments.collect()) {
            Ok(()) => self.outside(path.to_token_stream()),
            Err(refusal) => Kind::Refused(refusal),
        }
    }

    fn marked_path(
        &mut self,
        definition: &Definition,
        member: Option<&PathSegment>,
        path: &Path,
        at: Location,
    ) -> Kind {
        let known = match (definition, member, path.segments.last()) {
            (&Definition::Record(record), ..) => Some(self.record_path(record, member)),
            (&Definition::Function(id), None, Some(last)) => {
                Some(Kind::Function(id, self.generic_lengths(last)))
            }
            (&Definition::Constant(id), None, _) => {
                let name = match self.outside(path.to_token_stream()) {
                    Kind::Outside(name) if self.home.is_none() => Some(name),
                    _ => None,
                };
                Some(Kind::Constant(id, name))
            }
            (&Definition::Alias(id), Some(member), _) => associated(Type::Alias(id), &member.ident),
            _ => None,
        };
        let message = "the macro cannot follow an alias here; name the type itself";
        known.unwrap_or_else(|| Kind::Refused(Refusal::new(at, message)))
    }

    /// The generic arguments of a function, with `None` for a type.
    pub fn generic_lengths(&mut self, function: &PathSegment) -> Vec<Option<Expr>> {
        self.refuse_f32_within(function.arguments.to_token_stream());
        let arguments = generic_arguments(function).into_iter();
        arguments.map(|each| self.length_argument(each)).collect()
    }

    /// Checks that every name in `tokens` means the same beside the function.
    pub fn portable(&mut self, tokens: TokenStream) -> Result<(), Refusal> {
        tokens.into_iter().try_for_each(|token| match token {
            TokenTree::Group(group) => self.portable(group.stream()),
            TokenTree::Ident(name) => {
                let key = text(&name);
                let is_type = self.scopes[1..]
                    .iter()
                    .any(|scope| scope.types.contains_key(&key));
                let is_value = self.value_named(&name).is_some_and(|found| found.1 > 0);
                if is_type || is_value {
                    Err(unreadable(&name, name.span().into()))
                } else {
                    Ok(())
                }
            }
            _ => Ok(()),
        })
    }

    fn outside(&self, tokens: TokenStream) -> Kind {
        let tokens = if self.has_globs() {
            let block = under_globs(&self.scopes, tokens);
            quote!((#block))
        } else {
            tokens
        };
        Kind::Outside(Spelling::new(tokens))
    }

    /// `path` with the `use` declarations inside the function applied to it.
    pub fn through_imports(&self, mut path: Path) -> Path {
        let mut applied = Vec::new();
        while path.leading_colon.is_none()
            && let Some(first) = path.segments.first().cloned()
            && !applied.contains(&first.ident)
            && let Some(Definition::Import(mut full)) = self.type_named(&first.ident)
        {
            applied.push(first.ident.clone());
            if let Some(last) = full.segments.last_mut() {
                last.arguments = first.arguments;
                last.ident
                    .set_span(last.ident.span().located_at(first.ident.span()));
            }
            full.segments.extend(path.segments.into_iter().skip(1));
            path = full;
        }
        path
    }

    fn library(&mut self, path: &Path) -> Option<Kind> {
        let names: Vec<String> = path.segments.iter().map(|each| text(&each.ident)).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let method = |name: &str| Library::Method(name.into());
        let last = path.segments.last()?;
        // A path that does not begin at `std` is checked against the real function, called so.
        let (function, real, call) = match names[usize::from(is_standard(path))..] {
            ["None"] => return Some(Kind::None),
            ["Some"] => return Some(Kind::Library(Library::Some, Type::Any)),
            ["from_fn"] | ["array", "from_fn"] => (
                self.program.generated_array(),
                quote!(array::from_fn),
                quote!((|i| i) as [usize; 0]),
            ),
            ["zip"] | ["iter", "zip"] => (method("zip"), quote!(iter::zip), quote!(([0], [0]))),
            ["iter", "once"] => (Library::Once, quote!(iter::once), quote!((0))),
            ["iter", "repeat"] => (Library::Repeat, quote!(iter::repeat), quote!((0))),
            ["mem", "swap"] => (Library::Swap, quote!(mem::swap), quote!((&mut 0, &mut 0))),
            ["cmp", "min"] => (method("min"), quote!(cmp::min), quote!((0, 0))),
            ["cmp", "max"] => (method("max"), quote!(cmp::max), quote!((0, 0))),
            [.., "libm", name] => {
                if let Some(special) = special(name) {
                    return Some(Kind::Library(Library::Special(special), Type::Any));
                }
                let renamed = LIBM.iter().find(|entry| entry.0 == name);
                let is_shared =
                    Unary::from_name(name).is_some() || Binary::from_name(name).is_some();
                let name = renamed.map(|entry| entry.1).or(is_shared.then_some(name))?;
                return Some(Kind::Library(method(name), Type::Real));
            }
            [_, _, ..] => {
                let mut owner = path.clone();
                owner.segments = path
                    .segments
                    .iter()
                    .take(names.len() - 1)
                    .cloned()
                    .collect();
                return associated(self.library_type(&owner), &last.ident);
            }
            _ => return None,
        };
        if !is_standard(path) {
            let mut bare = path.clone();
            bare.segments.last_mut()?.arguments = syn::PathArguments::None;
            let probe = quote!(let mut standard = ::core::#real; standard = #bare; standard #call;);
            self.checks.compiles(&under_globs(&self.scopes, probe));
        }
        let ty = match (&function, &generic_arguments(last)[..]) {
            (Library::FromFn(_), [element, length, ..]) => Type::Array(
                Box::new(self.type_argument(Some(element))),
                self.length_argument(length).map(Box::new),
            ),
            _ => Type::Any,
        };
        Some(Kind::Library(function, ty))
    }
}

fn special(name: &str) -> Option<Special> {
    Some(match name {
        "erf" => Special::Erf,
        "erfc" => Special::Erfc,
        "j0" => Special::J(Some(0)),
        "j1" => Special::J(Some(1)),
        "jn" => Special::J(None),
        "y0" => Special::Y(Some(0)),
        "y1" => Special::Y(Some(1)),
        "yn" => Special::Y(None),
        _ => return None,
    })
}

/// The function `name` of a type that the macro knows. Its constants are outside.
fn associated(ty: Type, name: &Ident) -> Option<Kind> {
    let (at, name) = (name.span(), text(name));
    let function = match (&ty, name.as_str()) {
        (Type::Complex, "I" | "ONE" | "ZERO") => {
            let parts = [name == "ONE", name == "I"];
            let parts = parts.map(|part| Expr::new(Kind::Real(part.into()), at));
            let new = Kind::Library(Library::Method("new".into()), ty);
            return Some(Kind::Call(Box::new(Expr::new(new, at)), parts.into()));
        }
        (Type::Unanswered, _) => return Some(Kind::Unanswered),
        (
            Type::Any
            | Type::Unseen(_)
            | Type::Record(_)
            | Type::Table(_)
            | Type::Text
            | Type::Bool
            | Type::Option(_),
            _,
        ) => {
            return None;
        }
        _ if name.starts_with(char::is_uppercase) => return None,
        (Type::Complex | Type::Matrix(_), _) if !is_function_of(&ty, &name) => return None,
        (_, "from") => Library::From,
        (Type::Real, "from_bits") => return None,
        (Type::Array(_, None), "new" | "with_capacity") => Library::EmptyVec,
        _ => Library::Method(name.into()),
    };
    Some(Kind::Library(function, ty))
}

fn unreadable(name: &Ident, at: Location) -> Refusal {
    let message = format!(
        "the macro cannot use `{name}` in this way, as it is declared inside the function; declare it outside"
    );
    Refusal::new(at, message)
}
