//! Evaluates the options that are expressions over the function's arguments.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, FnArg, Signature};

use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Id, Problem};
use crate::lowering::tree::FunctionId;
use crate::refusal::{Location, Refusal};
use crate::syntax::expressions::{Expression, Extra};
use crate::syntax::method_options::ungrouped;
use crate::syntax::options::Options;
use crate::syntax::signature::{Argument, Formalism, Role};

/// The arguments that the function was called with.
pub(super) struct Call<'a> {
    pub signature: &'a Signature,
    pub arguments: &'a [Argument<'a>],
    pub values: &'a [Value],
    pub dimension: usize,
}

impl Machine<'_> {
    /// The problem of `function`. Each option that is an expression has its place in `roots`.
    pub(super) fn problem(
        &mut self,
        function: Id,
        (options, roots): (&Options, &[FunctionId]),
        call: &Call,
    ) -> Flow<Problem<Id>> {
        let literals = |row: &Vec<f64>| row.iter().map(|&x| self.graph.literal(x)).collect();
        let mut problem = Problem {
            is_lagrangian: options.formalism == Formalism::Lagrangian,
            structure: options
                .structure
                .as_ref()
                .map(|it| it.rows.iter().map(literals).collect()),
            ..Problem::plain(function)
        };
        let n = call.dimension;
        let pushed = (call.arguments.iter().zip(call.values))
            .filter(|it| matches!(it.0.role, Role::Momentum | Role::State));
        let (pushed, values): (Vec<_>, Vec<_>) = pushed.unzip();
        let is_whole = pushed[0].role == Role::State && !problem.is_lagrangian;
        for (expression, &id) in options.expressions.iter().zip(roots) {
            let shape = match (expression.option, &values[..]) {
                (Extra::Structure, _) => {
                    let row = Shape::Array(Rc::new(Shape::Real), Some(n));
                    Shape::Array(Rc::new(row), Some(n))
                }
                (Extra::Force, [only]) if is_whole || pushed[0].role == Role::Momentum => {
                    Shape::of(only)
                }
                _ => Shape::Any,
            };
            let (value, at) = (
                self.option(expression, id, &shape, call)?,
                expression.entry(&[]),
            );
            let numbers = self.flattened(value.clone(), at)?;
            let (found, wanted) = (numbers.len(), if is_whole { n } else { n / 2 });
            let message = match expression.option {
                Extra::Structure if found != n * n || !has_rows(&value, n) => {
                    format!("`structure` must be {n} by {n}, as the state has {n} components; write it out by rows, or as a matrix")
                }
                Extra::Force if found != wanted => {
                    let name = if is_whole { "state" } else { options.formalism.second_half() };
                    format!("`force` has {found} components, but `{name}` has {wanted}; give one for each, with 0.0 where there is no force")
                }
                Extra::Force if is_whole && options.expression(Extra::Constraints).is_some() => {
                    "with `constraints`, a force acts on the momenta alone; split `state` into `q` and `p`".to_owned()
                }
                Extra::Stop if found != 1 => {
                    format!("`stop` must be one number that changes sign, but this has {found}; for the first of several, make all positive at the start and join them with `min`")
                }
                option => {
                    match option {
                        Extra::Structure => problem.structure = Some(numbers.chunks(n).map(<[Id]>::to_vec).collect()),
                        Extra::Force => problem.force = numbers,
                        Extra::Constraints => problem.constraints = numbers,
                        Extra::Keep => problem.keep = numbers,
                        Extra::Stop => problem.stop = numbers,
                    }
                    continue;
                }
            };
            return Err(Refusal::new(at, message).into());
        }
        Ok(problem)
    }

    /// The value of an option. rustc gets to check it too, which also makes all that it names count as used.
    pub(super) fn option(
        &mut self,
        expression: &Expression,
        id: FunctionId,
        shape: &Shape,
        call: &Call,
    ) -> Flow {
        let (at, bindings) = (expression.entry(&[]), self.generics(id));
        let value = self.with_restarts(|this| {
            match this.run(id, &bindings, call.values.to_vec(), &Shape::Any, at)? {
                // Only these need the context to tell their size.
                value @ (Value::Outside(_) | Value::Placeholder(..)) => {
                    this.conform(value, shape, at)
                }
                value => Ok(value),
            }
        })?;
        if self
            .large
            .as_ref()
            .is_some_and(|sizes| sizes.has_slice_arithmetic)
        {
            // Only the macro has operators on whole slices.
            return Ok(value);
        }
        let mut inputs = call.signature.inputs.clone();
        for input in &mut inputs {
            if let FnArg::Typed(typed) = input {
                typed.attrs.clear();
            }
        }
        let (generics, statements) = (
            &call.signature.generics,
            type_checks(&expression.value, &value),
        );
        let lengths = generics.const_params().map(|_| quote!(1));
        self.checks.compiles(&quote! {
            #[allow(deprecated)]
            fn __option #generics(#inputs) { #statements }
            let _ = __option::<#(#lengths),*>;
        });
        Ok(value)
    }

    /// The numbers in a value, in the order of the state's.
    pub(super) fn flattened(&mut self, value: Value, at: Location) -> Flow<Vec<Id>> {
        let value = self.dereferenced(value, at)?;
        let items: Vec<Value> = match (&value, value.items()) {
            (&Value::Matrix(rows, _), Some(by_columns)) => (0..rows)
                .flat_map(|i| by_columns.iter().skip(i).step_by(rows))
                .cloned()
                .collect(),
            (_, Some(items)) => items.to_vec(),
            _ => return Ok(vec![self.real(value, at)?]),
        };
        let parts = items.into_iter().map(|item| self.flattened(item, at));
        Ok(parts.collect::<Flow<Vec<_>>>()?.concat())
    }
}

/// Whether a value is `n` rows of `n` items, as far as that shows.
fn has_rows(value: &Value, n: usize) -> bool {
    match value {
        Value::Matrix(rows, _) => *rows == n,
        _ => value.items().is_some_and(|rows| {
            rows.len() == n
                && rows
                    .iter()
                    .all(|row| row.items().is_none_or(|row| row.len() == n))
        }),
    }
}

/// Statements that use an expression, with the types that rustc could not infer.
fn type_checks(written: &Expr, value: &Value) -> TokenStream {
    match (ungrouped(written), value) {
        (Expr::Array(list), Value::Array(items)) => list
            .elems
            .iter()
            .zip(items.iter())
            .map(|(entry, item)| type_checks(entry, item))
            .collect(),
        (Expr::Call(call), Value::Array(items))
            if call.func.to_token_stream().to_string().ends_with("from_fn") =>
        {
            let length = items.len();
            quote!(let _: [_; #length] = #written;)
        }
        (_, Value::Real(_)) => quote!(let _: ::core::primitive::f64 = #written;),
        _ => quote!(let _ = #written;),
    }
}
