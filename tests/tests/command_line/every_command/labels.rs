use std::fs;

use super::{CASES, sandbox};

/// A formula, markup, a quote, a comma, and the two ways to start a terminal's command.
const AWKWARD: &str = "=<b>&\",\u{1b}[2J\u{9b}2J";

#[track_caller]
fn assert_printable(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
}

#[test]
fn labels_stay_text() {
    let sandbox = sandbox();
    let quoted = |suffix: usize| format!("\"{}{suffix}\"", AWKWARD.replace('"', "\"\""));
    let mut table = format!("name,{},{},{}\n", quoted(1), quoted(2), quoted(3));
    for i in 1..=12 {
        table += &format!("{},{i},{},{}\n", quoted(i), i * i % 7, 2 * i + i % 2);
    }
    let infeasible = format!(
        "ROWS\n N c\n L {AWKWARD}\nCOLUMNS\n {AWKWARD} {AWKWARD} 1\nRHS\n b {AWKWARD} -1\nENDATA\n"
    );
    for (name, text) in [("t", table), ("b", "1\n".repeat(12)), ("model", infeasible)] {
        fs::write(sandbox.path(name), text).unwrap();
    }
    for arguments in [
        "complete t --rank 1",
        "basis-pursuit t b",
        "sqrt-lasso t --target 3",
        "sqrt-lasso t --target 3 --path 5",
        "nnls t b",
        "lp model",
        "robust-pca t",
    ] {
        let run = sandbox.run(&format!("{arguments} --out out.csv --plot p.svg")).exits(0);
        let (json, svg) = (sandbox.run(&format!("{arguments} --json")), sandbox.text("p.svg"));
        for text in [&run.stdout, &run.stderr, &json.stdout, &svg] {
            assert_printable(text);
        }
        assert!(json.json().is_object() && !svg.contains("<b>"), "{arguments}");
        let csv = sandbox.text("out.csv");
        assert!(csv.contains("\"'=<b>&\"\",") && !csv.contains("\"="), "{arguments}: {csv}");
    }
    assert_eq!(sandbox.run("lp model --json").json()["certificate"]["heaviest_rows"][0], AWKWARD);
    sandbox.run("sqrt-lasso t --target 3 --path 5 --plot p.svg").exits(0);
    assert!(sandbox.text("p.svg").contains("=&lt;b&gt;&amp;"));
}

#[cfg(unix)]
#[test]
fn file_names_do_not_command_the_terminal() {
    for case in &CASES {
        let sandbox = sandbox();
        assert_printable(&sandbox.run(&case.on(AWKWARD, "")).exits(2).says("<b>").stderr);
        sandbox.copy_in(&sandbox.path(case.input), AWKWARD);
        assert_printable(&sandbox.run(&case.on(AWKWARD, "")).exits(0).stdout);
        let run = sandbox.run(&case.on(AWKWARD, "--json"));
        assert_printable(&run.stdout);
        assert_eq!(run.json()["inputs"][0]["file"], AWKWARD);
    }
}

/// Before the first iteration, gaps and bounds are infinite or undefined.
#[test]
fn json_stays_valid_without_a_result() {
    let sandbox = sandbox();
    for case in &CASES {
        let run = sandbox.run(&case.with("--json --max-iterations 0")).exits(1);
        assert_eq!(run.json()["status"], "iteration_limit", "{}", case.command);
    }
}
