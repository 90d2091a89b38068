//! Error and quotient of every trial, as discs that merge: the even figures of the supplement.

use super::study::percent;
use crate::figures::harness::prelude::*;

const HEIGHT: f64 = 170.0;
/// The area of a disc that holds all trials of a row, in markers, and a marker's radius in pixels.
const WHOLE: f64 = 10.0;
const MARKER_RADIUS: f64 = 3.6;
/// Each outcome, and the column that holds 1 for it.
const OUTCOMES: [(&str, &str); 5] = [
    ("recovery", "recovered"),
    ("strong failure", "strong"),
    ("improvement", "improved"),
    ("other success", "other"),
    ("weak failure", "weak"),
];

/// What one row of panels shows.
struct Quantity {
    column: &'static str,
    label: &'static str,
    /// Values are held within these.
    limits: (f64, f64),
    shown: (f64, f64),
    is_logarithmic: bool,
}

const QUANTITIES: [Quantity; 2] = [
    Quantity {
        column: "error",
        label: "relative error",
        limits: (1e-7, 1.0),
        shown: (1e-8, 10.0),
        is_logarithmic: true,
    },
    Quantity {
        column: "quotient",
        label: "quotient Q",
        limits: (0.9, 1.05),
        shown: (0.88, 1.07),
        is_logarithmic: false,
    },
];

#[derive(Clone, Copy, Debug, PartialEq)]
struct Disc {
    /// In pixels above the axis.
    height: f64,
    share: f64,
}

impl Quantity {
    fn coordinate(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.ln() } else { value }
    }

    /// The value and share of each disc, for some of a row's `trials`.
    fn discs(&self, runs: &Table, trials: usize) -> Result<Vec<(f64, f64)>> {
        let (bottom, top) = (self.coordinate(self.shown.0), self.coordinate(self.shown.1));
        let per_pixel = (top - bottom) / HEIGHT;
        let discs = merge(runs.numbers(self.column)?.into_iter().map(|value| Disc {
            height: (self.coordinate(value.min(self.limits.1).max(self.limits.0)) - bottom)
                / per_pixel,
            share: 1.0 / trials as f64,
        }));
        let centre = |disc: &Disc| {
            let coordinate = bottom + disc.height * per_pixel;
            (if self.is_logarithmic { coordinate.exp() } else { coordinate }, disc.share)
        };
        Ok(discs.iter().map(centre).collect())
    }

    fn panel(&self, block: &Table, key: &str) -> Result<Panel> {
        let lines = block.groups(&[key])?;
        let names = lines.iter().map(|line| line.label(key)).collect::<Result<Vec<_>>>()?;
        let y = if self.is_logarithmic { Axis::log(self.label) } else { Axis::linear(self.label) };
        let mut panel =
            Panel::new(Axis::categories(key, names), y.range(self.shown.0, self.shown.1));
        for (outcome, column) in OUTCOMES {
            let (mut centres, mut areas) = (Vec::new(), Vec::new());
            for (place, line) in lines.iter().enumerate() {
                let trials = line.rate(column)?.trials;
                for (value, share) in self.discs(&line.only(column, true)?, trials)? {
                    centres.push((place as f64, value));
                    areas.push(WHOLE * share);
                }
            }
            panel = panel.series(Series::scatter(outcome, centres).areas(areas));
        }
        Ok(panel)
    }
}

/// Joins the discs that overlap at their weighted mean, until none do.
fn merge(discs: impl Iterator<Item = Disc>) -> Vec<Disc> {
    let radius = |disc: Disc| MARKER_RADIUS * (WHOLE * disc.share).sqrt();
    let overlap = |a: Disc, b: Disc| (a.height - b.height).abs() < radius(a) + radius(b);
    let mut merged: Vec<Disc> = Vec::new();
    for mut disc in discs {
        while let Some(place) = merged.iter().position(|&other| overlap(other, disc)) {
            let other = merged.remove(place);
            let share = disc.share + other.share;
            disc = Disc {
                height: (disc.share * disc.height + other.share * other.height) / share,
                share,
            };
        }
        merged.push(disc);
    }
    merged
}

pub fn output(
    id: &'static str,
    runs: &Table,
    [(block, prefix), (line, _)]: [(&'static str, &str); 2],
) -> Result<Output> {
    let (blocks, mut panels) = (runs.groups(&[block])?, Vec::new());
    // Each block has its quotients beneath its errors.
    let columns = if blocks.len().is_multiple_of(3) { 3 } else { 2 };
    for group in blocks.chunks(columns) {
        for quantity in &QUANTITIES {
            for runs in group {
                let title = format!("{prefix}{}", runs.label(block)?);
                panels.push(quantity.panel(runs, line)?.title(title));
            }
        }
    }
    // Rounding can decide which discs merge, so the numbers are the shares within each error.
    let mut rows = Vec::new();
    for cell in runs.groups(&[block, line])? {
        for bound in [1e-6, 1e-4, 1e-1] {
            let place = Row::new().with(block, cell.label(block)?).with(line, cell.label(line)?);
            let share = percent(cell.rate_below("error", bound)?);
            rows.push(place.with("error_below", bound).with_estimate("percent", share));
        }
    }
    let names =
        runs.groups(&[line])?.iter().map(|runs| runs.label(line)).collect::<Result<Vec<_>>>()?;
    let longest = names.iter().map(String::len).max().unwrap_or(0);
    let width = (names.len() * (6 * longest + 16)).max(200) as u32;
    let figure = Figure::grid(columns, panels).panel_size(width, HEIGHT as u32);
    Ok(Output::new(id, &Table::from_rows(&rows)?, &[block, line, "error_below"]).plot(figure.note(
        "A mark's area is its share of the trials. Q is the product of the nonzero singular values \
         over that of the planted matrix, cut off at 0.9 and 1.05; errors are cut off at 1.",
    )))
}

pub fn claim(runs: &Table) -> Result<Claim> {
    let close = runs.only("recovered", true)?.rate_below("error", 1e-6)?;
    Ok(Claim::new("At least 90% of the recoveries reach an error of 1e-6", "nearly all")
        .ours(close.to_string(), close.estimate().at_least(0.9))
        .our_bound("90%")
        .likely_cause(
            "Our runs end once γ has fallen by 14 decades, with some errors still between 1e-6 and \
             1e-4; the paper does not say where its runs end.",
        ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_discs_meet_at_their_weighted_mean() {
        let disc = |height, share| Disc { height, share };
        let merged = merge([disc(40.0, 0.375), disc(150.0, 0.5), disc(48.0, 0.125)].into_iter());
        assert_eq!(merged, [disc(150.0, 0.5), disc(42.0, 0.5)]);
    }
}
