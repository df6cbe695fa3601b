//! Blocks, branches, loops and jumps.

use proc_macro2::Span;
use syn::{Block, ExprForLoop, ExprIf, ExprMatch, Lifetime, Local, Pat, Stmt};

use super::Resolver;
use super::scope::{Target, TargetKind};
use crate::lowering::tree::{Arm, Expr, ForLoop, Kind, Let, Statement, Type};
use crate::refusal::{Location, Refusal};

impl Resolver {
    pub fn block(&mut self, block: &Block) -> Expr {
        self.scoped(|this| {
            this.block_items(block.stmts.iter().filter_map(|statement| match statement {
                Stmt::Item(item) => Some(item),
                _ => None,
            }));
            let mut statements = Vec::new();
            let mut tail = None;
            for statement in &block.stmts {
                statements.extend(tail.take().map(Statement::Expr));
                let (expr, semicolon) = match statement {
                    Stmt::Item(_) => continue,
                    Stmt::Local(local) => {
                        statements.push(Statement::Let(this.local(local)));
                        continue;
                    }
                    Stmt::Expr(expr, semicolon) => {
                        this.in_statement = this.home.is_some() && semicolon.is_some();
                        (this.expr(expr), semicolon)
                    }
                    Stmt::Macro(call) => {
                        this.note_attributes(&call.attrs);
                        (this.invocation(&call.mac), &call.semi_token)
                    }
                };
                match semicolon {
                    Some(_) => statements.push(Statement::Expr(expr)),
                    None => tail = Some(expr),
                }
            }
            let kind = Kind::Block(statements, tail.map(Box::new));
            Expr::new(kind, block.brace_token.span.join())
        })
    }

    fn local(&mut self, local: &Local) -> Box<Let> {
        self.note_attributes(&local.attrs);
        let value = local.init.as_ref().map(|init| self.expr(&init.expr));
        let otherwise = local.init.as_ref().and_then(|init| init.diverge.as_ref());
        let otherwise = otherwise.map(|(_, block)| self.expr(block));
        let (pattern, ty) = match &local.pat {
            Pat::Type(typed) if otherwise.is_some() => {
                (self.refutable_pattern(&typed.pat), self.ty(&typed.ty))
            }
            pattern if otherwise.is_some() => (self.refutable_pattern(pattern), Type::Any),
            pattern => self.typed_pattern(pattern),
        };
        Box::new(Let {
            pattern,
            ty,
            value,
            otherwise,
        })
    }

    pub fn conditional(&mut self, first: &ExprIf) -> Expr {
        let mut branches = Vec::new();
        let mut current = first;
        let otherwise = loop {
            branches.push(
                self.scoped(|this| (this.expr(&current.cond), this.block(&current.then_branch))),
            );
            match current.else_branch.as_ref().map(|branch| &*branch.1) {
                Some(syn::Expr::If(next)) => current = next,
                last => break last.map(|block| self.boxed(block)),
            }
        };
        let end = otherwise
            .as_ref()
            .map_or(current.then_branch.brace_token.span.join(), |block| {
                block.at.end
            });
        let at = Location::from(first.if_token.span).to(end);
        Expr::new(Kind::If(branches, otherwise), at)
    }

    pub fn selection(&mut self, selection: &ExprMatch) -> Expr {
        let value = self.boxed(&selection.expr);
        let arms = selection.arms.iter().map(|arm| {
            self.note_attributes(&arm.attrs);
            let (pattern, guard) = match &arm.pat {
                Pat::Guard(guarded) => (&*guarded.pat, Some(&guarded.guard)),
                pattern => (pattern, None),
            };
            self.scoped(|this| Arm {
                pattern: this.refutable_pattern(pattern),
                guard: guard.map(|guard| this.expr(guard)),
                body: this.expr(&arm.body),
            })
        });
        let at = Location::from(selection.match_token.span).to(selection.brace_token.span.join());
        Expr::new(Kind::Match(value, arms.collect()), at)
    }

    pub fn targeted<T>(
        &mut self,
        kind: TargetKind,
        label: Option<&syn::Label>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let label = label.map(|label| label.name.ident.clone());
        self.body().targets.push(Target { kind, label });
        let result = self.scoped(inside);
        self.body().targets.pop();
        result
    }

    pub fn for_loop(&mut self, looped: &ExprForLoop) -> Expr {
        let source = self.expr(&looped.expr);
        let label = looped.label.as_ref();
        let exits = self.exits;
        let (pattern, body) = self.targeted(TargetKind::Loop, label, |this| {
            this.targeted(TargetKind::Iteration, label, |this| {
                (this.pattern(&looped.pat), this.block(&looped.body))
            })
        });
        let at = Location::from(looped.for_token.span).to(source.at);
        let looped = ForLoop {
            pattern,
            source,
            body,
            may_leave: self.exits > exits,
        };
        Expr::new(Kind::For(Box::new(looped)), at)
    }

    pub fn while_loop(
        &mut self,
        keyword: Span,
        label: Option<&syn::Label>,
        condition: Option<&syn::Expr>,
        body: &Block,
    ) -> Expr {
        self.targeted(TargetKind::Loop, label, |this| {
            let condition = condition.map(|condition| this.boxed(condition));
            let body = this.targeted(TargetKind::Iteration, label, |this| this.block(body));
            let at =
                Location::from(keyword).to(condition.as_ref().map_or(keyword, |last| last.at.end));
            Expr::new(Kind::While(condition, Box::new(body)), at)
        })
    }

    /// A `break` from a loop, a `continue` of an iteration, or without a kind a `return`.
    pub fn jump(
        &mut self,
        keyword: Span,
        kind: Option<TargetKind>,
        label: Option<&Lifetime>,
        value: Option<&syn::Expr>,
    ) -> Expr {
        let value = value.map(|value| self.boxed(value));
        let leaves_iteration_only = kind == Some(TargetKind::Iteration) && label.is_none();
        self.exits += usize::from(!leaves_iteration_only);
        let Some(kind) = kind else {
            return Expr::new(Kind::Jump(0, value), keyword);
        };
        let target = self.body().targets.iter().rposition(|target| match label {
            None => target.kind == kind,
            Some(label) => {
                let is_iteration = |kind| kind == TargetKind::Iteration;
                target.label.as_ref() == Some(&label.ident)
                    && is_iteration(target.kind) == is_iteration(kind)
            }
        });
        let kind = match target {
            Some(index) => Kind::Jump(index + 1, value),
            None => Kind::Refused(Refusal::mistake(
                keyword,
                "there is no such loop to leave here",
            )),
        };
        Expr::new(kind, keyword)
    }
}
