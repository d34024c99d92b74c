//! The game's files hold only text, so other bytes have to be encoded.

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::engine::error::{Error, Result};

/// This is the `encoding` of a `file` block.
#[derive(Debug, Clone, Copy)]
pub enum FileEncoding {
    Base64,
    Ascii85,
}

impl FileEncoding {
    pub fn parse(name: &str) -> Result<Self> {
        match name {
            "base64" => Ok(Self::Base64),
            "ascii85" => Ok(Self::Ascii85),
            _ => Err(Error::invalid(format!("unknown `encoding` `{name}`"))
                .remedy("use base64 or ascii85")),
        }
    }

    pub fn encode(self, bytes: &[u8]) -> String {
        match self {
            Self::Base64 => STANDARD.encode(bytes),
            Self::Ascii85 => ascii85(bytes),
        }
    }
}

/// Encodes `bytes` as Ascii85, with `z` for four zero bytes and with no brackets around the text.
pub fn ascii85(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() / 4 * 5 + 5);
    for group in bytes.chunks(4) {
        if group == [0; 4] {
            text.push('z');
            continue;
        }
        let mut padded = [0; 4];
        padded[..group.len()].copy_from_slice(group);
        let digits = base85_digits(u32::from_be_bytes(padded));
        // A short last group loses one digit for each byte of padding.
        for digit in &digits[..group.len() + 1] {
            text.push(char::from(b'!' + digit));
        }
    }
    text
}

/// Returns the digits of `value`, with the most significant first.
fn base85_digits(mut value: u32) -> [u8; 5] {
    let mut digits = [0; 5];
    for digit in digits.iter_mut().rev() {
        *digit = (value % 85) as u8;
        value /= 85;
    }
    digits
}
