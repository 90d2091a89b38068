//! What each output file holds, which depends on the verdict.

use anyhow::Result;
use illposed::lp::{Proof, Solution, Status};
use illposed_io::{Labels, LinearProgram, MatrixFile};

use super::Arguments;
use crate::outputs::Outputs;
use crate::report::Report;

#[derive(Clone, Copy)]
pub enum Side {
    Rows,
    Columns,
}

impl Side {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Rows => "row",
            Self::Columns => "column",
        }
    }

    pub fn names(self, model: &LinearProgram) -> &[String] {
        match self {
            Self::Rows => &model.row_names,
            Self::Columns => &model.column_names,
        }
    }
}

/// The side that a file's values belong to, their heading, the values, and words for the summary.
struct Contents<'a>(Side, &'static str, &'a [f64], &'static str);

pub struct Files {
    pub outputs: Outputs,
    dual: Option<MatrixFile>,
    reduced_costs: Option<MatrixFile>,
}

impl Files {
    pub fn check(arguments: &Arguments) -> Result<Self> {
        let Arguments { model, start, dual_start, shared, dual_out, reduced_costs_out, .. } =
            arguments;
        let inputs: Vec<_> =
            start.iter().chain(dual_start).chain([model]).map(AsRef::as_ref).collect();
        let mut outputs = Outputs::check(shared, &inputs)?;
        Ok(Self {
            dual: outputs.further("--dual-out", dual_out.as_deref())?,
            reduced_costs: outputs.further("--reduced-costs-out", reduced_costs_out.as_deref())?,
            outputs,
        })
    }

    /// Every file is written whatever the verdict, so that none is left from an earlier run.
    pub fn write(
        &self,
        solution: &Solution,
        model: &LinearProgram,
        report: &mut Report,
    ) -> Result<()> {
        let zeros = [&model.row_names, &model.column_names].map(|names| vec![0.0; names.len()]);
        let [dual, reduced_costs] = evidence(solution, &zeros);
        let files = [&self.outputs.out, &self.dual, &self.reduced_costs];
        for (file, contents) in files.into_iter().zip([point(solution), dual, reduced_costs]) {
            let (Some(file), Contents(side, heading, values, meaning)) = (file, contents) else {
                continue;
            };
            let mut labels = Labels::default();
            labels.corner = side.noun().to_owned();
            labels.rows = Some(side.names(model).to_vec());
            labels.columns = Some(vec![heading.to_owned()]);
            report.described_file(file.write_vector(values, &labels)?, meaning);
        }
        Ok(())
    }
}

fn point(solution: &Solution) -> Contents<'_> {
    let meaning = match solution.status {
        Status::Optimal => "the solution",
        Status::Unbounded => "a feasible point",
        Status::Infeasible => "the best point found, which is not feasible",
        _ => "the best point so far",
    };
    Contents(Side::Columns, "value", &solution.x, meaning)
}

/// The contents of `--dual-out` and `--reduced-costs-out`.
fn evidence<'a>(solution: &'a Solution, zeros: &'a [Vec<f64>; 2]) -> [Contents<'a>; 2] {
    use Side::{Columns, Rows};
    const NO_RAY: &str = "zeros, since crossed bounds need no ray";
    match &solution.proof {
        None => [
            Contents(Rows, "dual", &solution.dual, "the duals of the rows"),
            Contents(Columns, "reduced_cost", &solution.reduced_costs, "the reduced costs"),
        ],
        Some(Proof::DualRay(ray)) => [
            Contents(Rows, "ray", &ray.rows, "the proof, a multiplier for each row"),
            Contents(Columns, "ray", &ray.columns, "the proof's multiplier for each column"),
        ],
        Some(Proof::PrimalRay(ray)) => [
            Contents(Columns, "ray", &ray.columns, "the proof, a direction for the columns"),
            Contents(Rows, "ray", &ray.rows, "the change in each row along that direction"),
        ],
        Some(_) => {
            [Contents(Rows, "ray", &zeros[0], NO_RAY), Contents(Columns, "ray", &zeros[1], NO_RAY)]
        }
    }
}
