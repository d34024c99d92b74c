//! The JSON reader for every recipe format.
//!
//! It takes comments and trailing commas, keeps key order, and remembers where each value was, so
//! that any complaint can give the file, line and column.

use std::{
    fmt,
    io::Read,
    path::{Path, PathBuf},
};

use jsonc_parser::{CollectOptions, ParseOptions, ast, common::Ranged, errors::ParseErrorKind};

use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{path::RelPath, tree::Tree},
    text::{self, encoding},
};

const MAX_BYTES: u64 = 16 << 20;
const CORRECT_IT: &str = "correct the file at that place, or update the library it came from";

const STRICT_BUT_KIND: ParseOptions = ParseOptions {
    allow_comments: true,
    allow_trailing_commas: true,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

/// Keys that people write for each other, though they are spelt nothing alike.
const CONFUSED_KEYS: [[&str; 2]; 7] = [
    ["src", "source"],
    ["dest", "destination"],
    ["step", "type"],
    ["if", "when"],
    ["if", "condition"],
    ["options", "choices"],
    ["name", "title"],
];

/// A decoded file that has not been parsed yet.
#[derive(Debug, Clone)]
pub struct JsonSource {
    pub path: PathBuf,
    pub text: String,
}

pub struct Document<'a> {
    source: &'a JsonSource,
    line_starts: Vec<usize>,
    root: ast::Value<'a>,
}

/// One value of a [`Document`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    value: &'a ast::Value<'a>,
    /// The key it sits under, for messages.
    key: Option<&'a ast::ObjectPropName<'a>>,
}

/// What a value was expected to be.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Text,
    Flag,
    List,
    Object,
}

/// Where a value was, kept after its document is gone.
#[derive(Debug, Clone)]
pub struct Place(String);

impl JsonSource {
    pub fn read(tree: &Tree, file: &RelPath) -> Result<Self> {
        Self::from_reader(tree.open_file(file)?, tree.host_path(file))
    }

    /// `path` is only what messages call it.
    pub fn from_reader(reader: impl Read, path: PathBuf) -> Result<Self> {
        // Room for most recipes in one read.
        let mut bytes = Vec::with_capacity(8 << 10);
        reader
            .take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)
            .cannot("read", &path)?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Error::invalid(format!("{} is too large", path.display()))
                .why("a recipe may have at most 16 MiB")
                .remedy("check that it is the right file"));
        }
        Ok(Self {
            text: encoding::decode_file(&bytes, &path)?,
            path,
        })
    }

    pub fn parse(&self) -> Result<Document<'_>> {
        let not_json = |line, column, why: &str, remedy: &str| {
            Error::invalid("not valid JSON")
                .why(why)
                .at(Place::new(&self.path, line, column))
                .remedy(remedy)
        };
        let parsed =
            jsonc_parser::parse_to_ast(&self.text, &CollectOptions::default(), &STRICT_BUT_KIND)
                .map_err(|error| {
                    let rest = self.text.get(error.range().start..).unwrap_or_default();
                    let (why, remedy) = syntax_fault(error.kind(), rest);
                    not_json(error.line_display(), error.column_display(), &why, remedy)
                })?;
        let root = parsed
            .value
            .ok_or_else(|| not_json(1, 1, "the file is empty", CORRECT_IT))?;
        let line_ends = self.text.match_indices('\n').map(|(at, _)| at + 1);
        Ok(Document {
            source: self,
            line_starts: [0].into_iter().chain(line_ends).collect(),
            root,
        })
    }
}

/// The cause and the remedy of a fault at the start of `rest`.
fn syntax_fault(kind: &ParseErrorKind, rest: &str) -> (String, &'static str) {
    use ParseErrorKind::*;
    let remedy = match kind {
        _ if rest.starts_with(['“', '”']) => return ("curly quotes".into(), "use plain \""),
        ExpectedComma => "add a comma there",
        SingleQuotedStringsNotAllowed | UnexpectedWord | ExpectedStringObjectProperty => {
            "put keys and text in double quotes"
        }
        UnterminatedArray => "close the list with ]",
        UnterminatedObject => "close the object with }",
        String(_) => "end text with \" on the same line, and write a backslash in it as \\\\",
        _ => CORRECT_IT,
    };
    let why = kind.to_string();
    (
        why.split_at_checked(1)
            .map_or(why.clone(), |it| it.0.to_lowercase() + it.1),
        remedy,
    )
}

/// Whether the key `written` is likely a slip for `wanted`, rather than another key of its family.
fn is_slip(written: &str, wanted: &str) -> bool {
    let is_short_for = written.len() >= 3
        && (wanted.starts_with(written)
            || wanted
                .strip_suffix(written)
                .is_some_and(|start| start.ends_with(['_', '-'])));
    written != wanted
        && (is_short_for
            || text::is_likely_typo(written, wanted)
            || CONFUSED_KEYS
                .iter()
                .any(|pair| pair.contains(&written) && pair.contains(&wanted)))
}

impl Document<'_> {
    pub fn root(&self) -> Node<'_> {
        Node {
            document: self,
            value: &self.root,
            key: None,
        }
    }
}

impl Place {
    fn new(path: &Path, line: usize, column: usize) -> Self {
        Self(format!("{}:{line}:{column}", path.display()))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl<'a> Node<'a> {
    pub fn place(self) -> Place {
        self.place_of(self.value.start())
    }

    fn place_of(self, offset: usize) -> Place {
        let Document {
            source,
            line_starts,
            ..
        } = self.document;
        let line = line_starts.partition_point(|start| *start <= offset);
        let before = source
            .text
            .get(line_starts[line - 1]..offset)
            .unwrap_or_default();
        // Counting characters on one enormous line, value after value, would take quadratic time.
        let column = if before.len() > 4096 {
            before.len()
        } else {
            before.chars().count()
        };
        Place::new(&source.path, line, column + 1)
    }

    pub fn error(self, what: impl Into<String>) -> Error {
        Error::invalid(what).at(self.place())
    }

    pub fn warning(self, what: impl fmt::Display) -> String {
        format!("{}: {what}", self.place())
    }

    /// A warning that points at its key.
    pub fn key_warning(self, what: impl fmt::Display) -> String {
        format!(
            "{}: {what}",
            self.place_of(self.key.map_or(self.value.start(), Ranged::start))
        )
    }

    /// The member `key` if it is there, else itself: the best place for a complaint about `key`.
    pub fn near(self, key: &str) -> Self {
        self.get(key).unwrap_or(self)
    }

    pub fn expected(self, wanted: Shape) -> Error {
        let (wanted, remedy) = match wanted {
            Shape::Text => ("text", "write it as one string, in double quotes"),
            Shape::Flag => ("true or false", "write true or false, without quotes"),
            Shape::List => ("a list", "put it in [ ]"),
            Shape::Object => ("an object", "write it as { \"NAME\": VALUE, … }"),
        };
        let found = match self.value {
            ast::Value::StringLit(_) => "text",
            ast::Value::NumberLit(_) => "a number",
            ast::Value::BooleanLit(_) => "true or false",
            ast::Value::Object(_) => "an object",
            ast::Value::Array(_) => "a list",
            ast::Value::NullKeyword(_) => "null",
        };
        let subject = self
            .key
            .map_or("this".into(), |key| format!("`{}`", key.as_str()));
        self.error(format!("{subject} must be {wanted}, not {found}"))
            .remedy(remedy)
    }

    /// The value as it is, for what is only passed on.
    pub fn to_value(self) -> serde_json::Value {
        match self.value {
            ast::Value::StringLit(text) => text.value.as_ref().into(),
            ast::Value::NumberLit(number) => number.value.parse().unwrap_or_default(),
            ast::Value::BooleanLit(flag) => flag.value.into(),
            ast::Value::NullKeyword(_) => serde_json::Value::Null,
            ast::Value::Array(_) => self
                .list()
                .unwrap_or_default()
                .into_iter()
                .map(Self::to_value)
                .collect(),
            ast::Value::Object(_) => self
                .properties()
                .map(|(key, node)| (key, node.to_value()))
                .collect(),
        }
    }

    pub fn flag(self) -> Result<bool> {
        self.value
            .as_boolean_lit()
            .map(|flag| flag.value)
            .ok_or_else(|| self.expected(Shape::Flag))
    }

    /// The text under `key`, which must be there and not be empty.
    pub fn required_text(self, key: &str) -> Result<&'a str> {
        let node = self.require(key)?;
        Some(node.text()?)
            .filter(|text| !text.trim().is_empty())
            .ok_or_else(|| {
                node.error(format!("`{key}` is empty"))
                    .remedy("give it a value")
            })
    }

    /// The list under `key`, or none if it is absent.
    pub fn optional_list(self, key: &str) -> Result<Vec<Self>> {
        Ok(self.optional(key, Self::list)?.unwrap_or_default())
    }

    /// One text, or a list of them.
    pub fn one_or_more(self) -> Result<Vec<String>> {
        if self.is_list() {
            self.texts()
        } else {
            Ok(vec![self.text()?.to_owned()])
        }
    }

    pub fn is_object(self) -> bool {
        matches!(self.value, ast::Value::Object(_))
    }

    pub fn is_list(self) -> bool {
        matches!(self.value, ast::Value::Array(_))
    }

    /// Text; a number or a boolean is read as it is written.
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
        match self.value {
            ast::Value::Array(array) => Ok(array
                .elements
                .iter()
                .map(|value| Self {
                    value,
                    key: None,
                    ..self
                })
                .collect()),
            _ => Err(self.expected(Shape::List)),
        }
    }

    pub fn texts(self) -> Result<Vec<String>> {
        self.list()?
            .into_iter()
            .map(|item| item.text().map(str::to_owned))
            .collect()
    }

    /// An object's members in the author's order. A key given twice is an error.
    pub fn members(self) -> Result<Vec<(&'a str, Self)>> {
        let mut seen = std::collections::HashSet::new();
        let mut members = Vec::new();
        for (key, node) in self.object()?.properties() {
            if !seen.insert(key) {
                return Err(node
                    .error(format!("`{key}` is given twice"))
                    .remedy("keep one"));
            }
            members.push((key, node));
        }
        Ok(members)
    }

    pub fn object(self) -> Result<Self> {
        if self.is_object() {
            Ok(self)
        } else {
            Err(self.expected(Shape::Object))
        }
    }

    fn properties(self) -> impl Iterator<Item = (&'a str, Self)> {
        let properties = self
            .value
            .as_object()
            .map_or(&[][..], |object| &object.properties);
        properties.iter().map(move |property| {
            let key = &property.name;
            (
                key.as_str(),
                Self {
                    value: &property.value,
                    key: Some(key),
                    ..self
                },
            )
        })
    }

    /// The member `key`; `null` counts as absent, and of two the last wins.
    pub fn get(self, key: &str) -> Option<Self> {
        let (_, node) = self.properties().filter(|member| member.0 == key).last()?;
        (!matches!(node.value, ast::Value::NullKeyword(_))).then_some(node)
    }

    pub fn require(self, key: &str) -> Result<Self> {
        self.object()?.get(key).ok_or_else(|| {
            let remedy = self
                .slip_for(&[key])
                .unwrap_or_else(|| format!("add `{key}`"));
            self.error(format!("`{key}` is missing")).remedy(remedy)
        })
    }

    /// The remedy, if one of its keys looks like a slip for one of `wanted`.
    pub fn slip_for(self, wanted: &[&str]) -> Option<String> {
        self.properties()
            .filter(|member| !wanted.contains(&member.0))
            .find_map(|(written, _)| {
                let key = wanted.iter().find(|key| is_slip(written, key))?;
                Some(format!("did you mean `{key}` where it says `{written}`?"))
            })
    }

    /// Reads the member `key` with `read`, if it is there.
    pub fn optional<T>(self, key: &str, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// A display value: absent if it is empty or not text.
    pub fn loose_text(self, key: &str) -> Option<String> {
        self.get(key)?
            .as_text()
            .filter(|text| !text.trim().is_empty())
            .map(str::to_owned)
    }

    /// A display list: empty if it is absent or not a list.
    pub fn loose_list(self, key: &str) -> Vec<Self> {
        self.get(key)
            .and_then(|node| node.list().ok())
            .unwrap_or_default()
    }

    pub fn loose_texts(self, key: &str) -> Vec<String> {
        self.loose_list(key)
            .into_iter()
            .filter_map(Node::as_text)
            .map(str::to_owned)
            .collect()
    }

    /// The members that are not `known`. Keys starting with `_` or `$` are comments.
    fn unknown_members(self, known: &[&str]) -> impl Iterator<Item = (&'a str, Self)> {
        self.properties()
            .filter(|(key, _)| !known.contains(key) && !key.starts_with(['_', '$']))
    }

    /// A warning for each key that is not `known`.
    pub fn unknown_keys(self, known: &[&str]) -> Vec<String> {
        self.unknown_members(known)
            .map(|(_, node)| node.unknown_key(known))
            .collect()
    }

    /// The warning that this member's key is not one of `known`.
    pub fn unknown_key(self, known: &[&str]) -> String {
        let key = self.key.map_or("", ast::ObjectPropName::as_str);
        let slip = known.iter().copied().find(|name| is_slip(key, name));
        self.key_warning(
            match slip.or_else(|| text::nearest(key, known.iter().copied())) {
                Some(name) => format!("unknown key `{key}`; did you mean `{name}`?"),
                None => {
                    format!(
                        "unknown key `{key}` is ignored; the keys here are: {}",
                        known.join(", ")
                    )
                }
            },
        )
    }

    /// Where a format allows any further key: a warning for each that looks like a slip for a
    /// `known` one that is absent.
    pub fn misspelt_keys(self, known: &[&str]) -> Vec<String> {
        let warn = |(key, node): (&str, Self)| {
            let name = known
                .iter()
                .find(|name| is_slip(key, name) && self.get(name).is_none())?;
            Some(node.unknown_key(&[name]))
        };
        self.unknown_members(known).filter_map(warn).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn source(text: &str) -> JsonSource {
        JsonSource {
            path: "r.json".into(),
            text: text.into(),
        }
    }

    #[test]
    fn comments_and_trailing_commas_are_fine_and_order_is_kept() {
        let source = source("// top\n{\"z\": 1.10, /* x */ \"a\": [\"b\",],}");
        let document = source.parse().unwrap();

        let members = document.root().members().unwrap();

        assert_eq!(
            members.iter().map(|member| member.0).collect::<Vec<_>>(),
            ["z", "a"]
        );
        assert_eq!(members[0].1.text().unwrap(), "1.10");
    }

    #[test]
    fn a_complaint_gives_file_line_column_and_the_likely_typo() {
        let source = source("[\n  {\"é\": 1, \"dets\": []}]");
        let document = source.parse().unwrap();
        let step = document.root().list().unwrap()[0];

        let missing = step.require("dest").err().unwrap();
        let mistyped = step.get("dets").unwrap().text().unwrap_err();

        assert_eq!(missing.what(), "r.json:2:3: `dest` is missing");
        assert!(missing.remedy.unwrap().contains("`dets`"));
        assert_eq!(
            mistyped.what(),
            "r.json:2:20: `dets` must be text, not a list"
        );
    }

    #[test]
    fn a_key_of_the_same_family_is_no_slip() {
        for (written, wanted) in [
            ("url", "source_url"),
            ("dir", "directory"),
            ("type", "step"),
        ] {
            assert!(is_slip(written, wanted), "{written}");
        }
        for (written, wanted) in [
            ("source_type", "source_url"),
            ("new_setting_value", "setting_name"),
            ("serverSteps", "clientSteps"),
            ("local-tests", "local"),
            ("id", "to"),
        ] {
            assert!(!is_slip(written, wanted), "{written}");
        }
    }

    #[test]
    fn missing_commas_and_endless_nesting_are_refused() {
        assert!(
            source("[1 2]")
                .parse()
                .err()
                .unwrap()
                .what()
                .starts_with("r.json:1:")
        );
        assert!(source(&"[".repeat(100_000)).parse().is_err());
    }
}
