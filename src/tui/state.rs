//! What every screen can see: the settings, the last look at the disk, and the jobs being followed.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    path::PathBuf,
    sync::{Arc, Mutex},
};

use super::{draw::Picture, effect::Tools};
use crate::{
    engine::{
        Engine, Overview,
        catalog::Catalog,
        config::settings::{Setting, Settings},
        error::Result,
        formats::{
            components::installed::settings,
            games::StoredRom,
            mods::{InstanceSpec, LauncherChoice},
        },
        id::ItemId,
        item::Filter,
        jobs::{Job, JobId, timeline::Timeline},
        plan::{AnswerKey, Answers},
        progress::{Cancel, Report, Reporter},
        text::detail_rows::DetailRows,
    },
    options::{Loaded, Options},
    theme::{self, Role, Theme},
};

pub struct World {
    pub options: Options,
    pub config: Config,
    /// Empty until `is_scanned`.
    pub disk: OnDisk,
    pub is_scanned: bool,
    pub followed: BTreeMap<JobId, Followed>,
    /// `None` while it is being worked out.
    pub previews: HashMap<ItemId, Option<Preview>>,
    /// Answers given since the start, so that going back loses none.
    pub remembered: HashMap<ItemId, Answers>,
    /// The instance being described, on its way to being created.
    pub draft: Option<InstanceSpec>,
    pub marked: BTreeSet<ItemId>,
    /// The last input came from the gamepad, so the footer shows its buttons.
    pub uses_pad: bool,
    pub query: String,
    pub filter: Option<Filter>,
    pub status: Option<(Role, String)>,
    pub now: jiff::Timestamp,
}

pub struct Config {
    pub engine: Engine,
    pub settings: Settings,
    pub theme: Theme,
    pub themes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub struct OnDisk {
    pub catalog: Arc<Catalog>,
    pub roms: Vec<StoredRom>,
    /// The folders that hold bundles.
    pub computers: Vec<PathBuf>,
    pub retrodeck: Option<settings::ComponentSettings>,
    pub overview: Overview,
    /// The Minecraft launcher on this machine, if there is one to propose.
    pub launcher: Option<LauncherChoice>,
    pub warnings: Vec<String>,
}

pub struct Snapshot {
    pub config: Config,
    pub disk: OnDisk,
}

pub struct Followed {
    pub job: Job,
    pub timeline: Timeline,
}

/// What the library's second pane shows.
pub struct Preview {
    pub detail_rows: DetailRows,
    pub cover: Option<Picture>,
}

pub enum Change {
    Snapshot(Box<Snapshot>),
    /// With the catalogue it was made from, since a newer one may have come meanwhile.
    Preview(Arc<Catalog>, ItemId, Option<Preview>),
    Remember(ItemId, AnswerKey, String),
    Mark(ItemId, bool),
    Draft(InstanceSpec),
    /// Makes it the one that the Mods tab shows.
    Instance(String),
    /// The one that the Bundles tab shows.
    Computer(Option<PathBuf>),
    Query(String),
    Filter(Option<Filter>),
    Status(Role, String),
    /// The user has set this in Settings, so a flag for it no longer wins.
    Unflag(Setting),
}

impl Config {
    pub fn new(
        Loaded {
            engine,
            settings,
            mut warnings,
        }: Loaded,
    ) -> Self {
        let folder = engine.config_dir();
        let (theme, themes) = (
            Theme::choose(&settings, folder, &mut warnings),
            theme::names(folder),
        );
        Self {
            engine,
            settings,
            theme,
            themes,
            warnings,
        }
    }
}

impl Snapshot {
    pub fn take(options: &Options) -> Result<Self> {
        let mut config = Config::new(options.load()?);
        config.engine.choose_default_instance();
        let engine = &config.engine;
        let warnings = Mutex::new(Vec::new());
        let report = |report| {
            if let (Report::Warning(text), Ok(mut warnings)) = (report, warnings.lock()) {
                warnings.push(text);
            }
        };
        let (catalog, overview) = engine.overview(Reporter {
            cancel: &Cancel::default(),
            report: &report,
        })?;
        let disk = OnDisk {
            catalog: catalog.into(),
            overview,
            roms: engine.roms()?,
            computers: engine.computers()?,
            retrodeck: engine.component_settings().ok(),
            launcher: engine.minecraft_launcher(),
            warnings: warnings.into_inner().unwrap_or_default(),
        };
        Ok(Self { config, disk })
    }
}

impl World {
    pub fn new(options: Options, config: Config) -> Self {
        Self {
            options,
            config,
            disk: OnDisk::default(),
            is_scanned: false,
            followed: BTreeMap::new(),
            previews: HashMap::new(),
            remembered: HashMap::new(),
            draft: None,
            uses_pad: false,
            marked: BTreeSet::new(),
            query: String::new(),
            filter: None,
            status: None,
            now: jiff::Timestamp::UNIX_EPOCH,
        }
    }

    pub fn tools(&self) -> Tools {
        Tools {
            options: self.options.clone(),
            engine: self.config.engine.clone(),
            catalog: self.disk.catalog.clone(),
        }
    }

    pub fn is_narrowed(&self) -> bool {
        !self.query.is_empty() || self.filter.is_some()
    }

    pub fn running(&self) -> impl Iterator<Item = &Followed> {
        self.followed
            .values()
            .filter(|followed| followed.timeline.outcome.is_none())
    }

    pub fn job_on(&self, item: &ItemId) -> Option<&Followed> {
        self.running()
            .find(|followed| followed.job.info.item.as_ref() == Some(item))
    }

    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.config.warnings.iter().chain(&self.disk.warnings)
    }

    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Snapshot(snapshot) => {
                if snapshot.config.engine.data_dir() != self.config.engine.data_dir() {
                    self.followed.clear();
                }
                (self.config, self.disk, self.is_scanned) = (snapshot.config, snapshot.disk, true);
                self.previews.clear();
            }
            Change::Preview(source, ..) if !Arc::ptr_eq(&source, &self.disk.catalog) => {}
            Change::Preview(_, item, preview) => drop(self.previews.insert(item, preview)),
            Change::Remember(item, key, value) => {
                self.remembered.entry(item).or_default().set(key, value)
            }
            Change::Mark(item, true) => drop(self.marked.insert(item)),
            Change::Mark(item, false) => drop(self.marked.remove(&item)),
            Change::Draft(draft) => self.draft = Some(draft),
            Change::Instance(name) => self.options.instance = Some(name),
            Change::Computer(root) => self.options.root = root,
            Change::Query(query) => self.query = query,
            Change::Filter(filter) => self.filter = filter,
            Change::Status(role, words) => self.status = Some((role, words)),
            Change::Unflag(setting) => match setting {
                Setting::Theme => self.options.theme = None,
                Setting::Ascii => self.options.ascii = false,
                Setting::Offline => self.options.offline = false,
                Setting::DataDir => self.options.data_dir = None,
                Setting::Instance => self.options.instance = None,
                Setting::Demo => self.options.demo = false,
                Setting::Mirrors => self.options.mirrors.clear(),
                _ => {}
            },
        }
    }
}

impl Followed {
    /// How long it has run.
    pub fn ms(&self, now: jiff::Timestamp) -> u64 {
        let by_clock = now
            .duration_since(self.job.info.started_at)
            .as_millis()
            .try_into()
            .unwrap_or(0);
        if self.timeline.outcome.is_some() {
            self.timeline.ms
        } else {
            self.timeline.ms.max(by_clock)
        }
    }
}
