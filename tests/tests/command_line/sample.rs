//! The recipe of `data/temperatures.csv`, and its completion.

use crate::sandbox::{Sandbox, assert_near};

const STATIONS: usize = 40;
const MONTHS: &str = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec";
const SEASON: [i32; 12] = [-10, -9, -5, 0, 5, 9, 10, 9, 5, 0, -5, -9];
const SHIFT: [i32; 12] = [0, -2, -4, -5, -4, -2, 0, 2, 4, 5, 4, 2];

fn temperature(station: usize, month: usize) -> f64 {
    let i = station as i32;
    let (mean, swing, lag) = (40 + 37 * i % 150, 4 + 7 * i % 11, 5 * i % 9 - 2);
    f64::from(mean + swing * SEASON[month] + lag * SHIFT[month]) / 10.0
}

#[test]
fn the_sample_follows_its_recipe() {
    let mut state = 1_u64;
    let mut expected = vec![format!("station,{MONTHS}")];
    for station in 0..STATIONS {
        let mut line = format!("S{:02}", station + 1);
        for month in 0..12 {
            state = state * 48271 % 2_147_483_647;
            line.push(',');
            if !state.is_multiple_of(4) {
                line += &format!("{:.1}", temperature(station, month));
            }
        }
        expected.push(line);
    }
    assert_eq!(Sandbox::with(&[]).text("sample.csv").lines().collect::<Vec<_>>(), expected);
}

#[test]
fn the_holes_are_recovered_and_the_rest_is_unchanged() {
    for flags in ["", "--rank 3", "--rank 3 --method matrix-irls"] {
        check_recovery(flags);
    }
    for flags in ["--rank 3 --method hm-irls", "--method airls", "--rank 5 --method airls"] {
        check_recovery(flags);
    }
}

fn check_recovery(flags: &str) {
    let sandbox = Sandbox::with(&[]);
    let run = sandbox.run(&format!("complete sample.csv --out filled.csv {flags}")).exits(0);
    assert_eq!(run.stderr, "", "{flags}");
    let words = run.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("rank 3 offsets none lambda 0 rms"), "{flags}: {}", run.stdout);
    assert!(run.stdout.contains("header on line 1; labels in column 1"), "{}", run.stdout);
    let (given, filled) = (sandbox.matrix("sample.csv"), sandbox.matrix("filled.csv"));
    assert_eq!(filled.labels(), given.labels());
    assert_eq!(filled.known().count(), STATIONS * 12);
    assert!(given.known().all(|(i, j, value)| filled.get(i, j) == Some(value)));
    filled.known().for_each(|(i, j, value)| assert_near(value, temperature(i, j)));
}
