//! The files of an instance's next root, kept by hash and shared with the roots before it.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use super::record::{Content, Instance, Mod, Placed};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::mods::step::InstanceChange,
    fs::{
        copy::{self, CopyMethod},
        hash::Sha256,
        path::RelPath,
        tree::{EntryKind, Tree},
        writer::Attributes,
    },
    progress::Reporter,
    staging::Staging,
    store::manifest::{FileRecord, Recorder},
};

pub const VERSION_FILE: &str = "version.json";

pub struct Store<'a> {
    pub staging: &'a Staging<'a>,
    /// The present root, then the one kept for rollback.
    pub earlier: Vec<Tree>,
}

pub fn stored(hash: Sha256) -> RelPath {
    named("store").child(hash.to_string())
}

pub fn named(name: &str) -> RelPath {
    RelPath::root().child(name)
}

impl Instance {
    pub fn open_stored(&self, content: &Content, data_dir: &Path) -> Result<File> {
        Tree::open(&self.target().at(data_dir).root())?.open_file(&stored(content.hash()?))
    }
}

impl Store<'_> {
    /// Some root that has the file, and where.
    fn holder(&self, path: &RelPath) -> Result<&Tree> {
        let mut roots = [&self.staging.tree].into_iter().chain(&self.earlier);
        roots
            .find(|root| matches!(root.symlink_metadata(path), Ok(Some(_))))
            .ok_or_else(|| {
                Error::failed(format!("the instance has lost its file {path}"))
                    .remedy("install the mod it belongs to again")
            })
    }

    pub fn source(&self, hash: Sha256) -> Result<PathBuf> {
        Ok(self.holder(&stored(hash))?.host_path(&stored(hash)))
    }

    pub fn open(&self, content: &Content) -> Result<File> {
        let path = stored(content.hash()?);
        self.holder(&path)?.open_file(&path)
    }

    pub fn add(&self, body: impl Read) -> Result<Sha256> {
        let draft = named("draft");
        let hash = self
            .staging
            .write_quietly(|writer| writer.write_file(&draft, Attributes::default(), body))?;
        self.staging
            .tree
            .rename(&draft, &stored(hash))
            .map(|()| hash)
    }

    /// A file to build something in, which is gone when it is closed.
    pub fn scratch(&self) -> Result<File> {
        tempfile::tempfile_in(self.staging.tree.path()).cannot("write in", self.staging.tree.path())
    }

    pub fn version_file(&self) -> Result<String> {
        let path = named(VERSION_FILE);
        std::io::read_to_string(self.holder(&path)?.open_file(&path)?).cannot("read", path)
    }

    /// Makes sure that the next root has `path`.
    pub fn share(&self, path: &RelPath) -> Result<()> {
        let holder = self.holder(path)?;
        match holder
            .entry(path)?
            .filter(|_| !std::ptr::eq(holder, &self.staging.tree))
        {
            Some(found) => self.staging.write_quietly(|writer| {
                copy::copy_entry(holder, &found, writer, path, CopyMethod::HardLink)
            }),
            None => Ok(()),
        }
    }

    /// A copy that may be handed out: the stored one must survive whatever is done to it.
    pub fn copy_out(&self, content: &Content, path: &RelPath) -> Result<()> {
        let actual = self.staging.write_quietly(|writer| {
            writer.write_file(path, Attributes::default(), self.open(content)?)
        })?;
        if actual == content.hash()? {
            return Ok(());
        }
        Err(
            Error::failed(format!("the stored copy of {path} is damaged"))
                .remedy("install the mod it belongs to again"),
        )
    }

    /// Replaces each of `owner`'s unpacked zips by what it holds.
    fn list_unpacked(&self, owner: &mut Mod) -> Result<()> {
        let staging = &self.staging.tree;
        for placed in std::mem::take(&mut owner.files) {
            let Content::Incoming(from) = &placed.content else {
                owner.files.push(placed);
                continue;
            };
            // A pack need not have every folder of overrides.
            let Some(about) = staging.symlink_metadata(from)? else {
                continue;
            };
            if !about.is_dir() {
                owner.files.push(placed);
                continue;
            }
            for found in staging.walk(from)? {
                let Some(path) = found.path.rebase(from, &placed.path) else {
                    continue;
                };
                if !found.is_dir() {
                    let executable =
                        matches!(found.kind, EntryKind::File { mode, .. } if mode & 0o100 != 0);
                    owner.files.push(Placed {
                        path,
                        content: Content::Incoming(found.path),
                        executable,
                    });
                } else if staging.list(&found.path)?.is_empty() {
                    owner.folders.push(path);
                }
            }
        }
        Ok(())
    }

    /// Moves what the earlier steps fetched into the store.
    pub fn take_in(&self, instance: &mut Instance) -> Result<()> {
        let staging = &self.staging.tree;
        instance
            .mods
            .iter_mut()
            .try_for_each(|owner| self.list_unpacked(owner))?;
        let meter = Reporter::silent(self.staging.reporter.cancel).meter(None);
        let (mut recorder, mut taken) = (Recorder::new(&meter), std::collections::BTreeMap::new());
        for content in instance
            .mods
            .iter_mut()
            .flat_map(|owner| owner.contents_mut())
            .chain([&mut instance.vanilla.jar])
        {
            if let Content::Text(text) = content {
                *content = Content::Stored(self.add(text.as_bytes())?);
            }
            let Content::Incoming(from) = content.clone() else {
                continue;
            };
            if let Some(found) = staging.entry(&from)? {
                let known = if let EntryKind::File { inode, size, .. } = found.kind {
                    self.staging.digests.get(inode, size)
                } else {
                    None
                };
                if let FileRecord::File { sha256, .. } = recorder.record(staging, &found, known)? {
                    staging.rename(&from, &stored(sha256))?;
                    taken.insert(from.clone(), sha256);
                }
            }
            *content = taken
                .get(&from)
                .map_or(Content::Incoming(from), |hash| Content::Stored(*hash));
        }
        staging.remove(&InstanceChange::incoming())
    }
}
