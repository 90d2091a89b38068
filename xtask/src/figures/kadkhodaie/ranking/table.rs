//! Table 3.1: Pos@Top and training time.

use anyhow::Context;
use illposed_admm::ranking::{self, Settings};
use illposed_core::unobserved;

use super::protocol::{A2DM2, ADMM, LEARNERS, Learner, TOLERANCE, Tuner, departures, split};
use super::sets::{SETS, SPAMBASE, Set};
use crate::figures::harness::prelude::*;
use crate::figures::kadkhodaie::THESIS;

const ID: &str = "kadkhodaie-table-3.1";
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &[ID], plan, trial, report };

const DEFAULT: &str = "illposed default";

fn most_iterations(scale: Scale) -> usize {
    scale.pick(50, 3000, 100_000)
}

fn plan(scale: Scale) -> Plan {
    let plan = Plan::trials(scale.pick(2, 10, 10)).vary("set", SETS.iter().map(|set| set.name));
    let plan = plan.timed().seconds_per_trial(scale.pick(0.01, 0.4, 10.0));
    SETS.iter().fold(plan, |plan, set| match set.is_core() {
        true => plan.data(set.file),
        false => plan.optional_data(set.file),
    })
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let name = trial.text("set")?;
    let set = SETS.iter().find(|set| set.name == name).context("unknown data set")?;
    let Some(samples) = set.load(trial)? else { return Ok(Vec::new()) };
    let (training, test) = split(&samples, trial)?;
    let tuner = Tuner::new(&training, trial)?;
    let tau = tuner.lambda()?;
    let (problem, stop) = (training.problem(tau), (TOLERANCE, most_iterations(trial.scale)));
    let mut fits = Vec::new();
    for learner in LEARNERS {
        let penalty = tuner.penalty(learner, tau)?;
        fits.push((learner.name(), learner.fit(&problem, penalty, stop, unobserved)?));
    }
    fits.push((DEFAULT, ranking::solve(&problem, &Settings::default())?));
    let row = |(method, fit): (&str, ranking::Solution)| {
        Ok(Row::new()
            .with("method", method)
            .with("pos_at_top", test.pos_at_top(&fit.x)?)
            .with("finished", fit.status.is_conclusive())
            .with("trivial", fit.is_trivial())
            .with("seconds", fit.progress.seconds))
    };
    fits.into_iter().map(row).collect()
}

/// A set's rows of the table, with the published values beside ours.
fn layout(set: &Set, means: &Table) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (index, method) in LEARNERS.map(Learner::name).into_iter().chain([DEFAULT]).enumerate() {
        let ours = means.only("set", set.name)?.only("method", method)?;
        let published = set.published.get(index).filter(|values| values[0].is_finite());
        let thesis = published.map_or("–".into(), |[mean, sd, _]| format!("{mean} ± {sd}"));
        let row = Row::new().with("data", set.name).with("method", method);
        let mut row = row.with("Pos@Top, thesis", thesis);
        if let Ok(mean) = ours.last("pos_at_top") {
            let share = |column| ours.last(column).map(|share| format!("{:.0}%", 100.0 * share));
            row = row
                .with("Pos@Top, ours", format!("{mean:.1} ± {:.1}", ours.last("deviation")?))
                .with("finished", share("finished")?)
                .with("no better than w = 0", share("trivial")?)
                .with("seconds, ours", ours.last("seconds")?);
        } else if published.is_some() {
            row = row.with("Pos@Top, ours", "data absent");
        } else {
            continue;
        }
        rows.push(published.iter().fold(row, |row, values| row.with("seconds, thesis", values[2])));
    }
    Ok(rows)
}

fn agreement(set: &Set, means: &Table) -> Result<Claim> {
    let ours = means.only("set", set.name)?.numbers("pos_at_top")?;
    let pairs = ours.iter().zip(&set.published).filter(|(_, published)| published[0].is_finite());
    let list = |values: Vec<f64>| {
        values.iter().map(|value| format!("{value:.1}")).collect::<Vec<_>>().join(" / ")
    };
    let statement = format!(
        "On {}, each mean Pos@Top is within one published deviation of the thesis's",
        set.name
    );
    let holds = pairs.clone().all(|(ours, [mean, sd, _])| (ours - mean).abs() <= *sd);
    let claim = Claim::new(statement, list(pairs.clone().map(|pair| pair.1[0]).collect()));
    Ok(claim.ours(list(pairs.map(|pair| *pair.0).collect()), holds))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["set", "method"];
    let mut statistics =
        ["pos_at_top", "finished", "trivial", "seconds"].map(Statistic::mean).to_vec();
    statistics.insert(1, Statistic::deviation("pos_at_top").named("deviation"));
    let means = runs.summarise(&keys, &statistics)?;
    let of = |set: &Set, learner: Learner, column| {
        means.only("set", set.name)?.only("method", learner.name())?.last(column)
    };
    let (mut rows, mut claims, mut matches) = (Vec::new(), Vec::new(), Vec::new());
    for set in &SETS {
        rows.extend(layout(set, &means)?);
        if let Ok(rival) = of(set, Learner::TopPush, "pos_at_top") {
            claims.push(agreement(set, &means)?);
            matches.push(of(set, A2DM2, "pos_at_top")? >= 0.9 * rival);
        }
    }
    let matched = matches.iter().filter(|&&matched| matched).count();
    claims.push(
        Claim::new("On most sets A2DM2 has at least 90% of TopPush's Pos@Top", "10 of 11")
            .ours(format!("{matched} of {}", matches.len()), 2 * matched > matches.len()),
    );
    let seconds = |learner| of(SPAMBASE, learner, "seconds");
    let (ours, rival) = (seconds(A2DM2)?, seconds(Learner::TopPush)?.min(seconds(ADMM)?));
    claims.push(
        Claim::new(
            "On spambase A2DM2 trains faster than TopPush and ADMM",
            "3.35 s against 16.3 s",
        )
        .ours(format!("{ours:.3} s against {rival:.3} s"), ours < rival)
        .timed(),
    );
    let output = Output::new(ID, &means, &keys)
        .table(Table::from_rows(&rows)?)
        .tolerance(0.1)
        .caption(
            "Test positives above every test negative, as mean ± deviation over 2:1 splits, and \
             the mean time of the final fit. *Finished* runs met their stopping rule. The default \
             solver gets the same τ and certifies its minimiser. Where that is w = 0 it ranks \
             nothing, and the other methods' rankings come from stopping early. \
             [Supply the absent sets](../docs/reproducing.md#outside-data) to fill their rows.",
        )
        .differs(departures(scale))
        .differs(format!(
            "Final fits end after {}. TopPush stops on its duality gap. Our breast-cancer has 9 \
             features, not 10, and diabetes 8, not 34. The thesis's times are MATLAB's, on another \
             machine.",
            most_iterations(scale)
        ));
    let tested = claims.into_iter().map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.fold(output, Output::claim)])
}
