//! Where new components start.

use illposed_core::Threads;
use illposed_factor::{Entries, Factor, SparsePlusLowRank, partial_svd};
use illposed_linalg::{parallel, vector};

use super::context::Context;

/// The share of the residual's size at which new components start.
const STARTING_SIZE: f64 = 0.7;
/// Components enter together if they stand this far above the bulk of the residual's spectrum.
const ABOVE_BULK: f64 = 1.3;
/// They must also reach this share of the largest, since flattening adds weaker harmonics.
const LEADING_SHARE: f64 = 0.7;
/// The fit refines the components, so rough ones will do.
const KRYLOV_STEPS: usize = 5;
/// Fewer entries are summed sooner than a thread starts.
const WORTH_A_THREAD: usize = 200_000;

/// Starts a number of components from the top singular pairs of the residual.
///
/// The residual is flattened first, by its row and column energies and a square root, so that the
/// pairs do not settle on a few large entries.
pub(super) fn new_components(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    residual: &[f64],
    count: std::ops::RangeInclusive<usize>,
) -> (Factor, Factor) {
    let (pattern, (rows, cols), threads) = (entries.pattern(), entries.shape(), context.threads);
    // One task a side, since the columns' sums cannot be split by rows.
    let energies = parallel::map(
        if entries.len() > WORTH_A_THREAD { threads } else { Threads::ONE },
        2,
        |side| {
            let mut energies = vec![0.0; [rows, cols][side]];
            for i in 0..rows {
                let row = &residual[pattern.span(i)];
                if side == 0 {
                    energies[i] = vector::dot(row, row);
                } else {
                    pattern
                        .columns(i)
                        .iter()
                        .zip(row)
                        .for_each(|(&j, value)| energies[j as usize] += value * value);
                }
            }
            energies
        },
    );
    let squares: f64 = energies[0].iter().sum();
    let [by_row, by_column] = [&energies[0], &energies[1]].map(|energies| {
        let mean = squares / energies.len() as f64;
        energies
            .iter()
            .map(|energy| (1.0 + energy / mean).sqrt().sqrt().recip())
            .collect::<Vec<_>>()
    });
    let flat = pattern.map_entries(residual, threads, |i, j, value| {
        (value.abs() * by_row[i] * by_column[j]).sqrt().copysign(value)
    });

    let settings = partial_svd::Settings::new(count.start().next_multiple_of(8))
        .steps(KRYLOV_STEPS)
        .threads(threads);
    let Some(top) = partial_svd::solve(
        &SparsePlusLowRank::new(pattern, &flat, &[]),
        settings,
        None,
        &mut context.run.rng,
    ) else {
        return (Factor::zeros(rows, 0), Factor::zeros(cols, 0));
    };
    let bulk = vector::norm(&flat) * ((rows as f64).sqrt().recip() + (cols as f64).sqrt().recip());
    let standing = top
        .s()
        .iter()
        .take_while(|&&value| value > (ABOVE_BULK * bulk).max(LEADING_SHARE * top.s()[0]))
        .count();
    let top = top.truncated(standing.clamp(*count.start(), *count.end()));
    let energy = squares / entries.len() as f64 * rows as f64 * cols as f64 / top.rank() as f64;
    let sizes = vec![(STARTING_SIZE * energy.sqrt()).sqrt(); top.rank()];
    (top.bases().0.scaled_columns(&sizes, threads), top.bases().1.scaled_columns(&sizes, threads))
}
