//! `--only NAME=VALUE`: a part of an experiment's grid. It gives numbers, and neither a picture
//! nor verdicts, since those need the whole grid.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use anyhow::{Result, ensure};

use super::cache::Cache;
use super::runner::Job;
use super::sheet::Sheet;
use super::{Estimate, Plan, Rate, Row, Table, Value};
use crate::workspace;

/// A value of one of the grid's columns, written `NAME=VALUE`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    name: String,
    value: String,
}

impl Choice {
    fn matches(&self, point: &Row) -> bool {
        // Numbers are compared as they are listed, so that 0.1 + 0.2 is 0.3 and 1e5 is 100000.
        let as_number = self.value.parse().map(|number| Value::Number(number).to_string());
        let cell = point.get(&self.name).map(Value::to_string);
        cell.is_some_and(|cell| cell == self.value || as_number.is_ok_and(|number| number == cell))
    }
}

impl FromStr for Choice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, value) =
            text.split_once('=').ok_or("expected NAME=VALUE, such as method=R3MC")?;
        Ok(Self { name: name.trim().into(), value: value.trim().into() })
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}={}", self.name, self.value)
    }
}

/// Keeps the points that have one of the chosen values for each chosen name.
pub(super) fn restrict(plan: Plan, choices: &[Choice]) -> Plan {
    plan.trials_where(0, |point| {
        let is_met = |name: &str| choices.iter().any(|c| c.name == name && c.matches(point));
        !choices.iter().all(|choice| is_met(&choice.name))
    })
}

/// Requires that each choice selects something, so that a slip does not go unnoticed.
pub(super) fn require_matches(jobs: &[Job], choices: &[Choice]) -> Result<()> {
    let points = || jobs.iter().flat_map(|job| &job.plan.points);
    let idle = choices.iter().filter(|choice| !points().any(|(point, _)| choice.matches(point)));
    let idle: Vec<_> = idle.map(Choice::to_string).collect();
    ensure!(
        idle.is_empty(),
        "no grid point has {}; --list shows the grid of each figure",
        idle.join(" with ")
    );
    Ok(())
}

/// Writes the rows of the job's trials into `folder`, and gives what to tell the user.
pub(super) fn run(job: &Job, cache: &Cache, folder: &Path) -> Result<String> {
    let rows = job.rows(Some(cache))?;
    let path = folder.join(format!("{}.csv", job.experiment.name()));
    workspace::write(&path, Sheet::of(&Table::from_rows(&rows)?)?.to_csv()?)?;
    let mut text = format!("{}\n", path.display());
    if job.uses_stand_in() {
        text += "  Stand-in data, since the outside data is absent.\n";
    }
    // The rows of a trace are no independent sample.
    if rows.len() == job.plan.points.iter().map(|(_, trials)| trials).sum::<usize>() {
        let mut rest = &rows[..];
        for (point, trials) in &job.plan.points {
            let own;
            (own, rest) = rest.split_at(*trials);
            text += &format!("  {point}\n{}", summary(point, own)?);
        }
    }
    Ok(text)
}

/// A line for each measured column: its rate if it holds truth values, and else its median.
fn summary(point: &Row, rows: &[Row]) -> Result<String> {
    let (table, mut text) = (Table::from_rows(rows)?, String::new());
    for name in table.names().iter().filter(|&name| point.get(name).is_none() && name != "trial") {
        let values = table.present(name)?;
        text += &match values.iter().all(|&value| value == 0.0 || value == 1.0) {
            _ if values.is_empty() => continue,
            true => format!("    {name}: true in {}\n", Rate::of(values.iter().map(|&v| v == 1.0))),
            false => format!("    {name}: median {}\n", Estimate::median(&values)),
        };
    }
    Ok(text)
}
