//! Gaussian elimination on any number of columns, of which it keeps an independent set.
//!
//! Singletons go first, since they change nothing else and are most of a typical basis. What they
//! leave, the nucleus, is eliminated by [`markowitz`](super::markowitz).

use illposed_core::Deadline;

use crate::real::Real;
use crate::vectors::Vectors;

/// What a factorisation must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Demands {
    /// A column with nothing larger left is taken as dependent.
    pub least_pivot: f64,
    pub most_entries: usize,
    pub most_work: usize,
    pub deadline: Deadline,
}

/// The factors grew too large or too costly, or time ran out.
#[derive(Debug)]
pub(crate) struct Abandoned;

#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    pub row: u32,
    pub column: u32,
    pub value: T,
}

pub(super) struct Elimination<T> {
    /// In the order of elimination. Their columns are places among the candidates.
    pub pivots: Vec<Entry<T>>,
    /// The multipliers. A column here is named by the row of its pivot.
    pub lower: Vec<Entry<T>>,
    /// Columns are places among the candidates, and may be dependent ones.
    pub upper: Vec<Entry<T>>,
    pub demands: Demands,
    pub work: usize,
}

impl<T: Real> Elimination<T> {
    /// With no pivots yet.
    pub fn new(demands: Demands, work: usize) -> Self {
        Self { pivots: vec![], lower: vec![], upper: vec![], demands, work }
    }

    /// Stops if time is up, or if the demands are exceeded with what is still to come.
    pub fn check(&self, more_entries: usize, more_work: usize) -> Result<(), Abandoned> {
        let fits = self.lower.len() + self.upper.len() + more_entries <= self.demands.most_entries;
        if fits
            && self.work + more_work <= self.demands.most_work
            && !self.demands.deadline.has_passed()
        {
            Ok(())
        } else {
            Err(Abandoned)
        }
    }

    /// Returns which rows and which columns are left.
    pub fn take_singletons(
        &mut self,
        columns: &Vectors,
        row_count: usize,
    ) -> (Vec<bool>, Vec<bool>) {
        let rows = columns.transposed(row_count);
        let (mut row_side, mut column_side) = (Side::new(&rows), Side::new(columns));
        loop {
            let (i, j, value) = if let Some((j, i, value)) = column_side.singleton(&row_side) {
                (i, j, value)
            } else if let Some(singleton) = row_side.singleton(&column_side) {
                singleton
            } else {
                return (row_side.is_open, column_side.is_open);
            };
            if value.abs() < self.demands.least_pivot {
                continue;
            }
            let (row, column, pivot) = (i as u32, j as u32, T::from(value));
            self.pivots.push(Entry { row, column, value: pivot });
            for (k, value) in columns.vector(j).filter(|&(k, _)| k != i) {
                let (other, value) = (k as u32, T::from(value));
                if row_side.is_open[k] {
                    self.lower.push(Entry { row: other, column: row, value: value / pivot });
                } else {
                    self.upper.push(Entry { row: other, column, value });
                }
            }
            row_side.close(i, &mut column_side);
            column_side.close(j, &mut row_side);
        }
    }
}

/// The rows or the columns, during the search for singletons.
struct Side<'a> {
    vectors: &'a Vectors,
    is_open: Vec<bool>,
    /// The open entries of each row or column.
    counts: Vec<u32>,
    singletons: Vec<u32>,
}

impl<'a> Side<'a> {
    fn new(vectors: &'a Vectors) -> Self {
        let counts: Vec<_> =
            (0..vectors.count()).map(|outer| vectors.length(outer) as u32).collect();
        let singletons = (0..counts.len() as u32).filter(|&k| counts[k as usize] == 1).collect();
        Self { vectors, is_open: vec![true; counts.len()], counts, singletons }
    }

    /// An open row or column with one open entry, and that entry's index and value.
    fn singleton(&mut self, across: &Self) -> Option<(usize, usize, f64)> {
        loop {
            let outer = self.singletons.pop()? as usize;
            if self.is_open[outer]
                && let Some((index, value)) =
                    self.vectors.vector(outer).find(|&(k, _)| across.is_open[k])
            {
                return Some((outer, index, value));
            }
        }
    }

    fn close(&mut self, outer: usize, across: &mut Self) {
        self.is_open[outer] = false;
        for (index, _) in self.vectors.vector(outer) {
            across.counts[index] -= 1;
            if across.counts[index] == 1 {
                across.singletons.push(index as u32);
            }
        }
    }
}
