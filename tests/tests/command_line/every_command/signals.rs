//! Linux shows when a process has begun to catch a signal, so these tests need not guess a delay.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use illposed_io::{Destination, Labels, MatrixFile};

use super::{listing, sandbox};
use crate::sandbox::{Run, Sandbox};

fn noise(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64 / 2f64.powi(53) - 0.5
}

fn write_slow_problems(sandbox: &Sandbox) {
    let file = |name| MatrixFile::new(Destination::new(&sandbox.path(name)).unwrap()).unwrap();
    let (none, cell) = (&Labels::default(), |i: usize, j: usize| noise(2000 * i + j));
    let holed = |i, j| if cell(j, i) > 0.0 { cell(i, j) } else { f64::NAN };
    for staged in [
        file("a.npy").write_matrix(&((1000, 2000), cell), none),
        file("b.npy").write_matrix(&((1000, 1), |i, _| cell(1000, i)), none),
        file("holes.npy").write_matrix(&((400, 400), holed), none),
        file("stack.npy").write_stack([20, 200, 200], noise),
    ] {
        staged.unwrap().commit().unwrap();
    }
    let lines = |line: &dyn Fn(usize) -> String| (0..2000).map(line).collect::<String>();
    let entry = |j, k| format!(" x{j} r{} {}\n", (j + 37 * k * k) % 2000, 1.0 + cell(k, j));
    let model = format!(
        "ROWS\n N c\n{}COLUMNS\n{}RHS\n{}ENDATA\n",
        lines(&|i| format!(" G r{i}\n")),
        lines(&|j| (0..7).fold(format!(" x{j} c 1\n"), |text, k| text + &entry(j, k))),
        lines(&|i| format!(" b r{i} 1\n")),
    );
    fs::write(sandbox.path("model.mps"), model).unwrap();
}

fn start(sandbox: &Sandbox, arguments: &str) -> Child {
    sandbox.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn wait_until(child: &mut Child, is_ready: impl Fn() -> bool) {
    while !is_ready() {
        assert!(child.try_wait().unwrap().is_none(), "the command ended too soon");
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn wait_until_signals_are_caught(child: &mut Child) {
    let status = format!("/proc/{}/status", child.id());
    wait_until(child, || {
        let status = fs::read_to_string(&status).unwrap();
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        // SIGTERM is caught after the others that end a run.
        u64::from_str_radix(caught.trim(), 16).unwrap() & 1 << 14 != 0
    });
}

fn send(signal: &str, child: &Child) {
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
}

#[test]
fn ctrl_c_writes_the_best_point() {
    let sandbox = sandbox();
    write_slow_problems(&sandbox);
    let files = sandbox.file_count();
    for (arguments, values) in [
        ("complete holes.npy --rank 30", 400 * 400),
        ("complete holes.npy --method airls --rank 30", 400 * 400),
        ("basis-pursuit a.npy b.npy", 2000),
        ("sqrt-lasso a.npy b.npy --lambda 1e-4", 2000),
        ("sqrt-lasso a.npy b.npy --cv", 2000),
        ("nnls a.npy b.npy", 2000),
        ("nnls a.npy a.npy", 2000 * 2000),
        ("lp model.mps --tol 1e-300", 2000),
        ("robust-pca a.npy --rank 50", 1000 * 2000),
        ("demix stack.npy --noise 0.001", 20 * 200 * 200),
    ] {
        let mut child = start(&sandbox, &format!("{arguments} --threads 1 --out x.npy --json"));
        wait_until_signals_are_caught(&mut child);
        send("INT", &child);
        let run = Run::from(child.wait_with_output().unwrap()).exits(1);
        assert_eq!(run.json()["status"], "interrupted", "{arguments}");
        let written = fs::read(sandbox.path("x.npy")).unwrap();
        let numbers = written[128..].as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes));
        assert_eq!(numbers.filter(|number| number.is_finite()).count(), values, "{arguments}");
        fs::remove_file(sandbox.path("x.npy")).unwrap();
        assert_eq!(sandbox.file_count(), files);
    }
}

#[test]
fn ending_the_process_while_it_writes_leaves_no_trace() {
    let sandbox = sandbox();
    let vast = "%%MatrixMarket matrix coordinate real general\n20000 20000 1\n1 1 1\n";
    fs::write(sandbox.path("vast.mtx"), vast).unwrap();
    let before = listing(&sandbox);
    for (name, number) in [("INT", 2), ("TERM", 15), ("HUP", 1)] {
        let mut child = start(&sandbox, "complete vast.mtx --rank 1 --out out.csv");
        wait_until(&mut child, || {
            listing(&sandbox).iter().any(|(name, &length)| name.starts_with('.') && length > 0)
        });
        while child.try_wait().unwrap().is_none() {
            send(name, &child);
            std::thread::sleep(Duration::from_millis(30));
        }
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(listing(&sandbox), before);
    }
}

#[test]
fn nohup_still_shields_a_run() {
    let sandbox = sandbox();
    write_slow_problems(&sandbox);
    let inner = sandbox.command("lp model.mps --tol 1e-300 --json");
    let mut command = Command::new("nohup");
    command.arg(inner.get_program()).args(inner.get_args()).current_dir(sandbox.path("."));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until_signals_are_caught(&mut child);
    send("HUP", &child);
    send("INT", &child);
    let run = Run::from(child.wait_with_output().unwrap()).exits(1);
    assert_eq!(run.json()["status"], "interrupted");
}
