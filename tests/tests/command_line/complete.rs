//! What `illposed complete` reports and writes.

use std::fs::{self, File};

use illposed_tests::outside_data;

use crate::sandbox::{PRODUCTS, Run, Sandbox, assert_near};

/// Fits `file`, and compares the reported RMS with that of the factors written.
fn check_reported_rms(sandbox: &Sandbox, file: &str, rank: usize) -> f64 {
    let run = sandbox.run(&format!("complete {file} --rank {rank} --factors fit --json"));
    let report = run.json();
    run.exits(if report["status"] == "converged" { 0 } else { 1 });
    let [u, s, v] = ["u", "s", "v"].map(|name| sandbox.matrix(&format!("fit/{name}.npy")));
    let estimate = |i, j| -> f64 {
        s.known().map(|(k, _, s)| u.get(i, k).unwrap() * s * v.get(j, k).unwrap()).sum()
    };
    let squares: Vec<_> = sandbox
        .matrix(file)
        .known()
        .map(|(i, j, value)| (estimate(i, j) - value).powi(2))
        .collect();
    let sum: f64 = squares.iter().sum();
    let rms = (sum / squares.len() as f64).sqrt();
    assert_near(report["certificate"]["rms"].as_f64().unwrap(), rms);
    assert_near(report["objective"].as_f64().unwrap(), sum / 2.0);
    assert_eq!(report["rms"], report["certificate"]["rms"]);
    assert_eq!((s.shape().0, &report["rank"]), (rank, &rank.into()));
    rms
}

#[test]
fn dino_reports_its_true_rms() {
    let Some(dino) = outside_data("completion/dino_trimmed.mtx") else { return };
    let sandbox = Sandbox::with(&[]);
    sandbox.copy_in(&dino, "dino.mtx");
    let best_known = 1.084673;
    assert!(check_reported_rms(&sandbox, "dino.mtx", 4) > best_known - 1e-6);
}

#[test]
fn an_inexact_fit_reports_its_true_rms_and_keeps_known_cells_in_every_format() {
    let sandbox = Sandbox::with(&[]);
    assert!(check_reported_rms(&sandbox, "sample.csv", 2) > 0.1);
    for name in ["filled.csv", "filled.NPY", "filled.mtx"] {
        sandbox.run(&format!("complete sample.csv --rank 2 --out {name}"));
        let filled = sandbox.matrix(name);
        assert!(sandbox.matrix("sample.csv").known().all(|(i, j, x)| filled.get(i, j) == Some(x)));
    }
}

#[test]
fn a_three_by_three_table_comes_from_standard_input() {
    let sandbox = Sandbox::with(&[("m.txt", PRODUCTS)]);
    let mut command = sandbox.command("complete - --rank 1 --out filled.csv --quiet");
    let output = command.stdin(File::open(sandbox.path("m.txt")).unwrap()).output().unwrap();
    assert_eq!(Run::from(output).exits(0).stdout, "");
    assert_near(sandbox.matrix("filled.csv").get(2, 2).unwrap(), 9.0);
}

#[test]
fn an_empty_row_is_named_by_label_or_number() {
    let sandbox = Sandbox::with(&[
        ("named.csv", "city,a,b,c\nOslo,1,2,3\nLima,,,\nRome,2,4,6\nBern,3,6,\n"),
        ("plain.csv", "1,2,3\n,,\n2,4,6\n3,6,\n"),
    ]);
    let run = sandbox.run("complete named.csv --rank 1 --json").exits(0).says("\"Lima\"");
    assert!(run.json()["warnings"].to_string().contains("Lima"));
    sandbox.run("complete plain.csv --rank 1 --out filled.csv").exits(0).says("row 2");
    assert_near(sandbox.matrix("filled.csv").get(3, 2).unwrap(), 9.0);
}

#[test]
fn triplets_are_predicted_by_id() {
    let sandbox = Sandbox::with(&[
        ("ratings.csv", "user,film,stars\nann,x,1\nann,y,2\nbo,x,2\nbo,y,4\n007,x,3\n"),
        ("wanted.csv", "user,film\n007,y\nann,x\n"),
    ]);
    sandbox
        .run("complete ratings.csv --triplets --rank 1 --predict wanted.csv --out p.csv")
        .exits(0);
    let text = sandbox.text("p.csv");
    let lines: Vec<_> = text.lines().collect();
    assert_eq!((lines.len(), lines[0], lines[2]), (3, "row,column,value", "ann,x,1"));
    assert_near(lines[1].strip_prefix("007,y,").unwrap().parse().unwrap(), 6.0);
}

#[test]
fn plots_are_drawn_as_svg_and_png() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run("complete sample.csv --rank 3 --plot p.svg").exits(0);
    let svg = sandbox.text("p.svg");
    assert!(svg.contains("relative residual") && svg.contains("singular value"));
    sandbox.run("complete sample.csv --rank 3 --plot p.png").exits(0);
    assert!(fs::read(sandbox.path("p.png")).unwrap().starts_with(b"\x89PNG"));
}
