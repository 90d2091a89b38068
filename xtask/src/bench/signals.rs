//! Complex basis pursuit and long deconvolutions beside SPGL1, and joint sparsity beside Clarabel.

use anyhow::Result;
use illposed_core::Threads;
use illposed_linalg::faer::Mat;
use illposed_linalg::operators::{ComplexMatrix, Repeated};
use illposed_linalg::{Operator, vector};
use illposed_problems::signals::{self, Signal};
use illposed_sparse_irls::{Problem, Settings, solve};

use super::contest::{ACCURACY, Peer, Standings, TIME_LIMIT};
use super::measure::{Measured, measure};
use super::page::{Section, memory, ratio, time};
use super::peer::{Job, Script};
use super::regression::residual_norm;
use super::scaling::growth;

const SPGL1: Peer =
    Peer { name: "spgl1", tolerances: &[1e-5, 1e-6, 1e-7, 1e-8, 3e-9, 1e-9, 1e-10, 1e-12] };
const CLARABEL_TOLERANCES: &[f64] = &[1e-6, 1e-8];
const CLARABEL: [Peer; 2] = [
    Peer { name: "qdldl", tolerances: CLARABEL_TOLERANCES },
    Peer { name: "faer", tolerances: CLARABEL_TOLERANCES },
];
/// Clarabel seldom reaches our accuracy here, and SPGL1 never on exact data, so less is asked of them.
const LENIENT: f64 = 1e-6;

pub fn run(section: &mut Section) -> Result<()> {
    let mut script = Script::start("signals")?;
    let mut standings = Standings::start(section, &["SPGL1"]);
    for (shape, nonzeros) in [((200, 1000), 30), ((500, 2000), 100), ((1000, 5000), 120)] {
        for noise in [0.0, 0.05] {
            let case = Case {
                signal: signals::complex_gaussian(shape, nonzeros, noise, 0)?,
                is_complex: true,
            };
            let (ours, bound) = case.ours()?;
            let (accuracy, limits) =
                (if noise > 0.0 { ACCURACY } else { LENIENT }, (TIME_LIMIT, TIME_LIMIT));
            let theirs = SPGL1.run_to(accuracy, &mut script, &mut case.job()?, limits, |x| {
                case.error(x, bound)
            })?;
            let name = format!(
                "Complex {} × {}, {nonzeros} nonzeros, {}% noise",
                shape.0,
                shape.1,
                100.0 * noise
            );
            standings.row(section, &name, &ours, &[theirs]);
        }
    }
    standings.finish(section);

    let mut standings = Standings::start(section, &["Clarabel, QDLDL", "Clarabel, faer"]);
    for noise in [0.01, 0.1] {
        let case = Case {
            signal: signals::array((20, 320), &[70, 150, 166, 240], 8, noise, 0)?,
            is_complex: true,
        };
        let ((ours, bound), mut job) = (case.ours()?, case.job()?);
        let limits = (TIME_LIMIT, TIME_LIMIT);
        let run = |peer: &Peer| {
            peer.run_to(LENIENT, &mut script, &mut job, limits, |x| case.error(x, bound))
        };
        let theirs = CLARABEL.iter().map(run).collect::<Result<Vec<_>>>()?;
        standings.row(
            section,
            &format!("20 sensors, 320 directions, 8 snapshots, {}% noise", 100.0 * noise),
            &ours,
            &theirs,
        );
    }
    standings.finish(section);
    deconvolutions(section, &mut script)
}

fn deconvolutions(section: &mut Section, script: &mut Script) -> Result<()> {
    section.table(&["Case", "Ours", "Our error", "SPGL1", "Its error", "Ratio", "Memory"]);
    let mut costs = Vec::new();
    for (samples, width) in [(20_000, 4.0), (200_000, 4.0), (20_000, 8.0)] {
        let case = Case {
            signal: signals::trace(samples, samples / 50, width, 0.05, 0)?,
            is_complex: false,
        };
        let (Signal { b, sigma, .. }, (ours, bound)) = (&case.signal, case.ours()?);
        let job = Job::new()?
            .vector("kernel", &signals::ricker(width))?
            .vector("b", b)?
            .parameter("sigma", *sigma);
        let theirs = script.run("trace", &job)?.map_err(anyhow::Error::msg)?;
        let their_error = case.error(theirs.matrix("x")?.col_as_slice(0), bound);
        section.row(&[
            format!("Ricker of width {width}, {samples} samples, 5% noise"),
            time(ours.seconds),
            format!("{:.0e}", ours.value),
            time(theirs.seconds),
            format!("{their_error:.0e}"),
            ratio(if ours.value <= ACCURACY { theirs.seconds / ours.seconds } else { f64::NAN }),
            memory(ours.bytes),
        ]);
        costs.push((ours.seconds, ours.bytes as f64));
    }
    section.paragraph(&growth(costs[0], costs[1]));
    Ok(())
}

struct Case<A> {
    signal: Signal<A>,
    is_complex: bool,
}

impl<A: Operator> Case<A> {
    fn snapshots(&self) -> usize {
        self.signal.b.len() / self.signal.a.shape().0
    }

    /// Our run with its error, and the lower bound that its dual vector proves.
    fn ours(&self) -> Result<(Measured<f64>, f64)> {
        let Signal { a, b, sigma, .. } = &self.signal;
        let problem =
            Problem::new(a, b).sigma(*sigma).complex(self.is_complex).responses(self.snapshots());
        let Measured { value, seconds, bytes } = measure(|| solve(&problem, &Settings::default()))?;
        let mut correlations = vec![0.0; value.x.len()];
        Repeated::new(a, self.snapshots()).apply_transpose(
            &mut correlations,
            &value.dual,
            Threads::ONE,
        );
        let bound = (vector::dot(b, &value.dual) - sigma * vector::norm(&value.dual))
            / vector::norm_max(&self.norms(&correlations));
        Ok((Measured { value: self.error(&value.x, bound), seconds, bytes }, bound))
    }

    /// The norm of each column's coefficients.
    fn norms(&self, x: &[f64]) -> Vec<f64> {
        let (cols, parts) = (self.signal.a.shape().1, 1 + usize::from(self.is_complex));
        let mut squares = vec![0.0; cols / parts];
        x.iter().enumerate().for_each(|(at, x)| squares[at % cols / parts] += x * x);
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// The larger of the residual's excess over σ, relative to b, and the objective's over `bound`.
    fn error(&self, x: &[f64], bound: f64) -> f64 {
        let Signal { a, b, sigma, .. } = &self.signal;
        let excess = 1.0 - bound / vector::norm_l1(&self.norms(x));
        let misfit =
            (residual_norm(&Repeated::new(a, self.snapshots()), b, x) - sigma) / vector::norm(b);
        if excess.is_finite() { excess.max(misfit).max(0.0) } else { f64::INFINITY }
    }
}

impl Case<ComplexMatrix> {
    /// A goes as its columns, each a row of real and imaginary parts.
    fn job(&self) -> Result<Job> {
        let (Signal { a, b, sigma, .. }, layout) = (&self.signal, self.signal.a.layout());
        let mut columns = Mat::zeros(a.shape().0, a.shape().1 / 2);
        for j in 0..columns.ncols() {
            layout
                .columns()
                .into_iter()
                .for_each(|source| source.add_column(columns.col_as_slice_mut(j), 1.0, 2 * j));
        }
        Ok(Job::new()?
            .matrix("columns", columns.transpose())?
            .vector("b", b)?
            .parameter("sigma", *sigma))
    }
}
