//! A spec is written in one of two dialects, and the name of its file says which.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// This is the older dialect.
    Install,
    Forge,
}

impl Dialect {
    /// A folder that has a spec in both dialects is read in the first of these.
    pub const ALL: [Self; 2] = [Self::Forge, Self::Install];

    pub const fn file_name(self) -> &'static str {
        match self {
            Self::Install => ".install.json",
            Self::Forge => ".forge.json",
        }
    }

    /// Returns the dialect of a spec that a receipt has stored under this file name.
    pub fn from_stored_name(file_name: &str) -> Self {
        if file_name == Self::Forge.file_name() {
            Self::Forge
        } else {
            Self::Install
        }
    }
}
