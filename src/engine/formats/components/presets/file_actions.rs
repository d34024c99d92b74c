//! These preset actions work on whole files: `raw_write`, `install`, `enable`, `symlink` and
//! `patch`. Each has a method that does it and one that undoes it, which take the manifest's text.

use std::path::{Path, PathBuf};

use super::{editor::PresetEditor, pending_edits::PendingKind};
use crate::engine::{
    error::{Error, Result},
    formats::components::installed,
    fs::path,
};

/// A folder that is deeper than this is taken to hold a loop of links.
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Do,
    Undo,
}

impl PresetEditor<'_> {
    pub(super) fn write_file(&mut self, target: &str, value: &str) -> Result<()> {
        let file = self.target_path(target)?;
        let text = format!("{}\n", self.expander.value(value)?);
        self.edits.write(&file, text.into())
    }

    pub(super) fn remove_file(&mut self, target: &str) -> Result<()> {
        let entry = self.entry_path(target)?;
        self.edits.remove(&entry);
        Ok(())
    }

    pub(super) fn install(&mut self, source: &str, destination: &str) -> Result<()> {
        self.install_or_uninstall(source, destination, Direction::Do)
    }

    pub(super) fn uninstall(&mut self, source: &str, destination: &str) -> Result<()> {
        self.install_or_uninstall(source, destination, Direction::Undo)
    }

    fn install_or_uninstall(
        &mut self,
        source: &str,
        destination: &str,
        direction: Direction,
    ) -> Result<()> {
        let from = self.expander.path(source)?;
        let mut to = self.expander.path(destination)?;
        let real_to = self.policy.resolve_target(&self.edits, &to)?;
        let Some(source_kind) = self.edits.kind_at(&self.source_path(source)?) else {
            let source = self.expander.text(source)?;
            let what = format!("the preset's source {source} is not there");
            return Err(Error::failed(what).remedy("install the component that provides it"));
        };
        let names_folder =
            destination.ends_with('/') || self.edits.kind_at(&real_to) == Some(PendingKind::Folder);
        if source_kind == PendingKind::File && names_folder {
            to.push(from.file_name().unwrap_or_default());
        }
        self.mirror(&from, &to, direction, 0)
    }

    /// Copies each file of `from` to its place in `to`, or removes it there. The paths are as the
    /// manifest would write them, so that every link below them is judged.
    fn mirror(&mut self, from: &Path, to: &Path, direction: Direction, depth: usize) -> Result<()> {
        let real_from = self.policy.resolve_source(&self.edits, from)?;
        if self.edits.kind_at(&real_from) != Some(PendingKind::Folder) {
            return match direction {
                Direction::Do => self.copy_file(&real_from, to),
                Direction::Undo => self.remove_copy(to),
            };
        }
        if depth > MAX_DEPTH {
            let what = format!("{} holds a loop of links", from.display());
            return Err(Error::failed(what));
        }
        for name in self.edits.names_in(&real_from)? {
            self.mirror(&from.join(&name), &to.join(&name), direction, depth + 1)?;
        }
        if direction == Direction::Undo {
            self.prune(to)?;
        }
        Ok(())
    }

    fn copy_file(&mut self, real_from: &Path, to: &Path) -> Result<()> {
        let real_to = self.policy.resolve_target(&self.edits, to)?;
        if self.edits.kind_at(&real_to) == Some(PendingKind::Folder) {
            return Err(in_the_way(to));
        }
        self.edits.copy(real_from, &real_to)
    }

    fn remove_copy(&mut self, copy: &Path) -> Result<()> {
        let entry = self.policy.resolve_entry(&self.edits, copy)?;
        self.edits.remove(&entry);
        Ok(())
    }

    pub(super) fn enable_file(&mut self, target: &str) -> Result<()> {
        let file = self.expander.path(target)?;
        self.rename(&file.with_added_extension("disabled"), &file)
    }

    pub(super) fn disable_file(&mut self, target: &str) -> Result<()> {
        let file = self.expander.path(target)?;
        self.rename(&file, &file.with_added_extension("disabled"))
    }

    /// Renames `from`, but never over another file. If only `to` exists, the work is done already.
    fn rename(&mut self, from: &Path, to: &Path) -> Result<()> {
        let real_from = self.policy.resolve_source(&self.edits, from)?;
        let new_entry = self.policy.resolve_entry(&self.edits, to)?;
        match (
            self.edits.kind_at(&real_from),
            self.edits.kind_at(&new_entry),
        ) {
            (Some(_), None) => {
                let old_entry = self.policy.resolve_entry(&self.edits, from)?;
                self.edits.copy(&real_from, &new_entry)?;
                self.edits.remove(&old_entry);
                Ok(())
            }
            (None, Some(_)) => Ok(()),
            (None, None) => Err(self.missing_file(from)),
            (Some(_), Some(_)) => Err(in_the_way(to)),
        }
    }

    /// Makes `target` a link to `source`. It replaces another link, but never a file or a folder.
    pub(super) fn make_link(&mut self, source: &str, target: &str) -> Result<()> {
        let link = self.entry_path(target)?;
        if let Some(PendingKind::File | PendingKind::Folder) = self.edits.kind_at(&link) {
            return Err(in_the_way(&link));
        }
        let link_text = path::normalize(&self.lasting_path(source)?);
        self.edits.link(&link, &link_text);
        Ok(())
    }

    pub(super) fn remove_link(&mut self, target: &str) -> Result<()> {
        let link = self.entry_path(target)?;
        if self.edits.kind_at(&link) == Some(PendingKind::Link) {
            self.edits.remove(&link);
        }
        Ok(())
    }

    /// Returns a path of `source` that will stay true. It never names where a link of the user's
    /// leads, which it would outlive, nor the staging folder of an update.
    fn lasting_path(&self, source: &str) -> Result<PathBuf> {
        let written = self.expander.path(source)?;
        let real = self.source_path(source)?;
        if self.host.writable.contains(&written) {
            return Ok(written);
        }
        let component = &self.host.component;
        let Ok(in_component) = real.strip_prefix(path::real(&component.root)) else {
            return Ok(real);
        };
        let target = installed::target(&component.id).at(&self.host.settings.data_dir);
        Ok(target.root().join(in_component))
    }

    pub(super) fn apply_patch(&mut self, patch: &str, target: &str) -> Result<()> {
        self.run_patch(patch, target, Direction::Do)
    }

    pub(super) fn revert_patch(&mut self, patch: &str, target: &str) -> Result<()> {
        self.run_patch(patch, target, Direction::Undo)
    }

    fn run_patch(&mut self, patch: &str, target: &str, direction: Direction) -> Result<()> {
        let file = self.target_path(target)?;
        let patch = self.expander.text(patch)?;
        let bytes = self.read_existing(&file)?;
        let wanted_state = match direction {
            Direction::Do => "on",
            Direction::Undo => "off",
        };
        let patched =
            self.host
                .run_on_copy(&file, &bytes, "_forge_patch", &[&patch, wanted_state])?;
        self.edits.write(&file, patched.bytes)
    }
}

fn in_the_way(path: &Path) -> Error {
    Error::failed(format!("{} is in the way", path.display()))
        .why("the preset would replace it")
        .remedy("move it elsewhere")
}
