//! Slices and iterators whose length is known at run time. Their items are worked out when they are asked for.

use std::rc::Rc;

use super::arguments::sites_from;
use super::{Sizes, Source, item_by_item};
use crate::graph::{Binary, Comparison, Id, Open, Operator, Scope};
use crate::lowering::eval::iterator::Iter;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::{Range, Value};
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::integer::{Class, IntType};
use crate::lowering::tree::Op;
use crate::refusal::{Location, Refusal};

/// A window of up to this many items is an array, which patterns can take apart.
const WIDEST_WINDOW: f64 = 64.0;

pub struct Sequence {
    /// `None` if it is endless, or if only running it would tell.
    pub length: Option<Id>,
    pub items: Items,
}

pub enum Items {
    /// Those of the argument with this number among the slices.
    Slice(usize),
    /// Integers from this one on.
    Count(Id, Class),
    /// Those of an array of a fixed length.
    Listed(Vec<Value>),
    Repeated(Value),
    /// Item i is the inner one at `first + i * stride`.
    View {
        inner: Rc<Sequence>,
        first: Id,
        stride: Id,
    },
    /// Item i is the run of `size` inner ones from `i * stride` on.
    Runs {
        inner: Rc<Sequence>,
        stride: Id,
        size: Id,
    },
    Cycle(Rc<Sequence>, Id),
    Zip([Rc<Sequence>; 2]),
    /// An operator on the items of two sequences.
    Combined(Op, [Rc<Sequence>; 2]),
    Map(Rc<Sequence>, Value),
    // The rest can only be run through, since the place of an item is not known.
    Filter(Rc<Sequence>, Value),
    Flatten(Rc<Sequence>),
    Chain([Value; 2]),
}

impl Sequence {
    pub fn new(length: Option<Id>, items: Items) -> Rc<Self> {
        Rc::new(Self { length, items })
    }

    /// The sequence that a value is.
    pub fn within(value: &Value) -> Option<&Rc<Self>> {
        match value {
            Value::Iterator(iterator) => match &**iterator {
                Iter::Open(sequence) => Some(sequence),
                _ => None,
            },
            _ => None,
        }
    }

    /// The slices that its items are taken from.
    fn slices(&self) -> Vec<usize> {
        match &self.items {
            Items::Slice(slice) => vec![*slice],
            Items::View { inner, .. } | Items::Runs { inner, .. } | Items::Map(inner, _) => {
                inner.slices()
            }
            _ => Vec::new(),
        }
    }
}

impl From<Rc<Sequence>> for Value {
    fn from(sequence: Rc<Sequence>) -> Self {
        Iter::Open(sequence).into()
    }
}

impl Machine<'_> {
    pub(super) fn sizes(&mut self) -> &mut Sizes {
        self.large.get_or_insert_default()
    }

    /// Whether a range has an end that only the solver will know, in a system that may loop over such.
    pub(in crate::lowering::eval) fn is_open_range(&self, range: &Range) -> bool {
        let is_open = |end: &(Value, Location)| !matches!(end.0, Value::Int(_));
        self.large.is_some() && range.start.iter().chain(&range.end).any(is_open)
    }

    /// An integer that may depend on parameters and counters.
    pub(in crate::lowering::eval) fn open_integer(
        &mut self,
        value: Value,
        purpose: &str,
        at: Location,
    ) -> Flow<Id> {
        match self.dereferenced(value, at)? {
            Value::Chosen(x, _) if self.graph.is_constant(x) => Ok(x),
            value @ Value::Outside(_) => {
                let number = self.convert(value, &Shape::Real, at)?;
                let x = self.real(number, at)?;
                self.open_integer(Value::Chosen(x, IntType::USIZE.into()), purpose, at)
            }
            value => Ok(self
                .known(value, purpose, at)
                .map(|int| self.graph.literal(int.value as f64))?),
        }
    }

    /// The first integer of a range, and the one after its last.
    fn open_ends(&mut self, range: &Range) -> Flow<(Id, Option<Id>)> {
        let mut bound = |end: &Option<(Value, Location)>| {
            end.clone()
                .map(|(value, at)| self.open_integer(value, "a loop bound", at))
                .transpose()
        };
        let (start, end) = (bound(&range.start)?, bound(&range.end)?);
        let [zero, one] = [0.0, 1.0].map(|it| self.graph.literal(it));
        Ok((
            start.unwrap_or(zero),
            end.map(|end| {
                if range.inclusive {
                    self.graph.add(end, one)
                } else {
                    end
                }
            }),
        ))
    }

    pub(in crate::lowering::eval) fn counting(&mut self, range: &Range) -> Flow<Rc<Sequence>> {
        let (start, end) = self.open_ends(range)?;
        let ends = range.start.iter().chain(&range.end);
        let classes: Vec<_> = ends
            .filter_map(|end| self.as_chosen(&end.0))
            .map(|it| it.1)
            .collect();
        let class = classes.first().copied().unwrap_or(IntType::USIZE.into());
        classes
            .into_iter()
            .for_each(|other| self.integers.unify(class, other));
        Ok(Sequence::new(
            end.map(|end| self.left_of(end, start)),
            Items::Count(start, class),
        ))
    }

    /// `length - taken`, or 0.
    pub(in crate::lowering::eval) fn left_of(&mut self, length: Id, taken: Id) -> Id {
        if self.graph.as_literal(taken) == Some(0.0) {
            return length;
        }
        let (difference, zero) = (self.graph.sub(length, taken), self.graph.literal(0.0));
        self.graph.binary(Binary::Max, difference, zero)
    }

    /// `first + index * stride`, without the operations that do nothing, so that equal indices are one node.
    fn position_in(&mut self, first: Id, index: Id, stride: Id) -> Id {
        let offset = if self.graph.as_literal(stride) == Some(1.0) {
            index
        } else {
            self.graph.mul(index, stride)
        };
        match [first, offset].map(|it| self.graph.as_literal(it)) {
            [Some(0.0), _] => offset,
            [_, Some(0.0)] => first,
            _ => self.graph.add(first, offset),
        }
    }

    /// Anything that can be iterated, as a sequence.
    pub(in crate::lowering::eval) fn sequence(
        &mut self,
        value: Value,
        at: Location,
    ) -> Flow<Rc<Sequence>> {
        Ok(match self.iterate(value, at)? {
            Iter::Open(sequence) => sequence,
            Iter::Repeat(item) => Sequence::new(None, Items::Repeated(item)),
            Iter::Count(range, class) => {
                let length = (range.end != i128::MAX)
                    .then(|| self.graph.literal((range.end - range.start).max(0) as f64));
                Sequence::new(
                    length,
                    Items::Count(self.graph.literal(range.start as f64), class),
                )
            }
            Iter::Cycle(whole, _) => {
                let inner = self.sequence((*whole).into(), at)?;
                let period = inner.length.ok_or_else(|| item_by_item(at))?;
                Sequence::new(None, Items::Cycle(inner, period))
            }
            other => {
                let items = self.collect(other.into(), at)?;
                Sequence::new(
                    Some(self.graph.literal(items.len() as f64)),
                    Items::Listed(items),
                )
            }
        })
    }

    /// The item at an index that is in range.
    pub(in crate::lowering::eval) fn item(
        &mut self,
        sequence: &Sequence,
        index: Id,
        at: Location,
    ) -> Flow {
        let [zero, one] = [0.0, 1.0].map(|it| self.graph.literal(it));
        self.nested(at, |this| match &sequence.items {
            Items::Slice(slice) => Ok(this.element(*slice, index)),
            Items::Count(first, class) => Ok(Value::Chosen(this.position_in(*first, index, one), *class)),
            Items::Listed(items) => this.chosen_item(items, index, at),
            Items::Repeated(item) => Ok(item.clone()),
            Items::View { inner, first, stride } => {
                let index = this.position_in(*first, index, *stride);
                this.item(inner, index, at)
            }
            Items::Runs { inner, stride, size } => {
                let first = this.position_in(zero, index, *stride);
                this.run_of(inner, first, *size, at)
            }
            Items::Cycle(inner, period) => {
                let index = this.graph.operator(Operator::Rem, index, *period);
                this.item(inner, index, at)
            }
            Items::Zip([a, b]) => Ok(Value::pair(this.item(a, index, at)?, this.item(b, index, at)?)),
            Items::Combined(op, [a, b]) => {
                let (a, b) = (this.item(a, index, at)?, this.item(b, index, at)?);
                this.operate(*op, a, b, at)
            }
            Items::Map(inner, function) => {
                let item = this.item(inner, index, at)?;
                let message = "a closure that changes a variable is not supported here; write a `for` loop";
                this.without_effects(at, message, |this| this.apply(function, vec![item], &Shape::Any, at))
            }
            Items::Filter(..) | Items::Flatten(_) | Items::Chain(_) => {
                let message = "after `filter`, `flat_map` or `chain` over a slice, the items can only be added up; do this before them";
                Err(Refusal::new(at, message).into())
            }
        })
    }

    /// `size` items from `first` on.
    pub(in crate::lowering::eval) fn run_of(
        &mut self,
        inner: &Rc<Sequence>,
        first: Id,
        size: Id,
        at: Location,
    ) -> Flow {
        let (inner, stride) = (Rc::clone(inner), self.graph.literal(1.0));
        let view = Sequence::new(
            Some(size),
            Items::View {
                inner,
                first,
                stride,
            },
        );
        let Some(size @ 0.0..=WIDEST_WINDOW) = self.graph.as_literal(size) else {
            return Ok(view.into());
        };
        let items = (0..size as u32).map(|index| {
            let index = self.graph.literal(index.into());
            self.item(&view, index, at)
        });
        Ok(Value::array(items.collect::<Flow<Vec<_>>>()?))
    }

    fn element(&mut self, number: usize, index: Id) -> Value {
        let (slice, always) = (self.sizes().slices[number].clone(), self.truth(true));
        match slice.source {
            Source::State(offset, side) => {
                // In a branch that is not taken it may be out of range, and is still read.
                let [zero, one, width] =
                    [0, 1, slice.element.size()].map(|it| self.graph.literal(it as f64));
                let (last, index) = (
                    self.graph.sub(slice.length, one),
                    self.graph.binary(Binary::Max, index, zero),
                );
                let index = self.graph.binary(Binary::Min, index, last);
                let first = self.position_in(offset, index, width);
                slice
                    .element
                    .fill(&mut self.graph, always, &mut sites_from(first, side))
            }
            Source::Parameter(parameter) => {
                let over_sites = Scope::Loop {
                    counter: index,
                    count: self.graph.open(Open::Sites, &[]),
                };
                let is_per_site = self.sizes().loops.contains(&over_sites);
                *self.sizes().slices[number].is_per_site.get_or_insert(true) &= is_per_site;
                let mut fields = 0..;
                slice.element.fill(&mut self.graph, always, &mut |graph| {
                    graph.open(
                        Open::Element {
                            slice: parameter,
                            field: fields.next().unwrap_or(0),
                        },
                        &[index],
                    )
                })
            }
        }
    }

    /// How a message names a sequence.
    pub(in crate::lowering::eval) fn name_of(&mut self, sequence: &Sequence) -> String {
        sequence
            .slices()
            .first()
            .map_or("a range".to_owned(), |&slice| {
                format!("`{}`", self.sizes().slices[slice].name)
            })
    }

    /// `sequence[index]`, which the solver checks to be in range.
    pub(in crate::lowering::eval) fn index_sequence(
        &mut self,
        sequence: &Rc<Sequence>,
        index: Value,
        at: Location,
    ) -> Flow {
        let (length, name) = (
            sequence.length.ok_or_else(|| item_by_item(at))?,
            self.name_of(sequence),
        );
        if let Value::Range(range) = &index {
            let (start, end) = self.open_ends(range)?;
            let end = end.unwrap_or(length);
            for (low, high) in [(start, end), (end, length)] {
                let fits = self.graph.compare(Comparison::LessOrEqual, low, high);
                self.require(fits, &format!("a range is out of bounds for {name}"));
            }
            let size = match self.graph.fixed_difference(end, start) {
                Some(size) => self.graph.literal(size.max(0.0)),
                None => self.left_of(end, start),
            };
            return self.run_of(sequence, start, size, at);
        }
        if let Some((_, class)) = self.as_chosen(&index) {
            self.integers.unify(class, IntType::USIZE.into());
        }
        let index = self.open_integer(index, "an index", at)?;
        let list = self.graph.slices_in(index).into_iter().find_map(|number| {
            let mut slices = self.sizes().slices.iter();
            slices
                .find(|it| matches!(it.source, Source::Parameter(other) if other == number))
                .map(|it| format!(" from `{}`", it.name))
        });
        let fits = self.graph.compare(Comparison::Less, index, length);
        self.require(
            fits,
            &format!(
                "an index{} is out of range for {name}",
                list.unwrap_or_default()
            ),
        );
        self.item(sequence, index, at)
    }

    /// The length of two sequences side by side. Rust would drop what one has too many, but where that is a whole slice
    /// of parameters it is a mistake.
    pub(in crate::lowering::eval) fn common_length(
        &mut self,
        both: &[Rc<Sequence>; 2],
    ) -> Option<Id> {
        let (Some(a), Some(b)) = (both[0].length, both[1].length) else {
            return both[0].length.or(both[1].length);
        };
        let slices = self.sizes().slices.clone();
        let is_whole = |it: &Sequence| {
            it.slices().iter().any(|&slice| {
                matches!(slices[slice].source, Source::Parameter(_))
                    && Some(slices[slice].length) == it.length
            })
        };
        match both.iter().position(|it| is_whole(it)) {
            _ if a == b => Some(a),
            Some(whole) => {
                let fits = self.graph.compare(Comparison::Equal, a, b);
                let [name, other] = [whole, 1 - whole].map(|side| self.name_of(&both[side]));
                self.require(
                    fits,
                    &format!("{name} is not as long as what it is zipped with, from {other}"),
                );
                both[1 - whole].length
            }
            None => Some(self.graph.binary(Binary::Min, a, b)),
        }
    }

    /// An operator on each item, as in `force = -friction * p`.
    pub(in crate::lowering::eval) fn operate_on_sequences(
        &mut self,
        op: Op,
        operands: [Value; 2],
        at: Location,
    ) -> Flow {
        let [a, b] = operands.map(|operand| match operand {
            Value::Iterator(_) => self.sequence(operand, at),
            _ => Ok(Sequence::new(None, Items::Repeated(operand))),
        });
        let both = [a?, b?];
        self.sizes().has_slice_arithmetic = true;
        Ok(Sequence::new(self.common_length(&both), Items::Combined(op, both)).into())
    }
}
