//! Figure 6.2: recovery from a random start in a cube.

use rand::RngExt;

use super::run::{Method, conclude, gaussian, start_rng};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-6.2";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const THRESHOLD: f64 = 1e-6;
const DAMPED: &str = "the authors' step";
const UNDAMPED: &str = "half a Polyak step";
/// The authors' recoveries at (100, 50) for c = 1, 2, …, 8, each of 90 runs over all ν. From
/// `results100pow.mat` in mateodd25/BlindDeconvolutionLandscape.
const STORED: [usize; 8] = [0, 3, 77, 88, 90, 90, 90, 90];
const STORED_SIZE: f64 = 50.0;

fn stored(c: f64) -> Rate {
    Rate::new(STORED[c as usize - 1], 90)
}

fn plan(scale: Scale) -> Plan {
    let plan = Plan::trials(scale.pick(1, 3, 10))
        .vary("d2", scale.pick(vec![5], vec![50, 100], vec![50, 100]))
        .compare("method", [DAMPED, UNDAMPED])
        .vary("c", scale.pick(vec![1, 8], (1..=8).collect(), (1..=8).collect()))
        .vary("nu", (2..=10).step_by(scale.pick(8, 4, 1)).map(|power| 1 << power))
        .seconds_per_trial(scale.pick(0.01, 0.3, 3.0));
    if scale != Scale::Standard {
        return plan;
    }
    // A damped run takes seconds, so the trials go where the stored curve turns.
    let damped = |at: &Row, ratios: &[f64]| {
        at.text("method") == DAMPED
            && at.number("d2") == STORED_SIZE
            && ratios.contains(&at.number("c"))
    };
    plan.trials_where(1, |at| damped(at, &[1.0, 4.0, 6.0]))
        .trials_where(4, |at| damped(at, &[2.0, 3.0]))
        .trials_where(0, |at| {
            at.text("method") == DAMPED && !damped(at, &[1.0, 2.0, 3.0, 4.0, 6.0])
        })
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, half_width) = (trial.count("d2")?, trial.number("nu")?);
    let first_axis = |len: usize| (0..len).map(|j| f64::from(j == 0)).collect::<Vec<_>>();
    let model = gaussian(trial, (2 * size, size))?;
    let data = model.measure(&first_axis(2 * size), &first_axis(size), trial.seed)?;
    let mut rng = start_rng(trial);
    let start: Vec<_> = (0..3 * size).map(|_| rng.random_range(-half_width..half_width)).collect();
    let (share, steps) = match trial.text("method")? {
        DAMPED => ((data.b.len() as f64).recip(), trial.scale.pick(10_000, 100_000, 100_000)),
        _ => (0.5, trial.scale.pick(1000, 1500, 100_000)),
    };
    let error = Method::BlockPolyak(share).run(&data, &start, steps, THRESHOLD)?.last();
    Ok(vec![Row::new().with("error", error).with("recovered", error < THRESHOLD)])
}

fn rates(runs: &Table, keys: &[&str]) -> Result<Table> {
    runs.summarise(keys, &Statistic::rate_with_interval("error", THRESHOLD))
}

fn figure(runs: &Table) -> Result<Figure> {
    let share = || Axis::linear("share recovered").range(-0.02, 1.02);
    let mut panels = Vec::new();
    for runs in runs.groups(&["d2"])? {
        let size = runs.last("d2")?;
        let mut panel = Panel::new(Axis::linear("m / (d₁ + d₂)"), share())
            .all_series(rates(&runs, &["method", "c"])?.bands("method", "c", "rate")?)
            .title(format!("(d₁, d₂) = ({}, {size})", 2.0 * size));
        if size == STORED_SIZE {
            let points = (1..=8).map(f64::from).map(|c| (c, stored(c).share()));
            panel = panel.series(Series::scatter("the authors' stored rates", points));
        }
        panels.push(panel);
    }
    let by_width = rates(&runs.filter("c", |c| c >= 3.0)?, &["method", "nu"])?;
    panels.push(
        Panel::new(Axis::log("half-width ν of the cube"), share())
            .all_series(by_width.bands("method", "nu", "rate")?)
            .title("m ≥ 3(d₁ + d₂)"),
    );
    Ok(Figure::grid(3, panels))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (damped, mut pairs) = (runs.only("method", DAMPED)?, Vec::new());
    for runs in damped.only("d2", STORED_SIZE)?.groups(&["c"])? {
        pairs.push((runs.rate("recovered")?, stored(runs.last("c")?)));
    }
    let agreement = Agreement::of(&pairs);
    let widest = damped.filter("c", |c| c >= 3.0)?.only("nu", 1024)?.rate("recovered")?;
    let scarce = |method| runs.only("method", method)?.only("c", 2)?.rate("recovered");
    let (longer, shorter) = (scarce(UNDAMPED)?, scarce(DAMPED)?);
    let claims = [
        Claim::new(
            "At (100, 50) the rates are the authors'",
            "0, 3, 86 and 98% at c = 1 to 4, then 100%",
        )
        .ours(agreement.to_string(), agreement.verdict),
        Claim::new("For m ≥ 3(d₁ + d₂) most runs recover even from the widest cube", "it recovers")
            .our_bound("most")
            .ours(widest.to_string(), widest.estimate().at_least(0.5)),
        Claim::new("At m = 2(d₁ + d₂) half a Polyak step recovers more often", "not measured")
            .extra()
            .ours(
                format!("{longer} against {shorter}"),
                longer.estimate().exceeds(shorter.estimate()),
            ),
    ];
    let keys = ["d2", "method", "c", "nu"];
    let output = Output::new(ID, &rates(runs, &keys)?, &keys)
        .plot(figure(runs)?)
        .caption(
            "The share of noiseless Gaussian problems solved to 1e-6 from a uniform start in \
             [−ν, ν], with 95% intervals. As in the authors' code, each signal takes 1/m of a Polyak \
             step, up to 100,000 times. The stored rates are those beside that code, \
             mateodd25/BlindDeconvolutionLandscape.",
        )
        .differs(
            "The thesis draws maps over ν and m. Since ν hardly matters, we pool over it, and add \
             runs in which each signal takes half a Polyak step.",
        );
    let shrunk = "ν takes three of its nine values. The authors' step runs only at (100, 50), and \
                  ours ends after 1500 steps.";
    Ok(vec![conclude(output, scale, Some(shrunk), claims)])
}
