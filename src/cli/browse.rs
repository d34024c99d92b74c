//! The commands that only look: `list`, `search`, `show`, `check` and `where`.

use std::path::PathBuf;

use serde_json::json;

use super::{Context, Exit, console};
use crate::engine::{
    error::Result,
    formats::{CheckReport, mods::SearchHit},
    item::{Filter, Item},
    text,
};

pub fn list(context: &Context, query: Option<&str>, status: Option<Filter>) -> Result<Exit> {
    let catalog = context.catalog()?;
    let items = query.map_or_else(
        || catalog.items.iter().collect(),
        |query| catalog.search(query),
    );
    let rows: Vec<_> = items
        .into_iter()
        .filter(|item| status.is_none_or(|it| it.admits(item)))
        .map(Item::summary)
        .collect();
    context.console.result(&rows, |rows| {
        console::table(rows.iter().map(|row| {
            let remark =
                row.status
                    .reason()
                    .unwrap_or(if row.update { "update available" } else { "" });
            let name = if row.id.id.starts_with(&row.name) {
                ""
            } else {
                &row.name
            };
            let remark = text::join(
                [name, remark].into_iter().filter(|part| !part.is_empty()),
                ": ",
            );
            [
                row.id.kind.name().into(),
                row.id.id.clone(),
                row.status.word().into(),
                remark,
            ]
        }))
    });
    match query {
        _ if !rows.is_empty() => {}
        Some(query) if !catalog.items.is_empty() => {
            context.console.err(format!("Nothing matches `{query}`."))
        }
        None if !catalog.items.is_empty() => context.console.err("No item has that status."),
        _ => context.console.err(
            "No items. Add a library with `forge-tui library add DIR-OR-URL`, or try `--demo`.",
        ),
    }
    Ok(0)
}

pub fn modrinth(context: &Context, words: &str, most: usize) -> Result<Exit> {
    let catalog = context.catalog()?;
    let hits = context.watched(|reporter| {
        context
            .engine
            .search_modrinth(catalog, words, most, reporter)
    })?;
    let status = |hit: &SearchHit| {
        catalog
            .get(&hit.item())
            .map_or("available", |item| item.status().word())
    };
    let rows = hits.iter().map(|hit| {
        json!({ "id": hit.item().id, "kind": "mod", "name": hit.title, "status": status(hit), "description": hit.description, "downloads": hit.downloads })
    });
    context.console.result(&rows.collect::<Vec<_>>(), |_| {
        console::table(
            hits.iter()
                .map(|hit| [hit.item().id, hit.title.clone(), hit.description.clone()]),
        )
    });
    if hits.is_empty() {
        context
            .console
            .err(format!("Nothing on Modrinth matches `{words}`."));
    }
    Ok(0)
}

pub fn show(context: &Context, item: &str) -> Result<Exit> {
    let catalog = context.catalog()?;
    let details = context.watched(|reporter| {
        context
            .engine
            .details(catalog, catalog.find(item)?, reporter)
    })?;
    context.console.result(&details, |details| {
        format!(
            "{} ({})\n\n{}",
            details.summary.name,
            details.summary.status.word(),
            console::detail_rows(&details.rows)
        )
    });
    Ok(0)
}

pub fn check(context: &Context, paths: &[PathBuf]) -> Result<Exit> {
    let catalog = context.catalog()?;
    let checked = context.watched(|reporter| context.engine.check(catalog, paths, reporter))?;
    checked
        .warnings
        .iter()
        .for_each(|warning| context.console.warn(warning));
    checked
        .errors
        .iter()
        .for_each(|error| context.console.error(error));
    context.console.result(&checked, CheckReport::summary);
    Ok(if checked.errors.is_empty() { 0 } else { 2 })
}

pub fn folder(context: &Context, item: &str) -> Result<Exit> {
    let catalog = context.catalog()?;
    let item = catalog.find(item)?;
    let root = context.engine.folder(catalog, item)?;
    if item.install.is_none() {
        context
            .console
            .warn(format!("{} is not installed", item.name));
    }
    match context.console.json {
        true => console::write_json(
            &json!({ "id": item.id.id, "kind": item.id.kind, "path": root.to_string_lossy() }),
        ),
        false => console::write_out(&[root.as_os_str().as_encoded_bytes(), b"\n"].concat()),
    }
    Ok(0)
}
