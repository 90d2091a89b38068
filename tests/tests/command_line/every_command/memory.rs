use std::fs;

use illposed_io::{Destination, Labels, MatrixFile};

use super::{listing, sandbox};

#[test]
fn a_limit_refuses_the_reading_then_the_solve_and_then_nothing() {
    let sandbox = sandbox();
    let cell = |i: usize, j: usize| ((i + 1) * (j + 2)) as f64;
    for (name, columns) in [("a.npy", 60), ("b.npy", 1)] {
        let file = MatrixFile::new(Destination::new(&sandbox.path(name)).unwrap()).unwrap();
        file.write_matrix(&((50, columns), cell), &Labels::default()).unwrap().commit().unwrap();
    }
    let columns: String = (0..300).map(|j| format!(" x{j} c 1 r 1\n")).collect();
    let model = format!("ROWS\n N c\n G r\nCOLUMNS\n{columns}RHS\n b r 1\nENDATA\n");
    fs::write(sandbox.path("model.mps"), model).unwrap();
    for arguments in [
        "complete a.npy --rank 1",
        "basis-pursuit a.npy b.npy",
        "sqrt-lasso a.npy b.npy",
        "nnls a.npy b.npy",
        "lp model.mps",
        "robust-pca a.npy",
        "demix wavefield.npy",
    ] {
        let (before, mut stages) = (listing(&sandbox), Vec::new());
        for limit in (20..70).map(|power| 1.5f64.powi(power)) {
            let run = sandbox.run(&format!("{arguments} --out out.csv --max-memory {limit}"));
            if run.code != Some(2) {
                stages.push("done");
                break;
            }
            let run = run.says("the limit is").says("--max-memory");
            stages.push(if run.stderr.contains("solving it") { "solve" } else { "read" });
            assert_eq!(listing(&sandbox), before);
        }
        stages.dedup();
        assert_eq!(stages, ["read", "solve", "done"], "{arguments}");
    }
}

#[test]
fn a_vast_claim_is_refused() {
    let sandbox = sandbox();
    let market = |size| format!("%%MatrixMarket matrix coordinate real general\n{size} 1\n1 1 1\n");
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (90000, 90000, 90000), }";
    let stack = [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{header:117}\n").as_bytes()].concat();
    fs::write(sandbox.path("a.mtx"), market("900000000 900000000")).unwrap();
    fs::write(sandbox.path("b.mtx"), market("900000000 1")).unwrap();
    fs::write(sandbox.path("wide.libsvm"), "1 900000000:1\n2 1:1\n").unwrap();
    fs::write(sandbox.path("stack.npy"), stack).unwrap();
    for arguments in [
        "complete a.mtx",
        "complete a.mtx --method airls",
        "basis-pursuit a.mtx b.mtx",
        "sqrt-lasso a.mtx b.mtx",
        "sqrt-lasso wide.libsvm",
        "nnls a.mtx b.mtx",
        "demix stack.npy",
    ] {
        let run = sandbox.run(&format!("{arguments} --max-memory 8G"));
        run.exits(2).says("the limit is 8.00 GB; --max-memory");
    }
}

/// No machine has the petabytes for this.
#[test]
fn there_is_a_limit_without_the_flag() {
    let sandbox = sandbox();
    let claim = "%%MatrixMarket matrix coordinate real general\n9000000 9000000 1\n1 1 1\n";
    fs::write(sandbox.path("a.mtx"), claim).unwrap();
    sandbox.run("complete a.mtx --rank 1000000").exits(2).says("PB of memory");
}
