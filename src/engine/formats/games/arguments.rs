//! A program's arguments may refer to paths that are known only when it runs, which are those of a
//! ROM and of the game's profile. This module fills them in.

use std::{ffi::OsString, path::PathBuf};

use super::roms::{RomStore, missing_rom_error};
use crate::engine::{
    error::Result,
    fs::tree::Tree,
    progress::Reporter,
    store::{
        receipt::{Argument, ArgumentPart},
        rom_dump::RomDump,
        target::Target,
    },
};

pub struct ArgumentResolver<'a> {
    roms: &'a RomStore,
    target: &'a Target,
    reporter: Reporter<'a>,
    rom_paths: Vec<PathBuf>,
}

impl<'a> ArgumentResolver<'a> {
    pub fn new(roms: &'a RomStore, target: &'a Target, reporter: Reporter<'a>) -> Self {
        Self {
            roms,
            target,
            reporter,
            rom_paths: Vec::new(),
        }
    }

    /// Returns the text of an argument. It makes the profile's folder, or a converted copy of a
    /// ROM, if the argument refers to one that is not there yet.
    pub fn resolve(&mut self, Argument(parts): &Argument) -> Result<OsString> {
        let mut resolved = OsString::new();
        for part in parts {
            match part {
                ArgumentPart::Text(text) => resolved.push(text),
                ArgumentPart::Profile => {
                    let profile = Tree::create(&self.target.profile())?;
                    resolved.push(profile.path());
                }
                ArgumentPart::Rom(candidates) => {
                    let path = self.rom_path(candidates)?;
                    resolved.push(&path);
                    self.rom_paths.push(path);
                }
            }
        }
        Ok(resolved)
    }

    /// Returns the ROM files that the arguments named, which a sandbox must let the program read.
    pub fn into_rom_paths(self) -> Vec<PathBuf> {
        self.rom_paths
    }

    fn rom_path(&self, candidates: &[RomDump]) -> Result<PathBuf> {
        match self.roms.first_present(candidates, self.reporter)? {
            Some(dump) => self.roms.ensure_file(dump, self.reporter),
            None => Err(missing_rom_error(candidates)),
        }
    }
}
