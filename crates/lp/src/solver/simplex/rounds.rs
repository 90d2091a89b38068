//! The rounds of refinement and pivoting, up to a verdict.

use illposed_core::Status;

use super::form::{Form, Side};
use super::pace::Pace;
use super::pivoting::Ending;
use super::pricing::Pricing;
use super::tableau::{Halt, Tableau, Tolerances};
use super::vertex::Refined;
use super::{dual, primal};
use crate::Proof;
use crate::real::{Extended, Real, largest, rounded};
use crate::solver::judge::{Finding, Judge};

/// The tolerance of the first rounds, in the units of the scaled model.
const FIRST_TOLERANCE: f64 = 1e-9;
/// A round that begins within the tolerance works to this share of its largest violation.
const TIGHTENING: f64 = 1e-6;
/// After each round, the side that it perturbed is perturbed this much less.
const PERTURBATION_DECAY: f64 = 0.1;
/// Noise is taken for zero only while it could change the objective by less than this share,
const NOISE_WORTH: f64 = 1e-11;
/// or in any case if it is this small in the scaled model.
const LEAST_NOISE: f64 = 1e-14;
const MOST_ROUNDS: usize = 40;
/// Repairs of a basis after which the precision is taken to be too low.
const MOST_REPAIRS: usize = 3;

/// A refined basic solution, cleared of noise.
struct Vertex {
    x: Vec<Extended>,
    reduced_costs: Vec<Extended>,
    /// The largest violations.
    primal: f64,
    dual: f64,
}

pub(super) struct Rounds<'a, T> {
    pub tableau: Tableau<'a, T>,
    /// The dual method's weights, which are worth keeping from one round to the next.
    dual_pricing: Pricing,
    tolerances: Tolerances,
    /// Whether the noise of the data is taken for zero. It is, unless the judge has refused that.
    clears_noise: bool,
    /// For each variable, a violation of its bounds or of its reduced cost that cannot be mended, yet
    /// proves nothing.
    waived_primal: Vec<f64>,
    waived_dual: Vec<f64>,
}

impl<'a, T: Real> Rounds<'a, T> {
    pub fn new(tableau: Tableau<'a, T>) -> Self {
        let none = vec![0.0; tableau.sides.len()];
        Self {
            dual_pricing: Pricing::new(none.len()),
            tableau,
            tolerances: Tolerances { primal: FIRST_TOLERANCE, dual: FIRST_TOLERANCE },
            clears_noise: true,
            waived_primal: none.clone(),
            waived_dual: none,
        }
    }

    pub fn run(&mut self, pace: &mut Pace<'_, '_, '_>) -> Halt {
        let mut repairs = 0;
        for _ in 0..MOST_ROUNDS {
            match self.round(pace) {
                Ok(()) => {}
                Err(Halt::Repaired) if repairs < MOST_REPAIRS => repairs += 1,
                Err(Halt::Repaired) => break,
                Err(halt) => return halt,
            }
        }
        Halt::Inaccurate
    }

    fn round(&mut self, pace: &mut Pace<'_, '_, '_>) -> Result<(), Halt> {
        let vertex = self.vertex()?;
        if vertex.primal <= self.tolerances.primal && vertex.dual <= self.tolerances.dual {
            let finding = Self::submit(self.tableau.form, &vertex, pace)?;
            if vertex.primal == 0.0 && vertex.dual == 0.0 {
                return match pace.judge.verdict() {
                    Some(status) if finding == Finding::Passes => Err(Halt::Ended(status)),
                    _ if std::mem::take(&mut self.clears_noise) => Ok(()),
                    _ => Err(Halt::Inaccurate),
                };
            }
            let tightened = |old: f64, violation: f64| {
                if violation > 0.0 { TIGHTENING * violation } else { old }
            };
            self.tolerances.primal = tightened(self.tolerances.primal, vertex.primal);
            self.tolerances.dual = tightened(self.tolerances.dual, vertex.dual);
        }
        self.centre_on(&vertex);
        pace.begin_round(rounded(&vertex.x));
        let ending;
        if vertex.primal > self.tolerances.primal {
            ending = dual::run(&mut self.tableau, &mut self.dual_pricing, pace)?;
            self.tolerances.dual *= PERTURBATION_DECAY;
        } else {
            ending = primal::run(&mut self.tableau, pace)?;
            self.tolerances.primal *= PERTURBATION_DECAY;
        }
        match ending {
            Ending::NoViolation => Ok(()),
            Ending::Row(leaving) => self.try_dual_ray(leaving, pace),
            Ending::Column(entering) => self.try_primal_ray(entering, &vertex, pace),
        }
    }

    fn vertex(&mut self) -> Result<Vertex, Halt> {
        let tableau = &mut self.tableau;
        let form = tableau.form;
        for (j, side) in tableau.sides.iter_mut().enumerate() {
            if *side == Side::Between {
                *side = form.resting_side(j);
            }
        }
        let sides = tableau.sides.clone();
        let mut refine = || -> Result<(Refined, Refined), Halt> {
            let given = |j: usize| sides[j].value(form.bounds[j]);
            let refined = tableau.refined_values(given);
            match refined.and_then(|x| Ok((x, tableau.refined_reduced_costs(&form.cost)?))) {
                Err(Halt::Inaccurate) if !tableau.lu.is_fresh() => {
                    tableau.refactorize()?;
                    Ok((tableau.refined_values(given)?, tableau.refined_reduced_costs(&form.cost)?))
                }
                result => result,
            }
        };
        let (mut x, mut reduced) = refine()?;

        let terms = x.values.iter().zip(&form.cost).map(|(x, &cost)| x.times(cost));
        let worth = NOISE_WORTH * terms.fold(Extended::ZERO, |sum, term| sum + term).magnitude();
        let most = |prices: &[Extended]| match self.clears_noise {
            true => (worth / largest(prices)).max(LEAST_NOISE),
            false => 0.0,
        };
        let (most_primal, most_dual) =
            (most(&reduced.values[form.structurals()..]), most(&x.values));
        x.snap(|j| [form.bounds[j].0, form.bounds[j].1, 0.0], most_primal, &self.waived_primal);
        reduced.snap(|_| [0.0], most_dual, &self.waived_dual);

        let (x, reduced_costs) = (x.values, reduced.values);
        let outside = x.iter().zip(&form.bounds).map(|(x, &(l, u))| x.less(u).max(-x.less(l)));
        let wrong =
            sides.iter().zip(&reduced_costs).map(|(side, d)| side.dual_violation(d.rounded()));
        let (primal, dual) = (outside.fold(0.0, f64::max), wrong.fold(0.0, f64::max));
        Ok(Vertex { x, reduced_costs, primal, dual })
    }

    /// Takes the vertex for the origin, and its reduced costs for the costs.
    fn centre_on(&mut self, vertex: &Vertex) {
        let tableau = &mut self.tableau;
        for (j, &(lower, upper)) in tableau.form.bounds.iter().enumerate() {
            tableau.bounds[j] = (-vertex.x[j].less(lower), -vertex.x[j].less(upper));
            tableau.cost[j] = vertex.reduced_costs[j].rounded();
            (tableau.x[j], tableau.reduced_costs[j]) = (T::ZERO, tableau.cost[j].into());
        }
        tableau.tolerances = self.tolerances;
    }

    /// Has the vertex judged on the caller's model.
    fn submit(
        form: &Form<'_>,
        vertex: &Vertex,
        pace: &mut Pace<'_, '_, '_>,
    ) -> Result<Finding, Halt> {
        let point = form.export(&vertex.x, &vertex.reduced_costs);
        let look = pace.judge.look_at_vertex(&form.presolved.postsolve, point);
        pace.last_vertex = Some(look.measured.point);
        look.stop.map_or(Ok(look.finding), |status| Err(Halt::Ended(status)))
    }

    /// The multipliers that show `leaving` to be as near its bounds as it can come.
    fn try_dual_ray(&mut self, leaving: usize, pace: &mut Pace<'_, '_, '_>) -> Result<(), Halt> {
        let (form, tableau) = (self.tableau.form, &mut self.tableau);
        let mut cost = vec![0.0; form.cost.len()];
        cost[leaving] = tableau.x[leaving].less(tableau.bounds[leaving].0).signum();
        let mut ray = tableau.refined_reduced_costs(&cost)?;
        ray.snap(|_| [0.0], f64::INFINITY, &vec![0.0; cost.len()]);
        ray.values[leaving] = (-cost[leaving]).into();
        let y = form.presolved.postsolve.dual_ray(form.export(&ray.values, &ray.values).y);
        let here = form.presolved.postsolve.point(pace.point(tableau));
        let proof = pace.judge.certifier.dual_ray(&y, &here.x);
        self.waived_primal[leaving] += 2.0 * tableau.primal_violation(leaving);
        Self::rule_on(pace.judge, proof, Status::Infeasible)
    }

    /// The edge along which `entering` descends for ever, from the feasible `vertex`.
    fn try_primal_ray(
        &mut self,
        entering: usize,
        vertex: &Vertex,
        pace: &mut Pace<'_, '_, '_>,
    ) -> Result<(), Halt> {
        let (form, tableau) = (self.tableau.form, &mut self.tableau);
        let reduced = tableau.reduced_costs[entering].rounded();
        let mut ray =
            tableau.refined_values(|j| if j == entering { -reduced.signum() } else { 0.0 })?;
        ray.snap(|_| [0.0], f64::INFINITY, &vec![0.0; form.cost.len()]);
        let direction =
            form.presolved.postsolve.primal_ray(form.export(&ray.values, &ray.values).x);
        let here = form.presolved.postsolve.point(pace.point(tableau));
        let proof = pace.judge.certifier.primal_ray(&direction, &here.y);
        self.waived_dual[entering] += 2.0 * reduced.abs();
        let ruling = Self::rule_on(pace.judge, proof, Status::Unbounded);
        if ruling == Err(Halt::Ended(Status::Unbounded)) {
            Self::submit(form, vertex, pace)?;
        }
        ruling
    }

    /// Ends the run at a proof, unless the model misses having an optimum by next to nothing. If
    /// the run goes on, the violation stays waived.
    fn rule_on(
        judge: &mut Judge<'_, '_>,
        proof: Option<Proof>,
        status: Status,
    ) -> Result<(), Halt> {
        match proof {
            // The pivot that would mend it may be too small for this precision.
            None if T::COST == 1 => Err(Halt::Inaccurate),
            Some(_) if !judge.has_close_optimum() => judge
                .accept(proof, status)
                .break_value()
                .map_or(Ok(()), |end| Err(Halt::Ended(end))),
            _ => Ok(()),
        }
    }
}
