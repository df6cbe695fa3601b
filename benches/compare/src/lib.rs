//! What the workers share. Each binary answers one line of JSON with another, so that `run.py`
//! can interleave its runs with those of the Python peers, and builds only the binaries it needs.

pub mod by_hand;
#[path = "../../../tests/support/problems.rs"]
pub mod problems;
#[path = "../../../tests/support/squeezer.rs"]
pub mod squeezer;

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use hbvm::__private::{Level, set_level};
use hbvm::prelude::*;
use serde::{Deserialize, Serialize};

/// A run to time. Each worker reads the fields that concern it.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub problem: String,
    /// The method, the peer's crate, or the version of f.
    pub variant: String,
    pub y0: Vec<f64>,
    pub t_end: f64,
    /// The step size; without one, the solver is adaptive.
    pub h: Option<f64>,
    pub tolerance: f64,
    pub absolute_tolerance: f64,
    pub level: Option<String>,
    pub iteration: Option<String>,
    /// The stiff chain's frequency.
    pub omega: f64,
    /// The masses of gravitating bodies.
    pub masses: Vec<f64>,
    /// The number of bounces that a run must find, or of samples that it takes.
    pub events: usize,
    /// An ensemble's members start evenly along the line from `y0` to `y1`.
    pub y1: Vec<f64>,
    pub members: usize,
    /// The distance between the members whose states are reported.
    pub stride: usize,
    pub repeats: u32,
}

/// The outcome of one run.
#[derive(Default, Serialize)]
pub struct Report {
    pub seconds: f64,
    pub state: Vec<f64>,
    pub steps: u64,
    pub sweeps: u64,
    pub factorizations: u64,
    /// The method's k and s.
    pub method: Option<(usize, usize)>,
    pub level: &'static str,
}

pub type Outcome<T = Report> = Result<T, Box<dyn Error>>;

/// Answers requests until the input ends. A run that fails is an answer too: scans expect some.
pub fn serve(answer: impl Fn(&Request) -> Outcome) -> Outcome<()> {
    for line in std::io::stdin().lines() {
        match answer(&serde_json::from_str(&line?)?) {
            Ok(report) => println!("{}", serde_json::to_string(&report)?),
            Err(error) => println!("{}", serde_json::json!({ "failure": error.to_string() })),
        }
    }
    Ok(())
}

impl Request {
    pub fn start<const N: usize>(&self) -> Outcome<[f64; N]> {
        Ok(self.y0.as_slice().try_into()?)
    }

    pub fn level(&self) -> Outcome<Level> {
        let Some(name) = &self.level else {
            return Ok(Level::best());
        };
        Level::available()
            .find(|level| level.name() == name)
            .ok_or_else(|| format!("this machine has no {name}").into())
    }

    fn iteration(&self) -> Outcome<Iteration> {
        Ok(match self.iteration.as_deref() {
            None | Some("Auto") => Iteration::Auto,
            Some("Blended") => Iteration::Blended,
            Some("BlendedLinear") => Iteration::BlendedLinear,
            Some("Newton") => Iteration::Newton,
            Some("FixedPoint") => Iteration::FixedPoint,
            Some(other) => return Err(format!("unknown iteration {other}").into()),
        })
    }

    pub fn unknown<T>(&self) -> Outcome<T> {
        Err(format!("unknown job {} {}", self.problem, self.variant).into())
    }

    /// The mean time of `repeats` runs, and the last one's result.
    pub fn time<T>(&self, mut run: impl FnMut() -> Outcome<T>) -> Outcome<(f64, T)> {
        let begin = Instant::now();
        for _ in 1..self.repeats {
            black_box(run()?);
        }
        let result = run()?;
        let seconds = begin.elapsed().as_secs_f64() / f64::from(self.repeats.max(1));
        Ok((seconds, result))
    }
}

/// The k and s of a system's method.
pub fn method_of<S: System<N>, const N: usize>(_: &S) -> Option<(usize, usize)> {
    let rules = <S::Method as hbvm::__private::Tables>::RULES;
    rules.last().map(|rule| (rule.k, rule.s))
}

/// Times one trajectory, the making of its solver included.
pub fn integrate<S: System<N>, const N: usize>(system: S, request: &Request) -> Outcome {
    let (y0, level, iteration) = (request.start()?, request.level()?, request.iteration()?);
    let (seconds, (state, stats)) = request.time(|| {
        let mut solver = match request.h {
            Some(h) => system.solver(black_box(y0), h)?,
            None => system.adaptive_solver(black_box(y0), request.tolerance)?,
        };
        set_level(&mut solver, level);
        solver.set_iteration(iteration);
        solver.advance_to(request.t_end)?;
        Ok((*solver.state(), solver.stats()))
    })?;
    Ok(Report {
        seconds,
        state: state.as_slice().to_vec(),
        steps: stats.steps,
        sweeps: stats.iterations,
        factorizations: stats.factorizations,
        method: method_of(&system),
        level: level.name(),
    })
}

/// Times one of the six reference problems with the method `M`.
pub fn integrate_with<M: hbvm::Method>(method: M, request: &Request) -> Outcome {
    use problems::*;
    match request.problem.as_str() {
        "henon_heiles" => integrate(HenonHeiles.with_method(method), request),
        "kepler" => integrate(Kepler { mu: 1.0 }.with_method(method), request),
        "double_pendulum" => integrate(DoublePendulum.with_method(method), request),
        "charge_near_wire" => integrate(ChargeNearWire.with_method(method), request),
        "outer_solar_system" => integrate(OUTER_SOLAR_SYSTEM.with_method(method), request),
        "fpu_chain_32" => integrate(FpuChain.with_method(method), request),
        _ => request.unknown(),
    }
}
