//! A requirement says which versions of something will do. It is stored as it was written.

use std::{cmp::Ordering, fmt};

use serde::{Deserialize, Serialize};

use super::{
    range::{self, Comparison, Term},
    version::Version,
};

/// The default requirement allows every version.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "WrittenForm", into = "WrittenForm")]
pub struct Requirement {
    written: WrittenForm,
    /// A version must meet all the terms of any one of these, unless every version is allowed.
    alternatives: Vec<Vec<Term>>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum WrittenForm {
    #[default]
    Any,
    Range(String),
    OneOf(Vec<String>),
}

impl Requirement {
    pub fn one_of(versions: Vec<String>) -> Self {
        let alternatives = versions
            .iter()
            .map(|text| vec![Term::Exact(Version::new(text))])
            .collect();
        Self {
            written: WrittenForm::OneOf(versions),
            alternatives,
        }
    }

    /// Parses a range. The error says what is wrong with it.
    pub fn parse_range(text: &str) -> Result<Self, String> {
        if matches!(text.trim(), "" | "*") {
            return Ok(Self::default());
        }
        Ok(Self {
            written: WrittenForm::Range(text.trim().to_owned()),
            alternatives: range::parse(text)?,
        })
    }

    pub fn is_any(&self) -> bool {
        self.written == WrittenForm::Any
    }

    /// Returns whether every alternative contradicts itself, as `>=2 <1` and `1.2 1.3` do.
    pub fn is_impossible(&self) -> bool {
        let alternatives = &self.alternatives;
        !alternatives.is_empty() && alternatives.iter().all(|terms| is_contradictory(terms))
    }

    /// Returns the one version that it allows, if that is how it is written.
    pub fn exact(&self) -> Option<&str> {
        let [terms] = self.alternatives.as_slice() else {
            return None;
        };
        let [Term::Exact(version)] = terms.as_slice() else {
            return None;
        };
        Some(version.as_str())
    }

    /// Returns whether the version `id` will do. `ordered` is that version's `semver` if it has
    /// one, and otherwise `id` again.
    pub fn matches(&self, id: &Version, ordered: &Version) -> bool {
        self.matches_by(id, ordered, &|bound| Some(ordered.compare(bound)))
    }

    /// Does as [`Self::matches`] does, but asks `compare` how the version stands to a bound. A
    /// bound for which that returns `None` is not met.
    pub fn matches_by(
        &self,
        id: &Version,
        ordered: &Version,
        compare: &dyn Fn(&Version) -> Option<Ordering>,
    ) -> bool {
        if self.is_any() {
            return true;
        }
        self.alternatives
            .iter()
            .any(|terms| terms.iter().all(|term| is_met(term, id, ordered, compare)))
    }

    /// Returns the same requirement over Java's major numbers.
    pub fn for_java(&self) -> Self {
        let alternatives = self
            .alternatives
            .iter()
            .map(|terms| terms.iter().map(to_java_term).collect())
            .collect();
        Self {
            written: self.written.clone(),
            alternatives,
        }
    }
}

fn is_met(
    term: &Term,
    id: &Version,
    ordered: &Version,
    compare: &dyn Fn(&Version) -> Option<Ordering>,
) -> bool {
    match term {
        Term::Exact(named) => is_named(id, named) || is_named(ordered, named),
        Term::Not(named) => !is_named(id, named) && !is_named(ordered, named),
        Term::Bound(comparison, bound) => {
            compare(bound).is_some_and(|order| comparison.accepts(order))
        }
        Term::Prefix { prefix, length } => ordered.shares_prefix(prefix, *length),
    }
}

/// Returns whether `version` is the one that a term names. If the term names a build after a `+`,
/// only that very text will do.
fn is_named(version: &Version, named: &Version) -> bool {
    version == named || (!named.as_str().contains('+') && version.compare(named).is_eq())
}

/// Returns whether a lower bound lies above an upper bound. Only numbered versions count, because
/// the others cannot be ordered here.
fn is_contradictory(terms: &[Term]) -> bool {
    let highest_lower_bound = terms
        .iter()
        .filter_map(lower_bound)
        .filter(|bound| bound.is_numbered())
        .max_by(|left, right| left.compare(right));
    let Some(lower) = highest_lower_bound else {
        return false;
    };
    terms
        .iter()
        .filter_map(upper_bound)
        .any(|upper| upper.is_numbered() && lower.compare(upper).is_gt())
}

fn lower_bound(term: &Term) -> Option<&Version> {
    match term {
        Term::Exact(bound) | Term::Bound(Comparison::Above | Comparison::AtLeast, bound) => {
            Some(bound)
        }
        _ => None,
    }
}

fn upper_bound(term: &Term) -> Option<&Version> {
    match term {
        Term::Exact(bound) | Term::Bound(Comparison::Below | Comparison::AtMost, bound) => {
            Some(bound)
        }
        _ => None,
    }
}

fn to_java_term(term: &Term) -> Term {
    match term {
        Term::Exact(version) => Term::Exact(version.java_major()),
        Term::Not(version) => Term::Not(version.java_major()),
        Term::Bound(comparison, bound) => Term::Bound(*comparison, bound.java_major()),
        Term::Prefix { prefix, length } => Term::Prefix {
            prefix: prefix.java_major(),
            length: (*length).min(1),
        },
    }
}

impl TryFrom<WrittenForm> for Requirement {
    type Error = String;

    fn try_from(written: WrittenForm) -> Result<Self, String> {
        match written {
            WrittenForm::Any => Ok(Self::default()),
            WrittenForm::Range(text) => Self::parse_range(&text),
            WrittenForm::OneOf(versions) => Ok(Self::one_of(versions)),
        }
    }
}

impl From<Requirement> for WrittenForm {
    fn from(requirement: Requirement) -> Self {
        requirement.written
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.written {
            WrittenForm::Any => Ok(()),
            WrittenForm::Range(text) => f.write_str(text),
            WrittenForm::OneOf(versions) => f.write_str(&versions.join(" or ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prop_assert_eq, proptest};

    use super::*;

    /// These patterns generate texts that are often nearly a range or a version.
    const SHORT_RANGE: &str = "[0-9a.x*<>=~^!| ,+é-]{0,12}";
    const RANGE_WITH_HUGE_NUMBERS: &str =
        r"([<>=~^!]=?|\|\|| - |[ ,.x*+é-]|[0-9]|18446744073709551615|4294967295|rc){0,8}";
    const VERSION_WITH_HUGE_NUMBERS: &str = r"([0-9]|18446744073709551616|[.+_wé-]|rc|pre){0,8}";

    fn parse(text: &str) -> Requirement {
        Requirement::parse_range(text).unwrap()
    }

    fn allows(range: &str, version: &str) -> bool {
        let version = Version::new(version);
        parse(range).matches(&version, &version)
    }

    #[test]
    fn only_a_range_that_contradicts_itself_is_impossible() {
        for range in [">=2 <1", "1.2 1.3", "2 - 1", "1.2 >1.4"] {
            assert!(parse(range).is_impossible(), "{range}");
        }
        for range in ["*", "1.2", ">=1 <=1", ">=2 <1 || 3", ">=23w31a <1.21"] {
            assert!(!parse(range).is_impossible(), "{range}");
        }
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
        for (range, allowed, refused) in cases {
            for version in allowed {
                assert!(allows(range, version), "{range} refuses {version}");
            }
            for version in refused {
                assert!(!allows(range, version), "{range} allows {version}");
            }
        }
    }

    #[test]
    fn java_one_eight_is_eight() {
        let eight = Version::new("1.8.0_392").java_major();
        let ranges = ["1.8", "8", ">=1.7", ">=17"];

        let allowed = ranges.map(|range| parse(range).for_java().matches(&eight, &eight));

        assert_eq!(allowed, [true, true, true, false]);
    }

    proptest! {
        #![proptest_config(crate::engine::seeded(512))]
        #[test]
        fn any_range_is_refused_or_survives_being_stored(text in SHORT_RANGE) {
            if let Ok(range) = Requirement::parse_range(&text) {
                let stored = serde_json::to_string(&range).unwrap();
                prop_assert_eq!(serde_json::from_str::<Requirement>(&stored).unwrap(), range);
            }
        }

        #[test]
        fn no_range_or_version_causes_a_panic(
            range in RANGE_WITH_HUGE_NUMBERS,
            version in VERSION_WITH_HUGE_NUMBERS,
        ) {
            let version = Version::new(&version);
            let other = Version::new(&range);
            prop_assert_eq!(version.compare(&other), other.compare(&version).reverse());
            if let Ok(range) = Requirement::parse_range(&range) {
                let java = version.java_major();
                range.matches(&version, &version);
                range.for_java().matches(&java, &java);
            }
        }
    }
}
