//! Figure 2.2: the smoothed absolute value j_ε, and the parabolas by which IRLS majorises it.

use illposed_sparse_irls::irls::Penalty;

use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-2.2"], plan, trial, report };

const EPSILONS: [f64; 2] = [0.1, 0.01];
const ANCHORS: [(&str, f64); 4] =
    [("at_0.05", 0.05), ("at_0.15", 0.15), ("at_0.25", 0.25), ("at_0.5", 0.5)];
const REACH: f64 = 0.75;

fn plan(_: Scale) -> Plan {
    Plan::trials(1).vary("epsilon", EPSILONS)
}

fn smoothed(x: f64, epsilon: f64) -> f64 {
    Penalty::Huber.value(x, epsilon, 1.0)
}

/// Q_ε of (2.7).
fn majoriser(x: f64, anchor: f64, epsilon: f64) -> f64 {
    smoothed(anchor, epsilon)
        + 0.5 * Penalty::Huber.weight(anchor, epsilon, 1.0) * (x * x - anchor * anchor)
}

fn grid(steps: i32) -> impl Iterator<Item = f64> {
    (-steps..=steps).map(move |step| REACH * f64::from(step) / f64::from(steps))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let epsilon = trial.number("epsilon")?;
    let row = |x: f64| {
        let row = Row::new().with("x", x).with("smoothed", smoothed(x, epsilon));
        ANCHORS
            .iter()
            .fold(row, |row, &(name, anchor)| row.with(name, majoriser(x, anchor, epsilon)))
    };
    Ok(grid(trial.scale.pick(7, 150, 150)).map(row).collect())
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let columns =
        [&["epsilon", "x", "smoothed"], ANCHORS.map(|(name, _)| name).as_slice()].concat();
    let curves = runs.select(&columns)?;
    let (mut panels, mut at_anchor, mut least) = (Vec::new(), 0.0_f64, f64::INFINITY);
    for epsilon in EPSILONS {
        let curve = curves.only("epsilon", epsilon)?;
        let mut panel = Panel::new(Axis::linear("x"), Axis::linear("penalty").range(0.0, REACH))
            .title(format!("ε = {epsilon}"))
            .series(Series::curve("smoothed |x|", curve.pairs("x", "smoothed")?));
        for (column, anchor) in ANCHORS {
            let name = format!("majoriser at {anchor}");
            let contact =
                Series::scatter("", [(anchor, smoothed(anchor, epsilon))]).styled_as(&name);
            panel = panel
                .series(Series::curve(name, curve.pairs("x", column)?).dash(Dash::Dashed))
                .series(contact);
            let excess = |x: f64| majoriser(x, anchor, epsilon) - smoothed(x, epsilon);
            at_anchor = at_anchor.max((excess(anchor + 1e-7) - excess(anchor - 1e-7)).abs() / 2e-7);
            least = grid(3000).map(excess).fold(least, f64::min);
        }
        panels.push(panel);
    }
    let touches = Claim::new("Each parabola is tangent to j_ε at its point", "equal slopes")
        .ours(format!("slopes differ by at most {:.0e}", at_anchor.max(1e-8)), at_anchor < 1e-6);
    let above = Claim::new("Each lies above j_ε", "Q_ε ≥ j_ε").ours(
        format!("at most {:.0e} below it on 6001 points", (-least).max(1e-14)),
        least > -1e-12,
    );
    let output = Output::new("verdun-2.2", &curves, &["epsilon", "x"])
        .plot(Figure::grid(2, panels))
        .caption("The smoothed absolute value j_ε and its quadratic majorisers Q_ε at four points.")
        .claim(touches)
        .claim(above);
    Ok(vec![output])
}
