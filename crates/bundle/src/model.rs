//! The bundle: a piecewise linear minorant, held relative to its centre.

use illposed_linalg::vector;

use crate::cut::{Cut, Shift};
use crate::problem::Sample;
use crate::simplex::{Simplex, solve_pair};

/// The minimiser of the model plus (ρ/2)‖· − centre‖².
pub(crate) struct Candidate {
    pub x: Vec<f64>,
    /// f(centre) less the model's value at `x`.
    pub predicted: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub centre: Sample,
    pub cuts: Vec<Cut>,
    pub simplex: Simplex,
    capacity: usize,
}

impl Model {
    /// Holds at most `capacity` cuts, which is 2 or more.
    pub fn new(centre: Sample, capacity: usize) -> Self {
        let cuts = vec![Cut { weight: 1.0, ..Cut::new(&centre, &centre) }];
        Self { centre, cuts, simplex: Simplex::default(), capacity }
    }

    pub fn candidate(&mut self, rho: f64) -> Candidate {
        let slope = match self.cuts.as_mut_slice() {
            [only] => only.slope.clone(),
            cuts => match cuts.first_chunk_mut() {
                Some(pair) if self.capacity == 2 => solve_pair(pair, rho),
                _ => self.simplex.solve(cuts, rho),
            },
        };
        let x = self.centre.x.iter().zip(&slope).map(|(x, slope)| x - slope / rho).collect();
        let norm = vector::norm(&slope);
        Candidate { x, predicted: self.mean(Cut::safe_error) + norm * (norm / rho) }
    }

    /// A mean over the cuts, by their weights.
    pub fn mean(&self, of: impl Fn(&Cut) -> f64) -> f64 {
        self.weighted().map(|cut| cut.weight * of(cut)).sum()
    }

    pub fn aggregate_slope(&self) -> Vec<f64> {
        let mut slope = vec![0.0; self.centre.x.len()];
        self.weighted().for_each(|cut| vector::add_scaled(&mut slope, cut.weight, &cut.slope));
        slope
    }

    /// Adds the cut at `sample`, which becomes the centre if `descend`.
    pub fn add(&mut self, sample: Sample, descend: bool) {
        for cut in &mut self.cuts {
            cut.idle = if cut.weight > 0.0 { 0 } else { cut.idle + 1 };
        }
        if self.cuts.len() == self.capacity {
            self.make_room();
        }
        if descend {
            let shift = Shift::between(&self.centre, &sample);
            self.cuts.iter_mut().for_each(|cut| (cut.error, cut.magnitude) = cut.moved(&shift));
            self.cuts.push(Cut::new(&sample, &sample));
            self.centre = sample;
        } else {
            self.cuts.push(Cut::new(&sample, &self.centre));
        }
    }

    fn weighted(&self) -> impl Iterator<Item = &Cut> {
        self.cuts.iter().filter(|cut| cut.weight > 0.0)
    }

    /// Drops the longest idle cut, or merges the two lightest. Either keeps the aggregate cut.
    fn make_room(&mut self) {
        let gone = self.least_used();
        self.simplex.forget(gone, self.cuts.len() - 1);
        let gone = self.cuts.swap_remove(gone);
        if gone.weight > 0.0 {
            let kept = self.least_used();
            self.simplex.release(kept);
            let kept = &mut self.cuts[kept];
            kept.weight += gone.weight;
            let share = gone.weight / kept.weight;
            vector::combine(&mut kept.slope, 1.0 - share, share, &gone.slope);
            kept.norm = vector::norm(&kept.slope);
            kept.error = (1.0 - share) * kept.error + share * gone.error;
            kept.magnitude = (1.0 - share) * kept.magnitude + share * gone.magnitude;
        }
    }

    fn least_used(&self) -> usize {
        let order = |a: &Cut, b: &Cut| b.idle.cmp(&a.idle).then(a.weight.total_cmp(&b.weight));
        (0..self.cuts.len()).min_by(|&i, &j| order(&self.cuts[i], &self.cuts[j])).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use illposed_linalg::random;
    use illposed_problems::nonsmooth::CLASSIC;

    use super::*;
    use crate::cut::difference;

    #[test]
    fn cuts_stay_below_f_and_each_step_solves_its_subproblem() {
        let rng = &mut random::seeded(0);
        for (problem, capacity) in CLASSIC.iter().flat_map(|p| [2, 5, 100].map(|most| (p, most))) {
            let sample = |x: Vec<f64>| {
                let mut slope = vec![0.0; x.len()];
                Sample { value: problem.evaluate(&x, &mut slope), x, slope }
            };
            let mut model = Model::new(sample(problem.start()), capacity);
            for _ in 0..40 {
                let Candidate { x, predicted } = model.candidate(10.0);
                assert!(predicted >= 0.0 && model.cuts.len() <= capacity);
                assert!((model.mean(|_| 1.0) - 1.0).abs() < 1e-12);
                let height = |y: &[f64]| {
                    let step = difference(y, &model.centre.x);
                    let of = |cut: &Cut| vector::dot(&cut.slope, &step) - cut.safe_error();
                    model.cuts.iter().map(of).fold(f64::MIN, f64::max)
                };
                // No duality gap: the model falls by just what the weights predict.
                assert!((height(&x) + predicted).abs() < 1e-7 * (1.0 + predicted));
                let (probe, trial) = (sample(random::normals(x.len(), rng)), sample(x.clone()));
                for point in [&probe, &trial] {
                    let slack = 1e-9 * (1.0 + point.value.abs());
                    assert!(model.centre.value + height(&point.x) <= point.value + slack);
                }
                let descend = trial.value < model.centre.value;
                model.add(trial, descend);
            }
        }
    }

    #[test]
    fn the_two_cut_formula_matches_the_general_solver() {
        let rng = &mut random::seeded(1);
        for case in 0..100 {
            let mut draw = || Sample {
                x: random::normals(3, rng),
                value: random::normal(rng),
                slope: random::normals(3, rng),
            };
            let (centre, mut other) = (draw(), draw());
            if case % 10 == 0 {
                other.slope.clone_from(&centre.slope);
            }
            let [closed, general] = [2, 3].map(|capacity| {
                let mut model = Model::new(centre.clone(), capacity);
                model.add(other.clone(), case % 2 == 0);
                model.candidate(0.7)
            });
            assert!(vector::distance(&closed.x, &general.x) < 1e-12);
            assert!((closed.predicted - general.predicted).abs() < 1e-12);
        }
    }
}
