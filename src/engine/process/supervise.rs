//! Running a build program: never on the terminal, with its output reported line by line, and
//! with nothing of it left running afterwards.

use std::{
    io::{self, BufRead, BufReader},
    os::unix::process::ExitStatusExt,
    process::{Command, ExitStatus, Stdio},
    sync::mpsc::{self, RecvTimeoutError, SyncSender},
    time::{Duration, Instant},
};

use super::group::Group;
use crate::engine::{
    error::{Error, IoContext, Result},
    progress::{Report, Reporter, TICK},
    text,
};

const MAX_LINE: usize = 8 << 10;
/// How long to keep reading after the program has ended, in case a stray child holds the pipe.
const DRAIN: Duration = Duration::from_secs(2);

/// The number a shell would report.
pub fn exit_code(status: ExitStatus) -> u8 {
    status
        .code()
        .or(status.signal().map(|signal| 128 + signal))
        .unwrap_or(1) as u8
}

/// Whether a line of a program's output reads as an error.
pub fn is_error_line(line: &str) -> bool {
    let line = line.to_lowercase();
    ["error:", "error[", "error ", "fatal:", "***", "not found", "undefined reference"]
        .iter()
        .any(|sign| line.contains(sign))
        && !line.contains("-werror")
        // The probes of configure and CMake, most of which may fail.
        && !line.starts_with("checking ")
        && !line.starts_with("-- ")
}

/// Runs `command` to its end. Anything but success is an error that quotes the telling line.
pub fn run(command: Command, name: &str, reporter: Reporter) -> Result<()> {
    run_within(command, name, reporter, None)
}

/// As [`run`], but it is stopped, as a failure, after `limit`.
pub fn run_within(
    command: Command,
    name: &str,
    reporter: Reporter,
    limit: Option<Duration>,
) -> Result<()> {
    supervise(command, name, reporter, None, limit)
}

/// As [`run`], but the lines of its standard output go to `print`.
pub fn run_split(
    command: Command,
    name: &str,
    reporter: Reporter,
    print: &mut dyn FnMut(String),
) -> Result<()> {
    supervise(command, name, reporter, Some(print), None)
}

/// As [`run`], and returns its standard output.
pub fn capture(command: Command, name: &str, reporter: Reporter) -> Result<String> {
    let mut lines = Vec::new();
    run_split(command, name, reporter, &mut |line| lines.push(line))?;
    Ok(lines.join("\n").trim().into())
}

fn supervise(
    mut command: Command,
    name: &str,
    reporter: Reporter,
    mut print: Option<&mut dyn FnMut(String)>,
    limit: Option<Duration>,
) -> Result<()> {
    let (sender, lines) = mpsc::sync_channel(256);
    let pipe = |is_result| {
        let ((output, input), sender) = (io::pipe()?, sender.clone());
        std::thread::spawn(move || read_lines(BufReader::new(output), is_result, &sender));
        Ok(input)
    };
    let errors = pipe(false).cannot("start", name)?;
    let results = if print.is_some() {
        pipe(true)
    } else {
        errors.try_clone()
    };
    command
        .stdin(Stdio::null())
        .stdout(results.cannot("start", name)?)
        .stderr(errors);
    let mut group = Group::start(&mut command).cannot("start", name)?;
    // Our copies of the pipes and the channel would keep them from ever ending.
    drop((command, sender));

    let (mut clues, started) = (Clues::default(), Instant::now());
    let mut ended: Option<(ExitStatus, Instant)> = None;
    let status = loop {
        reporter.check()?;
        if let Some(limit) = limit.filter(|limit| ended.is_none() && started.elapsed() > *limit) {
            return Err(Error::failed(format!("{name} was stopped"))
                .why(format!("it had not ended after {} s", limit.as_secs())));
        }
        let drained = match lines.recv_timeout(TICK) {
            Ok((true, line)) => {
                print.iter_mut().for_each(|print| print(line.clone()));
                false
            }
            Ok((false, line)) => {
                clues.see(&line);
                (reporter.report)(Report::Output(line));
                false
            }
            Err(RecvTimeoutError::Timeout) => false,
            Err(RecvTimeoutError::Disconnected) => true,
        };
        if ended.is_none() {
            ended = group
                .program
                .try_wait()
                .cannot("wait for", name)?
                .map(|status| {
                    group.kill();
                    (status, Instant::now())
                });
        }
        match ended {
            Some((status, at)) if drained || at.elapsed() > DRAIN => break status,
            _ if drained => std::thread::sleep(Duration::from_millis(2)),
            _ => {}
        }
    };
    if status.success() {
        Ok(())
    } else {
        Err(clues.explain(name, status))
    }
}

fn read_lines(mut output: impl BufRead, is_result: bool, lines: &SyncSender<(bool, String)>) {
    let mut line = Vec::new();
    loop {
        line.clear();
        let read = io::Read::take(&mut output, MAX_LINE as u64).read_until(b'\n', &mut line);
        let text = String::from_utf8_lossy(line.strip_suffix(b"\n").unwrap_or(&line));
        if !matches!(read, Ok(1..)) || lines.send((is_result, text::clean(&text))).is_err() {
            return;
        }
    }
}

/// The lines that say why a program failed.
#[derive(Default)]
struct Clues {
    first_error: Option<String>,
    last: Option<String>,
    disk_full: bool,
}

impl Clues {
    fn see(&mut self, line: &str) {
        let line = line.trim();
        self.disk_full |= line.contains("No space left on device");
        // Make's "*** [target] Error 1" only repeats that the command before it failed.
        let is_summary = line.starts_with("make") && line.contains("*** [");
        let is_chatter = line.starts_with("make") && line.contains(": Leaving directory");
        if line.is_empty() || ((is_summary || is_chatter) && self.last.is_some()) {
            return;
        }
        if self.first_error.is_none() && is_error_line(line) {
            self.first_error = Some(line.to_owned());
        }
        self.last = Some(line.to_owned());
    }

    fn explain(self, name: &str, status: ExitStatus) -> Error {
        let what = match status.code() {
            Some(code) => format!("{name} stopped with exit code {code}"),
            None => format!(
                "{name} was killed by signal {}",
                status.signal().unwrap_or(0)
            ),
        };
        let why = self
            .first_error
            .or(self.last)
            .unwrap_or_else(|| "it printed nothing".into());
        let mentions = |signs: &[&str]| signs.iter().any(|sign| why.contains(sign));
        let remedy = if mentions(&[".h: No such file", ".hpp: No such file"]) {
            "install the development headers of the library that file belongs to; see `forge-tui doctor`"
        } else if mentions(&["resolve host", "name resolution", "Network is unreachable"]) {
            "the build wants the network; if you trust the recipe, add `--allow-network`"
        } else if mentions(&["not found"]) {
            "install the program it names, then try again"
        } else {
            "read the log; if the recipe is at fault, `forge-tui library update` may bring a fix"
        };
        match self.disk_full {
            true => Error::no_space(what).why(why),
            false => Error::failed(what).why(why).remedy(remedy),
        }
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

        let ran = run_within(
            endless,
            "it",
            Reporter::silent(&Cancel::default()),
            Some(Duration::ZERO),
        );

        assert_eq!(ran.unwrap_err().what(), "it was stopped");
    }
}
