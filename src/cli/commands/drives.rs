//! The `drive` commands list the drives, and move the data folder to one of them.

use std::path::{self, Path, PathBuf};

use clap::Subcommand;
use serde::Serialize;

use crate::{
    cli::{context::CommandContext, exit::Exit},
    engine::{
        Engine,
        error::{IoContext, Result},
        text,
    },
};

#[derive(Subcommand)]
pub enum DriveCommand {
    /// List the cards and sticks that are mounted, with their free space
    List,
    /// Move the data folder, with everything installed, to DIR
    Move { dir: PathBuf },
}

#[derive(Serialize)]
struct MovedJson<'a> {
    data_dir: &'a Path,
    moved_bytes: u64,
}

pub fn run(context: &CommandContext, command: DriveCommand) -> Result<Exit> {
    match command {
        DriveCommand::List => list(context),
        DriveCommand::Move { dir } => move_data_dir(context, &dir)?,
    }
    Ok(Exit::SUCCESS)
}

fn list(context: &CommandContext) {
    let drives = Engine::drives();
    context
        .console
        .result(&drives, || text::join(&drives, "\n"));
    let data_dir = context.engine.data_dir().display();
    context
        .console
        .err(format!("The data folder is {data_dir}"));
}

fn move_data_dir(context: &CommandContext, to: &Path) -> Result<()> {
    let to = path::absolute(to).cannot("use", to)?;
    let moved_bytes =
        context.with_progress(|reporter| context.engine.move_data_dir(&to, reporter))?;
    let moved = MovedJson {
        data_dir: &to,
        moved_bytes,
    };
    context.console.result(&moved, || {
        format!("Moved {} to {}", text::bytes(moved_bytes), to.display())
    });
    Ok(())
}
