//! DOP853 from three crates, each with as little output as it allows.

use differential_equations::prelude as de;
use hbvm::System;
use hbvm_compare::squeezer::Squeezer;
use hbvm_compare::{Outcome, Report, Request, by_hand, serve};
use ode_solvers::{OutputType, SVector};

/// A right-hand side, in the shape that each crate asks for.
#[derive(Clone, Copy)]
struct Field<F, const N: usize>(F);

trait Rates<const N: usize>: Fn(&[f64; N], &mut [f64; N]) + Copy {}

impl<F: Fn(&[f64; N], &mut [f64; N]) + Copy, const N: usize> Rates<N> for F {}

impl<F: Rates<N>, const N: usize> ivp::ivp::FirstOrderSystem for Field<F, N> {
    #[inline]
    fn derivative(&self, _: f64, y: &[f64], f: &mut [f64]) {
        self.0(y.try_into().unwrap(), f.try_into().unwrap());
    }
}

impl<F: Rates<N>, const N: usize> de::ODE<f64, [f64; N]> for Field<F, N> {
    #[inline]
    fn diff(&self, _: f64, y: &[f64; N], f: &mut [f64; N]) {
        self.0(y, f);
    }
}

impl<F: Rates<N>, const N: usize> ode_solvers::System<f64, SVector<f64, N>> for Field<F, N> {
    #[inline]
    fn system(&self, _: f64, y: &SVector<f64, N>, f: &mut SVector<f64, N>) {
        self.0(&y.data.0[0], &mut f.data.0[0]);
    }
}

/// Keeps only the latest state.
struct Latest<const N: usize>([f64; N]);

impl<const N: usize> ivp::solout::SolOut for Latest<N> {
    fn solout(
        &mut self,
        _: f64,
        _: &mut f64,
        y: &mut [f64],
        _: Option<&ivp::dense::StepInterpolant<'_>>,
    ) -> ivp::solout::ControlFlag {
        self.0.copy_from_slice(y);
        ivp::solout::ControlFlag::Continue
    }
}

/// Enough for every tolerance that is of use; it ends the runs that round-off has stalled.
const MAX_STEPS: usize = 2_000_000;

fn solve<F: Rates<N>, const N: usize>(field: Field<F, N>, request: &Request) -> Outcome<[f64; N]> {
    let (y0, t_end) = (request.start::<N>()?, request.t_end);
    let (rtol, atol) = (request.tolerance, request.absolute_tolerance);
    match request.variant.as_str() {
        "ivp" => {
            let method = ivp::methods::DOP853::builder()
                .dense_output(false)
                .max_steps(MAX_STEPS)
                .stiff_test(MAX_STEPS)
                .build();
            let (mut latest, rtol, atol) = (Latest(y0), rtol.into(), atol.into());
            let result = method
                .solve(&field, 0.0, &y0, t_end, rtol, atol, Some(&mut latest))
                .map_err(|error| format!("{error:?}"))?;
            match result.status {
                ivp::status::Status::Success => Ok(latest.0),
                status => Err(format!("{status:?}").into()),
            }
        }
        "differential-equations" => {
            let method = de::ExplicitRungeKutta::dop853()
                .rtol(rtol)
                .atol(atol)
                .max_steps(MAX_STEPS);
            let solution = de::IVP::ode(&field, 0.0, t_end, y0)
                .t_eval([t_end])
                .method(method)
                .solve()
                .map_err(|error| format!("{error:?}"))?;
            Ok(*solution.y.last().ok_or("no output")?)
        }
        "ode_solvers" => {
            // The step controller's numbers are the crate's defaults.
            let (limit, y0, output) = (MAX_STEPS as u32, SVector::from(y0), OutputType::Sparse);
            let mut solver = ode_solvers::Dop853::from_param(
                field, 0.0, t_end, t_end, y0, rtol, atol, 0.9, 0.0, 0.333, 6.0, t_end, 0.0, limit,
                limit, output,
            );
            solver.integrate()?;
            Ok(solver.y_out().last().ok_or("no output")?.data.0[0])
        }
        _ => request.unknown(),
    }
}

fn run<const N: usize>(rates: impl Rates<N>, request: &Request) -> Outcome {
    let (seconds, state) = request.time(|| solve(Field(rates), request))?;
    Ok(Report {
        seconds,
        state: state.to_vec(),
        ..Report::default()
    })
}

fn main() -> Outcome<()> {
    serve(|request| match request.problem.as_str() {
        "henon_heiles" => run(by_hand::henon_heiles, request),
        "kepler" => run(|y: &_, f: &mut _| by_hand::kepler(1.0, y, f), request),
        "double_pendulum" => run(by_hand::double_pendulum, request),
        "charge_near_wire" => run(by_hand::charge_near_wire, request),
        "outer_solar_system" => run(by_hand::solar_system, request),
        "fpu_chain_32" => run(by_hand::fpu_chain, request),
        "long_chain" => {
            // Two of the crates keep their stages on the stack.
            let job = || run(by_hand::long_chain::<20_000>, request).map_err(|it| it.to_string());
            let thread = std::thread::Builder::new().stack_size(1 << 28);
            let ended =
                std::thread::scope(|scope| thread.spawn_scoped(scope, job).map(|it| it.join()))?;
            Ok(ended.map_err(|_| "the peer panicked")??)
        }
        // The generated f is the reduced equations: it solves for the multipliers at each call.
        "squeezer" => run(
            |y: &[f64; 14], f: &mut [f64; 14]| *f = Squeezer.vector_field(&(*y).into()).into(),
            request,
        ),
        _ => request.unknown(),
    })
}
