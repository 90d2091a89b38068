//! MATLAB's `.mat` of level 5, which `save -v6` and `save -v7` write.

mod elements;
mod variable;

use std::io::{self, Read};

use flate2::read::ZlibDecoder;

use super::array::Array;
use crate::budget::Budget;
use crate::error::Fault;
use crate::location;
use elements::{Elements, damaged};
use variable::Variable;

pub const SAVE_AGAIN: &str = "load it and save it again with save('FILE.mat', '-v7')";

const HEADER_LENGTH: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// The version in a MAT-file's header, 1 for level 5 and 2 for 7.3, and whether it is big-endian.
fn version(start: &[u8]) -> Option<(u8, bool)> {
    match *start.get(HEADER_LENGTH - 4..HEADER_LENGTH)? {
        [0, version @ (1 | 2), b'I', b'M'] => Some((version, false)),
        [version @ (1 | 2), 0, b'M', b'I'] => Some((version, true)),
        _ => None,
    }
}

pub fn has_header(start: &[u8]) -> bool {
    version(start).is_some()
}

/// Reads the variable `name`, or else the only one.
pub fn read(bytes: &mut dyn Read, name: Option<&str>, budget: &Budget) -> Result<Array, Fault> {
    let mut header = [0; HEADER_LENGTH];
    bytes.read_exact(&mut header)?;
    let Some((1, big_endian)) = version(&header) else {
        return Err(Fault::new(format!("cannot read a MATLAB file of version 7.3; {SAVE_AGAIN}")));
    };
    let (mut choices, mut chosen) = (Vec::new(), None);
    while let Some([kind, length]) = (Elements { bytes, big_endian }).next_pair()? {
        let mut stored = bytes.take(length.into());
        let mut content: Box<dyn Read> = match kind {
            MATRIX => Box::new(&mut stored),
            COMPRESSED => Box::new(ZlibDecoder::new(&mut stored)),
            _ => return Err(damaged()),
        };
        let mut elements = Elements { bytes: &mut content, big_endian };
        if kind == COMPRESSED && !matches!(elements.next_pair()?, Some([MATRIX, _])) {
            return Err(damaged());
        }
        let variable = Variable::read(&mut elements)?;
        // MATLAB keeps the insides of objects in a variable without a name.
        if !variable.name.is_empty() {
            // Of variables with one name, which appending can leave, the last counts.
            if name.map_or(choices.is_empty(), |name| name == variable.name) {
                // A failure matters only if no other variable turns up.
                chosen = Some(variable.read_array(&mut elements, budget));
            }
            let choice = variable.to_string();
            budget.charge(size_of::<String>() + choice.len())?;
            choices.push(choice);
        }
        drop(content);
        io::copy(&mut stored, &mut io::sink())?;
        if stored.limit() > 0 {
            return Err(damaged());
        }
    }
    match chosen {
        Some(array) if name.is_some() || choices.len() == 1 => array,
        _ => Err(location::no_such("variable", name, &choices)),
    }
}
