//! Checks an answer's evidence from the definitions, with none of the crate's own measures.

use illposed_lp::{Problem, Proof, Ray, Sense, Solution, Status, Threads};
use illposed_problems::linear_program::Instance;

/// Relative to the largest term, for points.
const POINT_TOLERANCE: f64 = 1e-6;
/// Relative to the terms of each row or column, for rays.
const RAY_TOLERANCE: f64 = 1e-8;

type Checked = Result<(), String>;

pub fn problem(program: &Instance) -> Problem<'_> {
    let Instance { a, objective, row_bounds, column_bounds, maximize, .. } = program;
    let sense = if *maximize { Sense::Maximize } else { Sense::Minimize };
    Problem::new(a, objective, row_bounds, column_bounds).sense(sense)
}

/// Says what is wrong, unless the solution proves its status.
pub fn check(problem: &Problem, solution: &Solution) -> Checked {
    let crossed = |(lower, upper): (f64, f64)| require(lower > upper, "the bounds do not cross");
    match (solution.status, &solution.proof) {
        (Status::Optimal, None) => feasible(problem, &solution.x).and(optimal(problem, solution)),
        (Status::Infeasible, Some(Proof::DualRay(ray))) => infeasible(problem, ray),
        (Status::Infeasible, Some(Proof::CrossedRow(row))) => crossed(problem.row_bounds[*row]),
        (Status::Infeasible, Some(Proof::CrossedColumn(j))) => crossed(problem.column_bounds[*j]),
        (Status::Unbounded, Some(Proof::PrimalRay(ray))) => {
            feasible(problem, &solution.x).and(improving(problem, ray))
        }
        (status, proof) => Err(format!("{status} with the proof {proof:?}")),
    }
}

fn require(holds: bool, complaint: impl Into<String>) -> Checked {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

/// A sum, and the sum of its terms' magnitudes.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    value: f64,
    size: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs();
    }

    fn is_near(self, value: f64, tolerance: f64) -> bool {
        (self.value - value).abs() <= tolerance * self.size
    }
}

fn entries(problem: &Problem) -> Vec<(usize, usize, f64)> {
    let ((rows, cols), mut entries) = (problem.a.shape(), Vec::new());
    for col in (0..cols).filter(|_| rows > 0) {
        let (mut unit, mut column) = (vec![0.0; cols], vec![0.0; rows]);
        unit[col] = 1.0;
        problem.a.apply(&mut column, &unit, Threads::ONE);
        entries.extend(column.into_iter().enumerate().map(|(row, value)| (row, col, value)));
    }
    entries
}

fn activities(problem: &Problem, x: &[f64]) -> Vec<Sum> {
    let mut sums = vec![Sum::default(); problem.row_bounds.len()];
    entries(problem).into_iter().for_each(|(row, col, value)| sums[row].add(value * x[col]));
    sums
}

/// `weight · objective − Aᵀy`.
fn reduced_costs(problem: &Problem, y: &[f64], weight: f64) -> Vec<Sum> {
    let mut sums = vec![Sum::default(); problem.objective.len()];
    sums.iter_mut().zip(problem.objective).for_each(|(sum, cost)| sum.add(weight * cost));
    entries(problem).into_iter().for_each(|(row, col, value)| sums[col].add(-value * y[row]));
    sums
}

fn cost(problem: &Problem, x: &[f64]) -> Sum {
    let mut sum = Sum::default();
    problem.objective.iter().zip(x).for_each(|(cost, x)| sum.add(cost * x));
    sum
}

fn sign(problem: &Problem) -> f64 {
    if problem.sense == Sense::Maximize { -1.0 } else { 1.0 }
}

/// The bound that a multiplier of a minimisation pushes against.
fn pushed(rate: f64, (lower, upper): (f64, f64)) -> f64 {
    match rate {
        0.0 => 0.0,
        _ if rate > 0.0 => lower,
        _ => upper,
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most))
}

fn largest_bound(bounds: &[(f64, f64)]) -> f64 {
    largest(bounds.iter().flat_map(|&(lower, upper)| [lower, upper]))
}

fn feasible(problem: &Problem, x: &[f64]) -> Checked {
    for (j, (x, &(lower, upper))) in x.iter().zip(problem.column_bounds).enumerate() {
        require((lower..=upper).contains(x), format!("column {j} is {x:e}"))?;
    }
    let rows = activities(problem, x);
    let size = largest(rows.iter().map(|row| row.size)).max(largest_bound(problem.row_bounds));
    for (i, (row, &(lower, upper))) in rows.iter().zip(problem.row_bounds).enumerate() {
        let excess = (lower - row.value).max(row.value - upper);
        require(excess <= POINT_TOLERANCE * size, format!("row {i} is out by {excess:e}"))?;
    }
    Ok(())
}

fn optimal(problem: &Problem, solution: &Solution) -> Checked {
    let (sign, reduced) = (sign(problem), reduced_costs(problem, &solution.dual, 1.0));
    let (size, mut gap) = (largest(reduced.iter().map(|sum| sum.size)), cost(problem, &solution.x));
    let is_costless = problem.objective.iter().all(|&cost| cost == 0.0);
    let require = |holds: bool, complaint: String| {
        require(holds, if is_costless { complaint + ", with no costs" } else { complaint })
    };
    let reported = solution.progress.objective - problem.constant;
    let rounding = 1e-12 * (gap.size + problem.constant.abs());
    require((reported - gap.value).abs() <= rounding, "the objective is not that of x".into())?;
    for (i, (&rate, &bounds)) in solution.dual.iter().zip(problem.row_bounds).enumerate() {
        let bound = pushed(sign * rate, bounds);
        require(bound.is_finite(), format!("the multiplier of row {i} has the wrong sign"))?;
        gap.add(-rate * bound);
    }
    for (j, (rate, &bounds)) in reduced.iter().zip(problem.column_bounds).enumerate() {
        require(rate.is_near(solution.reduced_costs[j], 1e-12), format!("reduced cost {j}"))?;
        match pushed(sign * rate.value, bounds) {
            bound if bound.is_finite() => gap.add(-rate.value * bound),
            _ => require(rate.value.abs() <= POINT_TOLERANCE * size, format!("{rate:?} at {j}"))?,
        }
    }
    // Where every term of the gap vanishes at the optimum, the data give the only scale.
    let reach = largest_bound(problem.row_bounds).max(largest_bound(problem.column_bounds));
    let is_rounding = gap.size <= 1e-9 * reach * size;
    require(gap.is_near(0.0, POINT_TOLERANCE) || is_rounding, format!("the gap is {gap:?}"))
}

fn infeasible(problem: &Problem, ray: &Ray) -> Checked {
    let mut total = Sum::default();
    for (&rate, &bounds) in ray.rows.iter().zip(problem.row_bounds) {
        total.add(rate * pushed(rate, bounds));
    }
    for (j, rate) in reduced_costs(problem, &ray.rows, 0.0).into_iter().enumerate() {
        require(rate.is_near(ray.columns[j], RAY_TOLERANCE), format!("ray column {j}"))?;
        match pushed(rate.value, problem.column_bounds[j]) {
            bound if bound.is_finite() => total.add(rate.value * bound),
            _ => require(rate.is_near(0.0, RAY_TOLERANCE), format!("ray leaves {rate:?} at {j}"))?,
        }
    }
    require(total.value > 1e-13 * total.size, format!("the ray sums to {total:?}"))?;
    require(total.is_near(ray.value, 1e-6), format!("{} is not {total:?}", ray.value))
}

fn improving(problem: &Problem, ray: &Ray) -> Checked {
    let is_free = |step: f64, bounds| step == 0.0 || pushed(-step, bounds).is_infinite();
    for (j, (&step, &bounds)) in ray.columns.iter().zip(problem.column_bounds).enumerate() {
        require(is_free(step, bounds), format!("column {j} stops the ray"))?;
    }
    for (i, step) in activities(problem, &ray.columns).into_iter().enumerate() {
        require(step.is_near(ray.rows[i], RAY_TOLERANCE), format!("ray row {i}"))?;
        let passes = is_free(step.value, problem.row_bounds[i]) || step.is_near(0.0, RAY_TOLERANCE);
        require(passes, format!("row {i} stops the ray: {step:?}"))?;
    }
    let (change, gain) = (cost(problem, &ray.columns), -sign(problem));
    require(gain * change.value > 1e-13 * change.size, format!("the ray gains {change:?}"))?;
    require(change.is_near(gain * ray.value, 1e-6), format!("{} is not {change:?}", ray.value))
}
