//! Finding Steam's virtual gamepad. It is made anew after a sleep or a change of layout.

use std::{
    fs::{self, File},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
};

use crate::engine::fs::disk;

/// Names a device, or a pipe of its records, to read instead.
const OVERRIDE: &str = "FORGE_TUI_GAMEPAD";
const ID: [(&str, &str); 2] = [("vendor", "28de"), ("product", "11ff")];

/// The first that can be read. Reads do not block, and it is never grabbed.
pub fn open() -> Option<File> {
    let is_steams = |node: &PathBuf| {
        let about = Path::new("/sys/class/input")
            .join(node.file_name().unwrap_or_default())
            .join("device/id");
        node.to_string_lossy().starts_with("/dev/input/event")
            && ID.iter().all(|(part, wanted)| {
                fs::read_to_string(about.join(part)).is_ok_and(|id| id.trim() == *wanted)
            })
    };
    let scan = || {
        disk::children("/dev/input".as_ref())
            .unwrap_or_default()
            .into_iter()
            .filter(is_steams)
            .collect()
    };
    let nodes: Vec<PathBuf> =
        std::env::var_os(OVERRIDE).map_or_else(scan, |node| vec![node.into()]);
    nodes.iter().find_map(|node| {
        File::options()
            .read(true)
            .custom_flags(nix::fcntl::OFlag::O_NONBLOCK.bits())
            .open(node)
            .ok()
    })
}
