//! Integers known at compile time, and enough type inference to tell when they overflow.
//!
//! Arithmetic is exact. That is what rustc computes as long as every result fits its type, and a
//! result that does not is refused. A literal's type may only show later, as in `q[i]`.

use crate::refusal::{Location, Refusal};

/// Each integer type with its width and whether it is signed.
const TYPES: [(&str, u32, bool); 12] = [
    ("usize", usize::BITS, false),
    ("i32", 32, true),
    ("u32", 32, false),
    ("isize", isize::BITS, true),
    ("u8", 8, false),
    ("i8", 8, true),
    ("u16", 16, false),
    ("i16", 16, true),
    ("u64", 64, false),
    ("i64", 64, true),
    ("u128", 128, false),
    ("i128", 128, true),
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct IntType(u32);

impl IntType {
    pub const USIZE: Self = Self(0);
    pub const I32: Self = Self(1);
    pub const U32: Self = Self(2);

    pub fn from_name(name: &str) -> Option<Self> {
        let index = TYPES.iter().position(|entry| entry.0 == name)?;
        Some(Self(index as u32))
    }

    pub fn name(self) -> &'static str {
        TYPES[self.0 as usize].0
    }

    pub fn bits(self) -> u32 {
        TYPES[self.0 as usize].1
    }

    /// The unsigned type of the same width.
    pub fn unsigned(self) -> Self {
        Self::from_name(&format!("u{}", &self.name()[1..])).unwrap_or(self)
    }

    pub fn min(self) -> i128 {
        let (_, bits, signed) = TYPES[self.0 as usize];
        if signed { i128::MIN >> (128 - bits) } else { 0 }
    }

    /// The largest value; for `u128`, the largest that the macro can hold.
    pub fn max(self) -> i128 {
        let (_, bits, signed) = TYPES[self.0 as usize];
        let digits = if signed { bits - 1 } else { bits };
        i128::MAX >> 127_u32.saturating_sub(digits)
    }

    pub fn holds(self, value: i128) -> bool {
        self.min() <= value && value <= self.max()
    }

    /// `value as Self`. A `u128` beyond [`Self::max`] comes out negative.
    pub fn wrap(self, value: i128) -> i128 {
        let unused = 128 - self.bits();
        if self.min() < 0 {
            value << unused >> unused
        } else {
            (value.cast_unsigned() << unused >> unused).cast_signed()
        }
    }
}

/// An integer type, or the yet unknown type of one literal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Class(u32);

impl Class {
    pub fn of_literal(index: u32) -> Self {
        Self(TYPES.len() as u32 + index)
    }
}

impl From<IntType> for Class {
    fn from(ty: IntType) -> Self {
        Self(ty.0)
    }
}

#[derive(Clone, Copy)]
pub struct Int {
    pub value: i128,
    pub class: Class,
}

impl Int {
    pub fn usize(value: usize) -> Self {
        Self {
            value: value as i128,
            class: IntType::USIZE.into(),
        }
    }
}

/// Which classes are the same type, and the extreme values of those whose type is still open.
pub struct Inference {
    parents: Vec<u32>,
    extremes: Vec<[Option<(i128, Location)>; 2]>,
}

impl Inference {
    pub fn new(untyped_literals: u32) -> Self {
        let classes = Class::of_literal(untyped_literals).0;
        Self {
            parents: (0..classes).collect(),
            extremes: vec![[None; 2]; classes as usize],
        }
    }

    fn root(&mut self, class: Class) -> u32 {
        let mut root = class.0;
        while self.parents[root as usize] != root {
            root = self.parents[root as usize];
        }
        self.parents[class.0 as usize] = root;
        root
    }

    pub fn known_type(&mut self, class: Class) -> Option<IntType> {
        let root = self.root(class);
        ((root as usize) < TYPES.len()).then_some(IntType(root))
    }

    /// Records that two integers have one type. Where they cannot, rustc says so.
    pub fn unify(&mut self, a: Class, b: Class) {
        let (a, b) = (self.root(a), self.root(b));
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        if high as usize >= TYPES.len() {
            self.parents[high as usize] = low;
        }
    }

    /// The result of an operation, which is `None` if it overflowed even `i128`.
    pub fn result(
        &mut self,
        value: Option<i128>,
        class: Class,
        at: Location,
    ) -> Result<Int, Refusal> {
        let Some(value) = value else {
            return Err(Refusal::mistake(
                at,
                "this integer overflows; compute it in `f64`",
            ));
        };
        // Every type holds these, and nearly all indices are among them.
        if value < 0 || value > i8::MAX as i128 {
            match self.known_type(class) {
                Some(ty) => check(value, ty, at)?,
                None => {
                    let extreme = &mut self.extremes[class.0 as usize][usize::from(value > 0)];
                    match *extreme {
                        Some((old, _)) if old.unsigned_abs() >= value.unsigned_abs() => {}
                        _ => *extreme = Some((value, at)),
                    }
                }
            }
        }
        Ok(Int { value, class })
    }

    /// Checks the values whose type was open when they were computed.
    pub fn finish(&mut self) -> Result<(), Refusal> {
        for index in 0..self.parents.len() {
            let ty = self.known_type(Class(index as u32)).unwrap_or(IntType::I32);
            for (value, at) in self.extremes[index].into_iter().flatten() {
                check(value, ty, at)?;
            }
        }
        Ok(())
    }
}

fn check(value: i128, ty: IntType, at: Location) -> Result<(), Refusal> {
    if ty.holds(value) {
        return Ok(());
    }
    let message = format!(
        "this comes to {value}, which overflows `{}`; convert the operands with `as i64` or `as f64` first",
        ty.name()
    );
    Err(Refusal::mistake(at, message))
}
