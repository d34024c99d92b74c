//! Paths that, as written, stay below a root. Links are the business of [`super::tree`].

use std::{
    ffi::{OsStr, OsString},
    fmt,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Component, Path, PathBuf},
};

use serde::{Deserialize, Serialize};

/// A relative path with no `.` or `..` parts. The empty one is the root itself.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct RelPath(PathBuf);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Escape {
    Absolute,
    Upward,
    Nul,
}

/// File names need not be UTF-8, and JSON text must be.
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

    pub fn new(path: impl AsRef<Path>) -> Result<Self, Escape> {
        Self::root().resolve(path)
    }

    /// `path` as seen from this folder.
    pub fn resolve(&self, path: impl AsRef<Path>) -> Result<Self, Escape> {
        let mut resolved = self.0.clone();
        for part in path.as_ref().components() {
            match part {
                Component::Normal(name) if name.as_bytes().contains(&0) => return Err(Escape::Nul),
                Component::Normal(name) => resolved.push(name),
                Component::CurDir => {}
                Component::ParentDir if resolved.pop() => {}
                Component::ParentDir => return Err(Escape::Upward),
                Component::RootDir | Component::Prefix(_) => return Err(Escape::Absolute),
            }
        }
        Ok(Self(resolved))
    }

    /// `name` must be one part, such as a folder listing gives.
    pub fn child(&self, name: impl AsRef<OsStr>) -> Self {
        Self(self.0.join(name.as_ref()))
    }

    pub fn join(&self, rest: &Self) -> Self {
        Self(self.0.iter().chain(&rest.0).collect())
    }

    pub fn is_root(&self) -> bool {
        self.0.as_os_str().is_empty()
    }

    /// The root is its own parent.
    pub fn parent(&self) -> Self {
        Self(self.0.parent().map(Path::to_owned).unwrap_or_default())
    }

    /// Itself and each folder above it, short of the root.
    pub fn lineage(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(Some(self.clone()), |at| Some(at.parent()))
            .take_while(|at| !at.is_root())
    }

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

    /// Whether this is `folder` or lies in it.
    pub fn is_within(&self, folder: &Self) -> bool {
        self.0.starts_with(&folder.0)
    }

    /// The same file after `from` has been renamed to `to`.
    pub fn moved(&self, from: &Self, to: &Self) -> Option<Self> {
        Some(Self(
            to.0.iter()
                .chain(self.0.strip_prefix(&from.0).ok()?)
                .collect(),
        ))
    }

    pub fn as_path(&self) -> &Path {
        if self.is_root() {
            Path::new(".")
        } else {
            &self.0
        }
    }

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

impl fmt::Display for Escape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Absolute => "it is absolute, and so outside the folder it must stay in",
            Self::Upward => "it leads outside the folder it must stay in",
            Self::Nul => "it holds a NUL character",
        })
    }
}

impl TryFrom<Stored> for RelPath {
    type Error = Escape;

    fn try_from(stored: Stored) -> Result<Self, Escape> {
        match stored {
            Stored::Text(text) => Self::new(text),
            Stored::Bytes(bytes) => Self::new(OsString::from_vec(bytes)),
        }
    }
}

impl From<RelPath> for Stored {
    fn from(path: RelPath) -> Self {
        match path.0.into_os_string().into_string() {
            Ok(text) => Self::Text(text),
            Err(name) => Self::Bytes(name.into_vec()),
        }
    }
}

/// With `.` and `..` worked out from the text alone.
pub fn tidy(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut tidied, part| {
        match part {
            Component::CurDir => {}
            Component::ParentDir => drop(tidied.pop()),
            other => tidied.push(other),
        }
        tidied
    })
}

/// Absolute, with the links resolved in as much of it as exists.
pub fn real(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    path.components().fold(PathBuf::new(), |so_far, part| {
        let longer = tidy(&so_far.join(part));
        longer.canonicalize().unwrap_or(longer)
    })
}

/// As [`real`], but a link at the very end is the thing meant.
pub fn real_place(path: &Path) -> PathBuf {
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
        assert_eq!(work.resolve("../../../work"), Err(Escape::Upward));
        assert_eq!(work.resolve("/etc"), Err(Escape::Absolute));
    }

    #[test]
    fn a_name_that_is_not_utf8_is_stored_exactly_and_a_stored_escape_is_refused() {
        let path = RelPath::new(OsStr::from_bytes(b"saves/\x83\x5a.sav")).unwrap();

        let stored = serde_json::to_string(&path).unwrap();

        assert_eq!(serde_json::from_str::<RelPath>(&stored).unwrap(), path);
        assert!(serde_json::from_str::<RelPath>("\"../x\"").is_err());
    }
}
