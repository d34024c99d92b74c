//! Making text fit. Widths are in cells, and cuts fall between graphemes.

use unicode_segmentation::UnicodeSegmentation;

use super::width;
use crate::engine::text;

/// As many of `graphemes` as fit in `room`.
fn fitting<'a>(
    graphemes: impl Iterator<Item = &'a str>,
    room: u16,
) -> impl Iterator<Item = &'a str> {
    graphemes.scan(room, |left, grapheme| {
        *left = left.checked_sub(width(grapheme))?;
        Some(grapheme)
    })
}

/// Cut at the end.
pub fn cut(words: &str, room: u16) -> String {
    match room {
        _ if width(words) <= room => words.to_owned(),
        0 => String::new(),
        _ => fitting(words.graphemes(true), room - 1)
            .chain(["…"])
            .collect(),
    }
}

/// Cut in the middle, since both ends of a path matter.
pub fn shorten(words: &str, room: u16) -> String {
    if width(words) <= room || room < 8 {
        return cut(words, room);
    }
    let start: String = fitting(words.graphemes(true), room * 2 / 5).collect();
    let end: Vec<_> = fitting(words.graphemes(true).rev(), room - width(&start) - 1).collect();
    [&start, "…"]
        .into_iter()
        .chain(end.into_iter().rev())
        .collect()
}

/// Broken at spaces, and inside a word only if it is longer than a line. Nothing is lost.
pub fn wrap(words: &str, room: u16) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text::clean(words).split('\n') {
        let (mut line, mut used) = (String::new(), 0u16);
        for word in paragraph.split_inclusive(' ') {
            let needed = width(word.trim_end());
            let starts_afresh = needed <= room && used.saturating_add(needed) > room;
            for (index, grapheme) in word.graphemes(true).enumerate() {
                let overflows = grapheme != " " && used.saturating_add(width(grapheme)) > room;
                if used > 0 && (overflows || (index == 0 && starts_afresh)) {
                    lines.push(std::mem::take(&mut line).trim_end().to_owned());
                    used = 0;
                }
                line.push_str(grapheme);
                used = used.saturating_add(width(grapheme));
            }
        }
        lines.push(line.trim_end().to_owned());
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_letters_are_never_halved() {
        assert_eq!(cut("スーパー凧", 6), "スー…");
        assert_eq!(
            shorten("~/.local/share/forge-tui/凧凧", 14),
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

    proptest::proptest! {
        #![proptest_config(crate::engine::seeded(128))]
        #[test]
        fn wrapping_loses_nothing_and_overflows_nowhere(words in "[a 凧é]{0,60}", room in 2u16..20) {
            let lines = wrap(&words, room);
            proptest::prop_assert!(lines.iter().all(|line| width(line) <= room));
            proptest::prop_assert_eq!(lines.concat().replace(' ', ""), words.replace(' ', ""));
        }
    }
}
