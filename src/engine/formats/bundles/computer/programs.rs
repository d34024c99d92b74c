//! Running a bundle's tests and programs. GreyScript needs greybel, and is skipped without it.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
    time::Duration,
};

use super::{GREYBEL, working_copy::WorkingCopy};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::bundles::recipe::{
        greyscript::MergedLine,
        op::{self, GamePath},
    },
    fs::path::RelPath,
    process::{
        self,
        sandbox::{Mount, SandboxedCommand},
    },
    progress::{Report, Reporter, StepResult},
};

const TEST_LIMIT: Duration = Duration::from_secs(60);

fn skipped() -> StepResult {
    StepResult::Skipped(format!(
        "{GREYBEL}, which runs GreyScript, is not on PATH; install it and run this again"
    ))
}

impl WorkingCopy<'_> {
    pub(super) fn test(&mut self, name: &str, source: &GamePath) -> Result<StepResult> {
        let lines = self.link(source)?;
        let Some(greybel) = process::find_program(GREYBEL) else {
            return Ok(skipped());
        };
        let text: String = lines.iter().map(|line| line.text.as_str()).collect();
        self.interpret(
            &greybel,
            &format!("the test {name}"),
            (text.as_bytes(), &lines),
            &[],
            Some(TEST_LIMIT),
        )?;
        self.reporter
            .note("ran; a failure that it only prints is not detected");
        Ok(StepResult::with_note("ran"))
    }

    pub(super) fn exec(&mut self, cmd: &GamePath, args: &[String]) -> Result<StepResult> {
        let (path, name) = (cmd.below_root(&self.user), cmd.to_string());
        let (head, entry) = (self.read(&path, 4)?, self.entry_of(&self.existing(&path)?));
        let refusal = |why: &str, remedy: &str| {
            Err(Error::failed(format!("cannot run {cmd}"))
                .why(why)
                .remedy(remedy))
        };
        let in_home = |home: PathBuf| {
            args.iter().map(move |arg| {
                op::below_home(arg).map_or_else(
                    || arg.into(),
                    |rest| {
                        if rest.is_empty() {
                            home.clone()
                        } else {
                            home.join(rest.trim_start_matches('/'))
                        }
                        .into_os_string()
                    },
                )
            })
        };
        if entry.host_mode() & 0o100 == 0 {
            return refusal(
                "its owner lacks the x permission",
                "add a `chmod` block with `u+x` before it",
            );
        }
        if entry.program {
            let Some(greybel) = process::find_program(GREYBEL) else {
                return Ok(skipped());
            };
            let params: Vec<_> = in_home(self.user.home().under("/".as_ref())).collect();
            self.interpret(
                &greybel,
                &name,
                (
                    &self.read(&path, u64::MAX)?,
                    self.linked.get(&path).map_or(&[], Vec::as_slice),
                ),
                &params,
                None,
            )?;
            self.reporter
                .note("it acted on greybel's simulated computer, not on this folder");
            return Ok(StepResult::with_note("ran in greybel's simulation"));
        }
        if !head.starts_with(b"#!") && head != b"\x7fELF" {
            return refusal(
                "it is not a built program, a `#!` script or a native program",
                "add a `build` block for it, or start it with a `#!` line",
            );
        }
        self.run(
            &self.seen(&path),
            in_home(self.seen(&self.user.home())).collect(),
            &name,
            None,
            self.reporter,
        )?;
        // It may have moved or deleted anything.
        self.forget_the_gone();
        Ok(StepResult::Done)
    }

    /// Where a program finds `path`.
    fn seen(&self, path: &RelPath) -> PathBuf {
        path.under(if self.grants.no_sandbox {
            self.copy.path()
        } else {
            &self.root
        })
    }

    fn interpret(
        &self,
        greybel: &Path,
        name: &str,
        (text, lines): (&[u8], &[MergedLine]),
        params: &[OsString],
        limit: Option<Duration>,
    ) -> Result<()> {
        let file = RelPath::root().child(".forge-tui-run.src");
        self.write(&file, text, 0o644)?;
        let args = ["execute".into(), self.seen(&file).into()]
            .into_iter()
            .chain(params.first().map(|_| "--params".into()))
            .chain(params.to_vec());
        let (number, pattern) = (
            Mutex::new(None),
            regex_lite::Regex::new(r"(?:\.src:|[Ll]ine )(\d+)").ok(),
        );
        let report = |report: Report| {
            if let (Report::Output(line), Some(pattern)) = (&report, &pattern) {
                let mut number = number.lock().unwrap_or_else(PoisonError::into_inner);
                *number = pattern
                    .captures(line)
                    .and_then(|found| found[1].parse::<usize>().ok())
                    .or(*number);
            }
            (self.reporter.report)(report);
        };
        let result = self.run(
            greybel,
            args.collect(),
            name,
            limit,
            Reporter {
                report: &report,
                ..self.reporter
            },
        );
        let origin = number
            .into_inner()
            .ok()
            .flatten()
            .and_then(|number| Some((number, lines.get(number.checked_sub(1)?)?)));
        let place = origin
            .map(|(number, line)| format!(" (its line {number} is {}:{})", line.file, line.line))
            .unwrap_or_default();
        let explain = |error: Error| match error.kind {
            ErrorKind::Failed => {
                let mut error = error;
                if let Some(why) = &mut error.why {
                    why.push_str(&place);
                }
                error.remedy("correct the source; `--skip-tests` leaves a bundle's tests out")
            }
            _ => error,
        };
        result.map_err(explain).and(self.copy.remove(&file))
    }

    fn run(
        &self,
        program: &Path,
        args: Vec<OsString>,
        name: &str,
        limit: Option<Duration>,
        reporter: Reporter,
    ) -> Result<()> {
        if !self.grants.code {
            return Err(Error::new(
                ErrorKind::Unanswered,
                format!("{name} would run code that you have not agreed to"),
            )
            .remedy("to agree, add --yes"));
        }
        let (table, home) = (self.save_table()?, self.seen(&self.user.home()));
        // The Node edition of greybel needs the packages beside it.
        let packages = program.canonicalize().ok().and_then(|real| {
            Some(
                real.ancestors()
                    .find(|at| at.ends_with("node_modules"))?
                    .to_owned(),
            )
        });
        let confined = SandboxedCommand {
            args,
            env: vec![("HOME".into(), home.clone().into())],
            writable: vec![(self.copy.path().into(), self.root.clone())],
            inputs: packages
                .filter(|_| !program.starts_with(&self.root))
                .into_iter()
                .collect(),
            mounts: vec![Mount::ReadOnly {
                real: self.copy.host_path(&table),
                seen: self.seen(&table),
            }],
            network: self.grants.network,
            ..SandboxedCommand::new(program, &home)
        };
        process::run_within(
            confined.command(self.grants.no_sandbox)?,
            name,
            reporter,
            limit,
        )
    }
}
