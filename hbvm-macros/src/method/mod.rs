//! The coefficients of HBVM(k,s), to about 30 digits.
//!
//! This module depends on `std` alone, so the paper's example and tests include it by path to
//! survey hundreds of methods without expanding a macro for each.

mod basis;
mod blending;
mod coarse;
mod double;
mod error;
mod fundamental;
mod gauss;
mod matrix;
mod quadrature;
mod rule;

use std::fmt;

pub use blending::Blending;
pub use coarse::Coarse;
pub use double::Double;
pub use error::Error;
pub use fundamental::Fundamental;
pub use gauss::Gauss;
pub use matrix::Matrix;
pub use quadrature::Quadrature;
pub use rule::Rule;

pub const DEFAULT_S: usize = 8;
pub const MAX_S: usize = 16;
pub const MAX_K: usize = 128;
/// The number of lanes in the runtime's `Block`.
pub const WIDTH: usize = 8;

/// The sizes among which `k = auto` chooses at run time.
const LADDER: [usize; 8] = [8, 16, 24, 32, 48, 64, 96, MAX_K];

/// The option `k`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Size {
    /// Exact for a polynomial, and otherwise `2s`.
    #[default]
    Default,
    Fixed(usize),
    /// Exact for a polynomial, and otherwise chosen at run time.
    Auto,
}

/// The option `nodes`.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Nodes {
    #[default]
    Gauss,
    Lobatto,
    Custom(Vec<f64>),
}

/// What the user asked for.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub s: Option<usize>,
    pub k: Size,
    pub nodes: Nodes,
    pub fundamental: Fundamental,
}

/// A method with all its coefficients. It displays as `HBVM(6,2) on Gauss nodes`.
#[derive(Clone, Debug)]
pub struct Method {
    /// One rule, or for `k = auto` several in order of growing `k`.
    pub rules: Vec<Rule>,
    pub blending: Blending,
    nodes: Nodes,
}

impl Request {
    /// The method for an integrand of the given polynomial degree, if it has one.
    pub fn build(&self, degree: Option<u32>) -> Result<Method, Error> {
        let s = self.s.unwrap_or(DEFAULT_S);
        if !(1..=MAX_S).contains(&s) {
            return Err(Error::DegreeOutside { s });
        }
        if self.k == Size::Auto && matches!(self.fundamental, Fundamental::Listed(_)) {
            return Err(Error::AutoWithIndices);
        }
        let family = |quadrature: fn(usize) -> Quadrature| {
            let rule = |k| Rule::new(k, s, quadrature(k), &self.fundamental);
            self.sizes(s, degree)?.into_iter().map(rule).collect()
        };
        let rules: Result<_, _> = match &self.nodes {
            Nodes::Gauss => family(Quadrature::gauss),
            Nodes::Lobatto => family(Quadrature::lobatto),
            Nodes::Custom(nodes) => Ok(vec![self.custom_rule(nodes, s)?]),
        };
        Ok(Method {
            rules: rules?,
            blending: Blending::new(s),
            nodes: self.nodes.clone(),
        })
    }

    fn sizes(&self, s: usize, degree: Option<u32>) -> Result<Vec<usize>, Error> {
        Ok(match (self.k, degree.and_then(|nu| exact_k(s, nu))) {
            (Size::Fixed(k), _) if k < s => return Err(Error::TooFewNodes { k, s }),
            (Size::Fixed(k), _) if k > MAX_K => return Err(Error::TooManyNodes { k }),
            (Size::Fixed(k), _) | (_, Some(k)) => vec![k],
            (Size::Default, None) if degree.is_some() => vec![MAX_K],
            (Size::Default, None) => vec![2 * s],
            (Size::Auto, None) => LADDER.into_iter().filter(|&k| k >= s).collect(),
        })
    }

    fn custom_rule(&self, nodes: &[f64], s: usize) -> Result<Rule, Error> {
        let quadrature = Quadrature::custom(nodes)?;
        // As for Lobatto, k does not count a node at 0; but a user who counts it is not wrong.
        let count = nodes.len();
        let positive = count - usize::from(nodes.contains(&0.0));
        let k = match self.k {
            Size::Default => positive,
            Size::Fixed(k) if k == positive || k == count => k,
            Size::Fixed(k) => return Err(Error::SizeMismatch { k, count }),
            Size::Auto => return Err(Error::AutoWithNodes),
        };
        Rule::new(k, s, quadrature, &self.fundamental)
    }
}

/// The least Gauss or Lobatto `k` that conserves polynomials of this degree, if it is allowed.
fn exact_k(s: usize, degree: u32) -> Option<usize> {
    let k = s.saturating_mul(degree as usize).div_ceil(2).max(s);
    (k <= MAX_K).then_some(k)
}

impl Method {
    /// The implicit midpoint rule, which stands in after an error so that no more follow from it.
    pub fn placeholder() -> Self {
        let request = Request {
            s: Some(1),
            ..Request::default()
        };
        request.build(Some(2)).expect("HBVM(1,1) exists")
    }

    /// The rule that the constants describe: for `k = auto`, the first with `k ≥ 2s`.
    pub fn principal(&self) -> &Rule {
        let ample = self.rules.iter().find(|rule| rule.k >= 2 * rule.s);
        ample.unwrap_or(&self.rules[0])
    }

    pub fn s(&self) -> usize {
        self.principal().s
    }

    pub fn k(&self) -> usize {
        self.principal().k
    }

    /// Whether `k` is chosen at run time.
    pub fn is_automatic(&self) -> bool {
        self.rules.len() > 1
    }

    /// The highest degree of a polynomial H that every rule conserves exactly.
    pub fn conserved_degree(&self) -> u32 {
        // The line integral's integrand has degree νs - 1.
        ((self.rules[0].quadrature.exactness + 1) / self.s()) as u32
    }

    /// Whether a polynomial H of this degree is conserved exactly.
    pub fn conserves(&self, degree: u32) -> bool {
        degree <= self.conserved_degree()
    }

    /// The least `k` with which Gauss or Lobatto nodes would conserve this degree, if any is allowed.
    pub fn exact_k(&self, degree: u32) -> Option<usize> {
        exact_k(self.s(), degree)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nodes = match self.nodes {
            Nodes::Gauss => "Gauss",
            Nodes::Lobatto => "Lobatto",
            Nodes::Custom(_) => "custom",
        };
        if self.is_automatic() {
            write!(f, "HBVM(∞,{}) on {nodes} nodes", self.s())
        } else {
            write!(f, "HBVM({},{}) on {nodes} nodes", self.k(), self.s())
        }
    }
}
