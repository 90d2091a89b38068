//! A permuted triangular matrix, and solves whose time follows the nonzeros of the result.

use crate::real::Real;

/// Above this share of nonzeros in a result, visiting every pivot is faster than tracking them.
const DENSE: f64 = 0.2;

/// A vector with a list of the places where it may be nonzero.
#[derive(Clone)]
pub(crate) struct Scattered<T> {
    pub values: Vec<T>,
    pub support: Vec<u32>,
    held: Vec<T>,
}

impl<T: Real> Scattered<T> {
    /// Zeros, with one more at the end that stands for a pivot which has moved.
    pub fn new(length: usize) -> Self {
        Self { values: vec![T::ZERO; length + 1], support: Vec::new(), held: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.support.drain(..).for_each(|i| self.values[i as usize] = T::ZERO);
    }

    /// An index may then be listed twice, until a solve or [`Self::keep`].
    #[inline]
    pub fn add(&mut self, index: usize, value: T) {
        if self.values[index].is_zero() {
            self.support.push(index as u32);
        }
        self.values[index] += value;
    }

    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (usize, T)> + '_ {
        self.support.iter().map(|&i| (i as usize, self.values[i as usize]))
    }

    pub fn squared_norm(&self) -> f64 {
        self.entries().map(|(_, value)| value.rounded().powi(2)).sum()
    }

    /// Zeroes the entries that are not `wanted`, and lists each of the others once.
    #[inline]
    pub fn keep(&mut self, wanted: impl Fn(usize, T) -> bool) {
        // Taking each value out passes over an index that is listed twice.
        let mut count = 0;
        self.held.resize(self.held.len().max(self.support.len()), T::ZERO);
        for place in 0..self.support.len() {
            let i = self.support[place];
            let value = std::mem::replace(&mut self.values[i as usize], T::ZERO);
            (self.support[count], self.held[count]) = (i, value);
            count += usize::from(wanted(i as usize, value));
        }
        self.support.truncate(count);
        self.support.iter().zip(&self.held).for_each(|(&i, &held)| self.values[i as usize] = held);
    }

    /// The same after writing to `values` directly, with a tag for each entry.
    #[inline]
    pub fn list<G>(&mut self, tags: impl Iterator<Item = G>, wanted: impl Fn(G, T) -> bool) {
        // Without branches, which would be mispredicted half the time.
        let mut count = 0;
        self.support.resize(self.values.len(), 0);
        for ((value, tag), i) in self.values.iter_mut().zip(tags).zip(0..) {
            let is_wanted = wanted(tag, *value);
            *value = std::hint::select_unpredictable(is_wanted, *value, T::ZERO);
            self.support[count] = i;
            count += usize::from(is_wanted);
        }
        self.support.truncate(count);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.clear();
        other.entries().for_each(|(i, value)| self.values[i] = value);
        self.support.extend(&other.support);
    }
}

/// The sequence in which the rows are pivoted.
#[derive(Clone, Default)]
pub(super) struct Order {
    /// The row of each step; one past the last row where a pivot has moved to the end.
    rows: Vec<u32>,
    steps: Vec<u32>,
}

impl Order {
    pub fn new(rows: Vec<u32>) -> Self {
        let mut steps = vec![0; rows.len()];
        rows.iter().zip(0..).for_each(|(&row, step)| steps[row as usize] = step);
        Self { rows, steps }
    }

    pub fn move_to_end(&mut self, row: usize) {
        self.rows[self.steps[row] as usize] = self.steps.len() as u32;
        self.steps[row] = self.rows.len() as u32;
        self.rows.push(row as u32);
    }
}

/// One solve's pivots, and the size below which it takes a value for zero.
pub(super) struct Sweep<'a, T> {
    pub order: &'a Order,
    /// The inverse of each row's pivot; `None` is all 1.
    pub inverse_pivots: Option<&'a [T]>,
    pub negligible: f64,
}

#[derive(Clone, Copy, Default)]
struct Span {
    start: usize,
    length: u32,
    capacity: u32,
}

/// The entries off the diagonal, by rows or by columns, with room to change.
#[derive(Default)]
pub(super) struct Triangle<T> {
    spans: Vec<Span>,
    indices: Vec<u32>,
    values: Vec<T>,
    /// A bit for each step of the order that a solve has still to visit.
    pending: Vec<u64>,
    /// The recent share of nonzeros in results.
    density: f64,
}

impl<T: Real> Triangle<T> {
    /// From entries given as row or column, index and value.
    pub fn new(count: usize, entries: impl Iterator<Item = (u32, u32, T)> + Clone) -> Self {
        let mut spans = vec![Span::default(); count];
        entries.clone().for_each(|(outer, ..)| spans[outer as usize].capacity += 1);
        let mut total = 0;
        for span in &mut spans {
            span.start = total;
            total += span.capacity as usize;
        }
        let (indices, values) = (vec![0; total], vec![T::ZERO; total]);
        let mut triangle = Self { spans, indices, values, pending: Vec::new(), density: 0.0 };
        entries.for_each(|(outer, index, value)| triangle.push(outer as usize, index, value));
        triangle
    }

    #[inline]
    pub fn vector(&self, outer: usize) -> (&[u32], &[T]) {
        let Span { start, length, .. } = self.spans[outer];
        let span = start..start + length as usize;
        (&self.indices[span.clone()], &self.values[span])
    }

    #[inline]
    pub fn push(&mut self, outer: usize, index: u32, value: T) {
        let span = &mut self.spans[outer];
        if span.length == span.capacity {
            let old = span.start..span.start + span.length as usize;
            (span.start, span.capacity) = (self.indices.len(), 2 * span.length + 4);
            self.indices.extend_from_within(old.clone());
            self.values.extend_from_within(old);
            self.indices.resize(span.start + span.capacity as usize, 0);
            self.values.resize(self.indices.len(), T::ZERO);
        }
        let at = span.start + span.length as usize;
        (self.indices[at], self.values[at]) = (index, value);
        span.length += 1;
    }

    /// Empties a row or column, and takes its entries out of the other orientation too.
    pub fn clear(&mut self, outer: usize, transposed: &mut Self) {
        for &index in self.vector(outer).0 {
            let held = transposed.vector(index as usize).0;
            let Some(place) = held.iter().position(|&held| held as usize == outer) else {
                continue;
            };
            let span = &mut transposed.spans[index as usize];
            span.length -= 1;
            let last = span.start + span.length as usize;
            transposed.indices[span.start + place] = transposed.indices[last];
            transposed.values[span.start + place] = transposed.values[last];
        }
        self.spans[outer].length = 0;
    }

    /// Substitutes along the order or against it, and returns the work done.
    pub fn solve<const FORWARD: bool>(&mut self, x: &mut Scattered<T>, sweep: Sweep<T>) -> usize {
        let count = self.spans.len() as f64;
        let work = if self.density.max(x.support.len() as f64 / count) > DENSE {
            self.solve_dense::<FORWARD>(x, &sweep)
        } else {
            self.solve_sparse::<FORWARD>(x, &sweep)
        };
        self.density += 0.2 * (x.support.len() as f64 / count - self.density);
        work + 4 * x.support.len()
    }

    fn solve_dense<const FORWARD: bool>(&self, x: &mut Scattered<T>, sweep: &Sweep<T>) -> usize {
        let (rows, mut work) = (&sweep.order.rows, 0);
        x.support.clear();
        for step in 0..rows.len() {
            let row = rows[if FORWARD { step } else { rows.len() - 1 - step }] as usize;
            if let Some(solved) = sweep.settle(x, row) {
                let (indices, values) = self.vector(row);
                let x = x.values.as_mut_slice();
                indices.iter().zip(values).for_each(|(&i, &value)| x[i as usize] -= value * solved);
                work += indices.len();
            }
        }
        work + rows.len()
    }

    fn solve_sparse<const FORWARD: bool>(
        &mut self,
        x: &mut Scattered<T>,
        sweep: &Sweep<T>,
    ) -> usize {
        let Order { rows, steps } = sweep.order;
        let (mut pending, mut work) = (std::mem::take(&mut self.pending), 0);
        pending.resize(rows.len().div_ceil(64), 0);
        let mark = |pending: &mut [u64], row: u32| {
            let step = steps[row as usize] as usize;
            pending[step / 64] |= 1 << (step % 64);
        };
        x.support.drain(..).for_each(|row| mark(&mut pending, row));
        for word in 0..pending.len() {
            let word = if FORWARD { word } else { pending.len() - 1 - word };
            while pending[word] != 0 {
                let bits = pending[word];
                let bit = if FORWARD { bits.trailing_zeros() } else { bits.ilog2() };
                pending[word] ^= 1 << bit;
                let row = rows[64 * word + bit as usize] as usize;
                let Some(solved) = sweep.settle(x, row) else { continue };
                let (indices, values) = self.vector(row);
                for (&i, &value) in indices.iter().zip(values) {
                    x.values[i as usize] -= value * solved;
                    mark(&mut pending, i);
                }
                work += 2 * indices.len();
            }
        }
        self.pending = pending;
        work + self.pending.len()
    }
}

impl<T: Real> Sweep<'_, T> {
    /// Divides an entry by its pivot and lists it, unless it is negligible.
    #[inline]
    fn settle(&self, x: &mut Scattered<T>, row: usize) -> Option<T> {
        let value = &mut x.values[row];
        if value.magnitude() <= self.negligible {
            *value = T::ZERO;
            return None;
        }
        if let Some(inverses) = self.inverse_pivots {
            *value = *value * *inverses.get(row)?;
        }
        x.support.push(row as u32);
        Some(*value)
    }
}
