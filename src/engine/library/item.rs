//! One thing that can be installed: its recipe, and how it stands on this machine.

use std::{path::PathBuf, sync::Arc};

use serde::Serialize;

use crate::engine::{
    error::{Error, Result},
    facts::{Facts, Mark},
    games::{self, Game, GameDetails},
    id::ItemId,
    plan::{Goal, Key, Request},
    store::{
        receipt::Receipt,
        target::{PlayTime, TargetId},
    },
    text,
};

#[derive(Debug, Clone)]
pub struct Item {
    pub id: ItemId,
    pub name: String,
    pub library: Option<String>,
    pub recipe: Recipe,
    pub install: Option<Install>,
    pub has_failed_build: bool,
    /// Saves that an uninstall left.
    pub has_leftovers: bool,
}

#[derive(Debug, Clone)]
pub enum Recipe {
    Game(Arc<Game>),
    Broken(Error),
    /// There is none, for this reason.
    Absent(&'static str),
}

#[derive(Debug, Clone)]
pub struct Install {
    pub receipt: Arc<Receipt>,
    pub can_roll_back: bool,
    pub play: PlayTime,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "status", content = "reason", rename_all = "lowercase")]
pub enum Status {
    Available,
    Installed,
    Unavailable(String),
    Broken(String),
}

/// A row of `list`.
#[derive(Debug, Clone, Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub id: ItemId,
    pub name: String,
    #[serde(flatten)]
    pub status: Status,
    pub update: bool,
}

/// All of `show`.
#[derive(Debug, Clone, Serialize)]
pub struct Details {
    #[serde(flatten)]
    pub summary: Summary,
    pub library: Option<String>,
    pub folder: PathBuf,
    pub installed: Option<Installed>,
    #[serde(flatten)]
    pub game: Option<GameDetails>,
    #[serde(skip)]
    pub fault: Option<Error>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Installed {
    version: Option<String>,
    platform: String,
    answers: std::collections::BTreeMap<String, String>,
    entries: Vec<String>,
    installed_at: jiff::Timestamp,
    play_seconds: u64,
    last_played: Option<jiff::Timestamp>,
    can_roll_back: bool,
}

impl Status {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Available => "available",
            Self::Installed => "installed",
            Self::Unavailable(_) => "unavailable",
            Self::Broken(_) => "broken",
        }
    }

    pub fn reason(&self) -> Option<&str> {
        match self {
            Self::Unavailable(reason) | Self::Broken(reason) => Some(reason),
            _ => None,
        }
    }
}

impl Item {
    pub(super) fn new(id: ItemId, name: String, library: Option<String>, recipe: Recipe) -> Self {
        Self {
            id,
            name,
            library,
            recipe,
            install: None,
            has_failed_build: false,
            has_leftovers: false,
        }
    }

    pub fn target(&self) -> TargetId {
        games::target(&self.id.id)
    }

    pub fn game(&self) -> Option<&Game> {
        match &self.recipe {
            Recipe::Game(game) => Some(game),
            _ => None,
        }
    }

    pub fn receipt(&self) -> Result<&Receipt> {
        self.install.as_ref().map(|install| &*install.receipt).ok_or_else(|| {
            Error::failed(format!("{} is not installed", self.name))
                .remedy(format!("install it with `forge-tui install {}`", text::quote(&self.id.id)))
        })
    }

    pub fn status(&self) -> Status {
        match &self.recipe {
            _ if self.install.is_some() => Status::Installed,
            Recipe::Game(game) => game.unavailable().map_or(Status::Available, Status::Unavailable),
            Recipe::Broken(error) => Status::Broken(error.to_string()),
            Recipe::Absent(reason) => Status::Unavailable((*reason).into()),
        }
    }

    pub fn has_update(&self) -> bool {
        self.game()
            .zip(self.install.as_ref())
            .is_some_and(|(game, install)| game.has_update(&install.receipt))
    }

    /// Whether `--set NAME=…` means anything to it.
    pub fn asks(&self, name: &str) -> bool {
        self.game().is_some_and(|game| game.has_arg(name))
    }

    /// Installing again with the version and platform it has, where the recipe still offers them.
    pub fn reconfigure(&self) -> Request {
        let mut request = Request::new(Goal::install(self.id.clone()));
        if let (Some(game), Ok(receipt)) = (self.game(), self.receipt()) {
            request.answers.set(Key::Platform, &receipt.platform);
            if let Some(version) =
                receipt.version.as_ref().filter(|version| game.has_version(version))
            {
                request.answers.set(Key::Version, version);
            }
        }
        request
    }

    pub fn summary(&self) -> Summary {
        Summary {
            id: self.id.clone(),
            name: self.name.clone(),
            status: self.status(),
            update: self.has_update(),
        }
    }

    /// How well it matches a search, lower being better.
    pub fn rank(&self, query: &str) -> Option<u8> {
        let (query, name) = (query.trim().to_lowercase(), self.name.to_lowercase());
        let has_words = |text: &str| query.split_whitespace().all(|word| text.contains(word));
        let keywords = || {
            let more = self.game().into_iter().flat_map(Game::keywords);
            text::join([&self.name, &self.id.id].into_iter().chain(more), " ").to_lowercase()
        };
        let mut letters = name.chars();
        match () {
            () if name.starts_with(&query) => Some(0),
            () if has_words(&name) => Some(1),
            () if has_words(&keywords()) => Some(2),
            () => query.chars().all(|wanted| letters.any(|letter| letter == wanted)).then_some(3),
        }
    }
}

impl Installed {
    pub fn of(install: &Install) -> Self {
        let receipt = &install.receipt;
        Self {
            version: receipt.version.clone(),
            platform: receipt.platform.clone(),
            answers: receipt.answers.clone(),
            entries: receipt.entries.iter().map(|entry| entry.title.clone()).collect(),
            installed_at: receipt.installed_at,
            play_seconds: install.play.seconds,
            last_played: install.play.last_played,
            can_roll_back: install.can_roll_back,
        }
    }

    fn add_facts(&self, facts: &mut Facts) {
        let when = text::local_time(self.installed_at);
        facts.line("Installed", text::join(self.version.iter().chain([&when]), ", "));
        let last = self.last_played.map(text::local_time);
        facts.lines(
            "Played",
            last.map(|last| format!("{}, last {last}", text::clock(self.play_seconds))),
        );
        let mut more = Facts::default();
        more.lines("Answers", self.answers.iter().map(|(name, value)| format!("{name}={value}")));
        more.line("Starts", self.entries.join(", "));
        more.line("Built for", &self.platform);
        facts.fine_print(more);
    }
}

impl Details {
    pub fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        match &self.fault {
            Some(error) => {
                facts.marked("", [(Mark::Bad, error.to_string())]);
                facts.lines("Try", error.remedy.clone());
            }
            None => facts
                .marked("", self.summary.status.reason().map(|reason| (Mark::Bad, reason.into()))),
        }
        facts.lines("", self.game.as_ref().and_then(GameDetails::description).map(str::to_owned));
        self.installed.iter().for_each(|installed| installed.add_facts(&mut facts));
        self.game.iter().for_each(|game| game.add_facts(&mut facts));
        facts.line("Library", self.library.as_deref().unwrap_or("none has it any more"));
        let mut more = Facts::default();
        more.line("Id", self.summary.id.to_string());
        more.line("Folder", text::path(&self.folder));
        facts.fine_print(more);
        facts
    }
}
