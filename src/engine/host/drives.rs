//! The cards and sticks that are mounted.

use std::{ffi::OsString, os::unix::ffi::OsStringExt, path::PathBuf};

const MOUNTED_UNDER: [&str; 3] = ["/run/media", "/media", "/mnt"];

pub fn removable() -> Vec<PathBuf> {
    removable_in(&std::fs::read("/proc/self/mountinfo").unwrap_or_default())
}

fn removable_in(mountinfo: &[u8]) -> Vec<PathBuf> {
    let points = mountinfo
        .split(|byte| *byte == b'\n')
        .filter_map(|line| line.split(|byte| *byte == b' ').nth(4));
    let mut drives: Vec<_> = points
        .map(unescape)
        .filter(|point| MOUNTED_UNDER.iter().any(|top| point.starts_with(top)))
        .collect();
    drives.sort();
    drives.dedup();
    drives
}

/// The kernel writes a space as `\040`.
fn unescape(mut field: &[u8]) -> PathBuf {
    let mut bytes = Vec::new();
    while let Some((first, rest)) = field.split_first() {
        let escaped = rest
            .get(..3)
            .filter(|_| *first == b'\\')
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok());
        bytes.push(escaped.unwrap_or(*first));
        field = if escaped.is_some() { &rest[3..] } else { rest };
    }
    OsString::from_vec(bytes).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_with_a_space_in_its_label_is_found() {
        let mountinfo = b"22 1 8:2 / / ro - btrfs /dev/a ro\n61 22 179:1 / /run/media/deck/My\\040Card rw - ext4 /dev/b rw\n";

        assert_eq!(removable_in(mountinfo), [PathBuf::from("/run/media/deck/My Card")]);
    }
}
