//! Random `f64` expressions.
//!
//! Each kind is a template. In it, `$` is a new expression, `@` one that is the same throughout
//! the template, `#` a literal, `?` a condition, `~` an expression free of the state, `&` the name
//! of an array, and `^` a call of a helper.

use fastrand::Rng;

const ARITHMETIC: &[&str] = &[
    "($ + $)",
    "($ - $)",
    "($ * $)",
    "($ * $)",
    "($ / $)",
    "(-$)",
    "(# * $)",
    "($ / #)",
    "(~ * $)",
    "($ + $ - $)",
    "($ - # + $ + $)",
    "(@ * @)",
    "(@ * $ + @ * $)",
    "(@ * @ * @ / # - ~ * @)",
    "$.powi(2)",
    "$.powi(3)",
    "$.powi(4)",
    "$.powi(0)",
    "$.powf(«2.0_f64»)",
    "$.mul_add($, $)",
    "(# * @ + # * @.powi(2) + ~ * @.powi(5))",
    "$.midpoint($)",
];

const POWERS: &[&str] = &[
    "$.sqrt()",
    "$.cbrt()",
    "$.recip()",
    "$.powi(-1)",
    "$.powi(-2)",
    "$.powi(-3)",
    "$.powi(7)",
    "$.powf(#)",
    "$.abs().powf($)",
    "$.powf(~)",
    "«1.5_f64».powf($)",
    "$.hypot($)",
    "$.hypot($).hypot(~)",
    "(~ / $.hypot($))",
    "$.hypot($).powi(3)",
    "(@ * @).sqrt()",
    "(@ * @ + $.powi(2)).sqrt()",
    "(@ * @ + «0.5_f64»).powf(#)",
    "$.sqrt().powi(2)",
    "$.powi(2).powf(#)",
    "$.powi(3).powf(#)",
    "$.powf(#).powi(-2)",
    "($ * $).sqrt()",
    "(«-2.0_f64» * $).sqrt()",
    "(a / (@ * @ + «0.5_f64»).sqrt()).powi(6)",
    "($ / $).powi(5)",
    "(@.sqrt() + # / @)",
    "(@ / @.abs().sqrt())",
    "$.sqrt().ln()",
    "({ let u = $ - «0.3_f64» * @; let shared = «0.3_f64» * @ * @ + «0.3_f64» * u * u + «0.3_f64»; shared.sqrt() * $ + u / shared })",
    "({ let shared = -@ - $.exp(); shared.powi(3) * $ + (-shared).powf(#) / shared })",
];

const FUNCTIONS: &[&str] = &[
    "$.sin()",
    "$.cos()",
    "(@.sin() * @.cos())",
    "$.tan()",
    "$.atan()",
    "$.atan2($)",
    "$.exp()",
    "(-@ * @).exp()",
    "$.exp2()",
    "$.exp_m1()",
    "$.ln()",
    "$.abs().ln()",
    "$.ln_1p()",
    "$.log2()",
    "$.log10()",
    "$.abs().log($.abs())",
    "$.sinh()",
    "$.cosh()",
    "$.tanh()",
    "$.asinh()",
    "($ / «3.0_f64»).asin()",
    "($ / «2.5_f64»).acos()",
    "($.abs() + «1.1_f64»).acosh()",
    "(«0.4_f64» * $).atanh()",
    "$.to_radians()",
    "$.to_degrees().sin()",
    "f64::sin($)",
    "f64::hypot($, $)",
    "f64::powi($, 3)",
];

const PIECEWISE: &[&str] = &[
    "$.abs()",
    "$.min($)",
    "$.max($)",
    "$.max(#)",
    "$.clamp(«-0.5_f64», «0.75_f64»)",
    "($.signum() * $)",
    "$.copysign($)",
    "(if ? { $ } else { $ })",
    "(if ? { $ } else if ? { $ } else { # })",
    "(if ? { @ * $ } else { @.sin() })",
    "(if @ > «0.0_f64» { @.ln() * $ } else { $ })",
    "(if @ < «0.0_f64» { $ } else { @.sqrt() })",
    "(if @ > «0.0_f64» { @.powf(«-1.5_f64») } else { @.recip() })",
    "({ let root = @.sqrt(); if @ > «0.0_f64» { if ? { root * $ } else { root } } else { # } })",
    "($.max(«0.0_f64»).sqrt() * $)",
    "$.sqrt().max($)",
    "$.max(«0.0_f64»).powf(«1.5_f64»)",
    "(@ - a * (@ / a).round())",
    "($.floor() * $)",
    "($.ceil() + $.trunc())",
    "$.fract()",
    "($.round_ties_even() * $)",
    "($ % $)",
    "$.rem_euclid($)",
    "($.div_euclid(~) * $)",
];

const ITERATORS: &[&str] = &[
    "&.iter().map(|&x| x * $).sum::<f64>()",
    "&.into_iter().rev().fold($, |total, x| total * # + x)",
    "&.iter().zip(&.iter()).map(|(&x, &y)| x * y).sum::<f64>()",
    "&.iter().enumerate().map(|(k, &x)| «(k + 1) as f64» * x * x).sum::<f64>()",
    "&.windows(2).map(|w| (w[1] - w[0]).powi(2)).sum::<f64>()",
    "&.chunks(2).map(|c| c[0] * c[c.len() - 1]).sum::<f64>()",
    "&.iter().copied().skip(1).take(2).product::<f64>()",
    "&.map(|x| x.cos())[0]",
    "(0..4_i32).filter(|k| k % 3 != 1).map(|k| @.powi(k) / «((7 - k) / 2) as f64»).sum::<f64>()",
    "^",
];

const CONDITIONS: &[&str] = &[
    "$ < $",
    "$ > #",
    "$ <= #",
    "$ >= $",
    "~ > #",
    "$ < $ && $ > #",
    "$ > $ || $ < #",
    "!($ < #)",
    "$ != #",
    "$.floor() == «0.0_f64» + ~",
];

const CONSTANTS: &[&str] = &[
    "a",
    "b",
    "a",
    "m[0]",
    "m[1]",
    "m[2]",
    "«G»",
    "«MASS[1]»",
    "«PI»",
    "(a * m[1])",
    "(a + b)",
    "a.sqrt()",
    "outside(a, #)",
    "(if a > b { a } else { b.ln() })",
];

const TIMES: &[&str] = &["t", "(a * t).cos()", "outside(t, b)"];

const LITERALS: &[&str] = &[
    "1.0", "2.0", "3.0", "0.5", "-1.0", "-0.5", "1.5", "-1.5", "2.5", "0.3", "4e0", "-2.0",
    "1_0.0", "25e-2",
];

/// Writes the parts of one function, and knows what is in scope.
pub struct Writer {
    pub random: Rng,
    /// Expressions that name an `f64`.
    pub scalars: Vec<String>,
    /// Arrays of `f64` with their lengths.
    pub arrays: Vec<(String, usize)>,
    /// Closures and functions of two `f64`s.
    pub helpers: Vec<String>,
    /// The kinds of template that this program draws from.
    kinds: Vec<&'static [&'static str]>,
    has_time: bool,
}

impl Writer {
    pub fn new(mut random: Rng, arrays: Vec<(String, usize)>) -> Self {
        let mut kinds = vec![ARITHMETIC, ARITHMETIC];
        kinds.extend(
            [POWERS, FUNCTIONS, PIECEWISE, ITERATORS]
                .into_iter()
                .filter(|_| random.u8(..3) > 0),
        );
        Self {
            has_time: random.u8(..4) == 0,
            random,
            scalars: Vec::new(),
            arrays,
            helpers: Vec::new(),
            kinds,
        }
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    pub fn expression(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.u8(..5) == 0 {
            return self.leaf();
        }
        let kind = self.pick(&self.kinds.clone());
        let template = self.pick(kind);
        self.fill(template, depth - 1)
    }

    /// Fills a template with expressions of at most this depth.
    pub fn fill(&mut self, template: &str, depth: u32) -> String {
        let repeated = if template.contains('@') {
            self.expression(depth.min(1))
        } else {
            String::new()
        };
        let mut text = String::new();
        let mut rest = template;
        while let Some(symbol) = rest.chars().next() {
            rest = &rest[symbol.len_utf8()..];
            match symbol {
                '$' => text += &self.expression(depth),
                '@' => text += &repeated,
                '#' => text += &self.literal(),
                '~' => text += &self.constant(),
                '?' => {
                    let condition = self.pick(CONDITIONS);
                    text += &self.fill(condition, depth.min(1));
                }
                '&' if rest.starts_with('.') => text += &self.pick(&self.arrays.clone()).0,
                '^' if self.helpers.is_empty() => text += &self.leaf(),
                '^' => {
                    let helper = self.pick(&self.helpers.clone());
                    text += &self.fill(&format!("{helper}($, $)"), depth);
                }
                _ => text.push(symbol),
            }
        }
        text
    }

    fn leaf(&mut self) -> String {
        match self.random.u8(..10) {
            0 => self.constant(),
            1..=4 if !self.scalars.is_empty() => self.pick(&self.scalars.clone()),
            _ => {
                let (array, length) = self.pick(&self.arrays.clone());
                format!("{array}[{}]", self.random.usize(..length))
            }
        }
    }

    fn literal(&mut self) -> String {
        format!("«{}_f64»", self.pick(LITERALS))
    }

    fn constant(&mut self) -> String {
        let is_timed = self.has_time && self.random.bool();
        let template = self.pick(if is_timed { TIMES } else { CONSTANTS });
        self.fill(template, 0)
    }
}
