//! Runs a property on many cases, under a watchdog.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{env, thread};

use illposed_core::{Error, Status};
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::case::{Case, cases};

const CASES: usize = 500;
/// A case takes milliseconds. This only turns a loop that never ends into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

/// Solves a case and asserts what must hold of the answer. `Err` is the solver's refusal.
pub type Property = fn(&Case) -> Result<Status, Error>;

#[derive(Default)]
struct Tally {
    answered: usize,
    conclusive: usize,
    /// By the message up to its colon: how many, and the shortest. That stands in for shrinking.
    failures: BTreeMap<String, (usize, String)>,
}

impl Tally {
    fn run(&mut self, property: Property, case: &Case) {
        match catch_unwind(AssertUnwindSafe(|| property(case))) {
            Ok(Err(_)) => {}
            Ok(Ok(status)) => {
                self.answered += 1;
                self.conclusive += usize::from(status.is_conclusive());
            }
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
                let kind = text.split(':').next().unwrap_or(text).to_owned();
                let report = format!("{text}, on {case:?}");
                let (count, shortest) = self.failures.entry(kind).or_insert((0, report.clone()));
                *count += 1;
                if report.len() < shortest.len() {
                    *shortest = report;
                }
            }
        }
    }
}

/// Checks `property`, and that most cases reach the solver and some end conclusively.
pub fn check(property: Property) {
    let tally = tally(property);
    assert!(tally.conclusive * 20 >= tally.answered, "only {} were conclusive", tally.conclusive);
}

/// [`check`] for a method that has no test of success.
pub fn check_inconclusive(property: Property) {
    tally(property);
}

fn tally(property: Property) -> Tally {
    let count = env::var("PROPTEST_CASES").map_or(CASES, |count| count.parse().expect("a count"));
    let (begun, watched) = mpsc::channel();
    let worker = thread::spawn(move || {
        let (mut runner, strategy) = (TestRunner::deterministic(), cases());
        let mut tally = Tally::default();
        for _ in 0..count {
            let case = strategy.new_tree(&mut runner).expect("nothing is filtered").current();
            begun.send(case.clone()).expect("the watchdog is listening");
            tally.run(property, &case);
        }
        tally
    });
    let mut current = None;
    loop {
        match watched.recv_timeout(PATIENCE) {
            Ok(case) => current = Some(case),
            Err(RecvTimeoutError::Timeout) => panic!("the solver hangs on {current:?}"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let tally = worker.join().expect("panics are caught");
    println!("of {count} cases, {} answered and {} conclusive", tally.answered, tally.conclusive);
    let line = |(count, report): &(usize, String)| format!("\n{count} × {report}");
    assert!(tally.failures.is_empty(), "{}", tally.failures.values().map(line).collect::<String>());
    assert!(2 * tally.answered > count, "only {} cases reached the solver", tally.answered);
    tally
}
