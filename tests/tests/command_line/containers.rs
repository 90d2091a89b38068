//! The commands on files of NumPy, SciPy, Excel and MATLAB.

use std::fs::{self, File};

use illposed_io::read_stack;
use illposed_tests::in_repository;

use crate::sandbox::{Run, Sandbox, assert_near};

fn with_fixtures() -> Sandbox {
    let sandbox = Sandbox::with(&[("data.svm", "0 1:1 3:2\n0 2:3\n12 1:4 3:5 4:6\n")]);
    for name in ["several.npz", "csr.npz", "vector.npz", "octave_v7.mat", "sheets.xlsx"] {
        sandbox.copy_in(&in_repository("crates/io/tests/fixtures").join(name), name);
    }
    sandbox.copy_in(&sandbox.path("sheets.xlsx"), "SHEETS.XLSX");
    sandbox
}

#[track_caller]
fn assert_solved(sandbox: &Sandbox) {
    let x = sandbox.numbers("x.npy");
    assert_eq!(x.len(), 4);
    x.into_iter().zip([0.0, 0.0, 0.0, 2.0]).for_each(|(found, truth)| assert_near(found, truth));
    fs::remove_file(sandbox.path("x.npy")).unwrap();
}

#[test]
fn one_system_has_one_solution_in_every_format() {
    let sandbox = with_fixtures();
    for inputs in [
        "several.npz:A several.npz:b",
        "csr.npz vector.npz",
        "octave_v7.mat:S octave_v7.mat:b",
        "SHEETS.XLSX:A several.npz:b",
        "data.svm data.svm",
    ] {
        for command in ["nnls", "basis-pursuit"] {
            sandbox.run(&format!("{command} {inputs} --out x.npy")).exits(0);
            assert_solved(&sandbox);
        }
    }
}

#[test]
fn binary_files_come_through_standard_input() {
    let sandbox = with_fixtures();
    for (file, input) in [("csr.npz", "-"), ("sheets.xlsx", "-"), ("octave_v7.mat", "-- -:A")] {
        let mut command = sandbox.command(&format!("nnls --out x.npy {input} several.npz:b"));
        command.stdin(File::open(sandbox.path(file)).unwrap());
        Run::from(command.output().unwrap()).exits(0);
        assert_solved(&sandbox);
    }
}

#[test]
fn a_missing_name_lists_the_choices() {
    let sandbox = with_fixtures();
    sandbox.run("complete octave_v7.mat").exits(2).says("\"A\" (3 × 4 double)");
    sandbox.run("robust-pca several.npz:M").exits(2).says("no array is named \"M\"");
    sandbox.run("sqrt-lasso sheets.xlsx:Data").exits(2).says("\"Right side\"");
}

#[test]
fn demix_takes_three_axes_from_matlab() {
    let sandbox = with_fixtures();
    sandbox.run("demix octave_v7.mat:stack --out m.npy").exits(0).says("permute");
    sandbox.run("demix several.npz:stack --out n.npy").exits(0);
    let [matlab, numpy] = ["m.npy", "n.npy"]
        .map(|name| read_stack(&sandbox.path(name), &Default::default()).unwrap());
    assert_eq!((matlab.shape, matlab.values), ([2, 3, 4], numpy.values));
}

#[test]
fn an_output_does_not_replace_the_file_behind_a_name() {
    let sandbox = with_fixtures();
    sandbox.copy_in(&sandbox.path("several.npz"), "x.npy");
    sandbox.run("nnls x.npy:A x.npy:b --out x.npy").exits(2).says("also an input");
    let [kept, original] = ["x.npy", "several.npz"].map(|name| fs::read(sandbox.path(name)));
    assert_eq!(kept.unwrap(), original.unwrap());
}
