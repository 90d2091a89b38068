//! The tables of the outside sets: counts and means, our losses, and memory.

use std::fmt;

use super::SETS;
use super::judge::Outcome;
use crate::bench::measure::geometric_mean;
use crate::bench::page::{Section, memory, ratio, time};

const SOLVERS: [&str; 4] = ["Ours", "Ours, Halpern alone", "PDLP", "HiGHS"];
const OURS: usize = 0;
const PDLP: usize = 2;
const HIGHS: usize = 3;
/// Added to each time in a mean, so that the shortest do not dominate it.
const SHIFT: f64 = 0.1;

/// One model's results, in the order of `SOLVERS`.
pub struct Line {
    pub set: &'static str,
    pub name: String,
    pub nonzeros: usize,
    /// The peak memory of our two runs.
    pub bytes: [usize; 2],
    pub outcomes: [Outcome; 4],
}

impl Line {
    fn loses_to(&self, peer: usize) -> bool {
        self.outcomes[peer].charged() < self.outcomes[OURS].charged()
    }
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:<10} {:<9}", self.set, self.name)?;
        let mut outcomes = ["ours", "Halpern", "PDLP", "HiGHS"].iter().zip(&self.outcomes);
        outcomes.try_for_each(|(solver, outcome)| write!(formatter, " {solver} {outcome:<16}"))
    }
}

pub fn write(section: &mut Section, lines: &[Line]) {
    let sets = SETS.map(|set| lines.iter().filter(|line| line.set == set).collect::<Vec<_>>());
    let sets: Vec<_> = sets.into_iter().filter(|set| !set.is_empty()).collect();
    if !sets.is_empty() {
        means(section, &sets);
        losses(section, &sets);
        memory_by_set(section, &sets);
    }
}

fn means(section: &mut Section, sets: &[Vec<&Line>]) {
    section.table(&["Set", "Solver", "Solved", "Objective off", "Mean time", "Ratio to PDLP"]);
    for set in sets {
        let outcomes = |solver: usize| set.iter().map(move |line| &line.outcomes[solver]);
        let mean = |solver| {
            geometric_mean(outcomes(solver).map(|outcome| outcome.charged() + SHIFT)) - SHIFT
        };
        for (solver, name) in SOLVERS.into_iter().enumerate() {
            let solved = outcomes(solver).filter(|outcome| outcome.seconds.is_ok()).count();
            section.row(&[
                set[0].set.to_owned(),
                name.to_owned(),
                format!("{solved} of {}", set.len()),
                outcomes(solver).filter(|outcome| outcome.is_off).count().to_string(),
                time(mean(solver)),
                ratio(mean(PDLP) / mean(solver)),
            ]);
        }
    }
}

fn losses(section: &mut Section, sets: &[Vec<&Line>]) {
    let counts = |peer: usize| {
        let count = |set: &Vec<&Line>| {
            let lost = set.iter().filter(|line| line.loses_to(peer)).count();
            format!("{lost} of {} in {}", set.len(), set[0].set)
        };
        sets.iter().map(count).collect::<Vec<_>>().join(", ")
    };
    section.paragraph(&format!(
        "PDLP is ahead of our default on {}. HiGHS is ahead on {}.",
        counts(PDLP),
        counts(HIGHS)
    ));
    let is_listed = |line: &&&Line| {
        let (ours, highs) = (&line.outcomes[OURS], &line.outcomes[HIGHS]);
        let is_far_behind = ours.charged() + SHIFT > 2.0 * (highs.charged() + SHIFT);
        ours.seconds.is_err() || ours.is_off || line.loses_to(PDLP) || is_far_behind
    };
    let listed: Vec<_> = sets.iter().flatten().filter(is_listed).collect();
    if !listed.is_empty() {
        section.table(&[&["Where we lose"][..], &SOLVERS].concat());
    }
    for line in listed {
        let mut cells = vec![format!("{}/{}", line.set, line.name)];
        cells.extend(line.outcomes.iter().map(Outcome::to_string));
        section.row(&cells);
    }
}

fn memory_by_set(section: &mut Section, sets: &[Vec<&Line>]) {
    section.table(&["Set", "Solver", "Most memory", "Bytes a nonzero: median", "Most"]);
    for set in sets {
        for (solver, name) in SOLVERS.into_iter().enumerate().take(2) {
            let mut each: Vec<_> =
                set.iter().map(|line| line.bytes[solver] / line.nonzeros.max(1)).collect();
            each.sort_unstable();
            section.row(&[
                set[0].set.to_owned(),
                name.to_owned(),
                memory(set.iter().map(|line| line.bytes[solver]).max().unwrap_or(0)),
                each[each.len() / 2].to_string(),
                each[each.len() - 1].to_string(),
            ]);
        }
    }
}
