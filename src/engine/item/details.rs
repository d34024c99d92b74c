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
        detail_rows::{Facts, Mark},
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
    pub fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        match &self.fault {
            Some(error) => {
                facts.marked("", [(Mark::Bad, error.to_string())]);
                facts.lines("Try", error.remedy.clone());
            }
            None => facts.marked(
                "",
                self.summary
                    .status
                    .reason()
                    .map(|reason| (Mark::Bad, reason.into())),
            ),
        }
        facts.lines(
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
            .for_each(|installed| installed.add_facts(&mut facts));
        match &self.recipe {
            Some(About::Game(game)) => game.add_facts(&mut facts),
            Some(About::Component(component)) => component.add_facts(&mut facts),
            Some(About::Bundle(bundle)) => bundle.add_facts(&mut facts),
            Some(About::Mod(project)) => project.add_facts(&mut facts),
            None => {}
        }
        facts.lines("Library", self.library.clone());
        let mut more = Facts::default();
        more.line("Id", self.summary.id.to_string());
        more.lines("Folder", self.folder.as_deref().map(text::path));
        facts.fine_print(more);
        facts
    }
}
