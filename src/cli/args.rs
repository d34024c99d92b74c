//! This is the grammar of the command line. A command with several options or with subcommands
//! declares them in its own file.

use std::{env, ffi::OsString, path::PathBuf};

use clap::{
    Arg, ArgAction, ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand, ValueHint,
};

use super::{
    commands::{
        PlanArgs,
        drives::DriveCommand,
        install::InstallArgs,
        launch::LaunchArgs,
        libraries::LibraryCommand,
        maintenance::{CleanArgs, UninstallArgs, VerifyArgs},
        steam::SteamCommand,
    },
    formats::{
        bundles::BundleCommand, components::ComponentSubcommand, instances::InstanceSubcommand,
        roms::RomCommand,
    },
    value_parsers::one_of,
};
use crate::{
    engine::{
        Mirror, config::library_location::LibraryLocation, item::Filter,
        jobs::worker::WORKER_COMMAND,
    },
    options::Options,
};

const EXIT_CODES_HELP: &str = "Exit codes: 0 done, 1 failed, 2 wrong usage or invalid recipe, \
                               3 a question needs an answer, 130 cancelled";

/// An invocation is what the command line asks for.
pub struct Invocation {
    pub options: Options,
    /// Without a command, the full-screen interface opens.
    pub command: Option<Command>,
}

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
#[command(after_help = EXIT_CODES_HELP)]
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
    Plan(PlanArgs),
    /// Install, update or reconfigure items
    #[command(visible_alias = "update")]
    Install(InstallArgs),
    /// Remove an item, keeping what you or the game made or changed
    #[command(visible_alias = "remove")]
    Uninstall(UninstallArgs),
    /// Go back to the install before the last one, keeping the newest saves
    Rollback { item: String },
    /// Compare an install with its receipt
    Verify(VerifyArgs),
    /// Delete failed build folders and the installs kept for rollback
    Clean(CleanArgs),
    /// Print an item's folder
    Where { item: String },
    /// Run an item; its exit code is passed on
    #[command(visible_alias = "play")]
    Launch(LaunchArgs),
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
    // A detached job runs as this command.
    #[command(name = WORKER_COMMAND, hide = true)]
    Worker { job: PathBuf },
    // A component's script calls this command, which `parse` recognises without clap.
    #[command(skip)]
    Helper { args: Vec<OsString> },
}

/// Parses the process's arguments. It exits by itself for `--help` and for wrong usage.
pub fn parse() -> Invocation {
    // A script's arguments must arrive untouched, whatever options they look like.
    let mut args = env::args_os().skip(1);
    if args.next().is_some_and(|first| first == "helper") {
        return Invocation {
            options: Options::default(),
            command: Some(Command::Helper {
                args: args.collect(),
            }),
        };
    }
    let matches = grammar().get_matches();
    let Cli {
        command,
        mut options,
    } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    options.libraries = values_at_every_level(&matches, "library");
    options.mirrors = values_at_every_level(&matches, "mirror");
    Invocation { options, command }
}

pub fn grammar() -> clap::Command {
    with_repeatable_options(Cli::command())
}

/// Adds `--library` and `--mirror` to `command` and to each of its subcommands.
///
/// Their values must add up, before and after the command. They cannot be global options, because
/// clap keeps only the innermost values of those.
fn with_repeatable_options(command: clap::Command) -> clap::Command {
    let library = repeatable_option("library")
        .value_name("DIR")
        .help("A folder of recipes, used instead of the configured libraries (repeatable)")
        .value_hint(ValueHint::DirPath)
        .value_parser(parse_library);
    let mirror = repeatable_option("mirror")
        .value_name("FROM=TO")
        .help("Fetch URLs that start with FROM from TO instead (repeatable)")
        .value_parser(parse_mirror);
    command
        .arg(library)
        .arg(mirror)
        .mut_subcommands(with_repeatable_options)
}

fn repeatable_option(name: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .action(ArgAction::Append)
        .help_heading("Options for every command")
}

fn parse_library(text: &str) -> Result<LibraryLocation, String> {
    let current_dir = env::current_dir().unwrap_or_default();
    LibraryLocation::parse(text, &current_dir).map_err(|error| error.in_full())
}

fn parse_mirror(text: &str) -> Result<Mirror, String> {
    text.parse::<Mirror>().map_err(|error| error.in_full())
}

/// Returns the values of the option `name` in the order typed, before and after each subcommand.
fn values_at_every_level<T>(matches: &ArgMatches, name: &str) -> Vec<T>
where
    T: Clone + Send + Sync + 'static,
{
    let mut values = Vec::new();
    if let Some(own) = matches.get_many::<T>(name) {
        values.extend(own.cloned());
    }
    if let Some((_, inner)) = matches.subcommand() {
        values.extend(values_at_every_level(inner, name));
    }
    values
}
