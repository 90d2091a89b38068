//! A factorised basis, the problem that is being solved with it, and the steps that all pivots share.

use illposed_core::{Deadline, Status};
use illposed_linalg::random::{self, Rng};

use super::form::{Form, Side};
use super::lu::{Demands, Lu, Purpose, Scattered};
use crate::model::{Bounds, within};
use crate::real::{Extended, Real};

/// The relative error of a pivot above which updated factors are replaced,
const SOUND: f64 = 1e-7;
/// and above which fresh ones are of no use.
const USABLE: f64 = 1e-4;
/// The work of a pivot that touches next to nothing.
const PIVOT_OVERHEAD: usize = 300;

/// A row is gathered in a pass over all columns once it may reach one in this many.
const DENSE_ROW: usize = 4;

/// Why pivoting ended before its goal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Halt {
    /// The run is over.
    Ended(Status),
    /// The work allowed is used up.
    Paused,
    /// The factors would take too much memory.
    TooLarge,
    /// A dependent column had to leave the basis, so the values are out of date.
    Repaired,
    /// This precision is too low for the basis.
    Inaccurate,
}

/// How well a pivot agrees between its row and its column.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stability {
    Stable,
    NeedsFreshFactors,
}

/// How far each kind of condition may be missed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerances {
    pub primal: f64,
    pub dual: f64,
}

pub(super) struct Tableau<'a, T> {
    pub form: &'a Form<'a>,
    pub sides: Vec<Side>,
    /// The basic variable of each row.
    pub basis: Vec<u32>,
    /// The row of each basic variable.
    pub places: Vec<u32>,
    pub lu: Lu<T>,
    /// The costs and bounds now worked on, which are shifted and perturbed as the pivots need.
    pub cost: Vec<f64>,
    pub bounds: Vec<Bounds>,
    pub tolerances: Tolerances,
    pub x: Vec<T>,
    pub reduced_costs: Vec<T>,
    /// `B⁻¹` times the entering column.
    pub column: Scattered<T>,
    /// The leaving row of `B⁻¹`.
    pub inverse_row: Scattered<T>,
    /// That row times each column that may enter.
    pub row: Scattered<T>,
    pub scratch: Scattered<T>,
    /// Operations done, besides those that `lu` still counts.
    pub work: usize,
    deadline: Deadline,
    rng: Rng,
}

impl<'a, T: Real> Tableau<'a, T> {
    /// Entries of the tableau below this are not pivoted on: 1e-9 in `f64`.
    pub const LEAST_PIVOT: f64 = if T::COST == 1 { 1e-9 } else { 1e-21 };
    /// A column of a basis with nothing larger left after elimination is dependent.
    pub const DEPENDENT: f64 = 0.01 * Self::LEAST_PIVOT;

    /// The basis of the variables that `sides` calls basic, as far as they are independent,
    /// filled up with logicals. The others become [`Side::Between`].
    pub fn new(form: &'a Form<'a>, mut sides: Vec<Side>, demands: Demands) -> Result<Self, Halt> {
        let (rows, count) = (form.rows.count(), sides.len());
        let candidates: Vec<_> =
            (0..count as u32).filter(|&j| sides[j as usize] == Side::Basic).collect();
        let (lu, basis) = factorize(form, &candidates, demands)?;
        candidates.iter().for_each(|&j| sides[j as usize] = Side::Between);
        let mut tableau = Self {
            form,
            sides,
            basis,
            places: vec![0; count],
            lu,
            cost: form.cost.clone(),
            bounds: form.bounds.clone(),
            tolerances: Tolerances { primal: 0.0, dual: 0.0 },
            x: vec![T::ZERO; count],
            reduced_costs: vec![T::ZERO; count],
            column: Scattered::new(rows),
            inverse_row: Scattered::new(rows),
            row: Scattered::new(count),
            scratch: Scattered::new(rows),
            work: 0,
            deadline: demands.deadline,
            rng: random::seeded(0),
        };
        tableau.mark_basis();
        Ok(tableau)
    }

    /// The same basis, factorised in twice the precision.
    pub fn extended(&self) -> Result<Tableau<'a, Extended>, Halt> {
        let demands = self.form.demands(Tableau::<Extended>::DEPENDENT, self.deadline);
        let mut extended = Tableau::new(self.form, self.sides.clone(), demands)?;
        extended.work = self.total_work() / Extended::COST;
        Ok(extended)
    }

    fn mark_basis(&mut self) {
        for (&j, place) in self.basis.iter().zip(0..) {
            (self.sides[j as usize], self.places[j as usize]) = (Side::Basic, place);
        }
    }

    /// In units of about a nanosecond. Work is counted, not timed, so that runs repeat.
    pub fn total_work(&self) -> usize {
        T::COST * (self.work + self.lu.work)
    }

    pub fn refactorize(&mut self) -> Result<(), Halt> {
        self.work += std::mem::take(&mut self.lu.work);
        let (lu, basis) =
            factorize(self.form, &self.basis, self.form.demands(Self::DEPENDENT, self.deadline))?;
        let is_whole = basis.iter().all(|&j| self.sides[j as usize] == Side::Basic);
        self.basis.iter().for_each(|&j| self.sides[j as usize] = Side::Between);
        (self.lu, self.basis) = (lu, basis);
        self.mark_basis();
        if is_whole { Ok(()) } else { Err(Halt::Repaired) }
    }

    /// Factorises anew, and recomputes the basic values and the reduced costs.
    pub fn rebuild(&mut self) -> Result<(), Halt> {
        self.refactorize()?;
        let columns = &self.form.columns;
        self.scratch.clear();
        for (j, &x) in self.x.iter().enumerate() {
            if self.sides[j] != Side::Basic && !x.is_zero() {
                columns.vector(j).for_each(|(i, value)| self.scratch.add(i, -x.times(value)));
            }
        }
        self.lu.solve(&mut self.scratch, Purpose::Values);
        self.basis.iter().zip(&self.scratch.values).for_each(|(&j, &x)| self.x[j as usize] = x);

        self.scratch.clear();
        for (place, &j) in self.basis.iter().enumerate() {
            if self.cost[j as usize] != 0.0 {
                self.scratch.add(place, self.cost[j as usize].into());
            }
        }
        self.lu.solve_transposed(&mut self.scratch, Purpose::Values);
        for (j, reduced) in self.reduced_costs.iter_mut().enumerate() {
            *reduced = match self.sides[j] {
                Side::Basic => T::ZERO,
                _ => T::from(self.cost[j]) - columns.dot_in(j, &self.scratch.values),
            };
        }
        self.work += 3 * self.form.size();
        Ok(())
    }

    pub fn load_column(&mut self, entering: usize) {
        self.column.clear();
        self.form.columns.vector(entering).for_each(|(i, value)| self.column.add(i, value.into()));
        self.lu.solve(&mut self.column, Purpose::Pivot);
    }

    pub fn load_inverse_row(&mut self, leaving: usize) {
        self.inverse_row.clear();
        self.inverse_row.add(self.places[leaving] as usize, T::from(1.0));
        self.lu.solve_transposed(&mut self.inverse_row, Purpose::Pivot);
    }

    /// Loads `row` from `inverse_row`.
    pub fn load_row(&mut self) {
        let rows = &self.form.rows;
        let (sides, row) = (&self.sides, &mut self.row);
        let counts = |side: Side, value: T| {
            !matches!(side, Side::Basic | Side::Fixed) & (value.magnitude() > T::EPSILON)
        };
        let touched: usize = self.inverse_row.entries().map(|(i, _)| rows.length(i)).sum();
        let by_rows = self.inverse_row.entries().map(|(i, weight)| (rows.vector(i), weight));
        row.clear();
        if DENSE_ROW * touched > sides.len() {
            let values = row.values.as_mut_slice();
            for (entries, weight) in by_rows {
                entries.for_each(|(j, value)| values[j] += weight.times(value));
            }
            row.list(sides.iter(), |&side, value| counts(side, value));
            self.work += touched + sides.len();
        } else {
            for (entries, weight) in by_rows {
                entries.for_each(|(j, value)| row.add(j, weight.times(value)));
            }
            row.keep(|j, value| counts(sides[j], value));
            self.work += 5 * touched;
        }
    }

    /// Computes the pivot from its row too. If that disagrees, the factors have lost accuracy, which
    /// is an error if they are fresh.
    pub fn stability(&self, entering: usize, leaving: usize) -> Result<Stability, Halt> {
        self.compare_pivots(self.form.columns.dot_in(entering, &self.inverse_row.values), leaving)
    }

    /// The same with no row loaded, which prepares for the exchange at half the cost of one.
    pub fn stability_without_row(&mut self, leaving: usize) -> Result<Stability, Halt> {
        self.scratch.clear();
        self.scratch.add(self.places[leaving] as usize, T::from(1.0));
        self.lu.solve_upper_transposed(&mut self.scratch, Purpose::Pivot);
        self.compare_pivots(self.lu.pivot_by_row(&self.scratch), leaving)
    }

    fn compare_pivots(&self, by_row: T, leaving: usize) -> Result<Stability, Halt> {
        let by_column = self.column.values[self.places[leaving] as usize];
        let error = (by_column - by_row).magnitude() / by_column.magnitude();
        match self.lu.is_fresh() {
            false if error <= SOUND => Ok(Stability::Stable),
            false => Ok(Stability::NeedsFreshFactors),
            true if error <= USABLE => Ok(Stability::Stable),
            true => Err(Halt::Inaccurate),
        }
    }

    /// Moves the variable whose column is loaded, and the basic ones with it.
    pub fn step_primal(&mut self, entering: usize, step: T) {
        self.x[entering] += step;
        for (place, value) in self.column.entries() {
            self.x[self.basis[place] as usize] -= step * value;
        }
        self.work += 6 * self.column.support.len();
    }

    /// Lowers the reduced cost of the variable whose row is loaded, and the others with it.
    pub fn step_dual(&mut self, leaving: usize, step: T) {
        self.reduced_costs[leaving] -= step;
        self.row.entries().for_each(|(j, value)| self.reduced_costs[j] -= step * value);
        self.work += 4 * self.row.support.len();
    }

    /// Changes the basis, with the entering column and the leaving row loaded.
    pub fn exchange(&mut self, entering: usize, leaving: usize, side: Side) {
        let place = self.places[leaving] as usize;
        self.lu.update(place, self.column.values[place]);
        (self.basis[place], self.places[entering]) = (entering as u32, place as u32);
        (self.sides[entering], self.sides[leaving]) = (Side::Basic, side);
        self.reduced_costs[entering] = T::ZERO;
        self.work += PIVOT_OVERHEAD;
    }

    #[inline]
    pub fn primal_violation(&self, j: usize) -> f64 {
        let x = self.x[j].rounded();
        (x - within(x, self.bounds[j])).abs()
    }

    /// A random number from 1 to 2.
    pub fn jitter(&mut self) -> f64 {
        1.0 + random::uniform(&mut self.rng)
    }
}

fn factorize<T: Real>(
    form: &Form<'_>,
    candidates: &[u32],
    demands: Demands,
) -> Result<(Lu<T>, Vec<u32>), Halt> {
    Lu::new(&form.columns, form.rows.count(), candidates, demands)
        .map_err(|_| demands.deadline.status().map_or(Halt::TooLarge, Halt::Ended))
}
