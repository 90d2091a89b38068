//! The inner products of dense columns, each computed once.

use std::collections::HashMap;

use illposed_core::{Deadline, Status};
use illposed_linalg::dense;
use illposed_linalg::faer::{Accum, Mat};

use super::working_set::WorkingSet;

/// It starts afresh once it holds this many times the columns that are asked for, and some more.
const STALE: usize = 2;
const SPARE: usize = 64;
/// The columns that are added between two looks at the clock.
const PANEL: usize = 256;

pub(super) struct DenseGram {
    /// The place here of each of the block's columns that is held.
    slots: HashMap<usize, usize>,
    columns: Mat<f64>,
    products: Mat<f64>,
}

impl DenseGram {
    pub fn empty() -> Self {
        Self { slots: HashMap::new(), columns: Mat::new(), products: Mat::new() }
    }

    /// The lower triangle of the normal matrix of the columns at these places.
    pub fn of(
        &mut self,
        set: &WorkingSet,
        places: &[usize],
        deadline: Deadline,
    ) -> Result<Mat<f64>, Status> {
        if self.slots.len() > STALE * places.len() + SPARE {
            self.slots.clear();
        }
        let is_new = |place: &usize| !self.slots.contains_key(&set.indices[*place]);
        let new: Vec<usize> = places.iter().copied().filter(is_new).collect();
        for panel in new.chunks(PANEL) {
            deadline.check()?;
            self.extend(set, panel);
        }
        let slots: Vec<usize> =
            places.iter().map(|&place| self.slots[&set.indices[place]]).collect();
        let mut normal = Mat::zeros(slots.len(), slots.len());
        for (j, &slot) in slots.iter().enumerate() {
            let below = normal.col_as_slice_mut(j).iter_mut().zip(&slots).skip(j);
            let products = self.products.col_as_slice(slot);
            below.for_each(|(value, &other)| *value = products[other]);
        }
        Ok(normal)
    }

    fn extend(&mut self, set: &WorkingSet, new: &[usize]) {
        let (old, all) = (self.slots.len(), self.slots.len() + new.len());
        if all > self.columns.ncols() {
            let room = all + all / 2;
            self.columns.resize_with(set.rows, room, |_, _| 0.0);
            self.products.resize_with(room, room, |_, _| 0.0);
        }
        for (slot, &place) in (old..).zip(new) {
            self.slots.insert(set.indices[place], slot);
            self.columns.col_as_slice_mut(slot).copy_from_slice(set.columns.get(place).values());
        }
        let (held, added) = (self.columns.subcols(0, all), self.columns.subcols(old, new.len()));
        let out = self.products.submatrix_mut(0, old, all, new.len());
        dense::multiply_into(out, Accum::Replace, held.transpose(), added, 1.0, set.threads);
        let (_, above, mut beside, _) =
            self.products.submatrix_mut(0, 0, all, all).split_at_mut(old, old);
        beside.copy_from(above.transpose());
    }
}
