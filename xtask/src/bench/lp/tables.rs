//! The tables of the outside sets: counts and means, our losses, and memory.

use std::fmt;

use super::SETS;
use super::judge::Outcome;
use crate::bench::measure::geometric_mean;
use crate::bench::page::{Section, memory, ratio, time};

const SOLVERS: [&str; 5] =
    ["Ours", "Ours, Halpern alone", "PDLP", "HiGHS simplex", "HiGHS interior point"];
const OURS: usize = 0;
const PDLP: usize = 2;
const HIGHS: [usize; 2] = [3, 4];
/// Added to each time in a mean, so that the shortest do not dominate it.
const SHIFT: f64 = 0.1;

/// One model's results, in the order of `SOLVERS`.
pub struct Line {
    pub set: &'static str,
    pub name: String,
    pub nonzeros: usize,
    /// The peak memory of our two runs.
    pub bytes: [usize; 2],
    pub outcomes: [Outcome; SOLVERS.len()],
}

impl Line {
    /// The outcome of whichever of these solvers is fastest on this model.
    fn best_of(&self, solvers: &[usize]) -> &Outcome {
        let outcomes = solvers.iter().map(|&solver| &self.outcomes[solver]);
        outcomes.min_by(|a, b| a.charged().total_cmp(&b.charged())).expect("at least one solver")
    }

    fn loses_to(&self, peers: &[usize]) -> bool {
        self.best_of(peers).charged() < self.outcomes[OURS].charged()
    }
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:<10} {:<9}", self.set, self.name)?;
        let mut outcomes = ["ours", "Halpern", "PDLP", "simplex", "IPM"].iter().zip(&self.outcomes);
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
    section.table(&["Set", "Solver", "Solved", "Objective off", "Mean time", "Ratio to HiGHS"]);
    let all = sets.concat();
    for (name, set) in sets.iter().map(|set| (set[0].set, set)).chain([("all", &all)]) {
        let mean = |solvers: &[usize]| {
            geometric_mean(set.iter().map(|line| line.best_of(solvers).charged() + SHIFT)) - SHIFT
        };
        let single = SOLVERS.into_iter().zip((0..).map(|solver| vec![solver]));
        for (solver, solvers) in single.chain([("HiGHS, the faster on each", HIGHS.to_vec())]) {
            let outcomes = || set.iter().map(|line| line.best_of(&solvers));
            let solved = outcomes().filter(|outcome| outcome.seconds.is_ok()).count();
            section.row(&[
                name.to_owned(),
                solver.to_owned(),
                format!("{solved} of {}", set.len()),
                outcomes().filter(|outcome| outcome.is_off).count().to_string(),
                time(mean(&solvers)),
                ratio(mean(&HIGHS) / mean(&solvers)),
            ]);
        }
    }
}

fn losses(section: &mut Section, sets: &[Vec<&Line>]) {
    let counts = |peers: &[usize]| {
        let count = |set: &Vec<&Line>| {
            let lost = set.iter().filter(|line| line.loses_to(peers)).count();
            format!("{lost} of {} in {}", set.len(), set[0].set)
        };
        sets.iter().map(count).collect::<Vec<_>>().join(", ")
    };
    section.paragraph(&format!(
        "PDLP is ahead of our default on {}. One of the methods of HiGHS is ahead on {}.",
        counts(&[PDLP]),
        counts(&HIGHS)
    ));
    let is_listed = |line: &&&Line| {
        let (ours, highs) = (&line.outcomes[OURS], line.best_of(&HIGHS));
        let is_far_behind = ours.charged() + SHIFT > 2.0 * (highs.charged() + SHIFT);
        ours.seconds.is_err() || ours.is_off || line.loses_to(&[PDLP]) || is_far_behind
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
