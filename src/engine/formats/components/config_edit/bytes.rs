//! Lines and ranges of a file in no particular encoding.
//!
//! Inserting lines and removing them again restores the file, with or without a final newline.

use std::ops::Range;

pub type Span = Range<usize>;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub start: usize,
    /// Without the line ending.
    pub text: &'a [u8],
    /// Where the next line starts.
    pub end: usize,
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.trim_ascii().is_empty()
    }

    /// From a range of this line to a range of the file.
    pub fn in_file(&self, span: &Span) -> Span {
        self.start + span.start..self.start + span.end
    }
}

pub fn lines(file: &[u8]) -> Vec<Line<'_>> {
    let mut end = 0;
    file.split_inclusive(|&byte| byte == b'\n')
        .map(|whole| {
            let start = end;
            end += whole.len();
            Line {
                start,
                text: without_ending(whole),
                end,
            }
        })
        .collect()
}

fn without_ending(text: &[u8]) -> &[u8] {
    text.strip_suffix(b"\r\n")
        .or(text.strip_suffix(b"\n"))
        .unwrap_or(text)
}

pub fn text(bytes: &[u8]) -> String {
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

/// `span` less the blanks at its ends. If it is all blanks, the empty range after them.
pub fn trim(bytes: &[u8], span: Span) -> Span {
    let start = span.start + leading_blanks(&bytes[span.clone()]);
    start..start + bytes[span].trim_ascii().len()
}

/// The value that starts at `from`, in a syntax where a `#` after a blank opens a comment.
pub fn before_comment(line: &[u8], from: usize) -> Span {
    let mut at = from;
    while let Some(&byte) = line.get(at) {
        let previous = line[from..at].last();
        if byte == b'#' && previous.is_some_and(u8::is_ascii_whitespace) {
            // One blank stays with the comment, so that a new value cannot run into it.
            return trim(line, from..at - 1);
        }
        let starts_word = previous.is_none_or(|previous| b" \t[{,".contains(previous));
        at += quoted_length(&line[at..])
            .filter(|_| starts_word)
            .unwrap_or(1);
    }
    trim(line, from..line.len())
}

/// The length of the TOML or YAML string that `bytes` starts with, quotes included.
pub fn quoted_length(bytes: &[u8]) -> Option<usize> {
    let quote = *bytes.first().filter(|first| b"\"'".contains(first))?;
    let mut at = 1;
    loop {
        match (quote, bytes.get(at..)?) {
            (b'"', [b'\\', ..]) | (b'\'', [b'\'', b'\'', ..]) => at += 2,
            (_, [byte, ..]) if *byte == quote => return Some(at + 1),
            _ => at += 1,
        }
    }
}

pub fn replace(file: &[u8], span: Span, new: &str) -> Vec<u8> {
    [&file[..span.start], new.as_bytes(), &file[span.end..]].concat()
}

/// Where a new line goes: after the last of `lines` that is not blank.
pub fn end_of_text(lines: &[Line]) -> usize {
    lines
        .iter()
        .rfind(|line| !line.is_blank())
        .map_or(0, |line| line.end)
}

/// `at` is the start of a line or the end of the file.
pub fn insert_lines(file: &[u8], at: usize, new: &[String]) -> Vec<u8> {
    let is_crlf = find(file, b"\n").is_some_and(|newline| file[..newline].ends_with(b"\r"));
    let ending = if is_crlf { "\r\n" } else { "\n" };
    let new = new.join(ending);
    let is_unended = file[..at].last().is_some_and(|&last| last != b'\n');
    replace(
        file,
        at..at,
        &if is_unended {
            format!("{ending}{new}")
        } else {
            new + ending
        },
    )
}

/// `span` covers whole lines.
pub fn remove_lines(file: &[u8], mut span: Span) -> Vec<u8> {
    if !file[span.clone()].ends_with(b"\n") {
        span.start = without_ending(&file[..span.start]).len();
    }
    replace(file, span, "")
}
