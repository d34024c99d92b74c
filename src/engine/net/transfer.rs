//! A transfer gets one URL into the cache, through drops, stalls and busy servers.
//!
//! Bytes from two responses are joined only when the server vouches that the file is the same
//! (`If-Range`) or a checksum will show it. Otherwise the download starts again from zero.

use std::{fmt, fs::File, io::Seek, path::PathBuf, time::Duration};

use ureq::http::StatusCode;

use super::{
    cache::{Cache, CacheEntry, CacheRecord, CachedFile, Origin, PartialFile},
    http::{AttemptError, Header, HttpClient, Response},
    part_file::{ContentRange, PartFile, Received},
    web_url::WebUrl,
};
use crate::engine::{
    archive,
    error::{Error, IoContext, Result},
    fs::hash::{Algorithm, Checksum, Sha256},
    progress::Reporter,
    text,
};

/// A download fails after this many attempts in a row that gain nothing.
const MAX_ATTEMPTS: u32 = 4;
/// After a sleep the network takes some seconds to come back, so a download under way gets more.
const MAX_ATTEMPTS_TO_RECONNECT: u32 = 8;
const MAX_PAUSE: Duration = Duration::from_secs(30);

/// `Fetched` is a complete file in the cache. The handle stays good even if the cache drops the
/// file.
pub struct Fetched {
    pub file: File,
    pub path: PathBuf,
    pub url: WebUrl,
    /// This is the URL after redirects.
    pub final_url: WebUrl,
    pub size: u64,
    pub sha256: Sha256,
    /// A fresh file was hashed just now, as it arrived. An older copy may have been damaged since.
    pub is_fresh: bool,
}

struct Transfer<'a> {
    client: &'a HttpClient,
    entry: CacheEntry,
    url: &'a WebUrl,
    /// This is `url` after mirrors.
    source: WebUrl,
    checksum: Option<&'a Checksum>,
    reporter: Reporter<'a>,
}

/// A `ResumePoint` is a partial file that can safely be continued.
struct ResumePoint {
    part: PartialFile,
    /// This is sent as `If-Range`. Without it, only the checksum shows that the bytes fit together.
    validator: Option<String>,
}

/// A `Backoff` counts the failures since the download last gained bytes.
struct Backoff {
    failures: u32,
    /// The part file has never been larger than this.
    largest_part: u64,
    has_progressed: bool,
}

/// Returns the file at `url`, from the cache if that has a good copy.
pub fn fetch(
    client: &HttpClient,
    cache: &Cache,
    url: &WebUrl,
    checksum: Option<&Checksum>,
    reporter: Reporter,
) -> Result<Fetched> {
    reporter.check()?;
    let transfer = Transfer {
        client,
        entry: cache.lock_entry(url, reporter)?,
        url,
        source: client.network.mirrored_url(url)?,
        checksum,
        reporter,
    };
    transfer.run()
}

impl Transfer<'_> {
    fn run(&self) -> Result<Fetched> {
        let network = &self.client.network;
        if let Some(cached) = self.entry.open_complete() {
            if self.verify(&cached.file, &cached.record).is_err() {
                self.entry.clear()?;
            } else if network.offline || network.prefers_cache || self.checksum.is_some() {
                self.note("taken from the cache");
                return Ok(self.fetched(cached));
            }
        }
        if network.offline {
            return Err(self
                .error("it is not in the download cache, and offline mode is on")
                .remedy("run once without `--offline` (or turn the setting off) to download it"));
        }
        self.reporter.note(format!("GET {}", self.source));
        self.download_with_retries()
    }

    fn download_with_retries(&self) -> Result<Fetched> {
        let mut backoff = Backoff::new(self.part_size());
        loop {
            let failure = match self.attempt() {
                Ok(fetched) => return Ok(fetched),
                Err(failure) => failure,
            };
            // A read that a cancel interrupted looks like a dropped connection.
            self.reporter.check()?;
            if let Some(resume) = self.resume_point() {
                backoff.record_progress(resume.part.size);
            }
            let pause = backoff.pause_after(&failure);
            let error = self.explain(failure);
            let Some(pause) = pause else {
                return Err(error);
            };
            self.reporter.note(format!(
                "{}; trying again in {:.1} s",
                error.cause(),
                pause.as_secs_f32()
            ));
            self.reporter.sleep(pause)?;
        }
    }

    fn attempt(&self) -> Result<Fetched, AttemptError> {
        let resume = self.resume_point();
        let cached = self
            .entry
            .open_complete()
            .filter(|cached| self.is_same_source(&cached.record.origin));
        let headers = match (&resume, &cached) {
            (Some(resume), _) => resume.headers(),
            (None, Some(cached)) => revalidation_headers(&cached.record.origin),
            (None, None) => Vec::new(),
        };

        let response = self.client.send(&self.source, &headers, None)?;
        match (response.status(), resume, cached) {
            (304, None, Some(cached)) => {
                self.note("unchanged, so taken from the cache");
                Ok(self.fetched(cached))
            }
            (200 | 203, _, _) => self.receive_whole(response),
            (206 | 416, Some(resume), _) => self.resume_or_restart(response, resume.part),
            (code, _, _) => Err(AttemptError::Status {
                code,
                retry_after: retry_after(&response),
            }),
        }
    }

    fn receive_whole(&self, response: Response) -> Result<Fetched, AttemptError> {
        let origin = Origin {
            source: self.source.as_written().to_owned(),
            etag: response.header("etag"),
            last_modified: response.header("last-modified"),
            redirected_to: response.redirected_to.clone(),
        };
        self.entry.begin_part(&origin)?;
        let range = ContentRange::whole(&response);
        let record = self.receive(response, origin, range)?;
        Ok(self.finish(record)?)
    }

    /// Appends `response` to `part`. The download starts again from zero if the response does not
    /// continue the part, or if the joined file cannot be kept.
    fn resume_or_restart(
        &self,
        response: Response,
        part: PartialFile,
    ) -> Result<Fetched, AttemptError> {
        let etag = response.header("etag");
        let has_changed =
            self.is_same_source(&part.origin) && etag.is_some() && etag != part.origin.etag;
        if response.status() == 206
            && !has_changed
            && let Some(range) = ContentRange::from_header(&response)
            && range.start == part.size
        {
            self.reporter
                .note(format!("resumed at {}", text::bytes(part.size)));
            let record = self.receive(response, part.origin, range)?;
            if let Ok(fetched) = self.finish(record) {
                return Ok(fetched);
            }
        }
        self.reporter
            .note("the part already downloaded is of no use; starting again");
        self.entry.remove_part()?;
        self.attempt()
    }

    fn receive(
        &self,
        response: Response,
        origin: Origin,
        range: ContentRange,
    ) -> Result<CacheRecord, AttemptError> {
        let part = PartFile::open(self.entry.part_path(), range, &self.url.file_name())?;
        let Received { size, sha256 } = part.append(response, self.reporter)?;
        Ok(CacheRecord {
            origin,
            size,
            sha256,
        })
    }

    /// Makes the finished part the cached file, if it passes its checksum.
    fn finish(&self, record: CacheRecord) -> Result<Fetched> {
        let path = self.entry.part_path();
        let part = File::open(&path).cannot("read", &path)?;
        if let Err(error) = self.verify(&part, &record) {
            self.entry.remove_part()?;
            return Err(error);
        }
        if self.checksum.is_some() {
            self.note("checksum matches");
        }
        let cached = self.entry.finish_part(record)?;
        Ok(Fetched {
            is_fresh: true,
            ..self.fetched(cached)
        })
    }

    /// Checks `file` against the expected checksum, if there is one.
    fn verify(&self, mut file: &File, record: &CacheRecord) -> Result<()> {
        let Some(expected) = self.checksum else {
            return Ok(());
        };
        let name = self.url.file_name();
        let actual = match expected.algorithm {
            Algorithm::Sha256 => record.sha256.into(),
            algorithm => {
                let meter = self.reporter.meter(Some(record.size));
                algorithm.checksum(file, name.as_ref(), &meter)?
            }
        };
        file.rewind().cannot("read", &name)?;
        match expected.require(&actual, self.url.as_written()) {
            Err(error) if archive::is_web_page(&archive::first_bytes(file)) => {
                Err(error.remedy("the server sent a web page; the network may want you to sign in"))
            }
            result => result,
        }
    }

    fn part_size(&self) -> u64 {
        self.entry.partial().map_or(0, |part| part.size)
    }

    fn resume_point(&self) -> Option<ResumePoint> {
        let part = self.entry.partial().filter(|part| part.size > 0)?;
        let validator = if self.is_same_source(&part.origin) {
            strong_validator(&part.origin)
        } else {
            None
        };
        if validator.is_none() && self.checksum.is_none() {
            return None;
        }
        Some(ResumePoint { part, validator })
    }

    fn is_same_source(&self, origin: &Origin) -> bool {
        origin.source == self.source.as_written()
    }

    fn fetched(&self, cached: CachedFile) -> Fetched {
        let CachedFile { file, record } = cached;
        let redirected_to = record.origin.redirected_to;
        Fetched {
            file,
            path: self.entry.file_path(),
            url: self.url.clone(),
            final_url: redirected_to.unwrap_or_else(|| self.url.clone()),
            size: record.size,
            sha256: record.sha256,
            is_fresh: false,
        }
    }

    /// Logs `message` after the file's name.
    fn note(&self, message: &str) {
        self.reporter
            .note(format!("{}: {message}", self.url.file_name()));
    }

    fn error(&self, why: impl fmt::Display) -> Error {
        let Self { url, source, .. } = self;
        let what = if source == *url {
            format!("cannot download {url}")
        } else {
            format!("cannot download {url} (from the mirror {source})")
        };
        Error::failed(what).why(why)
    }

    fn explain(&self, failure: AttemptError) -> Error {
        match failure {
            AttemptError::Fatal(error) => error,
            AttemptError::Unreachable(why) if self.entry.open_complete().is_some() => self
                .error(why)
                .remedy("check the connection, or use the cached copy with `--offline`"),
            AttemptError::Unreachable(why) | AttemptError::Dropped(why) => self
                .error(why)
                .remedy("check the connection and try again; the download resumes where it can"),
            AttemptError::Status { code, .. } => self
                .error(describe_status(code))
                .remedy(remedy_for_status(code)),
        }
    }
}

impl ResumePoint {
    fn headers(&self) -> Vec<Header> {
        let mut headers = vec![Header::new("range", format!("bytes={}-", self.part.size))];
        if let Some(validator) = &self.validator {
            headers.push(Header::new("if-range", validator));
        }
        headers
    }
}

impl Backoff {
    fn new(part_size: u64) -> Self {
        Self {
            failures: 0,
            largest_part: part_size,
            has_progressed: false,
        }
    }

    /// Forgets the failures so far if the part file has grown.
    fn record_progress(&mut self, part_size: u64) {
        if part_size > self.largest_part {
            self.failures = 0;
            self.largest_part = part_size;
            self.has_progressed = true;
        }
    }

    /// Counts `failure`, and returns the pause before the next attempt, or `None` to give up.
    fn pause_after(&mut self, failure: &AttemptError) -> Option<Duration> {
        self.failures += 1;
        let mut pause = Duration::from_millis(250 << (self.failures - 1).min(4));
        let max_attempts = match failure {
            AttemptError::Unreachable(_) if self.has_progressed => MAX_ATTEMPTS_TO_RECONNECT,
            AttemptError::Unreachable(_) | AttemptError::Dropped(_) => MAX_ATTEMPTS,
            AttemptError::Status { code, retry_after } if is_temporary(*code) => {
                pause = pause.max(retry_after.unwrap_or_default());
                MAX_ATTEMPTS
            }
            AttemptError::Status { .. } | AttemptError::Fatal(_) => return None,
        };
        if self.failures >= max_attempts || pause > MAX_PAUSE {
            return None;
        }
        Some(pause)
    }
}

/// Returns the ETag unless it is a weak one, which `If-Range` does not take, and else the date.
fn strong_validator(origin: &Origin) -> Option<String> {
    match &origin.etag {
        Some(etag) if !etag.starts_with("W/") => Some(etag.clone()),
        _ => origin.last_modified.clone(),
    }
}

/// Returns the headers that ask the server for the file only if it has changed. A date is only
/// good to the second, so it is the second choice.
fn revalidation_headers(origin: &Origin) -> Vec<Header> {
    if let Some(etag) = &origin.etag {
        vec![Header::new("if-none-match", etag)]
    } else if let Some(date) = &origin.last_modified {
        vec![Header::new("if-modified-since", date)]
    } else {
        Vec::new()
    }
}

fn retry_after(response: &Response) -> Option<Duration> {
    let seconds = response.header("retry-after")?.parse().ok()?;
    Some(Duration::from_secs(seconds))
}

fn is_temporary(status: u16) -> bool {
    matches!(status, 408 | 429 | 500..)
}

fn describe_status(code: u16) -> String {
    let status = StatusCode::from_u16(code).ok();
    match status.and_then(|status| status.canonical_reason()) {
        Some(reason) => format!("the server answered {code} {reason}"),
        None => format!("the server answered {code}"),
    }
}

fn remedy_for_status(code: u16) -> &'static str {
    if matches!(code, 404 | 410) {
        "check the address, or point `--mirror` at a copy; \
         if a recipe gave it, `forge-tui library update` may mend it"
    } else if is_temporary(code) {
        "the server is busy or broken; try again later"
    } else {
        "open the link in a browser to see what it wants, or point `--mirror` at a copy"
    }
}
