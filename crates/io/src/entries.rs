//! Collects the entries that a file lists, and puts them in order.

use crate::error::Fault;
use crate::{Labels, ReadOptions, Repeats, Setting};

/// Slices up to this length are sorted by insertion.
const SHORT: usize = 24;
/// A slice of up to 2^this entries fits the cache, and is dealt into about a bin an entry.
const CACHED_BITS: u32 = 15;
/// A longer one is dealt into 2^this bins, since writing to many places at once is slow.
const UNCACHED_BITS: u32 = 9;

/// An entry as a file lists it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
    pub line: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// Entries in the file's order.
#[derive(Default)]
pub(crate) struct Entries {
    known: Vec<Known>,
    /// How many lines each entry lies below the one before. 255 carries over to the next byte.
    steps: Vec<u8>,
    last_line: usize,
    last_row: u32,
}

impl Entries {
    /// The most memory that an entry takes: itself, its line, and its copy while sorting.
    pub const BYTES_EACH: usize = 2 * size_of::<Known>() + 1;

    #[inline(always)]
    pub fn push(&mut self, Entry { row, column, value, line }: Entry) {
        let mut step = line.saturating_sub(self.last_line);
        while step >= 255 {
            self.steps.push(255);
            step -= 255;
        }
        self.steps.push(step as u8);
        (self.last_line, self.last_row) = (line, self.last_row.max(row));
        self.known.push(Known { row, column, value });
    }

    pub fn positions(&self) -> Vec<(usize, usize)> {
        self.known.iter().map(|at| (at.row as usize, at.column as usize)).collect()
    }

    /// The entries by row and then column, with repeats merged.
    pub fn into_sorted(
        mut self,
        shape: (usize, usize),
        options: &ReadOptions,
        labels: &Labels,
    ) -> Result<Vec<Known>, Fault> {
        let key = |at: &Known| u64::from(at.row) * shape.1 as u64 + u64::from(at.column);
        if self.known.is_sorted_by(|a, b| key(a) < key(b)) {
            self.known.shrink_to_fit();
            return Ok(self.known);
        }
        let mut sorted = Vec::new();
        let most = (u64::from(self.last_row) + 1) * shape.1 as u64;
        sort_into(&self.known, &mut sorted, (0, most), key);
        let (mut kept, mut start) = (0, 0);
        while let Some(&first) = sorted.get(start) {
            let count = sorted[start..].iter().take_while(|at| key(at) == key(&first)).count();
            let value = merge(&sorted[start..start + count], options.repeats);
            let value = value.map_err(|clash| self.refuse(first, clash, options, labels))?;
            sorted[kept] = Known { value, ..first };
            (kept, start) = (kept + 1, start + count);
        }
        sorted.truncate(kept);
        Ok(sorted)
    }

    /// Finds the lines on which `value` clashes with `first`.
    fn refuse(&self, first: Known, value: f64, options: &ReadOptions, labels: &Labels) -> Fault {
        let lines = self.steps.iter().scan(0, |line, &step| {
            *line += usize::from(step);
            Some((step < 255).then_some(*line))
        });
        let listed = self.known.iter().zip(lines.flatten());
        let mut same = listed.filter(|(at, _)| (at.row, at.column) == (first.row, first.column));
        let first_line = same.next().map_or(0, |(_, line)| line);
        let line = same.find(|(at, _)| at.value == value).map_or(0, |(_, line)| line);
        let row = labels.describe_row(first.row as usize);
        let column = labels.describe_column(first.column as usize);
        let [last, mean] =
            [Repeats::Last, Repeats::Mean].map(|it| options.naming.of(Setting::Repeats(it)));
        let cause = match options.repeats {
            Repeats::Sum | Repeats::Mean => {
                format!("the entries of row {row}, column {column} sum to infinity")
            }
            // The entries of a binary file have no lines.
            _ if line == 0 => format!(
                "row {row}, column {column} is stored as both {:?} and {value:?}; \
                 call sum_duplicates() before saving if they add up, or add {last} or {mean}",
                first.value
            ),
            _ => format!(
                "row {row}, column {column} is {value:?} here but {:?} on line {first_line}; \
                 keep one of them, or add {last} or {mean}",
                first.value
            ),
        };
        if line == 0 { Fault::new(cause) } else { Fault::at(line, cause) }
    }
}

impl From<Vec<Entry>> for Entries {
    fn from(listed: Vec<Entry>) -> Self {
        let mut entries = Self { known: Vec::with_capacity(listed.len()), ..Self::default() };
        listed.into_iter().for_each(|entry| entries.push(entry));
        entries
    }
}

/// The one value of an entry that is `listed` once or more, or else a value that does not fit.
#[inline]
fn merge(listed: &[Known], repeats: Repeats) -> Result<f64, f64> {
    let (first, last) = (listed[0].value, listed[listed.len() - 1].value);
    let mut values = listed.iter().map(|at| at.value);
    match repeats {
        Repeats::MustAgree => values.find(|&value| value != first).map_or(Ok(first), Err),
        Repeats::Sum => Some(values.sum()).filter(|sum: &f64| sum.is_finite()).ok_or(last),
        Repeats::Last => Ok(last),
        Repeats::Mean => {
            Some(values.sum::<f64>() / listed.len() as f64).filter(|it| it.is_finite()).ok_or(last)
        }
    }
}

/// A stable radix sort, leading digit first. Its bins span the keys from `least` to `most`, so its
/// memory does not depend on the matrix's shape.
fn sort_into(
    from: &[Known],
    to: &mut Vec<Known>,
    (least, most): (u64, u64),
    key: impl Fn(&Known) -> u64 + Copy,
) {
    to.clear();
    if least >= most {
        return to.extend_from_slice(from);
    }
    let length_bits = from.len().ilog2() + 1;
    let bits = if length_bits <= CACHED_BITS { length_bits + 1 } else { UNCACHED_BITS };
    let shift = ((most - least).ilog2() + 1).saturating_sub(bits);
    let bin = |at: &Known| ((key(at) - least) >> shift) as usize;

    let mut next = vec![0; ((most - least) >> shift) as usize + 1];
    from.iter().for_each(|at| next[bin(at)] += 1);
    let (mut start, mut fullest) = (0, 0);
    for count in &mut next {
        fullest = fullest.max(*count);
        start += std::mem::replace(count, start);
    }
    to.resize(from.len(), from[0]);
    for at in from {
        let place = &mut next[bin(at)];
        to[*place] = *at;
        *place += 1;
    }

    let (mut spare, mut sorted_to) = (Vec::new(), 0);
    if fullest > SHORT {
        let mut start = 0;
        for end in next {
            if end - start > SHORT {
                insertion_sort(&mut to[sorted_to..start], key);
                let crowd = &mut to[start..end];
                if crowd.len() > from.len().max(1 << 20) / 16 {
                    // A spare copy of most entries would break the promise of `BYTES_EACH`.
                    crowd.sort_by_key(key);
                } else if !crowd.is_sorted_by_key(key) {
                    let span = crowd
                        .iter()
                        .map(key)
                        .fold((u64::MAX, 0), |(a, b), key| (a.min(key), b.max(key)));
                    sort_into(crowd, &mut spare, span, key);
                    crowd.copy_from_slice(&spare);
                }
                sorted_to = end;
            }
            start = end;
        }
    }
    insertion_sort(&mut to[sorted_to..], key);
}

/// Quick where no entry is far from its place.
fn insertion_sort(entries: &mut [Known], key: impl Fn(&Known) -> u64) {
    for index in 1..entries.len() {
        let (entry, mut place) = (entries[index], index);
        while place > 0 && key(&entries[place - 1]) > key(&entry) {
            entries[place] = entries[place - 1];
            place -= 1;
        }
        entries[place] = entry;
    }
}
