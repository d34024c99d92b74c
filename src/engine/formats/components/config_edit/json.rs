//! This module edits the members of a JSON object, or of an object directly inside it.
//!
//! The parser only supplies byte ranges; the file is never written back from a tree.

use std::iter;

use jsonc_parser::{
    CollectOptions, ParseOptions,
    ast::{Object, ObjectProp, Value},
    common::Ranged,
    tokens::Token,
};

use super::{
    address::{Address, sections_named},
    bytes::{self, Span},
    edit_error::EditError,
};

struct Document<'a> {
    text: &'a str,
    root: Object<'a>,
    comma_positions: Vec<usize>,
}

impl<'a> Document<'a> {
    fn parse(text: &'a str) -> Result<Self, EditError> {
        let collect = CollectOptions {
            tokens: true,
            ..CollectOptions::default()
        };
        let options = ParseOptions {
            allow_missing_commas: false,
            ..ParseOptions::default()
        };
        let parsed = jsonc_parser::parse_to_ast(text, &collect, &options).map_err(|error| {
            let line = error.line_display();
            EditError::Syntax(format!("the JSON is malformed on line {line}"))
        })?;
        let Some(Value::Object(root)) = parsed.value else {
            let why = "the file does not hold a JSON object";
            return Err(EditError::Syntax(why.into()));
        };
        let tokens = parsed.tokens.unwrap_or_default();
        let comma_positions = tokens
            .iter()
            .filter(|found| found.token == Token::Comma)
            .map(|comma| comma.range.start)
            .collect();
        Ok(Self {
            text,
            root,
            comma_positions,
        })
    }

    /// Returns the object called `name`, or the root if there is no name.
    fn section(&self, name: Option<&str>) -> Result<Option<&Object<'a>>, EditError> {
        let Some(name) = name else {
            return Ok(Some(&self.root));
        };
        let members = self
            .root
            .properties
            .iter()
            .map(|member| (member.name.as_str().as_bytes(), &member.value));
        match sections_named(members, name).pop() {
            Some(Value::Object(object)) => Ok(Some(object)),
            Some(_) => Err(EditError::NotASection),
            None => Ok(None),
        }
    }

    fn value_text(&self, value: &Value) -> String {
        match value {
            Value::StringLit(string) => string.value.to_string(),
            Value::NullKeyword(_) => String::new(),
            other => self.text[span_of(other)].to_owned(),
        }
    }

    /// Returns the line break and indentation that lead up to `member`.
    fn space_before(&self, member: &ObjectProp) -> Span {
        let before = &self.text[..member.start()];
        let blanks_start = before.trim_ascii_end().len();
        let blanks = &before[blanks_start..];
        let line_break = blanks.rfind("\r\n").or(blanks.rfind('\n'));
        blanks_start + line_break.unwrap_or(0)..before.len()
    }

    /// Adds a member at the end of `object`, laid out like the one before it.
    fn add_member(&self, file: &[u8], object: &Object, name: &str, value: &str) -> Vec<u8> {
        let member = format!("{}: {value}", quote(name));
        let Some(last) = object.properties.last() else {
            let after_brace = object.start() + 1;
            return bytes::replace(file, after_brace..after_brace, &member);
        };
        let space = &self.text[self.space_before(last)];
        bytes::replace(file, last.end()..last.end(), &format!(",{space}{member}"))
    }

    /// Returns the comma that goes with `member`: the one after it, or else the one before it.
    fn comma_of(&self, object: &Object, member: &ObjectProp) -> Option<usize> {
        let next_start = object
            .properties
            .iter()
            .map(Ranged::start)
            .find(|&start| start > member.start())
            .unwrap_or(object.end());
        self.last_comma_in(member.end()..next_start)
            .or_else(|| self.last_comma_in(object.start()..member.start()))
    }

    fn last_comma_in(&self, span: Span) -> Option<usize> {
        let mut positions = self.comma_positions.iter().copied();
        positions.rfind(|position| span.contains(position))
    }

    /// Returns the range of `member` and of the space before it. A line break there may be what
    /// ends a comment, and then it stays unless another follows the member.
    fn span_to_remove(&self, member: &ObjectProp) -> Span {
        let space = self.space_before(member);
        let previous_line = self.text[..space.start].rsplit('\n').next();
        let space_ends_comment = self.text[space.clone()].contains('\n')
            && previous_line.is_some_and(|line| line.contains("//"));
        let after = self.text[member.end()..].trim_start_matches([',', ' ', '\t']);
        if space_ends_comment && !after.starts_with(['\r', '\n']) {
            space.end..member.end()
        } else {
            space.start..member.end()
        }
    }
}

pub fn key_of(line: &[u8]) -> Option<String> {
    let (name, rest) = line.split_at(bytes::quoted_length(line)?);
    if !rest.trim_ascii_start().starts_with(b":") {
        return None;
    }
    serde_json::from_slice(name).ok()
}

pub fn get(file: &[u8], address: Address) -> Result<Option<String>, EditError> {
    let text = same_length_text(file);
    let document = Document::parse(&text)?;
    let Some(object) = document.section(address.section)? else {
        return Ok(None);
    };
    let member = find_member(object, address.key);
    Ok(member.map(|member| document.value_text(&member.value)))
}

pub fn set(file: &[u8], address: Address, value: &str) -> Result<Vec<u8>, EditError> {
    let text = same_length_text(file);
    let document = Document::parse(&text)?;
    let is_boolean = matches!(value, "true" | "false");
    let literal = if is_boolean {
        value.to_owned()
    } else {
        quote(value)
    };
    let Some(object) = document.section(address.section)? else {
        let name = address.section.unwrap_or_default();
        let section = format!("{{ {}: {literal} }}", quote(address.key));
        return Ok(document.add_member(file, &document.root, name, &section));
    };
    let Some(member) = find_member(object, address.key) else {
        return Ok(document.add_member(file, object, address.key, &literal));
    };
    let old = &member.value;
    if !is_boolean && document.value_text(old) == value {
        return Ok(file.to_vec());
    }
    match old {
        Value::Object(_) | Value::Array(_) => Err(EditError::NotAValue),
        Value::NumberLit(_) if is_number(value) => Ok(bytes::replace(file, span_of(old), value)),
        _ => Ok(bytes::replace(file, span_of(old), &literal)),
    }
}

pub fn remove(file: &[u8], address: Address) -> Result<Vec<u8>, EditError> {
    let text = same_length_text(file);
    let document = Document::parse(&text)?;
    let Some(object) = document.section(address.section)? else {
        return Ok(file.to_vec());
    };
    let Some(member) = find_member(object, address.key) else {
        return Ok(file.to_vec());
    };
    let removed = document.span_to_remove(member);
    let comma = document.comma_of(object, member);
    let mut edited = Vec::new();
    for (position, &byte) in file.iter().enumerate() {
        if !removed.contains(&position) && Some(position) != comma {
            edited.push(byte);
        }
    }
    Ok(edited)
}

/// Returns the last member called `key`, because readers take the last of two with one name.
fn find_member<'o, 'a>(object: &'o Object<'a>, key: &str) -> Option<&'o ObjectProp<'a>> {
    object
        .properties
        .iter()
        .rfind(|member| member.name.as_str() == key)
}

fn span_of(value: &Value) -> Span {
    value.start()..value.end()
}

fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn is_number(text: &str) -> bool {
    text.parse::<serde_json::Number>().is_ok()
}

/// Returns `file` with a `?` for each byte that is not UTF-8, so that the parser's ranges fit it.
fn same_length_text(file: &[u8]) -> String {
    let mut text = String::with_capacity(file.len());
    for chunk in file.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(iter::repeat_n('?', chunk.invalid().len()));
    }
    text
}
