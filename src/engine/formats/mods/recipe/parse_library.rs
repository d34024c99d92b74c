//! Libraries as Mojang describes them, in a version file, a loader's profile or a mod's step.

use std::sync::Arc;

use super::project::{File, LibraryStep, Origin};
use crate::engine::{
    error::Result,
    formats::mods::instance::LibraryName,
    fs::hash::{Algorithm, Checksum},
    recipe::json::Node,
};

pub fn name(library: Node) -> Result<LibraryName> {
    let node = library.require("name")?;
    node.text()?.to_owned().try_into().map_err(|why: String| {
        node.error(why)
            .remedy("correct it; no part may be empty or hold a slash")
    })
}

/// The hash under `algorithm`'s name in `owner`.
pub fn checksum(owner: Node, algorithm: Algorithm, file: &str) -> Result<Option<Checksum>> {
    owner.optional(algorithm.name(), |node| {
        Checksum::parse(algorithm, node.text()?).ok_or_else(|| {
            node.error(format!(
                "the `{}` of {file} is not {} hex digits",
                algorithm.name(),
                algorithm.digits()
            ))
            .remedy("its author must give the file's real hash")
        })
    })
}

/// Whether its `rules` let it onto this system: the last rule whose conditions all hold decides.
pub fn applies(library: Node) -> Result<bool> {
    let Some(rules) = library.optional("rules", Node::list)? else {
        return Ok(true);
    };
    let mut allowed = false;
    for rule in rules {
        let os = |key, holds: fn(&str) -> bool| {
            rule.get("os")
                .and_then(|os| os.loose_text(key))
                .is_none_or(|value| holds(&value))
        };
        let features = rule
            .optional("features", Node::members)?
            .unwrap_or_default();
        let wants_a_feature = features
            .iter()
            .any(|feature| feature.1.as_text() == Some("true"));
        if os("name", |name| name == "linux")
            && os("arch", is_this_architecture)
            && os("version", is_this_kernel)
            && !wants_a_feature
        {
            allowed = rule.required_text("action")? == "allow";
        }
    }
    Ok(allowed)
}

fn is_this_architecture(name: &str) -> bool {
    matches!(
        (name, std::env::consts::ARCH),
        ("x86", "x86") | ("x86_64" | "amd64" | "x64", "x86_64") | ("arm64" | "aarch64", "aarch64")
    )
}

fn is_this_kernel(pattern: &str) -> bool {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    regex_lite::Regex::new(pattern).is_ok_and(|pattern| pattern.is_match(release.trim()))
}

/// This system's classifier.
pub fn natives_key(library: Node) -> Option<String> {
    Some(
        library
            .get("natives")?
            .loose_text("linux")?
            .replace("${arch}", &usize::BITS.to_string()),
    )
}

/// Whether it has a jar for the classpath, and not only natives.
pub fn has_artifact(library: Node) -> bool {
    library
        .get("downloads")
        .map_or(library.get("natives").is_none(), |downloads| {
            downloads.get("artifact").is_some()
        })
}

/// `None` if it is not for this system. `own_file` finds a file of the mod's by name.
pub fn step(
    library: Node,
    origin: &Origin,
    own_file: &mut dyn FnMut(Node) -> Result<Arc<File>>,
) -> Result<Option<LibraryStep>> {
    let name = name(library)?;
    let mut file = |classifier: Option<&str>| {
        let downloads = library.get("downloads");
        let described = downloads.and_then(|all| {
            classifier.map_or(all.get("artifact"), |key| all.get("classifiers")?.get(key))
        });
        let (owner, url) = match described {
            Some(described) => {
                match described
                    .get("modipFilename")
                    .or(described.get("modip_filename"))
                {
                    Some(own) => return own_file(own),
                    None => (described, described.required_text("url")?.to_owned()),
                }
            }
            None if downloads.is_some() => {
                return Err(library.error(format!(
                    "{name} has no download for `{}`",
                    classifier.unwrap_or("artifact")
                )));
            }
            None => {
                let repository = library
                    .loose_text("url")
                    .unwrap_or_else(|| "https://libraries.minecraft.net".into());
                (
                    library,
                    format!(
                        "{}/{}",
                        repository.trim_end_matches('/'),
                        name.path(classifier)
                    ),
                )
            }
        };
        let file_name = name.file_name(classifier);
        let strongest = if owner.get("sha256").is_some() {
            Algorithm::Sha256
        } else {
            Algorithm::Sha1
        };
        // Beside a loader-style `url`, the hashes are the artifact's.
        let hash = if described.is_none() && classifier.is_some() {
            Ok(None)
        } else {
            checksum(owner, strongest, &file_name)
        };
        let file = origin
            .file(&file_name, hash, &[url])
            .map_err(|error| error.at(owner.place()))?;
        Ok(Arc::new(file))
    };
    let artifact = has_artifact(library).then(|| file(None)).transpose()?;
    let natives = natives_key(library)
        .map(|key| file(Some(&key)).map(|file| (key, file)))
        .transpose()?;
    let extract_exclude = library
        .get("extract")
        .map(|extract| extract.loose_texts("exclude"))
        .unwrap_or_default();
    let step = LibraryStep {
        name,
        artifact,
        natives,
        extract_exclude,
        before: Vec::new(),
        after: Vec::new(),
    };
    Ok(applies(library)?.then_some(step))
}
