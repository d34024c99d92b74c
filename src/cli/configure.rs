//! `config` and `library`.

use clap::Subcommand;
use serde_json::json;
use toml_edit::Value;

use super::{Context, Exit, console, install};
use crate::{
    engine::{
        catalog::Catalog,
        config::{
            library_location::LibraryLocation,
            paths::HomeDirs,
            settings::{Setting, SettingsFile},
        },
        error::{Error, Result},
        plan::Goal,
        text,
    },
    options::Options,
    theme,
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

pub fn config(options: &Options, key: Option<&str>, value: Option<&str>) -> Result<Exit> {
    let setting = key.map(Setting::from_name).transpose()?;
    // Saved before the file is read as settings, so that this can mend a bad value.
    if let (Some(setting), Some(value)) = (setting, value) {
        let folder = HomeDirs::find()?.config;
        if setting == Setting::Theme && !value.is_empty() {
            theme::require(value, &folder)?;
        }
        if setting == Setting::Instance && !value.is_empty() {
            Context::open(options, false)?
                .catalog()?
                .instance(Some(value))?;
        }
        SettingsFile::open(&folder)?.save(setting, &setting.parse(value))?;
    }
    let context = Context::open(options, false)?;
    let settings = context.engine.settings_file()?.read()?.0;
    let line = |setting: Setting| format!("{} = {}", setting.name(), settings.get(setting));
    match setting.map(|setting| (setting, settings.get(setting))) {
        Some((setting, now)) => context.console.result(&as_json(&now), |_| match value {
            Some(_) => line(setting),
            None => now.as_str().map_or_else(|| now.to_string(), str::to_owned),
        }),
        None => {
            let all: serde_json::Map<_, _> = Setting::ALL
                .iter()
                .map(|row| (row.1.into(), as_json(&settings.get(row.0))))
                .collect();
            context.console.result(&all, |_| {
                text::join(Setting::ALL.map(|row| line(row.0)), "\n")
            });
        }
    }
    Ok(0)
}

fn as_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Array(list) => list.iter().map(as_json).collect(),
        Value::Boolean(flag) => (*flag.value()).into(),
        Value::Integer(number) => (*number.value()).into(),
        other => other.as_str().into(),
    }
}

pub fn library(context: &Context, command: LibraryCommand) -> Result<Exit> {
    let (engine, here) = (&context.engine, std::env::current_dir().unwrap_or_default());
    let download = |location| {
        install::fulfil(
            context,
            &Catalog::default(),
            context.options.request(Goal::FetchLibrary(location)),
        )
    };
    let configured = || -> Result<Vec<LibraryLocation>> {
        let settings = engine.settings_file()?.read()?.0;
        Ok(settings
            .libraries
            .into_iter()
            .chain(settings.demo.then_some(LibraryLocation::Demo))
            .collect())
    };
    let done = |verb: &str, location: &LibraryLocation, words: String| {
        context
            .console
            .result(&json!({ verb: location.to_string() }), |_| words);
        Ok(0)
    };
    match command {
        LibraryCommand::Add { source } => match LibraryLocation::parse(&source, &here)? {
            location @ LibraryLocation::Url(_) => download(location),
            location => done(
                "added",
                &location,
                context.watched(|reporter| engine.add_library(&location, reporter))?,
            ),
        },
        LibraryCommand::Remove { name } => {
            let location = find(&configured()?, &name)?;
            engine.remove_library(&location)?;
            done(
                "removed",
                &location,
                format!("The library {} was removed", location.name()),
            )
        }
        LibraryCommand::Update { name } => {
            let mut chosen =
                name.map_or_else(configured, |name| Ok(vec![find(&configured()?, &name)?]))?;
            chosen.retain(|location| matches!(location, LibraryLocation::Url(_)));
            if chosen.is_empty() {
                context
                    .console
                    .err("Nothing to download: folders are read afresh every time.");
            }
            chosen
                .into_iter()
                .try_fold(0, |exit, location| Ok(download(location)?.max(exit)))
        }
        LibraryCommand::List => {
            let rows: Vec<_> = engine
                .libraries()
                .iter()
                .map(|at| (at, engine.library_folder(at).ok()))
                .collect();
            let json = rows.iter().map(|(at, folder)| json!({ "name": at.name(), "source": at.to_string(), "path": folder.as_ref().map(|it| it.to_string_lossy()) }));
            context.console.result(&json.collect::<Vec<_>>(), |_| {
                console::table(rows.iter().map(|(at, folder)| {
                    [
                        at.name(),
                        at.to_string(),
                        if folder.is_some() { "" } else { "missing" }.into(),
                    ]
                }))
            });
            Ok(0)
        }
    }
}

fn find(configured: &[LibraryLocation], typed: &str) -> Result<LibraryLocation> {
    let spelt = LibraryLocation::parse(typed, &std::env::current_dir().unwrap_or_default()).ok();
    let real = std::fs::canonicalize(typed)
        .ok()
        .map(LibraryLocation::Folder);
    let exact = configured.iter().find(|known| {
        [&spelt, &real]
            .into_iter()
            .flatten()
            .any(|typed| typed == *known)
    });
    let named: Vec<_> = configured
        .iter()
        .filter(|known| known.name() == typed)
        .collect();
    exact
        .or(named.first().copied().filter(|_| named.len() == 1))
        .cloned()
        .ok_or_else(|| {
            let sources: Vec<_> = configured.iter().map(LibraryLocation::to_string).collect();
            Error::invalid(format!("`{typed}` is not one of the configured libraries"))
                .remedy(text::suggest(typed, sources.iter().map(String::as_str)))
        })
}
