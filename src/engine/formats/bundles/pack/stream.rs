//! The importer's byte stream: a header, every string once, and then the operations.

use std::collections::HashMap;

use crate::engine::error::{Error, Result};

pub const LONGEST_ASCII: usize = 65_531;
pub const LONGEST_WIDE: usize = 32_765;

/// Types 4, 5 and 42 are left out: the importer gets them wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Type {
    Ascii = 1,
    Wide = 2,
    InHome = 3,
    Folder = 20,
    File = 21,
    Part = 22,
    LastPart = 23,
    Chmod = 24,
    Chown = 25,
    Chgroup = 26,
    User = 40,
    Group = 41,
    LeaveGroup = 43,
    Build = 80,
    Test = 81,
    Launch = 82,
    Copy = 83,
    Move = 84,
    Delete = 85,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Field {
    Text(String),
    /// What follows `~/`; empty for the home itself.
    InHome(String),
    Byte(u8),
    Number(u16),
}

#[derive(Default)]
pub struct Stream {
    known: HashMap<Field, u16>,
    strings: Vec<u8>,
    operations: Vec<u8>,
}

pub fn header(version: u8) -> Vec<u8> {
    vec![0, 0, 4, 0, version, 0, 0]
}

fn block(out: &mut Vec<u8>, kind: Type, body: &[u8]) -> Result<()> {
    let size = u16::try_from(body.len()).map_err(|_| {
        Error::invalid("a name or an argument is too long for the importer").remedy("shorten it")
    })?;
    out.push(kind as u8);
    out.extend(size.to_be_bytes().iter().chain(body));
    Ok(())
}

impl Stream {
    pub fn add(&mut self, kind: Type, fields: impl IntoIterator<Item = Field>) -> Result<()> {
        let mut body = Vec::new();
        for field in fields {
            match &field {
                Field::Byte(byte) => body.push(*byte),
                Field::Number(number) => body.extend(number.to_be_bytes()),
                Field::Text(text) | Field::InHome(text) => {
                    body.extend(self.reference(&field, text)?.to_be_bytes())
                }
            }
        }
        block(&mut self.operations, kind, &body)
    }

    fn reference(&mut self, field: &Field, text: &str) -> Result<u16> {
        if let Some(index) = self.known.get(field) {
            return Ok(*index);
        }
        let index = u16::try_from(self.known.len()).map_err(|_| {
            Error::invalid("the pack would have more than 65,536 strings")
                .remedy("split the bundle")
        })?;
        let is_path = matches!(field, Field::InHome(_));
        if let Some(lost) = text
            .chars()
            .find(|c| c.len_utf16() > 1 || is_path && !c.is_ascii())
        {
            return Err(Error::invalid(format!(
                "the importer cannot rebuild the character {lost} (U+{:04X})",
                lost as u32
            ))
            .remedy(if is_path {
                "keep to ASCII in an argument that starts with `~/`"
            } else {
                "leave it out, or give the file an `encoding`"
            }));
        }
        let (kind, bytes) = match (is_path, text.is_ascii()) {
            (true, _) => (Type::InHome, text.as_bytes().to_vec()),
            (_, true) => (Type::Ascii, text.as_bytes().to_vec()),
            _ => (
                Type::Wide,
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            ),
        };
        let length = text.chars().count() as u16;
        block(
            &mut self.strings,
            kind,
            &[&index.to_be_bytes()[..], &length.to_be_bytes(), &bytes].concat(),
        )?;
        self.known.insert(field.clone(), index);
        Ok(index)
    }

    pub fn finish(self) -> Vec<u8> {
        [header(1), self.strings, self.operations].concat()
    }
}
