//! Files with one setting a line: INI and its relatives.
//!
//! Any bytes are a valid file. Lines that are neither a header nor a setting are passed over.

use super::{
    Address,
    bytes::{self, Line, Span},
    named,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `KEY = VALUE`
    Spaced,
    /// `KEY=VALUE`
    Tight,
    /// `KEY = VALUE # comment`, where quotes are part of the value.
    Toml,
    /// `KEY = "VALUE"`
    Quoted,
    /// `KEY    VALUE`, with no sections.
    Columns,
}

/// A line that holds a setting.
struct Entry<'a> {
    line: Line<'a>,
    value: Span,
    has_quotes: bool,
}

impl Style {
    pub(super) fn key_of(self, line: &[u8]) -> Option<&[u8]> {
        self.split(line).map(|(key, _)| key)
    }

    pub(super) fn get(self, file: &[u8], address: Address) -> Option<String> {
        let entry = self
            .entries(&bytes::lines(file), address)
            .into_iter()
            .next()?;
        Some(bytes::text(&entry.line.text[entry.value]))
    }

    pub(super) fn set(self, file: &[u8], address: Address, value: &str) -> Vec<u8> {
        let lines = bytes::lines(file);
        let entries = self.entries(&lines, address);
        if entries.is_empty() {
            return self.add(file, &lines, address, value);
        }
        entries.iter().rfold(file.to_vec(), |file, entry| {
            self.change(&file, entry, value)
        })
    }

    pub(super) fn remove(self, file: &[u8], address: Address) -> Vec<u8> {
        let entries = self.entries(&bytes::lines(file), address);
        entries
            .iter()
            .rfold(file.to_vec(), |file, Entry { line, .. }| {
                // Removing an unended last line has taken the ending of the one before.
                bytes::remove_lines(&file, line.start..line.end.min(file.len()))
            })
    }

    fn change(self, file: &[u8], entry: &Entry, value: &str) -> Vec<u8> {
        let span = entry.line.in_file(&entry.value);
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
        let spacer = lines
            .last()
            .filter(|last| !last.is_blank())
            .map(|_| String::new());
        let header = address.section.map(|name| format!("[{name}]"));
        let new: Vec<_> = [spacer, header, Some(line)].into_iter().flatten().collect();
        bytes::insert_lines(file, file.len(), &new)
    }

    /// The lines to search, headers included. A file may open the same section more than once.
    fn sections<'l, 'a>(self, lines: &'l [Line<'a>], address: Address) -> Vec<&'l [Line<'a>]> {
        let Some(name) = address.section.filter(|_| self != Self::Columns) else {
            return vec![lines];
        };
        let sections = lines.chunk_by(|_, next| header(next.text).is_none());
        named(
            sections.filter_map(|section| Some((header(section[0].text)?, section))),
            name,
        )
    }

    fn entries<'a>(self, lines: &[Line<'a>], address: Address) -> Vec<Entry<'a>> {
        let entry = |&line: &Line<'a>| {
            let (key, from) = self.split(line.text)?;
            (key == address.key.as_bytes()).then(|| self.entry(line, from))
        };
        self.sections(lines, address)
            .into_iter()
            .flatten()
            .filter_map(entry)
            .collect()
    }

    fn entry(self, line: Line, from: usize) -> Entry {
        let rest = bytes::trim(line.text, from..line.text.len());
        let quoted = inside_quotes(line.text, &rest).filter(|_| self == Self::Quoted);
        let has_quotes = quoted.is_some();
        let value = quoted.unwrap_or_else(|| match self {
            Self::Toml | Self::Quoted => bytes::before_comment(line.text, from),
            // Colours and lists hold `#` and `;`, so these have no comments after a value.
            Self::Spaced | Self::Tight | Self::Columns => rest,
        });
        Entry {
            line,
            value,
            has_quotes,
        }
    }

    /// The key, and where the rest of the line starts.
    fn split(self, line: &[u8]) -> Option<(&[u8], usize)> {
        let text = line.trim_ascii_start();
        if matches!(text, [] | [b'#' | b';' | b'=', ..]) || header(text).is_some() {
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

fn header(line: &[u8]) -> Option<&[u8]> {
    let text = line.trim_ascii_start().strip_prefix(b"[")?;
    let close = (0..text.len()).find(|&at| {
        text[at] == b']' && matches!(text[at + 1..].trim_ascii_start(), [] | [b'#' | b';', ..])
    })?;
    Some(text[..close].trim_ascii())
}

/// Nothing is escaped, so the closing quote is the one before a comment, or else the last.
fn inside_quotes(line: &[u8], rest: &Span) -> Option<Span> {
    let text = line[rest.clone()].strip_prefix(b"\"")?;
    let mut quotes = (0..text.len()).filter(|&at| text[at] == b'"');
    let before_comment = quotes.clone().find(|&at| {
        let after = &text[at + 1..];
        bytes::leading_blanks(after) > 0 && after.trim_ascii_start().starts_with(b"#")
    });
    let close = before_comment.or(quotes.next_back())?;
    Some(rest.start + 1..rest.start + 1 + close)
}
