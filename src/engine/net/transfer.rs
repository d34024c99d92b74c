//! Getting one URL into the cache, through drops, stalls and busy servers.
//!
//! Bytes from two responses are joined only when the server vouches that the file is the same
//! (`If-Range`) or a checksum will show it. Otherwise the download starts again from zero.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    time::Duration,
};

use ureq::{Body, http::Response};

use super::{
    Fetched, WebUrl,
    cache::{Cache, Complete, Origin, Slot},
    http::{Client, Fault, Landed, header},
};
use crate::engine::{
    archive,
    error::{Error, IoContext, Result},
    fs::{
        disk,
        hash::{self, Algorithm, Checksum, Hasher},
    },
    progress::Reporter,
    text,
};

/// Tries in a row that gain nothing.
const TRIES: u32 = 4;
/// After a sleep the network takes some seconds to come back, so a download under way gets more.
const TRIES_TO_RECONNECT: u32 = 8;
const LONGEST_WAIT: Duration = Duration::from_secs(30);

struct Transfer<'a> {
    client: &'a Client,
    slot: Slot,
    url: &'a WebUrl,
    source: WebUrl,
    checksum: Option<&'a Checksum>,
    reporter: Reporter<'a>,
    is_fresh: std::cell::Cell<bool>,
}

pub fn fetch(
    client: &Client,
    cache: &Cache,
    url: &WebUrl,
    checksum: Option<&Checksum>,
    reporter: Reporter,
) -> Result<Fetched> {
    reporter.check()?;
    let (slot, source) = (cache.slot(url, reporter)?, client.network.locate(url)?);
    let transfer = Transfer {
        client,
        slot,
        url,
        source,
        checksum,
        reporter,
        is_fresh: false.into(),
    };
    let (file, record) = transfer.run()?;
    Ok(Fetched {
        file,
        path: cache.file_of(url),
        url: url.clone(),
        landed: record.origin.landed.unwrap_or_else(|| url.clone()),
        size: record.size,
        sha256: record.sha256,
        is_fresh: transfer.is_fresh.get(),
    })
}

impl Transfer<'_> {
    fn run(&self) -> Result<(File, Complete)> {
        let offline = self.client.network.offline;
        if let Some((file, record)) = self.slot.complete() {
            if self.verify(&file, &record).is_err() {
                self.slot.clear()?;
            } else if offline || self.client.network.prefers_cache || self.checksum.is_some() {
                self.reporter
                    .note(format!("{}: taken from the cache", self.url.file_name()));
                return Ok((file, record));
            }
        }
        if offline {
            return Err(self
                .failure("it is not in the download cache, and offline mode is on")
                .remedy("run once without `--offline` (or turn the setting off) to download it"));
        }
        self.reporter.note(format!("GET {}", self.source));
        self.persist()
    }

    fn persist(&self) -> Result<(File, Complete)> {
        let held = || self.slot.partial().map_or(0, |part| part.1);
        let (mut failures, mut most, mut under_way) = (0, held(), false);
        loop {
            let fault = match self.attempt() {
                Ok(done) => return Ok(done),
                Err(fault) => fault,
            };
            // An interrupted read looks like a dropped connection.
            self.reporter.check()?;
            if held() > most && self.resume_point().is_some() {
                (failures, most, under_way) = (0, held(), true);
            }
            failures += 1;
            let pause = Duration::from_millis(250 << (failures - 1).min(4));
            let (tries, pause) = match &fault {
                Fault::Unreachable(_) if under_way => (TRIES_TO_RECONNECT, pause),
                Fault::Unreachable(_) | Fault::Dropped(_) => (TRIES, pause),
                Fault::Status {
                    code: 408 | 429 | 500..,
                    retry_after,
                } => (TRIES, retry_after.unwrap_or_default().max(pause)),
                Fault::Status { .. } | Fault::Final(_) => (0, pause),
            };
            let error = self.explain(fault);
            if failures >= tries || pause > LONGEST_WAIT {
                return Err(error);
            }
            let why = error.cause();
            self.reporter.note(format!(
                "{why}; trying again in {:.1} s",
                pause.as_secs_f32()
            ));
            self.reporter.sleep(pause)?;
        }
    }

    /// The bytes held that can be built on, and what to send as `If-Range`.
    fn resume_point(&self) -> Option<(Origin, u64, Option<String>)> {
        let (origin, held) = self.slot.partial().filter(|part| part.1 > 0)?;
        let strong = origin.etag.clone().filter(|etag| !etag.starts_with("W/"));
        let validator = strong
            .or(origin.last_modified.clone())
            .filter(|_| self.is_from(&origin));
        (validator.is_some() || self.checksum.is_some()).then_some((origin, held, validator))
    }

    fn is_from(&self, origin: &Origin) -> bool {
        origin.source == self.source.written
    }

    fn attempt(&self) -> Result<(File, Complete), Fault> {
        let resume = self.resume_point();
        let cached = self
            .slot
            .complete()
            .filter(|cached| self.is_from(&cached.1.origin));
        let mut headers = Vec::new();
        if let Some((_, held, validator)) = &resume {
            headers.push(("range", format!("bytes={held}-")));
            headers.extend(validator.clone().map(|validator| ("if-range", validator)));
        } else if let Some((_, Complete { origin, .. })) = &cached {
            // A date is only good to the second, so it is the second choice.
            let etag = origin.etag.clone().map(|etag| ("if-none-match", etag));
            headers.extend(
                etag.or(origin
                    .last_modified
                    .clone()
                    .map(|at| ("if-modified-since", at))),
            );
        }

        let response = self.client.send(&self.source, &headers, None)?;
        let origin = Origin {
            source: self.source.written.clone(),
            etag: header(&response, "etag"),
            last_modified: header(&response, "last-modified"),
            landed: response.extensions().get::<Landed>().map(|it| it.0.clone()),
        };
        match (response.status().as_u16(), resume, cached) {
            (304, None, Some(cached)) => {
                self.reporter.note(format!(
                    "{}: unchanged, so taken from the cache",
                    self.url.file_name()
                ));
                Ok(cached)
            }
            (200 | 203, ..) => {
                self.slot.begin(&origin)?;
                let total = response.body().content_length();
                Ok(self.keep(self.receive(response, origin, 0, total)?)?)
            }
            (code @ (206 | 416), Some((earlier, held, _)), _) => {
                let changed =
                    self.is_from(&earlier) && origin.etag.is_some() && origin.etag != earlier.etag;
                if let Some((start, total)) = content_range(&response)
                    && (code, start, changed) == (206, held, false)
                {
                    self.reporter
                        .note(format!("resumed at {}", text::bytes(held)));
                    if let Ok(done) = self.keep(self.receive(response, earlier, held, total)?) {
                        return Ok(done);
                    }
                }
                self.reporter
                    .note("the part already downloaded is of no use; starting again");
                self.slot.drop_part()?;
                self.attempt()
            }
            (code, ..) => {
                let seconds = header(&response, "retry-after").and_then(|text| text.parse().ok());
                Err(Fault::Status {
                    code,
                    retry_after: seconds.map(Duration::from_secs),
                })
            }
        }
    }

    /// Appends the response to the `held` bytes of the part file.
    fn receive(
        &self,
        response: Response<Body>,
        origin: Origin,
        held: u64,
        total: Option<u64>,
    ) -> Result<Complete, Fault> {
        let path = self.slot.part_path();
        let purpose = format!("to download {}", self.url.file_name());
        disk::require_space(&path, total.unwrap_or(0).saturating_sub(held), &purpose)?;
        let part = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path);
        let mut part = part.cannot("write", &path)?;

        let (mut hasher, mut buffer) = (Hasher::default(), vec![0; hash::BUFFER]);
        hash::pump(&part, &path, &mut buffer, |chunk| {
            hasher.update(chunk);
            self.reporter.check()
        })?;
        let meter = self.reporter.meter(total);
        meter.add(held)?;
        meter.report();

        let (mut body, mut size) = (response.into_body().into_reader(), held);
        let lost =
            |size| Fault::Dropped(format!("the connection was lost at {}", text::bytes(size)));
        loop {
            let count = match body.read(&mut buffer) {
                Ok(0) if total.is_some_and(|total| size < total) => return Err(lost(size)),
                Ok(0) => break,
                Ok(count) => count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) if error.to_string().contains("timeout") => {
                    return Err(Fault::Dropped(format!(
                        "the server stalled at {}",
                        text::bytes(size)
                    )));
                }
                Err(_) => return Err(lost(size)),
            };
            part.write_all(&buffer[..count]).cannot("write", &path)?;
            hasher.update(&buffer[..count]);
            size += count as u64;
            meter.add(count as u64)?;
        }
        meter.report();
        Ok(Complete {
            origin,
            size,
            sha256: hasher.finish(),
        })
    }

    /// Makes the finished part the cached file, if it passes its checksum.
    fn keep(&self, record: Complete) -> Result<(File, Complete)> {
        let path = self.slot.part_path();
        if let Err(error) = self.verify(&File::open(&path).cannot("read", &path)?, &record) {
            self.slot.drop_part()?;
            return Err(error);
        }
        if self.checksum.is_some() {
            self.reporter
                .note(format!("{}: checksum matches", self.url.file_name()));
        }
        self.is_fresh.set(true);
        Ok((self.slot.finish(&record)?, record))
    }

    fn verify(&self, mut file: &File, record: &Complete) -> Result<()> {
        let Some(expected) = self.checksum else {
            return Ok(());
        };
        let name = self.url.file_name();
        let actual = match expected.algorithm {
            Algorithm::Sha256 => record.sha256.into(),
            other => {
                other.of_stream(file, name.as_ref(), &self.reporter.meter(Some(record.size)))?
            }
        };
        file.rewind().cannot("read", &name)?;
        expected
            .require(&actual, &self.url.written)
            .map_err(
                |error| match archive::is_web_page(&archive::first_bytes(file)) {
                    true => error
                        .remedy("the server sent a web page; the network may want you to sign in"),
                    false => error,
                },
            )
    }

    fn failure(&self, why: impl std::fmt::Display) -> Error {
        let via = match self.source == *self.url {
            true => String::new(),
            false => format!(" (from the mirror {})", self.source),
        };
        Error::failed(format!("cannot download {}{via}", self.url)).why(why)
    }

    fn explain(&self, fault: Fault) -> Error {
        match fault {
            Fault::Final(error) => error,
            Fault::Unreachable(why) if self.slot.complete().is_some() => self
                .failure(why)
                .remedy("check the connection, or use the cached copy with `--offline`"),
            Fault::Unreachable(why) | Fault::Dropped(why) => self
                .failure(why)
                .remedy("check the connection and try again; the download resumes where it can"),
            Fault::Status { code, .. } => {
                let status = ureq::http::StatusCode::from_u16(code).ok();
                let words = status
                    .and_then(|status| status.canonical_reason())
                    .unwrap_or_default();
                self.failure(format!("the server answered {code} {words}").trim_end()).remedy(match code {
                    404 | 410 => "check the address, or point `--mirror` at a copy; if a recipe gave it, `forge-tui library update` may mend it",
                    408 | 429 | 500.. => "the server is busy or broken; try again later",
                    _ => "open the link in a browser to see what it wants, or point `--mirror` at a copy",
                })
            }
        }
    }
}

/// The first byte and the whole length, from `Content-Range: bytes FIRST-LAST/LENGTH`.
fn content_range(response: &Response<Body>) -> Option<(u64, Option<u64>)> {
    let value = header(response, "content-range")?;
    let (range, length) = value.strip_prefix("bytes ")?.split_once('/')?;
    Some((range.split_once('-')?.0.parse().ok()?, length.parse().ok()))
}
