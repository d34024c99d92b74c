//! A [`Tree`] is a folder outside of which nothing can be read, written or deleted.
//!
//! Every path is resolved through a handle on the folder, so a link that leaves it is refused at
//! the moment of use, whoever made the link and whenever.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use cap_std::fs::{Dir, Metadata, MetadataExt, Permissions, PermissionsExt};

use super::path::RelPath;
use crate::engine::error::{Error, IoContext, Result, if_present};

pub struct Tree {
    dir: Dir,
    path: PathBuf,
    /// Messages call the folder by this name.
    label: PathBuf,
}

/// This is one file, folder or link of a tree. Sockets, pipes and devices are left out.
#[derive(Debug, Clone, PartialEq)]
pub struct TreeEntry {
    pub path: RelPath,
    pub kind: EntryKind,
}

#[derive(Debug, Clone, PartialEq)]
pub enum EntryKind {
    Dir { mode: u32 },
    File { size: u64, mode: u32, inode: u64 },
    Link { target: PathBuf },
}

impl TreeEntry {
    /// Returns the size of a file, and 0 for a folder or a link.
    pub fn size(&self) -> u64 {
        match self.kind {
            EntryKind::File { size, .. } => size,
            _ => 0,
        }
    }

    pub fn is_dir(&self) -> bool {
        matches!(self.kind, EntryKind::Dir { .. })
    }
}

/// Returns whether `error` is the handle's refusal to leave its folder. That is the one
/// "permission denied" that does not come from the system.
pub fn is_escape(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::PermissionDenied && error.raw_os_error().is_none()
}

impl Tree {
    pub fn open(path: &Path) -> Result<Self> {
        let dir = Dir::open_ambient_dir(path, cap_std::ambient_authority());
        Ok(Self {
            dir: dir.cannot("open", path)?,
            path: path.to_owned(),
            label: path.to_owned(),
        })
    }

    pub fn open_if_present(path: &Path) -> Result<Option<Self>> {
        if if_present(path.metadata()).cannot("open", path)?.is_none() {
            return Ok(None);
        }
        Ok(Some(Self::open(path)?))
    }

    /// Opens the folder `path`, and makes it if need be.
    pub fn create(path: &Path) -> Result<Self> {
        std::fs::create_dir_all(path).cannot("create", path)?;
        Self::open(path)
    }

    /// Makes messages name files relative to this folder, as a recipe does.
    pub fn with_relative_names(self) -> Self {
        Self {
            label: PathBuf::new(),
            ..self
        }
    }

    /// Opens the folder `path` as a tree of its own, and makes it if need be.
    pub fn subtree(&self, path: &RelPath) -> Result<Self> {
        Ok(Self {
            dir: self.open_or_create_dir(path)?,
            path: self.host_path(path),
            label: self.label(path),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the full path of `path`. Whatever uses it is not confined to the tree.
    pub fn host_path(&self, path: &RelPath) -> PathBuf {
        path.under(&self.path)
    }

    /// Returns what messages call `path`.
    pub fn label(&self, path: &RelPath) -> PathBuf {
        self.label.join(path)
    }

    pub(super) fn dir(&self) -> &Dir {
        &self.dir
    }

    /// Turns the failure of an operation on `path` into an error for the user.
    pub(super) fn explain<T>(
        &self,
        verb: &str,
        path: &RelPath,
        result: io::Result<T>,
    ) -> Result<T> {
        match result {
            Ok(value) => Ok(value),
            Err(error) if is_escape(&error) => {
                let what = format!("refused to {verb} {}", self.label(path).display());
                Err(Error::failed(what)
                    .why("a link on that path leads outside the folder it must stay in")
                    .remedy("the recipe or its download is unsafe; tell its author"))
            }
            Err(error) => Err(Error::io(verb, &self.label(path), &error)),
        }
    }

    /// Describes what is at `path` itself, without following a link there.
    pub fn symlink_metadata(&self, path: &RelPath) -> Result<Option<Metadata>> {
        self.explain("read", path, if_present(self.dir.symlink_metadata(path)))
    }

    /// Describes what `path` leads to.
    pub fn metadata(&self, path: &RelPath) -> Result<Option<Metadata>> {
        self.explain("read", path, if_present(self.dir.metadata(path)))
    }

    /// Returns whether anything is at `path`, even a link that leads nowhere.
    pub fn contains(&self, path: &RelPath) -> Result<bool> {
        Ok(self.symlink_metadata(path)?.is_some())
    }

    pub fn open_file(&self, path: &RelPath) -> Result<File> {
        let metadata = self.explain("read", path, self.dir.metadata(path))?;
        // Opening a pipe would block for ever.
        if !metadata.is_file() {
            let what = format!("cannot read {}", self.label(path).display());
            return Err(Error::failed(what).why("it is not a file"));
        }
        let file = self.explain("read", path, self.dir.open(path))?;
        Ok(file.into_std())
    }

    pub(super) fn open_or_create_dir(&self, path: &RelPath) -> Result<Dir> {
        let verb = "create the folder";
        match self.dir.open_dir(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                self.explain(verb, path, self.dir.create_dir_all(path))?;
                self.explain(verb, path, self.dir.open_dir(path))
            }
            opened => self.explain(verb, path, opened),
        }
    }

    /// Makes the folder `path` and any that are missing above it. It may exist already.
    pub fn create_dir(&self, path: &RelPath) -> Result<()> {
        self.open_or_create_dir(path)?;
        Ok(())
    }

    pub fn set_mode(&self, path: &RelPath, mode: u32) -> Result<()> {
        let changed = self.dir.set_permissions(path, Permissions::from_mode(mode));
        self.explain("set the mode of", path, changed)
    }

    /// Renames `from` to `to`, and makes the folders above `to` if need be.
    pub fn rename(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        self.create_dir(&to.parent())?;
        self.explain("move", from, self.dir.rename(from, &self.dir, to))
    }

    /// Removes a file, a link or a whole folder. It is no error if nothing is there.
    pub fn remove(&self, path: &RelPath) -> Result<()> {
        let Some(metadata) = self.symlink_metadata(path)? else {
            return Ok(());
        };
        let removed = if metadata.is_dir() {
            self.remove_folder(path)
        } else {
            self.dir.remove_file(path)
        };
        self.explain("delete", path, removed)
    }

    fn remove_folder(&self, path: &RelPath) -> io::Result<()> {
        if self.dir.remove_dir_all(path).is_ok() {
            return Ok(());
        }
        // Builds leave read-only folders behind.
        self.make_folders_writable(path)?;
        self.dir.remove_dir_all(path)
    }

    fn make_folders_writable(&self, top: &RelPath) -> io::Result<()> {
        let mut folders = vec![top.clone()];
        while let Some(folder) = folders.pop() {
            self.dir
                .set_permissions(&folder, Permissions::from_mode(0o700))?;
            for entry in self.dir.read_dir(&folder)? {
                let entry = entry?;
                if entry.file_type()?.is_dir() {
                    folders.push(folder.child(entry.file_name()));
                }
            }
        }
        Ok(())
    }

    /// Removes the folder `path` if it is empty.
    pub fn remove_dir_if_empty(&self, path: &RelPath) {
        // This fails if the folder holds anything, which is what is wanted.
        let _ = self.dir.remove_dir(path);
    }

    /// Returns what is directly in `folder`, sorted.
    pub fn list(&self, folder: &RelPath) -> Result<Vec<TreeEntry>> {
        let mut entries = Vec::new();
        for child in self.explain("list", folder, self.dir.read_dir(folder))? {
            let child = self.explain("list", folder, child)?;
            let path = folder.child(child.file_name());
            let Some(metadata) = self.explain("read", &path, if_present(child.metadata()))? else {
                continue;
            };
            if let Some(entry) = self.entry_from_metadata(path, &metadata)? {
                entries.push(entry);
            }
        }
        entries.sort_unstable_by(|left, right| left.path.cmp(&right.path));
        Ok(entries)
    }

    /// Returns the file, folder or link at `path`, without following a link there.
    pub fn entry(&self, path: &RelPath) -> Result<Option<TreeEntry>> {
        match self.symlink_metadata(path)? {
            Some(metadata) => self.entry_from_metadata(path.clone(), &metadata),
            None => Ok(None),
        }
    }

    /// Returns `None` for a socket, a pipe or a device.
    fn entry_from_metadata(&self, path: RelPath, metadata: &Metadata) -> Result<Option<TreeEntry>> {
        let mode = metadata.mode() & 0o777;
        let kind = if metadata.is_dir() {
            EntryKind::Dir { mode }
        } else if metadata.is_file() {
            EntryKind::File {
                size: metadata.len(),
                mode,
                inode: metadata.ino(),
            }
        } else if metadata.is_symlink() {
            let target = self.explain("read", &path, self.dir.read_link_contents(&path))?;
            EntryKind::Link { target }
        } else {
            return Ok(None);
        };
        Ok(Some(TreeEntry { path, kind }))
    }

    /// Returns everything below `top`, sorted, with each folder before its contents. Links are not
    /// followed.
    pub fn walk(&self, top: &RelPath) -> Result<Vec<TreeEntry>> {
        let mut entries = Vec::new();
        let mut stack = self.list(top)?;
        stack.reverse();
        while let Some(entry) = stack.pop() {
            if entry.is_dir() {
                stack.extend(self.list(&entry.path)?.into_iter().rev());
            }
            entries.push(entry);
        }
        Ok(entries)
    }
}

/// Removes whatever is at `path`. The path is not confined, so it must be one of our own.
pub fn remove(path: &Path) -> Result<()> {
    let Some(parent) = path.parent() else {
        return Ok(());
    };
    let Some(name) = path.file_name() else {
        return Ok(());
    };
    match Tree::open_if_present(parent)? {
        Some(parent) => parent.remove(&RelPath::root().child(name)),
        None => Ok(()),
    }
}

/// Returns the total size of the files below `folder`, or 0 if any of it cannot be listed.
pub fn size_of(folder: &Path) -> u64 {
    let Ok(tree) = Tree::open(folder) else {
        return 0;
    };
    let entries = tree.walk(&RelPath::root()).unwrap_or_default();
    entries.iter().map(TreeEntry::size).sum()
}
