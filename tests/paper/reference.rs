//! The emitted constants against 50-digit values.

use serde_json::Value;

use crate::method::Blending;

fn reference() -> Value {
    serde_json::from_str(include_str!("../reference/coefficients.json")).unwrap()
}

fn flattened(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(entries) => entries.iter().flat_map(flattened).collect(),
        None => vec![value.as_f64().unwrap()],
    }
}

/// Both sides are correctly rounded, so they agree to the last bit.
macro_rules! matches_reference {
    ($($name:ident: $($option:ident = $value:tt),*;)*) => {$(
        #[test]
        fn $name() {
            #[hbvm::method($($option = $value),*)]
            struct Method;
            let expected = &reference()[stringify!($name)];
            assert_eq!(expected["k"], Method::K);
            assert_eq!(expected["s"], Method::S);
            assert_eq!(expected["fundamental"], Value::from(Method::FUNDAMENTAL));
            assert_eq!(flattened(&expected["t"]), Method::NODES);
            assert_eq!(flattened(&expected["w"]), Method::WEIGHTS);
            assert_eq!(flattened(&expected["B1"]), Method::B1.as_flattened());
            assert_eq!(flattened(&expected["B2"]), Method::B2.as_flattened());
            assert_eq!(flattened(&expected["A1"]), Method::A1.as_flattened());
            assert_eq!(flattened(&expected["C"]), Method::C.as_flattened());
            let blending = &reference()["gamma_and_rho"][Method::S.to_string()];
            assert_eq!(flattened(blending), [Method::GAMMA, Method::RHO]);
        }
    )*};
}

matches_reference! {
    gauss_4_2: k = 4, s = 2;
    gauss_9_3: k = 9, s = 3;
    gauss_16_8: ;
    lobatto_6_2: k = 6, s = 2, nodes = lobatto;
}

#[test]
fn gamma_and_rho() {
    for (s, expected) in reference()["gamma_and_rho"].as_object().unwrap() {
        let Blending { gamma, rho } = Blending::new(s.parse().unwrap());
        assert_eq!(flattened(expected), [gamma, rho], "s = {s}");
    }
}

#[test]
fn table_1_to_every_printed_digit() {
    let printed = [
        "0.2887 0.1340",
        "0.1967 0.2765",
        "0.1475 0.3793",
        "0.1173 0.4544",
        "0.0971 0.5114",
        "0.0827 0.5561",
        "0.0718 0.5921",
        "0.0635 0.6218",
        "0.0568 0.6467",
    ];
    for (s, printed) in (2..=10).zip(printed) {
        let Blending { gamma, rho } = Blending::new(s);
        assert_eq!(format!("{gamma:.4} {rho:.4}"), printed);
    }
}
