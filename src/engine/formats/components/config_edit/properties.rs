//! These tests check the promises that hold for any value, line ending and file.

use proptest::{collection::vec, prelude::*, sample::select};

use super::{
    bytes::{self, BYTE_ORDER_MARK},
    format::ConfigFormat,
    tests::setting_in,
};
use crate::engine::seeded;

/// Each sample is a format, and a file in which the key `k` of the section `s` is `OLD`. A `~`
/// stands for a Latin-1 letter.
const SAMPLES: &[(&str, &str)] = &[
    ("pcsx2", "; ~\n[r]\nk = 1\n\n[s]\nkk = 2\nk = OLD"),
    ("azahar", "[s]\nk=OLD\n\n[t]\nk=~"),
    ("xemu", "[s]\nk = OLD\nz = '~' # c"),
    ("retroarch", "# ~\n[s]\nk = \"OLD\""),
    ("mame.ini", "# ~\nkk    1\nk     OLD"),
    ("rpcs3.yml", "k: ~\ns:\n  t:\n    k: 1\n  k: OLD"),
    ("cemu", "<c><k>~</k>\n<s><k>OLD</k></s></c>"),
    ("es-de", "<!-- ~ -->\n<string name=\"k\" value=\"OLD\" />"),
    (
        "mame.cfg",
        "<system name=\"s\">~<port type=\"k\">\
         <newseq type=\"standard\">\n OLD\n</newseq></port></system>",
    ),
    (
        "ryubing",
        "{\n \"k\": \"~\",\n \"s\": {\n  \"k\": \"OLD\"\n }\n}",
    ),
];

/// These pieces of every syntax reach further into the scanners than random bytes do.
const PIECES: &[&str] = &[
    "\n", "\r\n", "\r", " ", "\t", "k", "s", "=", ":", ": ", "#", "\"", "'", "\\", "[s]", "- ",
    "...", "{", "}", ",", "{}", "\"k\":", "<", ">", "<k>", "</k>", "<k/>", "<!--", "-->", "&", "é",
    "\u{feff}",
];

/// These are the ways in which a sample's file may be written.
#[derive(Debug)]
struct Encoding {
    line_ending: &'static str,
    has_byte_order_mark: bool,
    has_final_newline: bool,
}

impl Encoding {
    fn encode(&self, text: &str) -> Vec<u8> {
        let mut text = text.replace('\n', self.line_ending);
        if self.has_final_newline {
            text += self.line_ending;
        }
        let mut file = Vec::new();
        if self.has_byte_order_mark {
            file.extend(BYTE_ORDER_MARK);
        }
        for byte in text.bytes() {
            file.push(if byte == b'~' { 0xe9 } else { byte });
        }
        file
    }
}

prop_compose! {
    fn sample()(
        (format, text) in select(SAMPLES),
        line_ending in select(&["\n", "\r\n"][..]),
        has_byte_order_mark in any::<bool>(),
        has_final_newline in any::<bool>(),
    ) -> (&'static str, Vec<u8>) {
        let encoding = Encoding { line_ending, has_byte_order_mark, has_final_newline };
        (format, encoding.encode(text))
    }
}

fn value() -> impl Strategy<Value = String> {
    r#"[a-c0-9&/\\"'$^<>=;:é \]]{0,12}"#.prop_map(|value| value.trim().to_owned())
}

fn noise() -> impl Strategy<Value = Vec<u8>> {
    let piece = prop_oneof![
        9 => select(PIECES).prop_map(|piece| piece.as_bytes().to_vec()),
        1 => vec(any::<u8>(), 0..4),
    ];
    vec(piece, 0..12).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn a_value_reads_back_and_nothing_else_changes((format, file) in sample(), value in value()) {
        let setting = setting_in(format, "s", "k");
        let start = bytes::find(&file, b"OLD").unwrap();
        let edited = setting.set(&file, &value)?;
        prop_assert!(edited.starts_with(file[..start].trim_ascii_end()));
        prop_assert!(edited.ends_with(&file[start + "OLD".len()..]));
        prop_assert_eq!(setting.get(&edited)?, Some(value));
        prop_assert_eq!(setting.set(&edited, "OLD")?, file);
    }

    #[test]
    fn removing_an_added_key_restores_the_file((format, file) in sample(), value in value()) {
        let setting = setting_in(format, "s", "new");
        if let ConfigFormat::Xml(_) = setting.format {
            prop_assert!(setting.set(&file, &value).is_err());
        } else {
            let edited = setting.set(&file, &value)?;
            prop_assert_eq!(setting.get(&edited)?, Some(value));
            prop_assert_eq!(setting.remove(&edited)?, file);
        }
    }

    #[test]
    fn no_bytes_cause_a_panic(
        (format, sample) in sample(),
        noise in noise(),
        place in any::<prop::sample::Index>(),
        section in select(&["", "s", "s::k"][..]),
        value in value(),
    ) {
        let (before, after) = sample.split_at(place.index(sample.len()));
        let files = [[before, &noise, after].concat(), [before, &noise].concat(), noise];
        for file in &files {
            for key in ["k", ""] {
                let setting = setting_in(format, section, key);
                let _ = setting.get(file);
                let _ = setting.set(file, &value);
                let _ = setting.remove(file);
                let _ = setting.format.key_of(&bytes::to_text(file));
            }
        }
    }
}
