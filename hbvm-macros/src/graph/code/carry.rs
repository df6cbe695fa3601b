//! Divides the code for f between `force` and `velocity`.

use super::op::{Op, Program, Sink, Value};

/// The programs for dp/dt and dq/dt, and the number of values that the first carries to the second.
///
/// p begins at component `half`. The solver changes p between the two, so whatever depends on p
/// is computed where it is used.
pub fn split_at_momenta(field: Program, half: usize) -> (Program, Program, usize) {
    let (mut force, mut velocity) = (field.clone(), field);
    let is_velocity = |sink: Sink| matches!(sink, Sink::Output(index) if index < half);
    let mut checks = force.sinks.clone();
    checks.retain(|entry| entry.1.is_check());
    velocity.sinks.retain(|entry| is_velocity(entry.1));
    force
        .sinks
        .retain(|entry| !is_velocity(entry.1) && !entry.1.is_check());
    for program in [&mut force, &mut velocity] {
        let uses = program.uses();
        program
            .sinks
            .extend(checks.iter().filter(|check| uses[check.0.index()] > 0));
    }

    let mut on_momenta = Vec::with_capacity(force.ops.len());
    for op in &force.ops {
        let mut depends = matches!(*op, Op::Input(index) if index >= half);
        op.for_each_operand(|operand| depends |= on_momenta[operand.index()]);
        on_momenta.push(depends);
    }
    let mut needed = vec![false; force.ops.len()];
    for (value, _) in &velocity.sinks {
        needed[value.index()] = true;
    }
    let mut carried = 0;
    for (index, op) in velocity.ops.iter_mut().enumerate().rev() {
        if !needed[index] || op.is_load() {
            continue;
        }
        if on_momenta[index] {
            op.for_each_operand(|operand| needed[operand.index()] = true);
            continue;
        }
        let is_mask = op.is_mask();
        *op = Op::Carried {
            index: carried,
            is_mask,
        };
        force
            .sinks
            .push((Value(index as u32), Sink::Carry(carried)));
        carried += 1;
    }
    (force, velocity, carried)
}
