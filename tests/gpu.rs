//! The real kernel, on the first OpenCL device with `f64`: a GPU, or else PoCL.

use std::f64::consts::{PI, TAU};
use std::process::Command;
use std::sync::{Arc, Mutex};

use hbvm::prelude::*;
use hbvm::{Ensemble, Error, Gpu, Spline, Survey};

/// Of second order, with a mass, a pole and an event.
#[hamiltonian(stop = q[0].hypot(q[1]) - reach)]
fn kepler(q: [f64; 2], p: [f64; 2], mass: f64, reach: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / (2.0 * mass) - mass / q[0].hypot(q[1])
}

#[hamiltonian(s = 3, force = drive * t.cos() - friction * p)]
fn spring(q: f64, p: f64, t: f64, stiffness: f64, friction: f64, drive: f64) -> f64 {
    p * p / 2.0 + stiffness * (q * q / 2.0 + q.powi(4) / 4.0)
}

#[hamiltonian(s = 4, structure = [
    [0.0, -state[2], state[1]],
    [state[2], 0.0, -state[0]],
    [-state[1], state[0], 0.0],
])]
fn top(state: [f64; 3]) -> f64 {
    state[0].powi(2) / 2.0 + state[1].powi(2) / 4.0 - state[2].cos()
}

/// Not separable, and with every function that the kernel prints.
#[hamiltonian(s = 2)]
fn medley(q: f64, p: f64) -> f64 {
    let x = (q + p / 3.0) / 4.0;
    let circular = x.sin() + x.tan() + x.asin() - x.acos() + x.atan() + x.atan2(2.0);
    let hyperbolic = x.sinh() + x.tanh() + x.asinh() + (x + 2.0).acosh() + x.atanh();
    let powers = x.exp() + x.exp_m1() + x.exp2() + (x + 2.0).powf(1.3) + (x + 3.0).cbrt();
    let logarithms = (x + 2.0).ln() + x.ln_1p() + (x + 2.0).log2() + (x + 2.0).log10();
    let pieces = (x + 4.2).floor()
        + (x + 4.5).ceil()
        + (x - 4.5).trunc()
        + (x + 7.0).round()
        + (x + 5.0) % 3.0;
    let branch = if q > 5.0 || p < -5.0 {
        0.0
    } else {
        (x - 3.0).abs()
    };
    (1.0 + p * p + q * q).sqrt()
        + (circular + hyperbolic + powers + logarithms + pieces * x + branch) / 50.0
}

/// The orbit of this eccentricity and of period 2π, from its pericentre.
fn orbit(e: f64, mass: f64) -> (Kepler, [f64; 4]) {
    let momentum = mass * ((1.0 + e) / (1.0 - e)).sqrt();
    (
        Kepler {
            mass,
            reach: 1.5 - 1e-9,
        },
        [1.0 - e, 0.0, 0.0, momentum],
    )
}

/// More than a group of threads, and no multiple of one.
fn orbits(most_eccentric: f64) -> Vec<(Kepler, [f64; 4])> {
    (0..70)
        .map(|i| {
            orbit(
                most_eccentric * f64::from(i) / 69.0,
                1.0 + f64::from(i % 7) / 3.0,
            )
        })
        .collect()
}

fn on_gpu<S: System<N> + Send + Sync, const N: usize>(
    ensemble: Result<Ensemble<S, N>, Error>,
) -> Ensemble<S, N> {
    let mut ensemble = ensemble.unwrap();
    ensemble
        .set_gpu(Gpu::new().unwrap())
        .unwrap_or_else(|error| panic!("{error}"));
    ensemble
}

#[track_caller]
fn assert_small(error: f64, bound: f64) {
    assert!(error.abs() <= bound, "{error:e}");
}

/// Takes `steps` and a half on the GPU, and compares with single solvers.
#[track_caller]
fn assert_as_single<S: System<N> + Send + Sync, const N: usize>(
    members: &[(S, [f64; N])],
    h: f64,
    steps: u32,
) {
    let (mut ensemble, t) = (
        on_gpu(Ensemble::new(members.to_vec(), h)),
        (f64::from(steps) + 0.5) * h,
    );
    let ends = ensemble.advance_to(t);
    for ((end, member), (system, start)) in ends.into_iter().zip(ensemble.members()).zip(members) {
        let mut solver = system.solver(*start, h).unwrap();
        solver.advance_to(t).unwrap();
        assert_small(
            (end.unwrap() - solver.state()).amax(),
            1e-13 * solver.state().amax(),
        );
        assert_small(member.work() - solver.work(), 1e-13);
        assert_eq!(
            (member.time(), member.gpu_steps()),
            (t, u64::from(steps) + 1)
        );
    }
}

fn springs() -> Vec<(Spring, [f64; 2])> {
    let spring = |i| Spring {
        stiffness: 1.0,
        friction: f64::from(i) / 10.0,
        drive: 0.5,
    };
    (0..9)
        .map(|i| (spring(i), [1.0, 0.1 * f64::from(i)]))
        .collect()
}

fn tops() -> Vec<(Top, [f64; 3])> {
    (0..9)
        .map(|i| (Top, [0.2 * f64::from(i), 1.0, 0.7]))
        .collect()
}

#[test]
fn fixed_steps_agree_with_single_solvers_in_every_form() {
    assert_as_single(&orbits(0.5), 0.3, 30);
    assert_as_single(&orbits(0.5), -0.3, 5);
    assert_as_single(&springs(), 0.2, 50);
    assert_as_single(&tops(), 0.4, 50);
    assert_as_single(&[(Medley, [0.3, 0.1]), (Medley, [-0.2, 0.4])], 0.2, 40);
}

#[test]
fn the_energy_holds_over_1e5_steps() {
    let members = [0.1, 0.3, 0.4, 0.5].map(|e| orbit(e, 1.7));
    let mut ensemble = on_gpu(Ensemble::new(members, 0.2));
    for (end, (system, start)) in ensemble.advance_to(2e4).into_iter().zip(members) {
        // A random walk of an ulp a step comes to 7e-14.
        assert_small(
            system.energy(&end.unwrap()) / system.energy(&start.into()) - 1.0,
            2e-13,
        );
    }
    assert!(
        ensemble
            .members()
            .iter()
            .all(|member| member.gpu_steps() == 100_000)
    );

    let mut ensemble = on_gpu(Ensemble::new(tops().split_off(7), 0.2));
    for (end, (_, start)) in ensemble
        .advance_to(2e4)
        .into_iter()
        .zip(tops().split_off(7))
    {
        let (end, start) = (end.unwrap(), start.into());
        assert_small(Top.energy(&end) - Top.energy(&start), 2e-13);
        assert_small(end.norm() - start.norm(), 2e-13);
    }
}

#[test]
fn adaptive_samples_follow_keplers_equation() {
    let (members, times) = (orbits(0.99), [0.0, 0.4, PI, 3.0 * TAU + 1.0]);
    let mut ensemble = on_gpu(Ensemble::adaptive(members.clone(), 1e-13));
    for (t, ends) in times.into_iter().zip(ensemble.sample(times)) {
        for (end, (system, start)) in ends.unwrap().into_iter().zip(&members) {
            let (end, e) = (end.unwrap(), 1.0 - start[0]);
            let anomaly = (end[1] / (1.0 - e * e).sqrt()).atan2(end[0] + e);
            assert_small(((anomaly - e * anomaly.sin() - t) / 2.0).sin(), 1e-11);
            assert_small(
                system.energy(&end) / system.energy(&(*start).into()) - 1.0,
                1e-12,
            );
        }
    }
    // The steps are about as long as a single solver's, and the processor takes none.
    for (member, (system, start)) in ensemble.members().iter().zip(members) {
        let mut solver = system.adaptive_solver(start, 1e-13).unwrap();
        solver.advance_to(times[3]).unwrap();
        assert_small(
            (member.gpu_steps() as f64 / solver.stats().steps as f64).ln(),
            0.35,
        );
    }
}

#[test]
fn adaptive_steps_carry_forces_and_their_work() {
    let mut ensemble = on_gpu(Ensemble::adaptive(springs(), 1e-13));
    ensemble.set_max_step_size(0.02).unwrap();
    let ends = ensemble.advance_to(10.0);
    for ((end, member), (system, start)) in ends.into_iter().zip(ensemble.members()).zip(springs())
    {
        let (end, mut solver) = (end.unwrap(), system.solver(start, 0.005).unwrap());
        solver.advance_to(10.0).unwrap();
        assert_small((end - solver.state()).amax(), 1e-11);
        assert_small(
            system.energy(&end) - member.work() - system.energy(&start.into()),
            1e-14,
        );
        assert!(member.gpu_steps() >= 500);
    }
}

#[test]
fn members_stop_at_their_event_however_brief() {
    // That of e = 0.5 is beyond the limit for 2e-4 of its period.
    let members = [0.0, 0.3, 0.499, 0.5, 0.55, 0.6].map(|e| orbit(e, 2.0));
    for ensemble in [
        Ensemble::new(members, 0.1),
        Ensemble::adaptive(members, 1e-13),
    ] {
        let mut ensemble = on_gpu(ensemble);
        for is_outward in [true, false] {
            let events = ensemble.advance_to_stop(7.0);
            for ((event, member), (_, start)) in
                events.into_iter().zip(ensemble.members()).zip(members)
            {
                let (event, e) = (event.unwrap(), 1.0 - start[0]);
                assert_eq!(event.is_some(), e >= 0.5);
                let anomaly = ((1e-9 - 0.5) / e).acos();
                let out = anomaly - e * anomaly.sin();
                assert_small(
                    member.time() - event.map_or(7.0, |_| if is_outward { out } else { TAU - out }),
                    1e-8,
                );
                assert!(member.gpu_steps() >= 5);
            }
        }
    }
}

#[test]
fn a_failing_member_gets_the_processors_error_and_spoils_no_other() {
    let mut members = orbits(0.5);
    members[1].1 = [1.0, 0.0, 0.0, 0.0];
    members[2].1[3] = f64::NAN;
    members[3].0.mass = f64::INFINITY;
    members[4].1 = [0.0, 0.0, 1.0, 0.0];
    for is_adaptive in [false, true] {
        let ensemble = |members: &[_]| match is_adaptive {
            true => Ensemble::adaptive(members.to_vec(), 1e-13),
            false => Ensemble::new(members.to_vec(), 0.1),
        };
        let (mut device, mut processor) = (on_gpu(ensemble(&members)), ensemble(&members).unwrap());
        let (ends, expected) = (device.advance_to(3.0), processor.advance_to(3.0));
        for index in 1..5 {
            let [error, expected] = [&ends, &expected].map(|ends| ends[index].unwrap_err());
            assert_eq!(
                std::mem::discriminant(&error),
                std::mem::discriminant(&expected),
                "{error}"
            );
            assert_small(
                device.members()[index].time() - processor.members()[index].time(),
                1e-9,
            );
        }
        assert_eq!(ends[5..], on_gpu(ensemble(&members[5..])).advance_to(3.0));
    }
}

#[test]
fn a_stiff_member_and_one_at_rest_are_right() {
    let spring = |stiffness| Spring {
        stiffness,
        friction: 0.0,
        drive: 0.0,
    };
    let members = [(spring(1e6), [1e-3, 0.0]), (spring(1.0), [0.0, 0.0])];
    let mut ensemble = on_gpu(Ensemble::new(members, 0.2));
    for (end, (system, start)) in ensemble.advance_to(2.0).into_iter().zip(members) {
        let mut solver = system.solver(start, 0.2).unwrap();
        solver.advance_to(2.0).unwrap();
        assert_small((end.unwrap() - solver.state()).amax(), 1e-13);
    }
    assert_eq!(
        [0, 1].map(|index| ensemble.members()[index].gpu_steps()),
        [0, 10]
    );
}

#[test]
fn a_survey_streams_in_batches_with_progress_and_the_same_bits() {
    let member = |index: usize| {
        (
            Spring {
                stiffness: 1.0,
                friction: 0.1,
                drive: 0.0,
            },
            [index as f64 * 1e-5, 0.0],
        )
    };
    let (count, mut survey) = (70_000, Survey::new(70_000, 0.2, member).unwrap());
    survey.set_gpu(Gpu::new().unwrap()).unwrap();
    let mut whole = on_gpu(Ensemble::new((0..count).map(member), 0.2));
    let reports = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&reports);
    whole.set_progress(move |done| seen.lock().unwrap().push(done));
    let expected = whole.advance_to(0.6);
    let reports = reports.lock().unwrap();
    assert!(
        reports.is_sorted() && (1..count).contains(&reports[0]) && reports.last() == Some(&count),
        "{reports:?}"
    );

    let mut batches: Vec<_> = survey.batches().collect();
    assert!(batches.len() > 1);
    assert!(
        batches
            .iter_mut()
            .flat_map(|batch| batch.advance_to(0.6))
            .eq(expected)
    );
    assert!(
        batches
            .iter()
            .flat_map(Ensemble::members)
            .all(|member| member.gpu_steps() == 3)
    );
}

#[hamiltonian(s = 1)]
fn tabulated(q: f64, p: f64, well: &Spline<1>) -> f64 {
    p * p / 2.0 + well.at([q])
}

#[hamiltonian(s = 1)]
fn smoothed(q: f64, p: f64) -> f64 {
    p * p / 2.0 + libm::erf(q)
}

#[hamiltonian(s = 1, k = auto)]
fn laddered(q: f64, p: f64) -> f64 {
    p * p / 2.0 - q.cos()
}

#[test]
fn what_the_kernel_cannot_run_says_why() {
    fn refusal<S: System<2> + Send + Sync>(system: S) -> String {
        let mut ensemble = system.adaptive_ensemble(&[[0.1, 0.0]], 1e-10).unwrap();
        let error = ensemble.set_gpu(Gpu::new().unwrap()).unwrap_err();
        assert!(matches!(error, Error::UnsuitedToGpu { .. }));
        error.to_string()
    }
    let well = Spline::new([&[0.0, 1.0, 2.0, 3.0]], &[0.0, 1.0, 4.0, 9.0]).unwrap();
    let mut fixed = Tabulated { well }.ensemble(&[[1.0, 0.0]], 0.1).unwrap();
    assert!(
        fixed
            .set_gpu(Gpu::new().unwrap())
            .unwrap_err()
            .to_string()
            .contains("reads a table")
    );
    assert!(refusal(Smoothed).contains("cannot see"));
    assert!(refusal(Laddered).contains("k = auto"));
    assert!(refusal(Medley).contains("take fixed steps"));
}

/// The test runs itself again, where the loader finds no driver.
#[test]
#[cfg(target_os = "linux")]
fn a_missing_driver_is_an_error_that_says_what_to_install() {
    const NOWHERE: &str = "/nonexistent/";
    if std::env::var_os("OCL_ICD_VENDORS").is_some_and(|path| path == NOWHERE) {
        let error = Gpu::new().unwrap_err();
        return assert!(
            matches!(error, Error::NoGpu { .. }) && error.to_string().contains("install")
        );
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    let output = again
        .arg("a_missing_driver")
        .env("OCL_ICD_VENDORS", NOWHERE)
        .env_remove("OCL_ICD_FILENAMES")
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stdout).contains("1 passed"),
        "{output:?}"
    );
}
