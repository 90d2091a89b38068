//! Figures 5.2 and 5.3: how many outliers the subgradient method survives.

use illposed_composite::subgradient;

use super::{BILINEAR, PER_FACTOR, QUADRATIC, RECOVERED, SET_UP, algorithm_3, planted, problem};
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["diaz-5.2", "diaz-5.3"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

fn plan(scale: Scale) -> Plan {
    let percents = (0..=48).step_by(scale.pick(48, 8, 2));
    Plan::trials(scale.pick(1, 5, 50))
        .fix("d", scale.pick::<usize>(10, 30, 100))
        .vary("problem", [BILINEAR, QUADRATIC])
        .vary("r", [1_usize, scale.pick(2, 5, 5)])
        .vary("c", (1..=8_usize).step_by(scale.pick(7, 1, 1)))
        .vary("p", percents.map(|percent| f64::from(percent) / 100.0))
        .seconds_per_trial(scale.pick(0.005, 0.025, 0.3))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (data, start) = planted(trial)?;
    let solution = subgradient::solve(&problem(&data), &algorithm_3(), &start)?;
    Ok(vec![Row::new().with("error", data.error(&solution.x))])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let rate = [Statistic::rate_below("error", RECOVERED).named("rate")];
    let rates = runs.summarise(&["problem", "r", "c", "p"], &rate)?;
    // The mean difference between two maps, cell by cell.
    let apart = |maps: Vec<Table>| -> Result<f64> {
        let (first, second) = (maps[0].numbers("rate")?, maps[1].numbers("rate")?);
        Ok(first.iter().zip(&second).map(|(a, b)| (a - b).abs()).sum::<f64>() / first.len() as f64)
    };
    let between_problems = apart(rates.groups(&["problem"])?)?;
    let d = runs.last("d")?;

    let output = |id, name: &str| -> Result<Output> {
        let rates = rates.only("problem", name)?.select(&["r", "c", "p", "rate"])?;
        let panel = |map: &Table| -> Result<Panel> {
            let cells = HeatMap::new(
                Axis::linear("recovery rate").range(0.0, 1.0),
                map.cells("c", "p", "rate")?,
            );
            let axes = Panel::new(
                Axis::linear("measurements for each unknown"),
                Axis::linear("share of outliers"),
            );
            Ok(axes.title(format!("r = {}", map.last("r")?)).heat_map(cells))
        };
        let (maps, all) = (rates.groups(&["r"])?, rates.numbers("rate")?);
        let clear = all.iter().filter(|&&rate| !(0.21..0.79).contains(&rate)).count() as f64
            / all.len() as f64;
        let between_ranks = apart(maps.clone())?;
        let most =
            rates.filter("rate", |rate| rate >= 0.5)?.numbers("p")?.into_iter().fold(0.0, f64::max);
        let claims = [
            Claim::new(
                "In four fifths of the cells the rate is at most 20% or at least 80%",
                "a sharp transition",
            )
            .ours(format!("{:.0}% of the cells", 100.0 * clear), clear >= 0.8),
            Claim::new(
                "The rates at the two ranks differ by less than 0.15 on average",
                "no dramatic effect",
            )
            .ours(format!("{between_ranks:.2}"), between_ranks < 0.15),
            Claim::new("So do the rates of the two problems", "very similar scales")
                .ours(format!("{between_problems:.2}"), between_problems < 0.15),
            Claim::new("Most runs recover in some cell with 48% of outliers", "as much as half")
                .ours(format!("up to {:.0}%", 100.0 * most), most > 0.47),
        ];
        let output = Output::new(id, &rates, &["r", "c", "p"])
            .plot(Figure::grid(2, maps.iter().map(panel).collect::<Result<Vec<_>>>()?))
            .caption(format!(
                "How often geometrically decaying subgradient steps reach an error of 1e-5 on {name} sensing with \
                 d = {d}. An outlier has standard normal noise added."
            ))
            .differs("The thesis has d = 100 and 50 trials a cell. Its text gives no grid, so the ranks and the numbers of measurements are ours.")
            .differs(SET_UP);
        let output = if name == BILINEAR { output.differs(PER_FACTOR) } else { output };
        Ok(claims
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .into_iter()
            .fold(output, Output::claim))
    };
    Ok(vec![output(IDS[0], BILINEAR)?, output(IDS[1], QUADRATIC)?])
}
