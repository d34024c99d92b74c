//! The installer lists items, plans requests and runs plans. It keeps no catalogue between calls,
//! so it sees what other processes have done.

use std::path::{Path, PathBuf};

use super::{
    error::{Error, Result},
    plan::{Plan, Planned},
    progress::{Cancel, Event},
    request::{Question, Request},
};
use crate::engine::{
    self, Engine, Outcome, TimedEvent,
    catalog::Catalog,
    config::{
        library_location::LibraryLocation,
        paths::HomeDirs,
        settings::{Settings, SettingsFile},
        setup::Setup,
    },
};

/// An installer has some libraries of recipes, and the data folder that their items go in.
///
/// A component's scripts call the `forge-tui` program, which must then be on the `PATH`.
#[derive(Debug, Clone)]
pub struct Installer(Engine);

/// An item is something that a library offers, or that is installed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// The id has the form `KIND:ID`, such as `mod:marshmallows`.
    pub id: String,
    /// The name is what the user knows it as.
    pub name: String,
    /// This says whether it is in the data folder now.
    pub is_installed: bool,
}

impl Installer {
    /// Returns an installer with the user's settings and folders, as the `forge-tui` command has
    /// them.
    pub fn for_user() -> Result<Self> {
        let homes = HomeDirs::find().map_err(Error::new)?;
        let file = SettingsFile::open(&homes.config).map_err(Error::new)?;
        let (settings, _warnings) = file.read().map_err(Error::new)?;
        Ok(Self::new(homes, &settings))
    }

    /// Returns an installer with no libraries yet, which keeps everything in `folder`: installs in
    /// `data`, and downloads in `cache`.
    pub fn in_folder(folder: &Path) -> Self {
        let folder = Engine::real_path(folder);
        let homes = HomeDirs {
            config: folder.join("config"),
            data: folder.join("data"),
            cache: folder.join("cache"),
        };
        let settings = Settings::defaults(&homes);
        Self::new(homes, &settings)
    }

    fn new(homes: HomeDirs, settings: &Settings) -> Self {
        Self(Engine::new(Setup {
            is_embedded: true,
            ..Setup::new(homes, settings)
        }))
    }

    /// Adds a folder of recipes. Of two recipes with one id, the earlier library's wins.
    pub fn with_library(mut self, folder: &Path) -> Self {
        let location = LibraryLocation::Folder(Engine::real_path(folder));
        self.0.use_library(location);
        self
    }

    /// Adds the demo library that is built in.
    pub fn with_demo(mut self) -> Self {
        self.0.use_library(LibraryLocation::Demo);
        self
    }

    /// Returns every item, sorted by kind and then by name.
    pub fn items(&self, cancel: &Cancel) -> Result<Vec<Item>> {
        let catalog = self.scan(cancel)?;
        Ok(catalog.items.iter().map(Item::from_engine).collect())
    }

    /// Returns the folder where an item's files are, or would be.
    pub fn folder(&self, item: &str, cancel: &Cancel) -> Result<PathBuf> {
        let catalog = self.scan(cancel)?;
        let item = catalog.find(item).map_err(Error::new)?;
        self.0.folder(&catalog, item).map_err(Error::new)
    }

    /// Returns the next question, or the plan. It changes no install, but may use the network.
    ///
    /// What is only recommended, or optional in a pack, is left out.
    pub fn plan(&self, request: &Request, cancel: &Cancel) -> Result<Planned> {
        let catalog = self.scan(cancel)?;
        self.plan_in(&catalog, request, cancel).map_err(Error::new)
    }

    /// Plans until the caller is needed. A checklist is not put to the caller, but taken as it is.
    fn plan_in(
        &self,
        catalog: &Catalog,
        request: &Request,
        cancel: &Cancel,
    ) -> engine::error::Result<Planned> {
        let mut request = request.to_engine(catalog)?;
        loop {
            let questions = match self.0.plan(catalog, &request, cancel.silent_reporter())? {
                engine::plan::Planned::Questions(questions) => questions,
                engine::plan::Planned::Nothing(_) => return Ok(Planned::Ready(Plan::empty())),
                engine::plan::Planned::Ready(plan) => {
                    plan.check_blockers()?;
                    return Ok(Planned::Ready(Plan::new(plan)));
                }
            };
            let question = engine::plan::Question::next_of(&questions)?;
            if question.checklist_rows().is_empty() {
                return Ok(Planned::Question(Question::new(question.clone())));
            }
            request.answers.tick(question, question.checklist_rows());
        }
    }

    /// Runs `plan` to its end on this thread. It fails at once if a consent is missing, and
    /// later if a script opens a dialog. `on_event` may be called from other threads.
    pub fn run(&self, plan: &Plan, cancel: &Cancel, on_event: impl Fn(Event) + Sync) -> Result<()> {
        let Some(plan) = plan.as_engine() else {
            return Ok(());
        };
        let (_job, outcome) = self.0.run(
            plan,
            cancel.as_engine(),
            &|prompt| Err(prompt.unanswered()),
            &|timed| forward_event(timed, &on_event),
        );
        match outcome {
            Outcome::Done { .. } => Ok(()),
            Outcome::Failed(failure) => Err(Error::new(failure.error)),
            Outcome::Cancelled { .. } => Err(Error::new(engine::error::Error::cancelled())),
        }
    }

    /// Recovers interrupted jobs, and then reads the libraries and the installs.
    fn scan(&self, cancel: &Cancel) -> Result<Catalog> {
        self.0.require_data_dir().map_err(Error::new)?;
        // What cannot be recovered now stops the next job on that item, which says why.
        self.0.recover();
        self.0.scan(cancel.silent_reporter()).map_err(Error::new)
    }
}

fn forward_event(timed: &TimedEvent, on_event: impl Fn(Event)) {
    if let Some(event) = Event::from_engine(&timed.event) {
        on_event(event);
    }
}

impl Item {
    fn from_engine(item: &engine::item::Item) -> Self {
        Self {
            id: item.id.to_string(),
            name: item.name.clone(),
            is_installed: item.install.is_some(),
        }
    }
}
