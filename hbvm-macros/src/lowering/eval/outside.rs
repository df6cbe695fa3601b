//! Expressions over names that the macro cannot see.
//!
//! Their type is unknown, so they are kept as written until one is used as an `f64`. It then
//! becomes a leaf of the graph, and rustc checks that it really is an `f64`.

use std::collections::{BTreeMap, HashMap};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use proc_macro2::Literal;
use quote::ToTokens;

use super::expr::varying;
use super::index::within;
use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Comparison, Condition, Id};
use crate::limits::BRACKETS;
use crate::lowering::integer::{Int, IntType};
use crate::lowering::tree::{Expr, Kind, Op, Spelling};
use crate::model::Opaque;
use crate::refusal::{Location, Refusal};

/// The most tokens in one expression; every use of a variable repeats its definition.
const LARGEST: usize = 20_000;

/// An index into [`Outsides::terms`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Outside(pub usize);

/// What is done to the operands of a term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Form {
    Path(Spelling),
    Real(Id),
    Int(i128, Option<IntType>),
    Bool(bool),
    Array,
    Vector,
    /// A matrix with this many rows.
    Matrix(usize),
    Complex,
    /// An `f64` or a complex number, as the latter.
    AsComplex,
    /// The export with this key and first name.
    Export(u64, Rc<str>),
    Tuple,
    Borrow,
    Index,
    Field(Spelling),
    Call,
    Method(Spelling),
    Binary(Op),
    Neg,
    Not,
    Cast(&'static str),
    /// An array that rustc confirms to have this length, and not to be a slice.
    OfLength(usize),
    /// A `bool` as 1 or 0.
    Indicator,
}

impl PartialEq for Spelling {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Spelling {}

impl Hash for Spelling {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.text.hash(hasher);
    }
}

pub struct Term {
    pub form: Form,
    pub operands: Vec<Outside>,
    /// Whether it involves a parameter or the time.
    pub varies: bool,
    /// Whether it involves an export.
    pub is_exported: bool,
    pub size: usize,
    depth: usize,
    real: Option<Id>,
}

#[derive(Default)]
pub struct Outsides {
    pub terms: Vec<Term>,
    indices: HashMap<(Form, Vec<Outside>), Outside>,
    /// The graph's leaves, and the index of each by its text.
    pub opaques: Vec<Opaque>,
    opaque_indices: HashMap<String, usize>,
    /// The least length assumed of each array.
    pub lengths: BTreeMap<Outside, (usize, Location)>,
}

impl Outsides {
    /// The index of `opaque` among the graph's leaves.
    pub fn index_of(&mut self, opaque: Opaque) -> usize {
        let text = match &opaque {
            Opaque::Constant(value) | Opaque::Function(value) | Opaque::Supplied { value, .. } => {
                value.to_string()
            }
            Opaque::Table(table, reading) => format!("{table:?} {reading:?}"),
        };
        let next = self.opaques.len();
        let index = *self.opaque_indices.entry(text).or_insert(next);
        if index == next {
            self.opaques.push(opaque);
        }
        index
    }
}

pub(super) fn undifferentiable(name: &str, at: Location) -> Refusal {
    let message = format!(
        "the macro cannot differentiate `{name}`, because it cannot see its body; mark it `#[hbvm::symbolic]` if it is yours, or else call it from a function marked `#[hbvm::symbolic(derivative = ..)]`"
    );
    Refusal::new(at, message)
}

impl Machine<'_> {
    fn term(&mut self, form: Form, operands: Vec<Outside>, at: Location) -> Flow<Outside> {
        self.spend(6 + operands.len(), at)?;
        let key = (form, operands);
        if let Some(&known) = self.outsides.indices.get(&key) {
            return Ok(known);
        }
        let (form, operands) = key.clone();
        let parts = || {
            operands
                .iter()
                .map(|operand| &self.outsides.terms[operand.0])
        };
        let term = Term {
            varies: match form {
                Form::Real(x) => self.graph.as_literal(x).is_none(),
                _ => parts().any(|part| part.varies),
            },
            is_exported: matches!(form, Form::Export(..)) || parts().any(|part| part.is_exported),
            size: 1 + parts().map(|part| part.size).sum::<usize>(),
            depth: 1 + parts().map(|part| part.depth).max().unwrap_or(0),
            real: None,
            form,
            operands,
        };
        if term.size > LARGEST || term.depth > BRACKETS {
            let message = "this expression of outside values has grown too large; give its parts a type, as in `let x: f64 = ..`";
            return Err(Refusal::new(at, message).into());
        }
        self.steps += 12;
        let new = Outside(self.outsides.terms.len());
        self.outsides.terms.push(term);
        self.outsides.indices.insert(key, new);
        Ok(new)
    }

    /// `value` as an operand of something that only rustc can evaluate.
    fn operand(&mut self, value: &Value, at: Location) -> Flow<Outside> {
        let form = match value {
            Value::Outside(outside) => return Ok(*outside),
            Value::Real(x) => Form::Real(*x),
            Value::Int(int) => Form::Int(int.value, self.integers.known_type(int.class)),
            Value::Array(_) => Form::Array,
            Value::Vector(_) => Form::Vector,
            Value::Matrix(rows, _) => Form::Matrix(*rows),
            Value::Complex(_) => Form::Complex,
            Value::Tuple(_) | Value::Unit => Form::Tuple,
            Value::Bool(condition) if self.graph.as_truth(*condition).is_some() => {
                Form::Bool(*condition == self.truth(true))
            }
            Value::Bool(condition) if self.graph.is_fixed(*condition) => {
                let sides = [
                    self.convert(value.clone(), &Shape::Real, at)?,
                    self.literal(1.0),
                ];
                let operands = vec![self.operand(&sides[0], at)?, self.operand(&sides[1], at)?];
                return self.term(Form::Binary(Op::Compare(Comparison::Equal)), operands, at);
            }
            Value::Chosen(x, class) if self.graph.is_constant(*x) => {
                let ty = self.type_of(
                    Int {
                        value: 0,
                        class: *class,
                    },
                    at,
                )?;
                let operands = vec![self.term(Form::Real(*x), Vec::new(), at)?];
                return self.term(Form::Cast(ty.name()), operands, at);
            }
            Value::Chosen(..) | Value::Undecided => {
                return Err(value.is_not("a number", at).into());
            }
            _ => {
                let message = format!(
                    "the macro cannot pass {} to code that it cannot see; mark that code `#[hbvm::symbolic]`",
                    value.describe()
                );
                return Err(Refusal::new(at, message).into());
            }
        };
        let items = value.items().into_iter().flat_map(|items| items.iter());
        let operands = items
            .map(|item| self.operand(item, at))
            .collect::<Flow<_>>()?;
        self.term(form, operands, at)
    }

    pub(super) fn outside(&mut self, form: Form, values: &[Value], at: Location) -> Flow {
        let operands = values
            .iter()
            .map(|value| self.operand(value, at))
            .collect::<Flow<_>>()?;
        self.term(form, operands, at).map(Value::Outside)
    }

    pub(super) fn outside_path(&mut self, path: &Spelling, at: Location) -> Flow {
        self.outside(Form::Path(path.clone()), &[], at)
    }

    pub(super) fn outside_field(&mut self, base: Outside, member: &Spelling, at: Location) -> Flow {
        self.outside(Form::Field(member.clone()), &[Value::Outside(base)], at)
    }

    pub(super) fn outside_item(
        &mut self,
        whole: Outside,
        index: usize,
        is_tuple: bool,
        at: Location,
    ) -> Flow {
        if is_tuple {
            let member = Spelling::new(Literal::usize_unsuffixed(index).to_token_stream());
            return self.outside_field(whole, &member, at);
        }
        self.outside(
            Form::Index,
            &[Value::Outside(whole), Value::usize(index)],
            at,
        )
    }

    pub(super) fn outside_index(&mut self, array: Outside, index: Value, at: Location) -> Flow {
        let index = match index {
            Value::Outside(_) | Value::Tuple(_) | Value::Chosen(..) => {
                self.without_state(index, array, at)?
            }
            Value::Range(_) => {
                let (start, Some(end)) = self.slice_ends(&index, at)? else {
                    return Err(self.invisible_length(array, at).into());
                };
                let items = within(start..end, end, at)?
                    .map(|index| self.outside_item(array, index, false, at));
                return Ok(Value::array(items.collect::<Flow<Vec<_>>>()?));
            }
            _ => Value::usize(self.count(index, "an index", at)?),
        };
        self.outside(Form::Index, &[Value::Outside(array), index], at)
    }

    pub(super) fn outside_call(
        &mut self,
        function: Outside,
        arguments: Vec<Value>,
        written: &[Expr],
        at: Location,
    ) -> Flow {
        let mut operands = vec![Value::Outside(function)];
        for (index, argument) in arguments.into_iter().enumerate() {
            let argument = self.without_state(argument, function, at)?;
            operands.push(self.as_written(argument, written.get(index), at)?);
        }
        self.outside(Form::Call, &operands, at)
    }

    /// `argument`, with the `&` that it was written with.
    pub(super) fn as_written(
        &mut self,
        argument: Value,
        written: Option<&Expr>,
        at: Location,
    ) -> Flow {
        match written.map(|expr| &expr.kind) {
            Some(Kind::Borrow(_)) => self.outside(Form::Borrow, &[argument], at),
            _ => Ok(argument),
        }
    }

    fn without_state(&mut self, argument: Value, function: Outside, at: Location) -> Flow {
        if !self.involves_state(&argument, at)? {
            return Ok(argument);
        }
        Err(undifferentiable(&self.name_in(function), at).into())
    }

    pub(super) fn involves_state(&mut self, value: &Value, at: Location) -> Flow<bool> {
        self.spend(1, at)?;
        let value = self.dereferenced(value.clone(), at)?;
        if let Value::Real(x) | Value::Chosen(x, _) = value {
            return Ok(self.graph.depends_on_state(x));
        }
        for item in value.items().into_iter().flat_map(|items| items.iter()) {
            if self.involves_state(item, at)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether arithmetic on the two should be taken for `f64` now, before it grows any larger.
    pub(super) fn is_unwieldy(&self, a: Outside, b: Outside) -> bool {
        let terms = [a, b].map(|outside| &self.outsides.terms[outside.0]);
        terms
            .iter()
            .any(|term| term.depth > BRACKETS / 2 || term.size > LARGEST / 8)
    }

    pub(super) fn outside_real(&mut self, outside: Outside, at: Location) -> Flow<Id> {
        let term = &self.outsides.terms[outside.0];
        if let Some(known) = term.real {
            return Ok(known);
        }
        let is_integer =
            |operand: &Outside| matches!(self.outsides.terms[operand.0].form, Form::Int(..));
        if matches!(term.form, Form::Binary(_)) && term.operands.iter().any(is_integer) {
            return Err(Value::usize(0).is_not("an `f64`", at).into());
        }
        // Arithmetic goes into the graph, so that `M[i] * M[j]` needs a leaf for each mass only.
        let real = match (&term.form, &term.operands[..]) {
            (&Form::Binary(Op::Arithmetic(operator)), &[a, b]) => {
                let (x, y) = (self.outside_real(a, at)?, self.outside_real(b, at)?);
                self.graph.operator(operator, x, y)
            }
            (Form::Neg, &[a]) => {
                let x = self.outside_real(a, at)?;
                self.graph.neg(x)
            }
            _ => self.leaf(outside, at)?,
        };
        self.outsides.terms[outside.0].real = Some(real);
        Ok(real)
    }

    pub(super) fn outside_condition(&mut self, outside: Outside, at: Location) -> Flow<Condition> {
        let indicator = self.term(Form::Indicator, vec![outside], at)?;
        let (x, half) = (self.outside_real(indicator, at)?, self.graph.literal(0.5));
        Ok(self.graph.compare(Comparison::Greater, x, half))
    }

    /// Has rustc confirm that `array` is at least that long.
    pub(super) fn require_length(
        &mut self,
        array: Outside,
        length: usize,
        at: Location,
    ) -> Flow<()> {
        // An export checks each index where it is read.
        if self.outsides.terms[array.0].is_exported {
            return Ok(());
        }
        if self.outsides.terms[array.0].varies {
            return Err(self.invisible_length(array, at).into());
        }
        let required = self.outsides.lengths.entry(array).or_insert((length, at));
        required.0 = required.0.max(length);
        Ok(())
    }

    /// The outside `value` in the form of `other`, which has the same type.
    pub(super) fn shaped_like(&mut self, mut value: Value, other: &Value, at: Location) -> Flow {
        if let Value::Array(items) = other {
            value = self.outside(Form::OfLength(items.len()), &[value], at)?;
        }
        self.conform(value, &Shape::of(other), at)
    }

    /// The first name in a term.
    pub(super) fn name_in(&self, outside: Outside) -> String {
        let term = &self.outsides.terms[outside.0];
        match &term.form {
            Form::Path(path) => {
                let last = path.text.rsplit([':', ';']).next().unwrap_or_default();
                last.trim_matches([' ', '\n', '}', ')']).to_owned()
            }
            Form::Export(_, name) => name.to_string(),
            form => {
                let mut names = term.operands.iter().map(|&operand| self.name_in(operand));
                match (names.find(|name| !name.is_empty()), form) {
                    (None, Form::Method(method)) => method.text.to_string(),
                    (name, _) => name.unwrap_or_default(),
                }
            }
        }
    }

    /// The error for needing the value of `outside` now, as `purpose`.
    pub(super) fn invisible(&self, outside: Outside, purpose: &str, at: Location) -> Refusal {
        if self.outsides.terms[outside.0].varies {
            return varying(purpose, "a parameter or on `t`", at);
        }
        self.unseen_value(outside, purpose, at)
    }

    /// The error for needing to look into `outside`, as `purpose`.
    pub(super) fn unseen_value(&self, outside: Outside, purpose: &str, at: Location) -> Refusal {
        let message = format!(
            "{purpose} must be known to the macro, which cannot see `{}`; mark it `#[hbvm::symbolic]`",
            self.name_in(outside)
        );
        Refusal::new(at, message)
    }

    pub(super) fn invisible_length(&self, array: Outside, at: Location) -> Refusal {
        let name = self.name_in(array);
        let message = format!(
            "the macro cannot see the length of `{name}`; mark it `#[hbvm::symbolic]`, or copy it to a variable with a type, as in `let x: [f64; 3] = {name};`"
        );
        Refusal::new(at, message)
    }
}
