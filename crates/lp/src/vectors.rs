//! One orientation of a sparse matrix, with the loops that the solvers share.

use crate::real::Real;

/// The rows, or the columns, of a sparse matrix. Each vector's indices increase.
#[derive(Clone, Debug)]
pub(crate) struct Vectors {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Vectors {
    /// Leaves out zeros. Indices must fit 32 bits.
    pub fn collect(vectors: impl Iterator<Item = impl Iterator<Item = (usize, f64)>>) -> Self {
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for vector in vectors {
            for (index, value) in vector.filter(|&(_, value)| value != 0.0) {
                indices.push(index as u32);
                values.push(value);
            }
            starts.push(indices.len());
        }
        Self { starts, indices, values }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    pub fn length(&self, outer: usize) -> usize {
        self.starts[outer + 1] - self.starts[outer]
    }

    #[inline]
    pub fn vector(&self, outer: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let span = self.starts[outer]..self.starts[outer + 1];
        let indices = self.indices[span.clone()].iter().map(|&index| index as usize);
        indices.zip(self.values[span].iter().copied())
    }

    #[inline]
    pub fn dot(&self, outer: usize, x: &[f64]) -> f64 {
        self.vector(outer).map(|(index, value)| value * x[index]).sum()
    }

    /// The inner product, in the precision of `x`.
    #[inline]
    pub fn dot_in<T: Real>(&self, outer: usize, x: &[T]) -> T {
        self.dot_and_size(outer, x).0
    }

    /// The inner product, and the sum of the magnitudes of its terms.
    #[inline]
    pub fn dot_and_size<T: Real>(&self, outer: usize, x: &[T]) -> (T, f64) {
        // Zeros are common, and worth a test where arithmetic is slow.
        let entries = self.vector(outer).filter(|&(index, _)| T::COST == 1 || !x[index].is_zero());
        let terms = entries.map(|(index, value)| x[index].times(value));
        terms.fold((T::ZERO, 0.0), |(sum, size), term| (sum + term, size + term.magnitude()))
    }

    fn place(&self, outer: usize, index: usize) -> Option<usize> {
        let indices = &self.indices[self.starts[outer]..self.starts[outer + 1]];
        Some(self.starts[outer] + indices.binary_search(&(index as u32)).ok()?)
    }

    pub fn get(&self, outer: usize, index: usize) -> f64 {
        self.place(outer, index).map_or(0.0, |place| self.values[place])
    }

    /// Adds to an entry that is stored.
    pub fn add(&mut self, outer: usize, index: usize, value: f64) {
        if let Some(place) = self.place(outer, index) {
            self.values[place] += value;
        }
    }

    /// The inner product of each vector with `x`.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        (0..self.count()).map(|outer| self.dot(outer, x)).collect()
    }

    /// The other orientation, which has `count` vectors.
    pub fn transposed(&self, count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        self.indices.iter().for_each(|&index| starts[index as usize + 1] += 1);
        (0..count).for_each(|outer| starts[outer + 1] += starts[outer]);
        let mut next = starts.clone();
        let (mut indices, mut values) = (vec![0; self.nonzeros()], vec![0.0; self.nonzeros()]);
        for outer in 0..self.count() {
            for (index, value) in self.vector(outer) {
                (indices[next[index]], values[next[index]]) = (outer as u32, value);
                next[index] += 1;
            }
        }
        Self { starts, indices, values }
    }

    /// These vectors, then one of a single entry for each index and value.
    pub fn with_singletons(mut self, entries: &[(usize, f64)]) -> Self {
        for &(index, value) in entries {
            self.indices.push(index as u32);
            self.values.push(value);
            self.starts.push(self.values.len());
        }
        self
    }

    /// Replaces each value by `change(outer, index, value)`.
    pub fn map(mut self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        for (outer, ends) in self.starts.windows(2).enumerate() {
            let span = ends[0]..ends[1];
            for (&index, value) in self.indices[span.clone()].iter().zip(&mut self.values[span]) {
                *value = change(outer, index as usize, *value);
            }
        }
        self
    }
}
