//! `$NAME` and `${NAME}`, as `envsubst` finds them. Any other `$` is plain text.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Text(&'a str),
    /// The name, and the reference as it is written.
    Variable(&'a str, &'a str),
}

pub fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len()
}

fn name_length(text: &str) -> usize {
    let length = text
        .find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .unwrap_or(text.len());
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        0
    } else {
        length
    }
}

pub fn tokens(mut text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    while let Some(at) = text.find('$') {
        tokens.push(Token::Text(&text[..at]));
        let rest = &text[at + 1..];
        let braced = rest
            .strip_prefix('{')
            .map(|inner| inner.split_at(name_length(inner)))
            .filter(|it| it.1.starts_with('}'));
        let (name, length) = braced.map_or((&rest[..name_length(rest)], name_length(rest)), |it| {
            (it.0, it.0.len() + 2)
        });
        let written = &text[at..at + 1 + length];
        tokens.push(if name.is_empty() {
            Token::Text(written)
        } else {
            Token::Variable(name, written)
        });
        text = &rest[length..];
    }
    tokens.push(Token::Text(text));
    tokens
}

/// Replaces each reference once. `value` gets the name and the reference as written.
pub fn expand<E>(
    text: &str,
    mut value: impl FnMut(&str, &str) -> Result<String, E>,
) -> Result<String, E> {
    let piece = |token| match token {
        Token::Text(text) => Ok(text.to_owned()),
        Token::Variable(name, written) => value(name, written),
    };
    tokens(text).into_iter().map(piece).collect()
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
