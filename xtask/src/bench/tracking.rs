//! Least-squares fits of feature tracks, beside the best known ones.

use anyhow::Result;
use illposed_core::Threads;
use illposed_matrix_irls::{Settings, solve};

use super::measure::measure;
use super::outside;
use super::page::{Section, memory, time};

/// Each set with a rank and its best known RMS, from table 4 of J. H. Hong and A. Fitzgibbon,
/// *Secrets of Matrix Factorization* (ICCV 2015).
const CASES: [(&str, usize, f64); 4] = [
    ("dino_trimmed", 4, 1.084673),
    ("dino", 4, 1.134558),
    ("um_boy", 4, 1.266484),
    ("um_boy", 5, 0.795494),
];

pub fn run(section: &mut Section) -> Result<()> {
    section.table(&["Case", "Our RMS", "Best known", "Excess", "Status", "Time", "Memory"]);
    for (name, rank, best) in CASES {
        let Some(entries) = outside::entries(section, &format!("{name}.mtx"))? else { continue };
        let settings = Settings::default().rank(rank).lambda(0.0);
        let run = measure(|| solve(&entries, &settings))?;
        let (rms, (rows, columns)) =
            (entries.rms_error(&run.value.estimate, Threads::ONE), entries.shape());
        section.row(&[
            format!("{name}, {rows} × {columns}, rank {rank}"),
            format!("{rms:.6}"),
            format!("{best:.6}"),
            format!("{:+.3}%", 100.0 * (rms / best - 1.0)),
            run.value.status.name().to_owned(),
            time(run.seconds),
            memory(run.bytes),
        ]);
    }
    Ok(())
}
