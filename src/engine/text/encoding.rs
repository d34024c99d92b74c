//! Text files as people save them.

use std::path::Path;

use crate::engine::error::{Error, Result};

/// UTF-8, UTF-16 or Windows-1252, with or without a
/// byte-order mark. Every line end becomes `\n`.
pub fn decode(bytes: &[u8]) -> String {
    use encoding_rs::{UTF_16BE, UTF_16LE};
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => UTF_16LE.decode(bytes).0,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => UTF_16BE.decode(bytes).0,
        _ => str::from_utf8(bytes).map_or_else(|_| decode_narrow(bytes).into(), Into::into),
    };
    // Some editors add a second byte-order mark, and DOS an end mark.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\x1a']);
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    }
}

/// As [`decode`], but a code page that would come out garbled is refused.
pub fn decode_file(bytes: &[u8], path: &Path) -> Result<String> {
    match str::from_utf8(bytes)
        .err()
        .and_then(|_| foreign_code_page(bytes))
    {
        Some(line) => Err(Error::invalid("not UTF-8")
            .why("it is in an old code page, such as GBK, Shift JIS or Windows-1251")
            .at(format_args!("{}:{line}:1", path.display()))
            .remedy("save it as UTF-8")),
        None => Ok(decode(bytes)),
    }
}

/// Windows-1252's quotes, dashes and signs, which may crowd around an accented letter.
const WESTERN_MARKS: &[u8] =
    b"\x80\x84\x85\x91\x92\x93\x94\x95\x96\x97\x99\xa0\xa1\xa9\xab\xae\xb7\xbb\xbf";

/// The line where text that is neither Unicode nor Western first shows itself. Guessing its code
/// page would garble names without a word.
fn foreign_code_page(bytes: &[u8]) -> Option<usize> {
    if bytes.starts_with(b"\xff\xfe")
        || bytes.starts_with(b"\xfe\xff")
        || bytes.iter().take(2).any(|byte| *byte == 0)
    {
        return None;
    }
    let is_foreign = |run: &[u8]| {
        let letters = run
            .iter()
            .filter(|byte| !WESTERN_MARKS.contains(byte))
            .count();
        run.len() >= 4
            && letters >= 3
            && run
                .utf8_chunks()
                .map(|chunk| chunk.invalid().len())
                .sum::<usize>()
                >= 2
    };
    bytes
        .split(|byte| *byte == b'\n')
        .position(|line| line.split(u8::is_ascii).any(is_foreign))
        .map(|index| index + 1)
}

/// UTF-8 or Windows-1252, whichever more of it is in. One character pasted into UTF-8 from an old
/// editor must not garble all the others.
fn decode_narrow(bytes: &[u8]) -> String {
    let legacy = |bytes| {
        encoding_rs::WINDOWS_1252
            .decode_without_bom_handling(bytes)
            .0
    };
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if stray > valid.filter(|c| !c.is_ascii()).count() && !bytes.starts_with(b"\xef\xbb\xbf") {
        return legacy(bytes).into();
    }
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_page_that_is_not_western_is_noticed() {
        for encoding in [
            encoding_rs::GBK,
            encoding_rs::WINDOWS_1251,
            encoding_rs::EUC_KR,
        ] {
            assert_eq!(
                foreign_code_page(&encoding.encode("{\n\"Гонки\"}").0),
                Some(2)
            );
        }
        for western in [
            "“Ações” à côté",
            "“Pokémon Café™…”",
            "«\u{a0}été\u{a0}»…",
            "————",
        ] {
            assert_eq!(
                foreign_code_page(&encoding_rs::WINDOWS_1252.encode(western).0),
                None
            );
        }
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |to: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(to).collect()
        };
        for saved in [
            b"\xef\xbb\xbf[\"caf\xc3\xa9\"]\r\n".to_vec(),
            b"[\"caf\xe9\"]\r".to_vec(),
            utf16(u16::to_le_bytes, "\u{feff}[\"café\"]\r\n"),
            utf16(u16::to_be_bytes, "[\"café\"]\n"),
        ] {
            assert_eq!(decode(&saved), "[\"café\"]\n");
        }
    }
}
