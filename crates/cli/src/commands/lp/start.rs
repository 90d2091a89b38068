//! A warm start from the files of an earlier run.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Result, ensure};
use illposed::lp::Start;
use illposed_io::{LinearProgram, Matrix, ReadOptions, read_vector};

use super::Arguments;
use super::files::Side;

pub struct WarmStart {
    x: Vec<f64>,
    dual: Option<Vec<f64>>,
    pub warnings: Vec<String>,
}

impl WarmStart {
    pub fn read(arguments: &Arguments, model: &LinearProgram) -> Result<Option<Self>> {
        let (options, mut warnings) = (arguments.shared.read_options(), Vec::new());
        let mut read = |path: Option<&Path>, side| {
            path.map(|path| values(path, &options, side, model, &mut warnings)).transpose()
        };
        let x = read(arguments.start.as_deref(), Side::Columns)?;
        let dual = read(arguments.dual_start.as_deref(), Side::Rows)?;
        Ok((x.is_some() || dual.is_some()).then(|| Self {
            x: x.unwrap_or_else(|| vec![0.0; model.column_names.len()]),
            dual,
            warnings,
        }))
    }

    pub fn point(&self) -> Start<'_> {
        let start = Start::new(&self.x);
        self.dual.as_ref().map_or(start, |dual| start.dual(dual))
    }
}

/// Values go by name if the file has names, so that the model may have gained or lost some.
fn values(
    path: &Path,
    options: &ReadOptions,
    side: Side,
    model: &LinearProgram,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let (vector, names) = (read(path, options, side)?, side.names(model));
    let (file, noun, wanted) = (path.display(), side.noun(), names.len());
    let doubts = vector.notes().iter().filter(|note| note.doubtful);
    warnings.extend(doubts.map(|note| format!("{file}: {}", note.text)));
    let given = (0..vector.shape().0).map(|index| vector.get(index, 0).unwrap_or(0.0));
    let Some(labels) = &vector.labels().rows else {
        let found = given.len();
        ensure!(found == wanted, "{file}: {found} values, but the model has {wanted} {noun}s");
        return Ok(given.collect());
    };
    let by_name: HashMap<_, _> = labels.iter().zip(given).collect();
    ensure!(by_name.len() == labels.len(), "{file}: a {noun} is named more than once");
    let absent = names.iter().filter(|name| !by_name.contains_key(name)).count();
    ensure!(absent < wanted, "{file}: none of its names is a {noun} of the model");
    if absent > 0 {
        warnings.push(format!("{file}: no value for {absent} of {wanted} {noun}s; 0 is used"));
    }
    Ok(names.iter().map(|name| by_name.get(name).copied().unwrap_or(0.0)).collect())
}

fn read(path: &Path, options: &ReadOptions, side: Side) -> Result<Matrix> {
    // A model often has a variable that is the total of the others.
    let guessing = options.for_operator().keep_totals(true);
    // A model's names are often numbers, which no guess would take for names.
    let mut named = guessing.clone();
    (named.header, named.labels) = (Some(true), Some(true));
    let is_ours = |vector: &Matrix| vector.labels().corner == side.noun();
    // A pipe can be read only once.
    let ours = path.is_file().then(|| read_vector(path, &named).ok()).flatten().filter(is_ours);
    Ok(ours.map_or_else(|| read_vector(path, &guessing), Ok)?)
}
