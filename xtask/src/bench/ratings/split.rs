//! Training and test ratings, and the one score of all methods.

use illposed_factor::{Entries, LowRank};
use illposed_linalg::random;
use rand::seq::SliceRandom;

pub struct Split {
    pub training: Entries,
    pub test: Entries,
    /// The lowest and the highest possible rating.
    pub scale: (f64, f64),
}

impl Split {
    /// Holds out a random fifth.
    pub fn new(ratings: &Entries, scale: (f64, f64)) -> Self {
        let mut is_training: Vec<bool> = (0..ratings.len()).map(|k| k % 5 != 4).collect();
        is_training.shuffle(&mut random::seeded(0));
        let (training, test) = ratings.partition(|_, _| is_training.pop() == Some(true));
        Self { training, test, scale }
    }

    /// The RMSE of predictions in the order of `test`, each clipped to the scale.
    pub fn error(&self, predictions: impl Iterator<Item = f64>) -> f64 {
        let clipped = predictions.map(|prediction| prediction.clamp(self.scale.0, self.scale.1));
        let squares =
            clipped.zip(self.test.values()).map(|(found, rating)| (found - rating).powi(2));
        (squares.sum::<f64>() / self.test.len() as f64).sqrt()
    }

    pub fn error_of(&self, estimate: &LowRank) -> f64 {
        self.error(self.test.iter().map(|(i, j, _)| estimate.entry(i, j)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fifth_is_held_out_and_predictions_are_clipped() {
        let cells = (0..100).map(|cell| (cell / 10, cell % 10, 3.0));
        let split = Split::new(&Entries::from_triplets((10, 10), cells).unwrap(), (1.0, 5.0));
        assert_eq!((split.training.len(), split.test.len()), (80, 20));
        assert_eq!(split.error([9.0, -9.0].into_iter().cycle()), 2.0);
    }
}
