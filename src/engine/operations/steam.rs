//! Putting items in Steam's library. Wherever no item is given, forge-tui itself is meant.

use std::{fs::File, io::Read};

use crate::engine::{
    Engine,
    catalog::Catalog,
    error::Result,
    formats::PictureKind,
    id::ItemId,
    item::Item,
    progress::Reporter,
    system::steam::{AddedShortcut, Shortcut, ShortcutDetails, Steam},
};

const MAX_PICTURE_BYTES: u64 = 32 << 20;
/// Each picture goes with the ending that Steam wants in its file's name.
const ARTWORK: [(PictureKind, &str); 2] =
    [(PictureKind::Cover, "p"), (PictureKind::Banner, "_hero")];

impl Engine {
    pub fn has_steam(&self) -> bool {
        Steam::find().is_some()
    }

    /// Finds Steam and its accounts. It fails if nobody has logged in to Steam on this machine.
    pub fn steam(&self) -> Result<Steam> {
        Steam::require()
    }

    pub fn is_in_steam(&self, item: Option<&ItemId>) -> bool {
        Shortcut::new(&self.setup, item).has_script()
    }

    /// Adds a shortcut that starts forge-tui with `options`.
    pub fn add_to_steam(
        &self,
        catalog: &Catalog,
        item: Option<&Item>,
        options: &[String],
        account: Option<&str>,
        reporter: Reporter,
    ) -> Result<AddedShortcut> {
        let mut details = ShortcutDetails {
            name: "forge-tui",
            options,
            pictures: Vec::new(),
        };
        if let Some(item) = item {
            if item.installed()?.entries.is_empty() {
                return Err(catalog.format_of(item).nothing_to_launch(item));
            }
            details.name = &item.name;
            for (kind, ending) in ARTWORK {
                if let Some(bytes) = catalog.picture(item, kind).and_then(read_picture) {
                    details.pictures.push((ending, bytes));
                }
            }
        }
        Shortcut::new(&self.setup, item.map(|item| &item.id)).add(&details, account, reporter)
    }

    /// Returns whether there was a shortcut to remove.
    pub fn remove_from_steam(&self, item: Option<&ItemId>, reporter: Reporter) -> Result<bool> {
        Shortcut::new(&self.setup, item).remove(reporter)
    }
}

/// Returns `None` for a picture that cannot be read or is too large.
fn read_picture(file: File) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let size = file.take(MAX_PICTURE_BYTES).read_to_end(&mut bytes).ok()?;
    ((size as u64) < MAX_PICTURE_BYTES).then_some(bytes)
}
