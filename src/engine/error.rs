//! The engine has one error type, which says what went wrong, why, and what to do about it.
//!
//! It is plain data, so it reads the same from a call, a job's event file or `--json`.

use std::{fmt, io, iter, mem, path::Path};

use serde::{Deserialize, Serialize};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The kind of an error decides a command's exit code.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ErrorKind {
    /// The job failed or cannot start.
    Failed,
    /// No choice of versions meets every dependency and conflict.
    Conflict,
    /// A service will answer no more for now.
    RateLimited,
    /// A drive is full, or would be.
    NoSpace,
    /// An input's bytes are not what they claim to be.
    Damaged,
    /// The usage is wrong, or a recipe is invalid or unsafe.
    Invalid,
    /// A question or a consent has no answer.
    Unanswered,
    Cancelled,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "SerializedError", into = "SerializedError")]
pub struct Error {
    pub kind: ErrorKind,
    /// These say where the fault is, widest first: a file and line, say, and then a block.
    places: Vec<String>,
    what: String,
    pub why: Option<String>,
    /// This is `None` when there is no honest advice.
    pub remedy: Option<String>,
    /// These are further faults of the same input, which only `check` lists.
    also: Box<[Error]>,
}

/// This is an [`Error`] as `--json` and a job's files have it, with the places joined to `what`.
#[derive(Serialize, Deserialize)]
struct SerializedError {
    kind: ErrorKind,
    what: String,
    why: Option<String>,
    remedy: Option<String>,
}

/// [`gather`] stops at this many faults, because more would be one mistake over and over.
const MAX_FAULTS: usize = 20;
const NO_SPACE_REMEDY: &str =
    "free some space and try again; `forge-tui clean` and `forge-tui clean --cache` may help";

impl Error {
    pub fn new(kind: ErrorKind, what: impl Into<String>) -> Self {
        Self {
            kind,
            places: Vec::new(),
            what: what.into(),
            why: None,
            remedy: None,
            also: Box::default(),
        }
    }

    pub fn failed(what: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, what)
    }

    pub fn invalid(what: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, what)
    }

    pub fn damaged(what: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, what)
    }

    pub fn no_space(what: impl Into<String>) -> Self {
        Self::new(ErrorKind::NoSpace, what).remedy(NO_SPACE_REMEDY)
    }

    pub fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "cancelled")
    }

    /// Returns "cannot VERB PATH", with the system's reason and the usual remedy for it.
    pub fn io(verb: &str, path: &Path, source: &io::Error) -> Self {
        use io::ErrorKind::{
            FileTooLarge, PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
        };
        let what = format!("cannot {verb} {}", path.display());
        let error = match source.kind() {
            StorageFull | QuotaExceeded => Self::no_space(what),
            FileTooLarge => Self::new(ErrorKind::NoSpace, what)
                .remedy("use a drive that has space for files this large (`--data-dir`)"),
            ReadOnlyFilesystem => {
                Self::failed(what).remedy("use a drive that can be written to (`--data-dir`)")
            }
            PermissionDenied => Self::failed(what).remedy("check its owner and permissions"),
            _ => Self::failed(what),
        };
        error.why(describe_io(source))
    }

    pub fn why(mut self, why: impl fmt::Display) -> Self {
        self.why = Some(why.to_string());
        self
    }

    pub fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }

    /// Adds a remedy unless a more exact one is there already.
    pub fn or_remedy(mut self, remedy: impl Into<String>) -> Self {
        if self.remedy.is_none() {
            self.remedy = Some(remedy.into());
        }
        self
    }

    /// Puts `place` (a file and line, say) in front of the message.
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.places.insert(0, place.to_string());
        self
    }

    /// Names a part of the input between the widest place and the rest of the message.
    pub fn in_part(mut self, part: impl fmt::Display) -> Self {
        let index = self.places.len().min(1);
        self.places.insert(index, part.to_string());
        self
    }

    /// Returns the widest place that [`Self::at`] has given it.
    pub fn place(&self) -> Option<&str> {
        self.places.first().map(String::as_str)
    }

    /// Returns what went wrong, with the places in front.
    pub fn what(&self) -> String {
        let mut parts = self.places.clone();
        parts.push(self.what.clone());
        parts.join(": ")
    }

    /// Says in other words what went wrong and where. The cause and the remedy stay.
    pub fn with_what(mut self, what: impl Into<String>) -> Self {
        self.places.clear();
        self.what = what.into();
        self
    }

    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.kind = kind;
        self
    }

    /// Returns why it went wrong, or what went wrong if no cause is known.
    pub fn cause(&self) -> String {
        self.why.clone().unwrap_or_else(|| self.what())
    }

    /// Returns this error, followed by those that [`gather`] found after it.
    pub fn into_faults(mut self) -> impl Iterator<Item = Self> {
        let also = mem::take(&mut self.also);
        iter::once(self).chain(also)
    }

    /// Returns what went wrong, why, and the remedy, on one line.
    pub fn in_full(&self) -> String {
        match &self.remedy {
            Some(remedy) => format!("{self}; {remedy}"),
            None => self.to_string(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.why {
            Some(why) => write!(f, "{}: {why}", self.what()),
            None => f.write_str(&self.what()),
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for SerializedError {
    fn from(error: Error) -> Self {
        Self {
            kind: error.kind,
            what: error.what(),
            why: error.why,
            remedy: error.remedy,
        }
    }
}

impl From<SerializedError> for Error {
    fn from(error: SerializedError) -> Self {
        Self {
            why: error.why,
            remedy: error.remedy,
            ..Self::new(error.kind, error.what)
        }
    }
}

/// Collects the values of `results`. Unlike `collect` it goes on after a fault, so that an author
/// hears of them all at once.
pub fn gather<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    let mut faults = Vec::new();
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(error) => faults.extend(error.into_faults()),
        }
        if faults.len() >= MAX_FAULTS {
            break;
        }
    }
    if faults.is_empty() {
        return Ok(values);
    }
    let mut first = faults.remove(0);
    first.also = faults.into_boxed_slice();
    Err(first)
}

/// Returns the system's words for an error, without the number, which means nothing to a player.
pub fn describe_io(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error") {
        Some((words, _number)) => words.to_owned(),
        None => text,
    }
}

pub trait IoContext<T> {
    /// Turns a failure into "cannot VERB PATH".
    fn cannot(self, verb: &str, path: impl AsRef<Path>) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn cannot(self, verb: &str, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|source| Error::io(verb, path.as_ref(), &source))
    }
}

/// Turns a "not found" error into `None`.
pub fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    use io::ErrorKind::{NotADirectory, NotFound};
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Ok(None),
        Err(error) => Err(error),
    }
}
