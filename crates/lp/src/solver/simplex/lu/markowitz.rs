//! Elimination that keeps the factors sparse, by the rule of Markowitz (1957) with a threshold.

use super::buckets::Buckets;
use super::dense::Block;
use super::elimination::{Abandoned, Demands, Elimination, Entry};
use crate::real::Real;
use crate::vectors::Vectors;

/// A pivot is at least this share of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
/// Rows and columns searched for each pivot. More find little less fill (Zlatev, 1980).
const SEARCHED: usize = 4;
/// From this share of nonzeros, dense elimination is faster.
const DENSE: f64 = 0.3;
/// A block with no more rows than this is quick either way, and stays sparser by Markowitz.
const SMALL_BLOCK: usize = 30;
/// A dense pivot takes about this part of a unit of work for each cell.
const DENSE_SPEEDUP: usize = 16;
/// Pivots between looks at the size and the clock.
const CHECK_EVERY: usize = 32;

/// Eliminates the singletons among the `candidates`, and then the nucleus that they leave.
pub(super) fn eliminate<T: Real>(
    columns: &Vectors,
    row_count: usize,
    candidates: &[u32],
    demands: Demands,
) -> Result<Elimination<T>, Abandoned> {
    let columns = Vectors::collect(candidates.iter().map(|&j| columns.vector(j as usize)));
    let work = 15 * columns.nonzeros();
    let mut out = Elimination::new(demands, work);
    let (row_is_open, column_is_open) = out.take_singletons(&columns, row_count);

    let mut nucleus = Nucleus::new((0..row_count as u32).filter(|&i| row_is_open[i as usize]));
    let mut local = vec![0; row_count];
    nucleus.row_names.iter().zip(0..).for_each(|(&row, place)| local[row as usize] = place);
    for j in (0..columns.count()).filter(|&j| column_is_open[j]) {
        let mut open = Vec::with_capacity(2 * columns.length(j));
        for (i, value) in columns.vector(j) {
            if row_is_open[i] {
                open.push((local[i], T::from(value)));
            } else {
                out.upper.push(Entry { row: i as u32, column: j as u32, value: value.into() });
            }
        }
        nucleus.add_column(j as u32, open);
    }
    nucleus.eliminate(&mut out)?;
    Ok(out)
}

/// The part of the matrix that is still to be eliminated, with indices of its own.
struct Nucleus<T> {
    pub row_names: Vec<u32>,
    column_names: Vec<u32>,
    columns: Vec<Vec<(u32, T)>>,
    /// The columns in which each row has entries.
    rows: Vec<Vec<u32>>,
    /// The largest magnitude in each column.
    largest: Vec<f64>,
    nonzeros: usize,
}

struct Counts {
    rows: Buckets,
    columns: Buckets,
}

/// The pivot's column over the pivot, scattered.
struct Multipliers<T> {
    rows: Vec<u32>,
    values: Vec<T>,
    /// Set for each of `rows`, until the column being updated is found to have an entry there.
    fills: Vec<bool>,
}

impl<T: Real> Nucleus<T> {
    pub fn new(row_names: impl Iterator<Item = u32>) -> Self {
        let row_names: Vec<_> = row_names.collect();
        let rows = vec![Vec::new(); row_names.len()];
        Self {
            row_names,
            column_names: vec![],
            columns: vec![],
            rows,
            largest: vec![],
            nonzeros: 0,
        }
    }

    pub fn add_column(&mut self, name: u32, entries: Vec<(u32, T)>) {
        entries.iter().for_each(|&(i, _)| self.rows[i as usize].push(self.columns.len() as u32));
        self.nonzeros += entries.len();
        self.largest.push(largest(&entries));
        self.column_names.push(name);
        self.columns.push(entries);
    }

    pub fn eliminate(mut self, out: &mut Elimination<T>) -> Result<(), Abandoned> {
        let (height, width) = (self.rows.len(), self.columns.len());
        let mut counts = Counts {
            rows: Buckets::new(self.rows.iter().map(Vec::len), width),
            columns: Buckets::new(self.columns.iter().map(Vec::len), height),
        };
        let mut multipliers =
            Multipliers { rows: vec![], values: vec![T::ZERO; height], fills: vec![false; height] };
        out.work += 100 * (height + width);
        let (mut checked_at, mut barren) = (out.work, Vec::new());
        while counts.columns.len > 0 {
            let cells = counts.rows.len * counts.columns.len;
            if self.nonzeros as f64 > DENSE * cells as f64 && counts.rows.len > SMALL_BLOCK {
                out.check(cells, 0)?;
                return self.into_block().eliminate(out);
            }
            if out.pivots.len().is_multiple_of(CHECK_EVERY) {
                // Pivots only grow dearer, until the rest is dense.
                let left = counts.rows.len.min(counts.columns.len);
                let recent =
                    (out.work - std::mem::replace(&mut checked_at, out.work)) / CHECK_EVERY;
                out.check(self.nonzeros, left * recent.min(cells / DENSE_SPEEDUP))?;
            }
            let Some((i, j)) = self.search(&counts, &mut barren) else { break };
            // They go to the back until they change, or each search would try them again.
            barren.drain(..).for_each(|row| counts.rows.set(row, width));
            let column = std::mem::take(&mut self.columns[j]);
            counts.columns.set(j, 0);
            column.iter().for_each(|&(k, _)| remove(&mut self.rows[k as usize], j));
            self.nonzeros -= column.len();
            if self.largest[j] >= out.demands.least_pivot {
                self.record_column((i, j), &column, &mut multipliers, out);
                for other in std::mem::take(&mut self.rows[i]) {
                    self.update((i, other as usize), &mut multipliers, &mut counts, out);
                }
            }
            for &(k, _) in &column {
                counts.rows.set(k as usize, self.rows[k as usize].len());
                multipliers.fills[k as usize] = false;
            }
        }
        Ok(())
    }

    /// The row and column of an entry that is large enough and causes little fill. Lists the rows
    /// that were searched in vain.
    fn search(&self, counts: &Counts, barren: &mut Vec<usize>) -> Option<(usize, usize)> {
        let (mut best, mut least_fill, mut searched) = (None, usize::MAX, 0);
        for count in 1..=self.rows.len().max(self.columns.len()) {
            let unbeatable = (count - 1) * (count - 1);
            for j in counts.columns.with_count(count) {
                for &(i, value) in &self.columns[j] {
                    let fill = (count - 1) * (self.rows[i as usize].len() - 1);
                    if fill < least_fill && value.magnitude() >= THRESHOLD * self.largest[j] {
                        (best, least_fill) = (Some((i as usize, j)), fill);
                    }
                }
                searched += 1;
                if best.is_some() && (searched >= SEARCHED || least_fill <= unbeatable) {
                    return best;
                }
            }
            for i in counts.rows.with_count(count) {
                for j in self.rows[i].iter().map(|&j| j as usize) {
                    let fill = (self.rows[i].len() - 1) * (self.columns[j].len() - 1);
                    let is_pivot = |&(k, value): &(u32, T)| {
                        k as usize == i && value.magnitude() >= THRESHOLD * self.largest[j]
                    };
                    if fill < least_fill && self.columns[j].iter().any(is_pivot) {
                        (best, least_fill) = (Some((i, j)), fill);
                    }
                }
                barren.extend(best.is_none().then_some(i));
                searched += 1;
                if best.is_some() && (searched >= SEARCHED || least_fill <= unbeatable) {
                    return best;
                }
            }
            if best.is_some() && least_fill <= count * count {
                break;
            }
        }
        best
    }

    fn record_column(
        &self,
        (i, j): (usize, usize),
        column: &[(u32, T)],
        multipliers: &mut Multipliers<T>,
        out: &mut Elimination<T>,
    ) {
        let pivot = column.iter().find(|(k, _)| *k as usize == i).map_or(T::ZERO, |entry| entry.1);
        let row = self.row_names[i];
        out.pivots.push(Entry { row, column: self.column_names[j], value: pivot });
        multipliers.rows.clear();
        for &(k, value) in column.iter().filter(|(k, _)| *k as usize != i) {
            let value = value / pivot;
            out.lower.push(Entry { row: self.row_names[k as usize], column: row, value });
            multipliers.rows.push(k);
            (multipliers.values[k as usize], multipliers.fills[k as usize]) = (value, true);
        }
    }

    /// Moves column `j`'s entry in the pivot row `i` to U, and subtracts that multiple of the
    /// pivot's column.
    fn update(
        &mut self,
        (i, j): (usize, usize),
        multipliers: &mut Multipliers<T>,
        counts: &mut Counts,
        out: &mut Elimination<T>,
    ) {
        let column = &mut self.columns[j];
        let before = column.len();
        let Some(place) = column.iter().position(|(k, _)| *k as usize == i) else { return };
        let factor = column.swap_remove(place).1;
        out.upper.push(Entry {
            row: self.row_names[i],
            column: self.column_names[j],
            value: factor,
        });
        let mut place = 0;
        while let Some((k, value)) = column.get_mut(place) {
            let k = *k as usize;
            place += 1;
            if std::mem::take(&mut multipliers.fills[k]) {
                let noise = 4.0 * T::EPSILON * value.magnitude();
                *value -= factor * multipliers.values[k];
                if value.magnitude() <= noise {
                    place -= 1;
                    column.swap_remove(place);
                    remove(&mut self.rows[k], j);
                }
            }
        }
        for &k in &multipliers.rows {
            if std::mem::replace(&mut multipliers.fills[k as usize], true) {
                column.push((k, -factor * multipliers.values[k as usize]));
                self.rows[k as usize].push(j as u32);
            }
        }
        self.largest[j] = largest(column);
        self.nonzeros = self.nonzeros + column.len() - before;
        counts.columns.set(j, column.len());
        out.work += 30 + 4 * (before + multipliers.rows.len());
    }

    fn into_block(self) -> Block<T> {
        let (mut places, mut row_names) = (vec![0; self.rows.len()], Vec::new());
        for i in (0..self.rows.len()).filter(|&i| !self.rows[i].is_empty()) {
            places[i] = row_names.len();
            row_names.push(self.row_names[i]);
        }
        let named = self.column_names.into_iter().zip(self.columns);
        let mut named: Vec<_> = named.filter(|(_, column)| !column.is_empty()).collect();
        // Short columns first keep some zeros in the factors.
        named.sort_by_key(|(_, column)| column.len());
        let mut values = vec![T::ZERO; row_names.len() * named.len()];
        for ((_, column), dense) in named.iter().zip(values.chunks_mut(row_names.len())) {
            column.iter().for_each(|&(i, value)| dense[places[i as usize]] = value);
        }
        Block { row_names, column_names: named.into_iter().map(|(name, _)| name).collect(), values }
    }
}

fn largest<T: Real>(column: &[(u32, T)]) -> f64 {
    let larger = |most: f64, next: f64| if next > most { next } else { most };
    column.iter().map(|(_, value)| value.magnitude()).fold(0.0, larger)
}

fn remove(row: &mut Vec<u32>, column: usize) {
    if let Some(place) = row.iter().position(|&j| j as usize == column) {
        row.swap_remove(place);
    }
}
