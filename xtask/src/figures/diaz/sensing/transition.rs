//! Figures 5.2 and 5.3: how many outliers the subgradient method survives.

use illposed_composite::subgradient;

use super::{BILINEAR, PER_FACTOR, QUADRATIC, RECOVERED, SET_UP, algorithm_3, planted, problem};
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["diaz-5.2", "diaz-5.3"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

/// The greatest share of outliers.
const MOST: f64 = 0.48;

fn plan(scale: Scale) -> Plan {
    let percents = (0..=48).step_by(scale.pick(48, 8, 2));
    Plan::trials(scale.pick(1, 5, 50))
        .fix("d", scale.pick::<usize>(10, 30, 100))
        .vary("problem", [BILINEAR, QUADRATIC])
        .vary("r", [1_usize, scale.pick(2, 5, 5)])
        .vary("c", (1..=8_usize).step_by(scale.pick(7, 1, 1)))
        .vary("p", percents.map(|percent| f64::from(percent) / 100.0))
        .trials_where(scale.pick(1, 2, 50), |at| {
            at.number("c") == 1.0 || at.number("c") >= 6.0 && at.number("p") < 0.2
        })
        .trials_where(scale.pick(1, 12, 50), |at| at.number("c") == 8.0 && at.number("p") == MOST)
        .seconds_per_trial(scale.pick(0.005, 0.025, 0.3))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (data, start) = planted(trial)?;
    let solution = subgradient::solve(&problem(&data), &algorithm_3(), &start)?;
    Ok(vec![Row::new().with("error", data.error(&solution.x))])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let rate = Statistic::rate_with_interval("error", RECOVERED);
    let rates = runs.summarise(&["problem", "r", "c", "p"], &rate)?;
    // The mean difference between two maps, cell by cell.
    let apart = |maps: Vec<Table>| -> Result<Estimate> {
        let (first, second) = (maps[0].numbers("rate")?, maps[1].numbers("rate")?);
        Ok(Estimate::mean(
            &first.iter().zip(&second).map(|(a, b)| (a - b).abs()).collect::<Vec<_>>(),
        ))
    };
    let between_problems = apart(rates.groups(&["problem"])?)?;
    let d = runs.last("d")?;

    let output = |id, name: &str| -> Result<Output> {
        let rates = rates.only("problem", name)?.select(&["r", "c", "p", "rate", "low", "high"])?;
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
        let clear = Rate::of(all.iter().map(|rate| !(0.21..0.79).contains(rate)));
        let between_ranks = apart(maps.clone())?;
        let hardest = runs.only("problem", name)?.only("c", 8)?.only("p", MOST)?;
        let most = hardest.rate_below("error", RECOVERED)?;
        let mut claims = vec![
            Claim::new(
                "In four fifths of the cells the rate is at most 20% or at least 80%",
                "a sharp transition",
            )
            .our_bound("four fifths")
            .ours(clear.to_string(), clear.estimate().at_least(0.8)),
            Claim::new(
                "The rates at the two ranks differ by less than 0.15 on average",
                "no dramatic effect",
            )
            .our_bound("0.15")
            .ours(format!("{between_ranks:.2}"), between_ranks.at_most(0.15)),
            Claim::new(
                "With 8 measurements an unknown, most runs survive 48% of outliers",
                "as much as half",
            )
            .ours(most.to_string(), most.estimate().at_least(0.5)),
        ];
        if name == QUADRATIC {
            claims.push(
                Claim::new(
                    "The rates differ from figure 5.2's by less than 0.15 on average",
                    "very similar scales",
                )
                .our_bound("0.15")
                .ours(format!("{between_problems:.2}"), between_problems.at_most(0.15)),
            );
        }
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
            .into_iter()
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .fold(output, Output::claim))
    };
    Ok(vec![output(IDS[0], BILINEAR)?, output(IDS[1], QUADRATIC)?])
}
