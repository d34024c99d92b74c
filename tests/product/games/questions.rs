//! Settling a build: args, versions, platforms, tools and consent.

use crate::support::{games::*, *};

fn speed(default: Option<&str>, values: &[&str]) -> Value {
    let options: Vec<_> = values
        .iter()
        .map(|value| json!({ "value": value }))
        .collect();
    let arg =
        json!({ "type": "choice", "label": "How fast", "default": default, "options": options });
    json!([{ "args": { "speed": arg }, "steps": [touch("${args.speed}")] }])
}

#[test]
fn an_answer_comes_from_set_then_the_install_then_the_default_then_the_only_option() {
    let world = World::new();
    world.forge(speed(Some("slow"), &["fast", "slow"]));
    assert_eq!(world.install("").files(), ["slow"]);
    assert_eq!(world.install("--set speed=fast").files(), ["fast"]);
    assert_eq!(world.install("").files(), ["fast"]);

    world.forge(speed(None, &["wild"]));
    assert_eq!(world.install("").files(), ["wild"]);
}

#[test]
fn an_open_question_without_a_terminal_exits_3_even_under_yes() {
    let world = World::new();
    world.forge(speed(None, &["fast", "slow"]));

    let ran = world.exits(3, "install Kite --yes");

    ran.says(&["How fast", "--set speed=fast", "--set speed=slow"]);
    assert_eq!(ran.out, "");
}

#[test]
fn a_wrong_answer_lists_the_valid_ones() {
    let world = World::new();
    world.forge(speed(None, &["fast", "slow"]));

    world
        .exits(2, "install Kite --set speed=warp")
        .says(&["warp", "fast", "slow"]);
    world
        .exits(2, "install Kite --set pace=fast")
        .says(&["pace", "speed"]);
    world
        .exits(2, "install Kite --set speed")
        .says(&["KEY=VALUE"]);
}

#[test]
fn the_version_and_platform_choose_the_build_and_bind_its_variables() {
    let world = World::new();
    let steps = [touch(
        "${version} ${version.tag} ${platform} ${platform.file}",
    )];
    let builds = json!([
        { "versions": { "Old": { "tag": "r1" }, "Autumn": { "tag": "r7" } },
          "targetPlatforms": { "Linux": { "file": "elf" }, "Mac-arm64": { "file": "app" } },
          "steps": steps },
        { "versions": { "Winter": { "tag": "r8" } },
          "targetPlatforms": { "Windows": { "file": "exe" } }, "steps": steps },
    ]);
    for (default, flags, made) in [
        (None, "", "Autumn r7 Linux elf"),
        (Some("Old"), "", "Old r1 Linux elf"),
        (Some("Winter"), "", "Autumn r7 Linux elf"),
        (Some("Old"), "--version Autumn", "Autumn r7 Linux elf"),
        (Some("Old"), "--platform windows", "Winter r8 Windows exe"),
        (None, "--platform Mac-arm64", "Autumn r7 Mac-arm64 app"),
    ] {
        world.forge(json!({ "defaultVersion": default, "builds": builds }));

        assert_eq!(world.install(flags).files(), [made]);
    }
    world
        .exits(2, "install Kite --version Spring")
        .says(&["Old", "Autumn", "Winter"]);
    world
        .exits(1, "install Kite --version Winter")
        .explains(&["Linux"]);
}

#[test]
fn the_old_dialect_takes_the_first_spec_that_fits() {
    let world = World::new();
    let spec = |version, platform| json!({ "version": version, "targetPlatforms": [platform], "steps": [touch(version)] });
    world.install_json(json!([
        spec("0", "Mac"),
        spec("1", "LINUX"),
        spec("2", "Linux")
    ]));

    assert_eq!(world.install("").files(), ["1"]);
    assert_eq!(world.install("--version 2").files(), ["2"]);
}

#[test]
fn a_game_for_other_machines_is_unavailable_and_names_them() {
    let world = World::new();
    let other = if cfg!(target_arch = "aarch64") {
        "Linux-x64"
    } else {
        "Linux-arm64"
    };
    world.forge(json!([{ "targetPlatforms": ["Windows", other], "steps": [touch("a")] }]));

    assert_eq!(world.status("Kite"), "unavailable");
    world.exits(1, "install Kite").explains(&["Windows", other]);
}

#[test]
fn missing_tools_stop_an_install_unless_they_are_only_padding() {
    for (listed, step, flags, code, named) in [
        (
            &["python3", "perl"][..],
            touch("a"),
            "--yes",
            1,
            &["python3", "perl"][..],
        ),
        (&["python3"], touch("a"), "--force", 0, &["python3"]),
        (
            &["unzip", "gcc"],
            touch("a"),
            "",
            3,
            &["unzip", "gcc", "--yes"],
        ),
        (&["unzip", "gcc"], touch("a"), "--yes", 0, &["unzip"]),
        (&["msys2"], touch("a"), "", 0, &[]),
        (
            &[],
            json!({ "step": "make" }),
            "--yes --no-sandbox",
            1,
            &["make"],
        ),
        (
            &["tar"],
            json!({ "step": "run", "cmd": "tar" }),
            "--yes --no-sandbox",
            1,
            &["tar"],
        ),
    ] {
        let world = World::new().with_only_tools(&[]);
        world.forge(json!([{ "dependencies": listed, "steps": [step] }]));

        world
            .exits(code, &format!("install Kite {flags}"))
            .says(named)
            .never_says("msys2");
    }
}

#[test]
fn a_builds_own_dependencies_replace_the_files_even_when_empty() {
    let world = World::new().with_only_tools(&[]);
    let build = json!({ "dependencies": [], "steps": [touch("a")] });
    world.forge(json!({ "dependencies": ["python3"], "builds": [build] }));

    world.ok("install Kite");
}

#[test]
fn a_compiler_without_headers_is_found_out_before_the_build() {
    let world = World::trusting();
    world.stand_in("gcc", "echo 'stdio.h: No such file' >&2; exit 1");
    world.stand_in("make", "echo building");
    world.forge(json!([{ "dependencies": ["gcc"], "steps": [{ "step": "make" }] }]));

    world
        .exits(1, "install Kite")
        .explains(&["stdio.h", "headers"])
        .never_says("building");
}

#[test]
fn a_recipes_code_needs_consent_but_its_plan_does_not() {
    let world = World::new().with("--no-sandbox");
    world.steps(json!([sh(": > ran")]));

    world.ok("plan Kite").says(&["sh"]);
    world.exits(3, "install Kite").says(&["--yes"]);

    assert_eq!(world.data().files(), [""; 0]);
}

#[test]
fn notices_are_shown_for_the_chosen_version_and_platform_only() {
    let world = World::new();
    world.forge(json!([{ "versions": ["1", "2"], "steps": [touch("a")] }]));
    world.metadata(json!({ "versions": [
        { "title": "1", "notices": [{ "message": "not this version" }] },
        { "title": "2", "notices": [
            { "type": "bug", "message": "no sound", "affectedPlatforms": ["Linux"] },
            { "message": "not this system", "affectedPlatforms": ["Windows"] },
        ] },
    ] }));

    for command in ["show Kite", "plan Kite", "install Kite"] {
        world.ok(command).says(&["no sound"]).never_says("not this");
    }
}

#[test]
fn with_no_terminal_the_open_questions_of_every_item_are_listed() {
    let world = World::new();
    for (game, arg) in [("Kite", "tail"), ("Yacht", "sail")] {
        let spec = json!([{ "args": { arg: { "type": "string" } }, "steps": [touch("a")] }]);
        world
            .library
            .write(&format!("{game}/.install.json"), spec.to_string());
    }

    world
        .exits(3, "install Kite Yacht")
        .says(&["Kite: ", "--set tail=", "Yacht: ", "--set sail="]);
}

#[test]
fn a_fault_in_one_version_or_behind_one_answer_leaves_the_others_installable() {
    let world = World::trusting();
    let mut args = speed(None, &["fast", "slow"])[0]["args"].take();
    args["pet"] = json!({ "type": "string" });
    let unbound = |condition| json!({ "step": "touch", "path": "${version.fur}", "if": condition });
    let steps = [
        touch("${version.tag}"),
        unbound("${args.speed} == fast"),
        unbound("${args.pet}"),
    ];
    let versions = json!({ "old": { "tag": "r1" }, "new": { "fur": "grey" } });
    world.forge(json!([{ "versions": versions, "args": args, "steps": steps }]));

    assert_eq!(world.status("Kite"), "available");
    world
        .exits(2, "check library")
        .says(&["${version.tag}", "${version.fur}"]);
    world
        .exits(2, "install Kite --set speed=slow --set pet=")
        .says(&["${version.tag}"]);
    assert_eq!(
        world
            .install("--version old --set speed=slow --set pet=")
            .files(),
        ["r1"]
    );
}

#[test]
fn check_tries_every_option_and_goes_on_after_a_cd_into_one() {
    let world = World::trusting();
    let args = speed(None, &["fast", "slow"])[0]["args"].take();
    let run = json!({ "step": "run", "cmd": "${args.speed}" });
    let steps = json!([{ "step": "cd", "path": "${args.speed}" }, run]);
    world.forge(json!([{ "dependencies": ["fast"], "args": args, "steps": steps }]));

    world
        .exits(2, "check library")
        .says(&["`run` uses `slow`"])
        .never_says("uses `fast`");
}

#[test]
fn a_repair_takes_the_build_that_was_installed() {
    let world = World::trusting();
    let build = |platform, name| json!({ "targetPlatforms": [platform], "steps": [touch(name)] });
    world.forge(json!([
        build("Linux-x64", "x64"),
        build("Linux-arm64", "arm"),
        build("Linux", "any")
    ]));
    let root = world.install("--platform Linux-riscv");
    root.remove("any");

    world.ok("verify Kite --repair");

    assert_eq!(root.files(), ["any"]);
}
