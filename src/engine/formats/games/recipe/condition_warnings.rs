//! This module finds conditions that are valid, but unlikely to mean what their author meant.

use super::{
    spec::SpecArg,
    template::{Axis, Condition, Template, TemplatePart},
};
use crate::engine::text;

/// An author who writes one of these as the whole condition means it never to change.
const DELIBERATE_CONSTANTS: [&str; 5] = ["", "true", "false", "0", "1"];

/// Returns a warning about the most likely mistake in `condition`, if it seems to have one.
pub fn likely_mistake(
    condition: &Condition,
    args: &[SpecArg],
    versions: &[String],
) -> Option<String> {
    for sign in ["&&", "||"] {
        if has_plain_text(condition, sign) {
            return Some(format!(
                "`{sign}` is plain text here; an `if` makes one comparison"
            ));
        }
    }
    if let Condition::Truthy(value) = condition {
        if has_single_equals_sign(condition) {
            let warning = "`=` is plain text here, so this is always true; compare with `==`";
            return Some(warning.into());
        }
        if let Some(literal) = value.literal()
            && DELIBERATE_CONSTANTS.contains(&literal.trim())
        {
            return None;
        }
    }
    let sides = condition.sides();
    let is_constant = sides.iter().all(|side| side.literal().is_some());
    // The template's parser has already warned of a `$` that is not a reference.
    if is_constant && !has_plain_text(condition, "$") {
        let warning =
            "this `if` refers to nothing, so it never changes; write an arg as `${args.NAME}`";
        return Some(warning.into());
    }
    match condition {
        Condition::Truthy(_) => None,
        Condition::Compare { left, right, .. } => never_equal_warning(left, right, args, versions)
            .or_else(|| never_equal_warning(right, left, args, versions)),
    }
}

/// Returns whether `sign` occurs in the condition outside its operator and its references.
fn has_plain_text(condition: &Condition, sign: &str) -> bool {
    condition
        .sides()
        .into_iter()
        .flat_map(Template::parts)
        .any(|part| matches!(part, TemplatePart::Text(text) if text.contains(sign)))
}

fn has_single_equals_sign(condition: &Condition) -> bool {
    has_plain_text(condition, "=")
        && !has_plain_text(condition, ">=")
        && !has_plain_text(condition, "<=")
}

/// Returns a warning if `reference` is a choice or the version, and can never equal `value`.
fn never_equal_warning(
    reference: &Template,
    value: &Template,
    args: &[SpecArg],
    versions: &[String],
) -> Option<String> {
    let value = value.literal()?.trim();
    let (name, possible_values): (&str, Vec<&str>) = match only_part(reference)? {
        TemplatePart::Arg(name) => {
            let arg = args.iter().find(|arg| arg.name == *name)?;
            (name, arg.values().collect())
        }
        TemplatePart::Selected {
            axis: Axis::Version,
            variable: None,
        } => ("version", versions.iter().map(String::as_str).collect()),
        _ => return None,
    };
    if possible_values.is_empty() || possible_values.iter().any(|known| known.trim() == value) {
        return None;
    }
    let hint = text::suggest(value, possible_values);
    Some(format!("`{name}` is never `{value}`; {hint}"))
}

/// Returns the template's part, if it has exactly one beside white space.
fn only_part(template: &Template) -> Option<&TemplatePart> {
    let parts: Vec<_> = template
        .parts()
        .iter()
        .filter(|part| !is_blank(part))
        .collect();
    match parts[..] {
        [part] => Some(part),
        _ => None,
    }
}

fn is_blank(part: &TemplatePart) -> bool {
    matches!(part, TemplatePart::Text(text) if text.trim().is_empty())
}
