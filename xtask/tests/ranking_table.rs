//! The ranking table, with a data set that the user supplies.

use std::fs;
use std::num::NonZeroUsize;

use xtask::data::Folders;
use xtask::figures::harness::Harness;
use xtask::figures::{Options, REGISTRY};

#[test]
fn a_supplied_set_fills_its_rows_and_the_others_say_that_they_are_absent() {
    let site = tempfile::tempdir().unwrap();
    let folder = site.path().join("ranking");
    fs::create_dir(&folder).unwrap();
    // Each class has a feature of its own, so all 6 test positives can come first.
    let (mut table, mut libsvm) = (String::from("y,a,b\n"), String::new());
    for i in 0..36 {
        let (class, noise) = (i % 2, f64::from(i % 7) / 10.0);
        table += &format!("{},{class},{noise}\n", 2 * class - 1);
        libsvm += &format!("{} {}:1 {}:0.1\n", class + 1, class + 1, 3 + i);
    }
    for name in ["breast-cancer.csv", "diabetes.csv", "spambase.csv"] {
        fs::write(folder.join(name), &table).unwrap();
    }
    fs::write(folder.join("splice.libsvm"), libsvm).unwrap();
    let harness = Harness {
        registry: REGISTRY,
        figures: site.path().join("figures"),
        scratch: site.path().join("scratch"),
        data: Folders::only(site.path()),
        code_version: "test".into(),
        threads: 1,
    };
    let (ids, trials) = (vec!["kadkhodaie-table-3.1".into()], NonZeroUsize::new(2));
    harness.generate(&Options { ids, trials, ..Options::default() }).unwrap();
    let path = site.path().join("figures/kadkhodaie/kadkhodaie-table-3.1.md");
    let page = fs::read_to_string(path).unwrap();
    assert!(page.contains("| splice | TopPush | 87.8 ± 48.5 | 6.0 ± 0.0 |"), "{page}");
    assert!(page.contains("| a9a | ADMM | 45.7 ± 21.9 | data absent |"), "{page}");
    assert!(!page.contains("Stand-in"), "{page}");
}
