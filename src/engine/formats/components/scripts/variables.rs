//! This module looks up the variables that a manifest's paths and values use.
//!
//! The functions files are run once, when a name is first wanted of them. They cannot change the
//! private or data folders meanwhile.

use std::{collections::BTreeSet, env, sync::OnceLock};

use super::{
    context::ScriptContext,
    host::{FunctionsFile, ScriptHost, SourcedVariables},
    run::{Access, Script},
};
use crate::engine::{error::Result, fs::path::RelPath, process::sandbox, store::receipt::Grants};

/// This script writes each exported variable to the file `$1`, as `NAME=VALUE` and a zero byte.
const DUMP_VARIABLES: &str = concat!(
    r#"for _forge_name in $(compgen -e); do "#,
    r#"printf '%s=%s\0' "$_forge_name" "${!_forge_name}"; done >"$1""#,
);
const SET_BY_BASH: [&str; 6] = ["PWD", "OLDPWD", "SHLVL", "PATH", "TMPDIR", "_"];

impl ScriptHost<'_> {
    /// Returns the value of the variable `name`, or `None` if it is unset or empty.
    pub fn variable(&self, name: &str) -> Result<Option<String>> {
        let value = self.possibly_empty_variable(name)?;
        Ok(value.filter(|value| !value.is_empty()))
    }

    fn possibly_empty_variable(&self, name: &str) -> Result<Option<String>> {
        if self.component.functions_file().is_none() {
            // The other components' files are run only for a name that we do not supply.
            if let Some(value) = self.environment(self.app())?.remove(name) {
                return Ok(Some(value));
            }
            if !self.defines(name)? {
                return Ok(None);
            }
        }
        Ok(self.sourced_variables()?.values.get(name).cloned())
    }

    /// Returns whether a functions file sets the variable `name`.
    pub fn defines(&self, name: &str) -> Result<bool> {
        Ok(self.sourced_variables()?.defined.contains(name))
    }

    fn sourced_variables(&self) -> Result<&SourcedVariables> {
        if let Some(known) = self.sourced.get() {
            return Ok(known);
        }
        let files = self.functions_files();
        let sourced = if files.is_empty() {
            SourcedVariables::default()
        } else if self.context.grants.code && self.component.functions_file().is_some() {
            self.source_functions_files()?
        } else {
            self.with_grants_of_owners(&files)?
                .source_functions_files()?
        };
        Ok(self.sourced.get_or_init(|| sourced))
    }

    /// Returns a host that runs `files` on what was agreed to when their owners were installed.
    /// That is enough, since only the owners' code runs.
    fn with_grants_of_owners(&self, files: &[FunctionsFile]) -> Result<Self> {
        let given = self.context.grants;
        let owners_waived_sandbox = files.iter().all(|file| file.owner.grants.no_sandbox);
        let no_sandbox = given.no_sandbox
            || (owners_waived_sandbox && sandbox::probe(self.context.reporter.cancel).is_err());
        let grants = Grants {
            code: files.iter().all(|file| file.owner.grants.code),
            no_sandbox,
            ..given
        };
        let context = ScriptContext {
            grants,
            ..self.context
        };
        let backup_folder = OnceLock::from(self.backup_folder.clone());
        let installed = self.installed.clone();
        Self::new(context, self.component.clone(), installed, &backup_folder)
    }

    fn source_functions_files(&self) -> Result<SourcedVariables> {
        let dump_file = RelPath::root().child("variables");
        let dump_file_in_sandbox = dump_file.under(self.tmp());
        let script = Script {
            name: "the functions file",
            body: DUMP_VARIABLES,
            args: &[dump_file_in_sandbox.as_os_str()],
            access: Access::Read,
        };
        self.run(&script, &mut |_line| {})?;

        let mut values = self.environment(self.app())?;
        let mut defined = BTreeSet::new();
        let dump = self.scratch.read(&dump_file)?;
        for assignment in String::from_utf8_lossy(&dump).split('\0') {
            let Some((name, value)) = assignment.split_once('=') else {
                continue;
            };
            let supplied = values.insert(name.into(), value.into());
            let before = supplied.or_else(|| env::var(name).ok());
            if before.as_deref() != Some(value) && !SET_BY_BASH.contains(&name) {
                defined.insert(name.into());
            }
        }
        Ok(SourcedVariables { values, defined })
    }
}
