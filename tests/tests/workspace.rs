//! The rules that hold between the crates, checked on what cargo resolves.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use illposed_tests::in_repository;

/// The crates that are neither solvers nor the ground that solvers stand on.
const TOOLS: [&str; 5] = ["cli", "io", "plot", "problems", "python"];

/// All that a solver may depend on.
const GROUND: [&str; 4] = ["core", "linalg", "factor", "l1"];

fn crates() -> Vec<String> {
    let folders = fs::read_dir(in_repository("crates")).unwrap();
    folders.map(|folder| folder.unwrap().file_name().into_string().unwrap()).collect()
}

fn package(name: &str) -> String {
    if name == "illposed" { name.to_owned() } else { format!("illposed-{name}") }
}

/// Everything that a user of this crate compiles.
fn dependencies(name: &str) -> BTreeSet<String> {
    let output = Command::new(env!("CARGO"))
        .args(["tree", "--offline", "--edges", "normal,build", "--prefix", "none", "--package"])
        .arg(package(name))
        .current_dir(in_repository(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().skip(1).filter_map(|line| line.split(' ').next()).map(String::from).collect()
}

#[test]
fn dependencies_point_one_way() {
    for name in crates() {
        let found = dependencies(&name);
        let ours: Vec<_> = found.iter().filter_map(|name| name.strip_prefix("illposed-")).collect();
        assert!(!found.contains("xtask") && !found.contains("polars"), "{name}");
        match name.as_str() {
            "cli" | "python" => assert!(found.contains("clap") && ours.contains(&"io")),
            "core" => {
                assert!(ours.is_empty() && !found.contains("faer") && !found.contains("sprs"))
            }
            "linalg" => assert_eq!(ours, ["core"]),
            "illposed" => assert!(!TOOLS.iter().any(|tool| ours.contains(tool)), "{ours:?}"),
            _ => assert!(ours.iter().all(|it| GROUND.contains(it)), "{name} needs {ours:?}"),
        }
        assert!(name == "cli" || name == "python" || !found.contains("clap"), "{name} needs clap");
        assert!(name == "python" || !found.contains("pyo3"), "{name} needs PyO3");
        assert!(TOOLS.contains(&name.as_str()) || !found.contains("plotters"), "{name}");
    }
}

#[test]
fn only_kernels_may_allow_unsafe_code() {
    let mut paths = vec![in_repository("crates"), in_repository("xtask/src")];
    while let Some(path) = paths.pop() {
        if path.ends_with("linalg/src") || path.ends_with("lp/src/solver/halpern/sliced.rs") {
            continue;
        }
        if path.is_dir() {
            paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            assert!(!text.contains("unsafe_code"), "{}", path.display());
        }
    }
}

#[test]
fn each_crate_stands_alone() {
    for name in crates() {
        let path = |file: &str| in_repository("crates").join(&name).join(file);
        let manifest = fs::read_to_string(path("Cargo.toml")).unwrap();
        assert!(manifest.contains(&format!("name = \"{}\"", package(&name))));
        for key in ["description", "license", "readme", "keywords", "categories", "[lints]"] {
            assert!(manifest.lines().any(|line| line.starts_with(key)), "{name} lacks {key}");
        }
        for file in ["README.md", "examples", "LICENSE-MIT", "LICENSE-APACHE"] {
            assert!(path(file).exists(), "{name} lacks {file}");
        }
    }
}
