//! With sampled entries the step falls apart into a small system for each column.

use illposed_factor::Entries;
use illposed_linalg::faer::{Mat, MatMut, MatRef};

use super::Side;

pub(crate) struct Sampled {
    pub zero_filled: Mat<f64>,
    /// For each side and column, the rows that are known and those that are not.
    indices: [Vec<[Vec<usize>; 2]>; 2],
    system: Vec<f64>,
    rhs: Vec<f64>,
    column: Vec<f64>,
}

impl Sampled {
    pub fn new(entries: &Entries, unit: f64) -> Self {
        let (rows, cols) = entries.shape();
        let mut zero_filled = Mat::zeros(rows, cols);
        entries.iter().for_each(|(i, j, value)| zero_filled[(i, j)] = value / unit);
        let is_known =
            |i: usize, j: usize| entries.pattern().columns(i).binary_search(&(j as u32)).is_ok();
        let indices = [
            (0..cols).map(|j| (0..rows).partition(|&i| is_known(i, j)).into()).collect(),
            (0..rows).map(|i| (0..cols).partition(|&j| is_known(i, j)).into()).collect(),
        ];
        let longer = rows.max(cols);
        let [system, rhs, column] = [longer * longer, longer, longer].map(|len| vec![0.0; len]);
        Self { zero_filled, indices, system, rhs, column }
    }

    pub fn image(
        &mut self,
        mut x: MatMut<'_, f64>,
        side: Side,
        inverse_weight: MatRef<'_, f64>,
        ridge: f64,
    ) -> Option<f64> {
        let (data, mut misfit) = (side.orient(self.zero_filled.as_ref()), 0.0);
        for (j, [known, unknown]) in self.indices[side as usize].iter().enumerate() {
            let rhs = &mut self.rhs[..known.len()];
            rhs.iter_mut().zip(known).for_each(|(out, &i)| *out = data[(i, j)]);
            solve_part(&mut self.system, inverse_weight, known, ridge, rhs)?;
            for (&i, &multiplier) in known.iter().zip(rhs.iter()) {
                x[(i, j)] = data[(i, j)] - ridge * multiplier;
                misfit += (ridge * multiplier).powi(2);
            }
            for &i in unknown {
                let terms = known.iter().zip(rhs.iter());
                x[(i, j)] = terms.map(|(&k, z)| inverse_weight[(k, i)] * z).sum();
            }
        }
        Some(misfit.sqrt())
    }

    pub fn kernel(
        &mut self,
        mut x: MatMut<'_, f64>,
        side: Side,
        weight: MatRef<'_, f64>,
    ) -> Option<f64> {
        let data = side.orient(self.zero_filled.as_ref());
        for (j, [known, unknown]) in self.indices[side as usize].iter().enumerate() {
            known.iter().for_each(|&i| x[(i, j)] = data[(i, j)]);
            let (rhs, column) = (&mut self.rhs[..unknown.len()], &mut self.column[..x.nrows()]);
            column.iter_mut().enumerate().for_each(|(i, out)| *out = x[(i, j)]);
            for (out, &i) in rhs.iter_mut().zip(unknown) {
                *out = weight.col(i).iter().zip(column.iter()).map(|(w, x)| w * x).sum();
            }
            solve_part(&mut self.system, weight, unknown, 0.0, rhs)?;
            unknown.iter().zip(rhs.iter()).for_each(|(&i, change)| x[(i, j)] -= change);
        }
        Some(0.0)
    }
}

/// Factors the rows and columns `part` of `matrix`, plus a ridge, as `L·D·Lᵀ`. Row k of `system`
/// then holds `dₖ` at k, and beyond it column k of `L·D`. `None` if a pivot is not positive.
///
/// At these sizes a blocked library routine spends longer on dispatch than on arithmetic.
pub(crate) fn factor_small(
    system: &mut [f64],
    matrix: MatRef<'_, f64>,
    part: &[usize],
    ridge: f64,
) -> Option<()> {
    let size = part.len();
    for (k, &j) in part.iter().enumerate() {
        let row = &mut system[k * size..][k..size];
        row.iter_mut().zip(&part[k..]).for_each(|(out, &i)| *out = matrix[(i, j)]);
        row[0] += ridge;
    }
    for k in 0..size {
        let (row, below) = system[k * size..size * size].split_at_mut(size);
        if !(row[k] > 0.0 && row[k].is_finite()) {
            return None;
        }
        let inverse = 1.0 / row[k];
        for (later, out) in (k + 1..size).zip(below.chunks_mut(size)) {
            let share = row[later] * inverse;
            out[later..].iter_mut().zip(&row[later..]).for_each(|(out, row)| *out -= share * row);
        }
    }
    Some(())
}

fn solve_part(
    system: &mut [f64],
    matrix: MatRef<'_, f64>,
    part: &[usize],
    ridge: f64,
    rhs: &mut [f64],
) -> Option<()> {
    factor_small(system, matrix, part, ridge)?;
    let size = part.len();
    let row = |k: usize| &system[k * size..][k..size];
    for k in 0..size {
        let share = rhs[k] / row(k)[0];
        rhs[k + 1..].iter_mut().zip(&row(k)[1..]).for_each(|(out, row)| *out -= share * row);
    }
    for k in (0..size).rev() {
        let later: f64 = rhs[k + 1..].iter().zip(&row(k)[1..]).map(|(z, row)| z * row).sum();
        rhs[k] = (rhs[k] - later) / row(k)[0];
    }
    Some(())
}
