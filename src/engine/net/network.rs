//! The user's network settings decide whether a URL is fetched, and from which mirror.

use std::{fmt, str::FromStr, time::Duration};

use serde::{Deserialize, Serialize};

use super::web_url::WebUrl;
use crate::engine::error::{Error, Result};

/// A mirror is split at one of these, because a query in its first half may hold `=` too.
const MIRROR_SEPARATORS: [&str; 5] = ["=http://", "=https://", "=git://", "=file://", "=/"];

/// A mirror replaces the prefix `from` of an address with `to`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mirror {
    from: String,
    to: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Network {
    pub mirrors: Vec<Mirror>,
    pub offline: bool,
    /// When this is set, a cached file is taken without asking whether the server has a newer one.
    #[serde(skip)]
    pub prefers_cache: bool,
    /// A server may send nothing for this long. A download's whole duration is never limited.
    pub stall: Duration,
}

impl FromStr for Mirror {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let equals_sign = MIRROR_SEPARATORS
            .iter()
            .find_map(|separator| text.find(separator));
        let Some(index @ 1..) = equals_sign else {
            return Err(Error::invalid(format!("`{text}` is not a mirror")).remedy(
                "write FROM=TO, where TO starts with http:// or https://, \
                 or for a git source is a folder",
            ));
        };
        let from = text[..index].to_owned();
        let to = text[index + 1..].to_owned();
        if to.starts_with("http") {
            WebUrl::parse(&to)?;
        }
        Ok(Self { from, to })
    }
}

impl fmt::Display for Mirror {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.from, self.to)
    }
}

impl Mirror {
    /// Rewrites the first of an address's `spellings` that starts with this mirror's prefix.
    fn apply(&self, spellings: &[&str]) -> Option<String> {
        let rest = spellings
            .iter()
            .find_map(|spelling| spelling.strip_prefix(&self.from))?;
        Some(format!("{}{rest}", self.to))
    }
}

impl Network {
    /// Returns the address that `url` is really fetched from.
    pub fn mirrored_url(&self, url: &WebUrl) -> Result<WebUrl> {
        match self.apply_mirrors(&[url.as_written(), url.as_url().as_str()]) {
            Some(mirrored) => WebUrl::parse(&mirrored),
            None => Ok(url.clone()),
        }
    }

    /// Does as [`Self::locate`] does, for an address that only git reads.
    pub fn mirrored_address(&self, address: &str) -> String {
        self.apply_mirrors(&[address])
            .unwrap_or_else(|| address.into())
    }

    /// Applies the mirror with the longest matching prefix. Of equals, the first given wins.
    fn apply_mirrors(&self, spellings: &[&str]) -> Option<String> {
        // The order is reversed because `max_by_key` takes the last of equals.
        let (_, mirrored) = self
            .mirrors
            .iter()
            .rev()
            .filter_map(|mirror| Some((mirror, mirror.apply(spellings)?)))
            .max_by_key(|(mirror, _)| mirror.from.len())?;
        Some(mirrored)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn locate(network: &Network, url: &str) -> String {
        let url = WebUrl::parse(url).unwrap();
        network.mirrored_url(&url).unwrap().as_url().to_string()
    }

    #[test]
    fn the_longest_mirror_wins_and_other_urls_are_left_alone() {
        let mirrors = [
            "https://a.example/=http://lan/",
            "https://a.example/big file=http://nas/x",
        ];
        let network = Network {
            prefers_cache: false,
            mirrors: mirrors.map(|mirror| mirror.parse().unwrap()).into(),
            offline: false,
            stall: Duration::from_secs(1),
        };

        for (url, expected) in [
            ("https://a.example/k 1.zip", "http://lan/k%201.zip"),
            ("https://a.example/big file.zip", "http://nas/x.zip"),
            ("https://b.example/k.zip", "https://b.example/k.zip"),
        ] {
            assert_eq!(locate(&network, url), expected);
        }
    }
}
