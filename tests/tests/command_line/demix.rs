//! What `illposed demix` reports and writes.

use std::f64::consts::PI;

use illposed_io::{Destination, MatrixFile, read_stack};
use illposed_tests::in_repository;
use serde_json::json;

use crate::sandbox::{Sandbox, number};

const SHAPE: [usize; 3] = [6, 24, 35];

/// The recipe of `data/wavefield.npy`.
fn wavefield() -> Vec<f64> {
    let mut state = 1_u64;
    let pixel = |at: usize| {
        let (frame, row, column) = ((at / (24 * 35)) as f64, at / 35 % 24, at % 35);
        let mode = |down: f64, across: f64| {
            (PI * down * (row as f64 + 0.5) / 24.0).cos()
                * (PI * across * (column as f64 + 0.5) / 35.0).cos()
        };
        let fault = match (row, column) {
            (8..=9, 20..=21) => 0.3 * (1.3 * frame).cos(),
            (16..=17, 34) => 0.2,
            _ => 0.0,
        };
        state = state * 48271 % 2_147_483_647;
        let noise = 0.02 * (state as f64 / 2_147_483_647.0 - 0.5);
        frame.cos() * mode(2.0, 5.0) + (0.7 * frame).sin() * mode(3.0, 8.0) + fault + noise
    };
    (0..SHAPE.iter().product()).map(pixel).collect()
}

fn with_sample() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.copy_in(&in_repository("data/wavefield.npy"), "w.npy");
    sandbox
}

#[test]
fn the_sample_follows_its_recipe() {
    let stack = read_stack(&in_repository("data/wavefield.npy"), &Default::default()).unwrap();
    assert_eq!(stack.shape, SHAPE);
    assert!(stack.values.iter().zip(wavefield()).all(|(a, b)| (a - b).abs() < 1e-12));
}

#[test]
fn finds_the_faults_and_writes_parts_that_add_up() {
    let sandbox = with_sample();
    let flags = "--out s.npy --sparse-out r.csv --localized-out l.npy --plot p.svg --json";
    let report = sandbox.run(&format!("demix w.npy {flags}")).exits(0).json();
    assert_eq!((&report["status"], &report["frequencies"]), (&json!("optimal"), &json!(2)));
    assert!(number(&report["certificate"]["gap"]) <= 1e-6);
    assert!((number(&report["noise"]) * 12_f64.sqrt() / 0.02 - 1.0).abs() < 0.1);
    let blocks = report["anomalies"].as_array().unwrap().iter();
    let blocks: Vec<_> =
        blocks.map(|at| ["row", "column", "width"].map(|key| number(&at[key]))).collect();
    assert_eq!(blocks, [[8.0, 20.0, 2.0], [16.0, 34.0, 1.0]]);

    let [smooth, localized] = ["s.npy", "l.npy"]
        .map(|name| read_stack(&sandbox.path(name), &Default::default()).unwrap());
    assert_eq!((smooth.shape, sandbox.matrix("r.csv").shape()), (SHAPE, (6 * 24, 35)));
    let sums = smooth.values.iter().zip(sandbox.numbers("r.csv")).map(|(a, b)| a + b);
    assert!(sums.zip(wavefield()).all(|(sum, value)| (sum - value).abs() < 1e-12));
    assert_eq!(localized.values.iter().filter(|&&value| value != 0.0).count(), 6 * 6);
    assert!(sandbox.text("p.svg").contains("Anomalous blocks"));
}

#[test]
fn the_summary_follows_the_noise_and_the_block() {
    let sandbox = with_sample();
    let summary = |flags: &str| sandbox.run(&format!("demix w.npy {flags}")).exits(0).stdout;
    let coarse = summary("--block 4 --noise 0.005");
    assert!(
        coarse.contains("[:, 8:12, 20:24]") && coarse.contains("[:, 16:20, 32:35]"),
        "{coarse}"
    );
    assert!(summary("--noise 0.5").contains("none"));
}

#[test]
fn bad_requests_are_refused_and_limits_reported() {
    let sandbox = with_sample();
    let file = |name| MatrixFile::new(Destination::new(&sandbox.path(name)).unwrap()).unwrap();
    let holed = file("nan.npy").write_stack([2, 3, 4], |at| if at == 13 { f64::NAN } else { 1.0 });
    holed.unwrap().commit().unwrap();
    file("flat.npy").write_vector(&[1.0, 2.0], &Default::default()).unwrap().commit().unwrap();
    for (arguments, cause) in [
        (
            "nan.npy",
            "nan.npy: the stack must be finite, but holds NaN at index (frame 1, row 0, column 1)",
        ),
        ("flat.npy", "expected 3 axes"),
        ("sample.csv", "array of 3 axes"),
        ("w.npy --block 0", "block must be at least 1"),
        ("w.npy --noise -1", "0 or more"),
        ("w.npy --sparse-out a.npy --localized-out a.npy", "also the file of --sparse-out"),
    ] {
        sandbox.run(&format!("demix {arguments} --out s.npy")).exits(2).says(cause);
    }
    assert!(!sandbox.path("s.npy").exists());
    sandbox.run("demix w.npy --max-iterations 1 --out s.npy").exits(1).says("iteration limit");
    assert_eq!(read_stack(&sandbox.path("s.npy"), &Default::default()).unwrap().shape, SHAPE);
}

#[test]
fn an_offset_and_a_huge_pixel_hide_no_fault() {
    let (sandbox, mut values) = (with_sample(), wavefield());
    values.iter_mut().for_each(|value| *value += 1e7);
    values[3 * 35 + 5] = 1e9;
    let file = MatrixFile::new(Destination::new(&sandbox.path("far.npy")).unwrap()).unwrap();
    file.write_stack(SHAPE, |at| values[at]).unwrap().commit().unwrap();
    let report = sandbox.run("demix far.npy --plot p.svg --json").exits(0).json();
    let blocks = report["anomalies"].as_array().unwrap().iter();
    let blocks: Vec<_> = blocks.map(|at| ["row", "column"].map(|key| number(&at[key]))).collect();
    assert_eq!(blocks, [[2.0, 4.0], [8.0, 20.0], [16.0, 34.0]]);
    assert!(sandbox.text("p.svg").contains("Frame 0 less"));
}
