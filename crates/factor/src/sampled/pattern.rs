use std::collections::HashMap;
use std::ops::Range;

use illposed_core::Threads;

use crate::kernels::sampled::Rows;
use illposed_linalg::parallel;

/// The most threads that each scan a whole pattern.
const MOST_SCANS: usize = 4;

/// The positions of a matrix's known entries, ordered by row and then by column.
///
/// A slice of values in that order makes a sparse matrix, which the products here take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub(super) cols: usize,
    pub(super) starts: Vec<usize>,
    pub(super) columns: Vec<u32>,
}

impl Pattern {
    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.starts.len() - 1, self.cols)
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// Where one row's entries lie among all entries.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The columns of one row's entries.
    #[inline]
    pub fn columns(&self, row: usize) -> &[u32] {
        &self.columns[self.span(row)]
    }

    /// Every position, as row and column.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.shape().0)
            .flat_map(|row| self.columns(row).iter().map(move |&col| (row, col as usize)))
    }

    /// The number of entries in each row.
    pub fn row_counts(&self) -> Vec<usize> {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).collect()
    }

    /// The number of entries in each column.
    pub fn column_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.cols];
        self.columns.iter().for_each(|&col| counts[col as usize] += 1);
        counts
    }

    /// The pattern of the transpose.
    #[must_use]
    pub fn transposed(&self, threads: Threads) -> Self {
        let (starts, mut columns) = (starts_from(&self.column_counts()), vec![0; self.len()]);
        // The writes land at random, so each thread takes a range of columns and reads every row.
        let ranges =
            parallel::even_ranges(self.cols, parallel::parts(threads, self.len()).min(MOST_SCANS));
        let pieces = parallel::split(
            &mut columns,
            ranges.clone().map(|cols| starts[cols.end] - starts[cols.start]),
        );
        parallel::run(ranges.zip(pieces), |(cols, out)| {
            let mut next: Vec<usize> =
                starts[cols.clone()].iter().map(|start| start - starts[cols.start]).collect();
            self.iter().filter(|(_, col)| cols.contains(col)).for_each(|(row, col)| {
                out[next[col - cols.start]] = row as u32;
                next[col - cols.start] += 1;
            });
        });
        Self { cols: self.shape().0, starts, columns }
    }

    /// Transposes, and tells `moved` each entry's old and new place.
    pub(super) fn transposed_with(&self, mut moved: impl FnMut(usize, usize)) -> Self {
        let starts = starts_from(&self.column_counts());
        let (mut next, mut columns) = (starts.clone(), vec![0; self.len()]);
        self.iter().enumerate().for_each(|(entry, (row, col))| {
            columns[next[col]] = row as u32;
            moved(entry, next[col]);
            next[col] += 1;
        });
        Self { cols: self.shape().0, starts, columns }
    }

    /// The pattern without repeated rows, and each row's place in it.
    pub(crate) fn distinct_rows(&self) -> (Self, Vec<usize>) {
        let (mut starts, mut columns, mut seen) = (vec![0], Vec::new(), HashMap::new());
        let place = |row| {
            *seen.entry(self.columns(row)).or_insert_with(|| {
                columns.extend(self.columns(row));
                starts.push(columns.len());
                starts.len() - 2
            })
        };
        let places = (0..self.shape().0).map(place).collect();
        (Self { cols: self.cols, starts, columns }, places)
    }

    /// Runs of rows with about equal numbers of entries, where an entry costs `cost` vector
    /// operations.
    pub(crate) fn row_ranges(
        &self,
        threads: Threads,
        cost: usize,
    ) -> impl Iterator<Item = Range<usize>> + Clone {
        let parts = parallel::parts(threads, self.len() * cost);
        let boundary = move |part: usize| match part {
            _ if part == parts => self.shape().0,
            _ => self.starts.partition_point(|&start| start < part * self.len() / parts),
        };
        (0..parts).map(move |part| boundary(part)..boundary(part + 1))
    }

    /// Where the entries of a run of rows lie among all entries.
    pub(crate) fn entries_of(&self, rows: &Range<usize>) -> Range<usize> {
        self.starts[rows.start]..self.starts[rows.end]
    }

    pub(crate) fn run(&self, rows: &Range<usize>) -> Rows<'_> {
        Rows {
            starts: &self.starts[rows.start..=rows.end],
            columns: &self.columns[self.entries_of(rows)],
        }
    }
}

/// The running totals of `counts`, from 0 to their sum.
pub(super) fn starts_from(counts: &[usize]) -> Vec<usize> {
    let totals = counts.iter().scan(0, |total, count| {
        *total += count;
        Some(*total)
    });
    std::iter::once(0).chain(totals).collect()
}
