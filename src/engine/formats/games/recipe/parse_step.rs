//! Reading one step of a spec.

use super::{
    spec::{Arg, Dialect, Step, StepKind},
    template::{Axis, Condition, Part, Scope, Template},
};
use crate::engine::{
    error::{Error, Result, gather},
    recipe::json::Node,
    text,
};

/// Each step with the keys it takes, beside `step` and `if`.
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

pub struct StepReader<'a> {
    pub scope: Scope<'a>,
    pub args: &'a [Arg],
    pub versions: &'a [String],
    pub warnings: &'a mut Vec<String>,
}

pub fn not_a_version(side: &str, versions: &[String]) -> Error {
    let what = match side {
        "" => "one side of the comparison is empty, and must be a version".into(),
        _ => format!("`{side}` is not a declared version, so it has no place in their order"),
    };
    Error::invalid(what).remedy(text::suggest(side, versions.iter().map(String::as_str)))
}

impl StepReader<'_> {
    pub fn steps(&mut self, list: Node) -> Result<Vec<Step>> {
        gather(list.list()?.into_iter().map(|node| self.step(node)))
    }

    fn step(&mut self, node: Node) -> Result<Step> {
        let tag = node.require("step")?;
        let name = tag.text()?;
        let kind = match name {
            "cd" => StepKind::Cd(self.required(node, "path")?),
            "createDir" => StepKind::CreateDir(self.required(node, "path")?),
            "touch" => StepKind::Touch(self.required(node, "path")?),
            "deletePath" => StepKind::Delete(self.required(node, "path")?),
            "fetch" => StepKind::Fetch {
                url: self.required(node, "url")?,
                dest: self.required(node, "dest")?,
                sha256: self.optional(node, "sha256")?,
            },
            "extract" => StepKind::Extract {
                src: self.required(node, "src")?,
                dest: self.required(node, "dest")?,
            },
            "move" => StepKind::Move {
                src: self.required(node, "src")?,
                dest: self.required(node, "dest")?,
            },
            "copy" => self.copy(node)?,
            "run" if self.scope.dialect == Dialect::Install => {
                let error = tag.error("an .install.json has no `run` step");
                return Err(error.remedy("write the spec as a .forge.json, which has one"));
            }
            "make" | "run" => StepKind::Run {
                cmd: (name == "run")
                    .then(|| self.required(node, "cmd"))
                    .transpose()?,
                args: self.arguments(node, Self::template)?,
                env: self.environment(node)?,
            },
            "defineExecutable" => StepKind::Entry {
                executable: self.required(node, "executable")?,
                title: self.optional(node, "title")?,
                args: self.arguments(node, Self::launch_template)?,
            },
            _ => {
                let error = tag.error(format!("unknown step `{name}`"));
                return Err(error.remedy(text::suggest(name, STEPS.map(|row| row.0))));
            }
        };
        let keys = STEPS
            .iter()
            .filter(|row| row.0 == name)
            .flat_map(|row| row.1);
        self.warnings
            .extend(node.unknown_keys(&keys.chain(&["step", "if"]).copied().collect::<Vec<_>>()));
        Ok(Step {
            place: node.place(),
            condition: node.optional("if", |node| self.condition(node))?,
            kind,
        })
    }

    fn copy(&mut self, node: Node) -> Result<StepKind> {
        let dest = self.required(node, "dest")?;
        let arg = node
            .optional("arg", Node::text)?
            .filter(|arg| !arg.is_empty());
        let choices = self
            .args
            .iter()
            .filter(|arg| arg.options.is_some())
            .map(|arg| arg.name.as_str());
        if let Some(arg) = arg.filter(|arg| !choices.clone().any(|choice| choice == *arg)) {
            return Err(node
                .near("arg")
                .error(format!("`arg` names `{arg}`, which is no choice arg"))
                .remedy(text::suggest(arg, choices)));
        }
        match node.optional("from", Node::text)? {
            None | Some("") => Ok(StepKind::Copy {
                src: self.required(node, "src")?,
                dest,
            }),
            Some("rom") => {
                let src = self.optional(node, "src")?;
                if arg.is_some() && src.is_some() {
                    self.warnings
                        .push(node.warning("both `arg` and `src` name the ROM; `arg` wins"));
                }
                Ok(StepKind::CopyRom {
                    arg: arg.map(str::to_owned),
                    src,
                    dest,
                })
            }
            Some(other) => Err(node
                .near("from")
                .error(format!("cannot copy from `{other}`"))
                .remedy("`from` can only be `rom`; name a file in `src`")),
        }
    }

    fn condition(&mut self, node: Node) -> Result<Condition> {
        let warn = &mut |warning| self.warnings.push(node.warning(warning));
        let condition = self
            .scope
            .condition(node.text()?, warn)
            .map_err(|error| error.at(node.place()))?;
        for side in condition.sides() {
            refuse_profile(side, node)?;
            let is_ordering =
                matches!(condition, Condition::Compare(_, operator, _) if operator.is_ordering());
            let name = side.literal().map(str::trim).filter(|_| is_ordering);
            if let Some(name) = name.filter(|name| !self.versions.iter().any(|known| known == name))
            {
                return Err(not_a_version(name, self.versions).at(node.place()));
            }
        }
        let doubt = self.doubt(&condition).map(|doubt| node.warning(doubt));
        self.warnings.extend(doubt);
        Ok(condition)
    }

    /// Why a valid condition is unlikely to mean what its author meant.
    fn doubt(&self, condition: &Condition) -> Option<String> {
        let sides = condition.sides();
        let holds = |sign: &str| {
            let mut parts = sides.iter().flat_map(|side| &side.0);
            parts.any(|part| matches!(part, Part::Text(text) if text.contains(sign)))
        };
        if let Some(sign) = ["&&", "||"].into_iter().find(|sign| holds(sign)) {
            return Some(format!(
                "`{sign}` is plain text here; an `if` makes one comparison"
            ));
        }
        let is_fixed = sides.iter().all(|side| side.literal().is_some());
        match condition {
            Condition::Truthy(_) if holds("=") && !holds(">=") && !holds("<=") => {
                Some("`=` is plain text here, so this is always true; compare with `==`".into())
            }
            Condition::Truthy(value)
                if matches!(
                    value.literal().map(str::trim),
                    Some("" | "true" | "false" | "0" | "1")
                ) =>
            {
                None
            }
            // A `$` that is no reference has had its warning.
            _ if is_fixed && !holds("$") => Some(
                "this `if` refers to nothing, so it never changes; write an arg as `${args.NAME}`"
                    .into(),
            ),
            Condition::Compare(left, _, right) => self
                .never_equal(left, right)
                .or_else(|| self.never_equal(right, left)),
            Condition::Truthy(_) => None,
        }
    }

    /// Says so if `reference` is a choice or the version, and `value` is none that it can take.
    fn never_equal(&self, reference: &Template, value: &Template) -> Option<String> {
        let value = value.literal()?.trim();
        let is_blank = |part: &&Part| matches!(part, Part::Text(text) if text.trim().is_empty());
        let parts: Vec<_> = reference.0.iter().filter(|part| !is_blank(part)).collect();
        let (name, values): (&str, Vec<_>) = match parts[..] {
            [Part::Arg(name)] => (
                name,
                self.args
                    .iter()
                    .find(|arg| arg.name == *name)?
                    .values()
                    .collect(),
            ),
            [Part::Chosen(Axis::Version, None)] => (
                "version",
                self.versions.iter().map(String::as_str).collect(),
            ),
            _ => return None,
        };
        (!values.is_empty() && !values.iter().any(|known| known.trim() == value)).then(|| {
            format!(
                "`{name}` is never `{value}`; {}",
                text::suggest(value, values)
            )
        })
    }

    fn launch_template(&mut self, node: Node) -> Result<Template> {
        let warn = &mut |warning| self.warnings.push(node.warning(warning));
        self.scope
            .template(node.text()?, warn)
            .map_err(|error| error.at(node.place()))
    }

    pub fn template(&mut self, node: Node) -> Result<Template> {
        let template = self.launch_template(node)?;
        refuse_profile(&template, node)?;
        Ok(template)
    }

    fn required(&mut self, step: Node, key: &str) -> Result<Template> {
        step.required_text(key)?;
        self.template(step.require(key)?)
    }

    fn optional(&mut self, step: Node, key: &str) -> Result<Option<Template>> {
        Ok(step
            .optional(key, |node| self.template(node))?
            .filter(|template| !template.0.is_empty()))
    }

    fn arguments(
        &mut self,
        step: Node,
        read: fn(&mut Self, Node) -> Result<Template>,
    ) -> Result<Vec<Template>> {
        let nodes = step.optional("args", Node::list)?.unwrap_or_default();
        nodes.into_iter().map(|node| read(self, node)).collect()
    }

    fn environment(&mut self, step: Node) -> Result<Vec<(String, Template)>> {
        let variable =
            |(name, node): (&str, Node)| match name.is_empty() || name.contains(['=', '\0']) {
                true => Err(node
                    .error(format!("`{name}` cannot be the name of a variable"))
                    .remedy("write `env` as { \"NAME\": \"VALUE\" }")),
                false => Ok((name.to_owned(), self.template(node)?)),
            };
        step.optional("env", Node::members)?
            .unwrap_or_default()
            .into_iter()
            .map(variable)
            .collect()
    }
}

fn refuse_profile(template: &Template, node: Node) -> Result<()> {
    if !template.0.contains(&Part::Profile) {
        return Ok(());
    }
    Err(node
        .error("`${profilePath}` is known only at launch")
        .remedy("use it in the `args` of `defineExecutable`"))
}
