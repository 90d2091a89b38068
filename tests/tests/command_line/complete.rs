//! What `illposed complete` reports and writes.

use std::fs::{self, File};

use illposed_tests::outside_data;

use crate::sandbox::{PRODUCTS, Run, Sandbox, assert_near, number};

/// Fits `file`, and compares the reported RMS with that of the factors written.
fn check_reported_rms(sandbox: &Sandbox, file: &str, rank: usize, flags: &str) -> f64 {
    let run = sandbox.run(&format!("complete {file} --rank {rank} --factors fit --json {flags}"));
    let report = run.exits(0).json();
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
    let components = if report["offsets"] == true { rank + 2 } else { rank };
    assert_eq!((s.shape().0, &report["rank"]), (components, &rank.into()));
    rms
}

#[test]
fn dino_reaches_the_best_known_fit() {
    let Some(dino) = outside_data("completion/dino_trimmed.mtx") else { return };
    let sandbox = Sandbox::with(&[]);
    sandbox.copy_in(&dino, "dino.mtx");
    let best_known = 1.084673;
    let rms = check_reported_rms(&sandbox, "dino.mtx", 4, "--lambda 0");
    assert!((best_known - 1e-6..1.005 * best_known).contains(&rms), "{rms}");
}

#[test]
fn an_inexact_fit_reports_its_true_rms_and_keeps_known_cells_in_every_format() {
    let sandbox = Sandbox::with(&[]);
    assert!(check_reported_rms(&sandbox, "sample.csv", 2, "") > 0.1);
    assert!(check_reported_rms(&sandbox, "sample.csv", 1, "--offsets") > 0.1);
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
fn patterns_that_leave_the_answer_open_are_warned_of() {
    let cases = [
        ("1,2,NA,NA\n2,4,NA,NA\nNA,NA,1,3\nNA,NA,2,6\n", 1, "2 disconnected blocks"),
        ("1,0,1,2\n0,1,1,1\n1,1,2,3\n2,1,3,5\n4,,,\n", 2, "row 5 has fewer known entries than"),
        ("1,2,,\n,1,3,\n,,2,5\n4,,,1\n", 2, "8 known entries are fewer than the 12 degrees"),
    ];
    for (table, rank, warning) in cases {
        let sandbox = Sandbox::with(&[("m.csv", table)]);
        sandbox.run(&format!("complete m.csv --rank {rank}")).exits(0).says(warning);
    }
}

#[test]
fn clipping_changes_only_the_filled_cells() {
    let sandbox =
        Sandbox::with(&[("m.csv", "-1,2,3\n-2,4,6\n,6,\n"), ("wanted", "3,1\n3,3\n2,3\n")]);
    sandbox.run("complete m.csv --rank 1 --clip -1.5,5 --out f.csv").exits(0);
    assert_eq!(sandbox.numbers("f.csv"), [-1.0, 2.0, 3.0, -2.0, 4.0, 6.0, -1.5, 6.0, 5.0]);
    sandbox.run("complete m.csv --rank 1 --clip -inf,-4 --predict wanted --out p.npy").exits(0);
    assert_eq!(sandbox.numbers("p.npy"), [-4.0, -4.0, 6.0]);
}

#[test]
fn the_published_methods_are_named_and_hold_nothing_out() {
    for method in ["matrix-irls", "hm-irls", "airls"] {
        let command = format!("complete sample.csv --rank 3 --method {method} --json --plot p.svg");
        let report = Sandbox::with(&[]).run(&command).exits(0).json();
        assert_eq!(report["method"], method);
        assert!(report["held_out_rms"].is_null() && number(&report["held_out_entries"]) == 0.0);
        let cut_short = Sandbox::with(&[]).run(&format!("{command} --max-iterations 1"));
        assert_eq!(cut_short.exits(1).json()["status"], "iteration_limit");
    }
}

#[test]
fn a_constant_table_is_filled_and_drawn() {
    for value in [0.0_f64, 7.0] {
        let table = "x,x,x\nx,x,x\nx,x,\n".replace('x', &value.to_string());
        let sandbox = Sandbox::with(&[("m.csv", &table)]);
        sandbox.run("complete m.csv --out f.csv --factors fit --plot p.svg").exits(0);
        assert_near(sandbox.numbers("f.csv")[8], value);
    }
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
