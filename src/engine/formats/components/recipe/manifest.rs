//! This module reads a component's manifest, in any mix of its three dialects. Unknown keys are
//! ignored, with a warning for one that looks misspelt.

use std::collections::BTreeMap;

use super::{
    bios::Bios,
    menu::{MenuEntry, parse_menus},
    parse_presets::parse_presets,
    preset_spec::{Preset, PresetKey},
    values::{id_and_body, members, members_except_bios, scalar, scalars},
};
use crate::engine::{
    error::{Error, Result},
    recipe::json::{JsonSource, Node},
    text,
};

const DEFAULT_PRIORITY: i64 = 50;
/// The priority under this key holds for every action that has none of its own.
const ANY_ACTION: &str = "default";
/// These presets cannot be on together, whether or not a manifest says so.
const ALWAYS_CONFLICTING: [&str; 2] = ["borders", "widescreen"];
const LINK_KEYS: [&str; 5] = [
    "url",
    "url_rdwiki",
    "url_webpage",
    "url_source",
    "url_donation_purchase",
];
const KEYS: [&str; 17] = [
    "name",
    "description",
    "component_version",
    "component_type",
    "system",
    "system_friendly_name",
    "cores",
    "bios",
    "compatible_presets",
    "preset_actions",
    "preset_prerequisites",
    "conflicting_presets",
    "configurator_menus",
    "finit_options",
    "prepare_priority",
    "component_paths",
    "component_options",
];

#[derive(Debug, Clone, Default)]
pub struct ComponentManifest {
    pub id: String,
    pub name: String,
    pub version: Option<String>,
    pub description: Option<String>,
    pub kind: Option<String>,
    pub systems: Vec<String>,
    /// Each pair is a core's id and its name.
    pub cores: Vec<(String, String)>,
    pub presets: Vec<Preset>,
    pub menu: Vec<MenuEntry>,
    pub bios: Vec<Bios>,
    pub links: Vec<String>,
    /// Each list names presets that cannot be on together.
    pub conflicts: Vec<Vec<String>>,
    /// These order the components' prepare scripts. The key is an action, or [`ANY_ACTION`].
    pub priorities: BTreeMap<String, i64>,
    /// Each pair is the variable and the path of a further data folder.
    pub paths: Vec<(String, String)>,
    /// Each pair is an option's name and its default value.
    pub options: Vec<(String, String)>,
}

impl ComponentManifest {
    /// Returns whether `source` looks like a manifest: it has one root key, with a `name` below.
    pub fn looks_like_manifest(source: &JsonSource) -> bool {
        let Ok(document) = source.parse() else {
            return false;
        };
        let [(_, body)] = members(Some(document.root()))[..] else {
            return false;
        };
        body.get("name").and_then(Node::as_text).is_some()
    }

    pub fn parse(source: &JsonSource, warnings: &mut Vec<String>) -> Result<Self> {
        let document = source.parse()?;
        let (id, body) = id_and_body(document.root())?;
        let body = body.object()?;
        warnings.extend(body.misspelt_keys(&[&KEYS[..], &LINK_KEYS].concat()));
        let name = body
            .optional("name", Node::text)?
            .filter(|name| !name.trim().is_empty());
        let cores = parse_cores(body);
        let core_ids: Vec<_> = cores.iter().map(|(id, _)| id.as_str()).collect();
        let presets = parse_presets(body, &core_ids, warnings)?;
        Ok(Self {
            id: id.into(),
            name: name.unwrap_or(id).into(),
            version: body.get("component_version").and_then(scalar),
            description: body.loose_text("description"),
            kind: body.loose_text("component_type"),
            systems: parse_systems(body),
            cores,
            presets,
            menu: parse_menus(body, warnings),
            bios: Bios::collect(body, warnings),
            links: parse_links(body),
            conflicts: parse_conflicts(body),
            priorities: parse_priorities(body),
            paths: named_values(body, "component_paths", |node| node.loose_text("path")),
            options: named_values(body, "component_options", scalar),
        })
    }

    /// Returns the menu entry that `typed` names, by its key or as `MENU/KEY`. A key may be in
    /// several menus if it has the same command in all of them.
    pub fn menu_entry(&self, typed: &str) -> Result<&MenuEntry> {
        let found: Vec<_> = self
            .menu
            .iter()
            .filter(|entry| entry.key == typed || entry.address() == typed)
            .collect();
        let Some(first) = found.first() else {
            return Err(self.no_menu_entry_error(typed));
        };
        if found.iter().any(|other| other.command != first.command) {
            let addresses = text::join(found.iter().map(|entry| entry.address()), ", ");
            return Err(Error::invalid(format!("`{typed}` is in several menus"))
                .remedy(format!("use one of: {addresses}")));
        }
        Ok(first)
    }

    fn no_menu_entry_error(&self, typed: &str) -> Error {
        let remedy = if self.menu.is_empty() {
            "it has no menu".into()
        } else {
            text::suggest(typed, self.menu.iter().map(|entry| entry.key.as_str()))
        };
        Error::invalid(format!("{} has no menu entry `{typed}`", self.name)).remedy(remedy)
    }

    pub fn preset(&self, key: &PresetKey) -> Result<&Preset> {
        if let Some(preset) = self.presets.iter().find(|preset| preset.key == *key) {
            return Ok(preset);
        }
        let arguments = self.presets.iter().map(|preset| preset.key.arguments());
        let choices = text::join(arguments, ", ");
        let remedy = if choices.is_empty() {
            "it has no presets".into()
        } else {
            format!("use one of: {choices}")
        };
        Err(Error::invalid(format!("{} has no preset {key}", self.name)).remedy(remedy))
    }

    /// Returns the presets that cannot be on together with `preset`.
    pub fn conflicting_presets<'a>(
        &'a self,
        preset: &'a Preset,
    ) -> impl Iterator<Item = &'a Preset> {
        self.presets
            .iter()
            .filter(move |other| self.are_conflicting(&preset.key, &other.key))
    }

    fn are_conflicting(&self, one: &PresetKey, other: &PresetKey) -> bool {
        if one.core != other.core || one.name == other.name {
            return false;
        }
        if ALWAYS_CONFLICTING.contains(&one.name.as_str())
            && ALWAYS_CONFLICTING.contains(&other.name.as_str())
        {
            return true;
        }
        self.conflicts
            .iter()
            .any(|names| names.contains(&one.name) && names.contains(&other.name))
    }

    /// Returns the component's rank among those that are prepared for `action`, lowest first.
    pub fn priority(&self, action: &str) -> i64 {
        self.priorities
            .get(action)
            .or(self.priorities.get(ANY_ACTION))
            .copied()
            .unwrap_or(DEFAULT_PRIORITY)
    }
}

fn parse_cores(body: Node) -> Vec<(String, String)> {
    let mut cores = Vec::new();
    for (id, core) in members_except_bios(body.get("cores")) {
        let name = core.loose_text("name").unwrap_or_else(|| id.into());
        cores.push((id.to_owned(), name));
    }
    cores
}

fn parse_systems(body: Node) -> Vec<String> {
    let friendly_names = scalars(body, "system_friendly_name");
    if friendly_names.is_empty() {
        scalars(body, "system")
    } else {
        friendly_names
    }
}

fn parse_links(body: Node) -> Vec<String> {
    LINK_KEYS
        .iter()
        .flat_map(|key| scalars(body, key))
        .filter(|link| !link.is_empty())
        .collect()
}

fn parse_conflicts(body: Node) -> Vec<Vec<String>> {
    body.loose_list("conflicting_presets")
        .into_iter()
        .filter_map(|names| names.texts().ok())
        .collect()
}

/// Reads `prepare_priority`, which is one number or an object with a number for each action.
fn parse_priorities(body: Node) -> BTreeMap<String, i64> {
    let mut priorities = BTreeMap::new();
    let Some(node) = body.get("prepare_priority") else {
        return priorities;
    };
    let by_action = node.members().unwrap_or_else(|_| vec![(ANY_ACTION, node)]);
    for (action, value) in by_action {
        if let Some(text) = scalar(value)
            && let Ok(priority) = text.parse()
        {
            priorities.insert(action.into(), priority);
        }
    }
    priorities
}

/// Returns the name and the value of each member of the object `key` that `read` can read.
fn named_values(body: Node, key: &str, read: fn(Node) -> Option<String>) -> Vec<(String, String)> {
    members(body.get(key))
        .into_iter()
        .filter_map(|(name, node)| Some((name.into(), read(node)?)))
        .collect()
}
