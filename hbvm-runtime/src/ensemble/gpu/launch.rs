//! Takes a batch of members through the device, in launches that are each short.

use core::time::Duration;
use std::time::Instant;
use std::vec::Vec;

use super::device::{Failure, Layout, Program};
use super::source::constant_count;
use crate::System;
use crate::ensemble::member::{Ending, Member, Pace};
use crate::ensemble::settings::{Stepping, Task};
use crate::ensemble::{Report, share_out};
use crate::method::Tables;
use crate::num::Time;
use crate::problem::{Prepared, array};

/// The time that a launch aims at. A display's watchdog ends one after about two seconds.
const LAUNCH: Duration = Duration::from_millis(50);
/// The most memory that a batch takes on the device.
const MOST_BYTES: usize = 256 << 20;
/// The most operations in one sweep of a whole batch, so that a single step is short even on a weak card.
const MOST_OPERATIONS: usize = 1 << 29;
/// The numbers in the kernel's `Member` before the state.
const HEAD: usize = 9;

pub(super) fn layout<S: System<N>, const N: usize>() -> Layout {
    let rule = &S::Method::RULES[0];
    let (member, past) = (HEAD + 2 * N + constant_count::<S, N>(), 2 + rule.s * N);
    let operations = rule.stages * (S::INFO.operations + 2 * rule.s * N);
    let capacity =
        (MOST_BYTES / size_of::<f64>() / (member + past)).min(MOST_OPERATIONS / operations);
    Layout {
        member,
        past,
        capacity: capacity.max(1),
    }
}

/// Takes each member as far as the task's GPU can, if it has one. The processor sees to what is left.
pub(in crate::ensemble) fn advance<S: System<N> + Send + Sync, const N: usize>(
    members: &mut [Member<S, N>],
    endings: &mut [Option<Ending<N>>],
    task: &Task<S, N>,
    report: Report,
) {
    let Some(program) = task.settings.gpu else {
        return;
    };
    let (size, queue) = (program.layout.member, task.settings.queue);
    // A step size of 0 marks those that stay behind.
    let mut numbers = std::vec![0.0; members.len() * size];
    let mut places: Vec<_> = endings.iter_mut().zip(numbers.chunks_mut(size)).collect();
    share_out((members, &mut places), queue, |_, members, places| {
        for (member, (ending, place)) in members.iter_mut().zip(places) {
            if member.sets_out(task, ending) {
                flatten(member, task, place);
            }
        }
    });
    let sent: Vec<u32> = (0..)
        .zip(numbers.chunks(size))
        .filter(|(_, place)| place[4] != 0.0)
        .map(|it| it.0)
        .collect();
    if sent.is_empty() {
        return;
    }
    let start = |index: u32| members[index as usize].time();
    match run(program, (numbers, sent.clone()), task, &start, &|left| {
        report(members.len() - left)
    }) {
        Ok(numbers) => {
            for index in sent.into_iter().map(|index| index as usize) {
                unflatten(&mut members[index], task, &numbers[index * size..][..size]);
            }
        }
        Err(Failure(error)) => sent
            .into_iter()
            .for_each(|index| endings[index as usize] = Some(Err(error))),
    }
}

/// Launches until no member is `running`, and reports how many members' worth of the way is left.
fn run<S: System<N>, const N: usize>(
    program: &Program,
    (numbers, mut running): (Vec<f64>, Vec<u32>),
    task: &Task<S, N>,
    start: &dyn Fn(u32) -> f64,
    report_left: &dyn Fn(usize),
) -> Result<Vec<f64>, Failure> {
    let (tolerance, max_step) = match task.settings.stepping {
        Stepping::Fixed(_) => (0.0, 0.0),
        Stepping::Adaptive(control) => (control.tolerance, control.max_step),
    };
    let [lands, watches] = [task.lands, task.watch.is_some()].map(f64::from);
    let mut batch = program.send(&numbers, [task.target, lands, watches, tolerance, max_step])?;
    drop(numbers);
    // Where the launches end changes no result.
    let mut tries = 1_u32;
    while !running.is_empty() {
        let began = Instant::now();
        let times = batch.launch(&running, tries)?;
        let growth = LAUNCH.div_duration_f64(began.elapsed()).min(4.0);
        tries = (f64::from(tries) * growth).ceil().max(1.0) as u32;
        let (mut times, mut left) = (times.into_iter(), 0.0);
        running.retain(|&index| {
            let time = times.next().filter(|time| !time.is_nan());
            left += time.map_or(0.0, |time| {
                ((task.target - time) / (task.target - start(index)))
                    .abs()
                    .min(1.0)
            });
            time.is_some()
        });
        report_left(left as usize);
    }
    batch.fetch()
}

/// Writes the kernel's `Member`.
fn flatten<S: System<N>, const N: usize>(
    member: &Member<S, N>,
    task: &Task<S, N>,
    place: &mut [f64],
) {
    let (prepared, y) = (Prepared::new(member.system.clone()), array(&member.y));
    let (h, _) = member.stepping(&task.settings, &prepared);
    let (Time { high, low }, [work, work_low], pace) = (member.time, member.work, member.pace);
    let noise = Some(prepared.rounded_energy(high, y).error)
        .filter(|noise| noise.is_finite())
        .unwrap_or(0.0);
    let head: [f64; HEAD] = [
        high,
        low,
        work,
        work_low,
        h,
        pace.last_ideal,
        pace.longest,
        noise,
        0.0,
    ];
    let numbers = head
        .iter()
        .chain(y)
        .chain(&member.low)
        .chain(prepared.constants.as_ref());
    place
        .iter_mut()
        .zip(numbers)
        .for_each(|(place, &number)| *place = number);
}

fn unflatten<S: System<N>, const N: usize>(
    member: &mut Member<S, N>,
    task: &Task<S, N>,
    place: &[f64],
) {
    let Some((&[high, low, work, work_low, h, last_ideal, longest, _, steps], state)) =
        place.split_first_chunk::<HEAD>()
    else {
        return;
    };
    (member.time, member.work) = (Time { high, low }, [work, work_low]);
    member.y.copy_from_slice(&state[..N]);
    member.low.copy_from_slice(&state[N..2 * N]);
    member.gpu_steps += steps as u64;
    if task.settings.is_adaptive() {
        member.pace = Pace {
            h,
            last_ideal,
            longest,
        };
    }
}
