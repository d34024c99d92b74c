//! GreyScript as text: slimming it, finding its imports, and pasting them in as the game does.

use std::{collections::HashSet, sync::LazyLock};

use regex_lite::Regex;
use serde::Serialize;

use crate::engine::error::{Error, Result};

const BLANKS: [char; 2] = [' ', '\t'];
pub const CALL: &str = "import_code";

static CALLS: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"import_code[ \t]*\([ \t]*"([^"\n]*)"[ \t]*\)"#).ok());

/// Joined by line ends, the lines are the whole text.
pub struct Slimmed {
    pub lines: Vec<Line>,
    pub ends_in_string: bool,
}

pub struct Line {
    pub text: String,
    starts_in_string: bool,
}

/// A line of the text that the game compiles, and where it came from.
#[derive(Debug, Clone, Serialize)]
pub struct MergedLine {
    pub file: String,
    pub line: usize,
    pub text: String,
}

/// Drops comments and the blanks at the ends of lines. Line N stays line N, and strings stay whole.
pub fn slim(source: &str) -> Slimmed {
    let source = source
        .strip_prefix('\u{feff}')
        .unwrap_or(source)
        .replace("\r\n", "\n");
    let mut in_string = false;
    let slim_line = |line: &str| {
        let starts_in_string = in_string;
        let comment = line.bytes().enumerate().position(|(at, byte)| {
            in_string ^= byte == b'"';
            !in_string && line.as_bytes()[at..].starts_with(b"//")
        });
        let code = &line[..comment.unwrap_or(line.len())];
        let code = if starts_in_string {
            code
        } else {
            code.trim_start_matches(BLANKS)
        };
        Line {
            text: if in_string {
                code
            } else {
                code.trim_end_matches(BLANKS)
            }
            .into(),
            starts_in_string,
        }
    };
    Slimmed {
        lines: source.split(['\n', '\r']).map(slim_line).collect(),
        ends_in_string: in_string,
    }
}

/// Whether the game would take any part of `line` for an import.
pub fn has_call(line: &str) -> bool {
    line.split(CALL)
        .skip(1)
        .any(|rest| rest.trim_start_matches(BLANKS).starts_with('('))
}

impl Line {
    /// The path, if the line is wholly one import.
    pub fn import(&self) -> Option<&str> {
        let rest = self
            .text
            .strip_prefix(CALL)
            .filter(|_| !self.starts_in_string)?;
        let inside = rest
            .trim_start()
            .strip_prefix('(')?
            .strip_suffix(')')?
            .trim();
        inside
            .strip_prefix('"')?
            .strip_suffix('"')
            .filter(|path| !path.contains('"'))
    }
}

/// Replaces each call in `text` by what `read` gives for its path: a name and the text, or `None` to
/// leave the call. As in the game, pasted text is not looked at again.
pub fn link(
    name: &str,
    text: &str,
    mut read: impl FnMut(&str) -> Result<Option<(String, String)>>,
) -> Result<Vec<MergedLine>> {
    let (mut merged, mut seen) = (Vec::new(), HashSet::new());
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        let (mut open, mut done) = (String::new(), 0);
        for call in CALLS
            .iter()
            .filter(|_| line.contains(CALL))
            .flat_map(|calls| calls.captures_iter(line))
        {
            let (Some(whole), Some((file, pasted))) = (call.get(0), read(&call[1])?) else {
                continue;
            };
            if !seen.insert(call[1].to_owned()) {
                return Err(Error::failed(format!("{name} imports {} twice", &call[1]))
                    .why("the game refuses that")
                    .remedy("import it once"));
            }
            open.push_str(&line[done..whole.start()]);
            done = whole.end();
            for (line, text) in (1..).zip(pasted.split_inclusive('\n')) {
                open.push_str(text);
                merged.extend(text.ends_with('\n').then(|| MergedLine {
                    file: file.clone(),
                    line,
                    text: std::mem::take(&mut open),
                }));
            }
        }
        merged.push(MergedLine {
            file: name.into(),
            line: number,
            text: open + &line[done..],
        });
    }
    Ok(merged)
}

impl MergedLine {
    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn slimmed(source: &str) -> String {
        slim(source)
            .lines
            .into_iter()
            .map(|line| line.text)
            .collect::<Vec<_>>()
            .join("\n")
    }

    #[test]
    fn only_two_slashes_outside_a_string_start_a_comment() {
        assert_eq!(
            slimmed("  half = n / 2 + \"x://y\" // it\"s\r\n\ta / b / c // d\n"),
            "half = n / 2 + \"x://y\"\na / b / c\n"
        );
    }

    proptest! {
        #![proptest_config(crate::engine::seeded(500))]

        #[test]
        fn no_source_causes_a_panic(source in r#"(import_code|[()"/ ;\t\r\n]|//|é|\u{feff}|a){0,40}"#) {
            let lines = slim(&source).lines;
            let merged = link("entry", &source, |path| Ok(Some((path.into(), "é\n".into()))));

            prop_assert!(lines.iter().filter_map(Line::import).all(|path| source.contains(path)));
            prop_assert!(merged.ok().is_none_or(|merged| merged.len() >= source.lines().count()));
        }

        #[test]
        fn slimming_keeps_the_line_count_and_every_string(pieces in prop::collection::vec(("[a =\t\n]{0,4}(/ )?", "[a/ \t\né]{0,6}", "(//[a\" /]{0,4}\n)?"), 0..8)) {
            let source: String = pieces.iter().map(|(code, string, comment)| format!("{code}\"{string}\"{comment}")).collect();

            let result = slimmed(&source);

            prop_assert_eq!(result.matches('\n').count(), source.matches('\n').count());
            prop_assert!(result.split('"').skip(1).step_by(2).eq(pieces.iter().map(|piece| &piece.1)));
            prop_assert_eq!(slimmed(&result), result);
        }
    }
}
