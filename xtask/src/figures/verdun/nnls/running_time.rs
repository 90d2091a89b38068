//! Table 5.1: the time of a million steps with a precomputed Gram matrix.

use illposed_nnls::overparametrized::Step;

use super::run::{self, Descent, GD_2, GD_3, PGD};
use crate::figures::harness::prelude::*;

const ID: &str = "verdun-table-5.1";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const METHODS: [&str; 3] = [PGD, GD_2, GD_3];
/// Untimed first steps, in which the Hessian changes fast and is measured often.
const WARM_UP: usize = 200;

fn plan(scale: Scale) -> Plan {
    let sizes: &[usize] =
        scale.pick(&[16, 32], &[256, 512, 1024, 2048], &[256, 512, 1024, 2048, 4096]);
    let case = |&size: &usize| {
        // A million steps at the largest size take hours, and every step costs the same.
        let timed = (1000 * (1024 / size).pow(2)).max(1000);
        let steps = scale.pick(100, timed, 2 * timed);
        Row::new().with("size", size).with("steps", steps)
    };
    Plan::trials(scale.pick(1, 1, 25))
        .cases(sizes.iter().map(case))
        .compare("method", METHODS)
        .seconds_per_trial(scale.pick(0.001, 1.0, 4.0))
        .timed()
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, steps) = (trial.count("size")?, WARM_UP + trial.count("steps")?);
    let instance = run::planted((size, size), size, (size as f64).sqrt(), trial.seed)?;
    let descent = match trial.text("method")? {
        PGD => Descent::Projected(run::projected(steps, trial), vec![0.02; size]),
        name => {
            let settings = run::factorised(name, size, steps, trial).alpha(0.02);
            Descent::Factorised(settings.step(Step::Hessian { refresh: 1000 }))
        }
    };
    let (mut started, mut last) = (0.0, illposed_core::Progress::default());
    descent.run(&instance, |_, at| {
        if at.iterations <= WARM_UP {
            started = at.seconds;
        }
        last = *at;
        true
    })?;
    anyhow::ensure!(last.iterations > WARM_UP, "the run ended before its timed steps");
    let seconds = 1e6 * (last.seconds - started) / (last.iterations - WARM_UP) as f64;
    Ok(vec![Row::new().with("seconds", seconds).with("residual", last.residual)])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["size", "method"];
    let means =
        runs.summarise(&keys, &[Statistic::mean("seconds"), Statistic::mean("residual")])?;
    let (mut layout, mut ratios) = (Vec::new(), Vec::new());
    for group in means.groups(&["size"])? {
        let mut row = Row::new().with("size", group.last("size")?);
        let seconds = |method| group.only("method", method)?.last("seconds");
        for method in METHODS {
            row = row.with(format!("{method} (s)"), seconds(method)?);
        }
        layout.push(row);
        ratios.push(seconds(GD_2)?.max(seconds(GD_3)?) / seconds(PGD)?);
    }
    let (worst, largest) = (ratios.iter().copied().fold(0.0, f64::max), ratios[ratios.len() - 1]);
    let claim = |statement: &str, thesis: &str, ratio: f64, bound: f64| {
        Claim::new(statement, thesis)
            .ours(format!("up to {ratio:.2} times"), ratio < bound)
            .tested_if(scale != Scale::Quick)
            .our_bound(format!("{bound}"))
            .timed()
    };
    let mut output = Output::new(ID, &means, &keys)
        .table(Table::from_rows(&layout)?)
        .caption(
            "Seconds for a million steps on square Gaussian problems, on one thread, with AᵀA \
             precomputed. GD's step is 1/‖∇²ℒ‖₂, measured every 1000 steps.",
        )
        .differs("The times are scaled up from 1000 to 32,000 steps. The set-up and the first 200 steps are not timed.")
        .claim(claim("GD takes less than twice PGD's time", "0.61 to 1.9 times", worst, 2.0))
        .claim(claim(
            "At the largest size it takes under 0.9 of PGD's",
            "0.61 to 0.69 times",
            largest,
            0.9,
        ).cause(
            "A step of either method is the same product with AᵀA and a few passes over a vector, so \
             at large sizes they take the same time.",
        ));
    if scale != Scale::Paper {
        output = output.differs("The size 4096 is left out.");
    }
    Ok(vec![output])
}
