//! A component's details tell a user about it before it is installed, on screen and in `--json`.

use serde::Serialize;

use super::{
    component::Component,
    recipe::{entry::SourceEntry, manifest::ComponentManifest},
};
use crate::engine::{
    item::RecipeDetails,
    text::{self, detail_rows::DetailRows},
};

/// The overview names this many systems at most. If there are more, the fine print has them all.
const MAX_OVERVIEW_SYSTEMS: usize = 8;

#[derive(Debug, Clone, Serialize)]
pub struct ComponentDetails {
    pub description: Option<String>,
    #[serde(rename = "type")]
    kind: Option<String>,
    systems: Vec<String>,
    cores: Vec<String>,
    presets: Vec<String>,
    menu: Vec<String>,
    #[serde(rename = "bios")]
    bios_count: usize,
    links: Vec<String>,
    sources: Vec<String>,
}

impl ComponentDetails {
    /// Describes a component by the manifest in its library, or else by the installed one.
    pub fn new(component: Option<&Component>, installed: Option<&ComponentManifest>) -> Self {
        let blank = ComponentManifest::default();
        let manifest = component
            .and_then(|component| component.manifest.as_ref())
            .or(installed)
            .unwrap_or(&blank);
        let sources = match component.and_then(|component| component.recipe.as_ref()) {
            Some(recipe) => recipe.sources().map(describe_source).collect(),
            None => Vec::new(),
        };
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
            bios_count: manifest.bios.len(),
            links: manifest.links.clone(),
            sources,
        }
    }

    fn systems_overview(&self) -> String {
        let mut line = text::join(self.systems.iter().take(MAX_OVERVIEW_SYSTEMS), ", ");
        if self.systems.len() > MAX_OVERVIEW_SYSTEMS {
            line.push_str(", …");
        }
        line
    }

    fn counts_overview(&self) -> String {
        let counts = [
            (self.cores.len(), "core"),
            (self.presets.len(), "preset"),
            (self.menu.len(), "menu item"),
            (self.bios_count, "BIOS file"),
        ];
        let mut phrases = Vec::new();
        for (count, noun) in counts {
            if count > 0 {
                phrases.push(text::count(count, noun));
            }
        }
        phrases.join(", ")
    }

    fn fine_print(&self) -> DetailRows {
        let mut rows = DetailRows::default();
        if self.systems.len() > MAX_OVERVIEW_SYSTEMS {
            rows.line("All systems", self.systems.join(", "));
        }
        rows.lines("Cores", self.cores.clone());
        rows.lines("Presets", self.presets.clone());
        rows.lines("Menu", self.menu.clone());
        rows.lines("Sources", self.sources.clone());
        rows.lines("Links", self.links.clone());
        rows
    }
}

impl RecipeDetails for ComponentDetails {
    fn description(&self) -> String {
        self.description.clone().unwrap_or_default()
    }

    fn add_detail_rows(&self, rows: &mut DetailRows) {
        if let Some(kind) = &self.kind {
            rows.line("Type", kind);
        }
        rows.line("Systems", self.systems_overview());
        rows.line("Has", self.counts_overview());
        if !self.sources.is_empty() {
            rows.line("Built from", text::count(self.sources.len(), "source"));
        }
        rows.fine_print(self.fine_print());
    }
}

fn describe_source(source: &SourceEntry) -> String {
    match &source.version {
        Some(version) => format!("{} at {version}", source.url),
        None => source.url.clone(),
    }
}
