//! The grammar of the command line.

use std::{ffi::OsString, path::PathBuf};

use clap::{
    Arg, ArgAction, ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand,
    builder::{PossibleValuesParser, TypedValueParser},
};

use super::{
    bundles::BundleCommand,
    components::ComponentSubcommand,
    configure::LibraryCommand,
    install::InstallArgs,
    instances::InstanceSubcommand,
    machine::{DriveCommand, SteamCommand},
    roms::RomCommand,
};
use crate::{
    engine::{
        Mirror, config::library_location::LibraryLocation, error::Error, item::Filter,
        jobs::worker::WORKER_COMMAND,
    },
    options::Options,
};

/// Install game ports, emulator components, Minecraft mods and Grey Hack bundles from the recipes their communities publish.
///
/// With no command, opens the full-screen interface. New here? Try `forge-tui --demo`.
#[derive(Parser)]
#[command(
    name = "forge-tui",
    version,
    max_term_width = 100,
    args_override_self = true
)]
#[command(
    after_help = "Exit codes: 0 done, 1 failed, 2 wrong usage or invalid recipe, 3 a question needs an answer, 130 cancelled"
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// List every item with its status
    List {
        /// Only those that are so
        #[arg(long, value_parser = one_of(Filter::ALL, Filter::name))]
        status: Option<Filter>,
    },
    /// Show an item's questions, requirements, versions and launch entries
    Show { item: String },
    /// Search the libraries
    Search {
        #[arg(required = true)]
        text: Vec<String>,
        /// Search Modrinth instead; its mods install as modrinth:SLUG
        #[arg(long)]
        modrinth: bool,
        /// The most results to take from Modrinth
        #[arg(long, value_name = "N", default_value_t = 300, requires = "modrinth")]
        limit: usize,
    },
    /// Validate recipe files or folders without running anything
    Check {
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
    },
    /// Print what `install` would do, and change nothing
    Plan(InstallArgs),
    /// Install, update or reconfigure items
    #[command(visible_alias = "update")]
    Install {
        #[command(flatten)]
        what: InstallArgs,
        /// Run as a job that outlives this terminal, and print its number
        #[arg(long)]
        detach: bool,
        /// Answer a dialog of a component's script (repeatable, used in order)
        #[arg(long, value_name = "VALUE", conflicts_with = "detach")]
        answer: Vec<String>,
    },
    /// Remove an item, keeping what you or the game made or changed
    #[command(visible_alias = "remove")]
    Uninstall {
        item: String,
        /// Delete saves and everything else too
        #[arg(long)]
        purge: bool,
        /// Skip the recipe's own uninstall steps, or leave the mods that need this one
        #[arg(long)]
        force: bool,
    },
    /// Go back to the install before the last one, keeping the newest saves
    Rollback { item: String },
    /// Compare an install with its receipt
    Verify {
        item: String,
        /// Rebuild it if it is damaged; an altered file is kept as NAME.old
        #[arg(long)]
        repair: bool,
        /// Repair although a tool is missing
        #[arg(long, requires = "repair")]
        force: bool,
    },
    /// Delete failed build folders and the installs kept for rollback
    Clean {
        item: Option<String>,
        /// Delete the download cache instead
        #[arg(long)]
        cache: bool,
    },
    /// Print an item's folder
    Where { item: String },
    /// Run an item; its exit code is passed on
    #[command(visible_alias = "play")]
    Launch {
        item: String,
        /// Which launch entry; the first by default
        #[arg(long, value_name = "TITLE")]
        entry: Option<String>,
        /// Run it in this terminal, even if the machine is in Game Mode
        #[arg(long)]
        here: bool,
        /// Passed to the program
        #[arg(last = true, value_name = "ARG")]
        args: Vec<OsString>,
    },
    /// Import and list ROMs
    #[command(subcommand)]
    Rom(RomCommand),
    /// Build and configure RetroDECK components
    #[command(subcommand)]
    Component(ComponentSubcommand),
    /// Create and run Minecraft instances
    #[command(subcommand)]
    Instance(InstanceSubcommand),
    /// Pack Grey Hack bundles for the game
    #[command(subcommand)]
    Bundle(BundleCommand),
    /// Manage the configured libraries
    #[command(subcommand)]
    Library(LibraryCommand),
    /// Add and remove shortcuts in Steam's library
    #[command(subcommand)]
    Steam(SteamCommand),
    /// List the drives, and move the data folder to one
    #[command(subcommand)]
    Drive(DriveCommand),
    /// Show what this machine has and lacks, with the fix for each
    Doctor,
    /// List running and finished jobs
    Jobs,
    /// Follow a job, or print a finished one's log; the newest by default
    Attach { job: Option<u64> },
    /// Stop a job and undo what it began
    Cancel { job: u64 },
    /// Show or change settings
    Config {
        key: Option<String>,
        value: Option<String>,
    },
    /// Print shell completions
    Completions { shell: clap_complete::Shell },
    #[command(name = WORKER_COMMAND, hide = true)]
    Worker { job: PathBuf },
    #[command(skip)]
    Helper { args: Vec<OsString> },
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text
        .split_once('=')
        .filter(|pair| !pair.0.is_empty())
        .ok_or("write KEY=VALUE")?;
    Ok((key.into(), value.into()))
}

/// Parses an enum by its names, which help and completions then list.
pub fn one_of<T, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.map(name)).try_map(move |typed| {
        all.into_iter()
            .find(|it| name(*it) == typed)
            .ok_or("unknown")
    })
}

pub fn grammar() -> clap::Command {
    with_repeatable_options(Cli::command())
}

/// clap keeps only the innermost values of a global option. These two must add up, before and
/// after the command, so every level gets its own.
fn with_repeatable_options(command: clap::Command) -> clap::Command {
    let repeatable = |name: &'static str, value: &'static str, help: &'static str| {
        Arg::new(name)
            .long(name)
            .value_name(value)
            .help(help)
            .action(ArgAction::Append)
            .help_heading("Options for every command")
    };
    let library =
        |text: &str| LibraryLocation::parse(text, &std::env::current_dir().unwrap_or_default());
    let explained = |error: Error| error.in_full();
    command
        .arg(
            repeatable(
                "library",
                "DIR",
                "A folder of recipes, used instead of the configured libraries (repeatable)",
            )
            .value_hint(clap::ValueHint::DirPath)
            .value_parser(move |text: &str| library(text).map_err(explained)),
        )
        .arg(
            repeatable(
                "mirror",
                "FROM=TO",
                "Fetch URLs that start with FROM from TO instead (repeatable)",
            )
            .value_parser(move |text: &str| text.parse::<Mirror>().map_err(explained)),
        )
        .mut_subcommands(with_repeatable_options)
}

fn gather<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    let levels = std::iter::successors(Some(matches), |level| {
        level.subcommand().map(|inner| inner.1)
    });
    levels
        .filter_map(|level| level.get_many::<T>(name))
        .flatten()
        .cloned()
        .collect()
}

/// Exits by itself for `--help` and for wrong usage.
pub fn parse() -> (Options, Option<Command>) {
    // A script's arguments must arrive untouched, whatever options they look like.
    let mut args = std::env::args_os().skip(1);
    if args.next().is_some_and(|first| first == "helper") {
        return (
            Options::default(),
            Some(Command::Helper {
                args: args.collect(),
            }),
        );
    }
    let matches = grammar().get_matches();
    let Cli { command, options } =
        Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    (
        Options {
            libraries: gather(&matches, "library"),
            mirrors: gather(&matches, "mirror"),
            ..options
        },
        command,
    )
}
