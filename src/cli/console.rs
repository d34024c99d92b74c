//! Printing for commands: results to standard output, everything else to standard error.
//!
//! All text is cleaned here, so nothing from a recipe can steer the terminal. A closed pipe is
//! ignored: it must not stop a job half way.

use std::io::{self, Write};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::{
    engine::{
        error::Error,
        text::{self, detail_rows::DetailRows},
    },
    theme::Glyphs,
};

#[derive(Debug, Clone, Copy)]
pub struct Console {
    pub json: bool,
    pub glyphs: Glyphs,
}

impl Console {
    fn printable(self, text: &str) -> String {
        // The `·` is in most ids, which must come out as they can be typed back in.
        let glyph = |c| {
            Glyphs::min(self.glyphs, Glyphs::Ascii)
                .substitute(c)
                .filter(|_| c != '·')
                .unwrap_or(c)
        };
        text::clean(text).chars().map(glyph).chain(['\n']).collect()
    }

    pub fn out(self, text: impl AsRef<str>) {
        write_out(self.printable(text.as_ref()).as_bytes());
    }

    pub fn err(self, text: impl AsRef<str>) {
        let _ = io::stderr().write_all(self.printable(text.as_ref()).as_bytes());
    }

    pub fn warn(self, text: impl AsRef<str>) {
        self.err(format!("warning: {}", text.as_ref()));
    }

    pub fn error(self, error: &Error) {
        let mut lines = vec![format!("error: {}", error.what())];
        for (label, part) in [("why", &error.why), ("try", &error.remedy)] {
            lines.extend(
                part.iter()
                    .map(|part| format!("  {label}: {}", part.replace('\n', "\n       "))),
            );
        }
        self.err(lines.join("\n"));
    }

    /// Prints `value` under `--json`, and else what `words` makes of it.
    pub fn result<T: Serialize>(self, value: &T, words: impl FnOnce(&T) -> String) {
        if self.json {
            return write_json(value);
        }
        let words = words(value);
        if !words.is_empty() {
            self.out(words);
        }
    }
}

pub fn write_out(bytes: &[u8]) {
    let mut out = io::stdout().lock();
    let _ = out.write_all(bytes).and_then(|()| out.flush());
}

/// On one line.
pub fn write_json(value: &impl Serialize) {
    let json = serde_json::to_string(value)
        .unwrap_or_else(|error| serde_json::json!({ "error": error.to_string() }).to_string());
    // JSON allows the upper control codes as they are, and some terminals obey them.
    let mut line = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        if c.is_control() {
            line.push_str(&format!("\\u{:04x}", c as u32))
        } else {
            line.push(c)
        }
    }
    write_out((line + "\n").as_bytes());
}

pub fn detail_rows(detail_rows: &DetailRows) -> String {
    let width = detail_rows
        .iter()
        .map(|fact| fact.label.len() + 2)
        .max()
        .unwrap_or(0);
    let blocks = detail_rows.iter().map(|fact| {
        let lines = text::join(
            fact.lines
                .iter()
                .map(|(mark, line)| format!("{}{line}", mark.glyph())),
            "\n",
        );
        match fact.label {
            "" => format!("{lines}\n"),
            label => format!(
                "{label:width$}{}",
                lines.replace('\n', &format!("\n{:width$}", ""))
            ),
        }
    });
    text::join(blocks, "\n").trim_end().to_owned()
}

pub fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows
        .into_iter()
        .map(|row| row.map(|cell| text::one_line(&cell)))
        .collect();
    let widths: [usize; N] = std::array::from_fn(|i| {
        rows.iter()
            .map(|row| row[i].width())
            .max()
            .unwrap_or(0)
            .min(48)
    });
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width())))
        });
        text::join(cells, "  ").trim_end().to_owned()
    };
    text::join(rows.iter().map(line), "\n")
}
