//! What active-set methods share: columns that enter and leave a QR factorisation, and the ratio test.

use illposed_core::{Deadline, Threads};
use illposed_linalg::UpdatableQr;

/// The engine's `independence`: refinement still gains two digits a step on such columns.
pub(crate) const DEPENDENT: f64 = 1e-13;
/// Columns factorised at a time, between two looks at the clock.
const BLOCK: usize = 64;

/// A factorisation whose columns change.
pub trait Updatable {
    /// Whether it has as many columns as rows.
    fn is_square(&self) -> bool;
    /// As [`UpdatableQr::extend`].
    fn extend(&mut self, columns: &[&[f64]], independence: f64) -> Vec<bool>;
    /// As [`UpdatableQr::remove`].
    fn remove(&mut self, position: usize);
}

impl Updatable for UpdatableQr {
    fn is_square(&self) -> bool {
        self.len() == self.q().nrows()
    }

    fn extend(&mut self, columns: &[&[f64]], independence: f64) -> Vec<bool> {
        Self::extend(self, columns, independence)
    }

    fn remove(&mut self, position: usize) {
        Self::remove(self, position);
    }
}

/// Independent columns with their QR factorisation, and a `Member` that describes each.
pub struct ActiveSet<Member, Qr = UpdatableQr> {
    /// In the order of the factorisation's columns.
    pub members: Vec<Member>,
    /// Its columns change only through the set.
    pub qr: Qr,
    independence: f64,
}

impl<Member: Copy> ActiveSet<Member> {
    /// No columns yet, to fit `b`. A column closer than `independence` to the span of the members,
    /// relative to its length, counts as lying in it.
    pub fn new(b: &[f64], independence: f64, threads: Threads) -> Self {
        Self::on(UpdatableQr::new(b, threads), independence)
    }
}

impl<Member: Copy, Qr: Updatable> ActiveSet<Member, Qr> {
    /// [`new`](ActiveSet::new), on any factorisation that has no columns yet.
    pub fn on(qr: Qr, independence: f64) -> Self {
        Self { members: Vec::new(), qr, independence }
    }

    /// Adds those of `entering` whose `column` is independent, until the deadline.
    pub fn extend<Column: AsRef<[f64]>>(
        &mut self,
        entering: &[Member],
        column: impl Fn(&Member) -> Column,
        deadline: Deadline,
    ) {
        for block in entering.chunks(BLOCK) {
            if self.qr.is_square() || deadline.has_passed() {
                break;
            }
            let columns: Vec<Column> = block.iter().map(&column).collect();
            let slices: Vec<&[f64]> = columns.iter().map(AsRef::as_ref).collect();
            let verdicts = block.iter().zip(self.qr.extend(&slices, self.independence));
            self.members.extend(verdicts.filter_map(|(member, is_new)| is_new.then_some(member)));
        }
    }

    /// Removes the member at `position`; those after it move up.
    pub fn remove(&mut self, position: usize) {
        self.members.remove(position);
        self.qr.remove(position);
    }
}

/// A coefficient on the move.
#[derive(Clone, Copy, Debug)]
pub struct Motion {
    /// Where it is.
    pub value: f64,
    /// How far a step of length 1 moves it.
    pub change: f64,
    /// The sign that it must keep, or 0 if it is free.
    pub sign: f64,
}

/// The outcome of a [`ratio_test`].
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// How far the coefficients may move.
    pub length: f64,
    /// The ascending positions of those that reach zero there. Empty if the whole step is allowed.
    pub blocking: Vec<usize>,
}

/// The longest step, up to `most`, that takes no coefficient across zero.
pub fn ratio_test(motions: impl Iterator<Item = Motion>, most: f64) -> Step {
    let mut step = Step { length: most, blocking: Vec::new() };
    for (position, Motion { value, change, sign }) in motions.enumerate() {
        let ratio = if sign * change < 0.0 { (-value / change).max(0.0) } else { f64::INFINITY };
        if ratio < step.length {
            step.length = ratio;
            step.blocking.clear();
        }
        if ratio == step.length && ratio < most {
            step.blocking.push(position);
        }
    }
    step
}
