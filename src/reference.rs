//! Generates `docs/reference.md` from the command line's grammar and the key tables.
//!
//! After changing either, run `FORGE_UPDATE_DOCS=1 cargo test --lib reference`.

use std::{fs, path::Path};

use clap::{Arg, Command};

use crate::{cli, engine::text, tui::keys};

const HEAD: &str = "\
# Reference

Every command, option and key. [Commands](commands.md) explains items, exit codes, JSON and settings.
This page is generated: after a change, run `FORGE_UPDATE_DOCS=1 cargo test --lib reference`.
";

fn table(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    let rule = text::join(header.split('|').map(|_| "---"), " | ");
    [header.into(), rule]
        .into_iter()
        .chain(rows)
        .map(|row| format!("| {row} |\n"))
        .collect()
}

fn describe(arg: &Arg) -> String {
    let short = arg
        .get_short()
        .map(|letter| format!("-{letter}, "))
        .unwrap_or_default();
    let mut words = arg.get_help().map(ToString::to_string).unwrap_or_default();
    let values = arg.get_possible_values();
    if !values.is_empty() {
        words += &format!(
            " ({})",
            text::join(values.iter().map(|it| it.get_name()), ", ")
        );
    }
    arg.get_default_values()
        .iter()
        .filter(|_| arg.get_action().takes_values())
        .for_each(|value| {
            words += &format!(" (default {})", value.display());
        });
    format!("`{short}{}` | {}", plain(&arg.to_string()), words.trim())
}

/// clap's `<VALUE>` as the docs write it.
fn plain(usage: &str) -> String {
    usage.replace(['<', '>'], "")
}

fn is_own(arg: &Arg) -> bool {
    arg.get_help_heading().is_none() && arg.get_id() != "help" && !arg.is_hide_set()
}

fn command_rows(command: &Command, path: &str) -> Vec<String> {
    let below = command
        .get_subcommands()
        .filter(|it| !it.is_hide_set() && it.get_name() != "help");
    let rows = below.flat_map(|command| {
        let path = format!("{path}{} ", command.get_name());
        if command.has_subcommands() {
            return command_rows(command, &path);
        }
        let positionals = command
            .get_positionals()
            .map(|arg| match arg.is_last_set() {
                true => "[-- ARG...]".into(),
                false => plain(&arg.to_string()),
            });
        let usage = format!("{path}{}", text::join(positionals, " "));
        let mut about = command
            .get_about()
            .map(ToString::to_string)
            .unwrap_or_default();
        about.extend(
            command
                .get_visible_aliases()
                .map(|alias| format!(" (also `{alias}`)")),
        );
        let options = command
            .get_arguments()
            .filter(|arg| is_own(arg) && !arg.is_positional());
        let first = format!("`{}` | | {about}", usage.trim_end());
        [first]
            .into_iter()
            .chain(options.map(|arg| format!("| {}", describe(arg))))
            .collect()
    });
    rows.collect()
}

fn key_rows() -> Vec<String> {
    let screens = keys::BY_SCREEN
        .chunk_by(|a, b| a.0 == b.0)
        .flat_map(|tables| {
            let bindings: Vec<_> = tables.iter().flat_map(|table| table.1).collect();
            (0..)
                .zip(keys::by_action(&bindings))
                .map(|(index, (binding, keys))| {
                    let keys = text::join(keys.iter().map(|key| format!("`{key}`")), " ");
                    format!(
                        "{} | {keys} | {}",
                        if index == 0 { tables[0].0 } else { "" },
                        binding.help
                    )
                })
        });
    screens.collect()
}

fn reference() -> String {
    let mut grammar = cli::grammar();
    grammar.build();
    let everywhere = grammar
        .get_arguments()
        .filter(|arg| arg.get_help_heading().is_some());
    format!(
        "{HEAD}\n## Commands\n\n{}\n## Options for every command\n\n{}\n## Keys\n\n{}",
        table(
            "command | option | what it does",
            command_rows(&grammar, "")
        ),
        table("option | what it does", everywhere.map(describe)),
        table("where | key | what it does", key_rows()),
    )
}

#[test]
fn the_reference_is_up_to_date() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/reference.md");
    if std::env::var_os("FORGE_UPDATE_DOCS").is_some() {
        fs::write(&path, reference()).unwrap();
    }

    let is_fresh = fs::read_to_string(&path).unwrap() == reference();

    assert!(
        is_fresh,
        "run `FORGE_UPDATE_DOCS=1 cargo test --lib reference`"
    );
}
