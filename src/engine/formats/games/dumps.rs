//! A recipe names its ROMs by title. This module finds the dumps that those titles stand for.

use super::recipe::spec::SpecArg;
use crate::engine::store::rom_dump::{RomDump, RomRequirement};

/// These are the dumps that a game's titles can mean.
#[derive(Clone, Copy)]
pub struct GameDumps<'a> {
    /// These come from the game's own `romDependencies`.
    pub needs: &'a [RomRequirement],
    /// These are searched for a title that `needs` does not have.
    pub others: &'a [RomDump],
}

impl<'a> GameDumps<'a> {
    /// Returns every dump that would meet one of the needs.
    pub fn needed(self) -> impl Iterator<Item = &'a RomDump> {
        self.needs.iter().flat_map(|need| &need.options)
    }

    pub fn is_needed(self, title: &str) -> bool {
        self.needed().any(|dump| dump.title == title)
    }

    /// Returns the dump with this title. An unknown title gives a dump that has no formats.
    pub fn by_title(self, title: &str) -> RomDump {
        let mut known = self.needed().chain(self.others);
        match known.find(|dump| dump.title == title) {
            Some(dump) => dump.clone(),
            None => RomDump::from_title(title),
        }
    }

    /// Returns the options of the need called `name`, or else the dump with that title.
    pub fn by_name(self, name: &str) -> Vec<RomDump> {
        for need in self.needs {
            if need.name.as_deref() == Some(name) {
                return need.options.clone();
            }
        }
        vec![self.by_title(name)]
    }

    /// Returns the dumps that the options of `arg` name.
    pub fn of_options(self, arg: &SpecArg) -> Vec<RomDump> {
        arg.rom_titles().map(|title| self.by_title(title)).collect()
    }
}
