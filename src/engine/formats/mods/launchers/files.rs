//! What a launcher's folder should hold is collected here. Nothing is written there until the
//! commit.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use crate::engine::{
    error::{ErrorKind, Result},
    formats::mods::instance::{ContentStore, DesiredFile},
    fs::{hash::Sha256, merge::Edit, path::RelPath, tree::Tree},
    recipe::json::JsonSource,
};

pub type JsonObject = Map<String, Value>;

pub struct LauncherFiles<'a> {
    pub store: &'a ContentStore<'a>,
    /// This is the launcher's folder, or `None` if it does not exist yet.
    tree: Option<&'a Tree>,
    /// These files are ours alone.
    pub own_files: BTreeMap<RelPath, DesiredFile>,
    /// These change our part of files that are the launcher's.
    pub edits: Vec<(RelPath, Edit)>,
}

/// This is Mojang's version file.
pub struct VersionJson {
    pub whole: Value,
    /// This is a copy of the entries of its `libraries`.
    pub libraries: Vec<Value>,
}

impl<'a> LauncherFiles<'a> {
    pub fn new(store: &'a ContentStore<'a>, tree: Option<&'a Tree>) -> Self {
        Self {
            store,
            tree,
            own_files: BTreeMap::new(),
            edits: Vec::new(),
        }
    }

    /// Puts a file from the store at `path`.
    pub fn add_file(&mut self, path: RelPath, sha256: Sha256) {
        let file = DesiredFile {
            owner: String::new(),
            sha256,
            executable: false,
        };
        self.own_files.insert(path, file);
    }

    pub fn add_json(&mut self, path: RelPath, value: &Value) -> Result<()> {
        let hash = self.store.add(format!("{value:#}\n").as_bytes())?;
        self.add_file(path, hash);
        Ok(())
    }

    /// Reads a text file of the launcher's, if it is there.
    pub fn read_existing(&self, path: &RelPath) -> Result<Option<JsonSource>> {
        let Some(tree) = self.tree else {
            return Ok(None);
        };
        if tree.metadata(path)?.is_none() {
            return Ok(None);
        }
        Ok(Some(JsonSource::read(tree, path)?))
    }

    /// Changes a JSON file of the launcher's, which counts as an empty object if it is absent. A
    /// file that does not parse is left alone, and stops the job.
    pub fn edit_json(&mut self, name: &str, edit: impl FnOnce(&mut JsonObject)) -> Result<()> {
        let path = RelPath::root().child(name);
        let before = match self.read_existing(&path)? {
            Some(source) => {
                parse_object(&source).map_err(|error| error.with_kind(ErrorKind::Failed))?
            }
            None => JsonObject::new(),
        };
        let mut after = before.clone();
        edit(&mut after);
        if after != before {
            let text = format!("{:#}\n", Value::Object(after));
            self.edits.push((path, Edit::Write(text.into())));
        }
        Ok(())
    }

    pub fn read_version_json(&self) -> Result<VersionJson> {
        let source = JsonSource {
            path: "version.json".into(),
            text: self.store.read_version_file()?,
        };
        let whole = source.parse()?.root().to_value();
        let libraries = whole["libraries"].as_array().cloned().unwrap_or_default();
        Ok(VersionJson { whole, libraries })
    }
}

fn parse_object(source: &JsonSource) -> Result<JsonObject> {
    let value = source.parse()?.root().object()?.to_value();
    Ok(value.as_object().cloned().unwrap_or_default())
}
