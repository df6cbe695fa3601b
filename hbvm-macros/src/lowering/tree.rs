//! The function with its names resolved and its literals parsed: what the interpreter runs.

use std::rc::Rc;

use proc_macro2::TokenStream;

use super::integer::{Class, Int, IntType};
use crate::graph::{Comparison, Operator};
use crate::refusal::{Location, Refusal};

/// The index of a variable within its function or closure.
pub type Slot = usize;

/// The index of a function in [`Program::functions`].
pub type FunctionId = usize;

/// How many targets of `return`, `break` and `continue` enclose this one within its function.
pub type Label = usize;

/// The annotated function and all that it can see.
#[derive(Default)]
pub struct Program {
    pub functions: Vec<Function>,
    /// How many integer literals have no suffix.
    pub untyped_literals: u32,
    /// How often `array::from_fn` is mentioned.
    pub generated_arrays: usize,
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
    Outside(Spelling),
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
    Assert(Box<Expr>),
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
    /// A method in the form `f64::sin`.
    Method(Rc<str>),
    /// A constructor such as `Vector3::new`.
    Vector(Rc<str>),
    From,
    /// `array::from_fn`, numbered among its mentions.
    FromFn(usize),
    EmptyVec,
    Some,
    Once,
    Repeat,
    Swap,
}

pub struct MethodCall {
    pub receiver: Expr,
    pub name: Rc<str>,
    pub name_at: Location,
    /// The name with its generic arguments, unless those mean something else beside the function.
    pub spelling: Result<Spelling, Refusal>,
    /// The first generic argument, as in `sum::<f64>`.
    pub output: Option<Type>,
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
    /// A literal, a constant or a range.
    Test(Expr),
    Or(Vec<Pattern>),
}

pub enum Type {
    /// A type that says nothing about numbers, such as `_`, `T` or `impl Fn(f64) -> f64`.
    Any,
    /// A name defined where the macro cannot look.
    Unseen(Location),
    Real,
    Int(IntType),
    /// An array, or without a length a slice or `Vec`.
    Array(Box<Type>, Option<Box<Expr>>),
    Vector(Option<Box<Expr>>),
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
