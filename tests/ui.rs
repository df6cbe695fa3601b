//! Each compile error, with its exact text and place. `TRYBUILD=overwrite` updates the files.

use std::fs;

#[path = "ui/fixed/mod.rs"]
mod fixed;

#[test]
fn each_file_has_a_twin_that_compiles() {
    let twins = include_str!("ui/fixed/mod.rs");
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ui")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(name) = name.strip_suffix(".rs") {
            let is_there = twins.contains(&format!("mod {name};"));
            assert!(is_there, "tests/ui/fixed has no `{name}`");
        }
    }
}

#[test]
fn messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
