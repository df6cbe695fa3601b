//! Expressions in a marked item that rest on names the macro cannot see.
//!
//! In a Hamiltonian such an expression is copied beside it. That will not do for a marked item,
//! whose names may be private, or mean nothing where it is used. So the expression is compiled beside
//! the item, as an [`Export`], with the numbers that it takes from around it as arguments.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{BinOp, FnArg, Signature};

use super::Resolver;
use super::marked::is_capitalised;
use super::paths::is_standard;
use super::scope::text;
use crate::link;
use crate::lowering::tree::{Expr, Function, Kind, Supplied, Type};
use crate::model::Export;
use crate::refusal::{Location, Refusal};
use crate::syntax::marked::partials;

/// How deep an exported expression may be. Deeper ones are exported in parts.
const DEEPEST: usize = 24;

/// The methods whose results are no plain values, or have a type only from their context.
const OPEN_ENDED: &str = "as_ref as_slice chain chunks chunks_exact cloned collect copied cycle \
    enumerate first flatten get into into_iter iter last max min parse product rev skip split_at \
    step_by sum take to_vec try_into windows zip";

/// Generic functions that are often imported. Apart from their context they would not compile.
const GENERIC: &str =
    "black_box convert drop identity max min once one repeat replace swap take zero";

/// An export being put together.
#[derive(Default)]
struct Draft<'a> {
    /// The first name in it that the macro cannot see.
    name: Option<String>,
    arguments: Vec<&'a syn::Expr>,
}

impl<'a> Draft<'a> {
    /// Makes `expr` the next argument, which is an `f64`.
    fn take(&mut self, expr: &'a syn::Expr) -> TokenStream {
        self.arguments.push(expr);
        argument(self.arguments.len() - 1)
    }
}

fn argument(index: usize) -> TokenStream {
    let index = Literal::usize_unsuffixed(index);
    quote!(__arguments[#index])
}

impl Resolver {
    /// `expr` as an export, if it is one.
    pub fn exported(&mut self, expr: &syn::Expr) -> Option<Expr> {
        if self.home.is_none() || std::mem::take(&mut self.in_statement) {
            return None;
        }
        if let syn::Expr::MethodCall(call) = expr
            && call.turbofish.is_none()
            && OPEN_ENDED.split(' ').any(|name| call.method == name)
        {
            return None;
        }
        let mut draft = Draft::default();
        let tokens = self.draft(expr, &mut draft, 0)?;
        let name = draft.name?;
        let arguments = draft.arguments.into_iter().map(|it| self.expr(it));
        let arguments = arguments.collect();
        let kind = Kind::Exported(self.export(tokens), name.into(), arguments);
        Some(Expr::new(kind, Location::of(expr)))
    }

    /// What stands for the outside `path` in a marked item, where it is no part of a larger export.
    pub fn exported_path(&mut self, path: &syn::Path, tokens: TokenStream, at: Location) -> Kind {
        let name = path.segments.last().map(|last| text(&last.ident));
        let name = name.unwrap_or_default();
        if is_constant(path) {
            return Kind::Exported(self.export(tokens), name.into(), Vec::new());
        }
        let message = format!("the macro cannot see `{name}`; mark it `#[hbvm::symbolic]`");
        Kind::Refused(Refusal::new(at, message))
    }

    pub fn export(&mut self, expression: TokenStream) -> u64 {
        let home = self.home.as_ref();
        let own_type = home.and_then(|home| home.own_type.as_ref());
        let expression = link::rewritten(expression, &|token| match token {
            TokenTree::Ident(name) if name == "Self" => own_type.to_token_stream(),
            token => token.into(),
        });
        // The printing of whole streams may differ between the two crates, but not that of words.
        let mut words = home.map(|it| it.id.to_string()).unwrap_or_default();
        spell_out(expression.clone(), &mut words);
        let key = link::hash(&words);
        if self.exports.iter().all(|export| export.key != key) {
            self.exports.push(Export { key, expression });
        }
        key
    }

    /// The tokens of `expr`, if it is made of literals and outside names only, apart from the numbers
    /// that it indexes and calls those with.
    fn draft<'a>(
        &mut self,
        expr: &'a syn::Expr,
        draft: &mut Draft<'a>,
        depth: usize,
    ) -> Option<TokenStream> {
        use syn::Expr as E;
        if depth > DEEPEST {
            return None;
        }
        let mut part = |this: &mut Self, part| this.draft(part, draft, depth + 1);
        Some(match expr {
            E::Lit(literal) => literal.lit.to_token_stream(),
            E::Group(syn::ExprGroup { expr, .. }) | E::Paren(syn::ExprParen { expr, .. }) => {
                let inner = part(self, expr)?;
                quote!((#inner))
            }
            E::Path(path) if is_constant(&path.path) => self.unseen(path, draft)?,
            E::Unary(it) => {
                let (op, operand) = (&it.op, part(self, &it.expr)?);
                quote!(#op #operand)
            }
            E::Binary(it) if !super::expr::assigns(&it.op) => {
                let right = part(self, &it.right)?;
                let (left, op) = (part(self, &it.left)?, &it.op);
                quote!(#left #op #right)
            }
            E::Cast(it) if matches!(self.ty(&it.ty), Type::Real | Type::Int(_)) => {
                let (value, ty) = (part(self, &it.expr)?, &it.ty);
                quote!(#value as #ty)
            }
            E::Field(it) => {
                let (base, member) = (part(self, &it.base)?, &it.member);
                quote!(#base.#member)
            }
            E::Index(it) if !matches!(*it.index, E::Range(_) | E::Tuple(_)) => {
                let base = part(self, &it.expr)?;
                let index = self.closed(&it.index, depth).unwrap_or_else(|| {
                    let index = draft.take(&it.index);
                    quote!(#index as usize)
                });
                quote!(#base[#index])
            }
            E::MethodCall(it) => {
                let receiver = part(self, &it.receiver)?;
                draft.name.as_ref()?;
                self.portable(it.turbofish.to_token_stream()).ok()?;
                let arguments = it.args.iter().map(|each| self.closed(each, depth));
                let arguments = arguments.collect::<Option<Vec<_>>>()?;
                let (method, turbofish) = (&it.method, &it.turbofish);
                quote!(#receiver.#method #turbofish(#(#arguments),*))
            }
            E::Call(it) => {
                // The functions of types and of the standard library are often generic, and then
                // cannot be compiled apart from their context.
                let E::Path(path) = &*it.func else {
                    return None;
                };
                let whole = self.through_imports(path.path.clone());
                if is_standard(&whole) || whole.segments.iter().any(|it| is_capitalised(&it.ident))
                {
                    return None;
                }
                let name = &whole.segments.last()?.ident;
                if GENERIC.split(' ').any(|generic| name == generic) {
                    return None;
                }
                let function = self.unseen(path, draft)?;
                let arguments = it.args.iter().map(|it| self.passed(it, draft, depth));
                let arguments = arguments.collect::<Option<Vec<_>>>()?;
                quote!(#function(#(#arguments),*))
            }
            _ => return None,
        })
    }

    /// The tokens of `expr`, if it takes nothing from around it.
    fn closed(&mut self, expr: &syn::Expr, depth: usize) -> Option<TokenStream> {
        let mut draft = Draft::default();
        let tokens = self.draft(expr, &mut draft, depth + 1)?;
        draft.arguments.is_empty().then_some(tokens)
    }

    fn unseen(&mut self, path: &syn::ExprPath, draft: &mut Draft) -> Option<TokenStream> {
        let Kind::Outside(spelling) = self.path_as_written(path.qself.as_ref(), &path.path).kind
        else {
            return None;
        };
        draft
            .name
            .get_or_insert(text(&path.path.segments.last()?.ident));
        Some(spelling.tokens)
    }

    /// What an outside function is passed for `expr`, unless that is plainly no number.
    fn passed<'a>(
        &mut self,
        expr: &'a syn::Expr,
        draft: &mut Draft<'a>,
        depth: usize,
    ) -> Option<TokenStream> {
        use syn::Expr as E;
        if let Some(tokens) = self.closed(expr, depth) {
            return Some(tokens);
        }
        let declared = match expr {
            E::Path(path) => path.path.get_ident().and_then(|it| self.declared_type(it)),
            E::Cast(cast) => Some((*cast.ty).clone()),
            E::Binary(_) | E::Unary(_) | E::Paren(_) | E::Group(_) | E::Field(_) => None,
            E::Index(_) | E::Call(_) | E::MethodCall(_) | E::If(_) => None,
            _ => return None,
        };
        let number = draft.take(expr);
        match declared.as_ref().map(|ty| (ty, self.ty(ty))) {
            _ if self.is_plainly_real(expr, depth) => Some(number),
            Some((ty, Type::Real | Type::Int(_))) => Some(quote!(#number as #ty)),
            Some((_, Type::Bool)) | None => Some(quote!(__argument(#number)?)),
            Some(_) => None,
        }
    }

    fn is_plainly_real(&self, expr: &syn::Expr, depth: usize) -> bool {
        use syn::Expr as E;
        let is_real = |part| depth < DEEPEST && self.is_plainly_real(part, depth + 1);
        match expr {
            E::Lit(literal) => matches!(literal.lit, syn::Lit::Float(_)),
            E::Paren(it) => is_real(&it.expr),
            E::Unary(it) => is_real(&it.expr),
            E::Binary(it) => {
                use BinOp::{Add, Div, Mul, Sub};
                matches!(it.op, Add(_) | Sub(_) | Mul(_) | Div(_))
                    && is_real(&it.left)
                    && is_real(&it.right)
            }
            E::Path(it) => (it.path.get_ident().and_then(|it| self.declared_type(it)))
                .is_some_and(|ty| ty.to_token_stream().to_string() == "f64"),
            _ => false,
        }
    }

    /// A function whose body stays unseen. What is resolved in its place is the list of derivatives.
    pub fn supplied(&mut self, signature: &Signature, derivative: &syn::Expr) -> Function {
        let typed = signature.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(typed) => Some((&typed.pat, &typed.ty)),
            FnArg::Receiver(_) => None,
        });
        let (patterns, types): (Vec<_>, Vec<_>) = typed.unzip();
        let numbers: Vec<_> = (0..types.len()).map(argument).collect();
        let name: &Ident = &signature.ident;
        let value = self.export(quote!(#name(#(#numbers as #types),*)));
        let bindings = quote!(#(let #patterns = #numbers as #types;)*);
        let partials = partials(derivative);
        let slopes = partials.iter().map(|partial| {
            self.export(
                quote!({ #bindings let __slope: ::core::primitive::f64 = #partial; __slope }),
            )
        });
        let supplied = Supplied {
            value,
            slopes: slopes.collect(),
        };
        let function = self.function_with(signature, |this| {
            let partials = partials.iter().map(|partial| this.expr(partial));
            Expr::new(Kind::Array(partials.collect()), Location::of(derivative))
        });
        Function {
            supplied: Some(supplied),
            ..function
        }
    }
}

/// Whether `path` is written like a constant: as `G`, `M_SUN` or `M_sun`, but not as `Halo::Cored`.
fn is_constant(path: &syn::Path) -> bool {
    let name = path.segments.last().map(|last| text(&last.ident));
    name.is_some_and(|name| {
        name.starts_with(char::is_uppercase)
            && (name.contains('_') || !name.contains(char::is_lowercase))
    })
}

fn spell_out(tokens: TokenStream, text: &mut String) {
    for token in tokens {
        match token {
            TokenTree::Group(group) if group.delimiter() == proc_macro2::Delimiter::None => {
                spell_out(group.stream(), text);
            }
            TokenTree::Group(group) => {
                text.push('(');
                spell_out(group.stream(), text);
                text.push(')');
            }
            token => *text += &format!(" {token}"),
        }
    }
}
