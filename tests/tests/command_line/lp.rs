//! `illposed lp` on small models whose answers are worked out by hand.

use illposed_tests::in_repository;

use crate::sandbox::{Sandbox, assert_near, number};

const ALL_FILES: &str = "--out x.csv --dual-out y.csv --reduced-costs-out z.csv";

/// x + y ≤ 1 and x + 2y ≥ 5 clash; the row `spare` has no part in that.
const CLASH: &str = "ROWS\n N cost\n L spare\n L most\n G least\nCOLUMNS\n x most 1 least 1\n \
                     y most 1 least 2\n z spare 1 cost 1\nRHS\n r most 1 least 5\n r spare 9\nENDATA\n";

/// Maximise x subject to x − y = 1.
const ENDLESS: &str = "OBJSENSE MAX\nROWS\n N gain\n E link\nCOLUMNS\n x gain 1 link 1\n \
                       y link -1\nRHS\n r link 1\nENDATA\n";

fn with(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(files);
    sandbox.copy_in(&in_repository("data/bakery.mps"), "bakery.mps");
    sandbox
}

#[track_caller]
fn assert_holds(sandbox: &Sandbox, file: &str, header: &str, expected: &[(&str, f64)]) {
    let text = sandbox.text(file);
    assert_eq!((text.lines().next(), text.lines().count()), (Some(header), expected.len() + 1));
    for (line, &(name, value)) in text.lines().skip(1).zip(expected) {
        let (found_name, found) = line.split_once(',').unwrap();
        assert_eq!(found_name, name);
        assert!((found.parse::<f64>().unwrap() - value).abs() < 1e-4, "{file}: {line}");
    }
}

#[test]
fn each_method_writes_the_plan_and_its_prices_by_name() {
    for flags in ["", "--no-presolve", "--method halpern", "--method pdhg"] {
        let sandbox = with(&[]);
        let run = sandbox.run(&format!("lp bakery.mps {ALL_FILES} --json {flags}")).exits(0);
        let (report, certificate) = (run.json(), &run.json()["certificate"]);
        assert_eq!((report["status"].as_str(), run.stderr.as_str()), (Some("optimal"), ""));
        assert_near(number(&report["objective"]), 742.5);
        assert_near(number(&certificate["dual_objective"]), 742.5);
        for name in ["primal_violation", "dual_violation", "gap"] {
            assert!(number(&certificate[name]) <= 1e-8, "{flags}: {certificate}");
        }
        let plan = [("bread", 12.5), ("rolls", 12.5), ("cake", 2.5)];
        assert_holds(&sandbox, "x.csv", "column,value", &plan);
        let prices = [("flour", 1.5), ("oven", 13.5), ("labour", 1.5), ("orders", 0.0)];
        assert_holds(&sandbox, "y.csv", "row,dual", &prices);
        assert_holds(&sandbox, "z.csv", "column,reduced_cost", &plan.map(|(name, _)| (name, 0.0)));
    }
}

#[test]
fn other_formats_hold_plain_vectors() {
    let sandbox = with(&[]);
    let run = sandbox.run("lp bakery.mps --out x.npy --dual-out y.mtx --plot p.svg").exits(0);
    assert!(run.stdout.contains("x.npy: the solution"), "{}", run.stdout);
    assert_eq!(["x.npy", "y.mtx"].map(|name| sandbox.matrix(name).shape()), [(3, 1), (4, 1)]);
    assert!(sandbox.text("p.svg").contains("Convergence"));
}

#[test]
fn an_infeasible_model_gets_a_proof_that_names_its_rows() {
    let sandbox = with(&[("m", CLASH)]);
    let summary = sandbox.run(&format!("lp m {ALL_FILES}")).exits(0).stdout;
    for words in ["infeasible", "most", "≥ 5", "which is not feasible", "y.csv: the proof"] {
        assert!(summary.contains(words), "{words:?} is not in {summary}");
    }
    assert!(!summary.contains("spare"), "{summary}");
    let [_, most, least] = sandbox.numbers("y.csv")[..] else { panic!("not three rows") };
    assert!(least > 0.0 && most + 2.0 * least <= 1e-12 * least && most + 5.0 * least > 0.0);
    assert_near(sandbox.numbers("z.csv")[0], -most - least);

    let report = sandbox.run("lp m --json").exits(0).json();
    assert!(report["objective"].is_null() && report["certificate"]["kind"] == "dual_ray");
    assert_near(number(&report["certificate"]["value"]), most + 5.0 * least);
}

#[test]
fn an_unbounded_model_gets_a_feasible_point_and_a_direction() {
    let sandbox = with(&[("m", ENDLESS)]);
    let report = sandbox.run(&format!("lp m {ALL_FILES} --json")).exits(0).json();
    assert!(report["status"] == "unbounded" && report["objective"].is_null());
    let (x, direction) = (sandbox.numbers("x.csv"), sandbox.numbers("y.csv"));
    assert_near(x[0] - x[1], 1.0);
    assert!(x[1] >= 0.0 && direction[0] > 0.0);
    assert_holds(&sandbox, "y.csv", "column,ray", &[("x", direction[0]), ("y", direction[0])]);
    assert_holds(&sandbox, "z.csv", "row,ray", &[("link", 0.0)]);
    assert_near(number(&report["certificate"]["value"]), direction[0]);
}

#[test]
fn crossed_bounds_are_named() {
    let sandbox =
        with(&[("m", &ENDLESS.replace("ENDATA", "BOUNDS\n LO b y 0\n UP b y -2\nENDATA"))]);
    let run = sandbox.run(&format!("lp m {ALL_FILES} --json")).exits(0);
    let report = run.json();
    assert!(report["status"] == "infeasible" && report["certificate"]["column"] == "y");
}

#[test]
fn a_model_may_have_no_rows() {
    let model = "ROWS\n N c\nCOLUMNS\n x c -2\nRHS\n r c -1\nBOUNDS\n UP b x 4\nENDATA\n";
    let sandbox = with(&[("m", model)]);
    let report = sandbox.run(&format!("lp m {ALL_FILES} --plot p.png --json")).exits(0).json();
    assert_near(number(&report["objective"]), -7.0);
    assert_holds(&sandbox, "y.csv", "row,dual", &[]);
    assert_holds(&sandbox, "z.csv", "column,reduced_cost", &[("x", -2.0)]);
}

#[test]
fn a_limit_writes_the_best_point() {
    let sandbox = with(&[]);
    let run = sandbox.run("lp bakery.mps --method halpern --max-iterations 1 --out x.csv").exits(1);
    assert!(run.says("iteration limit").stdout.contains("x.csv: the best point so far"));
    assert_eq!(sandbox.numbers("x.csv").len(), 3);
}

#[test]
fn a_warm_start_saves_iterations_even_if_the_names_are_numbers() {
    let names = [("bread", "3"), ("rolls", "1"), ("cake", "2")];
    let text = with(&[]).text("bakery.mps");
    let sandbox = with(&[("m", &names.iter().fold(text, |text, (a, b)| text.replace(a, b)))]);
    let iterations = |flags: &str| {
        let run = sandbox.run(&format!("lp m --method halpern --json {flags}")).exits(0);
        number(&run.json()["iterations"])
    };
    let cold = iterations("--tol 1e-10 --out x.csv --dual-out y.npy");
    assert!(iterations("--start x.csv --dual-start y.npy") < iterations("").min(cold));
}

#[test]
fn a_start_is_matched_by_name() {
    let sandbox = with(&[("s.csv", "column,value\nrolls,7\ngone,1\nbread,5\n")]);
    let flags = "--start s.csv --method pdhg --max-iterations 0 --out x.csv";
    sandbox.run(&format!("lp bakery.mps {flags}")).exits(1).says("no value for 1 of 3 columns");
    let start = [("bread", 5.0), ("rolls", 7.0), ("cake", 0.0)];
    assert_holds(&sandbox, "x.csv", "column,value", &start);
}

#[test]
fn bad_input_is_named_and_leaves_the_outputs_alone() {
    let quadratic = ENDLESS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA");
    let sandbox = with(&[
        ("q.mps", &quadratic),
        ("x.csv", "old"),
        ("short.csv", "1\n2\n"),
        ("y.csv", "row,dual\nflour,1\noven,2\n"),
    ]);
    for (arguments, message) in [
        ("q.mps", "the QUADOBJ section is not supported"),
        ("houses.csv", "expected an MPS section"),
        ("bakery.mps --start short.csv", "short.csv: 2 values, but the model has 3 columns"),
        ("bakery.mps --start y.csv", "none of its names is a column"),
        ("bakery.mps --dual-out d.csv --reduced-costs-out d.csv", "also the file of --dual-out"),
        ("bakery.mps --start x.csv", "also an input"),
    ] {
        sandbox.run(&format!("lp {arguments} --out x.csv")).exits(2).says(message);
        assert_eq!(sandbox.text("x.csv"), "old");
    }
}
