//! The commands that only look: `list`, `search`, `show`, `check` and `where`.

use std::path::PathBuf;

use super::{Context, Exit, console};
use crate::engine::{error::Result, library::Item, text};

pub fn list(context: &Context, query: Option<&str>) -> Result<Exit> {
    let catalog = context.catalog()?;
    let items = query.map_or_else(|| catalog.items.iter().collect(), |query| catalog.search(query));
    let rows: Vec<_> = items.into_iter().map(Item::summary).collect();
    context.console.result(&rows, |rows| {
        console::table(rows.iter().map(|row| {
            let remark =
                row.status.reason().unwrap_or(if row.update { "update available" } else { "" });
            let name = if row.id.id.starts_with(&row.name) { "" } else { &row.name };
            let remark =
                text::join([name, remark].into_iter().filter(|part| !part.is_empty()), ": ");
            [row.id.kind.name().into(), row.id.id.clone(), row.status.word().into(), remark]
        }))
    });
    match query {
        _ if !rows.is_empty() => {}
        Some(query) if !catalog.items.is_empty() => {
            context.console.err(format!("Nothing matches `{query}`."))
        }
        _ => context.console.err(
            "No items. Add a library with `forge-tui library add DIR-OR-URL`, or try `--demo`.",
        ),
    }
    Ok(0)
}

pub fn show(context: &Context, item: &str) -> Result<Exit> {
    let catalog = context.catalog()?;
    let details =
        context.watched(|watch| context.engine.details(&catalog, catalog.find(item)?, watch))?;
    context.console.result(&details, |details| {
        format!(
            "{} ({})\n\n{}",
            details.summary.name,
            details.summary.status.word(),
            console::facts(&details.facts())
        )
    });
    Ok(0)
}

pub fn check(context: &Context, paths: &[PathBuf]) -> Result<Exit> {
    let catalog = context.catalog()?;
    let checked = context.watched(|watch| catalog.check(paths, watch))?;
    checked.warnings.iter().for_each(|warning| context.console.warn(warning));
    checked.errors.iter().for_each(|error| context.console.error(error));
    context.console.result(&checked, |checked| {
        let counts = [
            (checked.recipes, "recipe"),
            (checked.errors.len(), "error"),
            (checked.warnings.len(), "warning"),
        ];
        let [recipes, errors, warnings] = counts.map(|(count, noun)| text::count(count, noun));
        format!("{recipes} checked: {errors}, {warnings}")
    });
    Ok(if checked.errors.is_empty() { 0 } else { 2 })
}

pub fn folder(context: &Context, item: &str) -> Result<Exit> {
    let catalog = context.catalog()?;
    let item = catalog.find(item)?;
    let root = context.engine.target(item).root();
    if item.install.is_none() {
        context.console.warn(format!("{} is not installed", item.name));
    }
    match context.console.json {
        true => console::write_json(
            &serde_json::json!({ "id": item.id.id, "kind": item.id.kind, "path": root.to_string_lossy() }),
        ),
        false => console::write_out(&[root.as_os_str().as_encoded_bytes(), b"\n"].concat()),
    }
    Ok(0)
}
