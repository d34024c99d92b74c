//! Text for people: safe to print, and worded the same way everywhere.

pub mod detail_rows;
pub mod encoding;
pub mod variables;

use std::fmt::Display;

use sha2::{Digest, Sha256};

/// Strips escape sequences and control codes, expands tabs, and lets a carriage return replace
/// its line. Newlines stay.
pub fn clean(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut line_start = 0;
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\x1b' | '\u{9b}' | '\u{9d}' => skip_sequence(c, &mut chars),
            '\n' => {
                out.push(c);
                line_start = out.len();
            }
            '\r' if chars
                .peek()
                .is_some_and(|next| !matches!(next, '\n' | '\r')) =>
            {
                out.truncate(line_start);
            }
            '\t' => {
                let column = out[line_start..].chars().rev().take(1024).count();
                out.extend(std::iter::repeat_n(' ', 8 - column % 8));
            }
            // Direction overrides can make one name read as another.
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {}
            c if c.is_control() => {}
            c => out.push(c),
        }
    }
    out
}

fn skip_sequence(opener: char, chars: &mut std::iter::Peekable<std::str::Chars>) {
    let mut next = || chars.next_if(|c| *c != '\n');
    let kind = match opener {
        '\u{9b}' => Some('['),
        '\u{9d}' => Some(']'),
        _ => next(),
    };
    match kind {
        Some('[') => while next().is_some_and(|c| !('@'..='~').contains(&c)) {},
        Some(']' | 'P' | 'X' | '^' | '_') => {
            while let Some(c) = next() {
                if matches!(c, '\x07' | '\u{9c}') || (c == '\x1b' && next() == Some('\\')) {
                    break;
                }
            }
        }
        Some(' '..='/') => while next().is_some_and(|c| (' '..='/').contains(&c)) {},
        _ => {}
    }
}

/// As [`clean`], on one line.
pub fn one_line(text: &str) -> String {
    clean(text).replace('\n', " ")
}

/// Markdown as plain text: no marks, links spelt out, a blank line between paragraphs.
pub fn from_markdown(markdown: &str) -> String {
    use pulldown_cmark::{Event, Parser, Tag, TagEnd};
    let (mut out, mut link) = (String::new(), None);
    for event in Parser::new(&clean(markdown)) {
        match event {
            Event::Text(text) | Event::Code(text) | Event::Html(text) => out.push_str(&text),
            Event::InlineHtml(tag) => out.push_str(inline_html(&tag)),
            Event::SoftBreak => out.push(' '),
            Event::HardBreak | Event::End(TagEnd::Item | TagEnd::List(_)) => out.push('\n'),
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => out.push_str("\n\n"),
            Event::Start(Tag::Item) => out.push_str("- "),
            Event::Start(Tag::Link { dest_url, .. }) => link = Some(dest_url.to_string()),
            Event::End(TagEnd::Link) => {
                let url = link.take().filter(|url| !out.ends_with(url.as_str()));
                out.extend(url.map(|url| format!(" ({url})")));
            }
            _ => {}
        }
    }
    out.trim().to_owned()
}

/// Release notes write keys and placeholders as `<Ctrl>`, which is no markup.
fn inline_html(tag: &str) -> &str {
    const MARKUP: [&str; 13] = [
        "a", "b", "code", "em", "i", "img", "kbd", "s", "span", "strong", "sub", "sup", "u",
    ];
    match tag
        .trim_start_matches(['<', '/'])
        .split(['>', '/', ' ', '\n'])
        .next()
        .unwrap_or("")
    {
        "br" => "\n",
        name if MARKUP.contains(&name) || name.starts_with('!') => "",
        _ => tag,
    }
}

pub fn bytes(count: u64) -> String {
    let mut value = count as f64;
    for unit in ["B", "kB", "MB", "GB"] {
        if value < 999.5 {
            let decimals = usize::from(unit != "B" && value < 9.95);
            return format!("{value:.decimals$} {unit}");
        }
        value /= 1000.0;
    }
    format!("{value:.1} TB")
}

/// `0:41`, or `1:02:03`.
pub fn clock(seconds: u64) -> String {
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

pub fn local_time(moment: jiff::Timestamp) -> String {
    moment
        .to_zoned(jiff::tz::TimeZone::system())
        .strftime("%Y-%m-%d %H:%M")
        .to_string()
}

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn join(items: impl IntoIterator<Item = impl Display>, between: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(between)
}

/// The valid name that `typed` was most likely meant to be.
pub fn nearest<'a>(typed: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(200).collect();
    let scored = valid.into_iter().map(|name| {
        (
            strsim::normalized_damerau_levenshtein(&typed, &name.to_lowercase()),
            name,
        )
    });
    scored
        .filter(|(score, _)| *score >= 0.55)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|hit| hit.1)
}

/// Whether `typed` is `name` but for letter case and a slip of the fingers, or two in a long name.
pub fn is_likely_typo(typed: &str, name: &str) -> bool {
    let allowed = if name.len() > 7 {
        2
    } else {
        usize::from(name.len() > 2)
    };
    typed.len().abs_diff(name.len()) <= allowed
        && strsim::damerau_levenshtein(&typed.to_lowercase(), &name.to_lowercase()) <= allowed
}

/// The remedy for a name that is not one of `valid`.
pub fn suggest<'a>(typed: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let valid: Vec<_> = valid.into_iter().collect();
    match nearest(typed, valid.iter().copied()) {
        _ if valid.is_empty() => "there are none to choose from".into(),
        Some(name) => format!(
            "did you mean `{name}`? The choices are: {}",
            valid.join(", ")
        ),
        None => format!("use one of: {}", valid.join(", ")),
    }
}

/// A plain ASCII folder name that belongs to `name` alone. Stored data depends on it.
pub fn slug(name: &str) -> String {
    let words = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    let mut slug = join(words, "-").to_ascii_lowercase();
    slug.truncate(40);
    let tag = hex::encode(Sha256::digest(name));
    format!("{}-{}", slug.trim_end_matches('-'), &tag[..8])
        .trim_start_matches('-')
        .to_owned()
}

/// `word` as it would be typed in a shell. For display only: no shell ever reads it from us.
pub fn quote(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_./=:,+@%".contains(c);
    if !word.is_empty() && word.chars().all(plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// A path with the home folder written as `~`.
pub fn path(path: &std::path::Path) -> String {
    let home = std::env::home_dir().filter(|home| home.parent().is_some());
    match home.and_then(|home| path.strip_prefix(home).ok()) {
        Some(rest) if rest.as_os_str().is_empty() => "~".into(),
        Some(rest) => format!("~/{}", rest.display()),
        None => path.display().to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markdown_loses_its_tags_but_not_a_key_in_angle_brackets() {
        assert_eq!(
            from_markdown("Hold <Ctrl><br><b>or</b> <A>"),
            "Hold <Ctrl>\nor <A>"
        );
    }

    #[test]
    fn no_part_of_an_escape_sequence_survives() {
        assert_eq!(
            clean("\x1b[1;31mred\x1b[0m \x1b]0;title\x07a\x1b]8;;x\x1b\\b\x1b(B"),
            "red ab"
        );
        assert_eq!(clean("a\u{9b}2Jb\x07\x08"), "ab");
        assert_eq!(clean("open\x1b]0;never closed\nnext"), "open\nnext");
    }

    #[test]
    fn a_carriage_return_replaces_its_line_and_tabs_line_up() {
        assert_eq!(clean("one\n10%\r99%\r\nab\tc\r"), "one\n99%\nab      c");
    }

    #[test]
    fn folder_names_never_change_between_releases() {
        assert_eq!(slug("abc"), "abc-ba7816bf");
        assert!(slug("Kite Rally · 2020").starts_with("kite-rally-2020-"));
        assert_ne!(slug("凧"), slug("蛇"));
    }

    #[test]
    fn sizes_and_times_read_naturally() {
        assert_eq!(
            [0, 999, 6_200_000, 999_999].map(bytes),
            ["0 B", "999 B", "6.2 MB", "1.0 MB"]
        );
        assert_eq!([41, 3723].map(clock), ["0:41", "1:02:03"]);
    }
}
