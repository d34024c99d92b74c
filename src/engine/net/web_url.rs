//! A recipe may name an http or https address, or a file inside its own library. The types here
//! refuse every other URL.

use std::fmt;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use url::Url;

use crate::engine::{
    error::{Error, Result},
    fs::path::RelPath,
};

/// A `WebUrl` is an http or https address.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct WebUrl {
    written: String,
    parsed: Url,
}

/// A `RecipeUrl` is what a URL in a recipe points at.
#[derive(Debug, Clone, PartialEq)]
pub enum RecipeUrl {
    Web(WebUrl),
    /// The URL names a file of the recipe's own library.
    Local(RelPath),
}

impl WebUrl {
    pub fn parse(text: &str) -> Result<Self> {
        let parsed = Url::parse(text).map_err(|error| not_a_web_url(text, error))?;
        let scheme = parsed.scheme();
        if !matches!(scheme, "http" | "https") {
            return Err(not_a_web_url(text, format!("`{scheme}:` is not allowed")));
        }
        Ok(Self {
            written: text.trim().to_owned(),
            parsed,
        })
    }

    /// Resolves `reference` as a page at this address would.
    pub fn join(&self, reference: &str) -> Result<Self> {
        match self.parsed.join(reference) {
            Ok(joined) => Self::parse(joined.as_str()),
            Err(_) => Self::parse(reference),
        }
    }

    pub fn host(&self) -> &str {
        self.parsed.host_str().unwrap_or_default()
    }

    /// Returns the non-empty parts of the path, percent-decoded.
    pub fn segments(&self) -> Vec<String> {
        self.parsed
            .path()
            .split('/')
            .filter(|segment| !segment.is_empty())
            .map(|segment| percent_decode_str(segment).decode_utf8_lossy().into())
            .collect()
    }

    /// Returns the last part of the path, or the host if the path is empty.
    pub fn file_name(&self) -> String {
        self.segments()
            .pop()
            .unwrap_or_else(|| self.host().to_owned())
    }

    /// Returns the address as the recipe spells it, which a mirror's prefix is compared with.
    pub(super) fn as_written(&self) -> &str {
        &self.written
    }

    /// Returns the address in its normal form.
    pub(super) fn as_url(&self) -> &Url {
        &self.parsed
    }
}

fn not_a_web_url(text: &str, why: impl fmt::Display) -> Error {
    Error::invalid(format!("refused the URL {text}"))
        .why(why)
        .remedy("use an http or https address")
}

impl fmt::Display for WebUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}

impl TryFrom<String> for WebUrl {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text)
    }
}

impl From<WebUrl> for String {
    fn from(url: WebUrl) -> Self {
        url.written
    }
}

impl RecipeUrl {
    pub fn is_relative(text: &str) -> bool {
        Url::parse(text) == Err(url::ParseError::RelativeUrlWithoutBase)
    }

    /// Parses a URL of the recipe that lies in `folder` of its library.
    pub fn parse(text: &str, folder: &RelPath) -> Result<Self> {
        if !Self::is_relative(text) {
            return WebUrl::parse(text).map(Self::Web);
        }
        let decoded = percent_decode_str(text.trim()).decode_utf8_lossy();
        let Ok(file) = folder.resolve(&*decoded) else {
            return Err(Error::invalid(format!("refused the URL {text}"))
                .why("it leads outside the recipe's library")
                .remedy("use an http or https address, or a file inside the library"));
        };
        Ok(Self::Local(file))
    }
}
