//! Lowering turns a spec's steps into the engine's actions, with every reference filled in and
//! every path checked against the game's folder.

use super::{
    configured_build::{ConfiguredBuild, resolve_path},
    rom_chooser::{RomChooser, RomPresence},
};
use crate::engine::{
    error::{Error, Result, gather},
    formats::games::{
        recipe::{
            location::library_gone_error,
            spec::{EnvTemplate, SpecStep, SpecStepKind, not_a_version_error},
            template::{Condition, Template, TemplatePart},
        },
        step::{Executable, GameStep, Program},
    },
    fs::{
        hash::{Algorithm, Checksum},
        path::RelPath,
    },
    net::{Download, RecipeUrl, WebUrl},
    plan::Action,
    recipe::{json::Place, library_file::LibraryFile},
    store::receipt::{Argument, ArgumentPart, LaunchEntry},
    text,
};

pub struct Lowerer<'a> {
    build: &'a ConfiguredBuild<'a>,
    pub roms: RomChooser<'a>,
    /// A `cd` step changes this for the rest of its list of steps.
    working_dir: RelPath,
}

#[derive(Default)]
pub struct LoweredSteps {
    pub actions: Vec<LoweredAction>,
    pub entries: Vec<LoweredEntry>,
    /// These are the commands of the `run` steps whose `if` was false.
    pub skipped_commands: Vec<String>,
}

/// This is an action, with the place of the step that it came from.
pub struct LoweredAction {
    pub action: Action,
    pub place: Place,
}

/// This is a launch entry, with the place of the step that it came from.
pub struct LoweredEntry {
    pub entry: LaunchEntry,
    pub place: Place,
}

impl<'a> Lowerer<'a> {
    pub fn new(build: &'a ConfiguredBuild<'a>, presence: RomPresence<'a>) -> Self {
        Self {
            build,
            roms: RomChooser::new(build, presence),
            working_dir: RelPath::root(),
        }
    }

    /// Lowers a list of steps, starting in the game's folder. It goes on after a faulty step, so
    /// that the error has the faults of the later ones too.
    pub fn lower(&mut self, steps: &[SpecStep]) -> Result<LoweredSteps> {
        self.working_dir = RelPath::root();
        let mut lowered = LoweredSteps::default();
        gather(steps.iter().map(|step| {
            self.lower_conditional_step(step, &mut lowered)
                .map_err(|error| error.at(&step.place))
        }))?;
        Ok(lowered)
    }

    fn lower_conditional_step(&mut self, step: &SpecStep, out: &mut LoweredSteps) -> Result<()> {
        let will_run = match &step.condition {
            Some(condition) => self.evaluate(condition)?,
            None => true,
        };
        if will_run {
            return self.lower_step(step, out);
        }
        if let SpecStepKind::Run { cmd: Some(cmd), .. } = &step.kind
            && let Ok(command) = self.build.expand(cmd)
        {
            out.skipped_commands.push(command);
        }
        Ok(())
    }

    fn lower_step(&mut self, step: &SpecStep, out: &mut LoweredSteps) -> Result<()> {
        let place = step.place.clone();
        let action = match &step.kind {
            SpecStepKind::Cd(path) => {
                self.working_dir = self.path(path)?;
                return Ok(());
            }
            SpecStepKind::DefineExecutable {
                executable,
                title,
                args,
            } => {
                let entry = self.lower_entry(executable, title.as_ref(), args)?;
                out.entries.push(LoweredEntry { entry, place });
                return Ok(());
            }
            SpecStepKind::Fetch { url, dest, sha256 } => {
                self.lower_fetch(url, dest, sha256.as_ref())?
            }
            SpecStepKind::Extract { src, dest } => Action::Extract {
                src: self.non_root_path(src)?,
                dest: self.path(dest)?,
                plain_only: false,
            },
            SpecStepKind::Copy { src, dest } => Action::Copy {
                src: self.path(src)?,
                dest: self.path(dest)?,
            },
            SpecStepKind::Move { src, dest } => Action::Move {
                src: self.path(src)?,
                dest: self.path(dest)?,
            },
            SpecStepKind::CopyRom { arg, src, dest } => {
                self.lower_copy_rom(arg.as_deref(), src.as_ref(), dest)?
            }
            SpecStepKind::Run { cmd, args, env } => self.lower_run(cmd.as_ref(), args, env)?,
            SpecStepKind::CreateDir(path) => Action::CreateDir(self.path(path)?),
            SpecStepKind::Touch(path) => Action::Touch(self.non_root_path(path)?),
            SpecStepKind::Delete(path) => Action::Delete(self.non_root_path(path)?),
        };
        out.actions.push(LoweredAction { action, place });
        Ok(())
    }

    fn path(&self, template: &Template) -> Result<RelPath> {
        self.build.expand_path(&self.working_dir, template)
    }

    fn non_root_path(&self, template: &Template) -> Result<RelPath> {
        self.build.expand_non_root_path(&self.working_dir, template)
    }

    fn evaluate(&self, condition: &Condition) -> Result<bool> {
        match condition {
            Condition::Truthy(value) => {
                let value = self.expand_side(value)?;
                Ok(!matches!(value.as_str(), "" | "false" | "0"))
            }
            Condition::Compare {
                left,
                operator,
                right,
            } => {
                if operator.is_ordering() {
                    Ok(operator.compare(self.version_index(left)?, self.version_index(right)?))
                } else {
                    Ok(operator.compare(self.expand_side(left)?, self.expand_side(right)?))
                }
            }
        }
    }

    /// Expands one side of a condition. There `${romPath}` is the ROM's title, or nothing if the
    /// ROM is missing, so that a step can depend on whether the user has it.
    fn expand_side(&self, side: &Template) -> Result<String> {
        let mut expanded = String::new();
        for part in side.parts() {
            if let TemplatePart::RomPath(name) = part {
                let title = self.roms.title_if_present(name.as_deref())?;
                expanded += &title.unwrap_or_default();
            } else {
                expanded += &self.build.expand_part(part)?;
            }
        }
        Ok(expanded.trim().to_owned())
    }

    fn version_index(&self, side: &Template) -> Result<usize> {
        let name = self.expand_side(side)?;
        let spec = self.build.selected.spec;
        spec.version_index(&name)
            .ok_or_else(|| not_a_version_error(&name, &spec.versions))
    }

    fn lower_fetch(
        &self,
        url: &Template,
        dest: &Template,
        sha256: Option<&Template>,
    ) -> Result<Action> {
        let dest = self.non_root_path(dest)?;
        let sha256 = self.build.expand_optional(sha256)?;
        let url = self.build.expand(url)?;
        let checksum = sha256.as_deref().map(parse_sha256).transpose()?;

        if RecipeUrl::is_relative(&url) {
            let location = self.build.location.ok_or_else(library_gone_error)?;
            if let RecipeUrl::Local(file) = RecipeUrl::parse(&url, &location.folder)? {
                return Ok(Action::FetchLocal {
                    source: LibraryFile::file(&location.library, file),
                    checksum,
                    dest,
                });
            }
        }
        let download = Download::new(WebUrl::parse(&url)?, checksum);
        Ok(Action::Fetch { download, dest })
    }

    fn lower_copy_rom(
        &mut self,
        arg_name: Option<&str>,
        src: Option<&Template>,
        dest: &Template,
    ) -> Result<Action> {
        let rom_name = self.build.expand_optional(src)?;
        let candidates = self.roms.candidates(arg_name, rom_name.as_deref());
        let dest = self.non_root_path(dest)?;
        let dump = self.roms.require(&candidates)?;
        Ok(GameStep::CopyRom { dump, dest }.into())
    }

    fn lower_run(
        &mut self,
        cmd: Option<&Template>,
        args: &[Template],
        env: &[EnvTemplate],
    ) -> Result<Action> {
        let mut program = Program {
            command: self.lower_command(cmd)?,
            args: self.lower_arguments(args)?,
            env: Vec::new(),
            folder: self.working_dir.clone(),
        };
        for variable in env {
            let value = self.lower_argument(&variable.value)?;
            program.env.push((variable.name.clone(), value));
        }
        for argument in &program.args {
            self.require_roms(argument)?;
        }
        for (_, value) in &program.env {
            self.require_roms(value)?;
        }
        Ok(GameStep::Run(program).into())
    }

    /// Returns the program that a step runs. A `run` step may only run one that the build lists.
    fn lower_command(&self, cmd: Option<&Template>) -> Result<Executable> {
        let Some(cmd) = cmd else {
            return Ok(Executable::OnPath("make".into()));
        };
        let name = self.build.expand(cmd)?;
        let dependencies = &self.build.definition().dependencies;
        if !dependencies.contains(&name) {
            return Err(unlisted_command_error(&name, dependencies));
        }
        if name.contains('/') {
            Ok(Executable::InRoot(resolve_path(&self.working_dir, &name)?))
        } else {
            Ok(Executable::OnPath(name))
        }
    }

    fn require_roms(&mut self, Argument(parts): &Argument) -> Result<()> {
        for part in parts {
            if let ArgumentPart::Rom(candidates) = part {
                self.roms.require(candidates)?;
            }
        }
        Ok(())
    }

    /// Returns a launch entry, whose path is relative to the game's folder whatever `cd` has done.
    fn lower_entry(
        &mut self,
        executable: &Template,
        title: Option<&Template>,
        args: &[Template],
    ) -> Result<LaunchEntry> {
        let path = self
            .build
            .expand_non_root_path(&RelPath::root(), executable)?;
        let title = match self.build.expand_optional(title)? {
            Some(title) if !title.is_empty() => title,
            _ => path.name().to_string_lossy().into_owned(),
        };
        let args = self.lower_arguments(args)?;
        Ok(LaunchEntry { title, path, args })
    }

    fn lower_arguments(&mut self, templates: &[Template]) -> Result<Vec<Argument>> {
        templates
            .iter()
            .map(|template| self.lower_argument(template))
            .collect()
    }

    /// Expands a program's argument, except for the paths that are known only when it runs.
    fn lower_argument(&mut self, template: &Template) -> Result<Argument> {
        let mut parts = Vec::new();
        for part in template.parts() {
            parts.push(match part {
                TemplatePart::RomPath(name) => {
                    ArgumentPart::Rom(self.roms.candidates(None, name.as_deref()))
                }
                TemplatePart::ProfilePath => ArgumentPart::Profile,
                other => ArgumentPart::Text(self.build.expand_part(other)?),
            });
        }
        Ok(Argument(parts))
    }
}

fn parse_sha256(digits: &str) -> Result<Checksum> {
    Checksum::parse(Algorithm::Sha256, digits).ok_or_else(|| {
        Error::invalid(format!("the `sha256` `{digits}` is not 64 hex digits"))
            .remedy("copy it from `sha256sum`")
    })
}

fn unlisted_command_error(name: &str, dependencies: &[String]) -> Error {
    let what = format!("`run` uses `{name}`, which is not in `dependencies`");
    let remedy = match text::nearest(name, dependencies.iter().map(String::as_str)) {
        Some(nearest) => format!("list it there; or did you mean `{nearest}`?"),
        None => "list it there".to_owned(),
    };
    Error::invalid(what).remedy(remedy)
}
