//! The record of an instance says which game it is, which mods it has, and which files they wrote.
//!
//! It is stored on users' disks, so every serialised name and shape must stay as it is.

use std::{
    collections::BTreeMap,
    fs::File,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    installed_mod::{Content, Mod},
    layout,
    managed_files::ManagedFiles,
    maven::MojangLibrary,
    version::Version,
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    fs::{hash::Sha256, path::RelPath, tree::Tree},
    store::{self, area::Area, target::TargetId},
};

const DAMAGED_RECORD_REMEDY: &str = "do not delete that file, because an instance's record is the \
                                     only way to find your files that its mods have covered; \
                                     restore it from a backup";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Instance {
    pub name: String,
    pub side: Side,
    pub minecraft: Version,
    /// This is when that version of Minecraft was released.
    pub released: Option<String>,
    pub java: Version,
    /// The path is relative to the data folder if it lies in that folder.
    pub game_dir: PathBuf,
    /// This is true if the game folder was empty or absent before, and so may be purged.
    pub owns_game_dir: bool,
    pub launcher: Launcher,
    pub vanilla: Vanilla,
    /// The mods are in the order in which they were installed.
    pub mods: Vec<Mod>,
    /// This holds the chosen branch by project and then by fork. A choice outlives the version
    /// that it was made for.
    pub choices: BTreeMap<String, BTreeMap<String, String>>,
    /// This holds, for each path that several mods ship, their ids. The last one lies on top.
    pub stacks: BTreeMap<RelPath, Vec<String>>,
    pub in_game_dir: ManagedFiles,
    pub in_launcher: ManagedFiles,
    /// This is the hash of `game.jar`.
    pub jar: Option<Sha256>,
    /// The revision counts the jobs, so that a plan made before one is not run after it.
    pub revision: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Client,
    Server,
}

/// This is the program that starts a client.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Launcher {
    None,
    /// The game folder is the `minecraft` folder of one of Prism Launcher's instances.
    Prism,
    /// This is Mojang's launcher, with the path of its root.
    Official(PathBuf),
}

/// This is the game without any mod.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Vanilla {
    pub jar: Content,
    /// A server's main class is known only once its jar has been fetched.
    pub main_class: Option<String>,
    /// This is true for a server jar that holds the game in a nested jar, out of a jar mod's reach.
    pub is_bundle: bool,
    /// These are a client's libraries, in the order of the version file.
    pub libraries: Vec<MojangLibrary>,
}

impl Side {
    pub fn name(self) -> &'static str {
        match self {
            Self::Client => "client",
            Self::Server => "server",
        }
    }
}

impl Launcher {
    pub fn name(&self) -> Option<&'static str> {
        match self {
            Self::None => None,
            Self::Prism => Some("Prism Launcher"),
            Self::Official(_) => Some("the official launcher"),
        }
    }

    /// Returns the folder that the launcher's files go in.
    pub fn root(&self, game_dir: &Path) -> Option<PathBuf> {
        match self {
            Self::None => None,
            Self::Prism => Some(game_dir.parent().unwrap_or(game_dir).to_owned()),
            Self::Official(root) => Some(root.clone()),
        }
    }
}

impl Instance {
    /// Returns an instance that has no mods and needs Java 8.
    pub fn new(
        name: &str,
        side: Side,
        minecraft: Version,
        vanilla: Vanilla,
        (game_dir, launcher): (PathBuf, Launcher),
    ) -> Self {
        Self {
            name: name.into(),
            side,
            minecraft,
            released: None,
            java: Version::new("8"),
            game_dir,
            owns_game_dir: false,
            launcher,
            vanilla,
            mods: Vec::new(),
            choices: BTreeMap::new(),
            stacks: BTreeMap::new(),
            in_game_dir: ManagedFiles::default(),
            in_launcher: ManagedFiles::default(),
            jar: None,
            revision: 0,
        }
    }

    /// Reads the record in `root`, which is an instance's root or the copy kept for rollback.
    pub fn load(root: &Path) -> Result<Option<Self>> {
        store::load(&layout::record_file().under(root))
            .map_err(|error| add_remedy_if_damaged(error, root))
    }

    pub fn target_for_name(name: &str) -> TargetId {
        TargetId::new(Area::Instances, name)
    }

    pub fn target(&self) -> TargetId {
        Self::target_for_name(&self.name)
    }

    pub fn root(&self, data_dir: &Path) -> PathBuf {
        self.target().at(data_dir).root()
    }

    pub fn game_dir(&self, data_dir: &Path) -> PathBuf {
        data_dir.join(&self.game_dir)
    }

    pub fn jar_path(&self, data_dir: &Path) -> PathBuf {
        layout::game_jar().under(&self.root(data_dir))
    }

    /// Opens `content` in the store of the instance as it is installed.
    pub fn open_stored(&self, content: &Content, data_dir: &Path) -> Result<File> {
        let root = Tree::open(&self.root(data_dir))?;
        root.open_file(&layout::store_file(content.hash()?))
    }

    /// Returns the installed mod that has this id.
    pub fn find_mod(&self, id: &str) -> Option<&Mod> {
        self.mods.iter().find(|installed| installed.id == id)
    }
}

/// Gives an error from reading the record in `root` the remedy for damage, if that is its kind.
fn add_remedy_if_damaged(error: Error, root: &Path) -> Error {
    if error.kind != ErrorKind::Damaged {
        return error;
    }
    match find_rollback_record(root) {
        Some(copy) => error.remedy(format!(
            "{DAMAGED_RECORD_REMEDY}, or from the older copy kept for rollback, {}",
            copy.display()
        )),
        None => error.remedy(DAMAGED_RECORD_REMEDY),
    }
}

/// Returns the path of the record that is kept for rolling back the instance in `root`. There is
/// none if `root` is itself the copy kept for rollback.
fn find_rollback_record(root: &Path) -> Option<PathBuf> {
    let slug = root.file_name()?.to_str()?;
    let data_dir = root.parent()?.parent()?;
    let target = TargetId::named(Area::Instances, slug).at(data_dir);
    let copy = layout::record_file().under(&target.previous().tree());
    (target.root() == root && copy.is_file()).then_some(copy)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// Writes `text` as the record in `root`, and returns its path.
    fn write_record(root: &Path, text: &str) -> PathBuf {
        let path = root.join("instance.json");
        fs::create_dir_all(root).unwrap();
        fs::write(&path, text).unwrap();
        path
    }

    /// Damages the record in `root`, and returns the remedy that loading it gives.
    fn remedy_for_damage(root: &Path) -> String {
        write_record(root, r#"{"format": 1, "name": "surv"#);
        let error = Instance::load(root).unwrap_err();
        error.remedy.unwrap()
    }

    #[test]
    fn a_damaged_record_is_to_be_restored_from_the_rollback_copy() {
        let data_dir = tempfile::tempdir().unwrap();
        let target = Instance::target_for_name("survival").at(data_dir.path());
        let copy = write_record(&target.previous().tree(), "{}");

        let remedy = remedy_for_damage(&target.root());

        assert!(remedy.starts_with("do not delete that file"), "{remedy}");
        assert!(remedy.contains("restore it from a backup"), "{remedy}");
        assert!(remedy.ends_with(copy.to_str().unwrap()), "{remedy}");
    }

    #[test]
    fn a_rollback_copy_that_does_not_exist_is_not_offered() {
        let data_dir = tempfile::tempdir().unwrap();
        let target = Instance::target_for_name("survival").at(data_dir.path());

        assert_eq!(remedy_for_damage(&target.root()), DAMAGED_RECORD_REMEDY);
    }

    #[test]
    fn a_damaged_rollback_copy_is_not_offered_as_its_own_remedy() {
        let data_dir = tempfile::tempdir().unwrap();
        let target = Instance::target_for_name("survival").at(data_dir.path());
        let previous = target.previous().tree();

        assert_eq!(remedy_for_damage(&previous), DAMAGED_RECORD_REMEDY);
    }

    #[test]
    fn a_record_from_a_newer_release_keeps_its_own_remedy() {
        let root = tempfile::tempdir().unwrap();
        write_record(root.path(), r#"{"format": 99}"#);

        let error = Instance::load(root.path()).unwrap_err();

        assert_eq!(error.remedy.as_deref(), Some("update forge-tui"));
    }
}
