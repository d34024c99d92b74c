//! Jobs that outlive whoever started them.
//!
//! ```text
//! DATA/jobs/N/about.json      title and start time
//!             work.json       the plan and the setup, for the worker and for a retry
//!             events.jsonl    appended to as it runs; anyone may follow it
//!             outcome.json    once it has ended
//!             mailbox.json    where to send the answer, while it waits for one
//!             lock, cancel    held while it runs; made to ask it to stop
//!             unwatched       from when it is detached until someone has followed it to its end
//! DATA/logs/N.log             the events as text
//! ```
//! A job with no outcome whose lock is free was killed.

pub mod mailbox;
pub mod timeline;
pub mod worker;

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Write},
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError, mpsc},
    time::Instant,
};

use serde::{Deserialize, Serialize};

use self::mailbox::Mailbox;
use super::{
    config::setup::Setup,
    error::{Error, IoContext, Result},
    exec::{self, Event, Outcome, TimedEvent},
    fs::{disk, lock::Lock, tree},
    id::ItemId,
    plan::Plan,
    progress::{Cancel, Reporter, TICK},
    prompt::{Ask, Prompt},
    store,
    system::drives,
};

const JOBS_KEPT: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct JobId(pub u64);

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub id: JobId,
    pub info: JobInfo,
    data_dir: PathBuf,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct JobInfo {
    pub title: String,
    pub item: Option<ItemId>,
    #[serde(default)]
    pub has_answers: bool,
    pub started_at: jiff::Timestamp,
}

#[derive(Serialize, Deserialize)]
struct Work {
    setup: Setup,
    plan: Plan,
}

impl std::fmt::Display for JobId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

fn ids(data_dir: &Path) -> Result<Vec<JobId>> {
    let folders = disk::children(&data_dir.join("jobs"))?;
    let numbers = folders
        .iter()
        .filter_map(|folder| folder.file_name()?.to_str()?.parse().ok());
    let mut ids: Vec<_> = numbers.map(JobId).collect();
    ids.sort();
    Ok(ids)
}

/// Newest first.
pub(in crate::engine) fn list(data_dir: &Path) -> Result<Vec<Job>> {
    Ok(ids(data_dir)?
        .into_iter()
        .rev()
        .filter_map(|id| Job::open(data_dir, id).ok())
        .collect())
}

/// Runs `plan` in this process, recorded as a job so that others can follow or cancel it.
pub(in crate::engine) fn run_here(
    setup: &Setup,
    plan: &Plan,
    cancel: &Cancel,
    ask: Ask,
    show: &(dyn Fn(&TimedEvent) + Sync),
) -> (Option<Job>, Outcome) {
    match Job::create(setup, plan) {
        Ok((job, _running)) => {
            let outcome = job.perform(setup, plan, cancel, Some(ask), show);
            (Some(job), outcome)
        }
        // With the drive full there can be no record, but an uninstall should still be tried.
        Err(_) => {
            let started = Instant::now();
            (
                None,
                exec::run(setup, plan, cancel, ask, &|event| {
                    show(&stamp(event, started))
                }),
            )
        }
    }
}

/// Starts `plan` in a worker process, and returns once that has taken over.
pub(in crate::engine) fn detach(setup: &Setup, plan: &Plan) -> Result<Job> {
    drop(exec::admit(setup, plan)?);
    let (job, _starting) = Job::create(setup, plan)?;
    let has_begun = || {
        job.file("events.jsonl")
            .metadata()
            .is_ok_and(|events| events.len() > 0)
    };
    worker::start(&job.folder(), &format!("forge-tui-{}", job.id), has_begun)?;
    let _ = File::create(job.file("unwatched"));
    Ok(job)
}

/// The worker's whole life.
pub(in crate::engine) fn work(folder: &Path, cancel: &Cancel) -> Result<Outcome> {
    worker::adopt_environment(folder)?;
    let not_a_job = || {
        Error::invalid(format!(
            "{} is not a job that is waiting to run",
            folder.display()
        ))
    };
    let Work { setup, plan } = store::load(&folder.join("work.json"))?.ok_or_else(not_a_job)?;
    let number = folder
        .file_name()
        .and_then(|name| name.to_str()?.parse().ok());
    let job = Job::open(&setup.data_dir, JobId(number.ok_or_else(not_a_job)?))?;
    // Of two workers that were started for it, one gets the job.
    if File::create_new(job.file("events.jsonl")).is_err() {
        return Err(not_a_job());
    }
    let _running = Lock::shared(&job.file("lock"))?;
    Ok(job.perform(&setup, &plan, cancel, None, &|_| {}))
}

fn stamp(event: Event, started: Instant) -> TimedEvent {
    TimedEvent {
        event,
        ms: started.elapsed().as_millis() as u64,
    }
}

impl Job {
    pub fn open(data_dir: &Path, id: JobId) -> Result<Self> {
        let about =
            store::load(&data_dir.join(format!("jobs/{id}/about.json")))?.ok_or_else(|| {
                Error::invalid(format!("there is no job {id}"))
                    .remedy("`forge-tui jobs` lists them")
            })?;
        Ok(Self {
            id,
            info: about,
            data_dir: data_dir.to_owned(),
        })
    }

    /// The job counts as running for as long as the returned lock is held.
    fn create(setup: &Setup, plan: &Plan) -> Result<(Self, Option<Lock>)> {
        let data_dir = &setup.data_dir;
        drives::require_present(data_dir)?;
        let about = JobInfo {
            title: plan.title(),
            item: plan.request.goal.item().cloned(),
            has_answers: !plan.request.answers.is_empty(),
            started_at: jiff::Timestamp::now(),
        };
        let earlier = ids(data_dir)?;
        for id in &earlier[..earlier.len().saturating_sub(JOBS_KEPT)] {
            let old = Self {
                id: *id,
                info: about.clone(),
                data_dir: data_dir.clone(),
            };
            if !Lock::is_held(&old.file("lock")) {
                tree::remove(&old.log_file()).and_then(|()| tree::remove(&old.folder()))?;
            }
        }
        for folder in ["jobs", "logs"] {
            tree::Tree::create(&data_dir.join(folder))?;
        }
        let id = JobId(earlier.last().map_or(0, |last| last.0));
        let mut job = Self {
            id,
            info: about,
            data_dir: data_dir.clone(),
        };
        loop {
            job.id.0 += 1;
            match fs::create_dir(job.folder()) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                made => break made.cannot("create", job.folder())?,
            }
        }
        let lock = Lock::shared(&job.file("lock"))?;
        store::save(
            &job.file("work.json"),
            &Work {
                setup: setup.clone(),
                plan: plan.clone(),
            },
        )?;
        store::save(&job.file("about.json"), &job.info)?;
        Ok((job, lock))
    }

    fn perform(
        &self,
        setup: &Setup,
        plan: &Plan,
        cancel: &Cancel,
        ask: Option<Ask>,
        show: &(dyn Fn(&TimedEvent) + Sync),
    ) -> Outcome {
        let files =
            [self.file("events.jsonl"), self.log_file()].map(|path| File::create(path).ok());
        let (files, started) = (Mutex::new(files), Instant::now());
        // A record that cannot be written is no reason to stop: the job may be freeing the space.
        let record = |event| {
            let timed = stamp(event, started);
            let mut files = files.lock().unwrap_or_else(PoisonError::into_inner);
            // Saving it would make a data folder in the place of one that has gone.
            if let Event::Finished(outcome) = &timed.event
                && files[0]
                    .as_ref()
                    .is_some_and(|it| disk::is_at(it, &self.file("events.jsonl")))
            {
                let _ = store::save(&self.file("outcome.json"), outcome);
            }
            for (file, line) in files
                .iter_mut()
                .zip([serde_json::to_string(&timed).ok(), timed.log_line()])
            {
                if let (Some(file), Some(line)) = (file, line) {
                    let _ = file.write_all(format!("{line}\n").as_bytes());
                }
            }
            show(&timed);
        };
        let emit = |event: Event| {
            let warning = self
                .warning()
                .filter(|_| ask.is_none() && matches!(event, Event::Started { .. }));
            [event]
                .into_iter()
                .chain(warning.map(|text| Event::Warning {
                    step: 0,
                    text: text.into(),
                }))
                .for_each(record);
        };
        let by_mail = |prompt: &Prompt| {
            if !self.folder().exists() {
                return Err(drives::vanished_error(&self.data_dir));
            }
            let mailbox = Mailbox::open(&self.file("mailbox.json"))?;
            record(Event::Question(prompt.clone()));
            mailbox
                .wait(Reporter::silent(cancel))
                .inspect(|_| record(Event::Answered))
        };
        std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                    if self.file("cancel").exists() {
                        cancel.cancel();
                    }
                }
            });
            exec::run(setup, plan, cancel, ask.unwrap_or(&by_mail), &emit)
        })
    }

    fn folder(&self) -> PathBuf {
        self.data_dir.join("jobs").join(self.id.to_string())
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    /// For a detached job that may not outlive this login.
    pub fn warning(&self) -> Option<&'static str> {
        worker::warning(&self.folder())
    }

    pub fn log_file(&self) -> PathBuf {
        self.data_dir.join(format!("logs/{}.log", self.id))
    }

    pub fn is_unwatched(&self) -> bool {
        self.file("unwatched").exists()
    }

    /// `None` while it runs.
    pub fn outcome(&self) -> Option<Outcome> {
        let is_running = Lock::is_held(&self.file("lock"));
        let recorded = store::load(&self.file("outcome.json")).ok().flatten();
        recorded.or_else(|| (!is_running).then(Outcome::interrupted))
    }

    /// `None` if another release wrote it in a form that this one cannot run.
    pub fn plan(&self) -> Option<Plan> {
        store::load::<Work>(&self.file("work.json"))
            .ok()
            .flatten()
            .map(|work| work.plan)
    }

    /// `None` declines to answer.
    pub fn answer(&self, answer: Option<&str>) -> Result<()> {
        mailbox::send(&self.file("mailbox.json"), answer)
    }

    pub fn ask_to_stop(&self) -> Result<()> {
        File::create(self.file("cancel"))
            .map(drop)
            .cannot("write", self.file("cancel"))
    }

    /// Hands over all events from the first, in batches, until `Finished` or until `stop`.
    pub fn follow(&self, stop: &Cancel, mut show: impl FnMut(Vec<TimedEvent>)) -> Option<Outcome> {
        let (mut reader, mut line, mut last_ms) = (None, Vec::new(), 0);
        while !stop.is_cancelled() {
            // Looked at first: once it is free, everything the job wrote is there to be read.
            let is_running = Lock::is_held(&self.file("lock"));
            reader = reader.or_else(|| {
                File::open(self.file("events.jsonl"))
                    .ok()
                    .map(BufReader::new)
            });
            let mut batch: Vec<TimedEvent> = Vec::new();
            while let Some(reader) = reader.as_mut().filter(|_| batch.len() < 4096)
                && reader.read_until(b'\n', &mut line).is_ok()
                && line.ends_with(b"\n")
            {
                batch.extend(serde_json::from_slice(&line).ok());
                line.clear();
            }
            if batch.is_empty() && !is_running {
                let outcome = self.outcome().unwrap_or_else(Outcome::interrupted);
                batch.push(TimedEvent {
                    event: Event::Finished(outcome),
                    ms: last_ms,
                });
            }
            let Some(last) = batch.last().cloned() else {
                std::thread::sleep(TICK);
                continue;
            };
            last_ms = last.ms;
            if matches!(last.event, Event::Finished(_)) {
                let _ = fs::remove_file(self.file("unwatched"));
            }
            show(batch);
            if let Event::Finished(outcome) = last.event {
                return Some(outcome);
            }
        }
        None
    }
}
