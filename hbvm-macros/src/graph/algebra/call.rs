//! The methods of `f64`, reduced to powers and a few functions.

use std::f64::consts::{LN_2, LOG2_E, LOG10_E};

use super::{Algebra, Expr, Function, Pairwise, Term};
use crate::graph::function::{Binary, Comparison, Unary};

impl Algebra {
    pub fn call(&mut self, method: Unary, x: Term) -> Term {
        use Unary::*;
        if x.is_literal() {
            return Term::literal(method.apply(x.scale));
        }
        match method {
            Sqrt => self.power(x, 0.5),
            Recip => self.power(x, -1.0),
            ToDegrees | ToRadians => self.scale(method.apply(1.0), x),
            Exp2 => {
                let exponent = self.scale(LN_2, x);
                self.call(Exp, exponent)
            }
            Log2 | Log10 => {
                let natural = self.call(Ln, x);
                self.scale(if method == Log2 { LOG2_E } else { LOG10_E }, natural)
            }
            Fract => {
                let whole = self.call(Trunc, x);
                self.add(x, -whole)
            }
            Ln => self.logarithm(x),
            Abs if self.never_negative(x.unsigned()) => x.unsigned(),
            Abs => {
                let square = self.power(x.node.into(), 2.0);
                let size = self.plain(Abs, x.node.into());
                self.squares.insert(size.node, square);
                size.with_scale(x.scale.abs())
            }
            Cos | Cosh => self.plain(method, x.unsigned()),
            Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Cbrt => {
                self.plain(method, x.unsigned()).signed(x.scale.signum())
            }
            Exp | ExpM1 | Ln1p | Acos | Acosh | Signum => self.plain(method, x),
            Floor | Ceil | Round | RoundTiesEven | Trunc => self.plain(method, x),
        }
    }

    pub fn call_binary(&mut self, method: Binary, x: Term, y: Term) -> Term {
        if x.is_literal() && y.is_literal() {
            return Term::literal(method.apply(x.scale, y.scale));
        }
        match method {
            Binary::Powf if y.is_literal() && y.scale.is_finite() => self.power(x, y.scale),
            // The exponential has a vector kernel.
            Binary::Powf if x.is_literal() && x.scale > 0.0 && x.scale.is_finite() => {
                let exponent = self.scale(x.scale.ln(), y);
                self.call(Unary::Exp, exponent)
            }
            Binary::Powf => self.node(Expr::Pair(Pairwise::Powf, x, y)),
            Binary::Hypot if x.is_zero() => self.call(Unary::Abs, y),
            Binary::Hypot if y.is_zero() => self.call(Unary::Abs, x),
            Binary::Hypot => {
                let square = self.sum_of_squares(x, y);
                let size = self.node(Expr::Pair(Pairwise::Hypot, x.unsigned(), y.unsigned()));
                self.squares.insert(size.node, square);
                size
            }
            Binary::Atan2 => self.node(Expr::Pair(Pairwise::Atan2, x, y)),
            Binary::Log => {
                let (x, base) = (self.call(Unary::Ln, x), self.call(Unary::Ln, y));
                self.div(x, base)
            }
            Binary::Min => self.extremum(Comparison::Less, x, y),
            Binary::Max => self.extremum(Comparison::Greater, x, y),
            Binary::Copysign => {
                let (size, sign) = (self.call(Unary::Abs, x), self.call(Unary::Signum, y));
                self.mul(size, sign)
            }
            Binary::Midpoint => {
                let (x, y) = (self.scale(0.5, x), self.scale(0.5, y));
                self.add(x, y)
            }
            Binary::RemEuclid => {
                let remainder = self.remainder(x, y);
                let is_negative = self.compare(Comparison::Less, remainder, Term::ZERO);
                let size = self.call(Unary::Abs, y);
                let shift = self.select(is_negative, size, Term::ZERO);
                self.add(remainder, shift)
            }
            Binary::DivEuclid => {
                let remainder = self.remainder(x, y);
                let is_negative = self.compare(Comparison::Less, remainder, Term::ZERO);
                let sign = self.call(Unary::Signum, y);
                let shift = self.select(is_negative, sign, Term::ZERO);
                let quotient = self.quotient(x, y);
                let whole = self.call(Unary::Trunc, quotient);
                self.add(whole, -shift)
            }
        }
    }

    /// `x / y`, rounded once.
    pub fn quotient(&mut self, x: Term, y: Term) -> Term {
        if x.is_literal() && y.is_literal() {
            return Term::literal(x.scale / y.scale);
        }
        let is_power_of_two = y.is_literal() && y.scale.to_bits() << 12 == 0;
        if is_power_of_two || x.is_zero() {
            return self.div(x, y);
        }
        self.node(Expr::Pair(Pairwise::Quotient, x, y))
    }

    /// `x % y`.
    pub fn remainder(&mut self, x: Term, y: Term) -> Term {
        if x.is_literal() && y.is_literal() {
            return Term::literal(x.scale % y.scale);
        }
        self.node(Expr::Pair(Pairwise::Remainder, x, y))
    }

    /// `x` without what stands in for it in a comparison: an infinity for a constant that is NaN,
    /// or a side for a tie.
    pub fn without_stand_in(&self, x: Term) -> Term {
        match *self.expr(x.node) {
            Expr::Select(is_number, constant, infinity)
                if infinity.scale.is_infinite()
                    && *self.expr(is_number)
                        == Expr::Compare(Comparison::Equal, constant, constant) =>
            {
                constant.signed(x.scale)
            }
            Expr::Select(is_tie, _, gap) if self.is_coincidence(is_tie) => gap.signed(x.scale),
            _ => x,
        }
    }

    fn plain(&mut self, method: Unary, x: Term) -> Term {
        self.node(Expr::Call(Function::Method(method), x))
    }

    /// ln √b = ln(b) / 2, and likewise for any power that needs b ≥ 0.
    fn logarithm(&mut self, x: Term) -> Term {
        match self.factors(x.node)[..] {
            [only] if x.scale == 1.0 && !only.is_whole() => {
                let logarithm = self.plain(Unary::Ln, only.base.into());
                self.scale(only.exponent, logarithm)
            }
            _ => self.plain(Unary::Ln, x),
        }
    }

    /// Whichever of `x` and `y` wins the comparison, or the other if one is NaN.
    fn extremum(&mut self, comparison: Comparison, x: Term, y: Term) -> Term {
        // A tie goes to the fallback, so that `x.max(0.0)` is flat at 0.
        let merit = |term: Term| (!self.depends_on_state(term.node), self.never_nan(term));
        let (challenger, fallback) = if merit(x) > merit(y) { (y, x) } else { (x, y) };
        let wins = if self.never_nan(fallback) {
            self.compare(comparison, challenger, fallback)
        } else if self.is_constant(fallback.node) && !self.is_constant(challenger.node) {
            // A constant that is NaN is compared as an infinity that loses, at no cost to f.
            let loses = if comparison == Comparison::Less {
                1.0
            } else {
                -1.0
            } * f64::INFINITY;
            let is_number = self.compare(Comparison::Equal, fallback, fallback);
            let bound = self.select(is_number, fallback, Term::literal(loses));
            self.compare(comparison, challenger, bound)
        } else {
            let is_better = self.compare(comparison, challenger, fallback);
            let is_nan = self.compare(Comparison::NotEqual, fallback, fallback);
            self.or(is_better, is_nan)
        };
        self.select(wins, challenger, fallback)
    }
}
