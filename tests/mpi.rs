//! A survey on two real MPI ranks. The test starts `mpirun` on its own executable.

use std::mem::ManuallyDrop;
use std::process::Command;
use std::time::Duration;

use hbvm::mpi::topology::SimpleCommunicator;
use hbvm::mpi::traits::{Communicator, CommunicatorCollectives};
use hbvm::nalgebra::Vector4;
use hbvm::prelude::*;
use hbvm::{Ensemble, Error, Survey};

#[hamiltonian(s = 2)]
fn kepler(q: [f64; 2], p: [f64; 2], mu: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 - mu / q[0].hypot(q[1])
}

/// Set for the processes that `mpirun` starts.
const INSIDE: &str = "HBVM_TEST_INSIDE_MPIRUN";

/// No multiple of a pack, and so many that a batch is too long for MPI to buffer: its sender then
/// waits until it is received.
const COUNT: usize = 10_003;
const STEP: f64 = 0.05;
const END: f64 = 1.23;

fn member(index: usize) -> (Kepler, [f64; 4]) {
    let share = index as f64 / COUNT as f64;
    let (mu, start) = (1.0 + share, [1.0, 0.0, 0.1 * share, 1.2]);
    match index % 101 {
        7 => (Kepler { mu }, [1.0, 0.0, f64::NAN, 1.0]),
        30 => (Kepler { mu: f64::INFINITY }, start),
        // These fall into the centre on the way.
        55 => (Kepler { mu }, [1.0, 0.0, 0.0, 0.0]),
        _ => (Kepler { mu }, start),
    }
}

/// Runs `test` on two ranks with `INSIDE` set to `case`. Returns the exit code and all they print.
fn launch(test: &str, case: &str, transport: &str) -> (Option<i32>, String) {
    let mut mpirun = Command::new("mpirun");
    mpirun.args(["-n", "2", "--oversubscribe", "--timeout", "120"]);
    // Nothing leaves the loopback interface.
    for (name, value) in [
        ("btl", &*format!("self,{transport}")),
        ("pml", "ob1"),
        ("btl_tcp_if_include", "lo"),
        ("oob_tcp_if_include", "lo"),
        ("plm", "isolated"),
    ] {
        mpirun.args(["--mca", name, value]);
    }
    if Command::new("id").arg("-u").output().unwrap().stdout == b"0\n" {
        mpirun.arg("--allow-run-as-root");
    }
    let output = mpirun
        .arg(std::env::current_exe().unwrap())
        .args([test, "--exact", "--nocapture"])
        .env(INSIDE, case)
        .output()
        .expect("this test needs Open MPI's `mpirun`");
    let printed = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    (output.status.code(), printed.into_owned())
}

#[test]
fn two_ranks() {
    if std::env::var_os(INSIDE).is_some() {
        return run_rank();
    }
    let (code, printed) = launch("two_ranks", "all", "vader");
    assert_eq!(code, Some(0), "{printed}");
    for rank in 0..2 {
        assert!(
            printed.contains(&format!("rank {rank} of 2 passed")),
            "{printed}"
        );
    }
}

#[test]
fn a_panic_aborts_every_rank() {
    let Ok(case) = std::env::var(INSIDE) else {
        for case in ["even 0", "even 1", "balanced 0", "balanced 1"] {
            let (code, printed) = launch("a_panic_aborts_every_rank", case, "vader");
            assert_eq!(code, Some(101), "{printed}");
            assert!(printed.contains("the second batch fails"), "{printed}");
        }
        return;
    };
    let universe = hbvm::mpi::initialize().unwrap();
    let (world, mut batches) = (universe.world(), 0);
    let job = |batch: &mut Ensemble<Kepler, 4>| {
        batches += usize::from(case.ends_with(&world.rank().to_string()));
        assert!(batches < 2, "the second batch fails");
        batch.advance_to(STEP)
    };
    gather(
        (&world, case.starts_with("balanced"), COUNT),
        job,
        |_, _| Ok::<(), ()>(()),
    )
    .unwrap();
}

#[test]
fn rank_0_does_its_share_over_a_network() {
    if std::env::var_os(INSIDE).is_none() {
        let (code, printed) = launch("rank_0_does_its_share_over_a_network", "all", "tcp");
        return assert_eq!(code, Some(0), "{printed}");
    }
    let universe = hbvm::mpi::initialize().unwrap();
    let (world, mut computed_here) = (universe.world(), 0);
    // Sleep stands for work, so that the machine's load hardly matters.
    let job = |batch: &mut Ensemble<Kepler, 4>| {
        let members = batch.members().len();
        computed_here += members;
        std::thread::sleep(members as u32 * Duration::from_micros(400));
        vec![Ok([0.0; 256]); members]
    };
    let survey = Survey::new(COUNT, STEP, member).unwrap();
    survey
        .gather_balanced(&world, job, |_, _| Ok::<(), ()>(()))
        .unwrap();
    let share = computed_here as f64 / COUNT as f64;
    assert!(share > 0.4, "rank {} did {share}", world.rank());
}

fn run_rank() {
    // A rank that panics must not finalize, which would wait for the other one.
    let universe = ManuallyDrop::new(hbvm::mpi::initialize().unwrap());
    let world = universe.world();
    for balanced in [false, true] {
        for count in [COUNT, 0, 1, 9] {
            results_are_those_of_one_ensemble(&world, balanced, count);
        }
        // In equal shares, the first fails in a batch of rank 0 and the second in one of rank 1.
        for last in [5, 400] {
            an_error_of_the_sink_leaves_no_rank_waiting(&world, balanced, last);
        }
        // No message of the abandoned runs turns up in a later one.
        results_are_those_of_one_ensemble(&world, balanced, COUNT);
    }
    adaptive_members_give_the_same_bits(&world);
    println!("rank {} of {} passed", world.rank(), world.size());
    drop(ManuallyDrop::into_inner(universe));
}

/// With the feature `gpu`, each rank uses its device.
fn adaptive_members_give_the_same_bits(world: &SimpleCommunicator) {
    let member = |index| {
        (
            Kepler { mu: 1.0 },
            [1.0, 0.0, 0.0, 1.0 + 1e-5 * index as f64],
        )
    };
    let count = 40_000;
    #[cfg_attr(not(feature = "gpu"), expect(unused_mut))]
    let mut survey = Survey::adaptive(count, 1e-4, member).unwrap();
    let mut whole = Ensemble::adaptive((0..count).map(member), 1e-4).unwrap();
    #[cfg(feature = "gpu")]
    {
        let gpu = hbvm::Gpu::for_rank(world).unwrap();
        survey.set_gpu(gpu).and(whole.set_gpu(gpu)).unwrap();
    }
    let (expected, mut seen) = (whole.advance_to(0.02), 0);
    let compare = |index: usize, end: Result<[f64; 4], Error>| {
        seen += usize::from(end? == expected[index]?.data.0[0]);
        Ok::<(), Error>(())
    };
    survey
        .gather_balanced(world, |batch| batch.advance_to(0.02), compare)
        .unwrap();
    assert_eq!(seen, if world.rank() == 0 { count } else { 0 });
}

/// An error may hold a NaN, so errors are compared as text, which has every digit.
fn exactly(result: Result<[f64; 4], Error>) -> Result<[u64; 4], String> {
    result
        .map(|state| state.map(f64::to_bits))
        .map_err(|error| format!("{error:?}"))
}

fn gather<E>(
    (world, balanced, count): (&SimpleCommunicator, bool, usize),
    job: impl FnMut(&mut Ensemble<Kepler, 4>) -> Vec<Result<Vector4<f64>, Error>>,
    sink: impl FnMut(usize, Result<[f64; 4], Error>) -> Result<(), E>,
) -> Result<(), E> {
    let survey = Survey::new(count, STEP, member).unwrap();
    if balanced {
        survey.gather_balanced(world, job, sink)
    } else {
        survey.gather(world, job, sink)
    }
}

fn results_are_those_of_one_ensemble(world: &SimpleCommunicator, balanced: bool, count: usize) {
    let (mut gathered, mut computed_here) = (Vec::new(), 0);
    let outcome = gather(
        (world, balanced, count),
        |batch| {
            computed_here += batch.members().len();
            batch.advance_to(END)
        },
        |index, result| {
            gathered.push((index, result));
            Ok::<(), ()>(())
        },
    );
    assert_eq!(outcome, Ok(()));

    let mut shares = [0; 2];
    world.all_gather_into(&computed_here, &mut shares[..]);
    assert_eq!(shares[0] + shares[1], count);
    if world.rank() != 0 {
        return assert!(gathered.is_empty());
    }

    let expected = Ensemble::new((0..count).map(member), STEP)
        .unwrap()
        .advance_to(END);
    assert_eq!(gathered.len(), count);
    for (place, (&(index, result), expected)) in gathered.iter().zip(expected).enumerate() {
        assert_eq!(index, place);
        assert_eq!(
            exactly(result),
            exactly(expected.map(Into::into)),
            "member {index}"
        );
        match index % 101 {
            7 => assert!(matches!(
                result,
                Err(Error::NonFiniteState { index: 2, .. })
            )),
            30 => assert!(matches!(
                result,
                Err(Error::NonFiniteParameter { name: "mu", .. })
            )),
            55 => assert!(result.is_err(), "member {index}"),
            _ => assert!(result.is_ok(), "member {index}"),
        }
    }
    if count == COUNT && !balanced {
        assert!(shares.iter().all(|&share| share > COUNT / 3), "{shares:?}");
    }
}

fn an_error_of_the_sink_leaves_no_rank_waiting(
    world: &SimpleCommunicator,
    balanced: bool,
    last: usize,
) {
    let mut calls = 0;
    let outcome = gather(
        (world, balanced, COUNT),
        |batch| batch.advance_to(STEP),
        |index, _: Result<[f64; 4], Error>| {
            calls += 1;
            if index < last { Ok(()) } else { Err(index) }
        },
    );
    match world.rank() {
        0 => assert_eq!((outcome, calls), (Err(last), last + 1)),
        _ => assert_eq!((outcome, calls), (Ok(()), 0)),
    }
    world.barrier();
}
