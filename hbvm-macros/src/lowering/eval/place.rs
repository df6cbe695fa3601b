//! Mutable variables, references to their parts, and assignment.

use std::ops::Range;
use std::rc::Rc;

use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};

use crate::lowering::tree::{Expr, Kind, Op, Slot};
use crate::refusal::{Location, Refusal};

/// A mutable variable.
#[derive(Clone)]
pub struct Cell {
    pub value: Value,
    /// Tells it from the cells that had the same position before.
    serial: usize,
}

/// A mutable variable or a part of it.
#[derive(Clone, PartialEq)]
pub struct Place {
    cell: usize,
    serial: usize,
    path: Vec<usize>,
    /// The elements that a slice covers.
    window: Option<Range<usize>>,
}

/// What a name or an expression stands for.
#[derive(Clone)]
pub enum Binding {
    Value(Value),
    Place(Place),
}

impl Place {
    pub fn element(&self, index: usize) -> Self {
        let mut place = self.clone();
        let offset = place.window.take().map_or(0, |window| window.start);
        place.path.push(offset + index);
        place
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        let offset = self.window.as_ref().map_or(0, |window| window.start);
        Self {
            window: Some(offset + range.start..offset + range.end),
            ..self.clone()
        }
    }

    pub fn borrow(self) -> Value {
        Value::Reference(Rc::new(self))
    }
}

fn dangling(at: Location) -> Refusal {
    Refusal::mistake(
        at,
        "the macro lost track of this reference; bind what it points to with `let mut` first",
    )
}

impl Machine<'_> {
    pub(super) fn allocate(&mut self, value: Value) -> Place {
        self.cells_created += 1;
        let serial = self.cells_created;
        self.store.push(Cell { value, serial });
        Place {
            cell: self.store.len() - 1,
            serial,
            path: Vec::new(),
            window: None,
        }
    }

    pub(super) fn set_slot(&mut self, slot: Slot, binding: Binding) {
        if self.frame.len() <= slot {
            self.frame.resize(slot + 1, None);
        }
        self.frame[slot] = Some(binding);
    }

    pub(super) fn slot(&self, slot: Slot, at: Location) -> Flow<&Binding> {
        let message =
            "the macro cannot infer this; give the generic argument, as in `helper::<3>(..)`";
        match self.frame.get(slot) {
            Some(Some(binding)) => Ok(binding),
            _ => Err(Refusal::new(at, message).into()),
        }
    }

    pub(super) fn load(&mut self, place: &Place, at: Location) -> Flow {
        self.steps += place.path.len();
        let cell = self
            .store
            .get(place.cell)
            .filter(|cell| cell.serial == place.serial);
        let mut value = &cell.ok_or_else(|| dangling(at))?.value;
        for &index in &place.path {
            let item = value.items().and_then(|items| items.get(index));
            value = item.ok_or_else(|| dangling(at))?;
        }
        let Some(window) = &place.window else {
            return Ok(value.clone());
        };
        let items = value.items().and_then(|items| items.get(window.clone()));
        let slice = Value::array(items.ok_or_else(|| dangling(at))?);
        self.spend(window.len(), at)?;
        Ok(slice)
    }

    /// The value at `place`, which must not be a slice, ready to be changed.
    pub(super) fn modify(&mut self, place: &Place, at: Location) -> Flow<&mut Value> {
        self.oldest_write = self.oldest_write.min(place.cell);
        let cell = self.store.get_mut(place.cell);
        let cell = cell.filter(|cell| cell.serial == place.serial && place.window.is_none());
        let mut value = &mut cell.ok_or_else(|| dangling(at))?.value;
        for &index in &place.path {
            let items = value.items_mut().ok_or_else(|| dangling(at))?;
            if Rc::strong_count(items) > 1 {
                self.steps += items.len();
            }
            value = Rc::make_mut(items)
                .get_mut(index)
                .ok_or_else(|| dangling(at))?;
        }
        Ok(value)
    }

    pub(super) fn read(&mut self, binding: Binding, at: Location) -> Flow {
        match binding {
            Binding::Value(value) => Ok(value),
            Binding::Place(place) => self.load(&place, at),
        }
    }

    /// `value` with every level of mutable reference taken off.
    pub(super) fn dereferenced(&mut self, mut value: Value, at: Location) -> Flow {
        while let Value::Reference(place) = &value {
            self.spend(1, at)?;
            value = self.load(&Rc::clone(place), at)?;
        }
        Ok(value)
    }

    /// Where `expr` lives, if it is mutable.
    pub(super) fn locate(&mut self, expr: &Expr) -> Flow<Binding> {
        self.nested(expr.at, |this| match &expr.kind {
            Kind::Variable(slot) => this.slot(*slot, expr.at).cloned(),
            Kind::Deref(pointer) => {
                let pointer = this.locate(pointer)?;
                Ok(match this.read(pointer, expr.at)? {
                    Value::Reference(place) => Binding::Place((*place).clone()),
                    value => Binding::Value(value),
                })
            }
            Kind::Index(base, index) => {
                let base = this.locate(base)?;
                let position = this.eval(index)?;
                let (place, container) = this.follow(base, expr.at)?;
                match (place, container.items(), &position) {
                    (Some(place), Some(items), Value::Range(_)) => {
                        let range = this.slice_range(&position, items.len(), index.at)?;
                        Ok(Binding::Place(place.slice(range)))
                    }
                    (Some(place), Some(_), _) => {
                        let index = this.item_position(&container, position, index.at)?;
                        Ok(Binding::Place(place.element(index)))
                    }
                    (Some(_), None, _) => Err(unsized_outside(&container, expr.at).into()),
                    (None, ..) => this
                        .index(container, position, index.at)
                        .map(Binding::Value),
                }
            }
            Kind::Field(base, member) => {
                let base = this.locate(base)?;
                match this.follow(base, expr.at)? {
                    (Some(_), container @ Value::Outside(_)) => {
                        Err(unsized_outside(&container, expr.at).into())
                    }
                    (Some(place), container) => Ok(Binding::Place(
                        place.element(this.field_index(&container, member, expr.at)?),
                    )),
                    (None, container) => this.field(container, member, expr.at).map(Binding::Value),
                }
            }
            _ => this.eval(expr).map(Binding::Value),
        })
    }

    /// Follows references as `.` and `[]` do, to a value and its place.
    pub(super) fn follow(
        &mut self,
        binding: Binding,
        at: Location,
    ) -> Flow<(Option<Place>, Value)> {
        let (mut place, mut value) = match binding {
            Binding::Value(value) => (None, value),
            Binding::Place(place) => {
                let value = self.load(&place, at)?;
                (Some(place), value)
            }
        };
        while let Value::Reference(target) = value {
            self.spend(1, at)?;
            value = self.load(&target, at)?;
            place = Some((*target).clone());
        }
        Ok((place, value))
    }

    /// Whether a call could change `expr` by taking it as `&mut self`.
    pub(super) fn may_change(&self, expr: &Expr) -> bool {
        match &expr.kind {
            Kind::Variable(slot) => match self.frame.get(*slot) {
                Some(Some(Binding::Value(value))) => holds_reference(value),
                _ => true,
            },
            Kind::Index(base, _) | Kind::Field(base, _) | Kind::Deref(base) => {
                self.may_change(base)
            }
            _ => false,
        }
    }

    /// A place for `expr`, which is a temporary one unless `expr` names a variable.
    pub(super) fn place_of(&mut self, binding: Binding, expr: &Expr) -> Flow<Place> {
        match binding {
            Binding::Place(place) => Ok(place),
            // A closure that is called through `&mut` changes only what it captured.
            Binding::Value(value) if is_rooted(expr) && !matches!(value, Value::Callable(_)) => {
                Err(immutable(expr.at).into())
            }
            Binding::Value(value) => Ok(self.allocate(value)),
        }
    }

    pub(super) fn assignment(
        &mut self,
        target: &Expr,
        op: Option<Op>,
        source: &Expr,
        at: Location,
    ) -> Flow {
        let hint = match (&target.kind, &source.kind) {
            (Kind::Variable(_), Kind::Call(..) | Kind::Method(_)) => Shape::of(&self.eval(target)?),
            _ => Shape::Any,
        };
        let value = self.eval_as(source, &hint)?;
        self.assign(target, op, value, at)?;
        Ok(Value::Unit)
    }

    fn assign(
        &mut self,
        target: &Expr,
        op: Option<Op>,
        mut value: Value,
        at: Location,
    ) -> Flow<()> {
        match &target.kind {
            Kind::Discard => return Ok(()),
            Kind::Tuple(targets) | Kind::Array(targets) => {
                let items = self.unpack(
                    value,
                    targets.len(),
                    matches!(target.kind, Kind::Tuple(_)),
                    at,
                )?;
                let mut pairs = targets.iter().zip(items);
                return pairs.try_for_each(|(target, item)| self.assign(target, None, item, at));
            }
            _ => {}
        }
        let Binding::Place(place) = self.locate(target)? else {
            return Err(immutable(target.at).into());
        };
        let old = self.load(&place, at)?;
        if let Some(op) = op {
            if matches!(old, Value::Reference(_)) {
                return Err(
                    Refusal::mistake(target.at, "this is a reference; put `*` before it").into(),
                );
            }
            if let Value::Record(..) = old {
                let value = self.dereferenced(value, at)?;
                let function = self.overload((op, true), [&old, &value], at)?;
                return self
                    .run(function, &[], vec![place.borrow(), value], &Shape::Any, at)
                    .map(drop);
            }
            value = self.operate(op, old, value, at)?;
        } else if let (Value::Int(old), Value::Int(new)) = (&old, &value) {
            self.integers.unify(old.class, new.class);
        } else if let Value::Placeholder(..) = value {
            value = self.conform(value, &Shape::of(&old), at)?;
        } else if let (
            Value::Real(_) | Value::Vector(_) | Value::Matrix(..) | Value::Complex(_),
            Value::Outside(_),
        ) = (&old, &value)
        {
            value = self.shaped_like(value, &old, at)?;
        }
        *self.modify(&place, at)? = value;
        Ok(())
    }
}

fn holds_reference(value: &Value) -> bool {
    let first = value.items().and_then(|items| {
        items
            .iter()
            .find(|item| matches!(item, Value::Reference(_)))
    });
    matches!(first.unwrap_or(value), Value::Reference(_))
}

/// Whether `expr` is a variable or a part of one.
fn is_rooted(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Variable(_) => true,
        Kind::Index(base, _) | Kind::Field(base, _) | Kind::Deref(base) => is_rooted(base),
        _ => false,
    }
}

fn immutable(at: Location) -> Refusal {
    Refusal::mistake(
        at,
        "this cannot be changed; declare it with `let mut`, and do not capture it with `move`",
    )
}

fn unsized_outside(container: &Value, at: Location) -> Refusal {
    match container {
        Value::Outside(_) => Refusal::new(
            at,
            "the macro cannot see the size of this value from outside; mark it `#[hbvm::symbolic]`, or give the variable a type, such as `[f64; 3]`",
        ),
        _ => container.is_not("an array", at),
    }
}
