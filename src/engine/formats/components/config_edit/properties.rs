//! Promises that hold for any value, line ending and file.

use proptest::{collection::vec, prelude::*, sample::select};

use super::{BYTE_ORDER_MARK, Format, bytes, tests::at};
use crate::engine::seeded;

/// A format and a file in which the key `k` of the section `s` is `OLD`. `~` is a Latin-1 letter.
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
        "<system name=\"s\">~<port type=\"k\"><newseq type=\"standard\">\n OLD\n</newseq></port></system>",
    ),
    (
        "ryubing",
        "{\n \"k\": \"~\",\n \"s\": {\n  \"k\": \"OLD\"\n }\n}",
    ),
];

/// Pieces of every syntax, which reach further into the scanners than random bytes do.
const PIECES: &[&str] = &[
    "\n", "\r\n", "\r", " ", "\t", "k", "s", "=", ":", ": ", "#", "\"", "'", "\\", "[s]", "- ",
    "...", "{", "}", ",", "{}", "\"k\":", "<", ">", "<k>", "</k>", "<k/>", "<!--", "-->", "&", "é",
    "\u{feff}",
];

fn sample() -> impl Strategy<Value = (&'static str, Vec<u8>)> {
    (
        select(SAMPLES),
        select(&["\n", "\r\n"][..]),
        any::<[bool; 2]>(),
    )
        .prop_map(|((format, text), ending, [has_mark, is_ended])| {
            let text = format!("{text}{}", if is_ended { "\n" } else { "" }).replace('\n', ending);
            let body = text
                .bytes()
                .map(|byte| if byte == b'~' { 0xe9 } else { byte });
            let mark = if has_mark { BYTE_ORDER_MARK } else { &[] };
            (format, mark.iter().copied().chain(body).collect())
        })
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
        let (setting, start) = (at(format, "s", "k"), bytes::find(&file, b"OLD").unwrap());
        let edited = setting.set(&file, &value)?;
        prop_assert!(edited.starts_with(file[..start].trim_ascii_end()));
        prop_assert!(edited.ends_with(&file[start + "OLD".len()..]));
        prop_assert_eq!(setting.get(&edited)?, Some(value));
        prop_assert_eq!(setting.set(&edited, "OLD")?, file);
    }

    #[test]
    fn removing_an_added_key_restores_the_file((format, file) in sample(), value in value()) {
        let setting = at(format, "s", "new");
        if let Format::Xml(_) = setting.format {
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
        for (file, key) in files.iter().flat_map(|file| [(file, "k"), (file, "")]) {
            let setting = at(format, section, key);
            let _ = (setting.get(file), setting.set(file, &value), setting.remove(file));
            let _ = setting.format.key_of(&bytes::text(file));
        }
    }
}
