use illposed_core::{Error, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, dense, parallel, unless_failed};

use crate::Groups;

/// How far groups of atoms are from orthonormal. Demixing is easy where both numbers are small.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Coherence {
    /// `μ_B`, the largest `‖X_gᵀX_h‖₂` over two different groups.
    pub between: f64,
    /// `μ_I`, the largest `‖X_gᵀX_g − I‖₂`.
    pub within: f64,
}

/// The block coherence of dictionaries set side by side, whose atoms should have unit norm.
///
/// It takes one product with every dictionary for each atom.
pub fn block_coherence(
    dictionaries: &[(&dyn Operator, &Groups)],
    threads: Threads,
) -> Result<Coherence, Error> {
    let operators = dictionaries.iter().map(|(dictionary, _)| *dictionary);
    unless_failed(operators, || measure(dictionaries, threads))
}

fn measure(
    dictionaries: &[(&dyn Operator, &Groups)],
    threads: Threads,
) -> Result<Coherence, Error> {
    let pixels = dictionaries.first().map_or(0, |(dictionary, _)| dictionary.shape().0);
    let mut groups = Vec::new();
    for (owner, (dictionary, partition)) in dictionaries.iter().enumerate() {
        partition.check(*dictionary, pixels)?;
        let mut members = vec![Vec::new(); partition.weights.len()];
        partition.labels.iter().enumerate().for_each(|(atom, &group)| members[group].push(atom));
        groups.extend(members.into_iter().filter(|m| !m.is_empty()).map(|atoms| (owner, atoms)));
    }
    let shares = parallel::map(threads, groups.len(), |index| {
        let (owner, atoms) = &groups[index];
        let products: Vec<_> =
            atoms.iter().map(|&atom| inner_products(dictionaries, *owner, atom)).collect();
        let mut found = Coherence::default();
        for (other, (owner, others)) in groups.iter().enumerate().skip(index) {
            let entry = |i: usize, j: usize| {
                products[j][*owner][others[i]] - f64::from(other == index && i == j)
            };
            let largest = if other == index { &mut found.within } else { &mut found.between };
            let cells = (0..others.len()).flat_map(|i| (0..atoms.len()).map(move |j| (i, j)));
            // The Frobenius norm bounds the spectral norm, and rules out most pairs.
            let bound = cells.map(|(i, j)| entry(i, j).powi(2)).sum::<f64>().sqrt();
            if bound > *largest || bound.is_nan() {
                let block = Mat::from_fn(others.len(), atoms.len(), entry);
                *largest = largest.max(dense::svd(block.as_ref())?.s[0]);
            }
        }
        Some(found)
    });
    shares.into_iter().try_fold(Coherence::default(), |all, share| {
        let Coherence { between, within } = share
            .ok_or_else(|| Error::invalid("a dictionary", "gives products that are not finite"))?;
        Ok(Coherence { between: all.between.max(between), within: all.within.max(within) })
    })
}

/// Those of one atom with all atoms, dictionary by dictionary.
fn inner_products(all: &[(&dyn Operator, &Groups)], owner: usize, atom: usize) -> Vec<Vec<f64>> {
    let (pixels, atoms) = all[owner].0.shape();
    let (mut choice, mut frame) = (vec![0.0; atoms], vec![0.0; pixels]);
    choice[atom] = 1.0;
    all[owner].0.apply(&mut frame, &choice, Threads::ONE);
    let products = all.iter().map(|(dictionary, _)| {
        let mut products = vec![0.0; dictionary.shape().1];
        dictionary.apply_transpose(&mut products, &frame, Threads::ONE);
        products
    });
    products.collect()
}
