//! The files of `--weights` and `--groups`, which hold a value for each predictor.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use illposed_io::{ReadOptions, read_list};

#[derive(clap::Args)]
pub struct PenaltyFlags {
    /// A factor on each predictor's penalty; 0 always keeps it. One a line, in order or after its name
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// A label for each predictor, likewise; those of one label enter or leave together
    #[arg(long, value_name = "FILE")]
    groups: Option<PathBuf>,
    /// Allow no negative coefficient; the intercept stays free
    #[arg(long)]
    pub non_negative: bool,
}

/// What the files say.
#[derive(Default)]
pub struct Penalty {
    pub weights: Option<Vec<f64>>,
    pub groups: Option<Vec<usize>>,
}

impl PenaltyFlags {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.weights.iter().chain(&self.groups)
    }

    /// A list by name may leave out predictors, and may name the columns that are `unused`.
    pub fn read(
        &self,
        predictors: &[&str],
        unused: &[&str],
        options: &ReadOptions,
    ) -> Result<Penalty> {
        let read = |path: &Path| {
            values(path, predictors, unused, options).with_context(|| path.display().to_string())
        };
        let mut penalty = Penalty::default();
        if let Some(path) = &self.weights {
            let weight = |(value, name): (Option<String>, &&str)| match value
                .as_deref()
                .map_or(Ok(1.0), str::parse::<f64>)
            {
                Ok(weight) if weight >= 0.0 && weight.is_finite() => Ok(weight),
                _ => bail!(
                    "{}: the weight of {name:?} is {}, but must be a number of 0 or more",
                    path.display(),
                    value.unwrap_or_default()
                ),
            };
            penalty.weights =
                Some(read(path)?.into_iter().zip(predictors).map(weight).collect::<Result<_>>()?);
        }
        penalty.groups = self
            .groups
            .as_deref()
            .map(|path| read_groups(path, predictors, unused, options))
            .transpose()?;
        Ok(penalty)
    }
}

/// A number for each predictor's group. One without a label is alone.
pub fn read_groups(
    path: &Path,
    predictors: &[&str],
    unused: &[&str],
    options: &ReadOptions,
) -> Result<Vec<usize>> {
    let labels =
        values(path, predictors, unused, options).with_context(|| path.display().to_string())?;
    let mut firsts = HashMap::new();
    let number = |(place, label): (usize, Option<String>)| {
        label.map_or(place, |label| *firsts.entry(label).or_insert(place))
    };
    Ok(labels.into_iter().enumerate().map(number).collect())
}

/// The value of each predictor, as text.
fn values(
    path: &Path,
    predictors: &[&str],
    unused: &[&str],
    options: &ReadOptions,
) -> Result<Vec<Option<String>>> {
    let mut lines = read_list(path, options)?;
    let place = |name: &str| predictors.iter().position(|it| *it == name);
    // A list that runs across is turned to run down.
    let is_across = lines.len() <= 2 && lines[0].len() > 2
        || lines.len() == 1 && predictors.len() == 2 && place(&lines[0][0]).is_none()
        || lines.len() == 2
            && lines[0].len() == 2
            && lines[0].iter().all(|name| place(name).is_some());
    if is_across {
        lines = (0..lines[0].len())
            .map(|at| lines.iter().map(|line| line[at].clone()).collect())
            .collect();
    }
    let filled = |value: &String| Some(value.clone()).filter(|value| !value.is_empty());
    let is_known = |name: &str| place(name).is_some() || unused.contains(&name);
    match lines[0].len() {
        1 => {
            let is_number = |line: &Vec<String>| line[0].parse::<f64>().is_ok();
            let has_header = lines.len() == predictors.len() + 1 && !is_number(&lines[0]);
            let count = lines.len() - usize::from(has_header);
            ensure!(
                count == predictors.len(),
                "it has {count} values, but there are {} predictors; a list of names and values need not have them all",
                predictors.len()
            );
            Ok(lines[usize::from(has_header)..].iter().map(|line| filled(&line[0])).collect())
        }
        2 => {
            let has_header =
                lines.len() > 1 && !is_known(&lines[0][0]) && lines[0][1].parse::<f64>().is_err();
            let mut values = vec![None; predictors.len()];
            for line in &lines[usize::from(has_header)..] {
                ensure!(is_known(&line[0]), "no column is named {:?}", line[0]);
                if let Some(place) = place(&line[0]) {
                    ensure!(values[place].is_none(), "{:?} is listed twice", line[0]);
                    values[place] = filled(&line[1]);
                }
            }
            Ok(values)
        }
        width => bail!("expected one value a line, alone or after a name, but found {width}"),
    }
}
