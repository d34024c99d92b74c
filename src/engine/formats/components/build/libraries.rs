//! This module drafts a recipe's `libs` array from the shared libraries that an ELF program names.
//! The program is read and never run.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::engine::error::{Error, IoContext, Result};

/// This is the Flatpak runtime that has Qt, and that real components are built for.
pub(super) const QT_RUNTIME: &str = "org.kde.Platform";
const QT_RUNTIME_VERSION: &str = "6.10";
const LIBRARY_FOLDERS: [&str; 5] = ["usr/lib", "lib", "usr/lib64", "lib64", "."];
const DEST: &str = "shared-libs";

/// Returns a `libs` entry for each library that `program` needs, except the dynamic loader.
pub fn needed_by(program: &Path) -> Result<Vec<Value>> {
    let bytes = std::fs::read(program).cannot("read", program)?;
    let elf = goblin::elf::Elf::parse(&bytes).map_err(|error| {
        Error::invalid(format!("{} is not an ELF program", program.display()))
            .why(error)
            .remedy("give the program itself, not a script that starts it")
    })?;
    let root = extraction_root(program);
    Ok(elf
        .libraries
        .iter()
        .filter(|name| !name.starts_with("ld-linux"))
        .map(|name| draft_entry(name, &root))
        .collect())
}

/// Returns what a recipe would have extracted, which is the folder above `bin` or `usr/bin`.
fn extraction_root(program: &Path) -> PathBuf {
    let absolute = std::path::absolute(program).unwrap_or_default();
    let folder = absolute.parent().unwrap_or(Path::new(""));
    let root = folder
        .ancestors()
        .find(|ancestor| !ancestor.ends_with("bin") && !ancestor.ends_with("usr"));
    root.unwrap_or(folder).to_owned()
}

/// Takes the library `name` from below `root` if it is there, and else from the Qt runtime.
fn draft_entry(name: &str, root: &Path) -> Value {
    // The libraries of a program that is part of the system are not its own.
    let is_system_root = root.parent().is_none();
    if !is_system_root {
        for folder in LIBRARY_FOLDERS {
            if root.join(folder).join(name).exists() {
                return json!({ "library": name, "source": folder, "dest": DEST });
            }
        }
    }
    json!({
        "library": name,
        "runtime_name": QT_RUNTIME,
        "runtime_version": QT_RUNTIME_VERSION,
        "dest": DEST,
    })
}
