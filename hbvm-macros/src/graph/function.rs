//! The `f64` methods that a Hamiltonian may call, and what each means for numbers.

/// Declares an enum of `f64` methods together with their names and their values.
macro_rules! methods {
    ($(#[$doc:meta])* $enum:ident $arguments:tt { $($variant:ident => $method:ident),* $(,)? }) => {
        methods!(@ $(#[$doc])* $enum $arguments $arguments { $($variant => $method),* });
    };
    (@ $(#[$doc:meta])* $enum:ident ($($argument:ident),*) $call:tt { $($variant:ident => $method:ident),* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $enum {
            $($variant),*
        }

        impl $enum {
            /// Every method with its name.
            pub const ALL: &[(&str, Self)] = &[$((stringify!($method), Self::$variant)),*];

            /// The method of this name.
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
            }

            /// The method's value, as rustc computes it.
            pub fn apply(self, $($argument: f64),*) -> f64 {
                match self {
                    $(Self::$variant => f64::$method $call),*
                }
            }
        }
    };
}

methods! {
    /// A method of `f64` without further arguments.
    Unary (x) {
        Sqrt => sqrt, Cbrt => cbrt, Recip => recip,
        Exp => exp, Exp2 => exp2, ExpM1 => exp_m1,
        Ln => ln, Ln1p => ln_1p, Log2 => log2, Log10 => log10,
        Sin => sin, Cos => cos, Tan => tan, Asin => asin, Acos => acos, Atan => atan,
        Sinh => sinh, Cosh => cosh, Tanh => tanh, Asinh => asinh, Acosh => acosh, Atanh => atanh,
        ToDegrees => to_degrees, ToRadians => to_radians, Abs => abs, Signum => signum,
        Floor => floor, Ceil => ceil, Round => round, RoundTiesEven => round_ties_even,
        Trunc => trunc, Fract => fract,
    }
}

methods! {
    /// A method of `f64` with one further `f64` argument.
    Binary (x, y) {
        Powf => powf, Hypot => hypot, Log => log, Atan2 => atan2,
        Min => min, Max => max, Copysign => copysign, Midpoint => midpoint,
        RemEuclid => rem_euclid, DivEuclid => div_euclid,
    }
}

impl Unary {
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}

/// `+`, `-`, `*`, `/` or `%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

impl Operator {
    /// The operator's value.
    pub fn apply(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            Self::Rem => x % y,
        }
    }
}

/// `<`, `<=`, `>`, `>=`, `==` or `!=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Comparison {
    /// The comparison's value.
    pub fn apply(self, x: f64, y: f64) -> bool {
        match self {
            Self::Less => x < y,
            Self::LessOrEqual => x <= y,
            Self::Greater => x > y,
            Self::GreaterOrEqual => x >= y,
            Self::Equal => x == y,
            Self::NotEqual => x != y,
        }
    }
}
