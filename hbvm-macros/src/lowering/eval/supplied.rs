//! Functions that the macro cannot see into, but whose derivatives it is told.

use std::f64::consts::FRAC_2_SQRT_PI;

use proc_macro2::TokenStream;
use quote::quote;

use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Comparison, Id, Unary};
use crate::lowering::tree::{FunctionId, Special, Supplied, Type};
use crate::model::Opaque;
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    /// The value of `function` at `numbers`, of which those that `are_real` may depend on the state.
    ///
    /// `slopes` gives its derivative by each, from stand-ins for them.
    pub(super) fn with_slopes(
        &mut self,
        function: Opaque,
        (numbers, are_real): (&[Id], &[bool]),
        slopes: impl FnOnce(&mut Self, &[Id]) -> Flow<Vec<Id>>,
    ) -> Flow<Id> {
        let index = self.outsides.index_of(function);
        let node = self.graph.opaque(index, numbers);
        if self.graph.depends_on_state(node) && self.differentiated.insert(index) {
            let stand_ins = are_real.iter().enumerate();
            let stand_ins: Vec<_> = stand_ins
                .map(|(it, &varies)| self.graph.stand_in(it, varies))
                .collect();
            // No solver can check a stand-in.
            let requirements = (self.requirements.len(), self.violations.clone());
            let slopes = slopes(self, &stand_ins);
            self.requirements.truncate(requirements.0);
            self.violations = requirements.1;
            let slopes = slopes.inspect_err(|_| self.differentiated.clear())?;
            self.graph.supply(index, slopes);
        }
        Ok(node)
    }

    fn numbers(&mut self, arguments: &[Value], at: Location) -> Flow<Vec<Id>> {
        let numbers = arguments.iter().map(|argument| {
            let number = self.as_number(argument.clone(), at)?;
            number.ok_or_else(|| argument.is_not("a number", at).into())
        });
        numbers.collect()
    }

    /// A call of a function that is marked with a `derivative`.
    pub(super) fn supplied(
        &mut self,
        id: FunctionId,
        keys: &Supplied,
        arguments: &[Value],
        at: Location,
    ) -> Flow {
        let numbers = self.numbers(arguments, at)?;
        let inputs = self.program.functions[id].inputs.iter();
        let are_real: Vec<_> = inputs.map(|input| matches!(input.1, Type::Real)).collect();
        let hbvm = self.crate_path;
        let call = |key: u64| quote!(#hbvm::__link::exported::<_, #key, 0, 0>(&__x, []));
        let mut slopes = keys.slopes.iter().copied();
        let slopes = are_real.iter().map(|&is_real| {
            let key = is_real.then(|| slopes.next()).flatten();
            key.map_or(quote!(0.0), call)
        });
        let function = Opaque::Supplied {
            value: call(keys.value),
            slopes: slopes.collect(),
        };
        let node = self.with_slopes(function, (&numbers, &are_real), |this, stand_ins| {
            let inputs = this.program.functions[id].inputs.iter().zip(stand_ins);
            let arguments = inputs.map(|((_, ty), &x)| match ty {
                Type::Int(ty) => Value::Chosen(x, (*ty).into()),
                _ => Value::Real(x),
            });
            let arguments = arguments.collect();
            let list = Shape::Array(Shape::Real.into(), None);
            let list = this.run_body(id, &[], arguments, &list, at)?;
            let mut partials = list.items().into_iter().flat_map(|items| items.iter());
            let slopes =
                are_real.iter().map(
                    |&is_real| match is_real.then(|| partials.next()).flatten() {
                        Some(partial) => this.real(partial.clone(), at),
                        None => Ok(this.graph.literal(0.0)),
                    },
                );
            slopes.collect()
        })?;
        Ok(Value::Real(node))
    }

    pub(super) fn special(&mut self, function: Special, arguments: &[Value], at: Location) -> Flow {
        let node = match (function, &self.numbers(arguments, at)?[..]) {
            (Special::Erf, &[x]) => self.error_function(quote!(erf), FRAC_2_SQRT_PI, x),
            (Special::Erfc, &[x]) => self.error_function(quote!(erfc), -FRAC_2_SQRT_PI, x),
            (Special::J(Some(order)) | Special::Y(Some(order)), &[x]) => {
                let order = self.graph.literal(order.into());
                self.bessel(function, order, x)
            }
            (Special::J(None) | Special::Y(None), &[order, x]) => self.bessel(function, order, x),
            _ => Err(Refusal::mistake(at, "check the number of arguments").into()),
        };
        node.map(Value::Real)
    }

    /// erf' = -erfc' = 2 exp(-x²) / √π.
    fn error_function(&mut self, name: TokenStream, factor: f64, x: Id) -> Flow<Id> {
        let hbvm = self.crate_path;
        let function = Opaque::Supplied {
            value: quote!(#hbvm::__link::libm::#name(__x[0])),
            slopes: vec![quote!(#factor * #hbvm::__link::libm::exp(-__x[0] * __x[0]))],
        };
        self.with_slopes(function, (&[x], &[true]), |this, stand_ins| {
            let x = stand_ins[0];
            let (square, factor) = (this.graph.mul(x, x), this.graph.literal(factor));
            let exponent = this.graph.neg(square);
            let bell = this.graph.unary(Unary::Exp, exponent);
            Ok(vec![this.graph.mul(factor, bell)])
        })
    }

    /// Jₙ' = (Jₙ₋₁ - Jₙ₊₁) / 2, and the same for Y. Unlike the forms with n/x, it holds at 0.
    fn bessel(&mut self, kind: Special, order: Id, x: Id) -> Flow<Id> {
        let hbvm = self.crate_path;
        let name = match kind {
            Special::J(_) => quote!(#hbvm::__link::libm::jn),
            _ => quote!(#hbvm::__link::libm::yn),
        };
        let at = |shift: f64| quote!(#name((__x[0] + #shift) as i32, __x[1]));
        let (below, above) = (at(-1.0), at(1.0));
        let function = Opaque::Supplied {
            value: at(0.0),
            slopes: vec![quote!(0.0), quote!((#below - #above) / 2.0)],
        };
        self.with_slopes(
            function,
            (&[order, x], &[false, true]),
            |this, stand_ins| {
                let (order, x) = (stand_ins[0], stand_ins[1]);
                let [zero, half, one] = [0.0, 0.5, 1.0].map(|it| this.graph.literal(it));
                let (lower, higher) = (this.graph.sub(order, one), this.graph.add(order, one));
                let (below, above) = (this.bessel(kind, lower, x)?, this.bessel(kind, higher, x)?);
                let graph = &mut this.graph;
                let difference = graph.sub(below, above);
                // J₋₁ = -J₁, which saves a call.
                let is_first = graph.compare(Comparison::Equal, order, zero);
                let (first, other) = (graph.neg(above), graph.mul(half, difference));
                Ok(vec![zero, graph.select(is_first, first, other)])
            },
        )
    }
}
