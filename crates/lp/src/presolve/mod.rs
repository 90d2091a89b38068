//! Making the model smaller and better conditioned. [`Postsolve`] carries points and rays back.

mod activity;
mod equations;
mod idle;
mod intercepts;
mod kind;
mod postsolve;
mod reductions;

use illposed_core::Deadline;

pub(crate) use self::postsolve::Postsolve;
use self::postsolve::Stage;
use self::reductions::State;
use crate::model::Model;
use crate::units::Units;

/// Equations are solved in passes, of which another follows while one has removed this share of the
/// rows,
const WORTH_A_PASS: f64 = 0.02;
/// up to this many.
const MOST_PASSES: usize = 8;

pub(crate) struct Presolved {
    pub model: Model,
    /// Its natural units.
    pub units: Units,
    pub postsolve: Postsolve,
    /// Multipliers of the original rows that may prove infeasibility. The row that suggested them
    /// stays in `model`, in case they do not.
    pub suspected_ray: Option<Vec<f64>>,
}

impl Presolved {
    /// `natural` holds the units of `original`, in which no bounds may cross.
    pub fn new(original: &Model, natural: &Units, deadline: Deadline) -> Self {
        let (centred, intercepts) = intercepts::centre(original).unzip();
        let mut state = State::new(centred.as_ref().unwrap_or(original));
        let has_shifted = state.shift_offsets() || centred.is_some();
        let mut suspected_ray = state.reduce(deadline);
        suspected_ray.iter_mut().for_each(|y| y.truncate(original.rows.count()));
        let (model, stage) = state.finish();
        let units = if has_shifted { Units::of(&model, deadline) } else { stage.kept(natural) };
        let postsolve = Postsolve {
            row_count: original.rows.count(),
            intercepts: intercepts.unwrap_or_default(),
            stages: vec![stage],
        };
        let mut presolved = Self { model, units, postsolve, suspected_ray };
        for _ in 0..MOST_PASSES {
            let rows = presolved.model.rows.count() as f64;
            if presolved.suspected_ray.is_some() || deadline.has_passed() {
                break;
            }
            let Some(smaller) = equations::eliminate(&presolved.model, &presolved.units) else {
                break;
            };
            presolved.push(smaller);
            let mut state = State::new(&presolved.model);
            presolved.suspected_ray =
                state.reduce(deadline).map(|y| presolved.postsolve.dual_ray(y));
            presolved.push(state.finish());
            if presolved.model.rows.count() as f64 > (1.0 - WORTH_A_PASS) * rows {
                break;
            }
        }
        presolved
    }

    pub fn unchanged(original: &Model, natural: &Units) -> Self {
        // The stage only reorders, which speeds up PDHG.
        let (model, stage) = State::new(original).finish();
        let units = stage.kept(natural);
        let postsolve = Postsolve {
            row_count: original.rows.count(),
            intercepts: Vec::new(),
            stages: vec![stage],
        };
        Self { model, units, postsolve, suspected_ray: None }
    }

    fn push(&mut self, (model, stage): (Model, Stage)) {
        (self.model, self.units) = (model, stage.kept(&self.units));
        self.postsolve.stages.push(stage);
    }
}
