//! The sources share these helpers for making requests.

use std::fmt::Display;

use crate::engine::{
    error::{Error, Result},
    net::{ApiClient, WebUrl},
    recipe::json::JsonSource,
};

/// Fetches a JSON file that is read as a recipe. Returns `None` if the server has no such file.
pub fn fetch_json_source(client: ApiClient, url: &WebUrl) -> Result<Option<JsonSource>> {
    let Some(bytes) = client.bytes(url, None)? else {
        return Ok(None);
    };
    let source = JsonSource::from_reader(bytes.as_ref(), url.to_string().into())?;
    Ok(Some(source))
}

pub fn not_found_error(url: impl Display) -> Error {
    Error::failed(format!("cannot ask {url}")).why("the server answered 404")
}

/// Escapes `text` so that it stays one segment of a URL's path.
pub fn escape_segment(text: &str) -> String {
    text.replace('%', "%25")
        .replace('/', "%2F")
        .replace('?', "%3F")
        .replace('#', "%23")
}
