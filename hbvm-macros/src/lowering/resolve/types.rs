//! Types, as far as they decide what a number means or how long an array is.

use quote::quote;
use syn::{GenericArgument, PathArguments, PathSegment};

use super::Resolver;
use super::scope::{Definition, text, under_globs};
use crate::lowering::integer::IntType;
use crate::lowering::tree::{Expr, Type};
use crate::refusal::{Location, Refusal};

pub const NO_F32: &str = "`f32` is not supported, because the system computes in `f64`; use `f64`";

/// The generic arguments of `segment` that are not lifetimes.
pub fn generic_arguments(segment: &PathSegment) -> Vec<&GenericArgument> {
    let PathArguments::AngleBracketed(arguments) = &segment.arguments else {
        return Vec::new();
    };
    let is_lifetime =
        |argument: &&GenericArgument| matches!(argument, GenericArgument::Lifetime(_));
    arguments
        .args
        .iter()
        .filter(|each| !is_lifetime(each))
        .collect()
}

impl Resolver {
    pub fn ty(&mut self, ty: &syn::Type) -> Type {
        match ty {
            syn::Type::Group(group) => self.ty(&group.elem),
            syn::Type::Paren(paren) => self.ty(&paren.elem),
            syn::Type::Reference(reference) => Type::Reference(Box::new(self.ty(&reference.elem))),
            syn::Type::Slice(slice) => Type::Array(Box::new(self.ty(&slice.elem)), None),
            syn::Type::Array(array) => {
                let length = match array.len {
                    syn::Expr::Infer(_) => None,
                    _ => Some(self.boxed(&array.len)),
                };
                Type::Array(Box::new(self.ty(&array.elem)), length)
            }
            syn::Type::Tuple(tuple) => {
                Type::Tuple(tuple.elems.iter().map(|ty| self.ty(ty)).collect())
            }
            syn::Type::Path(path) if path.qself.is_none() => self.named_type(&path.path),
            syn::Type::Infer(_) => Type::Any,
            syn::Type::ImplTrait(_) | syn::Type::TraitObject(_) | syn::Type::FnPtr(_) => {
                self.refuse_f32_within(quote!(#ty));
                Type::Any
            }
            _ => Type::Unseen(Location::of(ty)),
        }
    }

    /// A literal can take its type from a bound such as `Fn(f32)`.
    pub fn refuse_f32_within(&mut self, tokens: proc_macro2::TokenStream) {
        for token in tokens {
            match token {
                proc_macro2::TokenTree::Group(group) => self.refuse_f32_within(group.stream()),
                proc_macro2::TokenTree::Ident(name) if name == "f32" => {
                    self.refuse_function(Refusal::new(name.span(), NO_F32));
                }
                _ => {}
            }
        }
    }

    pub fn named_type(&mut self, written: &syn::Path) -> Type {
        let at = Location::of(written);
        let first = written
            .segments
            .first()
            .filter(|_| written.leading_colon.is_none());
        match first.and_then(|first| self.type_named(&first.ident)) {
            Some(Definition::Alias(id)) if written.segments.len() == 1 => {
                self.used.insert(id);
                return Type::Alias(id);
            }
            Some(Definition::Generic) => return Type::Any,
            Some(Definition::Import(_)) | None => {}
            Some(_) => return Type::Unseen(at),
        }
        let path = self.through_imports(written.clone());
        let Some(last) = path.segments.last() else {
            return Type::Unseen(at);
        };
        let name = text(&last.ident);
        let arguments = generic_arguments(last);
        let is_standard = path.segments.len() == 1 || super::paths::is_standard(&path);
        match name.as_str() {
            "f32" => {
                self.refuse_function(Refusal::new(at, NO_F32));
                Type::Unseen(at)
            }
            "f64" if is_standard => {
                self.checks.is_primitive(&last.ident);
                Type::Real
            }
            "Vec" if is_standard => Type::Array(
                Box::new(self.type_argument(arguments.first().copied())),
                None,
            ),
            "bool" | "Option" | "Range" | "RangeInclusive" if is_standard => {
                self.refuse_f32_within(quote!(#last));
                Type::Any
            }
            "SVector" => {
                self.vector(&path, &quote!(<f64, 2>), 2);
                Type::Vector(
                    arguments
                        .get(1)
                        .and_then(|length| self.length_argument(length))
                        .map(Box::new),
                )
            }
            "Vector1" | "Vector2" | "Vector3" | "Vector4" | "Vector5" | "Vector6" => {
                let length = usize::from(name.as_bytes()[6] - b'0');
                self.vector(&path, &quote!(<f64>), length);
                Type::Vector(Some(Box::new(Expr::length(length, at))))
            }
            _ => match IntType::from_name(&name) {
                Some(ty) if is_standard => {
                    self.checks.is_primitive(&last.ident);
                    Type::Int(ty)
                }
                _ => Type::Unseen(at),
            },
        }
    }

    /// Has rustc confirm that `path` names a vector of nalgebra, and not a namesake.
    fn vector(&mut self, path: &syn::Path, arguments: &proc_macro2::TokenStream, length: usize) {
        self.refuse_f32_within(quote!(#path));
        let mut bare = path.clone();
        if let Some(last) = bare.segments.last_mut() {
            last.arguments = PathArguments::None;
        }
        let span = proc_macro2::Span::call_site().located_at(Location::of(&bare).end);
        let probe = quote::quote_spanned! {span=>
            let _ = |nalgebra_vector: #bare #arguments| -> [[f64; #length]; 1] { nalgebra_vector.data.0 };
        };
        self.checks.compiles(&under_globs(&self.scopes, probe));
    }

    pub fn type_argument(&mut self, argument: Option<&GenericArgument>) -> Type {
        match argument {
            Some(GenericArgument::Type(ty)) => self.ty(ty),
            _ => Type::Any,
        }
    }

    /// A const generic argument. A bare name parses as a type.
    pub fn length_argument(&mut self, argument: &GenericArgument) -> Option<Expr> {
        let mut ty = match argument {
            GenericArgument::Const(length) => return Some(self.expr(length)),
            GenericArgument::Type(ty) => ty,
            _ => return None,
        };
        while let syn::Type::Group(group) = ty {
            ty = &group.elem;
        }
        match ty {
            syn::Type::Path(path) => Some(self.path(path.qself.as_ref(), &path.path)),
            _ => None,
        }
    }
}
