//! The `instance` commands create, show, update, run and remove Minecraft instances.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    path::{self, Path, PathBuf},
};

use clap::{Args, Subcommand};
use serde::Serialize;

use crate::{
    cli::{
        commands::launch, context::CommandContext, execute, exit::Exit, layout,
        value_parsers::one_of,
    },
    engine::{
        catalog::Catalog,
        error::{IoContext, Result},
        formats::mods::{Instance, InstanceCommand, InstanceSpec, LauncherChoice, Side},
        plan::Goal,
        text,
    },
};

#[derive(Subcommand)]
pub enum InstanceSubcommand {
    /// Make an instance, and download the game's jar
    Create(CreateArgs),
    /// List the instances
    List,
    /// Show an instance's folder, main class, classpath and mods
    Show { name: String },
    /// Update every mod that has a newer version
    Update { name: Option<String> },
    /// Run a server, or hand a client over to its launcher
    Launch {
        name: String,
        /// Passed to the program
        #[arg(last = true, value_name = "ARG")]
        args: Vec<OsString>,
    },
    /// Remove an instance and its mods, keeping its worlds
    Remove {
        name: String,
        /// Delete its worlds too
        #[arg(long)]
        purge: bool,
    },
}

#[derive(Args)]
pub struct CreateArgs {
    name: String,
    /// A version such as 1.20.4, `latest`, or a Mojang version file
    #[arg(long, value_name = "VERSION-OR-FILE")]
    minecraft: String,
    /// A server instead of a client
    #[arg(long)]
    server: bool,
    /// The Java that it runs on; the version file's otherwise
    #[arg(long, value_name = "V")]
    java: Option<String>,
    /// The game folder, which holds mods/
    #[arg(long, value_name = "DIR")]
    dir: Option<PathBuf>,
    /// Write it for this launcher, in the folder that it uses
    #[arg(long, value_parser = one_of(LauncherChoice::ALL, LauncherChoice::name))]
    launcher: Option<LauncherChoice>,
    /// fabric or quilt; on Prism also forge@V or neoforge@V
    #[arg(long, value_name = "NAME[@V]")]
    loader: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct InstanceJson<'a> {
    name: &'a str,
    minecraft: String,
    side: Side,
    java: String,
    dir: String,
    main_class: &'a str,
    classpath: Vec<String>,
    jar: String,
    mods: Vec<ModJson<'a>>,
}

#[derive(Serialize)]
struct ModJson<'a> {
    id: &'a str,
    name: &'a str,
    version: String,
    forks: &'a BTreeMap<String, String>,
}

impl CreateArgs {
    fn into_spec(self) -> Result<InstanceSpec> {
        let side = if self.server {
            Side::Server
        } else {
            Side::Client
        };
        let game_dir = match &self.dir {
            Some(dir) => Some(path::absolute(dir).cannot("use", dir)?),
            None => None,
        };
        Ok(InstanceSpec {
            name: self.name,
            minecraft: InstanceSpec::version_or_file(&self.minecraft),
            side,
            java: self.java,
            game_dir,
            launcher: self.launcher,
            loader: self.loader,
        })
    }
}

impl<'a> InstanceJson<'a> {
    fn new(instance: &'a Instance, data_dir: &Path) -> Result<Self> {
        let main_class = instance.main_class()?;
        let mut classpath = Vec::new();
        for jar in instance.classpath()? {
            classpath.push(jar.name().to_string());
        }
        let mut mods = Vec::new();
        for installed in &instance.mods {
            mods.push(ModJson {
                id: &installed.id,
                name: &installed.name,
                version: installed.version.to_string(),
                forks: &installed.forks,
            });
        }
        Ok(Self {
            name: &instance.name,
            minecraft: instance.minecraft.to_string(),
            side: instance.side,
            java: instance.java.to_string(),
            dir: instance.game_dir(data_dir).to_string_lossy().into_owned(),
            main_class,
            classpath,
            jar: instance.jar_path(data_dir).to_string_lossy().into_owned(),
            mods,
        })
    }
}

pub fn run(context: &CommandContext, command: InstanceSubcommand) -> Result<Exit> {
    let catalog = context.scan()?;
    match command {
        InstanceSubcommand::Create(args) => {
            let command = InstanceCommand::Create(args.into_spec()?.into());
            execute::run_goal(context, catalog, Goal::from(command))
        }
        InstanceSubcommand::List => list(context, catalog),
        InstanceSubcommand::Show { name } => show(context, catalog, &name),
        InstanceSubcommand::Update { name } => {
            let instance = catalog.instance(name.as_deref())?;
            let command = InstanceCommand::Update(instance.name.clone());
            execute::run_goal(context, catalog, Goal::from(command))
        }
        InstanceSubcommand::Launch { name, args } => {
            start(context, catalog.instance(Some(&name))?, &args)
        }
        InstanceSubcommand::Remove { name, purge } => {
            let command = InstanceCommand::Remove { name, purge };
            execute::run_goal(context, catalog, Goal::from(command))
        }
    }
}

fn list(context: &CommandContext, catalog: &Catalog) -> Result<Exit> {
    let data_dir = context.engine.data_dir();
    let mut json = Vec::new();
    let mut rows = Vec::new();
    for instance in catalog.instances() {
        json.push(InstanceJson::new(instance, data_dir)?);
        rows.push([
            instance.name.clone(),
            instance.describe(),
            text::count(instance.mods.len(), "mod"),
            text::path(&instance.game_dir(data_dir)),
        ]);
    }
    context.console.result(&json, || layout::table(rows));
    Ok(Exit::SUCCESS)
}

fn show(context: &CommandContext, catalog: &Catalog, name: &str) -> Result<Exit> {
    let data_dir = context.engine.data_dir();
    let instance = catalog.instance(Some(name))?;
    let rows = layout::detail_rows(&instance.detail_rows(data_dir)?);
    let json = InstanceJson::new(instance, data_dir)?;
    context
        .console
        .result(&json, || format!("{name}\n\n{rows}"));
    Ok(Exit::SUCCESS)
}

fn start(context: &CommandContext, instance: &Instance, args: &[OsString]) -> Result<Exit> {
    let engine = &context.engine;
    let prepared =
        context.with_progress(|reporter| engine.launch_instance(instance, args, reporter))?;
    launch::start(context, prepared)
}
