//! Types, as far as they decide what a number means or how long an array is.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericArgument, PathArguments, PathSegment};

use super::Resolver;
use super::marked::{Lookup, Urgency};
use super::scope::{Definition, text, under_globs};
use crate::lowering::integer::IntType;
use crate::lowering::tree::{Expr, Kind, Type};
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

/// The numbers of rows and columns that the name of one of nalgebra's fixed-size types gives.
fn nalgebra_sizes(name: &str) -> Option<[Option<usize>; 2]> {
    let digit = |text: &str| text.parse().ok().filter(|size| (1..=6).contains(size));
    Some(match name {
        "SVector" => [None, Some(1)],
        "RowSVector" => [Some(1), None],
        "SMatrix" => [None, None],
        _ => {
            let sizes = match (name.strip_prefix("Vector"), name.strip_prefix("RowVector")) {
                (Some(size), _) => (size, "1"),
                (_, Some(size)) => ("1", size),
                _ => {
                    let size = name.strip_prefix("Matrix")?;
                    size.split_once('x').unwrap_or((size, size))
                }
            };
            [Some(digit(sizes.0)?), Some(digit(sizes.1)?)]
        }
    })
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
    pub fn refuse_f32_within(&mut self, tokens: TokenStream) {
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

    fn named_type(&mut self, written: &syn::Path) -> Type {
        let names: Vec<_> = written.segments.iter().map(|it| text(&it.ident)).collect();
        let of_self = self
            .scopes
            .iter()
            .find_map(|it| it.types.get(&names.join("::")));
        if let (Some(&Definition::Alias(id)), [_, _]) = (of_self, &names[..]) {
            return Type::Alias(id);
        }
        let known = self.library_type(written);
        let first = written.segments.first();
        let is_inner = first.and_then(|first| self.type_named(&first.ident));
        if !matches!(known, Type::Unseen(_))
            || !matches!(is_inner, None | Some(Definition::Import(_)))
        {
            return known;
        }
        let path = self.through_imports(written.clone());
        self.marked_type(&path).unwrap_or(known)
    }

    fn marked_type(&mut self, path: &syn::Path) -> Option<Type> {
        match self.look_up(path, Urgency::IfNeeded) {
            Lookup::Marked(Definition::Alias(id), None) => Some(Type::Alias(id)),
            Lookup::Marked(Definition::Record(id), None) => Some(Type::Record(id)),
            Lookup::Unanswered => Some(Type::Unanswered),
            _ => None,
        }
    }

    /// The type at a path, if it is declared in sight or is one that the macro knows by name.
    pub fn library_type(&mut self, written: &syn::Path) -> Type {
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
        let sizes = nalgebra_sizes(&name);
        let is_nalgebra = sizes.is_some() || name.starts_with("Complex");
        // A marked type of the user's may have the same name, but has no generic arguments.
        if is_nalgebra
            && arguments.is_empty()
            && let Some(marked) = self.marked_type(&path)
        {
            return marked;
        }
        if let Some(sizes) = sizes {
            if let Type::Complex = self.type_argument(arguments.first().copied()) {
                let message = "vectors and matrices of complex numbers are not supported; use an array of them";
                self.refuse_function(Refusal::new(at, message));
            }
            return self.matrix(&path, sizes, &arguments);
        }
        match name.as_str() {
            "Complex" | "Complex64" => {
                let parts = (name == "Complex").then(|| quote!(<f64>));
                let probe = |bare| quote!(let _ = |z: #bare #parts| -> [f64; 2] { [z.re, z.im * z.l1_norm()] };);
                self.confirm(&path, probe);
                Type::Complex
            }
            "Spline" if arguments.len() == 1 => {
                let hbvm = self.hbvm.clone();
                self.confirm(
                    &path,
                    |bare| quote!(let _ = |table: #bare<1>| -> #hbvm::Spline<1> { table };),
                );
                Type::Table(self.length_argument(arguments[0]).map(Box::new))
            }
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
            "bool" if is_standard => Type::Bool,
            "str" if is_standard => Type::Text,
            "Option" if is_standard => {
                Type::Option(Box::new(self.type_argument(arguments.first().copied())))
            }
            "Range" | "RangeInclusive" if is_standard => {
                self.refuse_f32_within(quote!(#last));
                Type::Any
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

    /// The vector or matrix at `path`. A size that its name leaves open is a generic argument.
    fn matrix(
        &mut self,
        path: &syn::Path,
        sizes: [Option<usize>; 2],
        arguments: &[&GenericArgument],
    ) -> Type {
        let at = Location::of(path);
        let [rows, columns] = sizes.map(|size| size.unwrap_or(2));
        let open = sizes
            .iter()
            .filter(|size| size.is_none())
            .map(|_| quote!(2));
        let open = quote!(#(, #open)*);
        let span = proc_macro2::Span::call_site().located_at(at.end);
        self.confirm(path, |bare| {
            quote::quote_spanned! {span=>
                let _ = |nalgebra_vector: #bare <f64 #open>| -> [[f64; #rows]; #columns] { nalgebra_vector.data.0 };
            }
        });
        let mut lengths = arguments.iter().skip(1);
        let [rows, columns] = sizes.map(|size| match size {
            Some(size) => Some(Box::new(Expr::length(size, at))),
            None => self.length_argument(lengths.next()?).map(Box::new),
        });
        match sizes {
            [_, Some(1)] => Type::Vector(rows),
            _ => Type::Matrix([rows, columns]),
        }
    }

    /// Has rustc confirm with `probe` that `path` names a library's type, and not a namesake.
    fn confirm(&mut self, path: &syn::Path, probe: impl FnOnce(syn::Path) -> TokenStream) {
        self.refuse_f32_within(quote!(#path));
        let mut bare = path.clone();
        if let Some(last) = bare.segments.last_mut() {
            last.arguments = PathArguments::None;
        }
        self.checks
            .compiles(&under_globs(&self.scopes, probe(bare)));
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
            syn::Type::Path(path) if path.path.segments.iter().all(|it| it.arguments.is_none()) => {
                // In a marked item a type must not be taken for a constant, as that would be exported.
                let length = self.path_as_written(path.qself.as_ref(), &path.path);
                match (&length.kind, path.path.segments.last()) {
                    (Kind::Outside(_), Some(last)) if self.home.is_some() => {
                        let message = format!(
                            "the macro cannot see `{}`; mark it `#[hbvm::symbolic]`",
                            last.ident
                        );
                        Some(Expr::refused(length.at, message))
                    }
                    _ => Some(length),
                }
            }
            _ => None,
        }
    }
}
