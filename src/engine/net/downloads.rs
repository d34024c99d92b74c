//! A job's downloads run in the background, a few at a time, and are handed over in the order in
//! which they were asked for.

use std::{
    collections::VecDeque,
    iter,
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread,
};

use serde::{Deserialize, Serialize};

use super::{
    cache::Cache,
    http::HttpClient,
    network::Network,
    transfer::{self, Fetched},
    web_url::WebUrl,
};
use crate::engine::{
    error::{Error, Result},
    fs::hash::Checksum,
    progress::{Cancel, Report, Reporter, TICK},
};

const MAX_PARALLEL_DOWNLOADS: usize = 4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Download {
    pub url: WebUrl,
    /// These are tried in turn if `url` fails.
    pub fallbacks: Vec<WebUrl>,
    pub checksum: Option<Checksum>,
}

/// `Downloads` is a queue that runs in the background until it is dropped.
///
/// The threads are not joined, because a name lookup cannot be interrupted and a cancel must not
/// wait for it.
pub struct Downloads {
    /// Each download that has not been handed over yet has a channel here.
    updates: VecDeque<Receiver<Update>>,
    client: Arc<HttpClient>,
    cancel: Cancel,
}

enum Update {
    Report(Report),
    Done(Box<Result<Fetched>>),
}

struct QueuedDownload {
    download: Download,
    updates: Sender<Update>,
}

/// A worker takes downloads from the shared queue until none is left.
#[derive(Clone)]
struct Worker {
    queue: Arc<Mutex<VecDeque<QueuedDownload>>>,
    client: Arc<HttpClient>,
    cache: Cache,
    cancel: Cancel,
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

impl Downloads {
    pub fn start(network: &Network, cache: &Cache, wanted: Vec<Download>) -> Self {
        let thread_count = wanted.len().min(MAX_PARALLEL_DOWNLOADS);
        let mut queue = VecDeque::new();
        let mut updates = VecDeque::new();
        for download in wanted {
            let (sender, receiver) = mpsc::channel();
            queue.push_back(QueuedDownload {
                download,
                updates: sender,
            });
            updates.push_back(receiver);
        }

        let worker = Worker {
            queue: Arc::new(Mutex::new(queue)),
            client: Arc::new(HttpClient::new(network.clone())),
            cache: cache.clone(),
            cancel: Cancel::default(),
        };
        for _ in 0..thread_count {
            let worker = worker.clone();
            thread::spawn(move || worker.run());
        }
        Self {
            updates,
            client: worker.client,
            cancel: worker.cancel,
        }
    }

    /// Waits for the next download in the order given, passing on what it has to report.
    pub fn next(&mut self, reporter: Reporter) -> Result<Fetched> {
        let updates = self.updates.pop_front().ok_or_else(no_result)?;
        loop {
            reporter.check()?;
            let first = match updates.recv_timeout(TICK) {
                Ok(update) => update,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => return Err(no_result()),
            };
            let waiting = iter::once(first).chain(updates.try_iter());
            if let Some(result) = forward_updates(waiting, reporter) {
                return result;
            }
        }
    }
}

impl Drop for Downloads {
    fn drop(&mut self) {
        self.cancel.cancel();
        self.client.interrupt();
    }
}

/// Passes the reports among `updates` on, and returns the download's result if it is among them.
///
/// Progress piles up while earlier steps run, so only the latest of it is passed on.
fn forward_updates(
    updates: impl Iterator<Item = Update>,
    reporter: Reporter,
) -> Option<Result<Fetched>> {
    let mut latest_progress = None;
    let mut result = None;
    for update in updates {
        match update {
            Update::Report(progress @ Report::Progress(_)) => latest_progress = Some(progress),
            Update::Report(report) => (reporter.report)(report),
            Update::Done(done) => {
                result = Some(*done);
                break;
            }
        }
    }
    if let Some(progress) = latest_progress {
        (reporter.report)(progress);
    }
    result
}

fn no_result() -> Error {
    Error::failed("the download stopped without a result").remedy("try again")
}

impl QueuedDownload {
    /// Sends `update` if anyone listens. Nobody does once the job has ended, and the cancel flag
    /// then ends the download too.
    fn send(&self, update: Update) {
        let _ = self.updates.send(update);
    }
}

impl Worker {
    fn run(&self) {
        while let Some(queued) = self.take_next() {
            let reporter = Reporter {
                cancel: &self.cancel,
                report: &|report| queued.send(Update::Report(report)),
            };
            let result = self.fetch_with_fallbacks(&queued.download, reporter);
            queued.send(Update::Done(Box::new(result)));
        }
    }

    fn take_next(&self) -> Option<QueuedDownload> {
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        queue.pop_front()
    }

    /// Tries each URL of `download` in turn. If all fail, the error is that of the first.
    fn fetch_with_fallbacks(&self, download: &Download, reporter: Reporter) -> Result<Fetched> {
        let Self { client, cache, .. } = self;
        let checksum = download.checksum.as_ref();
        let first_error = match transfer::fetch(client, cache, &download.url, checksum, reporter) {
            Ok(fetched) => return Ok(fetched),
            Err(error) => error,
        };
        for url in &download.fallbacks {
            reporter.note(format!("{first_error}; trying {url}"));
            if let Ok(fetched) = transfer::fetch(client, cache, url, checksum, reporter) {
                return Ok(fetched);
            }
        }
        Err(first_error)
    }
}
