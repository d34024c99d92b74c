//! Members of a JSON object, or of an object directly inside it.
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
    Address, Problem,
    bytes::{self, Span},
    named,
};

struct Document<'a> {
    text: &'a str,
    root: Object<'a>,
    commas: Vec<usize>,
}

impl<'a> Document<'a> {
    fn parse(text: &'a str) -> Result<Self, Problem> {
        let collect = CollectOptions {
            tokens: true,
            ..CollectOptions::default()
        };
        let options = ParseOptions {
            allow_missing_commas: false,
            ..ParseOptions::default()
        };
        let parsed = jsonc_parser::parse_to_ast(text, &collect, &options).map_err(|error| {
            Problem::Syntax(format!(
                "the JSON is malformed on line {}",
                error.line_display()
            ))
        })?;
        let Some(Value::Object(root)) = parsed.value else {
            return Err(Problem::Syntax(
                "the file does not hold a JSON object".into(),
            ));
        };
        let commas = parsed
            .tokens
            .into_iter()
            .flatten()
            .filter(|found| found.token == Token::Comma);
        Ok(Self {
            text,
            root,
            commas: commas.map(|comma| comma.range.start).collect(),
        })
    }

    fn section(&self, name: Option<&str>) -> Result<Option<&Object<'a>>, Problem> {
        let Some(name) = name else {
            return Ok(Some(&self.root));
        };
        let members = self.root.properties.iter();
        match named(
            members.map(|member| (member.name.as_str().as_bytes(), &member.value)),
            name,
        )
        .pop()
        {
            Some(Value::Object(object)) => Ok(Some(object)),
            Some(_) => Err(Problem::NotASection),
            None => Ok(None),
        }
    }

    fn read(&self, value: &Value) -> String {
        match value {
            Value::StringLit(string) => string.value.to_string(),
            Value::NullKeyword(_) => String::new(),
            other => self.text[span(other)].to_owned(),
        }
    }

    /// The line break and indentation that lead up to a member.
    fn lead(&self, member: &ObjectProp) -> Span {
        let before = &self.text[..member.start()];
        let blanks = before.trim_ascii_end().len();
        let line_break = before[blanks..]
            .rfind("\r\n")
            .or(before[blanks..].rfind('\n'));
        blanks + line_break.unwrap_or(0)..before.len()
    }

    /// Lays the new member out like the one before it.
    fn add(&self, file: &[u8], object: &Object, name: &str, value: &str) -> Vec<u8> {
        let (at, comma, lead) = match object.properties.last() {
            Some(last) => (last.end(), ",", &self.text[self.lead(last)]),
            None => (object.start() + 1, "", ""),
        };
        bytes::replace(
            file,
            at..at,
            &format!("{comma}{lead}{}: {value}", quote(name)),
        )
    }
}

pub(super) fn key_of(line: &[u8]) -> Option<String> {
    let (name, rest) = line.split_at(bytes::quoted_length(line)?);
    serde_json::from_slice(name)
        .ok()
        .filter(|_| rest.trim_ascii_start().starts_with(b":"))
}

pub(super) fn get(file: &[u8], address: Address) -> Result<Option<String>, Problem> {
    let text = same_length_text(file);
    let document = Document::parse(&text)?;
    let found = document
        .section(address.section)?
        .and_then(|object| member(object, address.key));
    Ok(found.map(|member| document.read(&member.value)))
}

pub(super) fn set(file: &[u8], address: Address, value: &str) -> Result<Vec<u8>, Problem> {
    let text = same_length_text(file);
    let document = Document::parse(&text)?;
    let is_boolean = matches!(value, "true" | "false");
    let new = if is_boolean {
        value.to_owned()
    } else {
        quote(value)
    };
    let Some(object) = document.section(address.section)? else {
        let section = format!("{{ {}: {new} }}", quote(address.key));
        return Ok(document.add(
            file,
            &document.root,
            address.section.unwrap_or_default(),
            &section,
        ));
    };
    Ok(
        match member(object, address.key).map(|member| &member.value) {
            None => document.add(file, object, address.key, &new),
            Some(old) if !is_boolean && document.read(old) == value => file.to_vec(),
            Some(Value::Object(_) | Value::Array(_)) => return Err(Problem::NotAValue),
            Some(old @ Value::NumberLit(_)) if is_number(value) => {
                bytes::replace(file, span(old), value)
            }
            Some(old) => bytes::replace(file, span(old), &new),
        },
    )
}

pub(super) fn remove(file: &[u8], address: Address) -> Result<Vec<u8>, Problem> {
    let text = same_length_text(file);
    let document = Document::parse(&text)?;
    let Some(object) = document.section(address.section)? else {
        return Ok(file.to_vec());
    };
    let Some(member) = member(object, address.key) else {
        return Ok(file.to_vec());
    };
    let comma_in = |span: Span| {
        document
            .commas
            .iter()
            .copied()
            .rfind(|at| span.contains(at))
    };
    let next = object
        .properties
        .iter()
        .find(|other| other.start() > member.start());
    let comma = comma_in(member.end()..next.map_or(object.end(), Ranged::start))
        .or(comma_in(object.start()..member.start()));
    // The line break may be what ends a comment, so it goes only if another follows.
    let lead = document.lead(member);
    let after = text[member.end()..].trim_start_matches([',', ' ', '\t']);
    let keeps_lead = text[lead.clone()].contains('\n')
        && !after.starts_with(['\r', '\n'])
        && text[..lead.start]
            .rsplit('\n')
            .next()
            .is_some_and(|line| line.contains("//"));
    let own = if keeps_lead { lead.end } else { lead.start }..member.end();
    let kept = file
        .iter()
        .enumerate()
        .filter(|&(at, _)| !own.contains(&at) && Some(at) != comma);
    Ok(kept.map(|(_, &byte)| byte).collect())
}

/// Of two members with one name, readers take the last.
fn member<'o, 'a>(object: &'o Object<'a>, key: &str) -> Option<&'o ObjectProp<'a>> {
    object
        .properties
        .iter()
        .rfind(|member| member.name.as_str() == key)
}

fn span(value: &Value) -> Span {
    value.start()..value.end()
}

fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn is_number(text: &str) -> bool {
    text.parse::<serde_json::Number>().is_ok()
}

/// Stands `?` in for each byte that is not UTF-8, so that the parser's ranges fit the file.
fn same_length_text(file: &[u8]) -> String {
    file.utf8_chunks()
        .flat_map(|chunk| {
            chunk
                .valid()
                .chars()
                .chain(iter::repeat_n('?', chunk.invalid().len()))
        })
        .collect()
}
