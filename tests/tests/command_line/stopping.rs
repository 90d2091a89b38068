//! Runs that are cut short still write their best point.

use std::process::Stdio;

use crate::sandbox::{Run, Sandbox};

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

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with(&[]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = sandbox.command("complete sample.csv --rank 3");
    let output = command.stdout(Stdio::from(writer)).output().unwrap();
    assert_eq!(Run::from(output).exits(0).stderr, "");
}

/// Linux shows when a process has begun to catch a signal, so the test need not guess a delay.
#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_writes_the_best_point() {
    let noise = |i: u64, j: u64| match (i * 7919 + j * 104_729 + i * j * 31).pow(2) % 10_007 {
        drawn if drawn.is_multiple_of(3) => drawn.to_string(),
        _ => "NA".to_owned(),
    };
    let row = |i| (0..400).map(|j| noise(i, j)).collect::<Vec<_>>().join(",") + "\n";
    let sandbox = Sandbox::with(&[("noise.csv", &(0..400).map(row).collect::<String>())]);
    let mut command =
        sandbox.command("complete noise.csv --rank 30 --tol 1e-300 --out f.npy --json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let id = child.id();
    let catches_sigint = || {
        let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_sigint() {
        assert!(child.try_wait().unwrap().is_none(), "the command ended before its solve");
        std::thread::yield_now();
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {id}")]).status().unwrap();
    let run = Run::from(child.wait_with_output().unwrap()).exits(1);
    assert_eq!(run.json()["status"], "interrupted");
    assert_eq!(sandbox.matrix("f.npy").known().count(), 400 * 400);
}
