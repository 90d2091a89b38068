//! Forms and factors `A·(I ⊗ M)·Aᵀ` in one pass, eight rows at a time.

use illposed_linalg::simd::{Isa, LANES, Lanes, Line};
use illposed_linalg::vectorized;

/// A matrix in groups of eight rows, each with a line for every column.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    pub count: usize,
    pub cells: usize,
    pub side: usize,
    pub lines: Vec<Line>,
    /// Each group's first column that is not zero.
    pub starts: Vec<usize>,
}

/// `U` of `Uᵀ·diag(U)⁻¹·U`, in groups of eight columns, each with a line for every row.
#[derive(Clone, Debug)]
pub(crate) struct Triangle {
    pub upper: Vec<Line>,
    pub inverse_pivots: Vec<f64>,
}

/// `false` at the first pivot that is not positive.
pub(crate) fn factor(
    isa: Isa,
    Triangle { upper, inverse_pivots }: &mut Triangle,
    a: &Packed,
    weight: &[Line],
    ridge: f64,
    panel: &mut [Line],
) -> bool {
    let size = inverse_pivots.len();
    vectorized!(isa, |simd| {
        for (group, &start) in a.starts.iter().enumerate() {
            let (done, first) = (group * LANES, start - start % a.side);
            let own = &a.lines[group * a.cells..][first..a.cells];
            weigh(simd, &mut panel[first..a.cells], own, weight, a.side);
            let left = &panel[first..a.cells];
            block_row(simd, upper, size, group, left, Some((&a.lines[first..], a.cells)));

            let above = upper[group * size..][..done].iter().zip(inverse_pivots.iter());
            for (out, (line, inverse)) in panel.iter_mut().zip(above) {
                simd.store(out, simd.mul_add(simd.load(line), simd.splat(-inverse), simd.zero()));
            }
            block_row(simd, upper, size, group, &panel[..done], None);

            let (diagonal, inverses) =
                (&mut upper[group * size + done..][..LANES], &mut inverse_pivots[done..][..LANES]);
            let Some(multipliers) = pivot(simd, diagonal, inverses, ridge, a.count - done) else {
                return false;
            };
            for columns in upper.chunks_exact_mut(size).skip(group + 1) {
                eliminate(simd, &mut columns[done..][..LANES], &multipliers);
            }
        }
        true
    })
}

/// Factors a diagonal tile, whose rows from `count` on are padding, and gives its multipliers.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "constant ranges keep the tile in registers")]
fn pivot<L: Lanes>(
    simd: L,
    lines: &mut [Line],
    inverses: &mut [f64],
    ridge: f64,
    count: usize,
) -> Option<[Line; LANES]> {
    let (mut tile, mut multipliers) = ([simd.zero(); LANES], [Line::default(); LANES]);
    simd.load_row(&mut tile, lines);
    let mut definite = true;
    for row in 0..LANES {
        let line: Line = bytemuck::cast(tile[row]);
        let pivot = if row < count { line.0[row] + ridge } else { 1.0 };
        definite &= pivot > 0.0 && pivot.is_finite();
        inverses[row] = 1.0 / pivot;
        let scaled = simd.mul_add(tile[row], simd.splat(-inverses[row]), simd.zero());
        simd.store(&mut multipliers[row], scaled);
        for later in 0..LANES {
            if later > row {
                tile[later] = simd.mul_add(simd.splat(line.0[later]), scaled, tile[later]);
            }
        }
    }
    simd.store_row(lines, &tile);
    definite.then_some(multipliers)
}

#[inline(always)]
fn eliminate<L: Lanes>(simd: L, lines: &mut [Line], multipliers: &[Line; LANES]) {
    let mut tile = [simd.zero(); LANES];
    simd.load_row(&mut tile, lines);
    for row in 0..LANES {
        for later in 0..LANES {
            if later > row {
                let share = simd.splat(multipliers[row].0[later]);
                tile[later] = simd.mul_add(share, tile[row], tile[later]);
            }
        }
    }
    simd.store_row(lines, &tile);
}

/// Multiplies each run of `side` lines by the weight.
#[inline(always)]
fn weigh<L: Lanes>(simd: L, out: &mut [Line], lines: &[Line], weight: &[Line], side: usize) {
    let (mut next, runs) = (0, lines.len() / side);
    while next < runs {
        let (out, lines) = (&mut out[next * side..], &lines[next * side..]);
        let width = L::TILES.min(runs - next);
        match width {
            3 => weigh_runs::<L, 3>(simd, out, lines, weight, side),
            2 => weigh_runs::<L, 2>(simd, out, lines, weight, side),
            _ => weigh_runs::<L, 1>(simd, out, lines, weight, side),
        }
        next += width;
    }
}

#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "constant ranges keep the sums in registers")]
fn weigh_runs<L: Lanes, const N: usize>(
    simd: L,
    out: &mut [Line],
    lines: &[Line],
    weight: &[Line],
    side: usize,
) {
    const ROWS: usize = LANES / 2;
    let mut runs = [lines; N];
    for n in 0..N {
        runs[n] = &lines[n * side..][..side];
    }
    for part in 0..side.div_ceil(ROWS) {
        let (weight, mut sums) = (&weight[part / 2 * side..][..side], [[simd.zero(); ROWS]; N]);
        for k in 0..side {
            for row in 0..ROWS {
                let value = simd.splat(weight[k].0[part % 2 * ROWS + row]);
                for n in 0..N {
                    sums[n][row] = simd.mul_add(value, simd.load(&runs[n][k]), sums[n][row]);
                }
            }
        }
        for row in 0..ROWS {
            if part * ROWS + row < side {
                for n in 0..N {
                    simd.store(&mut out[n * side + part * ROWS + row], sums[n][row]);
                }
            }
        }
    }
}

/// Sets the rows of `group`, from the diagonal on, to `leftᵀ · right`, where `right` comes with the
/// distance between its groups. With no `right`, adds `leftᵀ` times the rows above.
#[inline(always)]
fn block_row<L: Lanes>(
    simd: L,
    upper: &mut [Line],
    size: usize,
    group: usize,
    left: &[Line],
    right: Option<(&[Line], usize)>,
) {
    let mut next = group;
    while next < size / LANES {
        let width = L::TILES.min(size / LANES - next);
        match width {
            3 => tiles::<L, 3>(simd, upper, size, (group, next), left, right),
            2 => tiles::<L, 2>(simd, upper, size, (group, next), left, right),
            _ => tiles::<L, 1>(simd, upper, size, (group, next), left, right),
        }
        next += width;
    }
}

#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "constant ranges keep the sums in registers")]
fn tiles<L: Lanes, const N: usize>(
    simd: L,
    upper: &mut [Line],
    size: usize,
    (group, first): (usize, usize),
    left: &[Line],
    right: Option<(&[Line], usize)>,
) {
    let (source, stride) = right.unwrap_or((upper, size));
    let (mut sums, mut columns) = ([[simd.zero(); LANES]; N], [left; N]);
    for n in 0..N {
        columns[n] = &source[(first + n) * stride..][..left.len()];
        if right.is_none() {
            simd.load_row(&mut sums[n], &upper[(first + n) * size + group * LANES..][..LANES]);
        }
    }
    for k in 0..left.len() {
        let mut lines = [simd.zero(); N];
        for n in 0..N {
            lines[n] = simd.load(&columns[n][k]);
        }
        for lane in 0..LANES {
            let value = simd.splat(left[k].0[lane]);
            for n in 0..N {
                sums[n][lane] = simd.mul_add(value, lines[n], sums[n][lane]);
            }
        }
    }
    for n in 0..N {
        simd.store_row(&mut upper[(first + n) * size + group * LANES..][..LANES], &sums[n]);
    }
}

/// `start + Σ scales[k] · lines[k]`, in four independent sums.
#[inline(always)]
fn combination<L: Lanes>(simd: L, start: L::Vector, lines: &[Line], scales: &[f64]) -> L::Vector {
    let mut sums = [start, simd.zero(), simd.zero(), simd.zero()];
    let ((lines, last_lines), (scales, last_scales)) =
        (lines.as_chunks::<4>(), scales.as_chunks::<4>());
    for (lines, scales) in lines.iter().zip(scales) {
        for ((sum, line), &scale) in sums.iter_mut().zip(lines).zip(scales) {
            *sum = simd.mul_add(simd.splat(scale), simd.load(line), *sum);
        }
    }
    for (line, &scale) in last_lines.iter().zip(last_scales) {
        sums[0] = simd.mul_add(simd.splat(scale), simd.load(line), sums[0]);
    }
    let one = simd.splat(1.0);
    simd.mul_add(one, simd.mul_add(one, sums[0], sums[1]), simd.mul_add(one, sums[2], sums[3]))
}

pub(crate) fn solve(isa: Isa, Triangle { upper, inverse_pivots }: &Triangle, x: &mut [Line]) {
    let (size, inverses) = (inverse_pivots.len(), inverse_pivots.as_chunks::<LANES>().0);
    vectorized!(isa, |simd| {
        // Between the two sweeps `x` holds the negated solution of the lower triangle.
        for (group, inverses) in inverses.iter().enumerate() {
            let (above, diagonal) = upper[group * size..].split_at(group * LANES);
            let (known, diagonal) = (bytemuck::cast_slice(&x[..group]), &diagonal[..LANES]);
            let mut line = Line::default();
            simd.store(&mut line, combination(simd, simd.load(&x[group]), above, known));
            for row in 0..LANES {
                line.0[row] *= -inverses[row];
                for later in row + 1..LANES {
                    line.0[later] += diagonal[row].0[later] * line.0[row];
                }
            }
            x[group] = line;
        }
        for (group, inverses) in inverses.iter().enumerate().rev() {
            let mut sums = [simd.zero(); LANES];
            for (later, known) in x.iter().enumerate().skip(group + 1) {
                let lines = &upper[later * size + group * LANES..][..LANES];
                for (sum, line) in sums.iter_mut().zip(lines) {
                    *sum = simd.mul_add(simd.load(line), simd.load(known), *sum);
                }
            }
            let (diagonal, mut line) = (&upper[group * (size + LANES)..][..LANES], x[group]);
            for row in (0..LANES).rev() {
                let mut sum = simd.first(simd.total(sums[row]));
                for later in (row + 1..LANES).rev() {
                    sum += diagonal[row].0[later] * line.0[later];
                }
                line.0[row] = -line.0[row] - sum * inverses[row];
            }
            x[group] = line;
        }
    });
}

pub(crate) fn apply(isa: Isa, out: &mut [Line], a: &Packed, x: &[f64]) {
    vectorized!(isa, |simd| {
        for ((out, lines), &start) in out.iter_mut().zip(a.lines.chunks(a.cells)).zip(&a.starts) {
            simd.store(out, combination(simd, simd.zero(), &lines[start..], &x[start..]));
        }
    });
}

pub(crate) fn apply_transpose(
    isa: Isa,
    out: &mut [f64],
    a: &Packed,
    z: &[Line],
    sums: &mut [Line],
) {
    vectorized!(isa, |simd| {
        sums.fill(Line::default());
        for ((z, lines), &start) in z.iter().zip(a.lines.chunks(a.cells)).zip(&a.starts) {
            let z = simd.load(z);
            for (sum, line) in sums[start..].iter_mut().zip(&lines[start..]) {
                let added = simd.mul_add(simd.load(line), z, simd.load(sum));
                simd.store(sum, added);
            }
        }
        for (out, sum) in out.iter_mut().zip(sums.iter()) {
            *out = simd.first(simd.total(simd.load(sum)));
        }
    });
}
