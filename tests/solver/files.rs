//! CSV and .npy output.

use std::io::{self, Write};

use hbvm::prelude::*;
use hbvm::{Error, Sample, write_csv};

use crate::systems::*;

fn samples(times: &[f64]) -> Vec<Result<Sample<2>, Error>> {
    UNIT_OSCILLATOR
        .solver([1e-30, 0.0], 0.3)
        .unwrap()
        .sample(times.iter().copied())
        .collect()
}

fn numbers(samples: &[Result<Sample<2>, Error>]) -> Vec<f64> {
    samples
        .iter()
        .flatten()
        .flat_map(|sample| [sample.time, sample.state[0], sample.state[1]])
        .collect()
}

#[test]
fn csv_has_a_header_and_reads_back_exactly() {
    let (rows, mut file) = (samples(&[0.0, 0.1, 1.0 / 3.0, 7.0]), Vec::new());
    assert_eq!(write_csv(&mut file, rows.clone()).unwrap(), 4);
    let text = String::from_utf8(file).unwrap();
    let body = text.strip_prefix("t,y0,y1\n").unwrap();
    assert!(body.starts_with("0.0,1e-30,0.0\n"), "{body}");
    let read: Vec<f64> = body
        .lines()
        .flat_map(|line| line.split(','))
        .map(|field| field.parse().unwrap())
        .collect();
    assert_eq!(read, numbers(&rows));
}

#[test]
fn a_solver_error_keeps_the_rows_before_it() {
    let mut file = Vec::new();
    let error = write_csv(&mut file, samples(&[1.0, 2.0, 0.0])).unwrap_err();
    assert!(matches!(
        error.downcast::<Error>(),
        Ok(Error::TimeOutOfOrder { .. })
    ));
    assert_eq!(String::from_utf8(file).unwrap().lines().count(), 3);
}

#[test]
fn a_failed_write_is_an_error() {
    let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.3).unwrap();
    let full: &mut dyn Write = &mut &mut [0; 16][..];
    let error = write_csv(full, solver.crossings(|_, y| y[0], 10.0)).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WriteZero);
}

#[cfg(feature = "npy")]
#[test]
fn npy_follows_numpys_format_even_after_a_solver_error() {
    let (rows, mut file) = (samples(&[0.0, 0.5, 7.0, 1.0]), io::Cursor::new(Vec::new()));
    hbvm::write_npy(&mut file, rows.clone()).unwrap_err();
    let bytes = file.into_inner();
    assert_eq!(&bytes[..8], b"\x93NUMPY\x01\x00");
    let (header, data) =
        bytes[10..].split_at(usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
    let header = String::from_utf8_lossy(header).replace(' ', "");
    for entry in ["'descr':'<f8'", "'fortran_order':False", "'shape':(3,3"] {
        assert!(header.contains(entry), "{header}");
    }
    let read: Vec<f64> = data
        .as_chunks()
        .0
        .iter()
        .map(|bytes| f64::from_le_bytes(*bytes))
        .collect();
    assert_eq!(read, numbers(&rows));

    assert!(
        hbvm::write_npy(
            io::Cursor::new(&mut [0; 140][..]),
            samples(&[0.0, 0.5, 7.0])
        )
        .is_err()
    );
}

#[cfg(feature = "npy")]
#[test]
fn npy_is_readable_at_every_moment_and_refuses_to_append() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("running.npy");
    let rows = samples(&Vec::from_iter((0..1500).map(f64::from)));
    let watched = rows.iter().copied().enumerate().map(|(index, row)| {
        // What a run that is killed here leaves behind.
        let bytes = std::fs::read(&path).unwrap();
        let header = String::from_utf8_lossy(&bytes[10..128]);
        let (_, shape) = header.split_once("'shape': (").unwrap();
        let count: usize = shape.split_once(',').unwrap().0.parse().unwrap();
        assert_eq!(bytes.len(), 128 + 24 * count);
        assert!(24 * (index - count) <= 8192);
        row
    });
    let file = std::fs::File::create(&path).unwrap();
    assert_eq!(hbvm::write_npy(file, watched).unwrap(), 1500);

    for length in [200, 0] {
        let file = std::fs::File::options().append(true).open(&path).unwrap();
        file.set_len(length).unwrap();
        let error = hbvm::write_npy(file, rows.clone()).unwrap_err();
        assert!(error.to_string().contains("append mode"), "{error}");
    }
}
