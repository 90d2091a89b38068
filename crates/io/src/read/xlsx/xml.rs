//! Streams the XML of a workbook's part in bounded memory.

use std::fmt;
use std::io::{BufReader, Read};

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::error::Fault;
use crate::read::archive::Archive;

/// Excel's cells hold 32,767 characters, but a tag may list many ranges.
const LONGEST_TAG_OR_TEXT: u64 = 1 << 22;
const DEEPEST: usize = 32;

/// Names come without their prefixes.
pub enum Node<'a> {
    Open(&'a str, Attributes<'a>),
    /// A piece of the text between two tags.
    Text(&'a str),
    Close(&'a str),
}

pub struct Attributes<'a>(&'a BytesStart<'a>);

impl Attributes<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        let mut all = self.0.attributes();
        let mut all = all.with_checks(false).map_while(Result::ok);
        let found = all.find(|found| found.key.local_name().as_ref() == name)?;
        Some(unescape(&found.value).ok()?.into_owned())
    }

    pub fn is_true(&self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }
}

pub fn damaged(cause: impl fmt::Display) -> Fault {
    Fault::new(format!("the workbook is damaged: {cause}"))
}

pub fn walk(
    archive: &mut Archive,
    part: &str,
    mut visit: impl FnMut(Node) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut reader = Reader::from_reader(BufReader::new(archive.member(part)?).take(0));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0_usize);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(LONGEST_TAG_OR_TEXT);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 || depth > DEEPEST {
            return Err(damaged("its XML is too long between tags, or nested too deeply"));
        }
        match event.map_err(damaged)? {
            Event::Start(tag) => {
                depth += 1;
                visit(Node::Open(tag.local_name().as_ref(), Attributes(&tag)))?;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Node::Close(tag.local_name().as_ref()))?;
            }
            Event::Text(text) => visit(Node::Text(&text))?,
            Event::CData(text) => visit(Node::Text(&text))?,
            Event::GeneralRef(name) => {
                let reference = format!("&{};", &*name);
                visit(Node::Text(&unescape(&reference).map_err(damaged)?))?;
            }
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(damaged("its XML is cut short")),
            _ => {}
        }
    }
}

/// Gathers the text of a cell or a shared string, without formulas and phonetic guides.
#[derive(Default)]
pub struct Content {
    pub text: String,
    is_in_text: bool,
    is_in_guide: bool,
}

impl Content {
    pub fn take(&mut self, node: &Node) -> Result<(), Fault> {
        match node {
            Node::Open("c" | "si", _) => self.text.clear(),
            Node::Open("v" | "t", _) => self.is_in_text = true,
            Node::Close("v" | "t") => self.is_in_text = false,
            Node::Open("rPh", _) => self.is_in_guide = true,
            Node::Close("rPh") => self.is_in_guide = false,
            Node::Text(text) if self.is_in_text && !self.is_in_guide => self.text.push_str(text),
            _ => {}
        }
        match self.text.len() as u64 {
            ..LONGEST_TAG_OR_TEXT => Ok(()),
            _ => Err(damaged("a cell is too long")),
        }
    }
}
