//! What the six experiments report alike.

use anyhow::Context;

use super::rates::{self, Line};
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
    /// The published trials in each row.
    pub trials: usize,
    /// Why we may recover more often than the table.
    pub more_recoveries: Option<&'a str>,
    /// Whether the text finds that slow decays keep adding successes.
    pub gains_from_slow_decay: bool,
    pub departures: &'a [&'a str],
}

/// The trials of one row of a table.
pub struct Cell {
    pub runs: Table,
    pub key: Row,
    pub title: String,
    pub published: Published,
}

impl Cell {
    /// The published percentage of trials that did not fail.
    pub fn published_solved(&self) -> f64 {
        self.published.iter().sum()
    }
}

/// The place of a cell's value of `column` among `values`.
pub fn place(cell: &Table, column: &str, values: &[impl ToString]) -> Result<usize> {
    let label = cell.label(column)?;
    let found = values.iter().position(|value| value.to_string() == label);
    found.with_context(|| format!("nothing is published for {column} = {label}"))
}

pub fn recovered(runs: &Table) -> Result<Rate> {
    runs.rate("recovered")
}

/// A rate and its interval as percentages, to one decimal.
pub fn percent(rate: Rate) -> Estimate {
    rate.estimate().map(|share| (1e3 * share).round() / 10.0)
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
            Ok(Cell { published: (self.published)(&runs)?, runs, key, title: title.join(", ") })
        };
        let cells = runs.groups(&keys)?.into_iter().map(cell).collect::<Result<Vec<_>>>()?;
        let (columns, large) = (runs.groups(&keys[1..])?.len(), scale != Scale::Quick);
        let full = k_max >= self.k_max;

        let (table, rates) = self.table(&cells, !full)?;
        let claims = rates.into_iter().chain(claims).map(|claim| claim.tested_if(large));
        let table = claims.fold(table, Output::claim);
        let gains = bars::claim(runs, self.gains_from_slow_decay)?;
        let bars = bars::output(self.ids[1], &cells, keys, columns, k_max)?
            .caption(format!(
                "The trials of {} by the first rung k that did not fail, where ν = 1.2^(2^−k).",
                self.ids[0]
            ))
            .claim(gains.tested_if(large && k_max > bars::SLOW));
        let buttons = buttons::output(self.ids[2], runs, self.keys)?
            .caption(format!("The trials of {} by their error and their quotient Q.", self.ids[0]))
            .differs(
                "The paper has a panel of error against Q for each row of the table, most with one \
                 disc. Here the rows stand side by side, and error and Q have a panel each.",
            )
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

    /// `is_cut` if our ladder is shorter than the published one.
    fn table(&self, cells: &[Cell], is_cut: bool) -> Result<(Output, [Claim; 2])> {
        let (mut numbers, mut layout) = (Vec::new(), Vec::new());
        let (mut recoveries, mut successes) = (Vec::new(), Vec::new());
        for cell @ Cell { runs, key, title, published } in cells {
            let (failed, solved) = (runs.rate("failed")?, cell.published_solved());
            let classes = [
                ("recovery", recovered(runs)?, published[0]),
                ("improvement", runs.rate("improved")?, published[1]),
                ("other success", runs.rate("other")?, published[2]),
                ("failure", failed, (10.0 * (100.0 - solved).abs()).round() / 10.0),
            ];
            let (mut row, mut line) = (key.clone(), key.clone().with("trials", failed.trials));
            for (name, rate, published) in classes {
                let (estimate, stem) = (percent(rate), name.replace(' ', "_"));
                row =
                    row.with_estimate(&stem, estimate).with(format!("{stem}_published"), published);
                let Estimate { value, low, high } = estimate;
                let shown =
                    if published.is_nan() { "–".to_owned() } else { published.to_string() };
                line = line
                    .with(name, format!("{value:.0} ({low:.0}–{high:.0})"))
                    .with(format!("{name}, published"), shown);
            }
            numbers.push(row.with_estimate("weak_failure", percent(runs.rate("weak")?)));
            layout.push(line);
            if !solved.is_nan() {
                let line = |ours, published: f64| Line {
                    title: title.clone(),
                    ours,
                    published: Rate::published(published / 100.0, self.trials),
                    undecided: if is_cut { failed.successes } else { 0 },
                };
                recoveries.push(line(recovered(runs)?, published[0]));
                successes.push(line(runs.rate_below("failed", 0.5)?, solved));
            }
        }
        let output =
            Output::new(self.ids[0], &Table::from_rows(&numbers)?, &self.keys.map(|key| key.0))
                .table(Table::from_rows(&layout)?)
                .caption(format!(
                    "{} Percentages of trials, with 95% Wilson intervals.",
                    self.subject
                ));
        let claim = |statement, lines| rates::compare(Claim::new(statement, "the table"), lines);
        let recoveries = claim("The rates of recovery are the table's", &recoveries[..]);
        let recoveries = self.more_recoveries.into_iter().fold(recoveries, Claim::likely_cause);
        Ok((
            output,
            [recoveries, claim("So are the rates of runs that do not fail", &successes[..])],
        ))
    }
}
