//! Snapshots and `--check`: the part of a figure that must be the same on every machine.
//!
//! Processors round differently, and a chaotic run amplifies that. So where numbers have moved,
//! [`trace`] and [`grid`] ask whether rounding could have moved them.

mod grid;
mod trace;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use illposed_core::Rounding;

use super::record::Record;
use super::sheet::Sheet;
use super::{Claim, Output, Verdict};

/// The names of a key that counts a run's steps.
const STEPS: [&str; 3] = ["step", "iteration", "at"];

/// How a figure differs from the committed one.
#[derive(Default)]
pub(super) struct Differences {
    /// What rounding cannot explain.
    pub changes: Vec<String>,
    /// How many numbers and verdicts moved as rounding can move them.
    pub drifts: usize,
}

type Cells = Vec<String>;

/// The committed and the recomputed numbers, which have the same columns.
struct Sheets<'a> {
    old: &'a Sheet,
    new: &'a Sheet,
    keys: Vec<usize>,
    tolerance: f64,
}

/// The rounded numbers and the verdicts.
pub(super) fn snapshot(output: &Output) -> Result<String> {
    let sheet = reproducible(Sheet::of(&output.numbers)?, output);
    // Keys that `--check` could not use should fail here already.
    key_columns(&sheet, output)?;
    let rounding = Rounding::default().digits(output.digits);
    let sheet = sheet.map_numbers(&output.keys, |number| rounding.format(number));
    Ok(format!("{}\n{}", sheet.to_csv()?, verdicts(&output.claims).join("\n")))
}

/// Compares `output` with the files in `folder`.
pub(super) fn differences(output: &Output, folder: &Path) -> Result<Differences> {
    let (path, mut found) = (folder.join(format!("{}.csv", output.id)), Differences::default());
    let Some(record) = Record::read(folder, output.id)?.filter(|_| path.exists()) else {
        found.changes.push("has not been generated".into());
        return Ok(found);
    };
    let committed =
        Sheet::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let old = &reproducible(committed, output);
    let new = &reproducible(Sheet::of(&output.numbers)?, output);

    if old.header == new.header {
        let keys = key_columns(old, output).and(key_columns(new, output)).context(output.id)?;
        let steps = keys.iter().copied().find(|&key| STEPS.contains(&new.header[key].as_str()));
        let sheets = Sheets { old, new, keys, tolerance: output.tolerance };
        match steps {
            Some(steps) => trace::compare(&sheets, steps, &mut found),
            None => grid::compare(&sheets, &mut found),
        }
    } else {
        let (before, now) = (&old.header, &new.header);
        found.changes.push(format!("the columns were {before:?}, and are now {now:?}"));
    }
    compare_verdicts(&record.claims, &output.claims, &mut found);
    Ok(found)
}

/// One turned trial can move an interval over a bound, but not from one side of it to the other.
fn compare_verdicts(before: &[Claim], now: &[Claim], found: &mut Differences) {
    let is_next_to = |a: &Claim, b: &Claim| {
        let pair = [a.verdict, b.verdict];
        pair.contains(&Verdict::Inconclusive) && !pair.contains(&Verdict::NotTested)
    };
    for (claims, others, tense) in [(before, now, "was"), (now, before, "is now")] {
        for claim in claims.iter().filter(|claim| !claim.timed) {
            let alike = || others.iter().filter(|other| other.statement == claim.statement);
            if alike().any(|other| other.verdict == claim.verdict) {
                continue;
            }
            match alike().any(|other| is_next_to(claim, other)) {
                true => found.drifts += usize::from(tense == "was"),
                false => {
                    found.changes.push(format!("{tense} {}: {}", claim.verdict, claim.statement))
                }
            }
        }
    }
}

impl Sheets<'_> {
    fn measured_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.new.header.len()).filter(|column| !self.keys.contains(column))
    }

    /// The old and the new rows for each combination of values in `columns`, with its name.
    fn groups(&self, columns: &[usize]) -> Vec<(String, [Vec<&Cells>; 2])> {
        let (mut groups, mut places) = (Vec::new(), HashMap::new());
        for (side, sheet) in [(1, self.new), (0, self.old)] {
            for row in &sheet.rows {
                let name = label(sheet, columns, row);
                let place = *places.entry(name.clone()).or_insert(groups.len());
                if place == groups.len() {
                    groups.push((name, [Vec::new(), Vec::new()]));
                }
                groups[place].1[side].push(row);
            }
        }
        groups
    }

    fn moved(&self, column: usize, old: &Cells, new: &Cells) -> String {
        let (name, place) = (&self.new.header[column], label(self.new, &self.keys, new));
        format!("{name} at {place} moved from {} to {}", old[column], new[column])
    }
}

/// NaN for text and empty cells.
fn number(cell: &str) -> f64 {
    cell.parse().unwrap_or(f64::NAN)
}

fn agree(before: &str, now: &str, tolerance: f64) -> bool {
    let close = |a: f64, b: f64| {
        let size = a.abs().max(b.abs());
        a.is_finite()
            && b.is_finite()
            && (Rounding::default().is_round_off(size) || (a - b).abs() <= tolerance * size)
    };
    before == now || matches!((before.parse(), now.parse()), (Ok(a), Ok(b)) if close(a, b))
}

/// Drops the times, and the rows after convergence.
fn reproducible(mut sheet: Sheet, output: &Output) -> Sheet {
    if let Some(column) = sheet.position(output.converging) {
        sheet
            .rows
            .retain(|row| !row[column].parse().is_ok_and(|e| Rounding::default().is_round_off(e)));
    }
    while let Some(column) = sheet.header.iter().position(|name| name.contains("seconds")) {
        for row in sheet.rows.iter_mut().chain([&mut sheet.header]) {
            row.remove(column);
        }
    }
    sheet
}

/// The places of the keys, which must tell the rows apart.
fn key_columns(sheet: &Sheet, output: &Output) -> Result<Vec<usize>> {
    let position =
        |key: &&str| sheet.position(key).with_context(|| format!("{key} cannot be a key"));
    let columns = output.keys.iter().map(position).collect::<Result<Vec<_>>>()?;
    let mut seen = HashSet::new();
    for label in sheet.rows.iter().map(|row| label(sheet, &columns, row)) {
        ensure!(seen.insert(label.clone()), "two rows have the keys {label}");
    }
    Ok(columns)
}

fn label(sheet: &Sheet, columns: &[usize], row: &Cells) -> String {
    let cells = columns.iter().map(|&column| format!("{}={}", sheet.header[column], row[column]));
    cells.collect::<Vec<_>>().join(", ")
}

fn verdicts(claims: &[Claim]) -> Vec<String> {
    let untimed = claims.iter().filter(|claim| !claim.timed);
    untimed.map(|claim| format!("{}: {}", claim.verdict, claim.statement)).collect()
}

#[cfg(test)]
mod tests {
    use super::agree;

    #[test]
    fn cells_agree_within_the_tolerance_or_at_round_off() {
        for (before, now) in [("1", "1.009"), ("1e-15", "-3e-11"), ("NaN", "NaN"), ("", "")] {
            assert!(agree(before, now, 0.01), "{before} {now}");
        }
        for (before, now) in
            [("1", "1.02"), ("1e-15", "1e-9"), ("0", "NaN"), ("inf", "1"), ("", "0")]
        {
            assert!(!agree(before, now, 0.01), "{before} {now}");
        }
    }
}
