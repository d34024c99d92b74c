//! This module runs components' scripts in Bash.
//!
//! Each run is a fresh `bash` with our prelude. The prelude's functions start this binary again as
//! the helper, inside the same sandbox, so a script gains no reach by calling them. The helper
//! needs the engine only to ask the user, to download and to stop the job, and has a socket for
//! that.

mod backups;
mod context;
mod dialog;
mod existing_files;
mod file_operations;
mod folder_merge;
mod helper_command;
mod host;
mod ipc;
mod protocol;
mod requests;
mod run;
mod scratch;
mod setting_calls;
mod variables;
mod writable_folders;

pub use self::{
    context::ScriptContext,
    helper_command::{Streams, run_helper},
    host::ScriptHost,
    scratch::remove_stale_scratch_folders,
};
