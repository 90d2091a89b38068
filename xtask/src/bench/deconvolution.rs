//! The memory that blind deconvolution of two photographs takes.

use anyhow::{Result, ensure};
use illposed_composite::deconvolution::{Problem, Settings, solve};
use illposed_problems::deconvolution::{Model, Operators};

use super::measure::measure_once;
use super::page::{Section, memory};
use crate::data::Folders;
use crate::data::photograph::{self, CHANNELS, PAIR};

const SIDE: usize = 512;
const BLOCKS: usize = 16;
const MOST_BYTES: usize = 1_000_000_000;

pub fn run(section: &mut Section) -> Result<()> {
    let [Some(first), Some(second)] = PAIR.map(|file| Folders::from_environment().find(file))
    else {
        section.missing(&PAIR.join(" or "));
        return Ok(());
    };
    section.table(&["Channel", "Status", "Iterations", "Relative error", "Memory with the inputs"]);
    for (channel, name) in CHANNELS.into_iter().enumerate() {
        let measured = measure_once(|| -> Result<_> {
            let [w, x] = [&first, &second].map(|path| photograph::channel(path, SIDE, channel));
            let size = SIDE * SIDE;
            let model = Model::new(Operators::Hadamard, (size, size), BLOCKS * size);
            let data = model.measure(&w?, &x?, 0)?;
            let problem = Problem::new(&*data.left, &*data.right, &data.b);
            let found = solve(&problem, &Settings::default())?;
            Ok((found.status, found.progress.iterations, data.error(&[found.w, found.x].concat())))
        })?;
        let (status, iterations, error) = measured.value;
        section.row(&[
            name.to_owned(),
            status.to_string(),
            iterations.to_string(),
            format!("{error:.0e}"),
            memory(measured.bytes),
        ]);
        ensure!(measured.bytes < MOST_BYTES, "the {name} channel takes more than 1 GB");
    }
    Ok(())
}
