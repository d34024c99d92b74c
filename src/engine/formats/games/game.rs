//! A game is a port whose spec and metadata have been read.

use super::{
    artwork::Artwork,
    dumps::GameDumps,
    recipe::{
        dialect::Dialect,
        location::RecipeLocation,
        metadata::Metadata,
        platform::Platform,
        spec::{Spec, SpecArg},
    },
};
use crate::engine::{
    id::{ItemId, Kind},
    recipe::json::JsonSource,
    store::{
        area::Area,
        receipt::Receipt,
        rom_dump::{RomDump, RomRequirement},
        target::TargetId,
    },
};

#[derive(Debug, Clone)]
pub struct Game {
    pub id: String,
    pub name: String,
    pub location: RecipeLocation,
    /// This is the text that the spec was read from.
    pub source: JsonSource,
    pub spec: Spec,
    pub metadata: Metadata,
    /// These are the metadata's `romDependencies`, with the checksums of the ROM items.
    pub needs: Vec<RomRequirement>,
    pub artwork: Artwork,
}

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Game, id)
}

pub fn target(id: &str) -> TargetId {
    TargetId::new(Area::Games, id)
}

impl Game {
    /// Returns why the game cannot be installed, if it has no build for this machine.
    pub fn why_unavailable(&self) -> Option<String> {
        match self.spec.select(&Platform::host(), None) {
            Ok(_) => None,
            Err(error) => Some(error.to_string()),
        }
    }

    pub fn has_other_platforms(&self) -> bool {
        self.spec
            .platforms()
            .iter()
            .any(|name| !Platform::parse(name).fits_host())
    }

    pub fn has_arg(&self, name: &str) -> bool {
        self.spec.all_args().any(|arg| arg.name == name)
    }

    pub fn has_version(&self, name: &str) -> bool {
        self.spec.has_version(name)
    }

    /// Returns whether installing again would bring another version, or a changed recipe for the
    /// same one. In a `.forge.json`, a default that is older than the install is not an update.
    pub fn has_update(&self, installed: &Receipt) -> bool {
        let platform = Platform::from_request(&installed.platform);
        let Ok(default) = self.spec.select(&platform, None) else {
            return false;
        };
        let default_index = self.version_index(default.version_name());
        let installed_index = self.version_index(installed.version.as_deref());
        if self.spec.dialect == Dialect::Forge && default_index < installed_index {
            return false;
        }
        default_index != installed_index || self.source.text != installed.recipe.text
    }

    /// Returns every dump of its own `romDependencies`.
    pub fn dumps(&self) -> impl Iterator<Item = &RomDump> {
        self.dumps_with(&[]).needed()
    }

    /// Returns its own dumps, with `others` to fall back on for a title that it does not list.
    pub fn dumps_with<'a>(&'a self, others: &'a [RomDump]) -> GameDumps<'a> {
        GameDumps {
            needs: &self.needs,
            others,
        }
    }

    /// Returns the titles of the ROMs that the options of its args name.
    pub fn rom_titles(&self) -> impl Iterator<Item = &str> {
        self.spec.all_args().flat_map(SpecArg::rom_titles)
    }

    /// Returns the texts that a search looks through, beside the name.
    pub fn keywords(&self) -> Vec<&String> {
        let mut keywords: Vec<_> = self.metadata.tags.iter().collect();
        if let Some(description) = &self.metadata.description {
            keywords.push(description);
        }
        if let Some(original_game) = &self.metadata.original_game {
            keywords.push(original_game);
        }
        keywords
    }

    fn version_index(&self, version: Option<&str>) -> Option<usize> {
        self.spec.version_index(version?)
    }
}
