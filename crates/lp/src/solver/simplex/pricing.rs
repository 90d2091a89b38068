//! The choice of a violated condition to mend: the largest violation over the length of its edge.

/// Candidates compared for one pivot. Beyond this, comparing costs more than it saves.
const COMPARED: usize = 1000;
/// A weight this many times too small has misled the choice.
const MISLEADING: f64 = 4.0;

#[derive(Clone, Copy)]
struct Candidate {
    violation: f64,
    /// The squared length of the edge, or an estimate of it.
    weight: f64,
    is_listed: bool,
}

/// A candidate for each variable.
pub(super) struct Pricing {
    candidates: Vec<Candidate>,
    /// Those that are violated, and some that have been.
    listed: Vec<u32>,
    /// Where in that list the next search begins.
    cursor: usize,
}

impl Pricing {
    pub fn new(count: usize) -> Self {
        let candidates = vec![Candidate { violation: 0.0, weight: 1.0, is_listed: false }; count];
        Self { candidates, listed: Vec::new(), cursor: 0 }
    }

    /// Records a variable's violation, which counts only above the tolerance.
    #[inline]
    pub fn set(&mut self, j: usize, violation: f64, tolerance: f64) {
        let candidate = &mut self.candidates[j];
        candidate.violation = if violation > tolerance { violation } else { 0.0 };
        if violation > tolerance && !candidate.is_listed {
            candidate.is_listed = true;
            self.listed.push(j as u32);
        }
    }

    #[inline]
    pub fn weight(&mut self, j: usize) -> &mut f64 {
        &mut self.candidates[j].weight
    }

    /// About how many are violated.
    pub fn violated(&self) -> usize {
        self.listed.len()
    }

    pub fn forget_violations(&mut self) {
        self.listed.iter().for_each(|&j| self.candidates[j as usize].violation = 0.0);
    }

    /// Records the true weight of the variable chosen, and says whether the choice should be made
    /// again. Weights start at 1, so this is also how they are learnt.
    pub fn was_misled(&mut self, j: usize, weight: f64) -> bool {
        weight > MISLEADING * std::mem::replace(self.weight(j), weight)
    }

    /// `None` once nothing is violated. Adds its operations to `work`.
    pub fn choose(&mut self, work: &mut usize) -> Option<usize> {
        let (mut best, mut best_score) = (None, -1.0);
        let mut compared = 0;
        while compared < self.listed.len().min(COMPARED) {
            if self.cursor >= self.listed.len() {
                self.cursor = 0;
            }
            let j = self.listed[self.cursor] as usize;
            let Candidate { violation, weight, is_listed } = &mut self.candidates[j];
            if *violation == 0.0 {
                *is_listed = false;
                self.listed.swap_remove(self.cursor);
                continue;
            }
            let square = *violation * *violation;
            if best.is_none() || square > best_score * *weight {
                (best, best_score) = (Some(j), square / *weight);
            }
            self.cursor += 1;
            compared += 1;
        }
        *work += 2 * compared;
        best
    }
}
