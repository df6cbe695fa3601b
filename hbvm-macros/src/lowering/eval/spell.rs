//! Writes outside expressions back as Rust, for rustc to evaluate beside the function.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::outside::{Form, Outside};
use super::{Flow, Machine};
use crate::graph::{Comparison, Id, Operator};
use crate::lowering::tree::Op;
use crate::model::Opaque;
use crate::refusal::Location;

/// What writing one term costs: every token is a call into the compiler.
const STEPS_PER_TERM: usize = 60;

fn argument(index: usize) -> Ident {
    format_ident!("__hbvm_argument_{index}", span = Span::mixed_site())
}

impl Machine<'_> {
    /// The graph's leaf for an outside `f64`, a function of whatever in it varies.
    pub(super) fn leaf(&mut self, outside: Outside, at: Location) -> Flow<Id> {
        self.spend(STEPS_PER_TERM * self.outsides.terms[outside.0].size, at)?;
        let mut arguments = Vec::new();
        let span = Span::call_site().located_at(at.start);
        let tokens = if self.outsides.terms[outside.0].is_exported {
            self.spell_export(outside, &mut arguments, at)?
        } else {
            self.spell(outside, &mut arguments, span)
        };
        let names = (0..arguments.len()).map(argument);
        let real = quote!(::core::primitive::f64);
        let index = self.outsides.index_of(if arguments.is_empty() {
            Opaque::Constant(tokens)
        } else {
            Opaque::Function(quote!((|#(#names: #real),*| -> #real { #tokens })))
        });
        Ok(self.graph.opaque(index, &arguments))
    }

    /// Turns the lengths assumed of outside arrays into checks.
    pub(super) fn check_lengths(&mut self) {
        for (array, (length, at)) in std::mem::take(&mut self.outsides.lengths) {
            let span = Span::call_site().located_at(at.start);
            let array = self.spell(array, &mut Vec::new(), span);
            self.checks.has_length(&array, length, span);
        }
    }

    pub(super) fn spell(
        &self,
        outside: Outside,
        arguments: &mut Vec<Id>,
        span: Span,
    ) -> TokenStream {
        let term = &self.outsides.terms[outside.0];
        let operands = term.operands.iter();
        let operands: Vec<_> = operands
            .map(|&operand| self.spell(operand, arguments, span))
            .collect();
        let (first, rest) = (operands.first(), operands.get(1..).unwrap_or_default());
        let hbvm = self.crate_path;
        let number = |mut literal: Literal, is_negative: bool| {
            literal.set_span(span);
            if is_negative {
                quote_spanned!(span=> (-#literal))
            } else {
                quote!(#literal)
            }
        };
        match &term.form {
            Form::Path(path) => path.tokens.clone(),
            Form::Real(x) => match self.graph.as_literal(*x) {
                Some(x) if x.is_finite() => {
                    number(Literal::f64_suffixed(x.abs()), x.is_sign_negative())
                }
                Some(x) => {
                    let bits = x.to_bits();
                    quote!(::core::primitive::f64::from_bits(#bits))
                }
                None => {
                    let name = argument(arguments.len());
                    arguments.push(*x);
                    quote!(#name)
                }
            },
            Form::Int(value, ty) => {
                let digits = format!("{}{}", value.unsigned_abs(), ty.map_or("", |ty| ty.name()));
                number(syn::LitInt::new(&digits, span).token(), *value < 0)
            }
            Form::Bool(value) => quote!(#value),
            Form::Array => quote_spanned!(span=> [#(#operands),*]),
            Form::Vector => {
                let length = operands.len();
                quote_spanned!(span=> #hbvm::nalgebra::SVector::<::core::primitive::f64, #length>::from([#(#operands),*]))
            }
            Form::Matrix(rows) => {
                let columns = operands.len().checked_div(*rows).unwrap_or(0);
                quote_spanned!(span=> #hbvm::nalgebra::SMatrix::<::core::primitive::f64, #rows, #columns>::from_column_slice(&[#(#operands),*]))
            }
            Form::Complex => {
                quote_spanned!(span=> #hbvm::nalgebra::Complex::<::core::primitive::f64>::new(#(#operands),*))
            }
            Form::AsComplex => {
                quote_spanned!(span=> #hbvm::nalgebra::Complex::<::core::primitive::f64>::from(#first))
            }
            Form::Export(..) => unreachable!("`spell_export` spells a term with an export in it"),
            Form::Tuple => quote_spanned!(span=> (#(#operands,)*)),
            Form::Borrow => quote_spanned!(span=> (&#first)),
            Form::Index => quote_spanned!(span=> #first[#(#rest)*]),
            Form::Field(member) => {
                let member = &member.tokens;
                quote_spanned!(span=> (#first).#member)
            }
            Form::Call => quote_spanned!(span=> #first(#(#rest),*)),
            Form::Method(name) => {
                let name = &name.tokens;
                quote_spanned!(span=> #first.#name(#(#rest),*))
            }
            Form::Binary(op) => {
                let symbol = symbol(*op);
                quote_spanned!(span=> (#first #symbol #(#rest)*))
            }
            Form::Neg => quote_spanned!(span=> (-#first)),
            Form::Not => quote_spanned!(span=> (!#first)),
            Form::Cast(ty) => {
                let ty = Ident::new(ty, span);
                quote_spanned!(span=> (#first as ::core::primitive::#ty))
            }
            Form::OfLength(length) => {
                let elements = (0..*length).map(|_| quote!(_));
                quote_spanned!(span=> (match &#first { __hbvm_array @ [#(#elements),*] => __hbvm_array }))
            }
            Form::Indicator => quote_spanned!(span=> (if #first { 1.0 } else { 0.0 })),
        }
    }
}

fn symbol(op: Op) -> TokenStream {
    match op {
        Op::Arithmetic(Operator::Add) => quote!(+),
        Op::Arithmetic(Operator::Sub) => quote!(-),
        Op::Arithmetic(Operator::Mul) => quote!(*),
        Op::Arithmetic(Operator::Div) => quote!(/),
        Op::Arithmetic(Operator::Rem) => quote!(%),
        Op::Compare(Comparison::Less) => quote!(<),
        Op::Compare(Comparison::LessOrEqual) => quote!(<=),
        Op::Compare(Comparison::Greater) => quote!(>),
        Op::Compare(Comparison::GreaterOrEqual) => quote!(>=),
        Op::Compare(Comparison::Equal) => quote!(==),
        Op::Compare(Comparison::NotEqual) => quote!(!=),
        Op::And => quote!(&&),
        Op::Or => quote!(||),
        Op::BitAnd => quote!(&),
        Op::BitOr => quote!(|),
        Op::BitXor => quote!(^),
        Op::Shl => quote!(<<),
        Op::Shr => quote!(>>),
    }
}
