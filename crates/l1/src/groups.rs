//! Coefficients that enter or leave together.

/// A partition of the coefficients.
#[derive(Clone, Debug, PartialEq)]
pub struct Groups {
    /// The coefficients of one copy, group after group.
    order: Vec<usize>,
    /// Where each group begins in `order`, and where the last ends.
    starts: Vec<usize>,
    copies: usize,
}

impl Groups {
    /// Coefficients with equal labels form a group. The groups are numbered in the labels' order.
    pub fn from_labels<Label: Ord>(labels: &[Label]) -> Self {
        let mut order = Vec::from_iter(0..labels.len());
        order.sort_by_key(|&index| &labels[index]);
        let mut starts = vec![0];
        for group in order.chunk_by(|&a, &b| labels[a] == labels[b]) {
            starts.push(starts[starts.len() - 1] + group.len());
        }
        Self { order, starts, copies: 1 }
    }

    /// The groups of `copies` vectors laid end to end, each of which spans all of them. This gives
    /// several signals one support.
    #[must_use]
    pub fn repeated(self, copies: usize) -> Self {
        Self { copies: self.copies * copies, ..self }
    }

    /// The number of groups.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of coefficients.
    pub fn coefficients(&self) -> usize {
        self.order.len() * self.copies
    }

    /// The coefficients of one group.
    pub fn members(&self, group: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        let first = &self.order[self.starts[group]..self.starts[group + 1]];
        (0..self.copies)
            .flat_map(move |copy| first.iter().map(move |index| index + copy * self.order.len()))
    }

    pub(crate) fn copies(&self) -> usize {
        self.copies
    }

    /// Overwrites `out` with one group of `values`.
    pub(crate) fn gather(&self, out: &mut Vec<f64>, values: &[f64], group: usize) {
        out.clear();
        self.members(group).for_each(|index| out.push(values[index]));
    }
}
