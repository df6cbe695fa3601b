//! Conditions that stay the same during a run, and Rust code that tests them.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::function::{Binary, Comparison, Operator, Unary};
use super::source::{Condition, Graph, Id, Node};

impl Graph {
    /// Whether only parameters and constants decide `condition`.
    pub fn is_fixed(&self, condition: Condition) -> bool {
        self.is_constant(condition.0)
    }

    /// The nodes that `roots` are computed from, operands first. It does not look below a `leaf`.
    pub(super) fn below(
        &self,
        roots: impl Iterator<Item = Id>,
        is_leaf: impl Fn(Id) -> bool,
    ) -> Vec<Id> {
        let mut found = std::collections::BTreeSet::new();
        let mut open: Vec<_> = roots.collect();
        while let Some(x) = open.pop() {
            if found.insert(x.0) && !is_leaf(x) {
                self.node(x).for_each_operand(|operand| open.push(operand));
            }
        }
        found.into_iter().map(Id).collect()
    }

    /// A fixed condition that holds if `condition` may, taking each test of the state or the time to
    /// go either way.
    pub fn for_some_state(&mut self, condition: Condition) -> Condition {
        let is_leaf = |x| self.is_constant(x) || matches!(self.node(x), Node::Compare(..));
        // For each node, when it may hold and when it may fail.
        let mut may = std::collections::HashMap::<Id, [Condition; 2]>::new();
        for x in self.below([condition.0].into_iter(), is_leaf) {
            let both = match *self.node(x) {
                _ if self.is_constant(x) => [Condition(x), self.not(Condition(x))],
                Node::And(a, b) => [
                    self.and(may[&a][0], may[&b][0]),
                    self.or(may[&a][1], may[&b][1]),
                ],
                Node::Or(a, b) => [
                    self.or(may[&a][0], may[&b][0]),
                    self.and(may[&a][1], may[&b][1]),
                ],
                Node::Not(a) => [may[&a][1], may[&a][0]],
                _ => [self.truth(true); 2],
            };
            may.insert(x, both);
        }
        may[&condition.0][0]
    }

    /// Statements that compute fixed `conditions` just as they were written, and a name for each.
    ///
    /// They read the array `__parameters`, and call `libm`. `opaque` spells an outside value.
    pub fn spell_fixed(
        &self,
        conditions: &[Condition],
        libm: &TokenStream,
        opaque: impl Fn(usize, &[TokenStream]) -> TokenStream,
    ) -> (TokenStream, Vec<TokenStream>) {
        let nodes = self.below(conditions.iter().map(|it| it.0), |_| false);
        let statements = nodes.into_iter().map(|node| {
            let (name, value) = (variable(node), self.spell(node, libm, &opaque));
            quote!(let #name = #value;)
        });
        (
            statements.collect(),
            conditions.iter().map(|it| variable(it.0)).collect(),
        )
    }

    /// A fixed node, in terms of its operands' variables.
    pub(super) fn spell(
        &self,
        node: Id,
        libm: &TokenStream,
        opaque: &dyn Fn(usize, &[TokenStream]) -> TokenStream,
    ) -> TokenStream {
        let mut operands = Vec::new();
        self.node(node)
            .for_each_operand(|x| operands.push(variable(x)));
        let (x, y, z) = (operands.first(), operands.get(1), operands.get(2));
        match *self.node(node) {
            Node::Literal(number) => {
                let bits = number.0.to_bits();
                quote!(::core::primitive::f64::from_bits(#bits))
            }
            Node::Parameter(index) => quote!(__parameters[#index]),
            Node::Opaque(index, _) => opaque(index, &operands),
            Node::Operator(Operator::Add, ..) => quote!(#x + #y),
            Node::Operator(Operator::Sub, ..) => quote!(#x - #y),
            Node::Operator(Operator::Mul, ..) => quote!(#x * #y),
            Node::Operator(Operator::Div, ..) => quote!(#x / #y),
            Node::Operator(Operator::Rem, ..) => quote!(#x % #y),
            Node::MulAdd(..) => quote!(#libm::fma(#x, #y, #z)),
            Node::Neg(_) => quote!(-#x),
            Node::Powi(_, exponent) => quote!(#libm::pow(#x, #exponent as ::core::primitive::f64)),
            Node::Unary(method, _) => unary(method, &operands[0], libm),
            Node::Binary(method, ..) => binary(method, [&operands[0], &operands[1]], libm),
            Node::Truth(value) => quote!(#value),
            Node::Compare(Comparison::Less, ..) => quote!(#x < #y),
            Node::Compare(Comparison::LessOrEqual, ..) => quote!(#x <= #y),
            Node::Compare(Comparison::Greater, ..) => quote!(#x > #y),
            Node::Compare(Comparison::GreaterOrEqual, ..) => quote!(#x >= #y),
            Node::Compare(Comparison::Equal, ..) => quote!(#x == #y),
            Node::Compare(Comparison::NotEqual, ..) => quote!(#x != #y),
            Node::And(..) => quote!(#x && #y),
            Node::Or(..) => quote!(#x || #y),
            Node::Not(_) => quote!(!#x),
            Node::Select(..) => quote!(if #x { #y } else { #z }),
            Node::State(_) | Node::Time | Node::Open(..) => {
                unreachable!("the conditions are fixed")
            }
        }
    }
}

/// The name that holds a node's value.
pub(super) fn variable(x: Id) -> TokenStream {
    let name = format_ident!("__v{}", x.0);
    quote!(#name)
}

/// Without `std`, an `f64` has few methods.
fn unary(method: Unary, x: &TokenStream, libm: &TokenStream) -> TokenStream {
    let name = match method {
        Unary::Recip | Unary::ToDegrees | Unary::ToRadians | Unary::Abs | Unary::Signum => {
            let name = format_ident!("{}", method.name());
            return quote!(#x.#name());
        }
        Unary::Fract => return quote!(#x - #libm::trunc(#x)),
        Unary::Ln => "log",
        Unary::Ln1p => "log1p",
        Unary::ExpM1 => "expm1",
        Unary::RoundTiesEven => "rint",
        _ => method.name(),
    };
    let name = format_ident!("{name}");
    quote!(#libm::#name(#x))
}

fn binary(method: Binary, [x, y]: [&TokenStream; 2], libm: &TokenStream) -> TokenStream {
    match method {
        Binary::Powf => quote!(#libm::pow(#x, #y)),
        Binary::Hypot => quote!(#libm::hypot(#x, #y)),
        Binary::Log => quote!(#libm::log(#x) / #libm::log(#y)),
        Binary::Atan2 => quote!(#libm::atan2(#x, #y)),
        Binary::Min => quote!(#x.min(#y)),
        Binary::Max => quote!(#x.max(#y)),
        Binary::Copysign => quote!(#x.copysign(#y)),
        Binary::Midpoint => quote!(#x.midpoint(#y)),
        Binary::RemEuclid => quote!(#x % #y + if #x % #y < 0.0 { #y.abs() } else { 0.0 }),
        Binary::DivEuclid => {
            quote!(#libm::trunc(#x / #y) - if #x % #y < 0.0 { #y.signum() } else { 0.0 })
        }
    }
}
