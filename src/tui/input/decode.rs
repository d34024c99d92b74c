//! The decoder turns bytes into the same keys however the bytes were split on their way here.
//!
//! crossterm's reader goes by what each read holds, so over SSH it takes half an arrow for Esc, and
//! two quick Escs for one. No Alt keys are bound, so Alt-X is read as Esc and then X.

use ratatui::layout::Position;

use super::event::Input;
use crate::tui::keys::Key;

const ESC: u8 = 0x1b;
const BACKSPACE: u8 = 0x08;
const DEL: u8 = 0x7f;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
const MAX_UTF8_LENGTH: usize = 4;

const LEFT_BUTTON: u16 = 0;
const WHEEL_UP: u16 = 64;
const WHEEL_DOWN: u16 = 65;

#[derive(Default)]
pub struct Decoder {
    pending: Vec<u8>,
}

/// A token is a run of bytes that belong together.
struct Token {
    /// This is `None` if the bytes mean nothing to us.
    input: Option<Input>,
    length: usize,
}

impl Decoder {
    /// Returns the inputs that `bytes` complete, and keeps the rest for the next call.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Input> {
        self.pending.extend(bytes);
        let mut inputs = Vec::new();
        let mut used = 0;
        while let Some(token) = next_token(&self.pending[used..]) {
            if let Some(input) = token.input {
                inputs.push(input);
            }
            used += token.length;
        }
        self.pending.drain(..used);
        inputs
    }

    /// Returns true if the pending byte may be either the Esc key or the start of a sequence.
    /// Anything longer is certainly a sequence, and can wait for its end.
    pub fn holds_lone_escape(&self) -> bool {
        self.pending == [ESC]
    }

    /// Decides that a lone escape was the Esc key.
    pub fn take_escape(&mut self) -> Input {
        self.pending.clear();
        Input::Key(Key::Esc)
    }
}

impl Token {
    fn new(input: Option<Input>, length: usize) -> Self {
        Self { input, length }
    }

    fn key(key: Key, length: usize) -> Self {
        Self::new(Some(Input::Key(key)), length)
    }

    fn ignored(length: usize) -> Self {
        Self::new(None, length)
    }
}

/// Returns the first token in `bytes`, or `None` if it is not complete yet.
fn next_token(bytes: &[u8]) -> Option<Token> {
    if bytes.starts_with(PASTE_START) {
        return paste_token(bytes);
    }
    match bytes {
        [] | [ESC] | [ESC, b'O'] | [ESC, b'[', b'['] => None,
        // The Linux console sends its function keys in this form.
        [ESC, b'[', b'[', b'A', ..] => Some(Token::key(Key::F1, 4)),
        [ESC, b'[', b'[', _, ..] => Some(Token::ignored(4)),
        [ESC, b'O', last @ b'@'..=b'~', ..] => Some(Token::new(parse_sequence(b"", *last), 3)),
        [ESC, b'[', rest @ ..] => control_sequence_token(rest),
        [ESC, ..] => Some(Token::key(Key::Esc, 1)),
        [b'\r', b'\n', ..] => Some(Token::key(Key::Enter, 2)),
        [b'\r' | b'\n', ..] => Some(Token::key(Key::Enter, 1)),
        [b'\t', ..] => Some(Token::key(Key::Tab, 1)),
        [DEL | BACKSPACE, ..] => Some(Token::key(Key::Backspace, 1)),
        [control @ 1..=26, ..] => {
            let letter = char::from(b'a' + control - 1);
            Some(Token::key(Key::Ctrl(letter), 1))
        }
        _ => character_token(bytes),
    }
}

fn paste_token(bytes: &[u8]) -> Option<Token> {
    let end = bytes
        .windows(PASTE_END.len())
        .position(|window| window == PASTE_END)?;
    let text = String::from_utf8_lossy(&bytes[PASTE_START.len()..end]);
    let paste = Input::Paste(text.into_owned());
    Some(Token::new(Some(paste), end + PASTE_END.len()))
}

/// Reads a sequence that starts with `ESC [`, given the bytes after those two.
fn control_sequence_token(rest: &[u8]) -> Option<Token> {
    let end = rest.iter().position(|byte| !(b' '..=b'?').contains(byte))?;
    let last = rest[end];
    let mut length = 2 + end;
    // Any other byte has cut the sequence short, and belongs to the next token.
    if (b'@'..=b'~').contains(&last) {
        length += 1;
    }
    Some(Token::new(parse_sequence(&rest[..end], last), length))
}

fn character_token(bytes: &[u8]) -> Option<Token> {
    let start = &bytes[..bytes.len().min(MAX_UTF8_LENGTH)];
    let valid = start.utf8_chunks().next()?.valid();
    let Some(character) = valid.chars().next() else {
        // The error has no length while more bytes could still make a character.
        let error = std::str::from_utf8(start).err()?;
        return error.error_len().map(Token::ignored);
    };
    if character.is_control() {
        return Some(Token::ignored(character.len_utf8()));
    }
    Some(Token::key(Key::Char(character), character.len_utf8()))
}

fn parse_sequence(parameters: &[u8], last: u8) -> Option<Input> {
    let parameters = std::str::from_utf8(parameters).ok()?;
    // Some terminals can be left reporting key releases, which end in `:3`.
    if parameters.ends_with(":3") {
        return None;
    }
    let numbers: Vec<u16> = parameters
        .trim_start_matches('<')
        .split(';')
        .map_while(|number| number.parse().ok())
        .collect();
    let key = match (last, &numbers[..]) {
        (b'M', [LEFT_BUTTON, column, row]) => {
            let position = Position::new(column.saturating_sub(1), row.saturating_sub(1));
            return Some(Input::Click(position));
        }
        (b'A', _) | (b'M', [WHEEL_UP, ..]) => Key::Up,
        (b'B', _) | (b'M', [WHEEL_DOWN, ..]) => Key::Down,
        (b'C', _) => Key::Right,
        (b'D', _) => Key::Left,
        (b'H', _) | (b'~', [1 | 7, ..]) => Key::Home,
        (b'F', _) | (b'~', [4 | 8, ..]) => Key::End,
        (b'M', []) => Key::Enter,
        (b'Z', _) => Key::BackTab,
        (b'P', _) | (b'~', [11, ..]) => Key::F1,
        (b'~', [3, ..]) => Key::Delete,
        (b'~', [5, ..]) => Key::PageUp,
        (b'~', [6, ..]) => Key::PageDown,
        _ => return None,
    };
    Some(Input::Key(key))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_the_same_wherever_the_bytes_are_cut() {
        let bytes = "\x1b\x1b[B\x1bOA\x1b\ré\x1b[200~a\x1bb\x1b[201~\
                     \x1b[<0;5;2M\x1b[<0;5;2m\x1b[1;1:3A\x1b[6~\x03"
            .as_bytes();
        let expected = [
            Input::Key(Key::Esc),
            Input::Key(Key::Down),
            Input::Key(Key::Up),
            Input::Key(Key::Esc),
            Input::Key(Key::Enter),
            Input::Key(Key::Char('é')),
            Input::Paste("a\x1bb".into()),
            Input::Click(Position::new(4, 1)),
            Input::Key(Key::PageDown),
            Input::Key(Key::Ctrl('c')),
        ];

        for size in 1..=bytes.len() {
            let mut decoder = Decoder::default();
            let mut inputs = Vec::new();
            for chunk in bytes.chunks(size) {
                inputs.extend(decoder.feed(chunk));
            }
            assert_eq!(inputs, expected, "in pieces of {size}");
        }
    }

    #[test]
    fn bytes_that_are_not_text_do_not_swallow_the_next_key() {
        assert_eq!(
            Decoder::default().feed(b"\xff\xe2q"),
            [Input::Key(Key::Char('q'))]
        );
    }
}
