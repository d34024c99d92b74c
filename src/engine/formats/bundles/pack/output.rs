//! A finished pack is cut into parts that fit the game's files, written to disk, and explained.

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde::Serialize;

use super::{compress, importer};
use crate::engine::{
    error::{IoContext, Result},
    formats::bundles::{
        bundle::Bundle,
        recipe::{encoding::ascii85, limits::MAX_FILE_LENGTH},
    },
    fs::disk,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

/// Old parts are deleted only below this number. A higher number after the pack's name is more
/// likely a date that the user has added.
const MAX_PARTS: usize = 1000;
const NOT_SMALLER_NOTE: &str = "compression would not make it smaller, so it is plain";
const TOO_LONG_NOTE: &str = "it is too long for one file in the game; `--compress` may make it fit";
const IMPORTER_HINT: &str = "`import` is greyhack-importer's program. It takes paths that are \
                             absolute or relative to your home.";

#[derive(Debug, Clone, Copy)]
pub struct PackOptions {
    pub compress: bool,
    pub with_tests: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct Pack {
    #[serde(skip)]
    text: String,
    pub characters: usize,
    pub compressed: bool,
    pub needs_root: bool,
    /// Once the pack is written, these are the files to paste, in order.
    pub files: Vec<PathBuf>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Pack {
    /// Packs `bundle`, which must have been read with or without its tests as `options` say.
    pub fn new(bundle: &Bundle, options: PackOptions) -> Result<Self> {
        let translation = importer::translate(&bundle.script)?;
        let mut text = ascii85(&translation.stream);
        let mut compressed = false;
        let mut notes = Vec::new();
        if options.compress {
            let compressed_text = ascii85(&compress::compress(&translation.stream));
            if compressed_text.len() < text.len() {
                text = compressed_text;
                compressed = true;
            } else {
                notes.push(NOT_SMALLER_NOTE.into());
            }
        } else if text.len() > MAX_FILE_LENGTH {
            notes.push(TOO_LONG_NOTE.into());
        }

        let mut warnings = bundle.warnings.clone();
        warnings.extend(translation.warnings);
        Ok(Self {
            characters: text.len(),
            text,
            compressed,
            needs_root: bundle.script.needs_root(),
            files: Vec::new(),
            notes,
            warnings,
        })
    }

    /// Returns the text in parts that each fit one file in the game.
    pub fn parts(&self) -> Vec<&str> {
        let mut parts = Vec::new();
        let mut rest = self.text.as_str();
        while !rest.is_empty() {
            // The text is ASCII, so it can be cut anywhere.
            let (part, after) = rest.split_at(rest.len().min(MAX_FILE_LENGTH));
            parts.push(part);
            rest = after;
        }
        parts
    }

    /// Writes the whole text to `out`, and `out.0`, `out.1`, … beside it if there are several
    /// parts. Parts that are left from an earlier pack are deleted.
    pub fn write(&mut self, out: &Path) -> Result<()> {
        if out.exists() && !out.is_file() {
            // A pipe or a device must not be replaced by a file.
            fs::write(out, &self.text).cannot("write", out)?;
        } else {
            disk::write_atomically(out, self.text.as_bytes())?;
        }
        let part_files = self.write_parts(out)?;
        delete_parts_from(out, part_files.len())?;
        self.files = if part_files.is_empty() {
            vec![out.into()]
        } else {
            part_files
        };
        Ok(())
    }

    /// Writes a file for each part, if there are several, and returns those files.
    fn write_parts(&self, out: &Path) -> Result<Vec<PathBuf>> {
        let parts = self.parts();
        let mut files = Vec::new();
        if parts.len() > 1 {
            for (number, part) in parts.iter().enumerate() {
                let file = part_file(out, number);
                disk::write_atomically(&file, part.as_bytes())?;
                files.push(file);
            }
        }
        Ok(files)
    }

    /// Returns rows that say what the pack is, and what to do with it in the game.
    pub fn detail_rows(&self) -> DetailRows {
        let form = if self.compressed {
            "compressed"
        } else {
            "plain"
        };
        let parts = text::count(self.parts().len(), "part");
        let summary = format!("{} characters, {form}, in {parts}", self.characters);

        let mut rows = DetailRows::default();
        rows.line("Packed", summary);
        rows.lines("Written", self.files.iter().map(|file| text::path(file)));
        rows.lines("Note", self.notes.clone());
        rows.lines("In game", self.instructions());
        rows.marked("", [(Mark::Plain, IMPORTER_HINT.into())]);
        rows
    }

    fn instructions(&self) -> [String; 3] {
        let part_count = self.parts().len();
        let what_to_paste = if part_count == 1 {
            "the text"
        } else {
            "each part into a file of its own"
        };
        let names = names_in_game(part_count);
        let as_root = if self.needs_root { ", as root" } else { "" };
        [
            format!("1. Open Notepad, and paste {what_to_paste}."),
            format!("2. Save in your home folder as {}.", names.join(", ")),
            format!("3. In a terminal{as_root}, run: import {}", names.join(" ")),
        ]
    }
}

/// Returns the names under which the user is told to save the parts.
fn names_in_game(part_count: usize) -> Vec<String> {
    if part_count == 1 {
        return vec!["pack.txt".into()];
    }
    (0..part_count)
        .map(|number| format!("pack{number}.txt"))
        .collect()
}

fn part_file(out: &Path, number: usize) -> PathBuf {
    out.with_added_extension(number.to_string())
}

fn delete_parts_from(out: &Path, first_number: usize) -> Result<()> {
    for number in first_number..MAX_PARTS {
        let file = part_file(out, number);
        if file.is_file() {
            fs::remove_file(&file).cannot("delete", &file)?;
        }
    }
    Ok(())
}
