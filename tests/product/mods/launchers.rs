//! Creating instances, their loaders, the files that launchers read, and starting the game.

use crate::support::{mods::*, *};

const PRISM: &str = ".local/share/PrismLauncher";

fn read(folder: &Folder, name: &str) -> Value {
    serde_json::from_str(&folder.read(name)).unwrap()
}

fn each(list: &Value, key: &str) -> Vec<String> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|it| text(&it[key]).to_owned())
        .collect()
}

fn install_one_of_everything(game: &Game) {
    game.zip(
        "a",
        "m.zip",
        &[("a.class", "modded"), ("META-INF/A.SF", "")],
    );
    let early = ordered(library("m:early:1"), "before", "mojang:two");
    game.script(
        "a",
        json!([
            jar_mod("m.zip"),
            early,
            main_class(&["game.Client"], "Modded")
        ]),
    );
    game.ok("install a");
}

#[test]
fn a_version_is_found_in_the_manifest_and_its_jar_is_checked() {
    let game = Game::without_instance();
    let version = game.minecraft("1.20.4", &vanilla()).to_string();
    let listed = json!({ "id": "1.20.4", "sha1": sha1(&version), "url": game.server.serve("/v/1.json", &version) });
    let manifest = json!({ "latest": { "release": "1.20.4" }, "versions": [listed] });
    game.server.serve(
        "/mojang/mc/game/version_manifest_v2.json",
        manifest.to_string(),
    );

    game.exits(2, "instance create home --minecraft 1.20.5")
        .says(&["1.20.4"]);
    game.server.serve("/v/game.jar", "tampered");
    game.exits(1, "instance create home --minecraft 1.20.4");
    game.server.serve("/v/game.jar", vanilla());
    game.ok("instance create home --minecraft latest");

    assert_eq!(game.jar(), vanilla());
    game.exits(1, "instance launch home").says(&["no launcher"]);
}

#[test]
fn prism_gets_real_files_and_keeps_what_is_not_ours() {
    let game = Game::without_instance();
    game.home
        .write(&format!("{PRISM}/prismlauncher.cfg"), "InstanceDir=mine\n");
    game.create("--launcher prism");
    let folder = Folder(game.home.path(&format!("{PRISM}/mine/home")));
    folder.write(
        "instance.cfg",
        folder.read("instance.cfg") + "iconKey=fox\n",
    );
    let mut pack = read(&folder, "mmc-pack.json");
    pack["components"]
        .as_array_mut()
        .unwrap()
        .insert(0, json!({ "uid": "org.lwjgl3" }));
    folder.write("mmc-pack.json", pack.to_string());

    install_one_of_everything(&game);

    for line in ["InstanceType=OneSix", "name=home", "iconKey=fox"] {
        assert!(
            folder.read("instance.cfg").lines().any(|it| it == line),
            "{line}"
        );
    }
    let uids = each(&read(&folder, "mmc-pack.json")["components"], "uid");
    assert_eq!(
        uids,
        [
            "forge-tui.order",
            "org.lwjgl3",
            "net.minecraft",
            "forge-tui.mods"
        ]
    );
    let order = read(&folder, "patches/forge-tui.order.json");
    assert_eq!(
        each(&order["libraries"], "name"),
        ["mojang:one:1", "m:early:1", "mojang:two:1"]
    );
    let patch = read(&folder, "patches/forge-tui.mods.json");
    assert_eq!(
        [&patch["mainClass"], &patch["libraries"][0]["MMC-hint"]],
        ["Modded", "local"]
    );
    assert!(!folder.path("libraries/early-1.jar").is_symlink());
    assert_eq!(folder.read("libraries/early-1.jar"), "a 1");
    let jar_mod = folder.bytes(&format!(
        "jarmods/{}",
        text(&patch["jarMods"][0]["MMC-filename"])
    ));
    assert_eq!(unzip(&jar_mod).keys().collect::<Vec<_>>(), ["a.class"]);

    game.stand_in("prismlauncher", "echo prism $@");
    game.ok("launch a").says(&["prism --launch home"]);
    game.ok("uninstall a");
    assert_eq!(
        folder.files(),
        [
            "instance.cfg",
            "mmc-pack.json",
            "patches/forge-tui.mods.json"
        ]
    );
}

#[test]
fn prisms_flatpak_is_started_through_flatpak_and_installs_forge_itself() {
    let game = Game::without_instance();
    let root = game
        .home
        .create(".var/app/org.prismlauncher.PrismLauncher/data/PrismLauncher");
    root.write("prismlauncher.cfg", "");
    game.stand_in("flatpak", "echo flatpak $@");
    game.exits(
        1,
        "instance create home --minecraft mc/version.json --loader forge@49",
    )
    .says(&["Prism"]);

    game.create("--launcher prism --loader forge@49");

    let components = &read(&root, "instances/home/mmc-pack.json")["components"];
    assert_eq!(
        [&components[1]["uid"], &components[1]["version"]],
        ["net.minecraftforge", "49"]
    );
    game.ok("instance launch home")
        .says(&["flatpak run org.prismlauncher.PrismLauncher --launch home"]);
}

#[test]
fn the_official_launcher_gets_a_whole_version_and_a_profile() {
    let game = Game::without_instance();
    let theirs = json!({ "profiles": { "mine": { "name": "Mine" } }, "settings": { "x": 1 } });
    game.dir.write("launcher_profiles.json", theirs.to_string());
    game.create("--dir game");
    let version = || read(&game.dir, "versions/forge-tui-home/forge-tui-home.json");
    assert!(version().get("downloads").is_some());

    install_one_of_everything(&game);

    let version = version();
    assert_eq!(
        [&version["id"], &version["mainClass"]],
        ["forge-tui-home", "Modded"]
    );
    assert_eq!(
        [version.get("downloads"), version.get("inheritsFrom")],
        [None, None]
    );
    assert_eq!(
        each(&version["libraries"], "name"),
        ["mojang:one:1", "m:early:1", "mojang:two:1"]
    );
    let artifact = &version["libraries"][1]["downloads"]["artifact"];
    assert_eq!(
        (text(&artifact["sha1"]), &artifact["size"]),
        (&*sha1("a 1"), &json!(3))
    );
    assert_eq!(
        game.dir
            .read(&format!("libraries/{}", text(&artifact["path"]))),
        "a 1"
    );
    assert_eq!(
        game.dir.bytes("versions/forge-tui-home/forge-tui-home.jar"),
        game.jar()
    );
    let profile = &read(&game.dir, "launcher_profiles.json")["profiles"]["forge-tui-home"];
    assert_eq!(
        [&profile["lastVersionId"], &profile["type"]],
        ["forge-tui-home", "custom"]
    );

    game.stand_in("minecraft-launcher", "echo official");
    game.ok("launch a").says(&["official"]);
    game.ok("instance remove home --yes");
    assert_eq!(read(&game.dir, "launcher_profiles.json"), theirs);
    assert_eq!(game.dir.files(), ["launcher_profiles.json"]);
}

#[test]
fn fabric_and_quilt_become_ordinary_projects() {
    for (loader, side, class) in [
        ("fabric", "", "knot.Client"),
        ("quilt", "--server", "knot.Server"),
    ] {
        let game = Game::without_instance();
        game.serve_loader(loader);

        game.create(&format!("--loader {loader} {side}"));

        assert_eq!(game.mods(), format!("framework-{loader}-loader@0.15"));
        assert_eq!(game.show()["mainClass"], class);
        assert_eq!(
            game.show()["classpath"].as_array().unwrap().last().unwrap(),
            "net:loader:0.15"
        );
    }
}

#[test]
fn a_loaders_arguments_reach_the_official_launcher_unchanged() {
    let game = Game::without_instance();
    game.serve_loader("fabric");
    game.home.write(".minecraft/launcher_profiles.json", "{}");

    game.create("--launcher official --dir game --loader fabric@0.15");

    let version = read(
        &game.home,
        ".minecraft/versions/forge-tui-home/forge-tui-home.json",
    );
    assert_eq!(
        version["arguments"],
        json!({ "game": ["--demo"], "jvm": ["-DEmu= game.Main "] })
    );
}

#[test]
fn a_loaders_arguments_join_those_that_an_old_version_implies() {
    let game = Game::without_instance();
    let mut old = game.minecraft("1.20.4", &vanilla());
    old.as_object_mut().unwrap().remove("arguments");
    old["minecraftArguments"] = "--username ${auth_player_name}".into();
    game.top.write("mc/version.json", old.to_string());
    game.serve_loader("fabric");
    game.dir.write("launcher_profiles.json", "{}");

    game.create("--dir game --loader fabric@0.15");

    let version = read(&game.dir, "versions/forge-tui-home/forge-tui-home.json");
    let jvm = [
        "-Djava.library.path=${natives_directory}",
        "-cp",
        "${classpath}",
        "-DEmu= game.Main ",
    ];
    let expected = json!({ "game": ["--username", "${auth_player_name}"], "jvm": jvm });
    assert_eq!(
        (&version["arguments"], version.get("minecraftArguments")),
        (&expected, None)
    );
}

#[test]
fn a_server_runs_java_in_its_folder_and_yes_does_not_accept_the_eula() {
    let game = Game::server();
    game.script("a", json!([library("m:a:1")]));
    game.ok("install a");
    game.dir.write("eula.txt", "eula=false\n");
    game.stand_in("java", r#"[ "$1" = -version ] && { echo 'openjdk version "1.8.0"' >&2; exit; }; echo "$PWD $*"; exit 7"#);

    let ran = game.exits(7, "launch a --yes -- --port 1");

    ran.says(&["needs Java 17", &format!("{} -cp ", game.dir.0.display())]);
    ran.says(&[&format!(
        "a-1.jar:{} game.Server nogui --port 1",
        text(&game.show()["jar"])
    )]);
    assert_eq!(game.dir.read("eula.txt"), "eula=false\n");
}
