//! A finished artifact becomes either an install's root, or a packed file with its checksum.

use std::{
    fs::Permissions,
    io::{Seek, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use tempfile::NamedTempFile;

use super::builder::Builder;
use crate::engine::{
    archive::pack::{Members, PackFormat},
    error::{IoContext, Result},
    fs::{
        copy, disk,
        hash::{self, Sha256},
        path::RelPath,
        tree::Tree,
    },
    progress::{Reporter, StepResult},
    text,
};

impl Builder<'_> {
    /// Deletes everything in the staging root but the artifact, and moves its contents up there.
    pub(super) fn promote_artifact(&self) -> Result<()> {
        let tree = &self.staging.tree;
        let artifact = self.build.artifact();
        for entry in tree.list(&RelPath::root())? {
            if entry.path != artifact {
                tree.remove(&entry.path)?;
            }
        }
        copy::move_path(tree, &artifact, &RelPath::root(), self.staging.reporter)
    }

    /// Writes `NAME.tar.gz` and `NAME.tar.gz.sha` in `folder`. Both are written under temporary
    /// names, so a failure leaves an earlier pair as it was.
    pub(super) fn publish(&self, folder: &Path) -> Result<StepResult> {
        let reporter = self.staging.reporter;
        let name = format!("{}.tar.gz", self.build.name);
        let artifact = self.staging.tree.subtree(&self.build.artifact())?;
        let members = all_members(&artifact)?;
        if members.entries.is_empty() {
            reporter.warn(format!(
                "{name} is empty: the recipe puts nothing in the artifact"
            ));
        }

        Tree::create(folder)?;
        let mut archive = temporary_file_in(folder)?;
        let mut checksum_file = temporary_file_in(folder)?;
        members.pack(PackFormat::TarGz, archive.as_file_mut(), &name, reporter)?;
        let size = archive.stream_position().cannot("read", &name)?;
        let sha256 = self.hash_archive(&mut archive, &name)?;
        writeln!(checksum_file, "{sha256}").cannot("write in", folder)?;
        for file in [&archive, &checksum_file] {
            file.as_file().sync_all().cannot("write in", folder)?;
        }

        let archive_path = folder.join(&name);
        persist(archive, &archive_path)?;
        persist(checksum_file, &folder.join(format!("{name}.sha")))?;
        disk::flush_parent(&archive_path);
        reporter.note(format!("wrote {}", archive_path.display()));
        Ok(StepResult::DoneWithNote(text::bytes(size)))
    }

    /// Hashes `archive` from its start, and reports no progress.
    fn hash_archive(&self, archive: &mut NamedTempFile, name: &str) -> Result<Sha256> {
        archive.rewind().cannot("read", name)?;
        let meter = Reporter::silent(self.staging.reporter.cancel).meter(None);
        let mut buffer = vec![0; hash::BUFFER_BYTES];
        Sha256::from_reader(archive.as_file(), Path::new(name), &mut buffer, &meter)
    }
}

fn all_members(tree: &Tree) -> Result<Members<'_>> {
    let entries = tree
        .walk(&RelPath::root())?
        .into_iter()
        .map(|entry| (entry.path.clone(), entry))
        .collect();
    Ok(Members { tree, entries })
}

fn temporary_file_in(folder: &Path) -> Result<NamedTempFile> {
    tempfile::Builder::new()
        .permissions(Permissions::from_mode(0o644))
        .tempfile_in(folder)
        .cannot("write in", folder)
}

fn persist(file: NamedTempFile, path: &Path) -> Result<()> {
    file.persist(path)
        .map_err(|failure| failure.error)
        .cannot("write", path)?;
    Ok(())
}
