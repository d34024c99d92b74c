//! The `library` commands add, update, list and remove the libraries of recipes.

use std::{env, fs};

use clap::Subcommand;
use serde::Serialize;

use crate::{
    cli::{context::CommandContext, execute, exit::Exit, layout},
    engine::{
        catalog::Catalog,
        config::library_location::LibraryLocation,
        error::{Error, Result},
        plan::Goal,
        text,
    },
};

#[derive(Subcommand)]
pub enum LibraryCommand {
    /// Add a folder, a GitHub repository URL or a zip URL
    Add {
        #[arg(value_name = "DIR-OR-URL")]
        source: String,
    },
    /// Download the libraries that came from a URL again
    Update { name: Option<String> },
    /// List the libraries in use
    List,
    /// Stop using a library; what was installed from it stays
    Remove {
        #[arg(value_name = "DIR-OR-URL-OR-NAME")]
        name: String,
    },
}

/// Each variant holds the library's location.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum ChangeJson {
    Added(String),
    Removed(String),
}

#[derive(Serialize)]
struct LibraryJson {
    name: String,
    source: String,
    /// This is `None` if the library's folder is missing.
    path: Option<String>,
}

pub fn run(context: &CommandContext, command: LibraryCommand) -> Result<Exit> {
    match command {
        LibraryCommand::Add { source } => add(context, &source),
        LibraryCommand::Update { name } => update(context, name.as_deref()),
        LibraryCommand::List => Ok(list(context)),
        LibraryCommand::Remove { name } => remove(context, &name),
    }
}

fn add(context: &CommandContext, source: &str) -> Result<Exit> {
    let location = parse_location(source)?;
    if matches!(location, LibraryLocation::Url(_)) {
        return download(context, location);
    }
    let summary =
        context.with_progress(|reporter| context.engine.add_library(&location, reporter))?;
    let change = ChangeJson::Added(location.to_string());
    context.console.result(&change, || summary);
    Ok(Exit::SUCCESS)
}

fn update(context: &CommandContext, name: Option<&str>) -> Result<Exit> {
    let mut locations = configured_libraries(context)?;
    if let Some(name) = name {
        locations = vec![find_library(&locations, name)?];
    }
    locations.retain(|location| matches!(location, LibraryLocation::Url(_)));
    if locations.is_empty() {
        context
            .console
            .err("Nothing to download: folders are read afresh every time.");
    }
    let mut exit = Exit::SUCCESS;
    for location in locations {
        exit = exit.max(download(context, location)?);
    }
    Ok(exit)
}

/// Downloads a library. That needs no recipes, so the other libraries are not scanned.
fn download(context: &CommandContext, location: LibraryLocation) -> Result<Exit> {
    execute::run_goal(context, &Catalog::default(), Goal::FetchLibrary(location))
}

fn list(context: &CommandContext) -> Exit {
    let mut libraries = Vec::new();
    for location in context.engine.libraries() {
        let folder = context.engine.library_folder(location).ok();
        libraries.push(LibraryJson {
            name: location.name(),
            source: location.to_string(),
            path: folder.map(|folder| folder.to_string_lossy().into_owned()),
        });
    }
    context.console.result(&libraries, || {
        layout::table(libraries.iter().map(library_row))
    });
    Exit::SUCCESS
}

fn library_row(library: &LibraryJson) -> [String; 3] {
    let remark = match library.path {
        Some(_) => "",
        None => "missing",
    };
    [library.name.clone(), library.source.clone(), remark.into()]
}

fn remove(context: &CommandContext, name: &str) -> Result<Exit> {
    let location = find_library(&configured_libraries(context)?, name)?;
    context.engine.remove_library(&location)?;
    let change = ChangeJson::Removed(location.to_string());
    context.console.result(&change, || {
        format!("The library {} was removed", location.name())
    });
    Ok(Exit::SUCCESS)
}

/// Returns the libraries of the settings file, whatever `--library` and `--demo` say.
fn configured_libraries(context: &CommandContext) -> Result<Vec<LibraryLocation>> {
    let (settings, _warnings) = context.engine.settings_file()?.read()?;
    let mut libraries = settings.libraries;
    if settings.demo {
        libraries.push(LibraryLocation::Demo);
    }
    Ok(libraries)
}

fn parse_location(typed: &str) -> Result<LibraryLocation> {
    LibraryLocation::parse(typed, &env::current_dir().unwrap_or_default())
}

/// Finds a library by its location, or else by a name that only one library has.
fn find_library(configured: &[LibraryLocation], typed: &str) -> Result<LibraryLocation> {
    let as_typed = parse_location(typed).ok();
    let real_folder = fs::canonicalize(typed).ok().map(LibraryLocation::Folder);
    for library in configured {
        if as_typed.as_ref() == Some(library) || real_folder.as_ref() == Some(library) {
            return Ok(library.clone());
        }
    }
    let with_that_name: Vec<_> = configured
        .iter()
        .filter(|library| library.name() == typed)
        .collect();
    if let [only] = with_that_name[..] {
        return Ok(only.clone());
    }
    let sources: Vec<_> = configured.iter().map(LibraryLocation::to_string).collect();
    let what = format!("`{typed}` is not one of the configured libraries");
    Err(Error::invalid(what).remedy(text::suggest(typed, sources.iter().map(String::as_str))))
}
