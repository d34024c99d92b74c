//! This is `forge-tui helper VERB ARG…`, which the prelude's functions call from inside the
//! script's sandbox.
//!
//! A fault in a file operation or a dialog stops the whole job. Any other fault is a warning and a
//! failing exit code, which the script may ignore.

use std::{
    env,
    ffi::OsString,
    fs::{self, Permissions},
    io::{self, BufRead, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use super::{
    dialog::{self, Dialog},
    file_operations::{FileOperations, RemoveOptions},
    ipc,
    protocol::{
        COMPONENT_VARIABLE, CONFIG_VARIABLE, Caller, HelperConfig, HelperRequest, Response,
        ScriptResult,
    },
    requests,
    setting_calls::{self, SettingAction, SettingCall, SettingOutcome},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::components::command::PrepareAction,
    fs::{disk, path},
    progress::{Cancel, Report, Reporter},
};

const SUCCESS: u8 = 0;
const FAILURE: u8 = 1;
/// This exit code tells the prelude to try the component's own editor.
const UNKNOWN_FORMAT: u8 = 200;

/// These are the calling script's standard input, output and error.
pub struct Streams<'a> {
    pub input: &'a mut dyn BufRead,
    pub print: &'a dyn Fn(&str),
    pub print_error: &'a (dyn Fn(&str) + Sync),
}

struct Helper<'a> {
    config: &'a HelperConfig,
    /// These are the arguments after the verb.
    args: &'a [OsString],
    print: &'a dyn Fn(&str),
    complain: &'a dyn Fn(&str),
    reporter: Reporter<'a>,
}

/// A `Notifier` sends messages to the job, or to standard error if no job can be reached.
struct Notifier<'a> {
    config: &'a HelperConfig,
    complain: &'a (dyn Fn(&str) + Sync),
}

/// Serves one call, and returns the exit code.
pub fn run_helper(args: &[OsString], streams: Streams) -> Result<u8> {
    let config = config_from_environment().ok_or_else(not_for_typing)?;
    let (verb, args) = args.split_first().ok_or_else(not_for_typing)?;
    let notifier = Notifier {
        config: &config,
        complain: streams.print_error,
    };
    let helper = Helper {
        config: &config,
        args,
        print: streams.print,
        complain: streams.print_error,
        reporter: Reporter {
            cancel: &Cancel::default(),
            report: &|report| notifier.report(report),
        },
    };
    match helper.perform(&verb.to_string_lossy(), streams.input) {
        Ok(exit_code) => Ok(exit_code),
        Err(abort) => {
            let message = abort.error.in_full();
            notifier.send(&HelperRequest::Abort(*abort), &message);
            Ok(FAILURE)
        }
    }
}

fn config_from_environment() -> Option<HelperConfig> {
    let json = env::var(CONFIG_VARIABLE).ok()?;
    serde_json::from_str(&json).ok()
}

impl Notifier<'_> {
    fn report(&self, report: Report) {
        match report {
            Report::Note(text) => self.send(&HelperRequest::Note(text.clone()), &text),
            Report::Warning(text) => self.send(&HelperRequest::Warn(text.clone()), &text),
            _ => {}
        }
    }

    fn send(&self, request: &HelperRequest, fallback_message: &str) {
        if let Some(tmp) = self.config.tmp()
            && ipc::call(tmp, request).is_ok()
        {
            return;
        }
        (self.complain)(fallback_message);
    }
}

impl Helper<'_> {
    /// Returns an argument as a path, which is empty if there are too few arguments.
    fn path_arg(&self, index: usize) -> &Path {
        self.args.get(index).map_or(Path::new(""), Path::new)
    }

    fn text_arg(&self, index: usize) -> String {
        self.path_arg(index).to_string_lossy().into()
    }

    fn perform(&self, verb: &str, input: &mut dyn BufRead) -> ScriptResult<u8> {
        let files = FileOperations::new(self.config, self.reporter);
        match verb {
            "dir-prep" => files.dir_prep(self.path_arg(0), self.path_arg(1))?,
            "create-dir" if self.text_arg(0) == "-d" => files.recreate_dir(self.path_arg(1))?,
            "create-dir" => files.create_dir(self.path_arg(0))?,
            "move" => files.move_files(self.path_arg(0), self.path_arg(1))?,
            "rm" => return self.remove(&files),
            "zenity" => return Ok(self.zenity(input)?),
            "missing" => return Err(missing_command(&self.text_arg(0)).into()),
            "unknown-format" => return Err(unknown_format(&self.text_arg(0)).into()),
            _ => match self.perform_non_fatal(verb) {
                Ok(exit_code) => return Ok(exit_code),
                Err(error) => {
                    self.reporter.warn(error.to_string());
                    return Ok(FAILURE);
                }
            },
        }
        Ok(SUCCESS)
    }

    fn perform_non_fatal(&self, verb: &str) -> Result<u8> {
        match verb {
            "set" => self.setting(SettingAction::Set(self.text_arg(2))),
            "add" => self.setting(SettingAction::Add(self.text_arg(2))),
            "get" => self.setting(SettingAction::Get),
            "delete" => self.setting(SettingAction::Delete),
            "option" => self.component_option(),
            "key-of" => {
                let key = setting_calls::key_of_line(&self.text_arg(0), &self.text_arg(1));
                self.print_if_some(key);
                Ok(SUCCESS)
            }
            "rename" => rename(self.path_arg(0), self.path_arg(1)),
            "download" => self.download(),
            "order" => {
                let action = PrepareAction::from_name(&self.text_arg(0));
                self.print_reply_to(HelperRequest::PrepareOrder(action))
            }
            // A launcher runs before its own emulator does.
            "resetting" if self.is_launcher_of(&self.text_arg(0)) => Ok(SUCCESS),
            "resetting" => self.print_reply_to(HelperRequest::BeforeReset(self.text_arg(0))),
            "was-reset" => self.print_reply_to(HelperRequest::AfterReset(self.text_arg(0))),
            other => Err(Error::invalid(format!("the helper has no `{other}`"))),
        }
    }

    fn is_launcher_of(&self, id: &str) -> bool {
        matches!(self.config.caller, Caller::Launcher(_))
            && env::var(COMPONENT_VARIABLE).is_ok_and(|own_id| own_id == id)
    }

    fn call_engine(&self, request: HelperRequest) -> Result<Response> {
        match &self.config.caller {
            Caller::Job { tmp } => ipc::call(tmp, &request),
            Caller::Launcher(setup) => requests::handle_without_job(setup, request, self.reporter),
        }
    }

    fn print_reply_to(&self, request: HelperRequest) -> Result<u8> {
        self.print_if_some(self.call_engine(request)?.text);
        Ok(SUCCESS)
    }

    fn print_if_some(&self, line: Option<String>) {
        if let Some(line) = line {
            (self.print)(&line);
        }
    }

    fn remove(&self, files: &FileOperations) -> ScriptResult<u8> {
        let arguments = RmArguments::parse(self.args);
        let mut exit_code = SUCCESS;
        for path in &arguments.paths {
            let is_removable_empty_folder = arguments.has_flag(&['d'], "--dir")
                && disk::children(path).is_ok_and(|children| children.is_empty());
            let options = RemoveOptions {
                recursive: arguments.has_flag(&['r', 'R'], "--recursive")
                    || is_removable_empty_folder,
                force: arguments.has_flag(&['f'], "--force"),
            };
            if let Some(complaint) = files.remove(path, options)? {
                let path = path.display();
                (self.complain)(&format!("rm: cannot remove '{path}': {complaint}"));
                exit_code = FAILURE;
            }
        }
        Ok(exit_code)
    }

    /// The arguments are FILE, KEY, a VALUE if the action has one, FORMAT and SECTION.
    fn setting(&self, action: SettingAction) -> Result<u8> {
        let format_index = match action {
            SettingAction::Set(_) | SettingAction::Add(_) => 3,
            SettingAction::Get | SettingAction::Delete => 2,
        };
        let section = self.text_arg(format_index + 1);
        let call = SettingCall {
            action,
            file: self.path_arg(0),
            key: &self.text_arg(1),
            format: &self.text_arg(format_index),
            section: Some(section.as_str()).filter(|section| !section.is_empty()),
        };
        let outcome = call.perform(&self.config.writable)?;
        Ok(self.print_outcome(outcome))
    }

    /// The arguments are COMPONENT and NAME, and then a VALUE if the option is to be set.
    fn component_option(&self) -> Result<u8> {
        let action = if self.args.len() > 2 {
            SettingAction::Set(self.text_arg(2))
        } else {
            SettingAction::Get
        };
        let id = self.text_arg(0);
        let name = self.text_arg(1);
        let settings_file = &self.config.settings_file;
        let outcome = setting_calls::component_option(settings_file, &id, &name, &action)?;
        Ok(self.print_outcome(outcome))
    }

    /// Prints the value that was asked for, if any, and returns the exit code.
    fn print_outcome(&self, outcome: SettingOutcome) -> u8 {
        match outcome {
            SettingOutcome::Done => SUCCESS,
            SettingOutcome::Value(value) => {
                (self.print)(&value);
                SUCCESS
            }
            SettingOutcome::UnknownFormat => UNKNOWN_FORMAT,
        }
    }

    /// The arguments are URL, FILE and a LABEL, which may be empty.
    fn download(&self) -> Result<u8> {
        let url = self.text_arg(0);
        let label = self.text_arg(2);
        let shown = if label.is_empty() { &url } else { &label };
        self.reporter.note(format!("downloading {shown}"));
        let response = self.call_engine(HelperRequest::Download(url))?;
        let destination = path::real(self.path_arg(1));
        save_download(response, &destination).cannot("write", &destination)?;
        Ok(SUCCESS)
    }

    fn zenity(&self, input: &mut dyn BufRead) -> Result<u8> {
        let dialog = Dialog::parse(self.args.iter().map(|arg| arg.to_string_lossy().into()));
        if dialog.is_question() {
            let result =
                dialog.ask(&|prompt| Ok(self.call_engine(HelperRequest::Ask(prompt))?.text))?;
            self.print_if_some(result.output);
            return Ok(if result.is_accepted { SUCCESS } else { FAILURE });
        }
        if dialog.has("warning") || dialog.has("error") {
            self.reporter.warn(dialog.message());
        } else {
            self.reporter.note(dialog.message());
        }
        if dialog.has("progress") {
            self.report_progress(input);
        }
        Ok(SUCCESS)
    }

    /// Reads a progress dialog's input to its end. It notes each label, and a percentage whenever
    /// that reaches another tenth.
    fn report_progress(&self, input: &mut dyn BufRead) {
        let mut last_tenth = None;
        for line in input.split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line);
            if let Some(label) = line.strip_prefix('#') {
                self.reporter.note(dialog::strip_markup(label.trim()));
            } else if let Ok(percent) = line.trim().parse::<u8>()
                && last_tenth != Some(percent / 10)
            {
                last_tenth = Some(percent / 10);
                self.reporter.note(format!("{percent}%"));
            }
        }
    }
}

struct RmArguments<'a> {
    flags: Vec<String>,
    paths: Vec<&'a Path>,
}

impl<'a> RmArguments<'a> {
    /// Flags and paths may be mixed, and everything after the first `--` is a path.
    fn parse(args: &'a [OsString]) -> Self {
        let mut flags = Vec::new();
        let mut paths = Vec::new();
        let mut args = args.iter();
        for arg in args.by_ref().take_while(|arg| *arg != "--") {
            let text = arg.to_string_lossy();
            if text.starts_with('-') && text != "-" {
                flags.push(text.into_owned());
            } else {
                paths.push(Path::new(arg));
            }
        }
        paths.extend(args.map(Path::new));
        Self { flags, paths }
    }

    fn has_flag(&self, letters: &[char], long_form: &str) -> bool {
        self.flags
            .iter()
            .any(|flag| flag == long_form || (!flag.starts_with("--") && flag.contains(letters)))
    }
}

/// Renames `from`, but never over another file. If only `to` exists, the work is done already.
fn rename(from: &Path, to: &Path) -> Result<u8> {
    if to.exists() {
        return Ok(if from.exists() { FAILURE } else { SUCCESS });
    }
    fs::rename(from, to).cannot("rename", from)?;
    Ok(SUCCESS)
}

/// Gives the downloaded file its name only once all of it has arrived.
fn save_download(mut response: Response, destination: &Path) -> io::Result<()> {
    let folder = destination.parent().unwrap_or(destination);
    fs::create_dir_all(folder)?;
    let mut temporary = tempfile::Builder::new()
        .permissions(Permissions::from_mode(0o644))
        .tempfile_in(folder)?;
    let received = io::copy(&mut response.body, &mut temporary)?;
    if response.text != Some(received.to_string()) {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    temporary.flush()?;
    temporary
        .persist(destination)
        .map_err(|failure| failure.error)?;
    Ok(())
}

fn not_for_typing() -> Error {
    Error::invalid("`helper` serves a component's scripts, and is not for typing")
}

fn missing_command(name: &str) -> Error {
    Error::failed(format!("the script calls `{name}`"))
        .why("there is no such command or function")
        .remedy(
            "install that program; if it is a part of RetroDECK itself, this script works only \
             there",
        )
}

fn unknown_format(name: &str) -> Error {
    Error::failed(format!("unknown config format `{name}`")).remedy(
        "correct its name, or define `_set_setting_value::FORMAT` and `_get_setting_value::FORMAT`",
    )
}
