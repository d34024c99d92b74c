//! All that is known of one item, for `show` and the detail pane.

use std::path::PathBuf;

use serde::Serialize;

use super::{Summary, install::Install};
use crate::engine::{
    error::Error,
    formats::{
        bundles::BundleDetails, components::ComponentDetails, games::GameDetails, mods::ModDetails,
    },
    text::{
        self,
        detail_rows::{DetailRows, Mark},
    },
};

#[derive(Debug, Clone, Serialize)]
pub struct Details {
    #[serde(flatten)]
    pub summary: Summary,
    pub library: Option<String>,
    pub folder: Option<PathBuf>,
    pub installed: Option<Install>,
    #[serde(flatten)]
    pub recipe: Option<About>,
    #[serde(skip)]
    pub fault: Option<Error>,
}

/// What each format has to say.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub enum About {
    Game(GameDetails),
    Component(ComponentDetails),
    Mod(ModDetails),
    Bundle(BundleDetails),
}

impl Details {
    pub fn detail_rows(&self) -> DetailRows {
        let mut detail_rows = DetailRows::default();
        match &self.fault {
            Some(error) => {
                detail_rows.marked("", [(Mark::Bad, error.to_string())]);
                detail_rows.lines("Try", error.remedy.clone());
            }
            None => detail_rows.marked(
                "",
                self.summary
                    .status
                    .reason()
                    .map(|reason| (Mark::Bad, reason.into())),
            ),
        }
        detail_rows.lines(
            "",
            self.recipe.as_ref().map(|recipe| match recipe {
                About::Game(game) => game.description().unwrap_or_default().to_owned(),
                About::Component(component) => component.description.clone().unwrap_or_default(),
                About::Mod(project) => project.description(),
                About::Bundle(bundle) => bundle.description.clone().unwrap_or_default(),
            }),
        );
        self.installed
            .iter()
            .for_each(|installed| installed.add_detail_rows(&mut detail_rows));
        match &self.recipe {
            Some(About::Game(game)) => game.add_detail_rows(&mut detail_rows),
            Some(About::Component(component)) => component.add_detail_rows(&mut detail_rows),
            Some(About::Bundle(bundle)) => bundle.add_detail_rows(&mut detail_rows),
            Some(About::Mod(project)) => project.add_detail_rows(&mut detail_rows),
            None => {}
        }
        detail_rows.lines("Library", self.library.clone());
        let mut more = DetailRows::default();
        more.line("Id", self.summary.id.to_string());
        more.lines("Folder", self.folder.as_deref().map(text::path));
        detail_rows.fine_print(more);
        detail_rows
    }
}
