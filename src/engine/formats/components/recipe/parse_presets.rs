//! This module reads a manifest's presets. `compatible_presets` lists each with its values, and
//! `preset_actions` says what it does. In both, a core's presets are one level down, under its id.

use super::{
    preset_spec::{
        LineEdit, Preset, PresetAction, PresetEffect, PresetKey, TOKEN_VARIABLE, USERNAME_VARIABLE,
    },
    values::{members, members_except_bios, required_scalar, scalars},
};
use crate::engine::{error::Result, formats::components::config_edit, recipe::json::Node, text};

const FORMAT_KEY: &str = "config_file_format";
const STATES_KEY: &str = "enabled_states";
const ACTION_NAMES: [&str; 8] = [
    "change",
    "add",
    "raw_write",
    "install",
    "enable",
    "symlink",
    "patch",
    "run",
];
const ACTION_KEYS: [&str; 13] = [
    "action",
    STATES_KEY,
    "setting_name",
    "new_setting_value",
    "section",
    "target_file",
    "defaults_file",
    "source",
    "destination",
    "patch_file",
    "on_enable",
    "on_disable",
    FORMAT_KEY,
];

/// This is a preset as `compatible_presets` lists it.
struct ListedPreset<'a> {
    core: Option<&'a str>,
    name: &'a str,
    values: Node<'a>,
}

struct PresetReader<'a> {
    body: Node<'a>,
    /// This is the manifest's `preset_actions`.
    all_actions: Option<Node<'a>>,
    core_ids: &'a [&'a str],
    /// Only a manifest for RetroDECK 0.11 or later has `core_framework_compatibility`.
    is_newest_dialect: bool,
}

struct ActionReader<'a> {
    node: Node<'a>,
    /// The action has a key where its preset's actions are an object rather than a list.
    key: Option<&'a str>,
    /// This is the config file format that the action's core or component states.
    inherited_format: Option<String>,
    is_newest_dialect: bool,
}

pub fn parse_presets(
    body: Node,
    core_ids: &[&str],
    warnings: &mut Vec<String>,
) -> Result<Vec<Preset>> {
    let all_actions = body.optional("preset_actions", Node::object)?;
    let listed = list_presets(body)?;
    if let Some(all_actions) = all_actions {
        warn_of_unlisted_actions(all_actions, None, &listed, warnings);
    }
    let reader = PresetReader {
        body,
        all_actions,
        core_ids,
        is_newest_dialect: body.get("core_framework_compatibility").is_some(),
    };
    let mut presets = Vec::new();
    for preset in &listed {
        presets.push(reader.read(preset, warnings)?);
    }
    Ok(presets)
}

fn list_presets(body: Node<'_>) -> Result<Vec<ListedPreset<'_>>> {
    let compatible = body.optional("compatible_presets", Node::object)?;
    let mut listed = Vec::new();
    for (key, node) in members_except_bios(compatible) {
        let is_core = node.members().is_ok();
        if is_core {
            for (name, values) in members_except_bios(Some(node)) {
                let core = Some(key);
                listed.push(ListedPreset { core, name, values });
            }
        } else {
            listed.push(ListedPreset {
                core: None,
                name: key,
                values: node,
            });
        }
    }
    Ok(listed)
}

impl ListedPreset<'_> {
    fn read_values(&self) -> Result<Vec<String>> {
        let nodes = self.values.list()?;
        if nodes.is_empty() {
            return Err(self
                .values
                .error(format!("the preset {} has no values", self.name))
                .remedy("list them, the disabled one first"));
        }
        nodes.into_iter().map(required_scalar).collect()
    }
}

impl<'a> PresetReader<'a> {
    fn read(&self, listed: &ListedPreset, warnings: &mut Vec<String>) -> Result<Preset> {
        let values = listed.read_values()?;
        let readers = self.find_actions(listed);
        for reader in &readers {
            warn_of_likely_mistakes(reader.node, listed.name, &values, warnings);
        }
        let actions: Vec<_> = readers.iter().map(ActionReader::read).collect();
        for action in &actions {
            if let Err(error) = &action.effect {
                warnings.push(error.in_full());
            }
        }
        let prerequisites = self
            .body
            .get("preset_prerequisites")
            .and_then(|all| all.get(listed.name));
        Ok(Preset {
            key: PresetKey {
                core: listed.core.map(str::to_owned),
                name: listed.name.into(),
            },
            values,
            inputs: required_inputs(&actions, prerequisites),
            hint: prerequisites.and_then(|node| node.loose_text("error_message")),
            actions,
        })
    }

    fn find_actions(&self, listed: &ListedPreset) -> Vec<ActionReader<'a>> {
        let Some(all_actions) = self.all_actions else {
            return Vec::new();
        };
        let owner = match listed.core {
            Some(core) => all_actions.get(core),
            None => Some(all_actions),
        };
        let Some(owner) = owner else {
            return Vec::new();
        };
        let Some(actions) = owner.get(listed.name) else {
            return Vec::new();
        };
        if listed.core.is_none() && self.is_core(listed.name, actions) {
            return Vec::new();
        }
        let format = owner
            .loose_text(FORMAT_KEY)
            .or_else(|| all_actions.loose_text(FORMAT_KEY));

        let mut readers = Vec::new();
        for (key, node) in members_except_bios(Some(actions)) {
            readers.push(self.action_reader(node, Some(key), format.clone()));
        }
        for node in actions.list().unwrap_or_default() {
            readers.push(self.action_reader(node, None, format.clone()));
        }
        readers
    }

    /// Returns whether a member of `preset_actions` holds a core's presets. A core may have the
    /// same name as one of the component's own presets.
    fn is_core(&self, key: &str, node: Node) -> bool {
        node.is_object() && (node.get(FORMAT_KEY).is_some() || self.core_ids.contains(&key))
    }

    fn action_reader(
        &self,
        node: Node<'a>,
        key: Option<&'a str>,
        inherited_format: Option<String>,
    ) -> ActionReader<'a> {
        ActionReader {
            node,
            key,
            inherited_format,
            is_newest_dialect: self.is_newest_dialect,
        }
    }
}

/// Returns the login variables that `actions` write, and then those that `prerequisites` ask for.
fn required_inputs(actions: &[PresetAction], prerequisites: Option<Node>) -> Vec<String> {
    let mut inputs = Vec::new();
    for name in [USERNAME_VARIABLE, TOKEN_VARIABLE] {
        if actions.iter().any(|action| action.writes_variable(name)) {
            inputs.push(name.to_owned());
        }
    }
    if let Some(prerequisites) = prerequisites {
        for name in scalars(prerequisites, "required_vars") {
            if !inputs.contains(&name) {
                inputs.push(name);
            }
        }
    }
    inputs
}

impl ActionReader<'_> {
    fn read(&self) -> PresetAction {
        let has_states = self.node.get(STATES_KEY).is_some();
        PresetAction {
            enabled_states: has_states.then(|| scalars(self.node, STATES_KEY)),
            effect: self.read_effect(),
        }
    }

    fn read_effect(&self) -> Result<PresetEffect> {
        match self.required("action")?.as_str() {
            "change" => self.read_change(),
            "add" => Ok(PresetEffect::Add(self.read_line()?)),
            "raw_write" => self.read_write(),
            "install" => Ok(PresetEffect::Install {
                source: self.required("source")?,
                destination: self.required("destination")?,
            }),
            "enable" => Ok(PresetEffect::Enable {
                target: self.required("target_file")?,
            }),
            "symlink" => Ok(PresetEffect::Symlink {
                source: self.required("source")?,
                target: self.required("target_file")?,
            }),
            "patch" => Ok(PresetEffect::Patch {
                patch: self.required("patch_file")?,
                target: self.required("target_file")?,
            }),
            "run" => Ok(PresetEffect::Run {
                on_enable: self.node.loose_text("on_enable"),
                on_disable: self.node.loose_text("on_disable"),
            }),
            other => Err(self
                .node
                .near("action")
                .error(format!("unknown preset action `{other}`"))
                .remedy(text::suggest(other, ACTION_NAMES))),
        }
    }

    /// Reads a `change`. In the older dialects, it has another meaning for two of the formats.
    fn read_change(&self) -> Result<PresetEffect> {
        if !self.is_newest_dialect {
            match self.inherited_format.as_deref() {
                Some("retroarch") => return Ok(PresetEffect::Add(self.read_line()?)),
                Some("ppsspp") if self.required("target_file")?.ends_with(".dat") => {
                    return self.read_write();
                }
                _ => {}
            }
        }
        Ok(PresetEffect::Change {
            line: self.read_line()?,
            defaults: self.node.loose_text("defaults_file"),
        })
    }

    fn read_write(&self) -> Result<PresetEffect> {
        Ok(PresetEffect::Write {
            target: self.required("target_file")?,
            value: self.required("new_setting_value")?,
        })
    }

    fn read_line(&self) -> Result<LineEdit> {
        Ok(LineEdit {
            target: self.required("target_file")?,
            format: self.read_format()?,
            key: self.read_setting_name()?,
            section: self.node.loose_text("section"),
            value: self.required("new_setting_value")?,
        })
    }

    fn read_format(&self) -> Result<String> {
        let own_format = self.node.loose_text(FORMAT_KEY);
        match own_format.or_else(|| self.inherited_format.clone()) {
            Some(format) => Ok(format),
            None => Err(self
                .node
                .error(format!("this action has no `{FORMAT_KEY}`"))
                .remedy("add it to `preset_actions`")),
        }
    }

    /// Returns the `setting_name`, or else the action's own key.
    fn read_setting_name(&self) -> Result<String> {
        match (self.required("setting_name"), self.key) {
            (Err(_), Some(key)) => Ok(key.into()),
            (name, _) => name,
        }
    }

    fn required(&self, field: &str) -> Result<String> {
        required_scalar(self.node.require(field)?)
    }
}

/// Warns of what is probably a mistake in an action of `preset`, although it can be read.
fn warn_of_likely_mistakes(
    action: Node,
    preset: &str,
    values: &[String],
    warnings: &mut Vec<String>,
) {
    warnings.extend(action.misspelt_keys(&ACTION_KEYS));
    for state in scalars(action, STATES_KEY) {
        if !values.contains(&state) {
            let hint = text::suggest(&state, values.iter().map(String::as_str));
            let what = format!("`{preset}` is never `{state}`; {hint}");
            warnings.push(action.near(STATES_KEY).warning(what));
        }
    }
    warn_of_misspelt_format(action, warnings);
}

/// Warns of a format whose name is close to that of a built-in editor. Any other is allowed, since
/// a component may bring its own editor.
fn warn_of_misspelt_format(owner: Node, warnings: &mut Vec<String>) {
    let Some(node) = owner.get(FORMAT_KEY) else {
        return;
    };
    let Some(name) = node.as_text() else {
        return;
    };
    if config_edit::NAMES.contains(&name) {
        return;
    }
    let similar = config_edit::NAMES
        .iter()
        .find(|known| text::is_likely_typo(name, known));
    if let Some(similar) = similar {
        warnings.push(node.warning(format!(
            "no editor is built in for `{name}`; did you mean `{similar}`?"
        )));
    }
}

/// Warns of each set of actions in `owner` that belongs to no listed preset. `owner` is either
/// `preset_actions` itself, or its member for `core`.
fn warn_of_unlisted_actions(
    owner: Node,
    core: Option<&str>,
    listed: &[ListedPreset],
    warnings: &mut Vec<String>,
) {
    warn_of_misspelt_format(owner, warnings);
    let names: Vec<_> = listed
        .iter()
        .filter(|preset| preset.core == core)
        .map(|preset| preset.name)
        .collect();
    for (key, node) in members(Some(owner)) {
        let is_core = core.is_none() && listed.iter().any(|preset| preset.core == Some(key));
        let is_actions = (node.is_list() || node.is_object()) && key != "bios";
        if is_core {
            warn_of_unlisted_actions(node, Some(key), listed, warnings);
        } else if is_actions && !names.contains(&key) {
            let hint = match text::nearest(key, names.iter().copied()) {
                Some(similar) => format!("did you mean `{similar}`?"),
                None => "list it there".into(),
            };
            warnings.push(node.key_warning(format!(
                "`{key}` is not in `compatible_presets`, so it is never used; {hint}"
            )));
        }
    }
}
