//! The catalogue, and the scan that fills it from every format.

use std::{fs::File, path::PathBuf, sync::Arc};

use super::walk;
use crate::engine::{
    context::Context,
    error::Result,
    formats::{Format, Formats, Libraries, PictureKind, Profile},
    fs::{path::RelPath, tree::Tree},
    id::Kind,
    item::Item,
};

#[derive(Debug, Default)]
pub struct Catalog {
    /// The items are sorted by kind, and then by name.
    pub items: Vec<Item>,
    /// These are the real paths of the libraries in use.
    pub(super) library_roots: Vec<PathBuf>,
    pub(in crate::engine) formats: Formats,
}

impl Catalog {
    pub(in crate::engine) fn scan(context: Context) -> Result<Self> {
        let mut formats = Formats::default();
        let libraries = read_libraries(context, &formats)?;
        let mut items = Vec::new();
        for format in formats.all_mut() {
            items.extend(format.scan(context, &libraries)?);
        }
        items.sort_by_cached_key(|item| (item.id.kind, item.name.to_lowercase()));
        Ok(Self {
            items,
            library_roots: libraries.roots,
            formats,
        })
    }

    pub(in crate::engine) fn format_of(&self, item: &Item) -> &dyn Format {
        self.formats.get(item.id.kind)
    }

    pub fn profile(&self, kind: Kind) -> &'static Profile {
        self.formats.get(kind).profile()
    }

    /// Returns the name and the address of each library that the first run offers.
    pub fn public_libraries(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        let profiles = Kind::ALL.map(|kind| self.profile(kind));
        profiles
            .into_iter()
            .flat_map(|profile| profile.public_libraries.iter().copied())
    }

    pub(in crate::engine) fn picture(&self, item: &Item, kind: PictureKind) -> Option<File> {
        self.format_of(item).picture(item, kind)
    }
}

/// Lists the recipe folders of every library. One that cannot be read is only a warning, since the
/// others are still of use.
fn read_libraries(context: Context, formats: &Formats) -> Result<Libraries> {
    let Context { setup, reporter } = context;
    let mut libraries = Libraries::default();
    for (order, location) in setup.libraries.iter().enumerate() {
        let tree = match location
            .folder(setup)
            .and_then(|folder| Tree::open(&folder))
        {
            Ok(tree) => Arc::new(tree),
            Err(error) => {
                reporter.warn(error.in_full());
                continue;
            }
        };
        if libraries.roots.iter().any(|known| known == tree.path()) {
            continue;
        }
        libraries.roots.push(tree.path().to_owned());
        let walker = walk::Walker {
            library: &tree,
            order,
            formats,
            reporter,
        };
        libraries.folders.extend(walker.walk(RelPath::root())?);
    }
    Ok(libraries)
}
