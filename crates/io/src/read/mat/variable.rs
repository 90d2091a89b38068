//! One variable of a MAT-file.

use std::fmt;

use super::elements::{Elements, Tag, damaged};
use crate::Note;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::read::array::{Array, Content, cell_count, sides};
use crate::read::sparse::{Sparse, for_each_line, index};

/// By their numbers in the file, from 1.
const CLASSES: [&str; 16] = [
    "cell", "struct", "object", "char", "sparse", "double", "single", "int8", "uint8", "int16",
    "uint16", "int32", "uint32", "int64", "uint64", "function",
];
/// Tables, strings, dates and the like, which are stored without a shape.
const OPAQUE: u32 = 17;
const LOGICAL: u32 = 0x200;
const COMPLEX: u32 = 0x800;

pub struct Variable {
    pub name: String,
    class: &'static str,
    flags: u32,
    shape: Vec<usize>,
}

impl Variable {
    /// Reads what comes before the values.
    pub fn read(elements: &mut Elements) -> Result<Self, Fault> {
        let flags = *elements.short_words()?.first().ok_or_else(damaged)?;
        let class = *CLASSES.get(((flags & 0xff) as usize).wrapping_sub(1)).unwrap_or(&"object");
        let shape = if flags & 0xff == OPAQUE { Vec::new() } else { elements.short_words()? };
        let name = String::from_utf8_lossy(&elements.short_bytes()?).into_owned();
        Ok(Self {
            name,
            class,
            flags,
            shape: shape.into_iter().map(|side| side as usize).collect(),
        })
    }

    pub fn read_array(&self, elements: &mut Elements, budget: &Budget) -> Result<Array, Fault> {
        if let Some(advice) = self.advice() {
            return Err(Fault::new(format!("{self} is not an array of numbers; {advice}")));
        }
        let first = elements.tag()?;
        // Octave gives a sparse logical matrix the class of a dense one, which has no indices.
        let array = if self.class == "sparse" || (self.flags & LOGICAL != 0 && first.is_int32()) {
            self.read_sparse(first, elements, budget)?
        } else {
            let content = Content::ByColumns(self.read_dense(first, elements, budget)?);
            let read_parts =
                || elements.tag().and_then(|tag| self.read_dense(tag, elements, budget));
            let imaginary =
                (self.flags & COMPLEX != 0).then(read_parts).transpose()?.map(Content::ByColumns);
            let array = Array::new(self.shape.clone(), content, format!("MATLAB variable {self}"));
            Array { imaginary, doubt_as_stack: self.doubt_about_frames(), ..array }
        };
        elements.finish().map(|()| array)
    }

    /// What to save instead, if the variable cannot be read.
    fn advice(&self) -> Option<&'static str> {
        match self.class {
            "cell" => Some("save one of its cells, or its cell2mat, as a variable"),
            "struct" => {
                Some("save its fields as variables with save('FILE.mat', '-struct', 'NAME')")
            }
            "object" | "char" | "function" => {
                Some("save a numeric matrix, such as the table2array of a table")
            }
            _ => None,
        }
    }

    /// MATLAB's habit is to put frames last. Square frames show that they come first.
    fn doubt_about_frames(&self) -> Option<Note> {
        matches!(self.shape[..], [_, height, width] if height != width).then(|| {
            Note::doubt(
                "the first axis was taken as the frames; \
                 if they are the last, save permute(A, [3 1 2])",
            )
        })
    }

    /// The values may be stored in a smaller type than that of their class.
    fn read_dense(
        &self,
        tag: Tag,
        elements: &mut Elements,
        budget: &Budget,
    ) -> Result<Vec<f64>, Fault> {
        if tag.count()? != cell_count(&self.shape)? {
            return Err(damaged());
        }
        elements.numbers(tag, budget)
    }

    fn read_sparse(
        &self,
        first: Tag,
        elements: &mut Elements,
        budget: &Budget,
    ) -> Result<Array, Fault> {
        let [height, width] = self.shape[..] else { return Err(damaged()) };
        let rows = elements.numbers(first, budget)?;
        let starts = elements.tag().and_then(|tag| elements.numbers(tag, budget))?;
        let (count, mut tag) = (index(*starts.last().ok_or_else(damaged)?)?, elements.tag()?);
        // MATLAB tags the bytes of a logical matrix as doubles.
        if self.flags & LOGICAL != 0 && !tag.count().is_ok_and(|tagged| tagged >= count) {
            tag = tag.as_bytes();
        }
        let assemble = |values: Vec<f64>| {
            let mut sparse = Sparse::new([height, width], budget)?;
            for_each_line(&starts, width, rows.len().min(values.len()), |column, mut range| {
                range.try_for_each(|at| sparse.push(index(rows[at])?, column, values[at]))
            })?;
            Ok::<_, Fault>(sparse.finish(format!("MATLAB variable {self}")))
        };
        let real = assemble(elements.numbers(tag, budget)?)?;
        let read_parts = || assemble(elements.tag().and_then(|tag| elements.numbers(tag, budget))?);
        let imaginary = (self.flags & COMPLEX != 0).then(read_parts).transpose()?;
        Ok(Array { imaginary: imaginary.map(|it| it.content), ..real })
    }
}

/// `"A" (2 × 3 double)`.
impl fmt::Display for Variable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = sides(&self.shape[..self.shape.len().min(8)]);
        let complex = if self.flags & COMPLEX != 0 { "complex " } else { "" };
        let is_logical = self.flags & LOGICAL != 0 && self.class != "sparse";
        let kind = format!("{shape} {complex}{}", if is_logical { "logical" } else { self.class });
        write!(formatter, "{} ({})", Excerpt(&self.name), kind.trim_start())
    }
}
