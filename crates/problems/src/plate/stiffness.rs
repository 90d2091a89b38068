//! The stiffness matrix `K`, as the Hessian of the discrete bending energy
//! `½ Σ D·(w_xx² + w_yy² + 2ν·w_xx·w_yy + 2(1 − ν)·w_xy²)·area`.
//!
//! Curvatures live on the nodes and twists on the cells between them. On a free edge the curvature
//! across it is the one of least energy. So `K` is symmetric and semidefinite for any `D`.

/// Arrays have a row for each y.
#[derive(Clone, Debug)]
pub(super) struct Stiffness {
    rows: usize,
    cols: usize,
    poisson: f64,
    /// `D·area/h⁴` at each node.
    bending: Vec<f64>,
    /// `2(1 − ν)·D/h²` for the cell after each node in both directions; 0 where there is none.
    twisting: Vec<f64>,
}

/// One row's moments, with those of column `j` at `j + 1` and zeros beyond the plate.
#[derive(Clone)]
struct Moments {
    xx: Vec<f64>,
    yy: Vec<f64>,
    xy: Vec<f64>,
}

/// The share of a whole cell's area that belongs to a node.
pub(super) fn area_share(node: usize, (rows, cols): (usize, usize)) -> f64 {
    let share = |index, len: usize| if index == 0 || index == len - 1 { 0.5 } else { 1.0 };
    share(node / cols, rows) * share(node % cols, cols)
}

impl Stiffness {
    /// From `D/h²` at each node.
    pub fn new((rows, cols): (usize, usize), poisson: f64, nodal: &[f64]) -> Self {
        let twisting = |node: usize| {
            if node / cols == rows - 1 || node % cols == cols - 1 {
                return 0.0;
            }
            // The harmonic mean, as for springs in series.
            let compliance: f64 =
                [0, 1, cols, cols + 1].iter().map(|k| 0.25 / nodal[node + k]).sum();
            2.0 * (1.0 - poisson) / compliance
        };
        let bending = |node: usize| nodal[node] * area_share(node, (rows, cols));
        let nodes = || 0..rows * cols;
        let (bending, twisting) = (nodes().map(bending).collect(), nodes().map(twisting).collect());
        Self { rows, cols, poisson, bending, twisting }
    }

    /// A bound on the sum of the magnitudes in a row of `K`, which is exact inside a uniform plate.
    pub fn row_sum(&self, node: usize) -> f64 {
        let (i, j) = (node / self.cols, node % self.cols);
        let sum = |values: &[f64], offsets: &[(isize, isize)]| -> f64 {
            let value = |&(down, across): &(isize, isize)| {
                let row = i.checked_add_signed(down).filter(|&row| row < self.rows)?;
                let col = j.checked_add_signed(across).filter(|&col| col < self.cols)?;
                Some(values[row * self.cols + col])
            };
            offsets.iter().filter_map(value).sum()
        };
        let around = sum(&self.bending, &[(-1, 0), (1, 0), (0, -1), (0, 1)]);
        4.0 * (1.0 + self.poisson) * (4.0 * self.bending[node] + around)
            + 4.0 * sum(&self.twisting, &[(-1, -1), (-1, 0), (0, -1), (0, 0)])
    }

    /// Gives `take` each row of `K·w` with its first node. Only three rows of moments are held.
    #[inline(always)]
    pub fn apply(&self, w: &[f64], mut take: impl FnMut(usize, &[f64])) {
        let (cols, zeros) = (self.cols, vec![0.0; self.cols + 2]);
        let empty = Moments { xx: zeros.clone(), yy: zeros.clone(), xy: zeros };
        let (mut window, mut forces) = ([empty.clone(), empty.clone(), empty], vec![0.0; cols]);
        self.moments(&mut window[2], w, 0);
        for i in 0..self.rows {
            window.rotate_left(1);
            self.moments(&mut window[2], w, i + 1);
            let [before, here, after] = &window;
            let ([left, xx, right], forces) = (shifts(&here.xx, cols), &mut forces[..cols]);
            let (yy, yy_before) = (&here.yy[1..][..cols], &before.yy[1..][..cols]);
            let yy_after = &after.yy[1..][..cols];
            let ([a, b, _], [c, d, _]) = (shifts(&before.xy, cols), shifts(&here.xy, cols));
            for j in 0..cols {
                let bending = (left[j] + right[j]) + (yy_before[j] + yy_after[j]);
                forces[j] = bending - 2.0 * (xx[j] + yy[j]) + ((a[j] - b[j]) - (c[j] - d[j]));
            }
            take(i * cols, forces);
        }
    }

    #[inline(always)]
    fn moments(&self, out: &mut Moments, w: &[f64], i: usize) {
        let (cols, inner, poisson) = (self.cols, self.cols - 2, self.poisson);
        if i + 1 >= self.rows {
            [&mut out.xx, &mut out.yy, &mut out.xy].into_iter().for_each(|row| row.fill(0.0));
        }
        if i == self.rows {
            return;
        }
        let (here, bending) = (&w[i * cols..][..cols], &self.bending[i * cols..][..cols]);
        let ([left, middle, right], stiffness) = (shifts(here, inner), &bending[1..][..inner]);
        let (xx, yy) = (&mut out.xx[2..][..inner], &mut out.yy[2..][..inner]);
        let free = 1.0 - poisson * poisson;
        if i == 0 || i + 1 == self.rows {
            for j in 0..inner {
                xx[j] = free * stiffness[j] * (left[j] + right[j] - 2.0 * middle[j]);
            }
        } else {
            let (before, after) = (&w[(i - 1) * cols..][..cols], &w[(i + 1) * cols..][..cols]);
            let (up, down) = (&before[1..][..inner], &after[1..][..inner]);
            for j in 0..inner {
                let along_x = left[j] + right[j] - 2.0 * middle[j];
                let along_y = up[j] + down[j] - 2.0 * middle[j];
                xx[j] = stiffness[j] * (along_x + poisson * along_y);
                yy[j] = stiffness[j] * (along_y + poisson * along_x);
            }
            for j in [0, cols - 1] {
                out.yy[j + 1] = free * bending[j] * (before[j] + after[j] - 2.0 * here[j]);
            }
        }
        if i + 1 < self.rows {
            let (cells, after) = (cols - 1, &w[(i + 1) * cols..]);
            let (xy, twisting) = (&mut out.xy[1..][..cells], &self.twisting[i * cols..][..cells]);
            let (a, b) = (&here[..cells], &here[1..][..cells]);
            let (c, d) = (&after[..cells], &after[1..][..cells]);
            for j in 0..cells {
                xy[j] = twisting[j] * ((a[j] - b[j]) - (c[j] - d[j]));
            }
        }
    }
}

/// Slices of one known length, so that loops over them vectorise.
#[inline(always)]
fn shifts(values: &[f64], len: usize) -> [&[f64]; 3] {
    [&values[..len], &values[1..][..len], &values[2..][..len]]
}
