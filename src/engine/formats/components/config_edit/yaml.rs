//! This module edits block mappings of YAML, as RPCS3 and Vita3K write them.
//!
//! Indentation alone gives the structure. A value is the text after the colon, quotes and all.

use super::{
    address::{Address, sections_named},
    bytes::{self, Line, Span},
    edit_error::EditError,
};

const INDENT: usize = 2;
const EMPTY_MAPPING: &str = "{}";

/// An `Entry` is a key's line and those nested under it.
struct Entry<'a> {
    key: &'a [u8],
    line: Line<'a>,
    value: Span,
    /// These run up to the next key at this depth, so they may end in blanks and comments.
    nested: &'a [Line<'a>],
}

impl<'a> Entry<'a> {
    /// Returns `None` if the first of `lines` has no key.
    fn parse(lines: &'a [Line<'a>]) -> Option<Self> {
        let (&line, nested) = lines.split_first()?;
        let (key, rest_start) = split_key(line.text)?;
        Some(Self {
            key,
            line,
            value: bytes::value_before_comment(line.text, rest_start),
            nested,
        })
    }

    fn value_text(&self) -> &[u8] {
        &self.line.text[self.value.clone()]
    }

    fn value_in_file(&self) -> Span {
        self.line.span_in_file(&self.value)
    }

    fn require_plain_value(&self) -> Result<(), EditError> {
        if self.nested.iter().any(has_content) {
            return Err(EditError::NotAValue);
        }
        Ok(())
    }

    /// Returns whether `line`, which is one of the nested lines, belongs to this entry. A comment
    /// that is not indented introduces the next section.
    fn owns(&self, line: &Line) -> bool {
        has_content(line) || (!line.is_blank() && indent(line) > indent(&self.line))
    }
}

/// This is the deepest mapping of a section's path that the file has.
struct Mapping<'a> {
    /// The top level has no parent.
    parent: Option<Entry<'a>>,
    lines: &'a [Line<'a>],
    /// This is the rest of the path, which the file lacks.
    missing: Vec<&'a str>,
}

impl<'a> Mapping<'a> {
    fn find(lines: &'a [Line<'a>], section: Option<&'a str>) -> Self {
        let document_end = lines
            .iter()
            .position(|line| line.text.trim_ascii_end() == b"...")
            .unwrap_or(lines.len());
        let mut mapping = Self {
            parent: None,
            lines: &lines[..document_end],
            missing: Vec::new(),
        };
        let Some(path) = section else {
            return mapping;
        };
        for name in path.split("::") {
            if mapping.missing.is_empty()
                && let Some(entry) = mapping.section(name)
            {
                mapping.lines = entry.nested;
                mapping.parent = Some(entry);
            } else {
                mapping.missing.push(name);
            }
        }
        mapping
    }

    fn first_content(&self) -> Option<&Line<'a>> {
        self.lines.iter().find(|line| has_content(line))
    }

    fn depth(&self) -> usize {
        match (self.first_content(), &self.parent) {
            (Some(line), _) => indent(line),
            (None, Some(parent)) => indent(&parent.line) + INDENT,
            (None, None) => 0,
        }
    }

    fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        let depth = self.depth();
        self.lines
            .chunk_by(move |_, next| is_nested(next, depth))
            .filter_map(Entry::parse)
    }

    fn section(&self, name: &str) -> Option<Entry<'a>> {
        let entries = self.entries().map(|entry| (entry.key, entry));
        sections_named(entries, name).into_iter().next()
    }

    fn entry(&self, key: &str) -> Option<Entry<'a>> {
        if !self.missing.is_empty() {
            return None;
        }
        self.entries().find(|entry| entry.key == key.as_bytes())
    }

    fn add(&self, file: &[u8], key: &str, value: &str) -> Result<Vec<u8>, EditError> {
        if let Some(first) = self.first_content()
            && split_key(first.text).is_none()
        {
            return Err(EditError::NotASection);
        }
        let new_lines = self.lines_to_add(key, value);
        let Some(parent) = &self.parent else {
            let position = bytes::end_of_text(self.lines);
            return Ok(bytes::insert_lines(file, position, &new_lines));
        };
        if !parent.value_text().is_empty() && parent.value_text() != EMPTY_MAPPING.as_bytes() {
            return Err(EditError::NotASection);
        }
        let last_owned = self.lines.iter().rfind(|line| parent.owns(line));
        let position = last_owned.unwrap_or(&parent.line).end;
        let edited = bytes::insert_lines(file, position, &new_lines);
        Ok(bytes::replace(&edited, parent.value_in_file(), ""))
    }

    /// Returns a line for each missing section, and then the line of the setting.
    fn lines_to_add(&self, key: &str, value: &str) -> Vec<String> {
        let mut lines = Vec::new();
        let mut margin = " ".repeat(self.depth());
        for name in &self.missing {
            lines.push(format!("{margin}{name}:"));
            margin += &" ".repeat(INDENT);
        }
        let setting = format!("{key}: {value}");
        lines.push(margin + setting.trim_ascii_end());
        lines
    }
}

pub fn key_of(line: &[u8]) -> Option<&[u8]> {
    let (key, _rest) = split_key(line)?;
    Some(key)
}

pub fn get(file: &[u8], address: Address) -> Result<Option<String>, EditError> {
    let lines = bytes::lines(file);
    let Some(entry) = Mapping::find(&lines, address.section).entry(address.key) else {
        return Ok(None);
    };
    entry.require_plain_value()?;
    Ok(Some(bytes::to_text(entry.value_text())))
}

pub fn set(file: &[u8], address: Address, value: &str) -> Result<Vec<u8>, EditError> {
    let lines = bytes::lines(file);
    let mapping = Mapping::find(&lines, address.section);
    let Some(entry) = mapping.entry(address.key) else {
        return mapping.add(file, address.key, value);
    };
    entry.require_plain_value()?;
    let span = entry.value_in_file();
    // The blank that YAML demands before a value comes and goes with it.
    let edited = if span.is_empty() && !value.is_empty() {
        bytes::replace(file, span, &format!(" {value}"))
    } else if !span.is_empty() && value.is_empty() {
        bytes::replace(file, span.start - 1..span.end, "")
    } else {
        bytes::replace(file, span, value)
    };
    Ok(edited)
}

pub fn remove(file: &[u8], address: Address) -> Vec<u8> {
    let lines = bytes::lines(file);
    let mapping = Mapping::find(&lines, address.section);
    let Some(entry) = mapping.entry(address.key) else {
        return file.to_vec();
    };
    let last_nested = entry.nested.iter().rfind(|line| has_content(line));
    let end = last_nested.unwrap_or(&entry.line).end;
    let edited = bytes::remove_lines(file, entry.line.start..end);
    // A blank left after the parent's colon shows where `{}` made way for the first key.
    if let Some(parent) = &mapping.parent
        && mapping.entries().count() == 1
        && parent.line.text[..parent.value.end].ends_with(b": ")
    {
        return bytes::replace(&edited, parent.value_in_file(), EMPTY_MAPPING);
    }
    edited
}

fn indent(line: &Line) -> usize {
    bytes::leading_blanks(line.text)
}

fn has_content(line: &Line) -> bool {
    !matches!(line.text.trim_ascii(), [] | [b'#', ..] | b"---") && !line.text.starts_with(b"%YAML")
}

/// Returns whether `line` goes with the key before it, which is indented by `depth`. A list may sit
/// at the same depth as its key.
fn is_nested(line: &Line, depth: usize) -> bool {
    !has_content(line) || indent(line) > depth || is_list_item(line.text)
}

fn is_list_item(line: &[u8]) -> bool {
    matches!(line.trim_ascii(), [b'-'] | [b'-', b' ', ..])
}

/// Returns the key without any quotes, and where the rest of the line starts.
fn split_key(line: &[u8]) -> Option<(&[u8], usize)> {
    let start = bytes::leading_blanks(line);
    if matches!(line[start..], [b'#' | b'{' | b'[', ..]) || is_list_item(line) {
        return None;
    }
    let quoted_length = bytes::quoted_length(&line[start..]);
    let search_start = start + quoted_length.unwrap_or(1);
    let colon = (search_start..line.len()).find(|&index| ends_key(line, index))?;
    let key = match quoted_length {
        Some(length) => &line[start + 1..start + length - 1],
        None => line[start..colon].trim_ascii_end(),
    };
    Some((key, colon + 1))
}

/// A key ends at a colon that is followed by a blank or by nothing.
fn ends_key(line: &[u8], index: usize) -> bool {
    line[index] == b':' && line.get(index + 1).is_none_or(u8::is_ascii_whitespace)
}
