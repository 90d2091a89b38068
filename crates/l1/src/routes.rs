//! The routes that a fit tries in turn, each from where the one before gave up.
//!
//! All fits lie on one path: the minimisers of `½‖Ax − b‖² + t·P(x)` as `t` falls to zero. Without
//! groups, that path is a line on each support, so the `t` that solves each fit has a closed form,
//! also where the residual is exactly zero.
//!
//! - Dense and small problems without groups follow the [`path`](crate::path), which ends exactly.
//! - Coordinate [`descent`](crate::descent) gets a few sweeps, which settle well-conditioned problems.
//! - The [`semismooth`](crate::semismooth) Newton method takes what it can factorise cheaply.
//! - An augmented [`lagrangian`](crate::lagrangian) method needs only products. If that is slow too,
//!   a factorisation is worth any cost that fits in memory.

use illposed_core::Status;

use crate::Fit;
use crate::descent::Descent;
use crate::lagrangian::{Lagrangian, Patience};
use crate::origin::Origin;
use crate::path::Path;
use crate::run::Run;
use crate::semismooth::{Effort, Retreat, Semismooth};

/// Up to this many numbers in the largest possible factor, factorising is always the faster route.
const SMALL_FACTOR: usize = 1 << 21;
/// Up to this `rows × rank²`, the exact route takes a few milliseconds whatever the support.
const SMALL_WORK: usize = 1 << 25;
/// The sweeps that cost about as much as Newton's method on the same working set.
const FEW_SWEEPS: f64 = 100.0;
/// A sparse factorisation is cheap while it costs no more than this many products with its columns,
/// about what an iterative solve of the same system would take.
const CHEAP_FACTOR: f64 = 200.0;
/// More Newton steps than this mean a nearly singular support, which the path resolves better.
const MANY_STEPS: usize = 400;

#[derive(Clone, Copy)]
enum Route {
    Path,
    Descent { sweeps: f64 },
    Newton(Effort),
    Lagrangian(Patience),
}

/// Whether the path suits a matrix of this shape, however it is stored.
pub(crate) fn is_small((rows, cols): (usize, usize)) -> bool {
    let factor = rows.saturating_mul(rows.min(cols));
    factor <= SMALL_FACTOR && factor * rows.min(cols) <= SMALL_WORK
}

/// The routes, with what each keeps from one fit to the next.
#[derive(Default)]
pub(crate) struct Routes {
    /// Present while it holds the last answer.
    path: Option<Path>,
    descent: Option<Descent>,
    newton: Option<Semismooth>,
    /// Whether a factor was too costly. Later fits tend to have larger supports still.
    fills_in: bool,
    last: Option<Vec<f64>>,
}

impl Routes {
    /// Makes the next fit set out from `x`.
    pub fn start_at(&mut self, x: Vec<f64>) {
        (self.last, self.path) = (Some(x), None);
    }

    pub fn run(&mut self, run: &mut Run<'_, '_>, origin: &Origin) -> Status {
        let (plan, mut lagrangian) = (self.plan(run, origin), None);
        plan.into_iter()
            .find_map(|route| self.follow(route, run, origin, &mut lagrangian))
            .unwrap_or(Status::Stalled)
    }

    fn plan(&self, run: &Run<'_, '_>, origin: &Origin) -> Vec<Route> {
        let (data, block) = (run.data, run.data.block);
        let ((rows, cols), has_path) =
            (block.shape(), data.regularizer.piecewise_linear().is_some());
        let factorizes_first = block.is_dense() || rows * rows.min(cols) <= SMALL_FACTOR;
        let last = Route::Lagrangian(Patience::Unlimited);
        if has_path && (self.path.is_some() || block.is_dense() || is_small((rows, cols))) {
            return vec![Route::Path, last];
        }
        let is_stored = block.layout().columns().is_some();
        let sweeps = Descent::applies(data, run.fit, origin);
        // Under a bound, descent has no Newton steps to fall back on.
        let descends = sweeps && !matches!(run.fit, Fit::Within(_));
        let has_newton = Semismooth::applies(data, run.fit, origin);
        let mut plan = Vec::new();
        if has_newton && !self.fills_in && (is_stored || (factorizes_first && !has_path)) {
            let sweeps_first = (descends || (sweeps && block.is_dense())) && self.newton.is_none();
            plan.extend(sweeps_first.then_some(Route::Descent { sweeps: FEW_SWEEPS }));
            plan.push(Route::Newton(Effort {
                factor: CHEAP_FACTOR,
                steps: if has_path { MANY_STEPS } else { usize::MAX },
            }));
        }
        if descends {
            plan.push(Route::Descent { sweeps: f64::INFINITY });
        } else if !factorizes_first {
            let patience = if is_stored && has_newton {
                Patience::UntilSlow
            } else {
                Patience::UntilFactorizable
            };
            plan.push(Route::Lagrangian(patience));
        }
        plan.extend(has_path.then_some(Route::Path));
        plan.extend(
            has_newton
                .then_some(Route::Newton(Effort { factor: f64::INFINITY, steps: usize::MAX })),
        );
        plan.push(last);
        plan
    }

    /// `None` if the route gives up.
    fn follow(
        &mut self,
        route: Route,
        run: &mut Run<'_, '_>,
        origin: &Origin,
        lagrangian: &mut Option<Lagrangian>,
    ) -> Option<Status> {
        let (data, start) = (run.data, self.last.as_deref());
        let (status, point) = match route {
            Route::Path => self.follow_path(run, origin)?,
            Route::Descent { sweeps } => {
                let method = self.descent.get_or_insert_with(|| Descent::new(data, origin));
                (method.run(run, origin, start, sweeps), method.point().to_vec())
            }
            Route::Newton(effort) => {
                let mut method =
                    self.newton.take().unwrap_or_else(|| Semismooth::new(data, origin));
                let outcome = method.run(run, origin, start, effort);
                let point = method.point().to_vec();
                self.fills_in |= outcome == Err(Retreat::TooCostly);
                self.newton = outcome.is_ok().then_some(method);
                (outcome.ok(), point)
            }
            Route::Lagrangian(patience) => {
                let begin =
                    || Lagrangian::new(data, run.fit, origin, start.unwrap_or(&origin.primal.x));
                let method = lagrangian.get_or_insert_with(begin);
                (method.run(run, patience), method.point().to_vec())
            }
        };
        self.last = Some(point);
        status
    }

    /// `None` if the support is too large for it.
    fn follow_path(
        &mut self,
        run: &mut Run<'_, '_>,
        origin: &Origin,
    ) -> Option<(Option<Status>, Vec<f64>)> {
        let (data, start, deadline) = (run.data, self.last.as_deref(), run.monitor.deadline());
        let fits = self.path.is_some() || start.is_none_or(|start| data.can_factorize(start));
        let penalty = data.regularizer.piecewise_linear().filter(|_| fits)?;
        let mut path =
            self.path.take().unwrap_or_else(|| Path::new(data, penalty, start, deadline));
        let (status, point) = (path.run(run, penalty, origin), path.point(data));
        // A face that was cut short may lack unpenalised columns, which never enter later.
        self.path = (status.is_some() && !run.monitor.out_of_time()).then_some(path);
        Some((status, point))
    }
}
