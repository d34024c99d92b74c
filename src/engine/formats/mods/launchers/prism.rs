//! Prism Launcher. As a Flatpak it cannot see our data folder, so every file is a real copy.

use std::path::PathBuf;

use etcetera::BaseStrategy;
use serde_json::{Value, json};

use super::Files;
use crate::engine::{
    error::Result,
    formats::mods::instance::{
        Instance, Library,
        jar::{self, Jar as JarFile},
        order::Jar,
        store::named,
    },
    fs::{merge::Edit, path::RelPath},
    text::{self, encoding},
};

pub const FLATPAK_ID: &str = "org.prismlauncher.PrismLauncher";
const MODS: &str = "forge-tui.mods";
const ORDER: &str = "forge-tui.order";
const GAME: &str = "net.minecraft";
const PACK: &str = "mmc-pack.json";
const CONFIG: &str = "instance.cfg";

/// Where Prism keeps its instances, if it is on this machine.
pub fn instances_dir() -> Option<PathBuf> {
    let base = etcetera::choose_base_strategy().ok()?;
    let roots = [
        base.home_dir()
            .join(".var/app")
            .join(FLATPAK_ID)
            .join("data"),
        base.data_dir(),
    ];
    let root = roots
        .into_iter()
        .map(|data| data.join("PrismLauncher"))
        .find(|root| root.is_dir())?;
    let settings =
        encoding::decode(&std::fs::read(root.join("prismlauncher.cfg")).unwrap_or_default());
    let folder = settings
        .lines()
        .find_map(|line| line.strip_prefix("InstanceDir="))
        .map(|it| it.trim().trim_matches('"'));
    Some(
        root.join(
            folder
                .filter(|folder| !folder.is_empty())
                .unwrap_or("instances"),
        ),
    )
}

fn local(library: &Library) -> Value {
    json!({ "name": library.name, "MMC-hint": "local" })
}

pub(super) fn describe(instance: &Instance, files: &mut Files) -> Result<()> {
    let classpath = instance.classpath()?;
    let mut libraries = Vec::new();
    for jar in &classpath {
        if let Jar::Ours(
            _,
            library @ Library {
                artifact: Some(content),
                ..
            },
        ) = jar
        {
            files.place(
                named("libraries").child(library.name.file_name(None)),
                content.hash()?,
            );
            libraries.push(local(library));
        }
    }
    // Prism takes an entry with `natives` for natives only, so those get entries of their own.
    for library in instance.mods.iter().flat_map(|owner| &owner.libraries) {
        if let Some((key, content)) = &library.natives {
            files.place(
                named("libraries").child(library.name.file_name(Some(key))),
                content.hash()?,
            );
            let exclude = json!({ "exclude": library.extract_exclude });
            libraries.push(json!({ "name": library.name, "MMC-hint": "local", "natives": { "linux": key }, "extract": exclude }));
        }
    }

    let mut patch =
        json!({ "formatVersion": 1, "uid": MODS, "name": "Mods from forge-tui", "version": "1" });
    let main_class = instance.main_class()?;
    let mut own_mods = instance
        .mods
        .iter()
        .filter(|owner| owner.prism_component.is_none());
    let sets_it = own_mods.any(|owner| owner.main_classes.iter().any(|link| link.to == main_class));
    for (key, value) in [
        ("mainClass", sets_it.then(|| main_class.into())),
        ("libraries", list(libraries)),
        ("jarMods", list(jar_mods(instance, files)?)),
    ] {
        value.into_iter().for_each(|value| patch[key] = value);
    }
    files.write_json(patch_file(MODS), &patch)?;

    // A library keeps the place of its first mention, so to get ahead of Mojang's it must be
    // mentioned in a patch that comes before the game.
    let place_in_base = |jar: &Jar| {
        instance
            .vanilla
            .libraries
            .iter()
            .position(|it| it.on_classpath && it.name.is_same(jar.name()))
    };
    let needs_order = !classpath.is_sorted_by_key(|jar| place_in_base(jar).unwrap_or(usize::MAX));
    if needs_order {
        let mojang = files.version_file()?.1;
        let entry = |jar: &Jar| match jar {
            Jar::Ours(_, library) => local(library),
            Jar::Mojang(index, _) => {
                let mut entry = mojang.get(*index).cloned().unwrap_or_default();
                entry
                    .as_object_mut()
                    .map(|entry| entry.shift_remove("natives"));
                entry
            }
        };
        let libraries: Vec<_> = classpath.iter().map(entry).collect();
        let patch = json!({ "formatVersion": 1, "uid": ORDER, "name": "Library order from forge-tui", "version": "1", "libraries": libraries });
        files.write_json(patch_file(ORDER), &patch)?;
    }
    write_config(instance, files)?;
    set_components(instance, files, Some(needs_order))
}

pub(super) fn leave(instance: &Instance, files: &mut Files, purge: bool) -> Result<()> {
    if !(purge && instance.owns_game_dir) {
        return set_components(instance, files, None);
    }
    files.edited.extend([
        (named(PACK), Edit::Remove),
        (named(CONFIG), Edit::Remove),
        (RelPath::root(), Edit::Prune),
    ]);
    Ok(())
}

fn list(items: Vec<Value>) -> Option<Value> {
    (!items.is_empty()).then(|| items.into())
}

fn patch_file(uid: &str) -> RelPath {
    named("patches").child(format!("{uid}.json"))
}

/// Prism merges these itself at launch, and does not drop their signatures.
fn jar_mods(instance: &Instance, files: &mut Files) -> Result<Vec<Value>> {
    let mut entries = Vec::new();
    for (owner, jar_mod) in instance.jar_mods()? {
        let store = files.store;
        let source = JarFile::open(store.open(&jar_mod.content)?, owner.label())?;
        let hash = store.add(jar::merge(
            None,
            vec![source],
            store.scratch()?,
            store.staging.reporter,
        )?)?;
        let stem = format!("{}-{}", text::slug(&owner.id), &hash.to_string()[..8]);
        files.place(named("jarmods").child(format!("{stem}.jar")), hash);
        entries.push(json!({
            "name": format!("forge-tui.jarmods:{stem}:1"), "MMC-hint": "local",
            "MMC-filename": format!("{stem}.jar"), "MMC-displayname": owner.name,
        }));
    }
    Ok(entries)
}

/// Adds the keys that are missing, and leaves the user's settings alone.
fn write_config(instance: &Instance, files: &mut Files) -> Result<()> {
    let before = files
        .existing(&named(CONFIG))?
        .map(|source| source.text)
        .unwrap_or_default();
    let mut lines: Vec<_> = before.lines().map(str::to_owned).collect();
    let general = lines
        .iter()
        .position(|line| line.trim() == "[General]")
        .unwrap_or_else(|| {
            lines.insert(0, "[General]".into());
            0
        });
    let wanted = [
        ("name", instance.name.as_str()),
        ("InstanceType", "OneSix"),
        ("ConfigVersion", "1.2"),
    ];
    let missing: Vec<_> = wanted
        .iter()
        .filter(|(key, _)| {
            !before
                .lines()
                .any(|line| line.split('=').next() == Some(key))
        })
        .collect();
    missing
        .iter()
        .for_each(|(key, value)| lines.insert(general + 1, format!("{key}={value}")));
    files.edited.extend(
        (!missing.is_empty())
            .then(|| (named(CONFIG), Edit::Write((lines.join("\n") + "\n").into()))),
    );
    Ok(())
}

/// `with_order` is `None` when we are leaving.
fn set_components(instance: &Instance, files: &mut Files, with_order: Option<bool>) -> Result<()> {
    let before = Instance::load(&files.store.staging.target.root())?;
    let loaders = |instance: &Instance| -> Vec<(String, String)> {
        instance
            .mods
            .iter()
            .filter_map(|it| Some((it.prism_component.clone()?, it.version.to_string())))
            .collect()
    };
    let (had, has) = (
        before.as_ref().map(loaders).unwrap_or_default(),
        loaders(instance),
    );
    files.edit_json(PACK, |pack| {
        let mut components = pack
            .get("components")
            .and_then(Value::as_array)
            .cloned()
            .unwrap_or_default();
        let is_dropped = |uid: &Value| {
            had.iter().any(|old| *uid == old.0) && !has.iter().any(|new| *uid == new.0)
        };
        components.retain(|component| {
            component["uid"] != MODS && component["uid"] != ORDER && !is_dropped(&component["uid"])
        });
        if let Some(with_order) = with_order {
            for (uid, version) in [(GAME.to_owned(), instance.minecraft.to_string())]
                .iter()
                .chain(&has)
            {
                match components
                    .iter_mut()
                    .find(|component| component["uid"] == *uid)
                {
                    Some(component) => component["version"] = version.as_str().into(),
                    None if uid == GAME => components.insert(
                        0,
                        json!({ "uid": uid, "version": version, "important": true }),
                    ),
                    None => components.push(json!({ "uid": uid, "version": version })),
                }
            }
            components.splice(0..0, with_order.then(|| json!({ "uid": ORDER })));
            components.push(json!({ "uid": MODS }));
        }
        pack.entry("formatVersion").or_insert(1.into());
        pack.insert("components".into(), components.into());
    })
}
