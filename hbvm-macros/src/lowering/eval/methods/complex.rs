//! `Complex<f64>`, with the formulas and branch cuts of num-complex.

use std::rc::Rc;

use super::Invocation;
use crate::graph::{Binary, Graph, Id, Operator, Unary};
use crate::lowering::eval::outside::Form;
use crate::lowering::eval::value::Value;
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::tree::Op;
use crate::refusal::{Location, Refusal};

/// What may follow `Complex::`.
pub const FUNCTIONS: &str =
    "new i from from_polar cis zero one conj norm norm_sqr arg exp ln sqrt inv";

#[derive(Clone, Copy)]
struct Complex {
    re: Id,
    im: Id,
}

impl From<Complex> for Value {
    fn from(z: Complex) -> Self {
        Self::Complex(Rc::new(vec![Self::Real(z.re), Self::Real(z.im)]))
    }
}

impl Complex {
    fn literal(graph: &mut Graph, re: f64, im: f64) -> Self {
        let [re, im] = [re, im].map(|part| graph.literal(part));
        Self { re, im }
    }

    fn polar(graph: &mut Graph, radius: Id, angle: Id) -> Self {
        let [re, im] = [Unary::Cos, Unary::Sin].map(|method| graph.unary(method, angle));
        Self { re, im }.each(graph, Operator::Mul, radius)
    }

    /// With `operator` applied to both parts and `x`.
    fn each(self, graph: &mut Graph, operator: Operator, x: Id) -> Self {
        let [re, im] = [self.re, self.im].map(|part| graph.operator(operator, part, x));
        Self { re, im }
    }

    fn conj(self, graph: &mut Graph) -> Self {
        let im = graph.neg(self.im);
        Self { im, ..self }
    }

    fn norm_sqr(self, graph: &mut Graph) -> Id {
        let [a, b] = [self.re, self.im].map(|part| graph.mul(part, part));
        graph.add(a, b)
    }

    fn norm(self, graph: &mut Graph) -> Id {
        graph.binary(Binary::Hypot, self.re, self.im)
    }

    fn arg(self, graph: &mut Graph) -> Id {
        graph.binary(Binary::Atan2, self.im, self.re)
    }

    fn mul(self, graph: &mut Graph, other: Self) -> Self {
        let by_re = self.each(graph, Operator::Mul, other.re);
        let by_im = self.each(graph, Operator::Mul, other.im);
        Self {
            re: graph.sub(by_re.re, by_im.im),
            im: graph.add(by_im.re, by_re.im),
        }
    }

    fn div(self, graph: &mut Graph, other: Self) -> Self {
        let (conjugate, square) = (other.conj(graph), other.norm_sqr(graph));
        self.mul(graph, conjugate)
            .each(graph, Operator::Div, square)
    }

    fn inv(self, graph: &mut Graph) -> Self {
        let square = self.norm_sqr(graph);
        self.conj(graph).each(graph, Operator::Div, square)
    }

    fn exp(self, graph: &mut Graph) -> Self {
        let radius = graph.unary(Unary::Exp, self.re);
        Self::polar(graph, radius, self.im)
    }

    fn ln(self, graph: &mut Graph) -> Self {
        let norm = self.norm(graph);
        Self {
            re: graph.unary(Unary::Ln, norm),
            im: self.arg(graph),
        }
    }

    fn powf(self, graph: &mut Graph, exponent: Id) -> Self {
        let (norm, arg) = (self.norm(graph), self.arg(graph));
        let (radius, angle) = (
            graph.binary(Binary::Powf, norm, exponent),
            graph.mul(arg, exponent),
        );
        Self::polar(graph, radius, angle)
    }

    /// By squaring, so that the power stays a polynomial.
    fn powu(self, graph: &mut Graph, exponent: u128) -> Self {
        match exponent {
            0 => Self::literal(graph, 1.0, 0.0),
            1 => self,
            _ if exponent % 2 == 1 => self.powu(graph, exponent - 1).mul(graph, self),
            _ => self.mul(graph, self).powu(graph, exponent / 2),
        }
    }

    /// `f(re) g(im) + i h(re) k(im)`, the form of the sine, the cosine and their hyperbolic kin.
    fn separated(self, graph: &mut Graph, parts: [[Unary; 2]; 2]) -> Self {
        let [re, im] = parts.map(|[of_re, of_im]| {
            let (a, b) = (graph.unary(of_re, self.re), graph.unary(of_im, self.im));
            graph.mul(a, b)
        });
        Self { re, im }
    }

    fn function(self, graph: &mut Graph, name: &str) -> Option<Self> {
        use Unary::{Cos, Cosh, Sin, Sinh};
        Some(match name {
            "conj" | "conjugate" => self.conj(graph),
            "inv" | "finv" | "recip" => self.inv(graph),
            "exp" => self.exp(graph),
            "ln" => self.ln(graph),
            "sqrt" | "cbrt" => {
                let exponent = graph.literal(if name == "sqrt" { 0.5 } else { 1.0 / 3.0 });
                self.powf(graph, exponent)
            }
            "sin" => self.separated(graph, [[Sin, Cosh], [Cos, Sinh]]),
            "cos" => self
                .separated(graph, [[Cos, Cosh], [Sin, Sinh]])
                .conj(graph),
            "sinh" => self.separated(graph, [[Sinh, Cos], [Cosh, Sin]]),
            "cosh" => self.separated(graph, [[Cosh, Cos], [Sinh, Sin]]),
            "tan" | "tanh" => {
                let [above, below] = if name == "tan" {
                    ["sin", "cos"]
                } else {
                    ["sinh", "cosh"]
                };
                let below = self.function(graph, below)?;
                self.function(graph, above)?.div(graph, below)
            }
            _ => return None,
        })
    }
}

impl Machine<'_> {
    /// A complex number, or a real one as such.
    fn complex(&mut self, value: Value, at: Location) -> Flow<Complex> {
        let parts = match self.dereferenced(value, at)? {
            Value::Complex(parts) => parts.to_vec(),
            // It may be either kind, and `Complex::from` takes both.
            Value::Outside(outside) if !self.outsides.terms[outside.0].is_exported => {
                let whole = self.outside(Form::AsComplex, &[Value::Outside(outside)], at)?;
                self.complex_parts(whole, at)?
            }
            real => vec![real, self.literal(0.0)],
        };
        Ok(Complex {
            re: self.real(parts[0].clone(), at)?,
            im: self.real(parts[1].clone(), at)?,
        })
    }

    /// `re` and `im` of a complex number from outside.
    pub(in crate::lowering::eval) fn complex_parts(
        &mut self,
        z: Value,
        at: Location,
    ) -> Flow<Vec<Value>> {
        let names = [quote::quote!(re), quote::quote!(im)];
        let parts = names.map(|name| {
            let part = self.field(z.clone(), &crate::lowering::tree::Spelling::new(name), at)?;
            self.real(part, at).map(Value::Real)
        });
        parts.into_iter().collect()
    }

    pub(in crate::lowering::eval) fn construct_complex(
        &mut self,
        name: &str,
        arguments: &[Value],
        at: Location,
    ) -> Flow<Option<Value>> {
        let z = match (name, arguments) {
            ("from", [value]) => self.complex(value.clone(), at)?,
            ("zero" | "one" | "i", []) => Complex::literal(
                &mut self.graph,
                (name == "one").into(),
                (name == "i").into(),
            ),
            ("new" | "from_polar", [a, b]) => {
                let (re, im) = (self.real(a.clone(), at)?, self.real(b.clone(), at)?);
                match name {
                    "new" => Complex { re, im },
                    _ => Complex::polar(&mut self.graph, re, im),
                }
            }
            ("cis", [angle]) => {
                let (one, angle) = (self.graph.literal(1.0), self.real(angle.clone(), at)?);
                Complex::polar(&mut self.graph, one, angle)
            }
            _ => return Ok(None),
        };
        Ok(Some(z.into()))
    }

    pub(in crate::lowering::eval) fn operate_on_complex(
        &mut self,
        op: Op,
        a: Value,
        b: Value,
        at: Location,
    ) -> Flow {
        let [is_left_real, is_right_real] = [&a, &b].map(|side| matches!(side, Value::Real(_)));
        let (a, b) = (self.complex(a, at)?, self.complex(b, at)?);
        let graph = &mut self.graph;
        let z = match op {
            Op::Arithmetic(operator @ (Operator::Add | Operator::Sub)) => Complex {
                re: graph.operator(operator, a.re, b.re),
                im: graph.operator(operator, a.im, b.im),
            },
            Op::Arithmetic(operator @ (Operator::Mul | Operator::Div)) if is_right_real => {
                a.each(graph, operator, b.re)
            }
            Op::Arithmetic(Operator::Mul) if is_left_real => b.each(graph, Operator::Mul, a.re),
            Op::Arithmetic(Operator::Mul) => a.mul(graph, b),
            Op::Arithmetic(Operator::Div) => a.div(graph, b),
            _ => {
                let message =
                    "this operator is not supported on complex numbers; use their `re` and `im`";
                return Err(Refusal::new(at, message).into());
            }
        };
        Ok(z.into())
    }

    pub(super) fn complex_method(&mut self, z: &Value, call: &Invocation) -> Flow<Option<Value>> {
        let z = self.complex(z.clone(), call.at)?;
        let graph = &mut self.graph;
        let at = call.argument_at(0);
        Ok(Some(match (call.name, &call.arguments[..]) {
            ("norm_sqr" | "modulus_squared", []) => Value::Real(z.norm_sqr(graph)),
            ("norm" | "abs" | "modulus", []) => Value::Real(z.norm(graph)),
            ("arg" | "argument", []) => Value::Real(z.arg(graph)),
            ("real", []) => Value::Real(z.re),
            ("imaginary", []) => Value::Real(z.im),
            ("l1_norm", []) => {
                let [a, b] = [z.re, z.im].map(|part| graph.unary(Unary::Abs, part));
                Value::Real(graph.add(a, b))
            }
            ("to_polar", []) => Value::pair(Value::Real(z.norm(graph)), Value::Real(z.arg(graph))),
            (name, []) => return Ok(z.function(graph, name).map(Value::from)),
            ("scale" | "unscale" | "powf", [x]) => {
                let x = self.real(x.clone(), at)?;
                match call.name {
                    "scale" => z.each(&mut self.graph, Operator::Mul, x).into(),
                    "unscale" => z.each(&mut self.graph, Operator::Div, x).into(),
                    _ => z.powf(&mut self.graph, x).into(),
                }
            }
            ("powi" | "powu", [Value::Int(exponent)]) => {
                let base = if exponent.value < 0 { z.inv(graph) } else { z };
                base.powu(graph, exponent.value.unsigned_abs()).into()
            }
            ("powi" | "powu", [exponent]) => match self.as_number(exponent.clone(), at)? {
                Some(exponent) => z.powf(&mut self.graph, exponent).into(),
                None => return Ok(None),
            },
            ("powc", [exponent]) => {
                let exponent = self.complex(exponent.clone(), at)?;
                let graph = &mut self.graph;
                z.ln(graph).mul(graph, exponent).exp(graph).into()
            }
            _ => return Ok(None),
        }))
    }
}
