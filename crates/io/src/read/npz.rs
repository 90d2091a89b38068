//! `.npz`: the named arrays of `numpy.savez`, or the one matrix of `scipy.sparse.save_npz`.
//!
//! npyz reads each array. Its own sparse reader takes no limit on memory and knows no sparse array of
//! one axis, so the matrix is put together here.

use std::io::Read;

use super::archive::Archive;
use super::array::Array;
use super::npy;
use super::sparse::{Sparse, damaged, for_each_line, index};
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::{DenseArray, Note, location};

pub fn is_in(archive: &Archive) -> bool {
    archive.names().any(|name| name.ends_with(".npy"))
}

pub fn read(mut archive: Archive, name: Option<&str>, budget: &Budget) -> Result<Array, Fault> {
    if let Some(format) = sparse_format(&mut archive)? {
        if name.is_some() {
            return Err(Fault::new("the file holds one sparse matrix; leave out the :NAME"));
        }
        let mut parts = Parts { archive, budget, is_complex: false, takes_imaginary: false };
        let real = parts.assemble(&format)?;
        parts.takes_imaginary = true;
        let imaginary = parts.is_complex.then(|| parts.assemble(&format)).transpose()?;
        return Ok(Array { imaginary: imaginary.map(|it| it.content), ..real });
    }
    let names: Vec<_> =
        archive.names().filter_map(|name| name.strip_suffix(".npy").map(str::to_owned)).collect();
    let name = match (name, &names[..]) {
        (Some(name), _) if names.iter().any(|held| held == name) => name.to_owned(),
        (None, [only]) => only.clone(),
        _ => {
            let choices: Vec<_> = names.iter().map(|name| Excerpt(name).to_string()).collect();
            return Err(location::no_such("array", name, &choices));
        }
    };
    let mut array = npy::read(&mut archive.member(&format!("{name}.npy"))?, budget)?;
    array.notes.push(Note::plain(format!("named {}", Excerpt(&name))));
    Ok(array)
}

/// "csr" or the like, if SciPy wrote the archive.
fn sparse_format(archive: &mut Archive) -> Result<Option<String>, Fault> {
    if !["format.npy", "shape.npy", "data.npy"].iter().all(|name| archive.holds(name)) {
        return Ok(None);
    }
    let (mut member, mut text) = (archive.member("format.npy")?, Vec::new());
    if !npy::header(&mut member)?.dtype().descr().contains(['S', 'U']) {
        return Ok(None);
    }
    member.take(64).read_to_end(&mut text)?;
    // Without its zeros, UTF-32 is ASCII.
    Ok(Some(text.into_iter().filter(|&byte| byte != 0).map(char::from).collect()))
}

/// The arrays that make up a sparse matrix.
struct Parts<'a> {
    archive: Archive<'a>,
    budget: &'a Budget,
    /// A complex matrix is put together twice, once from each part of its values.
    is_complex: bool,
    takes_imaginary: bool,
}

impl Parts<'_> {
    fn assemble(&mut self, format: &str) -> Result<Array, Fault> {
        let shape = match self.values("shape")?[..] {
            [length] => [1, index(length)?],
            [rows, columns] => [index(rows)?, index(columns)?],
            ref other => {
                return Err(Fault::new(format!("expected 1 or 2 axes, found {}", other.len())));
            }
        };
        let mut sparse = Sparse::new(shape, self.budget)?;
        match format {
            "coo" => self.coordinates(&mut sparse)?,
            "csr" => self.compressed(shape[0], |i, j, value| sparse.push(i, j, value))?,
            "csc" => self.compressed(shape[1], |j, i, value| sparse.push(i, j, value))?,
            "bsr" => self.blocks(shape, &mut sparse)?,
            "dia" => self.diagonals(shape, &mut sparse)?,
            _ => {
                return Err(Fault::new(format!(
                    "the sparse format {} is not supported; save the matrix with .tocsr()",
                    Excerpt(format)
                )));
            }
        }
        Ok(sparse.finish(format!("SciPy sparse {format}")))
    }

    fn coordinates(&mut self, sparse: &mut Sparse) -> Result<(), Fault> {
        // A sparse array of one axis has no rows.
        let (rows, columns) = match self.archive.holds("coords.npy") {
            true => (None, self.values("coords")?),
            false => (Some(self.values("row")?), self.values("col")?),
        };
        let data = self.values("data")?;
        if columns.len() != data.len() || rows.as_ref().is_some_and(|r| r.len() != data.len()) {
            return Err(unequal_lengths());
        }
        (0..data.len()).try_for_each(|at| {
            let row = rows.as_ref().map_or(0.0, |rows| rows[at]);
            sparse.push(index(row)?, index(columns[at])?, data[at])
        })
    }

    fn compressed(
        &mut self,
        lines: usize,
        mut push: impl FnMut(usize, usize, f64) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (indices, data) = (self.values("indices")?, self.values("data")?);
        if indices.len() != data.len() {
            return Err(unequal_lengths());
        }
        for_each_line(&self.values("indptr")?, lines, data.len(), |line, mut range| {
            range.try_for_each(|at| push(line, index(indices[at])?, data[at]))
        })
    }

    /// Zeros only fill up the blocks, so they are not entries.
    fn blocks(&mut self, [rows, _]: [usize; 2], sparse: &mut Sparse) -> Result<(), Fault> {
        let (indices, (shape, data)) = (self.values("indices")?, self.array("data")?);
        let [count, height @ (1..), width @ (1..)] = shape[..] else {
            return Err(damaged("its blocks have no shape"));
        };
        if indices.len() != count {
            return Err(unequal_lengths());
        }
        for_each_line(&self.values("indptr")?, rows / height, count, |line, range| {
            for block in range {
                let left = index(indices[block])?.saturating_mul(width);
                let cells = data[block * height * width..][..height * width].iter().enumerate();
                for (at, &value) in cells.filter(|(_, value)| **value != 0.0) {
                    let column = left.saturating_add(at % width);
                    sparse.push(line * height + at / width, column, value)?;
                }
            }
            Ok(())
        })
    }

    /// Zeros only fill up the diagonals, so they are not entries.
    fn diagonals(&mut self, [rows, columns]: [usize; 2], sparse: &mut Sparse) -> Result<(), Fault> {
        let (offsets, (shape, data)) = (self.values("offsets")?, self.array("data")?);
        let length = match shape[..] {
            [count, length] if count == offsets.len() => length,
            _ => return Err(unequal_lengths()),
        };
        for (at, &value) in data.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            let column = at % length;
            let row = column as f64 - offsets[at / length];
            if column < columns && (0.0..rows as f64).contains(&row) {
                sparse.push(index(row)?, column, value)?;
            }
        }
        Ok(())
    }

    fn values(&mut self, name: &str) -> Result<Vec<f64>, Fault> {
        Ok(self.array(name)?.1)
    }

    /// The shape, and the values with the last index running fastest.
    fn array(&mut self, name: &str) -> Result<(Vec<usize>, Vec<f64>), Fault> {
        let array = npy::read(&mut self.archive.member(&format!("{name}.npy"))?, self.budget)?;
        let DenseArray { shape, values, imaginary, .. } = array.into_dense(self.budget)?;
        if imaginary.is_some() && name != "data" {
            return Err(damaged("its indices are complex"));
        }
        self.is_complex |= imaginary.is_some();
        Ok((shape, imaginary.filter(|_| self.takes_imaginary).unwrap_or(values)))
    }
}

fn unequal_lengths() -> Fault {
    damaged("its indices and its values differ in number")
}
