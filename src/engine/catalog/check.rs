//! Validating recipes for their authors, without running anything.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    definition::Catalog,
    misnamed,
    walk::{self, Walker},
};
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    formats::{CheckReport, CheckScope},
    fs::{
        disk,
        path::{self, RelPath},
        tree::Tree,
    },
    id::Kind,
    progress::Reporter,
    recipe::folder::RecipeFolder,
};

/// No more errors than this are looked at for one path, and no more warnings.
const MAX_FINDINGS: usize = 1000;

impl Catalog {
    pub(in crate::engine) fn check(
        &self,
        paths: &[PathBuf],
        reporter: Reporter,
    ) -> Result<CheckReport> {
        let mut total = CheckReport::default();
        for path in paths {
            let folders = match self.find_folders(path, reporter) {
                Ok(folders) => folders,
                Err(error) if error.kind == ErrorKind::Cancelled => return Err(error),
                Err(error) => {
                    total.errors.push(error);
                    continue;
                }
            };
            let report = self.check_folders(path, &folders, reporter)?;
            total.recipes += report.recipes;
            add_new(
                &mut total.errors,
                report.errors.into_iter().flat_map(Error::into_faults),
            );
            add_new(&mut total.warnings, report.warnings);
        }
        Ok(total)
    }

    fn check_folders(
        &self,
        path: &Path,
        folders: &[RecipeFolder],
        reporter: Reporter,
    ) -> Result<CheckReport> {
        let scope = CheckScope {
            path,
            folders,
            library_roots: &self.library_roots,
        };
        let mut total = CheckReport {
            warnings: misnamed::warnings(&path::real(path), &self.formats, reporter)?,
            ..CheckReport::default()
        };
        for format in self.formats.all() {
            let report = format.check(&scope, reporter)?;
            total.recipes += report.recipes;
            total.errors.extend(report.errors);
            total.warnings.extend(report.warnings);
        }
        if total.recipes == 0 {
            let error = self.explain_lone_file(path, folders);
            total
                .errors
                .push(error.unwrap_or_else(|| self.no_recipe(path)));
        }
        Ok(total)
    }

    /// Says what is wrong with a JSON file that was named alone, and that no format has taken.
    fn explain_lone_file(&self, path: &Path, folders: &[RecipeFolder]) -> Option<Error> {
        let folder = folders.first()?;
        let name = folder.files.keys().next()?;
        if !path.is_file() || !name.ends_with(".json") {
            return None;
        }
        match is_json_list(folder, name) {
            Err(error) => Some(error),
            Ok(false) => None,
            Ok(true) => self
                .formats
                .all()
                .iter()
                .find_map(|format| format.explain_unread_list(path)),
        }
    }

    fn no_recipe(&self, path: &Path) -> Error {
        let hints = Kind::ALL
            .map(|kind| format!("a {} is {}", kind.name(), self.profile(kind).recipe_files));
        Error::invalid(format!("there is no recipe in {}", path.display())).remedy(hints.join("; "))
    }

    fn find_folders(&self, path: &Path, reporter: Reporter) -> Result<Vec<RecipeFolder>> {
        let real = path
            .canonicalize()
            .cannot("read", path)
            .map_err(|error| error.or_remedy("check the path"))?;
        let top = if real.is_dir() {
            &real
        } else {
            real.parent().unwrap_or(&real)
        };
        let is_one_item = !real.is_dir() || self.is_item_folder(top)?;
        let root = match self.library_roots.iter().find(|root| top.starts_with(root)) {
            Some(root) => root,
            // Outside the libraries in use, a lone recipe is taken to lie in LIBRARY/TYPE/ITEM.
            None if is_one_item => top.ancestors().nth(2).unwrap_or(top),
            None => top,
        };
        let inside = top
            .strip_prefix(root)
            .ok()
            .and_then(|inside| RelPath::new(inside).ok())
            .unwrap_or_default();
        let library = Arc::new(Tree::open(root)?);
        if real.is_dir() {
            let walker = Walker {
                library: &library,
                order: 0,
                formats: &self.formats,
                reporter,
            };
            return walker.walk(inside);
        }

        let name = real.file_name().unwrap_or_default();
        let files = self
            .formats
            .all()
            .iter()
            .find_map(|format| format.files_to_check(&real))
            .unwrap_or_else(|| BTreeMap::from([(name.to_string_lossy().into(), name.into())]));
        Ok(vec![RecipeFolder {
            library,
            order: 0,
            path: inside,
            files,
        }])
    }

    fn is_item_folder(&self, folder: &Path) -> Result<bool> {
        Ok(disk::children(folder)?
            .iter()
            .filter_map(|child| child.file_name()?.to_str())
            .any(|name| walk::is_item_file(&self.formats, name)))
    }
}

fn is_json_list(folder: &RecipeFolder, name: &str) -> Result<bool> {
    Ok(folder.read(name)?.parse()?.root().is_list())
}

/// Adds what `list` lacks, since several builds often share one fault.
fn add_new<T: PartialEq>(list: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for finding in more.into_iter().take(MAX_FINDINGS) {
        if !list.contains(&finding) {
            list.push(finding);
        }
    }
}
