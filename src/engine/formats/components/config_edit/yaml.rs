//! Block mappings of YAML, as RPCS3 and Vita3K write them.
//!
//! Indentation alone gives the structure. A value is the text after the colon, quotes and all.

use super::{
    Address, Problem,
    bytes::{self, Line, Span},
    named,
};

const INDENT: usize = 2;
const EMPTY_MAPPING: &str = "{}";

/// A key's line and those nested under it.
struct Entry<'a> {
    key: &'a [u8],
    line: Line<'a>,
    value: Span,
    /// Everything up to the next key at this depth, so it may end in blanks and comments.
    below: &'a [Line<'a>],
}

impl Entry<'_> {
    fn text(&self) -> &[u8] {
        &self.line.text[self.value.clone()]
    }

    fn plain(&self) -> Result<&Self, Problem> {
        if self.below.iter().any(has_content) {
            Err(Problem::NotAValue)
        } else {
            Ok(self)
        }
    }
}

/// The deepest mapping of a section's path that the file has.
struct Mapping<'a> {
    /// `None` at the top level.
    parent: Option<Entry<'a>>,
    lines: &'a [Line<'a>],
    /// The rest of the path.
    missing: Vec<&'a str>,
}

impl<'a> Mapping<'a> {
    fn find(lines: &'a [Line<'a>], section: Option<&'a str>) -> Self {
        let lines = lines
            .split(|line| line.text.trim_ascii_end() == b"...")
            .next()
            .unwrap_or(lines);
        let mut mapping = Self {
            parent: None,
            lines,
            missing: Vec::new(),
        };
        for name in section.into_iter().flat_map(|path| path.split("::")) {
            let found = named(mapping.entries().map(|entry| (entry.key, entry)), name);
            match found
                .into_iter()
                .next()
                .filter(|_| mapping.missing.is_empty())
            {
                Some(entry) => (mapping.lines, mapping.parent) = (entry.below, Some(entry)),
                None => mapping.missing.push(name),
            }
        }
        mapping
    }

    fn depth(&self) -> usize {
        let under_parent = self
            .parent
            .as_ref()
            .map_or(0, |parent| indent(&parent.line) + INDENT);
        self.lines
            .iter()
            .find(|line| has_content(line))
            .map_or(under_parent, indent)
    }

    fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        let depth = self.depth();
        // A list may sit at the same depth as its key.
        let is_nested =
            move |line: &Line| !has_content(line) || indent(line) > depth || is_item(line.text);
        self.lines
            .chunk_by(move |_, next| is_nested(next))
            .filter_map(|block| {
                let (&line, below) = block.split_first()?;
                let (key, from) = split(line.text)?;
                Some(Entry {
                    key,
                    line,
                    value: bytes::before_comment(line.text, from),
                    below,
                })
            })
    }

    fn entry(&self, key: &str) -> Option<Entry<'a>> {
        self.entries()
            .find(|entry| self.missing.is_empty() && entry.key == key.as_bytes())
    }

    fn add(&self, file: &[u8], key: &str, value: &str) -> Result<Vec<u8>, Problem> {
        if self
            .lines
            .iter()
            .find(|line| has_content(line))
            .is_some_and(|line| split(line.text).is_none())
        {
            return Err(Problem::NotASection);
        }
        let last = format!("{key}: {value}").trim_ascii_end().to_owned();
        let new = self
            .missing
            .iter()
            .map(|name| format!("{name}:"))
            .chain([last]);
        let depths = (self.depth()..).step_by(INDENT);
        let new: Vec<_> = new
            .zip(depths)
            .map(|(text, depth)| " ".repeat(depth) + &text)
            .collect();
        let Some(parent) = &self.parent else {
            return Ok(bytes::insert_lines(
                file,
                bytes::end_of_text(self.lines),
                &new,
            ));
        };
        if !parent.text().is_empty() && parent.text() != EMPTY_MAPPING.as_bytes() {
            return Err(Problem::NotASection);
        }
        // A comment that is not indented introduces the next section.
        let is_inside = |line: &&Line| {
            has_content(line) || !line.is_blank() && indent(line) > indent(&parent.line)
        };
        let at = self
            .lines
            .iter()
            .rfind(is_inside)
            .unwrap_or(&parent.line)
            .end;
        Ok(bytes::replace(
            &bytes::insert_lines(file, at, &new),
            parent.line.in_file(&parent.value),
            "",
        ))
    }
}

pub(super) fn key_of(line: &[u8]) -> Option<&[u8]> {
    split(line).map(|(key, _)| key)
}

pub(super) fn get(file: &[u8], address: Address) -> Result<Option<String>, Problem> {
    let lines = bytes::lines(file);
    let entry = Mapping::find(&lines, address.section).entry(address.key);
    entry
        .map(|entry| Ok(bytes::text(entry.plain()?.text())))
        .transpose()
}

pub(super) fn set(file: &[u8], address: Address, value: &str) -> Result<Vec<u8>, Problem> {
    let lines = bytes::lines(file);
    let mapping = Mapping::find(&lines, address.section);
    let Some(entry) = mapping.entry(address.key) else {
        return mapping.add(file, address.key, value);
    };
    let span = entry.line.in_file(&entry.plain()?.value);
    // The blank that YAML demands before a value comes and goes with it.
    Ok(match (span.is_empty(), value.is_empty()) {
        (true, false) => bytes::replace(file, span, &format!(" {value}")),
        (false, true) => bytes::replace(file, span.start - 1..span.end, ""),
        _ => bytes::replace(file, span, value),
    })
}

pub(super) fn remove(file: &[u8], address: Address) -> Vec<u8> {
    let lines = bytes::lines(file);
    let mapping = Mapping::find(&lines, address.section);
    let Some(entry) = mapping.entry(address.key) else {
        return file.to_vec();
    };
    let last = entry
        .below
        .iter()
        .rfind(|line| has_content(line))
        .unwrap_or(&entry.line);
    let edited = bytes::remove_lines(file, entry.line.start..last.end);
    // A blank left after the parent's colon shows where `{}` made way for the first key.
    match &mapping.parent {
        Some(parent)
            if mapping.entries().count() == 1
                && parent.line.text[..parent.value.end].ends_with(b": ") =>
        {
            bytes::replace(&edited, parent.line.in_file(&parent.value), EMPTY_MAPPING)
        }
        _ => edited,
    }
}

fn indent(line: &Line) -> usize {
    bytes::leading_blanks(line.text)
}

fn has_content(line: &Line) -> bool {
    !matches!(line.text.trim_ascii(), [] | [b'#', ..] | b"---") && !line.text.starts_with(b"%YAML")
}

fn is_item(line: &[u8]) -> bool {
    matches!(line.trim_ascii(), [b'-'] | [b'-', b' ', ..])
}

/// The key without any quotes, and where the rest of the line starts.
fn split(line: &[u8]) -> Option<(&[u8], usize)> {
    let start = bytes::leading_blanks(line);
    if matches!(line[start..], [b'#' | b'{' | b'[', ..]) || is_item(line) {
        return None;
    }
    let quoted = bytes::quoted_length(&line[start..]);
    let colon = (start + quoted.unwrap_or(1)..line.len())
        .find(|&at| line[at] == b':' && line.get(at + 1).is_none_or(u8::is_ascii_whitespace))?;
    let key = match quoted {
        Some(length) => &line[start + 1..start + length - 1],
        None => line[start..colon].trim_ascii_end(),
    };
    Some((key, colon + 1))
}
