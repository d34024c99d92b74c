//! These functions write what the review of a plan says about its mods: what changes, which
//! branches were taken, which rules were overridden, and why a version is not the newest.

use super::{
    changes::{ChangeScope, Changes},
    forks::Decision,
    solve,
};
use crate::engine::{
    formats::mods::{
        ids,
        instance::{Relation, RelationKind, Version},
        recipe::{Fork, InstallStep},
        resolve::{Constraints, ProjectSource, Removals, Selection, WantedMod},
        sources::ProjectIndex,
    },
    plan::{Consent, Plan},
};

/// Lists the changes, and asks for consent to those that the user has not named.
pub fn add_changes(plan: &mut Plan, changes: &Changes) {
    plan.changes = changes.lines(ChangeScope::All);
    let other_changes = changes.lines(ChangeScope::OtherMods);
    if !other_changes.is_empty() && !plan.grants.extras {
        plan.consents.push(Consent::ChangeOthers(other_changes));
    }
    plan.warnings.extend(changes.overridden_rules());
    for recommendation in changes.recommendations() {
        let note = format!(
            "{} recommends {} {}",
            recommendation.owner.name, recommendation.other, recommendation.relation.versions
        );
        plan.notes.push(note.trim_end().to_owned());
    }
    let orphans = changes.orphans();
    if !orphans.is_empty() {
        let orphans = orphans.join(", ");
        let note = format!("no longer needed, but still installed: {orphans}");
        plan.notes.push(note);
    }
}

/// Says which branches were taken, which rules on Minecraft or Java were overridden, and why a
/// version is not the newest.
pub fn add_decision(plan: &mut Plan, index: &mut ProjectIndex, decision: &Decision) {
    plan.notes.extend_from_slice(&decision.notes);
    plan.notes.extend(explain_held_back(index, decision));
    for selection in &decision.solution {
        if selection.is_kept {
            continue;
        }
        for step in selection.steps(index.instance.side) {
            match step {
                InstallStep::Fork(fork) => add_branch_taken(plan, selection, fork),
                InstallStep::Relation(relation) => {
                    warn_if_environment_is_ignored(plan, index, selection, relation);
                }
                _ => {}
            }
        }
    }
}

fn add_branch_taken(plan: &mut Plan, selection: &Selection, fork: &Fork) {
    let mut branches = fork.branches.iter();
    if let Some(branch) = branches.find(|branch| selection.takes(fork, branch)) {
        let label = format!("{}, {}", selection.name, fork.id);
        plan.choices.push((label, branch.label.clone()));
    }
}

fn warn_if_environment_is_ignored(
    plan: &mut Plan,
    index: &ProjectIndex,
    selection: &Selection,
    relation: &Relation,
) {
    let verb = match relation.kind {
        RelationKind::Depends => "needs",
        RelationKind::Conflicts => "conflicts with",
        RelationKind::Recommends => return,
    };
    if relation.project().is_none() && index.breaks_environment_rule(relation) {
        let subject = ids::subject_name(&relation.subject);
        plan.warnings.push(format!(
            "ignored: {} {verb} {subject} {}",
            selection.name, relation.versions
        ));
    }
}

/// Returns a note for each project that was wanted in any version and does not get its newest.
pub fn explain_held_back(index: &mut ProjectIndex, decision: &Decision) -> Vec<String> {
    let constraints = &decision.constraints;
    let mut notes = Vec::new();
    for selection in &decision.solution {
        let any_version = WantedMod::any_version(&selection.id);
        if constraints.wanted.contains(&any_version)
            && let Some(newest) = newest_version(index, &selection.id)
            && newest != selection.release.id
        {
            let why = why_not_version(index, constraints, &selection.id, &newest);
            notes.push(format!(
                "taking {} {}, not {newest}: {why}",
                selection.name, selection.release.id
            ));
        }
    }
    notes
}

fn newest_version(index: &ProjectIndex, id: &str) -> Option<Version> {
    let newest = index.valid_project(id)?.releases.first()?;
    Some(newest.id.clone())
}

/// Solves again with the project `id` at `version`, to learn what stands in its way.
fn why_not_version(
    index: &mut ProjectIndex,
    constraints: &Constraints,
    id: &str,
    version: &Version,
) -> String {
    let mut trial = constraints.clone();
    trial.force = false;
    trial.fixed_versions.insert(id.into(), version.to_string());
    match solve::solve(index, &trial, Removals::Forbidden) {
        Ok(_) => "it would move an installed mod back".into(),
        Err(error) => solve::failure_summary(&error),
    }
}
