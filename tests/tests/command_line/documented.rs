//! Runs every `illposed` command that a README, a page of the manual or a `--help` shows.

use std::fs;
use std::path::{Path, PathBuf};

use illposed_io::{Destination, Labels, MatrixFile};
use illposed_linalg::random;
use illposed_problems::imaging::{Scan, phantom};
use illposed_tests::in_repository;

use crate::sandbox::Sandbox;

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(in_repository(folder)).unwrap().map(|entry| entry.unwrap().path())
}

/// The arguments of each line that starts with `illposed`, without its comment or redirection.
fn commands_in(text: &str) -> Vec<String> {
    let lines = text.lines().filter_map(|line| line.trim_start().strip_prefix("illposed "));
    lines.filter_map(|line| line.split(['#', '>']).next()).map(String::from).collect()
}

/// The samples, and a file for each name that the examples make up.
fn stocked() -> Sandbox {
    let sandbox = Sandbox::with(&[("wanted.csv", "user,item\nu0,i1\nu3,i2\n")]);
    fs::create_dir(sandbox.path("data")).unwrap();
    for path in files_in("data").filter(|path| path.is_file()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        sandbox.copy_in(&path, name);
        sandbox.copy_in(&path, &format!("data/{name}"));
    }
    // Readers go by content, so a file need not be compressed to be called .gz.
    for name in ["model.mps", "model.mps.gz", "changed.mps"] {
        sandbox.copy_in(&in_repository("data/bakery.mps"), name);
    }
    let write = |names: &[&str], shape: (usize, usize), entry: &dyn Fn(usize, usize) -> f64| {
        for name in names {
            let file = MatrixFile::new(Destination::new(&sandbox.path(name)).unwrap()).unwrap();
            file.write_matrix(&(shape, entry), &Labels::default()).unwrap().commit().unwrap();
        }
    };
    let noise = random::normals(60 * 30, &mut random::seeded(0));
    let a = |i: usize, j: usize| noise[30 * i + j];
    let b = |i: usize, side: usize| 2.0 * a(i, side) + a(i, 7);
    let of_rank = |rank: usize| move |i, j| (0..rank).map(|k| a(i, k) * a(j, 15 + k)).sum::<f64>();
    write(&["A.csv", "A.mtx", "A.npy", "library.csv"], (60, 30), &a);
    write(&["b.csv", "b.npy", "spectrum.csv"], (60, 1), &b);
    write(&["spectra.csv", "sides.npy"], (60, 3), &b);
    write(&["table.csv", "frames.npy"], (60, 40), &of_rank(3));
    write(&["tracks.mtx"], (60, 40), &of_rank(4));
    write(&["large.mtx"], (60, 40), &of_rank(10));
    fs::rename(sandbox.path("large.mtx"), sandbox.path("large.mtx.gz")).unwrap();

    let spectrum = Scan::new([32; 2]).measure(&phantom([32; 2]), 0).unwrap();
    sandbox.write_array("spectrum.npy", &[32, 32], &spectrum);
    sandbox.write_array("cube.npy", &[4, 5, 60], &noise[..1200]);
    sandbox.write_array("kernel.csv", &[3, 3], &[1.0 / 9.0; 9]);
    sandbox.run("reconstruct spectrum.npy --fourier --out photo.png").exits(0);

    let rating = |cell: usize| {
        let (user, item) = (cell / 12, cell % 12);
        format!("u{user},i{item},{}\n", (1 + user % 2) * (1 + item % 2))
    };
    let ratings: String = (0..20 * 12).filter(|cell| cell % 7 != 1).map(rating).collect();
    fs::write(sandbox.path("ratings.csv"), format!("user,item,rating\n{ratings}")).unwrap();
    let sample =
        |i| format!("{} 1:{} 2:{} 8:{}\n", b(i, 0) + 0.1 * a(i, 9), a(i, 0), a(i, 1), a(i, 7));
    fs::write(sandbox.path("samples.libsvm"), (0..60).map(sample).collect::<String>()).unwrap();
    sandbox
}

#[test]
fn the_commands_in_the_docs_succeed() {
    let readmes = files_in("crates").chain(["", "data"].map(in_repository));
    let pages = files_in("docs").chain(readmes.map(|folder| folder.join("README.md")));
    let (sandbox, mut count) = (stocked(), 0);
    for page in pages {
        let text = fs::read_to_string(&page).unwrap();
        for block in text.split("```").filter_map(|block| block.strip_prefix("sh\n")) {
            for command in commands_in(block) {
                let run = sandbox.run(&command);
                assert_eq!(run.code, Some(0), "{}: {command}\n{}", page.display(), run.stderr);
                count += 1;
            }
        }
    }
    assert!(count >= 30, "only {count} commands were found");
}

#[test]
fn every_help_has_examples_that_succeed() {
    let sandbox = stocked();
    let overview = sandbox.run("--help").exits(0).stdout;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"demix") && names.contains(&"completions"), "{names:?}");
    for name in names.into_iter().map(|name| if name == "help" { "" } else { name }) {
        let help = sandbox.run(&format!("{name} --help")).exits(0).stdout;
        let (_, examples) = help.split_once("Examples:").expect(name);
        let commands = commands_in(examples);
        assert!(!commands.is_empty(), "{name}");
        for command in commands {
            let run = sandbox.run(&command);
            assert_eq!(run.code, Some(0), "{command}\n{}", run.stderr);
        }
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = Sandbox::with(&[]).run(&format!("completions {shell}")).exits(0).stdout;
        assert!(script.contains("robust-pca") && script.contains("sparse-out"), "{shell}");
    }
    Sandbox::with(&[]).run("completions dos").exits(2).says("bash");
}

#[test]
fn the_snapshot_example_is_a_test_that_runs() {
    let read = |path| fs::read_to_string(in_repository(path)).unwrap();
    let test = read("tests/tests/own_snapshot.rs");
    assert!(read("docs/reproducing.md").contains(test.split_once("\n\n").unwrap().1));
}

#[test]
fn links_between_pages_lead_to_files() {
    let others = ["README.md", "data/README.md", "figures/README.md"].map(in_repository);
    for page in files_in("docs").chain(others) {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), page.parent().unwrap());
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            assert!(folder.join(Path::new(target)).exists(), "{}: {target}", page.display());
        }
    }
}
