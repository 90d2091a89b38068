//! `--slurm`. One test needs a real cluster; run it where `sbatch` works: `cargo test -p xtask --test slurm -- --ignored`.

use std::path::Path;
use std::process::{Command, Output};
use std::time::Duration;
use std::{fs, thread};

/// Each of three shards runs for some seconds, long enough to be killed.
const FIGURE: &str = "verdun-5.2 --scale quick --trials 3000";
const NUMBERS: &str = "figures/quick/verdun/verdun-5.2.csv";

fn figures(target: &Path, flags: &str) -> (Output, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.env("CARGO_TARGET_DIR", target).arg("figures");
    let output = command.args(FIGURE.split(' ').chain(flags.split_whitespace())).output().unwrap();
    let text = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    (output, text)
}

fn succeeds(target: &Path, flags: &str) -> String {
    let (output, text) = figures(target, flags);
    assert!(output.status.success(), "{text}");
    text
}

fn slurm(command: &str) -> String {
    let words: Vec<_> = command.split(' ').collect();
    String::from_utf8(Command::new(words[0]).args(&words[1..]).output().unwrap().stdout).unwrap()
}

/// Gives up after minutes, so that a broken cluster fails the test rather than hangs it.
fn wait_until(what: &str, is_done: impl Fn() -> bool) {
    let found = (0..30_000).any(|_| {
        thread::sleep(Duration::from_millis(10));
        is_done()
    });
    assert!(found, "gave up waiting until {what}");
}

#[test]
#[ignore = "needs a Slurm cluster"]
fn shards_give_the_same_bytes_even_after_one_is_killed() {
    // On a real cluster the nodes share the build folder, but not the system's temporary one.
    let [alone, whole, broken] =
        [(); 3].map(|()| tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
    let numbers = |target: &Path| fs::read(target.join(NUMBERS)).unwrap();
    succeeds(alone.path(), "");
    // Without the environment, the jobs know their folders only from the script.
    succeeds(whole.path(), "--slurm 3 --wait --time 9 --cpus-per-task 1 --sbatch=--export=NONE");
    assert_eq!(numbers(whole.path()), numbers(alone.path()));

    let target = broken.path();
    let submitted = succeeds(target, "--slurm 3 --time 9");
    let jobs: Vec<_> =
        submitted.lines().filter_map(|line| line.strip_prefix("job ")?.split(' ').next()).collect();
    let [array, reduction] = jobs[..] else { panic!("{submitted}") };
    assert!(slurm(&format!("scontrol show job {reduction}")).contains("TimeLimit=00:09:00"));
    let log = |name: String| {
        fs::read_to_string(target.join("figures/slurm").join(name)).unwrap_or_default()
    };
    wait_until("shard 2 has begun", || !log(format!("shard-{array}_2.log")).is_empty());
    slurm(&format!("scancel --full --signal=KILL {array}_2"));
    wait_until("the reduction has ended", || {
        !slurm("squeue --noheader --format=%A").lines().any(|id| id == reduction)
    });
    let complaint = log(format!("reduce-{reduction}.log"));
    assert!(
        complaint.contains("trials are missing") && complaint.contains("rerun --shard 2/3\n"),
        "{complaint}"
    );
    assert!(!target.join(NUMBERS).exists());

    succeeds(target, "--slurm 3 --shard 2/3 --wait");
    assert_eq!(numbers(target), numbers(alone.path()));

    let (output, text) = figures(target, "--slurm 3 --partition no-such-partition");
    assert!(!output.status.success() && text.contains("sbatch refused the shards"), "{text}");
}

#[cfg(unix)]
#[test]
fn options_and_folders_reach_sbatch() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    let sbatch = folder.path().join("sbatch");
    fs::write(&sbatch, "#!/bin/sh\n{ echo \"$@\"; /bin/cat; } >> sent\necho 7\n").unwrap();
    fs::set_permissions(&sbatch, fs::Permissions::from_mode(0o755)).unwrap();
    let flags = "figures verdun-2.2 --slurm 2 --cpus-per-task 4 --mem 8G --sbatch --qos=long";
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.current_dir(&folder).env("PATH", folder.path()).args(flags.split(' '));
    command.envs([("CARGO_TARGET_DIR", "build"), ("ILLPOSED_DATA", "our data")]);
    assert!(command.output().unwrap().status.success());

    let sent = fs::read_to_string(folder.path().join("sent")).unwrap();
    let here = folder.path().canonicalize().unwrap();
    for expected in [
        "--qos=long --cpus-per-task=4 --mem=8G".to_owned(),
        format!("export CARGO_TARGET_DIR='{}/build'", here.display()),
        format!("export ILLPOSED_DATA='{}/our data'", here.display()),
    ] {
        assert_eq!(sent.matches(&expected).count(), 2, "{sent}");
    }
}
