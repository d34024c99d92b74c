//! This module finds Steam's virtual gamepad, which Steam makes anew after a sleep or a change of
//! layout.

use std::{
    env,
    fs::{self, File},
    io,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
};

use nix::fcntl::OFlag;

use crate::engine::fs::disk;

/// This variable names a device, or a pipe of its records, to read instead.
const OVERRIDE_VARIABLE: &str = "FORGE_TUI_GAMEPAD";
const VENDOR_ID: &str = "28de";
const PRODUCT_ID: &str = "11ff";

/// Opens the first such gamepad that can be read. Reads do not block, and the device is never
/// grabbed.
pub fn open() -> Option<File> {
    let devices = match env::var_os(OVERRIDE_VARIABLE) {
        Some(device) => vec![PathBuf::from(device)],
        None => steam_gamepads(),
    };
    devices
        .iter()
        .find_map(|device| open_nonblocking(device).ok())
}

fn steam_gamepads() -> Vec<PathBuf> {
    let mut devices = disk::children(Path::new("/dev/input")).unwrap_or_default();
    devices.retain(|device| is_steam_gamepad(device));
    devices
}

fn is_steam_gamepad(device: &Path) -> bool {
    let ids = Path::new("/sys/class/input")
        .join(device.file_name().unwrap_or_default())
        .join("device/id");
    device.to_string_lossy().starts_with("/dev/input/event")
        && holds_id(&ids.join("vendor"), VENDOR_ID)
        && holds_id(&ids.join("product"), PRODUCT_ID)
}

fn holds_id(file: &Path, wanted: &str) -> bool {
    fs::read_to_string(file).is_ok_and(|id| id.trim() == wanted)
}

fn open_nonblocking(device: &Path) -> io::Result<File> {
    File::options()
        .read(true)
        .custom_flags(OFlag::O_NONBLOCK.bits())
        .open(device)
}
