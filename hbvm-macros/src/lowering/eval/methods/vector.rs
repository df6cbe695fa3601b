//! nalgebra's column vectors.

use std::rc::Rc;

use super::Invocation;
use crate::graph::{Id, Operator, Unary};
use crate::lowering::eval::generated::unknown_length;
use crate::lowering::eval::iterator::Iter;
use crate::lowering::eval::linear::sum;
use crate::lowering::eval::operators::{ADD, DIV, MUL, SUB};
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::{Items, Value};
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::tree::Op;
use crate::refusal::{Location, Refusal};

/// The remedy where an outside vector times an `f64` may have been taken for an `f64`.
pub const UNTYPED_VECTOR: &str = "a vector from outside needs the mark `#[hbvm::symbolic]`, or a type before it is scaled, as in `let b: Vector3<f64> = B;`";

/// Whether `Vector3::name` makes a vector.
pub fn is_vector_constructor(name: &str) -> bool {
    matches!(
        name,
        "new"
            | "zeros"
            | "repeat"
            | "from_element"
            | "from_fn"
            | "from_column_slice"
            | "from_row_slice"
            | "from_iterator"
            | "x"
            | "y"
            | "z"
            | "x_axis"
            | "y_axis"
            | "z_axis"
    )
}

impl Machine<'_> {
    pub(in crate::lowering::eval) fn new_vector(
        &mut self,
        items: Vec<Value>,
        at: Location,
    ) -> Flow {
        let length = items.len();
        self.components(Value::array(items), length, at)
            .map(Value::vector)
    }

    fn components(&mut self, vector: Value, length: usize, at: Location) -> Flow<Vec<Id>> {
        let vector = self.dereferenced(vector, at)?;
        if matches!(vector, Value::Real(_)) {
            return Err(Refusal::mistake(
                at,
                format!("expected a vector, found an `f64`; {UNTYPED_VECTOR}"),
            )
            .into());
        }
        self.steps += length;
        let items = self.unpack(vector, length, false, at)?;
        items.into_iter().map(|item| self.real(item, at)).collect()
    }

    pub(in crate::lowering::eval) fn construct_vector(
        &mut self,
        name: &str,
        owner: &Shape,
        arguments: Vec<Value>,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        if name == "new" {
            return self.new_vector(arguments, at);
        }
        let length = owner
            .length()
            .or(hint.length())
            .ok_or_else(|| unknown_length(at))?;
        self.spend(length, at)?;
        let items = match (name, &arguments[..]) {
            ("zeros", []) => vec![self.literal(0.0); length],
            ("repeat" | "from_element", [value]) => vec![value.clone(); length],
            ("x" | "y" | "z" | "x_axis" | "y_axis" | "z_axis", []) => {
                let axis = "xyz".find(&name[..1]);
                (0..length)
                    .map(|index| self.literal(f64::from(Some(index) == axis)))
                    .collect()
            }
            ("from_fn", [generator]) => {
                let position = |row| vec![Value::usize(row), Value::usize(0)];
                let items =
                    (0..length).map(|row| self.apply(generator, position(row), &Shape::Real, at));
                items.collect::<Flow<_>>()?
            }
            ("from_iterator", [source]) => {
                let first = Iter::Take(Box::new(self.iterate(source.clone(), at)?), length);
                self.collect(first.into(), at)?
            }
            ("from_column_slice" | "from_row_slice", [slice]) => {
                return self
                    .components(slice.clone(), length, at)
                    .map(Value::vector);
            }
            _ => {
                return Err(Refusal::mistake(
                    at,
                    format!("`{name}` does not take these arguments"),
                )
                .into());
            }
        };
        self.components(Value::array(items), length, at)
            .map(Value::vector)
    }

    pub(in crate::lowering::eval) fn operate_on_vectors(
        &mut self,
        op: Op,
        a: Value,
        b: Value,
        at: Location,
    ) -> Flow {
        let is_scalar =
            |value: &Value| matches!(value, Value::Real(_) | Value::Outside(_) | Value::Int(_));
        let length = a.items().or(b.items()).map_or(0, |items| items.len());
        self.spend(length, at)?;
        self.is_in_doubt |= op == MUL;
        let spread = |scalar| Value::array(vec![scalar; length]);
        let (a, b) = match op {
            ADD | SUB => (a, b),
            MUL | DIV if is_scalar(&b) => (a, spread(b)),
            MUL if is_scalar(&a) => (spread(a), b),
            _ => {
                let message = "vectors can be added, subtracted and scaled; for a product of two, use `dot`, `cross` or `component_mul`";
                return Err(Refusal::mistake(at, message).into());
            }
        };
        let (a, b) = (
            self.components(a, length, at)?,
            self.components(b, length, at)?,
        );
        let Op::Arithmetic(operator) = op else {
            return Ok(Value::Undecided);
        };
        Ok(Value::vector(self.pairwise(operator, &a, &b)))
    }

    fn pairwise(&mut self, operator: Operator, a: &[Id], b: &[Id]) -> Vec<Id> {
        a.iter()
            .zip(b)
            .map(|(&x, &y)| self.graph.operator(operator, x, y))
            .collect()
    }

    fn dot(&mut self, a: &[Id], b: &[Id]) -> Id {
        let products = self.pairwise(Operator::Mul, a, b);
        sum(&mut self.graph, products)
    }

    fn norm(&mut self, a: &[Id]) -> Value {
        let square = self.dot(a, a);
        Value::Real(self.graph.unary(Unary::Sqrt, square))
    }

    /// `a[i] * b[j] - a[j] * b[i]`.
    fn minor(&mut self, a: &[Id], b: &[Id], (i, j): (usize, usize)) -> Id {
        let (plus, minus) = (self.graph.mul(a[i], b[j]), self.graph.mul(a[j], b[i]));
        self.graph.sub(plus, minus)
    }

    pub(super) fn vector_method(
        &mut self,
        items: &Items,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let at = call.at;
        let whole = || Value::Vector(Rc::clone(items));
        let a = self.components(whole(), items.len(), at)?;
        let other = |this: &mut Self| {
            this.components(call.arguments[0].clone(), a.len(), call.argument_at(0))
        };
        Ok(Some(match (call.name, &call.arguments[..]) {
            ("norm" | "magnitude", []) => self.norm(&a),
            ("norm_squared" | "magnitude_squared", []) => Value::Real(self.dot(&a, &a)),
            ("dot", [_]) => {
                let b = other(self)?;
                Value::Real(self.dot(&a, &b))
            }
            ("cross", [_]) if a.len() == 3 => {
                let b = other(self)?;
                Value::vector([(1, 2), (2, 0), (0, 1)].map(|pair| self.minor(&a, &b, pair)))
            }
            ("perp", [_]) if a.len() == 2 => {
                let b = other(self)?;
                Value::Real(self.minor(&a, &b, (0, 1)))
            }
            ("metric_distance", [_]) => {
                let b = other(self)?;
                let difference = self.pairwise(Operator::Sub, &a, &b);
                self.norm(&difference)
            }
            ("component_mul" | "component_div", [_]) => {
                let operator = if call.name == "component_mul" {
                    Operator::Mul
                } else {
                    Operator::Div
                };
                let b = other(self)?;
                Value::vector(self.pairwise(operator, &a, &b))
            }
            ("normalize", []) => {
                let norm = self.norm(&a);
                self.operate_on_vectors(DIV, whole(), norm, at)?
            }
            ("scale", [factor]) => self.operate(MUL, whole(), factor.clone(), at)?,
            ("unscale", [factor]) => self.operate(DIV, whole(), factor.clone(), at)?,
            ("sum", []) => Value::Real(sum(&mut self.graph, a)),
            ("mean", []) => {
                let (total, count) = (
                    sum(&mut self.graph, a),
                    self.graph.literal(items.len() as f64),
                );
                Value::Real(self.graph.operator(Operator::Div, total, count))
            }
            ("add_scalar", [x]) => {
                let x = vec![self.real(x.clone(), at)?; a.len()];
                Value::vector(self.pairwise(Operator::Add, &a, &x))
            }
            ("zip_map", [_, function]) => {
                let pairs = a.iter().zip(other(self)?);
                let mapped = pairs.map(|(&x, y)| {
                    self.apply(
                        function,
                        vec![Value::Real(x), Value::Real(y)],
                        &Shape::Real,
                        at,
                    )
                });
                let mapped = mapped.collect::<Flow<_>>()?;
                self.new_vector(mapped, at)?
            }
            ("abs", []) => Value::vector(a.iter().map(|&x| self.graph.unary(Unary::Abs, x))),
            ("xy", []) if a.len() >= 2 => Value::vector([a[0], a[1]]),
            ("into_owned" | "clone_owned", []) => whole(),
            ("map", [_]) => match self.array_method(items, call)? {
                Some(mapped) => self.components(mapped, a.len(), at).map(Value::vector)?,
                None => return Ok(None),
            },
            ("xyz", []) if a.len() >= 3 => Value::vector([a[0], a[1], a[2]]),
            ("iter" | "into_iter" | "len" | "as_slice", []) => {
                return self.array_method(items, call);
            }
            _ => return Ok(None),
        }))
    }
}
