use super::{Row, Value};

/// How large the problems are, and how many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Scale {
    /// Small, without outside data; the scale of the snapshot tests.
    Quick,
    /// The thesis's sizes where minutes allow, with fewer trials; written to figures/.
    #[default]
    Standard,
    /// The thesis's sizes and trials; written to figures/paper/.
    Paper,
}

impl Scale {
    /// The argument that belongs to this scale.
    pub fn pick<T>(self, quick: T, standard: T, paper: T) -> T {
        match self {
            Self::Quick => quick,
            Self::Standard => standard,
            Self::Paper => paper,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.pick("quick", "standard", "paper")
    }
}

/// An experiment's grid, with what the harness must know to run it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Plan {
    /// Each grid point with its number of trials.
    pub(super) points: Vec<(Row, usize)>,
    /// The columns that do not enter seeds.
    pub(super) compared: Vec<&'static str>,
    pub(super) seconds_per_trial: f64,
    pub(super) timed: bool,
    pub(super) data: Vec<&'static str>,
    /// The files of `data` that need no stand-in.
    pub(super) optional: Vec<&'static str>,
}

impl Plan {
    /// A grid of one point, with `trials` trials at it.
    pub fn trials(trials: usize) -> Self {
        Self {
            points: vec![(Row::new(), trials)],
            compared: Vec::new(),
            seconds_per_trial: 0.0,
            timed: false,
            data: Vec::new(),
            optional: Vec::new(),
        }
    }

    /// A rough mean cost on one thread, which orders the experiments and gives the estimate.
    pub fn seconds_per_trial(mut self, seconds: f64) -> Self {
        self.seconds_per_trial = seconds;
        self
    }

    /// Gives every point this value.
    pub fn fix(self, name: &'static str, value: impl Into<Value>) -> Self {
        self.vary(name, [value])
    }

    /// Crosses the grid with these values; each gets its own seeds.
    pub fn vary(self, name: &'static str, values: impl IntoIterator<Item: Into<Value>>) -> Self {
        self.cases(values.into_iter().map(|value| Row::new().with(name, value)))
    }

    /// Crosses the grid with these values, which share their seeds: rivals get the same problems.
    pub fn compare(
        mut self,
        name: &'static str,
        values: impl IntoIterator<Item: Into<Value>>,
    ) -> Self {
        self.compared.push(name);
        self.vary(name, values)
    }

    /// Crosses the grid with combinations of values that are no full product.
    pub fn cases(mut self, cases: impl IntoIterator<Item = Row>) -> Self {
        let cases: Vec<_> = cases.into_iter().collect();
        let crossed = self
            .points
            .iter()
            .flat_map(|(point, trials)| cases.iter().map(move |case| (point.join(case), *trials)));
        self.points = crossed.collect();
        self
    }

    /// Runs `trials` trials at the points so far that pass `test`: more where a curve turns, or
    /// none. Choose the points by the published curve or by their place, never by our outcomes.
    pub fn trials_where(mut self, trials: usize, test: impl Fn(&Row) -> bool) -> Self {
        for (_, count) in self.points.iter_mut().filter(|(point, _)| test(point)) {
            *count = trials;
        }
        self.points.retain(|&(_, count)| count > 0);
        self
    }

    /// The fewest and the most trials at a point.
    pub(super) fn trial_range(&self) -> (usize, usize) {
        let counts = self.points.iter().map(|&(_, trials)| trials);
        (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0))
    }

    /// Runs one trial at a time, because times are results.
    pub fn timed(mut self) -> Self {
        self.timed = true;
        self
    }

    /// Declares a file of outside data, such as `ranking/spambase.csv`, for [`Trial::data`].
    ///
    /// [`Trial::data`]: super::Trial::data
    pub fn data(mut self, file: &'static str) -> Self {
        self.data.push(file);
        self
    }

    /// Declares a file that the figure can do without: its absence makes no stand-in.
    pub fn optional_data(mut self, file: &'static str) -> Self {
        self.optional.push(file);
        self.data(file)
    }
}
