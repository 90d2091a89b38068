//! The problem freed of its units: columns of length 1, and b and the weights of magnitude 1.

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Operator, UnitColumns, vector};

use crate::{Fit, Groups, Problem, Regularizer, Settings};

/// Larger scaled parameters all give the same answer, and would overflow when squared.
const LARGEST_PARAMETER: f64 = 1e100;
/// Smaller numbers hold fewer than ten digits.
const LEAST_WEIGHT: f64 = 1e-313;
/// The most numbers in the factor of a matrix that is not itself dense: 128 MB.
const LARGEST_FACTOR: usize = 1 << 24;
/// However long the columns, a few can be factorised.
const LEAST_COLUMNS: usize = 4;
/// Products of a vector this small with a small A could underflow, and make it seem orthogonal to A.
const SMALL_VECTOR: f64 = 1e-8;

pub(crate) struct Scaled<'a> {
    pub columns: UnitColumns<'a>,
    /// The dense matrix that all the groups repeat, or else A itself.
    pub block: &'a dyn Operator,
    pub regularizer: Regularizer<'a>,
    /// The columns of weight 0.
    pub unpenalized: Vec<usize>,
    pub b: Vec<f64>,
    /// `Aᵀb`, where measuring the columns gave it too.
    pub b_correlations: Option<Vec<f64>>,
    pub b_norm: f64,
    pub b_unit: f64,
    pub weight_unit: f64,
    pub threads: Threads,
}

impl<'a> Scaled<'a> {
    pub fn new(problem: &Problem<'a>, settings: &Settings) -> Result<Self, Error> {
        problem.check()?;
        let threads = settings.threads;
        let b_unit = vector::magnitude(problem.b);
        let b: Vec<f64> = problem.b.iter().map(|value| value / b_unit).collect();
        let (mut columns, mut b_correlations) =
            UnitColumns::correlated("A", problem.a, &b, settings.seed, threads)?;
        let (mut weights, weight_unit) = scaled_weights(problem.weights, columns.scales())?;
        let groups = problem.groups.filter(|groups| groups.count() < groups.coefficients());
        if let Some(groups) = groups {
            weights = share_weights(groups, &weights, &mut columns);
            b_correlations = None;
        }
        let regularizer = Regularizer::new(problem.penalty, groups.cloned(), weights, threads);
        let (b_norm, unpenalized) = (vector::norm(&b), regularizer.unpenalized());
        let is_shared = |block: &&dyn Operator| {
            let ((rows, cols), copies) = (block.shape(), regularizer.copies());
            let mut scales = columns.scales().chunks(cols.max(1));
            // Under a constraint, each copy has zeros of its own.
            (block.is_dense() || block.layout().columns().is_none())
                && !regularizer.is_constrained()
                && problem.a.shape() == (copies * rows, copies * cols)
                && scales.all(|scales| scales == &columns.scales()[..cols])
        };
        let block = problem.block.filter(is_shared).unwrap_or(problem.a);
        Ok(Self {
            columns,
            block,
            regularizer,
            unpenalized,
            b,
            b_correlations,
            b_norm,
            b_unit,
            weight_unit,
            threads,
        })
    }

    pub fn shape(&self) -> (usize, usize) {
        self.columns.original().shape()
    }

    pub fn column(&self, index: usize) -> Vec<f64> {
        self.columns.column(index)
    }

    /// `A·x`, computed with the caller's matrix.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.columns.image(x)
    }

    /// `b − A·x`.
    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.columns.residual(&self.b, x)
    }

    /// `Aᵀ·y`, computed with the caller's matrix.
    pub fn correlate(&self, y: &[f64]) -> Vec<f64> {
        let mut correlations = vec![0.0; self.shape().1];
        self.correlate_into(&mut correlations, y);
        correlations
    }

    pub fn correlate_into(&self, out: &mut [f64], y: &[f64]) {
        let unit = vector::magnitude(y);
        if unit > SMALL_VECTOR {
            return self.columns.correlate_into(out, y);
        }
        let lifted: Vec<f64> = y.iter().map(|value| value / unit).collect();
        self.columns.correlate_into(out, &lifted);
        vector::scale(out, unit);
    }

    /// [`Self::correlate`] for a few vectors, if one pass gives them all.
    pub fn correlate_together<const VECTORS: usize>(
        &self,
        vectors: [&[f64]; VECTORS],
    ) -> Option<[Vec<f64>; VECTORS]> {
        let units = vectors.map(vector::magnitude);
        let lifted: [Vec<f64>; VECTORS] =
            std::array::from_fn(|at| vectors[at].iter().map(|value| value / units[at]).collect());
        let mut found = self.columns.correlate_together(lifted.each_ref().map(Vec::as_slice))?;
        found.iter_mut().zip(units).for_each(|(found, unit)| vector::scale(found, unit));
        Some(found)
    }

    /// The most columns that may be factorised.
    pub fn most_columns(&self) -> usize {
        most_columns(self.b.len(), self.columns.original().is_dense())
    }

    /// Whether a dense factor could hold the support of `x`, with room to double.
    pub fn can_factorize(&self, x: &[f64]) -> bool {
        let (rows, cols) = self.block.shape();
        2 * vector::support(&x[..cols]).len() <= most_columns(rows, self.block.is_dense())
    }

    pub fn import_fit(&self, fit: Fit) -> Result<Fit, Error> {
        let scaled = |name, value: f64, scaled: f64| {
            check::non_negative(name, value).map(|()| scaled.min(LARGEST_PARAMETER))
        };
        Ok(match fit {
            Fit::Within(sigma) => Fit::Within(scaled("sigma", sigma, sigma / self.b_unit)?),
            Fit::Norm(lambda) => Fit::Norm(scaled("lambda", lambda, lambda * self.weight_unit)?),
            Fit::Squares(lambda) => {
                Fit::Squares(scaled("lambda", lambda, lambda * self.weight_unit / self.b_unit)?)
            }
        })
    }

    /// What a scaled dual point is multiplied by for the caller; the objective takes `b_unit` more.
    pub fn dual_unit(&self, fit: Fit) -> f64 {
        match fit {
            Fit::Within(_) => self.weight_unit,
            Fit::Norm(_) => 1.0,
            Fit::Squares(_) => self.b_unit,
        }
    }
}

/// The most columns of this length that may be factorised.
pub(crate) fn most_columns(rows: usize, is_dense: bool) -> usize {
    if is_dense { usize::MAX } else { (LARGEST_FACTOR / rows.max(1)).max(LEAST_COLUMNS) }
}

/// The weights of the unit columns over their magnitude, and that magnitude. An empty column has 1.
fn scaled_weights(given: Option<&[f64]>, scales: &[f64]) -> Result<(Vec<f64>, f64), Error> {
    let given = |col: usize| given.map_or(1.0, |weights| weights[col]);
    let mut weights: Vec<f64> =
        scales.iter().enumerate().map(|(col, scale)| given(col) * scale).collect();
    check::finite("each weight over its column's norm", &weights)?;
    let unit = vector::magnitude(&weights);
    for (col, (weight, &scale)) in weights.iter_mut().zip(scales).enumerate() {
        // A weight that underflowed would pass for none, and free its coefficient.
        if given(col) > 0.0 && scale > 0.0 && weight.min(*weight / unit) < LEAST_WEIGHT {
            let reason = "is beyond the range of double precision; rescale the columns of A";
            return Err(Error::invalid("a weight over its column's norm", reason));
        }
        *weight = if scale == 0.0 { 1.0 } else { *weight / unit };
    }
    Ok((weights, unit))
}

/// Shortens columns until each group has one weight, its least, and returns those weights.
fn share_weights(groups: &Groups, weights: &[f64], columns: &mut UnitColumns<'_>) -> Vec<f64> {
    let mut factors = vec![1.0; weights.len()];
    let share = |group| {
        let filled = groups.members(group).filter(|&col| columns.scales()[col] > 0.0);
        let least = filled.clone().map(|col| weights[col]).reduce(f64::min).unwrap_or(1.0);
        filled.filter(|_| least > 0.0).for_each(|col| factors[col] = least / weights[col]);
        least
    };
    let shared = (0..groups.count()).map(share).collect();
    columns.shorten(&factors);
    shared
}
