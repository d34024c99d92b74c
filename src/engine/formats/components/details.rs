//! What there is to know about a component before installing it.

use serde::Serialize;

use super::{
    component::Component,
    recipe::{manifest::ComponentManifest, parse::Entry},
};
use crate::engine::{
    item::RecipeDetails,
    text::{self, detail_rows::DetailRows},
};

#[derive(Debug, Clone, Serialize)]
pub struct ComponentDetails {
    pub description: Option<String>,
    #[serde(rename = "type")]
    kind: Option<String>,
    systems: Vec<String>,
    cores: Vec<String>,
    presets: Vec<String>,
    menu: Vec<String>,
    bios: usize,
    links: Vec<String>,
    sources: Vec<String>,
}

impl ComponentDetails {
    /// The library's manifest, or else the installed one.
    pub fn of(component: Option<&Component>, installed: Option<&ComponentManifest>) -> Self {
        let blank = ComponentManifest::default();
        let manifest = component
            .and_then(|it| it.manifest.as_ref())
            .or(installed)
            .unwrap_or(&blank);
        let entries = component
            .iter()
            .flat_map(|it| &it.recipe)
            .flat_map(|recipe| &recipe.entries);
        let sources = entries.filter_map(|(_, entry)| match entry {
            Entry::Source { url, version, .. } => {
                Some(text::join([url].into_iter().chain(version), " at "))
            }
            _ => None,
        });
        Self {
            description: manifest.description.clone(),
            kind: manifest.kind.clone(),
            systems: manifest.systems.clone(),
            cores: manifest
                .cores
                .iter()
                .map(|(id, name)| format!("{name} ({id})"))
                .collect(),
            presets: manifest
                .presets
                .iter()
                .map(|preset| format!("{}: {}", preset.key, preset.values.join(", ")))
                .collect(),
            menu: manifest
                .menu
                .iter()
                .map(|entry| format!("{}: {}", entry.key, entry.name))
                .collect(),
            bios: manifest.bios.len(),
            links: manifest.links.clone(),
            sources: sources.collect(),
        }
    }
}

impl RecipeDetails for ComponentDetails {
    fn description(&self) -> String {
        self.description.clone().unwrap_or_default()
    }

    fn add_detail_rows(&self, detail_rows: &mut DetailRows) {
        let counts = [
            (self.cores.len(), "core"),
            (self.presets.len(), "preset"),
            (self.menu.len(), "menu item"),
            (self.bios, "BIOS file"),
        ];
        detail_rows.lines("Type", self.kind.clone());
        detail_rows.line(
            "Systems",
            text::join(self.systems.iter().take(8), ", ")
                + if self.systems.len() > 8 { ", …" } else { "" },
        );
        detail_rows.line(
            "Has",
            text::join(
                counts
                    .iter()
                    .filter(|it| it.0 > 0)
                    .map(|(count, noun)| text::count(*count, noun)),
                ", ",
            ),
        );
        detail_rows.line(
            "Built from",
            if self.sources.is_empty() {
                String::new()
            } else {
                text::count(self.sources.len(), "source")
            },
        );
        let mut more = DetailRows::default();
        more.line(
            "All systems",
            if self.systems.len() > 8 {
                self.systems.join(", ")
            } else {
                String::new()
            },
        );
        for (label, lines) in [
            ("Cores", &self.cores),
            ("Presets", &self.presets),
            ("Menu", &self.menu),
            ("Sources", &self.sources),
            ("Links", &self.links),
        ] {
            more.lines(label, lines.clone());
        }
        detail_rows.fine_print(more);
    }
}
