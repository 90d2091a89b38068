//! The data sets of Table 3.1, with what the thesis reports for them.

use anyhow::{Context, Result};
use illposed_admm::Operator;
use illposed_io::{ReadOptions, Regression, read_regression};
use illposed_linalg::faer::Mat;
use illposed_linalg::random;
use illposed_linalg::sprs::TriMat;

use crate::figures::harness::Trial;

pub struct Set {
    pub name: &'static str,
    pub file: &'static str,
    /// The thesis's number of positives.
    positives: usize,
    /// The mean and deviation of Pos@Top and the mean seconds, for each of the four learners.
    pub published: [[f64; 3]; 4],
}

const UNREPORTED: [f64; 3] = [f64::NAN; 3];
pub const SPAMBASE: &Set = &SETS[3];

#[rustfmt::skip]
pub const SETS: [Set; 11] = [
    Set { name: "breast-cancer", file: "ranking/breast-cancer.csv", positives: 239,
        published: [[49.0, 13.9, 0.558], [53.3, 13.8, 1.74], [52.5, 14.8, 0.924], [52.3, 15.0, 3.15]] },
    Set { name: "australian", file: "ranking/australian.libsvm", positives: 307,
        published: [[11.3, 5.14, 0.222], [16.2, 7.18, 0.591], [17.7, 10.8, 0.512], [17.1, 6.76, 1.34]] },
    Set { name: "diabetes", file: "ranking/diabetes.csv", positives: 500,
        published: [[14.1, 21.4, 0.0466], [23.6, 20.3, 0.458], [31.9, 17.3, 0.503], [18.7, 18.9, 0.617]] },
    Set { name: "spambase", file: "ranking/spambase.csv", positives: 1813,
        published: [[54.9, 82.9, 16.3], [44.8, 38.6, 20.6], [50.2, 36.4, 3.35], [54.8, 35.5, 15.1]] },
    Set { name: "splice", file: "ranking/splice.libsvm", positives: 1648,
        published: [[87.8, 48.5, 1.86], [99.9, 22.2, 7.29], [115.0, 26.3, 3.18], [114.0, 27.0, 14.3]] },
    Set { name: "ijcnn1", file: "ranking/ijcnn1.libsvm", positives: 4853,
        published: [[60.8, 20.6, 7.39], [124.0, 37.6, 182.0], [55.6, 9.9, 1.5], [73.4, 32.0, 113.0]] },
    Set { name: "a9a", file: "ranking/a9a.libsvm", positives: 11_687,
        published: [[17.8, 13.0, 0.85], [45.7, 21.9, 13.6], [54.7, 28.9, 14.4], [50.7, 24.3, 52.9]] },
    Set { name: "w8a", file: "ranking/w8a.libsvm", positives: 1933,
        published: [[139.0, 34.2, 22.0], [137.0, 41.9, 171.0], [138.0, 49.8, 59.8], [144.0, 38.6, 225.0]] },
    Set { name: "covtype", file: "ranking/covtype.libsvm", positives: 283_301,
        published: [[797.0, 152.0, 17.8], UNREPORTED, [26.3, 24.8, 20.2], UNREPORTED] },
    Set { name: "cod-rna", file: "ranking/cod-rna.libsvm", positives: 162_855,
        published: [[197.0, 99.5, 834.0], [103.0, 136.0, 650.0], [224.0, 89.1, 2.01], [127.0, 83.8, 171.0]] },
    Set { name: "epsilon", file: "ranking/epsilon.libsvm", positives: 249_778,
        published: [[1820.0, 307.0, 578.0], UNREPORTED, [2070.0, 416.0, 416.0], UNREPORTED] },
];

pub struct Samples {
    pub features: Box<dyn Operator>,
    pub labels: Vec<f64>,
}

impl Set {
    /// Whether the set is listed by `cargo xtask data`, rather than being the user's to add.
    pub fn is_core(&self) -> bool {
        self.file.ends_with(".csv")
    }

    /// The samples. An absent core set gets a stand-in, and any other is `None`.
    pub fn load(&self, trial: &Trial) -> Result<Option<Samples>> {
        let Some(path) = trial.data(self.file)? else {
            return Ok(self.is_core().then(|| stand_in(trial.seed)));
        };
        let data = read_regression(path, self.is_core().then_some("y"), &ReadOptions::default())?;
        let mut labels = data.response.clone();
        let smaller = labels.iter().copied().reduce(f64::min).context("no samples")?;
        let count = labels.iter().filter(|&&label| label == smaller).count();
        if count == self.positives {
            labels.iter_mut().for_each(|label| *label = -*label);
        }
        Ok(Some(Samples { features: scaled(&data), labels }))
    }
}

/// Each feature over its largest magnitude, stored as sparse if most entries are absent.
fn scaled(Regression { features, .. }: &Regression) -> Box<dyn Operator> {
    let (rows, cols) = features.shape();
    let mut largest = vec![f64::MIN_POSITIVE; cols];
    features.known().for_each(|(_, j, value)| largest[j] = largest[j].max(value.abs()));
    let entries = features.known().map(|(i, j, value)| (i, j, value / largest[j]));
    if 4 * features.known().count() < rows * cols {
        let mut sparse = TriMat::new((rows, cols));
        entries.for_each(|(i, j, value)| sparse.add_triplet(i, j, value));
        return Box::new(sparse.to_csr::<usize>());
    }
    let mut dense = Mat::zeros(rows, cols);
    entries.for_each(|(i, j, value)| dense[(i, j)] = value);
    Box::new(dense)
}

fn stand_in(seed: u64) -> Samples {
    let rng = &mut random::seeded(seed);
    let labels: Vec<_> = (0..120).map(|i| f64::from(i % 2)).collect();
    let features = Mat::from_fn(120, 5, |i, _| 0.3 * (random::normal(rng) + 1.2 * labels[i]));
    Samples { features: Box::new(features), labels }
}
