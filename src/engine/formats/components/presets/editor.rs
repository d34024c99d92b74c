//! A preset's actions share one editor, which turns the manifest's paths into real ones that they
//! may use, and collects their edits.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use super::{expander::Expander, path_policy::PathPolicy, pending_edits::PendingEdits};
use crate::engine::{
    error::{Error, Result},
    formats::components::{installed::PreviousValues, scripts::ScriptHost},
    text,
};

pub struct PresetEditor<'a> {
    pub edits: PendingEdits,
    /// These belong to the host's component.
    pub previous_values: PreviousValues,
    pub(super) host: &'a ScriptHost<'a>,
    pub(super) expander: Expander<'a>,
    pub(super) policy: PathPolicy<'a>,
}

impl<'a> PresetEditor<'a> {
    /// Returns an editor that goes on from the job's `edits` so far. `inputs` are the values that
    /// the user gave for the preset.
    pub fn new(
        host: &'a ScriptHost<'a>,
        inputs: BTreeMap<String, String>,
        edits: PendingEdits,
        previous_values: PreviousValues,
    ) -> Result<Self> {
        Ok(Self {
            edits,
            previous_values,
            host,
            expander: Expander { host, inputs },
            policy: PathPolicy::new(host)?,
        })
    }

    /// Expands `written`, and returns the real path of something to read.
    pub(super) fn source_path(&self, written: &str) -> Result<PathBuf> {
        let path = self.expander.path(written)?;
        self.policy.resolve_source(&self.edits, &path)
    }

    /// Expands `written`, and returns the real path of a file to write.
    pub(super) fn target_path(&self, written: &str) -> Result<PathBuf> {
        let path = self.expander.path(written)?;
        self.policy.resolve_target(&self.edits, &path)
    }

    /// Does as [`Self::target_path`] does, but does not follow a link at the very end.
    pub(super) fn entry_path(&self, written: &str) -> Result<PathBuf> {
        let path = self.expander.path(written)?;
        self.policy.resolve_entry(&self.edits, &path)
    }

    pub(super) fn read_existing(&self, file: &Path) -> Result<Vec<u8>> {
        self.edits
            .read(file)?
            .ok_or_else(|| self.missing_file(file))
    }

    pub(super) fn missing_file(&self, file: &Path) -> Error {
        let id = text::quote(&self.host.component.id);
        Error::failed(format!("cannot change {}", file.display()))
            .why("the file is not there")
            .remedy(format!(
                "make it again with `forge-tui component prepare {id} reset`"
            ))
    }

    /// Removes `folder` if the edits leave it empty, unless all components share it.
    pub(super) fn prune(&mut self, folder: &Path) -> Result<()> {
        if self.policy.is_shared(folder) {
            return Ok(());
        }
        let real = self.policy.resolve_entry(&self.edits, folder)?;
        if !self.host.writable.is_root_or_above(&real) {
            self.edits.prune(&real);
        }
        Ok(())
    }
}
