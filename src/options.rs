//! Every command and the interface take these options, which are laid over the settings file.
//!
//! The doc comments on the fields of `Options` are the text of `--help`.

use std::path::{self, PathBuf};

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
    // The command line's parser fills these two in, because they add up across subcommands.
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

/// These are the settings in force, and an engine that is set up by them.
#[derive(Debug, Clone)]
pub struct LoadedSettings {
    pub engine: Engine,
    pub settings: Settings,
    pub warnings: Vec<String>,
}

impl Options {
    /// Reads the settings file, lays these options over it, and sets up an engine.
    pub fn load(&self) -> Result<LoadedSettings> {
        let homes = HomeDirs::find()?;
        let (mut settings, warnings) = SettingsFile::open(&homes.config)?.read()?;
        self.override_settings(&mut settings)?;
        let mut engine = Engine::new(Setup {
            instance: self.instance.clone(),
            computer: self.root.as_deref().map(Engine::real_path),
            ..Setup::new(homes, &settings)
        });
        // The setting is only a preference, because it may outlive its instance, or be meant for
        // another data folder.
        if self.instance.is_none()
            && let Some(name) = &settings.instance
        {
            engine.prefer_instance(name);
        }
        // What is installed must work when its library has gone, so the scan then only warns.
        if !engine.has_records() {
            self.require_library_folders(&engine)?;
        }
        Ok(LoadedSettings {
            engine,
            settings,
            warnings,
        })
    }

    fn override_settings(&self, settings: &mut Settings) -> Result<()> {
        if !self.libraries.is_empty() {
            settings.libraries = self.libraries.clone();
            settings.demo = false;
        }
        if let Some(folder) = &self.data_dir {
            settings.data_dir = path::absolute(folder).cannot("use", folder)?;
        }
        // The mirrors of the command line go in front of the file's.
        settings.mirrors.splice(0..0, self.mirrors.iter().cloned());
        settings.demo |= self.demo;
        settings.offline |= self.offline;
        settings.ascii |= self.ascii;
        if let Some(theme) = &self.theme {
            settings.theme = Some(theme.clone());
        }
        Ok(())
    }

    /// Fails if a folder that `--library` names is missing.
    fn require_library_folders(&self, engine: &Engine) -> Result<()> {
        for library in &self.libraries {
            if matches!(library, LibraryLocation::Folder(_)) {
                engine.library_folder(library)?;
            }
        }
        Ok(())
    }

    /// Returns the consents that these options give ahead.
    pub fn grants(&self) -> Grants {
        Grants {
            code: self.yes,
            missing_tools: self.yes,
            extras: self.yes,
            network: self.allow_network,
            no_sandbox: self.no_sandbox,
        }
    }

    /// Returns a request for `goal` that carries [`Self::grants`].
    pub fn request(&self, goal: Goal) -> Request {
        Request {
            grants: self.grants(),
            ..Request::new(goal)
        }
    }

    /// Returns the arguments that a Steam shortcut needs in order to find what this command found.
    pub fn shortcut_args(&self, engine: &Engine) -> Vec<String> {
        let mut args = Vec::new();
        for library in &self.libraries {
            args.extend(["--library".into(), library.to_string()]);
        }
        if self.data_dir.is_some() {
            args.extend(["--data-dir".into(), engine.data_dir().display().to_string()]);
        }
        if let Some(name) = &self.instance {
            args.extend(["--instance".into(), name.clone()]);
        }
        if self.demo {
            args.push("--demo".into());
        }
        args
    }

    /// Returns `forge-tui` and those of these options that decide what a command acts on, quoted
    /// for a shell.
    pub fn command_line_prefix(&self) -> String {
        let mut words = vec!["forge-tui".to_owned()];
        for library in &self.libraries {
            words.push(quoted_option("--library", library));
        }
        if let Some(folder) = &self.data_dir {
            words.push(quoted_option("--data-dir", folder.display()));
        }
        if let Some(folder) = &self.root {
            words.push(quoted_option("--root", folder.display()));
        }
        for mirror in &self.mirrors {
            words.push(quoted_option("--mirror", mirror));
        }
        let flags = [
            ("--demo", self.demo),
            ("--offline", self.offline),
            ("--yes", self.yes),
            ("--no-sandbox", self.no_sandbox),
        ];
        for (flag, is_set) in flags {
            if is_set {
                words.push(flag.to_owned());
            }
        }
        words.join(" ")
    }
}

fn quoted_option(flag: &str, value: impl ToString) -> String {
    format!("{flag} {}", text::quote(&value.to_string()))
}
