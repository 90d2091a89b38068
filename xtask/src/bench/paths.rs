//! LASSO paths and cross-validation, beside scikit-learn and adelie.

use anyhow::Result;
use illposed_core::Threads;
use illposed_linalg::sprs::TriMat;
use illposed_linalg::{Layout, Operator, random, vector};
use illposed_problems::sparse::Model;
use illposed_sqrt_lasso::{Grid, Problem, Settings, lasso};

use super::contest::{Outcome, Peer, TIME_LIMIT};
use super::measure::{geometric_mean, measure};
use super::page::{Section, memory, ratio, time};
use super::peer::{Job, NUMPY_1, Script};
use super::regression::{System, largest_correlation};

/// The relative duality gap that every fit of either side must reach.
const GAP: f64 = 1e-6;
const VALUES: usize = 50;
const FOLDS: usize = 5;
const NONZEROS: usize = 50;
/// The noise, beside the signal.
const NOISE: f64 = 0.5;
/// Column j has entries in proportion to `1/(j + HEAD)`, as words do in texts.
const HEAD: f64 = 10.0;
const PEERS: [Peer; 2] = [
    Peer { name: "scikit-learn", tolerances: &[1e-6, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9] },
    Peer { name: "adelie", tolerances: &[1e-14, 1e-15, 1e-16, 1e-17, 1e-18, 1e-19, 1e-20] },
];

struct Case {
    name: String,
    a: Box<dyn Operator>,
    b: Vec<f64>,
}

pub fn run(section: &mut Section) -> Result<()> {
    let mut cases = vec![
        dense((500, 5000))?,
        dense((20_000, 400))?,
        sparse((15_000, 6000), 1e6),
        sparse((5000, 20_000), 1e6),
    ];
    let real = System::real(section)?.into_iter().filter(|system| system.a.ncols() > 5000);
    cases.extend(real.map(|System { name, a, b }| Case { name, a: Box::new(a), b }));
    let mut scripts = [Script::start("paths")?, Script::start_in(NUMPY_1, "paths")?];
    section.table(&[
        "Case",
        "Our path",
        "scikit-learn",
        "adelie",
        "Ratio",
        "Our gap",
        "Memory",
        "Our 5 folds",
        "The faster peer's",
        "Ratio",
    ]);
    let (mut leads, mut seconds) = ([Vec::new(), Vec::new()], Vec::new());
    for case in &cases {
        let ours = measure(|| lasso::path(&case.problem(), &settings(), &grid()))?;
        let lambdas: Vec<f64> = ours.value.iter().map(|fit| fit.lambda).collect();
        let gap = case.worst_gap(
            &lambdas,
            &ours.value.iter().flat_map(|fit| fit.x.clone()).collect::<Vec<_>>(),
        );
        let labels: Vec<usize> = (0..case.b.len()).map(|row| row % FOLDS).collect();
        let our_folds =
            measure(|| lasso::cross_validate(&case.problem(), &settings(), &grid(), &labels[..]))?
                .seconds;

        let mut jobs = [case.job(&lambdas)?, case.job(&lambdas)?];
        let race = |((peer, script), job): ((&Peer, _), _)| {
            peer.run_to(GAP, script, job, (TIME_LIMIT, f64::INFINITY), |x| {
                case.worst_gap(&lambdas, x)
            })
        };
        let outcomes: Vec<Outcome> =
            PEERS.iter().zip(&mut scripts).zip(&mut jobs).map(race).collect::<Result<_>>()?;
        let solved = outcomes
            .iter()
            .enumerate()
            .filter_map(|(peer, outcome)| Some((peer, outcome.seconds()?)));
        let faster = solved.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| gap <= GAP);
        let mut their_folds = None;
        if let Some((peer, _)) = faster {
            // The job still holds the tolerance at which this peer's path was accurate.
            jobs[peer].set("cross_validate", true);
            jobs[peer].set("time_limit", FOLDS as f64 * TIME_LIMIT);
            their_folds =
                scripts[peer].run(PEERS[peer].name, &jobs[peer])?.ok().map(|answer| answer.seconds);
        }
        // If both peers ran out of time, the limit gives a lower bound.
        let is_late = |outcome: &Outcome| matches!(outcome, Outcome::TimedOut { .. });
        let bound = (gap <= GAP && outcomes.iter().all(is_late)).then_some(TIME_LIMIT);
        let ratios = [
            faster.map(|(_, theirs)| theirs).or(bound).map(|theirs| theirs / ours.seconds),
            their_folds.map(|theirs| theirs / our_folds),
        ];
        leads.iter_mut().zip(ratios).for_each(|(leads, lead)| leads.extend(lead));
        let [of_path, of_folds] = ratios.map(|lead| ratio(lead.unwrap_or(f64::NAN)));
        section.row(&[
            case.name.clone(),
            time(ours.seconds),
            outcomes[0].to_string(),
            outcomes[1].to_string(),
            of_path,
            format!("{gap:.0e}"),
            memory(ours.bytes),
            time(our_folds),
            their_folds.map_or("–".to_owned(), time),
            of_folds,
        ]);
        seconds.push(ours.seconds);
    }
    let [paths, folds] = leads.map(|leads| {
        let least = leads.iter().copied().fold(f64::NAN, f64::min);
        format!(
            "**{}** (at least {}, over {} cases)",
            ratio(geometric_mean(leads.iter().copied())),
            ratio(least),
            leads.len()
        )
    });
    section.paragraph(&format!(
        "The geometric mean of the ratios is {paths} for paths, and {folds} for cross-validation."
    ));

    section.table(&["A tenth of the entries", "Our path", "Ten times the entries take"]);
    let smaller = [
        dense((500, 500))?,
        dense((2000, 400))?,
        sparse((1500, 600), 1e5),
        sparse((500, 2000), 1e5),
    ];
    for (case, whole) in smaller.iter().zip(seconds) {
        let tenth = measure(|| lasso::path(&case.problem(), &settings(), &grid()))?.seconds;
        section.row(&[case.name.clone(), time(tenth), ratio(whole / tenth)]);
    }
    Ok(())
}

fn settings() -> Settings {
    Settings::default().tolerance(GAP)
}

fn grid() -> Grid {
    Grid::default().count(VALUES)
}

fn dense(shape: (usize, usize)) -> Result<Case> {
    let instance = Model::new(shape, NONZEROS).correlation(0.5).noise(NOISE).generate(0)?;
    Ok(Case {
        name: format!("Dense {} × {}", shape.0, shape.1),
        a: Box::new(instance.a),
        b: instance.b,
    })
}

/// Positive entries in long-tailed columns of unit length.
fn sparse((rows, cols): (usize, usize), entries: f64) -> Case {
    let (mut triplets, mut rng) = (TriMat::new((rows, cols)), random::seeded(0));
    // A column cannot be more than full, so the rate that gives so many entries is searched for.
    let count =
        |rate: f64, col: usize| (rate / (col as f64 + HEAD)).ceil().min(rows as f64) as usize;
    let total = |rate: f64| (0..cols).map(|col| count(rate, col)).sum::<usize>() as f64;
    let rate = (0..)
        .map(|step| 1.01_f64.powi(step))
        .find(|&rate| total(rate) >= entries)
        .unwrap_or(entries);
    for col in 0..cols {
        let values: Vec<f64> =
            (0..count(rate, col)).map(|_| 0.5 + random::uniform(&mut rng)).collect();
        let (filled, norm) =
            (rand::seq::index::sample(&mut rng, rows, values.len()), vector::norm(&values));
        filled
            .iter()
            .zip(values)
            .for_each(|(row, value)| triplets.add_triplet(row, col, value / norm));
    }
    let (a, mut b) = (triplets.to_csc::<usize>(), vec![0.0; rows]);
    let support = rand::seq::index::sample(&mut rng, cols, NONZEROS).into_vec();
    a.apply(
        &mut b,
        &vector::scatter(&random::normals(NONZEROS, &mut rng), &support, cols),
        Threads::ONE,
    );
    let noise = NOISE * vector::rms(&b);
    vector::add_scaled(&mut b, noise, &random::normals(rows, &mut rng));
    Case { name: format!("Sparse {rows} × {cols}, {} entries", a.nnz()), a: Box::new(a), b }
}

impl Case {
    fn problem(&self) -> Problem<'_> {
        Problem::new(&*self.a, &self.b)
    }

    fn job(&self, lambdas: &[f64]) -> Result<Job> {
        let job = Job::new()?.vector("b", &self.b)?.vector("lambdas", lambdas)?;
        match self.a.layout() {
            Layout::Dense(a) => job.matrix("a", a),
            Layout::Sparse(a) => {
                let mut entries = Vec::new();
                a.for_each(|row, col, value| entries.push((row, col, value)));
                job.triplets("a", a.shape(), entries.into_iter())
            }
            _ => anyhow::bail!("a peer needs a stored matrix"),
        }
    }

    /// The largest relative gap that the residuals prove, for the fits laid end to end in `all`.
    fn worst_gap(&self, lambdas: &[f64], all: &[f64]) -> f64 {
        let cols = self.a.shape().1;
        if all.len() != lambdas.len() * cols {
            return f64::INFINITY;
        }
        let gap = |(x, lambda): (&[f64], &f64)| {
            let mut residual = vec![0.0; self.b.len()];
            self.a.apply(&mut residual, x, Threads::ONE);
            vector::combine(&mut residual, -1.0, 1.0, &self.b);
            let (squares, inner) =
                (vector::dot(&residual, &residual), vector::dot(&residual, &self.b));
            let scale = (inner / squares).min(lambda / largest_correlation(&*self.a, &residual));
            1.0 - (scale * inner - 0.5 * scale * scale * squares)
                / (0.5 * squares + lambda * vector::norm_l1(x))
        };
        all.chunks(cols).zip(lambdas).map(gap).max_by(f64::total_cmp).unwrap_or(f64::INFINITY)
    }
}
