//! Each compile error, with its exact text and place. `TRYBUILD=overwrite` updates the files.

#[test]
fn messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
