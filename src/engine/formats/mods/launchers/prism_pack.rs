//! Two files of a Prism instance belong to Prism: its settings and its list of components. We
//! change only our part of them, and leave the user's settings and components alone.

use serde_json::{Value, json};

use super::files::{JsonObject, LauncherFiles};
use crate::engine::{
    error::Result,
    formats::mods::instance::Instance,
    fs::{merge::Edit, path::RelPath},
};

pub const CONFIG_FILE: &str = "instance.cfg";
pub const PACK_FILE: &str = "mmc-pack.json";

/// This is the uid of our patch that adds the mods.
pub const MODS_UID: &str = "forge-tui.mods";
/// This is the uid of our patch that puts the libraries in order.
pub const ORDER_UID: &str = "forge-tui.order";
const GAME_UID: &str = "net.minecraft";

/// This says which of our patches an instance has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patches {
    /// The instance is being removed.
    None,
    Mods,
    OrderAndMods,
}

/// Removes both files, and then the instance's folder if it is empty.
pub fn delete_instance(files: &mut LauncherFiles) {
    files.edits.extend([
        (RelPath::root().child(PACK_FILE), Edit::Remove),
        (RelPath::root().child(CONFIG_FILE), Edit::Remove),
        (RelPath::root(), Edit::Prune),
    ]);
}

/// Adds the settings that Prism needs and that are missing.
pub fn complete_config(instance: &Instance, files: &mut LauncherFiles) -> Result<()> {
    let path = RelPath::root().child(CONFIG_FILE);
    let config = match files.read_existing(&path)? {
        Some(source) => source.text,
        None => String::new(),
    };
    let required = [
        ("ConfigVersion", "1.2"),
        ("InstanceType", "OneSix"),
        ("name", instance.name.as_str()),
    ];
    let mut missing = Vec::new();
    for (key, value) in required {
        if !has_setting(&config, key) {
            missing.push(format!("{key}={value}"));
        }
    }
    if !missing.is_empty() {
        let text = add_to_general_section(&config, &missing);
        files.edits.push((path, Edit::Write(text.into())));
    }
    Ok(())
}

fn has_setting(config: &str, key: &str) -> bool {
    config
        .lines()
        .any(|line| line.split('=').next() == Some(key))
}

/// Returns `config` with `settings` at the top of its `[General]` section, which is made if needed.
fn add_to_general_section(config: &str, settings: &[String]) -> String {
    let mut lines: Vec<_> = config.lines().collect();
    let header_index = match lines.iter().position(|line| line.trim() == "[General]") {
        Some(index) => index,
        None => {
            lines.insert(0, "[General]");
            0
        }
    };
    let rest = lines.split_off(header_index + 1);
    lines.extend(settings.iter().map(String::as_str));
    lines.extend(rest);
    lines.join("\n") + "\n"
}

/// Makes the list of components name the game, the loaders of `next` and our `patches`. A loader
/// that the instance had and no longer has is taken out.
pub fn update_components(
    next: &Instance,
    patches: Patches,
    files: &mut LauncherFiles,
) -> Result<()> {
    let current = Instance::load(&files.store.staging.target.root())?;
    let mut obsolete_uids = vec![MODS_UID, ORDER_UID];
    if let Some(current) = &current {
        for uid in loader_uids(current) {
            if !loader_uids(next).any(|kept| kept == uid) {
                obsolete_uids.push(uid);
            }
        }
    }
    files.edit_json(PACK_FILE, |pack| {
        update_pack(pack, &obsolete_uids, next, patches);
    })
}

/// Returns the uids of the loaders that Prism installs itself.
fn loader_uids(instance: &Instance) -> impl Iterator<Item = &str> {
    let mods = instance.mods.iter();
    mods.filter_map(|installed| installed.prism_component.as_deref())
}

fn update_pack(pack: &mut JsonObject, obsolete_uids: &[&str], next: &Instance, patches: Patches) {
    let mut components = match pack.get("components") {
        Some(Value::Array(components)) => components.clone(),
        _ => Vec::new(),
    };
    components.retain(|component| !obsolete_uids.iter().any(|uid| component["uid"] == *uid));
    if patches != Patches::None {
        set_version(&mut components, GAME_UID, next.minecraft.as_str());
        for installed in &next.mods {
            if let Some(uid) = &installed.prism_component {
                set_version(&mut components, uid, installed.version.as_str());
            }
        }
        if patches == Patches::OrderAndMods {
            components.insert(0, json!({ "uid": ORDER_UID }));
        }
        components.push(json!({ "uid": MODS_UID }));
    }
    pack.entry("formatVersion").or_insert(1.into());
    pack.insert("components".into(), components.into());
}

/// Sets the version of a component. One that is not listed is added at the end, except for the
/// game, which goes first.
fn set_version(components: &mut Vec<Value>, uid: &str, version: &str) {
    let listed = components
        .iter_mut()
        .find(|component| component["uid"] == uid);
    if let Some(component) = listed {
        component["version"] = version.into();
    } else if uid == GAME_UID {
        let game = json!({ "uid": uid, "version": version, "important": true });
        components.insert(0, game);
    } else {
        components.push(json!({ "uid": uid, "version": version }));
    }
}
