//! Finding a spec's faults without any answers, by lowering the steps that do not hang on one.

use std::collections::BTreeMap;

use super::{
    Game,
    lower::{Lowered, Lowerer},
    rom_choice::{RomChoice, Shelf},
    spec::{Pick, Step, StepKind},
    template::{Part, Template},
};
use crate::engine::{
    error::{Error, Result},
    host::path::RelPath,
    plan::Action,
    store::{dump::Dump, receipt::Piece},
    text,
};

/// Far more pairings of version and platform than any real spec has.
const MAX_PICKS: usize = 1000;

/// Lowers `pick` with a stand-in for each answer, and returns that with the warnings about ROMs.
pub fn rehearse(game: &Game, pick: &Pick, others: &[Dump]) -> Result<(Lowered, Vec<String>)> {
    let answers: BTreeMap<_, _> =
        pick.build.args.iter().map(|arg| (arg.name.clone(), "x".to_owned())).collect();
    let shelf = Shelf { needs: &game.needs, others };
    let roms = RomChoice::new(shelf, &pick.build.args, &answers, &|_| Ok(false));
    let mut lowerer =
        Lowerer { pick, answers: &answers, roms, home: Some((&game.library, &game.folder)) };
    lowerer.user_paths()?;
    lowerer.lower(&without_answers(&pick.build.uninstall_steps))?;
    let lowered = lowerer.lower(&without_answers(&pick.build.steps))?;

    let mut warnings = Vec::new();
    let mut warn = |what: String| warnings.push(format!("{}: {what}", game.source.path.display()));
    let options = pick.build.args.iter().flat_map(|arg| arg.options.iter().flatten());
    let titled: Vec<_> =
        options.filter_map(|option| Some(shelf.dump(option.rom_title.as_ref()?))).collect();
    let at_launch = lowered.entries.iter().flat_map(|entry| &entry.args).flat_map(|word| &word.0);
    let uses_rom = !lowerer.roms.missing.is_empty()
        || at_launch.into_iter().any(|piece| matches!(piece, Piece::Rom(_)));
    if uses_rom && titled.is_empty() && lowerer.roms.mentioned.is_empty() {
        warn("it uses a ROM, but there are no `romDependencies` in its .mediaitem.json".into());
    }
    for dump in shelf
        .needed()
        .chain(&titled)
        .chain(&lowerer.roms.mentioned)
        .filter(|dump| !dump.has_checksum())
    {
        warn(format!(
            "no checksum is known for the ROM `{}`; it must be imported with `--as`",
            dump.title
        ));
    }
    Ok((lowered, warnings))
}

/// A warning for each file that a step wants from the library, and that is not there.
fn not_in_library(lowered: &Lowered) -> impl Iterator<Item = String> {
    lowered.actions.iter().zip(&lowered.action_places).filter_map(|step| match step {
        (Action::FetchLocal { source, .. }, place) if !source.file.under(&source.library).exists() => {
            Some(format!(
                "{place}: it fetches {}, which is not in the library; the `url` is relative to the spec",
                source.file
            ))
        }
        _ => None,
    })
}

/// A warning for each path that a step uses, and that is neither beside the spec nor made before.
/// It ends at the first program, which may make anything.
fn never_made(game: &Game, lowered: &Lowered) -> Vec<String> {
    let folder = game.folder.under(&game.library);
    let doubt = |path: &RelPath, made: &[&RelPath], place| {
        if made.iter().any(|it| it.is_within(path) || path.is_within(it))
            || path.under(&folder).symlink_metadata().is_ok()
        {
            return None;
        }
        let names: Vec<_> = made.iter().map(ToString::to_string).collect();
        let hint = text::nearest(&path.to_string(), names.iter().map(String::as_str))
            .map_or("correct the path".into(), |near| format!("did you mean `{near}`?"));
        Some(format!(
            "{place}: `{path}` is not beside the spec, and no step makes it first; {hint}"
        ))
    };
    let (mut made, mut warnings) = (Vec::new(), Vec::new());
    for (action, place) in lowered.actions.iter().zip(&lowered.action_places) {
        match action {
            Action::Extract { src, dest, .. }
            | Action::Copy { src, dest }
            | Action::Move { src, dest } => {
                warnings.extend(doubt(src, &made, place));
                made.push(dest);
            }
            Action::Fetch { dest, .. }
            | Action::FetchLocal { dest, .. }
            | Action::DeliverRom { dest, .. }
            | Action::Touch(dest) => made.push(dest),
            Action::CreateDir(folder) => made.push(folder),
            Action::Delete(_) => {}
            _ => return warnings,
        }
    }
    let entries = lowered.entries.iter().zip(&lowered.entry_places);
    warnings.extend(entries.filter_map(|(entry, place)| doubt(&entry.path, &made, place)));
    warnings
}

/// Whether a rehearsal has all of `steps`, with the very paths that an install would.
fn has_fixed_paths(steps: &[Step]) -> bool {
    let is_fixed = |step: &Step| match &step.kind {
        StepKind::Extract { src, dest }
        | StepKind::Copy { src, dest }
        | StepKind::Move { src, dest } => !src.uses_args() && !dest.uses_args(),
        StepKind::Fetch { dest: path, .. }
        | StepKind::CopyRom { dest: path, .. }
        | StepKind::Entry { executable: path, .. }
        | StepKind::CreateDir(path)
        | StepKind::Touch(path) => !path.uses_args(),
        StepKind::Cd(_) | StepKind::Run { .. } | StepKind::Delete(_) => true,
    };
    // Far more than any real spec has; comparing each path with all before it is quadratic.
    steps.len() <= 500 && without_answers(steps).len() == steps.len() && steps.iter().all(is_fixed)
}

/// A warning for each listed picture that `.artwork` lacks. A library may leave out the whole folder.
fn absent_pictures(game: &Game) -> Vec<String> {
    let folder = game.folder.under(&game.library);
    let (pictures, listing) = (folder.join(".artwork"), folder.join(super::metadata::FILE_NAME));
    let names = game.metadata.artwork.iter().map(|picture| &picture.1);
    let absent = names.filter(|name| pictures.is_dir() && !pictures.join(name).exists());
    absent
        .map(|name| format!("{}: the picture `{name}` is not in .artwork", listing.display()))
        .collect()
}

/// The faults and warnings of every version on every platform.
pub fn rehearse_all(game: &Game, others: &[Dump]) -> (Vec<Error>, Vec<String>) {
    let (mut errors, mut warnings) = (Vec::new(), absent_pictures(game));
    for pick in game.spec.all_picks().take(MAX_PICKS) {
        match rehearse(game, &pick, others) {
            Ok((lowered, found)) => {
                warnings.extend(found.into_iter().chain(not_in_library(&lowered)));
                if has_fixed_paths(&pick.build.steps) {
                    warnings.extend(never_made(game, &lowered));
                }
            }
            Err(error) => errors.push(error),
        }
    }
    (errors, warnings)
}

/// The steps as they are whatever the answers: one that might run is taken to, and the list ends
/// where the working directory is no longer certain.
fn without_answers(steps: &[Step]) -> Vec<Step> {
    let is_open =
        |side: &Template| side.0.iter().any(|part| matches!(part, Part::Arg(_) | Part::Rom(_)));
    let mut certain = Vec::new();
    for step in steps {
        let might_run = step
            .condition
            .as_ref()
            .is_some_and(|condition| condition.sides().into_iter().any(is_open));
        match &step.kind {
            StepKind::Cd(path) if might_run || path.uses_args() => break,
            StepKind::Run { cmd: Some(cmd), .. } if cmd.uses_args() => {}
            StepKind::CopyRom { src: Some(src), .. } if src.uses_args() => {}
            StepKind::Fetch { url, sha256, .. }
                if url.uses_args() || sha256.iter().any(Template::uses_args) => {}
            _ => certain.push(Step {
                condition: step.condition.clone().filter(|_| !might_run),
                ..step.clone()
            }),
        }
    }
    certain
}
