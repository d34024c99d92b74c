//! The details of a mod say what there is to know about it before it is installed.

use serde::Serialize;

use super::{
    ids,
    instance::{Instance, Relation, RelationKind, Side},
    recipe::{InstallStep, Project, ProjectMetadata, Release, script},
};
use crate::engine::{
    item::RecipeDetails,
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

#[derive(Debug, Clone, Default, Serialize)]
pub struct ModDetails {
    #[serde(flatten)]
    metadata: ProjectMetadata,
    /// The newest version comes first, and the fields below describe that one.
    versions: Vec<String>,
    changelog: Option<String>,
    forks: Vec<ForkDetails>,
    depends: Vec<String>,
    conflicts: Vec<String>,
    recommends: Vec<String>,
    /// These are the `conflicts` with mods that the instance has.
    #[serde(skip)]
    installed_conflicts: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
struct ForkDetails {
    id: String,
    branches: Vec<String>,
}

impl ModDetails {
    /// Describes `project` as `instance` would get it, or as a client would if there is none.
    pub fn new(project: &Project, instance: Option<&Instance>) -> Self {
        let mut details = Self {
            metadata: project.metadata.clone(),
            versions: project.version_ids(),
            ..Self::default()
        };
        let Some(newest) = project.releases.first() else {
            return details;
        };
        let side = instance.map_or(Side::Client, |instance| instance.side);
        details.changelog = newest.changelog.clone();
        details.forks = describe_forks(project, newest, side);
        let steps = script::direct_steps(&newest.steps, side);
        for relation in steps.into_iter().filter_map(InstallStep::relation) {
            details.add_relation(relation, instance);
        }
        details
    }

    fn add_relation(&mut self, relation: &Relation, instance: Option<&Instance>) {
        let description = describe_relation(relation);
        match relation.kind {
            RelationKind::Depends => self.depends.push(description),
            RelationKind::Recommends => self.recommends.push(description),
            RelationKind::Conflicts => {
                if let Some(instance) = instance
                    && let Some(other) = relation.project()
                    && !relation.is_met_by(instance.find_mod(other))
                {
                    self.installed_conflicts.push(description.clone());
                }
                self.conflicts.push(description);
            }
        }
    }

    fn mark_conflict(&self, conflict: &String) -> (Mark, String) {
        if self.installed_conflicts.contains(conflict) {
            (Mark::Warning, format!("{conflict}, installed"))
        } else {
            (Mark::Plain, conflict.clone())
        }
    }

    fn fine_print(&self) -> DetailRows {
        let metadata = &self.metadata;
        let fork_flags = self
            .forks
            .iter()
            .map(|fork| format!("--set {}= {}", fork.id, fork.branches.join(", ")));
        let mut rows = DetailRows::default();
        rows.lines("Forks", fork_flags);
        rows.lines("Changes", self.changelog.clone());
        rows.lines("Licence", metadata.license.clone());
        rows.lines("Links", metadata.links.clone());
        rows.line("Versions", self.versions.join(", "));
        rows.line("By", metadata.authors.join(", "));
        rows.line("Tags", metadata.tags.join(", "));
        rows.line("Now called", metadata.successors.join(", "));
        rows.line("Once called", metadata.predecessors.join(", "));
        rows
    }
}

impl RecipeDetails for ModDetails {
    fn description(&self) -> String {
        let paragraphs = [&self.metadata.summary, &self.metadata.description];
        text::join(paragraphs.into_iter().flatten(), "\n\n")
    }

    fn add_detail_rows(&self, detail_rows: &mut DetailRows) {
        let fork_ids = self.forks.iter().map(|fork| &fork.id);
        let conflicts = self
            .conflicts
            .iter()
            .map(|conflict| self.mark_conflict(conflict));
        detail_rows.lines("Version", self.versions.first().cloned());
        detail_rows.line("Asks", text::join(fork_ids, ", "));
        detail_rows.lines("Needs", self.depends.clone());
        detail_rows.marked("Conflicts", conflicts);
        detail_rows.lines("Suggests", self.recommends.clone());
        detail_rows.fine_print(self.fine_print());
    }
}

/// Returns those forks of `project` that an install of `release` on `side` could meet.
fn describe_forks(project: &Project, release: &Release, side: Side) -> Vec<ForkDetails> {
    let mut forks = Vec::new();
    for id in project.fork_ids() {
        let branches = release.branch_ids(id, &[side]);
        if !branches.is_empty() {
            forks.push(ForkDetails {
                id: id.into(),
                branches: branches.into_iter().map(str::to_owned).collect(),
            });
        }
    }
    forks
}

fn describe_relation(relation: &Relation) -> String {
    let subject = ids::subject_name(&relation.subject);
    let description = format!("{subject} {}", relation.versions);
    description.trim_end().to_owned()
}
