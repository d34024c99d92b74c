//! A key that a format does not know gets a warning, which names the key that was probably meant.

use super::node::Node;
use crate::engine::text;

/// People write these keys for each other, though they are spelt nothing alike.
const CONFUSED_KEYS: [[&str; 2]; 7] = [
    ["src", "source"],
    ["dest", "destination"],
    ["step", "type"],
    ["if", "when"],
    ["if", "condition"],
    ["options", "choices"],
    ["name", "title"],
];
const MIN_ABBREVIATION_LENGTH: usize = 3;

impl<'a> Node<'a> {
    /// Returns a "did you mean" remedy if one of the object's keys looks like a misspelling of one
    /// of `wanted`.
    pub fn suggest_key(self, wanted: &[&str]) -> Option<String> {
        for (written, _) in self.properties() {
            if !wanted.contains(&written)
                && let Some(key) = intended_key(written, wanted)
            {
                return Some(format!("did you mean `{key}` where it says `{written}`?"));
            }
        }
        None
    }

    /// Returns a warning for each key that is not `known`.
    pub fn unknown_keys(self, known: &[&str]) -> Vec<String> {
        self.unknown_members(known)
            .map(|(_, member)| member.unknown_key(known))
            .collect()
    }

    /// Returns the warning that this member's key is not one of `known`.
    pub fn unknown_key(self, known: &[&str]) -> String {
        let key = self.key_name().unwrap_or_default();
        let suggestion =
            intended_key(key, known).or_else(|| text::nearest(key, known.iter().copied()));
        let message = match suggestion {
            Some(name) => format!("unknown key `{key}`; did you mean `{name}`?"),
            None => {
                let known = known.join(", ");
                format!("unknown key `{key}` is ignored; the keys here are: {known}")
            }
        };
        self.key_warning(message)
    }

    /// Returns a warning for each key that looks like a misspelling of a `known` key that is
    /// absent. This is for objects in which a format allows any further key.
    pub fn misspelt_keys(self, known: &[&str]) -> Vec<String> {
        let mut warnings = Vec::new();
        for (key, member) in self.unknown_members(known) {
            let intended = known
                .iter()
                .find(|name| is_likely_misspelling(key, name) && self.get(name).is_none());
            if let Some(name) = intended {
                warnings.push(member.unknown_key(&[name]));
            }
        }
        warnings
    }

    /// Returns the members that are not `known`. Keys that start with `_` or `$` are comments.
    fn unknown_members(self, known: &[&str]) -> impl Iterator<Item = (&'a str, Self)> {
        self.properties()
            .filter(|(key, _)| !known.contains(key) && !key.starts_with(['_', '$']))
    }
}

/// Returns the first of `candidates` that `written` is likely a misspelling of.
fn intended_key<'k>(written: &str, candidates: &[&'k str]) -> Option<&'k str> {
    candidates
        .iter()
        .copied()
        .find(|candidate| is_likely_misspelling(written, candidate))
}

/// Tells whether `written` was likely meant as `wanted`, and is not just another key of its family.
fn is_likely_misspelling(written: &str, wanted: &str) -> bool {
    if written == wanted {
        return false;
    }
    is_abbreviation(written, wanted)
        || text::is_likely_typo(written, wanted)
        || are_often_confused(written, wanted)
}

/// Tells whether `written` is the start of `wanted`, or its last words.
fn is_abbreviation(written: &str, wanted: &str) -> bool {
    if written.len() < MIN_ABBREVIATION_LENGTH {
        return false;
    }
    let is_last_words = wanted
        .strip_suffix(written)
        .is_some_and(|start| start.ends_with(['_', '-']));
    wanted.starts_with(written) || is_last_words
}

fn are_often_confused(first: &str, second: &str) -> bool {
    CONFUSED_KEYS
        .iter()
        .any(|pair| pair.contains(&first) && pair.contains(&second))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_of_the_same_family_is_no_misspelling() {
        for (written, wanted) in [
            ("url", "source_url"),
            ("dir", "directory"),
            ("type", "step"),
        ] {
            assert!(is_likely_misspelling(written, wanted), "{written}");
        }
        for (written, wanted) in [
            ("source_type", "source_url"),
            ("new_setting_value", "setting_name"),
            ("serverSteps", "clientSteps"),
            ("local-tests", "local"),
            ("id", "to"),
        ] {
            assert!(!is_likely_misspelling(written, wanted), "{written}");
        }
    }
}
