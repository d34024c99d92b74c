//! A recipe may use a file of its library, which may lie inside a zip there. Both read alike.

use std::{
    fmt,
    io::{BufReader, Read},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use zip::{ZipArchive, result::ZipError};

use crate::engine::{
    archive,
    error::{Error, Result},
    fs::{hash::Checksum, path::RelPath, tree::Tree},
    progress::Reporter,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LibraryFile {
    pub library: PathBuf,
    pub file: RelPath,
    /// If this is set, `file` is a zip and this names the entry of it that is meant.
    pub member: Option<String>,
}

impl LibraryFile {
    pub fn file(library: &Path, file: RelPath) -> Self {
        Self {
            library: library.to_owned(),
            file,
            member: None,
        }
    }

    /// Returns the entry `name` of this zip file.
    pub fn member(&self, name: &str) -> Self {
        Self {
            member: Some(name.to_owned()),
            ..self.clone()
        }
    }

    pub fn name(&self) -> String {
        match &self.member {
            Some(member) => member.clone(),
            None => self.file.name().to_string_lossy().into_owned(),
        }
    }

    /// Hands the file's contents and their size to `read`.
    pub fn read<T>(&self, read: impl FnOnce(&mut dyn Read, u64) -> Result<T>) -> Result<T> {
        let mut file = Tree::open(&self.library)?.open_file(&self.file)?;
        let Some(member) = &self.member else {
            let size = file.metadata().map_or(0, |metadata| metadata.len());
            return read(&mut file, size);
        };
        archive::check_zip(&file, &self.host_path().to_string_lossy())?;
        let reader = BufReader::new(file);
        let mut zip = ZipArchive::new(reader).map_err(|error| self.damaged(error))?;
        let entry = zip.by_name(member).map_err(|error| self.damaged(error))?;
        let size = entry.size();
        // The limit is one byte more, so that the reader reaches its end and checks its checksum.
        read(&mut entry.take(size.saturating_add(1)), size)
    }

    pub fn exists(&self) -> bool {
        self.read(|_, _| Ok(())).is_ok()
    }

    pub fn verify(&self, expected: &Checksum, reporter: Reporter) -> Result<()> {
        let name = self.to_string();
        let actual = self.read(|body, size| {
            let meter = reporter.meter(Some(size));
            expected.algorithm.checksum(body, name.as_ref(), &meter)
        })?;
        expected.require(&actual, &name)
    }

    fn host_path(&self) -> PathBuf {
        self.file.under(&self.library)
    }

    fn damaged(&self, why: ZipError) -> Error {
        Error::damaged(format!("cannot read {self}")).why(why)
    }
}

impl fmt::Display for LibraryFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.host_path();
        match &self.member {
            Some(member) => write!(f, "{member} in {}", file.display()),
            None => file.display().fmt(f),
        }
    }
}
