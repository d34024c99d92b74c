//! These commands only look: `list`, `search`, `show`, `check`, `where` and `doctor`.

use std::{borrow::Cow, path::PathBuf};

use serde::Serialize;

use crate::{
    cli::{console, context::CommandContext, exit::Exit, layout},
    engine::{
        Finding,
        catalog::Catalog,
        error::Result,
        id::Kind,
        item::{Filter, Item},
    },
};

const NO_ITEMS: &str =
    "No items. Add a library with `forge-tui library add DIR-OR-URL`, or try `--demo`.";

#[derive(Serialize)]
struct FolderJson<'a> {
    id: &'a str,
    kind: Kind,
    path: Cow<'a, str>,
}

pub fn list(context: &CommandContext, status: Option<Filter>) -> Result<Exit> {
    let catalog = context.scan()?;
    let items: Vec<_> = catalog
        .items
        .iter()
        .filter(|item| status.is_none_or(|filter| filter.admits(item)))
        .collect();
    print_items(context, catalog, &items, "No item has that status.");
    Ok(Exit::SUCCESS)
}

pub fn search(context: &CommandContext, query: &str) -> Result<Exit> {
    let catalog = context.scan()?;
    let no_match = format!("Nothing matches `{query}`.");
    print_items(context, catalog, &catalog.search(query), &no_match);
    Ok(Exit::SUCCESS)
}

/// Prints `items`. If there are none, it says `no_match`, unless the whole catalogue is empty.
fn print_items(context: &CommandContext, catalog: &Catalog, items: &[&Item], no_match: &str) {
    let console = context.console;
    if console.json {
        let summaries: Vec<_> = items.iter().map(|item| item.summary()).collect();
        console::write_json(&summaries);
    } else if !items.is_empty() {
        console.out(layout::table(items.iter().map(|item| item_row(item))));
    }
    if catalog.items.is_empty() {
        console.err(NO_ITEMS);
    } else if items.is_empty() {
        console.err(no_match);
    }
}

/// Returns an item's kind, id, status and remarks. Its name is a remark unless the id shows it.
fn item_row(item: &Item) -> [String; 4] {
    let status = item.status();
    let mut remarks = Vec::new();
    if !item.id.id.starts_with(&item.name) {
        remarks.push(item.name.as_str());
    }
    if let Some(reason) = status.reason() {
        remarks.push(reason);
    } else if item.has_update {
        remarks.push("update available");
    }
    remarks.retain(|remark| !remark.is_empty());
    [
        item.id.kind.name().into(),
        item.id.id.clone(),
        status.word().into(),
        remarks.join(": "),
    ]
}

pub fn show(context: &CommandContext, name: &str) -> Result<Exit> {
    let catalog = context.scan()?;
    let item = catalog.find(name)?;
    let details =
        context.with_progress(|reporter| context.engine.details(catalog, item, reporter))?;
    context.console.result(&details, || {
        let summary = &details.summary;
        let rows = layout::detail_rows(&details.rows);
        format!("{} ({})\n\n{rows}", summary.name, summary.status.word())
    });
    Ok(Exit::SUCCESS)
}

pub fn check(context: &CommandContext, paths: &[PathBuf]) -> Result<Exit> {
    let catalog = context.scan()?;
    let report =
        context.with_progress(|reporter| context.engine.check(catalog, paths, reporter))?;
    for warning in &report.warnings {
        context.console.warn(warning);
    }
    for error in &report.errors {
        context.console.error(error);
    }
    context.console.result(&report, || report.summary());
    if report.errors.is_empty() {
        Ok(Exit::SUCCESS)
    } else {
        Ok(Exit::INVALID)
    }
}

pub fn print_folder(context: &CommandContext, name: &str) -> Result<Exit> {
    let catalog = context.scan()?;
    let item = catalog.find(name)?;
    let folder = context.engine.folder(catalog, item)?;
    if item.install.is_none() {
        context
            .console
            .warn(format!("{} is not installed", item.name));
    }
    if context.console.json {
        console::write_json(&FolderJson {
            id: &item.id.id,
            kind: item.id.kind,
            path: folder.to_string_lossy(),
        });
    } else {
        // The path comes out byte for byte, so that a script can use it.
        let mut line = folder.into_os_string().into_encoded_bytes();
        line.push(b'\n');
        console::write_out(&line);
    }
    Ok(Exit::SUCCESS)
}

pub fn doctor(context: &CommandContext) -> Result<Exit> {
    let findings = context.engine.examine_machine();
    context.console.result(&findings, || {
        layout::detail_rows(&Finding::detail_rows(&findings))
    });
    Ok(Exit::SUCCESS)
}
