//! The calls that the front ends make for ROMs.

use std::path::PathBuf;

use super::{
    game::Game,
    roms::{ImportedFile, RomImport, RomStore, StoredRom},
};
use crate::engine::{
    Engine, catalog::Catalog, error::Result, id::Kind, item::Item, progress::Reporter,
    store::rom_dump::RomDump,
};

impl Engine {
    pub fn roms(&self) -> Result<Vec<StoredRom>> {
        Ok(RomStore::open(&self.setup)?.list())
    }

    /// Copies the known dumps among `paths` into the data folder. `title` names one that has no
    /// checksum.
    pub fn import_roms(
        &self,
        catalog: &Catalog,
        paths: &[PathBuf],
        title: Option<&str>,
        reporter: Reporter,
    ) -> Result<Vec<ImportedFile>> {
        self.require_data_dir()?;
        let import = RomImport {
            roms: RomStore::open(&self.setup)?,
            known_dumps: &catalog.known_dumps(),
            title,
            reporter,
        };
        import.run(paths)
    }
}

impl Catalog {
    /// Returns every dump that a ROM item, a recipe or a receipt knows of.
    pub fn known_dumps(&self) -> Vec<RomDump> {
        let format = &self.formats.games;
        let mut dumps = format.dumps.clone();
        for (_, game) in self.games() {
            dumps.extend(game.dumps().cloned());
        }
        for receipt in self.items.iter().filter_map(|item| item.receipt().ok()) {
            for need in &receipt.recipe.needs {
                dumps.extend_from_slice(&need.options);
            }
            dumps.extend_from_slice(&receipt.recipe.other_dumps);
        }
        for dump in &format.inline_dumps {
            if !dumps.contains(dump) {
                dumps.push(dump.clone());
            }
        }
        for title in self.games().flat_map(|(_, game)| game.rom_titles()) {
            if !dumps.iter().any(|dump| dump.title == title) {
                dumps.push(RomDump::from_title(title));
            }
        }
        dumps
    }

    /// Returns the names of the games that can use the ROM `title`.
    pub fn users_of(&self, title: &str) -> Vec<&str> {
        let mut names = Vec::new();
        for (item, game) in self.games() {
            if game.dumps().any(|dump| dump.title == title)
                || game.rom_titles().any(|known| known == title)
            {
                names.push(item.name.as_str());
            }
        }
        names
    }

    fn games(&self) -> impl Iterator<Item = (&Item, &Game)> {
        self.items
            .iter()
            .filter(|item| item.id.kind == Kind::Game)
            .filter_map(|item| Some((item, self.formats.games.games.get(&item.id.id)?)))
    }
}
