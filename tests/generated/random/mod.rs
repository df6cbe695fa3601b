//! Random programs, checked against rustc's reading of them.
//!
//! For more of them, or for optimised builds:
//!
//! ```text
//! HBVM_SEED=1000 HBVM_PROGRAMS=5000 HBVM_RELEASE=1 cargo test --test generated random
//! ```
//!
//! A failure names its program, as in `Program17`. The sources are kept in
//! `target/tmp/generated/random`.

mod expression;
mod models;
mod program;
mod statement;
mod sums;

use crate::scratch::Package;
pub use program::Program;

const PROGRAMS_PER_BINARY: usize = 50;

/// A number from the environment.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a whole number"))
}

#[test]
fn random_programs_match_rustc() {
    let (first, count) = (setting("HBVM_SEED", 0), setting("HBVM_PROGRAMS", 300));
    let programs: Vec<Program> = (first..first + count).map(Program::random).collect();
    let mut package = Package::new("random");
    for (index, batch) in programs.chunks(PROGRAMS_PER_BINARY).enumerate() {
        package.add(&format!("random{index}"), &Program::binary(batch, 16));
    }
    let (checked, sharp) = totals(&package.run());
    println!("{checked} of {count} programs checked, with {sharp} sharp comparisons");
    assert!(
        checked * 10 >= count * 8,
        "only {checked} programs had a usable point"
    );
    assert!(sharp >= count * 100, "only {sharp} comparisons were sharp");
}

/// The sums of the two counts that each binary prints.
pub fn totals(outputs: &[String]) -> (u64, u64) {
    let total = |column| {
        let count = |output: &String| output.split_whitespace().nth(column)?.parse::<u64>().ok();
        outputs
            .iter()
            .map(|output| count(output).expect("two counts"))
            .sum()
    };
    (total(0), total(1))
}
