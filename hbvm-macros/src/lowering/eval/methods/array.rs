//! Methods of arrays, slices and `Vec`s.

use std::ops::Range;
use std::rc::Rc;

use super::Invocation;
use crate::graph::Comparison;
use crate::lowering::eval::index::within;
use crate::lowering::eval::iterator::Iter;
use crate::lowering::eval::place::Place;
use crate::lowering::eval::value::{Items, Value};
use crate::lowering::eval::{Flow, Machine};
use crate::refusal::{Location, Refusal};

/// The methods that take `&mut self`.
pub const MUTATING: [&str; 15] = [
    "iter_mut",
    "as_mut_slice",
    "chunks_mut",
    "chunks_exact_mut",
    "split_at_mut",
    "first_mut",
    "last_mut",
    "swap",
    "reverse",
    "rotate_left",
    "rotate_right",
    "fill",
    "copy_from_slice",
    "push",
    "extend",
];

impl Machine<'_> {
    pub(super) fn array_method(&mut self, items: &Items, call: &Invocation) -> Flow<Option<Value>> {
        let at = call.at;
        let whole = || Value::Array(Rc::clone(items));
        Ok(Some(match (call.name, &call.arguments[..]) {
            ("iter" | "into_iter", []) => Iter::over(Rc::clone(items)).into(),
            ("len", []) => Value::usize(items.len()),
            ("is_empty", []) => Value::Bool(self.truth(items.is_empty())),
            ("as_slice" | "as_ref" | "each_ref" | "to_vec", []) => whole(),
            ("try_into", []) => Value::option(Some(whole())),
            ("first", []) => Value::option(items.first().cloned()),
            ("last", []) => Value::option(items.last().cloned()),
            ("get", [index]) => {
                let index = self.count(index.clone(), "an index", call.argument_at(0))?;
                Value::option(items.get(index).cloned())
            }
            ("map", [function]) => {
                let mapped = items
                    .iter()
                    .map(|item| self.apply(function, vec![item.clone()], call.hint.item(0), at));
                Value::array(mapped.collect::<Flow<Vec<_>>>()?)
            }
            ("windows" | "chunks" | "chunks_exact", [_]) => {
                let ranges = self.pieces(items.len(), call)?;
                Iter::over(Rc::new(
                    ranges
                        .into_iter()
                        .map(|range| Value::array(&items[range]))
                        .collect(),
                ))
                .into()
            }
            ("split_at", [_]) => {
                let [first, second] = self
                    .halves(items.len(), call)?
                    .map(|range| Value::array(&items[range]));
                Value::pair(first, second)
            }
            ("split_first" | "split_last", []) => {
                self.spend(items.len(), at)?;
                let split = if call.name == "split_first" {
                    items.split_first()
                } else {
                    items.split_last()
                };
                Value::option(split.map(|(one, rest)| Value::pair(one.clone(), Value::array(rest))))
            }
            ("as_flattened" | "concat", []) => {
                let rows = Iter::Flatten(Box::new(Iter::over(Rc::clone(items))), [None, None]);
                Value::array(self.collect(rows.into(), at)?)
            }
            ("contains", [wanted]) => {
                let mut any = self.truth(false);
                for item in items.iter() {
                    let equal =
                        self.compare(Comparison::Equal, item.clone(), wanted.clone(), at)?;
                    any = self.graph.or(any, equal);
                }
                Value::Bool(any)
            }
            // Only `iter::zip` takes an array itself.
            ("zip", [_]) if call.written.is_none() => return self.iterator_method(&whole(), call),
            _ => return Ok(None),
        }))
    }

    /// The ranges that `windows`, `chunks` or one of its variants goes through.
    fn pieces(&mut self, length: usize, call: &Invocation) -> Flow<Vec<Range<usize>>> {
        let size = self.positive_size(call)?;
        let step = if call.name == "windows" { 1 } else { size };
        let keeps_remainder = matches!(call.name, "chunks" | "chunks_mut");
        let ranges = (0..length)
            .step_by(step)
            .map(|start| start..length.min(start.saturating_add(size)));
        let ranges: Vec<_> = ranges
            .filter(|range| keeps_remainder || range.len() == size)
            .collect();
        self.spend(ranges.iter().map(|range| 2 + range.len()).sum(), call.at)?;
        Ok(ranges)
    }

    pub(super) fn positive_size(&mut self, call: &Invocation) -> Flow<usize> {
        let at = call.argument_at(0);
        match self.count(call.arguments[0].clone(), "a size", at)? {
            0 => {
                Err(Refusal::new(at, format!("`{}` panics on 0; use at least 1", call.name)).into())
            }
            size => Ok(size),
        }
    }

    fn halves(&mut self, length: usize, call: &Invocation) -> Flow<[Range<usize>; 2]> {
        let at = call.argument_at(0);
        let middle = self.count(call.arguments[0].clone(), "an index", at)?;
        self.spend(length, at)?;
        Ok([within(0..middle, length, at)?, middle..length])
    }

    pub(super) fn mutate_array(&mut self, place: &Place, array: Value, call: &Invocation) -> Flow {
        let at = call.at;
        let length = array.items().map_or(0, |items| items.len());
        let element =
            |index: Option<usize>| Value::option(index.map(|index| place.element(index).borrow()));
        let order: Vec<usize> = match (call.name, &call.arguments[..]) {
            ("iter_mut", []) => return self.iterate(place.clone().borrow(), at).map(Value::from),
            ("as_mut_slice", []) => return Ok(place.slice(0..length).borrow()),
            ("first_mut", []) => return Ok(element((0..length).next())),
            ("last_mut", []) => return Ok(element((0..length).next_back())),
            ("chunks_mut" | "chunks_exact_mut", [_]) => {
                let slices = self
                    .pieces(length, call)?
                    .into_iter()
                    .map(|range| place.slice(range).borrow());
                return Ok(Iter::over(Rc::new(slices.collect())).into());
            }
            ("split_at_mut", [_]) => {
                let [first, second] = self
                    .halves(length, call)?
                    .map(|range| place.slice(range).borrow());
                return Ok(Value::pair(first, second));
            }
            ("swap", [Value::Int(_), _]) => {
                let first =
                    self.position(call.arguments[0].clone(), length, call.argument_at(0))?;
                let second =
                    self.position(call.arguments[1].clone(), length, call.argument_at(1))?;
                drop(array);
                self.swap(&place.element(first), &place.element(second), at)?;
                return Ok(Value::Unit);
            }
            ("fill", [value]) => return self.overwrite(place, vec![value.clone(); length], at),
            ("copy_from_slice", [source]) => {
                let source = self.dereferenced(source.clone(), at)?;
                let items = self.unpack(source, length, false, call.argument_at(0))?;
                return self.overwrite(place, items, at);
            }
            ("push" | "extend", [added]) if matches!(array, Value::Array(_)) => {
                drop(array);
                let added = if call.name == "push" {
                    vec![added.clone()]
                } else {
                    self.collect(added.clone(), at)?
                };
                return self.append(place, added, at);
            }
            ("reverse", []) => (0..length).rev().collect(),
            ("rotate_left", [_]) => {
                let [front, back] = self.halves(length, call)?;
                back.chain(front).collect()
            }
            ("rotate_right", [_]) => {
                let [_, back] = self.halves(length, call)?;
                (back.len()..length).chain(0..back.len()).collect()
            }
            _ => return Err(call.unsupported(&array).into()),
        };
        let items = self.unpack(array, length, false, at)?;
        self.overwrite(
            place,
            order
                .into_iter()
                .map(|index| items[index].clone())
                .collect(),
            at,
        )
    }

    fn overwrite(&mut self, place: &Place, items: Vec<Value>, at: Location) -> Flow {
        self.spend(2 * items.len(), at)?;
        for (index, item) in items.into_iter().enumerate() {
            *self.modify(&place.element(index), at)? = item;
        }
        Ok(Value::Unit)
    }

    fn append(&mut self, place: &Place, added: Vec<Value>, at: Location) -> Flow {
        let mut copied = 0;
        if let Value::Array(items) = self.modify(place, at)? {
            copied = if Rc::strong_count(items) > 1 {
                items.len()
            } else {
                0
            };
            Rc::make_mut(items).extend(added);
        }
        self.spend(copied, at)?;
        Ok(Value::Unit)
    }

    pub(in crate::lowering::eval) fn swap(
        &mut self,
        a: &Place,
        b: &Place,
        at: Location,
    ) -> Flow<()> {
        let first = self.load(a, at)?;
        let second = std::mem::replace(self.modify(b, at)?, first);
        *self.modify(a, at)? = second;
        Ok(())
    }
}
