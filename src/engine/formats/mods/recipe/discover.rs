//! This module finds the mods, packs and Minecraft versions among the files of the libraries.
//!
//! Files that share an id pool their versions, and a project that only a relative `url` leads to is
//! found too.

use std::{
    collections::{BTreeMap, VecDeque},
    mem,
    path::Path,
    sync::Arc,
};

use super::{
    load,
    project::{Project, ProjectLink, Release},
    recipe_file::{self, RecipeFile},
    version_file::VersionFile,
};
use crate::engine::{
    error::{Error, Result},
    parallel,
    recipe::folder::{self, RecipeFolder},
};

/// A `ModLibrary` holds what all the libraries together have for Minecraft.
#[derive(Debug, Default)]
pub struct ModLibrary {
    pub projects: BTreeMap<String, LibraryProject>,
    pub version_files: BTreeMap<String, VersionFile>,
    /// Each error says why the project of that id is not where a relative `url` says.
    pub broken_links: BTreeMap<String, Error>,
    /// This counts the files that were of one of these formats.
    pub file_count: usize,
    /// These are the faults of files that are no items.
    pub errors: Vec<Error>,
    /// These warnings are of interest only to a recipe's author.
    pub warnings: Vec<String>,
    /// Each of these tells of a version that a second file has too, which anyone should hear of.
    pub duplicate_warnings: Vec<String>,
}

#[derive(Debug)]
pub struct LibraryProject {
    /// This is the position of the first library that has the project.
    pub order: usize,
    pub project: Result<Arc<Project>>,
}

struct ScannedFile<'a> {
    folder: &'a RecipeFolder,
    name: &'a str,
    recipe: Option<RecipeFile>,
    warnings: Vec<String>,
}

struct PendingLink {
    /// This is the position of the library that has the link.
    order: usize,
    link: ProjectLink,
}

impl ModLibrary {
    pub fn read(folders: &[RecipeFolder]) -> Result<Self> {
        let mut files = Vec::new();
        for folder in folders {
            for name in folder.files.keys() {
                if recipe_file::may_be_recipe(name) {
                    files.push((folder, name));
                }
            }
        }
        let mut library = Self::default();
        for scanned in parallel::map(&files, |&(folder, name)| Ok(scan_file(folder, name)))? {
            library.add_file(scanned);
        }
        library.follow_links();
        Ok(library)
    }

    /// Returns the project `id`, or the error of its file if that is broken.
    pub fn project(&self, id: &str) -> Option<Result<&Arc<Project>, &Error>> {
        Some(self.projects.get(id)?.project.as_ref())
    }

    /// Returns the Minecraft versions that the libraries have files for.
    pub fn minecraft_versions(&self) -> impl Iterator<Item = &str> {
        self.version_files.keys().map(String::as_str)
    }

    fn add_file(&mut self, scanned: ScannedFile) {
        self.warnings.extend(scanned.warnings);
        let Some(recipe) = scanned.recipe else {
            return;
        };
        self.file_count += 1;
        match recipe {
            RecipeFile::Project { id, project } => {
                let folder = scanned.folder;
                let path = folder.library.host_path(&folder.path.child(scanned.name));
                self.add_project(id, folder.order, project, &path);
            }
            RecipeFile::Minecraft { id, file } => {
                self.version_files.entry(id).or_insert(file);
            }
            RecipeFile::Auxiliary { error: Some(error) } => self.errors.push(error),
            RecipeFile::Auxiliary { error: None } => {}
        }
    }

    /// Adds the project of the file at `path`. Files that share an id pool their versions, and one
    /// broken file breaks the whole project.
    fn add_project(&mut self, id: String, order: usize, project: Result<Project>, path: &Path) {
        let Some(existing) = self.projects.get_mut(&id) else {
            let project = project.map(Arc::new);
            self.projects.insert(id, LibraryProject { order, project });
            return;
        };
        match (&mut existing.project, project) {
            (Ok(first), Ok(second)) => {
                for duplicate in merge_projects(Arc::make_mut(first), second) {
                    let version = format!("{id} {}", duplicate.id);
                    let warning = folder::shadowed_warning(version, path);
                    self.duplicate_warnings.push(warning);
                }
            }
            (Ok(_), Err(error)) => existing.project = Err(error),
            (Err(_), Err(error)) => self.errors.push(error),
            (Err(_), Ok(_)) => {}
        }
    }

    /// Adds the projects that only a relative `url` leads to, whatever their files are called.
    fn follow_links(&mut self) {
        let mut pending = VecDeque::new();
        for entry in self.projects.values() {
            if let Ok(project) = &entry.project {
                queue_links(&mut pending, project, entry.order);
            }
        }
        while let Some(PendingLink { order, link }) = pending.pop_front() {
            if self.projects.contains_key(&link.id) {
                continue;
            }
            match load::local_project(&link.file, &link.id) {
                Ok(project) => {
                    queue_links(&mut pending, &project, order);
                    let project = Ok(Arc::new(project));
                    let entry = LibraryProject { order, project };
                    self.projects.insert(link.id, entry);
                }
                Err(error) => {
                    self.broken_links.entry(link.id).or_insert(error);
                }
            }
        }
        self.broken_links
            .retain(|id, _| !self.projects.contains_key(id));
        for error in self.broken_links.values() {
            self.warnings.push(error.in_full());
        }
    }
}

fn scan_file<'a>(folder: &'a RecipeFolder, name: &'a str) -> ScannedFile<'a> {
    let mut warnings = Vec::new();
    let recipe = recipe_file::read(folder, name, &mut warnings);
    ScannedFile {
        folder,
        name,
        recipe,
        warnings,
    }
}

fn queue_links(pending: &mut VecDeque<PendingLink>, project: &Project, order: usize) {
    for release in &project.releases {
        for link in &release.links {
            let link = link.clone();
            pending.push_back(PendingLink { order, link });
        }
    }
}

/// Adds the releases of `second` to `first`, and returns those that `first` had already.
fn merge_projects(first: &mut Project, second: Project) -> Vec<Arc<Release>> {
    let (duplicates, additions) = second
        .releases
        .into_iter()
        .partition(|release| first.release(release.id.as_str()).is_some());
    first.releases = merge_by_date(mem::take(&mut first.releases), additions);
    if first.update_list.is_none() {
        first.update_list = second.update_list;
    }
    duplicates
}

/// Merges two lists so that the newest release comes first, but keeps the order within each list.
fn merge_by_date(first: Vec<Arc<Release>>, second: Vec<Arc<Release>>) -> Vec<Arc<Release>> {
    let mut merged = Vec::new();
    let mut second = second.into_iter().peekable();
    for release in first {
        while let Some(newer) = second.next_if(|other| is_newer(other, &release)) {
            merged.push(newer);
        }
        merged.push(release);
    }
    merged.extend(second);
    merged
}

fn is_newer(release: &Release, other: &Release) -> bool {
    let by_date = release.date.cmp(&other.date);
    by_date
        .then_with(|| release.ordered.compare(&other.ordered))
        .is_gt()
}
