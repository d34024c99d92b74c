//! A `.mediaitem.json` describes a port or an original game, or gives the checksums of a ROM.

use serde::Serialize;

use super::platform::Platform;
use crate::engine::{
    store::rom_dump::{RomDump, RomFormat},
    text::detail_rows::Mark,
};

pub const FILE_NAME: &str = ".mediaitem.json";

#[derive(Debug, Clone, Default)]
pub struct Metadata {
    pub item_type: Option<ItemType>,
    pub title: Option<String>,
    /// The description is in Markdown.
    pub description: Option<String>,
    pub year: Option<String>,
    pub version_type: Option<String>,
    pub tags: Vec<String>,
    /// This is the folder name of the original game's item.
    pub original_game: Option<String>,
    pub artwork: Vec<ListedPicture>,
    pub releases: Vec<ReleaseNotes>,
    pub rom_dependencies: Vec<RomDependency>,
    /// Only a ROM item has formats.
    pub formats: Option<Vec<RomFormat>>,
}

/// This is the value of an `_itemType`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ItemType {
    VideoGame,
    VideoGameVersion,
    VideoGameFanPort,
    /// The type of a ROM item is one of these.
    Other(String),
}

#[derive(Debug, Clone)]
pub struct ListedPicture {
    pub artwork_type: String,
    pub file_name: String,
}

#[derive(Debug, Clone)]
pub struct ReleaseNotes {
    pub version: String,
    pub date: Option<String>,
    /// The changes are in Markdown.
    pub changes: Option<String>,
    pub(super) notices: Vec<Notice>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Notice {
    pub is_warning: bool,
    pub message: String,
    /// A notice that names no platform applies to them all.
    #[serde(skip)]
    pub(super) platforms: Vec<Platform>,
}

/// This is an entry of `romDependencies`, before its titles are looked up among the ROM items.
#[derive(Debug, Clone)]
pub struct RomDependency {
    pub name: Option<String>,
    pub required: bool,
    pub options: Vec<RomOption>,
}

/// This is one of the dumps that would meet a [`RomDependency`].
#[derive(Debug, Clone)]
pub struct RomOption {
    pub dump: RomDump,
    pub item_type: Option<ItemType>,
}

impl Metadata {
    /// Returns whether it describes something that ought to have a spec.
    pub fn is_port(&self) -> bool {
        if self.formats.is_some() {
            return false;
        }
        match self.item_type {
            Some(ItemType::VideoGameVersion | ItemType::VideoGameFanPort) => true,
            Some(ItemType::VideoGame) => false,
            Some(ItemType::Other(_)) | None => {
                !self.rom_dependencies.is_empty()
                    || self.original_game.is_some()
                    || self.version_type.is_some()
            }
        }
    }

    pub fn release(&self, version: &str) -> Option<&ReleaseNotes> {
        self.releases
            .iter()
            .find(|release| release.version == version)
    }

    /// Returns the notices of `version` that apply to `platform`.
    pub fn notices(&self, version: Option<&str>, platform: &Platform) -> Vec<Notice> {
        let Some(release) = version.and_then(|version| self.release(version)) else {
            return Vec::new();
        };
        release
            .notices
            .iter()
            .filter(|notice| notice.applies_to(platform))
            .cloned()
            .collect()
    }
}

impl ItemType {
    pub fn from_name(name: String) -> Self {
        match name.as_str() {
            "VideoGame" => Self::VideoGame,
            "VideoGameVersion" => Self::VideoGameVersion,
            "VideoGameFanPort" => Self::VideoGameFanPort,
            _ => Self::Other(name),
        }
    }
}

impl Notice {
    /// Returns the notice as a line of a detail row.
    pub fn line(&self) -> (Mark, String) {
        let mark = if self.is_warning {
            Mark::Warning
        } else {
            Mark::Plain
        };
        (mark, self.message.clone())
    }

    fn applies_to(&self, platform: &Platform) -> bool {
        self.platforms.is_empty() || self.platforms.iter().any(|listed| listed.fits(platform))
    }
}
