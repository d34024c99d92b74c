//! Turning a preset's actions into a [`Draft`], forwards or backwards.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use super::{
    draft::Draft,
    editor::{Format, Setting},
    preset_spec::{self, Effect, Line, Preset},
    shell::{Host, Variables},
};
use crate::engine::{
    error::{Error, Result},
    host::{disk, path, variables},
    text,
};

const MAX_DEPTH: usize = 64;

pub struct Applier<'a> {
    pub host: &'a Host<'a>,
    pub variables: &'a Variables,
    pub draft: &'a mut Draft,
    /// This component's part of the memory of that name.
    pub earlier: &'a mut BTreeMap<String, Option<String>>,
}

impl Applier<'_> {
    /// Undoes each action that `value` leaves inactive, then does each active one.
    pub fn apply(&mut self, preset: &Preset, value: &str) -> Result<()> {
        let mut calls = Vec::new();
        for is_on in [false, true] {
            for action in
                preset.actions.iter().filter(|action| preset.activates(action, value) == is_on)
            {
                let faulty = |error: &Error| Error {
                    kind: crate::engine::error::ErrorKind::Failed,
                    ..error.clone()
                };
                match action.effect.as_ref().map_err(faulty)? {
                    Effect::Run { on_enable, on_disable } => {
                        calls.extend(if is_on { on_enable } else { on_disable })
                    }
                    effect => self.act(preset, effect, is_on)?,
                }
            }
        }
        // What a function does cannot be taken back, so it waits until all else has worked out.
        calls.into_iter().try_for_each(|call| self.host.command(call))
    }

    fn act(&mut self, preset: &Preset, effect: &Effect, is_on: bool) -> Result<()> {
        match effect {
            // The token file of the older dialects often shows its ending only once expanded.
            Effect::Change { line, .. }
                if line.format == "ppsspp"
                    && self
                        .target(&line.target)?
                        .extension()
                        .is_some_and(|ending| ending == "dat") =>
            {
                self.act(
                    preset,
                    &Effect::Write { target: line.target.clone(), value: line.value.clone() },
                    is_on,
                )?;
            }
            Effect::Change { line, defaults } => {
                self.change(preset, line, defaults.as_deref(), is_on)?
            }
            Effect::Add(line) => self.add(line, is_on)?,
            Effect::Write { target, value } if is_on => self
                .draft
                .write(&self.target(target)?, format!("{}\n", self.value(value)?).into())?,
            Effect::Write { target, .. } => self.draft.remove(&self.target(target)?),
            Effect::Install { source, destination } => {
                let (from, mut to) = (self.path(source)?, self.target(destination)?);
                if !from.exists() {
                    return Err(Error::failed(format!(
                        "the preset's source {} is not there",
                        self.expand(source)?
                    ))
                    .remedy("install the component that provides it"));
                }
                if from.is_file() && (destination.ends_with('/') || to.is_dir()) {
                    to.push(from.file_name().unwrap_or_default());
                }
                self.install(&from, &to, is_on, 0)?;
            }
            Effect::Enable { target } => {
                let file = self.target(target)?;
                let disabled = file.with_added_extension("disabled");
                let (from, to) = if is_on { (disabled, file) } else { (file, disabled) };
                match (from.exists(), to.exists()) {
                    (true, false) => {
                        self.draft.copy(&from, &to).map(|()| self.draft.remove(&from))?
                    }
                    (false, true) => {}
                    (false, false) => return Err(self.absent(&from)),
                    (true, true) => return Err(in_the_way(&to)),
                }
            }
            Effect::Symlink { source, target } => match (self.target(target)?, is_on) {
                (link, true) if link.exists() && !link.is_symlink() => {
                    return Err(in_the_way(&link));
                }
                (link, true) => self.draft.link(&link, &path::real(&self.path(source)?)),
                (link, false) if link.is_symlink() => self.draft.remove(&link),
                _ => {}
            },
            Effect::Patch { patch, target } => {
                let (file, patch) = (self.target(target)?, self.expand(patch)?);
                let (_, patched) = self.host.on_copy(
                    &file,
                    &self.existing(&file)?,
                    "_forge_patch",
                    &[&patch, if is_on { "on" } else { "off" }],
                )?;
                self.draft.write(&file, patched)?;
            }
            Effect::Run { .. } => {}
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
            preset.switch,
            line.target,
            line.section.as_deref().unwrap_or_default(),
            line.key
        );
        let defaults = defaults.map(|written| self.path(written)).transpose()?;
        let stock = defaults.map(|file| self.draft.read(&file)).transpose()?.flatten();
        let value = match (is_on, stock) {
            (true, stock) => {
                if stock.is_none() && !self.earlier.contains_key(&note) {
                    // An earlier token is as secret as the new one.
                    let is_secret = preset.inputs.iter().any(|input| {
                        input != preset_spec::USERNAME && preset_spec::mentions(&line.value, input)
                    });
                    let before = self
                        .get(line, &file, &bytes)?
                        .map(|before| if is_secret { String::new() } else { before });
                    self.earlier.insert(note, before);
                }
                Some(self.value(&line.value)?)
            }
            (false, Some(stock)) => self.get(line, &file, &stock)?,
            (false, None) => match self.earlier.remove(&note) {
                Some(before) => before,
                None => return Ok(()),
            },
        };
        self.draft.write(&file, self.set(line, &file, &bytes, value.as_deref())?)
    }

    fn add(&mut self, line: &Line, is_on: bool) -> Result<()> {
        let file = self.target(&line.target)?;
        let value = is_on.then(|| self.value(&line.value)).transpose()?;
        let Some(bytes) = self.draft.read(&file)?.or(is_on.then(Vec::new)) else { return Ok(()) };
        let edited = self.set(line, &file, &bytes, value.as_deref())?;
        if edited != bytes && edited.trim_ascii().is_empty() && !file.is_symlink() {
            self.draft.remove(&file);
            self.prune(file.parent().unwrap_or(&file));
            return Ok(());
        }
        self.draft.write(&file, edited)
    }

    fn install(&mut self, from: &Path, to: &Path, is_on: bool, depth: usize) -> Result<()> {
        match (from.is_dir(), is_on) {
            (true, _) if depth > MAX_DEPTH => {
                return Err(Error::failed(format!("{} holds a loop of links", from.display())));
            }
            (true, _) => {
                for child in disk::children(from)? {
                    self.install(
                        &child,
                        &to.join(child.file_name().unwrap_or_default()),
                        is_on,
                        depth + 1,
                    )?;
                }
                if !is_on {
                    self.prune(to);
                }
            }
            (false, true) if to.is_dir() => return Err(in_the_way(to)),
            (false, true) => self.draft.copy(from, to)?,
            (false, false) => self.draft.remove(to),
        }
        Ok(())
    }

    fn prune(&mut self, folder: &Path) {
        if !self.host.bounds.is_root(&path::real(folder)) {
            self.draft.prune(folder);
        }
    }

    fn get(&self, line: &Line, file: &Path, bytes: &[u8]) -> Result<Option<String>> {
        let section = line.section.as_deref();
        match Format::of(&line.format, file) {
            Some(format) => Setting { format, key: &line.key, section }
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
    fn set(&self, line: &Line, file: &Path, bytes: &[u8], value: Option<&str>) -> Result<Vec<u8>> {
        let section = line.section.as_deref();
        let Some(format) = Format::of(&line.format, file) else {
            let args =
                [&line.key, value.unwrap_or_default(), &line.format, section.unwrap_or_default()];
            return Ok(self.host.on_copy(file, bytes, "set_setting_value", &args)?.1);
        };
        let setting = Setting { format, key: &line.key, section };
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
        self.variables.values.get(name).filter(|value| !value.is_empty()).cloned().ok_or_else(
            || {
                Error::failed(format!("the preset uses ${name}"))
                    .why("that variable is unset or empty")
                    .remedy("set it in the component's functions file")
            },
        )
    }

    fn expand(&self, text: &str) -> Result<String> {
        variables::expand(text, |name, _| self.variable(name))
    }

    /// Config files use `$` for their own ends, so inside a value only the likely names are ours.
    fn value(&self, text: &str) -> Result<String> {
        let is_ours = |name: &str| {
            text.starts_with('$')
                || self.variables.own.contains(name)
                || name.ends_with("_path")
                || name.ends_with("_folder")
        };
        variables::expand(text, |name, written| {
            if is_ours(name) { self.variable(name) } else { Ok(written.into()) }
        })
    }

    fn path(&self, written: &str) -> Result<PathBuf> {
        Ok(self
            .host
            .layout
            .real(&Path::new(&self.variable("component_path")?).join(self.expand(written)?)))
    }

    fn target(&self, written: &str) -> Result<PathBuf> {
        Some(self.path(written)?).filter(|path| self.host.bounds.holds(path)).ok_or_else(|| {
            Error::failed(format!("refused to change {}", self.expand(written).unwrap_or_default()))
                .why("it lies outside the components' private and data folders")
                .remedy("correct the path in the component's manifest")
        })
    }
}

fn in_the_way(path: &Path) -> Error {
    Error::failed(format!("{} is in the way", path.display()))
        .why("the preset would replace it")
        .remedy("move it elsewhere")
}
