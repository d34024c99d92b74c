//! A [`Writer`] is the one way a file gets into a staging folder, from any archive, download or
//! copy.
//!
//! It confines the name, hashes while it writes, counts progress and obeys cancel. It replaces a
//! file and never rewrites one, so a hard link to the old file keeps the old contents.

use std::{
    collections::HashMap,
    ffi::OsStr,
    fs::{File, Permissions},
    io::{self, Read, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt};

use super::{
    hash::{self, Hasher, Sha256},
    path::RelPath,
    tree::{self, Tree},
};
use crate::engine::{error::Result, progress::Meter};

/// A copy that the kernel makes stops after this many bytes, to report progress and obey cancel.
const COPY_CHUNK_BYTES: u64 = 8 << 20;

/// This holds the hashes of the files written so far, by inode so that they survive a rename. The
/// receipt takes them from here instead of reading everything a second time.
#[derive(Default)]
pub struct Digests(Mutex<HashMap<u64, WrittenFile>>);

struct WrittenFile {
    size: u64,
    digest: Sha256,
}

/// These are the mode and the time to give a file, as far as they are known.
#[derive(Debug, Clone, Copy, Default)]
pub struct Attributes {
    pub mode: Option<u32>,
    pub modified: Option<SystemTime>,
}

pub struct Writer<'a> {
    tree: &'a Tree,
    digests: &'a Digests,
    meter: &'a Meter<'a>,
    buffer: Vec<u8>,
    /// Neighbouring files share a folder, which is then resolved only once.
    last_parent: Option<OpenFolder>,
}

struct OpenFolder {
    path: RelPath,
    dir: Dir,
}

impl Digests {
    /// Returns the hash of the file that was written at `inode`, if it had this size.
    pub fn get(&self, inode: u64, size: u64) -> Option<Sha256> {
        let files = self.lock();
        let file = files.get(&inode)?;
        (file.size == size).then_some(file.digest)
    }

    /// Forgets every hash. Call it when anything but a [`Writer`] may have touched the files.
    pub fn clear(&self) {
        self.lock().clear();
    }

    fn insert(&self, inode: u64, size: u64, digest: Sha256) {
        self.lock().insert(inode, WrittenFile { size, digest });
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<u64, WrittenFile>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Attributes {
    /// Returns those of an open file, as far as they can be read.
    pub fn from_file(file: &File) -> Self {
        let Ok(metadata) = file.metadata() else {
            return Self::default();
        };
        Self {
            mode: Some(metadata.mode()),
            modified: metadata.modified().ok(),
        }
    }

    pub fn from_mode(mode: Option<u32>) -> Self {
        Self {
            mode,
            modified: None,
        }
    }

    /// Returns the mode that a file really gets. It is never set-user-id, and its owner can always
    /// read it.
    fn safe_mode(self) -> u32 {
        match self.mode {
            Some(mode) => (mode & 0o777) | 0o400,
            None => 0o644,
        }
    }
}

impl<'a> Writer<'a> {
    pub fn new(tree: &'a Tree, digests: &'a Digests, meter: &'a Meter<'a>) -> Self {
        Self {
            tree,
            digests,
            meter,
            buffer: vec![0; hash::BUFFER_BYTES],
            last_parent: None,
        }
    }

    pub fn tree(&self) -> &'a Tree {
        self.tree
    }

    /// Writes all of `contents` to `path`, and returns its hash.
    pub fn write_file(
        &mut self,
        path: &RelPath,
        attributes: Attributes,
        contents: impl Read,
    ) -> Result<Sha256> {
        let mut file = self.create_file(path, attributes)?;
        let label = self.tree.label(path);
        let mut hasher = Hasher::default();
        hash::read_chunks(contents, &label, &mut self.buffer, |chunk| {
            hasher.update(chunk);
            self.tree.explain("write", path, file.write_all(chunk))?;
            self.meter.add(chunk.len() as u64)
        })?;
        let digest = hasher.finish();
        self.finish_file(path, &file, attributes, digest)?;
        Ok(digest)
    }

    /// Copies the rest of `source`, whose hash is known to be `digest`. The bytes need not pass
    /// through this program, so the kernel can copy them.
    pub fn copy_hashed_file(
        &mut self,
        path: &RelPath,
        source: &File,
        digest: Sha256,
    ) -> Result<Sha256> {
        let attributes = Attributes::default();
        let mut file = self.create_file(path, attributes)?;
        loop {
            let copied = io::copy(&mut source.take(COPY_CHUNK_BYTES), &mut file);
            let count = self.tree.explain("write", path, copied)?;
            if count == 0 {
                break;
            }
            self.meter.add(count)?;
        }
        self.finish_file(path, &file, attributes, digest)?;
        Ok(digest)
    }

    /// Makes a symbolic link. Any target is allowed, because a link is checked when something goes
    /// through it.
    pub fn create_link(&mut self, path: &RelPath, target: &Path) -> Result<()> {
        self.replace(path, |dir| dir.symlink_contents(target, path.name()))?;
        // The remembered path may lead to another folder now.
        self.last_parent = None;
        Ok(())
    }

    /// Makes a folder and any that are missing above it. The root's own mode is never changed.
    pub fn create_dir(&mut self, path: &RelPath, mode: Option<u32>) -> Result<()> {
        self.meter.reporter.check()?;
        self.tree.create_dir(path)?;
        if let Some(mode) = mode
            && !path.is_root()
        {
            // Later steps must be able to write there. As for files, a refusal is harmless.
            let _ = self.tree.set_mode(path, (mode & 0o777) | 0o700);
        }
        Ok(())
    }

    fn create_file(&mut self, path: &RelPath, attributes: Attributes) -> Result<File> {
        let tree = self.tree;
        let mode = attributes.safe_mode();
        self.replace(path, |parent| create_new_file(tree, parent, path, mode))
    }

    /// Gives a written file its mode and time, and records its hash.
    fn finish_file(
        &self,
        path: &RelPath,
        file: &File,
        attributes: Attributes,
        digest: Sha256,
    ) -> Result<()> {
        let metadata = self.tree.explain("write", path, file.metadata())?;
        let mode = attributes.safe_mode();
        // Drives without modes or times refuse these calls, and the file is good all the same.
        if metadata.mode() & 0o777 != mode {
            let _ = file.set_permissions(Permissions::from_mode(mode));
        }
        if let Some(time) = attributes.modified {
            // `make` compares times, and loops or complains if one is in the future.
            let _ = file.set_modified(time.min(SystemTime::now()));
        }
        self.digests.insert(metadata.ino(), metadata.len(), digest);
        Ok(())
    }

    /// Runs `create` in the parent of `path`. If a file or link is in the way, it removes that and
    /// runs `create` again.
    fn replace<T>(&mut self, path: &RelPath, create: impl Fn(&Dir) -> io::Result<T>) -> Result<T> {
        let tree = self.tree;
        let reporter = self.meter.reporter;
        reporter.check()?;
        let parent = self.open_parent(path)?;
        match create(parent) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return tree.explain("write", path, created),
        }

        if let Some(other) = name_in_other_case(parent, path.name()) {
            reporter.warn(format!(
                "{path} replaces {other}: this drive does not tell upper case from lower"
            ));
        }
        tree.explain("write", path, parent.remove_file(path.name()))?;
        tree.explain("write", path, create(parent))
    }

    /// Returns the folder that holds `path`, and makes it if need be.
    fn open_parent(&mut self, path: &RelPath) -> Result<&Dir> {
        let parent = path.parent();
        let folder = match self.last_parent.take() {
            Some(last) if last.path == parent => last,
            _ => OpenFolder {
                dir: self.tree.open_or_create_dir(&parent)?,
                path: parent,
            },
        };
        Ok(&self.last_parent.insert(folder).dir)
    }
}

/// Creates the file `path` in its open `parent`, and fails if anything is there already.
fn create_new_file(tree: &Tree, parent: &Dir, path: &RelPath, mode: u32) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.write(true).create_new(true).mode(mode);
    let error = match parent.open_with(path.name(), &options) {
        Ok(file) => return Ok(file.into_std()),
        Err(error) => error,
    };
    // Replacing a link that leads outside would be safe, but it is not what was meant.
    match tree.dir().metadata(path) {
        Err(refusal) if tree::is_escape(&refusal) => Err(refusal),
        _ => Err(error),
    }
}

/// Returns the differently spelt name that `name` clashes with, if `dir` ignores letter case.
fn name_in_other_case(dir: &Dir, name: &OsStr) -> Option<String> {
    let name = name.to_str()?;
    let upper = name.to_uppercase();
    let lower = name.to_lowercase();
    let other_case = if upper == name { &lower } else { &upper };
    // This one lookup saves listing an ordinary folder.
    if other_case == name || dir.symlink_metadata(other_case).is_err() {
        return None;
    }

    let spellings: Vec<_> = dir
        .entries()
        .ok()?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .filter(|spelling| spelling.to_lowercase() == lower)
        .collect();
    if spellings.iter().any(|spelling| spelling == name) {
        return None;
    }
    spellings.into_iter().next()
}
