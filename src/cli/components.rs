//! The `component` commands.

use std::{
    ffi::OsString,
    io::{self, Write},
    path::PathBuf,
    sync::Mutex,
};

use clap::Subcommand;
use serde_json::json;

use super::{Context, Exit, args::key_and_value, console, install};
use crate::engine::{
    Engine,
    catalog::Catalog,
    error::Result,
    formats::components::{ComponentCommand, PrepareAction, PresetKey, Streams},
    plan::{AnswerKey, Goal, Request},
};

#[derive(Subcommand)]
pub enum ComponentSubcommand {
    /// Write a recipe's NAME.tar.gz and NAME.tar.gz.sha
    Build {
        /// A component_recipe.json, or its folder
        recipe: PathBuf,
        /// The folder to write them in
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// A file of versions; it is read, never run
        #[arg(long, value_name = "FILE")]
        versions: Option<PathBuf>,
        /// Where to work; inside the data folder otherwise
        #[arg(long, value_name = "DIR")]
        workdir: Option<PathBuf>,
        /// The version of its first source
        #[arg(long, value_name = "V")]
        version: Option<String>,
        /// asset=NAME picks one of a release's files
        #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
        set: Vec<(String, String)>,
    },
    /// Set a preset; with ID alone, list the presets and their states
    Preset {
        id: String,
        name: Option<String>,
        value: Option<String>,
        /// The core that the preset belongs to
        #[arg(long)]
        core: Option<String>,
        /// A value that the preset needs, such as cheevos_username
        #[arg(long, value_name = "INPUT=VALUE", value_parser = key_and_value)]
        set: Vec<(String, String)>,
    },
    /// Print a `libs` array for the shared libraries that a program needs
    Libs { program: PathBuf },
    /// Show which BIOS files are good, wrong or missing
    Bios { id: Option<String> },
    /// Run reset, postmove or another action; ID may be `all`
    Prepare {
        id: String,
        action: String,
        /// Answer a dialog of the script (repeatable, used in order)
        #[arg(long, value_name = "VALUE")]
        answer: Vec<String>,
    },
    /// Run a menu entry, by its key or as MENU/KEY
    Run {
        id: String,
        entry: String,
        /// Answer a dialog of the script (repeatable, used in order)
        #[arg(long, value_name = "VALUE")]
        answer: Vec<String>,
    },
    /// Move a data folder, such as saves_path; with no arguments, list them
    Move {
        #[arg(requires = "to")]
        name: Option<String>,
        #[arg(value_name = "DIR")]
        to: Option<PathBuf>,
    },
}

pub fn run(mut context: Context, command: ComponentSubcommand) -> Result<Exit> {
    let catalog = match &command {
        ComponentSubcommand::Build { .. } | ComponentSubcommand::Libs { .. } => &Catalog::default(),
        _ => context.catalog()?,
    };
    let id_of = |typed: &str| catalog.component_id(typed);
    let (command, answers) = match command {
        ComponentSubcommand::Build {
            recipe,
            out,
            versions,
            workdir,
            version,
            set,
        } => {
            let mut request = context.options.request(Goal::from(ComponentCommand::Build {
                recipe,
                out: Engine::real_path(&out),
                workdir,
            }));
            let versions = versions.map(|file| {
                (
                    AnswerKey::VersionsFile,
                    Engine::real_path(&file).to_string_lossy().into(),
                )
            });
            let given = set
                .into_iter()
                .map(|(name, value)| (AnswerKey::Named(name), value))
                .chain(versions)
                .chain(version.map(|it| (AnswerKey::Version, it)));
            given.for_each(|(key, value)| request.answers.set(key, value));
            return install::fulfil(&context, catalog, request);
        }
        ComponentSubcommand::Libs { program } => {
            let libs: Vec<_> = Engine::libraries_needed_by(&program)?;
            context
                .console
                .result(&libs, |libs| format!("{:#}", json!(libs)));
            return Ok(0);
        }
        ComponentSubcommand::Bios { id } => {
            return bios(&context, catalog, id.map(|id| id_of(&id)).transpose()?);
        }
        ComponentSubcommand::Preset {
            id,
            name: Some(name),
            value: Some(value),
            core,
            set,
        } => {
            context.engine.add_preset_inputs(set);
            (
                ComponentCommand::Preset {
                    id: id_of(&id)?,
                    switch: PresetKey { core, name },
                    value,
                },
                Vec::new(),
            )
        }
        ComponentSubcommand::Preset { id, name, core, .. } => {
            return presets(&context, catalog, &id_of(&id)?, name, core);
        }
        ComponentSubcommand::Prepare { id, action, answer } => (
            ComponentCommand::Prepare {
                subject: catalog.prepare_subject(&id)?,
                action: PrepareAction::from_name(&action),
            },
            answer,
        ),
        ComponentSubcommand::Run { id, entry, answer } => (
            ComponentCommand::Run {
                id: id_of(&id)?,
                entry,
            },
            answer,
        ),
        ComponentSubcommand::Move {
            name: Some(name),
            to: Some(to),
        } => (
            ComponentCommand::Move {
                name,
                to: Engine::real_path(&to),
            },
            Vec::new(),
        ),
        ComponentSubcommand::Move { .. } => {
            let paths = context.engine.component_settings()?.paths();
            let rows: Vec<_> = paths
                .iter()
                .map(|(name, path)| json!({ "name": name, "path": path }))
                .collect();
            context.console.result(&rows, |_| {
                console::table(
                    paths
                        .iter()
                        .map(|(name, path)| [name.clone(), path.display().to_string()]),
                )
            });
            return Ok(0);
        }
    };
    context.answers = Mutex::new(answers.into());
    let request: Request = context.options.request(Goal::from(command));
    install::fulfil(&context, catalog, request)
}

fn presets(
    context: &Context,
    catalog: &Catalog,
    id: &str,
    name: Option<String>,
    core: Option<String>,
) -> Result<Exit> {
    let (manifest, settings) = (
        &catalog.component(id)?.manifest,
        context.engine.component_settings()?,
    );
    let shown = manifest.presets_of(name, core)?;
    let mut rows = Vec::new();
    for it in &shown {
        let (PresetKey { name, core }, value) = (&it.key, settings.state(id, it));
        rows.push(json!({ "name": name, "core": core, "value": value, "values": it.values }));
    }
    context.console.result(&rows, |_| {
        console::table(shown.iter().map(|it| {
            [
                it.key.arguments(),
                settings.state(id, it),
                format!("({})", it.values.join(", ")),
            ]
        }))
    });
    if rows.is_empty() {
        context
            .console
            .err(format!("{} has no presets.", manifest.name));
    }
    Ok(0)
}

fn bios(context: &Context, catalog: &Catalog, id: Option<String>) -> Result<Exit> {
    let components = id.map_or_else(
        || Ok(catalog.installed_components().iter().collect()),
        |id| catalog.component(&id).map(|it| vec![it]),
    )?;
    let files = context.watched(|reporter| context.engine.bios(&components, reporter))?;
    context.console.result(&files, |files| {
        console::table(files.iter().map(|file| {
            [
                file.status.shown().1.into(),
                file.component.clone(),
                file.filename.clone(),
                file.systems.join(","),
                file.about(),
            ]
        }))
    });
    if files.is_empty() {
        context
            .console
            .err("No installed component lists BIOS files.");
    }
    Ok(0)
}

pub fn helper(args: &[OsString]) -> Result<Exit> {
    let print = |line: &str| console::write_out(format!("{line}\n").as_bytes());
    Engine::run_script_helper(
        args,
        Streams {
            input: &mut io::stdin().lock(),
            print: &print,
            complain: &|line| drop(writeln!(io::stderr(), "{line}")),
        },
    )
}
