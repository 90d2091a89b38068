//! What `illposed robust-pca` reports and writes.

use illposed_io::{Destination, MatrixFile, ReadOptions, read_stack};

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

#[test]
fn frames_come_back_in_their_shape() {
    let (sandbox, shape) = (Sandbox::with(&[]), [20, 6, 8]);
    let background = |at: usize| ((at % 48 % 7 + 3) * (at / 48 % 3 + 9)) as f64;
    let foreground = |at: usize| if at % 48 == 2 * (at / 48) { 70.0 } else { 0.0 };
    let file = MatrixFile::new(Destination::new(&sandbox.path("v.npy")).unwrap()).unwrap();
    file.write_stack(shape, |at| background(at) + foreground(at)).unwrap().commit().unwrap();
    let run = sandbox.run("robust-pca v.npy --out b.npy --sparse-out f.npy --plot p.svg --json");
    let report = run.exits(0).json();
    assert_eq!((&report["frames"], &report["outliers"]), (&20.into(), &20.into()));
    let parts: [(&str, &dyn Fn(usize) -> f64); 2] =
        [("b.npy", &background), ("f.npy", &foreground)];
    for (name, part) in parts {
        let stack = read_stack(&sandbox.path(name), &ReadOptions::default()).unwrap();
        assert_eq!(stack.shape, shape);
        assert!(stack.values.iter().enumerate().all(|(at, value)| (value - part(at)).abs() < 1e-6));
    }
    assert!(sandbox.text("p.svg").contains("Its background"));
}

#[test]
fn a_fit_of_full_rank_is_not_called_exact() {
    let run = Sandbox::with(&[]).run("robust-pca houses.csv --rank 9 --json").exits(0);
    assert!(run.says("would match any data").json()["noise"].is_null());
}
