//! Values that only the module of a marked item can compute. `resolve/exports.rs` finds them.

use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

use super::outside::{Form, Outside};
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::Id;
use crate::lowering::tree::Expr;
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    pub(super) fn exported(
        &mut self,
        key: u64,
        name: &Rc<str>,
        arguments: &[Expr],
        at: Location,
    ) -> Flow {
        let mut numbers = Vec::new();
        for argument in arguments {
            let value = self.eval(argument)?;
            if self.involves_state(&value, at)? {
                return Err(super::outside::undifferentiable(name, at).into());
            }
            let message = format!(
                "the macro cannot see `{name}`, and can pass it only numbers; mark it `#[hbvm::symbolic]`"
            );
            let number = self.as_number(value, at)?;
            numbers.push(Value::Real(
                number.ok_or_else(|| Refusal::new(at, message))?,
            ));
        }
        self.outside(Form::Export(key, Rc::clone(name)), &numbers, at)
    }

    /// The call that reads the number `outside`, which must be a part of an export and nothing more.
    pub(super) fn spell_export(
        &self,
        outside: Outside,
        arguments: &mut Vec<Id>,
        at: Location,
    ) -> Flow<TokenStream> {
        let terms = &self.outsides.terms;
        let mut path = Vec::new();
        let mut term = &terms[outside.0];
        // Integers and truths are read as `f64`s anyway.
        if let Form::Cast("f64") | Form::Indicator = term.form {
            term = &terms[term.operands[0].0];
        }
        let key = loop {
            let step = match (&term.form, term.operands.get(1).map(|it| &terms[it.0])) {
                (Form::Export(key, _), _) => break key,
                (Form::OfLength(_), _) => Some(Vec::new()),
                (Form::Field(member), _) => match &*member.text {
                    "x" | "re" => Some(vec![0]),
                    "y" | "im" => Some(vec![1]),
                    "z" => Some(vec![2]),
                    number => number.parse().ok().map(|number| vec![number]),
                },
                (Form::Index, Some(index)) => {
                    let number = |form: &Form| match *form {
                        Form::Int(value, _) => usize::try_from(value).ok(),
                        _ => None,
                    };
                    match index.form {
                        Form::Tuple => (index.operands.iter())
                            .map(|it| number(&terms[it.0].form))
                            .collect(),
                        _ => number(&index.form).map(|number| vec![number]),
                    }
                }
                _ => None,
            };
            let Some(step) = step else {
                let message = format!(
                    "the macro cannot see `{}`, which it must to use it in this way; mark it `#[hbvm::symbolic]`",
                    self.name_in(outside)
                );
                return Err(Refusal::new(at, message).into());
            };
            path.splice(..0, step);
            term = &terms[term.operands[0].0];
        };
        let span = Span::call_site().located_at(at.start);
        let numbers = term
            .operands
            .iter()
            .map(|&it| self.spell(it, arguments, span));
        let (hbvm, depth, first) = (self.crate_path, path.len(), path.first().unwrap_or(&0));
        Ok(quote_spanned! {span=>
            #hbvm::__link::exported::<_, #key, #depth, #first>(&[#(#numbers),*], [#(#path),*])
        })
    }
}
