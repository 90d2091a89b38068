//! What `illposed robust-pca` reports and writes.

use crate::sandbox::Sandbox;

/// A multiplication table with labels, a misprint and a hole.
fn table() -> String {
    let cell = |i: usize, j: usize| match (i, j) {
        (7, 8) => "560".to_owned(),
        (3, 3) => String::new(),
        _ => (i * j).to_string(),
    };
    let header: Vec<_> = (1..=12).map(|j| format!("c{j}")).collect();
    let row = |i| format!("r{i},{}\n", (1..=12).map(|j| cell(i, j)).collect::<Vec<_>>().join(","));
    format!("name,{}\n{}", header.join(","), (1..=10).map(row).collect::<String>())
}

#[test]
fn writes_both_parts_with_their_labels() {
    let sandbox = Sandbox::with(&[("t.csv", &table())]);
    let run =
        sandbox.run("robust-pca t.csv --out low.csv --sparse-out rest.csv --plot p.svg --json");
    let report = run.exits(0).json();
    assert_eq!(
        (&report["status"], &report["rank"], &report["outliers"]),
        (&"converged".into(), &1.into(), &1.into())
    );
    let (low, rest) = (sandbox.matrix("low.csv"), sandbox.matrix("rest.csv"));
    assert_eq!((low.labels(), low.shape()), (sandbox.matrix("t.csv").labels(), (10, 12)));
    assert!(low.known().all(|(i, j, value)| (value - ((i + 1) * (j + 1)) as f64).abs() < 1e-7));
    let errors: Vec<_> = rest.known().filter(|cell| cell.2 != 0.0).collect();
    assert!(matches!(errors[..], [(6, 7, error)] if (error - 504.0).abs() < 1e-7), "{errors:?}");
}

#[test]
fn bad_requests_are_refused_and_limits_reported() {
    let nearly_empty = "%%MatrixMarket matrix coordinate real general\n900000 900000 1\n1 1 2\n";
    let sandbox = Sandbox::with(&[("t.csv", &table()), ("huge.mtx", nearly_empty)]);
    sandbox.run("robust-pca t.csv --rank 11").exits(2).says("between 1 and 10");
    sandbox
        .run("robust-pca t.csv --out a.csv --sparse-out a.csv")
        .exits(2)
        .says("also the file of --out");
    sandbox.run("robust-pca huge.mtx").exits(2).says("only 1 cells are listed");
    assert!(!sandbox.path("a.csv").exists());
    sandbox
        .run("robust-pca t.csv --max-iterations 1 --out low.npy")
        .exits(1)
        .says("iteration limit");
    assert_eq!(sandbox.matrix("low.npy").shape(), (10, 12));
}
