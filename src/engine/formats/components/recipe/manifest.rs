//! A component's manifest, in any mix of its three dialects. Unknown keys are ignored,
//! with a warning for one that looks misspelt.

use std::collections::BTreeMap;

use super::preset_spec::{self, Preset, PresetKey};
use crate::engine::{
    error::{Error, Result},
    formats::components::installed::bios::Bios,
    recipe::json::{JsonSource, Node},
    text,
};

const DEFAULT_PRIORITY: i64 = 50;
const LINKS: [&str; 5] = [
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
    /// Id and name.
    pub cores: Vec<(String, String)>,
    pub presets: Vec<Preset>,
    pub menu: Vec<MenuEntry>,
    pub bios: Vec<Bios>,
    pub links: Vec<String>,
    pub conflicts: Vec<Vec<String>>,
    /// By action, or `default`.
    pub priorities: BTreeMap<String, i64>,
    /// Further data folders, by variable.
    pub paths: Vec<(String, String)>,
    pub options: Vec<(String, String)>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct MenuEntry {
    pub menu: String,
    pub key: String,
    pub name: String,
    pub description: String,
    pub command: String,
}

/// The one root key of a recipe or a manifest, which is the component's id, and its value.
pub fn only_member(root: Node<'_>) -> Result<(&str, Node<'_>)> {
    let [(id, body)] = root.members()?[..] else {
        return Err(root
            .error("there must be exactly one key at the top")
            .remedy("put everything under the component's id"));
    };
    if id.is_empty()
        || id.len() > 200
        || matches!(id, "." | "..")
        || id.contains(|c: char| c == '/' || c.is_control())
    {
        return Err(body
            .error(format!("`{id}` cannot be a component's id"))
            .why("it must be usable as a folder's name")
            .remedy("use letters, digits and dashes"));
    }
    Ok((id, body))
}

/// The members of `node`, if there is one and it is an object.
pub fn members(node: Option<Node<'_>>) -> Vec<(&str, Node<'_>)> {
    node.and_then(|node| node.members().ok())
        .unwrap_or_default()
}

/// A string, a number or a boolean, as text.
pub(super) fn scalar(node: Node) -> Option<String> {
    match node.to_value() {
        serde_json::Value::String(text) => Some(text),
        value => (value.is_number() || value.is_boolean()).then(|| value.to_string()),
    }
}

/// The scalar or the list of them under `key`.
pub fn scalars(node: Node, key: &str) -> Vec<String> {
    let all = node
        .get(key)
        .map(|value| value.list().unwrap_or_else(|_| vec![value]));
    all.into_iter().flatten().filter_map(scalar).collect()
}

impl ComponentManifest {
    pub fn has_its_shape(source: &JsonSource) -> bool {
        let is_named = |root: Node| matches!(members(Some(root))[..], [(_, body)] if body.get("name").is_some_and(|name| name.as_text().is_some()));
        source
            .parse()
            .is_ok_and(|document| is_named(document.root()))
    }

    pub fn parse(source: &JsonSource, warnings: &mut Vec<String>) -> Result<Self> {
        let document = source.parse()?;
        let (id, body) = only_member(document.root())?;
        let body = body.object()?;
        warnings.extend(body.misspelt_keys(&[&KEYS[..], &LINKS].concat()));
        let cores = members(body.get("cores"))
            .into_iter()
            .filter(|core| core.0 != "bios");
        let cores: Vec<_> = cores
            .map(|(id, core)| {
                (
                    id.to_owned(),
                    core.loose_text("name").unwrap_or_else(|| id.into()),
                )
            })
            .collect();
        let number = |node: Node| scalar(node)?.parse().ok();
        let priorities = body
            .get("prepare_priority")
            .map(|node| node.members().unwrap_or_else(|_| vec![("default", node)]));
        let named = |key, read: &dyn Fn(Node) -> Option<String>| {
            members(body.get(key))
                .into_iter()
                .filter_map(|(name, node)| Some((name.into(), read(node)?)))
                .collect()
        };
        let systems = Some(scalars(body, "system_friendly_name")).filter(|names| !names.is_empty());
        Ok(Self {
            id: id.into(),
            name: body
                .optional("name", Node::text)?
                .filter(|name| !name.trim().is_empty())
                .unwrap_or(id)
                .into(),
            version: body.get("component_version").and_then(scalar),
            description: body.loose_text("description"),
            kind: body.loose_text("component_type"),
            systems: systems.unwrap_or_else(|| scalars(body, "system")),
            presets: preset_spec::parse(body, &cores, warnings)?,
            cores,
            menu: menu(body, warnings),
            bios: Bios::collect(body, warnings),
            links: LINKS
                .iter()
                .flat_map(|key| scalars(body, key))
                .filter(|link| !link.is_empty())
                .collect(),
            conflicts: body
                .loose_list("conflicting_presets")
                .into_iter()
                .filter_map(|pair| pair.texts().ok())
                .collect(),
            priorities: priorities
                .into_iter()
                .flatten()
                .filter_map(|(action, node)| Some((action.into(), number(node)?)))
                .collect(),
            paths: named("component_paths", &|node| node.loose_text("path")),
            options: named("component_options", &scalar),
        })
    }

    /// By its key, or `MENU/KEY`.
    pub fn entry(&self, typed: &str) -> Result<&MenuEntry> {
        let found: Vec<_> = self
            .menu
            .iter()
            .filter(|entry| entry.key == typed || entry.address() == typed)
            .collect();
        match found[..] {
            [] => Err(
                Error::invalid(format!("{} has no menu entry `{typed}`", self.name)).remedy(
                    match self.menu.is_empty() {
                        true => "it has no menu".into(),
                        false => {
                            text::suggest(typed, self.menu.iter().map(|entry| entry.key.as_str()))
                        }
                    },
                ),
            ),
            [first, ..] if found.iter().all(|other| other.command == first.command) => Ok(first),
            _ => Err(
                Error::invalid(format!("`{typed}` is in several menus")).remedy(format!(
                    "use one of: {}",
                    text::join(found.iter().map(|entry| entry.address()), ", ")
                )),
            ),
        }
    }

    pub fn preset(&self, switch: &PresetKey) -> Result<&Preset> {
        self.presets
            .iter()
            .find(|preset| preset.key == *switch)
            .ok_or_else(|| {
                let choices = text::join(
                    self.presets.iter().map(|preset| preset.key.arguments()),
                    ", ",
                );
                Error::invalid(format!("{} has no preset {switch}", self.name)).remedy(
                    if choices.is_empty() {
                        "it has no presets".into()
                    } else {
                        format!("use one of: {choices}")
                    },
                )
            })
    }

    /// The presets that cannot be on together with `preset`.
    pub fn rivals<'a>(&'a self, preset: &'a Preset) -> impl Iterator<Item = &'a Preset> {
        self.presets.iter().filter(move |other| {
            let names = [&preset.key.name, &other.key.name];
            let clash = names
                .iter()
                .all(|name| ["borders", "widescreen"].contains(&name.as_str()))
                || self
                    .conflicts
                    .iter()
                    .any(|pair| names.iter().all(|name| pair.contains(name)));
            other.key.core == preset.key.core && names[0] != names[1] && clash
        })
    }

    pub fn priority(&self, action: &str) -> i64 {
        self.priorities
            .get(action)
            .or(self.priorities.get("default"))
            .copied()
            .unwrap_or(DEFAULT_PRIORITY)
    }
}

impl MenuEntry {
    pub fn address(&self) -> String {
        format!("{}/{}", self.menu, self.key)
    }
}

fn menu(body: Node, warnings: &mut Vec<String>) -> Vec<MenuEntry> {
    let mut found = Vec::new();
    for (menu, entries) in members(body.get("configurator_menus")) {
        found.extend(
            members(Some(entries))
                .into_iter()
                .map(|(key, entry)| (menu, Some(key), entry, "command")),
        );
        found.extend(
            entries
                .list()
                .into_iter()
                .flatten()
                .map(|entry| (menu, None, entry, "command")),
        );
    }
    found.extend(
        body.loose_list("finit_options")
            .into_iter()
            .map(|entry| ("first_run", None, entry, "action")),
    );
    let mut all: Vec<MenuEntry> = Vec::new();
    for (menu, key, entry, field) in found {
        let command = entry
            .loose_text(field)
            .or_else(|| entry.get(field)?.loose_text("zenity"));
        let Some(command) = command.filter(|command| !command.trim().is_empty()) else {
            warnings.push(entry.warning(format!(
                "this menu entry has no command, and is left out; {}",
                entry.suggest_key(&[field]).unwrap_or_else(|| format!("add `{field}`"))
            )));
            continue;
        };
        let mut key = key
            .or(command.split_whitespace().next())
            .unwrap_or_default()
            .to_owned();
        // Two commands of one list may differ only in their arguments.
        if all
            .iter()
            .any(|other| other.menu == menu && other.key == key)
        {
            key = command.clone();
        }
        let name = entry
            .loose_text("name")
            .unwrap_or_else(|| command.replace('_', " "));
        all.push(MenuEntry {
            menu: menu.into(),
            key,
            name,
            description: entry.loose_text("description").unwrap_or_default(),
            command,
        });
    }
    all
}
