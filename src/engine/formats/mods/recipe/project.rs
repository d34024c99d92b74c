//! Every source of mods is read into one form: a project, whose releases have install scripts.

use std::sync::Arc;

use serde::Serialize;

use super::{
    origin::FileLocation,
    script::{self, BOTH_SIDES, InstallStep},
};
use crate::engine::{
    error::Error,
    formats::mods::instance::{Mod, ModrinthOrigin, ProjectCopy, Relation, Side, Version},
    plan::Answer,
    recipe::library_file::LibraryFile,
    text,
};

const MAX_SUGGESTED_VERSIONS: usize = 30;

#[derive(Debug, Clone)]
pub struct Project {
    pub id: String,
    pub name: String,
    pub metadata: ProjectMetadata,
    /// The newest release comes first. This order, not the version's text, decides what is newest.
    pub releases: Vec<Arc<Release>>,
    /// A pack may have a list of its later versions.
    pub update_list: Option<FileLocation>,
    /// This is the project's own file, if that came from a dependency's `url`.
    pub copy: Option<ProjectCopy>,
}

/// The metadata is only ever shown and searched. It has no effect on an install.
#[derive(Debug, Clone, Default, Serialize)]
pub struct ProjectMetadata {
    pub summary: Option<String>,
    pub description: Option<String>,
    pub tags: Vec<String>,
    pub authors: Vec<String>,
    pub license: Option<String>,
    pub links: Vec<String>,
    pub successors: Vec<String>,
    pub predecessors: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Release {
    pub id: Version,
    /// Ranges are compared with this, which is the release's `semver` or else its id.
    pub ordered: Version,
    pub date: Option<String>,
    pub changelog: Option<String>,
    pub steps: Vec<InstallStep>,
    pub arguments: Option<serde_json::Value>,
    pub prism_component: Option<String>,
    pub modrinth: Option<ModrinthOrigin>,
    pub is_mrpack: bool,
    pub links: Vec<ProjectLink>,
}

/// A `ProjectLink` is a step's `url` that leads to another project's file in the same library.
#[derive(Debug, Clone)]
pub struct ProjectLink {
    pub id: String,
    pub file: LibraryFile,
}

impl Project {
    pub fn new(id: &str, name: &str, releases: Vec<Release>) -> Self {
        Self {
            id: id.into(),
            name: name.into(),
            metadata: ProjectMetadata::default(),
            releases: releases.into_iter().map(Arc::new).collect(),
            update_list: None,
            copy: None,
        }
    }

    pub fn label(&self) -> String {
        Mod::format_label(&self.name, &self.id)
    }

    pub fn release(&self, id: &str) -> Option<&Arc<Release>> {
        self.releases
            .iter()
            .find(|release| release.id.as_str() == id)
    }

    pub fn version_ids(&self) -> Vec<String> {
        self.releases
            .iter()
            .map(|release| release.id.to_string())
            .collect()
    }

    pub fn unknown_version_error(&self, typed: &str) -> Error {
        let versions = self
            .releases
            .iter()
            .take(MAX_SUGGESTED_VERSIONS)
            .map(|release| release.id.as_str());
        Error::invalid(format!("{} has no version `{typed}`", self.label()))
            .remedy(text::suggest(typed, versions))
    }

    /// Returns the ids of the forks and optional files of all its releases, each once.
    pub fn fork_ids(&self) -> Vec<&str> {
        let mut ids = Vec::new();
        for release in &self.releases {
            for step in script::all_steps(&release.steps, &BOTH_SIDES) {
                if let Some(id) = step.fork_id()
                    && !ids.contains(&id)
                {
                    ids.push(id);
                }
            }
        }
        ids
    }

    /// Returns whether `--set NAME=…` could mean one of its forks.
    pub fn has_fork(&self, name: &str) -> bool {
        self.releases
            .iter()
            .any(|release| !release.branch_ids(name, &BOTH_SIDES).is_empty())
    }

    /// Returns whether `side` could take a release that is newer than `installed`. Only if the
    /// project no longer lists `installed` does the text of the versions decide.
    pub fn has_newer(&self, installed: &Version, side: Side) -> bool {
        let installed_index = self
            .releases
            .iter()
            .position(|release| release.id == *installed);
        match installed_index {
            Some(index) => self.releases[..index]
                .iter()
                .any(|release| !release.is_ruled_out(side)),
            None => self
                .releases
                .iter()
                .filter(|release| !release.is_ruled_out(side))
                .any(|release| release.id.compare(installed).is_gt()),
        }
    }
}

impl Release {
    pub fn new(id: &str, steps: Vec<InstallStep>) -> Self {
        let id = Version::new(id);
        Self {
            ordered: id.clone(),
            id,
            date: None,
            changelog: None,
            steps,
            arguments: None,
            prism_component: None,
            modrinth: None,
            is_mrpack: false,
            links: Vec::new(),
        }
    }

    /// Returns a release that cannot be installed, for this `reason`.
    pub fn ruled_out(id: &str, reason: String) -> Self {
        Self::new(id, vec![InstallStep::RuledOut(reason)])
    }

    /// Returns the branches of every fork called `fork_id` that one of `sides` could meet, each
    /// once. The list is empty if there is no such fork.
    pub fn branch_ids(&self, fork_id: &str, sides: &[Side]) -> Vec<&str> {
        let mut ids = Vec::new();
        for step in script::all_steps(&self.steps, sides) {
            let step_ids = match step {
                InstallStep::Fork(fork) if fork.id == fork_id => fork
                    .branches
                    .iter()
                    .map(|branch| branch.id.as_str())
                    .collect(),
                InstallStep::Optional { id, .. } if id == fork_id => vec![Answer::YES, Answer::NO],
                _ => continue,
            };
            for id in step_ids {
                if !ids.contains(&id) {
                    ids.push(id);
                }
            }
        }
        ids
    }

    /// Returns whether this release is one of the versions that `relation` names.
    pub fn matches(&self, relation: &Relation) -> bool {
        relation.versions.matches(&self.id, &self.ordered)
    }

    /// Returns whether Modrinth knows this release by the id `version_id`.
    pub fn has_modrinth_id(&self, version_id: &str) -> bool {
        self.modrinth
            .as_ref()
            .is_some_and(|origin| origin.version_id == version_id)
    }

    fn is_ruled_out(&self, side: Side) -> bool {
        script::direct_steps(&self.steps, side)
            .iter()
            .any(|step| matches!(step, InstallStep::RuledOut(_)))
    }
}
