//! A build program never runs on the terminal. Its output is reported line by line, and nothing of
//! it is left running afterwards.

use std::{
    io,
    process::{Command, ExitStatus, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use super::{
    diagnosis::{self, Diagnosis},
    group::ProcessGroup,
    lines::{self, Line, LineKind},
};
use crate::engine::{
    error::{IoContext, Result},
    progress::{Report, Reporter, TICK},
};

/// A program that prints faster than we report is held up once this many lines are waiting.
const MAX_WAITING_LINES: usize = 256;
/// Reading goes on this long after the program has ended, in case a stray child holds the pipe.
const DRAIN_TIME: Duration = Duration::from_secs(2);
/// A program that has closed its output is checked this often for its end.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

struct RunningProgram {
    group: ProcessGroup,
    lines: Receiver<Line>,
}

struct Exit {
    status: ExitStatus,
    time: Instant,
}

/// Runs `command` to its end. Anything but success is an error that quotes the telling line.
pub fn run(command: Command, name: &str, reporter: Reporter) -> Result<()> {
    run_within(command, name, reporter, None)
}

/// Does as [`run`] does, but stops the program and fails once it has outlasted `limit`.
pub fn run_within(
    command: Command,
    name: &str,
    reporter: Reporter,
    limit: Option<Duration>,
) -> Result<()> {
    let program = RunningProgram::start(command, LineKind::Log).cannot("start", name)?;
    program.wait(name, reporter, limit, &mut |_| {})
}

/// Does as [`run`] does, but hands the lines of standard output to `on_stdout` and not to the log.
pub fn run_split(
    command: Command,
    name: &str,
    reporter: Reporter,
    on_stdout: &mut dyn FnMut(String),
) -> Result<()> {
    let program = RunningProgram::start(command, LineKind::Result).cannot("start", name)?;
    program.wait(name, reporter, None, on_stdout)
}

/// Does as [`run`] does, and returns the program's standard output.
pub fn capture(command: Command, name: &str, reporter: Reporter) -> Result<String> {
    let mut lines = Vec::new();
    run_split(command, name, reporter, &mut |line| lines.push(line))?;
    Ok(lines.join("\n").trim().into())
}

impl RunningProgram {
    /// Starts `command`, whose standard output gives lines of `stdout_kind`.
    ///
    /// The command and the sender are dropped on return. They hold our copies of the pipes and of
    /// the channel, which would otherwise never end.
    fn start(mut command: Command, stdout_kind: LineKind) -> io::Result<Self> {
        let (sender, lines) = mpsc::sync_channel(MAX_WAITING_LINES);
        let stderr = lines::pipe_to(&sender, LineKind::Log)?;
        let stdout = match stdout_kind {
            // One pipe for both streams keeps their lines in order.
            LineKind::Log => stderr.try_clone()?,
            LineKind::Result => lines::pipe_to(&sender, LineKind::Result)?,
        };
        command.stdin(Stdio::null()).stdout(stdout).stderr(stderr);
        let group = ProcessGroup::start(&mut command)?;
        Ok(Self { group, lines })
    }

    /// Passes the program's lines on until it has ended and its output is drained.
    fn wait(
        mut self,
        name: &str,
        reporter: Reporter,
        limit: Option<Duration>,
        on_result: &mut dyn FnMut(String),
    ) -> Result<()> {
        let started = Instant::now();
        let mut diagnosis = Diagnosis::default();
        let mut exit: Option<Exit> = None;
        let status = loop {
            reporter.check()?;
            if let Some(limit) = limit
                && exit.is_none()
                && started.elapsed() > limit
            {
                return Err(diagnosis::timed_out(name, limit));
            }

            let mut is_drained = false;
            match self.lines.recv_timeout(TICK) {
                Ok(Line { kind, text }) => match kind {
                    LineKind::Result => on_result(text),
                    LineKind::Log => {
                        diagnosis.observe(&text);
                        (reporter.report)(Report::Output(text));
                    }
                },
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => is_drained = true,
            }

            if exit.is_none() {
                exit = self.poll_exit().cannot("wait for", name)?;
            }
            if let Some(exit) = &exit
                && (is_drained || exit.time.elapsed() > DRAIN_TIME)
            {
                break exit.status;
            }
            if is_drained {
                thread::sleep(POLL_INTERVAL);
            }
        };
        if !status.success() {
            return Err(diagnosis.into_error(name, status));
        }
        Ok(())
    }

    /// Returns how the program ended, if it has, and then kills whatever it left behind.
    fn poll_exit(&mut self) -> io::Result<Option<Exit>> {
        let Some(status) = self.group.program.try_wait()? else {
            return Ok(None);
        };
        self.group.kill();
        Ok(Some(Exit {
            status,
            time: Instant::now(),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::progress::Cancel;

    #[test]
    fn a_program_that_outlasts_its_limit_is_stopped() {
        let mut endless = Command::new("sleep");
        endless.arg("600");
        let cancel = Cancel::default();
        let reporter = Reporter::silent(&cancel);

        let result = run_within(endless, "it", reporter, Some(Duration::ZERO));

        assert_eq!(result.unwrap_err().what(), "it was stopped");
    }
}
