//! Bytes to keys, the same however the bytes were split on their way here.
//!
//! crossterm's reader goes by what each read holds: over SSH it takes half an arrow for Esc, and two
//! quick Escs for one. No Alt keys are bound, so Alt-X is Esc and then X.

use ratatui::layout::Position;

use super::Input;
use crate::tui::keys::Key;

const ESC: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Default)]
pub struct Decoder {
    pending: Vec<u8>,
}

impl Decoder {
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Input> {
        self.pending.extend(bytes);
        let (mut inputs, mut used) = (Vec::new(), 0);
        while let Some((input, length)) = next(&self.pending[used..]) {
            inputs.extend(input);
            used += length;
        }
        self.pending.drain(..used);
        inputs
    }

    /// Whether it holds what may be a key of its own or the start of a sequence. Anything longer is
    /// certainly a sequence, and can wait for its end.
    pub fn is_waiting(&self) -> bool {
        self.pending == [ESC]
    }

    pub fn give_up(&mut self) -> Vec<Input> {
        self.pending.clear();
        vec![Input::Key(Key::Esc)]
    }
}

/// The first input in `bytes`, if it means anything, and its length. `None` until it is complete.
fn next(bytes: &[u8]) -> Option<(Option<Input>, usize)> {
    let key = |key, length| Some((Some(Input::Key(key)), length));
    match bytes {
        [] | [ESC] | [ESC, b'O'] | [ESC, b'[', b'['] => None,
        _ if bytes.starts_with(PASTE_START) => {
            let end = bytes
                .windows(PASTE_END.len())
                .position(|window| window == PASTE_END)?;
            let text = String::from_utf8_lossy(&bytes[PASTE_START.len()..end]).into();
            Some((Some(Input::Paste(text)), end + PASTE_END.len()))
        }
        // The Linux console's function keys.
        [ESC, b'[', b'[', last, ..] => Some(((*last == b'A').then_some(Input::Key(Key::F1)), 4)),
        [ESC, b'O', last @ b'@'..=b'~', ..] => Some((sequence(b"", *last), 3)),
        [ESC, b'[', rest @ ..] => {
            let end = rest.iter().position(|byte| !(b' '..=b'?').contains(byte))?;
            let is_whole = (b'@'..=b'~').contains(&rest[end]);
            Some((
                sequence(&rest[..end], rest[end]),
                2 + end + usize::from(is_whole),
            ))
        }
        [ESC, ..] => key(Key::Esc, 1),
        [b'\r', b'\n', ..] => key(Key::Enter, 2),
        [b'\r' | b'\n', ..] => key(Key::Enter, 1),
        [b'\t', ..] => key(Key::Tab, 1),
        [0x7f | 0x08, ..] => key(Key::Backspace, 1),
        [control @ 1..=26, ..] => key(Key::Ctrl((b'a' + control - 1).into()), 1),
        _ => {
            let start = &bytes[..bytes.len().min(4)];
            match start.utf8_chunks().next()?.valid().chars().next() {
                Some(c) => Some((
                    (!c.is_control()).then_some(Input::Key(Key::Char(c))),
                    c.len_utf8(),
                )),
                None => std::str::from_utf8(start)
                    .err()?
                    .error_len()
                    .map(|length| (None, length)),
            }
        }
    }
}

fn sequence(parameters: &[u8], last: u8) -> Option<Input> {
    let parameters = std::str::from_utf8(parameters).ok()?;
    let numbers: Vec<u16> = parameters
        .trim_start_matches('<')
        .split(';')
        .map_while(|n| n.parse().ok())
        .collect();
    // Some terminals can be left reporting releases, which end in `:3`.
    if parameters.ends_with(":3") {
        return None;
    }
    Some(Input::Key(match (last, &numbers[..]) {
        (b'M', [0, x, y]) => {
            return Some(Input::Click(Position::new(
                x.saturating_sub(1),
                y.saturating_sub(1),
            )));
        }
        (b'A', _) | (b'M', [64, ..]) => Key::Up,
        (b'B', _) | (b'M', [65, ..]) => Key::Down,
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
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_the_same_wherever_the_bytes_are_cut() {
        let bytes = "\x1b\x1b[B\x1bOA\x1b\ré\x1b[200~a\x1bb\x1b[201~\x1b[<0;5;2M\x1b[<0;5;2m\x1b[1;1:3A\x1b[6~\x03".as_bytes();
        let keys = |keys: &[Key]| keys.iter().map(|key| Input::Key(*key)).collect::<Vec<_>>();
        let expected = [
            keys(&[
                Key::Esc,
                Key::Down,
                Key::Up,
                Key::Esc,
                Key::Enter,
                Key::Char('é'),
            ]),
            vec![
                Input::Paste("a\x1bb".into()),
                Input::Click(Position::new(4, 1)),
            ],
            keys(&[Key::PageDown, Key::Ctrl('c')]),
        ];

        for size in 1..=bytes.len() {
            let mut decoder = Decoder::default();
            let inputs: Vec<_> = bytes
                .chunks(size)
                .flat_map(|chunk| decoder.feed(chunk))
                .collect();
            assert_eq!(inputs, expected.concat(), "in pieces of {size}");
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
