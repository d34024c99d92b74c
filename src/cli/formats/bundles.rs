//! The `bundle` commands pack a Grey Hack bundle for the game, and trace its line numbers back.

use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use clap::{Args, Subcommand};
use serde::Serialize;

use crate::{
    cli::{context::CommandContext, exit::Exit, layout},
    clipboard,
    engine::{
        error::Result,
        formats::bundles::{MergedLine, PackOptions},
    },
};

#[derive(Subcommand)]
pub enum BundleCommand {
    /// Write the text that Grey Hack's in-game importer reads
    Pack(PackArgs),
    /// Show the file and line behind a line number that the game reports; with no N, every line
    FindLine {
        source: PathBuf,
        #[arg(value_name = "N")]
        line: Option<usize>,
    },
}

#[derive(Args)]
pub struct PackArgs {
    /// A bundle's file, or its name in a library
    file: PathBuf,
    /// The file to write; a long text is also written in parts, as OUT.0, OUT.1 and so on
    #[arg(short, long, value_name = "OUT")]
    out: PathBuf,
    /// Make it shorter; importing it takes longer
    #[arg(long)]
    compress: bool,
    /// Leave out its tests
    #[arg(long)]
    skip_tests: bool,
    /// Put it on your terminal's clipboard too, even over SSH
    #[arg(long)]
    copy: bool,
}

/// `file` and `line` are the origin of the line that was asked for, if one was.
#[derive(Serialize)]
struct ListingJson<'a> {
    file: Option<&'a str>,
    line: Option<usize>,
    lines: Vec<LineJson<'a>>,
}

#[derive(Serialize)]
struct LineJson<'a> {
    /// This is the number that the game gives the line.
    merged: usize,
    file: &'a str,
    line: usize,
    text: &'a str,
}

impl<'a> LineJson<'a> {
    fn new(number: usize, line: &'a MergedLine) -> Self {
        Self {
            merged: number,
            file: &line.file,
            line: line.line,
            text: line.text.trim_end_matches('\n'),
        }
    }
}

pub fn run(context: &CommandContext, command: BundleCommand) -> Result<Exit> {
    match command {
        BundleCommand::Pack(args) => pack(context, &args)?,
        BundleCommand::FindLine { source, line } => find_line(context, &source, line)?,
    }
    Ok(Exit::SUCCESS)
}

fn pack(context: &CommandContext, args: &PackArgs) -> Result<()> {
    let engine = &context.engine;
    let console = context.console;
    let options = PackOptions {
        compress: args.compress,
        with_tests: !args.skip_tests,
    };
    let pack =
        context.with_progress(|reporter| engine.pack(&args.file, options, &args.out, reporter))?;
    for warning in &pack.warnings {
        console.warn(warning);
    }
    if args.copy
        && let Some(first_part) = pack.parts().first()
    {
        write_to_terminal(&clipboard::request(first_part));
        let copied = if pack.files.len() > 1 {
            "the first part"
        } else {
            "it"
        };
        console.err(format!(
            "Asked the terminal to copy {copied}; not every terminal does."
        ));
    }
    console.result(&pack, || layout::detail_rows(&pack.detail_rows()));
    Ok(())
}

/// Sends control codes to the terminal. They never go to standard output, which may be a file or
/// JSON.
fn write_to_terminal(codes: &str) {
    if !io::stderr().is_terminal()
        && let Ok(mut terminal) = File::options().write(true).open("/dev/tty")
    {
        let _ = terminal.write_all(codes.as_bytes());
    } else {
        let _ = io::stderr().write_all(codes.as_bytes());
    }
}

fn find_line(context: &CommandContext, source: &Path, number: Option<usize>) -> Result<()> {
    let listing =
        context.with_progress(|reporter| context.engine.find_line(source, number, reporter))?;
    let found = listing.found();
    let mut lines = Vec::new();
    for (number, line) in &listing.lines {
        lines.push(LineJson::new(*number, line));
    }
    let json = ListingJson {
        file: found.map(|found| found.file.as_str()),
        line: found.map(|found| found.line),
        lines,
    };
    let heading = match found {
        Some(found) => format!("{}\n\n", found.place()),
        None => String::new(),
    };
    context
        .console
        .result(&json, || heading + &layout::table(listing.rows()));
    Ok(())
}
