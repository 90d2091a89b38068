//! Quotient against error, with overlapping discs merged: the even figures of the supplement.

use super::study::Cell;
use crate::figures::harness::prelude::*;

const PANEL: (f64, f64) = (150.0, 130.0);
const QUOTIENTS: (f64, f64) = (0.875, 1.075);
const DECADES: (f64, f64) = (-8.0, 1.2);
/// The area of a disc that holds all trials, in markers, and a marker's radius in pixels.
const WHOLE: f64 = 16.0;
const MARKER_RADIUS: f64 = 3.6;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Disc {
    quotient: f64,
    decade: f64,
    share: f64,
}

impl Disc {
    fn overlaps(self, other: Self) -> bool {
        let across = (self.quotient - other.quotient) * PANEL.0 / (QUOTIENTS.1 - QUOTIENTS.0);
        let up = (self.decade - other.decade) * PANEL.1 / (DECADES.1 - DECADES.0);
        across.hypot(up) < MARKER_RADIUS * WHOLE.sqrt() * (self.share.sqrt() + other.share.sqrt())
    }

    fn join(self, other: Self) -> Self {
        let share = self.share + other.share;
        let mean = |own: f64, others: f64| (self.share * own + other.share * others) / share;
        Self {
            quotient: mean(self.quotient, other.quotient),
            decade: mean(self.decade, other.decade),
            share,
        }
    }
}

fn merge(discs: impl Iterator<Item = Disc>) -> Vec<Disc> {
    let mut merged: Vec<Disc> = Vec::new();
    for mut disc in discs {
        while let Some(place) = merged.iter().position(|other| other.overlaps(disc)) {
            disc = disc.join(merged.remove(place));
        }
        merged.push(disc);
    }
    merged
}

pub fn output(
    id: &'static str,
    cells: &[Cell],
    [block, line]: [&'static str; 2],
    columns: usize,
) -> Result<Output> {
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    for Cell { runs, key, title } in cells {
        let trials = runs.pairs("quotient", "error")?;
        let discs = merge(trials.iter().map(|&(quotient, error)| Disc {
            quotient: quotient.clamp(0.9, 1.05),
            decade: error.clamp(1e-7, 1.0).log10(),
            share: 1.0 / trials.len() as f64,
        }));
        let centres: Vec<_> = discs.iter().map(|d| (d.quotient, 10_f64.powf(d.decade))).collect();
        for (index, (disc, &(quotient, error))) in discs.iter().zip(&centres).enumerate() {
            let row = key.clone().with("disc", index).with("percent", 100.0 * disc.share);
            rows.push(row.with("quotient", quotient).with("error", error));
        }
        let x = Axis::linear("quotient Q").range(QUOTIENTS.0, QUOTIENTS.1);
        let y = Axis::log("relative error").range(10_f64.powf(DECADES.0), 10_f64.powf(DECADES.1));
        let buttons = Series::scatter("", centres).areas(discs.iter().map(|d| WHOLE * d.share));
        panels.push(Panel::new(x, y).title(title).series(buttons));
    }
    let figure = Figure::grid(columns, panels).panel_size(PANEL.0 as u32, PANEL.1 as u32);
    Ok(Output::new(id, &Table::from_rows(&rows)?, &[block, line, "disc"])
        .plot(figure.note("A disc's area is its share of the trials. Q is the product of the nonzero singular values over that of the planted matrix, cut off at 0.9 and 1.05."))
        .digits(2))
}

pub fn claim(runs: &Table) -> Result<Claim> {
    let errors = runs.only("missed", false)?.numbers("error")?;
    let (close, all) = (errors.iter().filter(|&&error| error <= 1e-6).count(), errors.len());
    Ok(Claim::new("At least 90% of the recoveries reach an error of 1e-6", "nearly all")
        .ours(format!("{close} of {all}"), 10 * close >= 9 * all)
        .tested_if(all > 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_discs_meet_at_their_weighted_mean() {
        let disc = |decade, share| Disc { quotient: 1.0, decade, share };
        let merged = merge([disc(-6.0, 0.375), disc(0.0, 0.5), disc(-5.5, 0.125)].into_iter());
        assert_eq!(merged, [disc(0.0, 0.5), disc(-5.875, 0.5)]);
    }
}
