//! What becomes of a finished artifact: an install's root, or a packed file with its checksum.

use std::{
    fs::Permissions,
    io::{Seek, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use super::Builder;
use crate::engine::{
    archive::pack::{Members, PackFormat},
    error::{IoContext, Result},
    fs::{
        copy, disk,
        hash::{self, Sha256},
        path::RelPath,
        tree::Tree,
    },
    progress::Reporter,
    text,
};

impl Builder<'_> {
    pub(super) fn hoist(&self) -> Result<()> {
        let (tree, artifact) = (&self.staging.tree, self.build.artifact());
        tree.list(&RelPath::root())?
            .iter()
            .filter(|found| found.path != artifact)
            .try_for_each(|found| tree.remove(&found.path))?;
        copy::move_path(tree, &artifact, &RelPath::root(), self.staging.reporter)
    }

    /// Both files are written under temporary names, so a failure leaves an earlier pair as it was.
    pub(super) fn publish(&self, folder: &Path) -> Result<String> {
        let (tree, name) = (
            self.staging.tree.subtree(&self.build.artifact())?,
            format!("{}.tar.gz", self.build.name),
        );
        let found: Vec<_> = tree
            .walk(&RelPath::root())?
            .into_iter()
            .map(|found| (found.path.clone(), found))
            .collect();
        if found.is_empty() {
            self.staging.reporter.warn(format!(
                "{name} is empty: the recipe puts nothing in the artifact"
            ));
        }
        Tree::create(folder)?;
        let draft = || {
            tempfile::Builder::new()
                .permissions(Permissions::from_mode(0o644))
                .tempfile_in(folder)
                .cannot("write in", folder)
        };
        let (mut archive, mut sum) = (draft()?, draft()?);
        Members {
            tree: &tree,
            entries: found,
        }
        .pack(
            PackFormat::TarGz,
            archive.as_file_mut(),
            &name,
            self.staging.reporter,
        )?;
        let size = archive
            .stream_position()
            .and_then(|size| archive.rewind().map(|()| size))
            .cannot("read", &name)?;
        let meter = Reporter::silent(self.staging.reporter.cancel).meter(None);
        let hash = Sha256::from_reader(
            archive.as_file(),
            name.as_ref(),
            &mut vec![0; hash::BUFFER_BYTES],
            &meter,
        )?;
        writeln!(sum, "{hash}").cannot("write in", folder)?;
        [&archive, &sum]
            .iter()
            .try_for_each(|file| file.as_file().sync_all())
            .cannot("write in", folder)?;
        for (file, path) in [
            (archive, folder.join(&name)),
            (sum, folder.join(format!("{name}.sha"))),
        ] {
            file.persist(&path)
                .map_err(|failure| failure.error)
                .cannot("write", &path)?;
        }
        disk::flush_parent(&folder.join(&name));
        self.staging
            .reporter
            .note(format!("wrote {}", folder.join(name).display()));
        Ok(text::bytes(size))
    }
}
