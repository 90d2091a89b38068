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
/// The 95% margin of a mean of the thesis's ten splits, in deviations: t₉/√10.
const MARGIN_OF_TEN: f64 = 0.715;
/// Bonferroni's widening of that margin for four methods.
const FOUR_TESTS: f64 = 1.37;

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
            .with("iterations", fit.progress.iterations)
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

fn column(runs: &Table, learner: Learner, name: &str) -> Result<Vec<f64>> {
    runs.only("method", learner.name())?.numbers(name)
}

fn agreement(set: &Set, runs: &Table) -> Result<Claim> {
    let (mut listed, mut is_near, mut differs) = ([Vec::new(), Vec::new()], true, false);
    for (learner, [mean, sd, _]) in LEARNERS.into_iter().zip(set.published) {
        if mean.is_finite() {
            let ours = Estimate::mean(&column(runs, learner, "pos_at_top")?);
            let margin = (ours.high - ours.value).hypot(MARGIN_OF_TEN * sd);
            is_near &= (ours.value - mean).abs() <= sd;
            differs |= (ours.value - mean).abs() > FOUR_TESTS * margin;
            listed[0].push(format!("{mean:.1}"));
            listed[1].push(format!("{:.1}", ours.value));
        }
    }
    let statement = format!(
        "On {}, each mean Pos@Top is within one published deviation of the thesis's",
        set.name
    );
    let claim = Claim::new(statement, listed[0].join(" / "))
        .our_bound("one deviation; it fails only by more than both means' sampling error")
        .ours(listed[1].join(" / "), Verdict::from_evidence(is_near, differs));
    let trivial = runs.only("method", DEFAULT)?.rate("trivial")?;
    Ok(match trivial.successes == trivial.trials {
        true => claim.cause(format!(
            "On {} the exact minimiser is w = 0 in every split, so a method's Pos@Top depends only on \
             where it stops.",
            set.name
        )),
        false => claim,
    })
}

fn matches_top_push(sets: &[Table]) -> Result<Claim> {
    let (mut listed, mut verdicts) = (Vec::new(), Vec::new());
    for runs in sets {
        let (own, rival) =
            (column(runs, A2DM2, "pos_at_top")?, column(runs, Learner::TopPush, "pos_at_top")?);
        let lead = |share: f64| {
            Estimate::mean(
                &own.iter().zip(&rival).map(|(own, rival)| own - share * rival).collect::<Vec<_>>(),
            )
        };
        listed.push(format!("{:.0} on {}", lead(1.0), runs.label("set")?));
        verdicts.push(lead(0.9).at_least(0.0));
    }
    let on_most =
        |verdict| 2 * verdicts.iter().filter(|&&at| at == verdict).count() > verdicts.len();
    let verdict =
        Verdict::from_evidence(on_most(Verdict::Reproduced), on_most(Verdict::NotReproduced));
    Ok(Claim::new(
        "On most sets A2DM2 has at least 90% of TopPush's Pos@Top",
        "it almost always matches",
    )
    .our_bound("90%")
    .ours(format!("it leads by {}", listed.join(", ")), verdict))
}

fn trains_faster(runs: &Table) -> Result<Claim> {
    let own = column(runs, A2DM2, "seconds")?;
    let slower = |learner| -> Result<Estimate> {
        let logs: Vec<_> = column(runs, learner, "seconds")?
            .iter()
            .zip(&own)
            .map(|(other, own)| (other / own).ln())
            .collect();
        Ok(Estimate::mean(&logs).map(f64::exp))
    };
    let steps =
        |learner| column(runs, learner, "iterations").map(|steps| Estimate::median(&steps).value);
    let (pushed, plain) = (slower(Learner::TopPush)?, slower(ADMM)?);
    Ok(Claim::new(
        "On spambase A2DM2 trains faster than TopPush and ADMM",
        "they take 4.9 and 6.1 times as long",
    )
    .ours(
        format!("they take {pushed:.2} and {plain:.2} times as long"),
        pushed.at_least(1.0).and(plain.at_least(1.0)),
    )
    .cause(format!(
        "Under the stated stopping rules TopPush ends after a median of {:.0} iterations, and \
             A2DM2 needs at least {:.0} of about the same cost.",
        steps(Learner::TopPush)?,
        steps(A2DM2)?
    ))
    .timed())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["set", "method"];
    let mut statistics =
        ["pos_at_top", "finished", "trivial", "seconds"].map(Statistic::mean).to_vec();
    statistics.insert(1, Statistic::deviation("pos_at_top").named("deviation"));
    let means = runs.summarise(&keys, &statistics)?;
    let (mut rows, mut claims, mut present) = (Vec::new(), Vec::new(), Vec::new());
    for set in &SETS {
        rows.extend(layout(set, &means)?);
        let runs = runs.only("set", set.name)?;
        if !runs.numbers("trial")?.is_empty() {
            claims.push(agreement(set, &runs)?);
            present.push(runs);
        }
    }
    claims.extend([matches_top_push(&present)?, trains_faster(&runs.only("set", SPAMBASE.name)?)?]);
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
            "Final fits end after {}. As in its authors' code, TopPush stops once its dual objective is flat. Our breast-cancer has 9 \
             features, not 10, and diabetes 8, not 34. The thesis's times are MATLAB's, on another \
             machine.",
            most_iterations(scale)
        ));
    let tested = claims.into_iter().map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.fold(output, Output::claim)])
}
