//! This file generates `docs/reference.md` from the command line's grammar and the key tables.
//!
//! After changing either, run `FORGE_UPDATE_DOCS=1 cargo test --lib reference`.

use std::{env, fs, path::Path};

use clap::{Arg, Command};

use crate::{cli, engine::text, tui::keys};

const INTRODUCTION: &str = "\
    # Reference\n\
    \n\
    Every command, option and key. \
    [Commands](commands.md) explains items, exit codes, JSON and settings.\n\
    This page is generated: \
    after a change, run `FORGE_UPDATE_DOCS=1 cargo test --lib reference`.\n";

fn reference() -> String {
    let mut grammar = cli::grammar();
    grammar.build();
    let commands = table(
        &["command", "option", "what it does"],
        &command_rows(&grammar, ""),
    );
    let options = table(&["option", "what it does"], &global_option_rows(&grammar));
    let keys = table(&["where", "key", "what it does"], &key_rows());
    format!(
        "{INTRODUCTION}\n\
         ## Commands\n\n{commands}\n\
         ## Options for every command\n\n{options}\n\
         ## Keys\n\n{keys}"
    )
}

/// Returns a Markdown table. Each of `rows` has its cells already separated by bars.
fn table(headings: &[&str], rows: &[String]) -> String {
    let rule = vec!["---"; headings.len()];
    let mut table = format!("| {} |\n| {} |\n", headings.join(" | "), rule.join(" | "));
    for row in rows {
        table += &format!("| {row} |\n");
    }
    table
}

/// Returns the rows of every command under `parent`, which the user reaches by typing `prefix`.
fn command_rows(parent: &Command, prefix: &str) -> Vec<String> {
    let mut rows = Vec::new();
    for command in parent.get_subcommands() {
        if command.is_hide_set() || command.get_name() == "help" {
            continue;
        }
        let prefix = format!("{prefix}{} ", command.get_name());
        if command.has_subcommands() {
            rows.extend(command_rows(command, &prefix));
            continue;
        }
        rows.push(usage_row(command, &prefix));
        for arg in command.get_arguments() {
            if is_own_option(arg) {
                rows.push(format!("| {}", option_cells(arg)));
            }
        }
    }
    rows
}

fn usage_row(command: &Command, prefix: &str) -> String {
    let positionals = text::join(command.get_positionals().map(arg_usage), " ");
    let usage = format!("{prefix}{positionals}");
    let mut about = command
        .get_about()
        .map(ToString::to_string)
        .unwrap_or_default();
    for alias in command.get_visible_aliases() {
        about += &format!(" (also `{alias}`)");
    }
    format!("`{}` | | {about}", usage.trim_end())
}

/// Only the options that every command takes have a heading in `--help`.
fn is_global_option(arg: &Arg) -> bool {
    arg.get_help_heading().is_some()
}

fn is_own_option(arg: &Arg) -> bool {
    !arg.is_positional() && !is_global_option(arg) && !arg.is_hide_set() && arg.get_id() != "help"
}

fn global_option_rows(grammar: &Command) -> Vec<String> {
    grammar
        .get_arguments()
        .filter(|arg| is_global_option(arg))
        .map(option_cells)
        .collect()
}

/// Returns two cells: how an option is written, and what it does.
fn option_cells(arg: &Arg) -> String {
    let short = match arg.get_short() {
        Some(letter) => format!("-{letter}, "),
        None => String::new(),
    };
    let mut help = arg.get_help().map(ToString::to_string).unwrap_or_default();
    let values = arg.get_possible_values();
    if !values.is_empty() {
        let names = values.iter().map(|value| value.get_name());
        help += &format!(" ({})", text::join(names, ", "));
    }
    if arg.get_action().takes_values() {
        for value in arg.get_default_values() {
            help += &format!(" (default {})", value.display());
        }
    }
    format!("`{short}{}` | {}", arg_usage(arg), help.trim())
}

/// Returns an argument as the docs write it, with `VALUE` for clap's `<VALUE>`.
fn arg_usage(arg: &Arg) -> String {
    if arg.is_last_set() {
        return "[-- ARG...]".into();
    }
    arg.to_string().replace(['<', '>'], "")
}

fn key_rows() -> Vec<String> {
    let mut rows = Vec::new();
    for section in keys::reference_sections() {
        let groups = keys::group_by_action(&section.bindings);
        for (index, group) in groups.iter().enumerate() {
            let screen = if index == 0 { section.screen } else { "" };
            let keys = text::join(group.keys.iter().map(|key| format!("`{key}`")), " ");
            rows.push(format!("{screen} | {keys} | {}", group.binding.help));
        }
    }
    rows
}

#[test]
fn the_reference_is_up_to_date() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/reference.md");
    if env::var_os("FORGE_UPDATE_DOCS").is_some() {
        fs::write(&path, reference()).unwrap();
    }

    let is_up_to_date = fs::read_to_string(&path).unwrap() == reference();

    assert!(
        is_up_to_date,
        "run `FORGE_UPDATE_DOCS=1 cargo test --lib reference`"
    );
}
