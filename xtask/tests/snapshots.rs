//! Every figure's numbers and verdicts at the quick scale.
//!
//! `ILLPOSED_FIGURES` may name the starts of some ids, separated by commas, to run only those.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use xtask::data::Folders;
use xtask::figures::REGISTRY;
use xtask::figures::harness::Harness;

#[test]
fn figures_match_their_snapshots() {
    let unused = tempfile::tempdir().unwrap();
    let harness = Harness {
        registry: REGISTRY,
        figures: unused.path().into(),
        scratch: unused.path().into(),
        data: Folders::only(unused.path()),
        code_version: String::new(),
        threads: rayon::current_num_threads(),
    };
    let mut moved = Vec::new();
    let chosen = std::env::var("ILLPOSED_FIGURES").unwrap_or_default();
    let is_chosen = |id: &&str| chosen.split(',').any(|start| id.starts_with(start));
    for experiment in REGISTRY.iter().filter(|experiment| experiment.ids.iter().any(is_chosen)) {
        let name = experiment.name();
        for (id, text) in harness.snapshots(experiment).expect(name) {
            // One run should show every figure that moved, not just the first.
            let compare = AssertUnwindSafe(|| {
                insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
                    insta::assert_snapshot!(id, text);
                });
            });
            moved.extend(catch_unwind(compare).is_err().then_some(id));
        }
    }
    assert!(moved.is_empty(), "these snapshots moved: {moved:?}");
}

#[test]
fn no_id_is_registered_twice() {
    let mut seen = HashSet::new();
    for id in REGISTRY.iter().flat_map(|experiment| experiment.ids) {
        assert!(seen.insert(id), "{id}");
    }
}
