//! An item, and how it stands on this machine. Its recipe stays with its format.

use serde::Serialize;

use super::install::Install;
use crate::engine::{
    error::{Error, Result},
    id::ItemId,
    store::receipt::Receipt,
    text,
};

#[derive(Debug, Clone)]
pub struct Item {
    pub id: ItemId,
    pub name: String,
    /// This is the name of the library that its recipe is in.
    pub library: Option<String>,
    pub recipe: RecipeState,
    pub install: Option<Install>,
    /// Installing it again would bring something newer.
    pub has_update: bool,
    pub has_failed_build: bool,
    /// It was uninstalled, and files of the user's are still there.
    pub has_leftovers: bool,
}

#[derive(Debug, Clone)]
pub enum RecipeState {
    /// The recipe has been read, or can be fetched when the item is planned.
    Ready,
    /// The recipe has no build for this machine, as these words say.
    OtherPlatform(String),
    /// The recipe lists no version to install.
    NoVersions,
    Broken(Error),
    /// There is no recipe, for this reason.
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

/// One row of `list`.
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
            Self::Available | Self::Installed => None,
        }
    }
}

impl Item {
    pub fn new(id: ItemId, name: &str, recipe: RecipeState) -> Self {
        Self {
            id,
            name: name.into(),
            library: None,
            recipe,
            install: None,
            has_update: false,
            has_failed_build: false,
            has_leftovers: false,
        }
    }

    pub fn has_recipe(&self) -> bool {
        !matches!(self.recipe, RecipeState::Broken(_) | RecipeState::Absent(_))
    }

    pub fn why_not_installable(&self) -> Error {
        if let RecipeState::Broken(error) = &self.recipe {
            return error.clone();
        }
        let error = Error::failed(format!("{} cannot be installed", self.name))
            .remedy("run `forge-tui library update`, or add a library that has its recipe");
        match &self.recipe {
            RecipeState::Absent(reason) => error.why(reason),
            _ => error,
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
        let id = text::quote(&self.id.id);
        Error::failed(format!("{} is not installed", self.name))
            .remedy(format!("install it with `forge-tui install {id}`"))
    }

    pub fn status(&self) -> Status {
        if self.install.is_some() {
            return Status::Installed;
        }
        match &self.recipe {
            RecipeState::Ready => Status::Available,
            RecipeState::OtherPlatform(reason) => Status::Unavailable(reason.clone()),
            RecipeState::NoVersions => Status::Unavailable("it has no versions".into()),
            RecipeState::Broken(error) => Status::Broken(error.to_string()),
            RecipeState::Absent(reason) => Status::Unavailable((*reason).into()),
        }
    }

    pub fn summary(&self) -> Summary {
        Summary {
            id: self.id.clone(),
            name: self.name.clone(),
            status: self.status(),
            update: self.has_update,
        }
    }
}
