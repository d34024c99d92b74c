//! A request to a web API is tried again while the server is busy or the connection drops. It can
//! be cancelled at any moment, and its answer is limited in size.

use std::{fmt, sync::mpsc, thread, time::Duration};

use jiff::Timestamp;

use super::{
    http::{AUTHORIZATION, AttemptError, Header, HttpClient, Response},
    network::Network,
    web_url::WebUrl,
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    progress::{Reporter, TICK},
    text,
};

const MAX_ANSWER_BYTES: u64 = 64 << 20;
const MAX_ATTEMPTS: u32 = 5;
/// Modrinth's limit is per minute. A longer wait is reported instead of slept through.
const MAX_PAUSE: Duration = Duration::from_secs(65);
/// A server says in one of these when it will answer again.
const RESET_HEADERS: [&str; 3] = ["x-ratelimit-reset", "ratelimit-reset", "retry-after"];
/// A reset value below this is a number of seconds, and any other is a Unix time.
const SMALLEST_UNIX_TIME: i64 = 1_000_000;

#[derive(Clone)]
pub struct ApiRequest {
    pub url: WebUrl,
    headers: Vec<Header>,
    /// A request with a body is a POST.
    body: Option<String>,
    /// The service allows so many calls an hour, which is too long to wait out.
    has_hourly_limit: bool,
}

struct Reply {
    status: u16,
    body: Vec<u8>,
    redirected_to: Option<WebUrl>,
    /// This is the seconds to wait or, with GitHub, the Unix time to wait until.
    rate_limit_reset: Option<u64>,
    /// The headers say that no calls are left, or that we should come back later.
    is_out_of_calls: bool,
}

/// A `Retry` describes a failure that may pass, and how long to wait for that.
struct Retry {
    why: String,
    pause: Duration,
}

impl ApiRequest {
    pub fn get(url: &WebUrl) -> Self {
        Self {
            url: url.clone(),
            headers: Vec::new(),
            body: None,
            has_hourly_limit: false,
        }
    }

    pub fn get_with_hourly_limit(url: &WebUrl, token: Option<String>) -> Self {
        let mut headers = Vec::new();
        if let Some(token) = token {
            headers.push(Header::new(AUTHORIZATION, format!("Bearer {token}")));
        }
        Self {
            headers,
            has_hourly_limit: true,
            ..Self::get(url)
        }
    }

    pub fn post(url: &WebUrl, content_type: &str, body: String) -> Self {
        Self {
            headers: vec![Header::new("content-type", content_type)],
            body: Some(body),
            ..Self::get(url)
        }
    }

    pub fn cache_key(&self) -> String {
        format!("{} {}", self.url, self.body.as_deref().unwrap_or_default())
    }

    /// Makes one attempt, and returns where it was redirected to. A failed attempt gives `None`.
    pub fn redirect_target(&self, network: &Network, reporter: Reporter) -> Result<Option<WebUrl>> {
        match self.attempt(network, reporter)? {
            Ok(reply) => Ok(reply.redirected_to),
            Err(_) => Ok(None),
        }
    }

    /// Returns the body of the answer, or `None` if the server has no such thing.
    pub fn send_with_retries(
        &self,
        network: &Network,
        reporter: Reporter,
    ) -> Result<Option<Vec<u8>>> {
        let mut failures = 0;
        loop {
            let failure = match self.attempt(network, reporter)? {
                Ok(reply) if reply.status == 200 => return Ok(Some(reply.body)),
                Ok(reply) if reply.status == 404 => return Ok(None),
                Ok(reply) if self.has_hourly_limit && reply.is_rate_limited() => {
                    return Err(rate_limit_error(&self.url, reply.rate_limit_reset));
                }
                Ok(reply) => AttemptError::Status {
                    code: reply.status,
                    retry_after: reply.rate_limit_reset.map(Duration::from_secs),
                },
                Err(failure) => failure,
            };
            failures += 1;
            let backoff = Duration::from_millis(125 << failures);
            let Retry { why, pause } = self.plan_retry(failure, backoff)?;
            if failures >= MAX_ATTEMPTS || pause > MAX_PAUSE {
                return Err(self.error(why).remedy("try again later"));
            }
            let seconds = pause.as_secs_f32().ceil();
            reporter.note(format!("{why}; trying again in {seconds:.0} s"));
            reporter.sleep(pause)?;
        }
    }

    /// Returns how long to wait after `failure`, or the error if waiting would not help.
    fn plan_retry(&self, failure: AttemptError, backoff: Duration) -> Result<Retry> {
        let has_token = self.headers.iter().any(Header::is_credential);
        match failure {
            AttemptError::Fatal(error) => Err(error),
            AttemptError::Unreachable(why) => Err(self
                .error(why)
                .remedy("check the connection, or add `--offline`")),
            AttemptError::Dropped(why) => Ok(Retry {
                why,
                pause: backoff,
            }),
            AttemptError::Status { code, retry_after } => match code {
                401 if has_token => Err(self
                    .error("the server answered 401: it refused the token")
                    .remedy("renew or unset GITHUB_TOKEN and GH_TOKEN")),
                410 => Err(self
                    .error("the server answered 410: this version of its API is retired")
                    .remedy("update forge-tui")),
                429 => Ok(Retry {
                    why: "the server answered 429: too many requests".into(),
                    pause: retry_after.unwrap_or_default().max(Duration::from_secs(1)),
                }),
                500.. => Ok(Retry {
                    why: format!("the server answered {code}"),
                    pause: backoff,
                }),
                _ => Err(self
                    .error(format!("the server answered {code}"))
                    .remedy("try again later")),
            },
        }
    }

    /// Sends the request once, on a thread so that a cancel need not wait for a name lookup.
    ///
    /// The outer error is a cancel or a bad mirror, and the inner result is the attempt's own.
    fn attempt(
        &self,
        network: &Network,
        reporter: Reporter,
    ) -> Result<Result<Reply, AttemptError>> {
        let request = self.clone();
        let client = HttpClient::new(network.clone());
        let source = network.mirrored_url(&self.url)?;
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            // Nobody listens after a cancel.
            let _ = sender.send(request.send_blocking(&client, &source));
        });
        loop {
            reporter.check()?;
            if let Ok(result) = receiver.recv_timeout(TICK) {
                return Ok(result);
            }
        }
    }

    fn send_blocking(&self, client: &HttpClient, source: &WebUrl) -> Result<Reply, AttemptError> {
        let response = client.send(source, &self.headers, self.body.as_deref())?;
        let status = response.status();
        let redirected_to = response.redirected_to.clone();
        let rate_limit_reset = RESET_HEADERS
            .iter()
            .find_map(|name| response.header(name)?.parse().ok());
        let is_out_of_calls = response.header("x-ratelimit-remaining").as_deref() == Some("0")
            || response.header("retry-after").is_some();
        Ok(Reply {
            status,
            body: read_body(response, source)?,
            redirected_to,
            rate_limit_reset,
            is_out_of_calls,
        })
    }

    fn error(&self, why: impl fmt::Display) -> Error {
        api_error(&self.url, why)
    }
}

impl Reply {
    /// A 403 has other causes too, and sometimes only its body tells them apart.
    fn is_rate_limited(&self) -> bool {
        match self.status {
            429 => true,
            403 => {
                self.is_out_of_calls || String::from_utf8_lossy(&self.body).contains("rate limit")
            }
            _ => false,
        }
    }
}

pub fn api_error(url: &WebUrl, why: impl fmt::Display) -> Error {
    Error::failed(format!("cannot ask {url}")).why(why)
}

/// Reads the whole body. That of a refusal may be unreadable, because its status says enough.
fn read_body(response: Response, source: &WebUrl) -> Result<Vec<u8>, AttemptError> {
    let status = response.status();
    let reader = response.into_body().into_with_config();
    match reader.limit(MAX_ANSWER_BYTES).read_to_vec() {
        Ok(body) => Ok(body),
        Err(_) if status != 200 => Ok(Vec::new()),
        Err(ureq::Error::BodyExceedsLimit(_)) => {
            let why = format!("its answer is larger than {} MiB", MAX_ANSWER_BYTES >> 20);
            let error = api_error(source, why)
                .remedy("check the address, and any mirror that stands in for it");
            Err(AttemptError::Fatal(error))
        }
        Err(error) => Err(AttemptError::Dropped(format!(
            "its answer broke off ({error})"
        ))),
    }
}

fn rate_limit_error(url: &WebUrl, reset: Option<u64>) -> Error {
    let why = match reset.and_then(reset_time) {
        Some(time) => format!("its rate limit is used up until {}", text::local_time(time)),
        None => "its rate limit is used up".to_owned(),
    };
    api_error(url, why)
        .with_kind(ErrorKind::RateLimited)
        .remedy("wait, pin the version, or for GitHub put a token in GITHUB_TOKEN")
}

fn reset_time(reset: u64) -> Option<Timestamp> {
    let mut second = i64::try_from(reset).ok()?;
    if second < SMALLEST_UNIX_TIME {
        second += Timestamp::now().as_second();
    }
    Timestamp::from_second(second).ok()
}
