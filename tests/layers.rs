//! Each folder of the runtime uses only those above it.

use std::fs;
use std::path::Path;

const LAYERS: [&str; 16] = [
    "num", "simd", "storage", "linalg", "method", "problem", "stages", "iterate", "error", "table",
    "step", "solver", "analysis", "ensemble", "large", "io",
];

/// Checks every file below `path`, and returns how many uses of a layer there were.
fn check(path: &Path, below: &[&str]) -> usize {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries
            .map(|entry| check(&entry.unwrap().path(), below))
            .sum();
    }
    let text = fs::read_to_string(path).unwrap();
    let uses = |layer: &&str| text.contains(&format!("crate::{layer}::"));
    assert_eq!(below.iter().copied().find(uses), None, "{}", path.display());
    LAYERS.into_iter().filter(uses).count()
}

#[test]
fn no_folder_uses_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("hbvm-runtime/src");
    let mut uses = 0;
    for entry in fs::read_dir(source).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        match LAYERS.iter().position(|&layer| layer == name) {
            Some(place) => uses += check(&path, &LAYERS[place + 1..]),
            None => assert!(matches!(name, "lib" | "system"), "{name} is no layer"),
        }
    }
    assert!(uses > 100, "{uses}");
}
