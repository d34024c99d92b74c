//! These functions write a name in the form that suits its place: a folder, a command or a message.

use std::{env, path::Path};

use sha2::{Digest, Sha256};

use super::humanize::join;

const MAX_SLUG_WORDS_LENGTH: usize = 40;
const SLUG_HASH_DIGITS: usize = 8;

/// Returns a plain ASCII folder name that belongs to `name` alone. Stored data depends on it, so
/// it must never change.
pub fn slug(name: &str) -> String {
    let words = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    let mut words = join(words, "-").to_ascii_lowercase();
    words.truncate(MAX_SLUG_WORDS_LENGTH);
    let words = words.trim_end_matches('-');

    let mut hash = hex::encode(Sha256::digest(name));
    hash.truncate(SLUG_HASH_DIGITS);
    if words.is_empty() {
        hash
    } else {
        format!("{words}-{hash}")
    }
}

/// Returns `word` as it would be typed in a shell. The result is only for display: we never hand
/// it to a shell.
pub fn quote(word: &str) -> String {
    if !word.is_empty() && word.chars().all(needs_no_quotes) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn needs_no_quotes(c: char) -> bool {
    c.is_ascii_alphanumeric() || "-_./=:,+@%".contains(c)
}

/// Formats a path with the home folder written as `~`, unless the home folder is `/`.
pub fn path(path: &Path) -> String {
    let home = env::home_dir().filter(|home| home.parent().is_some());
    match home.and_then(|home| path.strip_prefix(home).ok()) {
        Some(rest) if rest.as_os_str().is_empty() => "~".to_owned(),
        Some(rest) => format!("~/{}", rest.display()),
        None => path.display().to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folder_names_never_change_between_releases() {
        assert_eq!(slug("abc"), "abc-ba7816bf");
        assert!(slug("Kite Rally · 2020").starts_with("kite-rally-2020-"));
        assert_ne!(slug("凧"), slug("蛇"));
    }
}
