//! The command that starts an installed game, made from its receipt.

use std::process::Command;

use super::{arguments::ArgumentResolver, roms::RomStore};
use crate::engine::{
    archive,
    context::Context,
    error::{Error, Result},
    fs::tree::Tree,
    launch::{Launch, LaunchOptions},
    store::{
        receipt::{LaunchEntry, Receipt},
        target::Target,
    },
    text,
};

pub fn prepare(
    context: Context,
    target: Target,
    receipt: &Receipt,
    options: LaunchOptions,
) -> Result<Launch> {
    let entry = choose_entry(receipt, options.entry)?;
    Launch::new(&receipt.name, target, |target| {
        check_program(target, receipt, entry)?;
        let mut command = command(context, target, entry)?;
        command.args(options.args);
        Ok(command)
    })
}

fn choose_entry<'a>(receipt: &'a Receipt, title: Option<&str>) -> Result<&'a LaunchEntry> {
    let entries = &receipt.entries;
    let Some(title) = title else {
        return entries
            .first()
            .ok_or_else(|| Launch::no_program(&receipt.name));
    };
    let found = entries
        .iter()
        .find(|entry| entry.title == title)
        .or_else(|| {
            entries
                .iter()
                .find(|entry| entry.title.eq_ignore_ascii_case(title))
        });
    found.ok_or_else(|| {
        let titles = entries.iter().map(|entry| entry.title.as_str());
        Error::invalid(format!("{} has no launch entry `{title}`", receipt.name))
            .remedy(text::suggest(title, titles))
    })
}

fn check_program(target: &Target, receipt: &Receipt, entry: &LaunchEntry) -> Result<()> {
    let id = text::quote(&receipt.item.id);
    let program = Tree::open(&target.root())
        .and_then(|root| root.open_file(&entry.path))
        .map_err(|error| error.remedy(format!("run `forge-tui verify {id} --repair`")))?;
    if archive::first_bytes(&program).starts_with(b"MZ") {
        return Err(Error::failed(format!("cannot start {}", entry.path))
            .why("it is a Windows program, and forge-tui does not run Proton")
            .remedy(
                "add it to Steam as a non-Steam game, and force Proton under Properties, \
                 Compatibility",
            ));
    }
    Ok(())
}

fn command(context: Context, target: &Target, entry: &LaunchEntry) -> Result<Command> {
    let root = target.root();
    let folder = entry.path.parent().under(&root);
    let mut command = Command::new(entry.path.under(&root));
    command.env("PWD", &folder).current_dir(folder);
    let roms = RomStore::open(context.setup)?;
    let mut resolver = ArgumentResolver::new(&roms, target, context.reporter);
    for argument in &entry.args {
        command.arg(resolver.resolve(argument)?);
    }
    Ok(command)
}
