//! These functions make text fit. Widths are in cells, and cuts fall between graphemes.

use std::mem;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::engine::text;

/// With fewer columns than this, two ends would both be too short to read.
const MIN_COLUMNS_FOR_TWO_ENDS: u16 = 8;

pub fn width(text: &str) -> u16 {
    text.width().try_into().unwrap_or(u16::MAX)
}

/// Returns as many of `graphemes` as fit in `columns`.
fn take_fitting<'a>(graphemes: impl Iterator<Item = &'a str>, columns: u16) -> Vec<&'a str> {
    let mut taken = Vec::new();
    let mut columns_left = columns;
    for grapheme in graphemes {
        let needed = width(grapheme);
        if needed > columns_left {
            break;
        }
        columns_left -= needed;
        taken.push(grapheme);
    }
    taken
}

/// Replaces the end of `text` with an ellipsis if it is too wide.
pub fn shorten_end(text: &str, columns: u16) -> String {
    if width(text) <= columns {
        return text.to_owned();
    }
    if columns == 0 {
        return String::new();
    }
    take_fitting(text.graphemes(true), columns - 1).concat() + "…"
}

/// Replaces the middle of `text` with an ellipsis if it is too wide, since both ends of a path
/// matter.
pub fn shorten_middle(text: &str, columns: u16) -> String {
    if width(text) <= columns || columns < MIN_COLUMNS_FOR_TWO_ENDS {
        return shorten_end(text, columns);
    }
    let start = take_fitting(text.graphemes(true), columns * 2 / 5).concat();
    let mut end = take_fitting(text.graphemes(true).rev(), columns - width(&start) - 1);
    end.reverse();
    format!("{start}…{}", end.concat())
}

/// Breaks `text` into lines and loses nothing. It breaks at spaces, and inside a word only if that
/// is longer than a line.
pub fn wrap(text: &str, columns: u16) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text::clean(text).split('\n') {
        wrap_paragraph(paragraph, columns, &mut lines);
    }
    lines
}

fn wrap_paragraph(paragraph: &str, columns: u16, lines: &mut Vec<String>) {
    let mut line = String::new();
    let mut used: u16 = 0;
    for word in paragraph.split_inclusive(' ') {
        let word_width = width(word.trim_end());
        let needs_new_line = word_width <= columns && used.saturating_add(word_width) > columns;
        for (index, grapheme) in word.graphemes(true).enumerate() {
            let overflows = grapheme != " " && used.saturating_add(width(grapheme)) > columns;
            if used > 0 && (overflows || (index == 0 && needs_new_line)) {
                lines.push(mem::take(&mut line).trim_end().to_owned());
                used = 0;
            }
            line.push_str(grapheme);
            used = used.saturating_add(width(grapheme));
        }
    }
    lines.push(line.trim_end().to_owned());
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn wide_letters_are_never_halved() {
        assert_eq!(shorten_end("スーパー凧", 6), "スー…");
        assert_eq!(
            shorten_middle("~/.local/share/forge-tui/凧凧", 14),
            "~/.lo…tui/凧凧"
        );
    }

    #[test]
    fn lines_break_at_spaces_where_they_can() {
        assert_eq!(
            wrap("one two three\n\nabcdefghij k", 7),
            ["one two", "three", "", "abcdefg", "hij k"]
        );
    }

    proptest! {
        #![proptest_config(crate::engine::seeded(128))]
        #[test]
        fn wrapping_loses_nothing_and_overflows_nowhere(
            text in "[a 凧é]{0,60}",
            columns in 2u16..20,
        ) {
            let lines = wrap(&text, columns);

            prop_assert!(lines.iter().all(|line| width(line) <= columns));
            prop_assert_eq!(lines.concat().replace(' ', ""), text.replace(' ', ""));
        }
    }
}
