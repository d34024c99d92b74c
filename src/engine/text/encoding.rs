//! Text files are decoded as people save them, which is not always as UTF-8.

use std::{borrow::Cow, path::Path};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::engine::error::{Error, Result};

const UTF_8_BOM: &[u8] = b"\xef\xbb\xbf";
const UTF_16LE_BOM: &[u8] = b"\xff\xfe";
const UTF_16BE_BOM: &[u8] = b"\xfe\xff";

/// These are Windows-1252's quotes, dashes and signs, which may crowd around an accented letter.
const WESTERN_PUNCTUATION: &[u8] =
    b"\x80\x84\x85\x91\x92\x93\x94\x95\x96\x97\x99\xa0\xa1\xa9\xab\xae\xb7\xbb\xbf";

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. Every line end
/// becomes `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let text = decode_any_encoding(bytes);
    // Some editors add a second byte-order mark, and DOS adds an end mark.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\x1a']);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

/// Decodes as [`decode`] does, but refuses a code page that would come out garbled.
pub fn decode_file(bytes: &[u8], path: &Path) -> Result<String> {
    if str::from_utf8(bytes).is_err()
        && let Some(line) = first_non_western_line(bytes)
    {
        return Err(Error::invalid("not UTF-8")
            .why("it is in an old code page, such as GBK, Shift JIS or Windows-1251")
            .at(format_args!("{}:{line}:1", path.display()))
            .remedy("save it as UTF-8"));
    }
    Ok(decode(bytes))
}

fn decode_any_encoding(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(encoding) = detect_utf16(bytes) {
        let (text, _encoding, _had_errors) = encoding.decode(bytes);
        return text;
    }
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => Cow::Owned(decode_invalid_utf8(bytes)),
    }
}

/// UTF-16 shows itself by a byte-order mark, or by the zero byte in its first character.
fn detect_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes as UTF-8 or as Windows-1252, whichever more of the text is in. One character that was
/// pasted into UTF-8 from an old editor must not garble all the others.
fn decode_invalid_utf8(bytes: &[u8]) -> String {
    let valid_non_ascii = bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars())
        .filter(|c| !c.is_ascii())
        .count();
    if count_invalid_utf8(bytes) > valid_non_ascii && !bytes.starts_with(UTF_8_BOM) {
        return decode_windows_1252(bytes).into_owned();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&decode_windows_1252(chunk.invalid()));
    }
    text
}

fn decode_windows_1252(bytes: &[u8]) -> Cow<'_, str> {
    let (text, _had_errors) = WINDOWS_1252.decode_without_bom_handling(bytes);
    text
}

/// Returns how many of the bytes are no part of a UTF-8 character.
fn count_invalid_utf8(bytes: &[u8]) -> usize {
    bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

/// Returns the number of the first line whose text is neither Unicode nor Western. Guessing its
/// code page would garble names without a warning.
fn first_non_western_line(bytes: &[u8]) -> Option<usize> {
    let may_be_utf16 = bytes.starts_with(UTF_16LE_BOM)
        || bytes.starts_with(UTF_16BE_BOM)
        || bytes.iter().take(2).any(|byte| *byte == 0);
    if may_be_utf16 {
        return None;
    }
    let index = bytes
        .split(|byte| *byte == b'\n')
        .position(|line| line.split(u8::is_ascii).any(is_non_western))?;
    Some(index + 1)
}

/// Judges a run of bytes that holds no ASCII. Western text seldom has three accented letters in
/// a row.
fn is_non_western(run: &[u8]) -> bool {
    let letters = run
        .iter()
        .filter(|byte| !WESTERN_PUNCTUATION.contains(byte))
        .count();
    run.len() >= 4 && letters >= 3 && count_invalid_utf8(run) >= 2
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encode_utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }

    #[test]
    fn a_code_page_that_is_not_western_is_noticed() {
        for encoding in [
            encoding_rs::GBK,
            encoding_rs::WINDOWS_1251,
            encoding_rs::EUC_KR,
        ] {
            let (bytes, ..) = encoding.encode("{\n\"Гонки\"}");
            assert_eq!(first_non_western_line(&bytes), Some(2));
        }
        for western in [
            "“Ações” à côté",
            "“Pokémon Café™…”",
            "«\u{a0}été\u{a0}»…",
            "————",
        ] {
            let (bytes, ..) = WINDOWS_1252.encode(western);
            assert_eq!(first_non_western_line(&bytes), None);
        }
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for saved in [
            b"\xef\xbb\xbf[\"caf\xc3\xa9\"]\r\n".to_vec(),
            b"[\"caf\xe9\"]\r".to_vec(),
            encode_utf16("\u{feff}[\"café\"]\r\n", u16::to_le_bytes),
            encode_utf16("[\"café\"]\n", u16::to_be_bytes),
        ] {
            assert_eq!(decode(&saved), "[\"café\"]\n");
        }
    }
}
