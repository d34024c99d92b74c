//! Narrowing a list of items by how they stand.

use super::definition::{Item, Status};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Filter {
    Installed,
    Update,
    Available,
    Unavailable,
    Broken,
}

impl Filter {
    pub const ALL: [Self; 5] = [
        Self::Installed,
        Self::Update,
        Self::Available,
        Self::Unavailable,
        Self::Broken,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Installed => "installed",
            Self::Update => "outdated",
            Self::Available => "available",
            Self::Unavailable => "unavailable",
            Self::Broken => "broken",
        }
    }

    pub fn admits(self, item: &Item) -> bool {
        match item.status() {
            Status::Installed => {
                self == Self::Installed || (self == Self::Update && item.has_update)
            }
            Status::Available => self == Self::Available,
            Status::Unavailable(_) => self == Self::Unavailable,
            Status::Broken(_) => self == Self::Broken,
        }
    }
}
