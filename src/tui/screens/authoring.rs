//! This menu has the tools for those who write recipes. Each tool starts by picking a file. The
//! check serves every format, and the other tools are in `formats/`.

use std::{
    path::{Path, PathBuf},
    slice,
};

use super::{
    common::{BrowseFor, Menu, MenuEntry, Page, browse},
    formats::{component_authoring, greyscript},
};
use crate::{
    engine::{
        error::Result,
        progress::Reporter,
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    tui::effect::{Effect, RuntimeRequest, TaskContext},
};

pub fn menu() -> Menu {
    Menu::new("Recipe tools", "For those who write them", |_| entries())
}

fn entries() -> Vec<MenuEntry> {
    let check_entry = MenuEntry::new(
        "Check a recipe…",
        "Find the mistakes in a recipe of any kind, or in a whole library. Nothing is run.",
        browse(
            "Check a recipe",
            BrowseFor::FileOrFolder("Check this folder"),
            check,
        ),
    );
    vec![
        check_entry,
        component_authoring::build_entry(),
        component_authoring::list_libraries_entry(),
        greyscript::find_line_entry(),
    ]
}

fn check(path: PathBuf) -> Effect {
    Effect::task("Checking", move |context, reporter| {
        let page = check_page(path, context, reporter)?;
        // A recipe that has just been mended may be in a library.
        Ok(Effect::push(page).then(RuntimeRequest::Refresh))
    })
}

fn check_page(path: PathBuf, context: &TaskContext, reporter: Reporter) -> Result<Page> {
    let paths = slice::from_ref(&path);
    let report = context.engine.check(&context.catalog, paths, reporter)?;

    // The page names the folder once, at the top, and not again in each message.
    let mut rows = DetailRows::paragraph(text::path(&path));
    let prefix = folder_prefix(&path);
    for error in &report.errors {
        rows.marked("", [(Mark::Bad, without_prefix(&error.in_full(), &prefix))]);
    }
    for warning in &report.warnings {
        rows.marked("", [(Mark::Warning, without_prefix(warning, &prefix))]);
    }

    let mark = Mark::good_if(report.errors.is_empty());
    let title = format!("{}{}", mark.glyph(), report.summary());
    Ok(Page::new(title, "Check", rows)
        .with_title_role(mark.into())
        .close_button()
        .button("Check again", move |_| {
            Effect::Pop.then(check(path.clone()))
        }))
}

/// Returns the folder that is `path` or holds it, with a closing slash. It is empty for the root.
fn folder_prefix(path: &Path) -> String {
    let mut ancestors = path.ancestors();
    match ancestors.find(|folder| folder.is_dir() && folder.parent().is_some()) {
        Some(folder) => format!("{}/", folder.display()),
        None => String::new(),
    }
}

fn without_prefix(message: &str, prefix: &str) -> String {
    message.strip_prefix(prefix).unwrap_or(message).to_owned()
}
