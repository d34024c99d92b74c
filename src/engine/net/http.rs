//! This module makes one HTTP request, follows its redirects, and says what kind of failure it
//! met. Whether to try again is left to the caller.

use std::{
    io,
    sync::{Arc, OnceLock},
    time::Duration,
};

use ureq::{
    Agent, Body, RequestBuilder, Timeout,
    tls::{Certificate, RootCerts, TlsConfig},
};

use super::{network::Network, web_url::WebUrl};
use crate::engine::error::{Error, Result, describe_io};

pub const AUTHORIZATION: &str = "authorization";
const MAX_REDIRECTS: usize = 10;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);

pub struct HttpClient {
    pub network: Network,
    /// Loading the system's certificates takes a while, so plain http has an agent without them.
    http_agent: OnceLock<Agent>,
    https_agent: OnceLock<Agent>,
}

#[derive(Clone)]
pub struct Header {
    name: &'static str,
    value: String,
}

pub struct Response {
    inner: ureq::http::Response<Body>,
    /// This is where the redirects ended, as the last of them spelt it, if there were any.
    pub redirected_to: Option<WebUrl>,
}

/// An `AttemptError` says why an attempt failed, which decides whether another is worth making.
pub enum AttemptError {
    /// No connection was made.
    Unreachable(String),
    /// The connection broke or went quiet.
    Dropped(String),
    /// The server answered with a status that the caller cannot use.
    Status {
        code: u16,
        retry_after: Option<Duration>,
    },
    /// Another attempt would not help.
    Fatal(Error),
}

impl From<Error> for AttemptError {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl Header {
    pub fn new(name: &'static str, value: impl Into<String>) -> Self {
        Self {
            name,
            value: value.into(),
        }
    }

    pub fn is_credential(&self) -> bool {
        self.name == AUTHORIZATION
    }
}

impl Response {
    pub fn status(&self) -> u16 {
        self.inner.status().as_u16()
    }

    pub fn header(&self, name: &str) -> Option<String> {
        let value = self.inner.headers().get(name)?;
        Some(String::from_utf8_lossy(value.as_bytes()).trim().to_owned())
    }

    pub fn content_length(&self) -> Option<u64> {
        self.inner.body().content_length()
    }

    pub fn into_body(self) -> Body {
        self.inner.into_body()
    }

    /// Returns the `Location` header if the response is a redirect.
    fn redirect_location(&self) -> Option<String> {
        match self.status() {
            301..=303 | 307 | 308 => self.header("location"),
            _ => None,
        }
    }
}

impl HttpClient {
    pub fn new(network: Network) -> Self {
        Self {
            network,
            http_agent: OnceLock::new(),
            https_agent: OnceLock::new(),
        }
    }

    /// Ends every blocked read at once.
    pub fn interrupt(&self) {
        for cell in [&self.http_agent, &self.https_agent] {
            if let Some(agent) = cell.get() {
                agent.clone().shutdown();
            }
        }
    }

    /// Sends a GET to `source`, or a POST if there is a `body`. The caller has already applied the
    /// mirrors to `source`.
    ///
    /// Redirects are followed here rather than by ureq, so that they get mirrors too and may hold
    /// spaces.
    pub fn send(
        &self,
        source: &WebUrl,
        headers: &[Header],
        body: Option<&str>,
    ) -> Result<Response, AttemptError> {
        let mut url = source.clone();
        let mut headers_without_credentials = headers.to_vec();
        headers_without_credentials.retain(|header| !header.is_credential());
        let mut redirected_to = None;

        for _ in 0..=MAX_REDIRECTS {
            // Credentials and bodies are for the host that was asked, and no other.
            if body.is_some() && url.as_url().host() != source.as_url().host() {
                return Err(bad_redirect(source, format!("it redirects to {url}")));
            }
            let headers = if url.as_url().origin() == source.as_url().origin() {
                headers
            } else {
                &headers_without_credentials
            };
            let response = Response {
                inner: self.send_without_redirects(&url, headers, body)?,
                redirected_to,
            };
            let Some(location) = response.redirect_location() else {
                return Ok(response);
            };
            let Some(next) = resolve_redirect(&url, &location) else {
                return Err(bad_redirect(source, format!("it redirects to {location}")));
            };
            let mirrored = self.network.mirrored_url(&next)?;
            redirected_to = Some(next.clone());
            // A mirror may itself hand a request on to the site that it stands for.
            url = if mirrored == url { next } else { mirrored };
        }
        Err(bad_redirect(source, "the server redirects it in a loop"))
    }

    fn send_without_redirects(
        &self,
        url: &WebUrl,
        headers: &[Header],
        body: Option<&str>,
    ) -> Result<ureq::http::Response<Body>, AttemptError> {
        let agent = self.agent_for(url);
        let target = without_fragment(url);
        let result = match body {
            Some(body) => with_headers(agent.post(target), headers).send(body),
            None => with_headers(agent.get(target), headers).call(),
        };
        result.map_err(|error| classify(agent, url, error))
    }

    fn agent_for(&self, url: &WebUrl) -> &Agent {
        if url.as_url().scheme() == "https" {
            self.https_agent
                .get_or_init(|| self.new_agent(Some(tls_config())))
        } else {
            self.http_agent.get_or_init(|| self.new_agent(None))
        }
    }

    fn new_agent(&self, tls: Option<TlsConfig>) -> Agent {
        let mut config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent(concat!("forge-tui/", env!("CARGO_PKG_VERSION")))
            .timeout_resolve(Some(CONNECT_TIMEOUT))
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_per_read(Some(self.network.stall))
            .timeout_per_write(Some(self.network.stall));
        if let Some(tls) = tls {
            config = config.tls_config(tls);
        }
        config.build().new_agent()
    }
}

#[expect(
    deprecated,
    reason = "`ring` has no post-quantum key exchange, but builds in a fraction of the time"
)]
fn tls_config() -> TlsConfig {
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    TlsConfig::builder()
        .unversioned_rustls_crypto_provider(provider)
        .root_certs(root_certificates())
        .build()
}

/// Returns the system's certificates, or the built-in ones on a system that has none.
fn root_certificates() -> RootCerts {
    let native = rustls_native_certs::load_native_certs().certs;
    if native.is_empty() {
        return RootCerts::WebPki;
    }
    let certificates: Vec<_> = native
        .iter()
        .map(|der| Certificate::from_der(der).to_owned())
        .collect();
    RootCerts::new_with_certs(&certificates)
}

fn with_headers<B>(mut request: RequestBuilder<B>, headers: &[Header]) -> RequestBuilder<B> {
    for header in headers {
        request = request.header(header.name, &header.value);
    }
    request
}

fn without_fragment(url: &WebUrl) -> &str {
    &url.as_url()[..url::Position::AfterQuery]
}

/// Returns where `location` leads from `url`, if that is an http or https address.
fn resolve_redirect(url: &WebUrl, location: &str) -> Option<WebUrl> {
    let target = url.as_url().join(location).ok()?;
    WebUrl::parse(target.as_str()).ok()
}

fn bad_redirect(source: &WebUrl, why: impl std::fmt::Display) -> AttemptError {
    let error = Error::failed(format!("cannot download {source}"))
        .why(why)
        .remedy("check the address, or point `--mirror` at a copy");
    AttemptError::Fatal(error)
}

fn classify(agent: &Agent, url: &WebUrl, error: ureq::Error) -> AttemptError {
    let peer = describe_peer(agent, url);
    match error {
        ureq::Error::HostNotFound => cannot_reach(&peer, "no such host"),
        ureq::Error::ConnectionFailed
        | ureq::Error::Timeout(Timeout::Resolve | Timeout::Connect) => {
            cannot_reach(&peer, "no answer")
        }
        ureq::Error::Timeout(_) => {
            AttemptError::Dropped(format!("{peer} stalled: it stopped sending"))
        }
        ureq::Error::Io(error) if is_lost_connection(&error) => {
            AttemptError::Dropped(format!("the connection to {peer} was lost"))
        }
        ureq::Error::Io(error) if error.kind() != io::ErrorKind::InvalidData => {
            cannot_reach(&peer, &describe_io(&error))
        }
        other => Error::failed(format!("cannot download {url}"))
            .why(format!("no trustworthy answer from {peer} ({other})"))
            .remedy("check this machine's clock, and whether the network wants you to sign in")
            .into(),
    }
}

fn cannot_reach(peer: &str, why: &str) -> AttemptError {
    AttemptError::Unreachable(format!("cannot reach {peer} ({why})"))
}

fn is_lost_connection(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::UnexpectedEof | io::ErrorKind::ConnectionReset | io::ErrorKind::BrokenPipe
    )
}

/// Names the host of `url`, and the proxy too if the request goes through one.
fn describe_peer(agent: &Agent, url: &WebUrl) -> String {
    let host = url.host();
    let Some(proxy) = agent.config().proxy() else {
        return host.to_owned();
    };
    if let Ok(uri) = without_fragment(url).parse()
        && proxy.is_no_proxy(&uri)
    {
        return host.to_owned();
    }
    format!("{host} through the proxy {}:{}", proxy.host(), proxy.port())
}
