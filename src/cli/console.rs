//! Commands print their results to standard output, and everything else to standard error.
//!
//! All text is cleaned here, so nothing from a recipe can steer the terminal. A closed pipe is
//! ignored, because it must not stop a job half way.

use std::io::{self, Write};

use serde::Serialize;

use crate::{
    engine::{error::Error, text},
    theme::Glyphs,
};

#[derive(Debug, Clone, Copy)]
pub struct Console {
    /// Results are printed as JSON.
    pub json: bool,
    pub glyphs: Glyphs,
}

impl Console {
    /// Prints a line to standard output.
    pub fn out(self, text: impl AsRef<str>) {
        write_out(self.printable_line(text.as_ref()).as_bytes());
    }

    /// Prints a line to standard error.
    pub fn err(self, text: impl AsRef<str>) {
        let _ = io::stderr().write_all(self.printable_line(text.as_ref()).as_bytes());
    }

    pub fn warn(self, text: impl AsRef<str>) {
        self.err(format!("warning: {}", text.as_ref()));
    }

    pub fn error(self, error: &Error) {
        let mut lines = vec![format!("error: {}", error.what())];
        if let Some(why) = &error.why {
            lines.push(error_detail("why", why));
        }
        if let Some(remedy) = &error.remedy {
            lines.push(error_detail("try", remedy));
        }
        self.err(lines.join("\n"));
    }

    /// Prints a command's result: `value` under `--json`, and otherwise the text that `describe`
    /// returns, unless that is empty.
    pub fn result(self, value: &impl Serialize, describe: impl FnOnce() -> String) {
        if self.json {
            write_json(value);
            return;
        }
        let text = describe();
        if !text.is_empty() {
            self.out(text);
        }
    }

    fn printable_line(self, text: &str) -> String {
        let cleaned = text::clean(text);
        let mut line: String = cleaned.chars().map(|c| self.printable_char(c)).collect();
        line.push('\n');
        line
    }

    /// Replaces our own signs if ASCII is wanted. Ids must come out as they can be typed back in,
    /// so their letters stay whatever the locale is, and so does the `·` that most of them have.
    fn printable_char(self, c: char) -> char {
        if self.glyphs == Glyphs::Unicode || c == '·' {
            return c;
        }
        Glyphs::Ascii.substitute(c).unwrap_or(c)
    }
}

/// Returns a labelled part of an error, with its later lines indented under the first.
fn error_detail(label: &str, detail: &str) -> String {
    format!("  {label}: {}", detail.replace('\n', "\n       "))
}

/// Writes `bytes` to standard output as they are, without cleaning them.
pub fn write_out(bytes: &[u8]) {
    let mut stdout = io::stdout().lock();
    if stdout.write_all(bytes).is_ok() {
        let _ = stdout.flush();
    }
}

/// Writes `value` to standard output as one line of JSON.
pub fn write_json(value: &impl Serialize) {
    let json = match serde_json::to_string(value) {
        Ok(json) => json,
        Err(error) => serde_json::json!({ "error": error.to_string() }).to_string(),
    };
    // JSON allows the upper control codes as they are, and some terminals obey them.
    let mut line = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        if c.is_control() {
            line.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            line.push(c);
        }
    }
    line.push('\n');
    write_out(line.as_bytes());
}
