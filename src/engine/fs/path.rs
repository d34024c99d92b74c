//! A [`RelPath`] stays below its root, as far as its text can tell. Links that lead outside are
//! refused by [`super::tree`].

use std::{
    ffi::{OsStr, OsString},
    fmt, iter,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Component, Path, PathBuf},
};

use serde::{Deserialize, Serialize};

/// This is a relative path with no `.` or `..` parts. The empty one is the root itself.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct RelPath(PathBuf);

/// This is the reason why a path cannot be a [`RelPath`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PathEscape {
    Absolute,
    Upward,
    Nul,
}

/// A path is stored as text if it can be. JSON text must be UTF-8, and file names need not be.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Text(String),
    Bytes(Vec<u8>),
}

impl RelPath {
    pub fn root() -> Self {
        Self::default()
    }

    pub fn new(path: impl AsRef<Path>) -> Result<Self, PathEscape> {
        Self::root().resolve(path)
    }

    /// Returns where `path` leads when it starts from this folder.
    pub fn resolve(&self, path: impl AsRef<Path>) -> Result<Self, PathEscape> {
        let mut resolved = self.0.clone();
        for part in path.as_ref().components() {
            match part {
                Component::Normal(name) if name.as_bytes().contains(&0) => {
                    return Err(PathEscape::Nul);
                }
                Component::Normal(name) => resolved.push(name),
                Component::CurDir => {}
                Component::ParentDir => {
                    if !resolved.pop() {
                        return Err(PathEscape::Upward);
                    }
                }
                Component::RootDir | Component::Prefix(_) => return Err(PathEscape::Absolute),
            }
        }
        Ok(Self(resolved))
    }

    /// Returns the path of `name` in this folder. `name` must be one part,
    /// such as a folder listing gives.
    pub fn child(&self, name: impl AsRef<OsStr>) -> Self {
        Self(self.0.join(name.as_ref()))
    }

    pub fn join(&self, rest: &Self) -> Self {
        let Self(rest) = rest;
        Self(self.0.iter().chain(rest).collect())
    }

    pub fn is_root(&self) -> bool {
        self.0.as_os_str().is_empty()
    }

    /// Returns the folder that holds this path. The root is its own parent.
    pub fn parent(&self) -> Self {
        Self(self.0.parent().map(Path::to_owned).unwrap_or_default())
    }

    /// Returns this path and each folder above it, innermost first. The root is left out.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> + use<> {
        iter::successors(Some(self.clone()), |path| Some(path.parent()))
            .take_while(|path| !path.is_root())
    }

    /// Returns the last part, which is `.` for the root.
    pub fn name(&self) -> &OsStr {
        self.0.file_name().unwrap_or(OsStr::new("."))
    }

    pub fn extension(&self) -> Option<&str> {
        self.0.extension()?.to_str()
    }

    pub fn with_suffix(&self, suffix: &str) -> Self {
        let mut path = self.0.clone().into_os_string();
        path.push(suffix);
        Self(path.into())
    }

    /// Returns whether this is `folder` or lies in it.
    pub fn is_within(&self, folder: &Self) -> bool {
        let Self(folder) = folder;
        self.0.starts_with(folder)
    }

    /// Returns the path of the same file after `from` has been renamed to `to`, or `None` if the
    /// file is not within `from`.
    pub fn rebase(&self, from: &Self, to: &Self) -> Option<Self> {
        let Self(from) = from;
        let Self(to) = to;
        let rest = self.0.strip_prefix(from).ok()?;
        Some(Self(to.iter().chain(rest).collect()))
    }

    /// Returns the path in a form that the system accepts, which is `.` for the root.
    pub fn as_path(&self) -> &Path {
        if self.is_root() {
            Path::new(".")
        } else {
            &self.0
        }
    }

    /// Returns the full path, given where the root is.
    pub fn under(&self, root: &Path) -> PathBuf {
        if self.is_root() {
            root.to_owned()
        } else {
            root.join(&self.0)
        }
    }
}

impl AsRef<Path> for RelPath {
    fn as_ref(&self) -> &Path {
        self.as_path()
    }
}

impl fmt::Display for RelPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_path().display().fmt(f)
    }
}

impl fmt::Display for PathEscape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Absolute => "it is absolute, and so outside the folder it must stay in",
            Self::Upward => "it leads outside the folder it must stay in",
            Self::Nul => "it holds a NUL character",
        })
    }
}

impl TryFrom<Stored> for RelPath {
    type Error = PathEscape;

    fn try_from(stored: Stored) -> Result<Self, PathEscape> {
        match stored {
            Stored::Text(text) => Self::new(text),
            Stored::Bytes(bytes) => Self::new(OsString::from_vec(bytes)),
        }
    }
}

impl From<RelPath> for Stored {
    fn from(RelPath(path): RelPath) -> Self {
        match path.into_os_string().into_string() {
            Ok(text) => Self::Text(text),
            Err(name) => Self::Bytes(name.into_vec()),
        }
    }
}

/// Returns `path` with `.` and `..` worked out from the text alone.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normalized = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => {
                normalized.pop();
            }
            other => normalized.push(other),
        }
    }
    normalized
}

/// Makes `path` absolute, and resolves the links in as much of it as exists.
pub fn real(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let mut resolved = PathBuf::new();
    for part in absolute.components() {
        let longer = normalize(&resolved.join(part));
        resolved = longer.canonicalize().unwrap_or(longer);
    }
    resolved
}

/// Does what [`real`] does, but does not follow a link that is the last part of `path`.
pub fn real_parent(path: &Path) -> PathBuf {
    match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => real(&Path::new(".").join(parent)).join(name),
        _ => real(path),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_are_resolved_and_escapes_refused() {
        let work = RelPath::new("./work/kite/").unwrap();

        assert_eq!(work.resolve("../x/./y").unwrap().to_string(), "work/x/y");
        assert!(work.resolve("../..").unwrap().is_root());
        assert_eq!(work.resolve("../../../work"), Err(PathEscape::Upward));
        assert_eq!(work.resolve("/etc"), Err(PathEscape::Absolute));
    }

    #[test]
    fn a_name_that_is_not_utf8_is_stored_exactly_and_a_stored_escape_is_refused() {
        let path = RelPath::new(OsStr::from_bytes(b"saves/\x83\x5a.sav")).unwrap();

        let stored = serde_json::to_string(&path).unwrap();

        assert_eq!(serde_json::from_str::<RelPath>(&stored).unwrap(), path);
        assert!(serde_json::from_str::<RelPath>("\"../x\"").is_err());
    }
}
