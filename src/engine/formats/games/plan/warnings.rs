//! These are the warnings that `check` gives an author about a recipe that is valid, but refers to
//! a ROM or a file that may not be there.

use std::path::Path;

use super::{
    lower::{LoweredAction, LoweredEntry, LoweredSteps},
    trial::{DryRun, Trial},
};
use crate::engine::{
    formats::games::{artwork, game::Game, recipe::metadata},
    fs::path::RelPath,
    plan::{Action, effects::StagedFiles},
    recipe::json::Place,
    store::receipt::{Argument, ArgumentPart},
    text,
};

/// Warns of each listed picture that `.artwork` lacks. A library may leave out that whole folder.
pub fn missing_pictures(game: &Game) -> Vec<String> {
    let folder = game.location.path();
    let artwork_folder = folder.join(artwork::FOLDER_NAME);
    let metadata_file = folder.join(metadata::FILE_NAME);
    let mut warnings = Vec::new();
    for picture in &game.metadata.artwork {
        let name = &picture.file_name;
        if artwork_folder.is_dir() && !artwork_folder.join(name).exists() {
            warnings.push(format!(
                "{}: the picture `{name}` is not in .artwork",
                metadata_file.display()
            ));
        }
    }
    warnings
}

pub fn for_dry_run(game: &Game, trial: &Trial, run: &DryRun) -> Vec<String> {
    let mut warnings = unidentified_roms(game, trial, run);
    warnings.extend(missing_library_files(&run.steps));
    if trial.has_fixed_paths() {
        warnings.extend(paths_never_made(game, &run.steps));
    }
    warnings
}

/// Warns if the steps use a ROM that nothing names, and of each ROM that has no checksum.
fn unidentified_roms(game: &Game, trial: &Trial, run: &DryRun) -> Vec<String> {
    let spec_file = game.source.path.display();
    let dumps = trial.build.dumps;
    let mut option_dumps = Vec::new();
    for arg in &trial.build.definition().args {
        option_dumps.extend(dumps.of_options(arg));
    }

    let mut warnings = Vec::new();
    let uses_rom = run.needs_rom || launches_with_rom(&run.steps);
    if uses_rom && option_dumps.is_empty() && run.referenced_dumps.is_empty() {
        warnings.push(format!(
            "{spec_file}: it uses a ROM, but there are no `romDependencies` in its .mediaitem.json"
        ));
    }
    let all_dumps = dumps
        .needed()
        .chain(&option_dumps)
        .chain(&run.referenced_dumps);
    for dump in all_dumps {
        if !dump.has_checksum() {
            warnings.push(format!(
                "{spec_file}: no checksum is known for the ROM `{}`; \
                 it must be imported with `--as`",
                dump.title
            ));
        }
    }
    warnings
}

fn launches_with_rom(steps: &LoweredSteps) -> bool {
    steps
        .entries
        .iter()
        .flat_map(|lowered| &lowered.entry.args)
        .flat_map(|Argument(parts)| parts)
        .any(|part| matches!(part, ArgumentPart::Rom(_)))
}

/// Warns of each file that a step fetches from the library, and that is not there.
fn missing_library_files(steps: &LoweredSteps) -> Vec<String> {
    let mut warnings = Vec::new();
    for LoweredAction { action, place } in &steps.actions {
        if let Action::FetchLocal { source, .. } = action
            && !source.file.under(&source.library).exists()
        {
            warnings.push(format!(
                "{place}: it fetches {}, which is not in the library; \
                 the `url` is relative to the spec",
                source.file
            ));
        }
    }
    warnings
}

/// Warns of each path that a step uses, and that is neither beside the spec nor made by an earlier
/// step. The search ends at the first program, because a program may make anything.
fn paths_never_made(game: &Game, steps: &LoweredSteps) -> Vec<String> {
    let recipe_folder = game.location.path();
    let mut made = Vec::new();
    let mut warnings = Vec::new();
    for LoweredAction { action, place } in &steps.actions {
        match action.effects().staged_files {
            StagedFiles::Unpacks { src, dest } | StagedFiles::Transfers { src, dest } => {
                if !may_exist(src, &made, &recipe_folder) {
                    warnings.push(never_made_warning(src, &made, place));
                }
                made.push(dest);
            }
            StagedFiles::Creates(path) | StagedFiles::Touches(path) => made.push(path),
            StagedFiles::Deletes(_) => {}
            StagedFiles::Unknown => return warnings,
        }
    }
    for LoweredEntry { entry, place } in &steps.entries {
        if !may_exist(&entry.path, &made, &recipe_folder) {
            warnings.push(never_made_warning(&entry.path, &made, place));
        }
    }
    warnings
}

/// Returns whether `path` overlaps one that a step has `made`, or lies beside the spec.
fn may_exist(path: &RelPath, made: &[&RelPath], recipe_folder: &Path) -> bool {
    let is_made = made
        .iter()
        .any(|earlier| earlier.is_within(path) || path.is_within(earlier));
    is_made || path.under(recipe_folder).symlink_metadata().is_ok()
}

fn never_made_warning(path: &RelPath, made: &[&RelPath], place: &Place) -> String {
    let names: Vec<_> = made.iter().map(ToString::to_string).collect();
    let hint = match text::nearest(&path.to_string(), names.iter().map(String::as_str)) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => "correct the path".to_owned(),
    };
    format!("{place}: `{path}` is not beside the spec, and no step makes it first; {hint}")
}
