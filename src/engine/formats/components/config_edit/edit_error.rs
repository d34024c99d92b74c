//! These are the reasons why a setting cannot be read or changed, with the words for each.

use super::address::Address;
use crate::engine::error::Error;

pub enum EditError {
    LineBreak,
    /// The syntax would not give the key or the value back as it was written.
    Unwritable,
    Missing,
    NotAValue,
    NotASection,
    /// The file is malformed, in the way that the text says.
    Syntax(String),
}

impl EditError {
    /// Returns the error for the user. It never shows the value, which may be a login token.
    pub fn into_error(self, verb: &str, address: Address) -> Error {
        let key = address.key;
        let error = Error::failed(match address.section {
            Some(section) => format!("cannot {verb} `{key}` in `{section}`"),
            None => format!("cannot {verb} `{key}`"),
        });
        match self {
            Self::LineBreak => error
                .why("a key, section or value must fit on one line")
                .remedy("take out the line break"),
            Self::Unwritable => error
                .why("this file's syntax would not keep the key and value as given")
                .remedy("look for a comment mark, separator or control character in them"),
            Self::Missing => error
                .why("the file has no such setting")
                .remedy("check the name, or reset the component to get its default files back"),
            Self::NotAValue => error
                .why("it holds more than one plain value")
                .remedy("name one of the settings inside it"),
            Self::NotASection => error
                .why("its section is not a group of settings")
                .remedy("check the section's name against the file"),
            Self::Syntax(why) => error
                .why(why)
                .remedy("correct the file, or reset the component"),
        }
    }
}
