//! The `bundle` commands.

use std::{
    io::{self, IsTerminal, Write},
    path::PathBuf,
};

use clap::Subcommand;
use serde_json::json;

use super::{Context, Exit, console};
use crate::{
    clipboard,
    engine::{
        error::Result,
        formats::bundles::{MergedLine, PackOptions},
    },
};

#[derive(Subcommand)]
pub enum BundleCommand {
    /// Write the text that Grey Hack's in-game importer reads
    Pack {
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
    },
    /// Show the file and line behind a line number that the game reports; with no N, every line
    FindLine {
        source: PathBuf,
        #[arg(value_name = "N")]
        line: Option<usize>,
    },
}

pub fn run(context: &Context, command: BundleCommand) -> Result<Exit> {
    let (engine, console) = (&context.engine, context.console);
    match command {
        BundleCommand::Pack {
            file,
            out,
            compress,
            skip_tests,
            copy,
        } => {
            let how = PackOptions {
                compress,
                with_tests: !skip_tests,
            };
            let pack = context.watched(|reporter| engine.pack(&file, how, &out, reporter))?;
            pack.warnings
                .iter()
                .for_each(|warning| console.warn(warning));
            if let Some(first) = pack.parts().first().filter(|_| copy) {
                to_terminal(&clipboard::request(first));
                console.err(format!(
                    "Asked the terminal to copy {}; not every terminal does.",
                    if pack.files.len() > 1 {
                        "the first part"
                    } else {
                        "it"
                    }
                ));
            }
            console.result(&pack, |pack| console::detail_rows(&pack.detail_rows()));
        }
        BundleCommand::FindLine { source, line } => {
            let listing = context.watched(|reporter| engine.find_line(&source, line, reporter))?;
            let as_json = |(merged, it): &(usize, MergedLine)| {
                let text = it.text.trim_end_matches('\n');
                json!({ "merged": merged, "file": it.file, "line": it.line, "text": text })
            };
            let result = json!({
                "file": listing.found().map(|it| &it.file),
                "line": listing.found().map(|it| it.line),
                "lines": listing.lines.iter().map(as_json).collect::<Vec<_>>(),
            });
            console.result(&result, |_| {
                let place = listing.found().map(|it| it.place() + "\n\n");
                place.unwrap_or_default() + &console::table(listing.rows())
            });
        }
    }
    Ok(0)
}

/// Never into standard output, which may be a file or JSON.
fn to_terminal(codes: &str) {
    let tty = (!io::stderr().is_terminal())
        .then(|| std::fs::File::options().write(true).open("/dev/tty").ok())
        .flatten();
    let _ = tty.map_or_else(
        || io::stderr().write_all(codes.as_bytes()),
        |mut tty| tty.write_all(codes.as_bytes()),
    );
}
