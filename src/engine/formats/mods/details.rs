//! What there is to know about a mod before installing it.

use crate::engine::item::RecipeDetails;
use serde::Serialize;

use super::{
    instance::{Instance, Relation, RelationKind, Side, Subject},
    recipe::project::{self, About, Project, Step},
};
use crate::engine::text::{
    self,
    detail_rows::{DetailRows, Mark},
};

#[derive(Debug, Clone, Serialize)]
pub struct ModDetails {
    #[serde(flatten)]
    about: About,
    /// Newest first. The rest is of the newest.
    versions: Vec<String>,
    changelog: Option<String>,
    forks: Vec<ForkDetails>,
    depends: Vec<String>,
    conflicts: Vec<String>,
    recommends: Vec<String>,
    #[serde(skip)]
    clashes: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
struct ForkDetails {
    id: String,
    branches: Vec<String>,
}

pub(super) fn fork_ids(project: &Project) -> Vec<&str> {
    let sides = project
        .releases
        .iter()
        .flat_map(|release| [Side::Client, Side::Server].map(|side| (release, side)));
    let mut ids = Vec::new();
    for step in
        sides.flat_map(|(release, side)| project::reachable(&release.steps, side, &|_, _| true))
    {
        let id = match step {
            Step::Fork(fork) => &fork.id,
            Step::Optional { id, .. } => id,
            _ => continue,
        };
        ids.extend((!ids.contains(&id.as_str())).then_some(id.as_str()));
    }
    ids
}

fn words(relation: &Relation) -> String {
    let subject = match &relation.subject {
        Subject::Project(id) => id,
        Subject::Minecraft => "Minecraft",
        Subject::Java => "Java",
    };
    format!("{subject} {}", relation.versions)
        .trim_end()
        .to_owned()
}

impl ModDetails {
    pub fn of(project: &Project, instance: Option<&Instance>) -> Self {
        let (newest, side) = (
            project.releases.first(),
            instance.map_or(Side::Client, |instance| instance.side),
        );
        let steps = newest
            .map(|release| project::direct(&release.steps, side))
            .unwrap_or_default();
        let relations = |bond| {
            steps
                .iter()
                .filter_map(|step| step.relation())
                .filter(move |it| it.kind == bond)
        };
        let fork = |id: &str| {
            Some(ForkDetails {
                id: id.into(),
                branches: newest?
                    .branches_of(id, Some(side))?
                    .into_iter()
                    .map(str::to_owned)
                    .collect(),
            })
        };
        let is_clash = |it: &&Relation| {
            instance
                .zip(it.project())
                .is_some_and(|(instance, other)| !it.is_met_by(instance.get(other)))
        };
        Self {
            about: project.about.clone(),
            versions: project
                .releases
                .iter()
                .map(|release| release.id.to_string())
                .collect(),
            changelog: newest.and_then(|release| release.changelog.clone()),
            forks: fork_ids(project).into_iter().filter_map(fork).collect(),
            depends: relations(RelationKind::Depends).map(words).collect(),
            conflicts: relations(RelationKind::Conflicts).map(words).collect(),
            recommends: relations(RelationKind::Recommends).map(words).collect(),
            clashes: relations(RelationKind::Conflicts)
                .filter(is_clash)
                .map(words)
                .collect(),
        }
    }
}

impl RecipeDetails for ModDetails {
    fn description(&self) -> String {
        text::join(
            self.about.summary.iter().chain(&self.about.description),
            "\n\n",
        )
    }

    fn add_detail_rows(&self, detail_rows: &mut DetailRows) {
        detail_rows.lines("Version", self.versions.first().cloned());
        detail_rows.line(
            "Asks",
            text::join(self.forks.iter().map(|fork| &fork.id), ", "),
        );
        detail_rows.lines("Needs", self.depends.clone());
        let mark = |words: &String| {
            if self.clashes.contains(words) {
                (Mark::Warning, format!("{words}, installed"))
            } else {
                (Mark::Plain, words.clone())
            }
        };
        detail_rows.marked("Conflicts", self.conflicts.iter().map(mark));
        detail_rows.lines("Suggests", self.recommends.clone());

        let (mut more, about) = (DetailRows::default(), &self.about);
        more.lines(
            "Forks",
            self.forks
                .iter()
                .map(|fork| format!("--set {}= {}", fork.id, fork.branches.join(", "))),
        );
        more.lines("Changes", self.changelog.clone());
        more.lines("Licence", about.license.clone());
        more.lines("Links", about.links.clone());
        let lists = [
            ("Versions", &self.versions),
            ("By", &about.authors),
            ("Tags", &about.tags),
            ("Now called", &about.successors),
            ("Once called", &about.predecessors),
        ];
        lists
            .into_iter()
            .for_each(|(label, list)| more.line(label, list.join(", ")));
        detail_rows.fine_print(more);
    }
}
