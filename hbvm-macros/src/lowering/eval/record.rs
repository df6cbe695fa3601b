//! Marked structs and enums: their values, their patterns and the members of their `impl`s.

use std::rc::Rc;

use super::place::Binding;
use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Comparison, Condition, Operator};
use crate::link::{MemberKey, Operand, Question};
use crate::lowering::tree::{
    Construction, Expr, FunctionId, Op, Pattern, RecordId, Type, VariantId,
};
use crate::refusal::{Location, Refusal};

impl<'a> Machine<'a> {
    /// Runs `body` on the types of the fields of each variant.
    pub(super) fn with_field_types<T>(
        &mut self,
        record: RecordId,
        body: impl FnOnce(&mut Self, Vec<&'a [Type]>) -> Flow<T>,
    ) -> Flow<T> {
        let items = |ty: &'a Type| match ty {
            Type::Tuple(items) => &items[..],
            _ => &[],
        };
        self.in_alias(self.program.records[record].types, |this, variants| {
            body(this, items(variants).iter().map(items).collect())
        })
    }

    pub(super) fn field_shapes(&mut self, variant: VariantId) -> Flow<Vec<Shape>> {
        self.with_field_types(variant.record, |this, variants| {
            Ok((variants[variant.index].iter().map(|ty| this.shape(ty))).collect())
        })
    }

    /// The value with these `fields`.
    pub(super) fn record(&mut self, variant: VariantId, fields: Vec<Value>, at: Location) -> Flow {
        let shapes = self.field_shapes(variant)?;
        if fields.len() != shapes.len() || fields.iter().any(|it| matches!(it, Value::Unset)) {
            let message = format!("this needs a value for each of its {} fields", shapes.len());
            return Err(Refusal::mistake(at, message).into());
        }
        let fields = fields.into_iter().zip(&shapes);
        let fields = fields.map(|(value, shape)| self.conform(value, shape, at));
        let fields = Rc::new(fields.collect::<Flow<Vec<_>>>()?);
        let definition = &self.program.records[variant.record];
        if !definition.is_enum {
            return Ok(Value::Record(variant.record, fields));
        }
        let mut items = vec![Value::Unset; 1 + definition.variants.len()];
        items[0] = Value::usize(variant.index);
        items[1 + variant.index] = Value::Tuple(fields);
        Ok(Value::Record(variant.record, Rc::new(items)))
    }

    pub(super) fn construction(&mut self, literal: &Construction, at: Location) -> Flow {
        let shapes = self.field_shapes(literal.variant)?;
        let mut fields = vec![Value::Unset; shapes.len()];
        for (number, value) in &literal.fields {
            fields[*number] = self.eval_as(value, &shapes[*number])?;
        }
        if let Some(base) = &literal.base {
            let value = self.eval_as(base, &Shape::Record(literal.variant.record))?;
            let Value::Record(_, others) = &value else {
                return Err(self.not_a_record(&value, base.at).into());
            };
            for (field, other) in fields.iter_mut().zip(others.iter()) {
                if matches!(field, Value::Unset) {
                    *field = other.clone();
                }
            }
        }
        self.record(literal.variant, fields, at)
    }

    pub(super) fn not_a_record(&self, value: &Value, at: Location) -> Refusal {
        match value {
            Value::Outside(outside) => self.unseen_value(*outside, "a struct or an enum", at),
            _ => value.is_not("a struct or an enum", at),
        }
    }

    pub(super) fn matches_record(
        &mut self,
        variant: VariantId,
        parts: &[(usize, Pattern)],
        value: Value,
        at: Location,
    ) -> Flow<Condition> {
        let (mut place, value) = self.follow(Binding::Value(value), at)?;
        let (mut fields, mut all) = match &value {
            Value::Record(record, items) if *record == variant.record => {
                (Rc::clone(items), self.truth(true))
            }
            _ => return Err(self.not_a_record(&value, at).into()),
        };
        if self.program.records[variant.record].is_enum {
            let Value::Tuple(own) = fields[1 + variant.index].clone() else {
                return Ok(self.truth(false));
            };
            let wanted = Value::usize(variant.index);
            all = self.compare(Comparison::Equal, fields[0].clone(), wanted, at)?;
            (fields, place) = (own, place.map(|place| place.element(1 + variant.index)));
        }
        for (number, part) in parts {
            let field = match (&place, fields.get(*number)) {
                (_, None) => return Ok(self.truth(false)),
                (Some(place), _) => place.element(*number).borrow(),
                (None, Some(field)) => field.clone(),
            };
            let matched = self.matches(part, field, place.is_some())?;
            all = self.graph.and(all, matched);
        }
        Ok(all)
    }

    /// The index of the variant of an enum that has no fields, which is then all there is to it.
    pub(super) fn plain_variant(&self, value: &Value) -> Option<Value> {
        let Value::Record(record, items) = value else {
            return None;
        };
        let record = &self.program.records[*record];
        let is_plain = record.variants.iter().all(|it| it.fields.is_empty());
        (record.is_enum && is_plain).then(|| items[0].clone())
    }

    /// The first of `keys` that a marked `impl` beside the type `record` has.
    fn first_member(&mut self, record: RecordId, keys: &[MemberKey]) -> Flow<Option<FunctionId>> {
        let members = &self.program.members;
        for key in keys {
            match members.get(&key.to_string()) {
                Some(None) => continue,
                Some(&found) => return Ok(found),
                None => {}
            }
            let open = keys
                .iter()
                .filter(|it| !members.contains_key(&it.to_string()));
            self.questions.extend(open.map(|key| Question::Member {
                owner: self.program.records[record].address.clone(),
                key: key.clone(),
            }));
            return Err(self.wait());
        }
        Ok(None)
    }

    /// The function or constant `name` of a marked type.
    pub(super) fn member(
        &mut self,
        record: RecordId,
        name: &str,
        at: Location,
    ) -> Flow<FunctionId> {
        let definition = &self.program.records[record];
        let keys = [MemberKey::Inherent, MemberKey::OfTrait];
        let keys = keys.map(|key| key(definition.address.id.clone(), name.to_owned()));
        let message = format!(
            "the macro cannot see `{}::{name}`; write it in an `impl` that is marked `#[hbvm::symbolic]`, without `cfg`",
            definition.name
        );
        let found = self.first_member(record, &keys)?;
        found.ok_or_else(|| Refusal::new(at, message).into())
    }

    /// `Disc::new` or `Disc::MASS`.
    pub(super) fn member_value(
        &mut self,
        record: RecordId,
        name: &str,
        generics: &[Option<Expr>],
        at: Location,
    ) -> Flow {
        let id = self.member(record, name, at)?;
        if self.program.functions[id].is_constant {
            self.constant(id, None, at)
        } else {
            self.function_value(id, generics)
        }
    }

    /// The function for `a op b`, or for `a op= b` if `assigns`, where one side is a marked type.
    pub(super) fn overload(
        &mut self,
        (op, assigns): (Op, bool),
        sides: [&Value; 2],
        at: Location,
    ) -> Flow<FunctionId> {
        let name = match op {
            Op::Arithmetic(Operator::Add) => "add",
            Op::Arithmetic(Operator::Sub) => "sub",
            Op::Arithmetic(Operator::Mul) => "mul",
            Op::Arithmetic(Operator::Div) => "div",
            _ => {
                let message = "this operator is not supported on a struct or an enum with fields; use `matches!`, or a method";
                return Err(Refusal::new(at, message).into());
            }
        };
        let name = format!("{name}{}", if assigns { "_assign" } else { "" });
        let records = sides.map(|side| match side {
            Value::Record(record, _) => Ok(Some(*record)),
            Value::Real(_) | Value::Outside(_) => Ok(None),
            _ => Err(()),
        });
        let [Ok(left), Ok(right)] = records else {
            let message = "an operator between a marked type and anything but another or an `f64` is not supported; use a method";
            return Err(Refusal::new(at, message).into());
        };
        let program = self.program;
        let operand = |record: Option<RecordId>, is_borrowed| Operand {
            owner: record.map(|record| program.records[record].address.id.clone()),
            is_borrowed,
        };
        // The interpreter does not tell a value from a reference to it.
        let keys = [(false, false), (true, true), (false, true), (true, false)]
            .map(|(a, b)| MemberKey::Operator(operand(left, a), name.clone(), operand(right, b)));
        let message = format!(
            "the macro cannot see this operator; mark the `impl` that has its `{name}` `#[hbvm::symbolic]`"
        );
        let found = match left.or(right) {
            Some(record) => self.first_member(record, &keys)?,
            None => None,
        };
        found.ok_or_else(|| Refusal::new(at, message).into())
    }

    pub(super) fn operate_on_records(&mut self, op: Op, a: Value, b: Value, at: Location) -> Flow {
        if let Op::Compare(Comparison::Equal | Comparison::NotEqual) = op
            && let Some((a, b)) = self.plain_variant(&a).zip(self.plain_variant(&b))
        {
            return self.operate(op, a, b, at);
        }
        let function = self.overload((op, false), [&a, &b], at)?;
        self.run(function, &[], vec![a, b], &Shape::Any, at)
    }
}
