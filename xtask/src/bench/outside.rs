//! The known entries of the real completion sets.

use anyhow::Result;
use illposed_factor::Entries;
use illposed_io::{ReadOptions, read_matrix};

use super::page::Section;
use crate::data::Folders;

/// Reads `completion/<file>`, or notes that it is absent.
pub fn entries(section: &mut Section, file: &str) -> Result<Option<Entries>> {
    let file = format!("completion/{file}");
    let Some(path) = Folders::from_environment().find(&file) else {
        section.missing(&file);
        return Ok(None);
    };
    let matrix = read_matrix(&path, &ReadOptions::default())?;
    Ok(Some(Entries::from_triplets(matrix.shape(), matrix.known())?))
}
