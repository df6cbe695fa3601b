//! Expressions.

use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, BinOp, ExprBinary, ExprMethodCall, ExprRange, ExprUnary, Lit, Token, UnOp};

use super::Resolver;
use super::scope::{TargetKind, text};
use super::types::NO_F32;
use crate::graph::{Comparison, Operator};
use crate::limits::NESTING;
use crate::lowering::eval::takes_mutable_receiver;
use crate::lowering::integer::{Int, IntType};
use crate::lowering::tree::{Expr, Kind, MethodCall, Op, Spelling};
use crate::refusal::{Location, Refusal};

impl Resolver {
    pub fn boxed(&mut self, expr: &syn::Expr) -> Box<Expr> {
        Box::new(self.expr(expr))
    }

    pub fn exprs(&mut self, list: &Punctuated<syn::Expr, Token![,]>) -> Vec<Expr> {
        list.iter().map(|expr| self.expr(expr)).collect()
    }

    pub fn expr(&mut self, expr: &syn::Expr) -> Expr {
        if self.depth >= NESTING {
            return Expr::refused(some_token(expr), crate::lowering::too_deep());
        }
        self.note_attributes(attributes(expr));
        self.depth += 1;
        let resolved = match self.exported(expr) {
            Some(exported) => exported,
            None => self.dispatch(expr),
        };
        self.depth -= 1;
        resolved
    }

    fn dispatch(&mut self, expr: &syn::Expr) -> Expr {
        use syn::Expr as E;
        match expr {
            E::Group(group) => self.expr(&group.expr),
            E::Paren(paren) => {
                Expr::new(self.expr(&paren.expr).kind, paren.paren_token.span.join())
            }
            E::Lit(literal) => self.literal(&literal.lit, false),
            E::Path(path) => self.path(path.qself.as_ref(), &path.path),
            E::Unary(unary) => self.unary(unary),
            E::Binary(binary) => self.binary(binary),
            E::MethodCall(call) => self.method_call(call),
            E::Range(range) => self.range(range),
            E::Struct(literal) => self.construction(literal),
            E::Closure(closure) => self.closure(closure),
            E::Macro(call) => self.invocation(&call.mac),
            E::If(first) => self.conditional(first),
            E::Match(selection) => self.selection(selection),
            E::ForLoop(looped) => self.for_loop(looped),
            E::While(it) => self.while_loop(
                it.while_token.span,
                it.label.as_ref(),
                Some(&it.cond),
                &it.body,
            ),
            E::Loop(it) => self.while_loop(it.loop_token.span, it.label.as_ref(), None, &it.body),
            E::Return(it) => self.jump(it.return_token.span, None, None, it.expr.as_deref()),
            E::Break(it) => self.jump(
                it.break_token.span,
                Some(TargetKind::Loop),
                it.label.as_ref(),
                it.expr.as_deref(),
            ),
            E::Continue(it) => self.jump(
                it.continue_token.span,
                Some(TargetKind::Iteration),
                it.label.as_ref(),
                None,
            ),
            E::Const(constant) => self.block(&constant.block),
            E::Block(plain) if plain.label.is_none() => self.block(&plain.block),
            _ => self.compound(expr),
        }
    }

    fn compound(&mut self, expr: &syn::Expr) -> Expr {
        use syn::Expr as E;
        let (at, kind): (Location, _) = match expr {
            E::Array(it) => (
                it.bracket_token.span.join().into(),
                Kind::Array(self.exprs(&it.elems)),
            ),
            E::Tuple(it) => (
                it.paren_token.span.join().into(),
                Kind::Tuple(self.exprs(&it.elems)),
            ),
            E::Repeat(it) => {
                let kind = Kind::Repeat(self.boxed(&it.expr), self.boxed(&it.len));
                (it.bracket_token.span.join().into(), kind)
            }
            E::Try(it) => {
                self.exits += 1;
                let value = self.boxed(&it.expr);
                (value.at.to(it.question_token.span), Kind::Try(value))
            }
            E::Infer(it) => (it.underscore_token.span.into(), Kind::Discard),
            E::Block(it) => {
                let block = self.targeted(TargetKind::Block, it.label.as_ref(), |this| {
                    this.block(&it.block)
                });
                (block.at, Kind::Labelled(Box::new(block)))
            }
            E::Assign(it) => {
                let (place, value) = (self.boxed(&it.left), self.boxed(&it.right));
                (place.at.to(value.at), Kind::Assign(place, None, value))
            }
            E::Call(it) => {
                self.in_callee = true;
                let function = self.boxed(&it.func);
                self.in_callee = false;
                (
                    function.at.to(it.paren_token.span.join()),
                    Kind::Call(function, self.exprs(&it.args)),
                )
            }
            E::Cast(it) => {
                let value = self.boxed(&it.expr);
                (
                    value.at.to(Location::of(&it.ty)),
                    Kind::Cast(value, self.ty(&it.ty)),
                )
            }
            E::Field(it) => {
                let base = self.boxed(&it.base);
                let member = Spelling::new(it.member.to_token_stream());
                (
                    base.at.to(Location::of(&it.member)),
                    Kind::Field(base, member),
                )
            }
            E::Index(it) => {
                let base = self.boxed(&it.expr);
                (
                    base.at.to(it.bracket_token.span.join()),
                    Kind::Index(base, self.boxed(&it.index)),
                )
            }
            E::Let(it) => {
                let value = self.boxed(&it.expr);
                let at = Location::from(it.let_token.span).to(value.at);
                (
                    at,
                    Kind::Let(Box::new(self.refutable_pattern(&it.pat)), value),
                )
            }
            E::Reference(it) => {
                let value = self.boxed(&it.expr);
                let at = Location::from(it.and_token.span).to(value.at);
                (
                    at,
                    if it.mutability.is_some() {
                        Kind::BorrowMut(value)
                    } else {
                        Kind::Borrow(value)
                    },
                )
            }
            _ => return unsupported(expr),
        };
        Expr::new(kind, at)
    }

    pub fn literal(&mut self, literal: &Lit, negated: bool) -> Expr {
        let at = literal.span();
        let (digits, suffix) = match literal {
            Lit::Bool(truth) => return Expr::new(Kind::Bool(truth.value), at),
            Lit::Str(_) => return Expr::new(Kind::Text, at),
            Lit::Float(float) => (float.base10_digits(), float.suffix()),
            Lit::Int(int) => (int.base10_digits(), int.suffix()),
            _ => {
                return Expr::refused(
                    at,
                    "this literal is not supported; use a number or a `bool`",
                );
            }
        };
        let kind = match (literal, suffix) {
            (_, "f32") => {
                self.refuse_function(Refusal::new(at, NO_F32));
                return Expr::refused(at, NO_F32);
            }
            (Lit::Float(_), "") | (_, "f64") => {
                let value = digits.parse::<f64>().ok().filter(|value| value.is_finite());
                value.map(|value| Kind::Real(if negated { -value } else { value }))
            }
            _ => {
                let class = match suffix {
                    "" => Some(self.program.untyped_literal()),
                    _ => IntType::from_name(suffix).map(Into::into),
                };
                digits
                    .parse::<i128>()
                    .ok()
                    .zip(class)
                    .map(|(value, class)| {
                        let value = if negated { -value } else { value };
                        Kind::Int(Int { value, class })
                    })
            }
        };
        let invalid = || {
            Kind::Refused(Refusal::mistake(
                at,
                "this is not a number that fits its type",
            ))
        };
        Expr::new(kind.unwrap_or_else(invalid), at)
    }

    fn unary(&mut self, unary: &ExprUnary) -> Expr {
        let start = Location::of(&unary.op);
        // `-128_i8` is valid although `128_i8` is not.
        if let (UnOp::Neg(_), syn::Expr::Lit(literal)) = (&unary.op, &*unary.expr)
            && matches!(literal.lit, Lit::Int(_) | Lit::Float(_))
        {
            let literal = self.literal(&literal.lit, true);
            return Expr::new(literal.kind, start.to(literal.at));
        }
        let operand = self.boxed(&unary.expr);
        let at = start.to(operand.at);
        let kind = match unary.op {
            UnOp::Neg(_) => Kind::Neg(operand),
            UnOp::Not(_) => Kind::Not(operand),
            UnOp::Deref(_) => Kind::Deref(operand),
            _ => return Expr::refused(at, "this operator is not supported"),
        };
        Expr::new(kind, at)
    }

    fn binary(&mut self, binary: &ExprBinary) -> Expr {
        let Some((op, assigns)) = operator(&binary.op) else {
            return Expr::refused(Location::of(&binary.op), "this operator is not supported");
        };
        if assigns {
            let (place, value) = (self.boxed(&binary.left), self.boxed(&binary.right));
            let at = place.at.to(value.at);
            return Expr::new(Kind::Assign(place, Some(op), value), at);
        }
        let mut operands = vec![(op, &*binary.right)];
        let mut leftmost = &*binary.left;
        while let syn::Expr::Binary(inner) = leftmost
            && let Some((op, false)) = operator(&inner.op)
        {
            self.note_attributes(&inner.attrs);
            operands.push((op, &inner.right));
            leftmost = &inner.left;
        }
        let first = self.boxed(leftmost);
        let operands = operands.into_iter().rev();
        let links: Vec<_> = operands
            .map(|(op, operand)| (op, self.expr(operand)))
            .collect();
        let at = first.at.to(links[links.len() - 1].1.at);
        Expr::new(Kind::Chain(first, links), at)
    }

    pub fn range(&mut self, range: &ExprRange) -> Expr {
        let dots = Location::of(&range.limits);
        let [start, end] =
            [&range.start, &range.end].map(|end| end.as_ref().map(|end| self.boxed(end)));
        let [first, last] = [&start, &end].map(|end| end.as_ref().map_or(dots, |end| end.at));
        let inclusive = matches!(range.limits, syn::RangeLimits::Closed(_));
        Expr::new(Kind::Range(start, end, inclusive), first.to(last))
    }

    fn method_call(&mut self, call: &ExprMethodCall) -> Expr {
        let receiver = self.expr(&call.receiver);
        let at = receiver.at.to(call.paren_token.span.join());
        let (method, turbofish) = (&call.method, &call.turbofish);
        let name = text(method);
        let call = MethodCall {
            receiver,
            mutates: takes_mutable_receiver(&name),
            name: name.into(),
            name_at: method.span().into(),
            spelling: self
                .portable(turbofish.to_token_stream())
                .map(|()| Spelling::new(quote!(#method #turbofish))),
            output: turbofish
                .as_ref()
                .map(|generics| self.type_argument(generics.args.first())),
            generics: (turbofish.iter().flat_map(|generics| &generics.args))
                .map(|argument| self.length_argument(argument))
                .collect(),
            arguments: self.exprs(&call.args),
        };
        Expr::new(Kind::Method(Box::new(call)), at)
    }
}

/// Whether `op` is one like `+=`.
pub fn assigns(op: &BinOp) -> bool {
    operator(op).is_none_or(|(_, assigns)| assigns)
}

/// The operator, and whether it assigns its result.
fn operator(op: &BinOp) -> Option<(Op, bool)> {
    let plain = match op {
        BinOp::Add(_) | BinOp::AddAssign(_) => Op::Arithmetic(Operator::Add),
        BinOp::Sub(_) | BinOp::SubAssign(_) => Op::Arithmetic(Operator::Sub),
        BinOp::Mul(_) | BinOp::MulAssign(_) => Op::Arithmetic(Operator::Mul),
        BinOp::Div(_) | BinOp::DivAssign(_) => Op::Arithmetic(Operator::Div),
        BinOp::Rem(_) | BinOp::RemAssign(_) => Op::Arithmetic(Operator::Rem),
        BinOp::BitAnd(_) | BinOp::BitAndAssign(_) => Op::BitAnd,
        BinOp::BitOr(_) | BinOp::BitOrAssign(_) => Op::BitOr,
        BinOp::BitXor(_) | BinOp::BitXorAssign(_) => Op::BitXor,
        BinOp::Shl(_) | BinOp::ShlAssign(_) => Op::Shl,
        BinOp::Shr(_) | BinOp::ShrAssign(_) => Op::Shr,
        BinOp::And(_) => Op::And,
        BinOp::Or(_) => Op::Or,
        BinOp::Lt(_) => Op::Compare(Comparison::Less),
        BinOp::Le(_) => Op::Compare(Comparison::LessOrEqual),
        BinOp::Gt(_) => Op::Compare(Comparison::Greater),
        BinOp::Ge(_) => Op::Compare(Comparison::GreaterOrEqual),
        BinOp::Eq(_) => Op::Compare(Comparison::Equal),
        BinOp::Ne(_) => Op::Compare(Comparison::NotEqual),
        _ => return None,
    };
    let assigns = matches!(
        op,
        BinOp::AddAssign(_)
            | BinOp::SubAssign(_)
            | BinOp::MulAssign(_)
            | BinOp::DivAssign(_)
            | BinOp::RemAssign(_)
            | BinOp::BitAndAssign(_)
            | BinOp::BitOrAssign(_)
            | BinOp::BitXorAssign(_)
            | BinOp::ShlAssign(_)
            | BinOp::ShrAssign(_)
    );
    Some((plain, assigns))
}

fn attributes(expr: &syn::Expr) -> &[Attribute] {
    macro_rules! of {
        ($($variant:ident)*) => {
            match expr {
                $(syn::Expr::$variant(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    of!(Array Assign Binary Block Break Call Cast Closure Const Continue Field ForLoop Group If Index
        Let Lit Loop Macro Match MethodCall Paren Path Range Reference Repeat Return Tuple Unary While)
}

/// A token of `expr`, found without printing a chain that may be thousands of links long.
fn some_token(expr: &syn::Expr) -> Location {
    match expr {
        syn::Expr::MethodCall(call) => call.method.span().into(),
        syn::Expr::Binary(binary) => Location::of(&binary.op),
        syn::Expr::Cast(cast) => cast.as_token.span.into(),
        syn::Expr::Index(index) => index.bracket_token.span.join().into(),
        syn::Expr::Call(call) => call.paren_token.span.join().into(),
        syn::Expr::Field(field) => Location::of(&field.member),
        _ => Location::of(expr),
    }
}

fn unsupported(expr: &syn::Expr) -> Expr {
    match expr {
        syn::Expr::Unsafe(block) => Expr::refused(
            block.unsafe_token.span,
            "`unsafe` is not supported in a Hamiltonian; pass the value as a parameter",
        ),
        _ => Expr::refused(
            Location::of(expr),
            "this kind of expression is not supported in a Hamiltonian",
        ),
    }
}
