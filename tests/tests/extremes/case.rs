//! The input that all suites draw from.

use std::cell::RefCell;
use std::fmt::{self, Debug};

use illposed_core::{Error, Limits, Threads};
use illposed_factor::{Entries, Factor, LowRank};
use illposed_linalg::faer::Mat;
use illposed_linalg::sprs::TriMat;
use illposed_linalg::{MatrixFree, Operator};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

const SIDE: usize = 5;
const SCALES: &[f64] = &[1e-320, 1e-308, 1e-300, 1e-160, 1e-30, 1.0, 1e30, 1e160, 1e300, 4e307];
const SETTINGS: &[f64] = &[5e-324, 1e-300, 1e-30, 1e30, 1e300, f64::MAX];

/// A matrix and a right-hand side, with the means to draw whatever else a solver needs.
#[derive(Clone)]
pub struct Case {
    pub a: Mat<f64>,
    pub b: Vec<f64>,
    spare: Vec<f64>,
    has_extreme_settings: bool,
    dice: RefCell<Vec<u16>>,
    /// What has been drawn, for the report of a failure.
    drawn: RefCell<Vec<String>>,
}

/// A square of numbers: of one scale, of a scale for each row or column, or of any.
fn numbers() -> impl Strategy<Value = Vec<f64>> {
    let digit = prop_oneof![1 => Just(0.0), 2 => select(&[1.0, -1.0, 2.0][..]), 3 => -4.0..4.0];
    let parts = (vec(digit, SIDE * SIDE), vec(select(SCALES), SIDE * SIDE));
    (parts, 0..16, 0..120_usize).prop_map(|((digits, scales), regime, spoilt)| {
        let scale = |k: usize| match regime {
            0..6 => 1.0,
            6 => 0.0,
            7..12 => scales[0],
            12 => scales[k / SIDE],
            13 => scales[k % SIDE],
            14 => [scales[0], 1.0, 1.0][k % 3],
            _ => scales[k],
        };
        let mut values: Vec<_> = digits.iter().enumerate().map(|(k, x)| x * scale(k)).collect();
        if let Some(&bad) = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY].get(spoilt) {
            values[0] = bad;
        }
        values
    })
}

pub fn cases() -> impl Strategy<Value = Case> {
    let side = || prop_oneof![1 => Just(0), 30 => 1..=SIDE];
    let data = (numbers(), numbers(), numbers());
    let choices = (0..10, 0..3, 0..3, vec(any::<u16>(), 128));
    (side(), side(), data, choices).prop_map(|(rows, cols, (cells, b, spare), choices)| {
        let (structure, target, settings, dice) = choices;
        let cell = |i: usize, j: usize| cells[i * SIDE + j];
        let a = Mat::from_fn(rows, cols, |i, j| match structure {
            0 => cell(i / 2, j),
            1 => cell(i, j / 2),
            2 => cell(0, j) * [1.0, -0.5, 0.25, 0.0, 1.0][i],
            3 => cell(0, 0),
            4 if i != j => 0.0,
            _ => cell(i, j),
        });
        // A multiple of the first column makes the equations consistent.
        let b = (0..rows).map(|i| if target == 0 && cols > 0 { 0.5 * a[(i, 0)] } else { b[i] });
        let (b, dice, drawn) = (b.collect(), dice.into(), RefCell::default());
        Case { a, b, spare, has_extreme_settings: settings == 0, dice, drawn }
    })
}

impl Case {
    /// A number below `count`.
    pub fn roll(&self, count: usize) -> usize {
        usize::from(self.dice.borrow_mut().pop().expect("a case has enough dice")) % count
    }

    fn note<T: Debug>(&self, value: T) -> T {
        self.drawn.borrow_mut().push(format!("{value:?}"));
        value
    }

    pub fn pick<T: Clone + Debug>(&self, options: &[T]) -> T {
        self.note(options[self.roll(options.len())].clone())
    }

    pub fn flag(&self) -> bool {
        self.pick(&[false, true])
    }

    /// `usual`, or now and then one of the `extremes`.
    pub fn setting<T: Clone + Debug>(&self, usual: T, extremes: &[T]) -> T {
        if self.has_extreme_settings && self.roll(2) == 0 {
            self.pick(extremes)
        } else {
            self.note(usual)
        }
    }

    pub fn positive(&self, usual: f64) -> f64 {
        self.setting(usual, SETTINGS)
    }

    pub fn tolerance(&self) -> f64 {
        self.setting(1e-8, &[5e-324, 1e-300, 1e-16, 1e-3])
    }

    pub fn limits(&self, iterations: usize) -> Limits {
        Limits::default().iterations(self.setting(iterations, &[0, 1, 2, iterations, iterations]))
    }

    /// A rank or sparsity from 1 to the shorter side.
    pub fn rank(&self) -> usize {
        self.note(1 + self.roll(self.a.nrows().min(self.a.ncols()).max(1)))
    }

    /// Numbers whose scale has nothing to do with that of the matrix.
    pub fn vector(&self, len: usize) -> Vec<f64> {
        let first = self.roll(self.spare.len());
        self.note(self.spare.iter().copied().cycle().skip(first).take(len).collect())
    }

    pub fn sizes(&self, len: usize) -> Vec<f64> {
        self.vector(len).into_iter().map(f64::abs).collect()
    }

    pub fn start(&self, len: usize) -> Option<Vec<f64>> {
        (self.roll(4) == 0).then(|| self.vector(len))
    }

    pub fn matrix_start(&self, (rows, cols): (usize, usize)) -> Option<Mat<f64>> {
        self.start(rows * cols).map(|cells| Mat::from_fn(rows, cols, |i, j| cells[i * cols + j]))
    }

    pub fn low_rank_start(&self, (rows, cols): (usize, usize)) -> Option<LowRank> {
        let left = Factor::from_mat(self.matrix_start((rows, 1))?.as_ref());
        LowRank::from_product(&left, &Factor::from_fn(cols, 1, |_, _| 1.0), Threads::ONE).ok()
    }

    /// The matrix: dense, sparse by rows or by columns, or matrix-free.
    pub fn operator(&self) -> Box<dyn Operator + '_> {
        let (a, mut sparse) = (&self.a, TriMat::new(self.a.shape()));
        self.cells().filter(|cell| cell.2 != 0.0).for_each(|(i, j, x)| sparse.add_triplet(i, j, x));
        match self.pick(&["dense", "dense", "rows", "columns", "matrix-free"]) {
            "dense" => Box::new(a.as_ref()),
            "rows" => Box::new(sparse.to_csr::<usize>()),
            "columns" => Box::new(sparse.to_csc::<usize>()),
            _ => Box::new(MatrixFree::new(
                a.shape(),
                move |out, x| Operator::apply(a, out, x, Threads::ONE),
                move |out, y| Operator::apply_transpose(a, out, y, Threads::ONE),
            )),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let (rows, cols) = self.a.shape();
        (0..rows).flat_map(move |i| (0..cols).map(move |j| (i, j, self.a[(i, j)])))
    }

    /// All, most or half of the matrix's cells.
    pub fn entries(&self) -> Result<Entries, Error> {
        let hidden = self.roll(3);
        let known = self.cells().filter(|_| self.roll(4) >= hidden);
        Entries::from_triplets(self.a.shape(), self.note(known.collect::<Vec<_>>()))
    }

    /// A shape with as many cells as the matrix has columns.
    pub fn unknown_shape(&self) -> (usize, usize) {
        match self.a.ncols() {
            4 => (2, 2),
            cols => self.pick(&[(1, cols), (cols, 1)]),
        }
    }

    /// A class for each row, of both kinds if there is room.
    pub fn labels(&self) -> Vec<f64> {
        let label = |i| [1.0, -1.0][if i < 2 { i } else { self.roll(2) }];
        self.note((0..self.a.nrows()).map(label).collect())
    }

    pub fn row(&self, i: usize) -> Vec<f64> {
        self.a.row(i).iter().copied().collect()
    }
}

impl Debug for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows: Vec<_> = (0..self.a.nrows()).map(|i| self.row(i)).collect();
        let (shape, drawn) = (self.a.shape(), self.drawn.borrow().join(" "));
        write!(out, "A {shape:?} {rows:?}, b {:?}, then {drawn}", self.b)
    }
}
