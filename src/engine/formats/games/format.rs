//! Games as the engine sees them.

use std::{
    collections::{BTreeMap, HashMap},
    ffi::OsString,
    fs::File,
    path::Path,
};

use super::{
    artwork::ArtworkType,
    details::GameDetails,
    game::{self, Game},
    launch,
    plan::{planner::GamePlanner, validate},
    recipe::{
        discover::{self, FILE_NAMES, Port},
        metadata,
    },
    roms::RomStore,
};
use crate::engine::{
    config::setup::Setup,
    context::Context,
    error::{Error, Result},
    formats::{
        check_report::{self, CheckReport},
        format::{CheckScope, Format, InstallChoices, Libraries, PictureKind},
        own_target,
        profile::{Profile, UserFilesWording},
    },
    item::{Details, Item, ItemCollector, RecipeState},
    launch::{Launch, LaunchOptions},
    parallel,
    plan::{AnswerKey, Goal, InstallReason, Planned, Request},
    progress::Reporter,
    store::{area::Area, manifest::VerifyReport, rom_dump::RomDump, target::Target, verify},
};

const PROFILE: Profile = Profile {
    title: "Games",
    installs_together: false,
    can_launch: true,
    offers_shortcut: true,
    can_reconfigure: true,
    item_files: &FILE_NAMES,
    recipe_files: "a .forge.json or an .install.json",
    public_libraries: &[
        (
            "PortForge's catalogue",
            "https://github.com/zamiba/portforge-mediaitems",
        ),
        (
            "PortForge's earlier catalogue",
            "https://github.com/portforge/portforge-mediaitems",
        ),
    ],
    data_folders: &["roms"],
    user_files: UserFilesWording {
        install_keeps: None,
        uninstall_keeps: "saves, and every file you added or changed",
        purge_subject: "saves",
        purge_deletes: "everything there, saves included",
        purge_keeps: "your ROMs",
    },
};

const NO_SPEC: &str = "the library describes it, but has no .forge.json or .install.json for it";

#[derive(Debug, Default)]
pub struct GameFormat {
    /// These are the games whose recipes are sound, by id.
    pub(super) games: HashMap<String, Game>,
    /// These are the libraries' ROM items.
    pub(super) dumps: Vec<RomDump>,
    /// These are the dumps whose checksums a port lists itself, even one that cannot be installed.
    pub(super) inline_dumps: Vec<RomDump>,
}

impl GameFormat {
    fn game(&self, item: &Item) -> Option<&Game> {
        self.games.get(&item.id.id)
    }

    fn add_port(&mut self, port: Port, fault: Option<Error>, items: &mut ItemCollector) {
        let state = match (fault, port.game) {
            (Some(error), _) | (None, Err(error)) => RecipeState::Broken(error),
            (None, Ok(None)) => RecipeState::Absent(NO_SPEC),
            (None, Ok(Some(game))) => {
                let unavailable = game.why_unavailable();
                self.games.insert(port.id.clone(), game);
                unavailable.map_or(RecipeState::Ready, RecipeState::OtherPlatform)
            }
        };
        items.add(
            Item::new(game::item_id(&port.id), &port.name, state),
            port.folder.order,
        );
    }
}

impl Format for GameFormat {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn is_recipe_file(&self, name: &str) -> bool {
        FILE_NAMES.contains(&name)
    }

    fn scan(&mut self, context: Context, libraries: &Libraries) -> Result<Vec<Item>> {
        let discovered = discover::read_folders(&libraries.folders)?;
        self.dumps = discovered.dumps;
        self.inline_dumps = discovered.inline_dumps;
        let ports = discover::one_for_each_id(discovered.ports, context.reporter);
        let faults = parallel::map(&ports, |port| match &port.game {
            Ok(Some(game)) => Ok(validate::check_installable(game).err()),
            Ok(None) | Err(_) => Ok(None),
        })?;

        let mut items = ItemCollector::new(context);
        for (port, fault) in ports.into_iter().zip(faults) {
            self.add_port(port, fault, &mut items);
        }
        own_target::add_installs(context, Area::Games, game::target, &mut items)?;
        for item in items.iter_mut() {
            if item.install.is_some()
                && let Some(game) = self.game(item)
            {
                item.has_update = game.has_update(item.receipt()?);
            }
        }
        Ok(items.finish())
    }

    fn check(&self, scope: &CheckScope, _reporter: Reporter) -> Result<CheckReport> {
        let discovered = discover::read_folders(scope.folders)?;
        let known_dumps = [&discovered.dumps[..], &self.dumps].concat();
        let mut report = CheckReport {
            recipes: discovered.folder_count,
            errors: Vec::new(),
            warnings: discovered.warnings,
        };
        for port in discovered.ports {
            match port.game {
                Ok(Some(game)) => validate::check_all_builds(&game, &known_dumps, &mut report),
                Ok(None) if scope.path.is_dir() => {
                    report
                        .warnings
                        .push(format!("{} has no .forge.json or .install.json", port.id));
                }
                Ok(None) => {}
                Err(error) => report.errors.push(error),
            }
        }
        Ok(report)
    }

    fn target(&self, setup: &Setup, item: &Item) -> Result<Target> {
        Ok(game::target(&item.id.id).at(&setup.data_dir))
    }

    fn details(&self, context: Context, item: &Item) -> Result<Details> {
        let mut details = None;
        if let Some(game) = self.game(item) {
            let roms = RomStore::open(context.setup)?;
            details = Some(GameDetails::new(
                game,
                &self.dumps,
                &roms,
                context.reporter,
            )?);
        }
        Ok(Details::new(
            item,
            self.folder(context.setup, item).ok(),
            details,
        ))
    }

    fn plan(&self, context: Context, item: &Item, request: &Request) -> Result<Planned> {
        let target = self.target(context.setup, item)?;
        let game = self.game(item);
        let planner = GamePlanner {
            request,
            installed: item.receipt().ok(),
            roms: &RomStore::open(context.setup)?,
            reporter: context.reporter,
        };
        let plan = match &request.goal {
            Goal::Install { ask_platform, .. } => {
                let game = game.ok_or_else(|| item.why_not_installable())?;
                // A receipt that cannot be read would stop the job at its last step, so say so now.
                target.current().receipt()?;
                return planner.install(game, &self.dumps, *ask_platform);
            }
            Goal::Repair(_) => planner.repair(item.receipt()?, game)?,
            Goal::Rollback(_) => own_target::plan_rollback(item, &target, request)?,
            Goal::Uninstall { purge: true, .. } => planner.purge(item, game)?,
            Goal::Uninstall { purge: false, .. } => planner.uninstall(item.receipt()?, game)?,
            Goal::FetchLibrary(_) | Goal::Format(_) => return Err(request.names_no_item()),
        };
        Ok(plan.into())
    }

    fn verify(&self, context: Context, item: &Item) -> Result<VerifyReport> {
        verify::verify(
            &self.target(context.setup, item)?,
            item.receipt()?,
            context.reporter,
        )
    }

    fn launch(&self, context: Context, item: &Item, options: LaunchOptions) -> Result<Launch> {
        launch::prepare(
            context,
            self.target(context.setup, item)?,
            item.receipt()?,
            options,
        )
    }

    fn takes(&self, item: &Item, key: &AnswerKey) -> bool {
        match key {
            AnswerKey::Named(name) => self.game(item).is_some_and(|game| game.has_arg(name)),
            _ => matches!(key, AnswerKey::Version | AnswerKey::Platform),
        }
    }

    fn install_choices(&self, item: &Item) -> InstallChoices {
        InstallChoices {
            versions: None,
            has_other_platforms: self.game(item).is_some_and(Game::has_other_platforms),
        }
    }

    fn keep_answers(&self, item: &Item, request: &mut Request) {
        let (InstallReason::Reconfigure, Some(install)) = (request.reason, &item.install) else {
            return;
        };
        if let Some(platform) = &install.platform {
            request.answers.set(AnswerKey::Platform, platform);
        }
        if let Some(version) = &install.version
            && self.game(item).is_none_or(|game| game.has_version(version))
        {
            request.answers.set(AnswerKey::Version, version);
        }
    }

    fn keywords(&self, item: &Item) -> Vec<&String> {
        self.game(item).map(Game::keywords).unwrap_or_default()
    }

    fn picture(&self, item: &Item, kind: PictureKind) -> Option<File> {
        let artwork = &self.game(item)?.artwork;
        match kind {
            PictureKind::Cover => artwork.open(ArtworkType::Cover),
            PictureKind::Banner => artwork.open(ArtworkType::Banner),
            PictureKind::Preview => artwork.open_preview(),
        }
    }

    fn intended_name(&self, file: &Path) -> Option<String> {
        check_report::misspelt_name(file, FILE_NAMES)
    }

    /// A spec may be called `kite.forge.json`, and is read with the metadata beside it.
    fn files_to_check(&self, file: &Path) -> Option<BTreeMap<String, OsString>> {
        let name = file.file_name()?;
        let known_as = discover::standard_file_name(name)?;
        let mut files = BTreeMap::new();
        if file.with_file_name(metadata::FILE_NAME).exists() {
            files.insert(metadata::FILE_NAME.into(), metadata::FILE_NAME.into());
        }
        files.insert(known_as.into(), name.into());
        Some(files)
    }
}
