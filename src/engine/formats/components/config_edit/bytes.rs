//! These functions work on the lines and ranges of a file in no particular encoding.
//!
//! Inserting lines and removing them again restores the file, with or without a final newline.

use std::ops::Range;

pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub type Span = Range<usize>;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub start: usize,
    /// The text does not include the line ending.
    pub text: &'a [u8],
    /// The next line starts here.
    pub end: usize,
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.trim_ascii().is_empty()
    }

    pub fn has_ending(&self) -> bool {
        self.end - self.start > self.text.len()
    }

    /// Turns a range of this line into a range of the file.
    pub fn span_in_file(&self, span: &Span) -> Span {
        self.start + span.start..self.start + span.end
    }
}

/// Returns the file's byte order mark, which may be empty, and the rest.
pub fn split_byte_order_mark(file: &[u8]) -> (&[u8], &[u8]) {
    match file.strip_prefix(BYTE_ORDER_MARK) {
        Some(body) => (BYTE_ORDER_MARK, body),
        None => (&[], file),
    }
}

pub fn lines(file: &[u8]) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let mut start = 0;
    for with_ending in file.split_inclusive(|&byte| byte == b'\n') {
        let end = start + with_ending.len();
        lines.push(Line {
            start,
            text: without_ending(with_ending),
            end,
        });
        start = end;
    }
    lines
}

fn without_ending(text: &[u8]) -> &[u8] {
    text.strip_suffix(b"\r\n")
        .or(text.strip_suffix(b"\n"))
        .unwrap_or(text)
}

pub fn to_text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

pub fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes
        .windows(wanted.len())
        .position(|window| window == wanted)
}

pub fn leading_blanks(bytes: &[u8]) -> usize {
    bytes.len() - bytes.trim_ascii_start().len()
}

/// Returns `span` without the blanks at its ends. If it is all blanks, the result is the empty
/// range after them.
pub fn trim(bytes: &[u8], span: Span) -> Span {
    let start = span.start + leading_blanks(&bytes[span.clone()]);
    start..start + bytes[span].trim_ascii().len()
}

/// Returns the value that begins at `start`, in a syntax where a `#` after a blank opens a comment.
pub fn value_before_comment(line: &[u8], start: usize) -> Span {
    let mut position = start;
    while let Some(&byte) = line.get(position) {
        let previous = line[start..position].last();
        if byte == b'#' && previous.is_some_and(u8::is_ascii_whitespace) {
            // One blank stays with the comment, so that a new value cannot run into it.
            return trim(line, start..position - 1);
        }
        let starts_word = previous.is_none_or(|previous| b" \t[{,".contains(previous));
        if starts_word && let Some(length) = quoted_length(&line[position..]) {
            position += length;
        } else {
            position += 1;
        }
    }
    trim(line, start..line.len())
}

/// Returns the length of the TOML or YAML string that `bytes` starts with, quotes included.
pub fn quoted_length(bytes: &[u8]) -> Option<usize> {
    let &[quote @ (b'"' | b'\''), ..] = bytes else {
        return None;
    };
    let escape: &[u8] = if quote == b'"' { b"\\" } else { b"''" };
    let mut position = 1;
    while position < bytes.len() {
        if bytes[position..].starts_with(escape) {
            position += 2;
        } else if bytes[position] == quote {
            return Some(position + 1);
        } else {
            position += 1;
        }
    }
    None
}

pub fn replace(file: &[u8], span: Span, new: &str) -> Vec<u8> {
    [&file[..span.start], new.as_bytes(), &file[span.end..]].concat()
}

/// Returns where a new line goes, which is after the last of `lines` that is not blank.
pub fn end_of_text(lines: &[Line]) -> usize {
    lines
        .iter()
        .rfind(|line| !line.is_blank())
        .map_or(0, |line| line.end)
}

/// Inserts `new_lines` at `position`, which is the start of a line or the end of the file.
pub fn insert_lines(file: &[u8], position: usize, new_lines: &[String]) -> Vec<u8> {
    let is_crlf = find(file, b"\n").is_some_and(|newline| file[..newline].ends_with(b"\r"));
    let ending = if is_crlf { "\r\n" } else { "\n" };
    let joined = new_lines.join(ending);
    let follows_unended_line = file[..position].last().is_some_and(|&last| last != b'\n');
    let inserted = if follows_unended_line {
        format!("{ending}{joined}")
    } else {
        format!("{joined}{ending}")
    };
    replace(file, position..position, &inserted)
}

/// Removes `span`, which covers whole lines.
pub fn remove_lines(file: &[u8], mut span: Span) -> Vec<u8> {
    if !file[span.clone()].ends_with(b"\n") {
        span.start = without_ending(&file[..span.start]).len();
    }
    replace(file, span, "")
}
