//! Versions as mods write them, and ranges over those.
//!
//! They are not SemVer: `1.2.3.4` is a version, and a bare `1.6.4` means exactly that one.

use std::{cmp::Ordering, fmt};

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Version {
    text: String,
    release: Vec<Run>,
    pre_release: Option<Vec<Run>>,
}

/// In rising order: a number is above any letters.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Run {
    Letters(String),
    /// Its length and its digits, less leading zeros, so that any size compares by value.
    Number(usize, String),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Requirement {
    written: Written,
    /// Any group, each with all its terms. None at all matches everything.
    groups: Vec<Vec<Term>>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Written {
    #[default]
    Any,
    Range(String),
    OneOf(Vec<String>),
}

#[derive(Debug, Clone, PartialEq)]
enum Term {
    Exact(Version),
    Not(Version),
    /// The results of comparing with it that are accepted.
    Order(Version, [Ordering; 2]),
    /// The release starts with this many of its runs.
    Prefix(Version, usize),
}

const ZERO: Run = Run::Number(0, String::new());

fn runs(text: &str) -> Vec<Run> {
    let chars: Vec<_> = text.chars().collect();
    let class = |c: &char| (c.is_ascii_digit(), c.is_alphabetic());
    let run = |same: &[char]| match class(&same[0]) {
        (true, _) => {
            let digits: String = same.iter().skip_while(|digit| **digit == '0').collect();
            Some(Run::Number(digits.len(), digits))
        }
        (_, true) => Some(Run::Letters(
            same.iter().flat_map(|c| c.to_lowercase()).collect(),
        )),
        _ => None,
    };
    chars
        .chunk_by(|a, b| class(a) == class(b))
        .filter_map(run)
        .collect()
}

/// The release and the pre-release of a version's text.
fn halves(text: &str) -> (&str, Option<&str>) {
    let bare = text.trim().split('+').next().unwrap_or_default();
    let bare = bare.strip_prefix(['v', 'V']).unwrap_or(bare);
    bare.split_once('-')
        .map_or((bare, None), |(release, pre)| (release, Some(pre)))
}

impl Version {
    pub fn new(text: &str) -> Self {
        let (release, pre_release) = halves(text);
        let mut release = runs(release);
        while release.pop_if(|run| *run == ZERO).is_some() {}
        Self {
            text: text.trim().to_owned(),
            release,
            pre_release: pre_release.map(runs),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        self.release.cmp(&other.release).then_with(|| {
            match (&self.pre_release, &other.pre_release) {
                (Some(ours), Some(theirs)) => ours.cmp(theirs),
                (ours, theirs) => ours.is_none().cmp(&theirs.is_none()),
            }
        })
    }

    /// Whether it is like `1.20.4`, and not like `23w31a` or `b1.7.3`, which only dates can order.
    pub fn is_numbered(&self) -> bool {
        let rest = self.text.trim_start_matches(|c: char| c.is_ascii_digit());
        rest.len() < self.text.len() && (rest.is_empty() || rest.starts_with('.'))
    }

    /// A Java version as its major number: `1.8.0` is 8.
    pub fn java_major(&self) -> Self {
        let mut numbers = self
            .text
            .split(|c: char| !c.is_ascii_digit())
            .filter(|part| !part.is_empty());
        let first = numbers.next().unwrap_or_default();
        Self::new(numbers.next().filter(|_| first == "1").unwrap_or(first))
    }

    fn run(&self, index: usize) -> &Run {
        const PADDING: &Run = &ZERO;
        self.release.get(index).unwrap_or(PADDING)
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

impl Requirement {
    pub fn one_of(versions: Vec<String>) -> Self {
        let groups = versions
            .iter()
            .map(|text| vec![Term::Exact(Version::new(text))])
            .collect();
        Self {
            written: Written::OneOf(versions),
            groups,
        }
    }

    /// The error says what is wrong with it.
    pub fn range(text: &str) -> Result<Self, String> {
        if matches!(text.trim(), "" | "*") {
            return Ok(Self::default());
        }
        Ok(Self {
            written: Written::Range(text.trim().to_owned()),
            groups: text.split("||").map(group).collect::<Result<_, _>>()?,
        })
    }

    pub fn is_any(&self) -> bool {
        self.written == Written::Any
    }

    /// Whether every alternative contradicts itself, as `>=2 <1` and `1.2 1.3` do.
    pub fn is_impossible(&self) -> bool {
        let contradicts = |terms: &Vec<Term>| {
            let bounds = |side: Ordering| {
                terms
                    .iter()
                    .filter_map(move |term| match term {
                        Term::Exact(version) => Some(version),
                        Term::Order(bound, accepted) if accepted[0] == side => Some(bound),
                        _ => None,
                    })
                    .filter(|bound| bound.is_numbered())
            };
            let highest_floor = bounds(Ordering::Greater).max_by(|a, b| a.compare(b));
            highest_floor
                .is_some_and(|floor| bounds(Ordering::Less).any(|top| floor.compare(top).is_gt()))
        };
        !self.groups.is_empty() && self.groups.iter().all(contradicts)
    }

    /// The one version it allows, if that is how it is written.
    pub fn exact(&self) -> Option<&str> {
        match &self.groups[..] {
            [group] => match &group[..] {
                [Term::Exact(version)] => Some(version.as_str()),
                _ => None,
            },
            _ => None,
        }
    }

    /// `ordered` is the version's `semver` if it has one, and else its `id` again.
    pub fn matches(&self, id: &Version, ordered: &Version) -> bool {
        self.matches_by(id, ordered, &|bound| Some(ordered.compare(bound)))
    }

    /// As [`Self::matches`], with `compare` saying how the version stands to a bound, if it can.
    pub fn matches_by(
        &self,
        id: &Version,
        ordered: &Version,
        compare: &dyn Fn(&Version) -> Option<Ordering>,
    ) -> bool {
        let is = |wanted: &Version| {
            let is_equal = |ours: &Version| {
                ours == wanted || (!wanted.text.contains('+') && ours.compare(wanted).is_eq())
            };
            is_equal(id) || is_equal(ordered)
        };
        let holds = |term: &Term| match term {
            Term::Exact(wanted) => is(wanted),
            Term::Not(unwanted) => !is(unwanted),
            Term::Order(bound, accepted) => {
                compare(bound).is_some_and(|order| accepted.contains(&order))
            }
            Term::Prefix(start, length) => {
                (0..*length).all(|index| ordered.run(index) == start.run(index))
            }
        };
        self.is_any() || self.groups.iter().any(|terms| terms.iter().all(holds))
    }

    /// The same over Java's major numbers.
    pub fn for_java(&self) -> Self {
        let term = |term: &Term| match term {
            Term::Exact(version) => Term::Exact(version.java_major()),
            Term::Not(version) => Term::Not(version.java_major()),
            Term::Order(version, accepted) => Term::Order(version.java_major(), *accepted),
            Term::Prefix(version, length) => Term::Prefix(version.java_major(), (*length).min(1)),
        };
        Self {
            written: self.written.clone(),
            groups: self
                .groups
                .iter()
                .map(|terms| terms.iter().map(term).collect())
                .collect(),
        }
    }
}

fn group(text: &str) -> Result<Vec<Term>, String> {
    use Ordering::*;
    let mut words = text
        .split([' ', ',', '\t'])
        .filter(|word| !word.is_empty())
        .peekable();
    let mut terms = Vec::new();
    while let Some(word) = words.next() {
        let (sign, rest) =
            word.split_at(word.find(|c| !"<>=!~^".contains(c)).unwrap_or(word.len()));
        let rest = if rest.is_empty() {
            words.next().unwrap_or_default()
        } else {
            rest
        };
        let version = Version::new(rest);
        if rest.starts_with(['[', '(']) {
            return Err("Maven's ranges in brackets are not read".into());
        }
        if !rest.contains(|c: char| c.is_alphanumeric() || c == '*')
            || rest.starts_with(['<', '>', '='])
        {
            return Err(format!("`{word}` needs a version after it, as in `>=1.2`"));
        }
        let written = runs(halves(rest).0);
        let wildcard = rest
            .split('.')
            .position(|part| matches!(part, "x" | "X" | "*"));
        let fixed = || {
            Version::new(
                &rest
                    .split('.')
                    .take(wildcard.unwrap_or(usize::MAX))
                    .collect::<Vec<_>>()
                    .join("."),
            )
        };
        match (sign, wildcard) {
            ("", None) if words.next_if_eq(&"-").is_some() => {
                let upper = words.next().ok_or("`-` needs a version after it")?;
                terms.extend([
                    Term::Order(version, [Greater, Equal]),
                    Term::Order(Version::new(upper), [Less, Equal]),
                ]);
            }
            ("" | "=" | "==", Some(length)) => terms.push(Term::Prefix(fixed(), length)),
            ("" | "=" | "==", None) => terms.push(Term::Exact(version)),
            ("!=", _) => terms.push(Term::Not(version)),
            (">=", _) => terms.push(Term::Order(fixed(), [Greater, Equal])),
            ("<=", _) => terms.push(Term::Order(fixed(), [Less, Equal])),
            (">", _) => terms.push(Term::Order(fixed(), [Greater; 2])),
            ("<", _) => terms.push(Term::Order(fixed(), [Less; 2])),
            ("~" | "^", _) => {
                let first_non_zero = written
                    .iter()
                    .position(|run| *run != ZERO)
                    .map_or(written.len(), |index| index + 1);
                let length = if sign == "~" {
                    written.len().min(2)
                } else {
                    first_non_zero
                }
                .min(wildcard.unwrap_or(usize::MAX));
                terms.extend([
                    Term::Order(fixed(), [Greater, Equal]),
                    Term::Prefix(fixed(), length),
                ]);
            }
            _ => return Err(format!("`{sign}` is not one of = != < <= > >= ~ ^")),
        }
    }
    if terms.is_empty() {
        Err("`||` needs a range on each side".into())
    } else {
        Ok(terms)
    }
}

impl TryFrom<Written> for Requirement {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        match written {
            Written::Any => Ok(Self::default()),
            Written::Range(text) => Self::range(&text),
            Written::OneOf(versions) => Ok(Self::one_of(versions)),
        }
    }
}

impl From<Requirement> for Written {
    fn from(requirement: Requirement) -> Self {
        requirement.written
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.written {
            Written::Any => Ok(()),
            Written::Range(text) => f.write_str(text),
            Written::OneOf(versions) => f.write_str(&versions.join(" or ")),
        }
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
        assert!(
            ["1.2.0", "v1.2+b7", "01.2"]
                .iter()
                .all(|same| Version::new(same).compare(&Version::new("1.2")).is_eq())
        );
    }

    #[test]
    fn only_a_range_that_contradicts_itself_is_impossible() {
        let is_impossible = |text| Requirement::range(text).unwrap().is_impossible();

        assert!(
            [">=2 <1", "1.2 1.3", "2 - 1", "1.2 >1.4"]
                .into_iter()
                .all(is_impossible)
        );
        assert!(
            !["*", "1.2", ">=1 <=1", ">=2 <1 || 3", ">=23w31a <1.21"]
                .into_iter()
                .any(is_impossible)
        );
    }

    #[test]
    fn each_kind_of_range_takes_what_it_should() {
        let cases: [(&str, &[&str], &[&str]); 10] = [
            (
                "1.6.4",
                &["1.6.4", "1.6.4.0", "1.6.4+b"],
                &["1.20.1", "1.6.5"],
            ),
            ("1.0+a", &["1.0+a"], &["1.0", "1.0+b"]),
            (">= 1.20, <1.21", &["1.20", "1.20.4"], &["1.21", "1.20-rc1"]),
            ("1.16.x", &["1.16", "1.16.5"], &["1.1", "1.160", "1.17"]),
            ("1.0.*", &["1", "1.0.9"], &["1.1"]),
            ("~1.4.2", &["1.4.2", "1.4.9"], &["1.4.1", "1.5"]),
            ("^1.4.2", &["1.9"], &["2.0", "1.4"]),
            ("^0.3.1", &["0.3.7"], &["0.4"]),
            (
                "1.2 - 1.4 || !=2 >1.9",
                &["1.2", "1.4", "3"],
                &["1.4.1", "2.0"],
            ),
            ("*", &["anything"], &[]),
        ];
        for (range, taken, refused) in cases {
            let takes = |text: &&str| {
                Requirement::range(range)
                    .unwrap()
                    .matches(&Version::new(text), &Version::new(text))
            };
            assert!(
                taken.iter().all(takes) && !refused.iter().any(takes),
                "{range}"
            );
        }
    }

    #[test]
    fn java_one_eight_is_eight() {
        let eight = Version::new("1.8.0_392").java_major();
        let takes = |range| {
            Requirement::range(range)
                .unwrap()
                .for_java()
                .matches(&eight, &eight)
        };

        assert_eq!(
            ["1.8", "8", ">=1.7", ">=17"].map(takes),
            [true, true, true, false]
        );
    }

    proptest::proptest! {
        #![proptest_config(crate::engine::seeded(512))]
        #[test]
        fn any_range_is_refused_or_survives_being_stored(text in "[0-9a.x*<>=~^!| ,+é-]{0,12}") {
            if let Ok(range) = Requirement::range(&text) {
                let stored = serde_json::to_string(&range).unwrap();
                proptest::prop_assert_eq!(serde_json::from_str::<Requirement>(&stored).unwrap(), range);
            }
        }

        #[test]
        fn no_range_or_version_causes_a_panic(
            range in r"([<>=~^!]=?|\|\|| - |[ ,.x*+é-]|[0-9]|18446744073709551615|4294967295|rc){0,8}",
            version in r"([0-9]|18446744073709551616|[.+_wé-]|rc|pre){0,8}",
        ) {
            let (version, other) = (Version::new(&version), Version::new(&range));
            proptest::prop_assert_eq!(version.compare(&other), other.compare(&version).reverse());
            if let Ok(range) = Requirement::range(&range) {
                let java = version.java_major();
                let _ = (range.matches(&version, &version), range.for_java().matches(&java, &java));
            }
        }
    }
}
