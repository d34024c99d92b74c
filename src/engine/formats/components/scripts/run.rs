//! This module runs a job's scripts in the sandbox.
//!
//! No script runs without consent. One that is stopped at a folder outside its own is run again
//! from the start if the user allows that folder.

use std::{
    ffi::{OsStr, OsString},
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use super::{
    existing_files::ExistingFiles,
    host::ScriptHost,
    ipc,
    protocol::{ScriptError, ScriptResult},
    requests::RequestHandler,
    writable_folders::{self, WritableFolders},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::components::{
        command::PrepareAction,
        installed::{
            ComponentSettings,
            component::{FUNCTIONS_FILES, PREPARE, PREPARE_SCRIPTS},
            layout::COMPONENTS,
            links::LinkRegistry,
        },
    },
    fs::path::RelPath,
    process::{self, sandbox::SandboxedCommand},
    progress::{Report, Reporter},
    prompt::Prompt,
};

/// The prelude's `log` starts a debug message with this.
const DEBUG_PREFIX: &str = "::debug:: ";

pub(super) struct Script<'a> {
    /// Messages call the script by this name.
    pub name: &'a str,
    /// This Bash code runs after the prelude.
    pub body: &'a str,
    pub args: &'a [&'a OsStr],
    pub access: Access,
}

/// This is what the sandbox lets a script do in the private and data folders.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Read,
    Write,
}

/// This is what a function printed, and what it made of the copy of a file.
pub struct EditedCopy {
    pub printed: String,
    pub bytes: Vec<u8>,
}

impl ScriptHost<'_> {
    /// Runs a line of Bash from the manifest.
    pub fn run_command(&self, command: &str) -> Result<()> {
        self.run_and_print(&Script {
            name: command.split_whitespace().next().unwrap_or(command),
            body: r#"_forge_line=$1; shift; eval "$_forge_line""#,
            args: &[command.as_ref()],
            access: Access::Write,
        })
    }

    /// Runs the prepare script, which sees `name` as `$component`.
    pub fn run_prepare(&self, name: &str, action: &PrepareAction) -> Result<()> {
        self.component.require_readable_prepare()?;
        self.run_and_print(&Script {
            name: &format!("the {action} of {name}"),
            body: r#"prepare_component "$1" "$2""#,
            args: &[action.name().as_ref(), name.as_ref()],
            access: Access::Write,
        })
    }

    /// Calls `function` with the path of a copy of `file` that holds `bytes`, and then `args`.
    pub fn run_on_copy(
        &self,
        file: &Path,
        bytes: &[u8],
        function: &str,
        args: &[&str],
    ) -> Result<EditedCopy> {
        let copy = RelPath::root().child(file.file_name().unwrap_or_default());
        self.scratch.write(&copy, bytes)?;
        let copy_in_sandbox = copy.under(self.tmp());
        let mut call = vec![function.as_ref(), copy_in_sandbox.as_os_str()];
        call.extend(args.iter().map(OsStr::new));
        let script = Script {
            name: &format!("the change to {}", file.display()),
            body: r#""$@""#,
            args: &call,
            access: Access::Read,
        };
        let mut printed = Vec::new();
        self.run(&script, &mut |line| printed.push(line))?;
        Ok(EditedCopy {
            printed: printed.join("\n"),
            bytes: self.scratch.read(&copy)?,
        })
    }

    fn run_and_print(&self, script: &Script) -> Result<()> {
        let report = self.context.reporter.report;
        self.run(script, &mut |line| report(Report::Printed(line)))
    }

    /// Runs `script`, and runs it again each time the user allows a folder that stopped it.
    pub(super) fn run(&self, script: &Script, on_stdout: &mut dyn FnMut(String)) -> Result<()> {
        self.require_consent()?;
        self.component.require_readable(&FUNCTIONS_FILES)?;
        if self.context.grants.no_sandbox {
            self.refuse_fixed_paths(&PREPARE_SCRIPTS)?;
        }
        let mut writable = self.writable.clone();
        loop {
            let Err(failure) = self.run_tracking_changes(script, &writable, on_stdout) else {
                return Ok(());
            };
            let ScriptError {
                error,
                folder_to_allow,
            } = *failure;
            let Some(folder) = folder_to_allow else {
                return Err(error);
            };
            let can_be_offered =
                writable_folders::may_be_allowed(&folder) && !writable.contains(&folder);
            if !can_be_offered || !self.user_allows(&folder, &error) {
                return Err(error);
            }
            writable = self.allow_folder(folder)?;
        }
    }

    /// For a script that may write, this notes the files that were there before it and the links
    /// that it makes, even if it fails.
    fn run_tracking_changes(
        &self,
        script: &Script,
        writable: &WritableFolders,
        on_stdout: &mut dyn FnMut(String),
    ) -> ScriptResult {
        let mut links = LinkRegistry::load(&self.settings.data_dir)?;
        if script.access == Access::Read {
            return self.run_once(script, writable, on_stdout);
        }
        let mounted = writable.mounted();
        ExistingFiles::record(&mounted, &self.scratch)?;
        links.begin_tracking(&mounted, writable.roots(), self.context.reporter)?;
        let result = self.run_once(script, writable, on_stdout);
        links.finish_tracking()?;
        result
    }

    fn run_once(
        &self,
        script: &Script,
        writable: &WritableFolders,
        on_stdout: &mut dyn FnMut(String),
    ) -> ScriptResult {
        let command = self.bash_command(script, writable)?;
        let handler = RequestHandler {
            context: self.context,
            installed: &self.installed,
        };
        let forward = self.context.reporter.report;
        let report = &|report| forward(recognise_debug_line(report));
        ipc::serve(self.scratch.path(), &handler, |cancel| {
            process::run_split(command, script.name, Reporter { cancel, report }, on_stdout)
        })
    }

    fn bash_command(&self, script: &Script, writable: &WritableFolders) -> Result<Command> {
        let environment = self.job_environment(writable)?;
        let code = format!(
            "source \"$FORGE_TUI_APP/libexec/prelude.sh\"\n{}",
            script.body
        );
        // This path becomes `$0`, from which a script may work out its own folder.
        let own_folder = self.app().join(COMPONENTS).join(&self.component.id);
        let mut args: Vec<OsString> =
            vec!["-c".into(), code.into(), own_folder.join(PREPARE).into()];
        args.extend(script.args.iter().map(OsString::from));

        let mut sandboxed = SandboxedCommand {
            args,
            env: environment
                .into_iter()
                .map(|(name, value)| (name, value.into()))
                .collect(),
            mounts: self.layout.mounts(),
            scratch: Some(self.scratch.path().into()),
            network: self.context.grants.network,
            ..SandboxedCommand::new(&process::require("bash")?, self.tmp())
        };
        let folders = writable.mounted();
        match script.access {
            Access::Read => sandboxed.inputs = folders,
            Access::Write => {
                sandboxed.writable = folders
                    .into_iter()
                    .map(|folder| (folder.clone(), folder))
                    .collect();
            }
        }
        sandboxed.command(self.context.grants.no_sandbox)
    }

    /// Asks whether the component may change `folder`. If there is nobody to ask, it may not.
    fn user_allows(&self, folder: &Path, refusal: &Error) -> bool {
        let question = format!(
            "{refusal}.\n\nLet {} change {}, now and in future?",
            self.component.manifest.name,
            folder.display()
        );
        Prompt::new("A folder of yours", question, "").confirm(self.context.ask) == Ok(true)
    }

    /// Records that the component may change `folder`, and returns all that it may now change.
    fn allow_folder(&self, folder: PathBuf) -> Result<WritableFolders> {
        fs::create_dir_all(&folder).cannot("create", &folder)?;
        let mut settings = ComponentSettings::load(self.context.setup)?;
        settings.make_folders()?;
        settings.records.allow_folder(&self.component.id, folder);
        settings.save()?;
        WritableFolders::new(&settings, &self.component.id)
    }
}

fn recognise_debug_line(report: Report) -> Report {
    if let Report::Output(line) = &report
        && let Some(message) = line.strip_prefix(DEBUG_PREFIX)
    {
        return Report::Debug(message.into());
    }
    report
}
