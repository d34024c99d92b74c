//! One checklist shows what a job does to the mods that the user has not named, and offers the mods
//! that are recommended. Commands take it as it stands.

use super::changes::{ChangeKind, Changes};
use crate::engine::{
    formats::mods::{ids, resolve::ProjectSource, sources::ProjectIndex},
    plan::{AnswerKey, ChecklistRow, Question, QuestionForm, Request},
};

/// Returns the checklist if something is left to decide: a recommendation, or a change to other
/// mods that `request` has not agreed to ahead. With no `index`, nothing is recommended.
pub fn question(
    changes: &Changes,
    request: &Request,
    index: Option<&ProjectIndex>,
) -> Option<Question> {
    let key = AnswerKey::Seen("other mods".into());
    if request.answers.get(&key).is_some() {
        return None;
    }
    let mut rows = required_rows(changes);
    let recommended = match index {
        Some(index) => recommended_rows(changes, index),
        None => Vec::new(),
    };
    let needs_consent = !rows.is_empty() && !request.grants.extras;
    if !needs_consent && recommended.is_empty() {
        return None;
    }
    rows.extend(recommended);
    let counts = describe_counts(changes);
    let summary = format!("Result: {counts}. Worlds and settings are kept.");
    let form = QuestionForm::Checklist { rows, summary };
    let mut question = Question::new(key, "Other mods are affected", form);
    question.preset = Some(String::new());
    Some(question)
}

fn required_rows(changes: &Changes) -> Vec<ChecklistRow> {
    let reasons = changes.reasons();
    let only_removes = changes
        .entries
        .iter()
        .all(|change| change.kind.is_removal());
    let mut rows = Vec::new();
    for change in changes.entries.iter().filter(|change| !change.is_named) {
        let section = if !change.kind.is_removal() {
            "Required"
        } else if only_removes {
            "Cannot stay without it"
        } else {
            "In conflict"
        };
        rows.push(ChecklistRow {
            section,
            label: change.kind.describe(|changed| changed.name.clone()),
            why: reasons.get(change.id).cloned().unwrap_or_default(),
            is_ticked: true,
            key: None,
        });
    }
    rows
}

/// Returns a row for each recommended project that the index has or could fetch.
fn recommended_rows(changes: &Changes, index: &ProjectIndex) -> Vec<ChecklistRow> {
    let mut rows = Vec::new();
    for recommendation in changes.recommendations() {
        let id = recommendation.other;
        let name = match index.valid_project(id) {
            Some(project) => project.name.as_str(),
            None if index.could_fetch(recommendation.relation) => id,
            None => continue,
        };
        rows.push(ChecklistRow {
            section: "Recommended",
            label: format!("Install {name}"),
            why: format!("suggested by {}", recommendation.owner.name),
            is_ticked: false,
            key: Some(AnswerKey::Extra(ids::item_id(id))),
        });
    }
    rows
}

/// Counts the changes of each kind, as in "2 installed, 1 removed".
fn describe_counts(changes: &Changes) -> String {
    let mut installed = 0;
    let mut updated = 0;
    let mut reinstalled = 0;
    let mut removed = 0;
    for change in &changes.entries {
        match change.kind {
            ChangeKind::Install(_) => installed += 1,
            ChangeKind::Update { .. } => updated += 1,
            ChangeKind::Reinstall { .. } => reinstalled += 1,
            ChangeKind::Remove(_) => removed += 1,
        }
    }
    let mut parts = Vec::new();
    for (count, word) in [
        (installed, "installed"),
        (updated, "updated"),
        (reinstalled, "reinstalled"),
        (removed, "removed"),
    ] {
        if count > 0 {
            parts.push(format!("{count} {word}"));
        }
    }
    parts.join(", ")
}
