//! Mojang's own launcher gets a version of ours in `versions/`, and a profile that starts it.

use std::path::Path;

use serde_json::{Value, json};

use super::files::{JsonObject, LauncherFiles};
use crate::engine::{
    error::Result,
    formats::mods::instance::{ClasspathEntry, Content, Instance, layout},
    fs::{hash::Algorithm, path::RelPath},
    progress::Reporter,
};

pub const PROFILES_FILE: &str = "launcher_profiles.json";

/// Adds the instance's version, with its libraries and its jar, and the profile for it.
pub fn register(instance: &Instance, game_dir: &Path, files: &mut LauncherFiles) -> Result<()> {
    let id = version_id(instance);
    let version = build_version(instance, files)?;
    let folder = RelPath::root().child("versions").child(&id);
    files.add_json(folder.child(format!("{id}.json")), &version)?;

    let game_jar = files.store.staging.tree.open_file(&layout::game_jar())?;
    let jar_hash = files.store.add(game_jar)?;
    files.add_file(folder.child(format!("{id}.jar")), jar_hash);

    files.edit_json(PROFILES_FILE, |file| set_profile(file, instance, game_dir))
}

/// Removes the instance's profile.
pub fn unregister(instance: &Instance, files: &mut LauncherFiles) -> Result<()> {
    files.edit_json(PROFILES_FILE, |file| {
        if let Some(Value::Object(profiles)) = file.get_mut("profiles") {
            profiles.shift_remove(&version_id(instance));
        }
    })
}

/// Returns the id of the instance's version, which is also that of its profile.
fn version_id(instance: &Instance) -> String {
    format!("forge-tui-{}", instance.name)
}

/// Returns Mojang's version file with the mods applied, and adds the files of their libraries.
fn build_version(instance: &Instance, files: &mut LauncherFiles) -> Result<Value> {
    let mojang = files.read_version_json()?;
    let classpath = instance.classpath()?;
    let mut libraries = classpath_libraries(&classpath, &mojang.libraries, files)?;
    libraries.extend(other_mojang_libraries(
        instance,
        &classpath,
        &mojang.libraries,
    ));
    libraries.extend(mod_natives(instance, files)?);

    let mut version = mojang.whole;
    version["id"] = version_id(instance).into();
    version["mainClass"] = instance.main_class()?.into();
    version["libraries"] = libraries.into();
    let members = ensure_object(&mut version);
    add_mod_arguments(members, instance);
    members.shift_remove("inheritsFrom");
    if !instance.jar_mods()?.is_empty() {
        // Otherwise the launcher would fetch the untouched jar over ours.
        members.shift_remove("downloads");
    }
    Ok(version)
}

/// Returns an entry for each jar of the classpath, and adds those that come from mods.
fn classpath_libraries(
    classpath: &[ClasspathEntry],
    mojang_entries: &[Value],
    files: &mut LauncherFiles,
) -> Result<Vec<Value>> {
    let mut entries = Vec::new();
    for jar in classpath {
        match jar {
            ClasspathEntry::Mojang { index, .. } => {
                if let Some(entry) = mojang_entries.get(*index) {
                    entries.push(entry.clone());
                }
            }
            ClasspathEntry::FromMod { library, .. } => {
                let Some(content) = &library.artifact else {
                    continue;
                };
                let path = library.name.path(None);
                let artifact = add_library_file(files, path, content, library.url.as_deref())?;
                entries.push(json!({
                    "name": library.name,
                    "downloads": { "artifact": artifact },
                }));
            }
        }
    }
    Ok(entries)
}

/// Returns Mojang's entries for natives and for other systems. They are not on our classpath, but
/// the launcher needs them.
fn other_mojang_libraries(
    instance: &Instance,
    classpath: &[ClasspathEntry],
    mojang_entries: &[Value],
) -> Vec<Value> {
    let mut entries = Vec::new();
    let libraries = instance.vanilla.libraries.iter().zip(mojang_entries);
    for (index, (library, entry)) in libraries.enumerate() {
        let is_only_a_jar = library.on_classpath && !library.has_natives;
        if is_only_a_jar || has_mojang_library(classpath, index) {
            continue;
        }
        let mut entry = entry.clone();
        // Another copy has taken the place of this library's jar, so only its natives are wanted.
        if library.on_classpath
            && let Some(Value::Object(downloads)) = entry.get_mut("downloads")
        {
            downloads.shift_remove("artifact");
        }
        entries.push(entry);
    }
    entries
}

fn has_mojang_library(classpath: &[ClasspathEntry], wanted_index: usize) -> bool {
    classpath
        .iter()
        .any(|jar| matches!(jar, ClasspathEntry::Mojang { index, .. } if *index == wanted_index))
}

/// Adds the natives of the mods' libraries, and returns an entry for each.
fn mod_natives(instance: &Instance, files: &mut LauncherFiles) -> Result<Vec<Value>> {
    let mut entries = Vec::new();
    for library in instance.mod_libraries() {
        let Some((classifier, content)) = &library.natives else {
            continue;
        };
        let path = library.name.path(Some(classifier));
        let download = add_library_file(files, path, content, None)?;
        entries.push(json!({
            "name": library.name,
            "natives": { "linux": classifier },
            "extract": { "exclude": library.extract_exclude },
            "downloads": { "classifiers": { classifier: download } },
        }));
    }
    Ok(entries)
}

/// Adds a library's file, and returns the description by which the launcher checks it.
fn add_library_file(
    files: &mut LauncherFiles,
    path: RelPath,
    content: &Content,
    url: Option<&str>,
) -> Result<Value> {
    let file = files.store.open(content)?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let meter = Reporter::silent(files.store.staging.reporter.cancel).meter(None);
    let sha1 = Algorithm::Sha1.checksum(file, path.as_path(), &meter)?;
    let destination = RelPath::root().child("libraries").join(&path);
    files.add_file(destination, content.hash()?);
    Ok(json!({
        "path": path,
        "sha1": sha1.to_string(),
        "size": size,
        "url": url.unwrap_or_default(),
    }))
}

fn add_mod_arguments(version: &mut JsonObject, instance: &Instance) {
    for installed in &instance.mods {
        let Some(Value::Object(arguments)) = &installed.arguments else {
            continue;
        };
        for (kind, list) in arguments {
            if let Some(list) = list.as_array()
                && !list.is_empty()
            {
                add_arguments(version, kind, list);
            }
        }
    }
}

/// Appends to the version's arguments of one `kind`, such as `game` or `jvm`.
///
/// A launcher supplies Java's basic arguments, and reads `minecraftArguments`, only for a version
/// that has no `arguments`. So a version that gains them must spell those out too.
fn add_arguments(version: &mut JsonObject, kind: &str, added: &[Value]) {
    let legacy_line = version.shift_remove("minecraftArguments");
    let legacy_line = legacy_line.as_ref().and_then(Value::as_str);
    let legacy_arguments = legacy_line.unwrap_or_default().split_whitespace().collect();
    let basic_jvm_arguments = json!([
        "-Djava.library.path=${natives_directory}",
        "-cp",
        "${classpath}"
    ]);

    let arguments = ensure_object_member(version, "arguments");
    arguments.entry("game").or_insert(legacy_arguments);
    arguments.entry("jvm").or_insert(basic_jvm_arguments);
    if let Value::Array(list) = arguments.entry(kind).or_insert(json!([])) {
        list.extend_from_slice(added);
    }
}

/// Points the instance's profile at its version and its game folder, and keeps whatever else the
/// user has set in it.
fn set_profile(profiles_file: &mut JsonObject, instance: &Instance, game_dir: &Path) {
    let id = version_id(instance);
    let now = jiff::Timestamp::now()
        .strftime("%Y-%m-%dT%H:%M:%S.000Z")
        .to_string();
    let defaults = [
        ("name", instance.name.as_str()),
        ("type", "custom"),
        ("created", &now),
        ("lastUsed", &now),
    ];

    let profiles = ensure_object_member(profiles_file, "profiles");
    let profile = ensure_object_member(profiles, &id);
    for (key, value) in defaults {
        profile.entry(key).or_insert(value.into());
    }
    profile.insert("lastVersionId".into(), id.into());
    profile.insert("gameDir".into(), game_dir.to_string_lossy().into());
}

/// Returns the member `key` as an object. An empty one is put there if it is absent or no object.
fn ensure_object_member<'a>(parent: &'a mut JsonObject, key: &str) -> &'a mut JsonObject {
    ensure_object(parent.entry(key).or_insert(Value::Null))
}

/// Returns `value` as an object. Any other value is first replaced by an empty object.
fn ensure_object(value: &mut Value) -> &mut JsonObject {
    match value {
        Value::Object(object) => object,
        other => {
            *other = json!({});
            ensure_object(other)
        }
    }
}
