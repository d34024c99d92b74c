//! This module finds `$NAME` and `${NAME}` as `envsubst` does. Any other `$` is plain text.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Text(&'a str),
    /// This holds the name, and then the reference as it is written.
    Variable(&'a str, &'a str),
}

/// Returns whether all of `text` is a valid name for a variable.
pub fn is_name(text: &str) -> bool {
    !text.is_empty() && leading_name(text) == text
}

/// Returns the name that `text` starts with, which is empty if there is none.
fn leading_name(text: &str) -> &str {
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        return "";
    }
    let end = text
        .find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .unwrap_or(text.len());
    &text[..end]
}

/// Returns the name in the `{NAME}` that `text` starts with.
fn leading_braced_name(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('{')?;
    let name = leading_name(inside);
    inside[name.len()..].starts_with('}').then_some(name)
}

/// Splits `text` into references and the text around them, which may be empty.
pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut rest = text;
    while let Some(dollar) = rest.find('$') {
        tokens.push(Token::Text(&rest[..dollar]));
        let after_dollar = &rest[dollar + 1..];
        let (name, punctuation) = match leading_braced_name(after_dollar) {
            Some(name) => (name, "${}"),
            None => (leading_name(after_dollar), "$"),
        };
        let end = dollar + punctuation.len() + name.len();
        let written = &rest[dollar..end];
        if name.is_empty() {
            tokens.push(Token::Text(written));
        } else {
            tokens.push(Token::Variable(name, written));
        }
        rest = &rest[end..];
    }
    tokens.push(Token::Text(rest));
    tokens
}

/// Replaces each reference once. `look_up` is given the name and the reference as it is written.
pub fn expand<E>(
    text: &str,
    mut look_up: impl FnMut(&str, &str) -> Result<String, E>,
) -> Result<String, E> {
    let mut expanded = String::new();
    for token in tokens(text) {
        match token {
            Token::Text(text) => expanded.push_str(text),
            Token::Variable(name, written) => expanded.push_str(&look_up(name, written)?),
        }
    }
    Ok(expanded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_names_are_replaced_and_only_once() {
        let expanded = expand("$A_1/${A}b $5 $(x) ${A:-b} ${} $$A$", |name, _| {
            Ok::<_, ()>(format!("<${name}>"))
        });

        assert_eq!(expanded.unwrap(), "<$A_1>/<$A>b $5 $(x) ${A:-b} ${} $<$A>$");
    }
}
