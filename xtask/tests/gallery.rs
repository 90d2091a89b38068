//! The committed gallery is whole and current.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use xtask::figures::REGISTRY;
use xtask::figures::harness::pages;

fn figures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../figures")
}

#[test]
fn every_figure_is_committed_and_every_failed_claim_is_explained() {
    for experiment in REGISTRY {
        for id in experiment.ids {
            let file = Path::new(experiment.thesis.folder).join(format!("{id}.json"));
            assert!(figures().join(&file).exists(), "{id} has not been generated");
            for path in [figures().join(&file), figures().join("paper").join(&file)] {
                let is_explained = !path.exists()
                    || !has_failure_without_cause(&path)
                    || experiment.thesis.finding(id).is_some();
                assert!(is_explained, "{} has neither a cause nor a finding", path.display());
            }
        }
    }
}

fn has_failure_without_cause(path: &Path) -> bool {
    let record: serde_json::Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    // A verdict on times may turn on another machine.
    let fails = |claim: &serde_json::Value| {
        claim["verdict"] == "not_reproduced" && claim["timed"] == false && claim["cause"].is_null()
    };
    record["claims"].as_array().unwrap().iter().any(fails)
}

#[test]
fn the_pages_are_current_and_repeat_no_paragraph() {
    let galleries = [figures(), figures().join("paper")];
    for (path, text) in galleries.iter().flat_map(|gallery| pages(gallery, REGISTRY).unwrap()) {
        let is_current = fs::read_to_string(&path).is_ok_and(|committed| committed == text);
        assert!(is_current, "{} is stale; run `cargo xtask figures --pages`", path.display());
        // Lines of links are short, and may repeat.
        let is_prose = |paragraph: &&str| paragraph.len() > 200 && !paragraph.starts_with('|');
        let mut seen = HashSet::new();
        for paragraph in text.split("\n\n").filter(is_prose) {
            assert!(seen.insert(paragraph), "{} repeats {paragraph}", path.display());
        }
    }
}
