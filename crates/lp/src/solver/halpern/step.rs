//! One reflected Halpern step of PDHG, as two products with their updates fused in.

use illposed_core::Threads;
use illposed_linalg::memory::on_huge_pages;
use illposed_linalg::parallel;

use super::sliced::{Eight, Sliced, Update};
use crate::model::{Model, Point};

const LANES: usize = size_of::<Eight>() / size_of::<f64>();

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Columns {
    x: Eight,
    anchor: Eight,
    cost: Eight,
    lower: Eight,
    upper: Eight,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Rows {
    anchor: Eight,
    lower: Eight,
    upper: Eight,
}

/// `f64::max` and `min` would spend instructions on NaN.
#[inline(always)]
fn clip(value: f64, lower: f64, upper: f64) -> f64 {
    let value = if value > lower { value } else { lower };
    if value < upper { value } else { upper }
}

/// The new point is `reflection` times the PDHG step's mirror image, plus the other shares.
#[derive(Clone, Copy)]
struct Blend {
    reflection: f64,
    current: f64,
    anchor: f64,
}

struct PrimalStep(f64, Blend);

impl Update for PrimalStep {
    type State = Columns;

    #[inline(always)]
    fn apply(&self, columns: &mut Columns, reflected: &mut Eight, dual_activity: Eight) {
        let (Self(step, blend), mut new, mut mirror) = (self, [0.0; LANES], [0.0; LANES]);
        for k in 0..LANES {
            let x = columns.x[k];
            let next = clip(
                x - step * (columns.cost[k] - dual_activity[k]),
                columns.lower[k],
                columns.upper[k],
            );
            mirror[k] = 2.0 * next - x;
            new[k] =
                blend.reflection * mirror[k] + blend.current * x + blend.anchor * columns.anchor[k];
        }
        (columns.x, *reflected) = (new, mirror);
    }
}

struct DualStep {
    step: f64,
    inverse_step: f64,
    blend: Blend,
}

impl Update for DualStep {
    type State = Rows;

    #[inline(always)]
    fn apply(&self, rows: &mut Rows, y: &mut Eight, activity: Eight) {
        let (blend, mut new) = (self.blend, [0.0; LANES]);
        for k in 0..LANES {
            let shifted = activity[k] - y[k] * self.inverse_step;
            let next = self.step * (clip(shifted, rows.lower[k], rows.upper[k]) - shifted);
            new[k] = blend.reflection * (2.0 * next - y[k])
                + blend.current * y[k]
                + blend.anchor * rows.anchor[k];
        }
        *y = new;
    }
}

/// The iterate, its anchor and the model, in slices.
pub(super) struct Stepper {
    a: Sliced,
    transposed: Sliced,
    columns: Vec<Columns>,
    rows: Vec<Rows>,
    reflected: Vec<Eight>,
    y: Vec<Eight>,
    shape: (usize, usize),
    threads: Threads,
}

impl Stepper {
    pub fn new(model: &Model, threads: Threads) -> Self {
        let shape = model.shape();
        let (a, transposed) = parallel::join(
            threads,
            model.rows.nonzeros(),
            || Sliced::new(shape, |i| model.rows.vector(i)),
            || Sliced::new((shape.1, shape.0), |j| model.columns.vector(j)),
        );
        let mut columns = vec![Columns::default(); transposed.slices()];
        for (j, (&cost, &(lower, upper))) in model.cost.iter().zip(&model.column_bounds).enumerate()
        {
            let (slice, k) = (&mut columns[j / LANES], j % LANES);
            (slice.cost[k], slice.lower[k], slice.upper[k]) = (cost, lower, upper);
        }
        let mut rows = vec![Rows::default(); a.slices()];
        for (i, &(lower, upper)) in model.row_bounds.iter().enumerate() {
            (rows[i / LANES].lower[i % LANES], rows[i / LANES].upper[i % LANES]) = (lower, upper);
        }
        let (reflected, y) = (vec![[0.0; LANES]; columns.len()], vec![[0.0; LANES]; rows.len()]);
        let (columns, rows) = (on_huge_pages(&columns), on_huge_pages(&rows));
        Self { a, transposed, columns, rows, reflected, y, shape, threads }
    }

    /// Moves to the point, and with `anchor` makes it the anchor too.
    pub fn set(&mut self, point: &Point, anchor: bool) {
        for (slice, x) in self.columns.iter_mut().zip(point.x.chunks(LANES)) {
            slice.x[..x.len()].copy_from_slice(x);
            slice.anchor = if anchor { slice.x } else { slice.anchor };
        }
        self.y.as_flattened_mut()[..point.y.len()].copy_from_slice(&point.y);
        if anchor {
            self.rows.iter_mut().zip(&self.y).for_each(|(slice, y)| slice.anchor = *y);
        }
    }

    pub fn point(&self) -> Point {
        let x: Vec<Eight> = self.columns.iter().map(|slice| slice.x).collect();
        let mut x = x.into_flattened();
        x.truncate(self.shape.1);
        Point { x, y: self.y.as_flattened()[..self.shape.0].to_vec() }
    }

    /// Step number `since_restart`, counted from 0, with these primal and dual lengths.
    pub fn halpern_step(&mut self, lengths: (f64, f64), since_restart: usize) {
        let anchor = 1.0 / (since_restart + 2) as f64;
        self.step(lengths, Blend { reflection: 1.0 - anchor, current: 0.0, anchor });
    }

    /// A step of PDHG itself, halfway to the mirror image.
    pub fn plain_step(&mut self, lengths: (f64, f64)) {
        self.step(lengths, Blend { reflection: 0.5, current: 0.5, anchor: 0.0 });
    }

    fn step(&mut self, (primal, dual): (f64, f64), blend: Blend) {
        let columns = (&mut self.columns[..], &mut self.reflected[..]);
        self.transposed.multiply(columns, &self.y, &PrimalStep(primal, blend), self.threads);
        let update = DualStep { step: dual, inverse_step: 1.0 / dual, blend };
        self.a.multiply((&mut self.rows, &mut self.y), &self.reflected, &update, self.threads);
    }
}
