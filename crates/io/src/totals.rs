//! Rows and columns that sum up the others, and so hold no data of their own.
//!
//! A name suggests one, and the numbers decide.

use crate::error::Excerpt;
use crate::{Matrix, Note, ReadOptions, Setting, location};

const WORDS: [&str; 22] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "summe",
    "gesamt",
    "insgesamt",
    "mittelwert",
    "totale",
    "totaal",
    "somme",
    "moyenne",
    "suma",
    "promedio",
    "razem",
    "Итого",
    "合计",
    "合計",
    "平均",
];
/// Each name that proves to be data costs a pass over the table. After this many, only the last
/// few rows or columns are still tried.
const MOST_TRIES: usize = 32;
/// The relative error of adding doubles, or of printing them with the ten digits of a spreadsheet.
const EXACT: f64 = 1e-9;
/// The share of a total that the rounding of its terms may explain. Without this bound, any item of
/// a survey would pass for the mean of the others.
const MOST_ROUNDING: f64 = 0.01;
/// Without a name, a last row must sum up at least this many, which no row does by chance.
const FEWEST_TERMS_WITHOUT_NAME: usize = 4;

/// Whether `name` is one like `Total`, `Grand total:` or `row_mean`. pandas calls its margins `All`.
pub fn suggests(name: &str) -> bool {
    name.eq_ignore_ascii_case("all") || name.split(|c: char| !c.is_alphabetic()).any(is_word)
}

fn is_word(word: &str) -> bool {
    WORDS.iter().any(|known| word.eq_ignore_ascii_case(known))
}

#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Rows,
    Columns,
}

/// The rows of a table, or its columns.
struct Slices<'a> {
    matrix: &'a Matrix,
    axis: Axis,
}

/// Leaves out the totals among the rows `named` and among the columns, and gives those rows. The
/// columns of a regression wait until its response is known.
pub fn leave_out(matrix: &mut Matrix, named: &[usize], options: &ReadOptions) -> Vec<usize> {
    if options.keep_totals {
        return Vec::new();
    }
    let rows = Slices { matrix, axis: Axis::Rows };
    let mut totals = rows.totals(named, None);
    // In a bare matrix, such a row may be an equation with its own right-hand side.
    if totals.is_empty()
        && (matrix.labels.rows.is_some() || options.is_regression)
        && rows.ends_in_sums()
    {
        totals.push(matrix.shape.0 - 1);
    }
    let notes = rows.notes(&totals, options);
    matrix.notes.extend(notes);
    let label = |row: usize| matrix.labels.rows.as_ref().map(|names| names[row].clone());
    matrix.total_rows = totals.iter().map(|&row| (row, label(row))).collect();
    matrix.remove_rows(&totals);
    if !options.is_regression {
        let columns = columns(matrix, None, options);
        matrix.remove_columns(&columns);
    }
    totals
}

/// The columns that are totals, with a note on `matrix`. The `response` of a regression is none.
pub fn columns(matrix: &mut Matrix, response: Option<usize>, options: &ReadOptions) -> Vec<usize> {
    let names = matrix.labels.columns.iter().flatten().enumerate();
    let named = names.filter(|&(column, name)| suggests(name) && Some(column) != response);
    let named: Vec<_> = named.map(|(column, _)| column).collect();
    let columns = Slices { matrix, axis: Axis::Columns };
    let totals = columns.totals(&named, response);
    let notes = if response == Some(matrix.shape.1 - 1) && totals.is_empty() {
        None
    } else {
        columns.notes(&totals, options)
    };
    matrix.notes.extend(notes);
    totals
}

impl Slices<'_> {
    /// How many there are, and how many cells each has.
    fn shape(&self) -> (usize, usize) {
        let (rows, columns) = self.matrix.shape;
        if self.axis == Axis::Rows { (rows, columns) } else { (columns, rows) }
    }

    fn get(&self, slice: usize, cell: usize) -> Option<f64> {
        if self.axis == Axis::Rows {
            self.matrix.get(slice, cell)
        } else {
            self.matrix.get(cell, slice)
        }
    }

    /// Those of `named` that sum up the slices since the total before them, or all the others.
    fn totals(&self, named: &[usize], response: Option<usize>) -> Vec<usize> {
        let (count, mut totals) = (self.shape().0, Vec::<usize>::new());
        for (tried, &slice) in named.iter().enumerate() {
            if tried - totals.len() > MOST_TRIES && slice + MOST_TRIES < count {
                continue;
            }
            let group: Vec<_> = (totals.last().map_or(0, |last| last + 1)..slice).collect();
            let sums_up_all_but = |spared: Option<usize>| {
                let is_term = |other: &usize| {
                    let totals = if *other < slice { &totals[..] } else { named };
                    totals.binary_search(other).is_err() && Some(*other) != spared
                };
                self.sums_up(slice, &(0..count).filter(is_term).collect::<Vec<_>>())
            };
            if self.sums_up(slice, &group)
                || sums_up_all_but(None)
                || (response.is_some() && sums_up_all_but(response))
            {
                totals.push(slice);
            }
        }
        totals
    }

    /// A row of totals may also hold ratios, so half its cells must agree. A column has one
    /// formula, so nine in ten must.
    fn sums_up(&self, total: usize, terms: &[usize]) -> bool {
        let (fewest_terms, hits_a_miss) =
            if self.axis == Axis::Rows && self.shape().1 > 1 { (1, 1) } else { (2, 9) };
        let (mut hits, mut misses) = (0, 0);
        for cell in 0..self.shape().1 {
            let Some(found) = self.get(total, cell) else { continue };
            let known: Vec<_> = terms.iter().filter_map(|&term| self.get(term, cell)).collect();
            if is_sum_or_mean(found, &known) {
                hits += usize::from(found != 0.0);
            } else if known.len() == terms.len() {
                // With a gap, the total may include what is unknown to us.
                misses += 1;
            }
            if misses > hits + MOST_TRIES {
                return false;
            }
        }
        terms.len() >= fewest_terms && hits > 0 && hits >= hits_a_miss * misses
    }

    fn ends_in_sums(&self) -> bool {
        let (last, cells) = (self.shape().0 - 1, self.shape().1);
        let is_sum = |cell| {
            let (sum, count) = (0..last)
                .filter_map(|term| self.get(term, cell))
                .filter(|it| *it != 0.0)
                .fold((0.0, 0), |(sum, count), it| (sum + it, count + 1));
            self.get(last, cell).is_some_and(|found| {
                count >= FEWEST_TERMS_WITHOUT_NAME && (found - sum).abs() < EXACT * found.abs()
            })
        };
        cells > 1 && (0..cells).all(is_sum)
    }

    /// What was left out, or else a warning of a last slice that only has the name of a total.
    fn notes(&self, totals: &[usize], options: &ReadOptions) -> Option<Note> {
        let labels = &self.matrix.labels;
        let (noun, names) = if self.axis == Axis::Rows {
            ("row", &labels.rows)
        } else {
            ("column", &labels.columns)
        };
        if totals.is_empty() {
            let [_, _, .., last] = names.as_deref()? else { return None };
            let is_bare =
                is_word(last.trim_end_matches(':')) || last.eq_ignore_ascii_case("grand total");
            return is_bare.then(|| {
                Note::doubt(format!(
                    "{noun} {} is not the sum or the mean of the others, so it was taken as data",
                    Excerpt(last)
                ))
            });
        }
        let describe = |&slice: &usize| {
            if self.axis == Axis::Rows {
                labels.describe_row(slice)
            } else {
                labels.describe_column(slice)
            }
        };
        let listed = location::listed(&totals.iter().map(describe).collect::<Vec<_>>());
        let keep = options.naming.of(Setting::KeepTotals);
        Some(Note::doubt(match totals {
            [_] => format!("{noun} {listed} sums up the others and was left out; {keep} keeps it"),
            _ => format!("{noun}s {listed} sum up the others and were left out; {keep} keeps them"),
        }))
    }
}

/// Allows for the rounding that the digits of `found` and of the terms show.
fn is_sum_or_mean(found: f64, terms: &[f64]) -> bool {
    let (sum, count): (f64, _) = (terms.iter().sum(), terms.len() as f64);
    let magnitude: f64 = terms.iter().map(|term| term.abs()).sum();
    let unit = terms.iter().map(|&term| last_place(term)).fold(1.0, f64::min);
    [1.0, count].into_iter().any(|divisor| {
        let of_terms = (unit * count.sqrt() / divisor).min(MOST_ROUNDING * found.abs());
        // A sum shows as many decimals as its terms, and a mean may show any number.
        let own = if divisor == 1.0 { 0.0 } else { last_place(found).min(unit) / 2.0 };
        (found - sum / divisor).abs() <= EXACT * magnitude / divisor + of_terms + own
    })
}

/// 0.01 for 3.25, 1 for a whole number, and 0 if the decimals do not end.
fn last_place(value: f64) -> f64 {
    let ends_at = |scale: &f64| (value * scale).round() / scale == value;
    (0..10).map(|decimals| 10_f64.powi(decimals)).find(ends_at).map_or(0.0, f64::recip)
}
