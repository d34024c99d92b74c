//! A recipe file is read within a size limit, decoded and parsed. A syntax error comes with its
//! place and with advice on how to correct it.

use std::{io::Read, path::PathBuf};

use jsonc_parser::{
    CollectOptions, ParseOptions,
    errors::{ParseError, ParseErrorKind},
};

use super::{
    node::Document,
    place::{LineIndex, Place},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{path::RelPath, tree::Tree},
    text::encoding,
};

const MAX_BYTES: u64 = 16 << 20;
/// Most recipes fit in this, and so take one read.
const INITIAL_CAPACITY: usize = 8 << 10;
const GENERAL_REMEDY: &str = "correct the file at that place, or update the library it came from";

/// The syntax is strict JSON, except that comments and trailing commas are allowed.
const PARSE_OPTIONS: ParseOptions = ParseOptions {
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

/// A `JsonSource` is a decoded file that has not been parsed yet.
#[derive(Debug, Clone)]
pub struct JsonSource {
    pub path: PathBuf,
    pub text: String,
}

impl JsonSource {
    pub fn read(tree: &Tree, file: &RelPath) -> Result<Self> {
        Self::from_reader(tree.open_file(file)?, tree.host_path(file))
    }

    /// Reads all of `reader`. `path` is only what messages call it.
    pub fn from_reader(reader: impl Read, path: PathBuf) -> Result<Self> {
        let mut bytes = Vec::with_capacity(INITIAL_CAPACITY);
        reader
            .take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)
            .cannot("read", &path)?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Error::invalid(format!("{} is too large", path.display()))
                .why("a recipe may have at most 16 MiB")
                .remedy("check that it is the right file"));
        }
        let text = encoding::decode_file(&bytes, &path)?;
        Ok(Self { path, text })
    }

    pub fn parse(&self) -> Result<Document<'_>> {
        let parsed =
            jsonc_parser::parse_to_ast(&self.text, &CollectOptions::default(), &PARSE_OPTIONS)
                .map_err(|error| self.syntax_error(&error))?;
        let Some(root) = parsed.value else {
            return Err(not_json(Place::new(&self.path, 1, 1))
                .why("the file is empty")
                .remedy(GENERAL_REMEDY));
        };
        Ok(Document::new(root, LineIndex::new(&self.path, &self.text)))
    }

    fn syntax_error(&self, error: &ParseError) -> Error {
        let place = Place::new(&self.path, error.line_display(), error.column_display());
        let rest = self.text.get(error.range().start..).unwrap_or_default();
        if rest.starts_with(['“', '”']) {
            return not_json(place).why("curly quotes").remedy("use plain \"");
        }
        not_json(place)
            .why(lowercase_first_letter(&error.kind().to_string()))
            .remedy(remedy_for(error.kind()))
    }
}

fn not_json(place: Place) -> Error {
    Error::invalid("not valid JSON").at(place)
}

fn remedy_for(kind: &ParseErrorKind) -> &'static str {
    match kind {
        ParseErrorKind::ExpectedComma => "add a comma there",
        ParseErrorKind::SingleQuotedStringsNotAllowed
        | ParseErrorKind::UnexpectedWord
        | ParseErrorKind::ExpectedStringObjectProperty => "put keys and text in double quotes",
        ParseErrorKind::UnterminatedArray => "close the list with ]",
        ParseErrorKind::UnterminatedObject => "close the object with }",
        ParseErrorKind::String(_) => {
            "end text with \" on the same line, and write a backslash in it as \\\\"
        }
        _ => GENERAL_REMEDY,
    }
}

fn lowercase_first_letter(sentence: &str) -> String {
    match sentence.split_at_checked(1) {
        Some((first, rest)) => first.to_lowercase() + rest,
        None => sentence.to_owned(),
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

        let (keys, values): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        assert_eq!(keys, ["z", "a"]);
        assert_eq!(values[0].text().unwrap(), "1.10");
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
    fn missing_commas_and_endless_nesting_are_refused() {
        let missing_comma = source("[1 2]").parse().err().unwrap();

        assert!(missing_comma.what().starts_with("r.json:1:"));
        assert!(source(&"[".repeat(100_000)).parse().is_err());
    }
}
