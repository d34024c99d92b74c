//! The local files that a bundle names are found and read here.
//!
//! A bundle in a library can read nothing outside that library, even through a link.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use super::wildcards;
use crate::engine::{
    error::{Error, IoContext, Result},
    fs::path,
};

/// Comments and blanks may make a source many times longer than the game allows, and still leave
/// it short enough once it is minified.
const MAX_FILE_BYTES: u64 = 16 << 20;

pub struct LocalFiles {
    /// Nothing outside this may be read. With no library, a file outside `folder` only warns.
    library: Option<PathBuf>,
    /// This folder holds the main file.
    folder: PathBuf,
    warnings: Vec<String>,
}

impl LocalFiles {
    /// `main_file` is the bundle or source that reading starts from, and `libraries` are the real
    /// paths of the libraries in use.
    pub fn new(main_file: &Path, libraries: &[PathBuf]) -> Self {
        let location = path::real_parent(main_file);
        let outermost_library = libraries
            .iter()
            .filter(|library| location.starts_with(library))
            .min_by_key(|library| library.as_os_str().len());
        Self {
            library: outermost_library.cloned(),
            folder: folder_of(&location).into(),
            warnings: Vec::new(),
        }
    }

    /// Returns the real path of the main file, which is checked as any other local file is.
    pub fn find_main_file(&mut self, main_file: &Path) -> Result<PathBuf> {
        let name = main_file.file_name().unwrap_or_default().to_string_lossy();
        self.find(&path::real_parent(main_file), &name)
    }

    /// Returns the real path of the file that is named `written` in the file `referrer`.
    pub fn find(&mut self, referrer: &Path, written: &str) -> Result<PathBuf> {
        let folder = folder_of(referrer);
        let mut candidate = folder.join(written);
        if !candidate.exists() {
            candidate = folder.join(written.replace('\\', "/"));
        }
        let real = path::real(&candidate);

        if let Some(library) = &self.library
            && !real.starts_with(library)
        {
            let what = format!("`{written}` lies outside the bundle's library");
            return Err(Error::invalid(what)
                .why("a bundle must not carry off your other files")
                .remedy("copy the file into the library"));
        }
        if !real.is_file() {
            return Err(not_a_file(written, &real));
        }
        if self.library.is_none() && !real.starts_with(&self.folder) {
            self.warn(format!(
                "{}: it takes in {}, which is outside the bundle's folder",
                referrer.display(),
                real.display()
            ));
        }
        Ok(real)
    }

    /// Returns the real paths of the files that `patterns` match, pattern by pattern, and each file
    /// once. A pattern that matches nothing is a warning, unless they all match nothing.
    pub fn find_matching(&mut self, referrer: &Path, patterns: &[String]) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        let mut unmatched = Vec::new();
        for pattern in patterns {
            let matches = wildcards::matching_files(folder_of(referrer), pattern);
            if matches.is_empty() {
                unmatched.push(format!("`{pattern}`"));
            }
            for matched in matches {
                let real = self.find(referrer, &matched.to_string_lossy())?;
                if !files.contains(&real) {
                    files.push(real);
                }
            }
        }

        if !unmatched.is_empty() {
            let complaint = format!("no file matches {}", unmatched.join(" or "));
            if files.is_empty() {
                let remedy = "patterns are relative to the bundle, and `*` stays within one folder";
                return Err(Error::invalid(complaint).remedy(remedy));
            }
            self.warn(format!("{}: {complaint}", referrer.display()));
        }
        Ok(files)
    }

    /// Returns what messages call the local `file`.
    pub fn display_name(&self, file: &Path) -> String {
        let relative = file.strip_prefix(&self.folder).unwrap_or(file);
        relative.display().to_string()
    }

    /// Adds `warning`, unless it has been given already.
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings
    }
}

pub fn stem(file: &Path) -> String {
    let stem = file.file_stem().unwrap_or_default();
    stem.to_string_lossy().into_owned()
}

pub fn read_bytes(file: &Path) -> Result<Vec<u8>> {
    let opened = File::open(file).cannot("read", file)?;
    let mut bytes = Vec::new();
    opened
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .cannot("read", file)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Error::invalid(format!("{} is too large", file.display()))
            .why("the game allows 160,000 characters in a file")
            .remedy("split it"));
    }
    Ok(bytes)
}

pub fn read_text(file: &Path) -> Result<String> {
    String::from_utf8(read_bytes(file)?).map_err(|_| {
        Error::invalid(format!("{} is not UTF-8 text", file.display()))
            .remedy("save it as UTF-8, or give a `file` block the `encoding` base64 or ascii85")
    })
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

fn not_a_file(written: &str, real: &Path) -> Error {
    let problem = if real.exists() {
        "is not a file"
    } else {
        "is not there"
    };
    Error::invalid(format!("cannot read `{written}`"))
        .why(format!("{} {problem}", real.display()))
        .remedy("correct the path, which is relative to the file that names it")
}
