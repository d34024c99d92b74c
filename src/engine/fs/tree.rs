//! A folder that nothing can be read, written or deleted outside of.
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
    /// What messages call this folder.
    label: PathBuf,
}

/// One thing found by [`Tree::walk`]. Sockets, pipes and devices are left out.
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

/// The handle's refusal is the one "permission denied" that the system did not give.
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
        if_present(path.metadata())
            .cannot("open", path)?
            .map(|_| Self::open(path))
            .transpose()
    }

    pub fn create(path: &Path) -> Result<Self> {
        std::fs::create_dir_all(path).cannot("create", path)?;
        Self::open(path)
    }

    /// Makes messages name files as a recipe does, from this folder.
    pub fn with_relative_names(self) -> Self {
        Self {
            label: PathBuf::new(),
            ..self
        }
    }

    /// The folder `path`, made if need be, as a tree of its own.
    pub fn subtree(&self, path: &RelPath) -> Result<Self> {
        Ok(Self {
            dir: self.make_dir(path)?,
            path: self.host_path(path),
            label: self.label(path),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn host_path(&self, path: &RelPath) -> PathBuf {
        path.under(&self.path)
    }

    pub fn label(&self, path: &RelPath) -> PathBuf {
        self.label.join(path)
    }

    pub(super) fn dir(&self) -> &Dir {
        &self.dir
    }

    /// Words the failure of an operation on `path`.
    pub(super) fn explain<T>(
        &self,
        verb: &str,
        path: &RelPath,
        result: io::Result<T>,
    ) -> Result<T> {
        result.map_err(|error| match is_escape(&error) {
            true => Error::failed(format!("refused to {verb} {}", self.label(path).display()))
                .why("a link on that path leads outside the folder it must stay in")
                .remedy("the recipe or its download is unsafe; tell its author"),
            false => Error::io(verb, &self.label(path), &error),
        })
    }

    /// What is at `path` itself, a link included.
    pub fn symlink_metadata(&self, path: &RelPath) -> Result<Option<Metadata>> {
        self.explain("read", path, if_present(self.dir.symlink_metadata(path)))
    }

    /// What `path` leads to.
    pub fn metadata(&self, path: &RelPath) -> Result<Option<Metadata>> {
        self.explain("read", path, if_present(self.dir.metadata(path)))
    }

    pub fn open_file(&self, path: &RelPath) -> Result<File> {
        // Opening a pipe would block for ever.
        if !self
            .explain("read", path, self.dir.metadata(path))?
            .is_file()
        {
            let what = format!("cannot read {}", self.label(path).display());
            return Err(Error::failed(what).why("it is not a file"));
        }
        Ok(self.explain("read", path, self.dir.open(path))?.into_std())
    }

    pub(super) fn make_dir(&self, path: &RelPath) -> Result<Dir> {
        let opened = self.dir.open_dir(path).or_else(|error| {
            if error.kind() != io::ErrorKind::NotFound {
                return Err(error);
            }
            self.dir.create_dir_all(path)?;
            self.dir.open_dir(path)
        });
        self.explain("create the folder", path, opened)
    }

    pub fn create_dir(&self, path: &RelPath) -> Result<()> {
        self.make_dir(path).map(drop)
    }

    pub fn set_mode(&self, path: &RelPath, mode: u32) -> Result<()> {
        let changed = self.dir.set_permissions(path, Permissions::from_mode(mode));
        self.explain("set the mode of", path, changed)
    }

    pub fn rename(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        self.create_dir(&to.parent())?;
        self.explain("move", from, self.dir.rename(from, &self.dir, to))
    }

    /// Removes a file, a link or a whole folder; fine if it is absent.
    pub fn remove(&self, path: &RelPath) -> Result<()> {
        let removed = match self.symlink_metadata(path)? {
            None => Ok(()),
            Some(found) if found.is_dir() => self.dir.remove_dir_all(path).or_else(|_| {
                // Builds leave read-only folders behind.
                self.unlock_folders(path)?;
                self.dir.remove_dir_all(path)
            }),
            Some(_) => self.dir.remove_file(path),
        };
        self.explain("delete", path, removed)
    }

    fn unlock_folders(&self, top: &RelPath) -> io::Result<()> {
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
    pub fn prune(&self, path: &RelPath) {
        // Failing is the expected way to learn that it is not.
        let _ = self.dir.remove_dir(path);
    }

    /// What is directly in `folder`, sorted.
    pub fn list(&self, folder: &RelPath) -> Result<Vec<TreeEntry>> {
        let mut found = Vec::new();
        for entry in self.explain("list", folder, self.dir.read_dir(folder))? {
            let entry = self.explain("list", folder, entry)?;
            let path = folder.child(entry.file_name());
            let about = self.explain("read", &path, if_present(entry.metadata()))?;
            found.extend(self.describe(path, about)?);
        }
        found.sort_unstable_by(|a, b| a.path.cmp(&b.path));
        Ok(found)
    }

    pub fn entry(&self, path: &RelPath) -> Result<Option<TreeEntry>> {
        self.describe(path.clone(), self.symlink_metadata(path)?)
    }

    fn describe(&self, path: RelPath, about: Option<Metadata>) -> Result<Option<TreeEntry>> {
        let Some(about) = about else { return Ok(None) };
        let mode = about.mode() & 0o777;
        let kind = if about.is_dir() {
            EntryKind::Dir { mode }
        } else if about.is_file() {
            EntryKind::File {
                size: about.len(),
                mode,
                inode: about.ino(),
            }
        } else if about.is_symlink() {
            let target = self.explain("read", &path, self.dir.read_link_contents(&path))?;
            EntryKind::Link { target }
        } else {
            return Ok(None);
        };
        Ok(Some(TreeEntry { path, kind }))
    }

    /// Everything below `top`, sorted, each folder before its contents. Links are not followed.
    pub fn walk(&self, top: &RelPath) -> Result<Vec<TreeEntry>> {
        let (mut all, mut pending) = (Vec::new(), self.list(top)?);
        pending.reverse();
        while let Some(found) = pending.pop() {
            if found.is_dir() {
                pending.extend(self.list(&found.path)?.into_iter().rev());
            }
            all.push(found);
        }
        Ok(all)
    }
}

/// Removes whatever is at `path`, one of our own.
pub fn remove(path: &Path) -> Result<()> {
    let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
        return Ok(());
    };
    match Tree::open_if_present(parent)? {
        Some(parent) => parent.remove(&RelPath::root().child(name)),
        None => Ok(()),
    }
}

/// The bytes in a folder, as far as it can be read.
pub fn size_of(folder: &Path) -> u64 {
    let found = Tree::open(folder).and_then(|tree| tree.walk(&RelPath::root()));
    found.unwrap_or_default().iter().map(TreeEntry::size).sum()
}
