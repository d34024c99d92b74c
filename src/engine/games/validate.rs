//! Finding a spec's faults without any answers, by lowering the steps that do not hang on one.

use std::collections::BTreeMap;

use super::{
    Game,
    lower::Lowerer,
    rom_choice::{RomChoice, Shelf},
    spec::{Pick, Step, StepKind},
    template::{Part, Template},
};
use crate::engine::{
    error::{Error, Result},
    plan::Action,
    store::{dump::Dump, receipt::Piece},
};

/// Far more pairings of version and platform than any real spec has.
const MAX_PICKS: usize = 1000;

/// Lowers `pick` with a stand-in for each answer, and returns warnings.
pub fn rehearse(game: &Game, pick: &Pick, others: &[Dump]) -> Result<Vec<String>> {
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
    for action in &lowered.actions {
        if let Action::FetchLocal { source, .. } = action
            && !source.file.under(&source.library).exists()
        {
            warn(format!("it fetches {}, which is not in the library", source.file));
        }
    }
    Ok(warnings)
}

/// The faults and warnings of every version on every platform.
pub fn rehearse_all(game: &Game, others: &[Dump]) -> (Vec<Error>, Vec<String>) {
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    for pick in game.spec.all_picks().take(MAX_PICKS) {
        match rehearse(game, &pick, others) {
            Ok(found) => warnings.extend(found),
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
