//! This module decides which ROM a step means, and records the ROMs that the steps refer to.

use super::configured_build::ConfiguredBuild;
use crate::engine::{
    error::{Error, Result},
    formats::games::{
        recipe::spec::SpecArg,
        roms::{RomStore, missing_rom_error},
    },
    progress::Reporter,
    store::rom_dump::RomDump,
};

/// This says how to find out whether the user has a ROM.
#[derive(Clone, Copy)]
pub enum RomPresence<'a> {
    InStore {
        store: &'a RomStore,
        reporter: Reporter<'a>,
    },
    /// A spec is checked for faults without looking at the user's ROMs.
    AssumeMissing,
}

pub struct RomChooser<'a> {
    build: &'a ConfiguredBuild<'a>,
    presence: RomPresence<'a>,
    /// There is an error here for each ROM that a step needs and the user lacks.
    pub missing: Vec<Error>,
    /// These are all the dumps that [`Self::candidates`] has returned.
    pub referenced: Vec<RomDump>,
}

impl RomPresence<'_> {
    /// Returns the first of `dumps` that the user has.
    pub fn first_present(self, dumps: &[RomDump]) -> Result<Option<&RomDump>> {
        match self {
            Self::InStore { store, reporter } => store.first_present(dumps, reporter),
            Self::AssumeMissing => Ok(None),
        }
    }
}

impl<'a> RomChooser<'a> {
    pub fn new(build: &'a ConfiguredBuild<'a>, presence: RomPresence<'a>) -> Self {
        Self {
            build,
            presence,
            missing: Vec::new(),
            referenced: Vec::new(),
        }
    }

    /// Returns the dumps that would do for a step, best first, and records them.
    pub fn candidates(&mut self, arg_name: Option<&str>, rom_name: Option<&str>) -> Vec<RomDump> {
        let dumps = self.find_candidates(arg_name, rom_name);
        self.referenced.extend_from_slice(&dumps);
        dumps
    }

    /// Returns the first of `dumps` that the user has. If there is none, it records that, and
    /// returns one for the plan to show.
    pub fn require(&mut self, dumps: &[RomDump]) -> Result<RomDump> {
        if let Some(dump) = self.presence.first_present(dumps)? {
            return Ok(dump.clone());
        }
        self.missing.push(missing_rom_error(dumps));
        match dumps.first() {
            Some(dump) => Ok(dump.clone()),
            None => Ok(RomDump::from_title("(not named)")),
        }
    }

    /// Returns the title of the ROM that `${romPath}` would be, if the user has it.
    pub fn title_if_present(&self, rom_name: Option<&str>) -> Result<Option<String>> {
        let dumps = self.find_candidates(None, rom_name);
        let present = self.presence.first_present(&dumps)?;
        Ok(present.map(|dump| dump.title.clone()))
    }

    /// Takes the first of these that there is: the ROM chosen for the step's arg, the ROM that the
    /// step names, the ROM chosen for any arg, and all of the game's ROMs.
    fn find_candidates(&self, arg_name: Option<&str>, rom_name: Option<&str>) -> Vec<RomDump> {
        let args = &self.build.definition().args;
        if let Some(name) = arg_name
            && let Some(arg) = args.iter().find(|arg| arg.name == name)
            && let Some(dump) = self.chosen_dump(arg)
        {
            return vec![dump];
        }
        if let Some(name) = rom_name
            && !name.is_empty()
        {
            return self.build.dumps.by_name(name);
        }
        if let Some(dump) = args.iter().find_map(|arg| self.chosen_dump(arg)) {
            return vec![dump];
        }
        self.build.dumps.needed().cloned().collect()
    }

    /// Returns the dump that the answer to `arg` names, if it names one.
    fn chosen_dump(&self, arg: &'a SpecArg) -> Option<RomDump> {
        let title = self.build.chosen_option(arg)?.rom_title.as_ref()?;
        Some(self.build.dumps.by_title(title))
    }
}
