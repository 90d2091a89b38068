//! What the six experiments report alike.

use anyhow::Context;

use super::{bars, buttons};
use crate::figures::harness::prelude::*;

/// The published percentages of recoveries, improvements and other successes. The rest failed.
pub type Published = [f64; 3];

pub struct Study<'a> {
    /// The table, the bars and the button plot.
    pub ids: &'static [&'static str],
    pub subject: &'a str,
    /// The columns of the blocks and of their rows, each with what precedes its value in a title.
    pub keys: [(&'static str, &'static str); 2],
    pub published: &'a dyn Fn(&Table) -> Result<Published>,
    /// The ladder's published height, or 12 where none is given.
    pub k_max: usize,
    /// Whether the text finds that slow decays keep adding successes.
    pub gains_from_slow_decay: bool,
    pub departures: &'a [&'a str],
}

/// The trials of one row of a table.
pub struct Cell {
    pub runs: Table,
    pub key: Row,
    pub title: String,
}

/// The place of a cell's value of `column` among `values`.
pub fn place(cell: &Table, column: &str, values: &[impl ToString]) -> Result<usize> {
    let label = cell.label(column)?;
    let found = values.iter().position(|value| value.to_string() == label);
    found.with_context(|| format!("nothing is published for {column} = {label}"))
}

/// The percentage of the runs for which `column` is true.
pub fn percent(runs: &Table, column: &str) -> Result<f64> {
    let values = runs.numbers(column)?;
    Ok(100.0 * values.iter().sum::<f64>() / values.len() as f64)
}

pub fn recovered(runs: &Table) -> Result<f64> {
    Ok(100.0 - percent(runs, "missed")?)
}

/// The percentage of the runs for which `column` is false, and its 95% interval.
pub fn percent_without(runs: &Table, column: &'static str) -> Result<[f64; 3]> {
    let rates = runs.summarise(&[], &Statistic::rate_with_interval(column, 0.5))?;
    let percent = |name| rates.last(name).map(|rate| (1e3 * rate).round() / 10.0);
    Ok([percent("rate")?, percent("low")?, percent("high")?])
}

impl Study<'_> {
    /// `claims` go with the table.
    pub fn report(&self, runs: &Table, scale: Scale, claims: Vec<Claim>) -> Result<Vec<Output>> {
        let (keys, k_max) = (self.keys.map(|(key, _)| key), runs.last("k_max")? as usize);
        let cell = |runs: Table| -> Result<Cell> {
            let (mut key, mut title) = (Row::new(), Vec::new());
            for (name, prefix) in self.keys {
                key = key.with(name, runs.label(name)?);
                title.push(format!("{prefix}{}", runs.label(name)?));
            }
            Ok(Cell { runs, key, title: title.join(", ") })
        };
        let cells = runs.groups(&keys)?.into_iter().map(cell).collect::<Result<Vec<_>>>()?;
        let (columns, large) = (runs.groups(&keys[1..])?.len(), scale != Scale::Quick);
        let full = k_max >= self.k_max;

        let table = claims.into_iter().fold(self.table(&cells, full, large)?, |table, claim| {
            table.claim(claim.tested_if(large))
        });
        let gains = bars::claim(runs, self.gains_from_slow_decay)?;
        let bars = bars::output(self.ids[1], &cells, keys, columns, k_max)?
            .caption(format!(
                "{} Bars give the share of trials whose first run without failure had \
                 ν = 1.2^(2^−k), with improvements downward. The last bar holds the failures.",
                self.subject
            ))
            .claim(gains.tested_if(large && k_max > bars::SLOW));
        let buttons = buttons::output(self.ids[2], &cells, keys, columns)?
            .caption(format!(
                "{} Each trial is a disc at its quotient Q, held within [0.9, 1.05], and its \
                 relative error, held within [1e-7, 1]. Discs that overlap are merged.",
                self.subject
            ))
            .claim(buttons::claim(runs)?.tested_if(large));

        let cut = format!(
            "The ladder ends at k = {k_max}, not {}, so some failures here are successes there.",
            self.k_max
        );
        let shared = [
            "γ starts at σ₁² of the start and falls by 14 decades; the text gives neither.",
            "The post-iteration, whose extent the text leaves open, is at most 200 projections of a \
             matrix that fails but is within 1e-3 of the reference's rank.",
        ];
        let departures = || (!full).then_some(cut.as_str()).into_iter().chain(shared);
        let finish = |output| {
            departures().chain(self.departures.iter().copied()).fold(output, Output::differs)
        };
        Ok([table, bars, buttons].map(finish).into())
    }

    fn table(&self, cells: &[Cell], full: bool, large: bool) -> Result<Output> {
        let (mut numbers, mut layout) = (Vec::new(), Vec::new());
        // A longer ladder reruns only failures, so it cannot change a row that has none.
        let (mut settled, mut open) = (Vec::new(), Vec::new());
        for Cell { runs, key, .. } in cells {
            let [recovered, improved, other] = (self.published)(runs)?;
            let published = [recovered, improved, other, 100.0 - recovered - improved - other];
            let (mut row, mut line) = (key.clone(), key.clone());
            let classes = [
                ("recovery", "missed"),
                ("improvement", "improved"),
                ("other success", "other"),
                ("failure", "failed"),
            ];
            for ((name, column), published) in classes.into_iter().zip(published) {
                let [rate, low, high] = match percent_without(runs, column)? {
                    rates if column == "missed" => rates,
                    [rate, low, high] => [100.0 - rate, 100.0 - high, 100.0 - low],
                };
                let (published, stem) =
                    ((published.abs() * 10.0).round() / 10.0, name.replace(' ', "_"));
                for (suffix, value) in
                    [("", rate), ("_low", low), ("_high", high), ("_published", published)]
                {
                    row = row.with(format!("{stem}{suffix}"), value);
                }
                let shown =
                    if published.is_nan() { "–".to_owned() } else { published.to_string() };
                line = line
                    .with(name, format!("{rate:.0} ({low:.0}–{high:.0})"))
                    .with(format!("{name}, published"), shown);
                if column == "missed" && !published.is_nan() {
                    let is_settled = full || percent(runs, "failed")? == 0.0;
                    let list = if is_settled { &mut settled } else { &mut open };
                    list.push((low..=high).contains(&published));
                }
            }
            numbers.push(row.with("weak_failure", percent(runs, "weak")?));
            layout.push(line);
        }
        let claim = |rows: &str, inside: &[bool]| {
            let count = inside.iter().filter(|&&inside| inside).count();
            let statement = format!(
                "Of the rows that {rows}, at least 9 in 10 have the published recovery rate within \
                 our interval"
            );
            Claim::new(statement, "the table")
                .ours(format!("{count} of {}", inside.len()), 10 * count >= 9 * inside.len())
        };
        let mut output =
            Output::new(self.ids[0], &Table::from_rows(&numbers)?, &self.keys.map(|key| key.0))
                .table(Table::from_rows(&layout)?)
                .caption(format!(
                    "{} Percentages of trials, with 95% Wilson intervals.",
                    self.subject
                ));
        if !settled.is_empty() {
            output =
                output.claim(claim("a longer ladder cannot change", &settled).tested_if(large));
        }
        if !open.is_empty() {
            output = output.claim(claim("need the full ladder", &open).tested_if(false));
        }
        Ok(output)
    }
}
