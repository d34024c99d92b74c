//! The `component` commands build RetroDECK components, and run their presets and scripts.

use std::{
    ffi::OsString,
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::{Args, Subcommand};
use serde::Serialize;

use crate::{
    cli::{
        console, context::CommandContext, execute, exit::Exit, layout, value_parsers::key_and_value,
    },
    engine::{
        Engine,
        catalog::Catalog,
        error::Result,
        formats::components::{ComponentCommand, PrepareAction, PresetKey, Streams},
        plan::{AnswerKey, Goal},
    },
};

#[derive(Subcommand)]
pub enum ComponentSubcommand {
    /// Write a recipe's NAME.tar.gz and NAME.tar.gz.sha
    Build(BuildArgs),
    /// Set a preset; with ID alone, list the presets and their states
    Preset(PresetArgs),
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

#[derive(Args)]
pub struct BuildArgs {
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
}

#[derive(Args)]
pub struct PresetArgs {
    id: String,
    name: Option<String>,
    value: Option<String>,
    /// The core that the preset belongs to
    #[arg(long)]
    core: Option<String>,
    /// A value that the preset needs, such as cheevos_username
    #[arg(long, value_name = "INPUT=VALUE", value_parser = key_and_value)]
    set: Vec<(String, String)>,
}

#[derive(Serialize)]
struct PresetJson<'a> {
    name: &'a str,
    core: Option<&'a str>,
    value: String,
    values: &'a [String],
}

#[derive(Serialize)]
struct DataFolderJson {
    name: String,
    path: PathBuf,
}

pub fn run(context: &mut CommandContext, command: ComponentSubcommand) -> Result<Exit> {
    match command {
        ComponentSubcommand::Build(args) => build(context, args),
        ComponentSubcommand::Preset(args) => set_or_list_presets(context, args),
        ComponentSubcommand::Libs { program } => list_libraries(context, &program),
        ComponentSubcommand::Bios { id } => list_bios_files(context, id.as_deref()),
        ComponentSubcommand::Prepare { id, action, answer } => {
            context.set_dialog_answers(answer);
            prepare(context, &id, &action)
        }
        ComponentSubcommand::Run { id, entry, answer } => {
            context.set_dialog_answers(answer);
            run_menu_entry(context, &id, entry)
        }
        ComponentSubcommand::Move { name, to } => {
            let catalog = context.scan()?;
            match (name, to) {
                (Some(name), Some(to)) => move_data_folder(context, catalog, name, &to),
                _ => list_data_folders(context),
            }
        }
    }
}

/// Builds a recipe that is given by its path, so the libraries are not scanned.
fn build(context: &CommandContext, args: BuildArgs) -> Result<Exit> {
    let command = ComponentCommand::Build {
        recipe: args.recipe,
        out: Engine::real_path(&args.out),
        workdir: args.workdir,
    };
    let mut request = context.options.request(Goal::from(command));
    for (name, value) in args.set {
        request.answers.set(AnswerKey::Named(name), value);
    }
    if let Some(file) = args.versions {
        let path = Engine::real_path(&file).to_string_lossy().into_owned();
        request.answers.set(AnswerKey::VersionsFile, path);
    }
    if let Some(version) = args.version {
        request.answers.set(AnswerKey::Version, version);
    }
    execute::run_request(context, &Catalog::default(), request)
}

fn set_or_list_presets(context: &mut CommandContext, args: PresetArgs) -> Result<Exit> {
    let catalog = context.scan()?;
    let id = catalog.component_id(&args.id)?;
    let core = args.core;
    match (args.name, args.value) {
        (Some(name), Some(value)) => {
            context.engine.add_preset_inputs(args.set);
            let switch = PresetKey { core, name };
            let command = ComponentCommand::Preset { id, switch, value };
            execute::run_goal(context, catalog, Goal::from(command))
        }
        (name, _) => list_presets(context, catalog, &id, name, core),
    }
}

fn list_presets(
    context: &CommandContext,
    catalog: &Catalog,
    id: &str,
    name: Option<String>,
    core: Option<String>,
) -> Result<Exit> {
    let manifest = catalog.component(id)?.require_manifest()?;
    let settings = context.engine.component_settings()?;
    let mut json = Vec::new();
    let mut rows = Vec::new();
    for preset in manifest.select_presets(name, core)? {
        let value = settings.preset_state(id, preset);
        let possible_values = format!("({})", preset.values.join(", "));
        rows.push([preset.key.arguments(), value.clone(), possible_values]);
        json.push(PresetJson {
            name: &preset.key.name,
            core: preset.key.core.as_deref(),
            value,
            values: &preset.values,
        });
    }
    context.console.result(&json, || layout::table(rows));
    if json.is_empty() {
        context
            .console
            .err(format!("{} has no presets.", manifest.name));
    }
    Ok(Exit::SUCCESS)
}

/// Prints a recipe's `libs` array. It is JSON either way, but indented without `--json`.
fn list_libraries(context: &CommandContext, program: &Path) -> Result<Exit> {
    let libs = serde_json::Value::Array(Engine::libraries_needed_by(program)?);
    context.console.result(&libs, || format!("{libs:#}"));
    Ok(Exit::SUCCESS)
}

/// Lists the BIOS files of the component `name`, or of every installed one.
fn list_bios_files(context: &CommandContext, name: Option<&str>) -> Result<Exit> {
    let catalog = context.scan()?;
    let components = match name {
        Some(name) => vec![catalog.component(&catalog.component_id(name)?)?],
        None => catalog.installed_components().iter().collect(),
    };
    let files = context.with_progress(|reporter| context.engine.bios(&components, reporter))?;
    let mut rows = Vec::new();
    for file in &files {
        let (_mark, status) = file.status.mark_and_label();
        rows.push([
            status.into(),
            file.component.clone(),
            file.filename.clone(),
            file.systems.join(","),
            file.remarks(),
        ]);
    }
    context.console.result(&files, || layout::table(rows));
    if files.is_empty() {
        context
            .console
            .err("No installed component lists BIOS files.");
    }
    Ok(Exit::SUCCESS)
}

fn prepare(context: &CommandContext, subject: &str, action: &str) -> Result<Exit> {
    let catalog = context.scan()?;
    let command = ComponentCommand::Prepare {
        subject: catalog.prepare_subject(subject)?,
        action: PrepareAction::from_name(action),
    };
    execute::run_goal(context, catalog, Goal::from(command))
}

fn run_menu_entry(context: &CommandContext, name: &str, entry: String) -> Result<Exit> {
    let catalog = context.scan()?;
    let id = catalog.component_id(name)?;
    let command = ComponentCommand::Run { id, entry };
    execute::run_goal(context, catalog, Goal::from(command))
}

fn move_data_folder(
    context: &CommandContext,
    catalog: &Catalog,
    name: String,
    to: &Path,
) -> Result<Exit> {
    let to = Engine::real_path(to);
    let command = ComponentCommand::Move { name, to };
    execute::run_goal(context, catalog, Goal::from(command))
}

fn list_data_folders(context: &CommandContext) -> Result<Exit> {
    let mut json = Vec::new();
    let mut rows = Vec::new();
    for (name, path) in context.engine.component_settings()?.paths() {
        rows.push([name.clone(), path.display().to_string()]);
        json.push(DataFolderJson { name, path });
    }
    context.console.result(&json, || layout::table(rows));
    Ok(Exit::SUCCESS)
}

/// Serves a call that a component's script makes. The output is for the script, and is not
/// cleaned.
pub fn run_script_helper(args: &[OsString]) -> Result<Exit> {
    let streams = Streams {
        input: &mut io::stdin().lock(),
        print: &|line| console::write_out(format!("{line}\n").as_bytes()),
        print_error: &|line| {
            let _ = writeln!(io::stderr(), "{line}");
        },
    };
    Engine::run_script_helper(args, streams).map(Exit::from)
}
