//! A script host holds what one component's scripts need: their folders and their environment.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet},
    env,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use super::{
    context::ScriptContext,
    protocol::{COMPONENT_VARIABLE, CONFIG_VARIABLE, Caller, HelperConfig},
    scratch::ScratchFolder,
    writable_folders::WritableFolders,
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, ErrorKind, Result},
    formats::components::installed::{
        ComponentSettings, InstalledComponent,
        component::FUNCTIONS_FILES,
        layout::{self, APP, AppLayout, COMPONENTS},
        paths,
    },
    text,
};

const INHERITED_VARIABLES: [&str; 2] = ["HOME", "XDG_CURRENT_DESKTOP"];

pub struct ScriptHost<'a> {
    pub context: ScriptContext<'a>,
    pub component: InstalledComponent,
    /// These are all the components, this one included.
    pub installed: Arc<[InstalledComponent]>,
    pub settings: ComponentSettings,
    pub layout: AppLayout,
    pub writable: WritableFolders,
    pub(super) scratch: ScratchFolder,
    /// Displaced files go in this folder, which is made for the first of them.
    pub(super) backup_folder: PathBuf,
    pub(super) sourced: OnceCell<SourcedVariables>,
}

/// These are the variables that the functions files leave set.
#[derive(Default)]
pub(super) struct SourcedVariables {
    pub values: BTreeMap<String, String>,
    /// These are the names that the files set themselves.
    pub defined: BTreeSet<String>,
}

pub(super) struct FunctionsFile<'a> {
    pub owner: &'a InstalledComponent,
    name: &'static str,
}

impl<'a> ScriptHost<'a> {
    /// Makes the folders that scripts need. The hosts of one job share `backup_folder`, which the
    /// first of them chooses.
    pub fn new(
        context: ScriptContext<'a>,
        component: InstalledComponent,
        installed: Arc<[InstalledComponent]>,
        backup_folder: &OnceLock<PathBuf>,
    ) -> Result<Self> {
        let settings = ComponentSettings::load(context.setup)?;
        settings.make_folders()?;
        if !settings.config.file.exists() {
            settings.save()?;
        }
        let layout = AppLayout::new(&installed, &settings)?;
        let scratch = ScratchFolder::create(&settings.data_dir)?;
        let writable = WritableFolders::new(&settings, &component.id)?;
        let backup_folder = backup_folder.get_or_init(|| unused_backup_folder(&settings));
        Ok(Self {
            context,
            component,
            installed,
            settings,
            layout,
            writable,
            scratch,
            backup_folder: backup_folder.clone(),
            sourced: OnceCell::new(),
        })
    }

    pub fn require_consent(&self) -> Result<()> {
        if self.context.grants.code {
            return Ok(());
        }
        let id = &self.component.id;
        let what = format!("{id} has scripts, which you have not agreed to run");
        let remedy = format!(
            "to agree, run `forge-tui install {} --yes`",
            text::quote(id)
        );
        Err(Error::new(ErrorKind::Unanswered, what).remedy(remedy))
    }

    /// Fails if one of `scripts` or a functions file spells out a fixed path. With no sandbox, such
    /// a path would be the machine's own.
    pub fn refuse_fixed_paths(&self, scripts: &[&str]) -> Result<()> {
        for name in scripts.iter().chain(&FUNCTIONS_FILES) {
            if self.component.has_file(name)
                && let Some(fixed) = layout::fixed_path_in(&self.component.script(name)?)
            {
                let what = format!("cannot run {name} of {}", self.component.id);
                let why = format!("it spells out {fixed}, which exists only inside the sandbox");
                return Err(Error::failed(what)
                    .why(why)
                    .remedy("install bubblewrap (bwrap), and leave out `--no-sandbox`"));
            }
        }
        Ok(())
    }

    /// Returns the functions files in the order in which they are read. The component's own is
    /// last, and another's is read only if the user has agreed to run its code.
    pub(super) fn functions_files(&self) -> Vec<FunctionsFile<'_>> {
        let others = self
            .installed
            .iter()
            .filter(|other| other.id != self.component.id && other.grants.code);
        let mut files = Vec::new();
        for owner in others.chain([&self.component]) {
            if let Some(name) = owner.functions_file() {
                files.push(FunctionsFile { owner, name });
            }
        }
        files
    }

    /// Returns where a job's scripts find what a Flatpak has at `/app`.
    pub(super) fn app(&self) -> &Path {
        if self.context.grants.no_sandbox {
            &self.layout.link_tree
        } else {
            Path::new(APP)
        }
    }

    /// Returns where a job's scripts find the scratch folder.
    pub(super) fn tmp(&self) -> &Path {
        if self.context.grants.no_sandbox {
            self.scratch.path()
        } else {
            Path::new("/tmp")
        }
    }

    /// Returns the variables that scripts and launchers have in common. `app` is where they find
    /// what a Flatpak has at `/app`.
    pub(super) fn environment(&self, app: &Path) -> Result<BTreeMap<String, String>> {
        let mut environment = self.settings.variables();
        for name in INHERITED_VARIABLES {
            if let Ok(value) = env::var(name) {
                environment.insert(name.into(), value);
            }
        }

        let setup = self.context.setup;
        let components = app.join(COMPONENTS);
        let own_folder = components.join(&self.component.id);
        let config = if self.component.root.join("config").is_dir() {
            own_folder.join("config")
        } else {
            app.join("retrodeck/config")
        };
        let paths = [
            ("rd_shared_libs", components.join("shared-libs")),
            ("rd_components", components),
            ("rd_core_files", app.join("retrodeck/config/retrodeck")),
            ("component_path", own_folder),
            ("config", config),
            ("FORGE_TUI_APP", app.into()),
            ("FORGE_TUI_PROGRAM", setup.program()?),
        ];
        for (name, path) in paths {
            environment.insert(name.into(), path.display().to_string());
        }

        let library_path = env::var("LD_LIBRARY_PATH").unwrap_or_default();
        let functions_files = self
            .functions_files()
            .into_iter()
            .map(|file| format!("{}/{}", file.owner.id, file.name));
        let texts = [
            ("DEFAULT_LD_LIBRARY_PATH", library_path),
            (COMPONENT_VARIABLE, self.component.id.clone()),
            ("FORGE_TUI_FUNCTIONS", text::join(functions_files, "\n")),
            ("FORGE_TUI_ONLINE", (!setup.network.offline).to_string()),
        ];
        for (name, value) in texts {
            environment.insert(name.into(), value);
        }
        Ok(environment)
    }

    /// Returns the environment of a job's script that may change `writable`.
    pub(super) fn job_environment(
        &self,
        writable: &WritableFolders,
    ) -> Result<BTreeMap<String, String>> {
        let caller = Caller::Job {
            tmp: self.tmp().into(),
        };
        let mut environment = self.environment(self.app())?;
        environment.insert(CONFIG_VARIABLE.into(), self.helper_config(writable, caller));
        environment.insert("FORGE_TUI_IS_JOB".into(), "1".into());
        Ok(environment)
    }

    /// Returns the environment of a launcher, which may call the prelude's functions too.
    pub fn launcher_environment(&self, app: &Path) -> Result<BTreeMap<String, String>> {
        let caller = Caller::Launcher(Box::new(Setup {
            libraries: Vec::new(),
            ..self.context.setup.clone()
        }));
        let mut environment = self.environment(app)?;
        let helper_config = self.helper_config(&self.writable, caller);
        environment.insert(CONFIG_VARIABLE.into(), helper_config);
        Ok(environment)
    }

    fn helper_config(&self, writable: &WritableFolders, caller: Caller) -> String {
        let config = HelperConfig {
            writable: writable.clone(),
            caller,
            backup_folder: self.backup_folder.clone(),
            settings_file: self.settings.config.file.clone(),
            started: self.scratch.modified(),
        };
        serde_json::to_string(&config).unwrap_or_default()
    }
}

/// Returns a folder in the backups that is named for the present time and does not exist yet.
fn unused_backup_folder(settings: &ComponentSettings) -> PathBuf {
    let backups = match settings.data_folder("backups_path") {
        Some(folder) => folder.path,
        None => paths::folder(&settings.data_dir).join("home/backups"),
    };
    let date = jiff::Zoned::now().strftime("%Y-%m-%d-%H%M%S").to_string();
    let mut folder = backups.join(&date);
    let mut number = 2;
    while folder.exists() {
        folder = backups.join(format!("{date}-{number}"));
        number += 1;
    }
    folder
}
