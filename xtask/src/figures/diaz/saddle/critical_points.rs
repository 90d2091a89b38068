//! Figures 1.2 and 7.1: the envelope's second-order critical points, and the minorant at one.

use illposed_linalg::vector::{dot, norm};

use super::{EPSILON, MU, prox_gradient, value};
use crate::figures::diaz::THESIS;
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["diaz-1.2", "diaz-7.1"];
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &IDS, plan, trial, report };

const POINT: [f64; 2] = [0.005, 1.015];
/// How far from the proximal point the minorant is drawn and tested.
const REACH: f64 = 0.4;
const SET_UP: &str = "The thesis states neither μ nor the point: we take 0.25 and (0.005, 1.015). \
    Cross-sections stand in for its surface.";

/// The Moreau envelope around one point.
struct Envelope {
    proximal: [f64; 2],
    gradient: [f64; 2],
    /// The least eigenvalue of the Hessian, which is diagonal.
    curvature: f64,
}

impl Envelope {
    fn at(p: [f64; 2]) -> Result<Self> {
        let near = prox_gradient().steps(80).proximal_point(&p)?;
        let bend = 3.0 * near[1] * near[1] - 1.0;
        Ok(Self {
            proximal: [near[0], near[1]],
            gradient: [0, 1].map(|i| (p[i] - near[i]) / MU),
            curvature: (f64::from(p[0].abs() < MU) / MU).min(bend / (1.0 + MU * bend)),
        })
    }

    /// The quadratic of Proposition 7.3.2.
    fn minorant(&self, p: [f64; 2]) -> f64 {
        let step = [0, 1].map(|i| p[i] - self.proximal[i]);
        let drop = 0.5 * MU * (1.0 + 3.0 * MU * EPSILON) * EPSILON * EPSILON;
        value(self.proximal) - drop + dot(&self.gradient, &step) - 1.5 * EPSILON * dot(&step, &step)
    }
}

fn grid(reach: f64, half: i32) -> impl Iterator<Item = f64> + Clone {
    (-half..=half).map(move |i| reach * f64::from(i) / f64::from(half))
}

fn plan(_: Scale) -> Plan {
    Plan::trials(1).seconds_per_trial(0.05)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (envelope, mut rows) = (Envelope::at(POINT)?, Vec::new());
    let ([x, y], offsets) = (envelope.proximal, grid(REACH, trial.scale.pick(2, 40, 40)));
    for (dx, dy) in offsets.clone().flat_map(|dx| offsets.clone().map(move |dy| (dx, dy))) {
        let (f, q) = (value([x + dx, y + dy]), envelope.minorant([x + dx, y + dy]));
        let row = Row::new().with("dx", dx).with("dy", dy).with("x", x + dx).with("y", y + dy);
        rows.push(row.with("f", f).with("q", q).with("margin", f - q));
    }
    for x in grid(0.018, trial.scale.pick(2, 12, 12)) {
        for y in grid(1.2, trial.scale.pick(60, 300, 300)) {
            let at = Envelope::at([x, y])?;
            if norm(&at.gradient) <= EPSILON {
                let row = Row::new().with("x", x).with("y", y);
                rows.push(row.with("curvature", at.curvature));
            }
        }
    }
    Ok(rows)
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let runs = runs.only("trial", 0)?;
    let (surface, flat) =
        (runs.filter("f", f64::is_finite)?, runs.filter("curvature", f64::is_finite)?);
    let section = |along: &str, fixed: &str, at: f64| -> Result<Panel> {
        let rows = surface.only(fixed, 0.0)?;
        Ok(Panel::new(Axis::linear(along), Axis::linear("value"))
            .title(format!("Along {along}, through the proximal point"))
            .series(Series::curve("f", rows.pairs(along, "f")?))
            .series(Series::curve("minorant q", rows.pairs(along, "q")?).dash(Dash::Dashed))
            .series(Series::scatter("the point", [(at, value(POINT))])))
    };
    let (along_x, along_y) = (section("x", "dy", POINT[0])?, section("y", "dx", POINT[1])?);
    let (at, margins) = (Envelope::at(POINT)?, surface.numbers("margin")?);
    let least = margins.into_iter().fold(f64::INFINITY, f64::min);
    let is_critical = norm(&at.gradient) <= EPSILON && at.curvature >= -EPSILON;
    let sections = surface.filter("dx", |dx| dx == 0.0)?.select(&["y", "f", "q"])?;
    let minorant = Output::new(IDS[0], &sections, &["y"])
        .plot(Figure::grid(2, [along_x, along_y.clone()]))
        .caption("f(x, y) = |x| + (y² − 1)²/4, a (0.04, 0.04)-second-order critical point of its Moreau envelope, and the quadratic q of Proposition 7.3.2. The numbers are the section along y.")
        .claim(Claim::new("The point is second-order critical, and q ≤ f within 0.4 of its proximal point", "q is a local minorant").our_bound("0.4")
            .ours(format!("f − q ≥ {least:.1e}"), is_critical && least >= 0.0));

    let (second, first) =
        (flat.filter("curvature", |c| c >= -EPSILON)?, flat.filter("curvature", |c| c < -EPSILON)?);
    let dots = |name: &str, table: &Table| -> Result<Series> {
        let points = table.pairs("x", "y")?;
        Ok(Series::scatter(name, points.iter().copied()).areas(points.iter().map(|_| 0.2)))
    };
    let set = Panel::new(Axis::linear("x").range(-0.03, 0.03), Axis::linear("y").range(-1.2, 1.2))
        .title("Where the envelope's gradient is at most 0.04")
        .series(dots("second-order critical", &second)?)
        .series(dots("curvature below −0.04", &first)?)
        .series(Series::scatter("critical points of f", [(0.0, -1.0), (0.0, 0.0), (0.0, 1.0)]));
    let points = second.pairs("x", "y")?;
    let farthest = points.iter().map(|&(x, y)| x.hypot(y.abs() - 1.0)).fold(0.0, f64::max);
    let both = [-1.0, 1.0].iter().all(|side| points.iter().any(|(_, y)| y * side > 0.0));
    let critical = Output::new(IDS[1], &flat.select(&["x", "y", "curvature"])?, &["x", "y"])
        .plot(Figure::grid(2, [along_y, set]))
        .caption("The minorant of figure 1.2, and the approximate critical points of the Moreau envelope on a grid, with ε₁ = ε₂ = 0.04.")
        .differs("The minimisers are (0, ±1); the text has (±1, 0).")
        .claim(Claim::new("Second-order critical points lie around both minimisers, within 0.1, and none at the saddle", "cluster around the minimisers").our_bound("0.1")
            .ours(format!("all within {farthest:.3}"), both && farthest < 0.1));
    Ok(vec![minorant.differs(SET_UP), critical.differs(SET_UP)])
}
