//! This module searches Modrinth for mods, a page at a time.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::api::{self, PAGE_SIZE};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{ids, instance::Instance},
    id::ItemId,
    net::ApiClient,
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SearchHit {
    pub slug: String,
    pub title: String,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub downloads: u64,
}

#[derive(Deserialize)]
struct Page {
    hits: Vec<SearchHit>,
    total_hits: usize,
}

impl SearchHit {
    pub fn item(&self) -> ItemId {
        ids::item_id(&ids::modrinth_id(&self.slug))
    }
}

/// Returns up to `limit` mods that match `words`, narrowed to those that fit `instance`.
pub fn search(
    client: ApiClient,
    words: &str,
    instance: Option<&Instance>,
    limit: usize,
) -> Result<Vec<SearchHit>> {
    let facets = json!(facets(instance)).to_string();
    let mut hits = Vec::new();
    while hits.len() < limit {
        let page_limit = PAGE_SIZE.min(limit - hits.len());
        let query = [
            ("query", words.into()),
            ("facets", facets.clone()),
            ("offset", hits.len().to_string()),
            ("limit", page_limit.to_string()),
        ];
        let Some(page) = api::get::<Page>(client, "search", &query)? else {
            return Err(Error::failed("Modrinth's search answered 404"));
        };
        let is_last = page.hits.is_empty() || hits.len() + page.hits.len() >= page.total_hits;
        hits.extend(page.hits.into_iter().take(page_limit));
        if is_last {
            break;
        }
    }
    Ok(hits)
}

/// Returns the search's filters. A hit must match one filter of each inner list.
fn facets(instance: Option<&Instance>) -> Vec<Vec<String>> {
    let mut facets = vec![vec!["project_type:mod".to_owned()]];
    let Some(instance) = instance else {
        return facets;
    };
    let loaders = api::loader_names(instance);
    if !loaders.is_empty() {
        let categories = loaders.iter().map(|name| format!("categories:{name}"));
        facets.push(categories.collect());
    }
    facets.push(vec![format!("versions:{}", instance.minecraft)]);
    facets
}
