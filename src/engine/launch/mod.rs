//! Starting what was installed: unconfined, on the caller's terminal, with its play time counted.

pub mod start;

use std::{
    ffi::OsString,
    process::Command,
    sync::mpsc,
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use super::{
    archive,
    config::setup::Setup,
    error::{Error, IoContext, Result},
    formats::{
        games::{roms::RomStore, run_program::Slots},
        mods::instance::Eula,
    },
    fs::{disk::Lock, tree::Tree},
    process::{self, environment},
    progress::{Cancel, Reporter},
    store::{
        self,
        receipt::{LaunchEntry, Receipt},
        target::{PlayTime, Target},
    },
    text,
};

const LOOK_EVERY: Duration = Duration::from_millis(100);
/// So that a flat battery loses at most this much play time.
const RECORD_EVERY: Duration = Duration::from_secs(60);

pub const UNSEEN: &str =
    "This machine is in Game Mode, which shows only the windows of what Steam itself starts.";

/// A program that is ready to start. While it exists, no job replaces its files.
#[derive(Debug)]
pub struct Launch {
    pub name: String,
    /// What it will not run without the user agreeing to. Only their own answer does, never a flag.
    pub terms: Option<Eula>,
    /// Its window would not be seen, and a Steam shortcut would cure that.
    pub lacks_shortcut: bool,
    command: Command,
    /// Whose play time it adds to.
    target: Option<Target>,
    _playing: Option<Lock>,
}

impl Launch {
    /// `command` is made once no job can replace what it runs.
    pub fn new(
        name: &str,
        target: Target,
        command: impl FnOnce(&Target) -> Result<Command>,
    ) -> Result<Self> {
        let busy = || Error::failed(format!("{name} is busy")).why("a job is replacing its files");
        // A drive that cannot be written has no jobs either, and can still be played from.
        let playing = Lock::shared(&target.play_lock())
            .ok()
            .map(|lock| lock.ok_or_else(busy))
            .transpose()?;
        let mut command = command(&target)?;
        environment::keep_for_game(&mut command);
        Ok(Self {
            target: Some(target),
            _playing: playing,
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
            _playing: None,
        }
    }

    pub fn show_on(&mut self, display: Vec<(String, String)>) {
        self.command.envs(display);
    }

    pub fn prepare(
        setup: &Setup,
        target: Target,
        receipt: &Receipt,
        title: Option<&str>,
        extra: &[OsString],
        reporter: Reporter,
    ) -> Result<Self> {
        let entry = choose(receipt, title)?;
        Self::new(&receipt.name, target, |target| {
            Self::command(setup, target, receipt, entry, extra, reporter)
        })
    }

    fn command(
        setup: &Setup,
        target: &Target,
        receipt: &Receipt,
        entry: &LaunchEntry,
        extra: &[OsString],
        reporter: Reporter,
    ) -> Result<Command> {
        let repair = format!(
            "run `forge-tui verify {} --repair`",
            text::quote(&receipt.item.id)
        );
        let program = Tree::open(&target.root()).and_then(|root| root.open_file(&entry.path));
        if archive::first_bytes(&program.map_err(|error| error.remedy(repair))?).starts_with(b"MZ")
        {
            return Err(Error::failed(format!("cannot start {}", entry.path))
                .why("it is a Windows program, and forge-tui does not run Proton")
                .remedy("add it to Steam as a non-Steam game, and force Proton under Properties, Compatibility"));
        }

        let mut command = Command::new(entry.path.under(&target.root()));
        let folder = entry.path.parent().under(&target.root());
        command.env("PWD", &folder).current_dir(folder);
        let mut slots = Slots {
            roms: &RomStore::open(setup)?,
            target,
            reporter,
            inputs: Vec::new(),
        };
        for word in &entry.args {
            command.arg(slots.fill(word)?);
        }
        command.args(extra);
        Ok(command)
    }

    /// Runs it to its end and returns its exit code. `stop` asks it to end.
    pub fn run(mut self, stop: &Cancel) -> Result<u8> {
        let program = self.command.get_program().to_owned();
        let mut child = self.command.spawn().cannot("start", &program)?;
        let pid = Pid::from_raw(child.id() as i32);
        let (sender, ended) = mpsc::channel();
        std::thread::spawn(move || sender.send(child.wait()));

        let (mut since, mut asked) = (Instant::now(), false);
        let status = loop {
            if let Ok(status) = ended.recv_timeout(LOOK_EVERY) {
                break status;
            }
            if stop.is_cancelled() && !std::mem::replace(&mut asked, true) {
                let _ = kill(pid, Signal::SIGTERM);
            }
            if since.elapsed() >= RECORD_EVERY {
                self.record(&mut since);
            }
        };
        self.record(&mut since);
        status.map(process::exit_code).cannot("wait for", &program)
    }

    fn record(&self, since: &mut Instant) {
        let played = std::mem::replace(since, Instant::now())
            .elapsed()
            .as_secs_f64()
            .round() as u64;
        let Some(target) = &self.target else { return };
        let seconds = target.play_time().seconds + played;
        // A full drive must not turn a good game into an error.
        let _ = store::save(
            &target.play_file(),
            &PlayTime {
                seconds,
                last_played: Some(jiff::Timestamp::now()),
            },
        );
    }
}

fn choose<'a>(receipt: &'a Receipt, title: Option<&str>) -> Result<&'a LaunchEntry> {
    let entries = &receipt.entries;
    let Some(title) = title else {
        return entries.first().ok_or_else(|| {
            Error::failed(format!("{} has nothing to launch", receipt.name))
                .why("its recipe defines no program")
        });
    };
    let exact = entries.iter().find(|entry| entry.title == title);
    exact
        .or_else(|| {
            entries
                .iter()
                .find(|entry| entry.title.eq_ignore_ascii_case(title))
        })
        .ok_or_else(|| {
            Error::invalid(format!("{} has no launch entry `{title}`", receipt.name)).remedy(
                text::suggest(title, entries.iter().map(|entry| entry.title.as_str())),
            )
        })
}
