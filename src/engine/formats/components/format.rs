//! Components as the engine sees them.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use super::{
    command::ComponentCommand,
    component::{self, Component, DiscoveredComponent, RECIPE_FILE},
    details::ComponentDetails,
    installed::{self, InstalledComponent, MANIFESTS, SCRIPTS},
    launch::{self, RUNTIME},
    plan::{
        answers::{ASSET_ANSWER, VERSIONS_ANSWER},
        dry_run,
        planner::ComponentPlanner,
    },
};
use crate::engine::{
    config::setup::Setup,
    context::Context,
    error::Result,
    formats::{
        check_report::{self, CheckReport},
        format::{CheckScope, Format, InstallChoices, Libraries, WindowUse},
        own_target,
        profile::{Profile, UserFilesWording},
    },
    item::{Details, Item, ItemCollector, RecipeState},
    launch::{Launch, LaunchOptions},
    plan::{AnswerKey, Goal, Planned, Request},
    progress::Reporter,
    recipe::folder::RecipeFolder,
    store::{area::Area, manifest::VerifyReport, target::Target, verify},
    system::doctor::Finding,
};

const PROFILE: Profile = Profile {
    title: "Components",
    installs_together: false,
    can_launch: true,
    offers_shortcut: true,
    can_reconfigure: false,
    item_files: &[RECIPE_FILE, MANIFESTS[0], MANIFESTS[1]],
    recipe_files: "a component_recipe.json or a component_manifest.json",
    public_libraries: &[],
    data_folders: &["retrodeck"],
    user_files: UserFilesWording {
        install_keeps: None,
        uninstall_keeps: "its config files, the data folders (saves, BIOS, ROMs), and every file \
                          you added or changed",
        purge_subject: "presets",
        purge_deletes: "everything there, files you changed included, and which of its presets \
                        were on",
        purge_keeps: "the data folders (saves, BIOS, ROMs); its config files, until an install \
                      resets them",
    },
};

const SCRIPT_TOOLS: [&str; 6] = ["bash", "unzip", "tar", "rsync", "sed", "jq"];

#[derive(Debug, Default)]
pub struct ComponentFormat {
    /// These are the libraries' components whose recipes are sound, by id.
    recipes: HashMap<String, Component>,
    pub(super) installed: Vec<InstalledComponent>,
}

impl ComponentFormat {
    pub fn plan_command(
        &self,
        context: Context,
        command: &ComponentCommand,
        request: &Request,
    ) -> Result<Planned> {
        Ok(ComponentPlanner { request, context }
            .command(command, &self.installed)?
            .into())
    }

    pub(super) fn find_installed(&self, id: &str) -> Option<&InstalledComponent> {
        self.installed.iter().find(|component| component.id == id)
    }

    fn recipe(&self, item: &Item) -> Option<&Component> {
        self.recipes.get(&item.id.id)
    }

    fn add_folder(&mut self, setup: &Setup, folder: &RecipeFolder, items: &mut ItemCollector) {
        let discovered = dry_run::read_and_check(folder, Some(setup), &mut Vec::new());
        let Some(DiscoveredComponent { id, component }) = discovered else {
            return;
        };
        let item_id = component::item_id(&id);
        match component {
            Ok(component) => {
                if items.add_first(
                    Item::new(item_id, component.name(), RecipeState::Ready),
                    folder,
                ) {
                    self.recipes.insert(id, component);
                }
            }
            Err(error) => {
                items.add_first(Item::new(item_id, &id, RecipeState::Broken(error)), folder);
            }
        }
    }
}

impl Format for ComponentFormat {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn is_recipe_file(&self, name: &str) -> bool {
        PROFILE.item_files.contains(&name)
    }

    fn scan(&mut self, context: Context, libraries: &Libraries) -> Result<Vec<Item>> {
        let mut items = ItemCollector::new(context);
        for folder in &libraries.folders {
            self.add_folder(context.setup, folder, &mut items);
        }
        own_target::add_installs(context, Area::Components, installed::target, &mut items)?;
        self.installed = InstalledComponent::all(&context.setup.data_dir)?;
        for component in &self.installed {
            if let Some(fault) = &component.manifest_fault {
                context.reporter.warn(fault.in_full());
            }
            let item = items.recorded(&component::item_id(&component.id), &component.id);
            if let (Some(recipe), Ok(receipt)) = (self.recipe(item), item.receipt()) {
                item.has_update = recipe.has_update(receipt);
            }
            if component.can_launch()
                && let Some(install) = &mut item.install
            {
                install.entries.push("Launch".into());
            }
        }
        Ok(items.finish())
    }

    fn check(&self, scope: &CheckScope, _reporter: Reporter) -> Result<CheckReport> {
        let mut report = CheckReport::default();
        for folder in scope.folders {
            if let Some(discovered) = dry_run::read_and_check(folder, None, &mut report.warnings) {
                report.recipes += 1;
                if let Err(error) = discovered.component {
                    report.errors.push(error);
                }
            }
        }
        Ok(report)
    }

    fn target(&self, setup: &Setup, item: &Item) -> Result<Target> {
        Ok(installed::target(&item.id.id).at(&setup.data_dir))
    }

    fn details(&self, context: Context, item: &Item) -> Result<Details> {
        let installed = self.find_installed(&item.id.id);
        let details = ComponentDetails::new(
            self.recipe(item),
            installed.map(|component| &component.manifest),
        );
        Ok(Details::new(
            item,
            self.folder(context.setup, item).ok(),
            Some(details),
        ))
    }

    fn plan(&self, context: Context, item: &Item, request: &Request) -> Result<Planned> {
        let target = self.target(context.setup, item)?;
        let planner = ComponentPlanner { request, context };
        let plan = match &request.goal {
            Goal::Install { .. } => {
                let component = self
                    .recipe(item)
                    .ok_or_else(|| item.why_not_installable())?;
                planner.install(component, target.current().receipt()?.as_ref())?
            }
            Goal::Repair(_) => planner.repair(self.recipe(item), item.receipt()?)?,
            Goal::Rollback(_) => own_target::plan_rollback(item, &target, request)?,
            Goal::Uninstall { purge, .. } => {
                let has_something_to_purge = *purge
                    && (item.has_leftovers || installed::was_reset(context.setup, &item.id.id)?);
                if !has_something_to_purge {
                    item.installed()?;
                }
                planner.uninstall(&item.id.id, &item.name, *purge)
            }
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
        Launch::new(&item.name, self.target(context.setup, item)?, |_| {
            launch::launcher(context.setup, &item.id.id, options.args, context.reporter)
        })
    }

    fn window_use(&self, _item: &Item) -> Result<WindowUse> {
        Ok(WindowUse::Always)
    }

    fn takes(&self, item: &Item, key: &AnswerKey) -> bool {
        match key {
            AnswerKey::Named(name) => name == ASSET_ANSWER && self.recipe(item).is_some(),
            _ => matches!(key, AnswerKey::Version | AnswerKey::VersionsFile),
        }
    }

    fn install_choices(&self, item: &Item) -> InstallChoices {
        let has_releases = self.recipe(item).is_some_and(Component::has_releases);
        InstallChoices {
            versions: has_releases.then(Vec::new),
            has_other_platforms: false,
        }
    }

    fn keep_answers(&self, item: &Item, request: &mut Request) {
        if self.recipe(item).is_some()
            && let Some(install) = &item.install
            && let Some(file) = install.answers.get(VERSIONS_ANSWER)
        {
            request.answers.set(AnswerKey::VersionsFile, file);
        }
    }

    fn keywords(&self, item: &Item) -> Vec<&String> {
        match self
            .recipe(item)
            .and_then(|recipe| recipe.manifest.as_ref())
        {
            Some(manifest) => manifest
                .systems
                .iter()
                .chain(&manifest.description)
                .collect(),
            None => Vec::new(),
        }
    }

    fn examine_machine(&self) -> Vec<Finding> {
        vec![
            Finding::tools("Scripts", &SCRIPT_TOOLS, "components' scripts"),
            Finding::tools("Recipes", &["git", "flatpak"], "some components' recipes"),
            examine_runtime(),
        ]
    }

    fn advice_after_move(&self, data_dir: &Path) -> Option<&'static str> {
        installed::folder(data_dir).exists().then_some(
            "run `forge-tui component prepare all postmove`, so that components use the new paths",
        )
    }

    fn intended_name(&self, file: &Path) -> Option<String> {
        // The older dialects' names are too common to be taken for a typo.
        let scripts = SCRIPTS
            .into_iter()
            .filter(|name| name.starts_with("component_"));
        check_report::misspelt_name(file, [RECIPE_FILE, MANIFESTS[0]].into_iter().chain(scripts))
    }
}

/// Looks for the Flatpak runtime's folder, since asking Flatpak would make it create its own.
fn examine_runtime() -> Finding {
    let folder = format!("runtime/{}", RUNTIME.replace("//", "/x86_64/"));
    let installations = [
        std::env::var_os("FLATPAK_USER_DIR").map(PathBuf::from),
        std::env::home_dir().map(|home| home.join(".local/share/flatpak")),
        Some("/var/lib/flatpak".into()),
    ];
    if installations
        .iter()
        .flatten()
        .any(|installation| installation.join(&folder).exists())
    {
        return Finding::good("Runtime", RUNTIME);
    }
    Finding::lacking(
        "Runtime",
        format!("{RUNTIME} is not installed, and most real emulators need it"),
        format!("run `flatpak install --user flathub {RUNTIME}`"),
    )
}
