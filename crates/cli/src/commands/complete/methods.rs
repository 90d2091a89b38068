//! The choices of `--method`, and the flags that each takes.

use anyhow::{Context, Result, anyhow, ensure};
use clap::ValueEnum;
use illposed::matrix_irls::{
    Entries, Error, LowRank, Settings, Solution, airls, irls, schatten, solve_with,
};
use illposed::{Clip, Completion, Size, best_unknown, matrix_irls};
use illposed_io::Matrix;

use super::Arguments;
use crate::memory::{self, held};
use crate::table;
use crate::watch::Watch;

#[derive(Clone, Copy, ValueEnum)]
pub enum Method {
    Auto,
    MatrixIrls,
    HmIrls,
    Airls,
}

pub enum Solver {
    Auto(Settings),
    MatrixIrls(irls::Settings),
    HmIrls(schatten::Settings),
    Airls(airls::Settings),
}

/// The fit of bare numbers, or of a table with further kinds of column.
pub enum Fit {
    Matrix(Entries, Box<Solution>),
    Table(Box<Completion>),
}

impl Fit {
    /// The `count` best unknown cells in each row of `matrix`.
    pub fn best_unknown(&self, matrix: &Matrix, count: usize) -> Vec<(usize, usize)> {
        match self {
            Self::Matrix(known, solution) => best_unknown(matrix.shape(), count, |i, j| {
                known.get(i, j).is_none().then(|| solution.value(i, j))
            }),
            Self::Table(completion) => {
                let numeric: Vec<_> =
                    completion.table.columns.iter().filter(|it| it.is_numeric()).collect();
                best_unknown(matrix.shape(), count, |i, j| {
                    numeric[j].cells.number(i).filter(|_| matrix.get(i, j).is_none())
                })
            }
        }
    }

    /// Bare numbers are clipped as they are written.
    pub fn clipped(self, clip: Clip) -> Self {
        match self {
            Self::Table(completion) => Self::Table(Box::new(completion.clipped(clip))),
            bare => bare,
        }
    }

    pub fn solution(&self) -> &Solution {
        match self {
            Self::Matrix(_, solution) => solution,
            Self::Table(completion) => &completion.solution,
        }
    }
}

impl Solver {
    pub fn new(arguments: &Arguments) -> Result<Self> {
        let Arguments { method, rank, lambda, offsets, no_offsets, ref shared, .. } = *arguments;
        let (limits, threads, seed) = (shared.limits(), shared.threads(), shared.seed);
        let choice = method.to_possible_value().context("the method has no name")?;
        let flag = format!("--method {}", choice.get_name());
        let needed_rank = || rank.context(format!("{flag} needs the rank, such as --rank 3"));
        if !matches!(method, Method::Auto) {
            ensure!(!offsets, "{flag} fits no offsets; leave out one of the two");
            let has_ends = arguments.lower_out.is_some() || arguments.upper_out.is_some();
            ensure!(!has_ends, "{flag} gives no intervals; leave out --lower-out and --upper-out");
        }
        if matches!(method, Method::HmIrls | Method::Airls) {
            let is_exact = lambda.is_none_or(|lambda| lambda == 0.0);
            ensure!(is_exact, "{flag} allows for no noise; leave out --lambda");
        }
        Ok(match method {
            Method::Auto => Self::Auto(
                Settings::default()
                    .rank(rank)
                    .lambda(lambda)
                    .offsets((offsets || no_offsets).then_some(offsets))
                    .tolerance(shared.tol)
                    .limits(limits)
                    .threads(threads)
                    .seed(seed),
            ),
            Method::MatrixIrls => {
                let settings = irls::Settings::new(needed_rank()?).lambda(lambda.unwrap_or(0.0));
                let tolerance = shared.tol.unwrap_or(settings.tolerance);
                Self::MatrixIrls(
                    settings.tolerance(tolerance).limits(limits).threads(threads).seed(seed),
                )
            }
            Method::HmIrls => {
                let settings = schatten::Settings::new(needed_rank()?);
                let tolerance = shared.tol.unwrap_or(settings.tolerance);
                Self::HmIrls(settings.tolerance(tolerance).limits(limits).threads(threads))
            }
            Method::Airls => {
                ensure!(shared.tol.is_none(), "{flag} runs a fixed schedule, and takes no --tol");
                let settings = airls::Settings::default().rank(rank);
                Self::Airls(settings.limits(limits).threads(threads).seed(seed))
            }
        })
    }

    /// Refuses a solve that would pass `--max-memory`. A dense method gets what is left of it, and
    /// makes its own estimate.
    pub fn fit_in_memory(&mut self, matrix: &Matrix, arguments: &Arguments) -> Result<()> {
        let limit = arguments.shared.max_memory();
        let known = Size::sparse(matrix.shape(), matrix.known().count());
        let (rows, columns) = matrix.shape();
        let best = arguments.top.map_or(0, |count| rows.saturating_mul(count.get().min(columns)));
        let input = held::matrix(matrix)
            .saturating_add(Entries::memory(known))
            .saturating_add(best.saturating_mul(size_of::<(usize, usize)>()));
        let need = match self {
            Self::Auto(settings) => matrix_irls::memory(known, settings),
            Self::MatrixIrls(settings) => {
                matrix_irls::memory(known, &Settings::default().rank(settings.rank))
            }
            Self::HmIrls(schatten::Settings { max_memory: left, .. })
            | Self::Airls(airls::Settings { max_memory: left, .. }) => {
                *left = limit.saturating_sub(input);
                0
            }
        };
        memory::require(&[input, need], limit)
    }

    pub fn solve(&self, matrix: &Matrix, watch: &mut Watch) -> Result<Fit> {
        match self {
            Self::Auto(settings) if table::has_typed_columns(matrix) => {
                let observer = |(): &(), progress: &_| watch.observe(progress);
                let completion =
                    illposed::complete_with(&table::to_table(matrix), settings, observer)?;
                Ok(Fit::Table(Box::new(completion)))
            }
            _ => {
                let entries = Entries::from_triplets(matrix.shape(), matrix.known())?;
                let solution = self.solve_entries(&entries, watch)?;
                Ok(Fit::Matrix(entries, Box::new(solution)))
            }
        }
    }

    fn solve_entries(&self, entries: &Entries, watch: &mut Watch) -> Result<Solution> {
        let observer = |_: &LowRank, progress: &_| watch.observe(progress);
        let outcome = match self {
            Self::Auto(settings) => solve_with(entries, settings, None, observer),
            Self::MatrixIrls(settings) => irls::solve_with(entries, settings, None, observer),
            Self::Airls(settings) => airls::complete(entries, settings, observer),
            Self::HmIrls(settings) => {
                let observer = |_: &schatten::Iterate, progress: &_| watch.observe(progress);
                schatten::complete(entries, settings, observer)
            }
        };
        outcome.map_err(|error| match &error {
            Error::Memory { .. } => {
                anyhow!("{error}; {}", memory::ADVICE)
            }
            _ => error.into(),
        })
    }
}
