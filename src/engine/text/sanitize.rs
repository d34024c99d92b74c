//! Text from recipes, servers and programs is cleaned here, so that it cannot control a terminal.

use std::{
    iter::{self, Peekable},
    str::Chars,
};

const BELL: char = '\x07';
const ESCAPE: char = '\x1b';
/// This one character means the same as `ESC [`.
const CONTROL_SEQUENCE_INTRODUCER: char = '\u{9b}';
/// This one character means the same as `ESC \`.
const STRING_TERMINATOR: char = '\u{9c}';
/// This one character means the same as `ESC ]`.
const OPERATING_SYSTEM_COMMAND: char = '\u{9d}';

const TAB_WIDTH: usize = 8;
/// A tab looks back no further than this, so that a long line of tabs takes linear time.
const MAX_TAB_COLUMN: usize = 1024;

/// Strips escape sequences and control codes, expands tabs, and lets a carriage return replace
/// its line. Newlines stay.
pub fn clean(text: &str) -> String {
    let mut cleaned = String::with_capacity(text.len());
    let mut line_start = 0;
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            ESCAPE => skip_escape_sequence(&mut chars),
            CONTROL_SEQUENCE_INTRODUCER => skip_control_sequence(&mut chars),
            OPERATING_SYSTEM_COMMAND => skip_control_string(&mut chars),
            '\n' => {
                cleaned.push(c);
                line_start = cleaned.len();
            }
            '\r' => {
                let ends_line = matches!(chars.peek(), None | Some('\n' | '\r'));
                if !ends_line {
                    cleaned.truncate(line_start);
                }
            }
            '\t' => {
                let line = &cleaned[line_start..];
                let column = line.chars().rev().take(MAX_TAB_COLUMN).count();
                cleaned.extend(iter::repeat_n(' ', TAB_WIDTH - column % TAB_WIDTH));
            }
            // Direction overrides can make one name read as another.
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {}
            _ if c.is_control() => {}
            _ => cleaned.push(c),
        }
    }
    cleaned
}

/// Cleans `text` as [`clean`] does, and puts it on one line.
pub fn one_line(text: &str) -> String {
    clean(text).replace('\n', " ")
}

/// Takes the next character unless it is a newline, so that a sequence which is never closed
/// swallows only the rest of its line.
fn next_in_line(chars: &mut Peekable<Chars>) -> Option<char> {
    chars.next_if(|c| *c != '\n')
}

/// Skips what follows an `ESC`.
fn skip_escape_sequence(chars: &mut Peekable<Chars>) {
    match next_in_line(chars) {
        Some('[') => skip_control_sequence(chars),
        Some(']' | 'P' | 'X' | '^' | '_') => skip_control_string(chars),
        Some(' '..='/') => skip_intermediate_characters(chars),
        _ => {}
    }
}

/// Skips the rest of a sequence such as `ESC [1;31m`, which sets a colour.
fn skip_control_sequence(chars: &mut Peekable<Chars>) {
    while let Some(c) = next_in_line(chars) {
        if matches!(c, '@'..='~') {
            break;
        }
    }
}

/// Skips a string, such as a window's title, and the terminator after it.
fn skip_control_string(chars: &mut Peekable<Chars>) {
    while let Some(c) = next_in_line(chars) {
        if c == BELL || c == STRING_TERMINATOR {
            break;
        }
        if c == ESCAPE && next_in_line(chars) == Some('\\') {
            break;
        }
    }
}

/// Skips the rest of a sequence such as `ESC (B`, its final character included.
fn skip_intermediate_characters(chars: &mut Peekable<Chars>) {
    while let Some(c) = next_in_line(chars) {
        if !matches!(c, ' '..='/') {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
