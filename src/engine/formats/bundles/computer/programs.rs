//! A bundle's tests and programs are run here, and only with the user's consent.
//!
//! GreyScript needs greybel, and is skipped without it. Unless the user has turned the sandbox
//! off, a program sees the working copy in place of the real folder.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    sync::{LazyLock, Mutex, PoisonError},
    time::Duration,
};

use regex_lite::Regex;

use super::{table, working_copy::WorkingCopy};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::bundles::recipe::{
        game_path::{self, GamePath},
        greyscript::{self, MergedLine},
    },
    fs::path::RelPath,
    process::{
        self,
        sandbox::{Mount, SandboxedCommand},
    },
    progress::{Report, Reporter, StepResult},
};

pub const GREYBEL: &str = "greybel";
const TEST_TIME_LIMIT: Duration = Duration::from_secs(60);
/// The text that greybel runs lies under this name, at the top of the copy, while it runs.
const RUN_FILE: &str = ".forge-tui-run.src";
const ELF_MAGIC: &[u8] = b"\x7fELF";

static LINE_NUMBER_PATTERN: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"(?:\.src:|[Ll]ine )(\d+)").ok());

/// This is a piece of GreyScript for greybel to run.
struct GreybelRun<'a> {
    /// This is what messages call it.
    name: &'a str,
    text: &'a [u8],
    /// These say where each line of `text` came from. They are empty if that is not known.
    lines: &'a [MergedLine],
    params: Vec<OsString>,
    time_limit: Option<Duration>,
}

/// This keeps the last line number that greybel has printed, which is where a failure lies.
#[derive(Default)]
struct LastLineNumber(Mutex<Option<usize>>);

impl WorkingCopy<'_> {
    pub(super) fn run_test(&self, name: &str, source: &GamePath) -> Result<StepResult> {
        let lines = self.link(source)?;
        let Some(greybel) = process::find_program(GREYBEL) else {
            return Ok(skipped_without_greybel());
        };
        let text = greyscript::join_lines(&lines);
        let run = GreybelRun {
            name: &format!("the test {name}"),
            text: text.as_bytes(),
            lines: &lines,
            params: Vec::new(),
            time_limit: Some(TEST_TIME_LIMIT),
        };
        self.run_in_greybel(&greybel, run)?;
        self.reporter
            .note("ran; a failure that it only prints is not detected");
        Ok(StepResult::with_note("ran"))
    }

    pub(super) fn run_command(&mut self, cmd: &GamePath, args: &[String]) -> Result<StepResult> {
        let path = self.resolve(cmd);
        let magic = self.read_up_to(&path, ELF_MAGIC.len() as u64)?;
        let permissions = self.permissions_of(&self.require_entry(&path)?);
        if !permissions.owner_can_execute() {
            return Err(Error::failed(format!("cannot run {cmd}"))
                .why("its owner lacks the x permission")
                .remedy("add a `chmod` block with `u+x` before it"));
        }
        if permissions.is_program {
            return self.run_linked_program(cmd, args);
        }
        if !magic.starts_with(b"#!") && magic != ELF_MAGIC {
            return Err(Error::failed(format!("cannot run {cmd}"))
                .why("it is not a built program, a `#!` script or a native program")
                .remedy("add a `build` block for it, or start it with a `#!` line"));
        }

        let program = self.path_seen_by_programs(&path);
        let home = self.path_seen_by_programs(&self.user.home());
        let args = expand_arguments(args, &home);
        self.run_process(&program, args, &cmd.to_string(), None, self.reporter)?;
        // The program may have moved or deleted anything.
        self.prune_table();
        Ok(StepResult::Done)
    }

    fn run_linked_program(&self, cmd: &GamePath, args: &[String]) -> Result<StepResult> {
        let Some(greybel) = process::find_program(GREYBEL) else {
            return Ok(skipped_without_greybel());
        };
        let path = self.resolve(cmd);
        let simulated_home = self.user.home().under(Path::new("/"));
        let run = GreybelRun {
            name: &cmd.to_string(),
            text: &self.read_file(&path)?,
            lines: self.linked_programs.get(&path).map_or(&[], Vec::as_slice),
            params: expand_arguments(args, &simulated_home),
            time_limit: None,
        };
        self.run_in_greybel(&greybel, run)?;
        self.reporter
            .note("it acted on greybel's simulated computer, not on this folder");
        Ok(StepResult::with_note("ran in greybel's simulation"))
    }

    fn run_in_greybel(&self, greybel: &Path, run: GreybelRun) -> Result<()> {
        let file = RelPath::root().child(RUN_FILE);
        self.write_file(&file, run.text, 0o644)?;
        let mut args: Vec<OsString> = vec!["execute".into()];
        args.push(self.path_seen_by_programs(&file).into());
        if !run.params.is_empty() {
            args.push("--params".into());
            args.extend(run.params);
        }

        let last_line_number = LastLineNumber::default();
        let reporter = Reporter {
            report: &|report| {
                last_line_number.observe(&report);
                (self.reporter.report)(report);
            },
            ..self.reporter
        };
        let outcome = self.run_process(greybel, args, run.name, run.time_limit, reporter);
        // The file goes even after a failure, but that failure is the one to report.
        let removal = self.tree.remove(&file);
        if let Err(error) = outcome {
            return Err(explain_failure(error, last_line_number.get(), run.lines));
        }
        removal
    }

    /// Runs `program`, which messages call `name`, in the user's home. It can write to all of the
    /// working copy but the table.
    fn run_process(
        &self,
        program: &Path,
        args: Vec<OsString>,
        name: &str,
        time_limit: Option<Duration>,
        reporter: Reporter,
    ) -> Result<()> {
        if !self.grants.code {
            let what = format!("{name} would run code that you have not agreed to");
            return Err(Error::new(ErrorKind::Unanswered, what).remedy("to agree, add --yes"));
        }
        self.save_table()?;

        let mut inputs = Vec::new();
        // The Node edition of greybel needs the packages beside it.
        if let Some(packages) = enclosing_node_modules(program)
            && !program.starts_with(&self.real_root)
        {
            inputs.push(packages);
        }
        let home = self.path_seen_by_programs(&self.user.home());
        let table_path = table::table_path();
        let sandboxed = SandboxedCommand {
            args,
            env: vec![("HOME".into(), home.clone().into())],
            writable: vec![(self.tree.path().into(), self.real_root.clone())],
            inputs,
            mounts: vec![Mount::ReadOnly {
                real: self.tree.host_path(&table_path),
                seen: self.path_seen_by_programs(&table_path),
            }],
            network: self.grants.network,
            ..SandboxedCommand::new(program, &home)
        };
        let command = sandboxed.command(self.grants.no_sandbox)?;
        process::run_within(command, name, reporter, time_limit)
    }

    fn path_seen_by_programs(&self, path: &RelPath) -> PathBuf {
        if self.grants.no_sandbox {
            path.under(self.tree.path())
        } else {
            path.under(&self.real_root)
        }
    }
}

impl LastLineNumber {
    fn observe(&self, report: &Report) {
        if let Report::Output(output) = report
            && let Some(number) = find_line_number(output)
        {
            *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(number);
        }
    }

    fn get(&self) -> Option<usize> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn find_line_number(output: &str) -> Option<usize> {
    let captures = LINE_NUMBER_PATTERN.as_ref()?.captures(output)?;
    captures[1].parse().ok()
}

/// Adds a remedy to a failure of greybel's, and says where its line `line_number` came from.
fn explain_failure(mut error: Error, line_number: Option<usize>, lines: &[MergedLine]) -> Error {
    if error.kind != ErrorKind::Failed {
        return error;
    }
    if let Some(why) = &mut error.why
        && let Some(number) = line_number
        && let Some(index) = number.checked_sub(1)
        && let Some(line) = lines.get(index)
    {
        why.push_str(&format!(" (its line {number} is {})", line.place()));
    }
    error.remedy("correct the source; `--skip-tests` leaves a bundle's tests out")
}

/// Returns `args` with `home` in place of each leading `~`.
fn expand_arguments(args: &[String], home: &Path) -> Vec<OsString> {
    args.iter().map(|arg| expand_argument(arg, home)).collect()
}

fn expand_argument(arg: &str, home: &Path) -> OsString {
    match game_path::strip_home_prefix(arg) {
        None => arg.into(),
        Some("") => home.into(),
        Some(rest) => home.join(rest.trim_start_matches('/')).into(),
    }
}

/// Returns the `node_modules` folder that `program` really lies in, if there is one.
fn enclosing_node_modules(program: &Path) -> Option<PathBuf> {
    let real = program.canonicalize().ok()?;
    real.ancestors()
        .find(|folder| folder.ends_with("node_modules"))
        .map(Path::to_owned)
}

fn skipped_without_greybel() -> StepResult {
    StepResult::Skipped(format!(
        "{GREYBEL}, which runs GreyScript, is not on PATH; install it and run this again"
    ))
}
