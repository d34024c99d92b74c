//! Versions are read as mods write them. They are not SemVer: any text is a version, and
//! `1.2.3.4` lies between `1.2.3` and `1.2.4`.

use std::{cmp::Ordering, fmt};

use serde::{Deserialize, Serialize};

/// Two versions are `==` only if their texts are. [`Version::compare`] goes by their meaning.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Version {
    text: String,
    /// Zeros at the end are left out, so that `1.2.0` compares equal to `1.2`.
    release: Vec<Segment>,
    pre_release: Option<Vec<Segment>>,
}

/// A segment is a run of letters or of digits. A number sorts above any letters.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Segment {
    Letters(String),
    /// The digits have no leading zeros and the length is compared first, so that numbers of any
    /// size compare by value.
    Number {
        length: usize,
        digits: String,
    },
}

#[derive(PartialEq)]
enum CharClass {
    Digit,
    Letter,
    Separator,
}

/// These are the parts of a version's text, without a leading `v` and whatever follows a `+`.
struct VersionParts<'a> {
    release: &'a str,
    pre_release: Option<&'a str>,
}

static ZERO: Segment = Segment::Number {
    length: 0,
    digits: String::new(),
};

impl Version {
    pub fn new(text: &str) -> Self {
        let parts = VersionParts::new(text);
        let mut release = split_into_segments(parts.release);
        while release.last().is_some_and(Segment::is_zero) {
            release.pop();
        }
        Self {
            text: text.trim().to_owned(),
            release,
            pre_release: parts.pre_release.map(split_into_segments),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Orders two versions. A pre-release comes before its release.
    pub fn compare(&self, other: &Self) -> Ordering {
        let by_release = self.release.cmp(&other.release);
        if by_release.is_ne() {
            return by_release;
        }
        match (&self.pre_release, &other.pre_release) {
            (Some(ours), Some(theirs)) => ours.cmp(theirs),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => Ordering::Equal,
        }
    }

    /// Returns whether it is like `1.20.4`. Others, such as `23w31a` and `b1.7.3`, can be ordered
    /// only by their dates.
    pub fn is_numbered(&self) -> bool {
        let rest = self.text.trim_start_matches(|c: char| c.is_ascii_digit());
        let starts_with_number = rest.len() < self.text.len();
        starts_with_number && (rest.is_empty() || rest.starts_with('.'))
    }

    /// Returns the major number of a Java version, which is 8 for `1.8.0`.
    pub fn java_major(&self) -> Self {
        let mut numbers = self
            .text
            .split(|c: char| !c.is_ascii_digit())
            .filter(|number| !number.is_empty());
        let first = numbers.next().unwrap_or_default();
        match numbers.next() {
            Some(second) if first == "1" => Self::new(second),
            _ => Self::new(first),
        }
    }

    /// Returns whether the first `length` segments of the two releases are the same.
    pub(super) fn shares_prefix(&self, other: &Self, length: usize) -> bool {
        (0..length).all(|index| self.segment(index) == other.segment(index))
    }

    fn segment(&self, index: usize) -> &Segment {
        self.release.get(index).unwrap_or(&ZERO)
    }
}

impl Segment {
    pub(super) fn is_zero(&self) -> bool {
        *self == ZERO
    }
}

impl<'a> VersionParts<'a> {
    fn new(text: &'a str) -> Self {
        let text = text.trim().split('+').next().unwrap_or_default();
        let text = text.strip_prefix(['v', 'V']).unwrap_or(text);
        match text.split_once('-') {
            Some((release, pre_release)) => Self {
                release,
                pre_release: Some(pre_release),
            },
            None => Self {
                release: text,
                pre_release: None,
            },
        }
    }
}

/// Returns the segments of the release in a version's text, including any zeros at the end.
pub(super) fn release_as_written(text: &str) -> Vec<Segment> {
    split_into_segments(VersionParts::new(text).release)
}

fn split_into_segments(text: &str) -> Vec<Segment> {
    let chars: Vec<_> = text.chars().collect();
    let mut segments = Vec::new();
    for run in chars.chunk_by(|left, right| classify(*left) == classify(*right)) {
        match classify(run[0]) {
            CharClass::Digit => {
                let digits: String = run.iter().skip_while(|digit| **digit == '0').collect();
                let length = digits.len();
                segments.push(Segment::Number { length, digits });
            }
            CharClass::Letter => {
                let letters = run.iter().flat_map(|letter| letter.to_lowercase());
                segments.push(Segment::Letters(letters.collect()));
            }
            CharClass::Separator => {}
        }
    }
    segments
}

fn classify(character: char) -> CharClass {
    if character.is_ascii_digit() {
        CharClass::Digit
    } else if character.is_alphabetic() {
        CharClass::Letter
    } else {
        CharClass::Separator
    }
}

impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl From<String> for Version {
    fn from(text: String) -> Self {
        Self::new(&text)
    }
}

impl From<Version> for String {
    fn from(version: Version) -> Self {
        version.text
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_rise_as_players_expect() {
        let rising = [
            "1.2-pre1",
            "1.2-rc1",
            "1.2",
            "1.2a",
            "1.2.3",
            "1.2.3.4",
            "1.2.3.10",
            "1.10",
            "99999999999999999999",
        ];
        for pair in rising.map(Version::new).windows(2) {
            assert!(pair[0].compare(&pair[1]).is_lt(), "{} {}", pair[0], pair[1]);
        }
        for same in ["1.2.0", "v1.2+b7", "01.2"] {
            let order = Version::new(same).compare(&Version::new("1.2"));
            assert!(order.is_eq(), "{same}");
        }
    }
}
