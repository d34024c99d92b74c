//! Writing an instance as a launcher wants to read it. We never start a client ourselves.

pub mod official;
pub mod prism;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::official::PROFILES;
use super::{
    instance::{
        Instance,
        footprint::{Changed, Reconcile, Wanted},
        store::Store,
    },
    step::ChangeMode,
};
use crate::engine::{
    error::{ErrorKind, Result},
    fs::{
        hash::Sha256,
        merge::{Edit, Merge},
        path::RelPath,
        tree::Tree,
    },
    recipe::json::JsonSource,
};

pub use self::prism::instances_dir as prism_instances;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Launcher {
    None,
    /// The game folder is the `minecraft` of one of its instances.
    Prism,
    /// With its root.
    Official(PathBuf),
}

/// What a launcher's folder should hold.
struct Files<'a> {
    store: &'a Store<'a>,
    tree: Option<&'a Tree>,
    /// Ours alone.
    own: BTreeMap<RelPath, Wanted>,
    /// The launcher's, with our part changed.
    edited: Vec<(RelPath, Edit)>,
}

impl Launcher {
    /// The launcher that a client's game folder belongs to.
    pub fn of(game_dir: &Path) -> Self {
        let instance = game_dir
            .parent()
            .filter(|_| game_dir.ends_with("minecraft") || game_dir.ends_with(".minecraft"));
        let is_prisms = |instance: &Path| {
            let is_listed = instance.parent().is_some_and(|all| {
                all.ends_with("instances") || Some(all) == prism_instances().as_deref()
            });
            is_listed
                || ["instance.cfg", "mmc-pack.json"]
                    .iter()
                    .any(|file| instance.join(file).exists())
        };
        match () {
            () if game_dir.join(PROFILES).exists() => Self::Official(game_dir.to_owned()),
            () if instance.is_some_and(is_prisms) => Self::Prism,
            () => Self::None,
        }
    }

    /// The folder that its files go in.
    pub(super) fn root(&self, game_dir: &Path) -> Option<PathBuf> {
        match self {
            Self::None => None,
            Self::Prism => Some(game_dir.parent().unwrap_or(game_dir).to_owned()),
            Self::Official(root) => Some(root.clone()),
        }
    }

    pub fn name(&self) -> Option<&'static str> {
        match self {
            Self::None => None,
            Self::Prism => Some("Prism Launcher"),
            Self::Official(_) => Some("the official launcher"),
        }
    }
}

impl Files<'_> {
    fn place(&mut self, path: RelPath, sha256: Sha256) {
        self.own.insert(
            path,
            Wanted {
                owner: String::new(),
                sha256,
                executable: false,
            },
        );
    }

    fn write_json(&mut self, path: RelPath, value: &Value) -> Result<()> {
        self.store
            .add(format!("{value:#}\n").as_bytes())
            .map(|hash| self.place(path, hash))
    }

    fn existing(&self, path: &RelPath) -> Result<Option<JsonSource>> {
        match self.tree {
            Some(tree) if tree.metadata(path)?.is_some() => JsonSource::read(tree, path).map(Some),
            _ => Ok(None),
        }
    }

    /// Changes a JSON file of the launcher's. One that does not parse is left alone, and stops the job.
    fn edit_json(
        &mut self,
        name: &str,
        edit: impl FnOnce(&mut serde_json::Map<String, Value>),
    ) -> Result<()> {
        let path = RelPath::root().child(name);
        let read = |source: JsonSource| source.parse()?.root().object().map(|root| root.to_value());
        let before = self
            .existing(&path)?
            .map(read)
            .transpose()
            .map_err(|error| error.with_kind(ErrorKind::Failed))?;
        let mut after = before
            .as_ref()
            .and_then(Value::as_object)
            .cloned()
            .unwrap_or_default();
        edit(&mut after);
        if before
            .as_ref()
            .and_then(Value::as_object)
            .map_or(!after.is_empty(), |before| *before != after)
        {
            self.edited.push((
                path,
                Edit::Write(format!("{:#}\n", Value::Object(after)).into()),
            ));
        }
        Ok(())
    }

    /// Mojang's version file, and its `libraries`.
    fn version_file(&self) -> Result<(Value, Vec<Value>)> {
        let source = JsonSource {
            path: "version.json".into(),
            text: self.store.version_file()?,
        };
        let version = source.parse()?.root().to_value();
        let libraries = version["libraries"].as_array().cloned().unwrap_or_default();
        Ok((version, libraries))
    }
}

impl Instance {
    pub(super) fn merge_launcher(
        &mut self,
        store: &Store,
        mode: &ChangeMode,
    ) -> Result<Option<Merge>> {
        let game_dir = self.game_dir(&store.staging.target.data_dir);
        let Some(root) = self.launcher.root(&game_dir) else {
            return Ok(None);
        };
        let tree = Tree::open_if_present(&root)?;
        let mut files = Files {
            store,
            tree: tree.as_ref(),
            own: BTreeMap::new(),
            edited: Vec::new(),
        };
        match (&self.launcher, mode) {
            (_, ChangeMode::Remove { .. }) if tree.is_none() => return Ok(None),
            (Launcher::Prism, ChangeMode::Remove { purge }) => {
                prism::leave(self, &mut files, *purge)?
            }
            (Launcher::Prism, _) => prism::describe(self, &mut files)?,
            (_, ChangeMode::Remove { .. }) => official::leave(self, &mut files)?,
            _ => official::describe(self, &game_dir, &mut files)?,
        }
        let merge = Merge {
            root,
            edits: files.edited,
        };
        let policy = &|_: &str| (Changed::Discard, true);
        let mut reconcile = Reconcile {
            tree: tree.as_ref(),
            store,
            policy,
            merge,
            reporter: store.staging.reporter,
        };
        self.in_launcher = reconcile.run(&self.in_launcher, &files.own, &BTreeSet::new())?;
        Ok(Some(reconcile.merge))
    }
}
