//! Small answers that planning needs from the web: version lists, project files, searches.
//!
//! An answer is remembered for as long as its [`ResponseCache`] lives, because planning is repeated after
//! every question, and is kept in the cache for offline use.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, mpsc},
    time::Duration,
};

use serde::de::DeserializeOwned;

use super::{
    Download, Downloads, Fetched, WebUrl,
    cache::Cache,
    http::{Client, Fault, Landed, Network, header},
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    progress::{Reporter, TICK},
    text,
};

const MAX_BYTES: u64 = 64 << 20;
const TRIES: u32 = 5;
/// Modrinth's limit is per minute. A longer wait is reported instead of slept through.
const LONGEST_WAIT: Duration = Duration::from_secs(65);

#[derive(Debug, Default)]
pub struct ResponseCache(Mutex<HashMap<String, Arc<[u8]>>>);

#[derive(Clone, Copy)]
pub struct ApiClient<'a> {
    pub network: &'a Network,
    pub cache: &'a Cache,
    pub answers: &'a ResponseCache,
    pub reporter: Reporter<'a>,
}

#[derive(Clone, Default)]
struct Call {
    headers: Vec<(&'static str, String)>,
    post: Option<String>,
    /// The service allows so many calls an hour, which is too long to wait out.
    is_rationed: bool,
}

struct Reply {
    status: u16,
    body: Vec<u8>,
    landed: Option<WebUrl>,
    /// Seconds to wait, or with GitHub the Unix time to wait until.
    reset: Option<u64>,
    is_spent: bool,
}

impl ApiClient<'_> {
    /// `None` if the server has no such thing.
    pub fn bytes(self, url: &WebUrl, post: Option<String>) -> Result<Option<Arc<[u8]>>> {
        let headers = post
            .iter()
            .map(|_| ("content-type", "application/json".into()))
            .collect();
        self.remembered(
            url,
            Call {
                headers,
                post,
                is_rationed: false,
            },
        )
    }

    fn remembered(self, url: &WebUrl, call: Call) -> Result<Option<Arc<[u8]>>> {
        let key = format!("{url} {}", call.post.as_deref().unwrap_or_default());
        let known = || {
            self.answers
                .0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(answer) = known().get(&key) {
            return Ok(Some(answer.clone()));
        }
        let answer = match self.network.offline {
            true => Some(self.cache.answer(&key).ok_or_else(|| {
                failure(
                    url,
                    "its answer is not in the cache, and offline mode is on",
                )
                .remedy("run once without `--offline`")
            })?),
            false => match self.persist(url, &call) {
                Err(error) if error.kind == ErrorKind::RateLimited => {
                    let stale = self.cache.answer(&key).ok_or_else(|| error.clone())?;
                    self.reporter
                        .warn(format!("{error}; using its last answer"));
                    Some(stale)
                }
                reply => reply?
                    .map(|reply| reply.body)
                    .inspect(|answer| self.cache.keep_answer(&key, answer)),
            },
        };
        Ok(answer.map(|answer| known().entry(key).or_insert(answer.into()).clone()))
    }

    pub fn json<T: DeserializeOwned>(
        self,
        url: &str,
        post: Option<&serde_json::Value>,
    ) -> Result<Option<T>> {
        let url = WebUrl::parse(url)?;
        self.bytes(&url, post.map(ToString::to_string))?
            .map(|bytes| decode(&url, &bytes))
            .transpose()
    }

    /// As [`Self::json`], from a service that counts its calls.
    pub fn rationed<T: DeserializeOwned>(
        self,
        url: &str,
        token: Option<String>,
    ) -> Result<Option<T>> {
        let (url, headers) = (
            WebUrl::parse(url)?,
            token
                .iter()
                .map(|token| ("authorization", format!("Bearer {token}")))
                .collect(),
        );
        self.remembered(
            &url,
            Call {
                headers,
                post: None,
                is_rationed: true,
            },
        )?
        .map(|bytes| decode(&url, &bytes))
        .transpose()
    }

    /// Where `url` redirects to.
    pub fn landing(self, url: &WebUrl) -> Result<Option<WebUrl>> {
        Ok(self
            .attempt(url, &Call::default())?
            .ok()
            .and_then(|reply| reply.landed))
    }

    /// Posts a form. Neither it nor the answer is kept anywhere.
    pub fn submit(self, url: &WebUrl, fields: &[(&str, &str)]) -> Result<Vec<u8>> {
        if self.network.offline {
            return Err(failure(url, "offline mode is on").remedy("run it without `--offline`"));
        }
        let post = Some(
            url::form_urlencoded::Serializer::new(String::new())
                .extend_pairs(fields)
                .finish(),
        );
        let call = Call {
            headers: vec![("content-type", "application/x-www-form-urlencoded".into())],
            post,
            is_rationed: false,
        };
        Ok(self
            .persist(url, &call)?
            .map(|reply| reply.body)
            .unwrap_or_default())
    }

    /// A file of any size, through the download cache.
    pub fn file(self, download: Download) -> Result<Fetched> {
        Downloads::start(self.network, self.cache, vec![download]).next(self.reporter)
    }

    fn persist(self, url: &WebUrl, call: &Call) -> Result<Option<Reply>> {
        let mut failures = 0;
        loop {
            let fault = match self.attempt(url, call)? {
                Ok(reply) if reply.status == 200 => return Ok(Some(reply)),
                Ok(Reply { status: 404, .. }) => return Ok(None),
                Ok(reply)
                    if call.is_rationed
                        && (reply.status == 429 || reply.status == 403 && reply.is_spent) =>
                {
                    return Err(rate_limit(url, reply.reset));
                }
                Ok(reply) => Fault::Status {
                    code: reply.status,
                    retry_after: reply.reset.map(Duration::from_secs),
                },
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
                Fault::Status { code: 401, .. } if call.is_rationed && !call.headers.is_empty() => {
                    return Err(
                        failure(url, "the server answered 401: it refused the token")
                            .remedy("renew or unset GITHUB_TOKEN and GH_TOKEN"),
                    );
                }
                Fault::Status { code: 410, .. } => {
                    return Err(failure(
                        url,
                        "the server answered 410: this version of its API is retired",
                    )
                    .remedy("update forge-tui"));
                }
                Fault::Status {
                    code: 429,
                    retry_after,
                } => (
                    "the server answered 429: too many requests".into(),
                    Some(retry_after.unwrap_or_default().max(Duration::from_secs(1))),
                ),
                Fault::Status { code, .. } => (
                    format!("the server answered {code}"),
                    (code >= 500).then_some(backoff),
                ),
            };
            let Some(pause) = pause.filter(|pause| failures < TRIES && *pause <= LONGEST_WAIT)
            else {
                return Err(failure(url, why).remedy("try again later"));
            };
            self.reporter.note(format!(
                "{why}; trying again in {:.0} s",
                pause.as_secs_f32().ceil()
            ));
            self.reporter.sleep(pause)?;
        }
    }

    /// On a thread, so that cancel need not wait for a name lookup.
    fn attempt(self, url: &WebUrl, call: &Call) -> Result<Result<Reply, Fault>> {
        let call = call.clone();
        let (client, source) = (Client::new(self.network.clone()), self.network.locate(url)?);
        let (sender, reply) = mpsc::channel();
        std::thread::spawn(move || sender.send(send(&client, &source, &call)).is_ok());
        loop {
            self.reporter.check()?;
            if let Ok(reply) = reply.recv_timeout(TICK) {
                return Ok(reply);
            }
        }
    }
}

fn send(client: &Client, source: &WebUrl, call: &Call) -> Result<Reply, Fault> {
    let response = client.send(source, &call.headers, call.post.as_deref())?;
    let (status, landed) = (
        response.status().as_u16(),
        response.extensions().get::<Landed>().map(|it| it.0.clone()),
    );
    let reset = ["x-ratelimit-reset", "ratelimit-reset", "retry-after"]
        .iter()
        .find_map(|name| header(&response, name)?.parse().ok());
    let is_spent = header(&response, "x-ratelimit-remaining").is_some_and(|left| left == "0")
        || header(&response, "retry-after").is_some();
    let body = response
        .into_body()
        .into_with_config()
        .limit(MAX_BYTES)
        .read_to_vec();
    let body = body.or_else(|error| match error {
        _ if status != 200 => Ok(Vec::new()),
        ureq::Error::BodyExceedsLimit(_) => Err(Fault::Final(
            failure(
                source,
                format!("its answer is larger than {} MiB", MAX_BYTES >> 20),
            )
            .remedy("check the address, and any mirror that stands in for it"),
        )),
        _ => Err(Fault::Dropped(format!("its answer broke off ({error})"))),
    })?;
    let is_spent =
        is_spent || status == 403 && String::from_utf8_lossy(&body).contains("rate limit");
    Ok(Reply {
        status,
        body,
        landed,
        reset,
        is_spent,
    })
}

fn decode<T: DeserializeOwned>(url: &WebUrl, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|error| {
        failure(
            url,
            format!("its answer is not what its documentation describes ({error})"),
        )
        .remedy("this network may want you to sign in; otherwise try again later")
    })
}

fn rate_limit(url: &WebUrl, reset: Option<u64>) -> Error {
    let now = jiff::Timestamp::now().as_second();
    let moment = reset
        .and_then(|value| i64::try_from(value).ok())
        .map(|value| {
            if value < 1_000_000 {
                now + value
            } else {
                value
            }
        });
    let until = moment
        .and_then(|second| jiff::Timestamp::from_second(second).ok())
        .map(|at| format!(" until {}", text::local_time(at)));
    let error = failure(
        url,
        format!("its rate limit is used up{}", until.unwrap_or_default()),
    );
    error
        .with_kind(ErrorKind::RateLimited)
        .remedy("wait, pin the version, or for GitHub put a token in GITHUB_TOKEN")
}

fn failure(url: &WebUrl, why: impl std::fmt::Display) -> Error {
    Error::failed(format!("cannot ask {url}")).why(why)
}
