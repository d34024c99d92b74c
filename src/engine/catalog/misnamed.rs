//! Files that are meant as recipes, and that a library passes over because of their names.

use std::{fs::File, path::Path};

use super::walk::NEVER_RECIPES;
use crate::engine::{
    error::Result,
    formats::{
        components::{
            self,
            installed::{MANIFESTS, SCRIPTS},
        },
        games::recipe::discover,
    },
    fs::disk,
    progress::Reporter,
    recipe::json::JsonSource,
    text,
};

const MODIP: &str = ".modip.json";

/// A warning for each such file at or below `top`. Links to folders are not followed.
pub fn below(top: &Path, reporter: Reporter) -> Result<Vec<String>> {
    let (mut warnings, mut left) = (Vec::new(), vec![top.to_owned()]);
    while let Some(path) = left.pop() {
        reporter.check()?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if !path.is_dir() {
            let meant = meant(&path, &name).filter(|meant| !path.with_file_name(meant).exists());
            warnings.extend(meant.map(|meant| {
                format!(
                    "{}: a library ignores this name; did you mean `{meant}`?",
                    path.display()
                )
            }));
        } else if path == top || !(path.is_symlink() || NEVER_RECIPES.contains(&&*name)) {
            // The walk has warned of a folder that cannot be listed.
            left.extend(disk::children(&path).unwrap_or_default());
        }
    }
    warnings.sort();
    Ok(warnings)
}

/// The name that a library would read the file by.
fn meant(path: &Path, name: &str) -> Option<String> {
    let fixed = discover::FILE_NAMES
        .into_iter()
        .chain([components::RECIPE, MANIFESTS[0]]);
    let scripts = SCRIPTS
        .into_iter()
        .filter(|name| name.starts_with("component_"));
    let is_meant = |known: &&str| text::is_likely_typo(name, known) || name.ends_with(known);
    if let Some(known) = fixed.chain(scripts).find(is_meant) {
        // `._NAME` is what macOS leaves beside a file.
        return (!name.starts_with("._")).then(|| known.into());
    }
    if !name.ends_with(".json") || name.ends_with(MODIP) || !path.is_file() {
        return None;
    }
    let source = JsonSource::from_reader(File::open(path).ok()?, path.into()).ok()?;
    let document = source.parse().ok()?;
    let has = |key| document.root().get(key).is_some();
    let is_modip = has("schemaVersion") && has("versions") || has("formatType");
    is_modip.then(|| format!("{}{MODIP}", name.split('.').next().unwrap_or(name)))
}
