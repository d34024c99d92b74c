//! Finding a spec's faults before any question is asked, by lowering it with made-up answers.

use std::collections::BTreeMap;

use super::{
    lower::{Lowered, Lowerer},
    rom_choice::{RomChoice, Shelf},
};
use crate::engine::{
    error::{Error, Result},
    formats::games::{
        game::Game,
        recipe::{
            metadata::FILE_NAME,
            platform::Platform,
            spec::{Arg, Pick, Step, StepKind},
            template::{Part, Template},
        },
    },
    fs::path::RelPath,
    plan::{Action, effects::StagedFiles},
    store::{receipt::ArgumentPart, rom_dump::RomDump},
    text,
};

/// Far more pairings of version, platform and option than any real spec has.
const MAX_TRIALS: usize = 1000;

/// One way to install a game.
struct Trial<'a> {
    pick: Pick<'a>,
    answers: BTreeMap<String, String>,
}

/// What to do with a step whose `if` hangs on typed text or on a ROM.
#[derive(Clone, Copy, PartialEq)]
enum InDoubt {
    Run,
    Skip,
}

/// `pick` with the first option of every choice, then with each other option in turn.
fn trials(pick: Pick) -> impl Iterator<Item = Trial> {
    let args = &pick.build.args;
    let first = |arg: &Arg| {
        (
            arg.name.clone(),
            arg.values().next().unwrap_or("x").to_owned(),
        )
    };
    let others = args.iter().flat_map(|arg| {
        arg.values()
            .skip(1)
            .map(|value| Some((arg.name.clone(), value.to_owned())))
    });
    [None].into_iter().chain(others).map(move |other| Trial {
        pick: pick.clone(),
        answers: args.iter().map(first).chain(other).collect(),
    })
}

/// Fails, as the default version does, if every way to install on this machine is invalid.
pub fn any_way(game: &Game) -> Result<()> {
    let (spec, host) = (&game.spec, Platform::host());
    let versions = [None]
        .into_iter()
        .chain(spec.versions.iter().map(|name| Some(name.as_str())));
    let picks = versions
        .take(MAX_TRIALS)
        .filter_map(|version| spec.pick(&host, version).ok());
    let mut outcomes = (picks.flat_map(trials).take(MAX_TRIALS))
        .map(|trial| rehearse(game, &trial, InDoubt::Skip, &[]).map(drop));
    match outcomes.next() {
        Some(Err(error)) if outcomes.all(|outcome| outcome.is_err()) => Err(error),
        _ => Ok(()),
    }
}

/// Lowers `trial`, and returns that with the warnings about ROMs.
fn rehearse(
    game: &Game,
    trial: &Trial,
    in_doubt: InDoubt,
    others: &[RomDump],
) -> Result<(Lowered, Vec<String>)> {
    let Trial { pick, answers } = trial;
    let shelf = Shelf {
        needs: &game.needs,
        others,
    };
    let roms = RomChoice::new(shelf, &pick.build.args, answers, &|_| Ok(false));
    let mut lowerer = Lowerer {
        pick,
        answers,
        roms,
        home: Some((&game.library, &game.folder)),
    };
    lowerer.user_paths()?;
    lowerer.lower(&trial.foreseen(&pick.build.uninstall_steps, in_doubt))?;
    let lowered = lowerer.lower(&trial.foreseen(&pick.build.steps, in_doubt))?;

    let mut warnings = Vec::new();
    let mut warn = |what: String| warnings.push(format!("{}: {what}", game.source.path.display()));
    let options = pick
        .build
        .args
        .iter()
        .flat_map(|arg| arg.options.iter().flatten());
    let titled: Vec<_> = options
        .filter_map(|option| Some(shelf.dump(option.rom_title.as_ref()?)))
        .collect();
    let at_launch = lowered
        .entries
        .iter()
        .flat_map(|entry| &entry.args)
        .flat_map(|word| &word.0);
    let uses_rom = !lowerer.roms.missing.is_empty()
        || at_launch
            .into_iter()
            .any(|piece| matches!(piece, ArgumentPart::Rom(_)));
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
        if made
            .iter()
            .any(|it| it.is_within(path) || path.is_within(it))
            || path.under(&folder).symlink_metadata().is_ok()
        {
            return None;
        }
        let names: Vec<_> = made.iter().map(ToString::to_string).collect();
        let hint = text::nearest(&path.to_string(), names.iter().map(String::as_str))
            .map_or("correct the path".into(), |near| {
                format!("did you mean `{near}`?")
            });
        Some(format!(
            "{place}: `{path}` is not beside the spec, and no step makes it first; {hint}"
        ))
    };
    let (mut made, mut warnings) = (Vec::new(), Vec::new());
    for (action, place) in lowered.actions.iter().zip(&lowered.action_places) {
        match action.effects().staged_files {
            StagedFiles::Unpacks { src, dest } | StagedFiles::Transfers { src, dest } => {
                warnings.extend(doubt(src, &made, place));
                made.push(dest);
            }
            StagedFiles::Creates(path) | StagedFiles::Touches(path) => made.push(path),
            StagedFiles::Deletes(_) => {}
            StagedFiles::Unknown => return warnings,
        }
    }
    let entries = lowered.entries.iter().zip(&lowered.entry_places);
    warnings.extend(entries.filter_map(|(entry, place)| doubt(&entry.path, &made, place)));
    warnings
}

/// A warning for each listed picture that `.artwork` lacks. A library may leave out the whole folder.
fn absent_pictures(game: &Game) -> Vec<String> {
    let folder = game.folder.under(&game.library);
    let (pictures, listing) = (folder.join(".artwork"), folder.join(FILE_NAME));
    let names = game.metadata.artwork.iter().map(|picture| &picture.1);
    let absent = names.filter(|name| pictures.is_dir() && !pictures.join(name).exists());
    absent
        .map(|name| {
            format!(
                "{}: the picture `{name}` is not in .artwork",
                listing.display()
            )
        })
        .collect()
}

/// The faults and warnings of every version on every platform, with every option.
pub fn rehearse_all(game: &Game, others: &[RomDump]) -> (Vec<Error>, Vec<String>) {
    let (mut errors, mut warnings) = (Vec::new(), absent_pictures(game));
    for trial in game.spec.all_picks().flat_map(trials).take(MAX_TRIALS) {
        match rehearse(game, &trial, InDoubt::Run, others) {
            Ok((lowered, found)) => {
                warnings.extend(found.into_iter().chain(not_in_library(&lowered)));
                if trial.has_fixed_paths() {
                    warnings.extend(never_made(game, &lowered));
                }
            }
            Err(error) => errors.push(error),
        }
    }
    (errors, warnings)
}

impl Trial<'_> {
    /// Whether `template` holds text that the user will type.
    fn is_typed(&self, template: &Template) -> bool {
        let args = &self.pick.build.args;
        template.uses_arg(|name| {
            args.iter()
                .any(|arg| arg.name == name && arg.options.is_none())
        })
    }

    /// The steps that can be judged now. They end where the working directory is in doubt.
    fn foreseen(&self, steps: &[Step], in_doubt: InDoubt) -> Vec<Step> {
        let is_typed = |template: &Template| self.is_typed(template);
        let is_open = |side: &Template| {
            is_typed(side) || side.0.iter().any(|part| matches!(part, Part::Rom(_)))
        };
        let mut foreseen = Vec::new();
        for step in steps {
            let is_in_doubt = step.condition.iter().flat_map(|it| it.sides()).any(is_open);
            match &step.kind {
                StepKind::Cd(_) if is_in_doubt => break,
                _ if is_in_doubt && in_doubt == InDoubt::Skip => {}
                StepKind::Run { cmd: Some(cmd), .. } if is_typed(cmd) => {}
                StepKind::CopyRom { src: Some(src), .. } if is_typed(src) => {}
                StepKind::Fetch { url, sha256, .. }
                    if is_typed(url) || sha256.iter().any(is_typed) => {}
                _ => foreseen.push(Step {
                    condition: step.condition.clone().filter(|_| !is_in_doubt),
                    ..step.clone()
                }),
            }
        }
        foreseen
    }

    /// Whether a rehearsal has all the steps, with the very paths that an install would.
    fn has_fixed_paths(&self) -> bool {
        let is_fixed = |step: &Step| match &step.kind {
            StepKind::Extract { src, dest }
            | StepKind::Copy { src, dest }
            | StepKind::Move { src, dest } => !self.is_typed(src) && !self.is_typed(dest),
            StepKind::Fetch { dest: path, .. }
            | StepKind::CopyRom { dest: path, .. }
            | StepKind::Entry {
                executable: path, ..
            }
            | StepKind::Cd(path)
            | StepKind::CreateDir(path)
            | StepKind::Touch(path) => !self.is_typed(path),
            StepKind::Run { .. } | StepKind::Delete(_) => true,
        };
        let steps = &self.pick.build.steps;
        // Far more than any real spec has; comparing each path with all before it is quadratic.
        steps.len() <= 500
            && self.foreseen(steps, InDoubt::Run).len() == steps.len()
            && steps.iter().all(is_fixed)
    }
}
