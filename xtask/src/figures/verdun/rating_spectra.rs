//! Figure 3.1: the singular values of rating matrices.

use std::path::Path;

use anyhow::{Context, bail};
use illposed_core::Threads;
use illposed_factor::Entries;
use illposed_io::{ReadOptions, read_matrix};
use illposed_linalg::dense;
use illposed_linalg::faer::Mat;
use illposed_problems::completion::Model;

use crate::data::Folders;
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-3.1"], plan, trial, report };

/// Each set's name and file, and the thesis's percentage for it.
const MOVIELENS: [(&str, &str, f64); 2] = [
    ("MovieLens-100K", "completion/ml-100k/u.data", 51.10),
    ("MovieLens-1M", "completion/ml-1m/ratings.dat", 55.97),
];
const JESTER: (&str, &str) = ("Jester", "completion/jester5k.mtx.gz");
const SIMULATED: &str = "simulated ratings";

fn plan(scale: Scale) -> Plan {
    let folders = Folders::from_environment();
    let mut sets = MOVIELENS.map(|(name, file, _)| (name, file)).to_vec();
    sets.retain(|(_, file)| scale != Scale::Quick && folders.find(file).is_some());
    let seconds = if sets.is_empty() { 0.1 } else { 30.0 };
    if sets.is_empty() {
        sets.push(JESTER);
    }
    let cases = sets.iter().map(|&(name, file)| Row::new().with("wanted", name).with("file", file));
    let plan = Plan::trials(1).cases(cases).seconds_per_trial(seconds);
    sets.iter().fold(plan, |plan, (_, file)| plan.data(file))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (wanted, file) = (trial.text("wanted")?, trial.text("file")?);
    let (set, ratings) = match trial.data(file)? {
        Some(path) if file == JESTER.1 => {
            let matrix = read_matrix(path, &ReadOptions::default())?;
            (wanted, Entries::from_triplets(matrix.shape(), matrix.known())?)
        }
        Some(path) => (wanted, read_movielens(path)?),
        None => {
            let shape = trial.scale.pick((200, 20), (5000, 100), (5000, 100));
            let model = Model::new(shape, 3).condition(4.0).oversampling(4.0).noise(0.5);
            (SIMULATED, model.generate(trial.seed)?.entries)
        }
    };
    let values = zero_filled_spectrum(&ratings)?;
    let (total, mut sum) = (values.iter().sum::<f64>(), 0.0);
    let row = |(index, &value): (usize, &f64)| {
        sum += value;
        let row = Row::new().with("set", set).with("index", index + 1);
        row.with("singular_value", value).with("percent_of_sum", 100.0 * sum / total)
    };
    Ok(values.iter().enumerate().map(row).collect())
}

fn read_movielens(path: &Path) -> Result<Entries> {
    let read = || parse_movielens(&std::fs::read_to_string(path)?);
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Ids are positions, so that unrated films keep their columns, as they do in the thesis.
fn parse_movielens(text: &str) -> Result<Entries> {
    let (mut shape, mut ratings) = ((0, 0), Vec::new());
    for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        let cells = line.split(['\t', ':']).filter(|cell| !cell.is_empty());
        let numbers: Vec<_> = cells.take(3).map(|cell| cell.parse::<usize>().ok()).collect();
        let [Some(user @ 1..=9999), Some(film @ 1..=9999), Some(rating)] = numbers[..] else {
            bail!("line {}: expected a user and a film from 1 to 9999, and a rating", index + 1);
        };
        shape = (shape.0.max(user), shape.1.max(film));
        ratings.push((user - 1, film - 1, rating as f64));
    }
    Ok(Entries::from_triplets(shape, ratings)?)
}

fn zero_filled_spectrum(ratings: &Entries) -> Result<Vec<f64>> {
    let (rows, cols) = ratings.shape();
    anyhow::ensure!(!ratings.is_empty(), "there are no ratings");
    let mut table = Mat::zeros(rows, cols);
    ratings.iter().for_each(|(row, col, rating)| table[(row, col)] = rating);
    let tall = if rows >= cols { table.as_ref() } else { table.transpose() };
    let squares = dense::svd(dense::gram(tall, Threads::ONE).as_ref()).context("the SVD failed")?.s;
    // Squaring leaves noise where the values are zero.
    let floor = squares[0] * 1e-13;
    Ok(squares.iter().map(|&square| if square > floor { square.sqrt() } else { 0.0 }).collect())
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let columns = ["set", "index", "singular_value", "percent_of_sum"];
    let spectra = runs.only("trial", 0)?.select(&columns)?;
    let (mut panels, mut shares) = (Vec::new(), Vec::new());
    for spectrum in spectra.groups(&["set"])? {
        let (set, fifth) = (spectrum.label("set")?, (spectrum.last("index")? / 5.0).ceil());
        let share = spectrum.only("index", fifth)?.last("percent_of_sum")?;
        let values = Axis::linear("singular value").range(0.0, f64::INFINITY);
        let panel = Panel::new(Axis::linear("index"), values)
            .series(Series::curve(&set, spectrum.pairs("index", "singular_value")?))
            .vertical_line(fifth, "top 20%");
        panels.push(panel.title(format!("{set}: the top 20% hold {share:.2}%")));
        shares.push((set, share));
    }

    let mut figure = Figure::grid(2, panels);
    let mut output = Output::new("verdun-3.1", &spectra, &["set", "index"])
        .caption("Singular values of rating matrices, with zeros for the unknown ratings.");
    let stand_in = shares.iter().find(|(set, _)| set == JESTER.0 || set == SIMULATED);
    if let Some((set, _)) = stand_in {
        figure = figure.note(format!("Stand-in for MovieLens: {set}."));
        output = output.differs(format!(
            "MovieLens may not be redistributed, so the figure shows a stand-in: {set}. \
             `cargo xtask data --list` says where to put MovieLens."
        ));
    }
    for (name, _, thesis) in MOVIELENS {
        let statement = format!("The top 20% of {name}'s values hold over half of their sum");
        let claim = Claim::new(statement, format!("{thesis:.2}%"));
        output = output.claim(match (shares.iter().find(|(set, _)| set == name), stand_in) {
            (Some(&(_, share)), _) => claim.ours(format!("{share:.2}%"), share > 50.0),
            (None, Some((set, share))) => {
                claim.ours(format!("{share:.2}% for {set}"), false).tested_if(false)
            }
            (None, None) => claim,
        });
    }
    Ok(vec![output.plot(figure)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_movielens_formats_keep_unrated_films() {
        for text in ["1\t3\t4\t881250949\n4\t1\t3\t0\n", "1::3::4::978300760\n4::1::3::0\n"] {
            let spectrum = zero_filled_spectrum(&parse_movielens(text).unwrap()).unwrap();
            assert_eq!(spectrum, [4.0, 3.0, 0.0]);
        }
        let error = parse_movielens("1\t1\t5\n0\t2\t3\n").unwrap_err();
        assert!(error.to_string().starts_with("line 2"));
    }
}
