//! Elements, slices and fields.

use std::ops::Range;

use super::value::Value;
use super::{Flow, Machine};
use crate::lowering::integer::IntType;
use crate::lowering::tree::Spelling;
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    pub(super) fn index(&mut self, container: Value, index: Value, at: Location) -> Flow {
        let container = self.dereferenced(container, at)?;
        match (&container, &index) {
            (Value::Array(items), Value::Range(_)) => {
                let range = self.slice_range(&index, items.len(), at)?;
                self.spend(range.len(), at)?;
                Ok(Value::array(&items[range]))
            }
            (Value::Array(items) | Value::Vector(items), &Value::Chosen(index, _))
                if self.graph.is_constant(index) =>
            {
                self.chosen_item(items, index, at)
            }
            (Value::Array(items) | Value::Vector(items) | Value::Matrix(_, items), _) => {
                Ok(items[self.item_position(&container, index, at)?].clone())
            }
            (Value::Iterator(_), _) if self.large.is_some() => {
                let sequence = self.sequence(container, at)?;
                self.index_sequence(&sequence, index, at)
            }
            (Value::Outside(array), _) => self.outside_index(*array, index, at),
            _ => Err(container.is_not("an array", at).into()),
        }
    }

    pub(super) fn field(&mut self, container: Value, member: &Spelling, at: Location) -> Flow {
        let container = self.dereferenced(container, at)?;
        match (&container, container.items()) {
            (Value::Outside(base), _) => self.outside_field(*base, member, at),
            (_, Some(items)) => Ok(items[self.field_index(&container, member, at)?].clone()),
            _ => Err(container.is_not("a tuple or a vector", at).into()),
        }
    }

    /// Where among the items of `container` an index leads, which for a matrix may be a pair.
    pub(super) fn item_position(
        &mut self,
        container: &Value,
        index: Value,
        at: Location,
    ) -> Flow<usize> {
        let length = container.items().map_or(0, |items| items.len());
        let rows = match container {
            Value::Matrix(rows, _) => *rows,
            _ => length,
        };
        match (container, &index) {
            (Value::Matrix(..) | Value::Vector(_), Value::Tuple(pair)) if pair.len() == 2 => {
                let row = self.position(pair[0].clone(), rows, at)?;
                Ok(self.position(pair[1].clone(), length / rows, at)? * rows + row)
            }
            _ => self.position(index, length, at),
        }
    }

    /// An index that is in range.
    pub(super) fn position(&mut self, index: Value, length: usize, at: Location) -> Flow<usize> {
        let index = self.known(index, "an index", at)?;
        self.integers.unify(index.class, IntType::USIZE.into());
        if index.value >= 0 && index.value < length as i128 {
            return Ok(index.value as usize);
        }
        let message = format!(
            "index {} is out of range for a length of {length}; indices start at 0",
            index.value
        );
        Err(Refusal::mistake(at, message).into())
    }

    pub(super) fn field_index(
        &self,
        container: &Value,
        member: &Spelling,
        at: Location,
    ) -> Flow<usize> {
        let index = match container {
            Value::Tuple(items) => member
                .text
                .parse()
                .ok()
                .filter(|&index| index < items.len()),
            Value::Vector(items) => {
                let mut names = ["x", "y", "z", "w", "a", "b"].into_iter().take(items.len());
                names.position(|name| name == &*member.text)
            }
            Value::Matrix(rows, items) => {
                let digit =
                    |position: usize| char::from(member.text.as_bytes()[position]).to_digit(7);
                let is_entry = member.text.len() == 3 && member.text.starts_with('m');
                let entry = is_entry.then(|| {
                    Some((
                        digit(1)?.checked_sub(1)? as usize,
                        digit(2)?.checked_sub(1)? as usize,
                    ))
                });
                let entry = entry.flatten().filter(|(row, _)| row < rows);
                entry
                    .map(|(row, column)| column * rows + row)
                    .filter(|&index| index < items.len())
            }
            Value::Complex(_) => ["re", "im"].iter().position(|name| *name == &*member.text),
            Value::Record(record, _) if !self.program.records[*record].is_enum => {
                let name = member.text.trim_start_matches("r#");
                let mut fields = self.program.records[*record].variants[0].fields.iter();
                fields.position(|field| field == name)
            }
            _ => return Err(container.is_not("a tuple or a vector", at).into()),
        };
        let message = || match container {
            Value::Record(..) | Value::Complex(_) => format!("there is no field `{}`", member.text),
            _ => format!(
                "{} of this size has no field `{}`",
                container.describe(),
                member.text
            ),
        };
        index.ok_or_else(|| Refusal::mistake(at, message()).into())
    }

    /// The ends of a range of indices; the second is `None` if it is open.
    pub(super) fn slice_ends(
        &mut self,
        range: &Value,
        at: Location,
    ) -> Flow<(usize, Option<usize>)> {
        let Value::Range(range) = range else {
            return Err(range.is_not("a range", at).into());
        };
        let mut end_of = |end: &Option<(Value, Location)>| {
            let end = end
                .clone()
                .map(|(value, at)| self.count(value, "the end of a slice", at));
            end.transpose()
        };
        let (start, end) = (end_of(&range.start)?, end_of(&range.end)?);
        Ok((
            start.unwrap_or(0),
            end.map(|end| end.saturating_add(range.inclusive.into())),
        ))
    }

    pub(super) fn slice_range(
        &mut self,
        range: &Value,
        length: usize,
        at: Location,
    ) -> Flow<Range<usize>> {
        let (start, end) = self.slice_ends(range, at)?;
        within(start..end.unwrap_or(length), length, at)
    }
}

/// `range`, if an array of that length has such a slice.
pub(super) fn within(range: Range<usize>, length: usize, at: Location) -> Flow<Range<usize>> {
    if range.start <= range.end && range.end <= length {
        return Ok(range);
    }
    let message = format!("the slice {range:?} is out of range for a length of {length}");
    Err(Refusal::mistake(at, message).into())
}
