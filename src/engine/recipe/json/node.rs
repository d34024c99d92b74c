//! A node is one value of a parsed recipe. Reading it as the wrong type gives an error that names
//! its key and its place.

use std::{collections::HashSet, fmt};

use jsonc_parser::{ast, common::Ranged};

use super::place::{LineIndex, Place};
use crate::engine::error::{Error, Result};

pub struct Document<'a> {
    root: ast::Value<'a>,
    lines: LineIndex<'a>,
}

/// A `Node` is one value of a [`Document`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    lines: &'a LineIndex<'a>,
    value: &'a ast::Value<'a>,
    /// A member of an object has its key here, for messages.
    key: Option<&'a ast::ObjectPropName<'a>>,
}

/// A `Shape` is what a value was expected to be.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Text,
    Flag,
    List,
    Object,
}

impl<'a> Document<'a> {
    pub(super) fn new(root: ast::Value<'a>, lines: LineIndex<'a>) -> Self {
        Self { root, lines }
    }

    pub fn root(&self) -> Node<'_> {
        Node {
            lines: &self.lines,
            value: &self.root,
            key: None,
        }
    }
}

impl Shape {
    fn description(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Flag => "true or false",
            Self::List => "a list",
            Self::Object => "an object",
        }
    }

    fn remedy(self) -> &'static str {
        match self {
            Self::Text => "write it as one string, in double quotes",
            Self::Flag => "write true or false, without quotes",
            Self::List => "put it in [ ]",
            Self::Object => "write it as { \"NAME\": VALUE, … }",
        }
    }
}

/// These methods make messages that point at the node.
impl<'a> Node<'a> {
    pub fn place(self) -> Place {
        self.lines.place_at(self.value.start())
    }

    pub fn error(self, what: impl Into<String>) -> Error {
        Error::invalid(what).at(self.place())
    }

    pub fn warning(self, what: impl fmt::Display) -> String {
        format!("{}: {what}", self.place())
    }

    /// Returns a warning that points at the node's key, or at its value if it has no key.
    pub fn key_warning(self, what: impl fmt::Display) -> String {
        match self.key {
            Some(key) => format!("{}: {what}", self.lines.place_at(key.start())),
            None => self.warning(what),
        }
    }

    /// Returns the error that the node does not have the `wanted` shape.
    pub fn expected(self, wanted: Shape) -> Error {
        let subject = match self.key_name() {
            Some(key) => format!("`{key}`"),
            None => "this".to_owned(),
        };
        let found = match self.value {
            ast::Value::StringLit(_) => "text",
            ast::Value::NumberLit(_) => "a number",
            ast::Value::BooleanLit(_) => "true or false",
            ast::Value::Object(_) => "an object",
            ast::Value::Array(_) => "a list",
            ast::Value::NullKeyword(_) => "null",
        };
        let what = format!("{subject} must be {}, not {found}", wanted.description());
        self.error(what).remedy(wanted.remedy())
    }

    pub(super) fn key_name(self) -> Option<&'a str> {
        self.key.map(ast::ObjectPropName::as_str)
    }
}

/// These methods read the node's value.
impl<'a> Node<'a> {
    pub fn is_object(self) -> bool {
        matches!(self.value, ast::Value::Object(_))
    }

    pub fn is_list(self) -> bool {
        matches!(self.value, ast::Value::Array(_))
    }

    pub fn flag(self) -> Result<bool> {
        match self.value {
            ast::Value::BooleanLit(flag) => Ok(flag.value),
            _ => Err(self.expected(Shape::Flag)),
        }
    }

    /// Returns the node's text. A number or a boolean is read as it is written.
    pub fn as_text(self) -> Option<&'a str> {
        match self.value {
            ast::Value::StringLit(text) => Some(&text.value),
            ast::Value::NumberLit(number) => Some(number.value),
            ast::Value::BooleanLit(flag) => Some(if flag.value { "true" } else { "false" }),
            _ => None,
        }
    }

    pub fn text(self) -> Result<&'a str> {
        self.as_text().ok_or_else(|| self.expected(Shape::Text))
    }

    pub fn list(self) -> Result<Vec<Self>> {
        if !self.is_list() {
            return Err(self.expected(Shape::List));
        }
        Ok(self.elements().collect())
    }

    pub fn texts(self) -> Result<Vec<String>> {
        self.list()?
            .into_iter()
            .map(|element| element.text().map(str::to_owned))
            .collect()
    }

    /// Reads one text, or a list of them.
    pub fn one_or_more(self) -> Result<Vec<String>> {
        if self.is_list() {
            self.texts()
        } else {
            Ok(vec![self.text()?.to_owned()])
        }
    }

    /// Returns the node itself, if it is an object.
    pub fn object(self) -> Result<Self> {
        if !self.is_object() {
            return Err(self.expected(Shape::Object));
        }
        Ok(self)
    }

    /// Returns an object's members in the author's order. A key given twice is an error.
    pub fn members(self) -> Result<Vec<(&'a str, Self)>> {
        let mut seen = HashSet::new();
        let mut members = Vec::new();
        for (key, node) in self.object()?.properties() {
            if !seen.insert(key) {
                let error = node.error(format!("`{key}` is given twice"));
                return Err(error.remedy("keep one"));
            }
            members.push((key, node));
        }
        Ok(members)
    }

    /// Returns the member `key`. A `null` counts as absent, and of two members the last wins.
    pub fn get(self, key: &str) -> Option<Self> {
        let (_, node) = self.properties().filter(|(name, _)| *name == key).last()?;
        match node.value {
            ast::Value::NullKeyword(_) => None,
            _ => Some(node),
        }
    }

    /// Copies the value as it is, for data that is only passed on.
    pub fn to_value(self) -> serde_json::Value {
        match self.value {
            ast::Value::StringLit(text) => text.value.as_ref().into(),
            ast::Value::NumberLit(number) => number.value.parse().unwrap_or_default(),
            ast::Value::BooleanLit(flag) => flag.value.into(),
            ast::Value::NullKeyword(_) => serde_json::Value::Null,
            ast::Value::Array(_) => self.elements().map(Self::to_value).collect(),
            ast::Value::Object(_) => self
                .properties()
                .map(|(key, node)| (key, node.to_value()))
                .collect(),
        }
    }

    /// Returns an object's keys and values as written, with any repeats. Other values have none.
    pub(super) fn properties(self) -> impl Iterator<Item = (&'a str, Self)> {
        let properties = match self.value {
            ast::Value::Object(object) => object.properties.as_slice(),
            _ => &[],
        };
        properties.iter().map(move |property| {
            let node = self.child(Some(&property.name), &property.value);
            (property.name.as_str(), node)
        })
    }

    /// Returns a list's elements. Other values have none.
    fn elements(self) -> impl Iterator<Item = Self> {
        let elements = match self.value {
            ast::Value::Array(array) => array.elements.as_slice(),
            _ => &[],
        };
        elements.iter().map(move |value| self.child(None, value))
    }

    fn child(self, key: Option<&'a ast::ObjectPropName<'a>>, value: &'a ast::Value<'a>) -> Self {
        Self {
            lines: self.lines,
            value,
            key,
        }
    }
}
