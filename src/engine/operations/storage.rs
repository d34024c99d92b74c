//! Looking after the data folder and the download cache.

use crate::engine::{
    Engine,
    catalog::Catalog,
    error::{Error, Result},
    item::Item,
    progress::Reporter,
    store::{
        area::Area,
        clean::{self, CleanScope},
        swap,
    },
    system::drives,
    text,
};

impl Engine {
    /// Finishes or undoes whatever a killed job left. Returns what it could not.
    pub fn recover(&self) -> Vec<Error> {
        swap::recover_all(&self.setup.data_dir)
    }

    /// Fails if the data folder is on a card that has been taken out.
    pub fn require_data_dir(&self) -> Result<()> {
        drives::require_present(&self.setup.data_dir)
    }

    /// Whether anything was ever installed in this data folder.
    pub fn has_records(&self) -> bool {
        Area::ALL.iter().any(|area| {
            area.targets(&self.setup.data_dir)
                .is_ok_and(|targets| !targets.is_empty())
        })
    }

    /// Returns the bytes freed.
    pub fn clean(&self, catalog: &Catalog, item: &Item, scope: CleanScope) -> Result<u64> {
        let target = catalog.format_of(item).target(&self.setup, item)?;
        clean::clean(&target, &item.name, scope)
    }

    /// Cleans every target that is not busy. Returns the bytes freed.
    pub fn clean_all(&self, reporter: Reporter) -> Result<u64> {
        let mut freed = 0;
        for area in Area::ALL {
            for target in area.targets(&self.setup.data_dir)? {
                match clean::clean(&target, &text::path(&target.root()), CleanScope::All) {
                    Ok(bytes) => freed += bytes,
                    Err(error) => reporter.warn(error.to_string()),
                }
            }
        }
        Ok(freed)
    }

    /// Returns the bytes freed.
    pub fn empty_cache(&self) -> Result<u64> {
        self.setup.cache().trim(0)
    }
}
