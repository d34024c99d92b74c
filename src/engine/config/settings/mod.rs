//! The user's settings are kept in a TOML file. Changing one value keeps the rest of the file,
//! comments included.

mod file;
mod setting;
mod values;

pub use self::{
    file::{SettingsFile, read_toml},
    setting::Setting,
    values::Settings,
};
pub use super::paths::absolute;
