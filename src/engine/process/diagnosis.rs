//! When a program fails, its exit status and its output are turned into an error that quotes the
//! most telling line.

use std::{os::unix::process::ExitStatusExt, process::ExitStatus, time::Duration};

use crate::engine::error::Error;

const ERROR_MARKERS: [&str; 7] = [
    "error:",
    "error[",
    "error ",
    "fatal:",
    "***",
    "not found",
    "undefined reference",
];
const MISSING_HEADER_MARKERS: [&str; 2] = [".h: No such file", ".hpp: No such file"];
const NO_NETWORK_MARKERS: [&str; 3] = ["resolve host", "name resolution", "Network is unreachable"];

/// A `Diagnosis` keeps the lines of a program's output that may say why it failed.
#[derive(Default)]
pub struct Diagnosis {
    first_error: Option<String>,
    last_line: Option<String>,
    is_disk_full: bool,
}

impl Diagnosis {
    pub fn observe(&mut self, line: &str) {
        let line = line.trim();
        if line.contains("No space left on device") {
            self.is_disk_full = true;
        }
        if line.is_empty() || (is_make_epilogue(line) && self.last_line.is_some()) {
            return;
        }
        if self.first_error.is_none() && is_error_line(line) {
            self.first_error = Some(line.to_owned());
        }
        self.last_line = Some(line.to_owned());
    }

    /// Returns the error for the program `name`, which ended with `status`.
    pub fn into_error(self, name: &str, status: ExitStatus) -> Error {
        let what = match status.code() {
            Some(code) => format!("{name} stopped with exit code {code}"),
            None => {
                let signal = status.signal().unwrap_or(0);
                format!("{name} was killed by signal {signal}")
            }
        };
        let why = self
            .first_error
            .or(self.last_line)
            .unwrap_or_else(|| "it printed nothing".into());
        if self.is_disk_full {
            return Error::no_space(what).why(why);
        }
        let remedy = remedy_for(&why);
        Error::failed(what).why(why).remedy(remedy)
    }
}

/// Returns the exit code that a shell would report.
pub fn exit_code(status: ExitStatus) -> u8 {
    match (status.code(), status.signal()) {
        (Some(code), _) => code as u8,
        (None, Some(signal)) => (128 + signal) as u8,
        (None, None) => 1,
    }
}

/// Tells whether a line of a program's output reads as an error.
pub fn is_error_line(line: &str) -> bool {
    let line = line.to_lowercase();
    // These are the probes of configure and CMake, most of which may fail.
    let is_probe = line.starts_with("checking ") || line.starts_with("-- ");
    contains_any(&line, &ERROR_MARKERS) && !line.contains("-werror") && !is_probe
}

/// Returns the error for the program `name`, which was stopped because it outlasted `limit`.
pub fn timed_out(name: impl std::fmt::Display, limit: Duration) -> Error {
    Error::failed(format!("{name} was stopped"))
        .why(format!("it had not ended after {} s", limit.as_secs()))
}

/// Tells whether `line` is one that make prints on its way out. Its "*** [target] Error 1" only
/// repeats that the command before it failed.
fn is_make_epilogue(line: &str) -> bool {
    line.starts_with("make") && contains_any(line, &["*** [", ": Leaving directory"])
}

fn remedy_for(line: &str) -> &'static str {
    if contains_any(line, &MISSING_HEADER_MARKERS) {
        "install the development headers of the library that file belongs to; \
         see `forge-tui doctor`"
    } else if contains_any(line, &NO_NETWORK_MARKERS) {
        "the build wants the network; if you trust the recipe, add `--allow-network`"
    } else if line.contains("not found") {
        "install the program it names, then try again"
    } else {
        "read the log; if the recipe is at fault, `forge-tui library update` may bring a fix"
    }
}

fn contains_any(line: &str, markers: &[&str]) -> bool {
    markers.iter().any(|marker| line.contains(marker))
}
