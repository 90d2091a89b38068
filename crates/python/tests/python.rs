//! Runs the Python tests on the module that cargo has built, in an environment of their own.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// The environment's interpreter, or why there is none.
fn environment(folder: &Path) -> Result<PathBuf, String> {
    let run = |command: &mut Command| match command.output() {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr))),
        Err(cause) => Err(format!("{command:?}: {cause}")),
    };
    let (system, own) =
        if cfg!(windows) { ("python", "Scripts/python.exe") } else { ("python3", "bin/python") };
    let python = folder.join(own);
    if run(Command::new(&python).args(["-m", "pip", "--version"])).is_err() {
        run(Command::new(system).args(["-m", "venv", "--clear"]).arg(folder))?;
    }
    run(Command::new(&python).args(["-m", "pip", "install", "-qr", "tests/requirements.txt"]))?;
    Ok(python)
}

#[test]
fn the_python_tests_pass() -> io::Result<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("python");
    let python = match environment(&folder.join("environment")) {
        Ok(python) => python,
        Err(cause) => {
            assert!(!env::var("CI").is_ok_and(|value| value == "true"), "{cause}");
            // The harness hides what a passing test prints with `eprintln!`, but not this.
            let needs = "they need Python 3.11 or later, and its packages";
            return writeln!(io::stderr(), "SKIPPED the Python tests: {needs}; {cause}");
        }
    };
    let package = folder.join("illposed");
    let _ = fs::remove_dir_all(&package);
    fs::create_dir_all(&package)?;
    for source in fs::read_dir("illposed")? {
        let source = source?;
        if source.path().extension().is_some_and(|it| it == "py") {
            fs::copy(source.path(), package.join(source.file_name()))?;
        }
    }
    let built =
        env::current_exe()?.with_file_name(format!("{DLL_PREFIX}illposed_python{DLL_SUFFIX}"));
    fs::copy(built, package.join(if cfg!(windows) { "_native.pyd" } else { "_native.so" }))?;

    let mut pytest = Command::new(python);
    pytest.args(["-m", "pytest", "-q", "-p", "no:cacheprovider"]);
    let tests = env::current_dir()?.join("tests");
    assert!(pytest.arg(tests).current_dir(&folder).env("PYTHONPATH", &folder).status()?.success());
    Ok(())
}
