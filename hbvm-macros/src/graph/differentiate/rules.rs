//! The derivative of each kind of node with respect to its operands.

use std::f64::consts::{LN_2, LOG2_E, LOG10_E};

use super::guard::Guarded;
use crate::graph::algebra::{Algebra, Expr, Factor, Function, Key, Pairwise, Term};
use crate::graph::dependence::Dependence;
use crate::graph::function::{Binary, Comparison, Unary};

/// The operands of `node` that depend on the state or the time, as `by` says, each with the partial derivative.
pub fn partials(algebra: &mut Algebra, node: Key, by: Dependence) -> Vec<(Key, Guarded)> {
    let mut partials = Vec::new();
    let mut operand =
        |algebra: &mut Algebra, x: Term, guard, rule: &dyn Fn(&mut Algebra) -> Term| {
            if algebra.dependence(x.node).on(by) {
                let outer = rule(algebra);
                let term = algebra.scale(x.scale, outer);
                if !term.is_zero() {
                    partials.push((x.node, Guarded { guard, term }));
                }
            }
        };
    let value = Term::from(node);
    match algebra.expr(node).clone() {
        Expr::Sum { terms, .. } => {
            for &term in &*terms {
                operand(algebra, term, Key::ALWAYS, &|_| Term::ONE);
            }
        }
        Expr::Product(factors) => {
            for (index, factor) in factors.iter().enumerate() {
                operand(algebra, factor.base.into(), Key::ALWAYS, &|a| {
                    of_product(a, &factors, index)
                });
            }
        }
        Expr::Call(function, x) => {
            operand(algebra, x, Key::ALWAYS, &|a| of_call(a, function, x, value))
        }
        Expr::Pair(function, x, y) => {
            operand(algebra, x, Key::ALWAYS, &|a| {
                by_first(a, function, x, y, value)
            });
            operand(algebra, y, Key::ALWAYS, &|a| {
                by_second(a, function, x, y, value)
            });
        }
        Expr::Select(condition, yes, no) => {
            let otherwise = algebra.not(condition);
            operand(algebra, yes, condition, &|_| Term::ONE);
            operand(algebra, no, otherwise, &|_| Term::ONE);
        }
        Expr::Opaque(index, arguments) => {
            for (position, &x) in arguments.iter().enumerate() {
                operand(algebra, x, Key::ALWAYS, &|a| {
                    a.formulas.clone().slope(a, (index, &arguments), position)
                });
            }
        }
        Expr::One | Expr::State(_) | Expr::Time | Expr::Parameter(_) => {}
        Expr::Piece(_) | Expr::Direction(_) | Expr::Projected(_) => {}
        Expr::Always | Expr::Compare(..) | Expr::And(..) | Expr::Or(..) | Expr::Not(_) => {}
    }
    partials
}

/// (b^e c)' = e b^(e-1) c. Nothing is divided by b, so it holds at b = 0.
fn of_product(algebra: &mut Algebra, factors: &[Factor], index: usize) -> Term {
    let mut factors = factors.to_vec();
    let exponent = factors[index].exponent;
    if exponent == 1.0 {
        factors.remove(index);
    } else {
        factors[index].exponent -= 1.0;
    }
    algebra.product(exponent, factors)
}

/// The derivative of `value = function(x)`.
fn of_call(algebra: &mut Algebra, function: Function, x: Term, value: Term) -> Term {
    use Unary::*;
    let method = match function {
        Function::Method(method) => method,
        // (sech² x)' = -2 sech² x tanh x
        Function::SechSquared => {
            let tanh = algebra.call(Tanh, x);
            return algebra.mul(value.with_scale(-2.0), tanh);
        }
        Function::RecipSqrt => unreachable!("roots are powers until instructions are chosen"),
    };
    let one_minus_square = |algebra: &mut Algebra| {
        let square = algebra.power(x, 2.0);
        algebra.add(Term::ONE, -square)
    };
    let one_plus = |algebra: &mut Algebra, x| algebra.sum_of_squares(Term::ONE, x);
    let (base, exponent, scale) = match method {
        Exp => return value,
        Exp2 => return algebra.scale(LN_2, value),
        ExpM1 => return algebra.call(Exp, x),
        Sin => return algebra.call(Cos, x),
        Cos => return -algebra.call(Sin, x),
        Sinh => return algebra.call(Cosh, x),
        Cosh => return algebra.call(Sinh, x),
        Abs => return algebra.call(Signum, x),
        // 1 + tan² x
        Tan => return one_plus(algebra, value),
        // 1 - tanh² x would lose every digit in the tails.
        Tanh => return algebra.node(Expr::Call(Function::SechSquared, x)),
        Signum | Floor | Ceil | Round | RoundTiesEven | Trunc => return Term::ZERO,
        // 1 / x
        Ln => (x, -1.0, 1.0),
        Log2 => (x, -1.0, LOG2_E),
        Log10 => (x, -1.0, LOG10_E),
        // 1 / (1 + x)
        Ln1p => (algebra.add(Term::ONE, x), -1.0, 1.0),
        // 1 / (3 ∛x²)
        Cbrt => (value, -2.0, 1.0 / 3.0),
        // ±1 / √(1 - x²)
        Asin => (one_minus_square(algebra), -0.5, 1.0),
        Acos => (one_minus_square(algebra), -0.5, -1.0),
        // 1 / (1 + x²)
        Atan => (one_plus(algebra, x), -1.0, 1.0),
        // 1 / √(1 + x²)
        Asinh => (one_plus(algebra, x), -0.5, 1.0),
        // 1 / √(x² - 1)
        Acosh => (-one_minus_square(algebra), -0.5, 1.0),
        // 1 / (1 - x²)
        Atanh => (one_minus_square(algebra), -1.0, 1.0),
        Sqrt | Recip | ToDegrees | ToRadians | Fract => {
            unreachable!("`Algebra::call` rewrites {method:?}")
        }
    };
    let power = algebra.power(base, exponent);
    algebra.scale(scale, power)
}

/// The derivative of `value = function(x, y)` with respect to `x`.
fn by_first(algebra: &mut Algebra, function: Pairwise, x: Term, y: Term, value: Term) -> Term {
    match function {
        // y x^(y-1), with x⁰ in place of 1/x where the factor y = 0 would meet it at x = 0.
        Pairwise::Powf => {
            let mut is_flat = algebra.compare(Comparison::Equal, y, Term::ZERO);
            if algebra.depends_on_state(y.node) {
                let at_zero = algebra.compare(Comparison::Equal, x, Term::ZERO);
                is_flat = algebra.and(is_flat, at_zero);
            }
            let lowered = algebra.add(y, -Term::ONE);
            let exponent = algebra.select(is_flat, Term::ZERO, lowered);
            let power = algebra.call_binary(Binary::Powf, x, exponent);
            algebra.mul(y, power)
        }
        // x / hypot(x, y), which cannot overflow.
        Pairwise::Hypot => algebra.quotient(x, value),
        // y / (x² + y²)
        Pairwise::Atan2 => {
            let square = algebra.sum_of_squares(x, y);
            algebra.div(y, square)
        }
        Pairwise::Quotient => algebra.power(y, -1.0),
        Pairwise::Remainder => Term::ONE,
        Pairwise::ProductError => Term::ZERO,
    }
}

/// The derivative of `value = function(x, y)` with respect to `y`.
fn by_second(algebra: &mut Algebra, function: Pairwise, x: Term, y: Term, value: Term) -> Term {
    match function {
        // x^y ln x, which tends to 0 with x.
        Pairwise::Powf => {
            let at_zero = algebra.compare(Comparison::Equal, x, Term::ZERO);
            let base = algebra.select(at_zero, Term::ONE, x);
            let logarithm = algebra.call(Unary::Ln, base);
            algebra.mul(value, logarithm)
        }
        Pairwise::Hypot => by_first(algebra, function, y, x, value),
        Pairwise::Atan2 => -by_first(algebra, function, y, x, value),
        // -(x / y) / y
        Pairwise::Quotient => -algebra.div(value, y),
        Pairwise::ProductError => Term::ZERO,
        // x % y = x - n y for a whole n.
        Pairwise::Remainder => {
            let multiple = algebra.add(x, -value);
            let count = algebra.div(multiple, y);
            -algebra.call(Unary::Round, count)
        }
    }
}
