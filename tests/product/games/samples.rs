//! PortForge's real specs, unchanged, with stand-ins for their downloads and ROMs.

use crate::support::{games::*, *};

/// Prints its arguments.
const GAME: &str = r#"echo playing "$@""#;

/// One real spec in a library of its own, with GitHub mirrored to a loopback server.
struct Port {
    world: World,
    server: Server,
    id: &'static str,
}

fn rom() -> Vec<u8> {
    noise(1, 4096)
}

impl Port {
    fn old(id: &'static str, rom_title: &str) -> Self {
        let dump = json!({ "title": rom_title, "formats": [rom_format("bin", &rom())] });
        Self::copy("catalogue/VideoGameVersion", id, ".install.json", dump)
    }

    fn new(id: &'static str, need: &str) -> Self {
        let need = json!({ "name": need, "required": true, "options": [{ "title": "Made up" }] });
        Self::copy("catalogue-forge/VideoGameFanPort", id, ".forge.json", need)
    }

    fn copy(shelf: &str, id: &'static str, spec: &str, dependency: Value) -> Self {
        let server = Server::start();
        let world =
            World::trusting().with(&format!("--mirror https://github.com={}", server.url("")));
        let folder = world.library.create(id);
        folder.write(spec, samples().bytes(&format!("games/{shelf}/{id}/{spec}")));
        folder.write(
            ".mediaitem.json",
            json!({ "romDependencies": [dependency] }).to_string(),
        );
        let item = json!({ "title": "Made up", "formats": [rom_format("bin", &rom())] });
        world.library.write("rom/.mediaitem.json", item.to_string());
        world.top.write("dump", rom());
        world.ok("rom add dump");
        for tool in ["gcc", "python3", "sdl2-config", "pkg-config"] {
            world.stand_in(tool, "true");
        }
        Self { world, server, id }
    }

    fn release(&self, repository: &str, asset: &str, body: impl AsRef<[u8]>) {
        self.server
            .serve(&format!("/{repository}/releases/download/{asset}"), body);
    }

    /// Installs, expects exactly `files` in `install`, and uninstalls. Returns what launch printed.
    #[track_caller]
    fn installs(&self, options: &str, files: &[&str], rom_copy: Option<&str>) -> String {
        let Self { world, id, .. } = self;
        world.ok(&format!("install '{id}' {options}"));
        let root = world.root(id);
        assert_eq!(
            root.files(),
            files
                .iter()
                .map(|it| format!("install/{it}"))
                .collect::<Vec<_>>()
        );
        assert!(rom_copy.is_none_or(|name| root.bytes(&format!("install/{name}")) == rom()));
        let launched = world.ok(&format!("launch '{id}'"));
        launched.says(&["playing"]);
        root.write("install/slot", "level 9");
        world.ok(&format!("uninstall '{id}'"));
        assert_eq!(root.files(), ["install/slot"]);
        world.ok(&format!("uninstall '{id}' --purge"));
        launched.out
    }
}

#[test]
#[ignore = "needs samples"]
fn both_catalogues_load_with_nothing_broken() {
    for (name, games) in [("catalogue", 2), ("catalogue-forge", 8)] {
        let path = samples().path("games").join(name).display().to_string();
        let world = World::bare().with(&format!("--library '{path}'"));

        let list = world.ok("list --json").json();

        let rows = list.as_array().unwrap();
        assert!(
            rows.len() >= games && rows.iter().all(|row| row["status"] != "broken"),
            "{list}"
        );
        world.ok(&format!("check '{path}'"));
        for row in rows {
            world.ok(&format!("show '{}'", row["id"].as_str().unwrap()));
        }
    }
}

#[test]
#[ignore = "needs samples"]
fn render96_builds_with_and_without_textures() {
    let port = Port::old("Super Mario 64 Render96 · 2020", "Super Mario 64 (USA)");
    let commit = "cd02b8886e0a0498c23b0c1f1e58f0b7c70ccc66";
    let source = Format::Zip.pack(&[program(&format!("Render96ex-{commit}/game"), GAME)]);
    port.server.serve(
        &format!("/Render96/Render96ex/archive/{commit}.zip"),
        source,
    );
    let textures = Format::Zip.pack(&[file("gfx/sky.png", "")]);
    port.release(
        "GhostlyDark/SM64-Reloaded",
        "v2.6.0/sm64-reloaded-v2.6.0-sm64ex-hd.zip",
        textures,
    );
    let models = Format::SevenZ.pack(&[file("Render96/mario.bin", "model")]);
    port.release("Render96/ModelPack", "3.25/Render96_DynOs_v3.25.7z", models);
    port.world.stand_in(
        "make",
        r#"set -e; cd "${1#--directory=}"; [ "$2" = VERSION=us ]; mkdir -p build/us_pc
           cp game build/us_pc/sm64.us.f3dex2e; cp baserom.us.z64 build/us_pc/rom"#,
    );
    let (model, game) = ("dynos/packs/Render96/mario.bin", "sm64.us.f3dex2e");

    port.installs("--set textureMod=none", &[model, "rom", game], Some("rom"));
    port.installs(
        "--set textureMod=hd",
        &[model, "res/gfx/sky.png", "rom", game],
        Some("rom"),
    );
}

#[test]
#[ignore = "needs samples"]
fn super_mario_bros_remastered_installs_from_either_dialect() {
    let id = "Super Mario Bros. Remastered · 2025";
    for (port, options, tag) in [
        (Port::old(id, "Super Mario Bros. (World)"), "", "1.0.2"),
        (Port::new(id, "Cart"), "", "1.0.2"),
        (Port::new(id, "Cart"), "--version '1.1 RC4'", "1.1-rc4"),
    ] {
        let zip = Format::Zip.pack(&[program("SMB1R.x86_64", GAME)]);
        port.release(
            "JHDev2006/Super-Mario-Bros.-Remastered-Public",
            &format!("{tag}/Linux.zip"),
            zip,
        );

        let files = ["SMB1R.x86_64", "config/baserom.nes", "portable.txt"];
        port.installs(options, &files, Some(files[1]));
    }
}

#[test]
#[ignore = "needs samples"]
fn snap64_installs() {
    let port = Port::new("Snap64 Recomp · 2026", "Cart");
    let top = "Snap64Recomp-1.0.2-linux-x86_64";
    let tar = Format::TarGz.pack(&[program(&format!("{top}/Snap64Recomp"), GAME)]);
    port.release(
        "JackandBeans/Snap64Recomp",
        &format!("v1.0.2/{top}.tar.gz"),
        tar,
    );

    port.installs(
        "",
        &["Snap64Recomp", "pokemonsnap.z64"],
        Some("pokemonsnap.z64"),
    );
}

#[test]
#[ignore = "needs samples"]
fn crash_bandicoot_launches_through_the_script_it_writes() {
    let port = Port::new("Crash Bandicoot Recompiled · 2026", "Crash Bandicoot (USA)");
    let launcher = "#!/bin/sh\necho playing; cat \"$2\"";
    port.release(
        "Matteo842/CrashBandicoot-Launcher",
        "1.9/CrashBandicoot-Linux",
        launcher,
    );

    let files = [
        "CrashBandicoot-Linux",
        "disc/crash.bin",
        "disc/crash.cue",
        "play.sh",
    ];
    assert!(
        port.installs("", &files, Some(files[1]))
            .contains("FILE \"crash.bin\" BINARY")
    );
}

#[test]
#[ignore = "needs samples"]
fn reblue_installs_for_either_architecture() {
    let port = Port::new("reBlue · 2026", "Disc");
    for (platform, name) in [("Linux-x64", "x86_64"), ("Linux-arm64", "aarch64")] {
        let image = format!("#!/bin/sh\necho playing {name}");
        port.release(
            "zolaware/reblue",
            &format!("v1.0.0/reblue-1.0.0-{name}.AppImage"),
            image,
        );

        let printed = port.installs(
            &format!("--platform {platform}"),
            &["reblue.AppImage"],
            None,
        );

        assert!(printed.contains(name));
    }
}

#[test]
#[ignore = "needs samples"]
fn starship_installs() {
    let port = Port::new("Starship · 2025", "Cart");
    let zip = Format::Zip.pack(&[program("starship.appimage", GAME)]);
    port.release(
        "HarbourMasters/Starship",
        "v2.0.0/Starship-Barnard-Alfa-Linux.zip",
        zip,
    );

    port.installs("", &["rom.z64", "starship.appimage"], Some("rom.z64"));
}

#[test]
#[ignore = "needs samples"]
fn melee_is_given_its_disc_at_launch() {
    let port = Port::new("melee-pc · 2026", "Disc");
    let tar = Format::TarGz.pack(&[program("melee-linux-x86_64/melee", GAME)]);
    port.release(
        "999sian/melee-pc",
        "v0.1.4-beta/melee-linux-x86_64.tar.gz",
        tar,
    );

    let printed = port.installs("--platform Linux-x64", &["melee"], None);

    assert!(
        port.world
            .top
            .bytes(printed.trim().strip_prefix("playing ").unwrap())
            == rom()
    );
}

#[test]
#[ignore = "needs samples"]
fn open_nectar_runs_its_own_extractor_on_the_disc() {
    let port = Port::new("Open Nectar · 2026", "Pikmin");
    let script = r#"if [ "$1" = --rom ]; then cat "$2" > "$4/assets"; else echo playing; fi"#;
    let tar = Format::TarGz.pack(&[program("nectar-linux/nectar-launcher", script)]);
    port.release(
        "SSunnKing/Open-Nectar---Pikmin-Native-PC-Mobile-Port",
        "0.6/nectar-linux.tar.gz",
        tar,
    );

    port.installs(
        "--platform Linux-x64",
        &["assets", "nectar-launcher"],
        Some("assets"),
    );
}
