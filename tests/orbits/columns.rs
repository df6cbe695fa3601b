//! Files whose columns have names.

use std::io;

use hbvm::nalgebra::{Complex, Matrix1x2, Vector2};
use hbvm::prelude::*;
use hbvm::{Error, Sample};

use crate::*;

fn rows() -> [Result<Sample<2>, Error>; 2] {
    [(0.0, [0.0, 1.0]), (0.5, [0.0, -3.0])].map(|(t, y)| Ok((t, Vector2::from(y)).into()))
}

#[test]
fn components_are_named_as_the_function_writes_them() {
    #[hbvm::symbolic]
    struct Rotor {
        r#type: f64,
        axis: (f64, Vector2<f64>),
    }

    #[hamiltonian(s = 1)]
    fn mixed(
        #[p] [a, b]: [f64; 2],
        #[q] rotor: Rotor,
        #[p] z: Complex<f64>,
        #[q] t: f64,
        #[q] grid: [[f64; 1]; 1],
        #[p] m: Matrix1x2<f64>,
    ) -> f64 {
        a * b + rotor.r#type * rotor.axis.0 + z.re * t + grid[0][0] * m[(0, 1)]
    }
    let expected = "time rotor.type rotor.axis.0 rotor.axis.1[0] rotor.axis.1[1] t grid[0][0] \
        p0 p1 z.re z.im m[0][0] m[0][1]";
    assert_eq!(Mixed.columns().names().join(" "), expected);
    let other_method = EARTH_MOON.with_method(Mixed).columns();
    assert_eq!(
        other_method.names().join(" "),
        "t q[0] q[1] q[2] p[0] p[1] p[2]"
    );
}

#[test]
fn a_csv_file_has_the_names_and_the_users_columns() {
    let mut file = Vec::new();
    let mut columns = PENDULUM
        .columns()
        .with("energy", |t, y| PENDULUM.energy_at(t, y));
    assert_eq!(columns.write_csv(&mut file, rows()).unwrap(), 2);
    assert_eq!(
        file,
        b"t,theta,spin,energy\n0.0,0.0,1.0,-0.5\n0.5,0.0,-3.0,3.5\n"
    );
}

#[test]
fn any_name_stays_one_cell_of_text() {
    for (name, cell) in [
        ("a,b", "\"a,b\""),
        ("a;=1", "\"a;=1\""),
        ("say \"θ\"\n", "\"say \"\"θ\"\"\n\""),
        ("=SUM(A1,B1)", "\"'=SUM(A1,B1)\""),
        (" -x", "' -x"),
        ("+1", "'+1"),
        ("@here", "'@here"),
        ("\t=1", "\"'\t=1\""),
    ] {
        let (mut file, mut columns) = (Vec::new(), PENDULUM.columns().rename([name, "p"]));
        columns
            .write_csv(&mut file, rows().into_iter().take(0))
            .unwrap();
        assert_eq!(String::from_utf8(file).unwrap(), format!("t,{cell},p\n"));
    }
    for name in ["", "t", "spin"] {
        let (mut file, mut columns) = (Vec::new(), PENDULUM.columns().with(name, |t, _| t));
        let error = columns.write_csv(&mut file, rows()).unwrap_err();
        assert_eq!((error.kind(), file.len()), (io::ErrorKind::InvalidInput, 0));
    }
}

#[cfg(feature = "npy")]
#[test]
fn a_npy_file_holds_records_whatever_their_names() {
    let long = "x".repeat(70_000);
    for (name, spelt, version) in [
        ("θ'\\\n", r"\U000003b8\U00000027\U0000005c\U0000000a", 1),
        (&long, &long, 2),
    ] {
        let mut file = io::Cursor::new(Vec::new());
        let mut columns = PENDULUM.columns().with(name, |t, _| 2.0 * t);
        assert_eq!(columns.write_npy(&mut file, rows()).unwrap(), 2);
        let bytes = file.into_inner();
        let (header, data) = bytes.split_at(bytes.len() - 64);
        let (prefix, text) = header.split_at(8 + 2 * version);
        assert_eq!(
            prefix[..8],
            [b"\x93NUMPY", &[version as u8, 0][..]].concat()
        );
        assert_eq!(prefix[8..], text.len().to_le_bytes()[..2 * version]);
        assert_eq!((header.len() % 64, text.last()), (0, Some(&b'\n')));
        let fields =
            format!("[('t', '<f8'), ('theta', '<f8'), ('spin', '<f8'), ('{spelt}', '<f8')]");
        assert_eq!(
            str::from_utf8(text).unwrap().trim_end(),
            format!("{{'descr': {fields}, 'fortran_order': False, 'shape': (2,), }}")
        );
        let numbers = data.as_chunks().0.iter().map(|it| f64::from_le_bytes(*it));
        assert!(numbers.eq([0.0, 0.0, 1.0, 0.0, 0.5, 0.0, -3.0, 1.0]));
    }
}
