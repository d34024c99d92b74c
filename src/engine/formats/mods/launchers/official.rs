//! Mojang's own launcher: a version of ours in `versions/`, and a profile that starts it.

use std::path::Path;

use serde_json::{Value, json};

use super::Files;
use crate::engine::{
    error::{Error, Result},
    formats::mods::instance::{Content, Instance, order::Jar, store::named},
    fs::{hash::Algorithm, path::RelPath},
    progress::Reporter,
};

pub const PROFILES: &str = "launcher_profiles.json";

fn id(instance: &Instance) -> String {
    format!("forge-tui-{}", instance.name)
}

pub(super) fn describe(instance: &Instance, game_dir: &Path, files: &mut Files) -> Result<()> {
    let (id, (mut version, mojang)) = (id(instance), files.version_file()?);
    let (classpath, mut libraries) = (instance.classpath()?, Vec::new());
    for jar in &classpath {
        libraries.extend(match jar {
            Jar::Mojang(index, _) => mojang.get(*index).cloned(),
            Jar::Ours(_, library) => library
                .artifact
                .as_ref()
                .map(|content| {
                    let artifact = download(
                        files,
                        library.name.path(None),
                        content,
                        library.url.as_deref(),
                    )?;
                    Ok::<_, Error>(
                        json!({ "name": library.name, "downloads": { "artifact": artifact } }),
                    )
                })
                .transpose()?,
        });
    }
    // Natives and other systems' entries are not on our classpath, but the launcher needs them.
    for (index, (known, entry)) in instance.vanilla.libraries.iter().zip(&mojang).enumerate() {
        if (known.has_natives || !known.on_classpath)
            && !classpath
                .iter()
                .any(|jar| matches!(jar, Jar::Mojang(at, _) if *at == index))
        {
            let mut entry = entry.clone();
            if known.on_classpath {
                entry
                    .get_mut("downloads")
                    .and_then(Value::as_object_mut)
                    .map(|downloads| downloads.shift_remove("artifact"));
            }
            libraries.push(entry);
        }
    }
    for library in instance.mods.iter().flat_map(|owner| &owner.libraries) {
        if let Some((key, content)) = &library.natives {
            let classifiers =
                json!({ key: download(files, library.name.path(Some(key)), content, None)? });
            libraries.push(json!({
                "name": library.name, "natives": { "linux": key },
                "extract": { "exclude": library.extract_exclude }, "downloads": { "classifiers": classifiers },
            }));
        }
    }

    version["id"] = id.as_str().into();
    version["mainClass"] = instance.main_class()?.into();
    version["libraries"] = libraries.into();
    let additions = instance
        .mods
        .iter()
        .filter_map(|owner| owner.arguments.as_ref()?.as_object());
    for (kind, added) in additions.flatten() {
        if let Some(added) = added.as_array().filter(|added| !added.is_empty()) {
            add_arguments(object(&mut version), kind, added);
        }
    }
    if let Some(keys) = version.as_object_mut() {
        keys.shift_remove("inheritsFrom");
        if !instance.jar_mods()?.is_empty() {
            // Or the launcher would fetch the untouched jar over ours.
            keys.shift_remove("downloads");
        }
    }
    let folder = named("versions").child(&id);
    files.write_json(folder.child(format!("{id}.json")), &version)?;
    let jar = files
        .store
        .add(files.store.staging.tree.open_file(&named("game.jar"))?)?;
    files.place(folder.child(format!("{id}.jar")), jar);

    let now = jiff::Timestamp::now()
        .strftime("%Y-%m-%dT%H:%M:%S.000Z")
        .to_string();
    files.edit_json(PROFILES, |file| {
        let profiles = object(file.entry("profiles").or_insert(Value::Null));
        let profile = object(profiles.entry(&id).or_insert(Value::Null));
        for (key, value) in [
            ("name", instance.name.as_str()),
            ("type", "custom"),
            ("created", &now),
            ("lastUsed", &now),
        ] {
            profile.entry(key).or_insert(value.into());
        }
        profile.extend([
            ("lastVersionId".into(), id.as_str().into()),
            ("gameDir".into(), game_dir.to_string_lossy().into()),
        ]);
    })
}

/// A launcher supplies Java's basic arguments, and reads `minecraftArguments`, only for a version
/// with no `arguments`. So one that gains them must spell those out too.
fn add_arguments(version: &mut serde_json::Map<String, Value>, kind: &str, added: &[Value]) {
    let line = version
        .shift_remove("minecraftArguments")
        .unwrap_or_default();
    let all = object(version.entry("arguments").or_insert(Value::Null));
    all.entry("game").or_insert(
        line.as_str()
            .unwrap_or_default()
            .split_whitespace()
            .collect(),
    );
    all.entry("jvm").or_insert(json!([
        "-Djava.library.path=${natives_directory}",
        "-cp",
        "${classpath}"
    ]));
    if let Some(list) = all.entry(kind).or_insert(json!([])).as_array_mut() {
        list.extend_from_slice(added);
    }
}

pub(super) fn leave(instance: &Instance, files: &mut Files) -> Result<()> {
    files.edit_json(PROFILES, |file| {
        file.get_mut("profiles")
            .and_then(Value::as_object_mut)
            .map(|profiles| profiles.shift_remove(&id(instance)));
    })
}

fn object(value: &mut Value) -> &mut serde_json::Map<String, Value> {
    match value {
        Value::Object(map) => map,
        other => {
            *other = json!({});
            object(other)
        }
    }
}

/// Places a library's file, and describes it as the launcher checks it.
fn download(
    files: &mut Files,
    path: RelPath,
    content: &Content,
    url: Option<&str>,
) -> Result<Value> {
    let file = files.store.open(content)?;
    let size = file.metadata().map_or(0, |about| about.len());
    let sha1 = Algorithm::Sha1.checksum(
        file,
        path.as_path(),
        &Reporter::silent(files.store.staging.reporter.cancel).meter(None),
    )?;
    files.place(named("libraries").join(&path), content.hash()?);
    Ok(
        json!({ "path": path, "sha1": sha1.to_string(), "size": size, "url": url.unwrap_or_default() }),
    )
}
