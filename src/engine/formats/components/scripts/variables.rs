//! The variables that a manifest's paths and values may use.
//!
//! The functions files are run once, when a name is first wanted of them. They cannot change the
//! private or data folders meanwhile.

use std::collections::{BTreeMap, BTreeSet};

use super::{Access, ScriptContext, ScriptHost};
use crate::engine::{error::Result, fs::path::RelPath, process::sandbox, store::receipt::Grants};

const DUMP: &str = r#"for _forge_name in $(compgen -e); do printf '%s=%s\0' "$_forge_name" "${!_forge_name}"; done >"$1""#;
const SET_BY_BASH: [&str; 6] = ["PWD", "OLDPWD", "SHLVL", "PATH", "TMPDIR", "_"];

/// What the functions files leave set.
#[derive(Default)]
pub struct Sourced {
    values: BTreeMap<String, String>,
    /// The names that they set themselves.
    defined: BTreeSet<String>,
}

impl ScriptHost<'_> {
    /// `None` if it is unset or empty.
    pub fn variable(&self, name: &str) -> Result<Option<String>> {
        let has_functions = self.component.functions().is_some();
        let ours = if has_functions {
            None
        } else {
            self.environment(self.app())?.remove(name)
        };
        let value = match ours {
            None if has_functions || self.defines(name)? => {
                self.sourced()?.values.get(name).cloned()
            }
            ours => ours,
        };
        Ok(value.filter(|value| !value.is_empty()))
    }

    /// Whether a functions file sets it.
    pub fn defines(&self, name: &str) -> Result<bool> {
        Ok(self.sourced()?.defined.contains(name))
    }

    fn sourced(&self) -> Result<&Sourced> {
        if let Some(known) = self.sourced.get() {
            return Ok(known);
        }
        let owners: Vec<_> = self
            .with_functions()
            .map(|(owner, _)| owner.grants)
            .collect();
        let given = self.context.grants;
        let sourced = if owners.is_empty() {
            Sourced::default()
        } else if given.code && self.component.functions().is_some() {
            self.dump()?
        } else {
            // Only the owners' code runs, so what was agreed to at their installs is enough.
            let no_sandbox = given.no_sandbox
                || owners.iter().all(|it| it.no_sandbox)
                    && sandbox::probe(self.context.reporter.cancel).is_err();
            let code = owners.iter().all(|it| it.code);
            let context = ScriptContext {
                grants: Grants {
                    code,
                    no_sandbox,
                    ..given
                },
                ..self.context
            };
            let backup = self.backup.clone().into();
            ScriptHost::new(context, self.component.clone(), self.all.clone(), &backup)?.dump()?
        };
        Ok(self.sourced.get_or_init(|| sourced))
    }

    fn dump(&self) -> Result<Sourced> {
        let file = RelPath::root().child("variables");
        let seen = file.under(self.tmp());
        self.run(
            "the functions file",
            DUMP,
            &[seen.as_ref()],
            Access::Read,
            &mut drop,
        )?;
        let mut sourced = Sourced {
            values: self.environment(self.app())?,
            ..Sourced::default()
        };
        let dumped = String::from_utf8_lossy(&self.read_scratch(&file)?).into_owned();
        for (name, value) in dumped.split('\0').filter_map(|pair| pair.split_once('=')) {
            let ours = sourced.values.insert(name.into(), value.into());
            let before = ours.or_else(|| std::env::var(name).ok());
            if before.as_deref() != Some(value) && !SET_BY_BASH.contains(&name) {
                sourced.defined.insert(name.into());
            }
        }
        Ok(sourced)
    }
}
