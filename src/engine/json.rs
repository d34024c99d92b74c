//! The JSON reader for every recipe format.
//!
//! It takes comments and trailing commas, keeps key order, and remembers where each value was, so
//! that any complaint can give the file, line and column.

use std::{
    fmt,
    io::Read,
    path::{Path, PathBuf},
};

use jsonc_parser::{CollectOptions, ParseOptions, ast, common::Ranged};

use super::{
    error::{Error, IoContext, Result},
    host::{path::RelPath, tree::Tree},
    text,
};

const MAX_BYTES: u64 = 16 << 20;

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

/// A decoded file that has not been parsed yet.
#[derive(Debug, Clone)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

pub struct Document<'a> {
    source: &'a Source,
    line_starts: Vec<usize>,
    root: ast::Value<'a>,
}

/// One value of a [`Document`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    value: &'a ast::Value<'a>,
    /// The key it sits under, for messages.
    key: Option<&'a str>,
}

/// Where a value was, kept after its document is gone.
#[derive(Debug, Clone)]
pub struct Place(String);

impl Source {
    pub fn read(tree: &Tree, file: &RelPath) -> Result<Self> {
        Self::from_reader(tree.open_file(file)?, tree.host_path(file))
    }

    /// `path` is only what messages call it.
    pub fn from_reader(reader: impl Read, path: PathBuf) -> Result<Self> {
        // Room for most recipes in one read.
        let mut bytes = Vec::with_capacity(8 << 10);
        reader.take(MAX_BYTES + 1).read_to_end(&mut bytes).cannot("read", &path)?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Error::invalid(format!("{} is too large", path.display()))
                .why("a recipe may have at most 16 MiB")
                .remedy("check that it is the right file"));
        }
        if let Some(line) =
            str::from_utf8(&bytes).err().and_then(|_| text::foreign_code_page(&bytes))
        {
            return Err(Error::invalid("not UTF-8")
                .why("it is in an old code page, such as GBK, Shift JIS or Windows-1251")
                .at(Place::new(&path, line, 1))
                .remedy("save it as UTF-8"));
        }
        Ok(Self { path, text: text::decode(&bytes) })
    }

    pub fn parse(&self) -> Result<Document<'_>> {
        let not_json = |line, column, why: String| {
            Error::invalid("not valid JSON")
                .why(why)
                .at(Place::new(&self.path, line, column))
                .remedy("correct the file at that place, or update the library it came from")
        };
        let parsed =
            jsonc_parser::parse_to_ast(&self.text, &CollectOptions::default(), &STRICT_BUT_KIND)
                .map_err(|error| {
                    let why = match self.text.get(error.range().start..).unwrap_or_default() {
                        rest if rest.starts_with(['“', '”']) => {
                            "curly quotes; use plain \"".into()
                        }
                        _ => error.kind().to_string(),
                    };
                    not_json(error.line_display(), error.column_display(), why)
                })?;
        let root = parsed.value.ok_or_else(|| not_json(1, 1, "the file is empty".into()))?;
        let line_ends = self.text.match_indices('\n').map(|(at, _)| at + 1);
        Ok(Document { source: self, line_starts: [0].into_iter().chain(line_ends).collect(), root })
    }
}

impl Document<'_> {
    pub fn root(&self) -> Node<'_> {
        Node { document: self, value: &self.root, key: None }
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
        let Document { source, line_starts, .. } = self.document;
        let offset = self.value.start();
        let line = line_starts.partition_point(|start| *start <= offset);
        let before = source.text.get(line_starts[line - 1]..offset).unwrap_or_default();
        // Counting characters on one enormous line, value after value, would take quadratic time.
        let column = if before.len() > 4096 { before.len() } else { before.chars().count() };
        Place::new(&source.path, line, column + 1)
    }

    pub fn error(self, what: impl Into<String>) -> Error {
        Error::invalid(what).at(self.place())
    }

    pub fn warning(self, what: impl fmt::Display) -> String {
        format!("{}: {what}", self.place())
    }

    pub fn expected(self, wanted: &str) -> Error {
        let found = match self.value {
            ast::Value::StringLit(_) => "text",
            ast::Value::NumberLit(_) => "a number",
            ast::Value::BooleanLit(_) => "true or false",
            ast::Value::Object(_) => "an object",
            ast::Value::Array(_) => "a list",
            ast::Value::NullKeyword(_) => "null",
        };
        let subject = self.key.map_or("this".into(), |key| format!("`{key}`"));
        self.error(format!("{subject} must be {wanted}, not {found}"))
    }

    /// The value as it is, for what is only passed on.
    pub fn to_value(self) -> serde_json::Value {
        match self.value {
            ast::Value::StringLit(text) => text.value.as_ref().into(),
            ast::Value::NumberLit(number) => number.value.parse().unwrap_or_default(),
            ast::Value::BooleanLit(flag) => flag.value.into(),
            ast::Value::NullKeyword(_) => serde_json::Value::Null,
            ast::Value::Array(_) => {
                self.list().unwrap_or_default().into_iter().map(Self::to_value).collect()
            }
            ast::Value::Object(_) => {
                self.properties().map(|(key, node)| (key, node.to_value())).collect()
            }
        }
    }

    pub fn flag(self) -> Result<bool> {
        self.value
            .as_boolean_lit()
            .map(|flag| flag.value)
            .ok_or_else(|| self.expected("true or false"))
    }

    /// The text under `key`, which must be there and not be empty.
    pub fn required_text(self, key: &str) -> Result<&'a str> {
        let node = self.require(key)?;
        Some(node.text()?)
            .filter(|text| !text.trim().is_empty())
            .ok_or_else(|| node.error(format!("`{key}` is empty")).remedy("give it a value"))
    }

    /// The list under `key`, or none if it is absent.
    pub fn optional_list(self, key: &str) -> Result<Vec<Self>> {
        Ok(self.optional(key, Self::list)?.unwrap_or_default())
    }

    /// One text, or a list of them.
    pub fn one_or_more(self) -> Result<Vec<String>> {
        if self.is_list() { self.texts() } else { Ok(vec![self.text()?.to_owned()]) }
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
        self.as_text().ok_or_else(|| self.expected("text"))
    }

    pub fn list(self) -> Result<Vec<Self>> {
        match self.value {
            ast::Value::Array(array) => {
                Ok(array.elements.iter().map(|value| Self { value, key: None, ..self }).collect())
            }
            _ => Err(self.expected("a list")),
        }
    }

    pub fn texts(self) -> Result<Vec<String>> {
        self.list()?.into_iter().map(|item| item.text().map(str::to_owned)).collect()
    }

    /// An object's members in the author's order. A key given twice is an error.
    pub fn members(self) -> Result<Vec<(&'a str, Self)>> {
        let mut seen = std::collections::HashSet::new();
        let mut members = Vec::new();
        for (key, node) in self.object()?.properties() {
            if !seen.insert(key) {
                return Err(node.error(format!("`{key}` is given twice")).remedy("keep one"));
            }
            members.push((key, node));
        }
        Ok(members)
    }

    pub fn object(self) -> Result<Self> {
        if self.is_object() { Ok(self) } else { Err(self.expected("an object")) }
    }

    fn properties(self) -> impl Iterator<Item = (&'a str, Self)> {
        let properties = self.value.as_object().map_or(&[][..], |object| &object.properties);
        properties.iter().map(move |property| {
            let key = property.name.as_str();
            (key, Self { value: &property.value, key: Some(key), ..self })
        })
    }

    /// The member `key`; `null` counts as absent, and of two the last wins.
    pub fn get(self, key: &str) -> Option<Self> {
        let (_, node) = self.properties().filter(|member| member.0 == key).last()?;
        (!matches!(node.value, ast::Value::NullKeyword(_))).then_some(node)
    }

    pub fn require(self, key: &str) -> Result<Self> {
        self.object()?.get(key).ok_or_else(|| {
            let others = self.properties().map(|member| member.0).filter(|other| *other != key);
            self.error(format!("`{key}` is missing")).remedy(match text::nearest(key, others) {
                Some(typo) => format!("did you mean `{key}` where it says `{typo}`?"),
                None => format!("add `{key}`"),
            })
        })
    }

    /// Reads the member `key` with `read`, if it is there.
    pub fn optional<T>(self, key: &str, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// A display value: absent if it is empty or not text.
    pub fn loose_text(self, key: &str) -> Option<String> {
        self.get(key)?.as_text().filter(|text| !text.trim().is_empty()).map(str::to_owned)
    }

    /// A display list: empty if it is absent or not a list.
    pub fn loose_list(self, key: &str) -> Vec<Self> {
        self.get(key).and_then(|node| node.list().ok()).unwrap_or_default()
    }

    pub fn loose_texts(self, key: &str) -> Vec<String> {
        self.loose_list(key).into_iter().filter_map(Node::as_text).map(str::to_owned).collect()
    }

    /// A warning for each key that is not `known`. Keys starting with `_` or `$` are comments.
    pub fn unknown_keys(self, known: &[&str]) -> Vec<String> {
        let unknown = |key: &str| !known.contains(&key) && !key.starts_with(['_', '$']);
        let warn = |(key, node): (&str, Self)| match text::nearest(key, known.iter().copied()) {
            Some(name) => node.warning(format!("unknown key `{key}`; did you mean `{name}`?")),
            None => node.warning(format!("unknown key `{key}` is ignored")),
        };
        self.properties().filter(|member| unknown(member.0)).map(warn).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn source(text: &str) -> Source {
        Source { path: "r.json".into(), text: text.into() }
    }

    #[test]
    fn comments_and_trailing_commas_are_fine_and_order_is_kept() {
        let source = source("// top\n{\"z\": 1.10, /* x */ \"a\": [\"b\",],}");
        let document = source.parse().unwrap();

        let members = document.root().members().unwrap();

        assert_eq!(members.iter().map(|member| member.0).collect::<Vec<_>>(), ["z", "a"]);
        assert_eq!(members[0].1.text().unwrap(), "1.10");
    }

    #[test]
    fn a_complaint_gives_file_line_column_and_the_likely_typo() {
        let source = source("[\n  {\"é\": 1, \"dets\": []}]");
        let document = source.parse().unwrap();
        let step = document.root().list().unwrap()[0];

        let missing = step.require("dest").err().unwrap();
        let mistyped = step.get("dets").unwrap().text().unwrap_err();

        assert_eq!(missing.what, "r.json:2:3: `dest` is missing");
        assert!(missing.remedy.unwrap().contains("`dets`"));
        assert_eq!(mistyped.what, "r.json:2:20: `dets` must be text, not a list");
    }

    #[test]
    fn missing_commas_and_endless_nesting_are_refused() {
        assert!(source("[1 2]").parse().err().unwrap().what.starts_with("r.json:1:"));
        assert!(source(&"[".repeat(100_000)).parse().is_err());
    }
}
