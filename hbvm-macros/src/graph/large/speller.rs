//! Rust code that runs the loops around a term. It runs when a solver is made, and has no state to read.

use std::collections::{BTreeSet, HashSet};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::{Open, Scope};
use crate::graph::fixed::variable;
use crate::graph::source::{Condition, Graph, Id, Node};

/// Spells a node of the given kind, from its operands.
type Spelling<'a, Kind> = &'a dyn Fn(Kind, &[TokenStream]) -> TokenStream;

pub struct Speller<'a> {
    graph: &'a Graph,
    libm: TokenStream,
    opaque: Spelling<'a, usize>,
    /// For the sizes and the elements of slices.
    leaf: Spelling<'a, Open>,
    /// The counters that each node needs.
    counters: Vec<BTreeSet<u32>>,
}

impl<'a> Speller<'a> {
    pub fn new(
        graph: &'a Graph,
        libm: TokenStream,
        opaque: Spelling<'a, usize>,
        leaf: Spelling<'a, Open>,
    ) -> Self {
        let mut counters = Vec::<BTreeSet<u32>>::new();
        for (index, node) in (0..).zip(&graph.table.nodes) {
            let mut needed = BTreeSet::new();
            node.for_each_operand(|x| needed.extend(&counters[x.0 as usize]));
            match node {
                Node::Open(Open::Counter(_), _) => drop(needed.insert(index)),
                Node::Open(Open::Sum, operands) => drop(needed.remove(&operands[0].0)),
                _ => {}
            }
            counters.push(needed);
        }
        Self {
            graph,
            libm,
            opaque,
            leaf,
            counters,
        }
    }

    /// Calls `__take` with the `sites` and the `values`, for each pass through the scopes, until it returns `false`.
    pub fn listing(&self, scopes: &[Scope], sites: &[Id], values: &[Id]) -> TokenStream {
        let [site_names, value_names] =
            [sites, values].map(|ids| ids.iter().copied().map(variable));
        let body = quote!(if !__take(&[#(#site_names),*], &[#(#value_names),*]) { return; });
        self.nest(scopes, &[sites, values].concat(), HashSet::new(), &body)
    }

    /// Calls `__take` with numbers that add up to those passes, without running the innermost loop.
    pub fn counting(&self, scopes: &[Scope]) -> TokenStream {
        let (outer, wanted, count) = match *scopes {
            [ref outer @ .., Scope::Loop { count, .. }] => {
                (outer, vec![count], variable(count).into_token_stream())
            }
            _ => (scopes, Vec::new(), quote!(1)),
        };
        let body = quote!(if !__take(#count as ::core::primitive::usize) { return; });
        self.nest(outer, &wanted, HashSet::new(), &body)
    }

    /// Returns `Some` of the number of the first condition that holds in some pass.
    pub fn checks(&self, scopes: &[Scope], conditions: &[(usize, Condition)]) -> TokenStream {
        let (numbers, ids): (Vec<_>, Vec<_>) = conditions
            .iter()
            .map(|&(number, it)| (number, it.0))
            .unzip();
        let names = ids.iter().copied().map(variable);
        let body = quote!(#(if #names { return ::core::option::Option::Some(#numbers); })*);
        self.nest(scopes, &ids, HashSet::new(), &body)
    }

    /// `body` within the scopes, with the `wanted` nodes at hand. Each is computed as far outside as it can be.
    fn nest(
        &self,
        scopes: &[Scope],
        wanted: &[Id],
        mut known: HashSet<Id>,
        body: &TokenStream,
    ) -> TokenStream {
        let tests = scopes.iter().map(|scope| match *scope {
            Scope::Loop { count, .. } => count,
            Scope::Guard(condition) => condition.0,
        });
        let mut statements = TokenStream::new();
        for x in self
            .graph
            .below(tests.chain(wanted.iter().copied()), |x| known.contains(&x))
        {
            if !known.contains(&x)
                && self.counters[x.0 as usize]
                    .iter()
                    .all(|&it| known.contains(&Id(it)))
            {
                let (name, value) = (variable(x), self.value(x, &known));
                statements.extend(quote!(let #name = #value;));
                known.insert(x);
            }
        }
        match scopes.split_first() {
            None => quote!(#statements #body),
            Some((Scope::Guard(condition), rest)) => {
                let (test, inner) = (variable(condition.0), self.nest(rest, wanted, known, body));
                quote!(#statements if #test { #inner })
            }
            Some((&Scope::Loop { counter, count }, rest)) => {
                known.insert(counter);
                let (name, count, inner) = (
                    variable(counter),
                    variable(count),
                    self.nest(rest, wanted, known, body),
                );
                quote!(#statements for __pass in 0..#count as ::core::primitive::usize {
                    let #name = __pass as ::core::primitive::f64;
                    #inner
                })
            }
        }
    }

    fn value(&self, x: Id, known: &HashSet<Id>) -> TokenStream {
        match self.graph.node(x) {
            Node::Open(Open::Sum, operands) => {
                let (scope, term) = (
                    Scope::Loop {
                        counter: operands[0],
                        count: operands[1],
                    },
                    variable(operands[2]),
                );
                let sum = self.nest(
                    &[scope],
                    &operands[2..],
                    known.clone(),
                    &quote!(__total += #term;),
                );
                quote!({ let mut __total = 0.0_f64; #sum __total })
            }
            Node::Open(open, operands) => (self.leaf)(
                *open,
                &operands.iter().copied().map(variable).collect::<Vec<_>>(),
            ),
            _ => self.graph.spell(x, &self.libm, self.opaque),
        }
    }
}
