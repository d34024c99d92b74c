//! The one way a file gets into a staging folder, from any archive, download or copy.
//!
//! It confines the name, hashes while it writes, counts progress and obeys cancel. It replaces a
//! file and never rewrites one, so a hard link to the old file keeps the old contents.

use std::{
    collections::HashMap,
    fs::{File, Permissions},
    io::{self, Read, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::Path,
    sync::{Mutex, PoisonError},
    time::SystemTime,
};

use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt};

use super::{
    hash::{self, Hasher, Sha256},
    path::RelPath,
    tree::{self, Tree},
};
use crate::engine::{error::Result, progress::Meter};

/// The hashes of the files written so far, by inode so that they survive a rename. The receipt
/// takes them from here instead of reading everything a second time.
#[derive(Default)]
pub struct Digests(Mutex<HashMap<u64, (u64, Sha256)>>);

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
    /// Neighbouring files share a folder, which is then resolved once.
    last_parent: Option<(RelPath, Dir)>,
}

impl Digests {
    pub fn get(&self, inode: u64, size: u64) -> Option<Sha256> {
        self.with(|known| {
            known
                .get(&inode)
                .filter(|file| file.0 == size)
                .map(|file| file.1)
        })
    }

    /// Call when something other than a [`Writer`] may have touched the files.
    pub fn forget(&self) {
        self.with(HashMap::clear);
    }

    fn with<T>(&self, act: impl FnOnce(&mut HashMap<u64, (u64, Sha256)>) -> T) -> T {
        act(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Attributes {
    pub fn of(file: &File) -> Self {
        let about = file.metadata().ok();
        Self {
            mode: about.as_ref().map(MetadataExt::mode),
            modified: about.and_then(|about| about.modified().ok()),
        }
    }
}

impl<'a> Writer<'a> {
    pub fn new(tree: &'a Tree, digests: &'a Digests, meter: &'a Meter<'a>) -> Self {
        Self {
            tree,
            digests,
            meter,
            buffer: vec![0; hash::BUFFER],
            last_parent: None,
        }
    }

    pub fn tree(&self) -> &'a Tree {
        self.tree
    }

    pub fn file(&mut self, path: &RelPath, about: Attributes, body: impl Read) -> Result<Sha256> {
        self.make_file(path, about, |writer, file| {
            let (tree, mut hasher) = (writer.tree, Hasher::default());
            hash::pump(body, &tree.label(path), &mut writer.buffer, |chunk| {
                hasher.update(chunk);
                tree.explain("write", path, file.write_all(chunk))?;
                writer.meter.add(chunk.len() as u64)
            })?;
            Ok(hasher.finish())
        })
    }

    /// Copies the rest of `source`, which has just been hashed, without reading it here.
    pub fn hashed_file(&mut self, path: &RelPath, source: &File, digest: Sha256) -> Result<Sha256> {
        self.make_file(path, Attributes::default(), |writer, file| {
            while let count @ 1.. =
                writer
                    .tree
                    .explain("write", path, io::copy(&mut source.take(8 << 20), file))?
            {
                writer.meter.add(count)?;
            }
            Ok(digest)
        })
    }

    fn make_file(
        &mut self,
        path: &RelPath,
        about: Attributes,
        fill: impl FnOnce(&mut Self, &mut File) -> Result<Sha256>,
    ) -> Result<Sha256> {
        let tree = self.tree;
        // Never set-user-id, and never unreadable to its owner.
        let mode = about.mode.map_or(0o644, |mode| mode & 0o777 | 0o400);
        let mut options = OpenOptions::new();
        options.write(true).create_new(true).mode(mode);
        let create = |dir: &Dir| {
            dir.open_with(path.name(), &options).map_err(|error| {
                // Replacing a link that leads outside would be safe, but is not what was meant.
                tree.dir()
                    .metadata(path)
                    .err()
                    .filter(tree::is_escape)
                    .unwrap_or(error)
            })
        };
        let mut file = self.replace(path, create)?.into_std();
        let digest = fill(self, &mut file)?;

        let written = tree.explain("write", path, file.metadata())?;
        // Drives without modes or times refuse these; the file is good all the same.
        if written.mode() & 0o777 != mode {
            let _ = file.set_permissions(Permissions::from_mode(mode));
        }
        if let Some(time) = about.modified {
            // `make` compares times, and loops or complains on one in the future.
            let _ = file.set_modified(time.min(SystemTime::now()));
        }
        self.digests
            .with(|known| known.insert(written.ino(), (written.len(), digest)));
        Ok(digest)
    }

    /// A link may hold any target: it is checked when something goes through it.
    pub fn link(&mut self, path: &RelPath, target: &Path) -> Result<()> {
        self.replace(path, |dir| dir.symlink_contents(target, path.name()))?;
        self.last_parent = None;
        Ok(())
    }

    pub fn dir(&mut self, path: &RelPath, mode: Option<u32>) -> Result<()> {
        self.meter.reporter.check()?;
        self.tree.create_dir(path)?;
        if let Some(mode) = mode.filter(|_| !path.is_root()) {
            // Later steps must be able to write there. As for files, a refusal is harmless.
            let _ = self.tree.set_mode(path, mode & 0o777 | 0o700);
        }
        Ok(())
    }

    /// Runs `create` in the parent of `path`, first removing a file or link that is in the way.
    fn replace<T>(&mut self, path: &RelPath, create: impl Fn(&Dir) -> io::Result<T>) -> Result<T> {
        self.meter.reporter.check()?;
        let (tree, parent) = (self.tree, path.parent());
        let (_, dir) = match self.last_parent.take() {
            Some(last) if last.0 == parent => self.last_parent.insert(last),
            _ => self
                .last_parent
                .insert((parent.clone(), tree.make_dir(&parent)?)),
        };
        let created = create(dir).or_else(|error| {
            if error.kind() != io::ErrorKind::AlreadyExists {
                return Err(error);
            }
            if let Some(other) = other_spelling(dir, path.name()) {
                self.meter.reporter.warn(format!(
                    "{path} replaces {other}: this drive does not tell upper case from lower"
                ));
            }
            dir.remove_file(path.name())?;
            create(dir)
        });
        tree.explain("write", path, created)
    }
}

/// The name that `name` has landed on, in a folder that ignores letter case.
fn other_spelling(dir: &Dir, name: &std::ffi::OsStr) -> Option<String> {
    let name = name.to_str()?;
    let flipped = Some(name.to_uppercase())
        .filter(|upper| upper != name)
        .unwrap_or_else(|| name.to_lowercase());
    // One look spares an ordinary folder from being listed.
    dir.symlink_metadata(&flipped)
        .ok()
        .filter(|_| flipped != name)?;
    let alike: Vec<_> = dir
        .entries()
        .ok()?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .filter(|other| other.to_lowercase() == name.to_lowercase())
        .collect();
    alike
        .first()
        .filter(|_| !alike.iter().any(|other| other == name))
        .cloned()
}
