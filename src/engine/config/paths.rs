//! Some paths depend on the user's home: our own folders in it, and a path that starts with `~`.

use std::{
    env,
    path::{Path, PathBuf},
};

use etcetera::BaseStrategy;

use crate::engine::error::{Error, Result};

const FOLDER_NAME: &str = "forge-tui";

/// These are our folders under the XDG base folders.
pub struct HomeDirs {
    pub config: PathBuf,
    pub data: PathBuf,
    pub cache: PathBuf,
}

impl HomeDirs {
    pub fn find() -> Result<Self> {
        let base = etcetera::choose_base_strategy()
            .map_err(|_| Error::failed("cannot find your home folder").remedy("set HOME"))?;
        Ok(Self {
            config: base.config_dir().join(FOLDER_NAME),
            data: base.data_dir().join(FOLDER_NAME),
            cache: base.cache_dir().join(FOLDER_NAME),
        })
    }
}

/// Makes a path absolute as a person would mean it. `~` is the home, and a relative path is taken
/// from `base`.
pub fn absolute(typed: &str, base: &Path) -> PathBuf {
    let path = if let Ok(rest) = Path::new(typed).strip_prefix("~")
        && let Some(home) = env::home_dir()
    {
        home.join(rest)
    } else {
        base.join(typed)
    };
    // Going through the components drops any `.` and extra slashes.
    path.components().collect()
}
