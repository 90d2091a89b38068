//! What the models of one solve share: the data, the held-out cells, the clock and the observer.

use illposed_core::{Monitor, Status};
use illposed_factor::robust::Location;
use illposed_factor::{Entries, Factor, LowRank};
use illposed_linalg::{random, vector};

use super::cells::Cell;
use super::held_out;
use super::occupied::Occupied;
use crate::Settings;

pub(super) struct Run<'r> {
    pub settings: &'r Settings,
    /// The known entries, without the empty rows and columns.
    pub known: &'r Entries,
    pub occupied: &'r Occupied,
    pub columns: Vec<Location>,
    pub held: Vec<Cell>,
    pub rng: random::Rng,
    pub monitor: Monitor<'r, LowRank>,
    /// Why the run was cut short. Once set, no model takes another step.
    pub stop: Option<Status>,
    /// What the observer sees while a model has no factors of its own to show.
    shown: Option<LowRank>,
}

impl<'r> Run<'r> {
    pub fn new(
        known: &'r Entries,
        occupied: &'r Occupied,
        settings: &'r Settings,
        monitor: Monitor<'r, LowRank>,
    ) -> Self {
        let mut rng = random::seeded(settings.seed);
        let is_open = settings.rank.is_none() || settings.lambda.is_none();
        let held = if is_open { held_out::choose(known, settings, &mut rng) } else { Vec::new() };
        let columns = Location::of_columns(known);
        Self { settings, known, occupied, columns, held, rng, monitor, stop: None, shown: None }
    }

    /// Shows `estimate` to the observer and starts an iteration, unless the run must stop.
    pub fn begin_iteration(&mut self, estimate: &LowRank) -> Result<(), Status> {
        self.stop = self.stop.or_else(|| self.monitor.observe(estimate));
        self.monitor.progress.iterations += usize::from(self.stop.is_none());
        self.stop.map_or(Ok(()), Err)
    }

    /// Whether the time is up or the run is cancelled, which then becomes its reason to stop. Unlike
    /// the iteration limit, these leave no room for a careful finish.
    pub fn is_out_of_time(&mut self) -> bool {
        let status = self.monitor.deadline().status();
        self.stop = self.stop.or(status);
        status.is_some()
    }

    /// [`Self::begin_iteration`] with the column medians as the estimate.
    pub fn begin_table_iteration(&mut self) -> Result<(), Status> {
        if self.is_out_of_time() {
            return self.stop.map_or(Ok(()), Err);
        }
        let shown = self.shown.take().unwrap_or_else(|| self.medians());
        let goes_on = self.begin_iteration(&shown);
        self.shown = Some(shown);
        goes_on
    }

    /// Each column's median, in every row.
    pub fn median_matrix(&self) -> LowRank {
        let ((rows, cols), threads) = (self.known.shape(), self.settings.threads);
        let centers = Factor::from_fn(cols, 1, |j, _| self.columns[j].center);
        LowRank::from_product(&Factor::from_fn(rows, 1, |_, _| 1.0), &centers, threads)
            .unwrap_or_else(|_| LowRank::zero((rows, cols)))
    }

    fn medians(&mut self) -> LowRank {
        let (medians, threads) = (self.median_matrix(), self.settings.threads);
        self.report(vector::rms(&self.known.residual(&medians, threads)), self.known);
        self.occupied.expand(medians, threads)
    }

    /// Records a fit whose errors on `entries` have this root mean square.
    pub fn report(&mut self, rms: f64, entries: &Entries) {
        let size = vector::rms(entries.values());
        self.monitor.progress.objective = 0.5 * rms * rms * entries.len() as f64;
        self.monitor.progress.residual = if size > 0.0 { rms / size } else { rms };
    }

    /// The standard deviation of each column without the `outliers`, or if that is 0, its unit.
    pub fn standard_deviations(&self, outliers: &[Cell]) -> Vec<f64> {
        let mut sums = vec![[0.0; 3]; self.columns.len()];
        for (i, j, value) in self.known.iter() {
            if outliers.binary_search(&(i, j)).is_err() {
                let score = self.columns[j].standardize(value);
                let [count, sum, squares] = sums[j];
                sums[j] = [count + 1.0, sum + score, squares + score * score];
            }
        }
        let deviation = |([count, sum, squares], column): ([f64; 3], &Location)| {
            let variance = squares / count - (sum / count).powi(2);
            (column.unit() * if variance > 0.0 { variance.sqrt() } else { 1.0 }).min(f64::MAX)
        };
        sums.into_iter().zip(&self.columns).map(deviation).collect()
    }

    /// The deviation of a gap in a column whose known cells are all the same. One or two of them do
    /// not show that it is constant.
    pub fn deviation_of_constant(&self, column: usize) -> f64 {
        if self.columns[column].count < 3 { self.columns[column].unit() } else { 0.0 }
    }
}
