//! The function with its names resolved and its literals parsed: what the interpreter runs.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};

use super::integer::{Class, Int, IntType};
use crate::graph::{Comparison, Operator};
use crate::link::Address;
use crate::refusal::{Location, Refusal};

/// The index of a variable within its function or closure.
pub type Slot = usize;

/// The index of a function in [`Program::functions`].
pub type FunctionId = usize;

/// The index of a struct or enum in [`Program::records`].
pub type RecordId = usize;

/// How many targets of `return`, `break` and `continue` enclose this one within its function.
pub type Label = usize;

/// The annotated function and all that it can see.
#[derive(Default)]
pub struct Program {
    pub functions: Vec<Function>,
    pub records: Vec<Record>,
    /// The members of marked `impl`s by their keys; `None` where there is known to be no such member.
    pub members: HashMap<String, Option<FunctionId>>,
    /// The names of those that take `&mut self`.
    pub mutating_methods: HashSet<String>,
    /// The key of the export that identifies each marked item, by its id.
    pub identities: HashMap<Ident, u64>,
    pub mentions: Vec<Mention>,
    /// How many integer literals have no suffix.
    pub untyped_literals: u32,
    /// How often `array::from_fn` is mentioned.
    pub generated_arrays: usize,
}

/// A name that is taken for the marked item with this `id`.
pub struct Mention {
    pub name: String,
    pub id: Ident,
    /// The identity of what the name really leads to.
    pub found: Expr,
}

/// A function or closure. A `const` is one without inputs, and a type alias one with only an output.
pub struct Function {
    /// The slots of the generic parameters that are not lifetimes; `None` for a type.
    pub generics: Vec<Option<Slot>>,
    /// The slots outside and inside of each variable that a closure captures.
    pub captures: Vec<(Slot, Slot)>,
    pub inputs: Vec<(Pattern, Type)>,
    pub output: Type,
    pub body: Expr,
    pub is_constant: bool,
    pub is_marked: bool,
    pub borrows_self_mutably: bool,
    /// If it is there, `body` is the array of derivatives with respect to the `f64` inputs.
    pub supplied: Option<Supplied>,
}

/// The keys of the exports that compute a function with an unseen body, and its derivatives.
pub struct Supplied {
    pub value: u64,
    pub slopes: Vec<u64>,
}

/// A marked enum, or a marked struct as an enum of one variant.
pub struct Record {
    pub name: String,
    pub address: Address,
    pub is_enum: bool,
    /// Whether a variant has an explicit number.
    pub has_discriminants: bool,
    pub variants: Vec<Variant>,
    /// An alias for a tuple with the tuple of each variant's fields.
    pub types: FunctionId,
}

pub struct Variant {
    pub name: String,
    pub fields: Vec<String>,
    pub is_tuple: bool,
}

#[derive(Clone, Copy)]
pub struct VariantId {
    pub record: RecordId,
    pub index: usize,
}

/// `Disc { mass, ..base }`, with each field by its number.
pub struct Construction {
    pub variant: VariantId,
    pub fields: Vec<(usize, Expr)>,
    pub base: Option<Box<Expr>>,
}

/// A name, a path or a field, as tokens to emit and as text to compare.
#[derive(Clone)]
pub struct Spelling {
    pub text: Rc<str>,
    pub tokens: TokenStream,
}

impl Spelling {
    pub fn new(tokens: TokenStream) -> Self {
        let text = tokens.to_string().into();
        Self { text, tokens }
    }
}

pub struct Expr {
    pub kind: Kind,
    pub at: Location,
}

pub enum Kind {
    /// An error, once the interpreter gets here.
    Refused(Refusal),
    /// A name that rustc must be asked about first.
    Unanswered,
    Real(f64),
    Int(Int),
    Bool(bool),
    /// A string, which only `expect` has a use for.
    Text,
    None,
    Variable(Slot),
    /// A visible `const`. One at the top of a module can be named from outside too.
    Constant(FunctionId, Option<Spelling>),
    /// A visible function with its generic arguments.
    Function(FunctionId, Vec<Option<Expr>>),
    /// A function of the standard library or nalgebra, and the type that its path names.
    Library(Library, Type),
    /// A function or constant of a marked type, with its generic arguments.
    Member(RecordId, Rc<str>, Vec<Option<Expr>>),
    Outside(Spelling),
    /// An export by its key, with the first outside name in it and its arguments.
    Exported(u64, Rc<str>, Vec<Expr>),
    Record(Box<Construction>),
    Closure {
        function: FunctionId,
        moves: bool,
    },
    Array(Vec<Expr>),
    Vector(Vec<Expr>),
    Tuple(Vec<Expr>),
    Repeat(Box<Expr>, Box<Expr>),
    Range(Option<Box<Expr>>, Option<Box<Expr>>, bool),
    Neg(Box<Expr>),
    Not(Box<Expr>),
    Deref(Box<Expr>),
    Borrow(Box<Expr>),
    BorrowMut(Box<Expr>),
    /// Operators applied from left to right, kept flat so that a long sum needs no recursion.
    Chain(Box<Expr>, Vec<(Op, Expr)>),
    Cast(Box<Expr>, Type),
    Index(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Spelling),
    Call(Box<Expr>, Vec<Expr>),
    Method(Box<MethodCall>),
    Assign(Box<Expr>, Option<Op>, Box<Expr>),
    /// `_` on the left of an assignment.
    Discard,
    Block(Vec<Statement>, Option<Box<Expr>>),
    Labelled(Box<Expr>),
    /// The conditions and blocks of an `if` and its `else if`s, and the final `else`.
    If(Vec<(Expr, Expr)>, Option<Box<Expr>>),
    Let(Box<Pattern>, Box<Expr>),
    Match(Box<Expr>, Vec<Arm>),
    For(Box<ForLoop>),
    /// `while`, or without a condition `loop`.
    While(Option<Box<Expr>>, Box<Expr>),
    Jump(Label, Option<Box<Expr>>),
    /// An assertion, with what to say if it fails.
    Assert(Box<Expr>, Rc<str>),
    Panic(Rc<str>),
    /// `value?`.
    Try(Box<Expr>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    Arithmetic(Operator),
    Compare(Comparison),
    And,
    Or,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
}

/// The functions that are known by their path.
#[derive(Clone)]
pub enum Library {
    /// A function of a type, such as `f64::sin` or `Vector3::new`.
    Method(Rc<str>),
    /// A tuple struct or tuple variant.
    Construct(VariantId),
    /// A function of `libm` that `f64` lacks.
    Special(Special),
    From,
    /// `array::from_fn`, numbered among its mentions.
    FromFn(usize),
    EmptyVec,
    Some,
    Once,
    Repeat,
    Swap,
}

/// The error functions, and the Bessel functions of the first and second kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Special {
    Erf,
    Erfc,
    /// Jₙ, with its order unless that is an argument.
    J(Option<i32>),
    /// Yₙ, likewise.
    Y(Option<i32>),
}

pub struct MethodCall {
    pub receiver: Expr,
    pub name: Rc<str>,
    pub name_at: Location,
    /// The name with its generic arguments, unless those mean something else beside the function.
    pub spelling: Result<Spelling, Refusal>,
    /// The first generic argument, as in `sum::<f64>`.
    pub output: Option<Type>,
    /// The generic arguments as lengths, as in `fixed_rows::<2>`.
    pub generics: Vec<Option<Expr>>,
    pub arguments: Vec<Expr>,
    /// Whether a method of this name takes `&mut self`.
    pub mutates: bool,
}

pub struct ForLoop {
    pub pattern: Pattern,
    pub source: Expr,
    pub body: Expr,
    /// Whether the body holds a `break` or `return`.
    pub may_leave: bool,
}

pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

pub enum Statement {
    Let(Box<Let>),
    Expr(Expr),
}

pub struct Let {
    pub pattern: Pattern,
    pub ty: Type,
    pub value: Option<Expr>,
    pub otherwise: Option<Expr>,
}

pub struct Pattern {
    pub kind: PatternKind,
    pub at: Location,
}

pub enum PatternKind {
    Refused(Refusal),
    Wild,
    Bind {
        slot: Slot,
        mutable: bool,
        inner: Option<Box<Pattern>>,
    },
    Reference(Box<Pattern>),
    /// A tuple or array pattern, and which of its parts is the `..` or `rest @ ..`.
    Sequence {
        parts: Vec<Pattern>,
        rest: Option<usize>,
        is_tuple: bool,
    },
    Some(Box<Pattern>),
    /// A struct or variant, with patterns for some fields by their numbers.
    Record(VariantId, Vec<(usize, Pattern)>),
    /// A literal, a constant or a range.
    Test(Expr),
    Or(Vec<Pattern>),
}

pub enum Type {
    /// A type that says nothing about numbers, such as `_`, `T` or `impl Fn(f64) -> f64`.
    Any,
    /// A name defined where the macro cannot look.
    Unseen(Location),
    /// A name that rustc must be asked about first.
    Unanswered,
    Real,
    Bool,
    /// `str`, such as a name in a struct of parameters.
    Text,
    Complex,
    Int(IntType),
    /// An array, or without a length a slice or `Vec`.
    Array(Box<Type>, Option<Box<Expr>>),
    Vector(Option<Box<Expr>>),
    /// A matrix, with its numbers of rows and of columns.
    Matrix([Option<Box<Expr>>; 2]),
    Option(Box<Type>),
    /// A `Spline`, with its number of axes.
    Table(Option<Box<Expr>>),
    Record(RecordId),
    Tuple(Vec<Type>),
    Reference(Box<Type>),
    Alias(FunctionId),
}

impl Expr {
    pub fn new(kind: Kind, at: impl Into<Location>) -> Self {
        let at = at.into();
        Self { kind, at }
    }

    pub fn refused(at: impl Into<Location>, message: impl std::fmt::Display) -> Self {
        let at = at.into();
        Self::new(Kind::Refused(Refusal::new(at, message)), at)
    }

    pub fn unit(at: impl Into<Location>) -> Self {
        Self::new(Kind::Tuple(Vec::new()), at)
    }

    pub fn length(value: usize, at: impl Into<Location>) -> Self {
        Self::new(Kind::Int(Int::usize(value)), at)
    }
}

impl Program {
    pub fn variant(&self, id: VariantId) -> &Variant {
        &self.records[id.record].variants[id.index]
    }

    pub fn generated_array(&mut self) -> Library {
        self.generated_arrays += 1;
        Library::FromFn(self.generated_arrays - 1)
    }

    /// The class of one more literal without a suffix.
    pub fn untyped_literal(&mut self) -> Class {
        self.untyped_literals += 1;
        Class::of_literal(self.untyped_literals - 1)
    }
}
