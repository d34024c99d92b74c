//! The crate's public surface. It wraps the engine's types, so that those stay free to change.

#![warn(missing_docs)]

use crate::engine;

use std::{
    fmt,
    path::{Path, PathBuf},
};

use crate::engine::{
    Engine, Outcome,
    catalog::Catalog,
    config::{
        library_location::LibraryLocation,
        paths::HomeDirs,
        settings::{Settings, SettingsFile},
        setup::Setup,
    },
    error,
    plan::{self, Answers, Goal},
    progress::{self, Reporter},
};

type Result<T> = std::result::Result<T, Error>;

/// Some libraries of recipes, and the data folder that their items go in.
///
/// A component's scripts call the `forge-tui` program, which must then be on the `PATH`.
#[derive(Debug, Clone)]
pub struct Installer(Engine);

/// Something that a library offers, or that is installed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// `KIND:ID`, such as `mod:marshmallows`.
    pub id: String,
    /// What the user knows it as.
    pub name: String,
    /// Whether it is in the data folder now.
    pub is_installed: bool,
}

/// What is wanted, with the answers given so far.
#[derive(Debug, Clone)]
pub struct Request {
    item: String,
    is_removal: bool,
    answers: Answers,
}

/// How far planning got.
#[derive(Debug, Clone)]
pub enum Planned {
    /// Give it to [`Request::answer`], and plan again.
    Question(Question),
    /// Nothing is left to ask.
    Ready(Plan),
}

/// One of a recipe's args or forks, or a choice of version.
#[derive(Debug, Clone)]
pub struct Question(Box<plan::Question>);

/// One possible answer to a [`Question`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice<'a> {
    /// What to answer with.
    pub value: &'a str,
    /// What to show.
    pub label: &'a str,
}

/// The steps of one job. It has none if there is nothing to do.
#[derive(Debug, Clone)]
pub struct Plan(Option<Box<plan::Plan>>);

/// What a running job reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A step has begun.
    Step {
        /// Counted from 1.
        number: usize,
        /// As in [`Plan::steps`].
        label: &'a str,
    },
    /// How far the running step is.
    Progress {
        /// Bytes.
        done: u64,
        /// Of how many, if that is known.
        total: Option<u64>,
    },
    /// A line for a log.
    Log(&'a str),
    /// Something that the user should read even if all goes well.
    Warning(&'a str),
}

/// Stops a call from another thread. Its clones share one flag.
#[derive(Debug, Clone, Default)]
pub struct Cancel(progress::Cancel);

/// Displays what went wrong and why. What was installed before is intact.
#[derive(Debug, Clone)]
pub struct Error(error::Error);

impl Installer {
    /// With the user's settings and folders, as the `forge-tui` command has them.
    pub fn for_user() -> Result<Self> {
        let homes = HomeDirs::find().map_err(Error)?;
        let read = SettingsFile::open(&homes.config).and_then(|file| file.read());
        Ok(Self::new(homes, &read.map_err(Error)?.0))
    }

    /// With no libraries yet, keeping everything in `folder`: installs in `data`, downloads in `cache`.
    pub fn in_folder(folder: &Path) -> Self {
        let [config, data, cache] =
            ["config", "data", "cache"].map(|it| Engine::real_path(folder).join(it));
        let homes = HomeDirs {
            config,
            data,
            cache,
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

    /// Adds a folder of recipes. Of two with one id, the earlier library's wins.
    pub fn with_library(mut self, folder: &Path) -> Self {
        self.0
            .use_library(LibraryLocation::Folder(Engine::real_path(folder)));
        self
    }

    /// Adds the demo library that is built in.
    pub fn with_demo(mut self) -> Self {
        self.0.use_library(LibraryLocation::Demo);
        self
    }

    /// By kind, then name.
    pub fn items(&self, cancel: &Cancel) -> Result<Vec<Item>> {
        self.look(cancel, |catalog| {
            let items = catalog.items.iter().map(|item| Item {
                id: item.id.to_string(),
                name: item.name.clone(),
                is_installed: item.install.is_some(),
            });
            Ok(items.collect())
        })
    }

    /// Where an item's files are, or would be.
    pub fn folder(&self, item: &str, cancel: &Cancel) -> Result<PathBuf> {
        self.look(cancel, |catalog| {
            self.0.folder(catalog, catalog.find(item)?)
        })
    }

    /// The next question, or the plan. Changes no install, but may use the network.
    ///
    /// What is only recommended, or optional in a pack, is left out.
    pub fn plan(&self, request: &Request, cancel: &Cancel) -> Result<Planned> {
        self.look(cancel, |catalog| {
            let item = catalog.find_anywhere(&request.item)?.id;
            let goal = if request.is_removal {
                Goal::Uninstall { item, purge: false }
            } else {
                Goal::install(item)
            };
            let mut request = plan::Request {
                answers: request.answers.clone(),
                ..plan::Request::new(goal)
            };
            loop {
                let questions = match self
                    .0
                    .plan(catalog, &request, Reporter::silent(&cancel.0))?
                {
                    plan::Planned::Questions(questions) => questions,
                    plan::Planned::Nothing(_) => return Ok(Planned::Ready(Plan(None))),
                    plan::Planned::Ready(plan) => {
                        return plan
                            .check_blockers()
                            .map(|()| Planned::Ready(Plan(Some(plan))));
                    }
                };
                let question = plan::Question::next_of(&questions)?;
                if question.checklist_rows().is_empty() {
                    return Ok(Planned::Question(Question(question.clone().into())));
                }
                request.answers.tick(question, question.checklist_rows());
            }
        })
    }

    /// Runs `plan` to its end on this thread. It fails at once if a consent is missing, and
    /// later if a script opens a dialog. `on_event` may be called from other threads.
    pub fn run(&self, plan: &Plan, cancel: &Cancel, on_event: impl Fn(Event) + Sync) -> Result<()> {
        let Some(plan) = &plan.0 else { return Ok(()) };
        let show =
            |timed: &engine::TimedEvent| Event::of(&timed.event).into_iter().for_each(&on_event);
        match self
            .0
            .run(plan, &cancel.0, &|it| Err(it.unanswered()), &show)
            .1
        {
            Outcome::Done { .. } => Ok(()),
            Outcome::Failed(failure) => Err(Error(failure.error)),
            Outcome::Cancelled { .. } => Err(Error(error::Error::cancelled())),
        }
    }

    fn look<T>(&self, cancel: &Cancel, at: impl FnOnce(&Catalog) -> error::Result<T>) -> Result<T> {
        self.0.require_data_dir().map_err(Error)?;
        // What cannot be recovered now stops the next job on that item, which says why.
        self.0.recover();
        self.0
            .scan(Reporter::silent(&cancel.0))
            .and_then(|catalog| at(&catalog))
            .map_err(Error)
    }
}

impl Request {
    /// To install or update `item`: an id, `KIND:ID`, or a name that only one item has.
    pub fn install(item: &str) -> Self {
        Self {
            item: item.into(),
            is_removal: false,
            answers: Answers::default(),
        }
    }

    /// To remove `item`, keeping saves and whatever else the user made or changed.
    pub fn uninstall(item: &str) -> Self {
        Self {
            is_removal: true,
            ..Self::install(item)
        }
    }

    /// Adds the answer to `question`, in place of any earlier one.
    pub fn answer(&mut self, question: &Question, value: &str) {
        self.answers.set(question.0.key.clone(), value);
    }
}

impl Question {
    /// What to ask the user.
    pub fn prompt(&self) -> &str {
        &self.0.prompt
    }

    /// Those that can be picked as things stand. With none, the answer is any text.
    pub fn choices(&self) -> impl Iterator<Item = Choice<'_>> {
        let open = self.0.choices().iter().filter(|it| it.obstacle.is_none());
        open.map(|it| Choice {
            value: &it.value,
            label: &it.label,
        })
    }

    /// The last install's answer, else the recipe's default, else the first choice.
    pub fn suggestion(&self) -> Option<&str> {
        let given = self.0.preset.as_deref().or(self.0.favourite.as_deref());
        given.or_else(|| Some(self.choices().next()?.value))
    }
}

impl Plan {
    /// Each step in words.
    pub fn steps(&self) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .flat_map(|plan| &plan.steps)
            .map(|step| step.label.as_str())
    }

    /// What the user must still agree to, such as running the recipe's code, in sentences.
    pub fn consents(&self) -> impl Iterator<Item = String> {
        self.0
            .iter()
            .flat_map(|plan| &plan.consents)
            .map(|consent| consent.statement())
    }

    /// Records that the user has agreed to all of [`Self::consents`].
    pub fn agree(&mut self) {
        self.0.iter_mut().for_each(|plan| plan.agree_to_all());
    }
}

impl<'a> Event<'a> {
    fn of(event: &'a engine::Event) -> Option<Self> {
        use engine::Event::*;
        Some(match event {
            StepStarted { step, label } => Self::Step {
                number: *step,
                label,
            },
            Progress { progress, .. } => Self::Progress {
                done: progress.done,
                total: progress.total,
            },
            Note { text, .. } | Output { text, .. } | Printed { text, .. } => Self::Log(text),
            Warning { text, .. } => Self::Warning(text),
            _ => return None,
        })
    }
}

impl Cancel {
    /// A job that has not yet switched over stops, and undoes what it began.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

impl Error {
    /// What the user can do about it, if anything is known.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
