//! This is the one way to ask a tool something. The tool has a time limit, it can be cancelled, and
//! nothing that it started is left running.

use std::{
    io::{self, Read, Write},
    process::{Command, Output, Stdio},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use super::{diagnosis, environment, group::ProcessGroup};
use crate::engine::{
    error::{IoContext, Result},
    progress::{Cancel, Reporter},
};

/// A tool that only answers a question gets this long, which allows for a slow card.
pub const TOOL_LIMIT: Duration = Duration::from_secs(30);
/// A service that may be absent or stuck gets this long.
const PROBE_LIMIT: Duration = Duration::from_secs(10);
const POLL_INTERVAL: Duration = Duration::from_millis(2);
/// No more than this many bytes are kept of each output stream.
const MAX_OUTPUT_BYTES: u64 = 16 << 20;

/// Runs `command` to its end, and returns how it ended and what it printed.
///
/// It is an error if the program cannot start, outlasts `limit` or is cancelled. An exit code other
/// than 0 is not an error.
pub fn output(command: Command, limit: Duration, cancel: &Cancel) -> Result<Output> {
    output_with_input(command, b"", limit, cancel)
}

/// Does as [`output`] does, and gives the program `input`, which must fit in a pipe (4 KiB).
pub fn output_with_input(
    mut command: Command,
    input: &[u8],
    limit: Duration,
    cancel: &Cancel,
) -> Result<Output> {
    let program = command.get_program().to_owned();
    command
        .stdin(filled_pipe(input).cannot("start", &program)?)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut group = ProcessGroup::start(&mut command).cannot("start", &program)?;
    let stdout = read_in_background(group.program.stdout.take());
    let stderr = read_in_background(group.program.stderr.take());

    let started = Instant::now();
    loop {
        if let Some(status) = group.program.try_wait().cannot("wait for", &program)? {
            // A child that the program left behind would hold the pipes open.
            group.kill();
            if stdout.is_finished() && stderr.is_finished() {
                return Ok(Output {
                    status,
                    stdout: stdout.join().unwrap_or_default(),
                    stderr: stderr.join().unwrap_or_default(),
                });
            }
        }
        if started.elapsed() > limit {
            return Err(diagnosis::timed_out(program.display(), limit));
        }
        Reporter::silent(cancel).sleep(POLL_INTERVAL)?;
    }
}

/// Returns how `program` ended, if it is on `PATH` and does not hang. A cancel does not stop it,
/// so that a cancelled job can use it to tidy up.
pub fn probe(program: &str, args: &[&str]) -> Option<Output> {
    let mut command = environment::tool(environment::find_program(program)?);
    command.args(args);
    output(command, PROBE_LIMIT, &Cancel::default()).ok()
}

/// Returns what `program` prints, if it is on `PATH` and succeeds.
pub fn stdout_of(program: &str, args: &[&str]) -> Option<String> {
    let output = probe(program, args)?;
    if !output.status.success() {
        return None;
    }
    Some(String::from_utf8_lossy(&output.stdout).trim().into())
}

fn filled_pipe(input: &[u8]) -> io::Result<io::PipeReader> {
    let (reader, mut writer) = io::pipe()?;
    writer.write_all(input)?;
    Ok(reader)
}

fn read_in_background(stream: Option<impl Read + Send + 'static>) -> JoinHandle<Vec<u8>> {
    thread::spawn(move || stream.map(read_limited).unwrap_or_default())
}

fn read_limited(stream: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    // What was read before a failure is still the best answer there is.
    let _ = stream.take(MAX_OUTPUT_BYTES).read_to_end(&mut bytes);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::error::ErrorKind;

    fn shell(script: &str) -> Command {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", script]);
        command
    }

    #[test]
    fn a_tool_gets_its_input_and_gives_both_streams_and_its_exit_code() {
        let command = shell("read -r word; echo $word; echo oops >&2; exit 3");

        let output = output_with_input(command, b"hi\n", TOOL_LIMIT, &Cancel::default()).unwrap();

        assert_eq!(output.stdout, b"hi\n");
        assert_eq!(output.stderr, b"oops\n");
        assert_eq!(output.status.code(), Some(3));
    }

    #[test]
    fn a_tool_that_hangs_is_stopped_at_its_limit() {
        let limit = Duration::from_millis(50);

        let error = output(shell("sleep 600"), limit, &Cancel::default()).unwrap_err();

        assert_eq!(error.what(), "/bin/sh was stopped");
    }

    #[test]
    fn a_cancel_stops_a_tool_that_hangs() {
        let cancel = Cancel::default();
        cancel.cancel();

        let error = output(shell("sleep 600"), TOOL_LIMIT, &cancel).unwrap_err();

        assert_eq!(error.kind, ErrorKind::Cancelled);
    }

    #[test]
    fn a_child_that_a_tool_leaves_behind_does_not_hold_up_its_answer() {
        let command = shell("sleep 600 & echo done");

        let output = output(command, TOOL_LIMIT, &Cancel::default());

        assert_eq!(output.unwrap().stdout, b"done\n");
    }
}
