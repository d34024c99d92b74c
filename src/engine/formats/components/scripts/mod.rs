//! The Bash host that component scripts run in.
//!
//! Each run is a fresh `bash` with our prelude. The prelude's functions start this binary again as
//! the [`helper`], inside the same sandbox, so a script gains no reach by calling them. The helper
//! needs the engine only to ask the user, to download and to stop the job, and has a socket for that.

pub mod bounds;
pub mod dialog;
pub mod existing_files;
pub mod guards;
pub mod helper;
pub mod ipc;
pub mod variables;

use std::{
    cell::OnceCell,
    collections::BTreeMap,
    ffi::OsStr,
    fs,
    io::Read,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use self::{
    bounds::Bounds,
    existing_files::ExistingFiles,
    helper::{BRIEFING, Briefing, COMPONENT, Caller},
    ipc::Stop,
    variables::Sourced,
};
use super::installed::{
    self, ComponentSettings, FUNCTIONS, InstalledComponent, PREPARE,
    layout::{self, APP, COMPONENTS, Layout},
    links::Links,
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, ErrorKind, IoContext, Result},
    fs::{
        disk,
        path::RelPath,
        tree::{self, Tree},
    },
    process::{self, sandbox::SandboxedCommand},
    progress::{Report, Reporter},
    prompt::{Ask, Prompt},
    store::receipt::Grants,
    text,
};

const DEBUG_MARK: &str = "::debug:: ";
const SCRATCH: &str = "tmp-";

#[derive(Clone, Copy)]
pub struct ScriptContext<'a> {
    pub setup: &'a Setup,
    pub grants: Grants,
    pub ask: Ask<'a>,
    pub reporter: Reporter<'a>,
}

/// Runs the scripts of one component.
pub struct ScriptHost<'a> {
    pub(super) context: ScriptContext<'a>,
    pub(super) component: InstalledComponent,
    pub(super) all: Arc<[InstalledComponent]>,
    pub(super) settings: ComponentSettings,
    pub(super) layout: Layout,
    pub(super) bounds: Bounds,
    /// Holds the scripts' `/tmp`.
    scratch: tempfile::TempDir,
    /// Where displaced files go. It is made when the first one does.
    backup: PathBuf,
    sourced: OnceCell<Sourced>,
}

/// What the sandbox lets a run do in the private and data folders.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
}

/// Removes the `/tmp` of jobs that were killed. The caller holds the settings' lock, and no [`ScriptHost`].
pub(super) fn sweep(data_dir: &Path) {
    for folder in disk::children(&installed::state_folder(data_dir)).unwrap_or_default() {
        if folder
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with(SCRATCH))
        {
            // What cannot go now is tried again by the next job.
            let _ = tree::remove(&folder);
        }
    }
}

fn dated_backup(settings: &ComponentSettings) -> PathBuf {
    let backups = settings
        .paths()
        .into_iter()
        .find(|it| it.0 == "backups_path")
        .map(|it| it.1);
    let backups =
        backups.unwrap_or_else(|| installed::folder(&settings.data_dir).join("home/backups"));
    let date = jiff::Zoned::now().strftime("%Y-%m-%d-%H%M%S").to_string();
    let later = (2..).map(|number| backups.join(format!("{date}-{number}")));
    std::iter::once(backups.join(&date))
        .chain(later)
        .find(|it| !it.exists())
        .unwrap_or_default()
}

/// Never through a link that an earlier script left in its `/tmp`.
fn write_scratch(file: &Path, bytes: &[u8]) -> Result<()> {
    tree::remove(file)?;
    fs::write(file, bytes).cannot("write", file)
}

impl<'a> ScriptHost<'a> {
    /// The hosts of one job share `backup`, which the first of them chooses.
    pub(super) fn new(
        context: ScriptContext<'a>,
        component: InstalledComponent,
        all: Arc<[InstalledComponent]>,
        backup: &OnceLock<PathBuf>,
    ) -> Result<Self> {
        let settings = ComponentSettings::load(context.setup)?;
        settings.make_folders()?;
        if !settings.conf.file.exists() {
            settings.save()?;
        }
        let (layout, state) = (
            Layout::of(&all, &settings)?,
            installed::state_folder(&settings.data_dir),
        );
        let scratch = tempfile::Builder::new()
            .prefix(SCRATCH)
            .tempdir_in(&state)
            .cannot("write in", &state)?;
        Ok(Self {
            context,
            bounds: Bounds::of(&settings, &component.id)?,
            backup: backup.get_or_init(|| dated_backup(&settings)).clone(),
            component,
            all,
            settings,
            layout,
            scratch,
            sourced: OnceCell::new(),
        })
    }

    pub(super) fn command(&self, command: &str) -> Result<()> {
        let name = command.split_whitespace().next().unwrap_or(command);
        self.script(
            name,
            r#"_forge_line=$1; shift; eval "$_forge_line""#,
            &[command.as_ref()],
        )
    }

    pub(super) fn prepare(&self, name: &str, action: &str) -> Result<()> {
        let args = [action.as_ref(), name.as_ref()];
        self.script(
            &format!("the {action} of {name}"),
            r#"prepare_component "$1" "$2""#,
            &args,
        )
    }

    fn script(&self, name: &str, body: &str, args: &[&OsStr]) -> Result<()> {
        let print = &mut |line| (self.context.reporter.report)(Report::Printed(line));
        self.run(name, body, args, Access::Write, print)
    }

    /// Calls `function` with a copy of a file and `args`. Returns what it printed, and the copy.
    pub(super) fn on_copy(
        &self,
        file: &Path,
        bytes: &[u8],
        function: &str,
        args: &[&str],
    ) -> Result<(String, Vec<u8>)> {
        let copy = RelPath::root().child(file.file_name().unwrap_or_default());
        write_scratch(&copy.under(self.scratch.path()), bytes)?;
        let (seen, mut printed) = (copy.under(self.tmp()), Vec::new());
        let words: Vec<_> = [function.as_ref(), seen.as_os_str()]
            .into_iter()
            .chain(args.iter().map(OsStr::new))
            .collect();
        let name = format!("the change to {}", file.display());
        self.run(&name, r#""$@""#, &words, Access::Read, &mut |line| {
            printed.push(line)
        })?;
        Ok((printed.join("\n"), self.read_scratch(&copy)?))
    }

    /// The script may have left a link there.
    fn read_scratch(&self, file: &RelPath) -> Result<Vec<u8>> {
        let (scratch, mut bytes) = (Tree::open(self.scratch.path())?, Vec::new());
        scratch
            .open_file(file)?
            .read_to_end(&mut bytes)
            .cannot("read", file)
            .map(|_| bytes)
    }

    /// The components whose functions files are read, in that order, each with the file's name.
    fn with_functions(&self) -> impl Iterator<Item = (&InstalledComponent, &'static str)> {
        let others = self
            .all
            .iter()
            .filter(|it| it.id != self.component.id && it.grants.code);
        others
            .chain([&self.component])
            .filter_map(|it| Some((it, it.functions()?)))
    }

    fn app(&self) -> &Path {
        if self.context.grants.no_sandbox {
            &self.layout.links
        } else {
            Path::new(APP)
        }
    }

    fn tmp(&self) -> &Path {
        if self.context.grants.no_sandbox {
            self.scratch.path()
        } else {
            Path::new("/tmp")
        }
    }

    /// For scripts and launchers alike. `app` is where they find what a Flatpak has at `/app`.
    pub(super) fn environment(&self, app: &Path) -> Result<BTreeMap<String, String>> {
        let (show, id) = (
            |path: PathBuf| path.to_string_lossy().into_owned(),
            &self.component.id,
        );
        let functions = self
            .with_functions()
            .map(|(it, file)| format!("{}/{file}", it.id));
        let own = app.join(COMPONENTS).join(id);
        let config = if self.component.root.join("config").is_dir() {
            own.join("config")
        } else {
            app.join("retrodeck/config")
        };
        let ours = [
            ("rd_components", show(app.join(COMPONENTS))),
            (
                "rd_shared_libs",
                show(app.join(COMPONENTS).join("shared-libs")),
            ),
            (
                "rd_core_files",
                show(app.join("retrodeck/config/retrodeck")),
            ),
            ("component_path", show(own)),
            ("config", show(config)),
            (
                "DEFAULT_LD_LIBRARY_PATH",
                std::env::var("LD_LIBRARY_PATH").unwrap_or_default(),
            ),
            ("FORGE_TUI_APP", show(app.into())),
            ("FORGE_TUI_PROGRAM", show(self.context.setup.program()?)),
            (COMPONENT, id.clone()),
            ("FORGE_TUI_FUNCTIONS", text::join(functions, "\n")),
            (
                "FORGE_TUI_ONLINE",
                (!self.context.setup.network.offline).to_string(),
            ),
        ];
        let inherited = ["HOME", "XDG_CURRENT_DESKTOP"]
            .into_iter()
            .filter_map(|name| Some((name, std::env::var(name).ok()?)));
        Ok(self
            .settings
            .variables()
            .into_iter()
            .chain(
                inherited
                    .chain(ours)
                    .map(|(name, value)| (name.into(), value)),
            )
            .collect())
    }

    /// The variable that lets a launcher call the prelude's functions.
    pub(super) fn launcher_briefing(&self) -> (String, String) {
        let setup = Setup {
            libraries: Vec::new(),
            ..self.context.setup.clone()
        };
        self.briefing(self.bounds.clone(), Caller::Launcher(setup.into()))
    }

    fn briefing(&self, bounds: Bounds, caller: Caller) -> (String, String) {
        // The drive's clock, which runs a little behind the system's.
        let started = self
            .scratch
            .path()
            .metadata()
            .and_then(|about| about.modified())
            .unwrap_or_else(|_| std::time::SystemTime::now());
        let briefing = Briefing {
            bounds,
            caller,
            backup: self.backup.clone(),
            conf: self.settings.conf.file.clone(),
            started,
        };
        (
            BRIEFING.into(),
            serde_json::to_string(&briefing).unwrap_or_default(),
        )
    }

    pub(super) fn require_consent(&self) -> Result<()> {
        let refusal = || {
            Error::new(
                ErrorKind::Unanswered,
                format!(
                    "{} has scripts, which you have not agreed to run",
                    self.component.id
                ),
            )
            .remedy(format!(
                "to agree, run `forge-tui install {} --yes`",
                text::quote(&self.component.id)
            ))
        };
        self.context.grants.code.then_some(()).ok_or_else(refusal)
    }

    /// With no sandbox, a fixed path would be the machine's own.
    pub(super) fn refuse_fixed_paths(&self, scripts: &[&str]) -> Result<()> {
        let found = scripts
            .iter()
            .chain(&FUNCTIONS)
            .find_map(|name| Some((name, layout::fixed_path_in(&self.component.script(name))?)));
        found.map_or(Ok(()), |(script, fixed)| {
            Err(
                Error::failed(format!("cannot run {script} of {}", self.component.id))
                    .why(format!(
                        "it spells out {fixed}, which exists only inside the sandbox"
                    ))
                    .remedy("install bubblewrap (bwrap), and leave out `--no-sandbox`"),
            )
        })
    }

    /// Runs `body` after the prelude, and again each time the user allows a folder that stopped it.
    fn run(
        &self,
        name: &str,
        body: &str,
        args: &[&OsStr],
        access: Access,
        print: &mut dyn FnMut(String),
    ) -> Result<()> {
        self.require_consent()?;
        if self.context.grants.no_sandbox {
            self.refuse_fixed_paths(&PREPARE)?;
        }
        let (mut bounds, reporter) = (self.bounds.clone(), self.context.reporter);
        loop {
            let mut links = Links::load(&self.settings.data_dir)?;
            if access == Access::Write {
                ExistingFiles::take(&bounds, self.scratch.path())?;
                links.begin_survey(bounds.mounted(), bounds.roots(), reporter)?;
            }
            let outcome = self.run_once(name, body, args, &bounds, access, print);
            if access == Access::Write {
                links.finish_survey()?;
            }
            let Stop { error, folder } = match outcome {
                Ok(()) => return Ok(()),
                Err(stop) => *stop,
            };
            let Some(folder) =
                folder.filter(|folder| bounds::may_be_allowed(folder) && !bounds.holds(folder))
            else {
                return Err(error);
            };
            let words = format!(
                "{error}.\n\nLet {} change {}, now and in future?",
                self.component.manifest.name,
                folder.display()
            );
            if Prompt::new("A folder of yours", words, "").confirm(self.context.ask) != Ok(true) {
                return Err(error);
            }
            fs::create_dir_all(&folder).cannot("create", &folder)?;
            let mut settings = ComponentSettings::load(self.context.setup)?;
            settings.make_folders()?;
            settings
                .memory
                .allowed
                .entry(self.component.id.clone())
                .or_default()
                .insert(folder);
            settings.save()?;
            bounds = Bounds::of(&settings, &self.component.id)?;
        }
    }

    fn run_once(
        &self,
        name: &str,
        body: &str,
        args: &[&OsStr],
        bounds: &Bounds,
        access: Access,
        print: &mut dyn FnMut(String),
    ) -> Result<(), Box<Stop>> {
        let ScriptContext {
            grants, reporter, ..
        } = self.context;
        let mut env = self.environment(self.app())?;
        env.extend([
            self.briefing(
                bounds.clone(),
                Caller::Job {
                    tmp: self.tmp().into(),
                },
            ),
            ("FORGE_TUI_IS_JOB".into(), "1".into()),
        ]);
        let script = format!("source \"$FORGE_TUI_APP/libexec/prelude.sh\"\n{body}");
        let own = self
            .app()
            .join(COMPONENTS)
            .join(&self.component.id)
            .join(PREPARE[0]);
        let (writable, inputs) = match access {
            Access::Read => (Vec::new(), bounds.mounted()),
            Access::Write => (bounds.mounted(), Vec::new()),
        };
        let confined = SandboxedCommand {
            args: ["-c".as_ref(), script.as_ref(), own.as_os_str()]
                .iter()
                .chain(args)
                .map(Into::into)
                .collect(),
            env: env
                .into_iter()
                .map(|(name, value)| (name, value.into()))
                .collect(),
            writable: writable
                .into_iter()
                .map(|folder| (folder.clone(), folder))
                .collect(),
            inputs,
            mounts: self.layout.mounts(),
            scratch: Some(self.scratch.path().into()),
            network: grants.network,
            ..SandboxedCommand::new(&process::require("bash")?, self.tmp())
        };
        let report = |report| match report {
            Report::Output(line) if line.starts_with(DEBUG_MARK) => {
                (reporter.report)(Report::Debug(line[DEBUG_MARK.len()..].into()))
            }
            other => (reporter.report)(other),
        };
        let command = confined.command(grants.no_sandbox)?;
        ipc::serve(self.scratch.path(), self.context, &self.all, |cancel| {
            process::run_split(
                command,
                name,
                Reporter {
                    cancel,
                    report: &report,
                },
                print,
            )
        })
    }
}
