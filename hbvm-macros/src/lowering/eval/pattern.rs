//! Matches values against patterns, and runs `let`.

use std::rc::Rc;

use super::generated::unknown_length;
use super::outside::Form;
use super::place::Binding;
use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Comparison, Condition};
use crate::lowering::tree::{Let, Op, Pattern, PatternKind};
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    pub(super) fn declare(&mut self, declaration: &Let) -> Flow<()> {
        let pattern = &declaration.pattern;
        let Some(source) = &declaration.value else {
            return self.declare_unset(pattern);
        };
        let shape = self.shape(&declaration.ty);
        let value = self.eval_as(source, shape.or(&implied_shape(pattern)))?;
        let value = self.conform(value, &shape, source.at)?;
        let Some(otherwise) = &declaration.otherwise else {
            return self.bind(pattern, value);
        };
        let matched = self.matches(pattern, value, false)?;
        self.branch(
            matched,
            pattern.at,
            |_| Ok(Value::Unit),
            |this| this.eval(otherwise),
        )?;
        Ok(())
    }

    /// `let x;`, whose one assignment may happen in either side of a branch.
    fn declare_unset(&mut self, pattern: &Pattern) -> Flow<()> {
        match &pattern.kind {
            PatternKind::Bind { slot, .. } => {
                let place = self.allocate(Value::Unset);
                self.set_slot(*slot, Binding::Place(place));
                Ok(())
            }
            PatternKind::Sequence { parts, .. } => {
                parts.iter().try_for_each(|part| self.declare_unset(part))
            }
            _ => self.bind(pattern, Value::Unset),
        }
    }

    pub(super) fn bind(&mut self, pattern: &Pattern, value: Value) -> Flow<()> {
        let matched = self.matches(pattern, value, false)?;
        if matched == self.truth(true) {
            return Ok(());
        }
        Err(Refusal::mistake(pattern.at, "this pattern does not fit its value").into())
    }

    /// Binds the variables of `pattern`, and tells whether it matches.
    ///
    /// `borrowed` says that the pattern has gone through a `&mut` without naming it.
    pub(super) fn matches(
        &mut self,
        pattern: &Pattern,
        value: Value,
        borrowed: bool,
    ) -> Flow<Condition> {
        let at = pattern.at;
        self.steps += 1;
        match &pattern.kind {
            PatternKind::Refused(refusal) => Err(refusal.clone().into()),
            PatternKind::Wild => Ok(self.truth(true)),
            PatternKind::Bind {
                slot,
                mutable,
                inner,
            } => {
                let matched = match inner {
                    Some(inner) => self.matches(inner, value.clone(), borrowed)?,
                    None => self.truth(true),
                };
                let binding = if *mutable {
                    // In edition 2021, `mut` goes back to binding by value.
                    let value = if borrowed {
                        self.pointee(value, at)?
                    } else {
                        value
                    };
                    Binding::Place(self.allocate(value))
                } else {
                    Binding::Value(value)
                };
                self.set_slot(*slot, binding);
                Ok(matched)
            }
            PatternKind::Reference(inner) => {
                let value = self.pointee(value, at)?;
                self.matches(inner, value, false)
            }
            PatternKind::Sequence {
                parts,
                rest,
                is_tuple,
            } => self.matches_sequence(parts, *rest, *is_tuple, value, at),
            PatternKind::Record(variant, parts) => self.matches_record(*variant, parts, value, at),
            PatternKind::Some(inner) => match value {
                Value::Option(Some(value)) => self.matches(inner, (*value).clone(), false),
                Value::Option(None) => Ok(self.truth(false)),
                Value::Maybe(is_some, value) => {
                    let matched = self.matches(inner, (*value).clone(), false)?;
                    Ok(self.graph.and(is_some, matched))
                }
                Value::Outside(outside) => {
                    Err(self.unseen_value(outside, "an `Option`", at).into())
                }
                other => Err(other.is_not("an `Option`", at).into()),
            },
            PatternKind::Or(cases) => {
                let mut any = self.truth(false);
                for case in cases {
                    let matched = self.matches(case, value.clone(), borrowed)?;
                    any = self.graph.or(any, matched);
                }
                Ok(any)
            }
            PatternKind::Test(expected) => match self.eval(expected)? {
                Value::Range(range) => self.contains(&range, value, at),
                expected => {
                    let equal =
                        self.operate(Op::Compare(Comparison::Equal), value, expected, at)?;
                    self.condition(equal, at)
                }
            },
        }
    }

    fn pointee(&mut self, value: Value, at: Location) -> Flow {
        match value {
            Value::Reference(place) => self.load(&place, at),
            value => Ok(value),
        }
    }

    fn matches_sequence(
        &mut self,
        parts: &[Pattern],
        rest: Option<usize>,
        is_tuple: bool,
        value: Value,
        at: Location,
    ) -> Flow<Condition> {
        let (place, value) = self.follow(Binding::Value(value), at)?;
        let items = match (&value, value.items()) {
            (_, Some(items)) => Rc::clone(items),
            (Value::Outside(array), _) if rest.is_some() || place.is_some() => {
                return Err(self.invisible_length(*array, at).into());
            }
            (Value::Placeholder(_, written), _) if rest.is_some() => {
                return Err(unknown_length(*written).into());
            }
            (Value::Outside(_), _) if !is_tuple => {
                let array = self.outside(Form::OfLength(parts.len()), &[value], at)?;
                Rc::new(self.unpack(array, parts.len(), false, at)?)
            }
            _ => Rc::new(self.unpack(value, parts.len(), is_tuple, at)?),
        };
        let fixed = parts.len() - usize::from(rest.is_some());
        let Some(spare) = items
            .len()
            .checked_sub(fixed)
            .filter(|&spare| spare == 0 || rest.is_some())
        else {
            return Ok(self.truth(false));
        };
        let mut all = self.truth(true);
        let mut next = 0;
        for (index, part) in parts.iter().enumerate() {
            let is_rest = rest == Some(index);
            let range = next..next + if is_rest { spare } else { 1 };
            next = range.end;
            self.steps += range.len();
            let item = match (&place, is_rest) {
                (Some(place), true) => place.slice(range).borrow(),
                (Some(place), false) => place.element(range.start).borrow(),
                (None, true) => Value::array(&items[range]),
                (None, false) => items[range.start].clone(),
            };
            let matched = self.matches(part, item, place.is_some())?;
            all = self.graph.and(all, matched);
        }
        Ok(all)
    }
}

/// The length that a pattern such as `[x, y, z]` asks for.
fn implied_shape(pattern: &Pattern) -> Shape {
    match &pattern.kind {
        PatternKind::Sequence {
            parts,
            rest: None,
            is_tuple: false,
        } => Shape::Array(Rc::new(Shape::Any), Some(parts.len())),
        _ => Shape::Any,
    }
}
