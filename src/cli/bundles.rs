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
        bundles,
        bundles::{Bundle, pack::Pack},
        computer::greyscript::MergedLine,
        error::{Error, Result},
        host::path,
        library::Recipe,
        text,
    },
};

/// Lines shown on either side of the one asked for.
const AROUND: usize = 5;

#[derive(Subcommand)]
pub enum BundleCommand {
    /// Write the text that Grey Hack's in-game importer reads
    Pack {
        /// A bundle's file, or its name in a library
        file: PathBuf,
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
    let (libraries, console) = (context.engine.library_folders(), context.console);
    match command {
        BundleCommand::Pack { file, out, compress, skip_tests, copy } => {
            let listed =
                (!file.exists()).then(|| context.catalog()).transpose()?.and_then(|catalog| {
                    match &catalog.find(&format!("bundle:{}", file.display())).ok()?.recipe {
                        Recipe::Bundle(bundle) => Some(Ok(bundle.file.clone())),
                        Recipe::Broken(error) => Some(Err(error.clone())),
                        _ => None,
                    }
                });
            let bundle = Bundle::read(&listed.unwrap_or(Ok(file))?, &libraries, !skip_tests)?;
            if path::real(&out) == path::real(&bundle.file) {
                return Err(Error::invalid(format!("{} is the bundle itself", out.display()))
                    .remedy("give `-o` another name, such as pack.txt"));
            }
            let mut pack = Pack::of(&bundle, compress)?;
            pack.write(&out)?;
            pack.warnings.iter().for_each(|warning| console.warn(warning));
            if let Some(first) = pack.parts().first().filter(|_| copy) {
                to_terminal(&clipboard::request(first));
                console.err(format!(
                    "Asked the terminal to copy {}; not every terminal does.",
                    if pack.files.len() > 1 { "the first part" } else { "it" }
                ));
            }
            console.result(&pack, |pack| console::facts(&pack.facts()));
        }
        BundleCommand::FindLine { source, line } => {
            let (lines, warnings) = bundles::merged_lines(&source, &libraries)?;
            warnings.iter().for_each(|warning| console.warn(warning));
            let beyond = |number| {
                Error::invalid(format!("there is no line {number}"))
                    .why(format!(
                        "with its imports, {} has {}",
                        source.display(),
                        text::count(lines.len(), "line")
                    ))
                    .remedy("check that it is the file that was built")
            };
            let wanted = line
                .map(|number| lines.get(number.wrapping_sub(1)).ok_or_else(|| beyond(number)))
                .transpose()?;
            let shown: Vec<_> = (1usize..)
                .zip(&lines)
                .filter(|it| line.is_none_or(|number| it.0.abs_diff(number) <= AROUND))
                .collect();
            let as_json = |(merged, it): &(usize, &MergedLine)| {
                let text = it.text.trim_end_matches('\n');
                json!({ "merged": merged, "file": it.file, "line": it.line, "text": text })
            };
            let as_row = |(number, it): &(usize, &MergedLine)| {
                let mark = if line == Some(*number) { '>' } else { ' ' };
                [format!("{mark}{number:>5}"), format!("{}:{}", it.file, it.line), it.text.clone()]
            };
            let result = json!({
                "file": wanted.map(|it| &it.file),
                "line": wanted.map(|it| it.line),
                "lines": shown.iter().map(as_json).collect::<Vec<_>>(),
            });
            console.result(&result, |_| {
                let place = wanted.map(|it| format!("{}:{}\n\n", it.file, it.line));
                place.unwrap_or_default() + &console::table(shown.iter().map(as_row))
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
