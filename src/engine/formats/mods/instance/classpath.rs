//! The classpath is made of Mojang's libraries and the mods' libraries, with one copy of each.

use super::{
    installed_mod::{Library, MavenFile, Mod},
    maven::LibraryName,
    record::Instance,
    sort::{cycle_error, topological_sort},
};
use crate::engine::error::Result;

/// This is one jar of the classpath.
#[derive(Clone, Copy)]
pub enum ClasspathEntry<'a> {
    Mojang {
        /// This is the library's place in the version file.
        index: usize,
        name: &'a LibraryName,
    },
    FromMod {
        owner: &'a Mod,
        library: &'a Library,
    },
}

/// A group holds the copies of one library.
struct LibraryGroup<'a> {
    /// This is the copy with the highest version, or the first of those.
    newest: ClasspathEntry<'a>,
    /// These are all the copies that mods ship. The `before` and `after` of each one count.
    mod_copies: Vec<&'a Library>,
}

impl<'a> ClasspathEntry<'a> {
    pub fn name(self) -> &'a LibraryName {
        match self {
            Self::Mojang { name, .. } => name,
            Self::FromMod { library, .. } => &library.name,
        }
    }

    fn label(self) -> String {
        match self {
            Self::Mojang { name, .. } => name.to_string(),
            Self::FromMod { owner, library } => format!("{} of {}", library.name, owner.label()),
        }
    }
}

impl<'a> LibraryGroup<'a> {
    fn new(first: ClasspathEntry<'a>) -> Self {
        let mut group = Self {
            newest: first,
            mod_copies: Vec::new(),
        };
        group.add(first);
        group
    }

    fn add(&mut self, entry: ClasspathEntry<'a>) {
        if entry.name().version.compare(&self.name().version).is_gt() {
            self.newest = entry;
        }
        if let ClasspathEntry::FromMod { library, .. } = entry {
            self.mod_copies.push(library);
        }
    }

    fn name(&self) -> &'a LibraryName {
        self.newest.name()
    }

    fn must_precede(&self, other: &Self) -> bool {
        let mut before = self.mod_copies.iter().flat_map(|copy| &copy.before);
        let mut after = other.mod_copies.iter().flat_map(|copy| &copy.after);
        before.any(|pattern| other.name().matches_pattern(pattern))
            || after.any(|pattern| self.name().matches_pattern(pattern))
    }
}

impl Instance {
    /// Returns the classpath, on which an earlier jar wins. Of several copies of one library, the
    /// highest version is used, in the place of the first copy.
    pub fn classpath(&self) -> Result<Vec<ClasspathEntry<'_>>> {
        let mut groups: Vec<LibraryGroup> = Vec::new();
        for entry in self.classpath_candidates() {
            let existing = groups
                .iter_mut()
                .find(|group| group.name().is_same_library(entry.name()));
            match existing {
                Some(group) => group.add(entry),
                None => groups.push(LibraryGroup::new(entry)),
            }
        }
        let entries: Vec<_> = groups.iter().map(|group| group.newest).collect();
        let sorted = topological_sort(&entries, |first, second| {
            groups[first].must_precede(&groups[second])
        });
        sorted
            .map_err(|cycle| cycle_error("libraries", cycle.into_iter().map(ClasspathEntry::label)))
    }

    /// Returns every library that has a jar for this system, with Mojang's first.
    fn classpath_candidates(&self) -> Vec<ClasspathEntry<'_>> {
        let mut entries = Vec::new();
        for (index, library) in self.vanilla.libraries.iter().enumerate() {
            if library.on_classpath {
                let name = &library.name;
                entries.push(ClasspathEntry::Mojang { index, name });
            }
        }
        for owner in &self.mods {
            for library in &owner.libraries {
                if library.artifact.is_some() {
                    entries.push(ClasspathEntry::FromMod { owner, library });
                }
            }
        }
        entries
    }

    /// Returns the libraries of all the mods, whether or not they are on the classpath.
    pub fn mod_libraries(&self) -> impl Iterator<Item = &Library> {
        self.mods.iter().flat_map(|owner| &owner.libraries)
    }

    /// Returns the files of the mods' libraries. Of several with one path, the first is used.
    pub fn library_files(&self) -> Vec<MavenFile<'_>> {
        let mut files: Vec<MavenFile> = Vec::new();
        for file in self.mod_libraries().flat_map(Library::files) {
            if !files.iter().any(|earlier| earlier.path == file.path) {
                files.push(file);
            }
        }
        files
    }
}
