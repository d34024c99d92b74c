//! Plans for a game: to install it, and from its receipt to repair or uninstall it.

use std::{collections::BTreeMap, path::Path};

use super::{
    lower::Lowerer,
    questions::{self, Asker},
    rom_choice::{RomChoice, Shelf},
    tools,
};
use crate::engine::{
    error::{Error, Result},
    formats::{
        games::{
            game::{self, Game},
            recipe::{
                metadata::Metadata,
                parse,
                platform::Platform,
                spec::{Dialect, Pick, Spec},
            },
            roms::{self, RomStore},
        },
        own_target,
    },
    fs::{path::RelPath, tree::Tree},
    item::Item,
    plan::{Action, AnswerKey, Commit, DriveNeeds, Plan, Planned, Request, SuggestedFix},
    progress::Reporter,
    recipe::json::JsonSource,
    store::{
        receipt::{Owner, Receipt, StoredRecipe},
        rom_dump::RomDump,
    },
    text,
};

pub struct Planner<'a> {
    pub request: &'a Request,
    pub installed: Option<&'a Receipt>,
    pub roms: &'a RomStore,
    pub reporter: Reporter<'a>,
}

/// A build with all its answers.
struct Settled<'a> {
    pick: Pick<'a>,
    answers: BTreeMap<String, String>,
    shelf: Shelf<'a>,
    home: Option<(&'a Path, &'a RelPath)>,
}

impl Planner<'_> {
    pub fn install(&self, game: &Game, others: &[RomDump], ask_platform: bool) -> Result<Planned> {
        let (spec, answers) = (&game.spec, &self.request.answers);
        if ask_platform
            && answers.get(&AnswerKey::Platform).is_none()
            && !spec.platforms().is_empty()
        {
            return Ok(Planned::Questions(vec![questions::platform(spec)]));
        }
        let platform = self.platform(spec)?;
        let version = answers.get(&AnswerKey::Version);
        if version.is_none()
            && let Some(question) =
                questions::version(spec, &game.metadata, &platform, self.installed)
        {
            return Ok(Planned::Questions(vec![question]));
        }
        let pick = spec
            .pick(&platform, version)
            .map_err(|error| error.at(&game.name))?;
        let shelf = Shelf {
            needs: &game.needs,
            others,
        };
        let asker = Asker {
            shelf,
            roms: self.roms,
            installed: self.installed,
            reporter: self.reporter,
        };
        let (answers, questions) = asker.args(&pick.build.args, answers)?;
        if !questions.is_empty() {
            return Ok(Planned::Questions(questions));
        }

        let settled = Settled {
            pick,
            answers,
            shelf,
            home: Some((&game.library, &game.folder)),
        };
        let mut plan = Plan::new(self.request, &game.name, game::target(&game.id));
        self.describe(&mut plan, &settled, &game.metadata, &platform)?;
        let receipt = self.build(&mut plan, &settled, &game.id, &game.source)?;
        plan.push(Commit::install(receipt));
        plan.drive_needs = DriveNeeds {
            links: plan.builds(),
            programs: true,
        };
        plan.ask_for_code(Default::default(), self.reporter.cancel);
        Ok(Planned::Ready(plan.into()))
    }

    /// Builds again from the spec in the receipt. `game` only supplies the library's files.
    pub fn repair(&self, receipt: &Receipt, game: Option<&Game>) -> Result<Plan> {
        let (source, spec) = stored_spec(receipt)?;
        let game = game.filter(|_| receipt.recipe.uses_library);
        if receipt.recipe.uses_library && game.is_none() {
            return Err(game::library_gone());
        }
        let mut plan = Plan::new(self.request, &receipt.name, game::target(&receipt.item.id));
        plan.grants.missing_tools |= receipt.grants.missing_tools;
        let rebuilt = self.build(
            &mut plan,
            &recorded(&spec, receipt, game)?,
            &receipt.item.id,
            &source,
        )?;
        plan.push(Commit::repair(rebuilt));
        plan.ask_for_code(receipt.grants, self.reporter.cancel);
        Ok(plan)
    }

    pub fn uninstall(&self, receipt: &Receipt, game: Option<&Game>) -> Result<Plan> {
        let mut plan = Plan::new(self.request, &receipt.name, game::target(&receipt.item.id));
        if !self.request.force {
            let (_, spec) = stored_spec(receipt)?;
            let settled = recorded(&spec, receipt, game)?;
            let is_present = |dump: &RomDump| self.roms.is_present(dump, self.reporter);
            let actions = settled
                .lowerer(&is_present)
                .lower(&settled.pick.build.uninstall_steps)?
                .actions;
            if !actions.is_empty() {
                [Action::CloneInstall]
                    .into_iter()
                    .chain(actions)
                    .chain([Action::DropShipped])
                    .for_each(|it| plan.push(it));
            }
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
            && let Ok(stepwise) = self.uninstall(receipt, game)
            && stepwise.builds()
        {
            plan = stepwise;
            plan.steps.pop();
        }
        plan.steps.push(own_target::purge_step());
        Ok(plan)
    }

    /// The one asked for, else this machine's, else the one it is installed for.
    fn platform(&self, spec: &Spec) -> Result<Platform> {
        let Some(name) = self.request.answers.get(&AnswerKey::Platform) else {
            let elsewhere = self
                .installed
                .filter(|_| spec.pick(&Platform::host(), None).is_err());
            return Ok(elsewhere.map_or_else(Platform::host, |receipt| {
                Platform::requested(&receipt.platform)
            }));
        };
        let (platform, declared) = (Platform::requested(name), spec.platforms());
        if platform.is_known()
            || declared
                .iter()
                .any(|known| Platform::parse(known).fits(&platform))
        {
            return Ok(platform);
        }
        Err(Error::invalid(format!("there is no platform `{name}`"))
            .remedy(text::suggest(name, ["Linux", "Windows", "Mac"])))
    }

    /// Adds what the review shows beside the steps.
    fn describe(
        &self,
        plan: &mut Plan,
        settled: &Settled,
        metadata: &Metadata,
        platform: &Platform,
    ) -> Result<()> {
        let pick = &settled.pick;
        plan.choices.extend(
            pick.version_name()
                .map(|name| ("Version".into(), name.into())),
        );
        if !platform.fits(&Platform::host()) {
            plan.choices
                .push(("Platform".into(), pick.platform.name.clone()));
        }
        for (arg, value) in pick
            .build
            .args
            .iter()
            .filter_map(|arg| Some((arg, settled.answers.get(&arg.name)?)))
        {
            let option = arg.option(value);
            plan.choices.push((
                arg.label.clone(),
                option.map_or(value, |option| &option.label).clone(),
            ));
            let dump =
                option.and_then(|option| Some(settled.shelf.dump(option.rom_title.as_ref()?)));
            if let Some(dump) = dump
                && !self.roms.is_present(&dump, self.reporter)?
            {
                plan.block(roms::missing([&dump]), SuggestedFix::ImportRom);
            }
        }
        for notice in metadata.notices(pick.version_name(), platform) {
            if notice.is_warning {
                &mut plan.warnings
            } else {
                &mut plan.notes
            }
            .push(notice.message);
        }
        Ok(())
    }

    /// Adds every step but the commit, and returns the receipt that they will earn.
    fn build(
        &self,
        plan: &mut Plan,
        settled: &Settled,
        id: &str,
        source: &JsonSource,
    ) -> Result<Receipt> {
        let (pick, shelf) = (&settled.pick, settled.shelf);
        let is_present = |dump: &RomDump| self.roms.is_present(dump, self.reporter);
        let mut lowerer = settled.lowerer(&is_present);
        let lowered = lowerer.lower(&pick.build.steps)?;
        for error in std::mem::take(&mut lowerer.roms.missing) {
            plan.block(error, SuggestedFix::ImportRom);
        }
        for action in lowerer.lower(&pick.build.uninstall_steps)?.actions {
            if let Some(program) = tools::program_of(&action) {
                plan.notes
                    .push(format!("uninstalling it will run: {program}"));
            }
        }
        for need in shelf.needs.iter().filter(|need| need.required) {
            let error = roms::missing(&need.options);
            let is_blocker = plan.blockers.iter().any(|blocker| blocker.error == error);
            if !is_blocker && lowerer.roms.first_present(&need.options)?.is_none() {
                plan.warnings
                    .push(format!("it installs, but to play {}", error.in_full()));
            }
        }

        let seed = settled
            .home
            .map(|(library, folder)| seed(&folder.under(library)))
            .transpose()?
            .flatten();
        let checks = lowered
            .entries
            .iter()
            .map(|entry| Action::MakeExecutable(entry.path.clone()));
        seed.into_iter()
            .chain(lowered.actions)
            .chain(checks)
            .for_each(|action| plan.push(action));
        plan.steps
            .dedup_by(|a, b| matches!(a.action, Action::MakeExecutable(_)) && a == b);
        let toolchain = self
            .request
            .toolchain
            .or(self.installed.and_then(|it| it.toolchain));
        tools::check(
            plan,
            &pick.build.dependencies,
            &lowered.skipped_commands,
            toolchain,
            self.reporter.cancel,
        );
        if lowered.entries.is_empty() {
            plan.warnings
                .push("the recipe defines no program, so there will be nothing to launch".into());
        }

        let user_paths = lowerer.user_paths()?;
        let mut other_dumps = lowerer.roms.mentioned;
        other_dumps.retain(|dump| !shelf.needed().any(|needed| needed.title == dump.title));
        Ok(Receipt {
            sources: Vec::new(),
            toolchain,
            item: game::item_id(id),
            name: plan.name.clone(),
            version: pick.version_name().map(str::to_owned),
            platform: pick.platform.name.clone(),
            answers: settled.answers.clone(),
            entries: lowered.entries,
            user_paths,
            grants: plan.grants,
            recipe: StoredRecipe {
                file_name: pick.spec.dialect.file_name().into(),
                text: source.text.clone(),
                needs: shelf.needs.to_vec(),
                other_dumps,
                uses_library: plan
                    .actions()
                    .any(|it| matches!(it, Action::Seed { .. } | Action::FetchLocal { .. })),
            },
            installed_at: jiff::Timestamp::now(),
        })
    }
}

impl Settled<'_> {
    fn lowerer<'a>(&'a self, is_present: &'a dyn Fn(&RomDump) -> Result<bool>) -> Lowerer<'a> {
        let roms = RomChoice::new(self.shelf, &self.pick.build.args, &self.answers, is_present);
        Lowerer {
            pick: &self.pick,
            answers: &self.answers,
            roms,
            home: self.home,
        }
    }
}

/// What lies beside the spec, less dot-files and `install`.
fn seed(folder: &Path) -> Result<Option<Action>> {
    let beside = Tree::open(folder)?
        .list(&RelPath::root())?
        .into_iter()
        .map(|found| found.path);
    let is_wanted = |path: &RelPath| {
        path.name() != "install" && !path.name().as_encoded_bytes().starts_with(b".")
    };
    let names: Vec<_> = beside.filter(is_wanted).collect();
    Ok((!names.is_empty()).then(|| Action::Seed {
        folder: folder.to_owned(),
        names,
    }))
}

fn stored_spec(receipt: &Receipt) -> Result<(JsonSource, Spec)> {
    let StoredRecipe {
        file_name, text, ..
    } = &receipt.recipe;
    let dialect = if file_name == Dialect::Forge.file_name() {
        Dialect::Forge
    } else {
        Dialect::Install
    };
    let source = JsonSource {
        path: format!("the recorded {file_name}").into(),
        text: text.clone(),
    };
    let spec = parse::parse(&source, dialect, &mut Vec::new())?;
    Ok((source, spec))
}

fn recorded<'a>(
    spec: &'a Spec,
    receipt: &'a Receipt,
    game: Option<&'a Game>,
) -> Result<Settled<'a>> {
    // A build for plain `Linux` may have been taken for another architecture than this machine's.
    let version = receipt.version.as_deref();
    let same = spec
        .all_picks()
        .find(|pick| pick.platform.name == receipt.platform && pick.version_name() == version);
    Ok(Settled {
        pick: same.map_or_else(
            || spec.pick(&Platform::requested(&receipt.platform), version),
            Ok,
        )?,
        answers: receipt.answers.clone(),
        shelf: Shelf {
            needs: &receipt.recipe.needs,
            others: &receipt.recipe.other_dumps,
        },
        home: game.map(|game| (game.library.as_path(), &game.folder)),
    })
}
