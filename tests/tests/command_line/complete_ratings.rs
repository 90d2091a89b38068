//! `illposed complete` on noisy ratings, with nothing tuned.

use illposed_linalg::random;

use crate::sandbox::{Sandbox, assert_near, number};

const USERS: usize = 150;
const FILMS: usize = 40;
const NOISE: f64 = 0.3;

/// `ratings.csv` holds half the cells of offsets plus rank 2 plus noise, and `wanted.csv` lists the
/// others, whose values are returned.
fn ratings() -> (Sandbox, Vec<f64>) {
    let mut rng = random::seeded(0);
    let [users, films] = [USERS, FILMS].map(|len| random::normals(3 * len, &mut rng));
    let (mut known, mut wanted) = ("user,film,stars\n".to_owned(), "user,film\n".to_owned());
    let mut hidden = Vec::new();
    for (i, user) in users.chunks(3).enumerate() {
        for (j, film) in films.chunks(3).enumerate() {
            let taste = user[1] * film[1] + user[2] * film[2];
            let value = 10.0 + user[0] + film[0] + taste + NOISE * random::normal(&mut rng);
            if random::normal(&mut rng) > 0.0 {
                known += &format!("u{i},f{j},{value}\n");
            } else {
                wanted += &format!("u{i},f{j}\n");
                hidden.push(value);
            }
        }
    }
    (Sandbox::with(&[("ratings.csv", &known), ("wanted.csv", &wanted)]), hidden)
}

#[test]
fn the_held_out_error_tells_the_error_of_the_predictions() {
    let (sandbox, hidden) = ratings();
    let command = "complete ratings.csv --triplets --predict wanted.csv --out p.npy";
    let run = sandbox.run(&format!("{command} --json")).exits(0);
    assert_eq!(run.stderr, "");
    let report = run.json();
    let squares = sandbox.numbers("p.npy").into_iter().zip(&hidden).map(|(a, b)| (a - b).powi(2));
    let error = (squares.sum::<f64>() / hidden.len() as f64).sqrt();
    assert!(error < 1.25 * NOISE, "{error}");
    assert!((number(&report["held_out_rms"]) / error - 1.0).abs() < 0.2, "{error}: {report}");
    assert!((number(&report["lambda"]).sqrt() / NOISE - 1.0).abs() < 0.2, "{report}");
    // The offsets are two components of their own if they are not fitted as such.
    assert_eq!(report["rank"], if report["offsets"] == true { 2 } else { 4 });
    for field in ["rank", "lambda", "offsets", "held_out_rms", "held_out_entries"] {
        assert_eq!(report[field], report["certificate"][field], "{field}");
    }
    let summary = sandbox.run(command).exits(0).stdout;
    assert!(summary.contains(&format!("over {} of the", report["held_out_entries"])), "{summary}");
}

#[test]
fn what_is_given_is_not_chosen() {
    let (sandbox, _) = ratings();
    let report = |flags| {
        sandbox.run(&format!("complete ratings.csv --triplets --json {flags}")).exits(0).json()
    };
    for (flags, rank, offsets) in
        [("--offsets", 2, true), ("--no-offsets", 4, false), ("--rank 3", 3, false)]
    {
        let report = report(flags);
        assert!(report["rank"] == rank && report["offsets"] == offsets, "{flags}: {report}");
    }
    assert_near(number(&report("--lambda 0.5")["lambda"]), 0.5);
}

#[test]
fn a_new_id_gets_about_the_average_of_the_others() {
    let (sandbox, _) = ratings();
    std::fs::write(sandbox.path("new.csv"), "zed,f0\nu0,nova\nzed,nova\nzed,f0\n").unwrap();
    for (flags, fallback) in [("--offsets", "the offsets"), ("--no-offsets", "the average row")] {
        let command = format!("complete ratings.csv --triplets {flags}");
        let run = sandbox.run(&format!("{command} --predict new.csv --out p.npy")).exits(0);
        run.says("row \"zed\" has no known").says("column \"nova\" has no known").says(fallback);
        sandbox.run(&format!("{command} --out filled.csv")).exits(0);
        let filled = sandbox.matrix("filled.csv");
        let film = filled.labels().columns.iter().flatten().position(|name| name == "f0");
        let mean = |keep: &dyn Fn(usize, usize) -> bool| {
            let cells: Vec<_> = filled.known().filter(|&(i, j, _)| keep(i, j)).collect();
            cells.iter().map(|cell| cell.2).sum::<f64>() / cells.len() as f64
        };
        let of_film = mean(&|_, j| Some(j) == film);
        let expected = [of_film, mean(&|i, _| i == 0), mean(&|_, _| true), of_film];
        let predicted = sandbox.numbers("p.npy");
        assert_eq!(predicted.len(), 4);
        let is_near = predicted.iter().zip(expected).all(|(a, b)| (a - b).abs() < NOISE);
        assert!(is_near, "{flags}: {predicted:?} is not {expected:?}");
    }
    let published = "complete ratings.csv --triplets --rank 4 --method matrix-irls";
    sandbox
        .run(&format!("{published} --predict new.csv --out p.npy"))
        .exits(2)
        .says("is named \"zed\"");
}

#[test]
fn headers_titles_and_index_columns_are_not_taken_for_new_ids() {
    let predict = |list: &str| {
        let known = "user,film,stars\nann,x,1\nann,y,2\nbo,x,2\n";
        let sandbox = Sandbox::with(&[("m.csv", known), ("list.csv", list), ("p.csv", "")]);
        let run = sandbox.run("complete m.csv --triplets --rank 1 --predict list.csv --out p.csv");
        (run, sandbox.text("p.csv"))
    };
    let expected = "row,column,value\nann,y,2\n";
    for list in [
        "User,film\nann,y\n",
        "row,column\nann,y\n",
        ",a,b\n0,ann,y\n",
        "May 2020\nuser,film\nann,y\n",
    ] {
        let (run, written) = predict(list);
        assert_eq!((run.stderr.as_str(), written.as_str()), ("", expected), "{list}");
    }
    let (run, written) = predict("zed,nova\nann,y\n");
    run.says("list.csv: line 1 was taken as a header");
    assert_eq!(written, expected);
    predict("ann,Apollo 13\n").0.exits(0).says("column \"Apollo 13\" has no known entry");
    predict("film,user\ny,ann\n").0.exits(2).says("\"user\" must be the first");
    predict("ann,y\nzed,\n").0.exits(2).says("list.csv, line 2: expected a row and a column");
}

#[test]
fn ids_are_not_cut_at_their_spaces() {
    for separator in ["\t", ", ", ";"] {
        let known = "ann|Up|1\nann|Apollo 13|2\nbo|Apollo 13|6\n".replace('|', separator);
        let sandbox = Sandbox::with(&[("m.txt", &known)]);
        sandbox.run("complete m.txt --triplets --rank 1 --out f.csv").exits(0);
        assert!(sandbox.text("f.csv").starts_with(",Up,Apollo 13\n"), "{separator:?}");
        assert_near(sandbox.numbers("f.csv")[2], 3.0);
    }
}

#[test]
fn top_lists_the_best_unknown_columns_of_each_row() {
    let (sandbox, _) = ratings();
    let command = "complete ratings.csv --triplets --rank 2";
    sandbox.run(&format!("{command} --predict wanted.csv --out all.csv")).exits(0);
    sandbox.run(&format!("{command} --top 3 --clip 0,10 --out top.csv")).exits(0);
    let entries = |name| -> Vec<(String, String, f64)> {
        let entry = |line: &str| {
            let cells: Vec<_> = line.split(',').collect();
            (cells[0].to_owned(), cells[1].to_owned(), cells[2].parse().unwrap())
        };
        sandbox.text(name).lines().skip(1).map(entry).collect()
    };
    let mut expected = Vec::new();
    for row in entries("all.csv").chunk_by_mut(|a, b| a.0 == b.0) {
        row.sort_by(|a, b| b.2.total_cmp(&a.2));
        expected.extend(
            row[..3].iter().cloned().map(|(user, film, value)| (user, film, value.min(10.0))),
        );
    }
    assert_eq!(entries("top.csv"), expected);
    sandbox.run(&format!("{command} --top 3 --out top.npy")).exits(2).says("which cells");
}

#[test]
fn repeated_ratings_need_a_rule() {
    let sandbox = Sandbox::with(&[("r.dat", "1::a::1\n1::b::2\n2::a::2\n2::b::4\n1::a::5\n")]);
    sandbox.run("complete r.dat --triplets").exits(2).says("--repeats last or --repeats mean");
    for (rule, first) in [("last", 5.0), ("mean", 3.0)] {
        sandbox.run(&format!("complete r.dat --triplets --repeats {rule} --out x.npy")).exits(0);
        assert_eq!(sandbox.numbers("x.npy"), [first, 2.0, 2.0, 4.0]);
    }
}
