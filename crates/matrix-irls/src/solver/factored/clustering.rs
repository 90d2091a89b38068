//! Tells bands, blocks and neighbourhoods from known cells that are scattered at random.

use illposed_factor::Pattern;
use illposed_linalg::{random, vector};

/// Enough to tell a rate near 1 from that of a random pattern.
const POWER_STEPS: usize = 6;
/// The share of the way from a random pattern's second singular value to 1 that counts as clustered.
const CLUSTERED: f64 = 0.15;

/// Whether a random walk between rows and columns, along known cells, mixes more slowly than on a
/// random pattern. Its rate is the second singular value of the pattern, normalised by its counts.
pub(super) fn is_clustered(pattern: &Pattern) -> bool {
    let ((rows, cols), count) = (pattern.shape(), pattern.len() as f64);
    let roots: Vec<f64> =
        pattern.column_counts().iter().map(|&n| (n.max(1) as f64).sqrt()).collect();
    let (mut x, mut rate) = (random::normals(cols, &mut random::seeded(0)), 0.0);
    for _ in 0..POWER_STEPS {
        // The roots of the counts are the first singular vector.
        let along = vector::dot(&x, &roots) / count;
        vector::add_scaled(&mut x, -along, &roots);
        let length = vector::norm(&x).max(f64::MIN_POSITIVE);
        let from: Vec<f64> = x.iter().zip(&roots).map(|(x, root)| x / length / root).collect();
        x.fill(0.0);
        for columns in (0..rows).map(|row| pattern.columns(row)) {
            let mean =
                columns.iter().map(|&j| from[j as usize]).sum::<f64>() / columns.len() as f64;
            columns.iter().for_each(|&j| x[j as usize] += mean);
        }
        x.iter_mut().zip(&roots).for_each(|(x, root)| *x /= root);
        rate = vector::norm(&x).sqrt();
    }
    let unknown = 1.0 - count / (rows as f64 * cols as f64);
    let random = unknown.sqrt() * ((rows as f64 / count).sqrt() + (cols as f64 / count).sqrt());
    random < 1.0 && rate > random + CLUSTERED * (1.0 - random)
}

#[cfg(test)]
mod tests {
    use illposed_factor::Entries;
    use rand::RngExt;

    use super::*;

    #[test]
    fn bands_and_blocks_are_clustered_and_scattered_cells_are_not() {
        let clustered = |is_known: &mut dyn FnMut(usize, usize) -> bool| {
            let cells = (0..120 * 80).map(|cell| (cell / 80, cell % 80, 1.0));
            let known = cells.filter(|&(i, j, _)| is_known(i, j));
            is_clustered(Entries::from_triplets((120, 80), known).unwrap().pattern())
        };
        assert!(clustered(&mut |i, j| (2 * i).abs_diff(3 * j) < 90));
        assert!(clustered(&mut |i, j| (i < 70 && j < 50) || (i >= 50 && j >= 30)));
        let mut rng = random::seeded(0);
        for density in [0.08, 0.3, 0.9, 1.0] {
            assert!(!clustered(&mut |_, _| rng.random_bool(density)), "{density}");
        }
    }
}
