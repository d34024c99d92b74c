//! All that is known of one item, for `show` and the detail pane.

use std::path::PathBuf;

use serde::Serialize;

use super::{
    definition::{Item, RecipeState, Summary},
    install::Install,
};
use crate::engine::text::{
    self,
    detail_rows::{DetailRows, Mark},
};

/// What a format has to say about a recipe. Its fields become keys of `show --json`.
pub trait RecipeDetails: Serialize {
    fn description(&self) -> String;
    fn add_detail_rows(&self, rows: &mut DetailRows);
}

#[derive(Debug, Clone, Serialize)]
pub struct Details {
    #[serde(flatten)]
    pub summary: Summary,
    library: Option<String>,
    folder: Option<PathBuf>,
    installed: Option<Install>,
    /// This is the format's [`RecipeDetails`], which is only ever printed.
    #[serde(flatten)]
    recipe: Option<serde_json::Value>,
    #[serde(skip)]
    pub rows: DetailRows,
}

impl Details {
    pub fn new(item: &Item, folder: Option<PathBuf>, recipe: Option<impl RecipeDetails>) -> Self {
        let summary = item.summary();
        let mut rows = DetailRows::default();
        if let RecipeState::Broken(error) = &item.recipe {
            rows.marked("", [(Mark::Bad, error.to_string())]);
            rows.lines("Try", error.remedy.clone());
        } else if let Some(reason) = summary.status.reason() {
            rows.marked("", [(Mark::Bad, reason.into())]);
        }
        if let Some(recipe) = &recipe {
            rows.line("", recipe.description());
        }
        if let Some(install) = &item.install {
            install.add_detail_rows(&mut rows);
        }
        if let Some(recipe) = &recipe {
            recipe.add_detail_rows(&mut rows);
        }
        rows.lines("Library", item.library.clone());

        let mut more = DetailRows::default();
        more.line("Id", item.id.to_string());
        more.lines("Folder", folder.as_deref().map(text::path));
        rows.fine_print(more);

        Self {
            summary,
            library: item.library.clone(),
            folder,
            installed: item.install.clone(),
            recipe: recipe.and_then(|recipe| serde_json::to_value(recipe).ok()),
            rows,
        }
    }
}
