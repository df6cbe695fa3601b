//! The emitted constants against 50-digit values.

use serde_json::Value;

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
