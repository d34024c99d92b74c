//! This module copies a shared library into the artifact, with every file of the same stem and the
//! whole chain of links behind each.

use std::path::Path;

use super::{
    builder::Builder,
    confined_reads::{self, ReadablePath},
    copy_files::copy_with_plain_mode,
    libraries::QT_RUNTIME,
    step::{LibrarySource, SharedLibrary},
};
use crate::engine::{
    error::{Error, Result},
    fs::{
        path::RelPath,
        tree::{Tree, TreeEntry},
        writer::Writer,
    },
    text,
};

const USUAL_FOLDERS: [&str; 4] = [
    "lib/x86_64-linux-gnu",
    "lib",
    "usr/lib/x86_64-linux-gnu",
    "usr/lib",
];
const QT_PLUGIN_FOLDERS: [&str; 2] = ["lib/plugins", "plugins"];
const EXTENSION: &str = ".so";

impl Builder<'_> {
    pub(super) fn copy_library(&mut self, library: &SharedLibrary) -> Result<()> {
        let name = &library.name;
        let dest = self.library_dest(library)?;
        if self.staging.tree.contains(&dest.child(name))? {
            let note = format!("{name} is there already");
            self.staging.reporter.note(note);
            return Ok(());
        }
        let folder = self.find_library_folder(library)?;
        self.copy_files_of_stem(&folder, name, &dest)?;
        // Qt programs need its plugins, and no recipe lists them.
        if let LibrarySource::Runtime { name: runtime, .. } = &library.source
            && runtime == QT_RUNTIME
        {
            self.copy_qt_plugins(folder.tree, &dest.child("plugins"))?;
        }
        Ok(())
    }

    /// Returns the folder that the library goes to. A runtime's libraries go in `NAME/VERSION`
    /// below their `dest`.
    fn library_dest(&self, library: &SharedLibrary) -> Result<RelPath> {
        let dest = self.writable_from_artifact(&library.dest)?;
        let LibrarySource::Runtime { name, version } = &library.source else {
            return Ok(dest);
        };
        let subfolder = format!("{name}/{}", self.expand(version));
        self.writable(&dest.under(self.workdir()), &subfolder)
    }

    fn find_library_folder(&mut self, library: &SharedLibrary) -> Result<ReadablePath> {
        match &library.source {
            LibrarySource::Folder(folder) => {
                let folder = self.find_existing(&self.state.extracted, &self.expand(folder))?;
                let entries = folder.tree.list(&folder.path)?;
                only_folder_holding(folder, &entries, &library.name)
            }
            LibrarySource::Runtime { name, version } => {
                let files = self.install_runtime(name, &self.expand(version))?;
                let top = ReadablePath {
                    tree: Tree::open(&files)?,
                    path: RelPath::root(),
                };
                search_below(top, &library.name)
            }
            LibrarySource::Extracted => {
                search_below(self.readable(&self.state.extracted)?, &library.name)
            }
        }
    }

    /// Copies every file in `folder` that starts as `name` does, and whatever their links lead to.
    fn copy_files_of_stem(&self, folder: &ReadablePath, name: &str, dest: &RelPath) -> Result<()> {
        let stem = match name.find(EXTENSION) {
            Some(index) => &name[..index + EXTENSION.len()],
            None => name,
        };
        for entry in folder.tree.list(&folder.path)? {
            let file_name = entry.path.name();
            if entry.is_dir() || !file_name.to_string_lossy().starts_with(stem) {
                continue;
            }
            match confined_reads::link_chain(&folder.tree, &entry.path) {
                Ok(chain) => self.copy_link_chain(&folder.tree, &chain, dest)?,
                Err(error) if file_name == name => {
                    return Err(error.at(format_args!("the library {name}")));
                }
                // A development link whose target was stripped is of no use to anyone.
                Err(error) => {
                    let warning = format!("left out {}: {error}", file_name.display());
                    self.staging.reporter.warn(warning);
                }
            }
        }
        Ok(())
    }

    /// Copies all of `chain` into the one folder `dest`, where each link points at the next name.
    fn copy_link_chain(&self, tree: &Tree, chain: &[TreeEntry], dest: &RelPath) -> Result<()> {
        for (index, entry) in chain.iter().enumerate() {
            let name = entry.path.name();
            let rest = &chain[index + 1..];
            // A link to the same name in another folder would point at itself, so the later entry
            // of that name takes its place.
            if rest.iter().any(|later| later.path.name() == name) {
                continue;
            }
            let copy = dest.child(name);
            if let Some(next) = rest.first() {
                let target = Path::new(next.path.name());
                self.staging
                    .write(None, |writer| writer.create_link(&copy, target))?;
            } else {
                self.staging
                    .write(None, |writer| copy_unless_there(tree, entry, writer, &copy))?;
            }
        }
        Ok(())
    }

    /// Copies the plugins of the Qt runtime to `dest`, unless something is there already.
    fn copy_qt_plugins(&self, runtime: Tree, dest: &RelPath) -> Result<()> {
        if self.staging.tree.contains(dest)? {
            return Ok(());
        }
        let found = QT_PLUGIN_FOLDERS
            .into_iter()
            .filter_map(|folder| RelPath::new(folder).ok())
            .find(|folder| matches!(runtime.metadata(folder), Ok(Some(_))));
        let Some(path) = found else {
            let warning = format!("{QT_RUNTIME} has no plugins folder");
            self.staging.reporter.warn(warning);
            return Ok(());
        };
        let plugins = ReadablePath {
            tree: runtime,
            path,
        };
        self.copy_whole_folder(&plugins, dest)
    }
}

/// Copies `file` unless a file is at `dest` already, since several chains end at the same one.
fn copy_unless_there(
    tree: &Tree,
    file: &TreeEntry,
    writer: &mut Writer,
    dest: &RelPath,
) -> Result<()> {
    let existing = writer.tree().symlink_metadata(dest)?;
    if existing.is_some_and(|metadata| metadata.is_file()) {
        return Ok(());
    }
    copy_with_plain_mode(tree, file, writer, dest)
}

/// Returns the folder that holds the library `name`, at any depth below `top`.
fn search_below(top: ReadablePath, name: &str) -> Result<ReadablePath> {
    // Looking in the usual folders first saves a walk through a whole runtime for each library.
    for folder in USUAL_FOLDERS {
        if let Ok(path) = top.path.resolve(folder)
            && let Ok(Some(metadata)) = top.tree.symlink_metadata(&path.child(name))
            && !metadata.is_dir()
        {
            return Ok(ReadablePath { path, ..top });
        }
    }
    let entries = top.tree.walk(&top.path)?;
    only_folder_holding(top, &entries, name)
}

/// Returns the folder of the one file called `name` among `entries`, which were found in `top`.
fn only_folder_holding(
    top: ReadablePath,
    entries: &[TreeEntry],
    name: &str,
) -> Result<ReadablePath> {
    let folders: Vec<_> = entries
        .iter()
        .filter(|entry| entry.path.name() == name && !entry.is_dir())
        .map(|entry| entry.path.parent())
        .collect();
    match &folders[..] {
        [folder] => Ok(ReadablePath {
            tree: top.tree,
            path: folder.clone(),
        }),
        [] => Err(library_not_found_error(&top, entries, name)),
        _ => {
            let what = format!("the library {name} is in several folders");
            Err(Error::failed(what)
                .why(text::join(&folders, ", "))
                .remedy("name one as its `source`"))
        }
    }
}

fn library_not_found_error(top: &ReadablePath, entries: &[TreeEntry], name: &str) -> Error {
    let libraries = entries
        .iter()
        .filter_map(|entry| entry.path.name().to_str())
        .filter(|file_name| file_name.contains(EXTENSION));
    let remedy = match text::nearest(name, libraries) {
        Some(similar) => format!("did you mean `{similar}`?"),
        None => "correct the recipe's `libs`".into(),
    };
    Error::failed(format!("cannot find the library {name}"))
        .why(format!("it is not in {}", top.host_path().display()))
        .remedy(remedy)
}
