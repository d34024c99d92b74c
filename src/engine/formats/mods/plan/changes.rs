//! What a job does to an instance's mods, in words, and the one prompt about the others.

use std::collections::HashMap;

use crate::engine::{
    formats::mods::{
        ids::item_id,
        instance::{Instance, Mod, Relation, RelationKind},
        resolve::Known,
        sources::universe::Universe,
    },
    plan::{AnswerKey, ChecklistRow, Question, QuestionForm, Request},
    text,
};

pub struct Changes<'a> {
    before: &'a Instance,
    after: &'a [Mod],
    by_id: HashMap<&'a str, &'a Mod>,
    pub rows: Vec<Row<'a>>,
}

pub struct Row<'a> {
    pub id: &'a str,
    old: Option<&'a Mod>,
    new: Option<&'a Mod>,
    pub is_named: bool,
}

impl Row<'_> {
    fn result(&self) -> &'static str {
        match (self.old, self.new) {
            (_, None) => "removed",
            (None, _) => "installed",
            (Some(old), Some(new)) if old.version == new.version => "reinstalled",
            _ => "updated",
        }
    }

    fn words(&self, name: fn(&Mod) -> String) -> String {
        match (self.old, self.new) {
            (Some(old), Some(new)) if old.version == new.version => {
                format!("Reinstall {} {}", name(new), new.version)
            }
            (Some(old), Some(new)) => {
                let goes_back = new.modrinth.is_none() && new.ordered.compare(&old.ordered).is_lt();
                format!(
                    "{} {} {} to {}",
                    if goes_back { "Downgrade" } else { "Update" },
                    name(new),
                    old.version,
                    new.version
                )
            }
            (None, Some(new)) => format!("Install {} {}", name(new), new.version),
            (old, None) => old
                .map(|old| format!("Remove {} {}", name(old), old.version))
                .unwrap_or_default(),
        }
    }
}

fn rule(from: &Mod, relation: &Relation, other: &str) -> String {
    match relation.kind {
        RelationKind::Depends if relation.versions.is_any() => {
            format!("{} needs {other}", from.name)
        }
        RelationKind::Depends => format!("{} needs {other} {}", from.name, relation.versions),
        _ => format!("{} conflicts with {other} {}", from.name, relation.versions)
            .trim_end()
            .to_owned(),
    }
}

impl<'a> Changes<'a> {
    /// `is_touched` tells the mods of `after` that are installed afresh.
    pub fn new(
        before: &'a Instance,
        after: &'a [Mod],
        is_touched: impl Fn(&str) -> bool,
        is_named: impl Fn(&str) -> bool,
    ) -> Self {
        let by_id: HashMap<_, _> = after.iter().map(|new| (new.id.as_str(), new)).collect();
        let touched = after
            .iter()
            .filter(|new| is_touched(&new.id))
            .map(|new| &new.id);
        let removed = before
            .mods
            .iter()
            .map(|old| &old.id)
            .filter(|id| !by_id.contains_key(id.as_str()));
        let row = |id: &'a String| Row {
            id,
            old: before.get(id),
            new: by_id.get(id.as_str()).copied(),
            is_named: is_named(id),
        };
        let mut rows: Vec<_> = touched.chain(removed).map(row).collect();
        rows.sort_by_key(|row| (!row.is_named, row.new.is_none()));
        Self {
            before,
            after,
            by_id,
            rows,
        }
    }

    fn now(&self, id: &str) -> Option<&'a Mod> {
        self.by_id.get(id).copied()
    }

    /// The rule that the old state of each row broke.
    fn reasons(&self) -> HashMap<&str, String> {
        let mut reasons = HashMap::new();
        for (from, relation) in self
            .after
            .iter()
            .flat_map(|from| from.relations.iter().map(move |it| (from, it)))
        {
            if let Some(other) = relation
                .project()
                .filter(|other| !relation.is_met_by(self.before.get(other)))
            {
                reasons.entry(other).or_insert_with(|| {
                    let is_bare = relation.versions.is_any();
                    rule(from, relation, if is_bare { "it" } else { "version" })
                });
            }
        }
        for old in self.rows.iter().filter_map(|row| row.old) {
            let broken = old.relations.iter().find_map(|it| {
                it.project()
                    .filter(|other| !it.is_met_by(self.now(other)))
                    .map(|other| (it, other))
            });
            if let Some((relation, other)) = broken {
                let other = self
                    .now(other)
                    .or(self.before.get(other))
                    .map_or(other, |other| &other.name);
                reasons
                    .entry(&old.id)
                    .or_insert_with(|| rule(old, relation, other));
            }
        }
        reasons
    }

    /// Each change, with the reason if it was not asked for.
    pub fn lines(&self, only_others: bool) -> Vec<String> {
        let reasons = self.reasons();
        let line = |row: &Row| {
            let reason = reasons
                .get(row.id)
                .filter(|_| !row.is_named)
                .map(|reason| format!(": {reason}"));
            row.words(Mod::label) + &reason.unwrap_or_default()
        };
        self.rows
            .iter()
            .filter(|row| !(only_others && row.is_named))
            .map(line)
            .collect()
    }

    /// What the arriving mods recommend and the instance will not have.
    pub fn recommended(&self) -> Vec<(&'a Mod, &'a Relation, &'a str)> {
        let relations = self
            .rows
            .iter()
            .filter_map(|row| row.new)
            .flat_map(|from| from.relations.iter().map(move |it| (from, it)));
        let mut found: Vec<(_, _, &str)> = Vec::new();
        for (from, relation) in relations.filter(|it| it.1.kind == RelationKind::Recommends) {
            let is_new =
                |id: &&str| self.now(id).is_none() && !found.iter().any(|known| known.2 == *id);
            found.extend(
                relation
                    .project()
                    .filter(is_new)
                    .map(|id| (from, relation, id)),
            );
        }
        found
    }

    /// The rules that do not hold afterwards, of or against the mods named.
    pub fn overridden(&self) -> Vec<String> {
        let is_named = |id: &str| self.rows.iter().any(|row| row.id == id && row.is_named);
        let broken = self.after.iter().flat_map(|from| {
            from.relations
                .iter()
                .filter_map(move |it| Some((from, it, it.project()?)))
        });
        let broken = broken.filter(|(from, it, other)| {
            (is_named(&from.id) || is_named(other)) && !it.is_met_by(self.now(other))
        });
        broken
            .map(|(from, relation, other)| {
                format!(
                    "ignored: {}",
                    rule(
                        from,
                        relation,
                        &self.now(other).map_or(other.into(), Mod::label)
                    )
                )
            })
            .collect()
    }

    /// Dependencies that nothing will need any more.
    pub fn orphans(&self) -> Vec<String> {
        let is_needed = |mods: &[Mod], id: &str| {
            mods.iter()
                .any(|from| from.dependencies().any(|needed| needed == id))
        };
        let idle = self.after.iter().filter(|it| {
            !it.asked_for && is_needed(&self.before.mods, &it.id) && !is_needed(self.after, &it.id)
        });
        idle.map(Mod::label).collect()
    }

    /// `None` unless something is left to decide: a recommendation, or a change to other mods that
    /// `request` has not agreed to ahead. Commands take it as it stands.
    pub fn question(&self, request: &Request, universe: Option<&Universe>) -> Option<Question> {
        let key = AnswerKey::Seen("other mods".into());
        if request.answers.get(&key).is_some() {
            return None;
        }
        let reasons = self.reasons();
        let only_removes = self.rows.iter().all(|row| row.new.is_none());
        let required = self
            .rows
            .iter()
            .filter(|row| !row.is_named)
            .map(|row| ChecklistRow {
                section: match row.new {
                    Some(_) => "Required",
                    None if only_removes => "Cannot stay without it",
                    None => "In conflict",
                },
                label: row.words(|it| it.name.clone()),
                why: reasons.get(row.id).cloned().unwrap_or_default(),
                is_ticked: true,
                key: None,
            });
        let offered = self
            .recommended()
            .into_iter()
            .filter_map(|(from, relation, id)| {
                let known = universe?.project(id).and_then(Result::ok);
                let name = known
                    .map(|project| project.name.as_str())
                    .or(universe?.could_fetch(relation).then_some(id))?;
                let why = format!("suggested by {}", from.name);
                Some(ChecklistRow {
                    section: "Recommended",
                    label: format!("Install {name}"),
                    why,
                    is_ticked: false,
                    key: Some(AnswerKey::Extra(item_id(id))),
                })
            });
        let rows: Vec<_> = required.chain(offered).collect();
        let counts = ["installed", "updated", "reinstalled", "removed"].map(|word| {
            (
                self.rows.iter().filter(|row| row.result() == word).count(),
                word,
            )
        });
        let result = text::join(
            counts
                .iter()
                .filter(|it| it.0 > 0)
                .map(|(count, word)| format!("{count} {word}")),
            ", ",
        );
        let summary = format!("Result: {result}. Worlds and settings are kept.");
        rows.iter()
            .any(|row| row.key.is_some() || !request.grants.extras)
            .then(|| Question {
                preset: Some(String::new()),
                ..Question::new(
                    key,
                    "Other mods are affected",
                    QuestionForm::Checklist { rows, summary },
                )
            })
    }
}
