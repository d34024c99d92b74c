//! The interface reads the settings, the libraries and the data folder in one go, so that screens
//! never touch the disk.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

use crate::{
    engine::{
        Engine, Overview,
        catalog::Catalog,
        config::settings::Settings,
        error::Result,
        formats::{components::ComponentSettings, games::StoredRom, mods::LauncherChoice},
        jobs::Job,
        progress::{Cancel, Report, Reporter},
    },
    options::{LoadedSettings, Options},
    theme::{self, Theme},
};

/// This holds the settings in force, and what follows from them.
pub struct Config {
    pub engine: Engine,
    pub settings: Settings,
    pub theme: Theme,
    pub theme_names: Vec<String>,
    pub warnings: Vec<String>,
}

/// This is what the libraries and the data folder held when they were last read.
#[derive(Default)]
pub struct DiskState {
    pub catalog: Arc<Catalog>,
    pub roms: Vec<StoredRom>,
    /// These are the folders that hold bundles.
    pub computers: Vec<PathBuf>,
    pub component_settings: Option<ComponentSettings>,
    pub overview: Overview,
    /// This is the Minecraft launcher on this machine, if there is one to propose.
    pub launcher: Option<LauncherChoice>,
    pub warnings: Vec<String>,
}

/// This is the result of one refresh.
pub struct Snapshot {
    pub config: Config,
    pub disk: DiskState,
}

impl Config {
    pub fn new(loaded: LoadedSettings) -> Self {
        let mut warnings = loaded.warnings;
        let config_dir = loaded.engine.config_dir();
        let theme = Theme::choose(&loaded.settings, config_dir, &mut warnings);
        let theme_names = theme::names(config_dir);
        Self {
            engine: loaded.engine,
            settings: loaded.settings,
            theme,
            theme_names,
            warnings,
        }
    }
}

impl DiskState {
    fn read(engine: &Engine) -> Result<Self> {
        let warnings = Mutex::new(Vec::new());
        let (catalog, overview) = engine.overview(Reporter {
            cancel: &Cancel::default(),
            report: &|report| keep_warning(report, &warnings),
        })?;
        Ok(Self {
            catalog: catalog.into(),
            overview,
            roms: engine.roms()?,
            computers: engine.computers()?,
            component_settings: engine.component_settings().ok(),
            launcher: engine.minecraft_launcher(),
            warnings: warnings.into_inner().unwrap_or_default(),
        })
    }

    /// Returns the jobs that had ended when the disk was read.
    pub fn ended_jobs(&self) -> impl Iterator<Item = &Job> {
        self.overview
            .jobs
            .iter()
            .filter(|(_, outcome)| outcome.is_some())
            .map(|(job, _)| job)
    }
}

fn keep_warning(report: Report, warnings: &Mutex<Vec<String>>) {
    if let Report::Warning(text) = report
        && let Ok(mut warnings) = warnings.lock()
    {
        warnings.push(text);
    }
}

impl Snapshot {
    /// Reads everything again, which is slow.
    pub fn read(options: &Options) -> Result<Self> {
        let mut config = Config::new(options.load()?);
        config.engine.choose_default_instance();
        let disk = DiskState::read(&config.engine)?;
        Ok(Self { config, disk })
    }
}
