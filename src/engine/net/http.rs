//! One HTTP request: mirrors, redirects, and what each kind of failure means.

use std::{
    sync::{Arc, OnceLock},
    time::Duration,
};

use serde::{Deserialize, Serialize};
use ureq::{
    Agent, Body,
    http::Response,
    tls::{Certificate, RootCerts, TlsConfig},
};

use super::WebUrl;
use crate::engine::error::{Error, Result, describe_io};

const MAX_REDIRECTS: usize = 10;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mirror {
    from: String,
    to: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Network {
    pub mirrors: Vec<Mirror>,
    pub offline: bool,
    /// A cached file is taken without asking whether the server has a newer one.
    #[serde(skip)]
    pub prefers_cache: bool,
    /// How long a server may send nothing. A download's whole length is never limited.
    pub stall: Duration,
}

pub struct Client {
    pub network: Network,
    /// Loading the system's certificates takes a while, so plain http has an agent without them.
    plain: OnceLock<Agent>,
    secure: OnceLock<Agent>,
}

/// Where the redirects behind a response ended, as the last of them spelt it.
#[derive(Clone)]
pub struct Landed(pub WebUrl);

/// Why an attempt failed, which decides whether another is worth making.
pub enum Fault {
    /// No connection was made.
    Unreachable(String),
    /// The connection broke or went quiet.
    Dropped(String),
    Status {
        code: u16,
        retry_after: Option<Duration>,
    },
    Final(Error),
}

impl std::str::FromStr for Mirror {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // A query in FROM may hold `=` too, so split where the second URL starts.
        let starts = ["=http://", "=https://", "=git://", "=file://", "=/"];
        let at = starts
            .iter()
            .find_map(|start| text.find(start))
            .filter(|at| *at > 0);
        let at = at.ok_or_else(|| {
            Error::invalid(format!("`{text}` is not a mirror"))
                .remedy("write FROM=TO, where TO starts with http:// or https://, or for a git source is a folder")
        })?;
        if text[at + 1..].starts_with("http") {
            WebUrl::parse(&text[at + 1..])?;
        }
        Ok(Self {
            from: text[..at].to_owned(),
            to: text[at + 1..].to_owned(),
        })
    }
}

impl std::fmt::Display for Mirror {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.from, self.to)
    }
}

impl Network {
    /// Where `url` is really fetched from. The longest prefix wins, then the first given.
    pub fn locate(&self, url: &WebUrl) -> Result<WebUrl> {
        self.mirrored(&[&url.written, url.parsed.as_str()])
            .map_or_else(|| Ok(url.clone()), |text| WebUrl::parse(&text))
    }

    /// The same for an address that only git reads.
    pub fn rewrite(&self, address: &str) -> String {
        self.mirrored(&[address]).unwrap_or_else(|| address.into())
    }

    fn mirrored(&self, spellings: &[&str]) -> Option<String> {
        let rewritten = self.mirrors.iter().rev().filter_map(|mirror| {
            let rest = spellings
                .iter()
                .find_map(|text| text.strip_prefix(&mirror.from))?;
            Some((mirror.from.len(), format!("{}{rest}", mirror.to)))
        });
        rewritten
            .max_by_key(|candidate| candidate.0)
            .map(|best| best.1)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl Client {
    pub fn new(network: Network) -> Self {
        Self {
            network,
            plain: OnceLock::new(),
            secure: OnceLock::new(),
        }
    }

    /// Ends every blocked read at once.
    pub fn interrupt(&self) {
        for agent in [&self.plain, &self.secure]
            .into_iter()
            .filter_map(OnceLock::get)
        {
            agent.clone().shutdown();
        }
    }

    /// GETs `source`, or POSTs to it. Mirrors have been applied to it. Redirects are followed here,
    /// so that they get mirrors too and may hold spaces.
    pub fn send(
        &self,
        source: &WebUrl,
        headers: &[(&str, String)],
        post: Option<&str>,
    ) -> Result<Response<Body>, Fault> {
        let refused = |why: String| {
            Error::failed(format!("cannot download {source}"))
                .why(why)
                .remedy("check the address, or point `--mirror` at a copy")
        };
        let (mut url, mut landed) = (source.clone(), None);
        for _ in 0..=MAX_REDIRECTS {
            let agent = self.agent(url.parsed.scheme() == "https");
            // Credentials and bodies are for the host that was asked, and no other.
            let is_same_host = url.parsed.origin() == source.parsed.origin();
            let headers: Vec<_> = headers
                .iter()
                .filter(|it| is_same_host || it.0 != "authorization")
                .cloned()
                .collect();
            let response = match post {
                Some(_) if !is_same_host && source.parsed.host() != url.parsed.host() => {
                    return Err(refused(format!("it redirects to {url}")).into());
                }
                Some(body) => with_headers(agent.post(request_target(&url)), &headers).send(body),
                None => with_headers(agent.get(request_target(&url)), &headers).call(),
            };
            let mut response = response.map_err(|error| classify(agent, &url, error))?;
            let location = header(&response, "location");
            let (301..=303 | 307 | 308, Some(location)) = (response.status().as_u16(), location)
            else {
                landed.map(|url| response.extensions_mut().insert(Landed(url)));
                return Ok(response);
            };
            let next = url
                .parsed
                .join(&location)
                .ok()
                .and_then(|to| WebUrl::parse(to.as_str()).ok());
            let next = next.ok_or_else(|| refused(format!("it redirects to {location}")))?;
            // A mirror may itself hand a request on to the site it stands for.
            let mirrored = self.network.locate(&next)?;
            landed = Some(next.clone());
            url = if mirrored == url { next } else { mirrored };
        }
        Err(refused("the server redirects it in a loop".into()).into())
    }

    fn agent(&self, secure: bool) -> &Agent {
        let cell = if secure { &self.secure } else { &self.plain };
        cell.get_or_init(|| {
            let mut config = Agent::config_builder()
                .http_status_as_error(false)
                .max_redirects(0)
                .user_agent(concat!("forge-tui/", env!("CARGO_PKG_VERSION")))
                .timeout_resolve(Some(CONNECT_TIMEOUT))
                .timeout_connect(Some(CONNECT_TIMEOUT))
                .timeout_per_read(Some(self.network.stall))
                .timeout_per_write(Some(self.network.stall));
            if secure {
                config = config.tls_config(tls_config());
            }
            config.build().new_agent()
        })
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
        .root_certs(roots())
        .build()
}

/// The system's certificates, or the built-in ones on a system that has none.
fn roots() -> RootCerts {
    let found = rustls_native_certs::load_native_certs().certs;
    let roots: Vec<_> = found
        .iter()
        .map(|der| Certificate::from_der(der).to_owned())
        .collect();
    if roots.is_empty() {
        RootCerts::WebPki
    } else {
        RootCerts::new_with_certs(&roots)
    }
}

fn with_headers<B>(
    request: ureq::RequestBuilder<B>,
    headers: &[(&str, String)],
) -> ureq::RequestBuilder<B> {
    headers.iter().fold(request, |request, header| {
        request.header(header.0, &header.1)
    })
}

fn request_target(url: &WebUrl) -> &str {
    &url.parsed[..url::Position::AfterQuery]
}

pub fn header(response: &Response<Body>, name: &str) -> Option<String> {
    let value = response.headers().get(name)?;
    Some(String::from_utf8_lossy(value.as_bytes()).trim().to_owned())
}

fn classify(agent: &Agent, url: &WebUrl, error: ureq::Error) -> Fault {
    use std::io::ErrorKind::*;

    use ureq::{Error::*, Timeout::*};
    let uri = request_target(url).parse().ok();
    let proxy = agent
        .config()
        .proxy()
        .filter(|proxy| !uri.is_some_and(|to| proxy.is_no_proxy(&to)));
    let peer = match proxy {
        Some(proxy) => {
            format!(
                "{} through the proxy {}:{}",
                url.host(),
                proxy.host(),
                proxy.port()
            )
        }
        None => url.host().to_owned(),
    };
    let unreachable = |why: &str| Fault::Unreachable(format!("cannot reach {peer} ({why})"));
    match error {
        HostNotFound => unreachable("no such host"),
        ConnectionFailed | Timeout(Resolve | Connect) => unreachable("no answer"),
        Timeout(_) => Fault::Dropped(format!("{peer} stalled: it stopped sending")),
        Io(error) if matches!(error.kind(), UnexpectedEof | ConnectionReset | BrokenPipe) => {
            Fault::Dropped(format!("the connection to {peer} was lost"))
        }
        Io(error) if error.kind() != InvalidData => unreachable(&describe_io(&error)),
        other => Error::failed(format!("cannot download {url}"))
            .why(format!("no trustworthy answer from {peer} ({other})"))
            .remedy("check this machine's clock, and whether the network wants you to sign in")
            .into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
        let locate = |url| {
            network
                .locate(&WebUrl::parse(url).unwrap())
                .unwrap()
                .parsed
                .to_string()
        };

        assert_eq!(locate("https://a.example/k 1.zip"), "http://lan/k%201.zip");
        assert_eq!(locate("https://a.example/big file.zip"), "http://nas/x.zip");
        assert_eq!(locate("https://b.example/k.zip"), "https://b.example/k.zip");
    }
}
