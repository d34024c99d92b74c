//! These parsers read the kinds of argument that several commands take.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// Parses `KEY=VALUE`. The value may be empty, but the key may not.
pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((key, value)) if !key.is_empty() => Ok((key.into(), value.into())),
        _ => Err("write KEY=VALUE"),
    }
}

/// Parses an enum by the names of its variants, which help and completions then list.
pub fn one_of<T, const N: usize>(
    variants: [T; N],
    name_of: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(variants.map(name_of)).try_map(move |typed| {
        let mut variants = variants.into_iter();
        let found = variants.find(|variant| name_of(*variant) == typed);
        found.ok_or("unknown")
    })
}
