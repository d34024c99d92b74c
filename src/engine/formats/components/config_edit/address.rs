//! Every syntax finds a setting by its key and section, and matches sections by the same rule.

use super::bytes;

#[derive(Clone, Copy)]
pub struct Address<'a> {
    pub key: &'a str,
    pub section: Option<&'a str>,
}

/// Returns those of `sections` whose name is `wanted`. Scripts and files disagree on letter case,
/// so it is ignored when nothing matches exactly.
pub fn sections_named<'a, T>(
    sections: impl Iterator<Item = (&'a [u8], T)>,
    wanted: &str,
) -> Vec<T> {
    let wanted_lowercase = wanted.to_lowercase();
    let mut exact = Vec::new();
    let mut in_other_case = Vec::new();
    for (name, section) in sections {
        if name == wanted.as_bytes() {
            exact.push(section);
        } else if bytes::to_text(name).to_lowercase() == wanted_lowercase {
            in_other_case.push(section);
        }
    }
    if exact.is_empty() {
        in_other_case
    } else {
        exact
    }
}
