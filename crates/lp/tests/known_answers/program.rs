//! A model that tests build up, and the check of its answer under each method.

use illposed_linalg::random::{self, Rng};
use illposed_lp::sprs::{CsMat, TriMat};
use illposed_lp::{
    Limits, Method, Problem, Settings, Solution, Start, Status, pdhg, solve_with, unobserved,
};
use illposed_problems::linear_program::Instance;

pub const INF: f64 = f64::INFINITY;
pub const POSITIVE: (f64, f64) = (0.0, INF);
pub const FREE: (f64, f64) = (-INF, INF);
/// Stand-ins for infinity, as penalties and as bounds.
pub const HUGE: [f64; 6] = [1e6, 1e9, 1e12, 1e15, 1e18, i64::MAX as f64];

#[derive(Clone, Copy, Debug)]
pub enum Answer {
    Optimum(f64),
    None(Status),
}

#[derive(Clone, Default)]
pub struct Program {
    pub entries: Vec<(usize, usize, f64)>,
    pub cost: Vec<f64>,
    pub rows: Vec<(f64, f64)>,
    pub columns: Vec<(f64, f64)>,
    pub constant: f64,
}

impl Program {
    pub fn of(instance: &Instance) -> Self {
        Self {
            entries: instance.a.iter().map(|(&value, (i, j))| (i, j, value)).collect(),
            cost: instance.objective.clone(),
            rows: instance.row_bounds.clone(),
            columns: instance.column_bounds.clone(),
            constant: 0.0,
        }
    }

    pub fn column(&mut self, cost: f64, bounds: (f64, f64)) -> usize {
        self.cost.push(cost);
        self.columns.push(bounds);
        self.cost.len() - 1
    }

    pub fn row(&mut self, bounds: (f64, f64), terms: impl IntoIterator<Item = (usize, f64)>) {
        self.entries.extend(terms.into_iter().map(|(j, value)| (self.rows.len(), j, value)));
        self.rows.push(bounds);
    }

    fn with_problem<T>(&self, act: impl FnOnce(&Problem) -> T) -> T {
        let mut a = TriMat::new((self.rows.len(), self.cost.len()));
        self.entries.iter().for_each(|&(i, j, value)| a.add_triplet(i, j, value));
        let a: CsMat<f64> = a.to_csc();
        act(&Problem::new(&a, &self.cost, &self.rows, &self.columns).constant(self.constant))
    }

    pub fn solve(&self, settings: &Settings, start: Option<Start>) -> Solution {
        self.with_problem(|problem| solve_with(problem, settings, start, unobserved).unwrap())
    }

    /// What is wrong with the results of the methods. The first-order ones may leave it unfinished.
    pub fn faults(&self, answer: Answer) -> Vec<String> {
        let short = Limits::default().iterations(10_000);
        let mut runs = Vec::new();
        for presolve in [true, false] {
            let settings = Settings::default().presolve(presolve);
            runs.push((format!("auto, presolve {presolve}"), self.solve(&settings, None)));
            let halpern = settings.method(Method::Halpern).limits(short);
            runs.push((format!("halpern, presolve {presolve}"), self.solve(&halpern, None)));
        }
        let published = pdhg::Settings::default().limits(short);
        runs.push(("pdhg".into(), self.with_problem(|lp| pdhg::solve(lp, &published).unwrap())));

        let fault = |(name, found): (String, Solution)| {
            let (status, objective) = (found.status, found.progress.objective);
            let is_right = match answer {
                _ if !status.is_conclusive() => !name.starts_with("auto"),
                Answer::Optimum(best) => {
                    let allowed = if best == 0.0 { 1e-8 } else { 1e-6 * best.abs() };
                    status == Status::Optimal && (objective - best).abs() <= allowed
                }
                Answer::None(expected) => status == expected,
            };
            (!is_right).then(|| format!("{name}: {status} at {objective:e}, not {answer:?}"))
        };
        runs.into_iter().filter_map(fault).collect()
    }
}

/// Checks the program and answer that `draw` makes from each seed. `SEEDS` gives a longer run.
#[track_caller]
pub fn check_family(seeds: usize, draw: impl Fn(usize, &mut Rng) -> (Program, Answer)) {
    let seeds = std::env::var("SEEDS").map_or(seeds, |count| count.parse().unwrap());
    let faults = (0..seeds).flat_map(|seed| {
        let (program, answer) = draw(seed, &mut random::seeded(seed as u64));
        program.faults(answer).into_iter().map(move |fault| format!("seed {seed}, {fault}"))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

/// A whole number below `count`.
pub fn below(count: usize, rng: &mut Rng) -> usize {
    (random::uniform(rng) * count as f64) as usize
}

pub fn pick<T: Copy>(choices: &[T], rng: &mut Rng) -> T {
    choices[below(choices.len(), rng)]
}
