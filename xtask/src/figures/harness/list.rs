//! `--list`: what each experiment shows, costs and varies.

use std::path::Path;

use anyhow::Result;

use super::record::Record;
use super::runner::Job;

/// The job's figures with their captions in `gallery`, and then its grid.
pub(super) fn entry(job: &Job, gallery: &Path) -> Result<String> {
    let mut text = String::new();
    for id in job.experiment.ids {
        let record = Record::read(&gallery.join(job.experiment.thesis.folder), id)?;
        let caption = record.map(|record| record.caption).unwrap_or_default();
        let first_sentence = caption.split_inclusive(". ").next().unwrap_or_default();
        text += format!("{id}  {first_sentence}").trim_end();
        text += "\n";
    }
    let mut columns: Vec<(&str, Vec<String>)> = Vec::new();
    for (name, value) in job.plan.points.iter().flat_map(|(point, _)| point.cells()) {
        match columns.iter_mut().find(|(known, _)| *known == name) {
            Some((_, values)) if values.contains(&value.to_string()) => {}
            Some((_, values)) => values.push(value.to_string()),
            None => columns.push((name, vec![value.to_string()])),
        }
    }
    text.extend(
        columns.iter().map(|(name, values)| format!("    {name} = {}\n", values.join(" | "))),
    );
    let trials: usize = job.plan.points.iter().map(|(_, trials)| trials).sum();
    Ok(format!(
        "{text}    trials: {trials}, about {:.0} s on one core\n",
        job.core_seconds().ceil()
    ))
}
