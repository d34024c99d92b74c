//! The last segment of a release's address or of a local path may be a pattern, in which `*`
//! stands for any text. No other character is special.

pub fn is_pattern(name: &str) -> bool {
    name.contains('*')
}

/// Returns whether all of `name` matches `pattern`.
pub fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let first = pieces.next().unwrap_or_default();
    let Some(mut rest) = name.strip_prefix(first) else {
        return false;
    };
    let Some(last) = pieces.next_back() else {
        return rest.is_empty();
    };
    for piece in pieces {
        let Some((_, after)) = rest.split_once(piece) else {
            return false;
        };
        rest = after;
    }
    rest.ends_with(last)
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_pattern_matches_the_whole_name() {
        assert!(matches("h-*-x.zip", "h-1-2-x.zip"));
        assert!(matches("*", ""));
        assert!(matches("a.zip", "a.zip"));
        assert!(!matches("*.zip", "x.zip.sha256"));
        assert!(!matches("a*a", "a"));
        assert!(!matches("a.zip", "a.zips"));
    }
}
