//! These types are what the engine and the helper tell each other.

use std::{
    io::Read,
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::{Deserialize, Serialize};

use super::writable_folders::WritableFolders;
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    formats::components::command::PrepareAction,
    prompt::Prompt,
};

/// This variable holds a [`HelperConfig`], as JSON.
pub const CONFIG_VARIABLE: &str = "FORGE_TUI_BRIEFING";
/// This variable holds the id of the component whose script is running.
pub const COMPONENT_VARIABLE: &str = "FORGE_TUI_COMPONENT";

/// This is all that the helper knows when it starts.
#[derive(Serialize, Deserialize)]
pub struct HelperConfig {
    #[serde(rename = "bounds")]
    pub writable: WritableFolders,
    pub caller: Caller,
    /// Displaced files go in this folder, which is made for the first of them.
    #[serde(rename = "backup")]
    pub backup_folder: PathBuf,
    #[serde(rename = "conf")]
    pub settings_file: PathBuf,
    /// This is when the script started, by the drive's clock.
    pub started: SystemTime,
}

#[derive(Serialize, Deserialize)]
pub enum Caller {
    /// A job's script has a private `/tmp`, which holds the socket.
    Job {
        tmp: PathBuf,
    },
    Launcher(Box<Setup>),
}

impl HelperConfig {
    /// Returns the script's private `/tmp`. A launcher has none.
    pub fn tmp(&self) -> Option<&Path> {
        match &self.caller {
            Caller::Job { tmp } => Some(tmp),
            Caller::Launcher(_) => None,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub enum HelperRequest {
    Note(String),
    Warn(String),
    Ask(Prompt),
    /// The reply is the size of the file at this address, and the file's bytes follow it.
    Download(String),
    /// The reply is the ids that `all` stands for in this action, one a line.
    PrepareOrder(PrepareAction),
    /// A script is about to reset the component with this id.
    BeforeReset(String),
    AfterReset(String),
    /// There is no reply, because the script is killed where it stands.
    Abort(ScriptError),
}

/// An error in a reply fails only the helper's call, and the script goes on.
pub type Reply = Result<Option<String>>;

/// This is a successful [`Reply`], with the bytes that follow it.
pub struct Response {
    pub text: Option<String>,
    pub body: Box<dyn Read>,
}

/// A `ScriptError` stops the script, and not only one of its calls.
#[derive(Debug, Serialize, Deserialize)]
pub struct ScriptError {
    pub error: Error,
    /// The script could go on if the user allowed it to change this outside folder.
    pub folder_to_allow: Option<PathBuf>,
}

pub type ScriptResult<T = ()> = Result<T, Box<ScriptError>>;

impl From<Error> for Box<ScriptError> {
    fn from(error: Error) -> Self {
        Self::new(ScriptError {
            error,
            folder_to_allow: None,
        })
    }
}
