//! What every command promises about memory, outputs, signals and labels.

mod labels;
mod memory;
mod outputs;
#[cfg(target_os = "linux")]
mod signals;

use std::collections::BTreeMap;
use std::fs;

use illposed_tests::in_repository;

use crate::sandbox::Sandbox;

/// A quick run of one command.
struct Case {
    command: &'static str,
    input: &'static str,
    rest: &'static str,
    /// A flag for a second output, and the file that it makes of the name `more.npy`.
    further: (&'static str, &'static str),
}

const DUAL: (&str, &str) = ("--dual-out", "more.npy");
const FACTORS: (&str, &str) = ("--factors", "more.npy/u.npy");

const CASES: [Case; 7] = [
    Case { command: "complete", input: "sample.csv", rest: "--rank 3", further: FACTORS },
    Case { command: "basis-pursuit", input: "sensing.csv", rest: "readings.csv", further: DUAL },
    Case { command: "sqrt-lasso", input: "houses.csv", rest: "--target price", further: DUAL },
    Case { command: "nnls", input: "sensing.csv", rest: "readings.csv", further: DUAL },
    Case { command: "lp", input: "bakery.mps", rest: "", further: DUAL },
    Case { command: "robust-pca", input: "sample.csv", rest: "", further: FACTORS },
    Case {
        command: "demix",
        input: "wavefield.npy",
        rest: "",
        further: ("--sparse-out", "more.npy"),
    },
];

impl Case {
    fn with(&self, flags: &str) -> String {
        self.on(self.input, flags)
    }

    fn on(&self, input: &str, flags: &str) -> String {
        format!("{} {input} {} {flags}", self.command, self.rest)
    }
}

/// The inputs of every case, and an `out.csv` from an earlier run.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with(&[("out.csv", "old")]);
    for name in ["bakery.mps", "wavefield.npy"] {
        sandbox.copy_in(&in_repository("data").join(name), name);
    }
    sandbox
}

/// The name and length of everything in the folder.
fn listing(sandbox: &Sandbox) -> BTreeMap<String, u64> {
    let entries = fs::read_dir(sandbox.path("")).unwrap().flatten();
    let describe = |entry: fs::DirEntry| {
        Some((entry.file_name().into_string().unwrap(), entry.metadata().ok()?.len()))
    };
    entries.filter_map(describe).collect()
}
