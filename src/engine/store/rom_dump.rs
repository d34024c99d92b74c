//! What the catalogues know of a ROM.

use serde::{Deserialize, Serialize};

use crate::engine::fs::hash::Checksum;

/// One dump of one game, in each of the forms it is known in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RomDump {
    pub title: String,
    pub formats: Vec<RomFormat>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct RomFormat {
    pub file_name: Option<String>,
    /// This is in lower case, without the dot.
    pub extension: Option<String>,
    pub size: Option<u64>,
    pub layout: Option<RomLayout>,
    /// These are the 16 bytes that start an NES file.
    pub header: Option<[u8; 16]>,
    /// This is the strongest checksum that the catalogue gives.
    pub checksum: Option<Checksum>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RomLayout {
    BigEndian,
    ByteSwapped,
    LittleEndian,
    Headered,
    Headerless,
}

/// Something a game needs, met by any one of `options`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RomRequirement {
    pub name: Option<String>,
    /// The game needs it to play, even if no step uses it.
    pub required: bool,
    pub options: Vec<RomDump>,
}

impl RomDump {
    pub fn from_title(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            formats: Vec::new(),
        }
    }

    pub fn has_checksum(&self) -> bool {
        self.formats.iter().any(|format| format.checksum.is_some())
    }
}
