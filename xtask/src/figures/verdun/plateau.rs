//! Figures 3.9 to 3.11: completing a matrix whose spectrum has a plateau.

use illposed_lowrank::completion::Method;
use illposed_matrix_irls::irls::Settings;
use illposed_problems::completion::{Model, Spectrum};

use super::completion_trace::{self as trace, Budget, MATRIX_IRLS};
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &["verdun-3.9", "verdun-3.10", "verdun-3.11"],
    plan,
    trial,
    report,
};

const FIXED: [Method; 2] = [Method::Lrgeomcg, Method::R3mc];
const ADAPTIVE: [Method; 2] = [Method::LrgeomcgPursuit, Method::R3mcRankUpdate];

fn budget(scale: Scale) -> Budget {
    Budget {
        tolerance: 1e-13,
        second_order: scale.pick(60, 400, 400),
        first_order: scale.pick(600, 4000, 4000),
    }
}

fn plan(scale: Scale) -> Plan {
    Plan::trials(1)
        .fix("size", scale.pick(100, 1000, 1000))
        .fix("rank", scale.pick(6, 30, 30))
        .fix("oversampling", scale.pick(3.0, 1.5, 1.5))
        .compare("method", trace::names(&[ADAPTIVE, FIXED].concat()))
        .seconds_per_trial(scale.pick(0.1, 20.0, 20.0))
        .timed()
}

/// From 1e10 to 1: a third of the values fall geometrically to the plateau, and a third from it.
fn spectrum(rank: usize) -> Vec<f64> {
    let (third, plateau) = (rank / 3, 10.0 - 10.0 * 14.0 / 29.0);
    let share = |steps: usize| steps.min(third) as f64 / third as f64;
    let exponent = |i: usize| match i < third {
        true => 10.0 + (plateau - 10.0) * share(i),
        false => plateau * share(rank - 1 - i),
    };
    (0..rank).map(|i| 10_f64.powf(exponent(i))).collect()
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, rank) = (trial.count("size")?, trial.count("rank")?);
    let model = Model::new((size, size), rank).spectrum(Spectrum::Given(spectrum(rank)));
    let problem = model.oversampling(trial.number("oversampling")?).generate(trial.seed)?;
    let settings = Settings::new(rank).inner_tolerance(1e-3).krylov_iterations(3);
    let (mut rows, estimate) = trace::run(trial, &problem, budget(trial.scale), settings)?;
    for (i, &planted) in problem.truth.s().iter().enumerate() {
        let found = estimate.s().get(i).copied().unwrap_or(0.0);
        let row = Row::new().with("index", i + 1).with("planted", planted).with("found", found);
        // Rounding decides the rest, as it does what a method that fails ends at.
        let compared = trial.text("method")? == MATRIX_IRLS && i < rank / 6 + 1;
        rows.push(
            row.with("relative_error", (found / planted - 1.0).abs()).with("compared", compared),
        );
    }
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let values = runs.filter("index", f64::is_finite)?;
    Ok(vec![errors(runs, scale)?, spectra(&values, scale)?, value_errors(&values, scale)?])
}

fn errors(runs: &Table, scale: Scale) -> Result<Output> {
    let steps = runs.filter("iteration", f64::is_finite)?;
    let traces = trace::drawn(&steps, 4)?;
    let recover =
        Claim::new("MatrixIRLS and the rank-adaptive methods end below 1e-11", "about 1e-12")
            .our_bound("1e-11");
    let recover = trace::claim_of_each(recover, &steps, &trace::names(&ADAPTIVE), |e| e < 1e-11)?;
    let fail = Claim::new("The fixed-rank methods stay above 1e-4", "they fail").our_bound("1e-4");
    let fail = trace::claim_of_each(fail, &steps, &FIXED.map(Method::name), |error| error > 1e-4)?;

    let own = traces.only("method", MATRIX_IRLS)?.numbers("error")?;
    let above: Vec<_> = own.windows(2).filter(|pair| pair[0] > 1e-12).collect();
    let rises = above.iter().filter(|pair| pair[1] > pair[0]).count();
    let monotone =
        Claim::new("MatrixIRLS's error falls at every iteration down to 1e-12", "monotone")
            .ours(format!("rises in {rises} of {} iterations", above.len()), rises == 0);

    let mut times = Vec::new();
    for method in [ADAPTIVE[0].name(), MATRIX_IRLS, ADAPTIVE[1].name()] {
        let reached = traces.only("method", method)?.filter("error", |error| error < 1e-11)?;
        times.push((method, reached.numbers("seconds")?.first().copied().unwrap_or(f64::INFINITY)));
    }
    let listed = times.iter().map(|(method, seconds)| match seconds.is_finite() {
        true => format!("{method} {seconds:.1} s"),
        false => format!("{method} never"),
    });
    let order = "Pursuit reaches 1e-11 first, then MatrixIRLS, then R3MC with rank updates";
    let order = Claim::new(order, "5 s, 13 s, about 180 s")
        .ours(listed.collect::<Vec<_>>().join(", "), times.is_sorted_by(|a, b| a.1 < b.1))
        .timed();

    let (size, rank) = (runs.label("size")?, runs.label("rank")?);
    let output = Output::new("verdun-3.9", &traces, &["method", "iteration"])
        .plot(Figure::new(trace::panel(&traces, "seconds", Axis::log("time (s)"))?))
        .caption(format!(
            "Completion of one {size} × {size} matrix of rank {rank} and condition number 1e10, a \
             third of whose singular values are equal, from {} entries per degree of freedom, on \
             one thread.",
            runs.label("oversampling")?
        ))
        .differs("MatrixIRLS's conjugate gradients are preconditioned and warm-started.")
        .differs(budget(scale).describe())
        .digits(2);
    let claims =
        [recover, fail, monotone, order].map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(claims.into_iter().fold(output, Output::claim))
}

fn spectra(values: &Table, scale: Scale) -> Result<Output> {
    let numbers = values.only("trial", 0)?;
    let numbers = numbers.select(&["method", "index", "planted", "found", "compared"])?;
    let planted = numbers.only("method", MATRIX_IRLS)?.pairs("index", "planted")?;
    let panel = Panel::new(Axis::linear("index"), Axis::log("singular value"))
        .all_series(numbers.lines("method", "index", "found")?)
        .series(Series::curve("planted", planted).dash(Dash::Dotted));
    let claim = Claim::new(
        "MatrixIRLS and the rank-adaptive methods find every value within 1%",
        "all found",
    )
    .our_bound("1%");
    Ok(Output::new("verdun-3.10", &numbers, &["method", "index"])
        .plot(Figure::new(panel))
        .caption("The singular values of the answers of figure 3.9, and the planted ones.")
        .claim(within(claim, values, 1e-2)?.tested_if(scale != Scale::Quick)))
}

fn value_errors(values: &Table, scale: Scale) -> Result<Output> {
    let numbers = values.only("trial", 0)?;
    let numbers = numbers.select(&["method", "index", "relative_error", "compared"])?;
    let panel =
        Panel::new(Axis::linear("index"), Axis::log("relative error of the singular value"))
            .all_series(numbers.lines("method", "index", "relative_error")?);
    let rank = values.last("rank")?;
    let smallest = values.filter("index", |index| index > rank - 3.0)?;
    let claim = Claim::new(
        "MatrixIRLS and the rank-adaptive methods find the three smallest values to 1e-3 or better",
        "1e-7 to 1e-3",
    );
    Ok(Output::new("verdun-3.11", &numbers, &["method", "index"])
        .plot(Figure::new(panel))
        .caption("The relative error of each singular value in figure 3.10.")
        .claim(within(claim, &smallest, 1e-3)?.tested_if(scale != Scale::Quick)))
}

/// A claim that MatrixIRLS and the rank-adaptive methods have all of `values` within `bound`.
fn within(claim: Claim, values: &Table, bound: f64) -> Result<Claim> {
    let (mut listed, mut holds) = (Vec::new(), true);
    for method in trace::names(&ADAPTIVE) {
        let largest = [Statistic::quantile("relative_error", 1.0)];
        let worst =
            values.only("method", method)?.summarise(&[], &largest)?.last("relative_error")?;
        listed.push(format!("{method} {worst:.1e}"));
        holds &= worst <= bound;
    }
    Ok(claim.ours(listed.join(", "), holds))
}
