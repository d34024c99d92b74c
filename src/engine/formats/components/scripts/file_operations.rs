//! These are the scripts' `dir_prep`, `create_dir`, `move` and `rm`, made so that none of them
//! loses a file.
//!
//! Each works only in the writable folders and the script's own `/tmp`. Any other path stops the
//! script.

use std::{
    env, fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use super::{
    backups::Backups,
    folder_merge::{self, FolderMerge, OnConflict},
    protocol::{HelperConfig, ScriptError, ScriptResult},
    writable_folders::FolderKind,
};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::components::installed::resolved_path::dangling_link_error,
    fs::{
        disk, path,
        relocate::{self, exists, is_folder},
        tree,
    },
    progress::Reporter,
};

pub struct FileOperations<'a> {
    config: &'a HelperConfig,
    reporter: Reporter<'a>,
    backups: Backups<'a>,
}

#[derive(Clone, Copy)]
pub struct RemoveOptions {
    pub recursive: bool,
    pub force: bool,
}

/// A `Location` is a place that a script may change.
struct Location {
    /// This is the real path, except that a link at its very end is not followed.
    path: PathBuf,
    storage: Storage,
}

#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Lasting(FolderKind),
    /// The script's own `/tmp` is deleted when the job ends.
    Temporary,
}

/// This says which folder the user would have to allow if a path lies outside the writable ones.
#[derive(Clone, Copy)]
enum FolderToAllow {
    Itself,
    Parent,
}

impl Location {
    fn is_temporary(&self) -> bool {
        self.storage == Storage::Temporary
    }
}

impl<'a> FileOperations<'a> {
    pub fn new(config: &'a HelperConfig, reporter: Reporter<'a>) -> Self {
        Self {
            config,
            reporter,
            backups: Backups::new(config, reporter),
        }
    }

    pub fn create_dir(&self, written: &Path) -> ScriptResult {
        let folder = self.locate("create", written, FolderToAllow::Itself)?;
        Ok(create_folder(&folder.path)?)
    }

    /// Makes an empty folder in place of whatever is there. In a data folder, nothing is emptied.
    pub fn recreate_dir(&self, written: &Path) -> ScriptResult {
        let folder = self.locate("create", written, FolderToAllow::Itself)?;
        if folder.storage != Storage::Lasting(FolderKind::Data) {
            self.refuse_shared_folder("empty", &folder.path)?;
            self.discard(&folder)?;
        }
        Ok(create_folder(&folder.path)?)
    }

    /// Removes `written`, or returns the complaint that `rm` itself would have.
    pub fn remove(
        &self,
        written: &Path,
        options: RemoveOptions,
    ) -> ScriptResult<Option<&'static str>> {
        let location = self.locate("remove", written, FolderToAllow::Parent)?;
        self.refuse_shared_folder("remove", &location.path)?;
        if !exists(&location.path) {
            if options.force {
                return Ok(None);
            }
            return Ok(Some("No such file or directory"));
        }
        if is_folder(&location.path) && !options.recursive {
            return Ok(Some("Is a directory"));
        }
        self.discard(&location)?;
        Ok(None)
    }

    /// Takes away what is at `location`. Only what this script made is really deleted, and the rest
    /// is backed up. The settings file stays, since it says where the saves are.
    fn discard(&self, location: &Location) -> Result<()> {
        let settings_file = &self.config.settings_file;
        let mut settings = None;
        if settings_file.starts_with(&location.path) {
            settings = fs::read(settings_file).ok();
        }
        if location.is_temporary() || self.backups.is_made_by_script(&location.path) {
            tree::remove(&location.path)?;
        } else {
            self.backups.move_in(&location.path)?;
        }
        if let Some(bytes) = settings {
            disk::write_atomically(settings_file, &bytes)?;
        }
        Ok(())
    }

    /// Makes `written_link` a link to the folder `written_folder`. A file or folder that stands in
    /// the link's place is merged into that folder first.
    pub fn dir_prep(&self, written_folder: &Path, written_link: &Path) -> ScriptResult {
        let folder = self.locate("create", written_folder, FolderToAllow::Itself)?;
        let link = self.locate("link", written_link, FolderToAllow::Parent)?;
        if folder.is_temporary() && !link.is_temporary() {
            let why = format!("{} is deleted when the job ends", folder.path.display());
            return Err(refusal("link", &link.path, &why).into());
        }
        let normalized = path::normalize(written_folder);
        let is_through_link = normalized
            .parent()
            .is_some_and(|parent| parent.starts_with(written_link));
        if is_through_link {
            return Err(refusal("link", &link.path, "it would lead into itself").into());
        }

        create_folder(&folder.path)?;
        let real_folder = path::real(&folder.path);
        if folder.path == link.path || real_folder == link.path {
            return Ok(());
        }
        let is_occupied = !link.path.is_symlink() && exists(&link.path);
        if real_folder.starts_with(&link.path)
            || (link.path.starts_with(&real_folder) && is_occupied)
        {
            let why = format!("it and {} lie inside one another", folder.path.display());
            return Err(refusal("link", &link.path, &why).into());
        }

        // The link spells the folder as the script did, so that it follows a data folder that is
        // itself a link.
        let link_text = if normalized.is_absolute() && self.config.writable.contains(&normalized) {
            normalized
        } else {
            folder.path
        };
        Ok(self.replace_with_link(&link.path, &link_text, &real_folder)?)
    }

    /// Puts a link that reads `link_text` at `link`. That text leads to `real_folder`.
    fn replace_with_link(&self, link: &Path, link_text: &Path, real_folder: &Path) -> Result<()> {
        let merge = self.merge(OnConflict::KeepNewer);
        if let Ok(old_text) = link.read_link() {
            if old_text == link_text {
                return Ok(());
            }
            if folder_merge::has_unmerged_files(link, real_folder) {
                self.reporter.warn(format!(
                    "{} now leads to {}; {} still holds files",
                    link.display(),
                    link_text.display(),
                    old_text.display()
                ));
            }
            fs::remove_file(link).cannot("replace", link)?;
        } else if is_folder(link) {
            self.refuse_shared_folder("replace", link)?;
            merge.move_children(link, real_folder)?;
            fs::remove_dir(link).cannot("replace", link)?;
        } else if exists(link) {
            merge.move_into(link, real_folder)?;
        }

        create_folder(link.parent().unwrap_or(link))?;
        symlink(link_text, link).cannot("link", link)?;
        if !link.exists() {
            // The folder was reached through the old link, so the two now lead to each other.
            fs::remove_file(link).cannot("link", link)?;
            symlink(real_folder, link).cannot("link", link)?;
        }
        Ok(())
    }

    /// Moves a file, or the contents of a folder, to `written_to`. Nothing there is replaced.
    pub fn move_files(&self, written_from: &Path, written_to: &Path) -> ScriptResult {
        let from = self.locate("move", written_from, FolderToAllow::Parent)?;
        let to = self.locate("move to", written_to, FolderToAllow::Itself)?;
        let real_from = path::real(&from.path);
        let real_to = path::real(&to.path);
        if real_to == real_from {
            return Ok(());
        }
        if real_to.starts_with(&real_from) {
            return Err(refusal("move", &from.path, "it holds the folder it should go to").into());
        }
        if to.is_temporary() && self.config.backup_folder.starts_with(&real_from) {
            return Err(refusal("move", &from.path, "it holds the backups").into());
        }
        if to.is_temporary() && !from.is_temporary() && !self.backups.is_made_by_script(&from.path)
        {
            // The private `/tmp` goes with the job, whether or not the script moves them back.
            let backup = self.backups.unused_path_for(&from.path);
            create_folder(backup.parent().unwrap_or(&backup))?;
            relocate::copy_checked(&real_from, &backup, &self.reporter.meter(None))?;
        }
        Ok(self.move_without_replacing(&from.path, &to.path)?)
    }

    fn move_without_replacing(&self, from: &Path, to: &Path) -> Result<()> {
        let merge = self.merge(OnConflict::Skip);
        if !exists(from) {
            self.reporter
                .warn(format!("{} is not there to be moved", from.display()));
        } else if from.is_dir() {
            create_folder(to)?;
            merge.move_children(from, to)?;
        } else if to.is_dir() {
            merge.move_into(from, to)?;
        } else {
            merge.move_to(from, to)?;
        }
        if !self.config.writable.is_root_or_above(from) {
            // This succeeds only for a folder that the move has emptied.
            let _ = fs::remove_dir(from);
        }
        Ok(())
    }

    fn merge(&self, on_conflict: OnConflict) -> FolderMerge<'_> {
        FolderMerge {
            backups: &self.backups,
            reporter: self.reporter,
            on_conflict,
        }
    }

    /// Returns where `written` really is. It fails if the script may not change that place.
    fn locate(
        &self,
        verb: &str,
        written: &Path,
        to_allow: FolderToAllow,
    ) -> ScriptResult<Location> {
        if written.as_os_str().is_empty() {
            let shown = Path::new("an empty path");
            return Err(refusal(verb, shown, "a variable is probably unset").into());
        }
        let path = path::real_parent(written);
        if let Some(kind) = self.config.writable.kind_of(&path) {
            let storage = Storage::Lasting(kind);
            return Ok(Location { path, storage });
        }
        if self.is_in_tmp(&path) {
            let storage = Storage::Temporary;
            return Ok(Location { path, storage });
        }
        let why = "it lies outside the components' private and data folders";
        Err(Box::new(ScriptError {
            error: refusal(verb, written, why),
            folder_to_allow: match to_allow {
                FolderToAllow::Itself => Some(path),
                FolderToAllow::Parent => path.parent().map(Path::to_owned),
            },
        }))
    }

    /// Returns whether `path` is the script's own `/tmp` or lies in it. The home and the writable
    /// folders may lie below `/tmp` too, and the paths that lead to them do not count.
    fn is_in_tmp(&self, path: &Path) -> bool {
        let Some(tmp) = self.config.tmp() else {
            return false;
        };
        if path == tmp {
            return true;
        }
        path.starts_with(tmp)
            && !overlaps_home_below(tmp, path)
            && !self.config.writable.is_root_or_above(path)
    }

    fn refuse_shared_folder(&self, verb: &str, path: &Path) -> Result<()> {
        if self.config.writable.is_root_or_above(path) || self.config.tmp() == Some(path) {
            let why =
                "it is one of the folders that all components share; a variable is probably unset";
            return Err(refusal(verb, path, why));
        }
        Ok(())
    }
}

/// Returns whether the home lies below `tmp`, and `path` lies in the home or holds it.
fn overlaps_home_below(tmp: &Path, path: &Path) -> bool {
    let Some(home) = env::home_dir() else {
        return false;
    };
    let is_below_tmp = home.starts_with(tmp) && home != tmp;
    is_below_tmp && (path.starts_with(&home) || home.starts_with(path))
}

/// Makes `folder` and those above it, unless a link on the way leads nowhere.
fn create_folder(folder: &Path) -> Result<()> {
    for ancestor in folder.ancestors() {
        if ancestor.is_symlink() && !ancestor.exists() {
            let target = ancestor.read_link().unwrap_or_default();
            return Err(dangling_link_error(ancestor, &target));
        }
    }
    fs::create_dir_all(folder).cannot("create", folder)
}

fn refusal(verb: &str, path: &Path, why: &str) -> Error {
    Error::failed(format!("refused to {verb} {}", path.display()))
        .why(why)
        .remedy("the component's script is at fault; update the component, or tell its author")
}
