#!/usr/bin/env python3
"""Times the release rebuild of a program after its Hamiltonian is edited.

    python3 benches/compile_time.py [--repeats N] [problem ...]

Each program builds a solver with the default method and takes a few steps. The table gives the
median wall time of `cargo build --release` and the peak memory of the compiler. The exit status
is 1 if a problem misses its target. It runs on Linux and macOS.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "target" / "compile-time"

# EDIT stands for a number that differs from one build to the next.
KEPLER = """
#[hamiltonian]
fn problem(q: [f64; 2], p: [f64; 2], mu: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 - EDIT * mu / q[0].hypot(q[1])
}

const SYSTEM: Problem = Problem { mu: 1.0 };
"""

BODIES = """
#[hamiltonian]
fn problem(q: [[f64; 3]; COUNT], p: [[f64; 3]; COUNT], m: [f64; COUNT]) -> f64 {
    let mut h = 0.0;
    for i in 0..COUNT {
        h += p[i].iter().map(|p| p * p).sum::<f64>() / (2.0 * m[i]);
        for j in 0..i {
            let square: f64 = (0..3).map(|k| (q[i][k] - q[j][k]).powi(2)).sum();
            h -= EDIT * m[i] * m[j] / square.sqrt();
        }
    }
    h
}

const SYSTEM: Problem = Problem { m: [1.0; COUNT] };
"""

CHAIN = """
#[hamiltonian]
fn problem(q: [f64; COUNT], p: [f64; COUNT]) -> f64 {
    let spring = |d: f64| d * d / 2.0 + EDIT * d.powi(4) / 4.0;
    let kinetic = p.iter().map(|p| p * p).sum::<f64>() / 2.0;
    let inner: f64 = q.windows(2).map(|pair| spring(pair[1] - pair[0])).sum();
    kinetic + spring(q[0]) + inner + spring(q[COUNT - 1])
}

const SYSTEM: Problem = Problem;
"""

SLICES = {"[[f64; 3]; COUNT]": "&[[f64; 3]]", "[f64; COUNT]": "&[f64]", "[1.0; COUNT]": "vec![1.0; 100]", "COUNT": "q.len()"}

WAVE = """
#[hamiltonian]
fn problem(q: &[f64], p: &[f64]) -> f64 {
    let gradient = |i: usize| EDIT * (q[(i + 1) % q.len()] - q[i]);
    (0..q.len()).map(|i| (p[i] * p[i] + gradient(i).powi(2)) / 2.0 - q[i].cos()).sum()
}

const SYSTEM: Problem = Problem;
"""

LINKS = """
#[hbvm::symbolic]
fn rods(q: [[f64; 2]; 20]) -> [f64; 20] {
    std::array::from_fn(|i| {
        let [x, y] = if i == 0 { [0.0; 2] } else { q[i - 1] };
        (q[i][0] - x).hypot(q[i][1] - y) - 1.0
    })
}

#[lagrangian(constraints = rods(q))]
fn problem(q: [[f64; 2]; 20], v: [[f64; 2]; 20]) -> f64 {
    (0..20).map(|i| (v[i][0] * v[i][0] + v[i][1] * v[i][1]) / 2.0 - EDIT * q[i][1]).sum()
}

const SYSTEM: Problem = Problem;
"""

SCATTERED = "(0.1 * (i * i) as f64).cos()"
LEVEL = "if i < 40 && i % 2 == 0 { (i / 2 + 1) as f64 } else { 0.0 }"

MAIN = """
fn main() -> Result<(), hbvm::Error> {
    let start: [f64; DIMENSION] = std::array::from_fn(|i| START);
    let mut solver = SYSTEM.solver(start, 1e-4)?;
    solver.advance(10)?;
    println!("{}", solver.energy());
    Ok(())
}
"""


def with_slices(source):
    for fixed, open_ended in SLICES.items():
        source = source.replace(fixed, open_ended)
    return source.replace("const SYSTEM: Problem = ", "static SYSTEM: std::sync::LazyLock<Problem> = std::sync::LazyLock::new(|| ").rstrip(";\n") + ");"


# The source, the number of state components, and the target in seconds.
PROBLEMS = {
    "kepler": (KEPLER, 4, 3),
    "solar-system": (BODIES.replace("COUNT", "6"), 36, 8),
    "chain-32": (CHAIN.replace("COUNT", "32"), 64, 8),
    "bodies-20": (BODIES.replace("COUNT", "20"), 120, 60),
    "chain-128": (CHAIN.replace("COUNT", "128"), 256, None),
    "links-20": (LINKS, 80, 60),
    "bodies-in-slices": (with_slices(BODIES), 600, 5),
    "chain-in-slices": (with_slices(CHAIN), 20_000, 5),
    "wave-in-slices": (WAVE, 8192, 5),
}


def create_package():
    (PACKAGE / "src").mkdir(parents=True, exist_ok=True)
    (PACKAGE / "Cargo.toml").write_text(
        '[package]\nname = "compile-time"\nedition = "2024"\n\n[workspace]\n\n'
        f"[dependencies]\nhbvm = {{ path = {json.dumps(str(ROOT))} }}\n"
    )
    shutil.copy(ROOT / "Cargo.lock", PACKAGE)


def build(name, edit):
    """Builds and runs one version of a problem. Returns the build's seconds and megabytes."""
    source, dimension, _ = PROBLEMS[name]
    text = f"use hbvm::prelude::*;\n{source}{MAIN}"
    text = text.replace("EDIT", repr(1 + edit / 1024)).replace("DIMENSION", str(dimension))
    text = text.replace("START", LEVEL if source is LINKS else SCATTERED)
    (PACKAGE / "src" / "main.rs").write_text(text)
    command = ["cargo", "build", "--release", "--quiet", "--target-dir", "target"]
    start = time.perf_counter()
    cargo = subprocess.Popen(command, cwd=PACKAGE)
    _, status, usage = os.wait4(cargo.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{name} did not build")
    program = PACKAGE / "target" / "release" / "compile-time"
    subprocess.run([program], check=True, stdout=subprocess.DEVNULL)
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("problems", nargs="*", help=", ".join(PROBLEMS))
    arguments = parser.parse_args()
    if unknown := set(arguments.problems) - set(PROBLEMS):
        parser.error(f"unknown problems: {', '.join(sorted(unknown))}")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")

    create_package()
    build("kepler", 0)  # Builds the dependencies.
    print("| problem | components | rebuild | target | peak memory |")
    print("| --- | ---: | ---: | ---: | ---: |")
    missed = False
    for name in arguments.problems or PROBLEMS:
        _, dimension, target = PROBLEMS[name]
        runs = [build(name, edit + 1) for edit in range(arguments.repeats)]
        seconds = statistics.median(run[0] for run in runs)
        megabytes = max(run[1] for run in runs)
        missed |= target is not None and seconds > target
        limit = f"{target} s" if target else "none"
        print(f"| {name} | {dimension} | {seconds:.1f} s | {limit} | {megabytes:.0f} MB |", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
