//! This module runs a recipe's code in the sandbox, where only `$WORKDIR` can be written.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use super::{builder::Builder, text::RuntimeVariable};
use crate::engine::{
    error::{IoContext, Result},
    process::{self, sandbox::SandboxedCommand},
};

impl Builder<'_> {
    /// Runs `program` in `folder`, with the recipe's variables. Messages call it `name`.
    pub(super) fn run_code(
        &self,
        program: &Path,
        args: Vec<OsString>,
        folder: &Path,
        name: &str,
    ) -> Result<()> {
        let workdir = self.workdir();
        let scratch = tempfile::tempdir_in(workdir.parent().unwrap_or(workdir))
            .cannot("write beside", workdir)?;
        let grants = self.staging.plan.grants;
        let sandboxed = SandboxedCommand {
            args,
            env: self.script_environment(),
            writable: vec![(workdir.to_owned(), workdir.to_owned())],
            inputs: self.script_inputs(),
            scratch: Some(scratch.path().to_owned()),
            network: grants.network,
            ..SandboxedCommand::new(program, folder)
        };
        // The program may change any file whose hash is remembered.
        self.staging.digests.clear();
        let command = sandboxed.command(grants.no_sandbox)?;
        process::run(command, name, self.staging.reporter)
    }

    fn script_environment(&self) -> Vec<(String, OsString)> {
        let mut environment = Vec::new();
        for (name, value) in &self.build.variables {
            environment.push((name.clone(), value.into()));
        }
        for variable in RuntimeVariable::ALL {
            environment.push((variable.name().into(), self.value_of(variable).into()));
        }
        environment
    }

    /// Returns the paths that a script may read.
    fn script_inputs(&self) -> Vec<PathBuf> {
        let mut inputs = vec![
            self.build.repo_root.clone(),
            self.build.recipe_folder.clone(),
            self.flatpak_dir(),
        ];
        inputs.extend_from_slice(&self.build.outside_reads);
        inputs
    }
}
