//! Small answers that planning needs from the web: version lists, project files, searches.
//!
//! An answer is remembered for as long as its [`Answers`] lives, because planning is repeated after
//! every question, and is kept in the cache for offline use.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, mpsc},
    time::Duration,
};

use serde::de::DeserializeOwned;

use super::{
    Cache, Download, Downloads, Fetched, Network, WebUrl,
    http::{Client, Fault, header},
};
use crate::engine::{
    error::{Error, Result},
    host::watch::{TICK, Watch},
};

const MAX_BYTES: u64 = 64 << 20;
const TRIES: u32 = 5;
/// Modrinth's limit is per minute. A longer wait is reported instead of slept through.
const LONGEST_WAIT: Duration = Duration::from_secs(65);

#[derive(Debug, Default)]
pub struct Answers(Mutex<HashMap<String, Arc<[u8]>>>);

#[derive(Clone, Copy)]
pub struct Web<'a> {
    pub network: &'a Network,
    pub cache: &'a Cache,
    pub answers: &'a Answers,
    pub watch: Watch<'a>,
}

/// `Ok(None)` is a 404.
type Reply = Result<Option<Vec<u8>>, Fault>;

impl Web<'_> {
    /// `None` if the server has no such thing.
    pub fn bytes(self, url: &WebUrl, post: Option<String>) -> Result<Option<Arc<[u8]>>> {
        let key = format!("{url} {}", post.as_deref().unwrap_or_default());
        let known = || self.answers.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(answer) = known().get(&key) {
            return Ok(Some(answer.clone()));
        }
        let answer = match self.network.offline {
            true => Some(self.cache.answer(&key).ok_or_else(|| {
                failure(url, "its answer is not in the cache, and offline mode is on")
                    .remedy("run once without `--offline`")
            })?),
            false => {
                self.persist(url, post)?.inspect(|answer| self.cache.keep_answer(&key, answer))
            }
        };
        Ok(answer.map(|answer| known().entry(key).or_insert(answer.into()).clone()))
    }

    pub fn json<T: DeserializeOwned>(
        self,
        url: &str,
        post: Option<&serde_json::Value>,
    ) -> Result<Option<T>> {
        let url = WebUrl::parse(url)?;
        let Some(bytes) = self.bytes(&url, post.map(ToString::to_string))? else { return Ok(None) };
        serde_json::from_slice(&bytes).map(Some).map_err(|error| {
            failure(&url, format!("its answer is not what its documentation describes ({error})"))
                .remedy("this network may want you to sign in; otherwise try again later")
        })
    }

    /// A file of any size, through the download cache.
    pub fn file(self, download: Download) -> Result<Fetched> {
        Downloads::start(self.network, self.cache, vec![download]).next(self.watch)
    }

    fn persist(self, url: &WebUrl, post: Option<String>) -> Result<Option<Vec<u8>>> {
        let mut failures = 0;
        loop {
            let fault = match self.attempt(url, post.clone())? {
                Ok(answer) => return Ok(answer),
                Err(fault) => fault,
            };
            failures += 1;
            let backoff = Duration::from_millis(125 << failures);
            let (why, pause) = match fault {
                Fault::Final(error) => return Err(error),
                Fault::Unreachable(why) => {
                    return Err(
                        failure(url, why).remedy("check the connection, or add `--offline`")
                    );
                }
                Fault::Dropped(why) => (why, Some(backoff)),
                Fault::Status { code: 410, .. } => {
                    return Err(failure(
                        url,
                        "the server answered 410: this version of its API is retired",
                    )
                    .remedy("update forge-tui"));
                }
                Fault::Status { code: 429, retry_after } => (
                    "the server answered 429: too many requests".into(),
                    Some(retry_after.unwrap_or_default().max(Duration::from_secs(1))),
                ),
                Fault::Status { code, .. } => {
                    (format!("the server answered {code}"), (code >= 500).then_some(backoff))
                }
            };
            let Some(pause) = pause.filter(|pause| failures < TRIES && *pause <= LONGEST_WAIT)
            else {
                return Err(failure(url, why).remedy("try again later"));
            };
            self.watch.note(format!("{why}; trying again in {:.0} s", pause.as_secs_f32().ceil()));
            self.watch.sleep(pause)?;
        }
    }

    /// On a thread, so that cancel need not wait for a name lookup.
    fn attempt(self, url: &WebUrl, post: Option<String>) -> Result<Reply> {
        let (client, source) = (Client::new(self.network.clone()), self.network.locate(url)?);
        let (sender, reply) = mpsc::channel();
        std::thread::spawn(move || sender.send(call(&client, &source, post.as_deref())).is_ok());
        loop {
            self.watch.check()?;
            if let Ok(reply) = reply.recv_timeout(TICK) {
                return Ok(reply);
            }
        }
    }
}

fn call(client: &Client, source: &WebUrl, post: Option<&str>) -> Reply {
    let response = client.send(source, &[], post)?;
    match response.status().as_u16() {
        200 => {
            let body = response.into_body().into_with_config().limit(MAX_BYTES).read_to_vec();
            body.map(Some)
                .map_err(|error| Fault::Dropped(format!("its answer broke off ({error})")))
        }
        404 => Ok(None),
        code => {
            let seconds = ["x-ratelimit-reset", "retry-after"]
                .iter()
                .find_map(|name| header(&response, name)?.parse().ok());
            Err(Fault::Status { code, retry_after: seconds.map(Duration::from_secs) })
        }
    }
}

fn failure(url: &WebUrl, why: impl std::fmt::Display) -> Error {
    Error::failed(format!("cannot ask {url}")).why(why)
}
