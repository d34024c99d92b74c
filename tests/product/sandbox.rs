//! What a recipe's code can and cannot reach.

use crate::support::{games::*, *};

#[test]
fn without_a_working_bubblewrap_only_no_sandbox_goes_on() {
    for is_broken in [false, true] {
        let world = World::new().with_only_tools(&["sh"]);
        if is_broken {
            world.stand_in("bwrap", "echo no user namespaces >&2; exit 1");
        }
        world.steps(json!([sh(": > ran")]));

        world
            .exits(3, "install Kite --yes")
            .says(&["bubblewrap", "--no-sandbox"]);

        assert!(world.install("--yes --no-sandbox").has("ran"));
    }
}

#[test]
#[ignore = "needs bubblewrap"]
fn the_home_and_its_secrets_are_hidden() {
    let mut world = World::new();
    let secret = world.home.write("diary", "dear diary");
    world.env.insert("SHOP_TOKEN", "opensesame".into());
    world.steps(json!([sh(&format!(
        "cat {} > seen || true; env >> seen",
        secret.display()
    ))]));

    let seen = world.install("--yes").read("seen");

    assert!(seen.contains("PATH=") && !seen.contains("dear diary") && !seen.contains("opensesame"));
}

#[test]
#[ignore = "needs bubblewrap"]
fn nothing_outside_the_build_can_be_written() {
    let world = World::new();
    let root = world.played();
    let folders = [
        world.home.0.clone(),
        world.library.0.clone(),
        world.top.path("bin"),
        root.path(".."),
    ];
    let writes = folders.map(|folder| format!("touch {}/planted || true; ", folder.display()));
    let wipe = format!("rm -rf {}/install; : > ran", root.0.display());
    world.steps(json!([sh(&(writes.concat() + &wipe))]));

    world.install("--yes");

    assert_eq!(root.files(), ["install/saves/slot", "ran"]);
    assert!(
        !world
            .top
            .files()
            .iter()
            .any(|name| name.ends_with("planted"))
    );
}

#[test]
#[ignore = "needs bubblewrap"]
fn a_rom_can_be_read_but_not_changed() {
    let world = World::new();
    let dump = json!({ "title": "Cart", "formats": [rom_format("bin", b"rom")] });
    world.metadata(json!({ "romDependencies": [dump] }));
    world.top.write("mine", "rom");
    world.ok("rom add mine");
    world.steps(json!([sh(
        "(chmod +w '${romPath}'; echo x > '${romPath}') || cat '${romPath}' > seen"
    )]));

    assert_eq!(world.install("--yes").read("seen"), "rom");
}

#[test]
#[ignore = "needs bubblewrap and bash"]
fn the_network_is_closed_unless_allowed() {
    let (world, server) = (World::new(), Server::start());
    let socket = server
        .url("")
        .replace("http://", "/dev/tcp/")
        .replace(':', "/");
    let call = format!(r"exec 3<>{socket}; printf 'GET /hi HTTP/1.1\r\n\r\n' >&3; cat <&3");
    let step = json!({ "step": "run", "cmd": "bash", "args": ["-ec", call] });
    world.forge(json!([{ "dependencies": ["bash"], "steps": [step] }]));

    world.exits(1, "install Kite --yes");
    assert!(server.log().is_empty());

    world.install("--yes --allow-network");
    assert_eq!(server.requests("/hi").len(), 1);
}

#[test]
#[ignore = "needs bubblewrap and make"]
fn make_builds_a_program_in_a_data_folder_with_spaces() {
    let world = World::new().with("--data-dir 'My Games · SD'");
    world
        .library
        .write("Kite/kite.c", "int main(void) { return 42; }");
    world
        .library
        .write("Kite/Makefile", "kite: $(CURDIR)/kite.c\n\tcc -o $@ $<\n");
    world.forge(json!([{ "dependencies": ["cc"], "steps": [{ "step": "make" }, entry("kite")] }]));

    world.install("--yes");

    world.exits(42, "launch Kite");
}
