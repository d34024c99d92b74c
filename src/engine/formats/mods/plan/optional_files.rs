//! A pack's optional files are forks that the resolver need not know of, because they affect
//! nothing else. They are all asked about in one checklist.

use super::{forks::Decision, pins};
use crate::engine::{
    formats::mods::{
        instance::{Instance, Side},
        recipe::InstallStep,
        resolve::Selection,
    },
    fs::path::RelPath,
    plan::{Answer, AnswerKey, ChecklistRow, Question, QuestionForm, Request},
};

struct OptionalFile {
    id: String,
    path: RelPath,
}

/// Adds the answered optional files to their packs' branches. Returns the question about the
/// others, if there are any.
pub fn decide(decision: &mut Decision, instance: &Instance, request: &Request) -> Option<Question> {
    let constraints = &decision.constraints;
    let mut rows: Vec<ChecklistRow> = Vec::new();
    let mut has_new_file = false;
    for selection in &mut decision.solution {
        if selection.is_kept {
            continue;
        }
        for file in optional_files(selection, instance.side) {
            if let Some(branch) = constraints.pinned_branch(&selection.id, &file.id) {
                selection.branches.insert(file.id, branch.into());
                continue;
            }
            let earlier_choice = instance
                .choices
                .get(&selection.id)
                .and_then(|forks| forks.get(&file.id));
            if earlier_choice.is_none() {
                has_new_file = true;
            }
            let row = ChecklistRow {
                section: "Optional",
                label: file.path.to_string(),
                why: format!("in {}", selection.name),
                is_ticked: earlier_choice.is_some_and(|branch| branch == Answer::YES),
                key: Some(pins::answer_key(constraints, &selection.id, &file.id)),
            };
            if !rows.iter().any(|earlier| earlier.key == row.key) {
                rows.push(row);
            }
        }
    }
    if rows.is_empty() {
        return None;
    }
    let key = AnswerKey::Seen("optional files".into());
    let summary = String::new();
    let form = QuestionForm::Checklist { rows, summary };
    let mut question = Question::new(key, "Optional files", form);
    // Unlike any other fork, an optional file has a safe default, which is to leave it out.
    if !has_new_file || request.grants.extras {
        question.preset = Some(String::new());
    }
    Some(question)
}

fn optional_files(selection: &Selection, side: Side) -> Vec<OptionalFile> {
    let mut files = Vec::new();
    for step in selection.steps(side) {
        if let InstallStep::Optional { id, path, .. } = step {
            files.push(OptionalFile {
                id: id.clone(),
                path: path.clone(),
            });
        }
    }
    files
}
