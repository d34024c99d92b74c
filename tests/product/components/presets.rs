//! Presets change exactly what they should, all at once, and keep secrets to the emulator's files.

use std::{collections::BTreeSet, fs, os::unix::fs::PermissionsExt};

use crate::{
    components::kit::*,
    support::{terminal::ENTER, *},
};

/// The config folder, less the settings file and the link to the saves.
fn configs(world: &World) -> Vec<(String, String)> {
    let folder = world.config();
    let is_config = |name: &String| !name.starts_with("retrodeck/") && name != "slate/saves";
    folder
        .files()
        .into_iter()
        .filter(is_config)
        .map(|it| (it.clone(), folder.read(&it)))
        .collect()
}

#[test]
fn every_action_is_done_and_undone() {
    let functions =
        format!("{FUNCTIONS}on() {{ touch \"$dir/ran\"; }}\noff() {{ rm \"$dir/ran\"; }}");
    let body = switches(json!({"all": [
        change("Filter", "a&b $5 `x` $(y) $saves_path"),
        with(change("Fresh", "1"), json!({"defaults_file": ""})),
        with(change("Key", "1"), json!({"action": "add", "section": "", "target_file": "/var/config/slate/new/a.ini"})),
        {"action": "raw_write", "target_file": "$dir/raw", "new_setting_value": "text"},
        {"action": "install", "source": "$component_path/pack", "destination": "$dir/pack", "cleanup_type": "purge"},
        {"action": "enable", "target_file": "$dir/mod"},
        {"action": "symlink", "source": "$dir/pack/mine", "target_file": "$dir/link"},
        {"action": "run", "on_enable": "on", "on_disable": "off"},
    ]}));
    let files = [
        ("component_functions.sh", &*functions),
        ("pack/deep/t.png", "texture"),
    ];
    let world = World::trusting().with_slate(body, &files);
    let slate = world.config().create("slate");
    slate.write("pack/mine", "mine");
    slate.write("mod.disabled", "mod");
    let before = configs(&world);

    for _ in 0..2 {
        world.ok("component preset slate all true");
    }

    let filter = format!(
        "Filter = a&b $5 `x` $(y) {}",
        world.rd_home().path("saves").display()
    );
    assert_eq!(
        slate.read("s.ini"),
        STOCK
            .replace("Filter = 0", &filter)
            .replace("no\r\n", "no\r\nFresh = 1\r\n")
    );
    let expected = [
        ("raw", "text\n"),
        ("pack/deep/t.png", "texture"),
        ("mod", "mod"),
        ("link", "mine"),
        ("ran", ""),
    ];
    assert_eq!(expected.map(|it| slate.read(it.0)), expected.map(|it| it.1));
    assert!(slate.read("new/a.ini").contains("Key = 1"));

    world.ok("component preset slate all false");
    assert_eq!(configs(&world), before);
    assert!(!slate.has("new") && !slate.has("pack/deep"));
}

#[test]
#[ignore = "needs patch"]
fn a_patch_is_applied_once_and_reversed() {
    let action =
        json!({"action": "patch", "patch_file": "$component_path/p", "target_file": "$dir/t"});
    let diff = ("p", "--- t\n+++ t\n@@ -1 +1 @@\n-old\n+new\n");
    let world = World::trusting().with_slate(switches(json!({"fix": [action]})), &[diff]);
    world.config().write("slate/t", "old\n");

    for (value, text) in [("true", "new\n"), ("true", "new\n"), ("false", "old\n")] {
        world.ok(&format!("component preset slate fix {value}"));
        assert_eq!(world.config().read("slate/t"), text);
    }
}

#[test]
fn going_between_two_enabled_values_undoes_the_first_and_keeps_links_and_modes() {
    let only = |state: &str, action| with(action, json!({"enabled_states": [state]}));
    let mut body = switches(
        json!({"look": [only("soft", change("Filter", "1")), only("wide", change("Wide", "yes"))]}),
    );
    body["compatible_presets"]["look"] = json!(["plain", "soft", "wide"]);
    let world = World::trusting().with_slate(body, &[]);
    let real = world.config().write("elsewhere.ini", STOCK);
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    world.config().remove("slate/s.ini");
    world.config().link("slate/s.ini", &real);

    world.ok("component preset slate look soft");
    world.ok("component preset slate look wide");

    assert_eq!(
        world.config().read("elsewhere.ini"),
        STOCK.replace("= no", "= yes")
    );
    assert_eq!(world.config().mode("elsewhere.ini"), 0o640);
    world
        .exits(2, "component preset slate look loud")
        .explains(&["plain, soft, wide"]);
    world
        .exits(2, "component preset slate sound true")
        .explains(&["look"]);
    world.exits(2, "component preset slate look soft --core none");
    world.exits(2, "component preset slate --core none");
}

#[test]
fn rival_presets_exclude_each_other_on_one_core_only() {
    let mut body = switches(
        json!({"borders": [change("Filter", "1")], "widescreen": [change("Wide", "yes")], "fast": []}),
    );
    body["conflicting_presets"] = json!([["fast", "widescreen"]]);
    body["compatible_presets"]["tiny"] = json!({"widescreen": ["false", "true"]});
    let action = with(
        change("wide", "1"),
        json!({"section": "", "target_file": "$dir/Tiny/t.cfg"}),
    );
    body["preset_actions"]["tiny"] =
        json!({"config_file_format": "retroarch", "widescreen": [action]});
    let world = World::new().with("--no-sandbox").with_slate(body, &[]);
    world.ok("component preset slate borders true");
    world.ok("component preset slate fast true");

    world.ok("component preset slate widescreen true --core tiny");
    assert_eq!(world.config().read("slate/Tiny/t.cfg"), "wide = \"1\"\n");
    assert_eq!(
        world.settings()["presets"]["widescreen"]["slate_cores"]["tiny"],
        "true"
    );

    world
        .exits(3, "component preset slate widescreen true")
        .says(&["borders", "fast"]);
    world.ok("component preset slate widescreen true --yes");
    assert_eq!(["borders", "fast"].map(|it| world.state(it)), ["false"; 2]);
    assert_eq!(
        world.config().read("slate/s.ini"),
        STOCK.replace("= no", "= yes")
    );
}

#[test]
fn one_faulty_action_leaves_every_file_and_the_state_as_they_were() {
    let after_good = |more| json!([change("Wide", "yes"), with(change("Filter", "1"), more)]);
    let world = World::trusting().with_slate(
        switches(json!({
            "absent": after_good(json!({"target_file": "$dir/absent.ini"})),
            "unset": after_good(json!({"new_setting_value": "$nothing"})),
            "outside": after_good(json!({"action": "add", "target_file": "$HOME/notes"})),
            "unknown": after_good(json!({"action": "dance"})),
        })),
        &[],
    );

    for (preset, named) in [
        ("absent", "reset"),
        ("unset", "$nothing"),
        ("outside", "notes"),
        ("unknown", "dance"),
    ] {
        world
            .exits(1, &format!("component preset slate {preset} true"))
            .explains(&[named]);

        assert_eq!(configs(&world), [("slate/s.ini".into(), STOCK.into())]);
        assert_eq!(world.state(preset), "false");
    }
}

#[test]
#[cfg(debug_assertions)]
fn a_kill_at_any_checkpoint_leaves_a_preset_wholly_on_or_wholly_off() {
    let write = json!({"action": "raw_write", "target_file": "$cheats_path/new/c", "new_setting_value": "1"});
    let world = World::trusting().with_slate(
        switches(json!({"both": [change("Wide", "yes"), write]})),
        &[],
    );
    let before = ["staged", "intent", "prepared", "merging", "moved-aside"].map(|it| (it, false));
    let after = ["swapped", "retired", "recorded", "settled"].map(|it| (it, true));

    for (checkpoint, is_on) in before.into_iter().chain(after) {
        let mut doomed = world.command("component preset slate both true");
        doomed.env("FORGE_TUI_KILL_AT", checkpoint);
        Running::start(doomed).exits(137);

        assert_eq!(world.state("both"), is_on.to_string(), "{checkpoint}");
        let ini = STOCK.replace("= no", if is_on { "= yes" } else { "= no" });
        assert_eq!(
            configs(&world),
            [("slate/s.ini".into(), ini)],
            "{checkpoint}"
        );
        assert_eq!(
            world.rd_home().files(),
            ["cheats/new/c"][..is_on.into()],
            "{checkpoint}"
        );
        world.ok("component preset slate both false");
    }
}

#[test]
fn a_kill_at_a_random_moment_leaves_a_preset_wholly_on_or_wholly_off() {
    let write = json!({"action": "raw_write", "target_file": "$cheats_path/new/c", "new_setting_value": "1"});
    let world = World::trusting().with_slate(
        switches(json!({"both": [change("Wide", "yes"), write]})),
        &[],
    );
    let started = std::time::Instant::now();
    world.ok("component preset slate both true");
    let (whole, mut is_on) = (started.elapsed(), true);

    for byte in noise(7, 16) {
        let doomed = world.start(&format!("component preset slate both {}", !is_on));
        // Some kills come too late, so that both directions are tried.
        std::thread::sleep(whole * byte.into() / 200);
        drop(doomed);

        is_on = world.state("both") == "true";
        let ini = STOCK.replace("= no", if is_on { "= yes" } else { "= no" });
        assert_eq!(configs(&world), [("slate/s.ini".into(), ini)], "{byte}");
        assert_eq!(
            world.rd_home().files(),
            ["cheats/new/c"][..is_on.into()],
            "{byte}"
        );
    }
}

fn with_login(server: &Server) -> World {
    let login = |key, value| {
        with(
            change(key, value),
            json!({"section": "Login", "defaults_file": ""}),
        )
    };
    let body = switches(
        json!({"cheevos": [login("User", "$cheevos_username"), login("Token", "$cheevos_token")]}),
    );
    let mirror = format!("--mirror https://retroachievements.org={}", server.url(""));
    server.serve(
        "/dorequest.php",
        r#"{"Success": true, "User": "Ada", "Token": "t0ken"}"#,
    );
    World::trusting().with(&mirror).with_slate(body, &[])
}

#[track_caller]
fn assert_only_the_emulator_knows(world: &World, secret: &str) {
    let holds = |name: &String| {
        fs::read(world.home.path(name))
            .is_ok_and(|it| String::from_utf8_lossy(&it).contains(secret))
    };
    let holders: Vec<_> = world.home.files().into_iter().filter(holds).collect();
    assert!(
        holders
            .iter()
            .all(|name| name.ends_with("config/slate/s.ini")),
        "{holders:?}"
    );
}

#[test]
fn a_login_puts_the_token_in_the_emulators_file_and_nowhere_else() {
    let server = Server::start();
    let world = with_login(&server);
    let enable = "component preset slate cheevos true";
    world
        .exits(3, enable)
        .says(&["cheevos_username", "cheevos_token"]);

    let ran = world.ok(&format!(
        "{enable} --set cheevos_username=ada --set cheevos_password=pa55&word"
    ));

    ran.never_says("t0ken").never_says("pa55");
    assert_eq!(
        server.requests("/dorequest.php")[0].body,
        b"r=login&u=ada&p=pa55%26word"
    );
    assert!(
        world
            .config()
            .read("slate/s.ini")
            .ends_with("Token = t0ken\r\nUser = Ada\r\n")
    );
    world
        .ok(&format!(
            "{enable} --json --set cheevos_username=ada --set cheevos_token=t0ken2"
        ))
        .never_says("t0ken");
    world.library.write("components/slate/new", "2");
    world.ok("install slate");
    for secret in ["t0ken", "pa55"] {
        assert_only_the_emulator_knows(&world, secret);
    }
    assert!(world.config().read("slate/s.ini").contains("t0ken2"));
    world.ok("component preset slate cheevos false");
    assert_eq!(world.config().read("slate/s.ini"), STOCK);
}

#[test]
fn a_token_that_another_preset_overwrites_is_not_remembered() {
    let login = |key, value| {
        with(
            change(key, value),
            json!({"section": "Login", "defaults_file": ""}),
        )
    };
    let body = switches(json!({
        "cheevos": [login("Auth", "$cheevos_token")],
        "guest": [login("Auth", "none"), login("Token", "none")],
    }));
    let world = World::trusting().with_slate(body, &[]);
    world.config().write(
        "slate/s.ini",
        STOCK.replace("Token = ", "Token = t0ken-of-its-own"),
    );
    world.ok("component preset slate cheevos true --set cheevos_token=t0ken");

    world.ok("component preset slate guest true");

    assert_only_the_emulator_knows(&world, "t0ken");
}

fn borrows_variables(world: World) {
    let mut world = world.with_slate(json!({}), &[]);
    let action = with(change("Wide", "in $dir"), json!({"defaults_file": ""}));
    world.component("addon", switches(json!({"wide": [action]})), &[]);
    world.options.retain(|option| option != "--no-sandbox");
    world.ok("install addon");

    world.ok("component preset addon wide true");

    let wide = format!("= in {}", world.config().path("slate").display());
    assert_eq!(
        world.config().read("slate/s.ini"),
        STOCK.replace("= no", &wide)
    );
}

#[test]
fn a_component_with_no_scripts_sees_the_variables_of_the_others() {
    let world = World::new().with("--no-sandbox");
    world.stand_in("bwrap", "exit 1");
    borrows_variables(world);
}

#[test]
#[ignore = "needs bubblewrap"]
fn it_sees_them_in_the_sandbox_too() {
    borrows_variables(World::new());
}

#[test]
fn a_password_is_asked_for_unseen_and_a_refused_one_changes_nothing() {
    let server = Server::start();
    let mut world = with_login(&server);
    server.serve("/dorequest.php", r#"{"Success": false}"#);
    world.env.insert("cheevos_username", "ada".into());
    let mut terminal = world.terminal("component preset slate cheevos true");

    terminal
        .shows("password:")
        .press(&["pa55word", ENTER])
        .shows("cannot log in");

    assert_eq!(terminal.exit(), 1);
    assert!(!terminal.text().contains("pa55"));
    assert_only_the_emulator_knows(&world, "pa55");
    assert_eq!(world.config().read("slate/s.ini"), STOCK);
}

/// Every object that has an `action`, with the format that applies to it.
fn actions<'a>(node: &'a Value, format: &'a str) -> Vec<(&'a Value, &'a str)> {
    let format = node["config_file_format"].as_str().unwrap_or(format);
    match node {
        Value::Object(_) if node["action"].is_string() => vec![(node, format)],
        Value::Object(members) => members
            .values()
            .flat_map(|it| actions(it, format))
            .collect(),
        Value::Array(items) => items.iter().flat_map(|it| actions(it, format)).collect(),
        _ => Vec::new(),
    }
}

/// Installs a real manifest with a functions file, stock files and config files made up to suit it.
fn install_with_stand_ins(world: &World, id: &str, body: &Value) {
    let folder = world.component(
        id,
        body.clone(),
        &[("shared-data/DynamicInputTextures/a/t.png", "")],
    );
    let (mut functions, mut seen) = (String::new(), BTreeSet::new());
    let mut files = std::collections::BTreeMap::<_, (String, String)>::new();
    for (action, format) in actions(&body["preset_actions"], "") {
        let field = |name: &str| action[name].as_str().unwrap_or_default();
        let variable = |name| {
            field(name)
                .strip_prefix('$')
                .and_then(|it| it.split('/').next())
        };
        for name in ["target_file", "destination"]
            .into_iter()
            .filter_map(variable)
        {
            let file = name.replace("_dat", ".dat");
            functions += &format!(": ${{{name}:=$XDG_CONFIG_HOME/{id}/{file}}}\n");
        }
        let Some(target) = variable("target_file").filter(|it| !it.ends_with("_dat")) else {
            continue;
        };
        let stock = variable("defaults_file").unwrap();
        functions += &format!(": ${{{stock}:=$component_path/rd_config}}\n");
        let below = field("defaults_file").split_once('/').unwrap().1;
        let below = below
            .strip_prefix(&format!("{id}/rd_config/"))
            .unwrap_or(below);
        let text = &mut files
            .entry(target)
            .or_insert((below.into(), "# mine\n".into()))
            .1;
        let (section, key) = (field("section"), field("setting_name"));
        if seen.insert((target, section, key)) {
            let line = match format {
                "azahar" => format!("{key}=stock\n"),
                "retroarch-all" => format!("{key} = \"stock\"\n"),
                _ => format!("{key} = stock\n"),
            };
            let header = if section.is_empty() {
                "# mine\n".into()
            } else {
                format!("[{section}]\n")
            };
            if !text.contains(&header) {
                text.push_str(&header);
            }
            *text = text.replacen(&header, &(header.clone() + &line), 1);
        }
    }
    folder.write("component_functions.sh", functions);
    for (target, (stock, text)) in files {
        folder.write(&format!("rd_config/{stock}"), &text);
        world.config().write(&format!("{id}/{target}"), &text);
    }
    world.ok(&format!("install {id}"));
}

#[test]
#[ignore = "needs samples"]
fn every_preset_of_the_samples_switches_on_and_back_off() {
    let (samples, mut count) = (Folder(samples().path("components")), 0);
    for name in samples
        .files()
        .iter()
        .filter(|it| it.ends_with("/component_manifest.json"))
    {
        let manifest: Value = serde_json::from_str(&samples.read(name)).unwrap();
        let (id, body) = manifest.as_object().unwrap().iter().next().unwrap();
        if body["compatible_presets"]
            .as_object()
            .is_none_or(|it| it.is_empty())
        {
            continue;
        }
        let world = World::trusting();
        install_with_stand_ins(&world, id, body);
        let files = || {
            let mut all = Folder(world.data().path("retrodeck")).snapshot();
            all.remove("config/retrodeck/retrodeck.json");
            all
        };
        let (before, settings) = (files(), world.settings());
        for row in world
            .ok(&format!("component preset {id} --json"))
            .json()
            .as_array()
            .unwrap()
        {
            let core = row["core"]
                .as_str()
                .map(|it| format!("--core {it}"))
                .unwrap_or_default();
            let set = format!(
                "component preset {id} {core} {}",
                row["name"].as_str().unwrap()
            );

            world.ok(&format!(
                "{set} true --set cheevos_username=ada --set cheevos_token=t"
            ));
            assert_ne!(files(), before, "{set}");
            world.ok(&format!("{set} false"));

            assert_eq!(
                (files(), world.settings()),
                (before.clone(), settings.clone()),
                "{set}"
            );
            count += 1;
        }
    }
    assert_eq!(count, 46);
}
