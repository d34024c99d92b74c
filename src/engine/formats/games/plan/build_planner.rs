//! This module adds a configured build to a plan, for an install or a repair: its steps, what the
//! review says about it, and the receipt that records it.

use std::path::Path;

use super::{
    configured_build::ConfiguredBuild,
    lower::{LoweredAction, Lowerer},
    rom_chooser::RomPresence,
    tools,
};
use crate::engine::{
    error::Result,
    formats::games::{
        game,
        recipe::{metadata::Metadata, platform::Platform},
        roms::{RomStore, missing_rom_error},
    },
    fs::{path::RelPath, tree::Tree},
    plan::{Action, Plan, SuggestedFix},
    process::toolchain::Toolchain,
    progress::Reporter,
    recipe::json::JsonSource,
    store::{
        receipt::{LaunchEntry, Receipt, StoredRecipe},
        rom_dump::RomDump,
    },
};

pub struct BuildPlanner<'a> {
    pub build: &'a ConfiguredBuild<'a>,
    pub roms: &'a RomStore,
    /// This is the toolchain that the user has chosen, now or for the last install.
    pub toolchain: Option<Toolchain>,
    pub reporter: Reporter<'a>,
}

impl BuildPlanner<'_> {
    /// Adds what the review shows beside the steps, which is the user's choices and the notices.
    pub fn add_review(
        &self,
        plan: &mut Plan,
        metadata: &Metadata,
        platform: &Platform,
    ) -> Result<()> {
        let selected = &self.build.selected;
        if let Some(version) = selected.version_name() {
            plan.choices.push(("Version".into(), version.into()));
        }
        if !platform.fits_host() {
            let name = selected.platform.name.clone();
            plan.choices.push(("Platform".into(), name));
        }
        self.add_answers(plan)?;
        for notice in metadata.notices(selected.version_name(), platform) {
            if notice.is_warning {
                plan.warnings.push(notice.message);
            } else {
                plan.notes.push(notice.message);
            }
        }
        Ok(())
    }

    /// Adds every step but the commit, and returns the receipt for the commit to store.
    pub fn add_steps(&self, plan: &mut Plan, id: &str, source: &JsonSource) -> Result<Receipt> {
        let definition = self.build.definition();
        let presence = RomPresence::InStore {
            store: self.roms,
            reporter: self.reporter,
        };
        let mut lowerer = Lowerer::new(self.build, presence);
        let lowered = lowerer.lower(&definition.steps)?;
        for error in lowerer.roms.missing.drain(..) {
            plan.block(error, SuggestedFix::ImportRom);
        }
        let uninstall = lowerer.lower(&definition.uninstall_steps)?;
        note_uninstall_programs(plan, &uninstall.actions);
        self.warn_of_roms_needed_to_play(plan)?;

        let mut entries = Vec::new();
        for lowered_entry in lowered.entries {
            entries.push(lowered_entry.entry);
        }
        self.push_actions(plan, lowered.actions, &entries)?;
        tools::check(
            plan,
            &definition.dependencies,
            &lowered.skipped_commands,
            self.toolchain,
            self.reporter.cancel,
        );
        if entries.is_empty() {
            plan.warnings
                .push("the recipe defines no program, so there will be nothing to launch".into());
        }

        let selected = &self.build.selected;
        Ok(Receipt {
            item: game::item_id(id),
            name: plan.name.clone(),
            version: selected.version_name().map(str::to_owned),
            platform: selected.platform.name.clone(),
            answers: self.build.answers.clone(),
            entries,
            user_paths: self.build.user_paths()?,
            grants: plan.grants,
            recipe: self.stored_recipe(plan, source, lowerer.roms.referenced),
            installed_at: jiff::Timestamp::now(),
            sources: Vec::new(),
            toolchain: self.toolchain,
        })
    }

    /// Lists the answers to the args, and blocks the plan if one of them names a missing ROM.
    fn add_answers(&self, plan: &mut Plan) -> Result<()> {
        for arg in &self.build.definition().args {
            let Some(answer) = self.build.answers.get(&arg.name) else {
                continue;
            };
            let Some(option) = arg.option(answer) else {
                plan.choices.push((arg.label.clone(), answer.clone()));
                continue;
            };
            plan.choices.push((arg.label.clone(), option.label.clone()));
            if let Some(title) = &option.rom_title {
                let dump = self.build.dumps.by_title(title);
                if !self.roms.is_present(&dump, self.reporter)? {
                    plan.block(missing_rom_error(&[dump]), SuggestedFix::ImportRom);
                }
            }
        }
        Ok(())
    }

    /// Warns of each required ROM that is missing, unless it already blocks the plan.
    fn warn_of_roms_needed_to_play(&self, plan: &mut Plan) -> Result<()> {
        for need in self.build.dumps.needs {
            if !need.required {
                continue;
            }
            let error = missing_rom_error(&need.options);
            if plan.blockers.iter().any(|blocker| blocker.error == error) {
                continue;
            }
            let present = self.roms.first_present(&need.options, self.reporter)?;
            if present.is_none() {
                plan.warnings
                    .push(format!("it installs, but to play {}", error.in_full()));
            }
        }
        Ok(())
    }

    /// Adds the copy of the recipe's files, then `actions`, and then a step for each of `entries`
    /// that makes its program executable.
    fn push_actions(
        &self,
        plan: &mut Plan,
        actions: Vec<LoweredAction>,
        entries: &[LaunchEntry],
    ) -> Result<()> {
        if let Some(location) = self.build.location {
            let folder = location.path();
            let names = seed_files(&folder)?;
            if !names.is_empty() {
                plan.push(Action::Seed { folder, names });
            }
        }
        for lowered in actions {
            plan.push(lowered.action);
        }
        for entry in entries {
            plan.push(Action::MakeExecutable(entry.path.clone()));
        }
        // Entries that follow one another often start the same program with other arguments.
        plan.steps.dedup_by(|step, previous| {
            matches!(step.action, Action::MakeExecutable(_)) && step == previous
        });
        Ok(())
    }

    fn stored_recipe(
        &self,
        plan: &Plan,
        source: &JsonSource,
        referenced_dumps: Vec<RomDump>,
    ) -> StoredRecipe {
        let dumps = self.build.dumps;
        let mut other_dumps = referenced_dumps;
        other_dumps.retain(|dump| !dumps.is_needed(&dump.title));
        let uses_library = plan
            .actions()
            .any(|action| matches!(action, Action::Seed { .. } | Action::FetchLocal { .. }));
        StoredRecipe {
            file_name: self.build.selected.spec.dialect.file_name().into(),
            text: source.text.clone(),
            needs: dumps.needs.to_vec(),
            other_dumps,
            uses_library,
        }
    }
}

fn note_uninstall_programs(plan: &mut Plan, uninstall_actions: &[LoweredAction]) {
    for lowered in uninstall_actions {
        if let Some(program) = tools::program_of(&lowered.action) {
            plan.notes
                .push(format!("uninstalling it will run: {program}"));
        }
    }
}

/// Returns the files that a build starts with. They are all that lies beside the spec, except for
/// dot-files and `install`.
fn seed_files(recipe_folder: &Path) -> Result<Vec<RelPath>> {
    let mut names = Vec::new();
    for entry in Tree::open(recipe_folder)?.list(&RelPath::root())? {
        let name = entry.path.name();
        if name != "install" && !name.as_encoded_bytes().starts_with(b".") {
            names.push(entry.path);
        }
    }
    Ok(names)
}
