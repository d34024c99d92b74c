//! A job's folder, and what anyone can learn from it or ask of it.

use std::{
    fmt,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{mailbox, worker};
use crate::engine::{
    config::setup::Setup,
    error::{Error, IoContext, Result},
    exec::Outcome,
    fs::{
        disk,
        lock::Lock,
        tree::{self, Tree},
    },
    id::ItemId,
    plan::Plan,
    store,
    system::drives,
};

const JOBS_KEPT: usize = 100;

const INFO: &str = "about.json";
pub const WORK: &str = "work.json";
pub const EVENTS: &str = "events.jsonl";
pub const OUTCOME: &str = "outcome.json";
pub const MAILBOX: &str = "mailbox.json";
pub const LOCK: &str = "lock";
pub const CANCEL: &str = "cancel";
pub const UNWATCHED: &str = "unwatched";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct JobId(pub u64);

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub id: JobId,
    pub info: JobInfo,
    pub(super) data_dir: PathBuf,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct JobInfo {
    pub title: String,
    pub item: Option<ItemId>,
    #[serde(default)]
    pub has_answers: bool,
    pub started_at: jiff::Timestamp,
}

/// All that a worker needs in order to run a job.
#[derive(Serialize, Deserialize)]
pub struct WorkOrder {
    pub setup: Setup,
    pub plan: Plan,
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl JobId {
    /// Reads the id from the name of a job's folder.
    pub(super) fn from_folder(folder: &Path) -> Option<Self> {
        Some(Self(folder.file_name()?.to_str()?.parse().ok()?))
    }

    fn next(self) -> Self {
        Self(self.0 + 1)
    }

    fn folder(self, data_dir: &Path) -> PathBuf {
        data_dir.join("jobs").join(self.to_string())
    }

    fn log_file(self, data_dir: &Path) -> PathBuf {
        data_dir.join(format!("logs/{self}.log"))
    }
}

impl Job {
    pub fn open(data_dir: &Path, id: JobId) -> Result<Self> {
        let Some(info) = store::load(&id.folder(data_dir).join(INFO))? else {
            return Err(Error::invalid(format!("there is no job {id}"))
                .remedy("`forge-tui jobs` lists them"));
        };
        Ok(Self {
            id,
            info,
            data_dir: data_dir.to_owned(),
        })
    }

    /// Returns the jobs that can be read, with the newest first.
    pub(in crate::engine) fn list(data_dir: &Path) -> Result<Vec<Self>> {
        let newest_first = sorted_ids(data_dir)?.into_iter().rev();
        Ok(newest_first
            .filter_map(|id| Self::open(data_dir, id).ok())
            .collect())
    }

    /// Records a new job, which counts as running for as long as the returned lock is held.
    pub(super) fn create(setup: &Setup, plan: &Plan) -> Result<(Self, Option<Lock>)> {
        let data_dir = &setup.data_dir;
        drives::require_present(data_dir)?;
        let info = JobInfo {
            title: plan.title(),
            item: plan.request.goal.item().cloned(),
            has_answers: !plan.request.answers.is_empty(),
            started_at: jiff::Timestamp::now(),
        };
        let earlier = sorted_ids(data_dir)?;
        remove_oldest(data_dir, &earlier)?;
        let job = Self {
            id: create_folder(data_dir, earlier.last().copied())?,
            info,
            data_dir: data_dir.clone(),
        };
        let lock = Lock::shared(&job.file(LOCK))?;
        let work = WorkOrder {
            setup: setup.clone(),
            plan: plan.clone(),
        };
        store::save(&job.file(WORK), &work)?;
        store::save(&job.file(INFO), &job.info)?;
        Ok((job, lock))
    }

    pub(super) fn folder(&self) -> PathBuf {
        self.id.folder(&self.data_dir)
    }

    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    pub(super) fn is_running(&self) -> bool {
        Lock::is_held(&self.file(LOCK))
    }

    /// Returns the warning for a detached job that may not outlive this login.
    pub fn warning(&self) -> Option<&'static str> {
        worker::warning(&self.folder())
    }

    pub fn log_file(&self) -> PathBuf {
        self.id.log_file(&self.data_dir)
    }

    pub fn is_unwatched(&self) -> bool {
        self.file(UNWATCHED).exists()
    }

    /// Returns `None` while it runs.
    pub fn outcome(&self) -> Option<Outcome> {
        // The lock is looked at first, because a job saves its outcome before it lets go.
        let is_running = self.is_running();
        match store::load(&self.file(OUTCOME)) {
            Ok(Some(outcome)) => Some(outcome),
            _ if is_running => None,
            _ => Some(Outcome::interrupted()),
        }
    }

    /// Returns `None` if another release wrote the plan in a form that this one cannot run.
    pub fn plan(&self) -> Option<Plan> {
        let work: WorkOrder = store::load(&self.file(WORK)).ok()??;
        Some(work.plan)
    }

    /// Answers the question that it is waiting on. `None` declines to answer.
    pub fn answer(&self, answer: Option<&str>) -> Result<()> {
        mailbox::send(&self.file(MAILBOX), answer)
    }

    pub fn ask_to_stop(&self) -> Result<()> {
        let file = self.file(CANCEL);
        File::create(&file).cannot("write", &file)?;
        Ok(())
    }
}

fn sorted_ids(data_dir: &Path) -> Result<Vec<JobId>> {
    let folders = disk::children(&data_dir.join("jobs"))?;
    let mut ids: Vec<_> = folders
        .iter()
        .filter_map(|folder| JobId::from_folder(folder))
        .collect();
    ids.sort();
    Ok(ids)
}

fn remove_oldest(data_dir: &Path, ids: &[JobId]) -> Result<()> {
    for id in &ids[..ids.len().saturating_sub(JOBS_KEPT)] {
        let folder = id.folder(data_dir);
        if !Lock::is_held(&folder.join(LOCK)) {
            tree::remove(&id.log_file(data_dir))?;
            tree::remove(&folder)?;
        }
    }
    Ok(())
}

/// Takes the first id after `latest` whose folder another process has not made meanwhile.
fn create_folder(data_dir: &Path, latest: Option<JobId>) -> Result<JobId> {
    Tree::create(&data_dir.join("jobs"))?;
    Tree::create(&data_dir.join("logs"))?;
    let mut id = latest.map_or(JobId(1), JobId::next);
    loop {
        let folder = id.folder(data_dir);
        match fs::create_dir(&folder) {
            Ok(()) => return Ok(id),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => id = id.next(),
            Err(error) => return Err(Error::io("create", &folder, &error)),
        }
    }
}
