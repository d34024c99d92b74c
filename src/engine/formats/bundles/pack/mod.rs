//! The text that the in-game importer reads.

pub mod compress;
pub mod importer;
pub mod stream;

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{
    bundle::Bundle,
    recipe::{limits::LONGEST_FILE, op::Op},
};
use crate::engine::{
    error::{IoContext, Result},
    fs::disk,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

/// A higher number after the pack's name is more likely a date of the user's than a part of ours.
const MOST_PARTS: usize = 1000;

#[derive(Debug, Clone, Serialize)]
pub struct Pack {
    #[serde(skip)]
    text: String,
    pub characters: usize,
    pub compressed: bool,
    pub needs_root: bool,
    /// The files to paste, in order, once it is written.
    pub files: Vec<PathBuf>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// With `z` for four zero bytes, and no brackets.
pub fn ascii85(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() / 4 * 5 + 5);
    for group in bytes.chunks(4) {
        let value = group
            .iter()
            .chain(&[0; 3])
            .take(4)
            .fold(0, |value, byte| value << 8 | u32::from(*byte));
        match (value, group.len()) {
            (0, 4) => text.push('z'),
            (_, length) => text.extend(
                (0..5)
                    .rev()
                    .take(length + 1)
                    .map(|power| char::from(b'!' + (value / 85u32.pow(power) % 85) as u8)),
            ),
        }
    }
    text
}

impl Pack {
    pub fn of(bundle: &Bundle, wants_compression: bool) -> Result<Self> {
        let (plain, more) = importer::stream_of(&bundle.script)?;
        let (plain, small) = (
            ascii85(&plain),
            wants_compression.then(|| ascii85(&compress::compress(&plain))),
        );
        let small = small.filter(|small| small.len() < plain.len());
        let (compressed, text) = (small.is_some(), small.unwrap_or(plain));
        let notes = [
            (wants_compression && !compressed)
                .then_some("compression would not make it smaller, so it is plain"),
            (!wants_compression && text.len() > LONGEST_FILE)
                .then_some("it is too long for one file in the game; `--compress` may make it fit"),
        ];
        Ok(Self {
            characters: text.len(),
            text,
            compressed,
            needs_root: bundle.script.ops.iter().any(Op::needs_root),
            files: Vec::new(),
            notes: notes.into_iter().flatten().map(Into::into).collect(),
            warnings: [bundle.warnings.clone(), more].concat(),
        })
    }

    /// Each fits one file in the game.
    pub fn parts(&self) -> Vec<&str> {
        (0..self.text.len())
            .step_by(LONGEST_FILE)
            .map(|start| &self.text[start..self.text.len().min(start + LONGEST_FILE)])
            .collect()
    }

    /// Writes `out` whole, and `out.0`, `out.1`, … beside it if there are several parts.
    pub fn write(&mut self, out: &Path) -> Result<()> {
        let (parts, part_file) = (self.parts(), |number: usize| {
            out.with_added_extension(number.to_string())
        });
        let parts = if parts.len() > 1 { &parts[..] } else { &[] };
        // A pipe or a device must not be replaced by a file.
        match out.exists() && !out.is_file() {
            true => std::fs::write(out, &self.text).cannot("write", out)?,
            false => disk::write_atomically(out, self.text.as_bytes())?,
        }
        parts.iter().enumerate().try_for_each(|(number, part)| {
            disk::write_atomically(&part_file(number), part.as_bytes())
        })?;
        for stale in (parts.len()..MOST_PARTS)
            .map(part_file)
            .filter(|file| file.is_file())
        {
            std::fs::remove_file(&stale).cannot("delete", &stale)?;
        }
        self.files = if parts.is_empty() {
            vec![out.into()]
        } else {
            (0..parts.len()).map(part_file).collect()
        };
        Ok(())
    }

    /// What it is, and what to do with it in the game.
    pub fn detail_rows(&self) -> DetailRows {
        let (mut detail_rows, count) = (DetailRows::default(), self.parts().len());
        let names: Vec<_> = (0..count)
            .map(|number| {
                if count == 1 {
                    "pack.txt".into()
                } else {
                    format!("pack{number}.txt")
                }
            })
            .collect();
        let form = if self.compressed {
            "compressed"
        } else {
            "plain"
        };
        detail_rows.line(
            "Packed",
            format!(
                "{} characters, {form}, in {}",
                self.characters,
                text::count(count, "part")
            ),
        );
        detail_rows.lines("Written", self.files.iter().map(|file| text::path(file)));
        detail_rows.lines("Note", self.notes.clone());
        let steps = [
            format!(
                "1. Open Notepad, and paste {}.",
                if count == 1 {
                    "the text"
                } else {
                    "each part into a file of its own"
                }
            ),
            format!("2. Save in your home folder as {}.", names.join(", ")),
            format!(
                "3. In a terminal{}, run: import {}",
                if self.needs_root { ", as root" } else { "" },
                names.join(" ")
            ),
        ];
        detail_rows.lines("In game", steps);
        let about = "`import` is greyhack-importer's program. It takes paths that are absolute \
                     or relative to your home.";
        detail_rows.marked("", [(Mark::Plain, about.into())]);
        detail_rows
    }
}

#[derive(Debug, Clone, Copy)]
pub struct PackOptions {
    pub compress: bool,
    pub with_tests: bool,
}
