//! Random sums over loops, each with slices and with arrays. Both forms must match rustc's reading.

use fastrand::Rng;

use super::expression::Writer;
use super::{Program, setting, totals};
use crate::scratch::Package;

/// Each adds to `h`, where `TERM` is an expression in the array `v`. There are 4 sites or more.
const LOOPS: &[&str] = &[
    "for i in 0..n { let v = [q[i], p[i], «i as f64»]; h += TERM; }",
    "for i in 0..n { let v = [q[i], q[(i + 1) % n], q[(i + n - 2) % n]]; h -= # * TERM; }",
    "for i in 0..n { for j in 0..i { let v = [q[i] - q[j], p[j], m[(i + j) % 3]]; h += TERM; } }",
    "for i in 1..n { for j in i..=n - 1 { if (i + j) % 2 == 0 { continue; } let v = [q[j], p[i - 1], q[i]]; h += TERM; } }",
    "for (i, &x) in q.iter().enumerate().skip(1) { let v = [x, p[i / 2], q[0]]; if ? { h += TERM; } else { h -= $; } }",
    "for i in 0..n { let v = [q[i], p[i], p[n - 1 - i]]; if i + 1 < n { h += TERM * q[i + 1]; } else { h += TERM; } }",
    "for row in 0..2 { for i in 0..n / 2 { let v = [q[row * (n / 2) + i], q[i], p[row]]; h += TERM / ~; } }",
    "h += q.windows(3).map(|w| { let v = [w[0], w[1], w[2]]; TERM }).sum::<f64>();",
    "h -= ~ * q.iter().zip(p.iter().rev()).map(|(&x, &y)| { let v = [x, y, a]; TERM }).sum::<f64>();",
    "h += p.chunks_exact(2).fold(#, |total, pair| { let v = [pair[0], pair[1], b]; total + TERM });",
    "{ let v = [q[0], p[n - 1], q[n / 2]]; h += TERM * p.iter().step_by(2).map(|&x| x * x).sum::<f64>(); }",
    "{ let v = [q[1], q[n - 1], p[2]]; h += TERM; }",
];

fn both_forms(seed: u64) -> [Program; 2] {
    let mut random = Rng::with_seed(seed);
    let dimension = 2 * random.usize(4..=5);
    let mut writer = Writer::new(random, vec![("v".into(), 3)]);
    let mut body = "let (n, mut h) = (q.len(), «0.0_f64»);\n".to_owned();
    for _ in 0..writer.random.usize(1..=3) {
        let template = writer.pick(LOOPS);
        body += &writer
            .fill(template, 1)
            .replace("TERM", &format!("({})", writer.expression(2)));
    }
    [("slices", true), ("arrays", false)].map(|(form, has_slices)| Program {
        has_slices,
        ..Program::new(&format!("{form}{seed}"), dimension, format!("{body}\nh"))
    })
}

#[test]
fn random_sums_match_rustc_as_slices_and_as_arrays() {
    let (first, count) = (setting("HBVM_SEED", 0), setting("HBVM_PROGRAMS", 300) / 10);
    let programs: Vec<_> = (first..first + count).flat_map(both_forms).collect();
    let mut package = Package::new("sums");
    for (index, batch) in programs.chunks(30).enumerate() {
        package.add(&format!("sums{index}"), &Program::binary(batch, 8));
    }
    let (checked, sharp) = totals(&package.run());
    println!(
        "{checked} of {} programs checked, with {sharp} sharp comparisons",
        programs.len()
    );
    assert!(checked >= count && sharp >= count * 100);
}
