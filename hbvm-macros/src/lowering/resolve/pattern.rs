//! Patterns.

use syn::punctuated::Punctuated;
use syn::{Pat, PatIdent, Token};

use super::Resolver;
use super::scope::Definition;
use crate::lowering::tree::{Pattern, PatternKind};
use crate::refusal::{Location, Refusal};

pub fn is_rest(pattern: &Pat) -> bool {
    match pattern {
        Pat::Rest(_) => true,
        Pat::Ident(binding) => binding
            .subpat
            .as_ref()
            .is_some_and(|inner| is_rest(&inner.1)),
        _ => false,
    }
}

impl Resolver {
    /// A pattern that always matches, so that each name in it is a new variable.
    pub fn pattern(&mut self, pattern: &Pat) -> Pattern {
        self.any_pattern(pattern, false)
    }

    /// A pattern of `match` or `if let`, where a name may be a constant.
    pub fn refutable_pattern(&mut self, pattern: &Pat) -> Pattern {
        self.any_pattern(pattern, true)
    }

    pub fn any_pattern(&mut self, pattern: &Pat, refutable: bool) -> Pattern {
        let at = Location::of(pattern);
        let refused = |message| PatternKind::Refused(Refusal::new(at, message));
        let kind = match pattern {
            Pat::Wild(_) | Pat::Rest(_) => PatternKind::Wild,
            Pat::Paren(paren) => return self.any_pattern(&paren.pat, refutable),
            Pat::Ident(binding) => self.binding(binding, refutable, at),
            Pat::Reference(reference) => {
                PatternKind::Reference(Box::new(self.any_pattern(&reference.pat, refutable)))
            }
            Pat::Tuple(tuple) => self.sequence(&tuple.elems, true, refutable),
            Pat::Slice(slice) => self.sequence(&slice.elems, false, refutable),
            Pat::TupleStruct(some) if some.path.is_ident("Some") && some.elems.len() == 1 => {
                PatternKind::Some(Box::new(self.any_pattern(&some.elems[0], refutable)))
            }
            Pat::Lit(literal) => PatternKind::Test(self.literal(&literal.lit, false)),
            Pat::Range(range) => PatternKind::Test(self.range(range)),
            Pat::Path(path) => self.path_pattern(path.qself.as_ref(), &path.path),
            Pat::Struct(fields) => self.struct_pattern(fields, refutable),
            Pat::TupleStruct(fields) => self.tuple_struct_pattern(fields, refutable),
            Pat::Or(alternatives) => {
                let slots = self.body().slots;
                let cases = alternatives.cases.iter();
                let cases = cases
                    .map(|case| self.any_pattern(case, refutable))
                    .collect();
                if self.body().slots == slots {
                    PatternKind::Or(cases)
                } else {
                    refused(
                        "alternatives that bind variables are not supported; give each its own arm",
                    )
                }
            }
            _ => refused(
                "this pattern is not supported; use names, tuples, arrays, structs, literals and ranges",
            ),
        };
        Pattern { kind, at }
    }

    fn binding(&mut self, binding: &PatIdent, refutable: bool, at: Location) -> PatternKind {
        self.note_attributes(&binding.attrs);
        let name = &binding.ident;
        let is_bare =
            binding.by_ref.is_none() && binding.mutability.is_none() && binding.subpat.is_none();
        if refutable && is_bare {
            let is_constant = matches!(self.value_named(name), Some((Definition::Constant(_), _)));
            if is_constant || name.to_string().starts_with(char::is_uppercase) {
                return self.path_pattern(None, &name.clone().into());
            }
            self.checks.is_binding(name);
        }
        let slot = self.declare(name);
        if binding.by_ref.is_some() && binding.mutability.is_some() {
            let message = "`ref mut` is not supported; borrow the value with `&mut` instead";
            return PatternKind::Refused(Refusal::new(at, message));
        }
        let inner = binding.subpat.as_ref();
        PatternKind::Bind {
            slot,
            mutable: binding.mutability.is_some(),
            inner: inner.map(|inner| Box::new(self.any_pattern(&inner.1, refutable))),
        }
    }

    fn sequence(
        &mut self,
        parts: &Punctuated<Pat, Token![,]>,
        is_tuple: bool,
        refutable: bool,
    ) -> PatternKind {
        PatternKind::Sequence {
            rest: parts.iter().position(is_rest),
            parts: parts
                .iter()
                .map(|part| self.any_pattern(part, refutable))
                .collect(),
            is_tuple,
        }
    }
}
