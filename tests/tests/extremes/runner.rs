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
use crate::floors::FLOORS;

const CASES: usize = 500;
/// The percentage points between a rate and its floor, since other processors round otherwise.
const MARGIN: usize = 3;
/// The points by which a longer run may fall short: three standard errors of the usual one.
const SAMPLING_ERROR: usize = 7;
/// A case takes milliseconds. This only turns a loop that never ends into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

/// Solves a case and asserts what must hold of the answer. `Err` is the solver's refusal.
pub type Property = fn(&Case) -> Result<Status, Error>;

#[derive(Default)]
struct Tally {
    cases: usize,
    answered: usize,
    conclusive: usize,
    /// By the message up to its colon: how many, and the shortest. That stands in for shrinking.
    failures: BTreeMap<String, (usize, String)>,
}

impl Tally {
    fn run(&mut self, property: Property, case: &Case) {
        self.cases += 1;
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

/// Checks `property`, and that the running test answers and concludes as many cases as its floor.
pub fn check(property: Property) {
    check_together(&[property]);
}

/// [`check`] for properties that each get a full run of cases, and share one floor.
pub fn check_together(properties: &[Property]) {
    let tallies: Vec<Tally> = properties.iter().copied().map(tally).collect();
    let percent = |count: fn(&Tally) -> usize| {
        100 * tallies.iter().map(count).sum::<usize>()
            / tallies.iter().map(|it| it.cases).sum::<usize>()
    };
    let (answered, conclusive) = (percent(|it| it.answered), percent(|it| it.conclusive));
    // The harness names each test's thread after it.
    let test = thread::current().name().unwrap_or_default().to_owned();
    let [least_answered, least_conclusive] =
        [answered, conclusive].map(|it| it.saturating_sub(MARGIN));
    println!("\n    floor({test:?}, {least_answered}, {least_conclusive}),");

    let floor = FLOORS.iter().find(|floor| floor.test == test).expect("a line in floors.rs");
    let slack = if tallies[0].cases == CASES { 0 } else { SAMPLING_ERROR };
    assert!(answered + slack >= floor.answered, "only {answered}% reached the solver");
    assert!(conclusive + slack >= floor.conclusive, "only {conclusive}% were conclusive");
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
    let line = |(count, report): &(usize, String)| format!("\n{count} × {report}");
    assert!(tally.failures.is_empty(), "{}", tally.failures.values().map(line).collect::<String>());
    tally
}
