//! The comparison itself.

use super::bounded::{Bounded, IS_AMBIGUOUS, MARGIN};
use super::jet::{Jet, Slope, lift};
use super::subject::Subject;

/// A system and its references.
pub struct Case {
    pub subject: Subject,
    /// The annotated function, of the time and the state.
    pub plain: fn(f64, &[f64]) -> f64,
    /// The same source on hyper-dual numbers.
    pub reference: fn(Jet, &[Jet]) -> Jet,
    /// The rows of J, one after another, or nothing for the canonical J.
    pub structure: &'static [f64],
}

/// What has been checked so far.
#[derive(Default)]
pub struct Tally {
    /// Programs with a point at which H is finite and no branch is in doubt.
    pub programs: usize,
    /// Nonzero results whose tolerance was below 1e-10 of their size.
    pub sharp: usize,
    pub failures: Vec<String>,
}

impl Tally {
    /// Prints the two counts, or panics with the failures.
    pub fn finish(self) {
        assert!(self.failures.is_empty(), "{}", self.failures.join("\n"));
        println!("{} {}", self.programs, self.sharp);
    }

    fn compare(
        &mut self,
        what: impl Fn() -> String,
        found: f64,
        expected: Slope,
    ) -> Result<(), String> {
        let Bounded { value, error } = expected.unwrap_or(Bounded::exact(0.0));
        let tolerance = MARGIN * error;
        self.sharp += usize::from(tolerance < 1e-10 * value.abs());
        if (found - value).abs() <= tolerance || !(value + tolerance).is_finite() {
            return Ok(());
        }
        Err(format!(
            "{} is {found:e}, not {value:e} ± {tolerance:.0e}",
            what()
        ))
    }
}

/// Checks a case at seeded points, some of which have zeros and small whole numbers.
pub fn check(case: &Case, points: u64, tally: &mut Tally) {
    let mut is_checked = false;
    for seed in 0..points {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut number = || match seed % 4 {
            0 => 0.1 + random.f64(),
            3 if random.bool() => random.i32(-1..=2).into(),
            _ => 4.0 * random.f64() - 2.0,
        };
        let time = number();
        let state: Vec<f64> = case.subject.constant.iter().map(|_| number()).collect();
        match check_point(case, time, &state, tally) {
            Ok(is_usable) => is_checked |= is_usable,
            Err(failure) => {
                let name = case.subject.name;
                tally
                    .failures
                    .push(format!("{name}: {failure} at t = {time:?}, y = {state:?}"));
                return;
            }
        }
    }
    tally.programs += usize::from(is_checked);
}

fn check_point(case: &Case, time: f64, state: &[f64], tally: &mut Tally) -> Result<bool, String> {
    let (subject, n) = (&case.subject, state.len());
    IS_AMBIGUOUS.set(false);
    let jet = |i: usize, j: usize| {
        let variable = |(k, &y): (usize, &f64)| Jet::variable(y, [k == i, k == j]);
        let state: Vec<Jet> = state.iter().enumerate().map(variable).collect();
        (case.reference)(lift(time), &state)
    };
    // Of a large Jacobian, a few columns.
    let columns: Vec<usize> = (0..n).step_by(if n > 16 { n / 3 + 1 } else { 1 }).collect();
    let jets: Vec<Vec<Jet>> = columns
        .iter()
        .map(|&j| (0..n).map(|i| jet(i, j)).collect())
        .collect();
    let plain = (case.plain)(time, state);
    if IS_AMBIGUOUS.get() || !plain.is_finite() {
        return Ok(false);
    }
    let (energy, field, jacobian) = (subject.evaluate)(time, state);
    let expected = Bounded {
        value: plain,
        ..jets[0][0].value
    };
    tally.compare(
        || "the reference".into(),
        jets[0][0].value.value,
        Some(expected),
    )?;
    tally.compare(|| "H".into(), energy, Some(expected))?;

    let gradient: Vec<Slope> = jets[0].iter().map(|jet| jet.first[0]).collect();
    let fields = [field].into_iter().chain((subject.in_lanes)(time, state));
    for (version, field) in fields.enumerate() {
        for (i, &rate) in field.iter().enumerate() {
            let expected = apply(case.structure, i, &gradient);
            tally.compare(|| format!("f[{i}] in version {version}"), rate, expected)?;
            if subject.constant[i] {
                tally.compare(|| format!("the constant f[{i}]"), 0.0, expected)?;
            }
        }
    }
    if gradient
        .iter()
        .flatten()
        .any(|slope| !slope.value.is_finite())
    {
        return Ok(true);
    }
    // The solver does without a linearization that is not finite.
    let (rates, responses) = (subject.linearized)(time, state);
    let is_used = |value: f64| value.is_finite() && responses.iter().any(|entry| entry.is_finite());
    for (i, &rate) in rates.iter().enumerate().filter(|entry| is_used(*entry.1)) {
        tally.compare(
            || format!("f[{i}] as linearized"),
            rate,
            apply(case.structure, i, &gradient),
        )?;
    }
    for (&j, jets) in columns.iter().zip(&jets) {
        let hessian: Vec<Slope> = jets.iter().map(|jet| jet.second).collect();
        for i in 0..n {
            let expected = apply(case.structure, i, &hessian);
            tally.compare(|| format!("∂f[{i}]/∂y[{j}]"), jacobian[i * n + j], expected)?;
            if responses[i * n + j].is_finite() {
                tally.compare(
                    || format!("the response of f[{i}] to y[{j}]"),
                    responses[i * n + j],
                    expected,
                )?;
            }
            if subject.ignored[j] || (subject.is_second_order && (i < n / 2) == (j < n / 2)) {
                tally.compare(
                    || format!("the structural zero ∂f[{i}]/∂y[{j}]"),
                    0.0,
                    expected,
                )?;
            }
        }
    }
    Ok(true)
}

/// Entry `i` of J v.
fn apply(structure: &[f64], i: usize, vector: &[Slope]) -> Slope {
    let n = vector.len();
    if structure.is_empty() {
        return if i < n / 2 {
            vector[i + n / 2]
        } else {
            Some(-vector[i - n / 2]?)
        };
    }
    let entries = structure[i * n..]
        .iter()
        .zip(vector)
        .filter(|entry| *entry.0 != 0.0);
    let terms = entries.filter_map(|(&weight, &slope)| Some(Bounded::exact(weight) * slope?));
    terms.reduce(|sum, term| sum + term)
}
