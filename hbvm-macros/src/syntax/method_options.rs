//! The options that choose a method: `s`, `k`, `nodes` and `fundamental`.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::{BinOp, Expr, ExprLit, Ident, Lit, UnOp};

use crate::method::{DEFAULT_S, Error, Fundamental, Method, Nodes, Request, Size};

/// The method's options, with the tokens that gave them.
#[derive(Clone, Default)]
pub struct MethodOptions {
    request: Request,
    given: Vec<(Ident, Expr)>,
}

impl MethodOptions {
    /// Takes `name = value`, where `name` is one of the four options.
    pub fn set(&mut self, name: &Ident, value: &Expr) -> syn::Result<()> {
        let value = ungrouped(value);
        let request = &mut self.request;
        match name.to_string().as_str() {
            "s" => request.s = Some(whole(value, "expected a whole number, such as `s = 3`")?),
            "k" => request.k = size(value)?,
            "nodes" => request.nodes = nodes(value)?,
            _ => request.fundamental = fundamental(value)?,
        }
        self.given.push((name.clone(), value.clone()));
        Ok(())
    }

    /// The method, given the degree of H if it is a polynomial.
    pub fn resolve(&self, degree: Option<u32>) -> syn::Result<Method> {
        self.request.build(degree).map_err(|problem| {
            let about_s = matches!(
                problem,
                Error::TooFewNodes { .. } | Error::Inexact { .. } | Error::IndexCount { .. }
            );
            let message = match self.request.s {
                None if about_s => format!("{problem} (s is {DEFAULT_S} by default)"),
                _ => problem.to_string(),
            };
            match self.culprit(problem) {
                Some(tokens) => error(&tokens, &message),
                None => syn::Error::new(Span::call_site(), message),
            }
        })
    }

    /// The value that fixed the quadrature, if the user did: that of `k`, or a list of nodes.
    pub fn explicit_size(&self) -> Option<&Expr> {
        match (&self.request.nodes, self.request.k) {
            (Nodes::Custom(_), _) => self.value("nodes"),
            (_, Size::Fixed(_)) => self.value("k"),
            _ => None,
        }
    }

    fn value(&self, name: &str) -> Option<&Expr> {
        let option = self.given.iter().find(|(given, _)| given == name);
        option.map(|(_, value)| value)
    }

    fn culprit(&self, problem: Error) -> Option<TokenStream> {
        let entry = |name, position| match self.value(name)? {
            Expr::Array(list) => list.elems.iter().nth(position),
            _ => None,
        };
        let culprit = match problem {
            Error::DegreeOutside { .. } => self.value("s"),
            Error::TooFewNodes { .. }
            | Error::TooManyNodes { .. }
            | Error::SizeMismatch { .. }
            | Error::AutoWithNodes => self.value("k"),
            Error::NodeCount { .. } | Error::WildWeights { .. } | Error::Inexact { .. } => {
                self.value("nodes")
            }
            Error::NodeOutside { position, .. } | Error::NodeRepeated { position, .. } => {
                entry("nodes", position)
            }
            Error::AutoWithIndices | Error::IndexCount { .. } | Error::IllConditioned { .. } => {
                self.value("fundamental").or(self.value("nodes"))
            }
            Error::IndexOutside { position, .. }
            | Error::IndexOfZero { position }
            | Error::IndexRepeated { position, .. } => entry("fundamental", position),
        };
        culprit.map(ToTokens::to_token_stream)
    }
}

fn size(value: &Expr) -> syn::Result<Size> {
    if is_word(value, "auto") {
        return Ok(Size::Auto);
    }
    whole(value, "expected a whole number, such as `k = 6`, or `auto`").map(Size::Fixed)
}

fn nodes(value: &Expr) -> syn::Result<Nodes> {
    match value {
        Expr::Array(list) => {
            let nodes: syn::Result<_> = list.elems.iter().map(number).collect();
            nodes.map(Nodes::Custom)
        }
        _ if is_word(value, "gauss") => Ok(Nodes::Gauss),
        _ if is_word(value, "lobatto") => Ok(Nodes::Lobatto),
        _ => Err(error(
            value,
            "expected `gauss`, `lobatto` or a list of nodes such as `[0.0, 0.5, 1.0]`",
        )),
    }
}

fn fundamental(value: &Expr) -> syn::Result<Fundamental> {
    match value {
        Expr::Array(list) => {
            let index = |entry| whole(entry, "expected the index of a node, counting from 0");
            let indices: syn::Result<_> = list.elems.iter().map(index).collect();
            indices.map(Fundamental::Listed)
        }
        _ if is_word(value, "even") => Ok(Fundamental::Even),
        _ if is_word(value, "gauss") => Ok(Fundamental::Gauss),
        _ if is_word(value, "first") => Ok(Fundamental::First),
        _ => Err(error(
            value,
            "expected `even`, `gauss`, `first` or a list of indices such as `[1, 2]`",
        )),
    }
}

fn whole(value: &Expr, expected: &str) -> syn::Result<usize> {
    integer_literal(value).ok_or_else(|| error(value, expected))
}

fn integer_literal(value: &Expr) -> Option<usize> {
    match ungrouped(value) {
        Expr::Lit(ExprLit {
            lit: Lit::Int(literal),
            ..
        }) => literal.base10_parse().ok(),
        _ => None,
    }
}

/// Evaluates literals, arithmetic and square roots in `f64`; integers count as reals.
pub fn number(value: &Expr) -> syn::Result<f64> {
    let unknown = || {
        let message = "the macro cannot evaluate this; use literals, `+`, `-`, `*`, `/` and `sqrt`";
        Err(error(value, message))
    };
    match ungrouped(value) {
        Expr::Lit(literal) => match &literal.lit {
            Lit::Int(literal) => literal.base10_parse(),
            Lit::Float(literal) => literal.base10_parse(),
            _ => unknown(),
        },
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => Ok(-number(&unary.expr)?),
        Expr::Binary(binary) => {
            let (left, right) = (number(&binary.left)?, number(&binary.right)?);
            match binary.op {
                BinOp::Add(_) => Ok(left + right),
                BinOp::Sub(_) => Ok(left - right),
                BinOp::Mul(_) => Ok(left * right),
                BinOp::Div(_) => Ok(left / right),
                _ => unknown(),
            }
        }
        Expr::MethodCall(call) if call.method == "sqrt" && call.args.is_empty() => {
            Ok(number(&call.receiver)?.sqrt())
        }
        Expr::Call(call) if call.args.len() == 1 && is_word(&call.func, "f64::sqrt") => {
            Ok(number(&call.args[0])?.sqrt())
        }
        _ => unknown(),
    }
}

fn is_word(value: &Expr, word: &str) -> bool {
    let Expr::Path(path) = value else {
        return false;
    };
    let segments = path.path.segments.iter().map(|segment| &segment.ident);
    segments.map(Ident::to_string).eq(word.split("::"))
}

/// Looks through parentheses, and through the invisible ones around a `macro_rules` argument.
/// An expression without brackets around it, visible or not.
pub fn ungrouped(value: &Expr) -> &Expr {
    match value {
        Expr::Group(group) => ungrouped(&group.expr),
        Expr::Paren(paren) => ungrouped(&paren.expr),
        _ => value,
    }
}

fn error(tokens: &impl ToTokens, message: &str) -> syn::Error {
    syn::Error::new_spanned(tokens, message)
}
