//! Planning needs small answers from the web, such as version lists, project files and searches.
//!
//! An answer is remembered for as long as its [`ResponseCache`] lives, because planning is repeated
//! after every question. It is also kept on disk, for offline use.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use serde::de::DeserializeOwned;

use super::{
    api_request::{ApiRequest, api_error},
    cache::Cache,
    downloads::{Download, Downloads},
    network::Network,
    transfer::Fetched,
    web_url::WebUrl,
};
use crate::engine::{
    error::{ErrorKind, Result},
    progress::Reporter,
};

/// A `ResponseCache` holds in memory the answers that have been fetched so far.
#[derive(Debug, Default)]
pub struct ResponseCache(Mutex<HashMap<String, Arc<[u8]>>>);

#[derive(Clone, Copy)]
pub struct ApiClient<'a> {
    pub network: &'a Network,
    pub cache: &'a Cache,
    pub responses: &'a ResponseCache,
    pub reporter: Reporter<'a>,
}

impl ResponseCache {
    fn get(&self, key: &str) -> Option<Arc<[u8]>> {
        self.lock().get(key).cloned()
    }

    /// Remembers `answer` and returns it. If another thread was quicker, its answer stands.
    fn get_or_insert(&self, key: String, answer: Vec<u8>) -> Arc<[u8]> {
        self.lock().entry(key).or_insert(answer.into()).clone()
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, Arc<[u8]>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ApiClient<'_> {
    /// Returns the answer to a GET, or to a POST of `json_body`. It is `None` if the server has no
    /// such thing.
    pub fn bytes(self, url: &WebUrl, json_body: Option<String>) -> Result<Option<Arc<[u8]>>> {
        let request = match json_body {
            Some(body) => ApiRequest::post(url, "application/json", body),
            None => ApiRequest::get(url),
        };
        self.cached_answer(&request)
    }

    /// Does as [`Self::bytes`] does, and parses the answer.
    pub fn json<T: DeserializeOwned>(
        self,
        url: &str,
        body: Option<&serde_json::Value>,
    ) -> Result<Option<T>> {
        let url = WebUrl::parse(url)?;
        let answer = self.bytes(&url, body.map(ToString::to_string))?;
        answer.map(|bytes| parse_json(&url, &bytes)).transpose()
    }

    /// Does as [`Self::json`] does, for a service that allows only so many calls an hour.
    pub fn json_with_hourly_limit<T: DeserializeOwned>(
        self,
        url: &str,
        token: Option<String>,
    ) -> Result<Option<T>> {
        let url = WebUrl::parse(url)?;
        let answer = self.cached_answer(&ApiRequest::get_with_hourly_limit(&url, token))?;
        answer.map(|bytes| parse_json(&url, &bytes)).transpose()
    }

    /// Returns where `url` redirects to. It is `None` if it does not, or if the request fails.
    pub fn redirect_target(self, url: &WebUrl) -> Result<Option<WebUrl>> {
        ApiRequest::get(url).redirect_target(self.network, self.reporter)
    }

    /// Posts a form. Neither the form nor the answer is kept anywhere.
    pub fn post_form(self, url: &WebUrl, fields: &[(&str, &str)]) -> Result<Vec<u8>> {
        if self.network.offline {
            return Err(api_error(url, "offline mode is on").remedy("run it without `--offline`"));
        }
        let form = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(fields)
            .finish();
        let request = ApiRequest::post(url, "application/x-www-form-urlencoded", form);
        let answer = request.send_with_retries(self.network, self.reporter)?;
        Ok(answer.unwrap_or_default())
    }

    /// Fetches a file of any size, through the download cache.
    pub fn file(self, download: Download) -> Result<Fetched> {
        Downloads::start(self.network, self.cache, vec![download]).next(self.reporter)
    }

    fn cached_answer(self, request: &ApiRequest) -> Result<Option<Arc<[u8]>>> {
        let key = request.cache_key();
        if let Some(answer) = self.responses.get(&key) {
            return Ok(Some(answer));
        }
        let answer = if self.network.offline {
            Some(self.offline_answer(request, &key)?)
        } else {
            self.online_answer(request, &key)?
        };
        Ok(answer.map(|answer| self.responses.get_or_insert(key, answer)))
    }

    fn offline_answer(self, request: &ApiRequest, key: &str) -> Result<Vec<u8>> {
        self.cache.load_answer(key).ok_or_else(|| {
            let why = "its answer is not in the cache, and offline mode is on";
            api_error(&request.url, why).remedy("run once without `--offline`")
        })
    }

    /// Asks the server and keeps its answer on disk. If the server's rate limit is used up, the
    /// last answer that was kept serves instead.
    fn online_answer(self, request: &ApiRequest, key: &str) -> Result<Option<Vec<u8>>> {
        match request.send_with_retries(self.network, self.reporter) {
            Ok(Some(answer)) => {
                self.cache.store_answer(key, &answer);
                Ok(Some(answer))
            }
            Ok(None) => Ok(None),
            Err(error) if error.kind == ErrorKind::RateLimited => {
                let Some(stale) = self.cache.load_answer(key) else {
                    return Err(error);
                };
                self.reporter
                    .warn(format!("{error}; using its last answer"));
                Ok(Some(stale))
            }
            Err(error) => Err(error),
        }
    }
}

fn parse_json<T: DeserializeOwned>(url: &WebUrl, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|error| {
        let why = format!("its answer is not what its documentation describes ({error})");
        api_error(url, why)
            .remedy("this network may want you to sign in; otherwise try again later")
    })
}
