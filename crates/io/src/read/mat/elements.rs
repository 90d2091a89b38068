//! The tagged runs of bytes that a MAT-file is made of.

use std::io::{self, Read};

use crate::budget::Budget;
use crate::error::Fault;
use crate::read::items::Items;

/// No name, list of sides or set of flags is longer than this.
const LONGEST_DESCRIPTION: usize = 4096;

pub struct Elements<'a> {
    pub bytes: &'a mut dyn Read,
    pub big_endian: bool,
}

/// What an element holds.
#[derive(Clone, Copy)]
pub struct Tag {
    kind: u32,
    length: usize,
    padding: usize,
}

pub fn damaged() -> Fault {
    Fault::new("the MATLAB file is damaged or cut short")
}

impl Tag {
    /// NumPy's name for the type of the items, and their size.
    fn item(self) -> Result<(&'static str, usize), Fault> {
        Ok(match self.kind {
            1 => ("i1", 1),
            2 => ("u1", 1),
            3 => ("i2", 2),
            4 => ("u2", 2),
            5 => ("i4", 4),
            6 => ("u4", 4),
            7 => ("f4", 4),
            9 => ("f8", 8),
            12 => ("i8", 8),
            13 => ("u8", 8),
            _ => return Err(damaged()),
        })
    }

    pub fn count(self) -> Result<usize, Fault> {
        let size = self.item()?.1;
        if self.length.is_multiple_of(size) { Ok(self.length / size) } else { Err(damaged()) }
    }

    pub fn is_int32(self) -> bool {
        self.kind == 5
    }

    /// The same element, taken as single bytes.
    pub fn as_bytes(self) -> Self {
        Self { kind: 2, ..self }
    }
}

impl Elements<'_> {
    /// The kind and the length of a whole variable; `None` at the end of the file.
    pub fn next_pair(&mut self) -> Result<Option<[u32; 2]>, Fault> {
        let mut first = Vec::new();
        if self.bytes.take(4).read_to_end(&mut first)? == 0 {
            return Ok(None);
        }
        let first = first.try_into().map_err(|_| damaged())?;
        Ok(Some([self.decode(first), self.word()?]))
    }

    pub fn tag(&mut self) -> Result<Tag, Fault> {
        let first = self.word()?;
        // Up to four bytes may share eight with their tag.
        match (first >> 16) as usize {
            0 => {
                let length = self.word()? as usize;
                Ok(Tag { kind: first, length, padding: length.wrapping_neg() % 8 })
            }
            length @ 1..=4 => Ok(Tag { kind: first & 0xffff, length, padding: 4 - length }),
            _ => Err(damaged()),
        }
    }

    /// The items of the element whose tag was just read.
    pub fn numbers(&mut self, tag: Tag, budget: &Budget) -> Result<Vec<f64>, Fault> {
        let order = if self.big_endian { '>' } else { '<' };
        let kind = &format!("{order}{}", tag.item()?.0).parse().map_err(|_| damaged())?;
        let items = Items { bytes: self.bytes, count: tag.count()?, kind, budget };
        let values = items.read()?.ok_or_else(damaged)?;
        self.skip(tag.padding as u64)?;
        Ok(values)
    }

    /// The next element, which is short.
    pub fn short_bytes(&mut self) -> Result<Vec<u8>, Fault> {
        let tag = self.tag()?;
        if tag.length > LONGEST_DESCRIPTION {
            return Err(damaged());
        }
        let mut bytes = vec![0; tag.length];
        self.bytes.read_exact(&mut bytes).map_err(|_| damaged())?;
        self.skip(tag.padding as u64)?;
        Ok(bytes)
    }

    /// The next element, which is a few numbers of 32 bits.
    pub fn short_words(&mut self) -> Result<Vec<u32>, Fault> {
        Ok(self.short_bytes()?.as_chunks().0.iter().map(|&word| self.decode(word)).collect())
    }

    /// Requires the end of the variable, where zlib verifies its checksum.
    pub fn finish(&mut self) -> Result<(), Fault> {
        if self.skip(64)? < 64 { Ok(()) } else { Err(damaged()) }
    }

    fn skip(&mut self, count: u64) -> io::Result<u64> {
        io::copy(&mut self.bytes.take(count), &mut io::sink())
    }

    fn word(&mut self) -> Result<u32, Fault> {
        let mut word = [0; 4];
        self.bytes.read_exact(&mut word).map_err(|_| damaged())?;
        Ok(self.decode(word))
    }

    fn decode(&self, word: [u8; 4]) -> u32 {
        if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) }
    }
}
