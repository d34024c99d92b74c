//! Downloads: cached, checked, resumable, and started ahead of the step that needs them.

pub mod api;
pub mod cache;
pub mod http;
pub mod transfer;

use std::{
    collections::VecDeque,
    fs::File,
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
};

use serde::{Deserialize, Serialize};
use url::Url;

use self::http::Client;
use super::{
    error::{Error, Result},
    fs::{
        hash::{Checksum, Sha256},
        path::RelPath,
    },
    progress::{Cancel, Report, Reporter, TICK},
};

pub use self::{
    api::{ApiClient, ResponseCache},
    cache::Cache,
    http::{Mirror, Network},
};

const AT_ONCE: usize = 4;

/// An http or https address.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct WebUrl {
    /// As the recipe spells it, which is what a mirror's prefix is compared with.
    written: String,
    parsed: Url,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Download {
    pub url: WebUrl,
    /// Tried in turn if `url` fails.
    pub fallbacks: Vec<WebUrl>,
    pub checksum: Option<Checksum>,
}

/// What a recipe's URL means.
#[derive(Debug, Clone, PartialEq)]
pub enum RecipeUrl {
    Web(WebUrl),
    /// A file of the recipe's own library.
    Local(RelPath),
}

/// A complete file in the cache. The handle stays good even if the cache drops the file.
pub struct Fetched {
    pub file: File,
    pub path: std::path::PathBuf,
    pub url: WebUrl,
    /// After redirects.
    pub landed: WebUrl,
    pub size: u64,
    pub sha256: Sha256,
    /// It was hashed just now, as it arrived. An older copy may have rotted.
    pub is_fresh: bool,
}

/// Downloads running in the background, stopped when this is dropped.
///
/// The threads are not joined: a name lookup cannot be interrupted, and cancel must not wait for it.
pub struct Downloads {
    updates: VecDeque<Receiver<Update>>,
    client: Arc<Client>,
    stop: Cancel,
}

enum Update {
    Report(Report),
    Done(Box<Result<Fetched>>),
}

impl RecipeUrl {
    pub fn is_relative(text: &str) -> bool {
        Url::parse(text) == Err(url::ParseError::RelativeUrlWithoutBase)
    }

    /// `folder` is the recipe's, in its library.
    pub fn parse(text: &str, folder: &RelPath) -> Result<Self> {
        if !Self::is_relative(text) {
            return WebUrl::parse(text).map(Self::Web);
        }
        let decoded = percent_encoding::percent_decode_str(text.trim()).decode_utf8_lossy();
        folder.resolve(&*decoded).map(Self::Local).map_err(|_| {
            Error::invalid(format!("refused the URL {text}"))
                .why("it leads outside the recipe's library")
                .remedy("use an http or https address, or a file inside the library")
        })
    }
}

impl Download {
    pub fn new(url: WebUrl, checksum: Option<Checksum>) -> Self {
        Self {
            url,
            fallbacks: Vec::new(),
            checksum,
        }
    }
}

impl WebUrl {
    /// `reference` as a page at this address would mean it.
    pub fn join(&self, reference: &str) -> Result<Self> {
        Self::parse(
            self.parsed
                .join(reference)
                .as_ref()
                .map_or(reference, Url::as_str),
        )
    }

    pub fn parse(text: &str) -> Result<Self> {
        let refused = |why: String| {
            Error::invalid(format!("refused the URL {text}"))
                .why(why)
                .remedy("use an http or https address")
        };
        let parsed = Url::parse(text).map_err(|error| refused(error.to_string()))?;
        match parsed.scheme() {
            "http" | "https" => Ok(Self {
                written: text.trim().to_owned(),
                parsed,
            }),
            other => Err(refused(format!("`{other}:` is not allowed"))),
        }
    }

    pub fn host(&self) -> &str {
        self.parsed.host_str().unwrap_or_default()
    }

    pub fn segments(&self) -> Vec<String> {
        let decode = |part| {
            percent_encoding::percent_decode_str(part)
                .decode_utf8_lossy()
                .into()
        };
        self.parsed
            .path()
            .split('/')
            .filter(|part| !part.is_empty())
            .map(decode)
            .collect()
    }

    pub fn file_name(&self) -> String {
        self.segments()
            .pop()
            .unwrap_or_else(|| self.host().to_owned())
    }
}

impl std::fmt::Display for WebUrl {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.written)
    }
}

impl TryFrom<String> for WebUrl {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text)
    }
}

impl From<WebUrl> for String {
    fn from(url: WebUrl) -> Self {
        url.written
    }
}

impl Downloads {
    pub fn start(network: &Network, cache: &Cache, wanted: Vec<Download>) -> Self {
        let (client, stop) = (Arc::new(Client::new(network.clone())), Cancel::default());
        let threads = wanted.len().min(AT_ONCE);
        let (queue, updates): (VecDeque<_>, _) = wanted
            .into_iter()
            .map(|download| {
                let (sender, receiver) = mpsc::channel();
                ((download, sender), receiver)
            })
            .unzip();
        let queue = Arc::new(Mutex::new(queue));
        for _ in 0..threads {
            let (queue, client, cache, stop) =
                (queue.clone(), client.clone(), cache.clone(), stop.clone());
            std::thread::spawn(move || {
                let next = || {
                    queue
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                        .pop_front()
                };
                while let Some((download, updates)) = next() {
                    serve(&download, &client, &cache, &stop, &updates);
                }
            });
        }
        Self {
            updates,
            client,
            stop,
        }
    }

    /// Waits for the next download in the order given, passing on what it has to report.
    pub fn next(&mut self, reporter: Reporter) -> Result<Fetched> {
        let lost = || Error::failed("the download stopped without a result").remedy("try again");
        let updates = self.updates.pop_front().ok_or_else(lost)?;
        loop {
            reporter.check()?;
            let first = match updates.recv_timeout(TICK) {
                Ok(update) => update,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => return Err(lost()),
            };
            // Of the progress that piled up while earlier steps ran, only the latest is news.
            let mut latest = None;
            for update in std::iter::once(first).chain(updates.try_iter()) {
                match update {
                    Update::Report(progress @ Report::Progress(_)) => latest = Some(progress),
                    Update::Report(report) => (reporter.report)(report),
                    Update::Done(result) => {
                        latest.into_iter().for_each(reporter.report);
                        return *result;
                    }
                }
            }
            latest.into_iter().for_each(reporter.report);
        }
    }
}

impl Drop for Downloads {
    fn drop(&mut self) {
        self.stop.cancel();
        self.client.interrupt();
    }
}

fn serve(
    download: &Download,
    client: &Client,
    cache: &Cache,
    stop: &Cancel,
    updates: &Sender<Update>,
) {
    // Nobody listens once the job has ended, and `stop` then ends this too.
    let report = |report| drop(updates.send(Update::Report(report)));
    let reporter = Reporter {
        cancel: stop,
        report: &report,
    };
    let fetch = |url| transfer::fetch(client, cache, url, download.checksum.as_ref(), reporter);
    let result = download
        .fallbacks
        .iter()
        .fold(fetch(&download.url), |so_far, url| {
            so_far.or_else(|first| {
                reporter.note(format!("{first}; trying {url}"));
                fetch(url).map_err(|_| first)
            })
        });
    let _ = updates.send(Update::Done(result.into()));
}
