//! This module finds the elements of an XML file, with the byte ranges of their parts.
//!
//! Tags are scanned here, not by a parser, because an edit needs the byte range of an attribute's
//! value, in a file that may have several roots and need not be UTF-8.

use super::{
    bytes::{self, Span},
    edit_error::EditError,
};

/// These pairs open and close markup that holds no elements.
const SKIPPED_MARKUP: [(&[u8], &[u8]); 4] = [
    (b"<!--", b"-->"),
    (b"<![CDATA[", b"]]>"),
    (b"<?", b"?>"),
    (b"<!", b">"),
];

pub struct Element<'a> {
    pub name: &'a [u8],
    attributes: Vec<Attribute<'a>>,
    /// This is an index into the list that [`scan`] returns.
    pub parent: Option<usize>,
    /// The range includes both tags.
    pub span: Span,
    /// A tag that closes itself has no content.
    pub content: Option<Span>,
}

struct Attribute<'a> {
    name: &'a [u8],
    /// The range does not include the quotes.
    value: Span,
}

impl Element<'_> {
    /// Returns where the value of the attribute `name` is.
    pub fn attribute(&self, name: &str) -> Option<Span> {
        self.attributes
            .iter()
            .find(|attribute| attribute.name == name.as_bytes())
            .map(|attribute| attribute.value.clone())
    }
}

struct Scanner<'a> {
    file: &'a [u8],
    elements: Vec<Element<'a>>,
    /// These are the indexes of the elements that have not been closed yet, outermost first.
    open: Vec<usize>,
}

/// Returns every element, in the order of the opening tags.
pub fn scan(file: &[u8]) -> Result<Vec<Element<'_>>, EditError> {
    let mut scanner = Scanner {
        file,
        elements: Vec::new(),
        open: Vec::new(),
    };
    let mut position = 0;
    while let Some(offset) = bytes::find(&file[position..], b"<") {
        let start = position + offset;
        position = scanner
            .read_markup(start)
            .ok_or_else(|| malformed_tag(file, start))?;
    }
    if let Some(unclosed) = scanner.open.pop() {
        return Err(malformed_tag(file, scanner.elements[unclosed].span.start));
    }
    Ok(scanner.elements)
}

/// Each `read_` method takes where a `<` is and returns where its markup ends, or `None` if that is
/// malformed or unpaired.
impl Scanner<'_> {
    fn read_markup(&mut self, start: usize) -> Option<usize> {
        let rest = &self.file[start..];
        for (opener, closer) in SKIPPED_MARKUP {
            if rest.starts_with(opener) {
                return self.position_after(start + opener.len(), closer);
            }
        }
        if rest.starts_with(b"</") {
            self.read_closing_tag(start)
        } else {
            self.read_opening_tag(start)
        }
    }

    fn read_opening_tag(&mut self, start: usize) -> Option<usize> {
        let mut element = parse_opening_tag(self.file, start)?;
        element.parent = self.open.last().copied();
        if element.content.is_some() {
            self.open.push(self.elements.len());
        }
        let end = element.span.end;
        self.elements.push(element);
        Some(end)
    }

    fn read_closing_tag(&mut self, start: usize) -> Option<usize> {
        let end = self.position_after(start, b">")?;
        let name = self.file[start + "</".len()..end - ">".len()].trim_ascii_end();
        let element = &mut self.elements[self.open.pop()?];
        if element.name != name {
            return None;
        }
        element.content = Some(element.span.end..start);
        element.span.end = end;
        Some(end)
    }

    fn position_after(&self, start: usize, closer: &[u8]) -> Option<usize> {
        let offset = bytes::find(&self.file[start..], closer)?;
        Some(start + offset + closer.len())
    }
}

fn malformed_tag(file: &[u8], start: usize) -> EditError {
    let line = file[..start].split(|&byte| byte == b'\n').count();
    EditError::Syntax(format!(
        "the XML tag on line {line} is malformed or unpaired"
    ))
}

/// Returns the element at `start`, as far as its opening tag tells.
pub fn parse_opening_tag(file: &[u8], start: usize) -> Option<Element<'_>> {
    let (name, mut rest) = split_name(file[start..].strip_prefix(b"<")?)?;
    let mut attributes = Vec::new();
    while !rest.starts_with(b">") && !rest.starts_with(b"/>") {
        let attribute = parse_attribute(file, rest)?;
        rest = file[attribute.value.end + 1..].trim_ascii_start();
        attributes.push(attribute);
    }
    let closes_itself = rest.starts_with(b"/>");
    let closer = if closes_itself { "/>" } else { ">" };
    let end = file.len() - rest.len() + closer.len();
    Some(Element {
        name,
        attributes,
        parent: None,
        span: start..end,
        content: if closes_itself { None } else { Some(end..end) },
    })
}

/// Returns the attribute at the start of `rest`, which is a tail of `file`.
fn parse_attribute<'a>(file: &[u8], rest: &'a [u8]) -> Option<Attribute<'a>> {
    let (name, after_name) = split_name(rest)?;
    let quoted = after_name.strip_prefix(b"=")?.trim_ascii_start();
    let [quote @ (b'"' | b'\''), after_quote @ ..] = quoted else {
        return None;
    };
    let start = file.len() - after_quote.len();
    let length = bytes::find(after_quote, &[*quote])?;
    Some(Attribute {
        name,
        value: start..start + length,
    })
}

/// Returns the name that `text` starts with, and what follows the blanks after it.
fn split_name(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = text
        .iter()
        .position(|byte| b" \t\r\n<>/=!?".contains(byte))?;
    if length == 0 {
        return None;
    }
    let (name, rest) = text.split_at(length);
    Some((name, rest.trim_ascii_start()))
}
