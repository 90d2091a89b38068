//! Figures 5.12 and 5.13: the error levels off in proportion to dense noise.

use illposed_composite::prox_linear::{self, Penalty};
use illposed_composite::symmetric::Completion;
use illposed_composite::{Composite, subgradient};
use illposed_linalg::faer::MatRef;
use illposed_linalg::{dense, random, vector};
use illposed_problems::sensing::{Instance, Kind};
use illposed_problems::symmetric;

use super::{
    COMPLETION_SET_UP, Method, POLYAK, PROX_LINEAR, curve, curves, error_panel, with_claims,
};
use crate::figures::diaz::{THESIS, sensing};
use crate::figures::harness::prelude::*;

pub const MODIFIED_POLYAK: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-5.12"],
    plan: |scale| plan(scale, POLYAK, 100).fix("steps", scale.pick(50, 500, 500)),
    trial,
    report: |runs, scale| report("diaz-5.12", runs, scale),
};

pub const MODIFIED_PROX_LINEAR: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-5.13"],
    plan: |scale| plan(scale, PROX_LINEAR, 50).fix("steps", scale.pick(3, 20, 20)),
    trial,
    report: |runs, scale| report("diaz-5.13", runs, scale),
};

const SENSING: &str = "quadratic sensing";
const COMPLETION: &str = "completion";
const RATE: f64 = 0.25;
const DISTANCE: f64 = 0.8;
/// The factor within which errors count as proportional to the noise.
const SLACK: f64 = 3.0;

fn plan(scale: Scale, method: &str, sensing_size: usize) -> Plan {
    let case = |name: &str, (size, rank): (usize, usize)| {
        Row::new().with("problem", name).with("size", size).with("rank", rank)
    };
    Plan::trials(scale.pick(1, 1, 10))
        .fix("method", method)
        .cases([
            case(SENSING, scale.pick((10, 2), (sensing_size, 5), (100, 5))),
            case(COMPLETION, scale.pick((40, 2), (100, 8), (100, 8))),
        ])
        .compare("noise", [1e-1, 1e-2, 1e-3, 1e-4])
        .seconds_per_trial(scale.pick(0.01, 1.0, 10.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, rank, noise) = (trial.count("size")?, trial.count("rank")?, trial.number("noise")?);
    let (rng, until) = (&mut random::seeded(trial.seed), (trial.count("steps")?, 0.0));
    let method = |optimum, prox_linear| -> Result<Method> {
        let polyak = Method::Subgradient(subgradient::Settings::modified_polyak(optimum));
        Ok(if trial.text("method")? == POLYAK { polyak } else { prox_linear })
    };
    let errors = if trial.text("problem")? == COMPLETION {
        let planted = symmetric::Instance::flat(size, rank, rng)?;
        let entries = planted.sampled(RATE, noise * size as f64, rng)?;
        let (problem, start) = (Completion::new(&entries, rank), planted.start(DISTANCE, rng));
        let method = method(0.0, Method::completion_prox_linear(RATE))?;
        method.errors(&problem, &start, until, |x| planted.error(x))?
    } else {
        let count = 8 * rank * size;
        let mut instance = Instance::gaussian(Kind::Symmetrized, (size, size), rank, count, rng);
        instance.corrupt(RATE, (count as f64).ln(), rng);
        let optimum = sensing::problem(&instance).value(&instance.truth);
        let svd = dense::svd(MatRef::from_column_major_slice(&instance.truth, size, rank));
        let (least, draws) =
            (svd.map_or(f64::NAN, |svd| svd.s[rank - 1]), random::normals(count, rng));
        vector::add_scaled(&mut instance.b, noise * least * least / vector::norm(&draws), &draws);
        let settings = prox_linear::Settings::new(Penalty::Quadratic { beta: 0.2 });
        let (problem, start) = (sensing::problem(&instance), instance.start(DISTANCE, rng));
        let method = method(optimum, Method::ProxLinear(settings))?;
        method.errors(&problem, &start, until, |x| instance.error(x))?
    };
    let mut late = errors[errors.len() * 3 / 4..].to_vec();
    late.sort_by(f64::total_cmp);
    let mut rows = curve(&errors);
    let summary = Row::new().with("gain", late[late.len() / 2] / noise);
    rows.push(summary.with("swing", late[late.len() - 1] / late[0]));
    Ok(rows)
}

fn report(id: &'static str, runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (traces, output) = curves(id, runs, &["problem", "noise"])?;
    let is_polyak = runs.label("method")? == POLYAK;
    let (mut panels, mut claims) = (Vec::new(), Vec::new());
    for problem in [SENSING, COMPLETION] {
        let rows = runs.only("problem", problem)?;
        let title = format!("{problem}, d = {}, r = {}", rows.label("size")?, rows.label("rank")?);
        let mut panel = error_panel(title);
        for line in traces.only("problem", problem)?.groups(&["noise"])? {
            let name = format!("noise {:.0e}", line.last("noise")?);
            panel = panel.series(Series::line(name, line.pairs("step", "error")?));
        }
        panels.push(panel);
        let gains = rows.summarise(&["noise"], &[Statistic::median("gain")])?.numbers("gain")?;
        let breaks_down = is_polyak && problem == COMPLETION;
        let levels = &gains[usize::from(breaks_down)..];
        let spread =
            vector::norm_max(levels) / levels.iter().copied().fold(f64::INFINITY, f64::min);
        let which = if breaks_down { "the three lower levels" } else { "all levels" };
        let statement = format!(
            "In {problem} the late error over the noise agrees within a factor 3 at {which}"
        );
        claims.push(
            Claim::new(statement, "proportional")
                .our_bound("a factor 3")
                .ours(format!("within {spread:.2}"), spread <= SLACK),
        );
        if problem == COMPLETION {
            let loudest = rows.filter("noise", |noise| noise > 0.05)?;
            let swing = loudest.summarise(&[], &[Statistic::median("swing")])?.last("swing")?;
            let (bound, thesis) =
                if is_polyak { ("over", "heavy fluctuations") } else { ("under", "more robust") };
            let statement =
                format!("At the highest level the late error swings by a factor {bound} 3");
            claims.push(
                Claim::new(statement, thesis)
                    .our_bound("a factor 3")
                    .ours(format!("{swing:.2}"), (swing > SLACK) == is_polyak),
            );
        }
    }
    let method = if is_polyak { "The modified Polyak method" } else { "The prox-linear method" };
    let mut output = output
        .plot(Figure::grid(2, panels))
        .caption(format!("{method} under Gaussian noise whose norm is the given multiple of σᵣ(X)². A quarter of the sensing measurements are also outliers; completion sees a quarter of the entries."))
        .differs("Runs start 0.8‖X‖ from the answer. Sensing is symmetrised, with m = 8rd, and its outliers add ln(m) times a standard normal.")
        .differs(COMPLETION_SET_UP);
    if is_polyak {
        output =
            output.differs("For sensing, the noise-free optimal value is read off the answer.");
    } else if scale != Scale::Paper {
        output = output.differs("To save time, sensing has d = 50 rather than 100.");
    }
    Ok(vec![with_claims(output, scale, claims)])
}
