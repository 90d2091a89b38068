//! Gaussian elimination on any number of columns, of which it keeps an independent set.
//!
//! Singletons go first, since they change nothing else and are most of a typical basis. What they
//! leave, the nucleus, is eliminated by [`markowitz`](super::markowitz).

use illposed_core::Deadline;

use super::markowitz::Nucleus;
use crate::lines::Lines;
use crate::real::Real;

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
    pub fn run(
        columns: &Lines,
        row_count: usize,
        candidates: &[u32],
        demands: Demands,
    ) -> Result<Self, Abandoned> {
        let columns = Lines::collect(candidates.iter().map(|&j| columns.line(j as usize)));
        let work = 15 * columns.nonzeros();
        let mut this = Self { pivots: vec![], lower: vec![], upper: vec![], demands, work };
        let (row_is_open, column_is_open) = this.take_singletons(&columns, row_count);

        let mut nucleus = Nucleus::new((0..row_count as u32).filter(|&i| row_is_open[i as usize]));
        let mut local = vec![0; row_count];
        nucleus.row_names.iter().zip(0..).for_each(|(&row, place)| local[row as usize] = place);
        for j in (0..columns.count()).filter(|&j| column_is_open[j]) {
            let mut open = Vec::with_capacity(2 * columns.length(j));
            for (i, value) in columns.line(j) {
                if row_is_open[i] {
                    open.push((local[i], T::from(value)));
                } else {
                    this.upper.push(Entry { row: i as u32, column: j as u32, value: value.into() });
                }
            }
            nucleus.add_column(j as u32, open);
        }
        nucleus.eliminate(&mut this)?;
        Ok(this)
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
    fn take_singletons(&mut self, columns: &Lines, row_count: usize) -> (Vec<bool>, Vec<bool>) {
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
            for (k, value) in columns.line(j).filter(|&(k, _)| k != i) {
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
    lines: &'a Lines,
    is_open: Vec<bool>,
    /// The open entries of each line.
    counts: Vec<u32>,
    singletons: Vec<u32>,
}

impl<'a> Side<'a> {
    fn new(lines: &'a Lines) -> Self {
        let counts: Vec<_> = (0..lines.count()).map(|line| lines.length(line) as u32).collect();
        let singletons = (0..counts.len() as u32).filter(|&k| counts[k as usize] == 1).collect();
        Self { lines, is_open: vec![true; counts.len()], counts, singletons }
    }

    /// An open line with one open entry, and that entry's index and value.
    fn singleton(&mut self, across: &Self) -> Option<(usize, usize, f64)> {
        loop {
            let line = self.singletons.pop()? as usize;
            if self.is_open[line]
                && let Some((index, value)) =
                    self.lines.line(line).find(|&(k, _)| across.is_open[k])
            {
                return Some((line, index, value));
            }
        }
    }

    fn close(&mut self, line: usize, across: &mut Self) {
        self.is_open[line] = false;
        for (index, _) in self.lines.line(line) {
            across.counts[index] -= 1;
            if across.counts[index] == 1 {
                across.singletons.push(index as u32);
            }
        }
    }
}
