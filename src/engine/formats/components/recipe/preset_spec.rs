//! What a manifest says about presets: the switches, their values and the actions behind them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::manifest::{members, scalar, scalars};
use crate::engine::{
    error::{Error, Result},
    formats::components::config_edit,
    recipe::json::{Node, Shape},
    text::{
        self,
        variables::{self, Token},
    },
};

const FORMAT: &str = "config_file_format";
const ACTIONS: [&str; 8] = [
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
    "enabled_states",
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
    FORMAT,
];
pub const USERNAME: &str = "cheevos_username";
pub const TOKEN: &str = "cheevos_token";

/// One preset of a component, or of one of its cores.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PresetKey {
    pub core: Option<String>,
    pub name: String,
}

#[derive(Debug, Clone)]
pub struct Preset {
    pub key: PresetKey,
    /// Never empty. The first means disabled.
    pub values: Vec<String>,
    pub actions: Vec<Action>,
    /// The variables that the user must give to enable it.
    pub inputs: Vec<String>,
    /// The manifest's words on how to get them.
    pub hint: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Action {
    /// `None` is every enabled value.
    states: Option<Vec<String>>,
    /// A faulty action fails only when its preset is used.
    pub effect: Result<Effect>,
}

/// Paths and values still hold their variables.
#[derive(Debug, Clone)]
pub enum Effect {
    Change {
        line: Line,
        defaults: Option<String>,
    },
    Add(Line),
    Write {
        target: String,
        value: String,
    },
    Install {
        source: String,
        destination: String,
    },
    Enable {
        target: String,
    },
    Symlink {
        source: String,
        target: String,
    },
    Patch {
        patch: String,
        target: String,
    },
    Run {
        on_enable: Option<String>,
        on_disable: Option<String>,
    },
}

#[derive(Debug, Clone)]
pub struct Line {
    pub target: String,
    pub format: String,
    pub key: String,
    pub section: Option<String>,
    pub value: String,
}

impl PresetKey {
    pub fn arguments(&self) -> String {
        self.core.as_ref().map_or_else(
            || self.name.clone(),
            |core| format!("{} --core {core}", self.name),
        )
    }
}

impl fmt::Display for PresetKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.core.iter().try_for_each(|core| write!(f, " ({core})"))
    }
}

impl Preset {
    pub fn off(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    pub fn runs_commands(&self) -> bool {
        let mut effects = self.actions.iter().flat_map(|action| &action.effect);
        effects.any(|effect| matches!(effect, Effect::Patch { .. } | Effect::Run { .. }))
    }

    pub fn activates(&self, action: &Action, value: &str) -> bool {
        value != self.off()
            && action
                .states
                .as_ref()
                .is_none_or(|states| states.iter().any(|state| state == value))
    }
}

fn mentions(value: &str, name: &str) -> bool {
    variables::tokens(value)
        .iter()
        .any(|token| matches!(token, Token::Variable(found, _) if *found == name))
}

impl Line {
    /// Whether its key is named like a secret, or one of `presets` puts a secret under it.
    pub fn may_hold_secret<'a>(&self, mut presets: impl Iterator<Item = &'a Preset>) -> bool {
        let fills_it = |preset: &Preset| {
            let secrets = || preset.inputs.iter().filter(|input| *input != USERNAME);
            preset
                .actions
                .iter()
                .flat_map(|action| &action.effect)
                .any(|effect| {
                    matches!(effect, Effect::Change { line, .. } | Effect::Add(line)
                    if line.key.eq_ignore_ascii_case(&self.key)
                        && secrets().any(|input| mentions(&line.value, input)))
                })
        };
        let key = self.key.to_lowercase();
        ["token", "password", "secret"]
            .iter()
            .any(|word| key.contains(word))
            || presets.any(fills_it)
    }
}

impl Effect {
    /// The function that doing it, or undoing it, calls.
    pub fn function(&self, is_on: bool) -> Option<&str> {
        let Self::Run {
            on_enable,
            on_disable,
        } = self
        else {
            return None;
        };
        if is_on { on_enable } else { on_disable }.as_deref()
    }

    pub fn value(&self) -> &str {
        match self {
            Self::Change { line, .. } | Self::Add(line) => &line.value,
            Self::Write { value, .. } => value,
            _ => "",
        }
    }

    /// `key` is the action's own, in the object form.
    fn parse(
        node: Node,
        key: Option<&str>,
        format: Option<&str>,
        is_next_dialect: bool,
    ) -> Result<Self> {
        let field = |name: &str| {
            node.require(name)
                .and_then(|value| scalar(value).ok_or_else(|| value.expected(Shape::Text)))
        };
        let optional = |name: &str| node.loose_text(name).filter(|text| !text.is_empty());
        let line = || {
            let no_format = || {
                node.error(format!("this action has no `{FORMAT}`"))
                    .remedy("add it to `preset_actions`")
            };
            Ok::<_, Error>(Line {
                target: field("target_file")?,
                format: optional(FORMAT)
                    .or(format.map(Into::into))
                    .ok_or_else(no_format)?,
                key: field("setting_name").or_else(|error| key.map(Into::into).ok_or(error))?,
                section: optional("section"),
                value: field("new_setting_value")?,
            })
        };
        let write = || {
            Ok(Self::Write {
                target: field("target_file")?,
                value: field("new_setting_value")?,
            })
        };
        let older = format.filter(|_| !is_next_dialect);
        Ok(match field("action")?.as_str() {
            "change" if older == Some("retroarch") => Self::Add(line()?),
            "change" if older == Some("ppsspp") && field("target_file")?.ends_with(".dat") => {
                return write();
            }
            "change" => Self::Change {
                line: line()?,
                defaults: optional("defaults_file"),
            },
            "add" => Self::Add(line()?),
            "raw_write" => return write(),
            "install" => Self::Install {
                source: field("source")?,
                destination: field("destination")?,
            },
            "enable" => Self::Enable {
                target: field("target_file")?,
            },
            "symlink" => Self::Symlink {
                source: field("source")?,
                target: field("target_file")?,
            },
            "patch" => Self::Patch {
                patch: field("patch_file")?,
                target: field("target_file")?,
            },
            "run" => Self::Run {
                on_enable: optional("on_enable"),
                on_disable: optional("on_disable"),
            },
            other => {
                return Err(node
                    .near("action")
                    .error(format!("unknown preset action `{other}`"))
                    .remedy(text::suggest(other, ACTIONS)));
            }
        })
    }
}

/// What is likely a slip in an action of the preset `name`, though it can be read.
fn doubts(action: Node, name: &str, values: &[String]) -> Vec<String> {
    let states = scalars(action, "enabled_states").into_iter();
    let strange = states.filter(|state| !values.contains(state)).map(|state| {
        let hint = text::suggest(&state, values.iter().map(String::as_str));
        action
            .near("enabled_states")
            .warning(format!("`{name}` is never `{state}`; {hint}"))
    });
    let misspelt = action.misspelt_keys(&ACTION_KEYS);
    misspelt
        .into_iter()
        .chain(strange)
        .chain(misspelt_format(action))
        .collect()
}

/// Any format is allowed, since a component may bring its own editor.
fn misspelt_format(holder: Node) -> Option<String> {
    let node = holder.get(FORMAT)?;
    let name = node
        .as_text()
        .filter(|name| !config_edit::NAMES.contains(name))?;
    let near = config_edit::NAMES
        .iter()
        .find(|known| text::is_likely_typo(name, known))?;
    Some(node.warning(format!(
        "no editor is built in for `{name}`; did you mean `{near}`?"
    )))
}

/// A warning for each set of actions in `holder` that no switch leads to.
fn unlisted(holder: Node, core: Option<&str>, switches: &[(Option<&str>, &str)]) -> Vec<String> {
    let names = || switches.iter().filter(|it| it.0 == core).map(|it| it.1);
    let mut warnings = Vec::from_iter(misspelt_format(holder));
    for (key, node) in members(Some(holder)) {
        let is_actions = (node.is_list() || node.is_object()) && key != "bios";
        if core.is_none() && switches.iter().any(|it| it.0 == Some(key)) {
            warnings.extend(unlisted(node, Some(key), switches));
        } else if is_actions && !names().any(|name| name == key) {
            let hint = text::nearest(key, names()).map_or("list it there".into(), |near| {
                format!("did you mean `{near}`?")
            });
            let what = format!("`{key}` is not in `compatible_presets`, so it is never used");
            warnings.push(node.key_warning(format!("{what}; {hint}")));
        }
    }
    warnings
}

pub fn parse(
    body: Node,
    cores: &[(String, String)],
    warnings: &mut Vec<String>,
) -> Result<Vec<Preset>> {
    let top = body.optional("preset_actions", Node::object)?;
    let mut listed = Vec::new();
    for (name, node) in members(body.optional("compatible_presets", Node::object)?)
        .into_iter()
        .filter(|it| it.0 != "bios")
    {
        match node.members() {
            Ok(inner) => listed.extend(
                inner
                    .into_iter()
                    .filter(|it| it.0 != "bios")
                    .map(|(preset, values)| (Some(name), preset, values)),
            ),
            Err(_) => listed.push((None, name, node)),
        }
    }
    let switches: Vec<_> = listed.iter().map(|it| (it.0, it.1)).collect();
    warnings.extend(top.iter().flat_map(|top| unlisted(*top, None, &switches)));
    let mut presets = Vec::new();
    for (core, name, values) in listed {
        let texts: Vec<_> = values
            .list()?
            .into_iter()
            .map(|value| scalar(value).ok_or_else(|| value.expected(Shape::Text)))
            .collect::<Result<_>>()?;
        if texts.is_empty() {
            return Err(values
                .error(format!("the preset {name} has no values"))
                .remedy("list them, the disabled one first"));
        }
        let holder = core.map_or(top, |core| top?.get(core));
        let format = [holder, top]
            .into_iter()
            .flatten()
            .find_map(|node| node.loose_text(FORMAT));
        let is_core = |node: &Node| {
            core.is_none()
                && node.is_object()
                && (node.get(FORMAT).is_some() || cores.iter().any(|it| it.0 == name))
        };
        let written = holder
            .and_then(|holder| holder.get(name))
            .filter(|node| !is_core(node));
        let keyed = members(written)
            .into_iter()
            .filter(|it| it.0 != "bios")
            .map(|(key, node)| (Some(key), node));
        let nodes: Vec<_> = keyed
            .chain(
                written
                    .iter()
                    .flat_map(|node| node.list())
                    .flatten()
                    .map(|node| (None, node)),
            )
            .collect();
        warnings.extend(
            nodes
                .iter()
                .flat_map(|(_, node)| doubts(*node, name, &texts)),
        );
        let action = |(key, node): (_, Node)| Action {
            states: node
                .get("enabled_states")
                .map(|_| scalars(node, "enabled_states")),
            effect: Effect::parse(
                node,
                key,
                format.as_deref(),
                body.get("core_framework_compatibility").is_some(),
            ),
        };
        let actions: Vec<_> = nodes.into_iter().map(action).collect();
        warnings.extend(
            actions
                .iter()
                .filter_map(|action| action.effect.as_ref().err())
                .map(Error::in_full),
        );

        let needs = body
            .get("preset_prerequisites")
            .and_then(|all| all.get(name));
        let is_used = |input: &&str| {
            actions
                .iter()
                .flat_map(|action| &action.effect)
                .any(|effect| mentions(effect.value(), input))
        };
        let mut inputs: Vec<String> = [USERNAME, TOKEN]
            .into_iter()
            .filter(is_used)
            .map(Into::into)
            .collect();
        for input in needs
            .iter()
            .flat_map(|needs| scalars(*needs, "required_vars"))
        {
            inputs.extend((!inputs.contains(&input)).then_some(input));
        }
        let (switch, hint) = (
            PresetKey {
                core: core.map(Into::into),
                name: name.into(),
            },
            needs.and_then(|needs| needs.loose_text("error_message")),
        );
        presets.push(Preset {
            key: switch,
            values: texts,
            actions,
            inputs,
            hint,
        });
    }
    Ok(presets)
}
