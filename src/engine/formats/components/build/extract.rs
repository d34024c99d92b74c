//! This module extracts a fetched archive or AppImage into a folder `NAME-extracted`. An AppImage
//! is run only if it cannot be read, and only with the user's consent.

use std::{
    fs::File,
    io::{self, Seek},
};

use super::{
    builder::Builder, confined_reads::ReadablePath, paths::APPIMAGE_ROOT, step::BuildSource,
};
use crate::engine::{
    archive::Unpack,
    error::{Error, IoContext, Result},
    formats::components::recipe::entry::Extraction,
    fs::{copy, path::RelPath},
    prompt::Prompt,
};

impl Builder<'_> {
    pub(super) fn extract(&mut self, source: &BuildSource) -> Result<()> {
        let input = self.readable(&self.state.downloaded)?;
        let name = input.path.name().to_string_lossy();
        let archive = match name.strip_suffix(".001") {
            Some(stem) => self.join_volumes(&input, stem)?,
            None => input.open()?,
        };
        let folder = self.state.dest.child(format!("{name}-extracted"));
        self.staging.tree.remove(&folder)?;
        let is_appimage = source.extraction == Extraction::AppImage;
        let root = if is_appimage {
            folder.child(APPIMAGE_ROOT)
        } else {
            folder.clone()
        };
        let dest = self.staging.tree.subtree(&root)?;
        let unpack = Unpack {
            archive: &archive,
            name: &name,
            dest: &dest,
            digests: &self.staging.digests,
            wanted: &|_, _| true,
            plain_only: false,
            reporter: self.staging.reporter,
        };
        if is_appimage {
            let was_read = unpack
                .run_appimage()
                .inspect_err(|error| self.staging.evict_if_damaged(&archive, error))?;
            if !was_read {
                self.extract_by_running(&input, &folder)?;
            }
            let folder = folder.under(self.workdir());
            self.state.appimage_folders.push(folder);
        } else {
            unpack
                .run()
                .inspect_err(|error| self.staging.evict_if_damaged(&archive, error))?;
        }
        self.state.extracted = root.under(self.workdir());
        Ok(())
    }

    /// Joins `STEM.001`, which is `first`, and the volumes after it into one temporary file.
    fn join_volumes(&self, first: &ReadablePath, stem: &str) -> Result<File> {
        let mut joined =
            tempfile::tempfile_in(self.workdir()).cannot("write in", self.workdir())?;
        for number in 1.. {
            let path = first.path.parent().child(format!("{stem}.{number:03}"));
            if first.tree.metadata(&path)?.is_none() {
                break;
            }
            self.staging.reporter.check()?;
            let mut volume = first.tree.open_file(&path)?;
            io::copy(&mut volume, &mut joined).cannot("join", &path)?;
        }
        joined.rewind().cannot("read", &first.path)?;
        Ok(joined)
    }

    /// Has an AppImage unpack itself. This is the last resort for a form such as DwarFS.
    fn extract_by_running(&self, image: &ReadablePath, folder: &RelPath) -> Result<()> {
        if !self.staging.plan.grants.code {
            let question = format!(
                "{} is not in a form that forge-tui can read. Run it in the sandbox, to let it \
                 unpack itself?",
                image.path.name().display()
            );
            let prompt = Prompt::new("Run the AppImage?", question, "--yes");
            if !prompt.confirm(self.staging.ask)? {
                return Err(Error::cancelled());
            }
        }
        let tree = &self.staging.tree;
        let program = folder.child("AppImage");
        tree.remove(&folder.child(APPIMAGE_ROOT))?;
        self.staging.write(None, |writer| {
            copy::file(&image.tree, &image.path, writer, &program)
        })?;
        tree.set_mode(&program, 0o755)?;
        self.run_code(
            &program.under(self.workdir()),
            vec!["--appimage-extract".into()],
            &folder.under(self.workdir()),
            "the AppImage",
        )?;
        tree.remove(&program)
    }
}
