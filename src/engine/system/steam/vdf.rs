//! Steam's `shortcuts.vdf` is edited here so that every other entry keeps its bytes.
//!
//! A map is a run of fields ended by `08`; a field is a type byte, a NUL-ended key and a value.
//! Integers may hold any byte, so the file is parsed and never searched.

use std::fmt;

// These are the type bytes. Values of the types after `INTEGER` are only copied.
const MAP: u8 = 0;
const TEXT: u8 = 1;
const INTEGER: u8 = 2;
const FLOAT: u8 = 3;
const POINTER: u8 = 4;
const COLOR: u8 = 6;
const UNSIGNED_64: u8 = 7;
const SIGNED_64: u8 = 10;
const END_OF_MAP: u8 = 8;

const MAX_DEPTH: usize = 32;
const EMPTY_FILE: &[u8] = b"\0shortcuts\0\x08\x08";

#[derive(Debug, Clone, PartialEq)]
pub struct ShortcutList {
    root: Vec<Field>,
    /// This field of `root` holds the entries.
    list_index: usize,
    entries: Vec<Field>,
}

#[derive(Debug, Clone, PartialEq)]
struct Field {
    type_byte: u8,
    key: Vec<u8>,
    /// These are the value's bytes as the file has them, with any end byte.
    value: Vec<u8>,
}

/// A `VdfError` says why a file cannot be trusted.
#[derive(Debug)]
pub enum VdfError {
    Truncated,
    TooDeep,
    UnknownType(u8),
    TrailingBytes,
    NoShortcutList,
}

impl fmt::Display for VdfError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated => f.write_str("it ends too early"),
            Self::TooDeep => f.write_str("its maps are nested too deep"),
            Self::UnknownType(byte) => write!(f, "it has a field of the unknown type {byte:#04x}"),
            Self::TrailingBytes => f.write_str("there are bytes after its end"),
            Self::NoShortcutList => f.write_str("it has no list of shortcuts"),
        }
    }
}

impl ShortcutList {
    /// Parses a whole file. An empty one has no shortcuts.
    pub fn parse(bytes: &[u8]) -> Result<Self, VdfError> {
        let mut input = if bytes.is_empty() { EMPTY_FILE } else { bytes };
        let root = read_map(&mut input, 0)?;
        if !input.is_empty() {
            return Err(VdfError::TrailingBytes);
        }
        let list_index = root
            .iter()
            .position(|field| field.matches(MAP, "shortcuts"))
            .ok_or(VdfError::NoShortcutList)?;
        let entries = read_map(&mut root[list_index].value.as_slice(), 0)?;
        Ok(Self {
            root,
            list_index,
            entries,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut root = self.root.clone();
        root[self.list_index].value = encode_map(&self.entries);
        encode_map(&root)
    }

    /// Returns the appid of the first entry whose `Exe` is wanted.
    pub fn find_app_id(&self, is_wanted: impl Fn(&str) -> bool) -> Option<u32> {
        let entry = self
            .entries
            .iter()
            .find(|entry| is_wanted(&entry.child_text("Exe")))?;
        if let Some(stored) = entry.child_integer("appid") {
            return Some(stored);
        }
        let exe = entry.child_text("Exe");
        Some(conventional_app_id(&exe, &entry.child_text("AppName")))
    }

    /// Appends an entry and returns its appid. `exe` and `folder` come with their quotes.
    pub fn add(&mut self, name: &str, exe: &str, folder: &str) -> u32 {
        let app_id = conventional_app_id(exe, name);
        let fields = [
            Field::integer("appid", app_id),
            Field::text("AppName", name),
            Field::text("Exe", exe),
            Field::text("StartDir", folder),
            Field::text("icon", ""),
            Field::text("ShortcutPath", ""),
            Field::text("LaunchOptions", ""),
            Field::integer("IsHidden", 0),
            Field::integer("AllowDesktopConfig", 1),
            Field::integer("AllowOverlay", 1),
            Field::integer("OpenVR", 0),
            Field::integer("Devkit", 0),
            Field::text("DevkitGameID", ""),
            Field::integer("DevkitOverrideAppID", 0),
            Field::integer("LastPlayTime", 0),
            Field::text("FlatpakAppID", ""),
            Field::map("tags", &[]),
        ];
        self.entries.push(Field::map(&self.unused_key(), &fields));
        app_id
    }

    /// Removes every entry whose `Exe` is unwanted, and numbers the rest from 0.
    pub fn remove(&mut self, is_unwanted: impl Fn(&str) -> bool) {
        self.entries
            .retain(|entry| !is_unwanted(&entry.child_text("Exe")));
        for (number, entry) in self.entries.iter_mut().enumerate() {
            entry.key = number.to_string().into_bytes();
        }
    }

    /// Returns the key for a new entry. The keys are numbers, but other tools may leave gaps.
    fn unused_key(&self) -> String {
        let mut number = self.entries.len();
        loop {
            let key = number.to_string();
            if self.entries.iter().all(|entry| entry.key != key.as_bytes()) {
                return key;
            }
            number += 1;
        }
    }
}

impl Field {
    fn integer(key: &str, value: u32) -> Self {
        Self {
            type_byte: INTEGER,
            key: key.into(),
            value: value.to_le_bytes().into(),
        }
    }

    /// Makes a text field. Any NUL in `text` is dropped, because it would end the value.
    fn text(key: &str, text: &str) -> Self {
        let mut value = text.replace('\0', "").into_bytes();
        value.push(0);
        Self {
            type_byte: TEXT,
            key: key.into(),
            value,
        }
    }

    fn map(key: &str, fields: &[Field]) -> Self {
        Self {
            type_byte: MAP,
            key: key.into(),
            value: encode_map(fields),
        }
    }

    /// Keys come in any letter case.
    fn matches(&self, type_byte: u8, key: &str) -> bool {
        self.type_byte == type_byte && self.key.eq_ignore_ascii_case(key.as_bytes())
    }

    /// Returns the value of one of this map's own fields.
    fn child_value(&self, type_byte: u8, key: &str) -> Option<Vec<u8>> {
        if self.type_byte != MAP {
            return None;
        }
        let children = read_map(&mut self.value.as_slice(), 0).ok()?;
        let child = children
            .into_iter()
            .find(|child| child.matches(type_byte, key))?;
        Some(child.value)
    }

    /// Returns the text under `key`, which is empty if there is none.
    fn child_text(&self, key: &str) -> String {
        let bytes = self.child_value(TEXT, key).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        text.trim_end_matches('\0').to_owned()
    }

    fn child_integer(&self, key: &str) -> Option<u32> {
        let bytes = self.child_value(INTEGER, key)?;
        Some(u32::from_le_bytes(bytes.try_into().ok()?))
    }
}

/// Returns the appid that other tools would give a new entry. Steam accepts whatever id is stored.
fn conventional_app_id(exe: &str, name: &str) -> u32 {
    crc32fast::hash(format!("{exe}{name}").as_bytes()) | 0x8000_0000
}

/// Reads the fields of the map that `input` starts with, and moves `input` past the map.
fn read_map(input: &mut &[u8], depth: usize) -> Result<Vec<Field>, VdfError> {
    let mut fields = Vec::new();
    loop {
        let type_byte = *input.split_off_first().ok_or(VdfError::Truncated)?;
        if type_byte == END_OF_MAP {
            return Ok(fields);
        }
        let key_length = length_with_nul(input)?;
        let mut key = read_bytes(input, key_length)?;
        // The NUL is not part of the key.
        key.pop();
        let value_length = value_length(type_byte, input, depth)?;
        let value = read_bytes(input, value_length)?;
        fields.push(Field {
            type_byte,
            key,
            value,
        });
    }
}

/// Returns the length of the value that `input` starts with.
fn value_length(type_byte: u8, input: &[u8], depth: usize) -> Result<usize, VdfError> {
    match type_byte {
        MAP if depth >= MAX_DEPTH => Err(VdfError::TooDeep),
        MAP => {
            let mut rest = input;
            read_map(&mut rest, depth + 1)?;
            Ok(input.len() - rest.len())
        }
        TEXT => length_with_nul(input),
        INTEGER | FLOAT | POINTER | COLOR => Ok(4),
        UNSIGNED_64 | SIGNED_64 => Ok(8),
        unknown => Err(VdfError::UnknownType(unknown)),
    }
}

/// Returns the length of the text that `input` starts with, counting the NUL that ends it.
fn length_with_nul(input: &[u8]) -> Result<usize, VdfError> {
    match input.iter().position(|byte| *byte == 0) {
        Some(index) => Ok(index + 1),
        None => Err(VdfError::Truncated),
    }
}

fn read_bytes(input: &mut &[u8], length: usize) -> Result<Vec<u8>, VdfError> {
    let bytes = input.split_off(..length).ok_or(VdfError::Truncated)?;
    Ok(bytes.to_vec())
}

fn encode_map(fields: &[Field]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for field in fields {
        bytes.push(field.type_byte);
        bytes.extend_from_slice(&field.key);
        bytes.push(0);
        bytes.extend_from_slice(&field.value);
    }
    bytes.push(END_OF_MAP);
    bytes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine;

    /// Most of these mean something to the parser, so that a random file gets some way in.
    const LIKELY_BYTES: &[u8] = &[0, 0, 0, 1, 2, 7, 8, 8, 9, b'a', 0xff];

    #[test]
    fn the_appid_follows_the_convention_of_other_tools() {
        assert_eq!(
            conventional_app_id("\"/home/deck/.local/bin/forge-tui\"", "Moss Quest"),
            3_172_850_832
        );
    }

    proptest! {
        #![proptest_config(engine::seeded(2000))]

        #[test]
        fn no_file_causes_a_panic(
            body in prop::collection::vec(prop::sample::select(LIKELY_BYTES), 0..40),
        ) {
            let bytes = [&b"\0shortcuts\0"[..], &body, &[END_OF_MAP, END_OF_MAP]].concat();

            if let Ok(parsed) = ShortcutList::parse(&bytes) {
                prop_assert_eq!(parsed.to_bytes(), bytes);
                prop_assert_eq!(parsed.find_app_id(|exe| exe == "x"), None);
            }
        }

        #[test]
        fn whatever_parses_is_written_back_byte_for_byte(
            changed_index in 0..200usize,
            new_byte in 0..12u8,
            length in 150..260usize,
        ) {
            let mut list = ShortcutList::parse(b"").unwrap();
            list.add("A", "\"/a\"", "\"/\"");
            let mut bytes = list.to_bytes();
            if let Some(byte) = bytes.get_mut(changed_index) {
                *byte = new_byte;
            }
            bytes.truncate(length);

            if let Ok(parsed) = ShortcutList::parse(&bytes) {
                prop_assert_eq!(parsed.to_bytes(), bytes);
            }
        }
    }
}
