//! A reader of packed text that shares no code with the packer, and fails on any malformed stream.

use std::collections::{BTreeMap, HashMap};

/// What the importer would do, with the home spelled `~`.
#[derive(Debug, Default, PartialEq)]
pub struct Effects {
    /// In order, as in `chmod /a o-rwx -R`.
    pub steps: Vec<String>,
    pub files: BTreeMap<String, String>,
    /// The type of each block.
    pub types: Vec<u8>,
}

fn from_ascii85(text: &str) -> Vec<u8> {
    let digits = text.replace('z', "!!!!!").replace(char::is_whitespace, "");
    let group = |digits: &[u8]| {
        assert!(digits.len() > 1 && digits.iter().all(|it| (b'!'..=b'u').contains(it)));
        let padded = digits.iter().chain(b"uuu").take(5);
        let value = padded.fold(0, |value, digit| value * 85 + u32::from(digit - b'!'));
        value.to_be_bytes()[..digits.len() - 1].to_vec()
    };
    digits.as_bytes().chunks(5).flat_map(group).collect()
}

fn take<'a>(rest: &mut &'a [u8], count: usize) -> &'a [u8] {
    rest.split_off(..count).expect("the stream ends too soon")
}

fn number(rest: &mut &[u8]) -> usize {
    take(rest, 2)
        .iter()
        .fold(0, |value, byte| value << 8 | usize::from(*byte))
}

/// The plain stream, expanded if need be.
pub fn stream(text: &str) -> Vec<u8> {
    let bytes = from_ascii85(text);
    let Some(mut rest) = bytes.strip_prefix(&[0, 0, 4, 0, 2, 0, 0]) else {
        return bytes;
    };
    let mut entries = Vec::new();
    while let group @ 1.. = usize::from(take(&mut rest, 1)[0]) {
        entries.extend((0..group & 15).map(|_| take(&mut rest, (group >> 4) + 1)));
    }
    assert!(entries.len() <= 4095);
    let code = |index: usize| number(&mut &rest[index * 3 / 2..]) >> [4, 0][index % 2] & 0xfff;
    let codes = (0..).map(code).take_while(|code| *code != entries.len());
    codes.flat_map(|code| entries[code]).copied().collect()
}

/// A block's verb and fields: `s` string, `p` parent and name, `r` recursive, `n` number, `*` list.
fn layout(kind: u8) -> (&'static str, &'static str) {
    match kind {
        20 => ("folder", "p"),
        21 => ("file", "ps"),
        22 => ("part", "s"),
        23 => ("file", "p"),
        24 => ("chmod", "ssr"),
        25 => ("chown", "ssr"),
        26 => ("chgroup", "ssr"),
        40 => ("user", "ss"),
        41 => ("group", "ss"),
        43 => ("leave", "ss"),
        80 => ("build", "sp"),
        81 => ("test", "nss"),
        82 => ("launch", "*"),
        83 => ("copy", "sp"),
        84 => ("move", "sp"),
        85 => ("delete", "s"),
        _ => panic!("the importer cannot carry out a block of type {kind}"),
    }
}

fn string(kind: u8, mut body: &[u8]) -> String {
    let length = number(&mut body);
    let text = if matches!(kind, 2 | 5) {
        let unit = |_| char::from_u32(number(&mut body) as u32).expect("a surrogate");
        (0..length).map(unit).collect()
    } else {
        let bytes = take(&mut body, length);
        assert!(bytes.is_ascii());
        String::from_utf8_lossy(bytes).into_owned()
    };
    assert!(body.is_empty());
    match kind {
        3 if text.is_empty() => "~".into(),
        3 => format!("~/{text}"),
        4 | 5 => text.replace("<[HOME]>", "~"),
        _ => text,
    }
}

fn fields(kind: u8, mut body: &[u8], strings: &HashMap<usize, String>) -> Vec<String> {
    let (mut all, text) = (Vec::new(), |body: &mut &[u8]| {
        strings[&number(body)].clone()
    });
    for field in layout(kind).1.chars() {
        match field {
            's' => all.push(text(&mut body)),
            'n' => all.push(number(&mut body).to_string()),
            'r' => all.extend((take(&mut body, 1) == [1]).then(|| "-R".into())),
            '*' => all.extend((0..take(&mut body, 1)[0]).map(|_| text(&mut body))),
            _ => {
                let (parent, name) = (text(&mut body), text(&mut body));
                assert_ne!(
                    parent,
                    if kind < 80 { "/" } else { "" },
                    "the top, in type {kind}"
                );
                all.push(format!("{}/{name}", parent.trim_end_matches('/')));
            }
        }
    }
    assert!(body.is_empty());
    all
}

pub fn decode(text: &str) -> Effects {
    let (bytes, mut effects) = (stream(text), Effects::default());
    let mut rest = bytes
        .strip_prefix(&[0, 0, 4, 0, 1, 0, 0])
        .expect("a header");
    let (mut strings, mut buffer) = (HashMap::new(), String::new());
    while !rest.is_empty() {
        let (kind, size) = (take(&mut rest, 1)[0], number(&mut rest));
        let mut body = take(&mut rest, size);
        effects.types.push(kind);
        if (1..=5).contains(&kind) {
            assert!(
                strings
                    .insert(number(&mut body), string(kind, body))
                    .is_none()
            );
            continue;
        }
        let mut fields = fields(kind, body, &strings);
        if matches!(kind, 21 | 22) {
            buffer += &fields.pop().unwrap();
        }
        if matches!(kind, 21 | 23) {
            effects
                .files
                .insert(fields[0].clone(), std::mem::take(&mut buffer));
        }
        if kind != 22 {
            effects
                .steps
                .push(format!("{} {}", layout(kind).0, fields.join(" ")));
        }
    }
    effects
}

impl Effects {
    /// The steps that follow the last of the opening folders and files.
    pub fn actions(&self) -> Vec<&str> {
        let is_opening = |step: &&str| step.starts_with("folder ") || step.starts_with("file ");
        self.steps
            .iter()
            .map(String::as_str)
            .skip_while(is_opening)
            .collect()
    }
}
