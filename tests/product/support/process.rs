//! A command under way, and what it printed. A failed check shows all of its output.

use std::{
    fs::File,
    os::unix::{fs::FileExt, process::ExitStatusExt},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use serde_json::Value;

/// Only so that a hang fails its test; nothing is meant to come near it.
const PATIENCE: Duration = Duration::from_secs(180);

/// Killed when dropped.
pub struct Running {
    child: Child,
    line: String,
    streams: [File; 2],
}

pub struct Ran {
    line: String,
    /// As a shell reports it: 128 plus the signal for one that was killed.
    pub code: i32,
    pub out: String,
    pub err: String,
}

#[track_caller]
pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn text(file: &File) -> String {
    let mut bytes = vec![0; file.metadata().unwrap().len() as usize];
    file.read_exact_at(&mut bytes, 0).unwrap();
    String::from_utf8_lossy(&bytes).into()
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        let streams = [(); 2].map(|()| tempfile::tempfile().unwrap());
        let [out, err] = streams.each_ref().map(|file| file.try_clone().unwrap());
        let child = command
            .stdin(Stdio::null())
            .stdout(out)
            .stderr(err)
            .spawn()
            .unwrap();
        Self {
            child,
            line: format!("{:?}", command.get_args().collect::<Vec<_>>()),
            streams,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.id() as i32), signal).unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits until either stream holds `words`.
    #[track_caller]
    pub fn wait_for(&mut self, words: &str) {
        wait_until(&format!("it prints {words}"), || {
            let has_ended = self.has_ended();
            let printed: String = self.streams.iter().map(text).collect();
            assert!(
                printed.contains(words) || !has_ended,
                "it ended without {words}:\n{printed}"
            );
            printed.contains(words)
        });
    }

    pub fn finish(mut self) -> Ran {
        wait_until(&format!("{} ends", self.line), || self.has_ended());
        let status = self.child.wait().unwrap();
        let code = status
            .code()
            .or(status.signal().map(|signal| 128 + signal))
            .unwrap();
        let [out, err] = self.streams.each_ref().map(text);
        Ran {
            line: self.line.clone(),
            code,
            out,
            err,
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        let ran = self.finish();
        assert!(ran.code == code, "expected exit code {code} from {ran}");
        ran
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Ran {
    /// Checks that each of `phrases` is on one stream or the other.
    #[track_caller]
    pub fn says(&self, phrases: &[&str]) -> &Self {
        for phrase in phrases {
            assert!(self.has(phrase), "expected {phrase:?} from {self}");
        }
        self
    }

    #[track_caller]
    pub fn never_says(&self, phrase: &str) -> &Self {
        assert!(!self.has(phrase), "did not expect {phrase:?} from {self}");
        self
    }

    /// Checks for an error with a cause and a remedy that holds `phrases`.
    #[track_caller]
    pub fn explains(&self, phrases: &[&str]) -> &Self {
        self.says(&["error: ", "try: "]).says(phrases)
    }

    fn has(&self, phrase: &str) -> bool {
        self.out.contains(phrase) || self.err.contains(phrase)
    }

    /// Standard output as one JSON document.
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error} in {self}"))
    }

    /// Standard output as one JSON event a line.
    pub fn events(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|it| panic!("{it} in {self}"));
        self.out.lines().map(parse).collect()
    }
}

impl std::fmt::Display for Ran {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            line,
            code,
            out,
            err,
        } = self;
        write!(
            f,
            "{line}, which exited {code}\n--- stdout\n{out}--- stderr\n{err}"
        )
    }
}
