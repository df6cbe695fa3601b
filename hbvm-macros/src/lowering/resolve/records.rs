//! Values and patterns of marked structs and enums.

use syn::{ExprStruct, Pat, PatStruct, PatTupleStruct, Path, PathSegment};

use super::Resolver;
use super::marked::{Lookup, Urgency, is_capitalised, member_name};
use super::pattern::is_rest;
use super::scope::{Definition, text};
use crate::lowering::tree::{
    Construction, Expr, Kind, Library, PatternKind, RecordId, Type, VariantId,
};
use crate::refusal::{Location, Refusal};

impl Resolver {
    /// `Disc`, `Halo::Cored` or `Disc::new`, as an expression.
    pub fn record_path(&mut self, record: RecordId, member: Option<&PathSegment>) -> Kind {
        let Some(variant) = self.variant_of(record, member) else {
            let name = member.map(|member| text(&member.ident));
            let generics = member.map(|member| self.generic_lengths(member));
            let name = name.unwrap_or_default().into();
            return Kind::Member(record, name, generics.unwrap_or_default());
        };
        if self.program.variant(variant).is_tuple {
            return Kind::Library(Library::Construct(variant), Type::Any);
        }
        Kind::Record(Box::new(Construction {
            variant,
            fields: Vec::new(),
            base: None,
        }))
    }

    fn variant_of(&self, record: RecordId, member: Option<&PathSegment>) -> Option<VariantId> {
        let definition = &self.program.records[record];
        let index = match member {
            None if !definition.is_enum => 0,
            Some(member) if definition.is_enum => {
                let name = text(&member.ident);
                (definition.variants.iter()).position(|variant| variant.name == name)?
            }
            _ => return None,
        };
        Some(VariantId { record, index })
    }

    /// As [`Self::look_up`], but also finds a variant that `use Enum::*` brings in.
    pub fn look_up_value(&mut self, path: &Path, urgency: Urgency) -> Lookup {
        let globs = self.scopes.iter().rev().flat_map(|scope| &scope.globs);
        let of_enum = |glob: &&Path| {
            glob.segments
                .last()
                .is_some_and(|it| is_capitalised(&it.ident))
        };
        let globs: Vec<_> = globs.filter(of_enum).cloned().collect();
        for mut glob in globs.into_iter().filter(|_| path.get_ident().is_some()) {
            glob.segments.extend(path.segments.clone());
            match self.look_up(&glob, urgency) {
                Lookup::Marked(Definition::Record(record), member)
                    if self.variant_of(record, member.as_ref()).is_some() =>
                {
                    return Lookup::Marked(Definition::Record(record), member);
                }
                // Where an enum's source is not at hand, any capitalised name may be its variant.
                Lookup::Unanswered if is_capitalised(&path.segments[0].ident) => {
                    self.look_up(path, urgency);
                }
                _ => {}
            }
        }
        self.look_up(path, urgency)
    }

    /// The variant that a literal or a pattern names, or else what stands in the place of either.
    fn variant(&mut self, written: &Path) -> Result<VariantId, Kind> {
        let first = written.segments.first().map(|first| &first.ident);
        let is_inner = matches!(
            first.and_then(|first| self.type_named(first)),
            Some(Definition::Unreadable)
        );
        let path = self.through_imports(written.clone());
        let (variant, remedy) = if is_inner {
            (None, "move it out of the function and mark it")
        } else {
            let variant = match self.look_up_value(&path, Urgency::Now) {
                Lookup::Marked(Definition::Record(record), member) => {
                    self.variant_of(record, member.as_ref())
                }
                Lookup::Unanswered => return Err(Kind::Unanswered),
                _ => None,
            };
            (variant, "only your own are supported, if you mark them")
        };
        variant.ok_or_else(|| {
            let message = format!("the macro cannot see this type; {remedy} `#[hbvm::symbolic]`");
            Kind::Refused(Refusal::new(Location::of(written), message))
        })
    }

    fn field_number(&self, variant: VariantId, member: &syn::Member) -> Result<usize, Kind> {
        let name = member_name(member);
        let fields = &self.program.variant(variant).fields;
        let missing = || {
            let message = format!("there is no field `{name}`");
            Kind::Refused(Refusal::mistake(Location::of(member), message))
        };
        fields.iter().position(|it| *it == name).ok_or_else(missing)
    }

    pub fn construction(&mut self, literal: &ExprStruct) -> Expr {
        let at = Location::of(&literal.path).to(literal.brace_token.span.join());
        let mut values = Vec::new();
        for field in &literal.fields {
            self.note_attributes(&field.attrs);
            values.push((&field.member, self.expr(&field.expr)));
        }
        let base = literal.rest.as_ref().map(|base| self.boxed(base));
        if let Type::Complex = self.library_type(&literal.path) {
            values.sort_by_key(|(member, _)| member_name(member) == "im");
            let new = Kind::Library(Library::Method("new".into()), Type::Complex);
            let parts = values.into_iter().map(|(_, value)| value).collect();
            return Expr::new(Kind::Call(Box::new(Expr::new(new, at)), parts), at);
        }
        let kind = self.variant(&literal.path).and_then(|variant| {
            let fields = (values.into_iter())
                .map(|(member, value)| Ok((self.field_number(variant, member)?, value)));
            Ok(Kind::Record(Box::new(Construction {
                variant,
                fields: fields.collect::<Result<_, _>>()?,
                base,
            })))
        });
        Expr::new(kind.unwrap_or_else(|stand_in| stand_in), at)
    }

    pub fn struct_pattern(&mut self, pattern: &PatStruct, refutable: bool) -> PatternKind {
        let parts: Vec<_> = (pattern.fields.iter())
            .map(|field| (&field.member, self.any_pattern(&field.pat, refutable)))
            .collect();
        let kind = self.variant(&pattern.path).and_then(|variant| {
            let fields = (parts.into_iter())
                .map(|(member, part)| Ok((self.field_number(variant, member)?, part)));
            Ok(PatternKind::Record(
                variant,
                fields.collect::<Result<_, _>>()?,
            ))
        });
        kind.unwrap_or_else(|stand_in| failing(stand_in, &pattern.path))
    }

    pub fn tuple_struct_pattern(
        &mut self,
        pattern: &PatTupleStruct,
        refutable: bool,
    ) -> PatternKind {
        let written: Vec<&Pat> = pattern.elems.iter().collect();
        let parts: Vec<_> =
            (written.iter().map(|part| self.any_pattern(part, refutable))).collect();
        let variant = match self.variant(&pattern.path) {
            Ok(variant) => variant,
            Err(stand_in) => return failing(stand_in, &pattern.path),
        };
        let rest = written.iter().position(|part| is_rest(part));
        let count = self.program.variant(variant).fields.len();
        let fields = (parts.into_iter().enumerate()).filter_map(|(index, part)| match rest {
            Some(rest) if index == rest => None,
            Some(rest) if index > rest => Some(((count + index).checked_sub(written.len())?, part)),
            _ => Some((index, part)),
        });
        PatternKind::Record(variant, fields.collect())
    }

    /// The pattern that compares with a path, which may be a variant without fields.
    pub fn path_pattern(&mut self, qself: Option<&syn::QSelf>, path: &Path) -> PatternKind {
        let expected = self.path(qself, path);
        match expected.kind {
            Kind::Record(unit) => PatternKind::Record(unit.variant, Vec::new()),
            _ => PatternKind::Test(expected),
        }
    }
}

/// A pattern that stops the interpreter in the way that `stand_in` does.
fn failing(stand_in: Kind, path: &Path) -> PatternKind {
    PatternKind::Test(Expr::new(stand_in, Location::of(path)))
}
