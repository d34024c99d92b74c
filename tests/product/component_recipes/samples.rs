//! RetroDECK's real recipes, unchanged, with stand-ins for everything that they fetch and copy.

use crate::{component_recipes::kit::*, support::*};

/// The table in the samples' `SOURCES.md`, as a versions file.
fn real_versions() -> String {
    let row = |line: &str| {
        let (name, value) = line.strip_prefix("| `")?.split_once("` | ")?;
        Some(format!(
            "export {name}=\"{}\"\n",
            value.trim_matches(['`', '|', ' '])
        ))
    };
    samples()
        .read("components/SOURCES.md")
        .lines()
        .filter_map(row)
        .collect()
}

/// Copies a recipe into the library, beside a stand-in for each file that it takes from there.
fn adopt(kit: &Kit, name: &str) {
    let folder = kit.world.library.create(name);
    for file in ["component_recipe.json", "component_manifest.json"] {
        folder.write(file, samples().bytes(&format!("components/{name}/{file}")));
    }
    let recipe: Value = serde_json::from_str(&folder.read("component_recipe.json")).unwrap();
    let sources = recipe[name].as_array().unwrap();
    for asset in sources
        .iter()
        .filter_map(|source| source["assets"].as_array())
        .flatten()
    {
        let own = asset["source"]
            .as_str()
            .and_then(|it| it.strip_prefix("$REPO_ROOT/$COMPONENT_NAME/"));
        if let Some(path) = own.filter(|path| !folder.has(path)) {
            let inside = if asset["type"] == "file" { "" } else { "/own" };
            folder.write(&format!("{path}{inside}"), "# own\n");
        }
    }
}

/// `pins` follow the real versions, and so replace them.
#[track_caller]
fn build(kit: &Kit, name: &str, pins: &str) -> Folder {
    adopt(kit, name);
    kit.world.library.write(
        "automation-tools/alchemist/desired_versions.sh",
        real_versions() + pins,
    );
    kit.world.ok(&format!(
        "component build library/{name}/component_recipe.json --out out"
    ));
    let built = kit.artifact(name);
    holds(
        &built,
        "component_launcher.sh component_manifest.json rd_config/own",
    );
    built
}

#[track_caller]
fn holds(folder: &Folder, names: &str) {
    for name in names.split_whitespace() {
        folder.bytes(name);
    }
}

fn repository(kit: &mut Kit, name: &str, file: &str) {
    let repository = kit.repository(&format!("https://github.com/{name}"));
    repository.write(file, "");
    kit.commit(&repository);
}

#[test]
#[ignore = "needs samples"]
fn all_real_recipes_load_and_plan() {
    let library = samples().path("components");
    let world = World::bare().with(&format!("--offline --library '{}'", library.display()));
    world.top.write("versions.sh", real_versions());

    let list = world.ok("list --json").json();

    assert_eq!(list.as_array().unwrap().len(), 24);
    for row in list.as_array().unwrap() {
        assert_eq!(row["status"], "available", "{row}");
        let plan = format!(
            "plan component:{} --versions versions.sh",
            row["id"].as_str().unwrap()
        );
        world.ok(&plan).says(&["Make it the component's folder"]);
    }
}

#[test]
#[ignore = "needs samples, flatpak, and root or a system bus"]
fn azahar_builds_at_its_pinned_commit() {
    let kit = Kit::new();
    let commit = kit.publish(
        "org.azahar_emu.Azahar",
        None,
        &[file("bin/azahar", "pinned")],
    );
    kit.publish(
        "org.azahar_emu.Azahar",
        None,
        &[file("bin/azahar", "newer")],
    );

    let built = build(&kit, "azahar", &format!("AZAHAR_DESIRED_VERSION={commit}"));

    assert_eq!(built.read("bin/azahar"), "pinned");
    assert_eq!(built.read("component_version"), commit + "\n");
}

#[test]
#[ignore = "needs samples, flatpak, and root or a system bus"]
fn ppsspp_builds_with_its_libraries_and_extras() {
    let kit = Kit::new();
    let app = [
        program("bin/PPSSPPSDL", ""),
        file("share/ppsspp/assets/font", ""),
        link("lib/libGLEW.so.2.2", "libGLEW.so.2.2.0"),
        file("lib/libGLEW.so.2.2.0", ""),
        file("lib/libGLU.so.1", ""),
    ];
    let commit = kit.publish("org.ppsspp.PPSSPP", None, &app);
    let ttf = file("lib/x86_64-linux-gnu/libSDL2_ttf-2.0.so.0", "");
    kit.publish("org.freedesktop.Platform", Some("24.08"), &[ttf]);
    let latest = "https://api.github.com/repos/Zaykus/PSPemu/releases/latest";
    kit.serve(latest, release("v3", 1, &[]).to_string());
    let cheats = "CWCheat-Database-Plus--master.zip";
    kit.serve_zip(
        &format!("https://github.com/Zaykus/PSPemu/releases/download/v3/{cheats}"),
        &[],
    );
    let master = "https://github.com/hrydgard/ppsspp/archive/refs/heads/master.zip";
    kit.serve_zip(master, &[file("ppsspp-master/assets/bios", "")]);

    let built = build(&kit, "ppsspp", &format!("PPSSPP_DESIRED_VERSION={commit}"));

    holds(
        &built,
        &format!("bin/PPSSPPSDL bin/assets/font rd_extras/{cheats}"),
    );
    holds(&built, "shared-libs/libGLEW.so.2.2 shared-libs/libGLU.so.1");
    holds(
        &built,
        "shared-libs/org.freedesktop.Platform/24.08/libSDL2_ttf-2.0.so.0",
    );
    assert_eq!(
        kit.untar(&built.path("rd_extras/ppsspp_foss_bios.tar.gz"))
            .files(),
        ["assets/bios"]
    );
}

#[test]
#[ignore = "needs samples, git and mksquashfs"]
fn pcsx2_builds_from_its_appimage() {
    let mut kit = Kit::new();
    let url = "https://github.com/PCSX2/pcsx2/releases/download/v2.6.3/pcsx2-v2.6.3-linux-appimage-x64-Qt.AppImage";
    let entries = [
        program("usr/bin/pcsx2-qt", ""),
        file("usr/lib/a", ""),
        file("usr/plugins/b", ""),
    ];
    kit.serve(url, kit.appimage(&entries, "zstd"));
    let tagged = "https://api.github.com/repos/PCSX2/pcsx2/releases/tags/v2.6.3";
    kit.serve(tagged, release("v2.6.3", 1, &[url]).to_string());
    repository(
        &mut kit,
        "xs1l3n7x/pcsx2_cheats_collection",
        "cheats/c.pnach",
    );
    repository(&mut kit, "PCSX2/pcsx2_patches", "patches/p.pnach");

    let built = build(&kit, "pcsx2", "");

    holds(
        &built,
        "bin/pcsx2-qt lib/a plugins/b rd_extras/pcsx2-cheats.tar.gz",
    );
    assert_eq!(built.read("component_version"), "v2.6.3\n");
    assert_eq!(
        kit.untar(&built.path("rd_extras/pcsx2-patches.tar.gz"))
            .files(),
        ["p.pnach"]
    );
}

#[test]
#[ignore = "needs samples, git and mksquashfs"]
fn retroarch_builds_from_all_its_sources() {
    let mut kit = Kit::new();
    let image = "RetroArch-Linux-x86_64/RetroArch-Linux-x86_64.AppImage";
    let config =
        |path: &str, text: &str| file(&format!("{image}.home/.config/retroarch/{path}"), text);
    let serve = |path: &str, entries: &[archive::Entry]| {
        kit.serve(
            &format!("https://buildbot.libretro.com/{path}"),
            Format::SevenZ.pack(entries),
        );
    };
    let folders = "cores overlays assets autoconfig database/cursors database/rdb filters shaders";
    let mut main: Vec<_> = folders
        .split(' ')
        .map(|it| config(&format!("{it}/a"), "main"))
        .collect();
    main.push(file(
        image,
        kit.appimage(&[program("usr/bin/retroarch", "")], "gzip"),
    ));
    serve("stable/1.22.2/linux/x86_64/RetroArch.7z", &main);
    let cores = |names: [&str; 2], text| names.map(|name| config(&format!("cores/{name}"), text));
    serve(
        "stable/1.22.2/linux/x86_64/RetroArch_cores.7z",
        &cores(["a", "b"], "stable"),
    );
    serve(
        "nightly/linux/x86_64/RetroArch_cores.7z",
        &cores(["b", "c"], "nightly"),
    );
    let singles =
        "amiarcadia citra easyrpg fbalpha mcsoftserve pd777 sameduck vice_xcbm2 vice_xcbm5x0";
    for core in singles.split(' ').map(|name| format!("{name}_libretro.so")) {
        let url = format!("https://buildbot.libretro.com/nightly/linux/x86_64/latest/{core}.zip");
        kit.serve_zip(&url, &[file(&core, "")]);
    }
    let msx = "http://bluemsx.msxblue.com/rel_download/blueMSXv282full.zip";
    kit.serve_zip(msx, &[file("Machines/m", ""), file("Databases/d", "")]);
    let caps = "https://github.com/rsn8887/capsimg/releases/download/1.1/Capsimg_for_Retroarch.zip";
    kit.serve_zip(caps, &[file("Linux/x86-64/capsimg.so", "")]);
    repository(&mut kit, "libretro/libretro-database", "cht/c");
    repository(&mut kit, "libretro/mame2003-plus-libretro", "metadata/m");

    let built = build(&kit, "retroarch", "");

    let extras = built.create("rd_extras");
    holds(&built, "bin/retroarch assets/a database/rdb/a");
    holds(
        &extras,
        "cores/citra_libretro.so MSX/Machines/m Amiga/capsimg.so cheats.tar.gz",
    );
    let cores = ["cores/a", "cores/b", "cores/c"].map(|name| extras.read(name));
    assert_eq!(cores, ["main", "stable", "nightly"]);
    assert_eq!(
        kit.untar(&extras.path("overlays.tar.gz")).files(),
        ["a", "borders/own"]
    );
    assert_eq!(built.read("component_version"), "1.22.2\n");
}
