//! Seeded runs of every case, each step judged by the reference.
//!
//! `HBVM_TRUST_STEPS` is the number of steps to check, and `HBVM_TRUST_SEED` the first run's seed.
//! So a seed and a count of 1 repeat one run. `HBVM_TRUST_CASE` keeps to the cases with that in their
//! name. For a long search:
//!
//! ```sh
//! HBVM_TRUST_STEPS=1e8 cargo test --release --test trust every_step -- --nocapture
//! ```

use std::sync::Mutex;
use std::thread;

use hbvm::Iteration;

use crate::cases::Case;
use crate::model::Setting;
use crate::trial::{Fault, ITERATIONS, Tally, Trial, with_exact_times};
use crate::{cases, large, packs, single};

fn number(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |text| {
        let number: f64 = text.parse().expect("a number such as 1e8");
        number as u64
    })
}

fn check(trial: &Trial, tally: &mut Tally) -> Result<(), Fault> {
    match trial.starts.len() {
        1 => single::check(trial, tally),
        _ => packs::check(trial, tally),
    }
}

#[derive(Default)]
struct Search {
    runs: u64,
    total: Tally,
    failed: u64,
}

#[test]
fn every_step_is_an_error_or_solves_the_equations() {
    search(&cases::all());
}

#[test]
fn so_is_a_step_of_a_large_system() {
    search(&large::cases());
}

fn search(cases: &[Case]) {
    let steps = number("HBVM_TRUST_STEPS", 100_000);
    let first_seed = number("HBVM_TRUST_SEED", 0);
    let search = Mutex::new(Search::default());
    let name = std::env::var("HBVM_TRUST_CASE").unwrap_or_default();
    let is_wanted = |case: &Case| case.name.contains(&name);
    assert!(cases.iter().any(is_wanted), "no case is called {name}");
    let seeds = Mutex::new((first_seed..).filter(|&seed| is_wanted(Trial::case(cases, seed))));
    let next_seed = || {
        let mut search = search.lock().unwrap();
        // A run has at least one step, which ends the search even if none is ever solved.
        (search.total.checked() < steps && search.runs < steps).then(|| {
            search.runs += 1;
            seeds.lock().unwrap().next().unwrap()
        })
    };
    let work = || {
        while let Some(seed) = next_seed() {
            let (trial, mut tally) = (Trial::new(cases, seed), Tally::default());
            let outcome = check(&trial, &mut tally);
            let mut search = search.lock().unwrap();
            search.total.add(tally);
            if let Err(fault) = outcome {
                // At once, since a long search may be cut short.
                println!("{}: {}", fault.kind, fault.story);
                search.failed += 1;
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });

    let search = search.into_inner().unwrap();
    let (total, runs, failed) = (search.total, search.runs, search.failed);
    println!(
        "{} cases, {runs} runs: {} steps checked, {} of them in ensembles; {} refused; {failed} faults",
        cases.len(),
        total.checked(),
        total.packed,
        total.refused,
    );
    assert!(failed == 0, "{failed} of {runs} runs failed");
    assert!(
        runs == 1 || total.checked() > total.refused,
        "most steps were refused"
    );
}

/// Runs that the first 100,000 steps do not reach, each of which needs one of the solver's guards.
#[test]
fn rare_runs_are_solved_or_refused() {
    let cases = cases::all();
    for (name, seeds) in [
        // Plain sweeps, or those that polish, which magnify their own error.
        ("pendulum", &[56_473, 563_218, 1_175_623][..]),
        ("pendulum on top", &[622_783, 4_423_573]),
        ("logarithmic wall", &[3_299_727]),
        // A slow iteration, or a stiff f, whose moves could pass for noise.
        ("spin", &[52_239, 1_093_854, 1_131_339]),
        ("double well", &[906_305, 1_089_410]),
        ("spring that stiffens", &[2_991, 465_276]),
        ("Lennard-Jones at rest", &[1_748_500, 3_986_530]),
        // A matrix that is far too stiff for some stages.
        ("spring that softens", &[9_874_145]),
        // A stiff step whose two forms of y1 agree by chance.
        ("stiffness that comes and goes", &[756_069]),
        // An f that is rougher than the coarse grid shows.
        ("Lennard-Jones, hit hard", &[408_466, 429_166]),
        ("three atoms", &[855_992]),
        ("double pendulum", &[1_902_866]),
        // Millions of turns in one step.
        ("light friction", &[458_362, 758_962, 6_066_127]),
        // Rules of `k = auto` that differ by noise alone.
        ("logarithmic wall", &[600_402, 899_517]),
    ] {
        for &seed in seeds {
            let trial = Trial::new(&cases, seed);
            assert_eq!(trial.case.name, name, "the list of cases has changed");
            check(&trial, &mut Tally::default()).unwrap();
        }
    }
}

/// Refusing is no way to pass: every iteration takes a short step of every case.
#[test]
fn short_steps_are_solved() {
    for case in &cases::all() {
        let start = case.middle.iter().zip(&case.spread).enumerate();
        let start = start.map(|(c, (middle, spread))| middle + spread / (3 + c) as f64);
        let start = case.model.consistent(&start.collect::<Vec<_>>());
        for iteration in ITERATIONS {
            let (t0, h) = (0.0, with_exact_times(1e-6 * case.pace));
            let trial = Trial {
                case,
                seed: 0,
                setting: Setting { t0, h, iteration },
                starts: vec![start.clone(); 8],
                steps: 3,
            };
            let mut tally = Tally::default();
            single::check(&trial, &mut tally).unwrap();
            packs::check(&trial, &mut tally).unwrap();
            assert_eq!(tally.checked(), 3 * 9, "{}, {iteration:?}", case.name);
        }
    }
}

/// The bounds are tight: an error of 1e-11 of a component's size, in any one unknown, is noticed.
#[test]
fn the_judge_notices_a_small_error() {
    for (name, y0, h) in [
        ("pendulum", &[1.0, 0.5][..], 1.0),
        ("Lennard-Jones", &[1.1, 0.5], 0.125),
        ("Kepler", &[0.8, 0.6, -0.5, 0.9], 0.5),
        ("the Earth", &[1.2e11, 9e10, -1e29, 1.4e29], 2097152.0),
        ("double pendulum", &[1.0, 2.0, 0.5, -0.5], 0.25),
        ("Duffing", &[1.0, 0.5], 0.5),
        ("Hénon-Heiles", &[0.1, 0.2, 0.3, 0.1], 0.5),
        ("stiff spring", &[1e-6, 1.0], 1.0 / 262144.0),
    ] {
        let (case, t0, iteration) = (cases::named(name), 0.0, Iteration::Newton);
        let judge = case.judge(None, t0, y0, h);
        let mut solver = case.model.solver(y0, Setting { t0, h, iteration });
        solver.step().unwrap();
        let z = solver.unknowns(t0, y0, &judge.step.method.points);
        assert_eq!(judge.check(&z), Ok(()), "{name}");
        let own = judge.solve(vec![0.0; z.len()]).unwrap();
        assert!(judge.ends_at(&own, solver.state()), "{name}");

        let sizes = judge.sizes(&z);
        for place in 0..z.len() {
            let c = place % y0.len();
            let (mut wrong, mut wrong_end) = (z.clone(), solver.state().to_vec());
            wrong[place] += 1e-11 * sizes[c];
            wrong_end[c] += 1e-11 * sizes[c];
            assert!(judge.check(&wrong).is_err(), "{name}, unknown {place}");
            assert!(!judge.ends_at(&own, &wrong_end), "{name}, component {c}");
        }
    }
}
