//! What each [`Task`] does when its step runs.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use super::{
    command::PrepareAction,
    installed::{self, ComponentSettings, InstalledComponent, links::Links, settings::Memory},
    presets::{apply::Applier, draft::Draft, path_policy::PathPolicy},
    recipe::preset_spec::{Preset, PresetKey, TOKEN, USERNAME},
    scripts::{self, ScriptContext, ScriptHost},
    step::Task,
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, ErrorKind, Result},
    fs::{disk, lock::Lock, merge::Merge, path, relocate, tree},
    net::{ApiClient, ResponseCache, WebUrl},
    prompt::Prompt,
    store, text,
};

const LOGIN: &str = "https://retroachievements.org/dorequest.php";

/// What the commit is to write: the config files, and after them the state.
#[derive(Default)]
pub struct PendingSettings {
    draft: Draft,
    states: Vec<(String, PresetKey, String)>,
    earlier: BTreeMap<String, BTreeMap<String, Option<String>>>,
    forgotten: Option<String>,
    /// Read once for all of the job's tasks.
    installed: Option<Arc<[InstalledComponent]>>,
    /// The dated folder that all of this job's scripts back up into.
    backup: OnceLock<PathBuf>,
    /// Keeps other jobs from the settings until the commit is over.
    lock: Option<Lock>,
}

pub struct TaskRunner<'a> {
    pub context: ScriptContext<'a>,
    pub pending: &'a mut PendingSettings,
    /// The root that the job is putting together.
    pub staging: &'a Path,
}

impl PendingSettings {
    /// The settings are read only now, since a script may have changed them on the way.
    pub fn merges(&self, setup: &Setup) -> Result<Vec<Merge>> {
        if self.states.is_empty() && self.forgotten.is_none() {
            return Ok(Vec::new());
        }
        let (mut settings, mut draft) = (ComponentSettings::load(setup)?, self.draft.clone());
        self.states
            .iter()
            .for_each(|(id, switch, value)| settings.set_state(id, switch, value));
        settings.memory.earlier.extend(self.earlier.clone());
        self.forgotten.iter().for_each(|id| settings.forget(id));
        let memory = Memory::file(&settings.data_dir);
        draft.write(
            &path::real(&memory),
            store::encode(&memory, &settings.memory)?,
        )?;
        draft.write(&path::real(&settings.conf.file), settings.conf.bytes())?;
        Ok(draft.merges(&settings.folders()))
    }
}

impl TaskRunner<'_> {
    pub fn perform(&mut self, task: &Task) -> Result<()> {
        let ScriptContext {
            setup, reporter, ..
        } = self.context;
        if matches!(task, Task::SetUp { .. } | Task::Forget { .. }) {
            self.lock()?;
        }
        scripts::sweep(&setup.data_dir);
        Links::load(&setup.data_dir)?.finish_survey()?;
        match task {
            Task::SetUp { id, is_first } => self.set_up(id, *is_first),
            Task::Forget { id } => {
                self.pending.forgotten = Some(id.clone());
                Ok(())
            }
            Task::Presets { id, changes, .. } => {
                let host = self.idle_host(id)?;
                changes.iter().try_for_each(|(switch, value)| {
                    self.preset(&host, host.component.manifest.preset(switch)?, value)
                })
            }
            Task::Command { id, command } => self.host(id)?.command(command),
            Task::Prepare {
                id,
                name,
                action: PrepareAction::Reset,
            } => self.idle_host(id).and_then(|host| self.reset(&host, name)),
            Task::Prepare { id, name, action } => self.host(id)?.prepare(name, action.name()),
            Task::CopyFolder { name, to } => {
                self.installed()?
                    .iter()
                    .try_for_each(|component| component.refuse_while_running(&setup.data_dir))?;
                let mut settings = ComponentSettings::load(setup)?;
                let from = settings
                    .make_folders()
                    .and_then(|()| settings.movable(name, to))?;
                let (real, size) = (path::real(&from), tree::size_of(&path::real(&from)));
                disk::require_space(
                    to,
                    size.saturating_sub(tree::size_of(to)),
                    &format!("for {name}"),
                )?;
                relocate::copy_checked(&real, to, &reporter.meter(Some(size)))?;
                disk::flush_drive(to)?;
                settings.rebase(&from, to);
                // Another data folder may be named by the place that this one links to.
                settings.rebase(&real, to);
                reporter.note(format!(
                    "{name} is now {}; the old folder stays until every component has been told",
                    to.display()
                ));
                settings.save()
            }
            Task::RemoveCopied { from, to } => {
                if !relocate::remove_copied(&path::real(from), to)? {
                    reporter.warn(format!(
                        "{} still holds files that differ from those in {}",
                        from.display(),
                        to.display()
                    ));
                }
                if from.is_symlink() && !from.exists() {
                    tree::remove(from)
                } else {
                    Ok(())
                }
            }
        }
    }

    /// For a job whose own target is a component, not the settings.
    fn lock(&mut self) -> Result<()> {
        let shared = installed::shared_target().at(&self.context.setup.data_dir);
        if self.pending.lock.is_none() {
            let why = "another job to finish with the components' settings";
            self.pending.lock = Some(Lock::wait(&shared.job_lock(), why, self.context.reporter)?);
        }
        store::swap::recover(&shared)
    }
}

impl<'a> TaskRunner<'a> {
    fn installed(&mut self) -> Result<Arc<[InstalledComponent]>> {
        let all = match self.pending.installed.take() {
            Some(known) => known,
            None => InstalledComponent::all(&self.context.setup.data_dir)?.into(),
        };
        Ok(self.pending.installed.insert(all).clone())
    }

    fn host(&mut self, id: &str) -> Result<ScriptHost<'a>> {
        let all = self.installed()?;
        let component = all
            .iter()
            .find(|it| it.id == id)
            .cloned()
            .ok_or_else(|| Error::failed(format!("{id} is no longer installed")))?;
        ScriptHost::new(self.context, component, all, &self.pending.backup)
    }

    fn idle_host(&mut self, id: &str) -> Result<ScriptHost<'a>> {
        let host = self.host(id)?;
        host.component
            .refuse_while_running(&self.context.setup.data_dir)
            .map(|()| host)
    }

    fn set_up(&mut self, id: &str, is_first: bool) -> Result<()> {
        let ScriptContext {
            setup,
            reporter,
            grants,
            ..
        } = self.context;
        let staged = InstalledComponent::at(id, self.staging.into(), grants)?;
        let mut settings = ComponentSettings::load(setup)?;
        settings.make_folders()?;
        settings.admit(id, &staged.manifest)?;
        settings.save()?;
        let mut all = InstalledComponent::all(&setup.data_dir)?;
        all.retain(|other| other.id != id);
        all.push(staged.clone());
        let host = ScriptHost::new(self.context, staged, all.into(), &self.pending.backup)?;
        if is_first {
            return self.reset(&host, id);
        }
        for preset in host
            .component
            .manifest
            .presets
            .iter()
            .filter(|preset| preset.inputs.is_empty())
        {
            match settings.state(id, preset) {
                value if value == preset.off() => {}
                value if preset.values.contains(&value) => {
                    self.try_preset(&host, preset, &value)?
                }
                value => reporter.warn(format!(
                    "{} no longer has the value {value}; set it again",
                    preset.key
                )),
            }
        }
        Ok(())
    }

    fn reset(&mut self, host: &ScriptHost, name: &str) -> Result<()> {
        let (component, setup) = (&host.component, self.context.setup);
        let (id, presets) = (&component.id, &component.manifest.presets);
        if component.can_prepare() {
            host.prepare(name, PrepareAction::Reset.name())?;
        }
        let mut settings = ComponentSettings::load(setup)?;
        if name != id {
            return Ok(());
        }
        if component.can_prepare() {
            settings.switch_off(component);
        }
        // Where no script puts the files back, the presets must undo themselves.
        for preset in presets
            .iter()
            .filter(|it| settings.state(id, it) != it.off())
        {
            self.try_preset(host, preset, preset.off())?;
        }
        settings.memory.reset.insert(id.clone());
        settings.save()
    }

    /// For when a preset is not what the user asked about: its failure is only a warning.
    fn try_preset(&mut self, host: &ScriptHost, preset: &Preset, value: &str) -> Result<()> {
        match self.preset(host, preset, value) {
            Err(error) if error.kind == ErrorKind::Failed => self
                .context
                .reporter
                .warn(format!("{} was not set to {value}: {error}", preset.key)),
            other => other?,
        }
        Ok(())
    }

    fn preset(&mut self, host: &ScriptHost, preset: &Preset, value: &str) -> Result<()> {
        let (id, inputs) = (
            &host.component.id,
            if value == preset.off() {
                BTreeMap::new()
            } else {
                self.inputs(preset)?
            },
        );
        let noted = self
            .pending
            .earlier
            .get(id)
            .or(host.settings.memory.earlier.get(id));
        let (mut draft, mut earlier) = (
            self.pending.draft.clone(),
            noted.cloned().unwrap_or_default(),
        );
        let reach = PathPolicy::of(host)?;
        Applier {
            host,
            reach,
            inputs,
            draft: &mut draft,
            earlier: &mut earlier,
        }
        .apply(preset, value)?;
        self.pending.draft = draft;
        self.pending.earlier.insert(id.clone(), earlier);
        self.pending
            .states
            .push((id.clone(), preset.key.clone(), value.into()));
        Ok(())
    }

    /// Asked for only now, so that no token is ever part of a plan.
    fn inputs(&self, preset: &Preset) -> Result<BTreeMap<String, String>> {
        let ScriptContext { setup, ask, .. } = self.context;
        let given = |name: &str| {
            setup
                .inputs
                .get(name)
                .cloned()
                .or_else(|| std::env::var(name).ok())
                .filter(|value| !value.is_empty())
        };
        let stamp = (
            "cheevos_login_timestamp",
            jiff::Timestamp::now().as_second().to_string(),
        );
        let mut inputs = BTreeMap::from([(stamp.0.to_owned(), given(stamp.0).unwrap_or(stamp.1))]);
        inputs.extend(
            preset
                .inputs
                .iter()
                .filter_map(|name| Some((name.clone(), given(name)?))),
        );
        let missing: Vec<_> = preset
            .inputs
            .iter()
            .filter(|name| !inputs.contains_key(*name))
            .collect();
        let flags = text::join(
            missing.iter().map(|name| format!("--set {name}=VALUE")),
            " and ",
        );
        let request = |title: &str, is_secret| {
            let words = preset.hint.clone().unwrap_or_else(|| {
                format!("{} needs {}.", preset.key, text::join(&missing, " and "))
            });
            ask(&Prompt {
                is_secret,
                ..Prompt::new(title, words, &flags)
            })?
            .filter(|answer| !answer.is_empty())
            .ok_or_else(Error::cancelled)
        };
        for name in &missing {
            let value = match name.as_str() {
                USERNAME => request("RetroAchievements user name", false)?,
                TOKEN => {
                    let user = inputs
                        .get(USERNAME)
                        .cloned()
                        .or_else(|| given(USERNAME))
                        .map_or_else(|| request("RetroAchievements user name", false), Ok)?;
                    let password = given("cheevos_password")
                        .map_or_else(|| request("RetroAchievements password", true), Ok)?;
                    let (user, token) = self.log_in(&user, &password)?;
                    inputs.insert(USERNAME.into(), user);
                    token
                }
                other => request(
                    other,
                    ["token", "pass", "key", "secret"]
                        .iter()
                        .any(|part| other.to_lowercase().contains(part)),
                )?,
            };
            inputs.insert((*name).clone(), value);
        }
        Ok(inputs)
    }

    fn log_in(&self, user: &str, password: &str) -> Result<(String, String)> {
        #[derive(serde::Deserialize)]
        #[serde(rename_all = "PascalCase")]
        struct Reply {
            success: bool,
            user: Option<String>,
            token: Option<String>,
        }
        let ScriptContext {
            setup, reporter, ..
        } = self.context;
        let web = ApiClient {
            network: &setup.network,
            cache: &setup.cache(),
            responses: &ResponseCache::default(),
            reporter,
        };
        let reply = web.post_form(
            &WebUrl::parse(LOGIN)?,
            &[("r", "login"), ("u", user), ("p", password)],
        )?;
        match serde_json::from_slice(&reply) {
            Ok(Reply {
                success: true,
                user: known_as,
                token: Some(token),
            }) => Ok((known_as.unwrap_or_else(|| user.into()), token)),
            _ => Err(
                Error::failed(format!("cannot log in to RetroAchievements as {user}"))
                    .why("it did not accept the name and password")
                    .remedy("check both, and try again"),
            ),
        }
    }
}
