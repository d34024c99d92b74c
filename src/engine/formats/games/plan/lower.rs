//! Turning a build's steps into the engine's actions, with every reference filled in and every
//! path checked against the root.

use std::{collections::BTreeMap, path::Path};

use super::rom_choice::RomChoice;
use crate::engine::{
    error::{Error, Result, gather},
    formats::games::{
        game,
        recipe::{
            parse_step::not_a_version,
            spec::{Pick, Step, StepKind, UserPath},
            template::{Axis, Condition, Part, Template},
        },
        step::{Executable, GameStep, Program},
    },
    fs::{
        hash::{Algorithm, Checksum},
        path::RelPath,
    },
    net::{Download, RecipeUrl},
    plan::Action,
    recipe::{json::Place, library_file::LibraryFile},
    store::receipt::{Argument, ArgumentPart, LaunchEntry},
    text,
};

pub struct Lowerer<'a> {
    pub pick: &'a Pick<'a>,
    pub answers: &'a BTreeMap<String, String>,
    pub roms: RomChoice<'a>,
    /// The library, and the recipe's folder in it.
    pub home: Option<(&'a Path, &'a RelPath)>,
}

#[derive(Default)]
pub struct Lowered {
    pub actions: Vec<Action>,
    pub entries: Vec<LaunchEntry>,
    /// The step behind each action, and behind each entry.
    pub action_places: Vec<Place>,
    pub entry_places: Vec<Place>,
    /// The commands of `run` steps whose `if` was false.
    pub skipped_commands: Vec<String>,
    folder: RelPath,
}

impl Lowerer<'_> {
    pub fn lower(&mut self, steps: &[Step]) -> Result<Lowered> {
        let mut out = Lowered::default();
        let lower = |step: &Step| {
            self.step(step, &mut out)
                .map_err(|error| error.at(&step.place))
        };
        gather(steps.iter().map(lower))?;
        Ok(out)
    }

    /// The declared save paths inside the root.
    pub fn user_paths(&mut self) -> Result<Vec<RelPath>> {
        let inside = self
            .pick
            .build
            .user_paths
            .iter()
            .filter_map(|entry| match entry {
                UserPath::InRoot(place, path) => Some((place, path)),
                UserPath::Elsewhere(_) => None,
            });
        inside
            .map(|(place, path)| {
                self.below_root(&RelPath::root(), path)
                    .map_err(|error| error.at(place))
            })
            .collect()
    }

    fn step(&mut self, step: &Step, out: &mut Lowered) -> Result<()> {
        if !step
            .condition
            .as_ref()
            .map_or(Ok(true), |condition| self.holds(condition))?
        {
            if let StepKind::Run { cmd: Some(cmd), .. } = &step.kind {
                out.skipped_commands.extend(self.text(cmd));
            }
            return Ok(());
        }
        let here = &out.folder.clone();
        let action = match &step.kind {
            StepKind::Cd(path) => {
                out.folder = self.path(here, path)?;
                return Ok(());
            }
            StepKind::Entry {
                executable,
                title,
                args,
            } => {
                out.entries
                    .push(self.entry(executable, title.as_ref(), args)?);
                out.entry_places.push(step.place.clone());
                return Ok(());
            }
            StepKind::Fetch { url, dest, sha256 } => {
                self.fetch(url, sha256.as_ref(), self.below_root(here, dest)?)?
            }
            StepKind::Extract { src, dest } => Action::Extract {
                src: self.below_root(here, src)?,
                dest: self.path(here, dest)?,
                plain_only: false,
            },
            StepKind::Copy { src, dest } => Action::Copy {
                src: self.path(here, src)?,
                dest: self.path(here, dest)?,
            },
            StepKind::Move { src, dest } => Action::Move {
                src: self.path(here, src)?,
                dest: self.path(here, dest)?,
            },
            StepKind::CopyRom { arg, src, dest } => {
                let src = src.as_ref().map(|src| self.text(src)).transpose()?;
                let dumps = self.roms.candidates(arg.as_deref(), src.as_deref());
                GameStep::CopyRom {
                    dest: self.below_root(here, dest)?,
                    dump: self.roms.require(&dumps)?,
                }
                .into()
            }
            StepKind::Run { cmd, args, env } => {
                GameStep::Run(self.program(here, cmd.as_ref(), args, env)?).into()
            }
            StepKind::CreateDir(path) => Action::CreateDir(self.path(here, path)?),
            StepKind::Touch(path) => Action::Touch(self.below_root(here, path)?),
            StepKind::Delete(path) => Action::Delete(self.below_root(here, path)?),
        };
        out.actions.push(action);
        out.action_places.push(step.place.clone());
        Ok(())
    }

    fn holds(&self, condition: &Condition) -> Result<bool> {
        let side = |template: &Template| -> Result<String> {
            let parts = template.0.iter().map(|part| match part {
                // So that a step can depend on whether a ROM is there.
                Part::Rom(name) => self.roms.title_if_present(name.as_deref()),
                other => self.value(other),
            });
            Ok(parts.collect::<Result<String>>()?.trim().to_owned())
        };
        match condition {
            Condition::Truthy(value) => Ok(!matches!(side(value)?.as_str(), "" | "false" | "0")),
            Condition::Compare(left, operator, right) if operator.is_ordering() => {
                let versions = &self.pick.spec.versions;
                let position = |name: String| {
                    versions
                        .iter()
                        .position(|known| *known == name)
                        .ok_or_else(|| not_a_version(&name, versions))
                };
                Ok(operator.holds(position(side(left)?)?, position(side(right)?)?))
            }
            Condition::Compare(left, operator, right) => {
                Ok(operator.holds(side(left)?, side(right)?))
            }
        }
    }

    fn value(&self, part: &Part) -> Result<String> {
        match part {
            Part::Text(text) => Ok(text.clone()),
            Part::Arg(name) => self.answers.get(name).cloned().ok_or_else(|| {
                Error::invalid(format!("this build does not declare `${{args.{name}}}`"))
            }),
            Part::Chosen(axis, key) => {
                let chosen = if *axis == Axis::Platform {
                    Some(&self.pick.platform)
                } else {
                    self.pick.version
                };
                let name = chosen.map(|chosen| chosen.name.clone()).unwrap_or_default();
                let Some(key) = key else { return Ok(name) };
                let bound = chosen
                    .and_then(|chosen| chosen.variables.iter().find(|variable| variable.0 == *key));
                bound.map(|variable| variable.1.clone()).ok_or_else(|| {
                    Error::invalid(format!(
                        "{} `{name}` does not bind `${{{}.{key}}}`",
                        axis.name(),
                        axis.name()
                    ))
                    .remedy("bind it there too, or give the step an `if`")
                })
            }
            Part::Rom(_) | Part::Profile => Err(Error::invalid(
                "`${romPath}` is an absolute path, for programs only",
            )
            .remedy("to copy a ROM into the game, use a `copy` step with `\"from\": \"rom\"`")),
        }
    }

    fn text(&self, template: &Template) -> Result<String> {
        template.0.iter().map(|part| self.value(part)).collect()
    }

    fn word(&mut self, template: &Template) -> Result<Argument> {
        let piece = |part: &Part| match part {
            Part::Rom(name) => Ok(ArgumentPart::Rom(
                self.roms.candidates(None, name.as_deref()),
            )),
            Part::Profile => Ok(ArgumentPart::Profile),
            other => self.value(other).map(ArgumentPart::Text),
        };
        template
            .0
            .iter()
            .map(piece)
            .collect::<Result<_>>()
            .map(Argument)
    }

    fn path(&self, here: &RelPath, template: &Template) -> Result<RelPath> {
        resolve(here, &self.text(template)?)
    }

    fn below_root(&self, here: &RelPath, template: &Template) -> Result<RelPath> {
        let written = self.text(template)?;
        Some(resolve(here, &written)?)
            .filter(|path| !path.is_root())
            .ok_or_else(|| refused(&written).why("it is the game's whole folder"))
    }

    fn fetch(&self, url: &Template, sha256: Option<&Template>, dest: RelPath) -> Result<Action> {
        let sha256 = sha256.map(|sum| self.text(sum)).transpose()?;
        let checksum = sha256.map(|sum| {
            Checksum::parse(Algorithm::Sha256, &sum).ok_or_else(|| {
                Error::invalid(format!("the `sha256` `{sum}` is not 64 hex digits"))
                    .remedy("copy it from `sha256sum`")
            })
        });
        let (url, checksum) = (self.text(url)?, checksum.transpose()?);
        let home = if RecipeUrl::is_relative(&url) {
            Some(self.home.ok_or_else(game::library_gone)?)
        } else {
            None
        };
        let (library, folder) = home.map_or((Path::new(""), RelPath::root()), |home| {
            (home.0, home.1.clone())
        });
        Ok(match RecipeUrl::parse(&url, &folder)? {
            RecipeUrl::Web(url) => Action::Fetch {
                download: Download::new(url, checksum),
                dest,
            },
            RecipeUrl::Local(file) => Action::FetchLocal {
                source: LibraryFile::file(library, file),
                checksum,
                dest,
            },
        })
    }

    fn program(
        &mut self,
        here: &RelPath,
        cmd: Option<&Template>,
        args: &[Template],
        env: &[(String, Template)],
    ) -> Result<Program> {
        let declared = &self.pick.build.dependencies;
        let command = match cmd.map(|cmd| self.text(cmd)).transpose()? {
            None => Executable::OnPath("make".into()),
            Some(name) if !declared.contains(&name) => {
                let near = text::nearest(&name, declared.iter().map(String::as_str));
                return Err(Error::invalid(format!(
                    "`run` uses `{name}`, which is not in `dependencies`"
                ))
                .remedy(near.map_or("list it there".into(), |near| {
                    format!("list it there; or did you mean `{near}`?")
                })));
            }
            Some(name) if name.contains('/') => Executable::InRoot(resolve(here, &name)?),
            Some(name) => Executable::OnPath(name),
        };
        let args: Vec<_> = args
            .iter()
            .map(|arg| self.word(arg))
            .collect::<Result<_>>()?;
        let env: Vec<_> = env
            .iter()
            .map(|(name, value)| Ok((name.clone(), self.word(value)?)))
            .collect::<Result<_>>()?;
        for piece in args
            .iter()
            .chain(env.iter().map(|variable| &variable.1))
            .flat_map(|word| &word.0)
        {
            if let ArgumentPart::Rom(dumps) = piece {
                self.roms.require(dumps)?;
            }
        }
        Ok(Program {
            command,
            args,
            env,
            folder: here.clone(),
        })
    }

    fn entry(
        &mut self,
        executable: &Template,
        title: Option<&Template>,
        args: &[Template],
    ) -> Result<LaunchEntry> {
        let path = self.below_root(&RelPath::root(), executable)?;
        let title = title
            .map(|title| self.text(title))
            .transpose()?
            .filter(|title| !title.is_empty());
        Ok(LaunchEntry {
            title: title.unwrap_or_else(|| path.name().to_string_lossy().into()),
            args: args
                .iter()
                .map(|arg| self.word(arg))
                .collect::<Result<_>>()?,
            path,
        })
    }
}

fn refused(path: &str) -> Error {
    Error::invalid(format!("refused the path `{path}`")).remedy(
        "a path must name something inside the game's folder; correct the recipe or the answer",
    )
}

fn resolve(here: &RelPath, written: &str) -> Result<RelPath> {
    if written.trim().is_empty() {
        return Err(refused(written).why("it is empty"));
    }
    here.resolve(written)
        .map_err(|escape| refused(written).why(escape))
}
