//! This module checks a recipe's paths before the first download. A path that depends on where an
//! earlier source landed is passed over here; the build checks every path again when it runs.

use std::path::{Path, PathBuf};

use crate::engine::{
    error::Result,
    formats::components::build::{Build, BuildText, RuntimeVariable},
    recipe::json::Place,
};

/// In each method, `base` is the folder that a relative path starts from, if that is known.
pub struct PathChecker<'a> {
    build: &'a Build,
    flatpak_dir: &'a Path,
    reads: RecipeReads,
}

/// This is what a recipe reads, apart from `$WORKDIR` and our Flatpak installation.
#[derive(Default)]
pub struct RecipeReads {
    pub all: Vec<PathBuf>,
    /// These are outside the recipe's repository, and so need the user's consent.
    pub outside: Vec<PathBuf>,
    pub missing: Vec<MissingFile>,
}

/// The entry at `place` reads `path`, which is not there.
pub struct MissingFile {
    pub place: Place,
    pub path: PathBuf,
}

impl<'a> PathChecker<'a> {
    pub fn new(build: &'a Build, flatpak_dir: &'a Path) -> Self {
        Self {
            build,
            flatpak_dir,
            reads: RecipeReads::default(),
        }
    }

    /// Fails if `text`, which the recipe spells as `written`, is known to lead outside `$WORKDIR`.
    pub fn check_write(&self, base: Option<&Path>, text: &BuildText, written: &str) -> Result<()> {
        if let Some(path) = self.predict_path(base, text)
            && let Err(error) = self.build.writable_path(&path)
        {
            return Err(error
                .with_what(format!("refused to change `{written}`"))
                .remedy("write a path inside the artifact, such as `bin`, or one under $WORKDIR"));
        }
        Ok(())
    }

    /// Records that the entry at `place` reads `text`. If the file's name is not known yet, the
    /// entry counts as reading its whole folder.
    pub fn record_read(&mut self, base: Option<&Path>, text: &BuildText, place: &Place) {
        let Some(mut path) = self.predict_path(base, text) else {
            return;
        };
        let is_pattern = path.to_string_lossy().contains(['*', '{']) || text.literal().is_none();
        if is_pattern {
            path.pop();
        }
        if path.starts_with(&self.build.workdir) || path.starts_with(self.flatpak_dir) {
            return;
        }
        self.record_if_missing(&path, place);
        if !path.starts_with(&self.build.repo_root) && !self.reads.outside.contains(&path) {
            self.reads.outside.push(path.clone());
        }
        self.reads.all.push(path);
    }

    pub fn record_if_missing(&mut self, path: &Path, place: &Place) {
        if !path.exists() {
            self.reads.missing.push(MissingFile {
                place: place.clone(),
                path: path.to_owned(),
            });
        }
    }

    pub fn into_reads(self) -> RecipeReads {
        self.reads
    }

    /// Returns the absolute path of `text`, with `x` standing in for a version not yet resolved.
    fn predict_path(&self, base: Option<&Path>, text: &BuildText) -> Option<PathBuf> {
        if text.uses(RuntimeVariable::DownloadedFile) || text.uses(RuntimeVariable::ExtractedPath) {
            return None;
        }
        let path = text.fill(|_| "x".into());
        let base = match base {
            Some(base) => base,
            None if path.starts_with('/') => Path::new("/"),
            None => return None,
        };
        Some(self.build.absolute_path(base, &path))
    }
}
