//! Turning a preset's actions into a [`Draft`], forwards or backwards.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use super::{
    draft::{Draft, Entry},
    path_policy::PathPolicy,
};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::components::{
        config_edit::{Format, Setting},
        installed,
        recipe::preset_spec::{Effect, Line, Preset},
        scripts::{ScriptContext, ScriptHost},
    },
    fs::path,
    store::swap,
    text::{self, variables},
};

const MAX_DEPTH: usize = 64;

pub struct Applier<'a> {
    pub host: &'a ScriptHost<'a>,
    pub reach: PathPolicy<'a>,
    /// What the user gave for this preset, by variable.
    pub inputs: BTreeMap<String, String>,
    pub draft: &'a mut Draft,
    /// This component's part of the memory of that name.
    pub earlier: &'a mut BTreeMap<String, Option<String>>,
}

impl Applier<'_> {
    /// Undoes each action that `value` leaves inactive, then does each active one.
    pub fn apply(&mut self, preset: &Preset, value: &str) -> Result<()> {
        let mut steps = Vec::new();
        for action in &preset.actions {
            let faulty = |error: &Error| error.clone().with_kind(ErrorKind::Failed);
            steps.push((
                action.effect.as_ref().map_err(faulty)?,
                preset.activates(action, value),
            ));
        }
        steps.sort_by_key(|(_, is_on)| *is_on);
        if steps
            .iter()
            .any(|(effect, is_on)| effect.function(*is_on).is_some())
        {
            steps
                .iter()
                .try_for_each(|(effect, is_on)| self.foresee(effect, *is_on))?;
        }
        steps
            .into_iter()
            .try_for_each(|(effect, is_on)| self.act(preset, effect, is_on))
    }

    /// A function can be taken back only in the files that the draft holds. So before one runs,
    /// the draft takes in the preset's files, and what is sure to fail does.
    fn foresee(&mut self, effect: &Effect, is_on: bool) -> Result<()> {
        if is_on {
            self.value(effect.value())?;
        }
        match effect {
            Effect::Change {
                line: Line { target, .. },
                ..
            }
            | Effect::Add(Line { target, .. })
            | Effect::Write { target, .. }
            | Effect::Patch { target, .. } => self.draft.hold(&self.target(target)?),
            Effect::Install { destination, .. } => self.target(destination).map(drop),
            Effect::Enable { target } | Effect::Symlink { target, .. } => {
                self.place(target).map(drop)
            }
            Effect::Run { .. } => Ok(()),
        }
    }

    fn act(&mut self, preset: &Preset, effect: &Effect, is_on: bool) -> Result<()> {
        match effect {
            // The token file of the older dialects often shows its ending only once expanded.
            Effect::Change { line, .. }
                if line.format == "ppsspp"
                    && self
                        .path(&line.target)?
                        .extension()
                        .is_some_and(|it| it == "dat") =>
            {
                self.write(&line.target, &line.value, is_on)
            }
            Effect::Change { line, defaults } => {
                self.change(preset, line, defaults.as_deref(), is_on)
            }
            Effect::Add(line) => self.add(line, is_on),
            Effect::Write { target, value } => self.write(target, value, is_on),
            Effect::Install {
                source,
                destination,
            } => {
                let (from, mut to) = (self.path(source)?, self.path(destination)?);
                let into = self.draft.look(&self.reach.target(self.draft, &to)?);
                match self.draft.look(&self.source(source)?) {
                    None => {
                        let source = self.expand(source)?;
                        return Err(Error::failed(format!(
                            "the preset's source {source} is not there"
                        ))
                        .remedy("install the component that provides it"));
                    }
                    Some(Entry::File)
                        if destination.ends_with('/') || into == Some(Entry::Folder) =>
                    {
                        to.push(from.file_name().unwrap_or_default())
                    }
                    Some(_) => {}
                }
                self.install(&from, &to, is_on, 0)
            }
            Effect::Enable { target } => {
                let file = self.path(target)?;
                let disabled = file.with_added_extension("disabled");
                if is_on {
                    self.rename(&disabled, &file)
                } else {
                    self.rename(&file, &disabled)
                }
            }
            Effect::Symlink { source, target } => self.symlink(source, target, is_on),
            Effect::Patch { patch, target } => {
                let (file, patch) = (self.target(target)?, self.expand(patch)?);
                let args = [&*patch, if is_on { "on" } else { "off" }];
                let (_, patched) =
                    self.host
                        .on_copy(&file, &self.existing(&file)?, "_forge_patch", &args)?;
                self.draft.write(&file, patched)
            }
            Effect::Run { .. } => effect.function(is_on).map_or(Ok(()), |it| self.call(it)),
        }
    }

    /// The draft is on disk while the function runs, and then takes over what it made of that.
    fn call(&mut self, function: &str) -> Result<()> {
        let ScriptContext {
            setup, reporter, ..
        } = self.host.context;
        let (shared, mut outcome) = (installed::shared_target().at(&setup.data_dir), Ok(()));
        swap::try_out(
            &shared,
            &self.draft.merges(&self.host.settings.folders()),
            reporter,
            || {
                outcome = self.host.command(function);
                let changed = self.draft.as_on_disk();
                let must_stay = changed.is_none();
                *self.draft = changed.unwrap_or_default();
                must_stay
            },
        )?;
        self.reach = PathPolicy::of(self.host)?;
        outcome
    }

    fn write(&mut self, target: &str, value: &str, is_on: bool) -> Result<()> {
        if is_on {
            self.draft.write(
                &self.target(target)?,
                format!("{}\n", self.value(value)?).into(),
            )
        } else {
            self.place(target).map(|place| self.draft.remove(&place))
        }
    }

    fn rename(&mut self, from: &Path, to: &Path) -> Result<()> {
        let (real, new) = (
            self.reach.source(self.draft, from)?,
            self.reach.place(self.draft, to)?,
        );
        match (self.draft.look(&real), self.draft.look(&new)) {
            (Some(_), None) => {
                let old = self.reach.place(self.draft, from)?;
                self.draft
                    .copy(&real, &new)
                    .map(|()| self.draft.remove(&old))
            }
            (None, Some(_)) => Ok(()),
            (None, None) => Err(self.absent(from)),
            (Some(_), Some(_)) => Err(in_the_way(to)),
        }
    }

    fn symlink(&mut self, source: &str, target: &str, is_on: bool) -> Result<()> {
        let link = self.place(target)?;
        match (self.draft.look(&link), is_on) {
            (None | Some(Entry::Link(_)), true) => {
                let (written, real) = (self.path(source)?, self.source(source)?);
                let ScriptHost {
                    component,
                    settings,
                    bounds,
                    ..
                } = self.host;
                // Never to where a link of the user's leads, which it would outlive, and never
                // into the staging folder of an update.
                let lasting = match real.strip_prefix(path::real(&component.root)) {
                    _ if bounds.holds(&written) => written,
                    Ok(rest) => installed::target(&component.id)
                        .at(&settings.data_dir)
                        .root()
                        .join(rest),
                    Err(_) => real,
                };
                self.draft.link(&link, &path::normalize(&lasting));
            }
            (Some(_), true) => return Err(in_the_way(&link)),
            (Some(Entry::Link(_)), false) => self.draft.remove(&link),
            (_, false) => {}
        }
        Ok(())
    }

    fn change(
        &mut self,
        preset: &Preset,
        line: &Line,
        defaults: Option<&str>,
        is_on: bool,
    ) -> Result<()> {
        let file = self.target(&line.target)?;
        let bytes = self.existing(&file)?;
        let note = format!(
            "{}|{}|{}|{}",
            preset.key,
            line.target,
            line.section.as_deref().unwrap_or_default(),
            line.key
        );
        let stock = match defaults.map(|written| self.path(written)).transpose()? {
            Some(file) if self.reach.can_read(&file) || file.exists() => {
                self.draft.read(&self.reach.source(self.draft, &file)?)?
            }
            _ => None,
        };
        let value = match (is_on, stock) {
            (true, stock) => {
                if stock.is_none() && !self.earlier.contains_key(&note) {
                    let presets = self.host.all.iter().flat_map(|it| &it.manifest.presets);
                    let is_secret = line.may_hold_secret(presets);
                    let before = self
                        .get(line, &bytes)?
                        .map(|before| if is_secret { String::new() } else { before });
                    self.earlier.insert(note, before);
                }
                Some(self.value(&line.value)?)
            }
            (false, Some(stock)) => self.get(line, &stock)?,
            (false, None) => match self.earlier.remove(&note) {
                Some(before) => before,
                None => return Ok(()),
            },
        };
        self.draft
            .write(&file, self.set(line, &bytes, value.as_deref())?)
    }

    fn add(&mut self, line: &Line, is_on: bool) -> Result<()> {
        let file = self.target(&line.target)?;
        let value = is_on.then(|| self.value(&line.value)).transpose()?;
        let Some(bytes) = self.draft.read(&file)?.or(is_on.then(Vec::new)) else {
            return Ok(());
        };
        let edited = self.set(line, &bytes, value.as_deref())?;
        let path = self.path(&line.target)?;
        if edited != bytes && edited.trim_ascii().is_empty() && self.place(&line.target)? == file {
            self.draft.remove(&file);
            return self.prune(path.parent().unwrap_or(&path));
        }
        self.draft.write(&file, edited)
    }

    /// The paths are as the manifest would write them, so that every link below them is judged.
    fn install(&mut self, from: &Path, to: &Path, is_on: bool, depth: usize) -> Result<()> {
        let real = self.reach.source(self.draft, from)?;
        match (self.draft.look(&real), is_on) {
            (Some(Entry::Folder), _) if depth > MAX_DEPTH => Err(Error::failed(format!(
                "{} holds a loop of links",
                from.display()
            ))),
            (Some(Entry::Folder), _) => {
                for name in self.draft.names(&real)? {
                    self.install(&from.join(&name), &to.join(&name), is_on, depth + 1)?;
                }
                if is_on { Ok(()) } else { self.prune(to) }
            }
            (_, true) => match self.reach.target(self.draft, to)? {
                file if self.draft.look(&file) == Some(Entry::Folder) => Err(in_the_way(to)),
                file => self.draft.copy(&real, &file),
            },
            (_, false) => self
                .reach
                .place(self.draft, to)
                .map(|place| self.draft.remove(&place)),
        }
    }

    fn prune(&mut self, folder: &Path) -> Result<()> {
        let ScriptHost {
            bounds, settings, ..
        } = self.host;
        if !bounds.is_root(folder) && !settings.conf.file.starts_with(folder) {
            let place = self.reach.place(self.draft, folder)?;
            if !bounds.is_root(&place) {
                self.draft.prune(&place);
            }
        }
        Ok(())
    }

    fn get(&self, line: &Line, bytes: &[u8]) -> Result<Option<String>> {
        let (file, section) = (&self.path(&line.target)?, line.section.as_deref());
        match Format::of(&line.format, file) {
            Some(format) => Setting {
                format,
                key: &line.key,
                section,
            }
            .get(bytes)
            .map_err(|error| error.at(file.display())),
            None => Ok(Some(
                self.host
                    .on_copy(
                        file,
                        bytes,
                        "get_setting_value",
                        &[&line.key, &line.format, section.unwrap_or_default()],
                    )?
                    .0,
            )),
        }
    }

    /// `None` removes the line.
    fn set(&self, line: &Line, bytes: &[u8], value: Option<&str>) -> Result<Vec<u8>> {
        let (file, section) = (&self.path(&line.target)?, line.section.as_deref());
        let Some(format) = Format::of(&line.format, file) else {
            let args = [
                &line.key,
                value.unwrap_or_default(),
                &line.format,
                section.unwrap_or_default(),
            ];
            return Ok(self
                .host
                .on_copy(file, bytes, "set_setting_value", &args)?
                .1);
        };
        let setting = Setting {
            format,
            key: &line.key,
            section,
        };
        value
            .map_or_else(|| setting.remove(bytes), |value| setting.set(bytes, value))
            .map_err(|error| error.at(file.display()))
    }

    fn existing(&self, file: &Path) -> Result<Vec<u8>> {
        self.draft.read(file)?.ok_or_else(|| self.absent(file))
    }

    fn absent(&self, file: &Path) -> Error {
        Error::failed(format!("cannot change {}", file.display()))
            .why("the file is not there")
            .remedy(format!(
                "make it again with `forge-tui component prepare {} reset`",
                text::quote(&self.host.component.id)
            ))
    }

    fn variable(&self, name: &str) -> Result<String> {
        let given = self.inputs.get(name).cloned();
        given
            .map_or_else(|| self.host.variable(name), |it| Ok(Some(it)))?
            .ok_or_else(|| {
                Error::failed(format!("the preset uses ${name}"))
                    .why("that variable is unset or empty")
                    .remedy("set it in the component's functions file")
            })
    }

    fn expand(&self, text: &str) -> Result<String> {
        variables::expand(text, |name, _| self.variable(name))
    }

    /// Config files use `$` for their own ends, so inside a value only the likely names are ours.
    fn value(&self, text: &str) -> Result<String> {
        variables::expand(text, |name, written| {
            let is_ours = text.starts_with('$')
                || name.ends_with("_path")
                || name.ends_with("_folder")
                || self.inputs.contains_key(name)
                || self.host.defines(name)?;
            if is_ours {
                self.variable(name)
            } else {
                Ok(written.into())
            }
        })
    }

    fn path(&self, written: &str) -> Result<PathBuf> {
        Ok(self
            .host
            .layout
            .real(&Path::new(&self.variable("component_path")?).join(self.expand(written)?)))
    }

    fn source(&self, written: &str) -> Result<PathBuf> {
        self.reach.source(self.draft, &self.path(written)?)
    }

    fn target(&self, written: &str) -> Result<PathBuf> {
        self.reach.target(self.draft, &self.path(written)?)
    }

    fn place(&self, written: &str) -> Result<PathBuf> {
        self.reach.place(self.draft, &self.path(written)?)
    }
}

fn in_the_way(path: &Path) -> Error {
    Error::failed(format!("{} is in the way", path.display()))
        .why("the preset would replace it")
        .remedy("move it elsewhere")
}
