//! One thing that can be installed: its recipe, and how it stands on this machine.

pub mod details;
pub mod filter;
pub mod install;

use std::sync::Arc;

use serde::Serialize;

use self::install::Install;
use super::{
    error::{Error, Result},
    formats::{
        bundles::Bundle,
        components::{Component, installed, plan::planner},
        games::{self, Game},
        mods::{Project, instance::Version},
    },
    id::{ItemId, Kind},
    plan::{AnswerKey, Goal, InstallReason, Request},
    store::{receipt::Receipt, target::TargetId},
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
    Component(Arc<Component>),
    Mod(Arc<Project>),
    Bundle(Arc<Bundle>),
    /// It is fetched when it is planned.
    Remote,
    Broken(Error),
    /// There is none, for this reason.
    Absent(&'static str),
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

    /// `None` for a mod or a bundle, whose target is shared with others.
    pub fn own_target(&self) -> Option<TargetId> {
        match self.id.kind {
            Kind::Game => Some(games::target(&self.id.id)),
            Kind::Component => Some(installed::target(&self.id.id)),
            Kind::Mod | Kind::Bundle => None,
        }
    }

    pub fn has_recipe(&self) -> bool {
        !matches!(self.recipe, Recipe::Broken(_) | Recipe::Absent(_))
    }

    pub fn why_not_installable(&self) -> Error {
        let error = Error::failed(format!("{} cannot be installed", self.name))
            .remedy("run `forge-tui library update`, or add a library that has its recipe");
        match &self.recipe {
            Recipe::Broken(error) => error.clone(),
            Recipe::Absent(reason) => error.why(reason),
            _ => error,
        }
    }

    pub fn game(&self) -> Option<&Game> {
        match &self.recipe {
            Recipe::Game(game) => Some(game),
            _ => None,
        }
    }

    pub fn component(&self) -> Option<&Component> {
        match &self.recipe {
            Recipe::Component(component) => Some(component),
            _ => None,
        }
    }

    pub fn bundle(&self) -> Option<&Arc<Bundle>> {
        match &self.recipe {
            Recipe::Bundle(bundle) => Some(bundle),
            _ => None,
        }
    }

    pub fn can_launch(&self) -> bool {
        self.install
            .as_ref()
            .is_some_and(|install| !install.entries.is_empty())
    }

    pub fn installed(&self) -> Result<&Install> {
        self.install.as_ref().ok_or_else(|| self.not_installed())
    }

    pub fn receipt(&self) -> Result<&Receipt> {
        self.installed()?
            .receipt
            .as_deref()
            .ok_or_else(|| self.not_installed())
    }

    pub fn not_installed(&self) -> Error {
        Error::failed(format!("{} is not installed", self.name)).remedy(format!(
            "install it with `forge-tui install {}`",
            text::quote(&self.id.id)
        ))
    }

    pub fn status(&self) -> Status {
        match &self.recipe {
            _ if self.install.is_some() => Status::Installed,
            Recipe::Game(game) => game
                .unavailable()
                .map_or(Status::Available, Status::Unavailable),
            Recipe::Mod(project) if project.releases.is_empty() => {
                Status::Unavailable("it has no versions".into())
            }
            Recipe::Mod(_) | Recipe::Component(_) | Recipe::Bundle(_) | Recipe::Remote => {
                Status::Available
            }
            Recipe::Broken(error) => Status::Broken(error.to_string()),
            Recipe::Absent(reason) => Status::Unavailable((*reason).into()),
        }
    }

    pub fn has_update(&self) -> bool {
        match (&self.recipe, &self.install) {
            (
                Recipe::Game(game),
                Some(Install {
                    receipt: Some(receipt),
                    ..
                }),
            ) => game.has_update(receipt),
            (
                Recipe::Component(component),
                Some(Install {
                    receipt: Some(receipt),
                    ..
                }),
            ) => component.has_update(receipt),
            (Recipe::Bundle(bundle), Some(install)) => {
                install.fingerprint != Some(bundle.fingerprint())
            }
            (
                Recipe::Mod(project),
                Some(Install {
                    version: Some(version),
                    side: Some(side),
                    ..
                }),
            ) => project.has_newer(&Version::new(version), *side),
            _ => false,
        }
    }

    /// Whether an answer to `key` means anything to it.
    pub fn takes(&self, key: &AnswerKey) -> bool {
        match (key, &self.recipe) {
            (AnswerKey::Named(name), Recipe::Game(game)) => game.has_arg(name),
            (AnswerKey::Named(name), Recipe::Component(_)) => name == "asset",
            (AnswerKey::Named(name), Recipe::Mod(project)) => {
                project.has_fork(name) || name.contains('/')
            }
            (AnswerKey::Version, _) => self.id.kind != Kind::Bundle,
            (AnswerKey::Platform, _) => self.id.kind == Kind::Game,
            (AnswerKey::VersionsFile, _) => self.id.kind == Kind::Component,
            (AnswerKey::Computer | AnswerKey::User | AnswerKey::Tests, _) => {
                self.id.kind == Kind::Bundle
            }
            _ => false,
        }
    }

    /// The versions that `--version` takes, newest first, where an install does not ask by itself.
    /// With none listed, it takes any text.
    pub fn unasked_versions(&self) -> Option<Vec<String>> {
        match &self.recipe {
            Recipe::Mod(project) if project.releases.len() > 1 => Some(
                project
                    .releases
                    .iter()
                    .map(|release| release.id.to_string())
                    .collect(),
            ),
            Recipe::Component(component) => component.has_releases().then(Vec::new),
            _ => None,
        }
    }

    /// Installing it, or again where it is, in the version that its recipe proposes.
    pub fn update(&self) -> Request {
        let mut request = Request::new(Goal::install(self.id.clone()));
        if let Some(install) = &self.install {
            request.reason = InstallReason::Update;
            install.computer.iter().for_each(|root| {
                request
                    .answers
                    .set(AnswerKey::Computer, root.to_string_lossy())
            });
            let versions = self.component().and(install.answers.get(planner::VERSIONS));
            versions
                .into_iter()
                .for_each(|file| request.answers.set(AnswerKey::VersionsFile, file));
        }
        request
    }

    /// A bundle's recipe has only its newest version to offer.
    pub fn can_reconfigure(&self) -> bool {
        self.id.kind != Kind::Bundle || !self.has_update()
    }

    /// Installing again with the version and platform it has, where the recipe still offers them.
    pub fn reconfigure(&self) -> Request {
        let mut request = Request {
            reason: InstallReason::Reconfigure,
            ..self.update()
        };
        let Some(install) = self
            .install
            .as_ref()
            .filter(|_| self.id.kind != Kind::Bundle)
        else {
            return request;
        };
        let is_offered =
            |version: &&String| self.game().is_none_or(|game| game.has_version(version));
        for (key, value) in [
            (AnswerKey::Platform, install.platform.as_ref()),
            (
                AnswerKey::Version,
                install.version.as_ref().filter(is_offered),
            ),
        ] {
            value
                .into_iter()
                .for_each(|value| request.answers.set(key.clone(), value));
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
            let more: Vec<_> = match &self.recipe {
                Recipe::Game(game) => game.keywords().collect(),
                Recipe::Bundle(bundle) => bundle.about.description.iter().collect(),
                Recipe::Component(component) => component
                    .manifest
                    .iter()
                    .flat_map(|it| it.systems.iter().chain(&it.description))
                    .collect(),
                Recipe::Mod(project) => project
                    .about
                    .tags
                    .iter()
                    .chain(&project.about.summary)
                    .chain(&project.about.description)
                    .collect(),
                _ => Vec::new(),
            };
            text::join([&self.name, &self.id.id].into_iter().chain(more), " ").to_lowercase()
        };
        let mut letters = name.chars();
        match () {
            () if name.starts_with(&query) => Some(0),
            () if has_words(&name) => Some(1),
            () if has_words(&keywords()) => Some(2),
            () => query
                .chars()
                .all(|wanted| letters.any(|letter| letter == wanted))
                .then_some(3),
        }
    }
}
