//! Confidence intervals, beside hidimstat's desparsified LASSO.

use anyhow::{Result, anyhow};
use illposed_core::Threads;
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, random, vector};
use illposed_sqrt_lasso::{Problem, Settings, intervals, solve};

use super::measure::{geometric_mean, measure_once};
use super::page::{Section, ratio, time};
use super::peer::{Job, NUMPY_1, Script};

const SHAPE: (usize, usize) = (200, 300);
const NONZEROS: usize = 5;
const CORRELATION: f64 = 0.5;
const LEVEL: f64 = 0.95;
/// The peer is slow, so it gets the first few of our seeds.
const SEEDS: u64 = 200;
const PEER_SEEDS: u64 = 10;

#[derive(Default)]
struct Tally {
    seconds: Vec<f64>,
    /// Of the zeros and of the others.
    covered: [usize; 2],
    width: f64,
}

pub fn run(section: &mut Section) -> Result<()> {
    let (mut ours, mut theirs, mut script) =
        (Tally::default(), Tally::default(), Script::start_in(NUMPY_1, "intervals")?);
    for seed in 0..SEEDS {
        let (a, x, b) = draw(seed);
        let (problem, settings) =
            (Problem::new(&a, &b).intercept(true).standardize(true), Settings::default());
        let found =
            measure_once(|| intervals(&problem, &settings, &solve(&problem, &settings)?, LEVEL))?;
        ours.add(found.seconds, &x, found.value.columns.iter().map(|it| (it.lower, it.upper)));
        if seed < PEER_SEEDS {
            let job = Job::new()?.matrix("a", a.as_ref())?.vector("b", &b)?.parameter("once", true);
            let answer =
                script.run("hidimstat", &job)?.map_err(|cause| anyhow!("hidimstat: {cause}"))?;
            theirs.add(
                answer.seconds,
                &x,
                answer.matrix("ends")?.row_iter().map(|ends| (ends[0], ends[1])),
            );
        }
    }
    section.table(&[
        "95% intervals",
        "Runs",
        "Zeros covered",
        "Others covered",
        "Mean width",
        "Time",
    ]);
    let [our_time, their_time] = [("Ours", ours), ("hidimstat", theirs)].map(|(name, tally)| {
        let (runs, seconds) = (tally.seconds.len(), geometric_mean(tally.seconds));
        let percent = |kind: usize, count: usize| {
            format!("{:.1}%", 100.0 * tally.covered[kind] as f64 / (runs * count) as f64)
        };
        let width = format!("{:.3}", tally.width / (runs * SHAPE.1) as f64);
        section.row(&[
            name.to_owned(),
            runs.to_string(),
            percent(0, SHAPE.1 - NONZEROS),
            percent(1, NONZEROS),
            width,
            time(seconds),
        ]);
        seconds
    });
    section.paragraph(&format!("We are **{}** as fast.", ratio(their_time / our_time)));
    Ok(())
}

/// A design, its coefficients of 1 at random places, and a response with unit noise.
fn draw(seed: u64) -> (Mat<f64>, Vec<f64>, Vec<f64>) {
    let ((rows, cols), mut rng) = (SHAPE, random::seeded(seed));
    let (mut a, mut column) = (Mat::zeros(rows, cols), random::normals(rows, &mut rng));
    for col in 0..cols {
        vector::combine(
            &mut column,
            CORRELATION,
            (1.0 - CORRELATION.powi(2)).sqrt(),
            &random::normals(rows, &mut rng),
        );
        a.col_as_slice_mut(col).copy_from_slice(&column);
    }
    let x = vector::scatter(
        &[1.0; NONZEROS],
        &rand::seq::index::sample(&mut rng, cols, NONZEROS).into_vec(),
        cols,
    );
    a.apply(&mut column, &x, Threads::ONE);
    vector::add_scaled(&mut column, 1.0, &random::normals(rows, &mut rng));
    (a, x, column)
}

impl Tally {
    fn add(&mut self, seconds: f64, x: &[f64], ends: impl Iterator<Item = (f64, f64)>) {
        self.seconds.push(seconds);
        for ((lower, upper), truth) in ends.zip(x) {
            self.covered[usize::from(*truth != 0.0)] +=
                usize::from((lower..=upper).contains(truth));
            self.width += upper - lower;
        }
    }
}
