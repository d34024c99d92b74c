//! This module plans the install of a game from its recipe. It plans a repair or an uninstall from
//! the spec in the receipt, so those follow the install even if the library has changed.

use super::{
    build_planner::BuildPlanner,
    configured_build::ConfiguredBuild,
    lower::Lowerer,
    questions::{self, ArgQuestionBuilder},
    rom_chooser::RomPresence,
};
use crate::engine::{
    error::{Error, Result},
    formats::{
        games::{
            game::{self, Game},
            recipe::{
                dialect::Dialect,
                location::library_gone_error,
                parse::ParsedSpec,
                platform::{KNOWN_SYSTEMS, Platform},
                spec::Spec,
            },
            roms::RomStore,
        },
        own_target,
    },
    item::Item,
    plan::{Action, AnswerKey, Commit, DriveNeeds, Plan, Planned, Request},
    progress::Reporter,
    recipe::json::JsonSource,
    store::{
        receipt::{Grants, Owner, Receipt},
        rom_dump::RomDump,
    },
    text,
};

pub struct GamePlanner<'a> {
    pub request: &'a Request,
    pub installed: Option<&'a Receipt>,
    pub roms: &'a RomStore,
    pub reporter: Reporter<'a>,
}

impl GamePlanner<'_> {
    /// Returns the next questions that have no answer, or the plan once there are none.
    pub fn install(
        &self,
        game: &Game,
        other_dumps: &[RomDump],
        ask_platform: bool,
    ) -> Result<Planned> {
        let spec = &game.spec;
        let given = &self.request.answers;
        if ask_platform && given.get(&AnswerKey::Platform).is_none() && !spec.platforms().is_empty()
        {
            return Ok(Planned::Questions(vec![questions::platform_question(spec)]));
        }
        let platform = self.choose_platform(spec)?;

        let version = given.get(&AnswerKey::Version);
        if version.is_none()
            && let Some(question) = questions::version_question(game, &platform, self.installed)
        {
            return Ok(Planned::Questions(vec![question]));
        }
        let selected = spec
            .select(&platform, version)
            .map_err(|error| error.at(&game.name))?;

        let dumps = game.dumps_with(other_dumps);
        let answers = questions::checked_answers(&selected.build.args, given)?;
        let question_builder = ArgQuestionBuilder {
            dumps,
            roms: self.roms,
            installed: self.installed,
            reporter: self.reporter,
        };
        let unanswered = question_builder.unanswered(&selected.build.args, &answers)?;
        if !unanswered.is_empty() {
            return Ok(Planned::Questions(unanswered));
        }

        let build = ConfiguredBuild {
            selected,
            answers,
            dumps,
            location: Some(&game.location),
        };
        let plan = self.install_build(game, &build, &platform)?;
        Ok(Planned::Ready(plan.into()))
    }

    /// Plans to build again from the spec in the receipt. `game` only supplies the library's files.
    pub fn repair(&self, receipt: &Receipt, game: Option<&Game>) -> Result<Plan> {
        let ParsedSpec { source, spec } = stored_spec(receipt)?;
        let mut location = None;
        if receipt.recipe.uses_library {
            let game = game.ok_or_else(library_gone_error)?;
            location = Some(&game.location);
        }
        let build = ConfiguredBuild::from_receipt(receipt, &spec, location)?;

        let id = &receipt.item.id;
        let mut plan = Plan::new(self.request, &receipt.name, game::target(id));
        plan.grants.missing_tools |= receipt.grants.missing_tools;
        let build_planner = self.build_planner(&build);
        let new_receipt = build_planner.add_steps(&mut plan, id, &source)?;
        plan.push(Commit::repair(new_receipt));
        plan.ask_for_code(receipt.grants, self.reporter.cancel);
        Ok(plan)
    }

    /// Plans to uninstall the game. With `force`, the spec's own uninstall steps are left out.
    pub fn uninstall(&self, receipt: &Receipt, game: Option<&Game>) -> Result<Plan> {
        let mut plan = Plan::new(self.request, &receipt.name, game::target(&receipt.item.id));
        if !self.request.force {
            self.add_uninstall_steps(&mut plan, receipt, game)?;
        }
        plan.push(Commit::uninstall(Owner {
            item: receipt.item.clone(),
            name: receipt.name.clone(),
        }));
        plan.ask_for_code(receipt.grants, self.reporter.cancel);
        Ok(plan)
    }

    /// Plans to delete the game with its saves, or the saves that an uninstall left.
    pub fn purge(&self, item: &Item, game: Option<&Game>) -> Result<Plan> {
        if !item.has_leftovers {
            item.installed()?;
        }
        let mut plan = Plan::new(self.request, &item.name, game::target(&item.id.id));
        // Only a program among its uninstall steps can do what deleting the folder does not.
        if let Ok(receipt) = item.receipt()
            && let Ok(uninstall) = self.uninstall(receipt, game)
            && uninstall.builds()
        {
            plan = uninstall;
            // The purge takes the place of the uninstall's commit.
            plan.steps.pop();
        }
        plan.steps.push(own_target::purge_step());
        Ok(plan)
    }

    /// Returns the platform that was asked for, or else this machine's. If the spec has no build
    /// for this machine, an installed game keeps the platform that it was installed for.
    fn choose_platform(&self, spec: &Spec) -> Result<Platform> {
        if let Some(name) = self.request.answers.get(&AnswerKey::Platform) {
            return requested_platform(name, spec);
        }
        let host = Platform::host();
        if let Some(receipt) = self.installed
            && spec.select(&host, None).is_err()
        {
            return Ok(Platform::from_request(&receipt.platform));
        }
        Ok(host)
    }

    fn install_build(
        &self,
        game: &Game,
        build: &ConfiguredBuild,
        platform: &Platform,
    ) -> Result<Plan> {
        let mut plan = Plan::new(self.request, &game.name, game::target(&game.id));
        let build_planner = self.build_planner(build);
        build_planner.add_review(&mut plan, &game.metadata, platform)?;
        let receipt = build_planner.add_steps(&mut plan, &game.id, &game.source)?;
        plan.push(Commit::install(receipt));
        plan.drive_needs = DriveNeeds {
            links: plan.builds(),
            programs: true,
        };
        plan.ask_for_code(Grants::default(), self.reporter.cancel);
        Ok(plan)
    }

    fn build_planner<'b>(&'b self, build: &'b ConfiguredBuild<'b>) -> BuildPlanner<'b> {
        let installed_toolchain = self.installed.and_then(|receipt| receipt.toolchain);
        BuildPlanner {
            build,
            roms: self.roms,
            toolchain: self.request.toolchain.or(installed_toolchain),
            reporter: self.reporter,
        }
    }

    /// Adds the spec's own uninstall steps, if it has any. They work on a clone of the install.
    fn add_uninstall_steps(
        &self,
        plan: &mut Plan,
        receipt: &Receipt,
        game: Option<&Game>,
    ) -> Result<()> {
        let spec = stored_spec(receipt)?.spec;
        let location = game.map(|game| &game.location);
        let build = ConfiguredBuild::from_receipt(receipt, &spec, location)?;
        let presence = RomPresence::InStore {
            store: self.roms,
            reporter: self.reporter,
        };
        let steps = Lowerer::new(&build, presence).lower(&build.definition().uninstall_steps)?;
        if steps.actions.is_empty() {
            return Ok(());
        }
        plan.push(Action::CloneInstall);
        for lowered in steps.actions {
            plan.push(lowered.action);
        }
        plan.push(Action::DropShipped);
        Ok(())
    }
}

/// Parses the platform that the user named, which must be a known system or one of the spec's.
fn requested_platform(name: &str, spec: &Spec) -> Result<Platform> {
    let platform = Platform::from_request(name);
    let is_declared = spec
        .platforms()
        .iter()
        .any(|declared| Platform::parse(declared).fits(&platform));
    if !platform.is_known() && !is_declared {
        return Err(Error::invalid(format!("there is no platform `{name}`"))
            .remedy(text::suggest(name, KNOWN_SYSTEMS)));
    }
    Ok(platform)
}

fn stored_spec(receipt: &Receipt) -> Result<ParsedSpec> {
    let recipe = &receipt.recipe;
    let source = JsonSource {
        path: format!("the recorded {}", recipe.file_name).into(),
        text: recipe.text.clone(),
    };
    let dialect = Dialect::from_stored_name(&recipe.file_name);
    ParsedSpec::parse(source, dialect, &mut Vec::new())
}
