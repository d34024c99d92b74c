//! GreyScript is handled here as text. It is minified, and its imports are found and pasted in as
//! the game pastes them.

use std::{collections::HashSet, mem, ops::Range, sync::LazyLock};

use regex_lite::Regex;
use serde::Serialize;

use crate::engine::error::{Error, Result};

pub const IMPORT_CALL: &str = "import_code";
const BLANKS: [char; 2] = [' ', '\t'];

static IMPORT_PATTERN: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"import_code[ \t]*\([ \t]*"([^"\n]*)"[ \t]*\)"#).ok());

#[derive(Clone)]
pub struct SourceText {
    /// This is what messages call the source.
    pub name: String,
    pub text: String,
}

pub struct Minified {
    /// These make up the whole text when they are joined by line ends.
    pub lines: Vec<MinifiedLine>,
    pub ends_in_string: bool,
}

pub struct MinifiedLine {
    pub text: String,
    starts_in_string: bool,
}

/// This is a line of the text that the game compiles, with the place that it came from.
#[derive(Debug, Clone, Serialize)]
pub struct MergedLine {
    pub file: String,
    pub line: usize,
    pub text: String,
}

struct ImportCall<'a> {
    /// This is the place of the whole call in its line.
    span: Range<usize>,
    path: &'a str,
}

impl MinifiedLine {
    /// Returns the path that it imports, if the line is one import and nothing else.
    pub fn import_path(&self) -> Option<&str> {
        if self.starts_in_string {
            return None;
        }
        let after_name = self.text.strip_prefix(IMPORT_CALL)?.trim_start();
        let argument = after_name.strip_prefix('(')?.strip_suffix(')')?.trim();
        let path = argument.strip_prefix('"')?.strip_suffix('"')?;
        if path.contains('"') {
            return None;
        }
        Some(path)
    }
}

impl MergedLine {
    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }
}

/// Drops comments, and the blanks at both ends of each line. Every line keeps its number, and
/// strings stay whole.
pub fn minify(source: &str) -> Minified {
    let source = source.strip_prefix('\u{feff}').unwrap_or(source);
    let source = source.replace("\r\n", "\n");
    let mut lines = Vec::new();
    let mut in_string = false;
    for line in source.split(['\n', '\r']) {
        let starts_in_string = in_string;
        let mut code = strip_comment(line, &mut in_string);
        if !starts_in_string {
            code = code.trim_start_matches(BLANKS);
        }
        if !in_string {
            code = code.trim_end_matches(BLANKS);
        }
        lines.push(MinifiedLine {
            text: code.into(),
            starts_in_string,
        });
    }
    Minified {
        lines,
        ends_in_string: in_string,
    }
}

/// Returns `line` up to its comment. `in_string` says whether a string is open, and is carried
/// from one line to the next.
fn strip_comment<'a>(line: &'a str, in_string: &mut bool) -> &'a str {
    let bytes = line.as_bytes();
    for (index, byte) in bytes.iter().enumerate() {
        if *byte == b'"' {
            *in_string = !*in_string;
        } else if !*in_string && bytes[index..].starts_with(b"//") {
            return &line[..index];
        }
    }
    line
}

/// Returns the code that imports `path`.
pub fn import_call(path: &str) -> String {
    format!("{IMPORT_CALL}(\"{path}\")")
}

/// Returns whether the game would take any part of `line` for an import.
pub fn has_import_call(line: &str) -> bool {
    line.split(IMPORT_CALL)
        .skip(1)
        .any(|rest| rest.trim_start_matches(BLANKS).starts_with('('))
}

/// Returns the path of each import that [`link`] would find in `text`.
pub fn imported_paths(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive('\n')
        .flat_map(find_import_calls)
        .map(|call| call.path)
}

fn find_import_calls(line: &str) -> Vec<ImportCall<'_>> {
    let mut calls = Vec::new();
    // Few lines have a call, and this search is much quicker than the pattern.
    if line.contains(IMPORT_CALL)
        && let Some(pattern) = &*IMPORT_PATTERN
    {
        for captures in pattern.captures_iter(line) {
            if let (Some(whole), Some(path)) = (captures.get(0), captures.get(1)) {
                calls.push(ImportCall {
                    span: whole.range(),
                    path: path.as_str(),
                });
            }
        }
    }
    calls
}

/// Replaces each import in `source` by the text that `read_import` gives for its path. If that
/// gives `None`, the call stays. As in the game, pasted text is not searched for further imports.
pub fn link(
    source: &SourceText,
    mut read_import: impl FnMut(&str) -> Result<Option<SourceText>>,
) -> Result<Vec<MergedLine>> {
    let mut merged = Vec::new();
    let mut pasted_paths = HashSet::new();
    for (number, line) in (1..).zip(source.text.split_inclusive('\n')) {
        let mut open_line = String::new();
        let mut position = 0;
        for call in find_import_calls(line) {
            let Some(imported) = read_import(call.path)? else {
                continue;
            };
            let is_first_import = pasted_paths.insert(call.path);
            if !is_first_import {
                let what = format!("{} imports {} twice", source.name, call.path);
                return Err(Error::failed(what)
                    .why("the game refuses that")
                    .remedy("import it once"));
            }
            open_line.push_str(&line[position..call.span.start]);
            paste(&imported, &mut open_line, &mut merged);
            position = call.span.end;
        }
        open_line.push_str(&line[position..]);
        merged.push(MergedLine {
            file: source.name.clone(),
            line: number,
            text: open_line,
        });
    }
    Ok(merged)
}

/// Adds the lines of `imported` to `merged`. `open_line` is the text that no line end has closed
/// yet, both before and after.
fn paste(imported: &SourceText, open_line: &mut String, merged: &mut Vec<MergedLine>) {
    for (number, line) in (1..).zip(imported.text.split_inclusive('\n')) {
        open_line.push_str(line);
        if line.ends_with('\n') {
            merged.push(MergedLine {
                file: imported.name.clone(),
                line: number,
                text: mem::take(open_line),
            });
        }
    }
}

/// Returns the whole text that `lines` make up.
pub fn join_lines(lines: &[MergedLine]) -> String {
    lines.iter().map(|line| line.text.as_str()).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SOURCE_FRAGMENTS: &str = r#"(import_code|[()"/ ;\t\r\n]|//|é|\u{feff}|a){0,40}"#;

    fn minified_text(source: &str) -> String {
        let lines = minify(source).lines;
        let texts: Vec<_> = lines.into_iter().map(|line| line.text).collect();
        texts.join("\n")
    }

    fn source_text(name: &str, text: &str) -> SourceText {
        SourceText {
            name: name.into(),
            text: text.into(),
        }
    }

    /// Generates some code, the contents of a string, and perhaps a comment.
    fn code_string_and_comment() -> impl Strategy<Value = (String, String, String)> {
        (
            "[a =\t\n]{0,4}(/ )?",
            "[a/ \t\né]{0,6}",
            "(//[a\" /]{0,4}\n)?",
        )
    }

    #[test]
    fn only_two_slashes_outside_a_string_start_a_comment() {
        assert_eq!(
            minified_text("  half = n / 2 + \"x://y\" // it\"s\r\n\ta / b / c // d\n"),
            "half = n / 2 + \"x://y\"\na / b / c\n"
        );
    }

    proptest! {
        #![proptest_config(crate::engine::seeded(500))]

        #[test]
        fn no_source_causes_a_panic(source in SOURCE_FRAGMENTS) {
            let lines = minify(&source).lines;
            let entry = source_text("entry", &source);
            let merged = link(&entry, |path| Ok(Some(source_text(path, "é\n"))));

            for path in lines.iter().filter_map(MinifiedLine::import_path) {
                prop_assert!(source.contains(path));
            }
            if let Ok(merged) = merged {
                prop_assert!(merged.len() >= source.lines().count());
            }
        }

        #[test]
        fn minifying_keeps_the_line_count_and_every_string(
            pieces in prop::collection::vec(code_string_and_comment(), 0..8),
        ) {
            let source: String = pieces
                .iter()
                .map(|(code, string, comment)| format!("{code}\"{string}\"{comment}"))
                .collect();

            let result = minified_text(&source);

            let strings_before = pieces.iter().map(|(_, string, _)| string);
            let strings_after = result.split('"').skip(1).step_by(2);
            prop_assert_eq!(result.matches('\n').count(), source.matches('\n').count());
            prop_assert!(strings_after.eq(strings_before));
            prop_assert_eq!(minified_text(&result), result);
        }
    }
}
