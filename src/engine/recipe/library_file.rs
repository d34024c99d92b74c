//! A file of a library, which may lie inside a zip there.

use std::{
    fmt,
    io::{BufReader, Read},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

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
    /// The entry of `file`, if that is a zip that holds it.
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

    pub fn member(&self, name: &str) -> Self {
        Self {
            member: Some(name.to_owned()),
            ..self.clone()
        }
    }

    pub fn name(&self) -> String {
        self.member
            .clone()
            .unwrap_or_else(|| self.file.name().to_string_lossy().into())
    }

    /// Hands its contents and their size to `read`.
    pub fn read<T>(&self, read: impl FnOnce(&mut dyn Read, u64) -> Result<T>) -> Result<T> {
        let mut file = Tree::open(&self.library)?.open_file(&self.file)?;
        let Some(member) = &self.member else {
            let size = file.metadata().map_or(0, |about| about.len());
            return read(&mut file, size);
        };
        archive::check_zip(&file, &self.file.under(&self.library).to_string_lossy())?;
        let unreadable = |error| Error::damaged(format!("cannot read {self}")).why(error);
        let mut zip = zip::ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
        let entry = zip.by_name(member).map_err(unreadable)?;
        let size = entry.size();
        // One byte more, so that the reader reaches its end and checks its checksum.
        read(&mut entry.take(size.saturating_add(1)), size)
    }

    pub fn exists(&self) -> bool {
        self.read(|_, _| Ok(())).is_ok()
    }

    pub fn verify(&self, expected: &Checksum, reporter: Reporter) -> Result<()> {
        let name = self.to_string();
        let actual = self.read(|body, size| {
            expected
                .algorithm
                .of_stream(body, name.as_ref(), &reporter.meter(Some(size)))
        })?;
        expected.require(&actual, &name)
    }
}

impl fmt::Display for LibraryFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.under(&self.library);
        match &self.member {
            Some(member) => write!(f, "{member} in {}", file.display()),
            None => file.display().fmt(f),
        }
    }
}
