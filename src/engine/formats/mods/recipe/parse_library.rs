//! This module reads Java libraries as Mojang describes them. A version file, a loader's profile
//! and a mod's step all use that form.

use std::{env, fs, sync::Arc};

use regex_lite::Regex;

use super::{
    origin::{ModFile, RecipeOrigin},
    parse_values,
    script::{LibraryStep, Natives},
};
use crate::engine::{
    error::Result,
    formats::mods::instance::LibraryName,
    fs::hash::{Algorithm, Checksum},
    recipe::json::Node,
};

const DEFAULT_REPOSITORY: &str = "https://libraries.minecraft.net";

/// This finds one of the mod's own files, given the node that names it.
type FindOwnFile<'a> = dyn FnMut(Node) -> Result<Arc<ModFile>> + 'a;

/// A `JarFinder` works out where the jars of one library come from.
struct JarFinder<'a> {
    library: Node<'a>,
    name: &'a LibraryName,
    origin: &'a RecipeOrigin,
}

/// Returns the step that adds `library`, or `None` if it is not for this system.
pub fn parse_library(
    library: Node,
    origin: &RecipeOrigin,
    find_own_file: &mut FindOwnFile,
) -> Result<Option<LibraryStep>> {
    let name = parse_name(library)?;
    let finder = JarFinder {
        library,
        name: &name,
        origin,
    };
    let mut artifact = None;
    if has_artifact(library) {
        artifact = Some(finder.jar(None, find_own_file)?);
    }
    let mut natives = None;
    if let Some(classifier) = natives_classifier(library) {
        let file = finder.jar(Some(&classifier), find_own_file)?;
        natives = Some(Natives { classifier, file });
    }
    if !applies_here(library)? {
        return Ok(None);
    }
    let extract_exclude = match library.get("extract") {
        Some(extract) => extract.loose_texts("exclude"),
        None => Vec::new(),
    };
    Ok(Some(LibraryStep {
        name,
        artifact,
        natives,
        extract_exclude,
        before: Vec::new(),
        after: Vec::new(),
    }))
}

pub fn parse_name(library: Node) -> Result<LibraryName> {
    let node = library.require("name")?;
    LibraryName::try_from(node.text()?.to_owned()).map_err(|why| {
        node.error(why)
            .remedy("correct it; no part may be empty or hold a slash")
    })
}

/// Returns whether the library has a jar for the classpath, and not only natives.
pub fn has_artifact(library: Node) -> bool {
    match library.get("downloads") {
        Some(downloads) => downloads.get("artifact").is_some(),
        None => library.get("natives").is_none(),
    }
}

/// Returns the classifier of the library's natives for this system.
fn natives_classifier(library: Node) -> Option<String> {
    let template = library.get("natives")?.loose_text("linux")?;
    Some(template.replace("${arch}", &usize::BITS.to_string()))
}

impl JarFinder<'_> {
    /// Returns the jar that has `classifier`, or the artifact if there is no classifier.
    fn jar(
        &self,
        classifier: Option<&str>,
        find_own_file: &mut FindOwnFile,
    ) -> Result<Arc<ModFile>> {
        let Some(downloads) = self.library.get("downloads") else {
            return self.repository_jar(classifier);
        };
        let Some(download) = find_download(downloads, classifier) else {
            let key = classifier.unwrap_or("artifact");
            let what = format!("{} has no download for `{key}`", self.name);
            return Err(self.library.error(what));
        };
        let own_name = download.get("modipFilename");
        if let Some(name_node) = own_name.or(download.get("modip_filename")) {
            return find_own_file(name_node);
        }
        let url = download.required_text("url")?.to_owned();
        let file_name = self.name.file_name(classifier);
        let checksum = strongest_checksum(download, &file_name);
        self.file_at(url, &file_name, checksum, download)
    }

    /// Returns a jar of a library that, as loaders write it, names only a Maven repository.
    fn repository_jar(&self, classifier: Option<&str>) -> Result<Arc<ModFile>> {
        let repository = self.library.loose_text("url");
        let repository = repository.as_deref().unwrap_or(DEFAULT_REPOSITORY);
        let path = self.name.path(classifier);
        let url = format!("{}/{path}", repository.trim_end_matches('/'));
        let file_name = self.name.file_name(classifier);
        // The hashes beside a repository's `url` are those of the artifact.
        let checksum = match classifier {
            Some(_) => Ok(None),
            None => strongest_checksum(self.library, &file_name),
        };
        self.file_at(url, &file_name, checksum, self.library)
    }

    fn file_at(
        &self,
        url: String,
        file_name: &str,
        checksum: Result<Option<Checksum>>,
        owner: Node,
    ) -> Result<Arc<ModFile>> {
        match self.origin.file(file_name, checksum, &[url]) {
            Ok(file) => Ok(Arc::new(file)),
            Err(error) => Err(error.at(owner.place())),
        }
    }
}

fn find_download<'a>(downloads: Node<'a>, classifier: Option<&str>) -> Option<Node<'a>> {
    match classifier {
        Some(classifier) => downloads.get("classifiers")?.get(classifier),
        None => downloads.get("artifact"),
    }
}

fn strongest_checksum(owner: Node, file_name: &str) -> Result<Option<Checksum>> {
    let algorithm = if owner.get("sha256").is_some() {
        Algorithm::Sha256
    } else {
        Algorithm::Sha1
    };
    parse_values::checksum(owner, algorithm, file_name)
}

/// Returns whether the library's `rules` let it onto this system. The last rule whose conditions
/// all hold decides.
pub fn applies_here(library: Node) -> Result<bool> {
    let Some(rules) = library.optional("rules", Node::list)? else {
        return Ok(true);
    };
    let mut is_allowed = false;
    for rule in rules {
        let features = rule
            .optional("features", Node::members)?
            .unwrap_or_default();
        let needs_a_feature = features
            .iter()
            .any(|(_, value)| value.as_text() == Some("true"));
        if rule.get("os").is_none_or(is_this_system) && !needs_a_feature {
            is_allowed = rule.required_text("action")? == "allow";
        }
    }
    Ok(is_allowed)
}

fn is_this_system(os: Node) -> bool {
    let name = os.loose_text("name");
    let architecture = os.loose_text("arch");
    let version = os.loose_text("version");
    name.is_none_or(|name| name == "linux")
        && architecture.as_deref().is_none_or(is_this_architecture)
        && version.as_deref().is_none_or(is_this_kernel)
}

fn is_this_architecture(name: &str) -> bool {
    matches!(
        (name, env::consts::ARCH),
        ("x86", "x86") | ("x86_64" | "amd64" | "x64", "x86_64") | ("arm64" | "aarch64", "aarch64")
    )
}

fn is_this_kernel(pattern: &str) -> bool {
    let release = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    Regex::new(pattern).is_ok_and(|regex| regex.is_match(release.trim()))
}
