//! These functions make the requests to Modrinth. A list that it answers with 404 counts as empty.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use url::form_urlencoded;

use super::types::{ApiProject, ApiVersion};
use crate::engine::{
    error::Result,
    formats::mods::{instance::Instance, loader::Loader, sources::web},
    net::ApiClient,
};

pub const API_URL: &str = "https://api.modrinth.com/v2";
/// One request asks for at most this many hits or ids.
pub const PAGE_SIZE: usize = 100;

/// Returns Modrinth's names for the loaders whose mods `instance` can run.
pub fn loader_names(instance: &Instance) -> &'static [&'static str] {
    match Loader::installed_in(instance) {
        Some(loader) => loader.modrinth_names,
        None => &[],
    }
}

pub fn get<T: DeserializeOwned>(
    client: ApiClient,
    path: &str,
    query: &[(&str, String)],
) -> Result<Option<T>> {
    let mut url = format!("{API_URL}/{path}");
    if !query.is_empty() {
        let mut serializer = form_urlencoded::Serializer::new(String::new());
        url.push('?');
        url.push_str(&serializer.extend_pairs(query).finish());
    }
    client.json(&url, None)
}

/// Returns the project whose slug or id is `key`.
pub fn project(client: ApiClient, key: &str) -> Result<Option<ApiProject>> {
    let path = format!("project/{}", web::escape_segment(key));
    get(client, &path, &[])
}

/// Returns a project's versions for `minecraft`, and for one of `loaders` if any is given.
pub fn project_versions(
    client: ApiClient,
    project_id: &str,
    minecraft: &str,
    loaders: &[&str],
) -> Result<Vec<ApiVersion>> {
    let path = format!("project/{}/version", web::escape_segment(project_id));
    let mut query = Vec::new();
    if !loaders.is_empty() {
        query.push(("loaders", json!(loaders).to_string()));
    }
    query.push(("game_versions", json!([minecraft]).to_string()));
    Ok(get(client, &path, &query)?.unwrap_or_default())
}

pub fn projects_by_id(client: ApiClient, ids: Vec<String>) -> Result<Vec<ApiProject>> {
    get_by_ids(client, "projects", ids)
}

pub fn versions_by_id(client: ApiClient, ids: Vec<String>) -> Result<Vec<ApiVersion>> {
    get_by_ids(client, "versions", ids)
}

fn get_by_ids<T: DeserializeOwned>(
    client: ApiClient,
    path: &str,
    mut ids: Vec<String>,
) -> Result<Vec<T>> {
    ids.sort();
    ids.dedup();
    let mut found = Vec::new();
    for page_ids in ids.chunks(PAGE_SIZE) {
        let query = [("ids", json!(page_ids).to_string())];
        let page: Vec<T> = get(client, path, &query)?.unwrap_or_default();
        found.extend(page);
    }
    Ok(found)
}

/// Returns the version behind each of these SHA-512s that Modrinth knows.
pub fn versions_by_hash(
    client: ApiClient,
    hashes: &[String],
) -> Result<HashMap<String, ApiVersion>> {
    if hashes.is_empty() {
        return Ok(HashMap::new());
    }
    let body = json!({ "hashes": hashes, "algorithm": "sha512" });
    post_hashes(client, "version_files", &body)
}

/// Returns, for each of these SHA-512s, the latest version of its project for `minecraft` and for
/// one of `loaders`.
pub fn latest_versions_by_hash(
    client: ApiClient,
    hashes: &[&str],
    minecraft: &str,
    loaders: &[&str],
) -> Result<HashMap<String, ApiVersion>> {
    let body = json!({
        "hashes": hashes,
        "algorithm": "sha512",
        "loaders": loaders,
        "game_versions": [minecraft],
    });
    post_hashes(client, "version_files/update", &body)
}

fn post_hashes(client: ApiClient, path: &str, body: &Value) -> Result<HashMap<String, ApiVersion>> {
    let versions = client.json(&format!("{API_URL}/{path}"), Some(body))?;
    Ok(versions.unwrap_or_default())
}
