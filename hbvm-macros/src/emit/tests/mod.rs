//! Tests of what the generated code looks like. Those of what it computes are in `tests/`.

mod analysis;
mod operations;
mod shape;

use syn::Item;

use crate::expand::annotated;
use crate::syntax::signature::Formalism;

const KEPLER: &str = "fn kepler(q: [f64; 2], p: [f64; 2], mu: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 - mu / q[0].hypot(q[1])
}";

const HENON_HEILES: &str = "fn henon_heiles(q: [f64; 2], p: [f64; 2]) -> f64 {
    (p[0] * p[0] + p[1] * p[1] + q[0] * q[0] + q[1] * q[1]) / 2.0
        + q[0] * q[0] * q[1] - q[1].powi(3) / 3.0
}";

const DOUBLE_PENDULUM: &str = "fn double_pendulum(q: [f64; 2], p: [f64; 2]) -> f64 {
    let d = q[0] - q[1];
    (p[0] * p[0] + 2.0 * p[1] * p[1] - 2.0 * p[0] * p[1] * d.cos()) / (2.0 * (1.0 + d.sin().powi(2)))
        - 2.0 * q[0].cos() - q[1].cos()
}";

const WIRE: &str = "fn wire(q: [f64; 3], p: [f64; 3]) -> f64 {
    let r2 = q[0] * q[0] + q[1] * q[1];
    ((p[0] + q[0] / r2).powi(2) + (p[1] + q[1] / r2).powi(2) + (p[2] - r2.sqrt().ln()).powi(2)) / 2.0
}";

/// `count` bodies in space. `pair` is their energy in terms of `d`, their separation, and `c`.
fn bodies(count: usize, pair: &str) -> String {
    format!(
        "fn bodies(q: [[f64; 3]; {count}], p: [[f64; 3]; {count}], m: [f64; {count}]) -> f64 {{
            let mut h = 0.0;
            for i in 0..{count} {{
                h += p[i].iter().map(|p| p * p).sum::<f64>() / (2.0 * m[i]);
                for j in 0..i {{
                    let d = [0, 1, 2].map(|k| q[i][k] - q[j][k]);
                    let (c, r2) = (G * m[i] * m[j], d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
                    h += {pair};
                }}
            }}
            h
        }}"
    )
}

/// `count` masses between walls. `spring` is the energy at the stretch `d`.
fn chain(count: usize, spring: &str) -> String {
    format!(
        "fn chain(q: [f64; {count}], p: [f64; {count}], a: f64, b: f64) -> f64 {{
            let spring = |d: f64| {spring};
            p.iter().map(|p| p * p).sum::<f64>() / 2.0 + spring(q[0]) + spring(-q[{count} - 1])
                + q.windows(2).map(|w| spring(w[1] - w[0])).sum::<f64>()
        }}"
    )
}

/// The struct and its `Kernel`, formatted.
fn generated(options: &str, function: &str) -> String {
    let tokens = annotated(
        Formalism::Hamiltonian,
        options.parse().unwrap(),
        function.parse().unwrap(),
    );
    let mut file: syn::File = syn::parse2(tokens).unwrap();
    file.items.retain(|item| match item {
        Item::Mod(_) => panic!("refused: {}", quote::quote!(#item)),
        Item::Struct(_) => true,
        Item::Const(_) => quote::quote!(#item).to_string().contains("Kernel"),
        _ => false,
    });
    prettyplease::unparse(&file)
}

/// The rest of the first line that has `label`, without its final stop or comma.
fn entry<'a>(code: &'a str, label: &str) -> &'a str {
    let rest = code.split_once(label).expect(label).1;
    rest.lines()
        .next()
        .unwrap()
        .trim_end_matches(['.', ',', ';'])
}
