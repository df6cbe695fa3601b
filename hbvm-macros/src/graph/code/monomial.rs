//! Assembles products: first the factors that other products have too, then the earliest.

use super::census::Piece;
use super::choose::{Chooser, Purpose, Signed};
use super::op::{Op, Value};
use crate::graph::algebra::{Factor, Function, Pairwise, Term, is_tame};
use crate::graph::function::Unary;

/// Beyond this exponent, repeated squaring loses more digits than `powf`.
const LARGEST_SQUARED: f64 = 1024.0;

impl Chooser<'_> {
    /// The term's value.
    pub fn value(&mut self, term: Term) -> Value {
        if term.is_literal() {
            return self.literal(term.scale);
        }
        let product = self.assemble(term, true);
        self.with_sign(product)
    }

    /// The value of a term whose negative is needed too, as a force's reaction is. One product serves both.
    pub fn shared_value(&mut self, term: Term) -> Value {
        if term.is_literal() {
            return self.literal(term.scale);
        }
        let product = self.signed(term);
        self.with_sign(product)
    }

    /// Applies the sign that has been put off.
    pub fn with_sign(&mut self, Signed { value, negative }: Signed) -> Value {
        if negative { self.negate(value) } else { value }
    }

    /// The term's value or its negative, whichever is cheaper.
    pub fn signed(&mut self, term: Term) -> Signed {
        let is_negative = term.scale < 0.0;
        if let Some(&Signed { value, negative }) = self.products.get(&term.unsigned()) {
            let negative = negative != is_negative;
            return Signed { value, negative };
        }
        let product = self.assemble(term, false);
        let (value, negative) = (product.value, product.negative != is_negative);
        self.products
            .insert(term.unsigned(), Signed { value, negative });
        product
    }

    pub fn constant(&mut self, term: Term) -> Value {
        if term.is_literal() {
            return self.literal(term.scale);
        }
        let index = self.constants.index(term);
        self.op(Op::Constant(index))
    }

    fn assemble(&mut self, term: Term, applies_sign: bool) -> Signed {
        let mut rest = self.census.monomial(term).to_vec();
        let mut negative = term.scale < 0.0;
        for &piece in &rest {
            if let Piece::Power(factor) = self.census.piece(piece) {
                negative ^= factor.is_odd() && self.values[factor.base.index()].negative;
            }
        }
        let (mut done, mut operands) = (Vec::new(), Vec::new());
        while !rest.is_empty() {
            let start = done.len();
            let sharing = self.take_group(&mut rest, &mut done);
            for &piece in &done[start..] {
                let is_private = self.census.occurrences(piece) <= sharing;
                match self.census.piece(piece) {
                    Piece::Constant(constant) => {
                        self.push_constant(constant, &mut negative, &mut operands)
                    }
                    // The halves of a power that only this group has can be multiplied in apart.
                    Piece::Power(factor) => match self.halves(factor) {
                        (x, Some(y)) if is_private => operands.extend([x, y]),
                        (x, Some(y)) => operands.push(self.mul(x, y)),
                        (x, None) => operands.push(x),
                    },
                }
            }
            operands.sort_by_key(|&operand| self.ready(operand));
            if negative && applies_sign && sharing == 1 {
                let index = self.cheapest_to_negate(&operands, &done[start..]);
                operands[index] = self.negate(operands[index]);
                negative = false;
            }
            self.multiply_out(&mut operands);
        }
        let value = operands[0];
        Signed { value, negative }
    }

    /// Moves to `done` the pieces that most terms have along with it, and returns how many do.
    fn take_group(&self, rest: &mut Vec<u32>, done: &mut Vec<u32>) -> u32 {
        let company = |piece: u32, done: &[u32]| {
            let counts = done.iter().map(|&other| self.census.together(piece, other));
            counts.min().unwrap_or(1)
        };
        let (mut sharing, mut best) = (1, 0);
        for (index, &piece) in rest.iter().enumerate() {
            let count = if done.is_empty() {
                let counts = rest[index + 1..]
                    .iter()
                    .map(|&other| self.census.together(piece, other));
                counts.max().unwrap_or(1)
            } else {
                company(piece, done)
            };
            if count > sharing {
                (sharing, best) = (count, index);
            }
        }
        done.push(rest.remove(best));
        rest.retain(|&piece| {
            let joins = sharing == 1 || company(piece, done) >= sharing;
            if joins {
                done.push(piece);
            }
            !joins
        });
        sharing
    }

    /// A constant, or a sum that only this product uses, takes a sign for free. Failing those, the
    /// earliest operand takes it while the others are still being computed.
    fn cheapest_to_negate(&self, operands: &[Value], pieces: &[u32]) -> usize {
        let op = |value: Value| &self.table.nodes[value.index()];
        let is_own = |value: Value| {
            pieces.iter().any(|&piece| match self.census.piece(piece) {
                Piece::Power(factor) if self.census.occurrences(piece) == 1 => {
                    self.values[factor.base.index()].value == value
                }
                _ => false,
            })
        };
        let is_free = |&value: &Value| match *op(value) {
            Op::Literal(_) | Op::Constant(_) => true,
            Op::Sub(..) => is_own(value),
            Op::Add(_, last) => is_own(value) && matches!(op(last), Op::Mul(..)),
            _ => false,
        };
        operands.iter().position(is_free).unwrap_or(0)
    }

    /// Leaves the product of `operands`, which are sorted by their time, as the only one.
    fn multiply_out(&mut self, operands: &mut Vec<Value>) {
        while operands.len() > 1 {
            let (i, j) = self.existing_pair(operands).unwrap_or((0, 1));
            let product = self.mul(operands.remove(j), operands.remove(i));
            let place = operands.partition_point(|&other| self.ready(other) <= self.ready(product));
            operands.insert(place, product);
        }
    }

    fn existing_pair(&self, operands: &[Value]) -> Option<(usize, usize)> {
        if operands.len() == 2 {
            return None;
        }
        let mut pairs = (1..operands.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        pairs.find(|&(i, j)| {
            self.table
                .find(&product_of(operands[i], operands[j]))
                .is_some()
        })
    }

    /// A constant takes the sign that its first user needs, and keeps it for the sake of sharing.
    fn push_constant(&mut self, constant: Term, negative: &mut bool, operands: &mut Vec<Value>) {
        if self.purpose == Purpose::Occasional
            && let Some(known) = self.constants.multiple_of(constant.node)
            && let ratio = constant.scale / known.scale
            && is_tame(ratio)
        {
            operands.push(self.constant(known));
            if ratio.abs() != 1.0 {
                operands.push(self.literal(ratio.abs()));
            }
            *negative ^= ratio < 0.0;
            return;
        }
        let negated = *self
            .negated
            .entry(constant)
            .or_insert(*negative && !constant.is_zero());
        *negative ^= negated;
        operands.push(self.constant(if negated { -constant } else { constant }));
    }

    /// One or two values whose product is the power, apart from the sign of its base.
    fn halves(&mut self, factor: Factor) -> (Value, Option<Value>) {
        let Factor { base, exponent } = factor;
        let Signed { value, negative } = self.values[base.index()];
        let x = if negative && !factor.is_whole() {
            self.negate(value)
        } else {
            value
        };
        if exponent.abs() > LARGEST_SQUARED || !(factor.is_whole() || factor.is_half()) {
            let exponent = self.literal(exponent);
            let power = self.op(Op::Pair(Pairwise::Powf, x, exponent));
            self.arguments.insert(power, base.into());
            return (power, None);
        }
        if exponent > 0.0 && factor.is_whole() {
            return self.halves_of_whole(x, exponent as u32);
        }
        if exponent > 0.0 {
            // Not x / √x, which is NaN at 0.
            let root = self.op(Op::method(Unary::Sqrt, x));
            return (
                root,
                (exponent > 1.0).then(|| self.whole_power(x, exponent as u32)),
            );
        }
        // A root of something that may be negative could belong to a branch not taken.
        let powers = self.census.powers[base.index()];
        let has_root =
            (powers.root || powers.inverse_root) && self.algebra.never_negative(base.into());
        if factor.is_whole() && !has_root {
            let inverse = self.op(Op::method(Unary::Recip, x));
            return self.halves_of_whole(inverse, -exponent as u32);
        }
        let inverse_root = if powers.root {
            let root = self.op(Op::method(Unary::Sqrt, x));
            self.op(Op::method(Unary::Recip, root))
        } else {
            self.op(Op::Call(Function::RecipSqrt, x))
        };
        self.halves_of_whole(inverse_root, (-2.0 * exponent) as u32)
    }

    fn halves_of_whole(&mut self, x: Value, exponent: u32) -> (Value, Option<Value>) {
        if exponent == 1 {
            (x, None)
        } else if exponent % 2 == 1 {
            (x, Some(self.whole_power(x, exponent - 1)))
        } else {
            let half = self.whole_power(x, exponent / 2);
            (half, Some(half))
        }
    }

    fn whole_power(&mut self, x: Value, exponent: u32) -> Value {
        match self.halves_of_whole(x, exponent) {
            (x, Some(y)) => self.mul(x, y),
            (x, None) => x,
        }
    }

    fn mul(&mut self, x: Value, y: Value) -> Value {
        self.op(product_of(x, y))
    }

    pub fn negate(&mut self, x: Value) -> Value {
        match self.table.nodes[x.index()] {
            Op::Literal(number) => self.literal(-number.0),
            Op::Constant(index) if self.purpose == Purpose::Field => {
                self.constant(-self.constants.terms()[index])
            }
            _ => self.op(Op::Neg(x)),
        }
    }
}

fn product_of(x: Value, y: Value) -> Op {
    if x.0 <= y.0 {
        Op::Mul(x, y)
    } else {
        Op::Mul(y, x)
    }
}
