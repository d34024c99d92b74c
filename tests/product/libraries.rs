//! The configured libraries: folders, zips and GitHub repositories.

use crate::support::{games::*, *};

fn catalogue(games: &[&str]) -> Vec<u8> {
    let spec = json!([{ "steps": [fetch("../data", "data")] }]).to_string();
    let specs = games
        .iter()
        .map(|id| file(&format!("ports-main/{id}/.forge.json"), &spec));
    Format::Zip.pack(
        &specs
            .chain([file("ports-main/data", "data")])
            .collect::<Vec<_>>(),
    )
}

fn ids(world: &World) -> Vec<Value> {
    world
        .ok("list --json")
        .json()
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["id"].clone())
        .collect()
}

#[test]
fn a_folder_is_added_once_never_written_to_and_removed() {
    let world = World::bare();
    world.steps(json!([touch("a")]));
    let before = world.library.snapshot();

    world.ok("library add library");
    world.ok("library add ./library/");
    world.install("");

    assert_eq!(
        world
            .ok("library list --json")
            .json()
            .as_array()
            .unwrap()
            .len(),
        1
    );
    world.ok("library remove library");
    assert_eq!(world.ok("library list --json").json(), json!([]));
    assert_eq!(world.library.snapshot(), before);
    world.exits(2, "library add nowhere").explains(&["nowhere"]);
}

#[test]
fn the_library_option_replaces_the_configured_ones() {
    let world = World::bare();
    world.steps(json!([touch("a")]));
    world.ok("library add library");
    world.top.create("empty");

    assert_eq!(world.ok("list --json --library empty").json(), json!([]));
}

#[test]
fn an_update_replaces_a_downloaded_library_whole() {
    let (world, server) = (World::bare(), Server::start());
    let url = server.serve("/ports.zip", catalogue(&["Kite", "Old"]));
    world.ok(&format!("library add {url}"));
    assert_eq!(ids(&world), ["Kite", "Old"]);
    server.serve("/ports.zip", catalogue(&["Kite", "New"]));

    world.ok("library update");

    assert_eq!(ids(&world), ["Kite", "New"]);
    assert_eq!(world.install("--offline").read("data"), "data");
    world.ok(&format!("library remove {url}"));
    assert_eq!(ids(&world), ["Kite"]);
}

#[test]
fn a_failed_download_neither_adds_a_library_nor_harms_one() {
    let (world, server) = (World::bare(), Server::start());
    world.ok(&format!(
        "library add {}",
        server.serve("/ports.zip", catalogue(&["Kite"]))
    ));
    server.serve("/ports.zip", "<html>Sign in</html>");

    world.exits(1, "library update").explains(&["web page"]);
    world
        .exits(1, &format!("library add {}", server.url("/gone.zip")))
        .explains(&["404"]);

    assert_eq!(ids(&world), ["Kite"]);
    assert_eq!(
        world
            .ok("library list --json")
            .json()
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn a_github_repository_is_fetched_as_its_main_or_master_branch() {
    for branch in ["main", "master"] {
        let server = Server::start();
        let world = World::bare().with(&format!("--mirror https://github.com={}", server.url("")));
        server.serve(
            &format!("/kites/ports/archive/refs/heads/{branch}.zip"),
            catalogue(&["Kite"]),
        );

        world.ok("library add https://github.com/kites/ports");

        assert_eq!(ids(&world), ["Kite"]);
    }
}
