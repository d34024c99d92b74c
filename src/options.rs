//! The options that every command and the interface take, laid over the settings file.

use std::path::PathBuf;

use crate::engine::{
    Engine, Grants, Mirror,
    config::{
        library_location::LibraryLocation,
        paths::HomeDirs,
        settings::{Settings, SettingsFile},
        setup::Setup,
    },
    error::{IoContext, Result},
    plan::{Goal, Request},
    text,
};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Options {
    #[arg(skip)]
    pub libraries: Vec<LibraryLocation>,
    #[arg(skip)]
    pub mirrors: Vec<Mirror>,
    /// Add the demo library that is built in
    #[arg(long, global = true)]
    pub demo: bool,
    /// Where installs, ROMs, receipts and logs go
    #[arg(long, global = true, value_name = "DIR")]
    pub data_dir: Option<PathBuf>,
    /// The Minecraft instance that mods go in; needed only when there are several
    #[arg(long, global = true, value_name = "NAME")]
    pub instance: Option<String>,
    /// The game-computer folder that bundles go in; one in the data folder otherwise
    #[arg(long, global = true, value_name = "DIR")]
    pub root: Option<PathBuf>,
    /// Use only the download cache and local files
    #[arg(long, global = true)]
    pub offline: bool,
    /// Print one JSON document; for a job, one JSON event a line
    #[arg(long, global = true)]
    pub json: bool,
    /// Accept every confirmation that has a safe default; never picks among alternatives
    #[arg(long, short, global = true)]
    pub yes: bool,
    /// Let a recipe's code use the network
    #[arg(long, global = true)]
    pub allow_network: bool,
    /// Run a recipe's code without the sandbox
    #[arg(long, global = true)]
    pub no_sandbox: bool,
    /// dark, light, high-contrast, basic, or one of your own
    #[arg(long, global = true, value_name = "NAME")]
    pub theme: Option<String>,
    /// Draw with ASCII only
    #[arg(long, global = true)]
    pub ascii: bool,
}

/// The settings in force, and an engine set up by them.
#[derive(Debug, Clone)]
pub struct Loaded {
    pub engine: Engine,
    pub settings: Settings,
    pub warnings: Vec<String>,
}

impl Options {
    pub fn load(&self) -> Result<Loaded> {
        let homes = HomeDirs::find()?;
        let (mut settings, warnings) = SettingsFile::open(&homes.config)?.read()?;
        if !self.libraries.is_empty() {
            (settings.libraries, settings.demo) = (self.libraries.clone(), false);
        }
        if let Some(folder) = &self.data_dir {
            settings.data_dir = std::path::absolute(folder).cannot("use", folder)?;
        }
        settings.mirrors.splice(0..0, self.mirrors.iter().cloned());
        settings.demo |= self.demo;
        settings.offline |= self.offline;
        settings.ascii |= self.ascii;
        settings.theme = self.theme.clone().or(settings.theme);
        let mut engine = Engine::new(Setup {
            instance: self.instance.clone(),
            computer: self.root.as_deref().map(Engine::real_path),
            ..Setup::new(homes, &settings)
        });
        // The setting may outlive its instance, or be meant for another data folder.
        if self.instance.is_none()
            && let Some(usual) = &settings.instance
        {
            engine.prefer_instance(usual);
        }
        // What is installed must work when its library has gone; the scan then warns instead.
        if !engine.has_records() {
            for library in self
                .libraries
                .iter()
                .filter(|it| matches!(it, LibraryLocation::Folder(_)))
            {
                engine.library_folder(library)?;
            }
        }
        Ok(Loaded {
            engine,
            settings,
            warnings,
        })
    }

    pub fn grants(&self) -> Grants {
        Grants {
            code: self.yes,
            missing_tools: self.yes,
            extras: self.yes,
            network: self.allow_network,
            no_sandbox: self.no_sandbox,
        }
    }

    pub fn request(&self, goal: Goal) -> Request {
        Request {
            grants: self.grants(),
            ..Request::new(goal)
        }
    }

    /// Those that a Steam shortcut needs in order to find what this command found.
    pub fn for_shortcut(&self, engine: &Engine) -> Vec<String> {
        let libraries = self
            .libraries
            .iter()
            .map(|library| ("--library", library.to_string()));
        let data_dir = self
            .data_dir
            .iter()
            .map(|_| ("--data-dir", engine.data_dir().display().to_string()));
        let valued = libraries.chain(data_dir).chain(
            self.instance
                .iter()
                .map(|name| ("--instance", name.clone())),
        );
        valued
            .flat_map(|(flag, value)| [flag.into(), value])
            .chain(self.demo.then(|| "--demo".into()))
            .collect()
    }

    /// `forge-tui` with those of these options that decide what a command acts on.
    pub fn command_start(&self) -> String {
        let valued = |flag: &str, value: String| format!("{flag} {}", text::quote(&value));
        let mut words = vec!["forge-tui".to_owned()];
        words.extend(
            self.libraries
                .iter()
                .map(|library| valued("--library", library.to_string())),
        );
        words.extend(
            self.data_dir
                .iter()
                .map(|folder| valued("--data-dir", folder.display().to_string())),
        );
        words.extend(
            self.root
                .iter()
                .map(|folder| valued("--root", folder.display().to_string())),
        );
        words.extend(
            self.mirrors
                .iter()
                .map(|mirror| valued("--mirror", mirror.to_string())),
        );
        let flags = [
            (self.demo, "--demo"),
            (self.offline, "--offline"),
            (self.yes, "--yes"),
            (self.no_sandbox, "--no-sandbox"),
        ];
        words.extend(
            flags
                .into_iter()
                .filter(|flag| flag.0)
                .map(|flag| flag.1.to_owned()),
        );
        words.join(" ")
    }
}
