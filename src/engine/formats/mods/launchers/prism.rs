//! Prism Launcher learns of the mods through patches in its instance folder.
//!
//! As a Flatpak it cannot see our data folder, so every file that it gets is a real copy.

use serde_json::{Value, json};

use super::{
    files::LauncherFiles,
    prism_pack::{self, MODS_UID, ORDER_UID, Patches},
};
use crate::engine::{
    error::Result,
    formats::mods::instance::{
        AppliedJarMod, ClasspathEntry, Instance, Library,
        jar::{self, JarArchive},
    },
    fs::path::RelPath,
    text,
};

/// Adds our patches and the files that they name, and lists them in Prism's own files.
pub fn register(instance: &Instance, files: &mut LauncherFiles) -> Result<()> {
    let classpath = instance.classpath()?;
    add_mods_patch(instance, &classpath, files)?;
    let patches = if needs_order_patch(instance, &classpath) {
        add_order_patch(&classpath, files)?;
        Patches::OrderAndMods
    } else {
        Patches::Mods
    };
    prism_pack::complete_config(instance, files)?;
    prism_pack::update_components(instance, patches, files)
}

/// Takes our patches and loaders out of an instance that Prism goes on having.
pub fn unregister(instance: &Instance, files: &mut LauncherFiles) -> Result<()> {
    prism_pack::update_components(instance, Patches::None, files)
}

/// Adds the patch that gives the mods' main class, libraries and jar mods.
fn add_mods_patch(
    instance: &Instance,
    classpath: &[ClasspathEntry],
    files: &mut LauncherFiles,
) -> Result<()> {
    let mut libraries = add_artifacts(classpath, files)?;
    libraries.extend(add_natives(instance, files)?);
    let main_class = instance.main_class()?;
    let jar_mods = add_jar_mods(instance, files)?;

    let mut patch = new_patch(MODS_UID, "Mods from forge-tui");
    if is_set_by_our_mod(instance, main_class) {
        patch["mainClass"] = main_class.into();
    }
    if !libraries.is_empty() {
        patch["libraries"] = libraries.into();
    }
    if !jar_mods.is_empty() {
        patch["jarMods"] = jar_mods.into();
    }
    files.add_json(patch_path(MODS_UID), &patch)
}

/// Returns whether `main_class` comes from a mod that Prism does not install itself.
fn is_set_by_our_mod(instance: &Instance, main_class: &str) -> bool {
    instance
        .mods
        .iter()
        .filter(|installed| installed.prism_component.is_none())
        .flat_map(|installed| &installed.main_classes)
        .any(|change| change.to == main_class)
}

/// Adds the mods' jars that are on the classpath, and returns an entry for each.
fn add_artifacts(classpath: &[ClasspathEntry], files: &mut LauncherFiles) -> Result<Vec<Value>> {
    let mut entries = Vec::new();
    for jar in classpath {
        if let ClasspathEntry::FromMod { library, .. } = jar
            && let Some(content) = &library.artifact
        {
            files.add_file(library_path(library, None), content.hash()?);
            entries.push(local_library_entry(library));
        }
    }
    Ok(entries)
}

/// Adds the natives of the mods' libraries, and returns an entry for each. They need entries of
/// their own, because Prism takes an entry that has `natives` for natives only.
fn add_natives(instance: &Instance, files: &mut LauncherFiles) -> Result<Vec<Value>> {
    let mut entries = Vec::new();
    for library in instance.mod_libraries() {
        let Some((classifier, content)) = &library.natives else {
            continue;
        };
        files.add_file(library_path(library, Some(classifier)), content.hash()?);
        let mut entry = local_library_entry(library);
        entry["natives"] = json!({ "linux": classifier });
        entry["extract"] = json!({ "exclude": library.extract_exclude });
        entries.push(entry);
    }
    Ok(entries)
}

/// Adds the jar mods, and returns an entry for each. Prism merges them itself at launch, and does
/// not drop their signatures, so it gets copies that have none.
fn add_jar_mods(instance: &Instance, files: &mut LauncherFiles) -> Result<Vec<Value>> {
    let store = files.store;
    let mut entries = Vec::new();
    for AppliedJarMod { owner, jar_mod } in instance.jar_mods()? {
        let source = JarArchive::open(store.open(&jar_mod.content)?, owner.label())?;
        let output = store.temporary_file()?;
        let unsigned = jar::merge(None, vec![source], output, store.staging.reporter)?;
        let hash = store.add(unsigned)?;

        let stem = format!("{}-{}", text::slug(&owner.id), &hash.to_string()[..8]);
        let file_name = format!("{stem}.jar");
        files.add_file(RelPath::root().child("jarmods").child(&file_name), hash);
        entries.push(json!({
            "name": format!("forge-tui.jarmods:{stem}:1"),
            "MMC-hint": "local",
            "MMC-filename": file_name,
            "MMC-displayname": owner.name,
        }));
    }
    Ok(entries)
}

/// Returns whether the classpath is other than Mojang's libraries in their order, followed by the
/// new ones. In Prism a library keeps the place of its first mention, so to get ahead of Mojang's
/// it must be mentioned in a patch that comes before the game.
fn needs_order_patch(instance: &Instance, classpath: &[ClasspathEntry]) -> bool {
    !classpath.is_sorted_by_key(|jar| position_in_vanilla(instance, *jar).unwrap_or(usize::MAX))
}

fn position_in_vanilla(instance: &Instance, jar: ClasspathEntry) -> Option<usize> {
    let mut libraries = instance.vanilla.libraries.iter();
    libraries.position(|library| library.on_classpath && library.name.is_same_library(jar.name()))
}

/// Adds the patch that mentions the whole classpath in its order.
fn add_order_patch(classpath: &[ClasspathEntry], files: &mut LauncherFiles) -> Result<()> {
    let mojang_entries = files.read_version_json()?.libraries;
    let mut entries = Vec::new();
    for jar in classpath {
        match jar {
            ClasspathEntry::FromMod { library, .. } => entries.push(local_library_entry(library)),
            ClasspathEntry::Mojang { index, .. } => {
                let mut entry = mojang_entries.get(*index).cloned().unwrap_or_default();
                if let Some(members) = entry.as_object_mut() {
                    members.shift_remove("natives");
                }
                entries.push(entry);
            }
        }
    }
    let mut patch = new_patch(ORDER_UID, "Library order from forge-tui");
    patch["libraries"] = entries.into();
    files.add_json(patch_path(ORDER_UID), &patch)
}

fn new_patch(uid: &str, name: &str) -> Value {
    json!({ "formatVersion": 1, "uid": uid, "name": name, "version": "1" })
}

/// Returns the entry for a library that Prism is to find in the instance's own folder.
fn local_library_entry(library: &Library) -> Value {
    json!({ "name": library.name, "MMC-hint": "local" })
}

fn library_path(library: &Library, classifier: Option<&str>) -> RelPath {
    let file_name = library.name.file_name(classifier);
    RelPath::root().child("libraries").child(file_name)
}

fn patch_path(uid: &str) -> RelPath {
    let file_name = format!("{uid}.json");
    RelPath::root().child("patches").child(file_name)
}
