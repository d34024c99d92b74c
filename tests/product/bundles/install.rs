//! Bundles applied to a game-computer folder, and taken off it again.

use crate::{
    bundles::reading::{kit, text},
    support::*,
};

/// A world whose bundles go into the folder returned.
pub fn computer(world: World) -> (World, Folder) {
    let root = Folder(world.top.path("pc"));
    (world.with("--root pc"), root)
}

pub fn table(root: &Folder) -> Value {
    serde_json::from_str(&root.read(".computer.json")).unwrap()
}

#[test]
fn accounts_owners_and_modes_go_in_the_table_and_the_password_nowhere() {
    let (world, root) = computer(World::new());
    world.library.write(
        "app.gs",
        "import_code(\"lib.gs\")\nprint \"<[HOME]>\" // where",
    );
    world.library.write("lib.gs", "one = 1");
    let blocks = json!([
        { "type": "compile", "local": "app.gs", "target": "~/app" },
        text("/d/f", "<[HOME]>"),
        { "type": "user", "user": "keeper", "password": "password" },
        { "type": "user", "user": "temp", "password": "beam42" },
        { "type": "group", "user": "keeper", "group": "coast" },
        { "type": "group", "user": "keeper", "group": "gone" },
        { "type": "chown", "path": "/d", "owner": "keeper:coast", "recursive": true },
        { "type": "chmod", "path": "/d/f", "user": "r", "other": "" },
        { "type": "copy", "from": "/d", "to": "/e" },
        { "type": "move", "from": "/e", "to": "/m" },
        { "type": "delete", "path": "/d/f" },
        { "type": "delete", "path": "/d" },
        { "type": "rm-group", "user": "keeper", "group": "gone" },
        { "type": "rm-user", "user": "temp", "rm-home": true },
    ]);
    kit(&world, blocks);
    world.ok("plan kit").says(&["as root"]).never_says("beam42");
    assert!(!root.0.exists());

    world
        .ok("install kit --user ann")
        .says(&["linked, not compiled"])
        .never_says("beam42");
    world.ok("install kit --user ann");

    let (users, files) = (&table(&root)["users"], &table(&root)["files"]);
    let md5 = "5f4dcc3b5aa765d61d8327deb882cf99";
    assert_eq!(
        users["keeper"],
        json!({ "groups": ["keeper", "coast"], "password_md5": md5 })
    );
    assert!(users["root"].is_object() && users["ann"].is_object() && users["temp"].is_null());
    assert_eq!(
        files["/m/f"],
        json!({ "owner": "keeper", "group": "coast", "mode": "r--r-x---" })
    );
    let app = json!({ "owner": "ann", "group": "ann", "mode": "rwxr-xr-x", "program": true });
    assert_eq!(files["/home/ann/app"], app);
    assert_eq!(root.read("home/ann/app"), "one = 1\n\nprint \"/home/ann\"");
    assert_eq!(
        (root.read("m/f"), root.mode("m/f") & 0o700),
        ("<[HOME]>".into(), 0o600)
    );
    assert!(root.has("home/keeper") && !["d", "e", "home/temp"].iter().any(|it| root.has(it)));
    for folder in [world.data(), root] {
        let leaks = |name: &String| String::from_utf8_lossy(&folder.bytes(name)).contains("beam42");
        assert_eq!(folder.files().into_iter().find(leaks), None);
    }
}

#[test]
fn a_failed_step_names_the_thing_and_changes_nothing() {
    let (world, root) = computer(World::new());
    kit(&world, json!([text("/d/f", "old")]));
    world.ok("install kit");
    let before = root.snapshot();
    let cases = [
        (json!({ "type": "delete", "path": "/absent" }), "/absent"),
        (json!({ "type": "delete", "path": "/d" }), "not empty"),
        (
            json!({ "type": "chown", "path": "/d", "owner": "nobody" }),
            "nobody",
        ),
        (
            json!({ "type": "chgroup", "path": "/d", "group": "none" }),
            "group none",
        ),
        (json!({ "type": "rm-user", "user": "root" }), "user root"),
        (
            json!({ "type": "copy", "from": "/d/f", "to": "/home" }),
            "/home is a folder",
        ),
        (
            json!({ "type": "copy", "from": "/d", "to": "/empty" }),
            "/empty is a file",
        ),
        (
            json!({ "type": "move", "from": "/d", "to": "/d/in" }),
            "into itself",
        ),
        (
            json!({ "type": "build", "source": "/empty", "target": "/x" }),
            "it is empty",
        ),
        (
            json!({ "type": "build", "source": "/d/f", "target": "/x" }),
            "/lost",
        ),
        (json!({ "type": "exec", "cmd": "/absent" }), "/absent"),
    ];
    for (block, phrase) in cases {
        let user = json!({ "type": "user", "user": "ann", "password": "p" });
        let source = text("/d/f", "import_code(\"/lost\")");
        kit(&world, json!([source, text("/empty", ""), user, block]));

        world
            .exits(1, "install kit --yes --no-sandbox")
            .explains(&[phrase]);

        assert!(
            root.snapshot() == before && !root.has("home/ann"),
            "{phrase}"
        );
    }
    world.ok("verify kit");
}

#[test]
fn a_link_never_leads_a_block_out_of_the_root() {
    let (world, root) = computer(World::new());
    let outside = world.top.create("outside");
    outside.write("f", "mine");
    root.link("near", "../outside");
    root.link("far", &outside.0);
    for link in ["near", "far"] {
        let path = format!("/{link}/f");
        let copy = json!({ "type": "copy", "from": path, "to": "/got" });
        for block in [
            text(&path, "theirs"),
            json!({ "type": "delete", "path": path }),
            copy,
        ] {
            kit(&world, json!([block]));

            world.exits(1, "install kit").says(&[link]);

            assert_eq!(outside.read("f"), "mine");
            assert_eq!(root.files(), ["far", "near"]);
        }
    }
}

fn release(world: &World, version: &str) {
    let user = json!({ "type": "user", "user": format!("u{version}"), "password": "p" });
    kit(
        world,
        json!([
            text("/both", version),
            text(&format!("/v{version}/f"), ""),
            user
        ]),
    );
}

#[test]
#[cfg(debug_assertions)]
fn a_kill_at_any_checkpoint_leaves_the_old_computer_or_the_new() {
    let undone = ["staged", "intent", "prepared", "merging", "moved-aside"].map(|it| (it, "1"));
    let done = [
        "swapped",
        "previous-dropped",
        "retired",
        "recorded",
        "settled",
    ]
    .map(|it| (it, "2"));
    for (checkpoint, version) in undone.into_iter().chain(done) {
        let (world, root) = computer(World::new());
        root.write("notes", "mine");
        release(&world, "1");
        world.ok("install kit");
        release(&world, "2");
        let mut doomed = world.command("install kit");
        doomed.env("FORGE_TUI_KILL_AT", checkpoint);

        // A computer's record holds its own earlier edition, so there is none to drop.
        Running::start(doomed).exits(if checkpoint == "previous-dropped" {
            0
        } else {
            137
        });

        world.ok("verify kit");
        let own = format!("v{version}/f");
        assert_eq!(
            root.files(),
            [".computer.json", "both", "notes", &own],
            "{checkpoint}"
        );
        assert_eq!(root.read("both"), version, "{checkpoint}");
        assert_eq!(
            table(&root)["users"]["u2"].is_object(),
            version == "2",
            "{checkpoint}"
        );
        world.ok("install kit");
        assert_eq!(root.read("both"), "2", "{checkpoint}");
    }
}

#[test]
fn a_bundle_is_updated_repaired_rolled_back_and_uninstalled() {
    let (world, root) = computer(World::new());
    for version in ["1", "2"] {
        release(&world, version);
        world.ok("install kit");
    }
    assert_eq!(root.files(), [".computer.json", "both", "v2/f"]);
    world.library.remove("kit.bundle.json");

    root.write("both", "edited");
    root.remove("v2/f");
    world.exits(1, "verify kit").says(&["both", "v2/f"]);
    world.ok("verify kit --repair");
    world.ok("verify kit");
    assert_eq!([root.read("both"), root.read("both.old")], ["2", "edited"]);

    world.ok("rollback kit");
    assert_eq!(root.files(), [".computer.json", "both", "both.old", "v1/f"]);
    assert_eq!(root.read("both"), "1");

    root.write("v1/f", "edited");
    world.ok("uninstall kit");
    assert_eq!(root.files(), [".computer.json", "both.old", "v1/f"]);
}

#[test]
fn two_bundles_share_a_root_and_a_file_stays_until_neither_uses_it() {
    let (world, root) = computer(World::new());
    kit(
        &world,
        json!([text("/lib/shared", "s"), text("/lib/kit", "k")]),
    );
    let other = json!([text("/lib/shared", "s"), text("/lib/other", "o")]);
    world.library.write("other.json", other.to_string());
    world.ok("install kit other");

    world.ok("uninstall kit");
    assert_eq!(root.files(), [".computer.json", "lib/other", "lib/shared"]);
    world.ok("verify other");

    world.ok("uninstall other");
    assert!(!root.has("lib"));
}

#[test]
fn a_file_of_the_users_is_kept_and_put_back_whichever_block_writes_over_it() {
    let (world, root) = computer(World::new());
    let names = ["built", "copied", "moved", "written"];
    for name in names {
        root.write(name, name);
    }
    let blocks = json!([
        text("/written", "new"),
        text("/spare", "new"),
        { "type": "build", "source": "/written", "target": "/built" },
        { "type": "copy", "from": "/written", "to": "/copied" },
        { "type": "move", "from": "/spare", "to": "/moved" },
    ]);
    kit(&world, blocks);

    world.ok("install kit").says(&["/copied.old"]);
    assert_eq!(names.map(|name| root.read(name)), ["new"; 4]);
    assert_eq!(names.map(|name| root.read(&format!("{name}.old"))), names);
    world.ok("install kit");
    world.ok("uninstall kit");

    assert_eq!(names.map(|name| root.read(name)), names);
    assert_eq!(root.files()[1..], names);
}

#[test]
fn a_file_of_the_users_returns_as_it_was_once_no_bundle_has_its_name() {
    let (world, root) = computer(World::new());
    let private = std::os::unix::fs::PermissionsExt::from_mode(0o600);
    std::fs::set_permissions(root.write("f", "mine"), private).unwrap();
    kit(&world, json!([text("/f", "theirs")]));
    world
        .library
        .write("other.json", json!([text("/f", "theirs")]).to_string());
    world.ok("install kit other");
    world.ok("uninstall kit");
    assert_eq!(root.read("f"), "theirs");

    world
        .library
        .write("other.json", json!([text("/g", "")]).to_string());
    world.ok("install other");
    world.ok("uninstall other --purge --yes");

    assert_eq!(root.files(), [".computer.json", "f"]);
    assert_eq!(
        (root.read("f"), root.mode("f") & 0o777),
        ("mine".into(), 0o600)
    );
}

#[test]
fn an_edit_survives_update_and_rollback_with_the_new_version_beside_it() {
    let (world, root) = computer(World::new());
    let edition = |version| {
        let copy = json!({ "type": "copy", "from": "/cfg", "to": "/copy" });
        kit(
            &world,
            json!([text("/cfg", version), text("/same", "s"), copy]),
        );
    };
    edition("1");
    world.ok("install kit");
    root.write("cfg", "edited");
    root.write("same", "edited");
    edition("2");

    world.ok("install kit").says(&["/cfg.new"]);
    world.ok("install kit");
    assert_eq!(root.files()[1..], ["cfg", "cfg.new", "copy", "same"]);
    assert_eq!(
        ["cfg", "cfg.new", "copy"].map(|it| root.read(it)),
        ["edited", "2", "2"]
    );

    edition("3");
    world.ok("install kit");
    world.ok("rollback kit");
    assert_eq!(
        ["cfg", "cfg.new", "same"].map(|it| root.read(it)),
        ["edited", "2", "edited"]
    );
    world
        .exits(1, "verify kit")
        .says(&["cfg", "same"])
        .never_says("cfg.new");
    world.ok("uninstall kit");
    assert_eq!(root.files()[1..], ["cfg", "same"]);
}

#[test]
fn a_purge_takes_changed_files_too_but_not_added_or_shared_ones() {
    let (world, root) = computer(World::new());
    let kept = [text("/d/f", ""), text("/shared", "")];
    kit(&world, json!([kept[0], kept[1], text("/old/dropped", "")]));
    world
        .library
        .write("other.json", json!([kept[1]]).to_string());
    world.ok("install kit other");
    for name in ["d/f", "d/added", "old/dropped", "shared"] {
        root.write(name, "mine");
    }
    kit(&world, json!(kept));
    world.ok("install kit");

    world.ok("uninstall kit --purge --yes");

    assert_eq!(root.files(), [".computer.json", "d/added", "shared"]);
    assert!(!root.has("old"));
}

#[test]
fn an_update_stays_with_its_user_and_its_plan_names_both_versions() {
    let (world, root) = computer(World::new());
    let release = |version| {
        kit(
            &world,
            json!([{ "type": "about", "version": version }, text("~/a", version)]),
        );
    };
    release("1");
    world.ok("install kit --user ann");
    release("2");

    world.ok("plan kit").says(&["Version: 2, in place of 1"]);
    world.ok("install kit");

    assert_eq!(root.read("home/ann/a"), "2");
}
