//! This module edits files with one setting a line, which are INI and its relatives.
//!
//! Any bytes are a valid file. Lines that are neither a header nor a setting are passed over.

use super::{
    address::{Address, sections_named},
    bytes::{self, Line, Span},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LineStyle {
    /// A line reads `KEY = VALUE`.
    Spaced,
    /// A line reads `KEY=VALUE`.
    Tight,
    /// A line reads `KEY = VALUE # comment`, and quotes are part of the value.
    Toml,
    /// A line reads `KEY = "VALUE"`.
    Quoted,
    /// A line reads `KEY    VALUE`, and there are no sections.
    Columns,
}

/// An `Entry` is a line that holds a setting.
struct Entry<'a> {
    line: Line<'a>,
    value: Span,
    has_quotes: bool,
}

impl LineStyle {
    pub(super) fn key_of(self, line: &[u8]) -> Option<&[u8]> {
        let (key, _rest) = self.split_key(line)?;
        Some(key)
    }

    pub(super) fn get(self, file: &[u8], address: Address) -> Option<String> {
        let entries = self.entries(&bytes::lines(file), address);
        let first = entries.first()?;
        Some(bytes::to_text(&first.line.text[first.value.clone()]))
    }

    pub(super) fn set(self, file: &[u8], address: Address, value: &str) -> Vec<u8> {
        let lines = bytes::lines(file);
        let entries = self.entries(&lines, address);
        if entries.is_empty() {
            return self.add(file, &lines, address, value);
        }
        // The last entry is edited first, so that the ranges of the others stay true.
        let mut edited = file.to_vec();
        for entry in entries.iter().rev() {
            edited = self.replace_value(&edited, entry, value);
        }
        edited
    }

    pub(super) fn remove(self, file: &[u8], address: Address) -> Vec<u8> {
        let entries = self.entries(&bytes::lines(file), address);
        let mut edited = file.to_vec();
        for entry in entries.iter().rev() {
            // Removing an unended last line has taken the ending of the one before.
            let end = entry.line.end.min(edited.len());
            edited = bytes::remove_lines(&edited, entry.line.start..end);
        }
        edited
    }

    fn replace_value(self, file: &[u8], entry: &Entry, value: &str) -> Vec<u8> {
        let span = entry.line.span_in_file(&entry.value);
        let before = entry.line.text[..entry.value.start].trim_ascii_start();
        let gap = &before[before.trim_ascii_end().len()..];
        match self {
            Self::Quoted if !entry.has_quotes && value.contains([' ', '\t', '"', '#']) => {
                bytes::replace(file, span, &format!("\"{value}\""))
            }
            // A bare key needs a gap. MAME writes spaces, so a lone tab can go with the value.
            Self::Columns if gap.is_empty() && !value.is_empty() => {
                bytes::replace(file, span, &format!("\t{value}"))
            }
            Self::Columns if gap == b"\t" && value.is_empty() && !span.is_empty() => {
                bytes::replace(file, span.start - 1..span.end, "")
            }
            _ => bytes::replace(file, span, value),
        }
    }

    fn add(self, file: &[u8], lines: &[Line], address: Address, value: &str) -> Vec<u8> {
        let key = address.key;
        let line = match self {
            Self::Spaced | Self::Toml => format!("{key} = {value}"),
            Self::Tight => format!("{key}={value}"),
            Self::Quoted => format!("{key} = \"{value}\""),
            Self::Columns => format!("{key:25} {value}"),
        };
        if let Some(section) = self.sections(lines, address).last() {
            return bytes::insert_lines(file, bytes::end_of_text(section), &[line]);
        }
        let mut new_lines = Vec::new();
        if lines.last().is_some_and(|last| !last.is_blank()) {
            new_lines.push(String::new());
        }
        if let Some(name) = address.section {
            new_lines.push(format!("[{name}]"));
        }
        new_lines.push(line);
        bytes::insert_lines(file, file.len(), &new_lines)
    }

    /// Returns the runs of lines to search, headers included. A file may open the same section more
    /// than once.
    fn sections<'l, 'a>(self, lines: &'l [Line<'a>], address: Address) -> Vec<&'l [Line<'a>]> {
        let wanted = match address.section {
            Some(name) if self != Self::Columns => name,
            _ => return vec![lines],
        };
        let sections = lines
            .chunk_by(|_, next| header_name(next.text).is_none())
            .filter_map(|section| Some((header_name(section[0].text)?, section)));
        sections_named(sections, wanted)
    }

    fn entries<'a>(self, lines: &[Line<'a>], address: Address) -> Vec<Entry<'a>> {
        let mut entries = Vec::new();
        for &line in self.sections(lines, address).into_iter().flatten() {
            if let Some((key, rest_start)) = self.split_key(line.text)
                && key == address.key.as_bytes()
            {
                entries.push(self.parse_entry(line, rest_start));
            }
        }
        entries
    }

    fn parse_entry(self, line: Line, rest_start: usize) -> Entry {
        let rest = bytes::trim(line.text, rest_start..line.text.len());
        if self == Self::Quoted
            && let Some(value) = inside_quotes(line.text, &rest)
        {
            return Entry {
                line,
                value,
                has_quotes: true,
            };
        }
        let value = match self {
            Self::Toml | Self::Quoted => bytes::value_before_comment(line.text, rest_start),
            // Colours and lists hold `#` and `;`, so these have no comments after a value.
            Self::Spaced | Self::Tight | Self::Columns => rest,
        };
        Entry {
            line,
            value,
            has_quotes: false,
        }
    }

    /// Returns the key, and where the rest of the line starts.
    fn split_key(self, line: &[u8]) -> Option<(&[u8], usize)> {
        let text = line.trim_ascii_start();
        if matches!(text, [] | [b'#' | b';' | b'=', ..]) || header_name(text).is_some() {
            return None;
        }
        if self == Self::Columns {
            let key = text.split(u8::is_ascii_whitespace).next()?;
            return Some((key, bytes::leading_blanks(line) + key.len()));
        }
        let equals = bytes::find(line, b"=")?;
        Some((line[..equals].trim_ascii(), equals + 1))
    }
}

/// Returns the name in a `[NAME]` line, after which there may be only a comment.
fn header_name(line: &[u8]) -> Option<&[u8]> {
    let text = line.trim_ascii_start().strip_prefix(b"[")?;
    for (index, &byte) in text.iter().enumerate() {
        if byte == b']' && matches!(text[index + 1..].trim_ascii_start(), [] | [b'#' | b';', ..]) {
            return Some(text[..index].trim_ascii());
        }
    }
    None
}

/// Returns the range between the quotes of `rest`. Nothing is escaped, so the closing quote is the
/// one before a comment, or else the last.
fn inside_quotes(line: &[u8], rest: &Span) -> Option<Span> {
    let text = line[rest.clone()].strip_prefix(b"\"")?;
    let mut length = None;
    for (index, &byte) in text.iter().enumerate() {
        if byte == b'"' {
            length = Some(index);
            if starts_with_comment(&text[index + 1..]) {
                break;
            }
        }
    }
    let start = rest.start + 1;
    Some(start..start + length?)
}

fn starts_with_comment(text: &[u8]) -> bool {
    bytes::leading_blanks(text) > 0 && text.trim_ascii_start().starts_with(b"#")
}
