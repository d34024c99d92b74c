//! Mods as the engine sees them, and which instance a command means.

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use super::{
    command::InstanceCommand,
    details::ModDetails,
    ids,
    instance::{Instance, Mod, Side},
    plan::ModPlanner,
    recipe::{self, ModLibrary, Project, check},
};
use crate::engine::{
    config::setup::Setup,
    context::Context,
    error::{Error, ErrorKind, Result},
    formats::{
        check_report::CheckReport,
        format::{CheckScope, Format, InstallChoices, Libraries, WindowUse},
        profile::{Profile, UserFilesWording},
    },
    item::{Details, Install, Item, ItemCollector, RecipeState},
    launch::{Launch, LaunchOptions},
    net::{ApiClient, Cache, ResponseCache},
    plan::{
        AnswerKey, Goal, InstallReason, Planned, PurgeOffer, Request, wording::ExistingFilesNotice,
    },
    progress::Reporter,
    recipe::json::JsonSource,
    store::{area::Area, manifest::VerifyReport, target::Target},
    system::doctor::Finding,
    text,
};

const KEEPS_WORLDS: &str = "worlds, and every file you added or changed";
const MODIP_ENDING: &str = ".modip.json";

const PROFILE: Profile = Profile {
    title: "Mods",
    installs_together: true,
    can_launch: true,
    offers_shortcut: false,
    can_reconfigure: true,
    item_files: &[],
    recipe_files: "a NAME.modip.json, a MODIP zip or a .mrpack",
    public_libraries: &[],
    data_folders: &["minecraft"],
    user_files: UserFilesWording {
        install_keeps: Some(KEEPS_WORLDS),
        uninstall_keeps: KEEPS_WORLDS,
        purge_subject: "my edits",
        purge_deletes: "its files, even those you changed, and its answers",
        purge_keeps: "worlds, and every file you added",
    },
};

#[derive(Debug, Default)]
pub struct ModFormat {
    pub(super) library: ModLibrary,
    /// The instances are sorted by name.
    pub(super) instances: Vec<Instance>,
    /// Every command means this instance, unless it names another.
    chosen_instance: Option<String>,
    /// This is what the web has said since the scan.
    responses: ResponseCache,
}

impl ModFormat {
    /// Returns the instance called `name`, or else the chosen one, or else the only one.
    pub(super) fn instance(&self, name: Option<&str>) -> Result<&Instance> {
        let names = self.instances.iter().map(|instance| instance.name.as_str());
        if let Some(name) = name.or(self.chosen_instance.as_deref()) {
            let found = self.instances.iter().find(|instance| instance.name == name);
            return found.ok_or_else(|| {
                Error::invalid(format!("there is no instance `{name}`"))
                    .remedy(text::suggest(name, names))
            });
        }
        match &self.instances[..] {
            [only] => Ok(only),
            [] => Err(
                Error::failed("there is no Minecraft instance for mods to go in")
                    .remedy("make one with `forge-tui instance create NAME --minecraft VERSION`"),
            ),
            _ => {
                let flags = text::join(names.map(|name| AnswerKey::Instance.flag(name)), ", ");
                Err(
                    Error::new(ErrorKind::Unanswered, "there are several instances")
                        .remedy(format!("add one of: {flags}")),
                )
            }
        }
    }

    /// Does as [`Self::instance`] does, but a mod that only one instance has needs no choosing.
    fn instance_of(&self, item: &Item) -> Result<&Instance> {
        let holders: Vec<_> = self
            .instances
            .iter()
            .filter(|instance| instance.find_mod(&item.id.id).is_some())
            .collect();
        match holders[..] {
            [only] if self.chosen_instance.is_none() => Ok(only),
            _ => self.instance(None),
        }
    }

    pub(super) fn api_client<'a>(
        &'a self,
        context: Context<'a>,
        cache: &'a Cache,
    ) -> ApiClient<'a> {
        ApiClient {
            network: &context.setup.network,
            cache,
            responses: &self.responses,
            reporter: context.reporter,
        }
    }

    fn planner<'a>(
        &'a self,
        context: Context<'a>,
        request: &'a Request,
        cache: &'a Cache,
    ) -> ModPlanner<'a> {
        ModPlanner {
            request,
            setup: context.setup,
            library: &self.library,
            client: self.api_client(context, cache),
        }
    }

    pub fn plan_command(
        &self,
        context: Context,
        command: &InstanceCommand,
        request: &Request,
    ) -> Result<Planned> {
        let cache = context.setup.cache();
        let planner = self.planner(context, request, &cache);
        let mut planned = match command {
            InstanceCommand::Create(spec) => return planner.create(spec, &self.instances),
            InstanceCommand::Update(name) => planner.update(self.instance(Some(name))?)?,
            InstanceCommand::Remove { name, purge } => {
                planner.remove(self.instance(Some(name))?, *purge)
            }
        };
        // The planner of a purge has said whether the game folder goes.
        if let Planned::Ready(plan) = &mut planned
            && !request.goal.is_purge()
        {
            plan.existing_files = ExistingFilesNotice::Keeps(KEEPS_WORLDS.into());
            if let InstanceCommand::Remove { name, .. } = command {
                let purge = InstanceCommand::Remove {
                    name: name.clone(),
                    purge: true,
                };
                plan.purge_offer = Some(PurgeOffer {
                    goal: purge.into(),
                    what: "worlds".into(),
                });
            }
        }
        Ok(planned)
    }

    fn project(&self, id: &str) -> Option<&Project> {
        let entry = self.library.projects.get(id)?;
        entry.project.as_deref().ok()
    }

    fn add_projects(&self, items: &mut ItemCollector) {
        for (id, entry) in &self.library.projects {
            let (name, state) = match &entry.project {
                Ok(project) if project.releases.is_empty() => {
                    (&project.name, RecipeState::NoVersions)
                }
                Ok(project) => (&project.name, RecipeState::Ready),
                Err(error) => (id, RecipeState::Broken(error.clone())),
            };
            items.add(Item::new(ids::item_id(id), name, state), entry.order);
        }
    }

    fn add_installed_mods(&self, instance: &Instance, target: &Target, items: &mut ItemCollector) {
        for installed in &instance.mods {
            let item = items.recorded(&ids::item_id(&installed.id), &installed.name);
            item.install = Some(describe_install(installed, instance, target));
            item.has_update = self
                .project(&installed.id)
                .is_some_and(|project| project.has_newer(&installed.version, instance.side));
            let needs_no_library = installed.copy.is_some() || ids::is_remote(&installed.id);
            if needs_no_library && matches!(item.recipe, RecipeState::Absent(_)) {
                item.recipe = RecipeState::Ready;
            }
        }
    }
}

impl Format for ModFormat {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn is_recipe_file(&self, name: &str) -> bool {
        recipe::may_be_recipe(name)
    }

    /// The mods that count as installed are those of the chosen instance, or of any if none is
    /// chosen.
    fn scan(&mut self, context: Context, libraries: &Libraries) -> Result<Vec<Item>> {
        let Context { setup, reporter } = context;
        self.library = ModLibrary::read(&libraries.folders)?;
        self.chosen_instance = setup.instance.clone();
        for warning in &self.library.duplicate_warnings {
            reporter.warn(warning);
        }
        let mut items = ItemCollector::new(context);
        self.add_projects(&mut items);
        for target in Area::Instances.targets(&setup.data_dir)? {
            match Instance::load(&target.root()) {
                Ok(Some(instance)) => {
                    if setup
                        .instance
                        .as_ref()
                        .is_none_or(|chosen| *chosen == instance.name)
                    {
                        self.add_installed_mods(&instance, &target, &mut items);
                    }
                    self.instances.push(instance);
                }
                Ok(None) => {}
                Err(error) => reporter.warn(error.in_full()),
            }
        }
        self.instances.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(items.finish())
    }

    fn check(&self, scope: &CheckScope, reporter: Reporter) -> Result<CheckReport> {
        let library = ModLibrary::read(scope.folders)?;
        let mut report = CheckReport {
            recipes: library.file_count,
            ..CheckReport::default()
        };
        for entry in library.projects.into_values() {
            match entry.project {
                Ok(project) => {
                    let warnings = check::file_warnings(&project, reporter)?;
                    report.warnings.extend(warnings);
                }
                Err(error) => report.errors.push(error),
            }
        }
        report.errors.extend(library.errors);
        report.warnings.extend(library.warnings);
        report.warnings.extend(library.duplicate_warnings);
        Ok(report)
    }

    fn target(&self, setup: &Setup, item: &Item) -> Result<Target> {
        Ok(self.instance_of(item)?.target().at(&setup.data_dir))
    }

    fn details(&self, context: Context, item: &Item) -> Result<Details> {
        let instance = self.instance_of(item).ok();
        let details = self
            .project(&item.id.id)
            .map(|project| ModDetails::new(project, instance));
        Ok(Details::new(
            item,
            self.folder(context.setup, item).ok(),
            details,
        ))
    }

    fn plan(&self, context: Context, item: &Item, request: &Request) -> Result<Planned> {
        let cache = context.setup.cache();
        let planner = self.planner(context, request, &cache);
        let named_instance = request.answers.get(&AnswerKey::Instance);
        let holder = match named_instance {
            Some(name) => self.instance(Some(name)),
            None => self.instance_of(item),
        };
        match &request.goal {
            Goal::Install { items, .. } => {
                for id in items {
                    if let Some(Err(error)) = self.library.project(&id.id) {
                        return Err(error.clone());
                    }
                }
                planner.install(self.instance(named_instance)?, items)
            }
            Goal::Repair(_) => planner.repair(holder?, &item.id.id),
            Goal::Rollback(_) => planner.rollback(holder?),
            Goal::Uninstall { purge, .. } => planner.uninstall(holder?, &item.id.id, *purge),
            Goal::FetchLibrary(_) | Goal::Format(_) => Err(request.names_no_item()),
        }
    }

    fn verify(&self, context: Context, item: &Item) -> Result<VerifyReport> {
        let target = self.target(context.setup, item)?;
        self.instance_of(item)?
            .verify(&item.id.id, &target, context.reporter)
    }

    fn folder(&self, setup: &Setup, item: &Item) -> Result<PathBuf> {
        Ok(self.instance_of(item)?.game_dir(&setup.data_dir))
    }

    fn launch(&self, context: Context, item: &Item, options: LaunchOptions) -> Result<Launch> {
        self.instance_of(item)?.launch(context, options.args)
    }

    fn window_use(&self, item: &Item) -> Result<WindowUse> {
        Ok(match self.instance_of(item)?.side {
            Side::Server => WindowUse::Never,
            Side::Client => WindowUse::Maybe,
        })
    }

    fn can_fetch(&self, id: &str) -> bool {
        ids::is_remote(id)
    }

    fn takes(&self, item: &Item, key: &AnswerKey) -> bool {
        match key {
            // A name with a slash is a fork of another mod, which this one may bring along.
            AnswerKey::Named(name) => self
                .project(&item.id.id)
                .is_some_and(|project| project.has_fork(name) || name.contains('/')),
            _ => *key == AnswerKey::Version,
        }
    }

    fn install_choices(&self, item: &Item) -> InstallChoices {
        let mut choices = InstallChoices::default();
        if let Some(project) = self.project(&item.id.id)
            && project.releases.len() > 1
        {
            choices.versions = Some(project.version_ids());
        }
        choices
    }

    fn keep_answers(&self, item: &Item, request: &mut Request) {
        if request.reason == InstallReason::Reconfigure
            && let Some(install) = &item.install
            && let Some(version) = &install.version
        {
            request.answers.set(AnswerKey::Version, version);
        }
    }

    fn keywords(&self, item: &Item) -> Vec<&String> {
        let Some(Project { metadata, .. }) = self.project(&item.id.id) else {
            return Vec::new();
        };
        metadata
            .tags
            .iter()
            .chain(&metadata.summary)
            .chain(&metadata.description)
            .collect()
    }

    fn chosen_place(&self, setup: &Setup) -> Option<String> {
        setup.instance.clone()
    }

    fn examine_machine(&self) -> Vec<Finding> {
        vec![Finding::tools("Java", &["java"], "Minecraft servers")]
    }

    /// A MODIP project is known by its keys, whatever JSON file it is in.
    fn intended_name(&self, file: &Path) -> Option<String> {
        let name = file.file_name()?.to_string_lossy();
        if !name.ends_with(".json") || name.ends_with(MODIP_ENDING) || !file.is_file() {
            return None;
        }
        let source = JsonSource::from_reader(File::open(file).ok()?, file.into()).ok()?;
        let document = source.parse().ok()?;
        let root = document.root();
        let is_project = root.get("schemaVersion").is_some() && root.get("versions").is_some();
        if !is_project && root.get("formatType").is_none() {
            return None;
        }
        Some(format!("{}{MODIP_ENDING}", name.split('.').next()?))
    }
}

fn describe_install(installed: &Mod, instance: &Instance, target: &Target) -> Install {
    let mut install = Install::new(target, installed.installed_at);
    install.version = Some(installed.version.to_string());
    install.answers = installed.forks.clone();
    install.entries = vec![instance.name.clone()];
    install.shared_target = Some(instance.name.clone());
    install.whereabouts.line("Instance", &instance.name);
    install
}
