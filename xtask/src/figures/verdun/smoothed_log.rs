//! Figure 3.2: the smoothed logarithm f_ε of (3.8), which MatrixIRLS sums over singular values.

use illposed_matrix_irls::irls::smoothed_log;

use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-3.2"], plan, trial, report };

const EPSILONS: [f64; 3] = [0.25, 0.5, 1.0];

fn plan(_: Scale) -> Plan {
    Plan::trials(1).vary("epsilon", EPSILONS)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (epsilon, steps) = (trial.number("epsilon")?, trial.scale.pick(5, 100, 100));
    let row = |sigma: f64| {
        let smoothed = smoothed_log(sigma, epsilon);
        Row::new().with("sigma", sigma).with("smoothed", smoothed).with("log", sigma.abs().ln())
    };
    Ok((-steps..=steps).map(|step| row(1.5 * f64::from(step) / f64::from(steps))).collect())
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let curves =
        runs.summarise(&["epsilon", "sigma"], &["smoothed", "log"].map(Statistic::mean))?;
    let mut panel = Panel::new(Axis::linear("σ"), Axis::linear("penalty").range(-3.0, 0.6));
    for curve in curves.groups(&["epsilon"])? {
        let name = format!("smoothed, ε = {}", curve.label("epsilon")?);
        panel = panel.series(Series::curve(name, curve.pairs("sigma", "smoothed")?));
    }
    let log = curves.only("epsilon", EPSILONS[0])?.pairs("sigma", "log")?;
    panel = panel.series(Series::curve("log |σ|", log).dash(Dash::Dashed));

    let kink = EPSILONS.map(kink).into_iter().max_by(f64::total_cmp).unwrap_or(f64::NAN);
    let smooth = Claim::new("f_ε is continuously differentiable at σ = ε", "equal slopes")
        .ours(format!("one-sided slopes differ by {kink:.0e} at a step of 1e-6 ε"), kink < 1e-4);
    let output = Output::new("verdun-3.2", &curves, &["epsilon", "sigma"])
        .plot(Figure::new(panel))
        .caption("The smoothed logarithm f_ε(σ): log |σ| where |σ| ≥ ε, and a parabola within.")
        .differs("The caption gives no ε; three values are drawn.")
        .claim(smooth);
    Ok(vec![output])
}

/// The gap between the difference quotients on either side of ε, over the slope 1/ε.
/// A jump in the value would show in it too.
fn kink(epsilon: f64) -> f64 {
    let [below, at, above] = [-1e-6, 0.0, 1e-6].map(|h| smoothed_log(epsilon * (1.0 + h), epsilon));
    ((above - at) - (at - below)).abs() / 1e-6
}
