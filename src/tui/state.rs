//! Every screen can read the app's state. A screen changes it only by returning a [`StateChange`].

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    path::PathBuf,
    sync::Arc,
};

use jiff::Timestamp;

use super::{
    disk_state::{Config, DiskState, Snapshot},
    draw::{Picture, StyledText},
    keys::InputDevice,
};
use crate::{
    engine::{
        catalog::Catalog,
        config::settings::Setting,
        formats::mods::InstanceSpec,
        id::ItemId,
        item::{Filter, Item},
        jobs::{Job, JobId, timeline::Timeline},
        plan::{AnswerKey, Answers},
        text::detail_rows::DetailRows,
    },
    options::Options,
};

pub struct AppState {
    pub options: Options,
    pub config: Config,
    /// This is empty until `is_scanned` is true.
    pub disk: DiskState,
    pub is_scanned: bool,
    pub followed_jobs: BTreeMap<JobId, FollowedJob>,
    pub previews: HashMap<ItemId, PreviewState>,
    /// The answers given since the start are kept, so that going back loses none.
    pub remembered_answers: HashMap<ItemId, Answers>,
    /// The form for a new instance edits this.
    pub instance_draft: Option<InstanceSpec>,
    pub marked_items: BTreeSet<ItemId>,
    /// The footer names the keys or buttons of the device that was used last.
    pub last_device: InputDevice,
    pub query: String,
    pub filter: Option<Filter>,
    /// The status row shows this message until the next key.
    pub status: Option<StyledText>,
    pub now: Timestamp,
}

/// The interface receives this job's events, and folds them into the timeline.
pub struct FollowedJob {
    pub job: Job,
    pub timeline: Timeline,
}

/// The library's second pane shows this for the focused item.
pub struct Preview {
    pub detail_rows: DetailRows,
    pub cover: Option<Picture>,
}

pub enum PreviewState {
    Loading,
    Ready(Preview),
}

pub enum StateChange {
    Snapshot(Box<Snapshot>),
    Preview {
        /// The preview was made from this catalogue, and is dropped if a newer one has come.
        catalog: Arc<Catalog>,
        item: ItemId,
        preview: PreviewState,
    },
    RememberAnswer {
        item: ItemId,
        key: AnswerKey,
        value: String,
    },
    Mark(ItemId),
    Unmark(ItemId),
    InstanceDraft(InstanceSpec),
    /// The Mods tab is to show this instance.
    SelectInstance(String),
    /// The Bundles tab is to show this game computer.
    SelectComputer(Option<PathBuf>),
    Query(String),
    Filter(Option<Filter>),
    Status(StyledText),
    /// The user has changed this setting, so a command-line flag for it no longer wins.
    ClearFlag(Setting),
}

impl AppState {
    pub fn new(options: Options, config: Config) -> Self {
        Self {
            options,
            config,
            disk: DiskState::default(),
            is_scanned: false,
            followed_jobs: BTreeMap::new(),
            previews: HashMap::new(),
            remembered_answers: HashMap::new(),
            instance_draft: None,
            marked_items: BTreeSet::new(),
            last_device: InputDevice::Keyboard,
            query: String::new(),
            filter: None,
            status: None,
            now: Timestamp::UNIX_EPOCH,
        }
    }

    pub fn catalog(&self) -> &Catalog {
        &self.disk.catalog
    }

    pub fn has_search_or_filter(&self) -> bool {
        !self.query.is_empty() || self.filter.is_some()
    }

    /// Returns the items that match `query` and pass the filter.
    pub fn matching_items(&self, query: &str) -> Vec<&Item> {
        let mut items = if query.is_empty() {
            self.catalog().items.iter().collect()
        } else {
            self.catalog().search(query)
        };
        if let Some(filter) = self.filter {
            items.retain(|item| filter.admits(item));
        }
        items
    }

    pub fn running_jobs(&self) -> impl Iterator<Item = &FollowedJob> {
        self.followed_jobs
            .values()
            .filter(|followed| followed.timeline.outcome.is_none())
    }

    pub fn running_job_for(&self, item: &ItemId) -> Option<&FollowedJob> {
        self.running_jobs()
            .find(|followed| followed.job.info.item.as_ref() == Some(item))
    }

    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.config.warnings.iter().chain(&self.disk.warnings)
    }

    pub fn apply(&mut self, change: StateChange) {
        match change {
            StateChange::Snapshot(snapshot) => self.apply_snapshot(*snapshot),
            StateChange::Preview {
                catalog,
                item,
                preview,
            } => {
                if Arc::ptr_eq(&catalog, &self.disk.catalog) {
                    self.previews.insert(item, preview);
                }
            }
            StateChange::RememberAnswer { item, key, value } => {
                let answers = self.remembered_answers.entry(item).or_default();
                answers.set(key, value);
            }
            StateChange::Mark(item) => {
                self.marked_items.insert(item);
            }
            StateChange::Unmark(item) => {
                self.marked_items.remove(&item);
            }
            StateChange::InstanceDraft(draft) => self.instance_draft = Some(draft),
            StateChange::SelectInstance(name) => self.options.instance = Some(name),
            StateChange::SelectComputer(root) => self.options.root = root,
            StateChange::Query(query) => self.query = query,
            StateChange::Filter(filter) => self.filter = filter,
            StateChange::Status(message) => self.status = Some(message),
            StateChange::ClearFlag(setting) => self.clear_flag(setting),
        }
    }

    fn apply_snapshot(&mut self, snapshot: Snapshot) {
        // Each data folder numbers its own jobs.
        if snapshot.config.engine.data_dir() != self.config.engine.data_dir() {
            self.followed_jobs.clear();
        }
        self.config = snapshot.config;
        self.disk = snapshot.disk;
        self.is_scanned = true;
        self.previews.clear();
    }

    fn clear_flag(&mut self, setting: Setting) {
        match setting {
            Setting::Theme => self.options.theme = None,
            Setting::Ascii => self.options.ascii = false,
            Setting::Offline => self.options.offline = false,
            Setting::DataDir => self.options.data_dir = None,
            Setting::Instance => self.options.instance = None,
            Setting::Demo => self.options.demo = false,
            Setting::Mirrors => self.options.mirrors.clear(),
            _ => {}
        }
    }
}

impl FollowedJob {
    pub fn new(job: Job) -> Self {
        Self {
            job,
            timeline: Timeline::default(),
        }
    }

    /// Returns how long the job has run. While it runs, the time goes on between its events.
    pub fn elapsed_ms(&self, now: Timestamp) -> u64 {
        if self.timeline.outcome.is_some() {
            return self.timeline.ms;
        }
        let since_start = now.duration_since(self.job.info.started_at);
        let by_clock = since_start.as_millis().try_into().unwrap_or(0);
        self.timeline.ms.max(by_clock)
    }
}
