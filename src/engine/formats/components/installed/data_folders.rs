//! This module makes the data folders, and says where one may be moved and what it is called.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use super::{
    links::LinkRegistry,
    paths,
    settings::{ComponentSettings, DataFolder, HOME},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::path,
    text,
};

impl ComponentSettings {
    /// Makes our own folders, but only once every outside one is there: an empty folder in place of
    /// a card's saves would look like lost saves.
    pub fn make_folders(&self) -> Result<()> {
        let links = LinkRegistry::load(&self.data_dir)?;
        for folder in self.all_folders() {
            if folder.is_absolute() {
                links.follow_user_links(&folder)?;
            }
        }

        let (ours, outside): (Vec<_>, Vec<_>) = self
            .data_folders()
            .partition(|folder| path::real(&folder.path).starts_with(&self.data_dir));
        for folder in &outside {
            self.require_present(folder)?;
        }
        for folder in &ours {
            if folder.path.is_symlink() {
                self.require_present(folder)?;
            }
        }

        for folder in &ours {
            fs::create_dir_all(&folder.path).cannot("create", &folder.path)?;
        }
        for folder in self.private_folders() {
            fs::create_dir_all(&folder.path).cannot("create", &folder.path)?;
        }
        Ok(())
    }

    fn require_present(&self, folder: &DataFolder) -> Result<()> {
        let DataFolder { name, path } = folder;
        if path.is_absolute() && path.is_dir() {
            return Ok(());
        }
        let what = format!("the folder {} is not there", path.display());
        let config_file = self.config.file.display();
        Err(Error::failed(what)
            .why(format!("it is {name}; its card or drive may be out"))
            .remedy(format!(
                "put the drive back, or correct `paths` in {config_file}"
            )))
    }

    /// Checks that the data folder `name` can be moved to `to`, and returns where it is now.
    pub fn check_move(&self, name: &str, to: &Path) -> Result<PathBuf> {
        let Some(DataFolder { path: from, .. }) = self.data_folder(name) else {
            let names: Vec<_> = self.data_folders().map(|folder| folder.name).collect();
            return Err(Error::invalid(format!("there is no data folder `{name}`"))
                .remedy(text::suggest(name, names.iter().map(String::as_str))));
        };
        if let Some(why) = self.why_not_movable(&from, to) {
            let what = format!("cannot move {} to {}", from.display(), to.display());
            return Err(Error::failed(what).why(why).remedy("choose another folder"));
        }
        Ok(from)
    }

    fn why_not_movable(&self, from: &Path, to: &Path) -> Option<&'static str> {
        let old = path::real(from);
        let new = path::real(to);
        if self.holds_home_or_data_dir(&old) || self.holds_home_or_data_dir(&new) {
            return Some(
                "the home folder or forge-tui's own, or a folder that holds one, cannot be a data \
                 folder to move",
            );
        }
        if new.starts_with(&self.data_dir) && !new.starts_with(paths::folder(&self.data_dir)) {
            return Some("forge-tui replaces and deletes what is in that part of its own folder");
        }
        if old == new {
            return Some("it is there already");
        }
        if old.starts_with(&new) || new.starts_with(&old) {
            return Some("one of the two lies inside the other");
        }
        if !new.parent().is_some_and(Path::is_dir) {
            return Some("the folder that should hold it is not there; its card may be out");
        }
        if to.to_str().is_none() {
            return Some("that name is not valid UTF-8");
        }
        None
    }

    fn holds_home_or_data_dir(&self, folder: &Path) -> bool {
        env::home_dir().is_some_and(|home| path::real(&home).starts_with(folder))
            || self.data_dir.starts_with(folder)
    }
}

impl DataFolder {
    pub fn label(&self) -> String {
        if self.name == HOME {
            return "all of them".into();
        }
        self.name.trim_end_matches("_path").replace('_', " ")
    }

    /// Returns where the folder would be if it were moved into `parent`.
    pub fn place_in(&self, parent: PathBuf) -> PathBuf {
        let file_name = if self.name == HOME {
            "retrodeck".as_ref()
        } else {
            self.path.file_name().unwrap_or_default()
        };
        if parent.ends_with(file_name) {
            parent
        } else {
            parent.join(file_name)
        }
    }
}
