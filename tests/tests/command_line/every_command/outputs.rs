use std::{fs, io};

use super::{CASES, listing, sandbox};
use crate::sandbox::Run;

#[test]
fn an_unwritable_path_fails_before_the_input_is_read() {
    let sandbox = sandbox();
    fs::create_dir(sandbox.path("folder.csv")).unwrap();
    let before = listing(&sandbox);
    for case in &CASES {
        for flags in [
            "--out absent/x.csv",
            "--out folder.csv",
            "--plot absent/p.svg",
            &format!("--out {}.csv", "long".repeat(100)),
            &format!("{} out.csv/x.npy", case.further.0),
        ] {
            sandbox.run(&case.on("unread", flags)).exits(2).says("cannot write");
        }
    }
    assert_eq!(listing(&sandbox), before);
}

#[cfg(unix)]
#[test]
fn one_file_cannot_serve_twice() {
    for case in &CASES {
        let (sandbox, (flag, file)) = (sandbox(), case.further);
        for (link, target) in [("here", "."), ("p.svg", "new.csv"), ("input.svg", case.input)] {
            std::os::unix::fs::symlink(target, sandbox.path(link)).unwrap();
        }
        let refuses =
            |flags: &str, cause| drop(sandbox.run(&case.with(flags)).exits(2).says(cause));
        refuses(&format!("--out more.npy {flag} here/more.npy"), "also the file of --out");
        refuses("--out new.csv --plot p.svg", "also the file of --out");
        refuses("--plot input.svg", "also an input");

        sandbox.run(&case.with(&format!("{flag} more.npy"))).exits(0);
        refuses(&format!("--out {file} {flag} more.npy"), "also the file of --out");
        sandbox.run(&case.on(file, &format!("{flag} more.npy"))).exits(2).says("also an input");
    }
}

/// The input is a named pipe, which opens only once the outputs have been checked.
#[cfg(unix)]
#[test]
fn a_failure_of_the_last_output_leaves_the_others_as_they_were() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    for case in &CASES {
        let sandbox = sandbox();
        assert!(Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
        let before = listing(&sandbox);
        let flags = format!("--out out.csv {} more.npy --plot p.svg", case.further.0);
        let child =
            sandbox.command(&case.on("pipe", &flags)).stderr(Stdio::piped()).spawn().unwrap();
        let mut pipe = fs::File::options().write(true).open(sandbox.path("pipe")).unwrap();
        fs::create_dir(sandbox.path("p.svg")).unwrap();
        pipe.write_all(&fs::read(sandbox.path(case.input)).unwrap()).unwrap();
        drop(pipe);
        Run::from(child.wait_with_output().unwrap()).exits(2).says("p.svg: cannot write");
        fs::remove_dir(sandbox.path("p.svg")).unwrap();
        assert_eq!(listing(&sandbox), before, "{}", case.command);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (sandbox, closed) = (sandbox(), || io::pipe().unwrap().1);
    for case in &CASES {
        for flags in ["", "--json", "--help"] {
            let output = sandbox.command(&case.with(flags)).stdout(closed()).output().unwrap();
            let stderr = Run::from(output).exits(0).stderr;
            assert!(stderr.lines().all(|line| line.starts_with("warning: ")), "{stderr}");
        }
        for (flags, code) in [("--max-iterations 0", 1), ("--out absent/x.csv", 2), ("--bad", 2)] {
            let output = sandbox.command(&case.with(flags)).stderr(closed()).output().unwrap();
            Run::from(output).exits(code);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_leaves_the_files_as_they_were() {
    for case in &CASES {
        let sandbox = sandbox();
        let (before, full) = (listing(&sandbox), fs::File::create("/dev/full").unwrap());
        let flags = format!("--out out.csv {} more.npy", case.further.0);
        let output = sandbox.command(&case.with(&flags)).stdout(full).output().unwrap();
        Run::from(output).exits(2).says("cannot write to standard output");
        assert_eq!(listing(&sandbox), before, "{}", case.command);
    }
}
