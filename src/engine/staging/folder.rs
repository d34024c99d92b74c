//! The staging folder of a running job, with all that its steps may use.

use std::{cell::RefCell, io::Read};

use cap_std::fs::MetadataExt as _;

use super::prefetch::Prefetch;
use crate::engine::{
    config::setup::Setup,
    context::Context,
    error::{Error, Result},
    fs::{
        copy, disk,
        hash::Sha256,
        lock::Lock,
        path::RelPath,
        tree::{self, Tree},
        writer::{Attributes, Digests, Writer},
    },
    plan::Plan,
    progress::Reporter,
    prompt::Ask,
    store::target::Target,
    system::drives,
};

pub struct Staging<'a> {
    pub setup: &'a Setup,
    pub reporter: Reporter<'a>,
    pub ask: Ask<'a>,
    pub plan: &'a Plan,
    pub target: Target,
    pub tree: Tree,
    /// These are the hashes of what has been written, so that the commit need not read it again.
    pub digests: Digests,
    /// This is the target's job lock.
    pub lock: &'a Lock,
    pub(super) prefetch: RefCell<Prefetch>,
}

impl<'a> Staging<'a> {
    /// Makes an empty staging folder, and starts the plan's downloads.
    pub fn begin(
        context: Context<'a>,
        plan: &'a Plan,
        lock: &'a Lock,
        ask: Ask<'a>,
    ) -> Result<Self> {
        let Context { setup, reporter } = context;
        let target = plan.target.at(&setup.data_dir);
        tree::remove(target.next().folder())?;
        let root = plan.staging_root(&setup.data_dir);
        tree::remove(&root)?;
        Ok(Self {
            setup,
            reporter,
            ask,
            plan,
            target,
            tree: Tree::create(&root)?.with_relative_names(),
            digests: Digests::default(),
            lock,
            prefetch: Prefetch::start(setup, plan).into(),
        })
    }

    /// Fails if the data folder has gone. Call it after any long wait, because the next write by
    /// name would start an empty data folder in its place.
    pub fn require_data_folder(&self) -> Result<()> {
        if !self.lock.is_in_place() {
            return Err(drives::vanished_error(&self.setup.data_dir));
        }
        Ok(())
    }

    /// Lends `write` a writer into the folder. If `total` is known, that many bytes must fit.
    pub fn write<T>(
        &self,
        total: Option<u64>,
        write: impl FnOnce(&mut Writer) -> Result<T>,
    ) -> Result<T> {
        if let Some(total) = total {
            disk::require_space(self.tree.path(), total, &format!("for {}", self.plan.name))?;
        }
        let meter = self.reporter.meter(total);
        write(&mut Writer::new(&self.tree, &self.digests, &meter))
    }

    /// Does as [`Self::write`] does, for writes that are no part of the step's progress.
    pub fn write_quietly<T>(&self, write: impl FnOnce(&mut Writer) -> Result<T>) -> Result<T> {
        let meter = Reporter::silent(self.reporter.cancel).meter(None);
        write(&mut Writer::new(&self.tree, &self.digests, &meter))
    }

    pub fn write_file(&self, dest: &RelPath, body: impl Read, size: Option<u64>) -> Result<Sha256> {
        self.write(size, |writer| {
            writer.write_file(dest, Attributes::default(), body)
        })
    }

    pub fn make_executable(&self, path: &RelPath) -> Result<()> {
        let Some(metadata) = self.tree.metadata(path)? else {
            return Err(copy::not_found_error(&self.tree, "find the program", path));
        };
        if !metadata.is_file() {
            return Err(Error::failed(format!("{path} is a folder, not a program"))
                .remedy("correct the path in the recipe"));
        }
        self.tree.set_mode(path, (metadata.mode() & 0o777) | 0o111)
    }
}
