//! `forge-tui helper VERB ARG…`: what the prelude's functions call, from inside the script's sandbox.

use std::{
    ffi::OsString,
    fs,
    io::{self, BufRead, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::{Deserialize, Serialize};

use super::{
    bounds::Bounds,
    dialog::{self, Dialog},
    guards::Guards,
    ipc::{self, Answered, Request, Stop},
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, IoContext, Result},
    formats::components::{
        config_edit::{Format, Setting},
        installed::settings::Conf,
    },
    fs::{disk, path},
    progress::{Cancel, Report, Reporter},
    prompt::Prompt,
};

/// The variable that holds a [`Briefing`].
pub(super) const BRIEFING: &str = "FORGE_TUI_BRIEFING";
/// The variable that holds the id of the component whose script it is.
pub(super) const COMPONENT: &str = "FORGE_TUI_COMPONENT";
/// Tells the prelude to try the component's own editor.
const UNKNOWN_FORMAT: u8 = 200;

#[derive(Serialize, Deserialize)]
pub struct Briefing {
    pub bounds: Bounds,
    pub caller: Caller,
    pub backup: PathBuf,
    pub conf: PathBuf,
    pub started: SystemTime,
}

#[derive(Serialize, Deserialize)]
pub enum Caller {
    /// Its private `/tmp` holds the socket.
    Job {
        tmp: PathBuf,
    },
    Launcher(Box<Setup>),
}

impl Briefing {
    pub fn tmp(&self) -> Option<&Path> {
        if let Caller::Job { tmp } = &self.caller {
            Some(tmp)
        } else {
            None
        }
    }
}

/// The calling script's streams.
pub struct Streams<'a> {
    pub input: &'a mut dyn BufRead,
    pub print: &'a dyn Fn(&str),
    pub complain: &'a (dyn Fn(&str) + Sync),
}

struct Helper<'a> {
    briefing: &'a Briefing,
    args: &'a [OsString],
    streams: Streams<'a>,
    reporter: Reporter<'a>,
}

/// Returns the exit code.
pub fn run(args: &[OsString], streams: Streams) -> Result<u8> {
    let misused = || Error::invalid("`helper` serves a component's scripts, and is not for typing");
    let briefing: Briefing = std::env::var(BRIEFING)
        .ok()
        .and_then(|json| serde_json::from_str(&json).ok())
        .ok_or_else(misused)?;
    let (verb, args) = args.split_first().ok_or_else(misused)?;
    let tell = |request: Request, words: &str| {
        if briefing
            .tmp()
            .is_none_or(|tmp| ipc::call(tmp, &request).is_err())
        {
            (streams.complain)(words);
        }
    };
    let report = |report| match report {
        Report::Note(text) => tell(Request::Note(text.clone()), &text),
        Report::Warning(text) => tell(Request::Warn(text.clone()), &text),
        _ => {}
    };
    let reporter = Reporter {
        cancel: &Cancel::default(),
        report: &report,
    };
    let streams = Streams {
        input: &mut *streams.input,
        ..streams
    };
    Helper {
        briefing: &briefing,
        args,
        streams,
        reporter,
    }
    .perform(&verb.to_string_lossy())
    .or_else(|stop| {
        let words = stop.error.in_full();
        tell(Request::Stop(*stop), &words);
        Ok(1)
    })
}

impl Helper<'_> {
    fn path(&self, index: usize) -> &Path {
        self.args.get(index).map_or("".as_ref(), Path::new)
    }

    fn word(&self, index: usize) -> String {
        self.path(index).to_string_lossy().into()
    }

    /// An `Err` stops the whole job.
    fn perform(&mut self, verb: &str) -> Result<u8, Box<Stop>> {
        let guards = Guards::new(self.briefing, self.reporter);
        let soft = match verb {
            "dir-prep" => return guards.dir_prep(self.path(0), self.path(1)).map(|()| 0),
            "create-dir" => {
                let afresh = self.word(0) == "-d";
                return guards
                    .create_dir(self.path(afresh.into()), afresh)
                    .map(|()| 0);
            }
            "move" => return guards.move_into(self.path(0), self.path(1)).map(|()| 0),
            "rm" => return self.remove(&guards),
            "missing" => {
                let error = Error::failed(format!("the script calls `{}`", self.word(0)))
                    .why("there is no such command or function");
                return Err(error.remedy("install that program; if it is a part of RetroDECK itself, this script works only there").into());
            }
            "unknown-format" => {
                let error = Error::failed(format!("unknown config format `{}`", self.word(0)));
                return Err(error.remedy("correct its name, or define `_set_setting_value::FORMAT` and `_get_setting_value::FORMAT`").into());
            }
            "zenity" => return Ok(self.zenity()?),
            "set" | "add" => self.edit(verb, Some(self.word(2)), 3),
            "get" | "delete" => self.edit(verb, None, 2),
            "key-of" => {
                let keys = ["file.ini", "file.yml"]
                    .map(|file| Format::of(&self.word(1), file.as_ref())?.key_of(&self.word(0)));
                keys.iter()
                    .flatten()
                    .take(1)
                    .for_each(|key| (self.streams.print)(key));
                Ok(0)
            }
            "option" => self.conf(
                &self.briefing.conf,
                |_| vec!["component_options".into(), self.word(0), self.word(1)],
                self.args.get(2).map(|_| Some(self.word(2))),
            ),
            "rename" if self.path(1).exists() => Ok(self.path(0).exists().into()),
            "rename" => fs::rename(self.path(0), self.path(1))
                .cannot("rename", self.path(0))
                .map(|()| 0),
            "download" => self.download(),
            "order" => self.consult(Request::Order(self.word(0))),
            // A launcher runs before its own emulator does.
            "resetting" if self.is_launcher_of(&self.word(0)) => Ok(0),
            "resetting" => self.consult(Request::Resetting(self.word(0))),
            "was-reset" => self.consult(Request::WasReset(self.word(0))),
            other => Err(Error::invalid(format!("the helper has no `{other}`"))),
        };
        Ok(soft
            .inspect_err(|error| self.reporter.warn(error.to_string()))
            .unwrap_or(1))
    }

    fn is_launcher_of(&self, id: &str) -> bool {
        self.briefing.tmp().is_none() && std::env::var(COMPONENT).is_ok_and(|own| own == id)
    }

    fn call(&self, request: Request) -> Result<Answered> {
        match &self.briefing.caller {
            Caller::Job { tmp } => ipc::call(tmp, &request),
            Caller::Launcher(setup) => ipc::answer_alone(setup, request, self.reporter),
        }
    }

    /// Prints the engine's reply.
    fn consult(&self, request: Request) -> Result<u8> {
        self.call(request)?
            .0
            .inspect(|reply| (self.streams.print)(reply));
        Ok(0)
    }

    fn remove(&self, guards: &Guards) -> Result<u8, Box<Stop>> {
        let end = self
            .args
            .iter()
            .position(|arg| arg == "--")
            .unwrap_or(self.args.len());
        let is_flag = |index: &usize| {
            *index == end
                || *index < end && self.word(*index).len() > 1 && self.word(*index).starts_with('-')
        };
        let (flags, paths): (Vec<_>, Vec<_>) = (0..self.args.len()).partition(is_flag);
        let has = |letters: &[char], long: &str| {
            flags
                .iter()
                .map(|at| self.word(*at))
                .any(|flag| flag == long || !flag.starts_with("--") && flag.contains(letters))
        };
        let mut status = 0;
        for path in paths.into_iter().map(|index| self.path(index)) {
            let is_empty_folder = has(&['d'], "--dir")
                && disk::children(path).is_ok_and(|children| children.is_empty());
            if let Some(complaint) = guards.remove(
                path,
                has(&['r', 'R'], "--recursive") || is_empty_folder,
                has(&['f'], "--force"),
            )? {
                (self.streams.complain)(&format!(
                    "rm: cannot remove '{}': {complaint}",
                    path.display()
                ));
                status = 1;
            }
        }
        Ok(status)
    }

    /// The arguments are FILE and KEY, and from `format_at` on FORMAT and SECTION.
    fn edit(&self, verb: &str, value: Option<String>, format_at: usize) -> Result<u8> {
        let (file, key, format, section) = (
            self.path(0),
            self.word(1),
            self.word(format_at),
            self.word(format_at + 1),
        );
        let section = Some(section.as_str()).filter(|section| !section.is_empty());
        if format == "retrodeck" {
            return self.conf(
                file,
                |conf| conf.address(&key, section),
                (verb != "get").then_some(value),
            );
        }
        let Some(format) = Format::of(&format, file) else {
            return Ok(UNKNOWN_FORMAT);
        };
        let bytes = match (verb, file.exists()) {
            ("add", false) => Vec::new(),
            ("delete", false) => return Ok(0),
            _ => fs::read(file).cannot("read", file)?,
        };
        let (setting, in_file) = (
            Setting {
                format,
                key: &key,
                section,
            },
            |error: Error| error.at(file.display()),
        );
        if verb == "get" {
            setting
                .get(&bytes)
                .map_err(in_file)?
                .inspect(|value| (self.streams.print)(value));
            return Ok(0);
        }
        let edited = value
            .map_or_else(
                || setting.remove(&bytes),
                |value| setting.set(&bytes, &value),
            )
            .map_err(in_file)?;
        if edited != bytes && edited.trim_ascii().is_empty() && !file.is_symlink() {
            fs::remove_file(file).cannot("delete", file)?;
            let _ = file
                .parent()
                .filter(|folder| !self.briefing.bounds.is_root(folder))
                .map(fs::remove_dir);
        } else if edited != bytes {
            disk::write_atomically(file, &edited)?;
        }
        Ok(0)
    }

    /// With no `change` it prints the value; `Some(None)` removes it.
    fn conf(
        &self,
        file: &Path,
        address: impl FnOnce(&Conf) -> Vec<String>,
        change: Option<Option<String>>,
    ) -> Result<u8> {
        file.metadata().cannot("read", file)?;
        let mut conf = Conf::load(file)?;
        let keys = address(&conf);
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        let Some(value) = change else {
            conf.get(&keys).inspect(|value| (self.streams.print)(value));
            return Ok(0);
        };
        conf.set(&keys, value.as_deref());
        conf.save().map(|()| 0)
    }

    fn download(&self) -> Result<u8> {
        self.reporter.note(format!(
            "downloading {}",
            Some(self.word(2))
                .filter(|label| !label.is_empty())
                .unwrap_or(self.word(0))
        ));
        let (size, mut body) = self.call(Request::Download(self.word(0)))?;
        let dest = &path::real(self.path(1));
        let folder = dest.parent().unwrap_or(dest);
        let mut keep = || {
            fs::create_dir_all(folder)?;
            let mut draft = tempfile::Builder::new()
                .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644))
                .tempfile_in(folder)?;
            if Some(io::copy(&mut body, &mut draft)?.to_string()) != size {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            draft.flush().and_then(|()| {
                draft
                    .persist(dest)
                    .map(|_| 0)
                    .map_err(|failure| failure.error)
            })
        };
        keep().cannot("write", dest)
    }

    fn zenity(&mut self) -> Result<u8> {
        let dialog = Dialog::parse((0..self.args.len()).map(|index| self.word(index)));
        if dialog.is_question() {
            let ask = |prompt: Prompt| Ok(self.call(Request::Ask(prompt))?.0);
            let (answer, is_accepted) = dialog.ask(ask)?;
            answer.inspect(|answer| (self.streams.print)(answer));
            return Ok((!is_accepted).into());
        }
        if dialog.has("warning") || dialog.has("error") {
            self.reporter.warn(dialog.message())
        } else {
            self.reporter.note(dialog.message())
        }
        let mut tenth = None;
        for line in (&mut self.streams.input)
            .split(b'\n')
            .take(if dialog.has("progress") {
                usize::MAX
            } else {
                0
            })
            .map_while(Result::ok)
        {
            let line = String::from_utf8_lossy(&line);
            match (line.strip_prefix('#'), line.trim().parse::<u8>()) {
                (Some(label), _) => self.reporter.note(dialog::plain(label.trim())),
                (_, Ok(percent)) if tenth.replace(percent / 10) != Some(percent / 10) => {
                    self.reporter.note(format!("{percent}%"))
                }
                _ => {}
            }
        }
        Ok(0)
    }
}
