//! Steam's `shortcuts.vdf`, edited so that every other entry keeps its bytes.
//!
//! A map is a run of fields ended by `08`; a field is a type byte, a NUL-ended key and a value.
//! Integers may hold any byte, so the file is parsed and never searched.

use crate::engine;

const MAP: u8 = 0;
const TEXT: u8 = 1;
const INTEGER: u8 = 2;
const END: u8 = 8;
const MAX_DEPTH: usize = 32;
const EMPTY: &[u8] = b"\0shortcuts\0\x08\x08";

#[derive(Debug, Clone, PartialEq)]
struct Field {
    kind: u8,
    key: Vec<u8>,
    /// As it is in the file, its end byte included.
    value: Vec<u8>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Shortcuts {
    top: Vec<Field>,
    /// Which of `top` is the list.
    list: usize,
    entries: Vec<Field>,
}

/// The fields of the map that `bytes` starts with, which it is then past.
fn map(bytes: &mut &[u8], depth: usize) -> Result<Vec<Field>, String> {
    let cut_short = || "it ends too early".to_owned();
    let past_nul = |bytes: &[u8]| {
        bytes
            .iter()
            .position(|byte| *byte == 0)
            .map(|at| at + 1)
            .ok_or_else(cut_short)
    };
    let mut fields = Vec::new();
    loop {
        let kind = *bytes.split_off_first().ok_or_else(cut_short)?;
        if kind == END {
            return Ok(fields);
        }
        let key = bytes
            .split_off(..past_nul(bytes)?)
            .and_then(|key| key.strip_suffix(&[0]))
            .ok_or_else(cut_short)?;
        let length = match kind {
            MAP if depth < MAX_DEPTH => {
                let mut rest = *bytes;
                map(&mut rest, depth + 1).map(|_| bytes.len() - rest.len())?
            }
            MAP => return Err("its maps are nested too deep".into()),
            TEXT => past_nul(bytes)?,
            INTEGER | 3 | 4 | 6 => 4,
            7 | 10 => 8,
            other => return Err(format!("it has a field of the unknown type {other:#04x}")),
        };
        fields.push(Field {
            kind,
            key: key.into(),
            value: bytes.split_off(..length).ok_or_else(cut_short)?.into(),
        });
    }
}

fn encode(fields: &[Field]) -> Vec<u8> {
    fields
        .iter()
        .flat_map(|field| [&[field.kind][..], &field.key, &[0], &field.value].concat())
        .chain([END])
        .collect()
}

/// The tools' convention for a new entry. Steam accepts whatever id is stored.
pub fn app_id(exe: &str, name: &str) -> u32 {
    crc32fast::hash(format!("{exe}{name}").as_bytes()) | 0x8000_0000
}

impl Field {
    /// One of this map's own fields. Keys come in any letter case.
    fn get(&self, kind: u8, key: &str) -> Option<Vec<u8>> {
        let fields = map(&mut &self.value[..], 0)
            .ok()
            .filter(|_| self.kind == MAP)?;
        fields
            .into_iter()
            .find(|field| field.kind == kind && field.key.eq_ignore_ascii_case(key.as_bytes()))
            .map(|field| field.value)
    }

    fn text(&self, key: &str) -> String {
        String::from_utf8_lossy(&self.get(TEXT, key).unwrap_or_default())
            .trim_end_matches('\0')
            .into()
    }
}

impl Shortcuts {
    /// The error says why the file cannot be trusted.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let mut rest = if bytes.is_empty() { EMPTY } else { bytes };
        let top = map(&mut rest, 0)?;
        if !rest.is_empty() {
            return Err("there are bytes after its end".into());
        }
        let list = top
            .iter()
            .position(|field| field.kind == MAP && field.key.eq_ignore_ascii_case(b"shortcuts"))
            .ok_or("it has no list of shortcuts")?;
        Ok(Self {
            entries: map(&mut &top[list].value[..], 0)?,
            top,
            list,
        })
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut top = self.top.clone();
        top[self.list].value = encode(&self.entries);
        encode(&top)
    }

    /// The appid of the first entry whose `Exe` is wanted.
    pub fn find(&self, is_wanted: impl Fn(&str) -> bool) -> Option<u32> {
        let entry = self
            .entries
            .iter()
            .find(|entry| is_wanted(&entry.text("Exe")))?;
        let stored = entry
            .get(INTEGER, "appid")
            .and_then(|bytes| bytes.try_into().ok())
            .map(u32::from_le_bytes);
        Some(stored.unwrap_or_else(|| app_id(&entry.text("Exe"), &entry.text("AppName"))))
    }

    /// `exe` and `folder` come with their quotes.
    pub fn add(&mut self, name: &str, exe: &str, folder: &str) -> u32 {
        let text = |key: &str, value: &str| Field {
            kind: TEXT,
            key: key.into(),
            value: value.bytes().filter(|byte| *byte != 0).chain([0]).collect(),
        };
        let integer = |key: &str, value: u32| Field {
            kind: INTEGER,
            key: key.into(),
            value: value.to_le_bytes().into(),
        };
        let id = app_id(exe, name);
        let fields = [
            integer("appid", id),
            text("AppName", name),
            text("Exe", exe),
            text("StartDir", folder),
            text("icon", ""),
            text("ShortcutPath", ""),
            text("LaunchOptions", ""),
            integer("IsHidden", 0),
            integer("AllowDesktopConfig", 1),
            integer("AllowOverlay", 1),
            integer("OpenVR", 0),
            integer("Devkit", 0),
            text("DevkitGameID", ""),
            integer("DevkitOverrideAppID", 0),
            integer("LastPlayTime", 0),
            text("FlatpakAppID", ""),
            Field {
                kind: MAP,
                key: "tags".into(),
                value: vec![END],
            },
        ];
        let is_free = |key: &Vec<u8>| self.entries.iter().all(|entry| entry.key != *key);
        let key = (self.entries.len()..)
            .map(|number| number.to_string().into_bytes())
            .find(is_free)
            .unwrap_or_default();
        self.entries.push(Field {
            kind: MAP,
            key,
            value: encode(&fields),
        });
        id
    }

    pub fn remove(&mut self, is_wanted: impl Fn(&str) -> bool) {
        self.entries.retain(|entry| !is_wanted(&entry.text("Exe")));
        self.entries
            .iter_mut()
            .enumerate()
            .for_each(|(number, entry)| entry.key = number.to_string().into());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_appid_follows_the_convention_of_other_tools() {
        assert_eq!(
            app_id("\"/home/deck/.local/bin/forge-tui\"", "Moss Quest"),
            3_172_850_832
        );
    }

    proptest! {
        #![proptest_config(engine::seeded(2000))]

        #[test]
        fn no_file_causes_a_panic(body in prop::collection::vec(prop::sample::select(&[0, 0, 0, 1, 2, 7, 8, 8, 9, b'a', 0xff][..]), 0..40)) {
            let bytes = [&b"\0shortcuts\0"[..], &body, &[END, END]].concat();

            prop_assert!(Shortcuts::parse(&bytes).ok().is_none_or(|parsed| parsed.bytes() == bytes && parsed.find(|exe| exe == "x").is_none()));
        }

        #[test]
        fn whatever_parses_is_written_back_byte_for_byte(at in 0..200usize, byte in 0..12u8, keep in 150..260usize) {
            let mut list = Shortcuts::parse(b"").unwrap();
            list.add("A", "\"/a\"", "\"/\"");
            let mut bytes = list.bytes();
            bytes.get_mut(at).into_iter().for_each(|old| *old = byte);
            bytes.truncate(keep);

            prop_assert!(Shortcuts::parse(&bytes).ok().is_none_or(|parsed| parsed.bytes() == bytes));
        }
    }
}
