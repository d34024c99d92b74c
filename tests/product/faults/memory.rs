//! Memory stays flat however large a game is.

use std::io::Write;

use crate::support::*;

/// The kernel's high-water mark for that process alone, in KiB. `getrusage` would not do: a
/// child's figure there starts from its parent's.
fn peak_kib(pid: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let field = |name| {
        status
            .lines()
            .find_map(|line| line.strip_prefix(name))
            .map(str::trim)
    };
    field("Name:").filter(|name| *name == "forge-tui")?;
    field("VmHWM:")?.strip_suffix(" kB")?.parse().ok()
}

#[test]
#[ignore = "needs 4 GB of disk"]
fn installing_a_gigabyte_takes_under_48_mib() {
    let (world, server) = (World::new(), Server::start());
    let mut zip = zip::ZipWriter::new(tempfile::tempfile().unwrap());
    let block = noise(1, 250_000);
    let options = zip::write::SimpleFileOptions::default();
    let stored = options.compression_method(zip::CompressionMethod::Stored);
    let small = (0..2000).map(|number| (format!("assets/{number}"), 1, stored));
    let large = [
        ("disc".into(), 2000, stored),
        ("deflated".into(), 240, options),
    ];
    for (name, blocks, options) in small.chain(large) {
        zip.start_file(name, options).unwrap();
        for _ in 0..blocks {
            zip.write_all(&block).unwrap();
        }
    }
    world.unpacks(&server.serve_file("/big.zip", zip.finish().unwrap(), "big"));

    let (mut install, mut peak) = (world.start("install Kite"), None);
    while !install.has_ended() {
        peak = peak.max(peak_kib(install.id()));
        std::thread::sleep(std::time::Duration::from_millis(1));
    }

    install.exits(0);
    let peak = peak.expect("a reading from /proc");
    println!("peak memory: {peak} KiB");
    assert!(peak < 48 << 10, "{peak} KiB");
    assert_eq!(
        world
            .root("Kite")
            .path("install/disc")
            .metadata()
            .unwrap()
            .len(),
        500_000_000
    );
}
