//! `illposed complete` on tables as people have them.

use illposed_io::{ReadOptions, read_matrix};
use illposed_linalg::faer::Mat;
use illposed_matrix_irls::{Settings, solve};
use illposed_problems::awkward::Instance;
use illposed_tests::outside_data;

use crate::sandbox::{Sandbox, assert_near, number};
use crate::sparse_samples::generator;

/// The row of `data/people.csv` whose height is in centimetres.
const TYPO: usize = 16;

/// The recipe of `data/people.csv`: each true cell after the id, and whether the file shows it.
fn people() -> Vec<Vec<(String, bool)>> {
    let mut draw = generator();
    let person = |row: usize| {
        let male = draw(2);
        let [size, fat, mass, girth, foot, luck] =
            [(); 6].map(|()| draw(21) + draw(21) + draw(21) - 30);
        let cells = [
            ["female", "male"][male as usize].to_owned(),
            format!("{:.2}", (165 + 13 * male + (6 * size).div_euclid(10)) as f64 / 100.0),
            format!("{:.1}", (620 + 150 * male + 5 * size + 7 * fat + 2 * mass) as f64 / 10.0),
            (80 + 10 * male + (2 * size + 7 * fat + 2 * girth).div_euclid(10)).to_string(),
            (38 + 5 * male + (size + foot.div_euclid(2) + 4).div_euclid(8)).to_string(),
            (15_000 + (40 + luck).pow(3) / 200 * 100).to_string(),
        ];
        let shown = |(column, cell)| (cell, draw(8) > 0 || (row, column) == (TYPO, 1));
        cells.into_iter().enumerate().map(shown).collect()
    };
    (0..120).map(person).collect()
}

fn cells(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split(',').collect()).collect()
}

#[test]
fn the_people_follow_their_recipe() {
    let text = Sandbox::with(&[]).text("people.csv");
    assert_eq!(text.lines().count(), 121);
    for (row, (line, person)) in cells(&text)[1..].iter().zip(people()).enumerate() {
        let shown = |(column, (cell, is_shown)): (usize, (String, bool))| match is_shown {
            true if (row, column) == (TYPO, 1) => cell.replace('.', ""),
            true => cell,
            false => String::new(),
        };
        assert_eq!(line[1..], person.into_iter().enumerate().map(shown).collect::<Vec<_>>());
    }
}

#[test]
fn the_people_are_filled_with_honest_intervals_and_their_typo_is_named() {
    let sandbox = Sandbox::with(&[]);
    let outputs = "--out f.csv --lower-out l.csv --upper-out u.csv --factors fit --plot p.svg";
    let run = sandbox.run(&format!("complete people.csv {outputs} --json")).exits(0);
    let report = run.says("row \"P017\", column \"height_m\" is").json();
    assert_eq!(report["outliers"].as_array().unwrap().len(), 1);
    assert_eq!(
        (&report["outliers"][0]["row"], &report["columns"][1]["kind"]),
        (&17.into(), &"category".into())
    );

    let texts = ["people.csv", "f.csv", "l.csv", "u.csv"].map(|name| sandbox.text(name));
    let [given, filled, lower, upper] = texts.each_ref().map(|text| cells(text));
    assert!([&filled, &lower, &upper].iter().all(|table| table[0] == given[0]));
    let [u, s, v] = ["u", "s", "v"].map(|name| sandbox.matrix(&format!("fit/{name}.npy")));
    let (mut covered, mut right_sexes, mut squares) = (Vec::new(), Vec::new(), vec![Vec::new(); 5]);
    for (i, person) in people().into_iter().enumerate() {
        assert_eq!(filled[i + 1][0], given[i + 1][0]);
        right_sexes.extend((!person[0].1).then(|| filled[i + 1][1] == person[0].0));
        for (j, (truth, is_shown)) in person[1..].iter().enumerate() {
            let value = |table: &[Vec<&str>]| table[i + 1][j + 2].parse::<f64>().unwrap();
            if *is_shown {
                assert_eq!([&filled, &lower, &upper].map(|it| value(it)), [value(&given); 3]);
                continue;
            }
            let product =
                s.known().map(|(k, _, s)| u.get(i, k).unwrap() * s * v.get(j, k).unwrap());
            assert_near(value(&filled), product.sum());
            let truth: f64 = truth.parse().unwrap();
            covered.push((value(&lower)..=value(&upper)).contains(&truth));
            squares[j].push((value(&filled) - truth).powi(2));
        }
    }
    let share = |all: &[bool]| all.iter().filter(|&&it| it).count() as f64 / all.len() as f64;
    assert!(share(&right_sexes) > 0.85 && (0.8..0.99).contains(&share(&covered)));
    for (j, squares) in squares.iter().enumerate() {
        let rms = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
        let expected = number(&report["columns"][j + 2]["expected_rms"]);
        assert!((0.5..2.0).contains(&(expected / rms)), "column {j}: {expected} for {rms}");
    }
}

#[test]
fn text_comes_back_in_its_place_whatever_it_says() {
    let table = "a,name,garage,note,b,region,day\n\
                 ,ann,None,=1+1,,NA,2024-01-01\n\
                 2,bo,None,1917,4,EU,\n\
                 3,cy,big,\"a, b\",6,NA,2024-01-01\n\
                 4,di,,,,NA,2024-01-02\n\
                 5,ed,None,why,10,EU,2024-01-02\n\
                 6,flo,big,so,12,NA,2024-01-02\n";
    let sandbox = Sandbox::with(&[("m.csv", table)]);
    sandbox.run("complete m.csv --out f.csv").exits(0).says("\"day\" holds dates or free text");
    let filled = sandbox.text("f.csv");
    let lines: Vec<&str> = filled.lines().collect();
    assert_eq!(
        [lines[0], lines[2], lines[3]],
        [0, 2, 3].map(|line| table.lines().nth(line).unwrap())
    );
    assert!(lines[1].contains(",ann,None,\"'=1+1\",") && lines[1].ends_with(",NA,2024-01-01"));
    let fourth: Vec<&str> = lines[4].split(',').collect();
    assert!(["None", "big"].contains(&fourth[2]) && fourth[3].is_empty(), "{fourth:?}");
    assert_near(fourth[4].parse().unwrap(), 8.0);
    sandbox.run("complete m.csv --out f.npy").exits(0).says("\"garage\", \"note\"");
    assert_eq!(sandbox.matrix("f.npy").shape(), (6, 2));
}

#[test]
fn intervals_follow_the_level_the_list_and_the_clip() {
    let sandbox = Sandbox::with(&[("wanted", "P001,income\nP002,income\nP003,shoe\n")]);
    let ends = |flags: &str| {
        sandbox
            .run(&format!("complete people.csv --lower-out l.npy --upper-out u.npy {flags}"))
            .exits(0);
        (sandbox.numbers("l.npy"), sandbox.numbers("u.npy"))
    };
    let width = |(lower, upper): (Vec<f64>, Vec<f64>)| {
        upper.iter().sum::<f64>() - lower.iter().sum::<f64>()
    };
    assert!(width(ends("--level 0.5")) < 0.6 * width(ends("--level 0.95")));
    assert!(width(ends("--rank 2 --lambda 0")) > 0.0);
    assert_eq!(width(ends("--clip 1,1")), 0.0);
    assert_eq!(ends("--predict wanted").0.len(), 3);
    for (flags, message) in [
        ("--lower-out l.csv --level 90", "between 0 and 1"),
        ("--lower-out l.csv --upper-out l.csv", "also the file of --lower-out"),
        ("--lower-out l.csv --method airls", "gives no intervals"),
    ] {
        sandbox.run(&format!("complete people.csv {flags}")).exits(2).says(message);
    }
}

#[test]
fn real_tables_are_filled_better_than_by_iterative_imputer() {
    // Its errors with a fifth of the cells hidden, as `cargo xtask bench tables` measures them.
    for (name, peer) in [("auto", 0.58), ("macro", 0.31), ("midwest", 0.7), ("tumours", 0.39)] {
        let Some(path) = outside_data(&format!("tables/{name}.csv")) else { return };
        let matrix = read_matrix(&path, &ReadOptions::default()).unwrap();
        let (rows, cols) = matrix.shape();
        let whole: Vec<usize> =
            (0..rows).filter(|&i| matrix.known_in_row(i).count() == cols).collect();
        let table = Mat::from_fn(whole.len(), cols, |i, j| matrix.get(whole[i], j).unwrap());
        let instance = Instance::hiding(table, 0.2, 0);
        let solution = solve(&instance.entries, &Settings::default()).unwrap();
        let error = instance.error(|i, j| solution.estimate.entry(i, j));
        assert!(error < 0.95 * peer, "{name}: {error}");
    }
}
