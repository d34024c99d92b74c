//! An instance records each mod as plain facts, with the mod's forks already decided.
//!
//! These types are stored on users' disks, so every serialised name and shape must stay as it is.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{maven::LibraryName, requirement::Requirement, version::Version};
use crate::engine::{
    error::{Error, Result},
    fs::{hash::Sha256, path::RelPath},
    net::WebUrl,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mod {
    pub id: String,
    pub name: String,
    pub version: Version,
    /// This is the version that ranges are compared with.
    pub ordered: Version,
    /// This is true if the user asked for the mod by name, so that it is not only a dependency.
    pub asked_for: bool,
    /// This holds the branch that was taken at each fork.
    pub forks: BTreeMap<String, String>,
    /// A relation that the instance does not meet was overridden, and is left alone.
    pub relations: Vec<Relation>,
    pub files: Vec<PlacedFile>,
    /// These are the empty folders of the mod's zips.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub folders: Vec<RelPath>,
    pub jar_mods: Vec<JarMod>,
    pub libraries: Vec<Library>,
    pub main_classes: Vec<MainClassChange>,
    /// These are a loader's `arguments`, which are passed on to the official launcher.
    pub arguments: Option<serde_json::Value>,
    /// This is the uid under which Prism installs this loader itself.
    pub prism_component: Option<String>,
    pub modrinth: Option<ModrinthOrigin>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copy: Option<ProjectCopy>,
    pub installed_at: jiff::Timestamp,
}

/// This says where the bytes of a file are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Content {
    /// The file is in the instance's store.
    Stored(Sha256),
    /// An earlier step puts the file, or a folder of files, in the staging root. Only a plan holds
    /// this.
    Incoming(RelPath),
    /// The file is small, and planning has read it. Only a plan holds this.
    Text(String),
}

/// This is the project file that a dependency's `url` led to. It is kept because no library will
/// supply it again.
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
    /// This is where the other project's file is, in case no library has it.
    pub url: Option<String>,
    /// This is Modrinth's id of the version to take, provided that it fits.
    pub prefers: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RelationKind {
    Depends,
    Conflicts,
    Recommends,
}

/// This is what a mod has a relation to.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    Project(String),
    Minecraft,
    Java,
}

/// This is a file that a mod puts in the game folder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlacedFile {
    pub path: RelPath,
    pub content: Content,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub executable: bool,
}

/// A jar mod is a zip whose files are laid over those in the game's jar.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct JarMod {
    pub content: Content,
    /// It is applied before the jar mods of the projects with these ids.
    pub before: Vec<String>,
    /// It is applied after the jar mods of the projects with these ids.
    pub after: Vec<String>,
}

/// This is a Java library that a mod adds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Library {
    pub name: LibraryName,
    pub artifact: Option<Content>,
    /// These are the classifier and the content of the natives for this system.
    pub natives: Option<(String, Content)>,
    /// This is where the artifact came from, if it came from the web.
    pub url: Option<String>,
    pub extract_exclude: Vec<String>,
    /// It goes before the libraries on the classpath that match these patterns.
    pub before: Vec<String>,
    /// It goes after the libraries on the classpath that match these patterns.
    pub after: Vec<String>,
}

/// This is one file of a library, with its path in Maven's layout.
pub struct MavenFile<'a> {
    pub path: RelPath,
    pub content: &'a Content,
}

/// This is a mod's change of the class that the game starts at.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MainClassChange {
    /// These are the classes that it can replace. `None` stands for the game's own main class.
    pub from: Option<Vec<String>>,
    pub to: String,
}

impl Mod {
    /// Returns how messages name a project, so that both a player and its author recognise it.
    pub fn format_label(name: &str, id: &str) -> String {
        if name == id {
            name.to_owned()
        } else {
            format!("{name} ({id})")
        }
    }

    pub fn label(&self) -> String {
        Self::format_label(&self.name, &self.id)
    }

    /// Returns the ids of the projects that it depends on directly.
    pub fn dependencies(&self) -> impl Iterator<Item = &str> {
        self.relations
            .iter()
            .filter(|relation| relation.kind == RelationKind::Depends)
            .filter_map(Relation::project)
    }

    /// Returns everything that the store must keep for this mod.
    pub(super) fn contents(&self) -> Vec<&Content> {
        let mut contents = Vec::new();
        for file in &self.files {
            contents.push(&file.content);
        }
        for jar_mod in &self.jar_mods {
            contents.push(&jar_mod.content);
        }
        for library in &self.libraries {
            if let Some(artifact) = &library.artifact {
                contents.push(artifact);
            }
            if let Some((_classifier, natives)) = &library.natives {
                contents.push(natives);
            }
        }
        if let Some(copy) = &self.copy {
            contents.push(&copy.content);
        }
        contents
    }

    /// Returns the same contents as [`Self::contents`], so that they can be replaced.
    pub(super) fn contents_mut(&mut self) -> Vec<&mut Content> {
        let mut contents = Vec::new();
        for file in &mut self.files {
            contents.push(&mut file.content);
        }
        for jar_mod in &mut self.jar_mods {
            contents.push(&mut jar_mod.content);
        }
        for library in &mut self.libraries {
            if let Some(artifact) = &mut library.artifact {
                contents.push(artifact);
            }
            if let Some((_classifier, natives)) = &mut library.natives {
                contents.push(natives);
            }
        }
        if let Some(copy) = &mut self.copy {
            contents.push(&mut copy.content);
        }
        contents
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

impl Relation {
    pub fn new(kind: RelationKind, subject: Subject, versions: Requirement) -> Self {
        Self {
            kind,
            subject,
            versions,
            url: None,
            prefers: None,
        }
    }

    /// Returns the id of the subject, if that is a project.
    pub fn project(&self) -> Option<&str> {
        match &self.subject {
            Subject::Project(id) => Some(id),
            Subject::Minecraft | Subject::Java => None,
        }
    }

    /// Returns whether the relation holds when the other project is installed as `other`. `None`
    /// means that it is not installed.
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

impl PlacedFile {
    pub fn new(path: RelPath, content: Content) -> Self {
        Self {
            path,
            content,
            executable: false,
        }
    }
}

impl Library {
    /// Returns its artifact and then its natives, as far as it has them.
    pub(super) fn files(&self) -> Vec<MavenFile<'_>> {
        let mut files = Vec::new();
        if let Some(content) = &self.artifact {
            let path = self.name.path(None);
            files.push(MavenFile { path, content });
        }
        if let Some((classifier, content)) = &self.natives {
            let path = self.name.path(Some(classifier));
            files.push(MavenFile { path, content });
        }
        files
    }
}
