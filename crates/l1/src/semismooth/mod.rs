//! The route for groups and for sparse matrices: the proximal method of multipliers on working sets.
//!
//! Each [`step`] is solved by Newton's method, with a Cholesky factor on the support: a dense one,
//! or a sparse one that costs a banded matrix time in proportion to its length. See X. Li, D. Sun and
//! K.-C. Toh, *A highly efficient semismooth Newton augmented Lagrangian method for solving Lasso
//! problems*, SIAM Journal on Optimization 28 (2018).

mod dense_gram;
mod face;
mod finish;
mod step;
mod stride;
mod system;
mod working_set;

use illposed_core::Status;
use illposed_linalg::vector;

use self::dense_gram::DenseGram;
use self::finish::Finish;
use self::step::{Outcome, Point};
use self::stride::Lengths;
use self::system::Normal;
use self::working_set::WorkingSet;
use crate::Fit;
use crate::certificate::{Dual, Primal, SUM_ROUNDING};
use crate::origin::Origin;
use crate::run::Run;
use crate::scaled::{Scaled, most_columns};

const NAME: &str = "semismooth-newton";

/// Candidates beyond the support: at least this many columns, and this many for each that it has.
const LEAST_CANDIDATES: usize = 200;
const CANDIDATES_PER_MEMBER: f64 = 1.5;
/// In a sparse matrix, groups that lie far apart do not hinder each other, so more are candidates:
/// those whose correlation is this share of its bound.
const NEAR: f64 = 0.6;
/// The least share of the ceiling from which a warm start sets out.
const LEAST_START: f64 = 1e-4;
/// While groups outside the working set exceed their bound, it is solved to this share of the
/// excess squared.
const ROUGH: f64 = 0.3;
/// The gap is about the error of the optimality conditions, which must fall to this share of the
/// tolerance, and by that factor more after each certificate that fails.
const FINE: f64 = 0.1;
const FINER: f64 = 0.01;
/// The error from which least squares on the support is worth trying.
const NEARLY_EXACT: f64 = 1e-5;
/// Passes without a better gap or a new group, after which only rounding is left.
const MOST_IDLE: usize = 6;
/// Strides in a row whose last step Newton's method did not finish.
const MOST_UNSOLVED: usize = 4;

/// What the route may spend.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The multiplications of a sparse factorisation, for each entry of the working set.
    pub factor: f64,
    /// Newton steps.
    pub steps: usize,
}

/// How the route ended without a status.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Retreat {
    /// The factor would cost more than was allowed.
    TooCostly,
    Stalled,
}

pub(crate) struct Semismooth {
    set: WorkingSet,
    gram: DenseGram,
    /// On all the columns.
    point: Point,
    lengths: Lengths,
}

impl Semismooth {
    /// Whether the method applies. It needs a penalty, and its derivatives.
    pub fn applies(data: &Scaled<'_>, fit: Fit, origin: &Origin) -> bool {
        fit.lambda() > 0.0
            && origin.ceiling.is_normal()
            && origin.basis.is_some()
            && data.regularizer.is_locally_smooth()
    }

    pub fn new(data: &Scaled<'_>, origin: &Origin) -> Self {
        let point = Point {
            x: origin.primal.x.clone(),
            r: Vec::new(),
            y: Vec::new(),
            correlations: Vec::new(),
        };
        Self {
            set: WorkingSet::new(data),
            gram: DenseGram::empty(),
            point,
            lengths: Lengths::default(),
        }
    }

    pub fn point(&self) -> &[f64] {
        &self.point.x
    }

    /// Sets out from the residual of `start`, scaled to be a dual point.
    fn begin(&mut self, data: &Scaled<'_>, origin: &Origin, start: Option<&[f64]>) {
        let (x, r, mut correlations) = match start {
            None => {
                (origin.primal.x.clone(), origin.dual.y.clone(), origin.dual.correlations.clone())
            }
            Some(x) => {
                let residual = data.residual(x);
                let correlations = data.correlate(&residual);
                (x.to_vec(), residual, correlations)
            }
        };
        let t = data.regularizer.dual_norm(&correlations, 0.0).max(LEAST_START * origin.ceiling);
        vector::scale(&mut correlations, t.recip());
        self.point = Point { x, y: r.iter().map(|r| r / t).collect(), r, correlations };
        self.lengths = Lengths::new(t, origin.ceiling);
    }

    pub fn run(
        &mut self,
        run: &mut Run<'_, '_>,
        origin: &Origin,
        start: Option<&[f64]>,
        effort: Effort,
    ) -> Result<Status, Retreat> {
        let (data, last_step) =
            (run.data, run.monitor.progress.inner_iterations.saturating_add(effort.steps));
        self.begin(data, origin, start);
        let (mut headway, mut excess) = (Headway::new(FINE * run.tolerance), 1.0_f64);
        loop {
            self.set.refill(data, &self.choose(data).ok_or(Retreat::TooCostly)?);
            let (set, all) = (&self.set, &self.point);
            let mut normal = Normal::new(set, &mut self.gram, effort.factor);
            let held = Point {
                x: set.gather(&all.x),
                correlations: set.gather(&all.correlations),
                r: all.r.clone(),
                y: all.y.clone(),
            };
            let goal = (ROUGH * excess.min(1.0).powi(2)).max(headway.goal);
            let (outcome, error) = self.lengths.stride(run, set, held, goal, &mut normal);
            if normal.is_too_costly {
                return Err(Retreat::TooCostly);
            }

            // Look at all the columns.
            let Outcome {
                point: Point { x, r, mut y, .. }, residual, threshold, is_solved, ..
            } = outcome;
            origin.project(&mut y);
            let dual = Dual::new(data, y, SUM_ROUNDING);
            let mut scores = data.regularizer.scores(&dual.correlations);
            set.members.iter().for_each(|member| scores[member.group] = 0.0);
            excess = (vector::positive_max(&scores) - 1.0).max(0.0);
            let has_entries = excess > run.tolerance;

            // Certify.
            let finish = Finish {
                set,
                penalty: data.regularizer.of_group(),
                b: &data.b,
                deadline: run.monitor.deadline(),
            };
            let may_be_exact = threshold == 0.0 && !has_entries && error <= NEARLY_EXACT;
            let exact = may_be_exact.then(|| finish.exact_fit(&x, &mut normal)).flatten();
            let mut primal = Primal::with_residual(data, residual, set.scatter(&x));
            let certificate = run.pair(&primal, &dual).certificate();
            // The held columns are copies, and a verdict must rest on the caller's own.
            if exact.is_some() || certificate.verdict.is_some() {
                primal = Primal::new(data, exact.map_or(primal.x, |exact| set.scatter(&exact)));
            }
            self.point.x.clone_from(&primal.x);
            if let Some(status) = run.certify(primal.clone(), &dual, NAME) {
                return Ok(status);
            }
            if run.monitor.progress.inner_iterations > last_step {
                return Err(Retreat::Stalled);
            }
            if headway.has_ended(has_entries, is_solved, certificate.gap, error) {
                // Steps stall where no point fits, and the misfit of least squares then proves it.
                let ray = matches!(run.fit, Fit::Within(_))
                    .then(|| finish.misfit(&x, &mut normal))
                    .flatten();
                return ray
                    .and_then(|ray| run.certify(primal, &Dual::new(data, ray, SUM_ROUNDING), NAME))
                    .ok_or(Retreat::Stalled);
            }

            // A group enters with `s` times its excess, and Newton's method is slow to undo too much.
            self.lengths.primal =
                self.lengths.primal.min((vector::norm_max(&x) / excess).max(origin.ceiling));
            self.point =
                Point { x: set.scatter(&x), r, y: dual.y, correlations: dual.correlations };
        }
    }

    /// The groups in use and those nearest to entering, unless their columns are too many to hold.
    fn choose(&self, data: &Scaled<'_>) -> Option<Vec<usize>> {
        let mut scores = data.regularizer.scores(&self.point.correlations);
        data.regularizer
            .groups_in_use(&self.point.x)
            .into_iter()
            .for_each(|group| scores[group] = f64::INFINITY);
        let ((rows, cols), layout) = (data.block.shape(), data.block.layout());
        let (size, in_use) = (
            cols.div_ceil(scores.len()),
            scores.iter().filter(|score| score.is_infinite()).count(),
        );
        let most = most_columns(rows, layout.columns().is_some()) / size;
        let density = layout
            .columns()
            .map_or(1.0, |it| it.product_cost() as f64 / (rows as f64 * cols as f64));
        let apart = scores
            .iter()
            .filter(|&&score| score > NEAR)
            .count()
            .min((LEAST_CANDIDATES as f64 / density) as usize / size);
        let candidates =
            ((CANDIDATES_PER_MEMBER * in_use as f64) as usize).max(LEAST_CANDIDATES.div_ceil(size));
        let count = (in_use + candidates).max(apart).min(most);
        let mut groups: Vec<usize> =
            (0..scores.len()).filter(|&group| scores[group] > 0.0).collect();
        if count < groups.len() {
            groups.select_nth_unstable_by(count, |&a, &b| scores[b].total_cmp(&scores[a]));
            groups.truncate(count);
            groups.sort_unstable();
        }
        (in_use < most).then_some(groups)
    }
}

/// Whether the passes still get anywhere.
struct Headway {
    /// The error to which a complete working set is solved.
    goal: f64,
    least_gap: f64,
    idle: usize,
    unsolved: usize,
}

impl Headway {
    fn new(goal: f64) -> Self {
        Self { goal, least_gap: f64::INFINITY, idle: 0, unsolved: 0 }
    }

    /// Records a pass whose certificate failed.
    fn has_ended(&mut self, has_entries: bool, is_solved: bool, gap: f64, error: f64) -> bool {
        self.idle = if has_entries || gap < 0.5 * self.least_gap { 0 } else { self.idle + 1 };
        self.least_gap = if has_entries { f64::INFINITY } else { self.least_gap.min(gap) };
        self.unsolved = if is_solved { 0 } else { self.unsolved + 1 };
        if !has_entries && error <= self.goal {
            self.goal *= FINER;
        }
        self.idle > MOST_IDLE || self.unsolved > MOST_UNSOLVED || !error.is_finite()
    }
}
