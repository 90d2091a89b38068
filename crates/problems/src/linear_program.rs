//! Sparse linear programs of known status.
//!
//! All data are small integers times powers of two, so the planted points and rays hold exactly in
//! floating point, however the rows and columns are rescaled.
//!
//! ```
//! use illposed_problems::linear_program::{Model, Outcome};
//!
//! let program = Model::new((20, 30), Outcome::Optimal).decades(6.0).generate(7)?;
//! assert_eq!(program.a.shape(), (20, 30));
//! assert!(program.optimum.is_some());
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use std::collections::BTreeMap;

use illposed_core::{Error, check};
use illposed_linalg::random::{self, Rng};
use illposed_linalg::sprs::{CsMat, TriMat};
use illposed_linalg::vector;
use rand::RngExt;
use rand::seq::index;

/// What is true of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It has an optimum.
    Optimal,
    /// It has no feasible point, but its dual has.
    Infeasible,
    /// It has feasible points, but no finite optimum.
    Unbounded,
    /// Neither it nor its dual has a feasible point.
    BothInfeasible,
}

/// Programs whose rows and columns are free, one-sided, two-sided or fixed, at random.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The rows and columns of the matrix.
    pub shape: (usize, usize),
    /// The status to plant.
    pub outcome: Outcome,
    /// The entries drawn for each column, if it has that many rows. Planting a ray fills in part of
    /// one row or column. Default 3.
    pub per_column: usize,
    /// The chance that a bound which holds the planted point has a zero multiplier. Default 0.
    pub degeneracy: f64,
    /// Whether the objective is to be maximised. Default false.
    pub maximize: bool,
    /// The powers of ten spanned by the rows' units, and by the columns'. Default 0.
    pub decades: f64,
}

illposed_core::setters!(Model { per_column: usize, degeneracy: f64, maximize: bool, decades: f64 });

/// One draw from a [`Model`]: optimise `objective·x` with `Ax` and `x` within their bounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// The matrix, stored by columns.
    pub a: CsMat<f64>,
    /// The cost of each column.
    pub objective: Vec<f64>,
    /// The lower and upper bound of each entry of `Ax`; infinite where absent.
    pub row_bounds: Vec<(f64, f64)>,
    /// The same for `x`.
    pub column_bounds: Vec<(f64, f64)>,
    /// Whether the objective is to be maximised.
    pub maximize: bool,
    /// The optimal value, if there is one.
    pub optimum: Option<f64>,
    /// A feasible point, if there is one. It attains the optimum, as others may.
    pub x: Option<Vec<f64>>,
    /// Row multipliers that are feasible for the dual, if any are, and optimal if `x` is. Each is
    /// the rate at which the optimum changes with the row's bound.
    pub dual: Option<Vec<f64>>,
    /// If no point is feasible, the proof: `y` and `−Aᵀy`, times the lower bounds where positive and
    /// the upper ones where negative, have a positive sum.
    pub dual_ray: Option<Vec<f64>>,
    /// If the dual is infeasible, a direction that improves the objective and that no bound stops.
    pub primal_ray: Option<Vec<f64>>,
}

impl Model {
    /// Programs of this shape and status.
    pub fn new(shape: (usize, usize), outcome: Outcome) -> Self {
        Self { shape, outcome, per_column: 3, degeneracy: 0.0, maximize: false, decades: 0.0 }
    }

    /// Draws a program. Models that differ only in sense or `decades` draw equivalent ones.
    pub fn generate(&self, seed: u64) -> Result<Instance, Error> {
        let &Self { shape: (rows, cols), per_column, degeneracy, decades, .. } = self;
        for (name, count) in [("rows", rows), ("columns", cols), ("per_column", per_column)] {
            check::at_least_one(name, count)?;
        }
        let size = rows as f64 + cols as f64 * per_column.min(rows) as f64;
        check::setting("the number of rows and entries", size, size <= 1e9, "at most 10⁹")?;
        check::setting("degeneracy", degeneracy, (0.0..=1.0).contains(&degeneracy), "in [0, 1]")?;
        check::setting("decades", decades, (0.0..=100.0).contains(&decades), "in [0, 100]")?;
        let mut rng = random::seeded(seed);
        let mut instance = self.in_integers(&mut rng);
        if self.maximize {
            let dual = instance.dual.iter_mut().flatten();
            let signed = dual.chain(&mut instance.objective).chain(&mut instance.optimum);
            signed.for_each(|value| *value = -*value);
        }
        instance.rescale(&units(rows, decades, &mut rng), &units(cols, decades, &mut rng));
        Ok(instance)
    }

    fn in_integers(&self, rng: &mut Rng) -> Instance {
        let (rows, cols) = self.shape;
        let feasible = matches!(self.outcome, Outcome::Optimal | Outcome::Unbounded);
        let dual_feasible = matches!(self.outcome, Outcome::Optimal | Outcome::Infeasible);
        let mut entries = Entries::new();
        for col in 0..cols {
            for row in index::sample(rng, rows, self.per_column.min(rows)) {
                entries.insert((row, col), sign(rng) * magnitude(rng));
            }
        }
        let ((y, pivot_row), (d, pivot_col)) =
            (ray(rows, !feasible, rng), ray(cols, !dual_feasible, rng));
        // Where one ray is nonzero the other's image must vanish. Cancelling some more entries
        // lets the rays pass through equalities and free columns.
        for (row, sum) in times(&entries, &d, rows).into_iter().enumerate() {
            if sum != 0.0 && (y[row] != 0.0 || rng.random_bool(0.5)) {
                *entries.entry((row, pivot_col)).or_default() -= sum * d[pivot_col];
            }
        }
        for (col, sum) in transpose_times(&entries, &y, cols).into_iter().enumerate() {
            if sum != 0.0 && (d[col] != 0.0 || rng.random_bool(0.5)) {
                *entries.entry((pivot_row, col)).or_default() -= sum * y[pivot_row];
            }
        }

        let x: Vec<_> = (0..cols).map(|_| f64::from(rng.random_range(-4..=4))).collect();
        let (ax, ad) = (times(&entries, &x, rows), times(&entries, &d, rows));
        let aty = transpose_times(&entries, &y, cols);
        let (mut row_bounds, dual): (Vec<_>, Vec<_>) =
            (0..rows).map(|i| self.bounds(ax[i], y[i], ad[i], rng)).unzip();
        let (column_bounds, mut objective): (Vec<_>, Vec<_>) =
            (0..cols).map(|j| self.bounds(x[j], -aty[j], d[j], rng)).unzip();
        vector::add_scaled(&mut objective, 1.0, &transpose_times(&entries, &dual, cols));
        // The rays are zero where they are not wanted, and then these change nothing.
        let (shift, (lower, upper)) = (y[pivot_row] * magnitude(rng), row_bounds[pivot_row]);
        row_bounds[pivot_row] = (lower + shift, upper + shift);
        objective[pivot_col] -= d[pivot_col] * (vector::dot(&objective, &d) + magnitude(rng));

        let mut a = TriMat::new(self.shape);
        for ((row, col), value) in entries.into_iter().filter(|&(_, value)| value != 0.0) {
            a.add_triplet(row, col, value);
        }
        Instance {
            a: a.to_csc(),
            optimum: (feasible && dual_feasible).then(|| vector::dot(&objective, &x)),
            objective,
            row_bounds,
            column_bounds,
            maximize: self.maximize,
            x: feasible.then_some(x),
            dual: dual_feasible.then_some(dual),
            dual_ray: (!feasible).then_some(y),
            primal_ray: (!dual_feasible).then_some(d),
        }
    }

    /// Bounds around `value`, tight on the side that `pushed` names and absent on the side that
    /// `moved` heads for, with a multiplier that suits them.
    fn bounds(&self, value: f64, pushed: f64, moved: f64, rng: &mut Rng) -> ((f64, f64), f64) {
        let [below, above] = [1.0, -1.0].map(|side| match rng.random_range(0..10) {
            _ if side * pushed > 0.0 => 0.0,
            _ if side * moved < 0.0 => f64::INFINITY,
            0..4 => 0.0,
            4..6 => magnitude(rng),
            _ => f64::INFINITY,
        });
        let direction = match (below == 0.0, above == 0.0) {
            _ if rng.random_bool(self.degeneracy) => 0.0,
            (true, true) => sign(rng),
            (at_lower, at_upper) => f64::from(at_lower) - f64::from(at_upper),
        };
        ((value - below, value + above), direction * magnitude(rng))
    }
}

impl Instance {
    /// Multiplies each entry of `Ax` and of `x` by its unit.
    fn rescale(&mut self, rows: &[f64], cols: &[f64]) {
        for (mut column, unit) in self.a.outer_iterator_mut().zip(cols) {
            column.iter_mut().for_each(|(row, value)| *value *= rows[row] / unit);
        }
        let row_bounds = self.row_bounds.iter_mut().zip(rows);
        for (bounds, unit) in row_bounds.chain(self.column_bounds.iter_mut().zip(cols)) {
            *bounds = (bounds.0 * unit, bounds.1 * unit);
        }
        self.objective.iter_mut().zip(cols).for_each(|(cost, unit)| *cost /= unit);
        for x in self.x.iter_mut().chain(&mut self.primal_ray) {
            x.iter_mut().zip(cols).for_each(|(value, unit)| *value *= unit);
        }
        for y in self.dual.iter_mut().chain(&mut self.dual_ray) {
            y.iter_mut().zip(rows).for_each(|(value, unit)| *value /= unit);
        }
    }
}

type Entries = BTreeMap<(usize, usize), f64>;

fn times(entries: &Entries, x: &[f64], rows: usize) -> Vec<f64> {
    let mut product = vec![0.0; rows];
    entries.iter().for_each(|(&(row, col), value)| product[row] += value * x[col]);
    product
}

fn transpose_times(entries: &Entries, y: &[f64], cols: usize) -> Vec<f64> {
    let mut product = vec![0.0; cols];
    entries.iter().for_each(|(&(row, col), value)| product[col] += value * y[row]);
    product
}

/// Signs at about √`len` places, and one of those places; all zeros unless `wanted`.
fn ray(len: usize, wanted: bool, rng: &mut Rng) -> (Vec<f64>, usize) {
    let (mut ray, places) = (vec![0.0; len], index::sample(rng, len, (len.isqrt() + 1).min(len)));
    if wanted {
        places.iter().for_each(|place| ray[place] = sign(rng));
    }
    (ray, places.index(0))
}

fn units(len: usize, decades: f64, rng: &mut Rng) -> Vec<f64> {
    let reach = (decades * std::f64::consts::LOG2_10 / 2.0).round() as i32;
    (0..len).map(|_| 2_f64.powi(rng.random_range(-reach..=reach))).collect()
}

fn sign(rng: &mut Rng) -> f64 {
    if rng.random() { 1.0 } else { -1.0 }
}

fn magnitude(rng: &mut Rng) -> f64 {
    f64::from(rng.random_range(1..=5))
}
