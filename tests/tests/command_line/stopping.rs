//! Runs that are cut short still write their best point.

use crate::sandbox::Sandbox;

#[test]
fn a_limit_exits_1_with_the_outputs_written() {
    let limits = [("--max-iterations 1", "iteration_limit"), ("--time-limit 0", "time_limit")];
    for (limit, status) in limits {
        let sandbox = Sandbox::with(&[]);
        let run = sandbox.run(&format!("complete sample.csv --rank 3 --out f.csv --json {limit}"));
        assert_eq!(run.exits(1).json()["status"], status);
        assert_eq!(sandbox.matrix("f.csv").known().count(), 480);
    }
}
