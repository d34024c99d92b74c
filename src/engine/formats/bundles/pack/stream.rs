//! The importer's byte stream holds a header, every string once, and then the operations.
//!
//! Each string and each operation is a record: an opcode, a 16-bit size and a body. An operation
//! refers to a string by its 16-bit index. Numbers are big-endian.

use std::collections::HashMap;

use crate::engine::error::{Error, Result};

/// One string can hold this many characters if they are all ASCII.
pub const MAX_ASCII_LENGTH: usize = 65_531;
/// Any other string can hold this many characters.
pub const MAX_UTF16_LENGTH: usize = 32_765;

/// The header gives this as the stream's version.
#[derive(Debug, Clone, Copy)]
pub enum StreamVersion {
    Plain = 1,
    Compressed = 2,
}

/// Opcodes 4, 5 and 42 are left out, because the importer gets them wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Opcode {
    AsciiString = 1,
    Utf16String = 2,
    HomePathString = 3,
    Folder = 20,
    File = 21,
    FilePart = 22,
    FileFromParts = 23,
    Chmod = 24,
    Chown = 25,
    Chgroup = 26,
    AddUser = 40,
    JoinGroup = 41,
    LeaveGroup = 43,
    Build = 80,
    Test = 81,
    Launch = 82,
    Copy = 83,
    Move = 84,
    Delete = 85,
}

/// This is one argument of an operation.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Field {
    Text(String),
    /// This holds what follows `~/`, and is empty for the home itself.
    HomePath(String),
    Byte(u8),
    Number(u16),
}

#[derive(Default)]
pub struct Stream {
    string_indexes: HashMap<Field, u16>,
    strings: Vec<u8>,
    operations: Vec<u8>,
}

pub fn header(version: StreamVersion) -> Vec<u8> {
    vec![0, 0, 4, 0, version as u8, 0, 0]
}

impl Field {
    pub fn text(value: impl ToString) -> Self {
        Self::Text(value.to_string())
    }
}

impl Stream {
    pub fn add(&mut self, opcode: Opcode, fields: &[Field]) -> Result<()> {
        let mut body = Vec::new();
        for field in fields {
            match field {
                Field::Byte(byte) => body.push(*byte),
                Field::Number(number) => body.extend(number.to_be_bytes()),
                Field::Text(text) | Field::HomePath(text) => {
                    let index = self.intern(field, text)?;
                    body.extend(index.to_be_bytes());
                }
            }
        }
        write_record(&mut self.operations, opcode, &body)
    }

    pub fn finish(self) -> Vec<u8> {
        [header(StreamVersion::Plain), self.strings, self.operations].concat()
    }

    /// Returns the index of `field`, which holds `text`, and adds it to the strings on first use.
    fn intern(&mut self, field: &Field, text: &str) -> Result<u16> {
        if let Some(index) = self.string_indexes.get(field) {
            return Ok(*index);
        }
        let Ok(index) = u16::try_from(self.string_indexes.len()) else {
            let what = "the pack would have more than 65,536 strings";
            return Err(Error::invalid(what).remedy("split the bundle"));
        };
        let opcode = string_opcode(field, text)?;

        // A string too long for this count is also too long for a record, and is refused there.
        let character_count = text.chars().count() as u16;
        let mut body = Vec::new();
        body.extend(index.to_be_bytes());
        body.extend(character_count.to_be_bytes());
        if opcode == Opcode::Utf16String {
            body.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else {
            body.extend_from_slice(text.as_bytes());
        }
        write_record(&mut self.strings, opcode, &body)?;
        self.string_indexes.insert(field.clone(), index);
        Ok(index)
    }
}

/// Returns the kind of string that can carry `field`, which holds `text`.
fn string_opcode(field: &Field, text: &str) -> Result<Opcode> {
    if matches!(field, Field::HomePath(_)) {
        if let Some(character) = text.chars().find(|character| !character.is_ascii()) {
            return Err(unsupported_character(character)
                .remedy("keep to ASCII in an argument that starts with `~/`"));
        }
        return Ok(Opcode::HomePathString);
    }
    if text.is_ascii() {
        return Ok(Opcode::AsciiString);
    }
    if let Some(character) = text.chars().find(|character| character.len_utf16() > 1) {
        return Err(
            unsupported_character(character).remedy("leave it out, or give the file an `encoding`")
        );
    }
    Ok(Opcode::Utf16String)
}

fn unsupported_character(character: char) -> Error {
    let code = u32::from(character);
    Error::invalid(format!(
        "the importer cannot rebuild the character {character} (U+{code:04X})"
    ))
}

fn write_record(out: &mut Vec<u8>, opcode: Opcode, body: &[u8]) -> Result<()> {
    let Ok(size) = u16::try_from(body.len()) else {
        let what = "a name or an argument is too long for the importer";
        return Err(Error::invalid(what).remedy("shorten it"));
    };
    out.push(opcode as u8);
    out.extend(size.to_be_bytes());
    out.extend_from_slice(body);
    Ok(())
}
