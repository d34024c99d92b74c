//! The `instance` commands.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::{Context, Exit, args::one_of, console, install};
use crate::engine::{
    error::{IoContext, Result},
    formats::mods::{Instance, InstanceCommand, InstanceSpec, LauncherChoice, Side},
    plan::Goal,
    text,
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
    pub name: String,
    /// A version such as 1.20.4, `latest`, or a Mojang version file
    #[arg(long, value_name = "VERSION-OR-FILE")]
    pub minecraft: String,
    /// A server instead of a client
    #[arg(long)]
    pub server: bool,
    /// The Java that it runs on; the version file's otherwise
    #[arg(long, value_name = "V")]
    pub java: Option<String>,
    /// The game folder, which holds mods/
    #[arg(long, value_name = "DIR")]
    pub dir: Option<PathBuf>,
    /// Write it for this launcher, in the folder that it uses
    #[arg(long, value_parser = one_of(LauncherChoice::ALL, LauncherChoice::name))]
    pub launcher: Option<LauncherChoice>,
    /// fabric or quilt; on Prism also forge@V or neoforge@V
    #[arg(long, value_name = "NAME[@V]")]
    pub loader: Option<String>,
}

pub fn run(context: &Context, command: InstanceSubcommand) -> Result<Exit> {
    let (catalog, data_dir) = (context.catalog()?, context.engine.data_dir());
    let goal = match command {
        InstanceSubcommand::Create(args) => {
            Goal::from(InstanceCommand::Create(blueprint(args)?.into()))
        }
        InstanceSubcommand::Update { name } => Goal::from(InstanceCommand::Update(
            catalog.instance(name.as_deref())?.name.clone(),
        )),
        InstanceSubcommand::Remove { name, purge } => {
            Goal::from(InstanceCommand::Remove { name, purge })
        }
        InstanceSubcommand::Launch { name, args } => {
            return context.play(|reporter| {
                context
                    .engine
                    .launch_instance(catalog.instance(Some(&name))?, &args, reporter)
            });
        }
        InstanceSubcommand::Show { name } => {
            let instance = catalog.instance(Some(&name))?;
            let detail_rows = console::detail_rows(&instance.detail_rows(data_dir)?);
            context.console.result(&as_json(instance, data_dir)?, |_| {
                format!("{name}\n\n{detail_rows}")
            });
            return Ok(0);
        }
        InstanceSubcommand::List => {
            let all = catalog
                .instances()
                .iter()
                .map(|instance| as_json(instance, data_dir))
                .collect::<Result<Vec<_>>>()?;
            let row = |it: &Instance| {
                [
                    it.name.clone(),
                    it.describe(),
                    text::count(it.mods.len(), "mod"),
                    text::path(&it.game_dir(data_dir)),
                ]
            };
            context.console.result(&all, |_| {
                console::table(catalog.instances().iter().map(row))
            });
            return Ok(0);
        }
    };
    install::fulfil(context, catalog, context.options.request(goal))
}

fn blueprint(args: CreateArgs) -> Result<InstanceSpec> {
    Ok(InstanceSpec {
        name: args.name,
        minecraft: InstanceSpec::version_or_file(&args.minecraft),
        side: if args.server {
            Side::Server
        } else {
            Side::Client
        },
        java: args.java,
        game_dir: args
            .dir
            .map(|dir| std::path::absolute(&dir).cannot("use", &dir))
            .transpose()?,
        launcher: args.launcher,
        loader: args.loader,
    })
}

fn as_json(instance: &Instance, data_dir: &Path) -> Result<Value> {
    let mods = instance.mods.iter().map(
        |it| json!({ "id": it.id, "name": it.name, "version": it.version, "forks": it.forks }),
    );
    Ok(json!({
        "name": instance.name,
        "minecraft": instance.minecraft,
        "side": instance.side,
        "java": instance.java,
        "dir": instance.game_dir(data_dir).to_string_lossy(),
        "mainClass": instance.main_class()?,
        "classpath": instance.classpath()?.into_iter().map(|jar| jar.name()).collect::<Vec<_>>(),
        "jar": instance.jar_path(data_dir).to_string_lossy(),
        "mods": mods.collect::<Vec<_>>(),
    }))
}
