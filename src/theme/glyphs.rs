//! Each sign that the program draws has an ASCII stand-in, for terminals that cannot show it.

/// This says which characters may be drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Glyphs {
    Unicode,
    /// Our own signs are ASCII, but names keep their letters.
    Ascii,
    /// Everything is ASCII, because the locale cannot show anything else.
    OnlyAscii,
}

impl Glyphs {
    /// Returns the character to draw in place of `c`, or `None` if `c` can be drawn as it is.
    pub fn substitute(self, c: char) -> Option<char> {
        if c.is_ascii() {
            return None;
        }
        match self {
            Self::Unicode => None,
            Self::Ascii => ascii_sign(c),
            Self::OnlyAscii => Some(ascii_sign(c).unwrap_or('?')),
        }
    }
}

/// Returns the ASCII stand-in for `sign`, if it is one of our own.
fn ascii_sign(sign: char) -> Option<char> {
    match sign {
        '✓' | '┌' | '┐' | '└' | '┘' => Some('+'),
        '─' | '░' => Some('-'),
        '│' => Some('|'),
        '✗' => Some('x'),
        '»' => Some('*'),
        '·' => Some('.'),
        '↑' => Some('^'),
        '↓' => Some('v'),
        '←' => Some('<'),
        '→' => Some('>'),
        '█' => Some('#'),
        '…' => Some('~'),
        _ => None,
    }
}
