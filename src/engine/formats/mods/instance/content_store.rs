//! The content store holds the files of an instance's next root by their hashes.
//!
//! A file is written once. Later roots share it through hard links.

use std::{
    fs::File,
    io::{self, Read},
    iter,
    path::PathBuf,
    ptr,
};

use super::{installed_mod::Content, layout, record::Instance};
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::{
        copy::{self, CopyMethod},
        hash::Sha256,
        path::RelPath,
        tree::Tree,
        writer::Attributes,
    },
    staging::Staging,
};

const REINSTALL_REMEDY: &str = "install the mod it belongs to again";

pub struct ContentStore<'a> {
    /// Its tree is the next root.
    pub staging: &'a Staging<'a>,
    /// These are the present root and then the one kept for rollback, if they can be opened.
    earlier_roots: Vec<Tree>,
}

impl<'a> ContentStore<'a> {
    pub fn new(staging: &'a Staging<'a>) -> Self {
        let mut earlier_roots = Vec::new();
        for path in [staging.target.root(), staging.target.previous().tree()] {
            if let Ok(Some(root)) = Tree::open_if_present(&path) {
                earlier_roots.push(root);
            }
        }
        Self {
            staging,
            earlier_roots,
        }
    }

    /// Stores `body`, and returns its hash.
    pub fn add(&self, body: impl Read) -> Result<Sha256> {
        let draft = layout::draft_file();
        let hash = self.write_file(&draft, body)?;
        self.staging
            .tree
            .rename(&draft, &layout::store_file(hash))?;
        Ok(hash)
    }

    pub fn open(&self, content: &Content) -> Result<File> {
        let path = layout::store_file(content.hash()?);
        self.find_root_with(&path)?.open_file(&path)
    }

    /// Returns the full path of a stored file, in whichever root has it.
    pub fn host_path(&self, hash: Sha256) -> Result<PathBuf> {
        let path = layout::store_file(hash);
        Ok(self.find_root_with(&path)?.host_path(&path))
    }

    pub fn read_version_file(&self) -> Result<String> {
        let path = layout::version_file();
        let file = self.find_root_with(&path)?.open_file(&path)?;
        io::read_to_string(file).cannot("read", path)
    }

    /// Writes `body` to `path` in the next root, and returns its hash.
    pub fn write_file(&self, path: &RelPath, body: impl Read) -> Result<Sha256> {
        self.staging
            .write_quietly(|writer| writer.write_file(path, Attributes::default(), body))
    }

    /// Copies `content` to `path` in the next root. It is not linked, because the stored file must
    /// survive whatever is done to the copy.
    pub fn copy_to(&self, content: &Content, path: &RelPath) -> Result<()> {
        let actual = self.write_file(path, self.open(content)?)?;
        if actual != content.hash()? {
            let what = format!("the stored copy of {path} is damaged");
            return Err(Error::failed(what).remedy(REINSTALL_REMEDY));
        }
        Ok(())
    }

    /// Returns a file to build something in, which is gone when it is closed.
    pub fn temporary_file(&self) -> Result<File> {
        let folder = self.staging.tree.path();
        tempfile::tempfile_in(folder).cannot("write in", folder)
    }

    /// Returns whether `path` can be opened in the latest of the earlier roots.
    pub fn latest_root_has(&self, path: &RelPath) -> bool {
        self.earlier_roots
            .first()
            .is_some_and(|root| root.open_file(path).is_ok())
    }

    /// Links `path` from an earlier root into the next one, unless that has it already.
    pub fn carry_over(&self, path: &RelPath) -> Result<()> {
        let root = self.find_root_with(path)?;
        let Some(entry) = root.entry(path)? else {
            return Ok(());
        };
        if ptr::eq(root, &self.staging.tree) {
            return Ok(());
        }
        self.staging.write_quietly(|writer| {
            copy::copy_entry(root, &entry, writer, path, CopyMethod::HardLink)
        })
    }

    /// Carries over every stored file that `instance` refers to, including the user's files that
    /// its mods cover.
    pub fn carry_over_contents(&self, instance: &Instance) -> Result<()> {
        let mut hashes = instance.in_game_dir.covered_hashes();
        hashes.extend(instance.in_launcher.covered_hashes());
        for installed in &instance.mods {
            for content in installed.contents() {
                if let Ok(hash) = content.hash() {
                    hashes.push(hash);
                }
            }
        }
        hashes.push(instance.vanilla.jar.hash()?);
        for hash in hashes {
            self.carry_over(&layout::store_file(hash))?;
        }
        Ok(())
    }

    /// Returns the newest root that has `path`, which may be the next one.
    fn find_root_with(&self, path: &RelPath) -> Result<&Tree> {
        for root in iter::once(&self.staging.tree).chain(&self.earlier_roots) {
            if matches!(root.contains(path), Ok(true)) {
                return Ok(root);
            }
        }
        let what = format!("the instance has lost its file {path}");
        Err(Error::failed(what).remedy(REINSTALL_REMEDY))
    }
}
