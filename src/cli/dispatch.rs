//! The dispatcher opens the context that a command needs, and calls the command's function.

use std::path::Path;

use clap_complete::Shell;

use super::{
    args::{self, Command},
    commands::{
        browse, config, drives, install, jobs, launch, libraries, maintenance, plan, steam,
    },
    console,
    context::CommandContext,
    exit::Exit,
    formats::{
        bundles, components,
        instances::{self, InstanceSubcommand},
        modrinth, roms,
    },
    signals::{self, CtrlC},
};
use crate::{
    engine::{Engine, error::Result},
    options::Options,
};

pub fn run(options: &Options, command: Command) -> Result<Exit> {
    let open = || CommandContext::open(options);
    match command {
        Command::List { status } => browse::list(&open()?, status),
        Command::Search {
            text,
            modrinth: true,
            limit,
        } => modrinth::search(&open()?, &text.join(" "), limit),
        Command::Search { text, .. } => browse::search(&open()?, &text.join(" ")),
        Command::Show { item } => browse::show(&open()?, &item),
        Command::Check { paths } => browse::check(&open()?, &paths),
        Command::Where { item } => browse::print_folder(&open()?, &item),
        Command::Doctor => browse::doctor(&CommandContext::open_without_data_dir(options)?),

        Command::Plan(args) => plan::run(&open()?, &args),
        Command::Install(args) => install::run(&mut open()?, args),
        Command::Uninstall(args) => maintenance::uninstall(&open()?, &args),
        Command::Rollback { item } => maintenance::rollback(&open()?, &item),
        Command::Verify(args) => maintenance::verify(&open()?, &args),
        Command::Clean(args) => maintenance::clean(&open()?, &args),
        Command::Launch(args) => launch::run(&CommandContext::open_for_launch(options)?, &args),

        Command::Jobs => jobs::list(&open()?),
        Command::Attach { job } => jobs::attach(&open()?, job),
        Command::Cancel { job } => jobs::cancel(&open()?, job),
        Command::Worker { job } => run_worker(&job),

        Command::Library(command) => libraries::run(&open()?, command),
        Command::Steam(command) => steam::run(&open()?, command),
        Command::Drive(command) => {
            drives::run(&CommandContext::open_without_data_dir(options)?, command)
        }
        Command::Config { key, value } => config::run(options, key.as_deref(), value.as_deref()),
        Command::Completions { shell } => Ok(print_completions(shell)),

        Command::Rom(command) => roms::run(&open()?, command),
        Command::Component(command) => components::run(&mut open()?, command),
        Command::Helper { args } => components::run_script_helper(&args),
        Command::Instance(command @ InstanceSubcommand::Launch { .. }) => {
            instances::run(&CommandContext::open_for_launch(options)?, command)
        }
        Command::Instance(command) => instances::run(&open()?, command),
        Command::Bundle(command) => bundles::run(&open()?, command),
    }
}

fn print_completions(shell: Shell) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::grammar(), "forge-tui", &mut script);
    console::write_out(&script);
    Exit::SUCCESS
}

/// Runs the detached job that `job_folder` describes.
fn run_worker(job_folder: &Path) -> Result<Exit> {
    let cancel = signals::cancel_on_signals(CtrlC::Cancels);
    let outcome = Engine::run_worker(job_folder, &cancel)?;
    Ok(Exit::from(&outcome))
}
