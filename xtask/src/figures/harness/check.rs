//! Snapshots and `--check`: the part of a figure that must be the same on every machine.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use illposed_core::Rounding;

use super::gallery::Record;
use super::sheet::Sheet;
use super::{Claim, Output};

/// The rounded numbers and the verdicts.
pub(super) fn snapshot(output: &Output) -> Result<String> {
    let sheet = reproducible(Sheet::of(&output.numbers)?, output);
    // Keys that `--check` could not use should fail here already.
    labels(&sheet, output)?;
    let rounding = Rounding::default().digits(output.digits);
    let sheet = sheet.map_numbers(&output.keys, |number| rounding.format(number));
    Ok(format!("{}\n{}", sheet.to_csv()?, verdicts(&output.claims).join("\n")))
}

/// Each cell, row, column and verdict in which `output` differs from the files in `folder`.
pub(super) fn differences(output: &Output, folder: &Path) -> Result<Vec<String>> {
    let path = folder.join(format!("{}.csv", output.id));
    let record = Record::read(folder, output.id)?.filter(|_| path.exists());
    let Some(record) = record else { return Ok(vec!["has not been generated".into()]) };
    let committed =
        Sheet::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let old = reproducible(committed, output);
    let new = reproducible(Sheet::of(&output.numbers)?, output);

    let mut found = if old.header == new.header {
        moved_cells(&old, &new, output).context(output.id)?
    } else {
        vec![format!("the columns were {:?}, and are now {:?}", old.header, new.header)]
    };
    let (before, now) = (verdicts(&record.claims), verdicts(&output.claims));
    found.extend(before.iter().filter(|v| !now.contains(v)).map(|v| format!("was {v}")));
    found.extend(now.iter().filter(|v| !before.contains(v)).map(|v| format!("is now {v}")));
    Ok(found)
}

fn moved_cells(old: &Sheet, new: &Sheet, output: &Output) -> Result<Vec<String>> {
    let old_labels = labels(old, output)?;
    let mut unmatched: HashMap<_, _> = old_labels.iter().zip(&old.rows).collect();
    let mut found = Vec::new();
    for (label, row) in labels(new, output)?.iter().zip(&new.rows) {
        let Some(old_row) = unmatched.remove(label) else {
            found.push(format!("the row at {label} is new"));
            continue;
        };
        for ((name, before), now) in new.header.iter().zip(old_row).zip(row) {
            if !agree(before, now, output.tolerance) {
                found.push(format!("{name} at {label} moved from {before} to {now}"));
            }
        }
    }
    let gone = old_labels.iter().filter(|label| unmatched.contains_key(label));
    found.extend(gone.map(|label| format!("the row at {label} is gone")));
    Ok(found)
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

/// Names each row by its keys.
fn labels(sheet: &Sheet, output: &Output) -> Result<Vec<String>> {
    let position =
        |key: &&str| sheet.position(key).with_context(|| format!("{key} cannot be a key"));
    let columns = output.keys.iter().map(position).collect::<Result<Vec<_>>>()?;
    let label = |row: &Vec<String>| {
        let cells =
            columns.iter().map(|&column| format!("{}={}", sheet.header[column], row[column]));
        cells.collect::<Vec<_>>().join(", ")
    };
    let labels: Vec<_> = sheet.rows.iter().map(label).collect();
    let mut seen = std::collections::HashSet::new();
    for label in &labels {
        ensure!(seen.insert(label), "two rows have the keys {label}");
    }
    Ok(labels)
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
