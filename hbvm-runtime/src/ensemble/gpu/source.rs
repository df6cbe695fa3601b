//! The text of a system's kernel: its sizes, its method's tables, its functions, and then the step.

use std::format;
use std::string::{String, ToString};
use std::vec::Vec;

use super::trace::{Literal, Tape};
use crate::ensemble::watch::{GAUGES, rough_terms};
use crate::error::Error;
use crate::linalg::Matrix;
use crate::method::{Rule, Tables};
use crate::num::{DEGREE, NODES, TRANSFORM};
use crate::problem::{Components, Extras, Frame, Kernel, Prepared, Projected, SCALE_FLOOR};
use crate::simd::{Block, WIDTH};
use crate::step::{control, energy, estimate};
use crate::storage::{Array, Origin};

const STEP: &str = concat!(
    include_str!("step.cl"),
    include_str!("estimate.cl"),
    include_str!("advance.cl")
);
/// A thread holds three sets of a step's moments, each of at most so many numbers.
const MOST_MOMENTS: usize = 512;

/// The source of the kernel, for fixed or adaptive steps.
pub(super) fn source<S: Kernel<N>, const N: usize>(
    system: &S,
    is_adaptive: bool,
) -> Result<String, Error> {
    if let Some(reason) = obstacle::<S, N>(is_adaptive) {
        return Err(Error::UnsuitedToGpu { reason });
    }
    let functions = functions(system).ok_or(Error::UnsuitedToGpu {
        reason: "it reads a table, or gives the state or the time to a function whose body the macro cannot see; write that as a formula, or run without the GPU",
    })?;
    // Compensated sums need every operation as it is written.
    let pragmas = "#pragma OPENCL EXTENSION cl_khr_fp64 : enable\n#pragma OPENCL FP_CONTRACT OFF\n";
    let tables = tables(&S::Method::RULES[0]);
    Ok([
        pragmas,
        &definitions::<S, N>(is_adaptive),
        &tables,
        &functions,
        STEP,
    ]
    .concat())
}

fn obstacle<S: Kernel<N>, const N: usize>(is_adaptive: bool) -> Option<&'static str> {
    let obstacles = [
        (
            S::Origin::IS_HAND_WRITTEN,
            "it is written by hand; use `#[hamiltonian]`",
        ),
        (
            S::Method::RULES.len() > 1,
            "it has `k = auto`; give `k` a number",
        ),
        (
            S::HAS_INVARIANTS,
            "it has `keep` or `constraints`; do without those, or without the GPU",
        ),
        (
            S::Extras::PIVOTS_VARY,
            "its mass matrix depends on the state; write it as a Hamiltonian",
        ),
        (
            S::IS_WATCHED,
            "its `structure` is not plainly skew; write each entry as the negative of its mirror image",
        ),
        (
            N * S::Method::RULES[0].s > MOST_MOMENTS,
            "its components times `s` are more than 512; lower `s`, or run without the GPU",
        ),
        (
            is_adaptive && (Prepared::<S, N>::HAS_JOINS || Prepared::<S, N>::HAS_BUMPS),
            "its adaptive steps must look out for branches, or for bumps made of `exp`, `tanh` or `cosh`; take fixed steps, or run without the GPU",
        ),
    ];
    obstacles
        .into_iter()
        .find_map(|(holds, reason)| holds.then_some(reason))
}

/// The numbers in the kernel's `constants`. C has no empty arrays.
pub(super) fn constant_count<S: Kernel<N>, const N: usize>() -> usize {
    S::Constants::<()>::LEN.max(1)
}

/// The sizes, what is known of the system, and the processor's own limits.
fn definitions<S: Kernel<N>, const N: usize>(is_adaptive: bool) -> String {
    let (rule, info) = (&S::Method::RULES[0], &S::INFO);
    let sizes = [
        ("N", N),
        ("S", rule.s),
        ("K", rule.stages),
        ("EXACTNESS", rule.exactness),
        ("TOP", estimate::degrees(rule.s)[5]),
        ("DEGREE", DEGREE),
        ("GROUP", info.form.group(N)),
        ("UNKNOWNS", info.form.unknowns(N)),
        ("CONSTANTS", constant_count::<S, N>()),
        ("PROJECTED", Projected::<S, (), N>::LEN.max(1)),
    ];
    let flags = [
        ("ADAPTIVE", is_adaptive),
        ("SECOND_ORDER", S::IS_SECOND_ORDER),
        ("SINGULAR", info.singular),
        ("PROJECTS", S::Extras::PROJECTS),
        ("STOPS", S::Extras::STOPS),
        ("INTEGRATES_WORK", S::INTEGRATES_WORK),
        ("OPEN_BALANCE", S::HAS_OPEN_BALANCE),
        ("CHECKS_ENERGY", energy::is_checked::<S, N>()),
        (
            "ENERGY_IS_WITNESS",
            is_adaptive && energy::is_witness::<S, N>(),
        ),
        ("GUARDS_QUADRATURE", estimate::guards_quadrature::<S, N>()),
        ("NEEDS_DEFECTS", info.piecewise || !info.autonomous),
    ];
    let limits = [
        ("ROUND_OFF", crate::iterate::ROUND_OFF.value()),
        ("SCALE_FLOOR", SCALE_FLOOR),
        ("NEGLIGIBLE", energy::NEGLIGIBLE),
        ("INACCURACY", energy::INACCURACY),
        ("LEAST_LEAK", energy::LEAST_LEAK),
        ("QUADRATURE_ERROR", estimate::ROUND_OFF.value()),
        ("NOISE", estimate::NOISE.value()),
        ("NEWBORN", estimate::NEWBORN),
        ("SAFETY", control::SAFETY.value()),
        ("LEAST_GROWTH", control::GROWTH.0.value()),
        ("MOST_GROWTH", control::GROWTH.1.value()),
        ("UNSOLVED", control::UNSOLVED.value()),
        ("LEAKING", control::LEAKING.value()),
    ];
    let integers = sizes
        .into_iter()
        .chain(flags.map(|(name, flag)| (name, flag.into())));
    let integers = integers.map(|(name, value)| format!("#define {name} {value}\n"));
    integers
        .chain(limits.map(|(name, value)| format!("#define {name} {}\n", Literal(value))))
        .collect()
}

/// The generated functions, unless one cannot be printed.
fn functions<S: Kernel<N>, const N: usize>(system: &S) -> Option<String> {
    let extras = system.extras();
    // Those of the projected equations are given what they read as carried values.
    let print = |name: &str, is_given: bool, code: &dyn Fn(&mut &Tape)| {
        let tape = Tape::default();
        code(&mut &tape);
        let (given, own) = if is_given {
            ("const double *carried, ", String::new())
        } else {
            (
                "",
                format!("    double carried[{}];\n", S::Carried::<()>::LEN + 1),
            )
        };
        let arguments =
            format!("double t, const double *y, const double *constants, {given}double *result");
        let body = tape.finish()?;
        Some(format!(
            "static inline bool {name}({arguments}) {{\n{own}    bool is_safe = true;\n{body}    return is_safe;\n}}\n"
        ))
    };
    let functions = [
        print("energy", false, &|frame| system.hamiltonian(frame)),
        print("field", false, &|frame| {
            system.force(frame);
            system.velocity(frame);
        }),
        print("velocity", false, &|frame| {
            if S::IS_SECOND_ORDER {
                system.velocity(frame)
            }
        }),
        print("momenta_at", false, &|frame| {
            S::POSITIONS.for_each(|c| frame.output(c, frame.input(c + N / 2)));
            extras.momenta(frame);
        }),
        print("gradients", false, &|frame| extras.gradients(frame)),
        print("slope", true, &|frame| extras.slope(frame)),
        print("power_at", true, &|frame| extras.power(frame)),
        print("stop", false, &|frame| extras.stop(frame)),
    ];
    functions.into_iter().collect()
}

/// The method's tables, each with a row for each node and a column for each degree.
///
/// They are rounded once, but alike at mirrored nodes. The step then stays symmetric in time, so that most
/// of what that rounding does to the energy cancels along an orbit.
fn tables(rule: &Rule) -> String {
    let (s, k, gauss) = (rule.s, rule.stages, &rule.gauss);
    let (nodes, gauss_nodes) = (
        mirrored(column(rule.nodes.high, k)),
        mirrored(column(gauss.nodes, s)),
    );
    let integrals = |nodes: &[f64], blocks| {
        let matrix = Matrix::new(blocks, s);
        table(nodes.len(), s, |i, j| {
            if j == 0 { nodes[i] } else { matrix.at(i, j) }
        })
    };
    let up_to = |fraction: f64, j: usize| match j {
        0 => fraction,
        _ => (legendre(j + 1, fraction) - legendre(j - 1, fraction)) / 2.0,
    };
    let rough = |i: usize, j: usize| {
        if j < rough_terms(s) {
            up_to(NODES[GAUGES[i]], j)
        } else {
            0.0
        }
    };
    let definitions = [
        ("double INTEGRALS[K][S]", integrals(&nodes, rule.integrals)),
        (
            "double MOMENTS[K][S]",
            table(k, s, |i, j| Matrix::new(rule.moments, k).at(j, i)),
        ),
        (
            "double GAUSS_INTEGRALS[S][S]",
            integrals(&gauss_nodes, gauss.integrals),
        ),
        (
            "double GAUSS_LEGENDRE[S][S]",
            table(s, s, |i, j| legendre(j, gauss_nodes[i])),
        ),
        (
            "double GAUSS_WEIGHTS[S]",
            list(column(gauss.weights, s).into_iter().map(Literal)),
        ),
        (
            "double SCAN_INTEGRALS[DEGREE + 1][S]",
            table(DEGREE + 1, s, |i, j| up_to(NODES[i], j)),
        ),
        (
            "double GAUGE_INTEGRALS[3][S]",
            table(GAUGES.len(), s, rough),
        ),
        (
            "double CHEBYSHEV[DEGREE + 1][DEGREE + 1]",
            table(DEGREE + 1, DEGREE + 1, |i, j| TRANSFORM[i][j]),
        ),
        ("int GAUGES[3]", list(GAUGES)),
        ("int DEGREES[6]", list(estimate::degrees(s))),
    ];
    definitions
        .map(|(name, value)| format!("__constant {name} = {value};\n"))
        .concat()
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    format!("{{{}}}", items.join(", "))
}

fn table(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> String {
    list((0..rows).map(|i| list((0..columns).map(|j| Literal(entry(i, j))))))
}

fn column(blocks: &[Block], rows: usize) -> Vec<f64> {
    (0..rows).map(|i| blocks[i / WIDTH].0[i % WIDTH]).collect()
}

/// The nodes, with each in the first half made exactly 1 less its mirror image.
fn mirrored(nodes: Vec<f64>) -> Vec<f64> {
    let mirror = |node: f64| {
        nodes
            .iter()
            .map(|other| 1.0 - other)
            .find(|image| (image - node).abs() < f64::EPSILON)
    };
    nodes
        .iter()
        .map(|&node| mirror(node).filter(|_| node < 0.5).unwrap_or(node))
        .collect()
}

/// P_j at a fraction of the step.
fn legendre(j: usize, fraction: f64) -> f64 {
    let x = 2.0 * fraction - 1.0;
    let next = |(below, here): (f64, f64), n: f64| {
        (here, ((2.0 * n + 1.0) * x * here - n * below) / (n + 1.0))
    };
    (0..j).map(|n| n as f64).fold((0.0, 1.0), next).1
}
