//! This file parses the text of a version range, such as `>=1.2 <2 || 3.x`.
//!
//! A bare version such as `1.6.4` means exactly that one.

use std::cmp::Ordering;

use super::version::{self, Version};

/// A term is one condition on a version.
#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    Exact(Version),
    Not(Version),
    Bound(Comparison, Version),
    /// The release starts with the first `length` segments of `prefix`.
    Prefix {
        prefix: Version,
        length: usize,
    },
}

/// This says how a version must stand to a bound.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Comparison {
    Above,
    AtLeast,
    Below,
    AtMost,
}

impl Comparison {
    /// Returns whether a version is allowed that has this `order` when compared with the bound.
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Above => order.is_gt(),
            Self::AtLeast => order.is_ge(),
            Self::Below => order.is_lt(),
            Self::AtMost => order.is_le(),
        }
    }
}

/// Returns the terms of each alternative that `||` separates. The error says what is wrong.
pub fn parse(text: &str) -> Result<Vec<Vec<Term>>, String> {
    text.split("||").map(parse_alternative).collect()
}

fn parse_alternative(text: &str) -> Result<Vec<Term>, String> {
    let mut words = text
        .split([' ', ',', '\t'])
        .filter(|word| !word.is_empty())
        .peekable();
    let mut terms = Vec::new();
    while let Some(word) = words.next() {
        let operator_end = word.find(|c| !"<>=!~^".contains(c)).unwrap_or(word.len());
        let (operator, mut operand) = word.split_at(operator_end);
        if operand.is_empty() {
            // A space may stand between an operator and its version.
            operand = words.next().unwrap_or_default();
        }
        check_operand(word, operand)?;

        let is_bare_version = operator.is_empty() && wildcard_position(operand).is_none();
        if is_bare_version && words.next_if_eq(&"-").is_some() {
            let upper = words.next().ok_or("`-` needs a version after it")?;
            terms.push(Term::Bound(Comparison::AtLeast, Version::new(operand)));
            terms.push(Term::Bound(Comparison::AtMost, Version::new(upper)));
        } else {
            terms.extend(parse_operation(operator, operand)?);
        }
    }
    if terms.is_empty() {
        return Err("`||` needs a range on each side".into());
    }
    Ok(terms)
}

/// Fails unless `operand`, which is or follows the end of `word`, can be a version.
fn check_operand(word: &str, operand: &str) -> Result<(), String> {
    if operand.starts_with(['[', '(']) {
        return Err("Maven's ranges in brackets are not read".into());
    }
    let has_version = operand.contains(|c: char| c.is_alphanumeric() || c == '*');
    if !has_version || operand.starts_with(['<', '>', '=']) {
        return Err(format!("`{word}` needs a version after it, as in `>=1.2`"));
    }
    Ok(())
}

/// Returns the terms that an operator and its version stand for.
fn parse_operation(operator: &str, operand: &str) -> Result<Vec<Term>, String> {
    let version = version_before_wildcard(operand);
    let terms = match operator {
        "" | "=" | "==" => match wildcard_position(operand) {
            Some(length) => vec![Term::Prefix {
                prefix: version,
                length,
            }],
            None => vec![Term::Exact(version)],
        },
        "!=" => vec![Term::Not(Version::new(operand))],
        ">=" => vec![Term::Bound(Comparison::AtLeast, version)],
        "<=" => vec![Term::Bound(Comparison::AtMost, version)],
        ">" => vec![Term::Bound(Comparison::Above, version)],
        "<" => vec![Term::Bound(Comparison::Below, version)],
        "~" => at_least_with_prefix(operand, tilde_prefix_length(operand)),
        "^" => at_least_with_prefix(operand, caret_prefix_length(operand)),
        _ => return Err(format!("`{operator}` is not one of = != < <= > >= ~ ^")),
    };
    Ok(terms)
}

/// Returns the terms for `operand` and the later versions that share its first `length` segments.
/// A wildcard ends that prefix early.
fn at_least_with_prefix(operand: &str, length: usize) -> Vec<Term> {
    let prefix = version_before_wildcard(operand);
    let length = match wildcard_position(operand) {
        Some(wildcard) => length.min(wildcard),
        None => length,
    };
    vec![
        Term::Bound(Comparison::AtLeast, prefix.clone()),
        Term::Prefix { prefix, length },
    ]
}

/// Returns how many segments `~` fixes, which is the first two.
fn tilde_prefix_length(operand: &str) -> usize {
    version::release_as_written(operand).len().min(2)
}

/// Returns how many segments `^` fixes, which is all up to and including the first that is not 0.
fn caret_prefix_length(operand: &str) -> usize {
    let segments = version::release_as_written(operand);
    match segments.iter().position(|segment| !segment.is_zero()) {
        Some(index) => index + 1,
        None => segments.len(),
    }
}

/// Returns how many dotted parts come before the first wildcard, which is 2 for `1.16.x`.
fn wildcard_position(operand: &str) -> Option<usize> {
    operand
        .split('.')
        .position(|part| matches!(part, "x" | "X" | "*"))
}

/// Returns `1.16` for `1.16.x`, and the whole version if it has no wildcard.
fn version_before_wildcard(operand: &str) -> Version {
    let Some(length) = wildcard_position(operand) else {
        return Version::new(operand);
    };
    let parts: Vec<_> = operand.split('.').take(length).collect();
    Version::new(&parts.join("."))
}
