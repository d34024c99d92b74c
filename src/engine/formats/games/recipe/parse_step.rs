//! This module reads the steps of a spec, and reports a fault in each faulty one.

use super::{
    condition_warnings,
    dialect::Dialect,
    parse_template::Scope,
    spec::{EnvTemplate, SpecArg, SpecStep, SpecStepKind, not_a_version_error},
    template::{Condition, Template},
};
use crate::engine::{
    error::{Result, gather},
    recipe::json::Node,
    text,
};

/// Each row has the name of a step and the keys that it takes beside [`COMMON_KEYS`].
const STEPS: [(&str, &[&str]); 11] = [
    ("cd", &["path"]),
    ("fetch", &["url", "dest", "sha256"]),
    ("extract", &["src", "dest"]),
    ("copy", &["src", "dest", "from", "arg"]),
    ("move", &["src", "dest"]),
    ("make", &["args", "env"]),
    ("run", &["cmd", "args", "env"]),
    ("createDir", &["path"]),
    ("touch", &["path"]),
    ("deletePath", &["path"]),
    ("defineExecutable", &["executable", "title", "args"]),
];
const COMMON_KEYS: [&str; 2] = ["step", "if"];

pub struct StepReader<'a> {
    pub scope: Scope<'a>,
    /// These are the args of the build that the steps belong to.
    pub args: &'a [SpecArg],
    /// These are the versions of the whole spec.
    pub versions: &'a [String],
    pub warnings: &'a mut Vec<String>,
}

impl StepReader<'_> {
    pub fn read_steps(&mut self, list: Node) -> Result<Vec<SpecStep>> {
        gather(list.list()?.into_iter().map(|node| self.read_step(node)))
    }

    /// Reads a template that is filled in during the install, so it cannot use `${profilePath}`.
    pub fn read_template(&mut self, node: Node) -> Result<Template> {
        let template = self.read_launch_template(node)?;
        refuse_profile_path(&template, node)?;
        Ok(template)
    }

    fn read_step(&mut self, step: Node) -> Result<SpecStep> {
        let name_node = step.require("step")?;
        let kind = self.read_kind(step, name_node)?;
        let keys = known_keys(name_node.text()?);
        self.warnings.extend(step.unknown_keys(&keys));
        Ok(SpecStep {
            place: step.place(),
            condition: step.optional("if", |node| self.read_condition(node))?,
            kind,
        })
    }

    fn read_kind(&mut self, step: Node, name_node: Node) -> Result<SpecStepKind> {
        let kind = match name_node.text()? {
            "cd" => SpecStepKind::Cd(self.required(step, "path")?),
            "createDir" => SpecStepKind::CreateDir(self.required(step, "path")?),
            "touch" => SpecStepKind::Touch(self.required(step, "path")?),
            "deletePath" => SpecStepKind::Delete(self.required(step, "path")?),
            "fetch" => SpecStepKind::Fetch {
                url: self.required(step, "url")?,
                dest: self.required(step, "dest")?,
                sha256: self.optional(step, "sha256")?,
            },
            "extract" => SpecStepKind::Extract {
                src: self.required(step, "src")?,
                dest: self.required(step, "dest")?,
            },
            "move" => SpecStepKind::Move {
                src: self.required(step, "src")?,
                dest: self.required(step, "dest")?,
            },
            "copy" => self.read_copy(step)?,
            "make" => self.read_run(step, None)?,
            "run" if self.scope.dialect == Dialect::Install => {
                let error = name_node.error("an .install.json has no `run` step");
                return Err(error.remedy("write the spec as a .forge.json, which has one"));
            }
            "run" => {
                let cmd = self.required(step, "cmd")?;
                self.read_run(step, Some(cmd))?
            }
            "defineExecutable" => self.read_executable(step)?,
            unknown => {
                let error = name_node.error(format!("unknown step `{unknown}`"));
                return Err(error.remedy(text::suggest(unknown, STEPS.map(|(name, _)| name))));
            }
        };
        Ok(kind)
    }

    fn read_copy(&mut self, step: Node) -> Result<SpecStepKind> {
        let dest = self.required(step, "dest")?;
        let arg = self.read_rom_arg(step)?;
        match step.optional("from", Node::text)? {
            None | Some("") => {
                let src = self.required(step, "src")?;
                Ok(SpecStepKind::Copy { src, dest })
            }
            Some("rom") => {
                let src = self.optional(step, "src")?;
                if arg.is_some() && src.is_some() {
                    let warning = step.warning("both `arg` and `src` name the ROM; `arg` wins");
                    self.warnings.push(warning);
                }
                Ok(SpecStepKind::CopyRom { arg, src, dest })
            }
            Some(other) => Err(step
                .near("from")
                .error(format!("cannot copy from `{other}`"))
                .remedy("`from` can only be `rom`; name a file in `src`")),
        }
    }

    /// Reads the `arg` of a `copy` step, which must name one of the build's choices.
    fn read_rom_arg(&self, step: Node) -> Result<Option<String>> {
        let name = step.optional("arg", Node::text)?.unwrap_or_default();
        if name.is_empty() {
            return Ok(None);
        }
        let choices: Vec<_> = self
            .args
            .iter()
            .filter(|arg| arg.is_choice())
            .map(|arg| arg.name.as_str())
            .collect();
        if !choices.contains(&name) {
            return Err(step
                .near("arg")
                .error(format!("`arg` names `{name}`, which is no choice arg"))
                .remedy(text::suggest(name, choices)));
        }
        Ok(Some(name.to_owned()))
    }

    fn read_run(&mut self, step: Node, cmd: Option<Template>) -> Result<SpecStepKind> {
        let mut args = Vec::new();
        for node in step.optional_list("args")? {
            args.push(self.read_template(node)?);
        }
        let env = self.read_env(step)?;
        Ok(SpecStepKind::Run { cmd, args, env })
    }

    fn read_env(&mut self, step: Node) -> Result<Vec<EnvTemplate>> {
        let mut env = Vec::new();
        for (name, node) in step.optional("env", Node::members)?.unwrap_or_default() {
            if name.is_empty() || name.contains(['=', '\0']) {
                return Err(node
                    .error(format!("`{name}` cannot be the name of a variable"))
                    .remedy("write `env` as { \"NAME\": \"VALUE\" }"));
            }
            env.push(EnvTemplate {
                name: name.to_owned(),
                value: self.read_template(node)?,
            });
        }
        Ok(env)
    }

    fn read_executable(&mut self, step: Node) -> Result<SpecStepKind> {
        let executable = self.required(step, "executable")?;
        let title = self.optional(step, "title")?;
        let mut args = Vec::new();
        for node in step.optional_list("args")? {
            args.push(self.read_launch_template(node)?);
        }
        Ok(SpecStepKind::DefineExecutable {
            executable,
            title,
            args,
        })
    }

    fn read_condition(&mut self, node: Node) -> Result<Condition> {
        let mut warnings = Vec::new();
        let parsed = self.scope.parse_condition(node.text()?, &mut warnings);
        self.warn_at(node, warnings);
        let condition = parsed.map_err(|error| error.at(node.place()))?;

        for side in condition.sides() {
            refuse_profile_path(side, node)?;
            if condition.orders_versions()
                && let Some(name) = side.literal().map(str::trim)
                && !self.versions.iter().any(|version| version == name)
            {
                return Err(not_a_version_error(name, self.versions).at(node.place()));
            }
        }
        let mistake = condition_warnings::likely_mistake(&condition, self.args, self.versions);
        if let Some(mistake) = mistake {
            self.warnings.push(node.warning(mistake));
        }
        Ok(condition)
    }

    /// Reads a template that may use every reference, `${profilePath}` included.
    fn read_launch_template(&mut self, node: Node) -> Result<Template> {
        let mut warnings = Vec::new();
        let parsed = self.scope.parse_template(node.text()?, &mut warnings);
        self.warn_at(node, warnings);
        parsed.map_err(|error| error.at(node.place()))
    }

    /// Reads the template at `key`, which must be there and not be empty.
    fn required(&mut self, step: Node, key: &str) -> Result<Template> {
        step.required_text(key)?;
        self.read_template(step.require(key)?)
    }

    /// Reads the template at `key`. An empty one counts as absent.
    fn optional(&mut self, step: Node, key: &str) -> Result<Option<Template>> {
        let template = step.optional(key, |node| self.read_template(node))?;
        Ok(template.filter(|template| !template.is_empty()))
    }

    fn warn_at(&mut self, node: Node, warnings: Vec<String>) {
        for warning in warnings {
            self.warnings.push(node.warning(warning));
        }
    }
}

fn known_keys(step_name: &str) -> Vec<&'static str> {
    let mut keys = Vec::new();
    for (name, own_keys) in STEPS {
        if name == step_name {
            keys.extend_from_slice(own_keys);
        }
    }
    keys.extend(COMMON_KEYS);
    keys
}

fn refuse_profile_path(template: &Template, node: Node) -> Result<()> {
    if template.uses_profile_path() {
        return Err(node
            .error("`${profilePath}` is known only at launch")
            .remedy("use it in the `args` of `defineExecutable`"));
    }
    Ok(())
}
