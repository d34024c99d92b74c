//! A trial is one way to install a game, with made-up answers. A dry run of it lowers the steps
//! that can be judged without the user, and changes nothing.

use std::{collections::BTreeMap, iter};

use super::{
    configured_build::ConfiguredBuild,
    lower::{LoweredSteps, Lowerer},
    rom_chooser::RomPresence,
};
use crate::engine::{
    error::Result,
    formats::games::{
        game::Game,
        recipe::{
            selection::SelectedBuild,
            spec::{SpecArg, SpecStep, SpecStepKind},
            template::Template,
        },
    },
    store::rom_dump::RomDump,
};

/// This is the answer to an arg that takes any text.
const PLACEHOLDER_ANSWER: &str = "x";
/// Comparing each path with all those before it takes quadratic time, so it is done only for this
/// many steps, which is far more than any real spec has.
const MAX_COMPARED_STEPS: usize = 500;

#[derive(Clone)]
pub struct Trial<'a> {
    pub build: ConfiguredBuild<'a>,
}

/// This says what a dry run does with a step whose `if` depends on typed text or on a ROM.
#[derive(Clone, Copy, PartialEq)]
pub enum UncertainSteps {
    Include,
    Skip,
}

pub struct DryRun {
    /// These are the install steps. The uninstall steps are checked, but not kept.
    pub steps: LoweredSteps,
    /// This says whether an install step or an uninstall step cannot run without a ROM.
    pub needs_rom: bool,
    pub referenced_dumps: Vec<RomDump>,
}

/// Returns a trial of `selected` with the first option of every choice, and then one for each
/// other option in turn.
pub fn trials<'a>(
    game: &'a Game,
    selected: SelectedBuild<'a>,
    other_dumps: &'a [RomDump],
) -> impl Iterator<Item = Trial<'a>> {
    let args = &selected.build.args;
    let first = Trial {
        build: ConfiguredBuild {
            selected,
            answers: first_answers(args),
            dumps: game.dumps_with(other_dumps),
            location: Some(&game.location),
        },
    };
    let other_answers = args
        .iter()
        .flat_map(|arg| iter::repeat(arg).zip(arg.values().skip(1)));
    iter::once(first.clone())
        .chain(other_answers.map(move |(arg, value)| first.with_answer(arg, value)))
}

fn first_answers(args: &[SpecArg]) -> BTreeMap<String, String> {
    let mut answers = BTreeMap::new();
    for arg in args {
        let value = arg.values().next().unwrap_or(PLACEHOLDER_ANSWER);
        answers.insert(arg.name.clone(), value.to_owned());
    }
    answers
}

impl Trial<'_> {
    pub fn dry_run(&self, uncertain: UncertainSteps) -> Result<DryRun> {
        let definition = self.build.definition();
        self.build.user_paths()?;
        let mut lowerer = Lowerer::new(&self.build, RomPresence::AssumeMissing);
        lowerer.lower(&self.checkable_steps(&definition.uninstall_steps, uncertain))?;
        let steps = lowerer.lower(&self.checkable_steps(&definition.steps, uncertain))?;
        Ok(DryRun {
            steps,
            needs_rom: !lowerer.roms.missing.is_empty(),
            referenced_dumps: lowerer.roms.referenced,
        })
    }

    /// Returns whether a dry run has all the steps, with the same paths that an install would use.
    pub fn has_fixed_paths(&self) -> bool {
        let steps = &self.build.definition().steps;
        steps.len() <= MAX_COMPARED_STEPS
            && self.checkable_steps(steps, UncertainSteps::Include).len() == steps.len()
            && !steps.iter().any(|step| self.has_typed_path(step))
    }

    fn with_answer(&self, arg: &SpecArg, value: &str) -> Self {
        let mut build = self.build.clone();
        build.answers.insert(arg.name.clone(), value.to_owned());
        Self { build }
    }

    /// Returns the steps that can be judged without the user. They end at a `cd` that may or may
    /// not run, because the working directory is unknown after it.
    fn checkable_steps(&self, steps: &[SpecStep], uncertain: UncertainSteps) -> Vec<SpecStep> {
        let mut checkable = Vec::new();
        for step in steps {
            let is_uncertain = self.is_uncertain(step);
            if is_uncertain && matches!(step.kind, SpecStepKind::Cd(_)) {
                break;
            }
            if is_uncertain && uncertain == UncertainSteps::Skip {
                continue;
            }
            if self.needs_real_answer(step) {
                continue;
            }
            let mut step = step.clone();
            if is_uncertain {
                step.condition = None;
            }
            checkable.push(step);
        }
        checkable
    }

    /// Returns whether the step's `if` depends on typed text or on a ROM.
    fn is_uncertain(&self, step: &SpecStep) -> bool {
        let Some(condition) = &step.condition else {
            return false;
        };
        condition
            .sides()
            .into_iter()
            .any(|side| self.has_typed_text(side) || side.uses_rom_path())
    }

    /// Returns whether the step takes a command, a ROM, a URL or a checksum from typed text, for
    /// which the placeholder will not do.
    fn needs_real_answer(&self, step: &SpecStep) -> bool {
        match &step.kind {
            SpecStepKind::Run { cmd: Some(cmd), .. } => self.has_typed_text(cmd),
            SpecStepKind::CopyRom { src: Some(src), .. } => self.has_typed_text(src),
            SpecStepKind::Fetch { url, sha256, .. } => {
                self.has_typed_text(url)
                    || sha256.as_ref().is_some_and(|sum| self.has_typed_text(sum))
            }
            _ => false,
        }
    }

    /// Returns whether a path that the step reads or makes depends on typed text.
    fn has_typed_path(&self, step: &SpecStep) -> bool {
        match &step.kind {
            SpecStepKind::Extract { src, dest }
            | SpecStepKind::Copy { src, dest }
            | SpecStepKind::Move { src, dest } => {
                self.has_typed_text(src) || self.has_typed_text(dest)
            }
            SpecStepKind::Fetch { dest, .. } | SpecStepKind::CopyRom { dest, .. } => {
                self.has_typed_text(dest)
            }
            SpecStepKind::DefineExecutable { executable, .. } => self.has_typed_text(executable),
            SpecStepKind::Cd(path) | SpecStepKind::CreateDir(path) | SpecStepKind::Touch(path) => {
                self.has_typed_text(path)
            }
            SpecStepKind::Run { .. } | SpecStepKind::Delete(_) => false,
        }
    }

    /// Returns whether `template` refers to an arg whose answer the user will type.
    fn has_typed_text(&self, template: &Template) -> bool {
        let args = &self.build.definition().args;
        template
            .arg_names()
            .any(|name| args.iter().any(|arg| arg.name == name && !arg.is_choice()))
    }
}
