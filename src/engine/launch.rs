//! Starting what was installed: unconfined, on the caller's terminal, with its play time counted.

use std::{
    ffi::OsString,
    path::PathBuf,
    process::Command,
    sync::mpsc,
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use super::{
    error::{Error, IoContext, Result},
    fs::{disk, lock::Lock},
    process::{self, environment},
    progress::Cancel,
    store::{
        self,
        target::{PlayTime, Target},
    },
};

const POLL_EVERY: Duration = Duration::from_millis(100);
/// A flat battery loses at most this much play time.
const RECORD_EVERY: Duration = Duration::from_secs(60);

/// This explains why a program needs a Steam shortcut.
pub const GAME_MODE_EXPLANATION: &str =
    "This machine is in Game Mode, which shows only the windows of what Steam itself starts.";

/// How to start an item.
#[derive(Debug, Clone, Copy, Default)]
pub struct LaunchOptions<'a> {
    /// This is the title of a launch entry other than the first.
    pub entry: Option<&'a str>,
    pub args: &'a [OsString],
    /// It starts in this terminal, even where a window would not be seen.
    pub here: bool,
}

/// A program that is ready to start. While it exists, no job replaces its files.
#[derive(Debug)]
pub struct Launch {
    pub name: String,
    pub terms: Option<Terms>,
    /// Its window would not be seen, and a Steam shortcut would cure that.
    pub lacks_shortcut: bool,
    command: Command,
    /// The time that it runs is added to this target's play time.
    target: Option<Target>,
    _play_lock: Option<Lock>,
}

/// Terms that a program wants agreed to. Only the user's own answer agrees, and never a flag.
#[derive(Debug, Clone)]
pub struct Terms {
    pub statement: &'static str,
    pub question: &'static str,
    /// The program takes the terms as agreed once this file holds `agreement`.
    pub file: PathBuf,
    pub agreement: &'static str,
}

impl Terms {
    pub fn accept(&self) -> Result<()> {
        disk::write_atomically(&self.file, self.agreement.as_bytes())
    }
}

impl Launch {
    /// Calls `make_command` once no job can replace what it runs.
    pub fn new(
        name: &str,
        target: Target,
        make_command: impl FnOnce(&Target) -> Result<Command>,
    ) -> Result<Self> {
        let play_lock = match Lock::shared(&target.play_lock()) {
            Ok(Some(lock)) => Some(lock),
            Ok(None) => {
                return Err(
                    Error::failed(format!("{name} is busy")).why("a job is replacing its files")
                );
            }
            // A drive that cannot be written has no jobs either, and can still be played from.
            Err(_) => None,
        };
        let mut command = make_command(&target)?;
        environment::keep_for_game(&mut command);
        Ok(Self {
            target: Some(target),
            _play_lock: play_lock,
            ..Self::through_steam(name, command)
        })
    }

    /// `command` only asks Steam, which starts forge-tui again to run the item and count its time.
    pub fn through_steam(name: &str, command: Command) -> Self {
        Self {
            name: name.into(),
            terms: None,
            lacks_shortcut: false,
            command,
            target: None,
            _play_lock: None,
        }
    }

    /// Returns the error for an item whose recipe has no launch entry.
    pub fn no_program(name: &str) -> Error {
        Error::failed(format!("{name} has nothing to launch")).why("its recipe defines no program")
    }

    /// Opens its window on the display that these environment variables name.
    pub fn show_on(&mut self, display: Vec<(String, String)>) {
        self.command.envs(display);
    }

    /// Runs it to its end, and returns its exit code. `stop` asks it to end.
    pub fn run(mut self, stop: &Cancel) -> Result<u8> {
        let program = self.command.get_program().to_owned();
        let mut child = self.command.spawn().cannot("start", &program)?;
        let pid = Pid::from_raw(child.id() as i32);
        let (sender, ended) = mpsc::channel();
        std::thread::spawn(move || sender.send(child.wait()));

        let mut unrecorded_since = Instant::now();
        let mut was_asked_to_end = false;
        let status = loop {
            if let Ok(status) = ended.recv_timeout(POLL_EVERY) {
                break status;
            }
            if stop.is_cancelled() && !was_asked_to_end {
                was_asked_to_end = true;
                let _ = kill(pid, Signal::SIGTERM);
            }
            if unrecorded_since.elapsed() >= RECORD_EVERY {
                let played = unrecorded_since.elapsed();
                unrecorded_since = Instant::now();
                self.add_play_time(played);
            }
        };
        self.add_play_time(unrecorded_since.elapsed());
        status.map(process::exit_code).cannot("wait for", &program)
    }

    fn add_play_time(&self, played: Duration) {
        let Some(target) = &self.target else {
            return;
        };
        let play_time = PlayTime {
            seconds: target.play_time().seconds + played.as_secs_f64().round() as u64,
            last_played: Some(jiff::Timestamp::now()),
        };
        // A full drive must not turn a good game into an error.
        let _ = store::save(&target.play_file(), &play_time);
    }
}
