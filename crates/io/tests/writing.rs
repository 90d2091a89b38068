//! What is written reads back unchanged, and appears whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use illposed_io::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn round_trip(path: &Path, grid: &impl Grid, labels: &Labels) -> Matrix {
    let file = MatrixFile::new(Destination::new(path).unwrap()).unwrap();
    file.write_matrix(grid, labels).unwrap().commit().unwrap();
    read_matrix(path, &ReadOptions::default()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_text_makes_a_reader_panic(text in "[0-2a,;. \t\n\"#é-]{0,24}") {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(text.as_bytes()).unwrap();
        for read in [read_matrix, read_triplets] {
            if let Ok(matrix) = read(file.path(), &ReadOptions::default()) {
                prop_assert!(matrix.known().all(|(i, j, value)| matrix.get(i, j) == Some(value)));
            }
        }
    }
}

#[test]
fn labels_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("labels.csv");
    let mut labels = Labels::default();
    labels.rows = Some(["=1+1", "#2", "a, \"b\"", "two\nlines"].map(String::from).to_vec());
    labels.columns = Some(["é;ü", "@x"].map(String::from).to_vec());
    labels.corner = "name".into();
    assert_eq!(round_trip(&path, &((4, 2), |_, _| 0.5), &labels).labels(), &labels);
    assert!(fs::read_to_string(path).unwrap().contains("\n\"'=1+1\",0.5"));
}

#[test]
fn only_a_commit_touches_the_destination() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    fs::write(&path, "old").unwrap();
    let destination = Destination::new(&path).unwrap();
    assert!(destination.write(|_| Err(io::Error::other("disk full"))).is_err());
    drop(destination.write(|out| out.write_all(b"dropped")).unwrap());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_failed_commit_takes_back_the_files_before_it() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["old", "new", "made/deep/new", "blocked"].map(|name| folder.path().join(name));
    fs::write(&paths[0], "old").unwrap();
    let stage = |path| Destination::making_folders(path)?.write(|out| out.write_all(b"new"));
    let files = paths.iter().map(|path| stage(path).unwrap()).collect();
    fs::create_dir(&paths[3]).unwrap();
    assert!(Staged::commit_all(files).unwrap_err().file.ends_with("blocked"));
    assert_eq!(fs::read_to_string(&paths[0]).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_even_to_a_new_file() {
    let folder = tempfile::tempdir().unwrap();
    let [link, file, circle] = ["link.csv", "file", "circle"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink("file", &link).unwrap();
    round_trip(&link, &((1, 1), |_, _| 1.0), &Labels::default());
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(file).unwrap(), "1\n");
    std::os::unix::fs::symlink("circle", &circle).unwrap();
    assert!(Destination::new(&circle).is_err());
}

#[test]
fn a_new_file_has_ordinary_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, plain] = ["ours.csv", "plain"].map(|name| folder.path().join(name));
    round_trip(&ours, &((1, 1), |_, _| 1.0), &Labels::default());
    fs::write(&plain, "").unwrap();
    assert_eq!(ours.metadata().unwrap().permissions(), plain.metadata().unwrap().permissions());
}
