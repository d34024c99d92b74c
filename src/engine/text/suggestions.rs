//! These functions guess which name was meant when a user or a recipe gives an unknown one.

/// Only the start of a longer text is compared, which bounds the time that a comparison takes.
const MAX_COMPARED_CHARS: usize = 200;
/// Similarity runs from 0, for nothing in common, to 1, for the same text.
const MIN_SIMILARITY: f64 = 0.55;

/// Returns the valid name that `typed` was most likely meant to be. Of names that are equally
/// close, it returns the last.
pub fn nearest<'a>(typed: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let typed: String = typed.chars().take(MAX_COMPARED_CHARS).collect();
    let mut best_name = None;
    let mut best_similarity = MIN_SIMILARITY;
    for name in valid {
        let similarity = strsim::normalized_damerau_levenshtein(&typed, &name.to_lowercase());
        if similarity >= best_similarity {
            best_name = Some(name);
            best_similarity = similarity;
        }
    }
    best_name
}

/// Returns whether `typed` differs from `name` only in letter case and a few typos. The longer
/// the name is, the more typos are allowed.
pub fn is_likely_typo(typed: &str, name: &str) -> bool {
    let max_typos = match name.len() {
        0..=2 => 0,
        3..=7 => 1,
        _ => 2,
    };
    typed.len().abs_diff(name.len()) <= max_typos
        && strsim::damerau_levenshtein(&typed.to_lowercase(), &name.to_lowercase()) <= max_typos
}

/// Returns the remedy for a name that is not one of `valid`.
pub fn suggest<'a>(typed: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let valid: Vec<_> = valid.into_iter().collect();
    if valid.is_empty() {
        return "there are none to choose from".to_owned();
    }
    let choices = valid.join(", ");
    match nearest(typed, valid) {
        Some(name) => format!("did you mean `{name}`? The choices are: {choices}"),
        None => format!("use one of: {choices}"),
    }
}
