//! The record of an instance: each mod with its forks decided, as plain facts.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    footprint::Footprint,
    maven::{LibraryName, MojangLibrary},
    version::{Requirement, Version},
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::launchers::Launcher,
    fs::{hash::Sha256, path::RelPath},
    net::WebUrl,
    store::{self, area::Area, target::TargetId},
    text::{self, detail_rows::DetailRows},
};

pub(super) const RECORD: &str = "instance.json";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Instance {
    pub name: String,
    pub side: Side,
    pub minecraft: Version,
    pub released: Option<String>,
    pub java: Version,
    /// Relative to the data folder if it lies in it.
    pub game_dir: PathBuf,
    /// Whether the game folder was empty or absent before, and so may be purged.
    pub owns_game_dir: bool,
    pub launcher: Launcher,
    pub vanilla: Vanilla,
    /// In the order installed.
    pub mods: Vec<Mod>,
    /// Project, fork, branch. These outlive the versions they were chosen for.
    pub choices: BTreeMap<String, BTreeMap<String, String>>,
    /// For each path that several mods ship, their ids, the one on top last.
    pub stacks: BTreeMap<RelPath, Vec<String>>,
    pub in_game_dir: Footprint,
    pub in_launcher: Footprint,
    /// Of `game.jar`.
    pub jar: Option<Sha256>,
    /// Counts the jobs, so that a plan made before one is not run after it.
    pub revision: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Client,
    Server,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Vanilla {
    pub jar: Content,
    /// A server's is known only once its jar is here.
    pub main_class: Option<String>,
    /// A server jar that holds the game in a jar of its own, out of a jar mod's reach.
    pub is_bundle: bool,
    /// A client's, as listed.
    pub libraries: Vec<MojangLibrary>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Content {
    Stored(Sha256),
    /// Only in a plan: a file, or a folder of them, that an earlier step puts in the staging root.
    Incoming(RelPath),
    /// Only in a plan: a small file that planning has read.
    Text(String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mod {
    pub id: String,
    pub name: String,
    pub version: Version,
    /// What ranges are compared with.
    pub ordered: Version,
    /// By name, and not only as a dependency.
    pub asked_for: bool,
    pub forks: BTreeMap<String, String>,
    /// One that the instance does not meet was overridden, and is left alone.
    pub relations: Vec<Relation>,
    pub files: Vec<Placed>,
    /// Those of its zips that hold no file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub folders: Vec<RelPath>,
    pub jar_mods: Vec<JarMod>,
    pub libraries: Vec<Library>,
    pub main_classes: Vec<MainClass>,
    /// A loader's `arguments`, passed on to the official launcher.
    pub arguments: Option<serde_json::Value>,
    /// The uid under which Prism installs this loader itself.
    pub prism_component: Option<String>,
    pub modrinth: Option<ModrinthOrigin>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copy: Option<ProjectCopy>,
    pub installed_at: jiff::Timestamp,
}

/// The file of a project that a dependency's `url` led to, which no library will bring again.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProjectCopy {
    pub url: WebUrl,
    pub content: Content,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ModrinthOrigin {
    pub project_id: String,
    pub project_type: String,
    pub version_id: String,
    pub sha512: String,
    pub published: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Relation {
    #[serde(rename = "bond")]
    pub kind: RelationKind,
    pub subject: Subject,
    pub versions: Requirement,
    /// Where the other project's file is, if no library has it.
    pub url: Option<String>,
    /// Modrinth's id of the version to take if it will do.
    pub prefers: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RelationKind {
    Depends,
    Conflicts,
    Recommends,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    Project(String),
    Minecraft,
    Java,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Placed {
    pub path: RelPath,
    pub content: Content,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub executable: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct JarMod {
    pub content: Content,
    /// Project ids.
    pub before: Vec<String>,
    pub after: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Library {
    pub name: LibraryName,
    pub artifact: Option<Content>,
    /// This system's, with its classifier.
    pub natives: Option<(String, Content)>,
    /// Where the artifact came from, if from the web.
    pub url: Option<String>,
    pub extract_exclude: Vec<String>,
    pub before: Vec<String>,
    pub after: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MainClass {
    /// `None` follows the game's own, whatever that is.
    pub from: Option<Vec<String>>,
    pub to: String,
}

impl Side {
    pub fn name(self) -> &'static str {
        match self {
            Self::Client => "client",
            Self::Server => "server",
        }
    }
}

impl Content {
    pub fn hash(&self) -> Result<Sha256> {
        match self {
            Self::Stored(hash) => Ok(*hash),
            Self::Incoming(path) => Err(Error::failed(format!("{path} was never fetched"))),
            Self::Text(text) => Ok(Sha256::from_bytes(text.as_bytes())),
        }
    }
}

impl Placed {
    pub fn new(path: RelPath, content: Content) -> Self {
        Self {
            path,
            content,
            executable: false,
        }
    }
}

impl Relation {
    pub fn new(bond: RelationKind, subject: Subject, versions: Requirement) -> Self {
        Self {
            kind: bond,
            subject,
            versions,
            url: None,
            prefers: None,
        }
    }

    pub fn project(&self) -> Option<&str> {
        match &self.subject {
            Subject::Project(id) => Some(id),
            _ => None,
        }
    }

    /// Whether it holds with the other project at this version, or absent.
    pub fn is_met_by(&self, other: Option<&Mod>) -> bool {
        let matches =
            other.is_some_and(|other| self.versions.matches(&other.version, &other.ordered));
        match self.kind {
            RelationKind::Depends => matches,
            RelationKind::Conflicts => !matches,
            RelationKind::Recommends => true,
        }
    }
}

impl Mod {
    /// How messages name a project: so that both a player and its author know it.
    pub fn label_of(name: &str, id: &str) -> String {
        if name == id {
            name.to_owned()
        } else {
            format!("{name} ({id})")
        }
    }

    pub fn label(&self) -> String {
        Self::label_of(&self.name, &self.id)
    }

    pub fn dependencies(&self) -> impl Iterator<Item = &str> {
        self.relations
            .iter()
            .filter(|relation| relation.kind == RelationKind::Depends)
            .filter_map(Relation::project)
    }

    pub(super) fn contents_mut(&mut self) -> impl Iterator<Item = &mut Content> {
        let libraries = self.libraries.iter_mut().flat_map(|it| {
            it.artifact
                .iter_mut()
                .chain(it.natives.iter_mut().map(|it| &mut it.1))
        });
        let files = self.files.iter_mut().map(|file| &mut file.content);
        let copy = self.copy.iter_mut().map(|it| &mut it.content);
        files
            .chain(self.jar_mods.iter_mut().map(|it| &mut it.content))
            .chain(libraries)
            .chain(copy)
    }
}

impl Instance {
    /// With no mods, and Java 8 until told otherwise.
    pub fn blank(
        name: &str,
        side: Side,
        minecraft: Version,
        vanilla: Vanilla,
        (game_dir, launcher): (PathBuf, Launcher),
    ) -> Self {
        Self {
            name: name.into(),
            side,
            minecraft,
            released: None,
            java: Version::new("8"),
            game_dir,
            owns_game_dir: false,
            launcher,
            vanilla,
            mods: Vec::new(),
            choices: BTreeMap::new(),
            stacks: BTreeMap::new(),
            in_game_dir: Footprint::default(),
            in_launcher: Footprint::default(),
            jar: None,
            revision: 0,
        }
    }

    pub fn target_of(name: &str) -> TargetId {
        TargetId::new(Area::Instances, name)
    }

    pub fn target(&self) -> TargetId {
        Self::target_of(&self.name)
    }

    /// The record in an instance's root, or in the copy kept for rollback.
    pub fn load(root: &Path) -> Result<Option<Self>> {
        store::load(&root.join(RECORD))
    }

    pub fn game_dir(&self, data_dir: &Path) -> PathBuf {
        data_dir.join(&self.game_dir)
    }

    pub fn jar_path(&self, data_dir: &Path) -> PathBuf {
        self.target().at(data_dir).root().join("game.jar")
    }

    pub fn get(&self, id: &str) -> Option<&Mod> {
        self.mods.iter().find(|known| known.id == id)
    }

    pub fn detail_rows(&self, data_dir: &Path) -> Result<DetailRows> {
        let describe = |it: &Mod| {
            let forks: String = it
                .forks
                .iter()
                .map(|(fork, branch)| format!(", {fork}={branch}"))
                .collect();
            format!(
                "{} {}{forks}{}",
                it.label(),
                it.version,
                if it.asked_for { "" } else { ", a dependency" }
            )
        };
        let mut detail_rows = DetailRows::default();
        detail_rows.line("Game", self.describe());
        detail_rows.lines(
            "Mods",
            self.mods
                .iter()
                .map(describe)
                .chain(self.mods.is_empty().then(|| "none".into())),
        );
        detail_rows.lines("Played with", self.launcher.name().map(str::to_owned));
        detail_rows.line("Folder", text::path(&self.game_dir(data_dir)));
        detail_rows.line("Jar", text::path(&self.jar_path(data_dir)));
        detail_rows.line("Main class", self.main_class()?);
        detail_rows.lines(
            "Classpath",
            self.classpath()?
                .into_iter()
                .map(|jar| jar.name().to_string()),
        );
        Ok(detail_rows)
    }

    pub fn describe(&self) -> String {
        format!(
            "Minecraft {} {}, Java {}",
            self.minecraft,
            self.side.name(),
            self.java
        )
    }
}
