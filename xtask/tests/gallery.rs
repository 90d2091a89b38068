//! The committed gallery is whole.

use std::fs;
use std::path::Path;

use xtask::figures::REGISTRY;

#[test]
fn every_figure_is_committed_and_every_failed_claim_has_a_finding() {
    let figures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../figures");
    let gallery = fs::read_to_string(figures.join("README.md")).unwrap();
    for experiment in REGISTRY {
        for id in experiment.ids {
            assert!(gallery.contains(&format!("### {id}\n")), "{id}");
            let file = Path::new(experiment.thesis.folder).join(format!("{id}.json"));
            let paper = figures.join("paper").join(&file);
            let needs_finding =
                has_failed_claim(&figures.join(file)) || paper.exists() && has_failed_claim(&paper);
            assert!(
                !needs_finding || experiment.thesis.finding(id).is_some(),
                "{id} has no finding"
            );
        }
    }
}

fn has_failed_claim(path: &Path) -> bool {
    let record: serde_json::Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    // A verdict on times may turn on another machine.
    let fails =
        |claim: &serde_json::Value| claim["verdict"] == "not_reproduced" && claim["timed"] == false;
    record["claims"].as_array().unwrap().iter().any(fails)
}
