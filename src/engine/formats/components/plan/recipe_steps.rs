//! This module adds a recipe's build to a plan: its steps, its warnings and the consent it needs.

use std::{collections::BTreeSet, path::PathBuf};

use super::{
    answers::{self, ASSET_ANSWER, VERSIONS_ANSWER},
    inputs::{BuildInputs, PinnedVersions},
    lower::{self, LabelledStep},
    path_checks::MissingFile,
};
use crate::engine::{
    config::setup::Setup,
    error::Result,
    formats::components::{
        build::Build, component::Component, recipe::build_recipe::BuildRecipe, step::Work,
    },
    fs::path,
    plan::{AnswerKey, Consent, Plan},
    text,
};

/// Adds the steps of `recipe`, which leave the artifact in the staging folder. It returns the
/// programs that they need.
pub fn add_recipe(
    plan: &mut Plan,
    setup: &Setup,
    component: &Component,
    recipe: &BuildRecipe,
    pinned_versions: PinnedVersions,
) -> Result<BTreeSet<&'static str>> {
    answers::check_names(&plan.request)?;
    let inputs = build_inputs(plan, setup, pinned_versions);
    let mut lowered = lower::lower(component, recipe, &inputs)?;
    lowered.build.excluded = excluded_paths(plan, setup, &recipe.name);
    disclose_outside_reads(plan, &lowered.build.outside_reads);
    plan.warnings.extend_from_slice(&recipe.warnings);
    plan.warnings.extend(lowered.warnings);
    warn_of_missing_files(plan, &lowered.missing_files);
    push_steps(plan, lowered.build, lowered.steps);
    Ok(lowered.tools)
}

fn build_inputs(plan: &Plan, setup: &Setup, mut pinned_versions: PinnedVersions) -> BuildInputs {
    let request = &plan.request;
    // `--version` applies to the first source alone.
    if let Some(version) = request.answers.get(&AnswerKey::Version) {
        pinned_versions.insert(0, version.to_owned());
    }
    BuildInputs {
        workdir: path::real(&plan.staging_root(&setup.data_dir)),
        flatpak_dir: setup.flatpak_dir(),
        versions_file: answers::get(request, VERSIONS_ANSWER).map(PathBuf::from),
        pinned_versions,
        release_file: answers::get(request, ASSET_ANSWER).map(str::to_owned),
        is_dry_run: false,
    }
}

/// Returns what forge-tui itself writes, which a copied folder must not take along.
fn excluded_paths(plan: &Plan, setup: &Setup, recipe_name: &str) -> Vec<PathBuf> {
    let mut excluded = vec![path::real(&setup.data_dir)];
    if let Some(staging) = &plan.staging {
        excluded.push(path::real(staging));
    }
    if let Some(out) = &plan.writes {
        let out = path::real(out);
        // The two files are named as well, because `--out` may be the very folder that is copied.
        excluded.push(out.join(format!("{recipe_name}.tar.gz")));
        excluded.push(out.join(format!("{recipe_name}.tar.gz.sha")));
        excluded.push(out);
    }
    excluded
}

/// Asks for consent to read `paths`, or only names them if the consent has been given.
fn disclose_outside_reads(plan: &mut Plan, paths: &[PathBuf]) {
    if plan.grants.extras {
        for path in paths {
            let note = format!("it reads {}, outside its repository", path.display());
            plan.notes.push(note);
        }
    } else if !paths.is_empty() {
        let listed = text::join(paths.iter().map(|path| path.display()), ", ");
        let statement = format!("The recipe reads {listed}, outside its own repository.");
        plan.consents.push(Consent::unusual(statement, "Let it?"));
    }
}

fn warn_of_missing_files(plan: &mut Plan, missing_files: &[MissingFile]) {
    if missing_files.is_empty() {
        return;
    }
    let listed = text::join(missing_files.iter().map(|file| file.path.display()), ", ");
    plan.warnings
        .push(format!("it needs files that are not there: {listed}"));
}

/// Adds `steps` to the plan. The first of them carries `build` for all the others.
fn push_steps(plan: &mut Plan, build: Build, mut steps: Vec<LabelledStep>) {
    if let Some(first) = steps.first_mut()
        && let Work::Build { begins, .. } = &mut first.step.work
    {
        *begins = Some(Box::new(build));
    }
    for LabelledStep { label, step } in steps {
        plan.push_labelled(label, step);
    }
}
